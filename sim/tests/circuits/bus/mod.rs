//! The peripherals, on every bus.

mod axi;
mod lock;
mod puf;
mod software;
mod wishbone;

use pufkey_hdl::bus::{ApbCore, Bus, BusCore};
use pufkey_hdl::key_core::{Operation, Options, Service};
use pufkey_model::services::{context, Use};
use pufkey_model::{enroll, key, Construction, Decoder};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use software::*;
use std::cell::RefCell;

const RESPONSE: [u8; 32] = [0x56; 32];

fn tiny() -> Construction {
    "gc-s16-16-13".parse().unwrap()
}

/// The PUF gives `RESPONSE`, and its noise is stuck at zero.
fn constant_puf(core: &mut BusCore) {
    (core.response.data.next, core.response.valid.next, core.noise.valid.next) = (0x56.into(), true, true);
}

fn block(bus: Bus, services: bool) -> BusCore {
    BusCore::with(bus, &tiny(), Decoder::Paper, Options { services, ..Options::default() }).unwrap()
}

/// Software on a block without services, beside the constant PUF.
fn started(bus: Bus) -> Software<'static, BusCore> {
    Software::start(Bench::new(block(bus, false)), bus, constant_puf)
}

fn session(bench: Bench<BusCore>) -> Bench<BusCore> {
    let (key, helper) = enroll(&tiny(), &RESPONSE, &mut crate::rng(1)).unwrap();
    let bus = bench.circuit.bus();
    let mut software = Software::start(bench, bus, constant_puf);
    assert_eq!(software.run(COMMAND, Operation::Authenticate as u32, &[0; 64]), [0; 32]);
    assert!(software.run(COMMAND, Operation::Reproduce as u32, &helper.to_bytes()).is_empty());
    software.assert_shows_only(&[(STATUS, IDLE | KEY_VALID), (HELPER_SIZE, 48)]);
    assert_eq!(software.transfer(SERVICE, Some(Service::Zeroize as u32)), None);
    assert_eq!(&software.bench.circuit.key.val().to_u128().to_be_bytes(), key.as_slice());
    software.bench
}

#[test]
fn reproduces_the_key_of_the_model_and_refuses_every_other_access() {
    for &bus in Bus::EVERY {
        session(Bench::new(block(bus, false)));
    }
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog() {
    let bench = Bench::recording(ApbCore::new(&tiny(), Decoder::Paper).unwrap());
    session(bench).trace().assert_matches(Simulator::Icarus);
}

#[test]
fn the_services_and_the_cause_have_their_registers_and_a_hardware_key_has_none() {
    let (_, helper) = enroll(&tiny(), &RESPONSE, &mut crate::rng(1)).unwrap();
    let (root, context) = (key::recover(&helper, &RESPONSE, Decoder::Paper).unwrap().root, context("disk"));
    for &bus in Bus::EVERY {
        let private = RefCell::new(Vec::new());
        let mut software = Software::start(Bench::new(block(bus, true)), bus, |core: &mut BusCore| {
            constant_puf(core);
            core.private_key.ready.next = true;
            private.borrow_mut().extend(core.private_key.valid.val().then(|| core.private_key.data.val().to_u8()));
        });
        assert_eq!(software.run(COMMAND, Operation::Enroll as u32, &[]), [0; 48]);
        software.assert_shows_only(&[(STATUS, IDLE), (HELPER_SIZE, 48), (CAUSE, 6)]);

        software.run(COMMAND, Operation::Reproduce as u32, &helper.to_bytes());
        let derived = software.run(SERVICE, Service::DeriveSoftware as u32, &context);
        assert!(derived == *root.derive(Use::Software, &context) && private.borrow().is_empty());
        assert!(software.run(SERVICE, Service::DeriveHardware as u32, &context).is_empty());
        assert_eq!(*private.borrow(), *root.derive(Use::Hardware, &context));
        software.assert_shows_only(&[(STATUS, IDLE | KEY_VALID | GRANTED), (HELPER_SIZE, 48), (CAUSE, 0)]);

        for (number, flags) in [
            (15, KEY_VALID),
            (Service::BlockEnrolment as u32, KEY_VALID | GRANTED | ENROLMENT_BLOCKED),
            (Service::BlockAll as u32, GRANTED | ENROLMENT_BLOCKED | BLOCKED),
        ] {
            software.run(SERVICE, number, &[]);
            assert_eq!(software.read(STATUS), IDLE | flags);
        }
    }
}
