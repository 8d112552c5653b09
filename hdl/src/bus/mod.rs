//! The key core as a peripheral.
//!
//! ```text
//! APB, Wishbone or AXI4-Lite ─► bridge ─► RegisterPort ─► RegisterCore ─► KeyCore
//! └───────────────────────────────── BusCore ───────────────────────────────────┘
//! ```
//!
//! The registers know no bus, and a bridge knows no register.

mod apb;
mod axi;
mod decoder;
mod kind;
mod map;
mod peripheral;
mod ports;
mod refusal;
mod registers;
mod transfer;
mod wishbone;

pub use axi::AxiPort;
pub use kind::Bus;
pub use map::{Access, Builds, Field, Flag, Register, ADDRESS_BITS, REGISTERS, STATUS_BITS};
pub use peripheral::{ApbCore, BusCore};
pub use registers::RegisterCore;
pub use transfer::{RegisterPort, Transfer};
pub use wishbone::WishbonePort;
