//! Judges a PUF by its readings: how noisy, how unique and how unpredictable it is, and which code suits it.

mod distances;
mod entropy;
mod guess;
mod reference;
mod report;
mod summary;
mod verdict;
mod warnings;

pub use crate::enrolment::{Reference, Sample, Unfit};
pub use distances::{DeviceFigures, Distances, Window};
pub use entropy::{Entropy, Estimate, Flaw, MostCommon, ESTIMATED_BITS};
pub use guess::{Guess, GuessOutcome};
pub use verdict::{Choice, Goal, Verdict};

use crate::files::{Population, Reading};
use entropy::Signs;
use rayon::prelude::*;
use serde::Serialize;

/// Everything that the readings of some devices show. Shares are fractions. It prints as a summary for people.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Weight and distances.
    #[serde(flatten)]
    pub distances: Distances,
    /// The min-entropy of a bit.
    pub entropy: Entropy,
    /// The construction that `key_strength` and `guesses` are for.
    pub code: String,
    /// min-entropy(response) − (n − k), in whole bits from 0 to the size of the key.
    pub key_strength: usize,
    /// The same at the low end of the entropy's sampling error.
    pub key_strength_low: usize,
    /// For each device, how the other devices' best guess fared against its enrolment.
    pub guesses: Vec<Guess>,
    /// What to use.
    pub verdict: Verdict,
    /// What is wrong with the files or the source.
    pub warnings: Vec<String>,
}

/// Analyses `population` for `goal`.
///
/// # Panics
/// If there is no device.
pub fn analyze(population: &Population, goal: &Goal) -> Analysis {
    let devices = &population.devices;
    assert!(!devices.is_empty(), "nothing to analyse");
    // One odd reading can hide what chips have in common, so unpredictability is judged on each device's majority.
    let typical: Vec<Reading> = devices.par_iter().map(distances::majority).collect();
    let distances = Distances::of(devices, &typical, goal.code.n());
    let entropy = Entropy::of(&typical.iter().map(Signs::of).collect::<Vec<_>>());
    let evidence = verdict::Evidence { devices, typical: &typical, distances: &distances, entropy: &entropy };
    let mut analysis = Analysis {
        code: goal.code.name().into(),
        key_strength: verdict::strength(&goal.code, entropy.per_bit),
        key_strength_low: verdict::strength(&goal.code, entropy.low),
        guesses: guess::attack(devices, &typical, &goal.code, false),
        verdict: evidence.verdict(goal),
        warnings: Vec::new(),
        distances,
        entropy,
    };
    analysis.warnings = warnings::list(population, &analysis);
    analysis
}

fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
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
