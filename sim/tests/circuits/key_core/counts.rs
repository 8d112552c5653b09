//! The key core on ring counts.

use super::wiping::assert_build_leaves_no_trace;
use super::*;
use crate::extractor::{chip, step};
use pufkey_model::dither::{self, Dither, Phases, GROUP};
use pufkey_model::{catalog, Extraction, Step};

/// A step at which [`TINY`] keeps a forger out, with room for noise.
pub(super) const TINY_STEP: Step = Step::from_hundredths(70).unwrap();

pub(super) fn dithered(step: Step) -> Options {
    Options { extraction: Extraction::Dither(step), ..Options::default() }
}

impl Rig {
    pub(super) fn chip(&mut self) -> Vec<u16> {
        chip(&mut self.rng, self.code.n(), 18.0)
    }

    /// A chip that the model has enrolled.
    pub(super) fn enrolled_chip(&mut self) -> (Vec<u16>, Key, Helper) {
        let (counts, step) = (self.chip(), self.bench.circuit.options().extraction.step().unwrap());
        let (key, helper) = dither::enroll(&self.code, step, GROUP, &counts, &mut self.rng).unwrap();
        (counts, key, helper)
    }

    pub(super) fn enroll_counts(&mut self, counts: &[u16], response: &[u8]) -> Run {
        let noise: [u8; NOISE_BYTES] = self.rng.gen();
        let noise = &noise[..self.bench.circuit.noise_bytes()];
        self.run_counts(Operation::Enroll, counts, Inputs { response, noise, data: &[] })
    }

    pub(super) fn reproduce_counts(&mut self, counts: &[u16], helper: &Helper) -> Option<Key> {
        self.run_counts(Operation::Reproduce, counts, Inputs { data: &helper.to_bytes(), ..Inputs::default() }).key
    }

    /// Enrols a chip, and opens its helper data in the model and in the circuit when the chip runs slower.
    fn exercise_counts(&mut self) {
        let (counts, options) = (self.chip(), self.bench.circuit.options());
        let Run { key, data, .. } = self.enroll_counts(&counts, &[]);
        let (helper, sent) = data.split_at(self.bench.circuit.helper_bytes());
        let (key, helper) =
            (key.unwrap(), Helper::from_circuit(self.code.clone(), options.extraction, helper).unwrap());
        assert_eq!(sent, if options.release == KeyRelease::Never { &[] } else { key.as_slice() });

        let later: Vec<u16> = counts.iter().map(|count| count - count / 10 + self.rng.gen_range(0..3)).collect();
        assert_eq!(dither::recover(&helper, GROUP, &later, Decoder::Gmd).unwrap().key, key);
        assert_eq!(self.reproduce_counts(&later, &helper).as_ref(), Some(&key));
        assert_eq!(self.authenticate(b"a challenge"), hmac(&key, b"a challenge"));
    }
}

#[test]
fn the_ring_codes_agree_with_the_model() {
    for code in catalog::ring_codes() {
        let options = Options { release: KeyRelease::AtEnrolment, ..dithered(code.fixed_step().unwrap()) };
        Rig::built(code.name(), Decoder::Gmd, options, Bench::new).exercise_counts();
    }
}

#[test]
fn a_dead_ring_stops_an_enrolment_but_not_a_reproduction() {
    let code = catalog::ring_codes().next().unwrap();
    let mut rig = Rig::built(code.name(), Decoder::Gmd, dithered(code.fixed_step().unwrap()), Bench::new);
    assert_eq!(rig.bench.run_until(1000, |core| core.command.ready.val()), rig.bench.circuit.reset_cycles());
    let (mut counts, key, helper) = rig.enrolled_chip();
    counts[130] = 0;
    let Run { key: none, data, .. } = rig.enroll_counts(&counts, &[]);
    assert_eq!((none, bits::weight(&data), rig.cause()), (None, 0, Some(Cause::OutlyingCounts)));
    assert_eq!((rig.reproduce_counts(&counts, &helper), rig.cause()), (Some(key), None));
}

#[test]
fn another_chip_a_changed_dither_and_a_widened_step_are_refused_in_equal_cycles() {
    let mut rig = Rig::built(TINY, Decoder::Paper, dithered(TINY_STEP), Bench::new);
    let (stranger, (counts, _, helper)) = (rig.chip(), rig.enrolled_chip());
    assert_eq!(rig.reproduce_counts(&stranger, &helper), None);
    for place in [2, 3 * rig.code.n() - 1] {
        let mut dither = helper.dither().unwrap().clone();
        bits::flip(&mut dither.bits, place);
        assert_eq!(rig.reproduce_counts(&counts, &helper.clone().with_dither(dither).unwrap()), None);
    }
    // The step is the build's. Even the true response at a wider one, with its valid tag, gives nothing.
    let (_, wide) = dither::enroll(&rig.code, step(71), GROUP, &counts, &mut rig.rng).unwrap();
    assert_eq!(rig.reproduce_counts(&counts, &wide), None);
    assert!(KeyCore::with(&rig.code, Decoder::Paper, dithered(Step::MAX)).is_err());
}

