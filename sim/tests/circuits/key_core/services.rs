//! The key services.

use super::counts::{dithered, TINY_STEP};
use super::wiping::assert_build_leaves_no_trace;
use super::*;
use pufkey_hdl::key_core::Service;
use pufkey_model::dither::{self, GROUP};
use pufkey_model::services::{Root, Use};

const CONTEXT: [u8; 32] = *b"the context of a key, 32 bytes. ";
const SECRET: [u8; 32] = *b"a key that the firmware brought.";

fn with_services(options: Options) -> Options {
    Options { services: true, ..options }
}

impl Rig {
    fn serving() -> Self {
        Self::built(TINY, Decoder::Paper, with_services(Options::default()), Bench::new)
    }

    /// Reproduces a new key, and returns what the model makes its root.
    fn open(&mut self) -> (Vec<u8>, Helper, Root) {
        let (response, key, helper) = self.enrolled();
        let reading = bits::xor(&response, &self.word(2));
        assert_eq!(self.reproduce(&reading, &helper), Some(key));
        let root = key::recover(&helper, &response, Decoder::Gmd).unwrap().root;
        (response, helper, root)
    }

    /// The result of a service, from the one port that may carry it, or nothing if the service gave nothing at all.
    fn serve(&mut self, service: Service, arguments: &[&[u8]]) -> Option<Vec<u8>> {
        let (data, stalls) = (arguments.concat(), self.fork());
        assert_eq!(data.len(), service.input_bytes());
        let served = engine::serve(&mut self.bench, service, &data, stalls);
        assert!(self.stalls.is_some() || Some(served.cycles) == self.bench.circuit.service_cycles(service));
        assert_eq!(served.data.len(), service.output_bytes());
        assert_eq!(served.private_key.len(), if service.is_private() && served.granted { 32 } else { 0 });
        assert!(served.granted || bits::weight(&served.data) == 0);
        served.granted.then(|| [&served.data[..], &served.private_key].concat())
    }

    fn serves_as(&mut self, root: &Root, usage: Use) {
        let blob = root.wrap(usage, &CONTEXT, &SECRET);
        assert_eq!(self.serve(Service::derive(usage), &[&CONTEXT]).unwrap(), *root.derive(usage, &CONTEXT));
        assert_eq!(self.serve(Service::wrap(usage), &[&CONTEXT, &SECRET]).unwrap(), blob);
        assert_eq!(self.serve(Service::unwrap(usage), &[&CONTEXT, &blob]).unwrap(), SECRET);
    }

    fn derives(&mut self) -> bool {
        self.serve(Service::DeriveHardware, &[&CONTEXT]).is_some()
    }
}

#[test]
fn the_services_give_the_models_values_and_leave_the_key() {
    let mut rig = Rig::serving();
    assert_eq!(rig.bench.run_until(100_000, |core| core.command.ready.val()), rig.bench.circuit.reset_cycles());
    assert!(!rig.bench.circuit.self_test_failed.val());
    let (_, _, root) = rig.open();
    let key = engine::key_of(&rig.bench.circuit).unwrap();
    rig.serves_as(&root, Use::Software);
    assert_eq!(rig.authenticate(b"in between"), hmac(&key, b"in between"));
    rig.serves_as(&root, Use::Hardware);
    assert_eq!(engine::key_of(&rig.bench.circuit), Some(key));
}

#[test]
fn an_enrolment_and_a_reproduction_with_dither_give_the_models_root() {
    let names = if crate::is_thorough() { &["ring-128", "ring-256"][..] } else { &[TINY] };
    for name in names {
        let step = name.parse::<Construction>().unwrap().fixed_step().unwrap_or(TINY_STEP);
        let mut rig = Rig::built(name, Decoder::Gmd, with_services(dithered(step)), Bench::new);
        let counts = rig.chip();
        let data = rig.enroll_counts(&counts, &[]).data;
        let helper = Helper::from_circuit(rig.code.clone(), dithered(step).extraction, &data).unwrap();
        let root = dither::recover(&helper, GROUP, &counts, Decoder::Gmd).unwrap().root;
        let derived = root.derive(Use::Software, &CONTEXT).to_vec();
        assert_eq!(rig.serve(Service::DeriveSoftware, &[&CONTEXT]), Some(derived));
        assert!(rig.reproduce_counts(&counts, &helper).is_some());
        rig.serves_as(&root, Use::Hardware);
    }
}

