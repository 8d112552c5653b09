//! The host's side: commands over the serial port, and writing the flash.

mod board;
mod error;
pub mod flash;
mod flash_error;
mod flash_file;
mod link;
pub mod programmer;
mod services;

pub use board::{counts_table, Board};
pub use error::BoardError;

/// The three kinds of error that a caller tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blame {
    /// The board works, and gives no key.
    Refusal,
    /// What was asked for cannot or must not be done.
    Request,
    /// The board, its port or its programmer is missing or failed.
    Device,
}
