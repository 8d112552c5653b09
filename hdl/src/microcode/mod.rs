//! The toolkit of every microcoded block.
//!
//! A block defines its instruction once, as a `LogicStruct` of `LogicState` enums, bits and numbers. An [`Assembler`]
//! collects values of that type into [`Microcode`], which prints as a listing. A [`Sequencer`] hands the same values
//! to the circuit, which reads their fields by name.
//!
//! ```
//! use pufkey_hdl::microcode::{Assembler, Sequencer};
//! use pufkey_hdl::prelude::*;
//!
//! #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
//! struct Blink {
//!     lit: Bit,
//!     jump: Bit,
//!     target: Bits<2>,
//! }
//!
//! let mut assembler = Assembler::default();
//! assembler.emit(Blink::default()).label("flash").emit(Blink { lit: true, ..Blink::default() });
//! assembler.emit(Blink::default()).refer("flash", |blink, address| {
//!     (blink.jump, blink.target) = (true, address.to_bits());
//! });
//! let microcode = assembler.finish();
//! assert_eq!(microcode.to_string(), "   0  -\nflash:\n   1  lit\n   2  jump target=1 -> flash\n");
//! let sequencer = Sequencer::<Blink, 2>::new(&microcode);
//! ```

mod assembler;
mod listing;
mod sequencer;

pub use assembler::{Assembler, Microcode};
pub use listing::fields;
pub use sequencer::Sequencer;
