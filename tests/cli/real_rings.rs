//! Dithered keys from real rings: the 16 Spartan-3E chips in `PUFKEY_DATA`, each alone.
//!
//! The binary enrols every chip. The many reproductions go through the library calls that the binary makes, and the
//! last of each kind through the binary too.

use crate::dither::{column, normal};
use crate::measurements::Desk;
use crate::real_data::desk;
use crate::support::is_thorough;
use pufkey_lab::enrolment::Reference;
use pufkey_lab::files::Loader;
use pufkey_model::{dither, Decoder, Helper, Reading};
use rand::seq::index::sample;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::sync::LazyLock;

const CHIPS: usize = 16;
const RINGS: usize = 512;

/// A chip with its rings in one order, enrolled from its first sample.
struct Chip {
    desk: Desk,
    name: String,
    samples: Vec<Vec<f64>>,
    key: String,
    helper: Helper,
}

/// For `ring-128` and then `polar-128`: every chip in the order of its file, and every chip grouped as on the board.
static ENROLLED: LazyLock<Vec<Chip>> = LazyLock::new(|| {
    let kinds = ["ring-128", "polar-128"].into_iter().flat_map(|code| [(code, false), (code, true)]);
    kinds.flat_map(|(code, grouped)| (1..=CHIPS).map(move |number| Chip::new(number, code, grouped))).collect()
});

/// Writes a chip as `chip.csv`, and returns its samples.
pub(crate) fn write_chip(desk: &Desk, number: usize, grouped: bool) -> Vec<Vec<f64>> {
    let text = desk.read(&format!("data/chip_formatted_{number}.csv")).unwrap();
    let mut lines: Vec<&str> = text.lines().collect();
    if grouped {
        // The file lists 32 rows of 16 rings. A group is eight rings of a column, four rows apart, twice.
        let rows = || [0, 2, 1, 3].into_iter().flat_map(|first| (first..32).step_by(4));
        lines = (0..16).flat_map(|column| rows().map(move |row| 16 * row + column)).map(|ring| lines[ring]).collect();
    }
    desk.write("chip.csv", lines.join("\n"));
    let rings: Vec<Vec<f64>> =
        lines.iter().map(|line| line.split(',').filter_map(|cell| cell.trim().parse().ok()).collect()).collect();
    assert_eq!((rings.len(), rings[0].len()), (RINGS, 100));
    (0..100).map(|sample| rings.iter().map(|ring| ring[sample]).collect()).collect()
}

impl Chip {
    fn new(number: usize, code: &str, grouped: bool) -> Self {
        let desk = desk("vt-ro-spartan3e");
        let samples = write_chip(&desk, number, grouped);
        let key = desk.key(&format!("enroll chip.csv --code {code} --helper h"));
        let helper = Helper::from_json(&desk.read("h").unwrap()).unwrap();
        Self { name: format!("chip {number}, {code}, grouped: {grouped}"), desk, samples, key, helper }
    }

    fn is_polar(&self) -> bool {
        self.helper.code().polar().is_some()
    }

    /// The key that a file of these counts gives with this chip's helper file.
    fn key_from(&self, counts: &[f64]) -> Option<String> {
        let mut loader = Loader::default();
        loader.source = self.helper.source();
        let reference =
            Reference::new(vec![loader.parse("later".as_ref(), column(counts).as_bytes()).unwrap()], None).unwrap();
        let recovery = reference.input(&self.helper).unwrap().recover(&self.helper, Decoder::default()).ok()?;
        Some(hex::encode(recovery.key.as_slice()))
    }

