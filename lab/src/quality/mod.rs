//! Judges a PUF by its readings: how noisy, how unique and how unpredictable it is, and which code suits it.

mod distances;
mod entropy;
mod goal;
mod guess;
mod noise;
mod pairs;
mod reference;
mod report;
mod rings;
mod statistics;
mod stretches;
mod summary;
mod trial;
mod verdict;
mod warnings;

pub use crate::enrolment::{Reference, Sample, Unfit};
pub use distances::{DeviceFigures, Distances, Window};
pub use entropy::{Entropy, Estimate, Flaw, MostCommon, ESTIMATED_BITS};
pub use goal::{Goal, Method, Settings, MARGIN};
pub use guess::{Guess, GuessOutcome};
pub use rings::RingFigures;
pub use statistics::CONFIDENCE;
pub use trial::Trial;
pub use verdict::{Choice, Judgement, Status, Verdict};
pub use warnings::WarningGroup;

use crate::files::{Campaign, Counts, Population, Reading};
use entropy::Signs;
use noise::Noise;
use rayon::prelude::*;
use rings::Rings;
use serde::Serialize;
use verdict::Case;

/// The steps of an analysis, for its progress.
const STEPS: usize = 4;

/// Everything that the readings of some devices show. Shares are fractions. It prints as a summary for people.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Weight and distances.
    #[serde(flatten)]
    pub distances: Distances,
    /// The min-entropy of a bit.
    pub entropy: Entropy,
    /// What dither depends on.
    #[serde(flatten)]
    pub rings: RingFigures,
    /// The construction that `key_strength` and `guesses` are for.
    pub code: String,
    /// The least strength of its key with the verdict's confidence, in whole bits from 0 to the size of the key.
    pub key_strength: usize,
    /// Equal to `key_strength`, which allows for the sampling error.
    pub key_strength_low: usize,
    /// For each device, how the other devices' best guess fared against its enrolment.
    pub guesses: Vec<Guess>,
    /// What to use.
    pub verdict: Verdict,
    /// What is wrong with the files or the source.
    pub warnings: Vec<String>,
    /// The same by kind.
    #[serde(skip)]
    pub warning_groups: Vec<WarningGroup>,
    /// The rings in a group, if dither was judged.
    #[serde(skip)]
    group: Option<usize>,
}

/// Analyses the bits of `population` for `goal`, with the default [`Settings`]. Dither needs [`examine`].
///
/// # Panics
/// If there is no device.
pub fn analyze(population: &Population, goal: &Goal) -> Analysis {
    Analysis::of(population, &[], goal, &Settings::default(), &|_| ())
}

/// Analyses `campaign` for `goal`. After each step, `progress` is told how many are done and how many there are.
///
/// # Panics
/// If there is no device.
pub fn examine(campaign: &Campaign, goal: &Goal, settings: &Settings, progress: impl Fn(usize, usize)) -> Analysis {
    Analysis::of(&campaign.population, &campaign.counts, goal, settings, &|done| progress(done, STEPS))
}

impl Analysis {
    fn of(
        population: &Population,
        counts: &[Option<Counts>],
        goal: &Goal,
        settings: &Settings,
        done: &dyn Fn(usize),
    ) -> Self {
        let (devices, code) = (&population.devices, &goal.code);
        assert!(!devices.is_empty(), "nothing to analyse");
        // One odd reading can hide what chips have in common, so unpredictability is judged on each device's majority.
        let typical: Vec<Reading> = devices.par_iter().map(distances::majority).collect();
        let distances = Distances::of(devices, &typical, code.n());
        done(1);
        let entropy = Entropy::of(&typical.par_iter().map(Signs::of).collect::<Vec<_>>());
        done(2);
        let rings = Rings::new(counts, settings);
        let figures = rings.as_ref().map(|rings| rings.figures(goal.dither_code(settings).n())).unwrap_or_default();
        let (key_strength, guesses) = match settings.method {
            Some(Method::Dither) => (figures.strength(code, settings.step), Vec::new()),
            _ => (entropy.evidence.ceiling(code.n()).strength(code), guess::attack(devices, &typical, code, false)),
        };
        let noise = Noise::of(devices, &(0..usize::MAX), false, settings);
        let cluster = noise.filter(|noise| noise.measured < noise::UNRELATED).and_then(|noise| noise.cluster);
        done(3);
        let (typical, rings) = (&typical[..], rings.as_ref());
        let case = Case { goal, settings, devices, counts, rings, typical, distances: &distances, entropy: &entropy };
        let mut analysis = Self {
            rings: figures,
            code: code.name().into(),
            key_strength,
            key_strength_low: key_strength,
            guesses,
            verdict: case.verdict(),
            warnings: Vec::new(),
            warning_groups: Vec::new(),
            group: rings.map(|rings| rings.group),
            distances,
            entropy,
        };
        analysis.warning_groups = warnings::groups(population, &analysis, cluster);
        analysis.warnings = analysis.warning_groups.iter().flat_map(WarningGroup::lines).collect();
        done(STEPS);
        analysis
    }
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// `1 device`, `2 devices`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
