//! How often a key is not reproduced, and how strong it is: exact channels, bounds, simulation and plots.
//!
//! Everything assumes that each bit of a reading is wrong independently, with one chance p. With [`dither`] that
//! chance differs from chip to chip.
//!
//! ```
//! use pufkey_model::Decoder;
//!
//! let bound = pufkey_lab::rates::bound(&"gc-rs".parse()?, Decoder::Gmd, 0.14);
//! assert!(bound.total < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod binomial;
mod bound;
mod channel;
mod cosets;
pub mod dither;
mod dither_report;
mod errata;
mod gmd;
mod paper;
pub(crate) mod plot;
pub(crate) mod polar;
mod report;
mod search;
mod strength;
mod sweep;
mod tail;
mod trials;

#[allow(deprecated)]
pub use crate::compat::Report;
pub use bound::{bound, distance_check, guess_bits, weight_check, Bound, LevelBound};
pub(crate) use bound::{plain, refined, Method};
pub use channel::Channel;
pub use dither_report::{DitherReport, DitherTable};
pub use errata::{ambiguity, beyond_radius};
pub use gmd::gmd_with_guessed_ties;
pub use paper::{comparison, ComparedChannel, ComparedCode, ComparedGmd, ComparedStep, Comparison, PAPER_P};
pub use plot::{drift_plot, failure_plot, radius, radius_plot};
pub use report::{SignReport, Simulation, Table};
pub use strength::Leak;
pub use sweep::{sweep, tolerated_p};
pub use trials::{decode_in_model, Decoded, DitherTrials, Tally, Trials};
