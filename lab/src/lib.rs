//! Enrolment from measurement files, PUF quality, failure rates, code search and plots.

#[doc(hidden)]
pub mod choice;
#[doc(hidden)]
pub mod compare;
mod compat;
pub mod design;
mod drift;
pub mod enrolment;
#[doc(hidden)]
pub mod plot;
pub mod quality;
pub mod rates;
mod schemes;
#[doc(hidden)]
pub mod shortlist;
mod statistics;
#[doc(hidden)]
pub mod study;
pub mod survey;
pub mod workflow;

pub use pufkey_files as files;
