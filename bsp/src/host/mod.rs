//! The host's side: commands over the serial port, and writing the flash.
//!
//! It is the feature `host`, which is on by default. Without it the crate needs no USB or serial library.

mod blame;
mod board;
mod call;
mod error;
pub mod flash;
mod flash_error;
mod flash_file;
mod link;
pub mod programmer;
mod services;

pub use blame::Blame;
pub use board::{counts_table, Board};
pub use error::BoardError;
#[doc(hidden)]
pub use link::unless_timed_out;
