//! From measurement files to what an enrolment or a reproduction takes, with the checks that only whole files allow.
//!
//! ```
//! use pufkey_lab::enrolment::{Plan, Reference};
//! use pufkey_lab::files::Loader;
//! use pufkey_model::{Decoder, Extraction};
//! use rand::{rngs::OsRng, Rng, SeedableRng};
//!
//! let mut chip = rand_chacha::ChaCha8Rng::seed_from_u64(1); // stands in for a memory
//! let dump: Vec<u8> = (0..128).map(|_| chip.gen()).collect();
//! let reference = Reference::new(vec![Loader::default().parse("boot1.bin".as_ref(), &dump)?], None)?;
//!
//! let plan = Plan::new("gc-rs".parse()?, Extraction::Sign);
//! let (key, helper) = plan.prepare(&reference)?.enroll(&mut OsRng)?;
//! assert_eq!(reference.input(&helper)?.recover(&helper, Decoder::Gmd)?.key, key);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod advice;
mod calibrated;
mod flaw;
mod guess;
mod input;
mod plan;
mod reference;
mod repetition;
mod unfit;
mod warnings;

pub use flaw::Flaw;
pub use input::Input;
pub use plan::{Plan, Prepared};
pub use reference::{Reference, Sample};
pub use unfit::Unfit;
pub use warnings::{second_enrolment, thin_margin, ENROL_ONCE};
