//! The circuits of pufkey, in rust-hdl. Nothing here knows a board or uses a vendor primitive.

// The macros name this crate.
extern crate self as pufkey_hdl;

mod any_corrector;
pub mod bus;
mod compat;
pub mod control;
pub mod corrector;
#[doc(hidden)]
pub mod evaluation;
pub mod extractor;
pub mod field;
pub mod inner;
pub mod key_core;
mod limits;
pub mod microcode;
pub mod outer;
pub mod pipeline;
pub mod polar;
pub mod prelude;
pub mod ram;
pub mod sampler;
pub mod sha256;
pub mod stream;
pub mod wiring;

pub use any_corrector::AnyCorrector;
#[doc(hidden)]
#[allow(deprecated)]
pub use compat::tool;
pub use corrector::NoCircuit;
/// The software model, whose descriptions and tables the circuits are built from.
pub use pufkey_model as model;
/// The export of a block as Verilog.
pub use pufkey_verilog as verilog;
