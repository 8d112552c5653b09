//! Helper data that is made without a chip's secret, for a response that broken rings or a bias let one predict.

use crate::extractor::{chip, copy_a_ring, slow_a_pair, spoil, step, Spoil};
use crate::silicon::floats;
use pufkey_hdl::sampler::{Feed, RawCounts, Request, Sampler};
use pufkey_model::dither::{self, Dither, Phases, GROUP};
use pufkey_model::extraction::comparison_tree;
use pufkey_model::{bits, catalog, checks, health, key, Construction, Decoder, Extraction, Helper, Reading, Scheme};
use pufkey_sim::bench::Bench;
use pufkey_sim::engine::Engine;
use pufkey_sim::silicon::{Fault, Process, Silicon};
use pufkey_sim::stream::Stalls;
use rand::{seq::index::sample, Rng};

const CLOCK_HZ: u64 = 75_000_000;
const WINDOW: usize = 1000;

fn extraction(code: &Construction) -> Extraction {
    code.fixed_step().map_or(Extraction::Sign, Extraction::Dither)
}

fn counts(code: &Construction, process: Process, chip: u64, faults: &[Fault]) -> Vec<u16> {
    let mut silicon = Silicon::of_process(process, chip, CLOCK_HZ);
    faults.iter().for_each(|&fault| silicon.inject(fault));
    silicon.counts(dither::rings(code.n(), GROUP), WINDOW)
}

fn signs(code: &Construction, counts: &[u16]) -> Vec<u8> {
    bits::pack(comparison_tree(&floats(counts), GROUP).into_iter().take(code.n()))
}

/// A forgery for the response of the `expected` counts, and whether that lies within the distance limit of the `real`
/// ones, so that only the health tests can refuse it.
pub(crate) fn forge(code: &Construction, expected: &[u16], real: &[u16]) -> (Helper, bool) {
    let limit = extraction(code).distance_limit(code.n()).unwrap();
    let Some(step) = code.fixed_step() else {
        let guess = signs(code, expected);
        let (is_near, tag) = (bits::distance(&guess, &signs(code, real)) <= limit, key::derive(code, &guess, &guess).1);
        return (Helper::new(code.clone(), guess, tag).unwrap(), is_near);
    };
    let [expected, real] = [expected, real].map(|counts| Phases::of(counts, code.n(), GROUP, step));
    let dither = Dither { step, bits: expected.dither() };
    let is_near = bits::distance(&expected.response(&dither.bits), &real.response(&dither.bits)) <= limit;
    let guess =
        code.polar().map_or(expected.response(&dither.bits), |polar| polar.response(&expected.soft(&dither.bits)));
    let sketch = code.polar().map_or(guess.to_vec(), |polar| polar.syndrome(&guess));
    let bytes = [&sketch[..], &dither.derive(code, &sketch, &guess).1, &dither.bits].concat();
    (Helper::from_circuit(code.clone(), extraction(code), &bytes).unwrap(), is_near)
}

/// Every kind of fault, then two to eight dead lanes and as many dead rings.
pub(crate) fn faults(rng: &mut impl Rng) -> Vec<Vec<Fault>> {
    let single = ["dead-lane=3", "dead-ring=77", "stuck-lane=5", "locked-lanes=2,3", "locked-rings", "no-jitter"];
    let mut faults: Vec<Vec<Fault>> = single.iter().map(|name| vec![name.parse().unwrap()]).collect();
    faults.push(vec![Fault::LockedRings, Fault::NoJitter]);
    for dead in 2..=8 {
        faults.push(sample(rng, 8, dead).into_iter().map(Fault::DeadLane).collect());
        faults.push(sample(rng, 512, dead).into_iter().map(Fault::DeadRing).collect());
    }
    faults
}

fn constructions() -> impl Iterator<Item = Construction> {
    catalog::ring_codes().chain(catalog::polar_codes()).chain(["gc-rs".parse().unwrap()])
}

