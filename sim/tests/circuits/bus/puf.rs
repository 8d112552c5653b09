//! Rings, sampler and core as one peripheral.

use super::software::*;
use super::tiny;
use crate::forgery::forge;
use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::puf::Puf;
use pufkey_hdl::bus::Bus;
use pufkey_hdl::key_core::{Operation, Service};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::{Batch, GROUP, LANES};
use pufkey_hdl::verilog;
use pufkey_model::health::Cause;
use pufkey_model::key::Recovery;
use pufkey_model::services::{context, Use};
use pufkey_model::{dither, Construction, Decoder, Extraction, Helper, Reading};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use pufkey_sim::silicon::Silicon;
use rand::Rng;
use std::cell::{Cell, RefCell};

/// A slow clock makes the window few cycles, and leaves the counts as they are.
fn design(code: &Construction, decoder: Decoder, extraction: Extraction, clock_hz: u64) -> Design {
    let mut design = Design::with(&Description::default(), code, decoder, Profile::Device, extraction).unwrap();
    design.clock_hz = clock_hz;
    design
}

/// Runs an operation with the bus at rest while the rings run, and checks its stated cycles.
fn measure(software: &mut Software<Puf>, operation: Operation, data: &[u8]) -> Vec<u8> {
    software.transfer(COMMAND, Some(operation as u32)).unwrap();
    let (start, puf) = (software.bench.cycles(), &software.bench.circuit);
    let (most_measuring, most) = (puf.measuring_cycles(operation), puf.cycles(operation));
    let mut measured = 0;
    loop {
        let (measuring, running) = software.tick(|puf| (puf.measuring.val(), puf.sampler.run.val()));
        assert!((measuring || !running) && software.bench.cycles() - start < most_measuring + 8);
        measured += u64::from(measuring);
        if measured > 0 && !measuring {
            break;
        }
    }
    assert!(measured <= most_measuring && measured > most_measuring / 4, "{measured} of {most_measuring}");
    let received = software.serve(data);
    // A byte takes software up to three transfers.
    let waits = 9 * (data.len() + received.len() + 1) as u64;
    assert!(software.bench.cycles() - start <= most + waits && !software.bench.circuit.measuring.val());
    received
}

fn recover(design: &Design, helper: &[u8], counts: &[u16]) -> Recovery {
    let helper = Helper::from_circuit(design.code.clone(), design.extraction, helper).unwrap();
    helper.recover(Reading::counts(counts), design.decoder).unwrap()
}

fn key_of(software: &Software<Puf>) -> [u8; 16] {
    software.bench.circuit.key.val().to_u128().to_be_bytes()
}

#[test]
fn a_chip_enrols_and_gives_the_keys_of_the_model_and_no_other_chip_does() {
    let mut builds = vec![(Bus::Wishbone, "polar-128".parse().unwrap()), (Bus::Apb, tiny()), (Bus::Axi4Lite, tiny())];
    builds.extend(crate::is_thorough().then(|| (Bus::Wishbone, "ring-128".parse().unwrap())));
    for (bus, code) in builds {
        let extraction = code.fixed_step().map_or(Extraction::Sign, Extraction::Dither);
        let mut design = design(&code, Decoder::Gmd, extraction, 1_000_000);
        design.services = bus != Bus::Apb;
        let silicon = RefCell::new(Silicon::for_design(&design, 1));
        let bench = Bench::new(Puf::new(&design, bus).unwrap());
        let mut software = Software::start(bench, bus, |puf: &mut Puf| silicon.borrow_mut().step(&mut puf.sampler));

        let helper = measure(&mut software, Operation::Enroll, &[]);
        assert_eq!(software.read(CAUSE), 0);
        let counts = silicon.borrow_mut().counts(design.layout.rings(), design.window());
        let Recovery { key, root, .. } = recover(&design, &helper, &counts);
        assert_eq!(&key_of(&software), key.as_slice());
        let no_drift = code.polar().map(|_| 0);
        assert_eq!(software.transfer(DRIFT, None), no_drift);

        // A reset in mid-measurement stops the rings, and leaves nothing that disturbs the next.
        software.transfer(COMMAND, Some(Operation::Reproduce as u32)).unwrap();
        (0..500).for_each(|_| software.tick(|_| ()));
        software.reset();
        assert!(key_of(&software) == [0; 16] && !software.bench.circuit.measuring.val());
        measure(&mut software, Operation::Reproduce, &helper);
        let mut shown = vec![(STATUS, IDLE | KEY_VALID), (HELPER_SIZE, helper.len() as u32), (CAUSE, 0)];
        // At room temperature the simulated rings drift by about 0.06.
        shown
            .extend(software.transfer(DRIFT, None).filter(|drift| (3..=9).contains(drift)).map(|drift| (DRIFT, drift)));
        software.assert_shows_only(&shown);
        assert_eq!(&key_of(&software), key.as_slice());
        if design.services {
            let derived = software.run(SERVICE, Service::DeriveSoftware as u32, &context("disk"));
            assert_eq!(derived, *root.derive(Use::Software, &context("disk")));
        }

        silicon.replace(Silicon::for_design(&design, 2));
        measure(&mut software, Operation::Reproduce, &helper);
        assert_eq!((software.read(STATUS), key_of(&software)), (IDLE, [0; 16]));
        assert_eq!(software.transfer(DRIFT, None), no_drift);

        silicon.borrow_mut().stick((3..design.layout.rings()).step_by(LANES));
        assert_eq!(measure(&mut software, Operation::Enroll, &[]), vec![0; helper.len()]);
        assert_eq!((software.read(STATUS), software.read(CAUSE)), (IDLE, Cause::StuckLane as u32));
    }
}

