//! What only released paths need.

pub use crate::quality::Regularity as Flaw;

use crate::files::Population;
use crate::quality::{Analysis, Goal, Settings};

/// The earlier name of [`SignDesign`](crate::design::SignDesign).
#[deprecated(note = "renamed to `SignDesign`")]
pub type Design = crate::design::SignDesign;

/// The earlier name of [`SignReport`](crate::rates::SignReport).
#[deprecated(note = "renamed to `SignReport`")]
pub type Report = crate::rates::SignReport;

/// The earlier name of [`SignRequest`](crate::design::SignRequest).
#[deprecated(note = "renamed to `SignRequest`")]
pub type Request = crate::design::SignRequest;

pub(crate) mod dither {
    /// The earlier name of [`DitherRequest`](crate::design::dither::DitherRequest).
    #[deprecated(note = "renamed to `DitherRequest`")]
    pub type Request = crate::design::dither::DitherRequest;
}

/// Analyses the bits of `population` for `goal`, with the default [`Settings`]. Dither needs [`examine`](crate::quality::examine).
///
/// # Panics
/// If there is no device.
pub fn analyze(population: &Population, goal: &Goal) -> Analysis {
    Analysis::of(population, &[], goal, &Settings::default(), &|_| ())
}
