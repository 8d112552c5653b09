//! HMAC-SHA-256, the padding of SHA-256, and the form in which the key core takes a challenge.

use crate::wipe;
use alloc::vec::Vec;
use hmac::{Hmac, Mac};
use sha2::Sha256;
use zeroize::Zeroizing;

/// The bytes in a block of SHA-256.
pub const BLOCK_BYTES: usize = 64;
/// The longest challenge that fits one block with its padding.
pub const MAX_CHALLENGE_BYTES: usize = 55;

/// HMAC-SHA-256 of the parts of `message`.
pub(crate) fn hmac(key: &[u8], message: &[&[u8]]) -> Zeroizing<[u8; 32]> {
    wipe::after_hashing(|| {
        let mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
        Zeroizing::new(message.iter().fold(mac, Mac::chain_update).finalize().into_bytes().into())
    })
}

/// What SHA-256 appends to a message of `length` bytes.
pub fn sha256_padding(length: usize) -> Vec<u8> {
    let zeros = (length + 9).next_multiple_of(BLOCK_BYTES) - length - 9;
    [&[0x80], alloc::vec![0; zeros].as_slice(), &(8 * length as u64).to_be_bytes()].concat()
}

/// The second block of HMAC's inner hash: `challenge` and its padding. Nothing if the challenge is too long.
pub fn challenge_block(challenge: &[u8]) -> Option<[u8; BLOCK_BYTES]> {
    [challenge, &sha256_padding(BLOCK_BYTES + challenge.len())].concat().try_into().ok()
}
