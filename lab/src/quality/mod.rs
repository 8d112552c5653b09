//! Judges a PUF by its readings: how noisy, how unique and how unpredictable it is, and which code suits it.

mod analysis;
mod conditions;
mod distances;
mod entropy;
mod examine;
mod goal;
mod guess;
mod labels;
mod metrics;
mod noise;
mod pairs;
mod reference;
mod report;
mod rings;
mod shared;
mod stretches;
mod summary;
mod trial;
mod verdict;
mod warning_group;
mod warnings;
mod words;

pub use crate::choice::Method;
#[doc(hidden)]
pub use crate::compat::{analyze, Flaw};
#[doc(hidden)]
pub use crate::enrolment::{Reference, Sample, Unfit};
pub use crate::statistics::CONFIDENCE;
pub use analysis::Analysis;
pub use conditions::{Condition, Level};
pub use distances::{DeviceFigures, Distances, Window};
pub use entropy::{Entropy, Estimate, MostCommon, Regularity, ESTIMATED_BITS};
pub use examine::examine;
pub use goal::{Goal, PufKind, Settings, MARGIN};
pub use guess::{Guess, GuessOutcome};
pub use metrics::{BitAliasing, FlipRate, Metrics};
pub use rings::RingFigures;
pub use trial::Trial;
pub use verdict::{Choice, Judgement, Status, Verdict};
pub use warning_group::WarningGroup;

pub(crate) use labels::Labels;
pub(crate) use shared::SharedColumns;
