//! Runs a bitstream, and not its source.
//!
//! The family's unpacker turns the file back into LUTs, flip-flops and memories, which know no family any more. Those
//! are simulated without delays, among the same rings, flash and UART as the virtual board has.
//!
//! Only pufkey's own crates use this module, and it may change in any release.

mod board;
mod boot;
mod error;
mod fabric;
mod memory;
mod netlist;
mod rings;
mod signoff;
mod unpack;

pub use board::{BitstreamBoard, Configuration};
pub use boot::{Boot, BootedBoard};
pub use error::BitstreamError;
pub use fabric::Open;
pub use signoff::{sign_off, Check, SignOff};
