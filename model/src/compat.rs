//! What only programs written against a release need.

use crate::health::Cause;
use crate::key::{Key, KEY_BYTES};

impl Cause {
    /// The first nine causes.
    #[deprecated = "use `Cause::EVERY`, which has the later causes too"]
    pub const ALL: [Self; 9] = *Self::EVERY.first_chunk().unwrap();
}

impl Key {
    /// The first 128 bits, which are the whole key unless it has 256.
    #[deprecated = "use `as_slice`, which gives the whole of a 256-bit key too"]
    pub fn bytes(&self) -> &[u8; KEY_BYTES] {
        self.as_slice().first_chunk().expect("a key has 128 bits or more")
    }
}
