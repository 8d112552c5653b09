//! A key for an iCE40 design that has no rings.
//!
//! The *loader* is a bitstream of its own. It makes the key, leaves it in a block RAM, the *mailbox*, and has the
//! chip load the user's bitstream, the *application*. Block RAM keeps its content meanwhile, and the application's
//! [`Receiver`] takes the key from there. So the bitstream that measures the rings never changes.

#[doc(hidden)]
pub mod image;
#[doc(hidden)]
pub mod mailbox;
mod receiver;

pub use image::CannotReceive;
pub use mailbox::NoWarmBoot;
pub use receiver::Receiver;