#[test]
fn no_fault_lets_a_forged_helper_in() {
    let mut rng = crate::rng(1);
    for code in constructions() {
        let in_circuit = code.fixed_step().is_some() && (code.n() < 512 || crate::is_thorough());
        let mut engine = in_circuit.then(|| Engine::with(&code, Decoder::Gmd, extraction(&code), false).unwrap());
        let mut near_misses = 0;
        for (chip, faults) in (0..8).flat_map(|chip| faults(&mut rng).into_iter().map(move |faults| (chip, faults))) {
            let real = counts(&code, Process::default(), chip, &faults);
            // The forger knows the fault and the nominal count, and has a chip of the same kind.
            let twin = counts(&code, Process::default(), 100 + chip, &faults);
            let living = || real.iter().filter(|&&count| count > 0).map(|&count| usize::from(count));
            let mean = (living().sum::<usize>() / living().count().max(1)) as u16;
            let nominal: Vec<u16> = real.iter().map(|&count| if count == 0 { 0 } else { mean }).collect();
            for expected in [nominal, twin] {
                let (helper, is_near) = forge(&code, &expected, &real);
                let found = helper.recover(Reading::counts(&real), Decoder::Gmd);
                assert!(found.is_err(), "{} with {faults:?}", code.name());
                near_misses += usize::from(is_near);
                let is_tried = is_near && chip == 0 && (near_misses <= 2 || crate::is_thorough());
                if let Some(engine) = engine.as_mut().filter(|_| is_tried) {
                    assert!(engine.reproduce_counts(&helper, &real).0.is_err(), "{} with {faults:?}", code.name());
                }
            }
        }
        assert!(near_misses >= 30, "the forger of {} is too weak to test anything: {near_misses}", code.name());
    }
}

#[test]
fn counts_that_are_all_alike_give_no_key_whatever_the_dither() {
    let mut rng = crate::rng(2);
    for code in constructions() {
        for count in [0, 1234, 0x7fff, 0xffff] {
            let counts = vec![count; dither::rings(code.n(), GROUP)];
            let (mut helper, _) = forge(&code, &counts, &counts);
            if let Some(step) = code.fixed_step() {
                // Any response will do for a polar code, whose values are all erased. The others get a balanced one.
                let phases = Phases::of(&counts, code.n(), GROUP, step);
                let dither = Dither { step, bits: (0..dither::dither_bytes(code.n())).map(|_| rng.gen()).collect() };
                let mut guess = phases.response(&dither.bits);
                let sketch = code.polar().map_or(guess.to_vec(), |polar| polar.syndrome(&guess));
                if let Some(polar) = code.polar() {
                    guess = polar.decode(&phases.soft(&dither.bits), &sketch);
                }
                let bytes = [&sketch[..], &dither.derive(&code, &sketch, &guess).1, &dither.bits].concat();
                helper = Helper::from_circuit(code.clone(), extraction(&code), &bytes).unwrap();
                if code.n() < 512 && count == 0 {
                    let mut engine = Engine::with(&code, Decoder::Gmd, extraction(&code), false).unwrap();
                    assert!(engine.reproduce_counts(&helper, &counts).0.is_err(), "{}", code.name());
                }
            }
            assert!(helper.recover(Reading::counts(&counts), Decoder::Gmd).is_err(), "{} at {count}", code.name());
        }
    }
}

#[test]
fn a_response_that_no_enrolment_takes_is_not_reproduced() {
    let code: Construction = "gc-s16-16-13".parse().unwrap();
    let mut engine = Engine::new(&code, Decoder::Paper).unwrap();
    let limits = checks::weight_limits(code.n());
    for ones in [0, limits.start() - 1, *limits.start(), *limits.end(), limits.end() + 1, code.n()] {
        let response = bits::pack((0..code.n()).map(|index| index < ones));
        let helper = Helper::new(code.clone(), response.clone(), key::derive(&code, &response, &response).1).unwrap();
        let in_software = key::reproduce(&helper, &response, Decoder::Paper);
        assert_eq!(in_software.is_ok(), limits.contains(&ones), "{ones} ones");
        assert_eq!(engine.reproduce(&helper, &response).0, in_software, "{ones} ones");
    }
}

/// What the release gave, which had no tests of a reproduction.
fn opens_untested(helper: &Helper, counts: &[u16], enrolled: &[u16]) -> bool {
    let code = helper.code();
    let response = |counts| match helper.dither() {
        Some(dither) => Phases::of(counts, code.n(), GROUP, dither.step).response(&dither.bits).to_vec(),
        None => signs(code, counts),
    };
    let (noisy, enrolled) = (response(counts), response(enrolled));
    let codeword = code.decode(&bits::xor(&noisy, helper.offset()), Decoder::Gmd);
    codeword.is_some_and(|codeword| bits::xor(&codeword, helper.offset()) == enrolled)
        && bits::distance(&noisy, &enrolled) <= helper.scheme().distance_limit().unwrap()
}

