//! The health tests.

use crate::{chip, code, counted, normal, random_bits, rng};
use pufkey_model::dither::{self, GROUP};
use pufkey_model::health::{self, Alarm, Cause};
use pufkey_model::key::KeyError;
use pufkey_model::{catalog, Extraction, Step};
use rand::Rng;

const DITHER: Extraction = Extraction::Dither(Step::MAX);

/// The alarm for a chip with a fault, which must be the same for both extractions and in any unit.
fn alarm(fault: impl Fn(&[f64], usize) -> f64) -> Option<Alarm> {
    let sound = chip(1, 512);
    let faulty: Vec<f64> = (0..512).map(|ring| fault(&sound, ring)).collect();
    let hertz = dither::scale(&faulty.iter().map(|count| count * 68_571.3).collect::<Vec<_>>());
    let alarm = health::check_counts(&counted(&faulty), GROUP, DITHER).err();
    assert_eq!(health::check_counts(&counted(&faulty), GROUP, Extraction::Sign).err(), alarm);
    assert!(health::check_counts(&hertz, GROUP, DITHER).is_err() == alarm.is_some());
    alarm
}

fn jitter(ring: usize) -> f64 {
    0.7 * normal(&mut rng(1000 + ring as u64))
}

#[test]
fn a_dead_or_stuck_lane_is_named() {
    for lane in 0..8 {
        let stuck = Some(Alarm { cause: Cause::StuckLane, lanes: Some([lane, lane]) });
        for count in [0.0, 3000.0, 8191.0] {
            assert_eq!(alarm(|sound, ring| if ring % 8 == lane { count } else { sound[ring] }), stuck);
        }
        // The lane counts one ring, whichever is selected.
        assert_eq!(alarm(|sound, ring| if ring % 8 == lane { 3005.0 + jitter(ring) } else { sound[ring] }), stuck);
    }
    assert_eq!(alarm(|_, _| 0.0).unwrap().cause, Cause::StuckLane);
}

#[test]
fn any_two_locked_lanes_are_named() {
    for (lane, other) in (0..8).flat_map(|other| (0..other).map(move |lane| (lane, other))) {
        let found = alarm(|sound, r| if r % 8 == other { sound[r - other + lane] + jitter(r) } else { sound[r] });
        assert_eq!(found, Some(Alarm { cause: Cause::LockedRings, lanes: Some([lane, other]) }));
    }
}

#[test]
fn locked_pairs_and_batches_are_refused() {
    assert_eq!(alarm(|sound, ring| sound[ring & !1]).unwrap().cause, Cause::LockedRings);
    assert_eq!(alarm(|sound, ring| sound[ring & !1] + jitter(ring)).unwrap().cause, Cause::LockedRings);
    assert_eq!(alarm(|sound, ring| sound[ring & !7]).unwrap().cause, Cause::LockedRings);
    for run in [4, 8, 16] {
        let chip = chip(1, 512);
        let counts: Vec<f64> = (0..512).map(|ring| chip[ring / run] + jitter(ring)).collect();
        assert!(health::check_counts(&counted(&counts), GROUP, DITHER).is_err(), "{run}");
    }
}

#[test]
fn many_equal_or_outlying_counts_are_refused() {
    assert_eq!(alarm(|sound, ring| sound[ring]), None);
    assert_eq!(alarm(|sound, ring| if ring < 100 { 3000.0 } else { sound[ring] }).unwrap().cause, Cause::EqualCounts);
    assert_eq!(alarm(|sound, ring| (sound[ring] / 16.0).round() * 16.0).unwrap().cause, Cause::EqualCounts);
    for far in [0.0, 3300.0] {
        let found = alarm(|sound, ring| if ring % 21 == 0 { far } else { sound[ring] });
        assert_eq!(found.unwrap().cause, Cause::OutlyingCounts);
    }
}

#[test]
fn dither_does_not_enrol_a_dead_ring_or_counts_too_wide_for_its_arithmetic() {
    let (code, mut dead) = (code("ring-128"), counted(&chip(2, 512)));
    dead[77] = 0;
    let wide: Vec<f64> = chip(2, 512).iter().map(|count| 8000.0 + 30.0 * (count - 3000.0)).collect();
    for counts in [dead, counted(&wide)] {
        let outcome = dither::enroll(&code, code.fixed_step().unwrap(), GROUP, &counts, &mut rng(1));
        assert_eq!(outcome.unwrap_err(), KeyError::Unhealthy(Cause::OutlyingCounts.into()));
    }
}