#[test]
fn a_forgery_with_a_valid_tag_is_refused_beyond_the_limit_for_dither() {
    let mut rig = Rig::built(TINY, Decoder::Paper, dithered(step(90)), Bench::new);
    let (code, counts) = (rig.code.clone(), rig.chip());
    let limit = dither::distance_limit(code.n(), step(90)).unwrap();
    assert!(limit < checks::distance_limit(code.n()));
    let phases = Phases::of(&counts, code.n(), GROUP, step(90));
    let dither = Dither { step: step(90), bits: phases.dither() };
    for wrong in [limit, limit + 1] {
        let errors = bits::pack((0..code.n()).map(|index| index % 8 == 0 && index / 8 < wrong));
        let guess = bits::xor(&phases.response(&dither.bits), &errors);
        let (key, tag) = dither.derive(&code, &guess, &guess);
        let helper = Helper::new(code.clone(), guess, tag).unwrap().with_dither(dither.clone()).unwrap();
        assert_eq!(rig.reproduce_counts(&counts, &helper), (wrong == limit).then_some(key));
    }
}

#[test]
fn a_core_for_signs_tests_the_counts_of_an_enrolment() {
    let mut rig = Rig::built(TINY, Decoder::Paper, Options { test_counts: true, ..Options::default() }, Bench::new);
    let (mut counts, response) = (rig.chip(), rig.response());
    let Run { key, data, .. } = rig.enroll_counts(&counts, &response);
    assert!(key.is_some());
    assert_eq!(rig.reproduce(&response, &Helper::from_bytes(rig.code.clone(), &data).unwrap()), key);
    counts.iter_mut().skip(3).step_by(8).for_each(|count| *count = 0);
    let Run { key, data, .. } = rig.enroll_counts(&counts, &response);
    assert_eq!((key, bits::weight(&data), rig.cause()), (None, 0, Some(Cause::StuckLane)));
}

/// Asserts that no count outlasts `success` and a `Forget`, a refusal, or `resets` at so many eighths of a reproduction.
pub(super) fn assert_counts_leave_no_trace(name: &str, step: Step, resets: [u64; 3], success: fn(&mut Rig)) {
    let scene = |scene: &dyn Fn(&mut Rig)| assert_build_leaves_no_trace(name, Decoder::Gmd, dithered(step), scene);
    scene(&|rig| {
        success(rig);
        rig.run(Operation::Forget, Inputs::default());
    });
    scene(&|rig| {
        let (stranger, (_, _, helper)) = (rig.chip(), rig.enrolled_chip());
        assert_eq!(rig.reproduce_counts(&stranger, &helper), None);
    });
    for eighths in resets {
        scene(&|rig| {
            let (counts, _, helper) = rig.enrolled_chip();
            let inputs = Inputs { data: &helper.to_bytes(), ..Inputs::default() };
            let driver = Driver::start(&mut rig.bench, Operation::Reproduce, inputs, Stalls::NONE);
            let cycles = rig.bench.circuit.cycles(Operation::Reproduce) * eighths / 8;
            rig.cut(driver.with_counts(&counts, Stalls::NONE), cycles);
        });
    }
}

#[test]
fn no_count_outlasts_success_refusal_or_a_reset() {
    assert_counts_leave_no_trace(TINY, TINY_STEP, [2, 5, 7], |rig| {
        let counts = rig.chip();
        assert!(rig.enroll_counts(&counts, &[]).key.is_some());
    });
}

#[test]
fn the_engine_takes_counts() {
    let Rig { code, mut rng, .. } = Rig::tiny();
    let extraction = Extraction::Dither(TINY_STEP);
    let mut engine = Engine::with(&code, Decoder::Paper, extraction, false).unwrap();
    let counts = chip(&mut rng, 300, 30.0);
    assert_eq!(engine.enroll(&[0x56; 32], &mut rng).0, Err(KeyError::OtherExtraction(extraction)));
    assert_eq!(engine.enroll_counts(&counts[..9], &mut rng).0, Err(KeyError::TooFewCounts { found: 9, needed: 288 }));
    assert_eq!(engine.enroll_counts(&[7; 288], &mut rng).0, Err(KeyError::Unhealthy(Cause::StuckLane.into())));
    let (key, helper) = dither::enroll(&code, TINY_STEP, GROUP, &counts, &mut rng).unwrap();
    assert_eq!(engine.reproduce_counts(&helper, &counts).0, Ok(key));
}

#[test]
#[ignore = "needs verilator"]
fn matches_its_verilog_with_a_256_bit_key_under_stalls() {
    let code = catalog::ring_codes().last().unwrap();
    let mut rig = Rig::built(code.name(), Decoder::Paper, dithered(code.fixed_step().unwrap()), Bench::recording);
    rig.stalls = Some(Stalls::seeded(3));
    rig.exercise_counts();
    rig.bench.trace().assert_matches(Simulator::Verilator);
}
