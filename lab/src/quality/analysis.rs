//! What an analysis finds.

use super::conditions::Condition;
use super::distances::Distances;
use super::entropy::Entropy;
use super::goal::PufKind;
use super::guess::Guess;
use super::metrics::Metrics;
use super::rings::RingFigures;
use super::verdict::Verdict;
use super::warning_group::WarningGroup;
use serde::Serialize;

/// Everything that the readings of some devices show. Shares are fractions. It prints as a summary for people.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Weight and distances.
    #[serde(flatten)]
    pub distances: Distances,
    /// The field's usual figures.
    #[serde(flatten)]
    pub metrics: Metrics,
    /// Errors and drift against each condition that the readings were labelled with.
    pub conditions: Vec<Condition>,
    /// Which readings the others are compared with, for people, if they were chosen.
    #[serde(skip)]
    pub(crate) reference: Option<String>,
    /// The kind of PUF, if the user named it.
    pub source: Option<PufKind>,
    /// The min-entropy of a bit.
    pub entropy: Entropy,
    /// What dither depends on.
    #[serde(flatten)]
    pub rings: RingFigures,
    /// The rings that lie far out on every chip alike, counted from 0.
    pub shared_outlying_rings: Vec<usize>,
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
    pub(super) group: Option<usize>,
    /// For each device, the drift of each later reading, if dither was judged.
    #[serde(skip)]
    pub(super) drifts: Vec<Vec<f64>>,
}
