//! Rings, sampler and core as one peripheral.

use super::software::*;
use super::tiny;
use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::puf::Puf;
use pufkey_hdl::bus::Bus;
use pufkey_hdl::key_core::{Operation, Service};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::{Batch, GROUP, LANES};
use pufkey_hdl::verilog;
use pufkey_model::extraction::comparison_tree;
use pufkey_model::health::Cause;
use pufkey_model::key::{self, Recovery};
use pufkey_model::services::{context, Use};
use pufkey_model::{bits, dither, Construction, Decoder, Extraction, Helper};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use pufkey_sim::silicon::Silicon;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::cell::RefCell;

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
    if design.extraction != Extraction::Sign {
        return dither::recover(&helper, GROUP, counts, design.decoder).unwrap();
    }
    let signs = comparison_tree(&counts.iter().map(|&count| count.into()).collect::<Vec<_>>(), GROUP);
    key::recover(&helper, &bits::pack(signs.into_iter().take(design.code.n())), design.decoder).unwrap()
}

fn key_of(software: &Software<Puf>) -> [u8; 16] {
    software.bench.circuit.key.val().to_u128().to_be_bytes()
}

#[test]
fn a_chip_enrols_and_gives_the_keys_of_the_model_and_no_other_chip_does() {
    let ring_128: Construction = "ring-128".parse().unwrap();
    let dithered = Extraction::Dither(ring_128.fixed_step().unwrap());
    for (bus, code, extraction) in [(Bus::Wishbone, &ring_128, dithered), (Bus::Apb, &tiny(), Extraction::Sign)] {
        let mut design = design(code, Decoder::Gmd, extraction, 1_000_000);
        design.services = bus == Bus::Wishbone;
        let silicon = RefCell::new(Silicon::for_design(&design, 1));
        let bench = Bench::new(Puf::new(&design, bus).unwrap());
        let mut software = Software::start(bench, bus, |puf: &mut Puf| silicon.borrow_mut().step(&mut puf.sampler));

        let helper = measure(&mut software, Operation::Enroll, &[]);
        assert_eq!(software.read(CAUSE), 0);
        let counts = silicon.borrow_mut().counts(design.layout.rings(), design.window());
        let Recovery { key, root, .. } = recover(&design, &helper, &counts);
        assert_eq!(&key_of(&software), key.bytes());

        // A reset in mid-measurement stops the rings, and leaves nothing that disturbs the next.
        software.transfer(COMMAND, Some(Operation::Reproduce as u32)).unwrap();
        (0..500).for_each(|_| software.tick(|_| ()));
        software.reset();
        assert!(key_of(&software) == [0; 16] && !software.bench.circuit.measuring.val());
        measure(&mut software, Operation::Reproduce, &helper);
        software.assert_shows_only(&[(STATUS, IDLE | KEY_VALID), (HELPER_SIZE, helper.len() as u32), (CAUSE, 0)]);
        assert_eq!(&key_of(&software), key.bytes());
        if design.services {
            let derived = software.run(SERVICE, Service::DeriveSoftware as u32, &context("disk"));
            assert_eq!(derived, *root.derive(Use::Software, &context("disk")));
        }

        silicon.replace(Silicon::for_design(&design, 2));
        measure(&mut software, Operation::Reproduce, &helper);
        assert_eq!((software.read(STATUS), key_of(&software)), (IDLE, [0; 16]));

        silicon.borrow_mut().stick((3..design.layout.rings()).step_by(LANES));
        assert_eq!(measure(&mut software, Operation::Enroll, &[]), vec![0; helper.len()]);
        assert_eq!((software.read(STATUS), software.read(CAUSE)), (IDLE, Cause::StuckLane as u32));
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
    let (step, mut rng) = ("0.50".parse().unwrap(), ChaCha8Rng::seed_from_u64(1));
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
    assert_eq!(&key_of(&software), key.bytes());
    software.bench.trace().assert_matches(Simulator::Icarus);
}
