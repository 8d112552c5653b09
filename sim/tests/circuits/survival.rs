//! What each ring construction survives on simulated chips. With `--nocapture` these print the tables of
//! `docs/choosing.md`.

use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::description::Description;
use pufkey_model::dither::Spread;
use pufkey_model::key::Recovery;
use pufkey_model::{Construction, Decoder, Extraction, Helper, Reading, Scheme};
use pufkey_sim::silicon::{Conditions, Fault, Silicon};
use rand::seq::index::sample;
use rand::Rng;

const CHIPS: usize = 200;
const NAMES: [&str; 6] = ["ring-128", "ring-256", "polar-128", "polar-128-hardy", "polar-256", "gc-rs"];

/// The first chips that enrol.
struct Fleet {
    design: Design,
    /// Each with its helper data, and the width of its cells as a share of a count.
    chips: Vec<(Silicon, Helper, f64)>,
}

impl Fleet {
    fn new(name: &str) -> Self {
        let code: Construction = name.parse().unwrap();
        let extraction = code.fixed_step().map_or(Extraction::Sign, Extraction::Dither);
        let design = Design::with(&Description::default(), &code, Decoder::Gmd, Profile::Device, extraction).unwrap();
        let scheme = Scheme::new(code, extraction).unwrap();
        let enrolled = |number| {
            let mut chip = Silicon::placed(design.layout.device(), number, design.clock_hz);
            let counts = chip.counts(design.layout.rings(), design.window());
            let (_, helper) = scheme.enroll(Reading::counts(&counts), &mut crate::rng(number)).ok()?;
            // A value is the sum of 16 counts, so its spread is four times theirs.
            let cell = extraction.step().map_or(1.0, |step| step.value()) * 4.0 * Spread::of(&counts).sigma();
            Some((chip, helper, cell / f64::from(counts[0])))
        };
        let chips: Vec<_> = (0..10 * CHIPS as u64).filter_map(enrolled).take(CHIPS).collect();
        assert_eq!(chips.len(), CHIPS);
        Self { design, chips }
    }

    /// Whether each chip gives its key after `change`, which is told the width of its cells.
    fn outcomes<'a>(&'a self, change: impl FnMut(&mut Silicon, f64) + 'a) -> impl Iterator<Item = bool> + 'a {
        self.recoveries(change).map(|found| found.is_some())
    }

    fn recoveries<'a>(
        &'a self,
        mut change: impl FnMut(&mut Silicon, f64) + 'a,
    ) -> impl Iterator<Item = Option<Recovery>> + 'a {
        self.chips.iter().map(move |(chip, helper, cell)| {
            let mut chip = chip.clone();
            change(&mut chip, *cell);
            let counts = chip.counts(self.design.layout.rings(), self.design.window());
            helper.recover(Reading::counts(&counts), Decoder::Gmd).ok()
        })
    }

    /// The most rings, drawn at random, that can have `fault` while every chip keeps its key.
    fn rings_survived(&self, fault: fn(usize, f64) -> Fault) -> usize {
        let mut rng = crate::rng(1);
        let all_survive = |&count: &usize| {
            let break_rings = |chip: &mut Silicon, cell| {
                let rings = sample(&mut rng, self.design.layout.rings(), count);
                rings.into_iter().for_each(|ring| chip.inject(fault(ring, cell)));
            };
            self.outcomes(break_rings).all(|kept| kept)
        };
        (1..=12).chain([16, 24, 32, 48, 64, 96, 128]).take_while(all_survive).last().unwrap_or(0)
    }
}

#[test]
fn moved_and_dead_rings() {
    let faults: [fn(usize, f64) -> Fault; 3] = [
        |ring, _| Fault::MovedRing(ring, -180),
        |ring, cell| Fault::MovedRing(ring, (-1e4 * cell) as i16),
        |ring, _| Fault::DeadRing(ring),
    ];
    println!("rings survived: 1.8% slower, a whole cell slower, dead");
    let found = NAMES.map(Fleet::new).map(|fleet| faults.map(|fault| fleet.rings_survived(fault)));
    NAMES.iter().zip(found).for_each(|(name, rings)| println!("{name:<16} {rings:?}"));
    let least = [[1, 1, 2], [1, 1, 2], [2, 2, 3], [12, 8, 11], [7, 4, 11], [128; 3]];
    assert!(found.as_flattened().iter().zip(least.as_flattened()).all(|(found, least)| found >= least));
}

#[test]
fn the_hardy_code_survives_five_rings_that_move_by_any_amount() {
    let (fleet, mut rng) = (Fleet::new("polar-128-hardy"), crate::rng(2));
    // In hundredths of a percent. The greatest stops a ring, or doubles its frequency.
    for most in [300, 1000, 10_000] {
        let move_rings = |chip: &mut Silicon, _| {
            let rings = sample(&mut rng, fleet.design.layout.rings(), 5);
            rings.into_iter().for_each(|ring| chip.inject(Fault::MovedRing(ring, rng.gen_range(-most..=most))));
        };
        assert!(fleet.outcomes(move_rings).all(|kept| kept), "by up to {most}");
    }
}

#[test]
fn heat_and_age_the_supply_and_a_rebuilt_bitstream() {
    let changes: [fn(&mut Silicon, f64); 5] = [
        |chip, _| chip.conditions = Conditions::CORNER,
        |chip, _| chip.set_build(1),
        |chip, _| chip.set_supply(0.95),
        |chip, _| chip.set_supply(0.9),
        |chip, _| chip.set_supply(0.8),
    ];
    println!("keys lost of {CHIPS}: 85 °C after ten years, rebuilt, 5%, 10% and 20% less supply");
    let lost = |fleet: Fleet| changes.map(|change| fleet.outcomes(change).filter(|kept| !kept).count());
    let found = NAMES.map(Fleet::new).map(lost);
    NAMES.iter().zip(found).for_each(|(name, lost)| println!("{name:<16} {lost:?}"));
    // Dither claims nothing at a fifth less supply.
    let most = [
        [0, 39, 0, 11, CHIPS],
        [0, 171, 0, 63, CHIPS],
        [0, 7, 0, 0, CHIPS],
        [0, 0, 0, 0, CHIPS],
        [0, 0, 0, 0, CHIPS],
        [0; 5],
    ];
    assert!(found.as_flattened().iter().zip(most.as_flattened()).all(|(found, most)| found <= most));
}

#[test]
fn rings_that_move_together() {
    let changes: [fn(&mut Silicon, f64); 4] = [
        |chip, _| chip.set_ripple(1e-2),
        |chip, _| chip.set_lane_shift(0.1e-2),
        |chip, _| chip.set_lane_shift(0.15e-2),
        |chip, _| chip.set_ramp(0.5e-2),
    ];
    println!("keys lost of {CHIPS}, and the survivors' median gauge: 1% ripple, lanes 0.1% and 0.15%, a ramp of 0.5%");
    let most = [[0, 6, 67, 15], [0, 5, 72, 0], [0, 4, 63, 5], [0, 0, 9, 0], [0, 0, 34, 0], [0; 4]];
    for (name, most) in NAMES.into_iter().zip(most) {
        let fleet = Fleet::new(name);
        let found = changes.map(|change| {
            let mut gauges = Vec::from_iter(fleet.recoveries(change).flatten().map(|found| found.drift));
            gauges.sort_unstable();
            (CHIPS - gauges.len(), gauges.get(gauges.len() / 2).copied().flatten())
        });
        println!("{name:<16} {found:?}");
        assert!(found.iter().zip(most).all(|(&(lost, _), most)| lost <= most), "{name}");
    }
}
