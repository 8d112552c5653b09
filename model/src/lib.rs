//! The software reference of pufkey: codes, decoders, extraction, helper data and keys.
//!
//! The crate is `no_std` with `alloc`, and does no I/O. The circuits give exactly its results. Unlike them it does
//! not run in constant time. Start at [`scheme`]; for a PUF that gives bits there is a short form:
//!
//! ```
//! use pufkey_model::{enroll, reproduce, Construction, Decoder};
//! use rand::{rngs::OsRng, RngCore};
//!
//! let code: Construction = "gc-rs".parse()?;
//! let mut response = vec![0; code.bytes()];
//! OsRng.fill_bytes(&mut response); // stands in for a PUF
//! let (key, helper) = enroll(&code, &response, &mut OsRng)?;
//!
//! response.iter_mut().step_by(2).for_each(|byte| *byte ^= 0x10); // 64 bits are wrong
//! assert_eq!(reproduce(&helper, &response, Decoder::Gmd)?, key);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]

extern crate alloc;

pub mod bits;
pub mod catalog;
pub mod checks;
mod compat;
pub mod construction;
pub mod decoder;
mod definition;
pub mod dither;
pub mod extraction;
pub mod field;
pub mod health;
pub mod helper;
pub mod inner;
pub mod key;
pub mod mac;
pub mod outer;
pub mod polar;
pub mod scheme;
pub mod self_test;
pub mod services;
mod sizes;
#[doc(hidden)]
pub mod wipe;

pub use construction::Construction;
pub use decoder::Decoder;
pub use dither::Step;
pub use extraction::Extraction;
pub use helper::Helper;
pub use key::{enroll, reproduce, Key};
pub use scheme::{Reading, Scheme};
