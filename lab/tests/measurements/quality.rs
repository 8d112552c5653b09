//! The analysis finds the flaws of sources whose true figures are known, and none in a perfect source.

use crate::samples::{device, rng};
use pufkey_lab::files::{Population, Reading};
use pufkey_lab::quality::{analyze, Analysis, Flaw, Goal, GuessOutcome};
use rand::Rng;

/// Devices with five readings each. `ones` gives a bit's chance from the bits before it, and each later reading has
/// `noise` wrong.
fn population(devices: u64, bits: usize, noise: f64, ones: impl Fn(&[bool]) -> f64) -> Population {
    let chip = |seed: u64| device(&mut rng(seed), seed as usize, [5, bits], noise, &ones);
    Population { devices: (0..devices).map(chip).collect(), ..Population::default() }
}

fn analysis(population: &Population) -> Analysis {
    analyze(population, &Goal { code: "gc-rs".parse().unwrap(), key_bits: 128, failure: 1e-9 })
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() < tolerance, "{found} is not {expected}");
}

/// Asserts that `flaw` sets the entropy, and that a bit can be guessed with about this chance.
#[track_caller]
fn assert_limit(found: &Analysis, flaw: Flaw, step: Option<usize>, chance: f64) {
    let limit = found.entropy.limit().unwrap();
    assert_eq!((limit.flaw, limit.step), (flaw, step));
    assert_near(limit.per_bit, -chance.log2(), 0.03);
    assert!(limit.low < limit.per_bit && limit.per_bit < limit.high && limit.high - limit.low < 0.06);
}

#[test]
fn a_perfect_source_shows_no_flaw_and_keeps_a_code_that_will_do() {
    let goal = Goal { code: "gc-s32-64-40".parse().unwrap(), key_bits: 128, failure: 1e-9 };
    let found = analyze(&population(12, 8192, 0.05, |_| 0.5), &goal);
    assert_near(found.distances.weight, 0.5, 0.005);
    assert_near(found.distances.intra_mean.unwrap(), 0.05, 0.002);
    assert_near(found.distances.inter_mean.unwrap(), 0.5, 0.003);
    let common = found.entropy.most_common.as_ref().unwrap();
    assert_near(common.per_bit, common.fair_coin, 0.01);
    assert_eq!((found.entropy.per_bit, found.key_strength, &found.warnings[..]), (1.0, 128, &[][..]));
    assert!(found.entropy.low < 1.0 && found.guesses.iter().all(|guess| guess.outcome == GuessOutcome::Held));
    let choice = found.verdict.choice.unwrap();
    assert_eq!((&*choice.code, choice.debias, Some(choice.p)), ("gc-s32-64-40", false, found.distances.intra_worst));
}

#[test]
fn a_biased_source_is_sent_to_debiasing() {
    let found = analysis(&population(8, 32768, 0.02, |_| 0.2));
    assert_limit(&found, Flaw::Bias, None, 0.8);
    assert!(found.key_strength == 0 && found.verdict.choice.unwrap().debias);
}

#[test]
fn bias_by_position_hides_behind_a_balanced_weight_and_needs_another_code() {
    let found = analysis(&population(4, 65536, 0.02, |before| if before.len() % 32 < 16 { 0.44 } else { 0.56 }));
    assert_limit(&found, Flaw::Position, Some(32), 0.56);
    let code: pufkey_model::Construction = found.verdict.choice.unwrap().code.parse().unwrap();
    let strength = pufkey_lab::rates::Leak::biased(0.56).strength(code.n(), code.k() as f64);
    assert!(found.key_strength < 70 && found.entropy.independent && strength >= 128.0);
}

#[test]
fn correlation_is_found_at_its_distance() {
    let echo = |before: &[bool]| before.len().checked_sub(100).map_or(0.5, |at| if before[at] { 0.3 } else { 0.7 });
    assert_limit(&analysis(&population(1, 32768, 0.02, echo)), Flaw::Correlation, Some(100), 0.7);
}

#[test]
fn a_shared_pattern_gives_the_keys_away() {
    let pattern = |before: &[bool]| if rng(1000 + before.len() as u64).gen() { 0.92 } else { 0.08 };
    let found = analysis(&population(6, 8192, 0.03, pattern));
    assert_limit(&found, Flaw::Shared, None, 0.92);
    assert!(found.guesses.iter().all(|guess| guess.outcome == GuessOutcome::Broken) && found.verdict.choice.is_none());
    for kind in ["shared pattern", "guessed key", "too few devices"] {
        assert!(found.warnings.iter().any(|warning| warning.starts_with(kind)), "{kind}: {:?}", found.warnings);
    }
}

#[test]
fn the_worst_window_and_an_outlier_are_named() {
    let mut population = population(1, 4096, 0.01, |_| 0.5);
    let readings = &mut population.devices[0].readings;
    readings[3].reading = (0..4096).map(|at| readings[0].reading.get(at) ^ (2048..2560).contains(&at)).collect();
    let found = analysis(&population);
    let window = found.distances.worst_window.unwrap();
    assert_eq!((&*window.reading, window.start, window.bits, window.distance), ("chip0/3", 2048, 1024, 0.5));
    assert_eq!(found.distances.devices[0].outliers.iter().map(|outlier| &*outlier.0).collect::<Vec<_>>(), ["chip0/3"]);
    assert!(
        found.distances.intra_worst == Some(0.125) && found.warnings.iter().any(|one| one.starts_with("clustered"))
    );
}

#[test]
fn tiny_and_constant_readings_get_no_construction() {
    for (bits, ones) in [(1, 0.5), (2, 0.5), (7, 0.5), (300, 0.0), (4096, 1.0)] {
        assert!(analysis(&population(2, bits, 0.0, |_| ones)).verdict.choice.is_none());
    }
}

#[test]
fn a_vote_takes_the_commoner_bit_and_the_first_at_a_tie() {
    let readings = [0b1100_1010, 0b1010_0110, 0b0110_0011, 0b0001_0011].map(|byte| Reading::from(&[byte][..]));
    let vote = |count| Reading::majority(&readings.iter().take(count).collect::<Vec<_>>()).bytes()[0];
    assert_eq!([1, 2, 3, 4].map(vote), [0b1100_1010, 0b1100_1010, 0b1110_0010, 0b1100_0010]);
}