#[test]
fn sound_chips_and_fair_noise_raise_no_alarm() {
    for seed in 0..3000 {
        let (rings, sigma) = ([288, 512, 1104][seed % 3], [10.0, 20.0, 200.0][seed / 3 % 3]);
        let counts: Vec<f64> = chip(seed as u64, rings).iter().map(|f| 3000.0 + (f - 3000.0) * sigma / 20.0).collect();
        assert_eq!(health::check_counts(&counted(&counts), GROUP, DITHER), Ok(()), "chip {seed}");
        assert_eq!(health::check_noise(&rng(seed as u64).gen()), Ok(()));
    }
}

#[test]
fn at_every_size_an_own_share_of_0_45_is_patterned_and_one_of_0_8_is_not() {
    for groups in 18..=274 {
        let check = |own_share: f64, extraction| {
            // The odd lanes are so much slower that the mean distance within a pair is that of a wider spread.
            let slower = if own_share < 0.5 { 49.0 } else { 20.5 };
            let counts = chip(groups as u64, GROUP * groups).into_iter().zip([0.0, slower].into_iter().cycle());
            let counts = counted(&Vec::from_iter(counts.map(|(count, less)| count - less)));
            assert!((20.0 / dither::Spread::of(&counts).sigma() / own_share - 1.0).abs() < 0.2, "{groups} groups");
            health::check_counts(&counts, GROUP, extraction).map_err(|alarm| alarm.cause)
        };
        assert_eq!(check(0.45, DITHER), Err(Cause::Patterned), "{groups} groups");
        assert_eq!((check(0.8, DITHER), check(0.45, Extraction::Sign)), (Ok(()), Ok(())), "{groups} groups");
    }
}

#[test]
fn only_a_long_code_with_a_wide_step_has_the_tighter_limit_at_a_reproduction() {
    let is_loose = |n: usize, step: Step| {
        let pairs = dither::rings(n, GROUP) / 2;
        health::pattern::most_alike_later(pairs, n, step) == health::pattern::most_alike(pairs) + pairs / 8
    };
    let mut named = catalog::ring_codes().chain(catalog::polar_codes());
    assert!(named.all(|code| is_loose(code.n(), code.fixed_step().unwrap())));
    assert!(is_loose(4096, Step::from_hundredths(60).unwrap()) && !is_loose(4096, Step::MAX));
}

#[test]
fn every_cause_has_its_number_and_a_name_of_its_own() {
    for (number, &cause) in (1..).zip(Cause::EVERY) {
        assert_eq!((cause as u8, Cause::from_number(number)), (number, Some(cause)));
        assert_eq!(Cause::EVERY.iter().filter(|other| other.name() == cause.name()).count(), 1);
    }
    assert_eq!(Cause::from_number(10).map(Cause::name), Some("patterned"));
}

#[test]
fn noise_that_repeats_or_leans_is_refused() {
    let cause = |noise: &[u8]| health::check_noise(noise.try_into().unwrap()).err().map(|alarm| alarm.cause);
    for (start, byte) in [(0, 0x00), (13, 0xff), (27, 0x00)] {
        let mut noise = [0x5a; 32];
        noise[start..start + 4].fill(byte);
        assert_eq!(cause(&noise), None);
        noise[start + 4] = byte;
        assert_eq!(cause(&noise), Some(Cause::RepeatingNoise));
    }
    assert_eq!([cause(&[0x10; 32]), cause(&[0xfe; 32])], [Some(Cause::BiasedNoise); 2]);
    assert_eq!(cause(&random_bits(1, 256, 0.3)), None);
}

#[test]
fn the_proportion_cutoff_is_that_of_half_a_bit_of_entropy() {
    let p = 0.5_f64.sqrt();
    let chances: Vec<f64> = (0..=256)
        .scan((1.0 - p).powi(256), |chance, ones| {
            let this = *chance;
            *chance *= f64::from(256 - ones) / f64::from(ones + 1) * p / (1.0 - p);
            Some(this)
        })
        .collect();
    let above = |ones: usize| chances[ones + 1..].iter().sum::<f64>();
    let most = *health::NOISE_ONES.end();
    assert!(above(most) <= 2_f64.powi(-20) && above(most - 1) > 2_f64.powi(-20), "{}", above(most));
    assert_eq!(*health::NOISE_ONES.start(), 256 - most);
}
