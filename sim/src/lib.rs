//! Runs pufkey's circuits cycle by cycle: in Rust, in outside simulators, and as a virtual board.

pub mod bench;
#[doc(hidden)]
pub mod bitstream;
pub mod board;
mod compat;
pub mod cosim;
pub mod demo;
pub mod engine;
pub mod sampler;
pub mod silicon;
pub mod stream;
pub mod verilated;
