//! Keys, how they are hashed, and why there may be none. The functions here are short forms of a [`Scheme`](crate::Scheme) with signs.
//!
//! ```text
//! offset = response XOR codeword                                    with a polar code, the syndrome instead
//! digest = SHA-256(label ‖ offset ‖ response ‖ bound fields)        from signs or memory
//! digest = SHA-256(label ‖ step ‖ dither ‖ offset ‖ response)       with dither
//! key    = digest[0..16]        tag = digest[16..32]
//! key    = digest               tag = SHA-256(digest)[0..16]        for a 256-bit key
//! ```
//!
//! The root of the [services](crate::services) is the same digest with the [`root_label`].

mod bound;
mod debias;
mod error;
mod recovery;
mod secret;

pub use crate::scheme::signs::{derive, enroll, enroll_bound, recover, reproduce};
pub use crate::scheme::{label, root_label};
pub use crate::sizes::{DIGEST_BYTES, ID_BYTES, ID_CHALLENGE, KEY_BYTES, LABEL_BYTES, TAG_BYTES};
pub use bound::{response, Bound};
pub use debias::Selection;
pub use error::KeyError;
pub use recovery::Recovery;
pub use secret::Key;
