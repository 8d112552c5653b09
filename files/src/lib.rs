//! Users' files: readings, tables of ring counts, helper files and calibrations.
//!
//! Every measurement file goes through a [`Loader`], whatever its format and whichever command wants it:
//!
//! 1. `container` refuses what is packed, and `tidy` respells what programs print;
//! 2. `fields` finds the data in dumps, tables and logs, and `array`, `mif` and `npy` that in their formats;
//! 3. `cells` finds what each word stands for, and `split` keeps several readings apart.
//!
//! A step that finds two ways to read a file notes a doubt, and the loader then asks. Keys depend on how earlier
//! releases read, so see `compat` before you change a step.

mod array;
mod calibration;
mod campaign;
mod capture;
mod cells;
mod compat;
mod conditions;
mod container;
mod content;
mod counts;
mod device;
pub mod disk;
mod error;
mod fields;
mod folders;
mod grid;
pub mod helper;
mod loader;
mod measurement;
mod mif;
mod npy;
mod number;
mod parser;
mod reading;
pub mod secret;
mod split;
mod text;
mod tidy;
mod uniform;

pub use calibration::Calibration;
pub use campaign::{Campaign, Population};
pub use capture::Capture;
#[doc(hidden)]
pub use compat::Reader;
#[doc(hidden)]
pub use conditions::Conditions;
pub use counts::{Counts, DEFAULT_GROUP};
pub use device::Device;
pub use error::{printable, FileError};
pub use folders::Grouping;
pub use loader::Loader;
pub use measurement::Measurement;
pub use reading::{Named, Reading};
