//! Firmware's driver for a block from `pufkey export --top puf` or `--bus`. It needs neither `std` nor an allocator.
//!
//! The export's `.rs` file has the [`Block`] that describes your build. A [`Puf`] drives its registers, and a [`Store`]
//! keeps its helper data in a NOR flash, in the record that the export's C header keeps. Start at [`Puf::start_up`];
//! `docs/guides/soc.md` has an example.
#![no_std]

mod block;
mod error;
mod puf;
mod registers;
mod secret;
mod services;
mod start;
mod store;

pub use block::Block;
/// The flash traits that a [`Store`] takes.
pub use embedded_storage::nor_flash;
pub use error::{Cause, Error};
pub use puf::{Puf, MAX_CHALLENGE_BYTES};
pub use registers::{Mmio, Registers};
pub use secret::Secret;
pub use services::{context, Blob, Context, Use};
pub use start::Start;
pub use store::{Store, MAX_RECORD_BYTES};