#[test]
fn a_dead_lane_lets_no_forged_helper_in_and_the_lock_keeps_the_rings_still() {
    for name in ["ring-128", "polar-128"] {
        let code: Construction = name.parse().unwrap();
        let design = design(&code, Decoder::Gmd, Extraction::Dither(code.fixed_step().unwrap()), 1_000_000);
        let mut silicon = Silicon::for_design(&design, 1);
        silicon.stick((3..design.layout.rings()).step_by(LANES));
        // The forger knows the fault and the nominal count.
        let counts = silicon.counts(design.layout.rings(), design.window());
        let nominal: Vec<u16> = counts.iter().map(|&count| if count == 0 { 0 } else { counts[0] }).collect();
        let (forged, is_near) = forge(&code, &nominal, &counts);
        assert!(is_near);

        let mut bench = Bench::new(Puf::new(&design, Bus::Apb).unwrap().with_enrolment_lock());
        bench.circuit.enrolment_lock.next = true;
        let may_measure = Cell::new(false);
        let mut software = Software::start(bench, Bus::Apb, |puf: &mut Puf| {
            assert!(may_measure.get() || !puf.measuring.val());
            silicon.step(&mut puf.sampler);
        });
        assert_eq!(software.run(COMMAND, Operation::Enroll as u32, &[]), vec![0; forged.to_bytes().len()]);
        assert_eq!(software.read(CAUSE), Cause::Blocked as u32);
        may_measure.set(true);
        measure(&mut software, Operation::Reproduce, &forged.to_bytes());
        assert_eq!((software.read(STATUS), key_of(&software)), (IDLE | ENROLMENT_BLOCKED, [0; 16]), "{name}");
    }
}

#[test]
fn no_port_shows_a_count_the_response_or_the_noise() {
    let mut design = design(&tiny(), Decoder::Paper, Extraction::Sign, 1_000_000);
    design.services = true;
    let ports = verilog::ports(&Puf::new(&design, Bus::Wishbone).unwrap());
    assert_eq!(
        ports.iter().map(|port| port.name.as_str()).collect::<Vec<_>>().join(" "),
        "clock reset wb_cyc wb_stb wb_we wb_adr wb_sel wb_dat_w wb_dat_r wb_ack wb_err wb_stall done key_valid key \
         private_key_data private_key_valid private_key_ready measuring"
    );
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog() {
    let (step, mut rng) = ("0.50".parse().unwrap(), crate::rng(1));
    let design = design(&tiny(), Decoder::Paper, Extraction::Dither(step), 9_000_000);
    let counts: Vec<u16> = (0..design.layout.rings()).map(|_| (0..2).map(|_| rng.gen_range(0..17)).sum()).collect();
    let (key, helper) = dither::enroll(&design.code, step, GROUP, &counts, &mut rng).unwrap();

    // Each ring toggles once a cycle until it has made its count.
    let mut cycle = 0;
    let rings = |puf: &mut Puf| {
        cycle = if puf.ring_run.val() { cycle + 1 } else { 0 };
        let first = Batch::selected(puf.ring_select.val().index()).0 * LANES;
        let is_high = |lane: &usize| cycle % 2 == 1 && cycle < 2 * counts[first + lane];
        puf.ring_lanes.next = (0..LANES).filter(is_high).map(|lane| 1 << lane).sum::<usize>().to_bits();
    };
    let bench = Bench::recording(Puf::without_rings(&design, Bus::Wishbone).unwrap());
    let mut software = Software::start(bench, Bus::Wishbone, rings);
    measure(&mut software, Operation::Reproduce, &helper.to_bytes());
    assert_eq!(&key_of(&software), key.as_slice());
    software.bench.trace().assert_matches(Simulator::Icarus);
}