#[test]
fn a_fault_that_the_decoder_outlasts_still_gives_the_honest_key() {
    let mut rng = crate::rng(3);
    for code in constructions().filter(|code| code.polar().is_none()) {
        let mut outlasted = 0;
        for chip in 0..20 {
            let sound = counts(&code, Process::default(), chip, &[]);
            let scheme = Scheme::new(code.clone(), extraction(&code)).unwrap();
            let (_, helper) = scheme.enroll(Reading::counts(&sound), &mut rng).unwrap();
            for faults in faults(&mut rng) {
                let broken = counts(&code, Process::default(), chip, &faults);
                let opens = opens_untested(&helper, &broken, &sound);
                let found = helper.recover(Reading::counts(&broken), Decoder::Gmd);
                assert_eq!(found.is_ok(), opens, "{} with {faults:?}", code.name());
                outlasted += usize::from(opens);
            }
        }
        assert!(outlasted >= 30, "{}: {outlasted}", code.name());
    }
}

#[test]
fn the_sampler_blanks_its_signs_for_just_the_dead_lanes_that_the_model_refuses() {
    let (code, window): (Construction, _) = ("gc-s16-16-13".parse().unwrap(), 6);
    let mut bench = Bench::new(Sampler::with(code.n(), window, RawCounts::Hidden, Feed::Signs));
    let some = [0x00, 0x08, 0x0c, 0x50, 0x28, 0x07, 0xe0, 0x55];
    for dead in (0..=255_u8).filter(|dead| crate::is_thorough() || some.contains(dead)) {
        let mut silicon = Silicon::of_process(Process { mean_hz: 10e9, ring: 0.1, ..Process::default() }, 1, CLOCK_HZ);
        (0..8).filter(|lane| dead >> lane & 1 == 1).for_each(|lane| silicon.inject(Fault::DeadLane(lane)));
        let counts = silicon.clone().counts(dither::rings(code.n(), GROUP), window);
        let plausible = health::signs_are_plausible(&floats(&counts), GROUP);
        let answer = pufkey_sim::sampler::ask(&mut bench, Request::Response, Stalls::NONE, |s| silicon.step(s));
        let signs = signs(&code, &counts);
        let expected = bits::pack((0..code.n()).map(|index| bits::get(&signs, index) && (plausible || index < 15)));
        assert_eq!(answer.response, expected, "dead lanes {dead:08b}");
    }
}

#[test]
fn each_test_of_a_reproduction_fails_at_the_same_counts_in_the_model_and_the_circuit() {
    let code: Construction = "gc-s16-16-13".parse().unwrap();
    let (step, mut rng) = (step(70), crate::rng(4));
    let mut engine = Engine::with(&code, Decoder::Paper, Extraction::Dither(step), false).unwrap();
    // Helper data for just these counts, which only the tests can refuse.
    let own_helper = |counts: &[u16]| {
        let phases = Phases::of(counts, code.n(), GROUP, step);
        let dither = Dither { step, bits: phases.dither() };
        let response = phases.response(&dither.bits).to_vec();
        let tag = dither.derive(&code, &response, &response).1;
        Helper::new(code.clone(), response, tag).unwrap().with_dither(dither).unwrap()
    };
    let opens = |counts: &[u16]| own_helper(counts).recover(Reading::counts(counts), Decoder::Paper).is_ok();
    // Each fault is taken a step further until the model refuses: a lane, outliers, far pairs, equal pairs, values that
    // saturate, the spread, pairs that are alike, and small values.
    let faults: [Spoil; 8] = [
        |counts, batch| counts[8 * batch + 5] = 3000,
        |counts, index| counts[17 * index] += 300,
        |counts, quad| counts[4 * quad..4 * quad + 2].iter_mut().for_each(|count| *count += 200 + 7 * quad as u16 % 99),
        |counts, pair| counts[2 * pair] = counts[2 * pair + 1],
        |counts, group| counts[16 * group + 3] = 0,
        |counts, _| counts.iter_mut().for_each(|count| *count = count.wrapping_mul(2) % 0x8000),
        slow_a_pair,
        copy_a_ring,
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        let ([before, counts], steps) = spoil(chip(&mut rng, code.n(), 20.0), fault, |counts| !opens(counts));
        assert!(steps > 3, "fault {index}");
        assert!(engine.reproduce_counts(&own_helper(&before), &before).0.is_ok(), "fault {index}");
        assert!(engine.reproduce_counts(&own_helper(&counts), &counts).0.is_err(), "fault {index}");
    }
}
