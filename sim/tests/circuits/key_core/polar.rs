//! The key core with a polar code.

use super::counts::{assert_counts_leave_no_trace, dithered};
use super::*;
use pufkey_hdl::key_core::Service;
use pufkey_model::dither::{self, Dither, Phases, GROUP};
use pufkey_model::services::Use;
use pufkey_model::{Reading, Step};

/// A short code, whose dither is an odd number of bytes, and whose syndrome ends within a byte.
const SMALL: &str = "polar-264-99";
const SMALL_STEP: Step = Step::from_hundredths(70).unwrap();

impl Rig {
    fn polar(name: &str, services: bool, bench: fn(KeyCore) -> Bench<KeyCore>) -> Self {
        let step = name.parse::<Construction>().unwrap().fixed_step().unwrap_or(SMALL_STEP);
        Self::built(name, Decoder::Gmd, Options { services, ..dithered(step) }, bench)
    }

    fn drift(&self) -> u8 {
        self.bench.circuit.drift.val().to_u8()
    }

    /// Enrols a chip, and reproduces its key when it has drifted and a ring is dead: all exactly as the model does.
    fn exercise_polar(&mut self) {
        let (counts, key, helper) = self.enrolled_chip();
        let Run { key: made, data, .. } = self.enroll_counts(&counts, &[]);
        assert_eq!((made, data.to_vec(), self.drift()), (Some(key.clone()), helper.to_bytes(), 0));

        let mut later: Vec<u16> = counts.iter().map(|count| count - count / 10 + self.rng.gen_range(0..5)).collect();
        later[100] = 0;
        let recovery = helper.recover(Reading::counts(&later), Decoder::Gmd).unwrap();
        assert_eq!(self.reproduce_counts(&later, &helper), Some(key));
        assert_eq!(Some(self.drift()), recovery.drift);
        if self.bench.circuit.options().services {
            let (context, stalls) = ([7; 32], self.fork());
            let served = engine::serve(&mut self.bench, Service::DeriveSoftware, &context, stalls);
            assert_eq!(served.data[..], recovery.root.derive(Use::Software, &context)[..]);
            assert_eq!(Some(self.drift()), recovery.drift);
        }
        self.run(Operation::Forget, Inputs::default());
        assert_eq!(self.drift(), 0);
    }
}

#[test]
fn enrols_without_noise_and_reproduces_with_the_models_drift() {
    let all = [("polar-128", false), (SMALL, true), ("polar-256", true), ("polar-128-hardy", false)];
    let largest = ("polar-4096-2001", true);
    for (name, services) in all.into_iter().chain([largest]).take(if crate::is_thorough() { 5 } else { 3 }) {
        let mut rig = Rig::polar(name, services, Bench::new);
        assert_eq!(rig.bench.run_until(200_000, |core| core.command.ready.val()), rig.bench.circuit.reset_cycles());
        assert!(!rig.bench.circuit.self_test_failed.val() && rig.bench.circuit.noise_bytes() == 0, "{name}");
        rig.exercise_polar();
    }
}

#[test]
fn the_gauge_stops_at_its_last_reading() {
    let mut rig = Rig::polar("polar-1024-64", false, Bench::new);
    let (counts, key, helper) = rig.enrolled_chip();
    let later: Vec<u16> = counts.iter().map(|count| count + rig.rng.gen_range(0..17)).collect();
    assert_eq!(rig.reproduce_counts(&later, &helper), Some(key));
    assert_eq!(rig.drift(), pufkey_model::polar::Gauge::new(1024, SMALL_STEP).drift(usize::MAX));
}

#[test]
fn a_refusal_takes_the_same_cycles_and_shows_no_drift_and_a_refused_enrolment_sends_zeros() {
    let mut rig = Rig::polar(SMALL, false, Bench::new);
    let (mut stranger, (_, _, helper)) = (rig.chip(), rig.enrolled_chip());
    assert_eq!((rig.reproduce_counts(&stranger, &helper), rig.drift(), rig.cause()), (None, 0, None));
    stranger[130] = 0;
    let Run { key, data, .. } = rig.enroll_counts(&stranger, &[]);
    assert_eq!((key, bits::weight(&data), rig.cause()), (None, 0, Some(Cause::OutlyingCounts)));
    assert!(KeyCore::with(&rig.code, Decoder::Gmd, Options::default()).is_err());
}

#[test]
fn a_forgery_with_a_valid_tag_is_refused_beyond_the_limit_with_erasures_counted() {
    let mut rig = Rig::polar("polar-480-64", false, Bench::new);
    let (code, mut counts) = (rig.code.clone(), rig.chip());
    let (polar, limit) = (code.polar().unwrap(), dither::distance_limit(code.n(), SMALL_STEP).unwrap());
    counts[511] = 0;
    let phases = Phases::of(&counts, code.n(), GROUP, SMALL_STEP);
    for wrong in [limit, limit + 1] {
        // The forger makes some values unsure, and has the decoder invert them. The last 15 are erased.
        let mut dither = Dither { step: SMALL_STEP, bits: phases.dither() };
        (0..wrong - 15).for_each(|index| bits::flip(&mut dither.bits, 3 * index));
        let mut soft = phases.soft(&dither.bits);
        soft[..wrong - 15].iter_mut().for_each(|value| *value = -*value);
        let guess = polar.response(&soft);
        let syndrome = polar.syndrome(&guess);
        assert_eq!(polar.decode(&phases.soft(&dither.bits), &syndrome), guess, "the decoder is not steered");
        let (key, tag) = dither.derive(&code, &syndrome, &guess);
        let bytes = [syndrome, tag.to_vec(), dither.bits].concat();
        let helper = Helper::from_circuit(code.clone(), rig.bench.circuit.options().extraction, &bytes).unwrap();
        let expected = (wrong == limit).then_some(key);
        assert_eq!(helper.recover(Reading::counts(&counts), Decoder::Gmd).ok().map(|found| found.key), expected);
        assert_eq!(rig.reproduce_counts(&counts, &helper), expected);
    }
}

#[test]
fn nothing_outlasts_success_refusal_or_a_reset() {
    assert_counts_leave_no_trace(SMALL, SMALL_STEP, [3, 5, 7], |rig| {
        let (counts, _, helper) = rig.enrolled_chip();
        assert!(rig.reproduce_counts(&counts, &helper).is_some());
    });
}

#[test]
#[ignore = "needs verilator"]
fn matches_its_verilog_under_stalls() {
    let mut rig = Rig::polar(SMALL, true, Bench::recording);
    rig.stalls = Some(Stalls::seeded(3));
    rig.exercise_polar();
    rig.bench.trace().assert_matches(Simulator::Verilator);
}
