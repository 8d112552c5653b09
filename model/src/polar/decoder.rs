//! Successive cancellation, on sixteen messages at a time. `reference.rs` is the plain form, to be read first.
//!
//! A node of the recursion has a lower half a and an upper half b. Its first child gets sign(a) sign(b) min(|a|, |b|),
//! and its second b ± a, by the bits that the first decided. That is Algorithm 1 of Puchinger et al., with soft values.
//!
//! A message is a sign and a magnitude of [`MAGNITUDE_BITS`] bits, which saturates. Zero has a sign too: when a and b
//! cancel, it is that of b. Two things follow. The decoder treats every word alike, so the syndrome can be taken out of
//! the signs beforehand. And a node without frozen positions decides just its own signs, so it needs no recursion.
//!
//! Each message is a byte of a vector, with its sign in the top bit. Nothing branches on a message.

use super::soft::{magnitude, MAGNITUDE_BITS};
use alloc::vec;
use wide::bytemuck::{cast, cast_slice_mut};
use wide::{i8x16, u64x2, u8x16};
use zeroize::Zeroize;

/// Sixteen messages, or as many decided bits in the places of their signs.
type Lanes = u8x16;

const SIGN: u8 = 0x80;
/// The greatest magnitude, and so the message of a position that is certainly zero.
const CERTAIN: u8 = (1 << MAGNITUDE_BITS) - 1;
/// A product with this moves the bits of a byte, most significant first, to the eight bytes of a word, or back.
const DIAGONAL: u64 = 0x8040_2010_0804_0201;

#[inline(always)]
fn signs(messages: Lanes) -> Lanes {
    messages & Lanes::splat(SIGN)
}

#[inline(always)]
fn magnitudes(messages: Lanes) -> Lanes {
    messages & Lanes::splat(CERTAIN)
}

/// Ones in the lanes where `left` is the greater as a signed byte.
#[inline(always)]
fn exceeds(left: Lanes, right: Lanes) -> Lanes {
    cast(cast::<_, i8x16>(left).simd_gt(cast::<_, i8x16>(right)))
}

/// The messages of a first child.
#[inline(always)]
fn product(a: Lanes, b: Lanes) -> Lanes {
    magnitudes(a).min(magnitudes(b)) | signs(a ^ b)
}

/// The messages of a second child, if the first one's bits are in a's signs.
#[inline(always)]
fn sum(a: Lanes, b: Lanes) -> Lanes {
    let (of_a, of_b) = (magnitudes(a), magnitudes(b));
    let cancelled = of_a.min(of_b) & exceeds(Lanes::splat(0), a ^ b);
    (of_a + of_b - cancelled - cancelled).min(Lanes::splat(CERTAIN)) | signs(b ^ ((a ^ b) & exceeds(of_a, of_b)))
}

/// Decodes a node in the first 2 × `HALF` lanes. `frozen` has a bit for each, the first highest.
#[inline(always)]
fn within_vector<const HALF: u32>(messages: Lanes, frozen: u16, child: impl Fn(Lanes, u16) -> Lanes) -> Lanes {
    let all = (1 << HALF) - 1;
    let lower: Lanes = cast([(u64::MAX >> (64 - 8 * HALF)).to_le(), 0]);
    let moved = |lanes: Lanes, down: bool| -> Lanes {
        let words: u64x2 = cast(lanes);
        match HALF {
            8 => cast([words.to_array()[1], words.to_array()[0]]),
            _ if down == cfg!(target_endian = "little") => cast(words >> (8 * HALF)),
            _ => cast(words << (8 * HALF)),
        }
    };
    let (a, b) = (messages, moved(messages, true));
    let first = match frozen >> HALF {
        0 => signs(a ^ b) & lower,
        frozen if frozen == all => Lanes::splat(0),
        frozen => child(product(a, b), frozen),
    };
    let second = match frozen & all {
        0 => signs(sum(a ^ first, b)) & lower,
        frozen if frozen == all => Lanes::splat(0),
        frozen => child(sum(a ^ first, b), frozen),
    };
    (first ^ second) | moved(second, false)
}

