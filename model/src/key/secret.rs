//! The key itself.

use super::{DIGEST_BYTES, ID_BYTES, ID_CHALLENGE, KEY_BYTES};
use crate::mac::hmac;
use core::fmt;
use subtle::ConstantTimeEq;
use zeroize::{Zeroize, ZeroizeOnDrop};

/// A key of 128 bits, or of 256 for `ring-256` and `polar-256`, wiped when dropped. Its strength can be less than its length.
#[derive(Clone, Zeroize, ZeroizeOnDrop)]
pub struct Key {
    bytes: [u8; DIGEST_BYTES],
    length: usize,
}

impl Key {
    /// The key with these 16 or 32 bytes.
    pub fn from_slice(bytes: &[u8]) -> Option<Self> {
        [KEY_BYTES, DIGEST_BYTES].contains(&bytes.len()).then(|| {
            let mut key = Self { bytes: [0; DIGEST_BYTES], length: bytes.len() };
            key.bytes[..bytes.len()].copy_from_slice(bytes);
            key
        })
    }

    /// All of the secret bytes.
    pub fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    /// The key's public name: the start of HMAC-SHA-256(key, "pufkey id"), which a board gives as a challenge's answer.
    pub fn id(&self) -> [u8; ID_BYTES] {
        let answer = hmac(self.as_slice(), &[ID_CHALLENGE]);
        core::array::from_fn(|index| answer[index])
    }
}

impl From<[u8; KEY_BYTES]> for Key {
    fn from(bytes: [u8; KEY_BYTES]) -> Self {
        Self::from_slice(&bytes).expect("16 bytes are a key")
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.as_slice().ct_eq(other.as_slice()).into()
    }
}

impl Eq for Key {}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}
