//! pufkey on FPGA boards: their descriptions, the ring array, the top level and the host's side of the wire.

pub mod board;
mod compat;
pub mod description;
pub mod device;
#[doc(hidden)]
pub mod family;
#[cfg(feature = "host")]
pub mod host;
pub mod label;
pub mod loader;
pub mod pll;
#[doc(hidden)]
pub mod project;
pub mod protocol;
pub mod puf;
pub mod rings;