#[test]
fn a_blob_that_is_changed_or_not_for_this_use_context_or_chip_gives_nothing() {
    let mut rig = Rig::serving();
    let (_, _, root) = rig.open();
    let [software, hardware] = [Use::Software, Use::Hardware].map(|usage| root.wrap(usage, &CONTEXT, &SECRET));
    let stride = if crate::is_thorough() { 1 } else { 383 };
    for place in (0..384).step_by(stride) {
        let (usage, mut blob) = [(Use::Software, software), (Use::Hardware, hardware)][place % 2];
        bits::flip(&mut blob, place);
        assert_eq!(rig.serve(Service::unwrap(usage), &[&CONTEXT, &blob]), None, "bit {place}");
    }
    assert_eq!(rig.serve(Service::UnwrapSoftware, &[&CONTEXT, &hardware]), None);
    assert_eq!(rig.serve(Service::UnwrapHardware, &[&SECRET, &hardware]), None);
    rig.open();
    assert_eq!(rig.serve(Service::UnwrapSoftware, &[&CONTEXT, &software]), None);
}

#[test]
fn there_is_no_service_without_a_key() {
    let mut rig = Rig::serving();
    assert_eq!(rig.serve(Service::WrapSoftware, &[&CONTEXT, &SECRET]), None);
    let (response, helper, _) = rig.open();
    assert!(rig.serve(Service::Zeroize, &[]).is_some());
    assert!(!rig.derives() && engine::key_of(&rig.bench.circuit).is_none());
    assert!(rig.reproduce(&response, &helper).is_some() && rig.derives());
    let stranger = rig.response();
    assert!(rig.reproduce(&stranger, &helper).is_none() && !rig.derives());
}

#[test]
fn a_block_holds_until_reset() {
    let mut rig = Rig::serving();
    let (response, helper, _) = rig.open();
    let is_refused = |rig: &mut Rig| {
        let Run { key, data, .. } = rig.enroll(&response);
        (key, bits::weight(&data), rig.cause()) == (None, 0, Some(Cause::Blocked))
    };
    assert!(rig.serve(Service::BlockEnrolment, &[]).is_some() && rig.derives());
    assert!(is_refused(&mut rig) && !rig.bench.circuit.blocked.val());
    assert!(rig.reproduce(&response, &helper).is_some());

    assert!(rig.serve(Service::BlockAll, &[]).is_some() && rig.bench.circuit.blocked.val());
    assert_eq!(rig.authenticate(b"blocked"), [0; 32]);
    assert!(rig.reproduce(&response, &helper).is_none() && !rig.derives() && is_refused(&mut rig));

    engine::reset(&mut rig.bench);
    assert!(rig.enroll(&response).key.is_some() && !rig.bench.circuit.enrolment_blocked.val());
}

#[test]
fn a_service_leaves_nothing_but_the_key_and_the_root() {
    // Both cores have one key, so all that could differ is what the services saw.
    for (service, cut) in [
        (Service::DeriveHardware, None),
        (Service::WrapHardware, None),
        (Service::UnwrapHardware, None),
        (Service::UnwrapHardware, Some(9000)),
    ] {
        let [first, second] = [[1; 32], [2; 32]].map(|secret| {
            let mut rig = Rig::serving();
            let blob = rig.open().2.wrap(Use::Hardware, &secret, &secret);
            let data = &[&secret[..], &blob].concat()[..service.input_bytes()];
            if let Some(cycles) = cut {
                let driver = Driver::request(&mut rig.bench, service, data, Stalls::NONE);
                rig.cut(driver, cycles);
                return rig.rest();
            }
            assert!(rig.serve(service, &[data]).is_some());
            State::of(&*rig.bench.circuit)
        });
        assert_eq!(first.differences(&second), [""; 0], "{service:?}");
    }
    for service in [Service::Zeroize, Service::BlockAll] {
        assert_build_leaves_no_trace(TINY, Decoder::Paper, with_services(Options::default()), |rig| {
            rig.open();
            rig.serve(service, &[]);
        });
    }
}

#[test]
#[ignore = "needs verilator"]
fn matches_its_verilog_under_stalls() {
    let mut rig = Rig::built(TINY, Decoder::Paper, with_services(Options::default()), Bench::recording);
    rig.stalls = Some(Stalls::seeded(4));
    let (response, _, root) = rig.open();
    rig.serves_as(&root, Use::Hardware);
    assert!(rig.serve(Service::DeriveSoftware, &[&CONTEXT]).is_some());
    assert_eq!(rig.serve(Service::UnwrapHardware, &[&CONTEXT, &[0; 48]]), None);
    rig.serve(Service::BlockEnrolment, &[]);
    rig.serve(Service::BlockAll, &[]);
    assert_eq!(rig.enroll(&response).key, None);
    rig.bench.trace().assert_matches(Simulator::Verilator);
}
