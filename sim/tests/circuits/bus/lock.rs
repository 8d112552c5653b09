//! Enrolments that the registers refuse by themselves.

use super::software::*;
use super::{block, constant_puf, tiny, RESPONSE};
use pufkey_hdl::bus::{Bus, BusCore};
use pufkey_hdl::key_core::{Operation, Service};
use pufkey_model::health::Cause;
use pufkey_model::services::{context, Use};
use pufkey_model::{enroll, key, Decoder};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use std::cell::Cell;

/// Asks for an enrolment, and asserts that it looks as a refusal by the core does.
fn refuse(software: &mut Software<BusCore>) {
    software.transfer(COMMAND, Some(Operation::Enroll as u32)).unwrap();
    assert_eq!(software.read(STATUS), OUT_VALID | ENROLMENT_BLOCKED);
    assert_eq!([COMMAND, SERVICE, DATA_IN].map(|register| software.transfer(register, Some(3))), [None; 3]);
    assert_eq!(software.serve(&[]), [0; 48]);
    // Software that was built for a core which drops its key takes KEY_VALID for the enrolment's result.
    assert_eq!((software.read(STATUS), software.transfer(DATA_OUT, None)), (IDLE | ENROLMENT_BLOCKED, None));
}

/// The lock is high from power-up. The PUF's ports must stay untouched.
fn locked_session(mut bench: Bench<BusCore>) -> Bench<BusCore> {
    bench.circuit.enrolment_lock.next = true;
    let (bus, ends) = (bench.circuit.bus(), Cell::new(0));
    let mut software = Software::start(bench, bus, |core: &mut BusCore| {
        assert!(!core.response.ready.val() && !core.noise.ready.val());
        ends.set(ends.get() + u32::from(core.done.val()));
    });
    refuse(&mut software);
    // A reset ends a refusal that is under way, and does not open the lock.
    software.transfer(COMMAND, Some(Operation::Enroll as u32)).unwrap();
    software.read(DATA_OUT);
    software.reset();
    refuse(&mut software);
    assert_eq!(ends.get(), 2);
    software.bench
}

#[test]
fn the_lock_forbids_enrolment_from_the_first_cycle_and_only_while_it_is_high() {
    for &bus in Bus::EVERY {
        let mut bench = locked_session(Bench::new(block(bus, false).with_enrolment_lock()));
        bench.circuit.enrolment_lock.next = false;
        let mut noise = 0_u8;
        let mut software = Software::start(bench, bus, |core: &mut BusCore| {
            constant_puf(core);
            noise = noise.wrapping_add(37 * u8::from(!core.noise.ready.val()));
            core.noise.data.next = u64::from(noise).into();
        });
        assert_ne!(software.run(COMMAND, Operation::Enroll as u32, &[]), [0; 48]);
        assert_eq!(software.read(STATUS), IDLE | KEY_VALID);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog() {
    let bench = Bench::recording(block(Bus::Wishbone, false).with_enrolment_lock());
    locked_session(bench).trace().assert_matches(Simulator::Icarus);
}

#[test]
fn a_locked_or_blocked_enrolment_leaves_the_core_its_key() {
    let (_, helper) = enroll(&tiny(), &RESPONSE, &mut crate::rng(1)).unwrap();
    let (root, context) = (key::recover(&helper, &RESPONSE, Decoder::Paper).unwrap().root, context("disk"));
    for (bus, by_lock) in [(Bus::Apb, true), (Bus::Wishbone, false)] {
        let block = if by_lock { block(bus, true).with_enrolment_lock() } else { block(bus, true) };
        let mut software = Software::start(Bench::new(block), bus, constant_puf);
        software.run(COMMAND, Operation::Reproduce as u32, &helper.to_bytes());
        // A build without the lock ignores this.
        software.bench.circuit.enrolment_lock.next = true;
        if !by_lock {
            assert_eq!(software.read(STATUS), IDLE | KEY_VALID);
            software.run(SERVICE, Service::BlockEnrolment as u32, &[]);
        }

        refuse(&mut software);
        let derived = software.run(SERVICE, Service::DeriveSoftware as u32, &context);
        assert_eq!(derived, *root.derive(Use::Software, &context));
        assert_eq!(software.read(STATUS), IDLE | KEY_VALID | GRANTED | ENROLMENT_BLOCKED);
        assert_eq!(software.read(CAUSE), Cause::Blocked as u32);
        software.run(COMMAND, Operation::Forget as u32, &[]);
        assert_eq!(software.read(CAUSE), 0);
    }
}
