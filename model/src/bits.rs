//! Bit strings packed into bytes, most significant bit first. Spare bits of the last byte are zero.

use crate::wipe;
use alloc::vec::Vec;

/// Bit `index` of `bytes`.
pub fn get(bytes: &[u8], index: usize) -> bool {
    bytes[index / 8] & (0x80 >> (index % 8)) != 0
}

/// Inverts bit `index` of `bytes`.
pub fn flip(bytes: &mut [u8], index: usize) {
    bytes[index / 8] ^= 0x80 >> (index % 8);
}

/// Packs `bits` into bytes.
pub fn pack(bits: impl IntoIterator<Item = bool>) -> Vec<u8> {
    let bits = bits.into_iter();
    let mut bytes = Vec::with_capacity(bits.size_hint().0.div_ceil(8));
    for (index, bit) in bits.enumerate() {
        if index % 8 == 0 {
            wipe::extend(&mut bytes, &[0]);
        }
        bytes[index / 8] |= u8::from(bit) << (7 - index % 8);
    }
    bytes
}

/// The number of ones.
pub fn weight(bytes: &[u8]) -> usize {
    bytes.iter().map(|byte| byte.count_ones() as usize).sum()
}

/// The Hamming distance, over the length of the shorter string.
pub fn distance(left: &[u8], right: &[u8]) -> usize {
    left.iter().zip(right).map(|(a, b)| (a ^ b).count_ones() as usize).sum()
}

/// The bitwise sum, over the length of the shorter string.
pub fn xor(left: &[u8], right: &[u8]) -> Vec<u8> {
    left.iter().zip(right).map(|(a, b)| a ^ b).collect()
}