/// Decodes a node of one vector.
fn sixteen(messages: Lanes, frozen: [u8; 2]) -> Lanes {
    #[inline(always)]
    fn four(messages: Lanes, frozen: u16) -> Lanes {
        within_vector::<2>(messages, frozen, |two, frozen| within_vector::<1>(two, frozen, |one, _| signs(one)))
    }
    #[inline(always)]
    fn eight(messages: Lanes, frozen: u16) -> Lanes {
        within_vector::<4>(messages, frozen, four)
    }
    match u16::from_be_bytes(frozen) {
        0 => signs(messages),
        u16::MAX => Lanes::splat(0),
        frozen => within_vector::<8>(messages, frozen, eight),
    }
}

/// Decodes a node of two vectors, which stay in registers.
#[inline(always)]
fn thirty_two([a, b]: [Lanes; 2], [lower, upper]: [[u8; 2]; 2]) -> [Lanes; 2] {
    let first = sixteen(product(a, b), lower);
    let second = sixteen(sum(a ^ first, b), upper);
    [first ^ second, second]
}

/// Decodes the node of four vectors or more whose `messages` are followed by as much room, into `decided`, which is zero.
fn node(frozen: &[[u8; 2]], messages: &mut [Lanes], decided: &mut [Lanes]) {
    let (messages, room) = messages.split_at_mut(frozen.len());
    if let (&[f0, f1, f2, f3], &mut [a0, a1, b0, b1]) = (frozen, &mut *messages) {
        let [first0, first1] = thirty_two([product(a0, b0), product(a1, b1)], [f0, f1]);
        let [second0, second1] = thirty_two([sum(a0 ^ first0, b0), sum(a1 ^ first1, b1)], [f2, f3]);
        decided.copy_from_slice(&[first0 ^ second0, first1 ^ second1, second0, second1]);
    } else if frozen.iter().all(|&bits| bits == [0; 2]) {
        decided.iter_mut().zip(messages).for_each(|(bits, messages)| *bits = signs(*messages));
    } else {
        let half = frozen.len() / 2;
        let ((a, b), (first, second)) = (messages.split_at(half), decided.split_at_mut(half));
        let is_open = |frozen: &[[u8; 2]]| frozen.iter().any(|&bits| bits != [0xff; 2]);
        if is_open(&frozen[..half]) {
            room.iter_mut().zip(a.iter().zip(b)).for_each(|(message, (&a, &b))| *message = product(a, b));
            node(&frozen[..half], room, first);
        }
        if is_open(&frozen[half..]) {
            let inputs = a.iter().zip(b).zip(first.iter());
            room.iter_mut().zip(inputs).for_each(|(message, ((&a, &b), &bits))| *message = sum(a ^ bits, b));
            node(&frozen[half..], room, second);
            first.iter_mut().zip(second).for_each(|(first, second)| *first ^= *second);
        }
    }
}

/// Turns `word`, which has the wanted syndrome, into the word with that syndrome which is found for the `soft` values
/// at these `places`.
pub(super) fn decode(frozen: &[u8], places: &[u16], soft: &[i8], word: &mut [u8]) {
    // The decided bits, the messages of the root, and those of a node at each level below.
    let (frozen, _) = frozen.as_chunks();
    let mut memory = vec![Lanes::splat(0); 3 * frozen.len()];
    let (decided, messages) = memory.split_at_mut(frozen.len());
    let root = &mut messages[..frozen.len()];
    let (received, padding) = cast_slice_mut::<_, u8>(root).split_at_mut(soft.len());
    let mut put = |places: &[u16], soft: &[i8]| {
        places.iter().zip(soft).for_each(|(&place, &value)| received[usize::from(place)] = value as u8);
    };
    // Chunks of a known length are unrolled.
    let ((places, last_places), (soft, last_values)) = (places.as_chunks::<16>(), soft.as_chunks::<16>());
    places.iter().zip(soft).for_each(|(places, soft)| put(places, soft));
    put(last_places, last_values);
    received.iter_mut().for_each(|value| *value = (*value & SIGN) | magnitude(*value as i8));
    padding.fill(CERTAIN);
    for (eight, &byte) in cast_slice_mut::<_, u64>(root).iter_mut().zip(word.iter()) {
        *eight ^= (u64::from(byte).wrapping_mul(DIAGONAL) & u64::from_ne_bytes([SIGN; 8])).to_le();
    }
    node(frozen, messages, decided);
    for (byte, &eight) in word.iter_mut().zip(cast_slice_mut::<_, u64>(decided).iter()) {
        *byte ^= ((u64::from_le(eight) >> 7).wrapping_mul(DIAGONAL) >> 56) as u8;
    }
    cast_slice_mut::<_, u64>(&mut memory).iter_mut().zeroize();
}