    /// Asserts that the measurement of each case gives the key, or every `stride`-th unless the test is thorough.
    fn assert_key(&self, file: &str, cases: usize, stride: usize, mut measure: impl FnMut(usize) -> Vec<f64>) {
        let mut last = Vec::new();
        for number in (0..cases).step_by(if is_thorough() { 1 } else { stride }) {
            last = measure(number);
            assert_eq!(self.key_from(&last).as_ref(), Some(&self.key), "{}, {file} {number}", self.name);
        }
        self.desk.write(file, column(&last));
        assert_eq!(self.desk.key(&format!("reproduce {file} --helper h")), self.key, "{}", self.name);
    }
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn every_later_sample_gives_the_key() {
    for chip in ENROLLED.iter() {
        chip.assert_key("later", 99, 7, |case| chip.samples[1 + case].clone());
    }
    assert_eq!(ENROLLED[0].desk.key("reproduce chip.csv --helper h --sample 100"), ENROLLED[0].key);
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn the_key_bears_a_tenth_more_or_less_speed_with_a_drift_of_0_15_or_for_polar_0_19() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for chip in ENROLLED.iter() {
        // A ring's sigma, from the differences within pairs.
        let spread =
            (chip.samples[0].chunks(2).map(|pair| (pair[0] - pair[1]).powi(2)).sum::<f64>() / RINGS as f64).sqrt();
        let drift = if chip.is_polar() { 0.19 } else { 0.15 };
        let drifted = |case: usize| {
            let (sample, speed) = (&chip.samples[1 + case / 2], [0.9, 1.1][case % 2]);
            sample.iter().map(|count| speed * (count + drift * spread * normal(&mut rng))).collect()
        };
        chip.assert_key("drifted", 2 * 99, 19, drifted);
    }
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn the_key_outlives_any_one_ring() {
    for (turn, chip) in ENROLLED.iter().enumerate() {
        let dead = |ring: usize| {
            let mut counts = chip.samples[1 + ring % 99].clone();
            counts[ring] = 0.0;
            counts
        };
        // The chips take turns, so that even the short test kills every ring once.
        chip.assert_key("dead", RINGS, 2 * CHIPS, |ring| dead((ring + turn) % RINGS));
    }
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn a_polar_key_outlives_two_rings_that_run_1_8_percent_slower() {
    let (mut rng, mut lost) = (ChaCha8Rng::seed_from_u64(2), 0);
    for chip in ENROLLED.iter() {
        let slowed = |case: usize| {
            let mut counts = chip.samples[1 + case % 99].clone();
            sample(&mut rng, RINGS, 2).into_iter().for_each(|ring| counts[ring] *= 0.982);
            counts
        };
        match chip.is_polar() {
            true => chip.assert_key("slowed", 1000, 40, slowed),
            false => lost += (0..5).map(slowed).filter(|counts| chip.key_from(counts).is_none()).count(),
        }
    }
    println!("ring-128 lost {lost} of {} keys", 5 * 2 * CHIPS);
    assert!(lost <= 5 * 2 * CHIPS * 4 / 5, "ring-128 lost {lost} keys");
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn no_chip_opens_the_helper_file_of_another() {
    for chips in ENROLLED.chunks(CHIPS) {
        for (owner, other) in chips.iter().flat_map(|owner| chips.iter().map(move |other| (owner, other))) {
            let expected = (owner.name == other.name).then_some(&owner.key);
            assert_eq!(owner.key_from(&other.samples[0]).as_ref(), expected, "{} and {}", owner.name, other.name);
        }
        chips[0].desk.write("other", column(&chips[1].samples[0]));
        chips[0].desk.refuses("reproduce other --helper h");
    }
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn the_engines_accept_each_others_files() {
    for Chip { desk, key, helper, .. } in ENROLLED.iter().rev().step_by(if is_thorough() { 2 } else { 2 * CHIPS }) {
        assert_eq!(&desk.key("reproduce chip.csv --sample 50 --helper h --engine rtl"), key);
        let made = desk.key(&format!("enroll chip.csv --code {} --helper rtl --engine rtl", helper.code().name()));
        assert_eq!(desk.key("reproduce chip.csv --sample 100 --helper rtl"), made);
    }
}

mod thorough {
    use super::*;

    #[test]
    #[ignore = "needs PUFKEY_DATA"]
    fn of_all_pairs_of_rings_that_run_1_8_percent_slower_at_most_one_costs_a_polar_key() {
        let mut lost = Vec::new();
        for chip in (1..=CHIPS).map(|number| Chip::new(number, "polar-128", false)) {
            for (one, other) in (0..RINGS).flat_map(|one| (0..one).map(move |other| (one, other))) {
                let mut counts = chip.samples[1 + (one + other) % 99].clone();
                [one, other].into_iter().for_each(|ring| counts[ring] *= 0.982);
                let found = chip.helper.recover(Reading::counts(&dither::scale(&counts)), Decoder::default());
                if !found.is_ok_and(|found| hex::encode(found.key.as_slice()) == chip.key) {
                    lost.push((chip.name.clone(), one, other));
                }
            }
        }
        assert!(lost.len() <= 1, "{lost:?}");
    }
}
