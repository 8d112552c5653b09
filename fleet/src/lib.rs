//! Many boards and one file of their keys: [provisioning](Station::provision) in the factory, and [`verify()`] in the
//! field.
//!
//! ```no_run
//! use pufkey_bsp::host::Board;
//! use pufkey_fleet::{verify, Records};
//! use std::time::Duration;
//!
//! let mut records = Records::open("records.jsonl".as_ref())?;
//! let mut board = Board::open("/dev/ttyUSB1", Duration::from_secs(5))?;
//! let found = verify(&mut board, &mut records, 0)?;
//! println!("genuine: {}", found.is_genuine());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod entry;
mod error;
mod likeness;
mod line;
mod pending;
mod private;
mod provision;
mod records;
mod station;
mod verify;

pub use entry::Entry;
pub use error::{Error, RecordsError};
pub use line::Id;
pub use provision::{Outcome, Plan, Provisioned};
pub use records::Records;
pub use station::Station;
pub use verify::{verify, Verification};
