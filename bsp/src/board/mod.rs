//! The board's circuit, and the shells around it: [`Top`] for a whole chip or the loader, and [`KeyBlock`] for a part of one.
//!
//! ```text
//! shell ─┬─ RingArray
//!        └─ System ─┬─ ResetTimer
//!                   ├─ Sampler
//!                   ├─ KeyCore
//!                   └─ CommandEngine: microcode, buffer, Checksum, FrameReceiver, FrameSender, SpiMaster
//! ```

mod checksum;
mod design;
mod engine;
mod flash_clock;
mod framing;
#[doc(hidden)]
pub mod handover;
mod key_block;
mod reset;
pub mod spi;
mod system;
mod top;
mod uart;

#[doc(hidden)]
#[allow(deprecated)]
pub use crate::compat::Engine;
pub use crate::protocol::Profile;
pub use checksum::Checksum;
use design::Shell;
pub use design::{Design, Misfit, CLOCK_HZ};
pub use engine::CommandEngine;
pub use framing::{FrameReceiver, FrameSender};
pub use key_block::KeyBlock;
pub use reset::ResetTimer;
pub use spi::SpiMaster;
pub use system::{led, System};
pub use top::Top;
pub use uart::{bit_cycles, bit_cycles_at, UartReceiver, UartSender};
