//! Successive cancellation as plainly as it can be written. It defines what the fast decoder and the circuit give.

use super::soft::{magnitude, MAGNITUDE_BITS};
use alloc::{vec, vec::Vec};
use zeroize::{DefaultIsZeroes, Zeroizing};

/// The greatest magnitude of a message.
const CERTAIN: u8 = (1 << MAGNITUDE_BITS) - 1;

/// What is known of a bit. It names a value even when it is not sure at all.
#[derive(Clone, Copy, Default)]
struct Message {
    is_one: bool,
    sureness: u8,
}

impl DefaultIsZeroes for Message {}

/// What two messages say of the XOR of their bits.
fn of_xor(a: Message, b: Message) -> Message {
    Message { is_one: a.is_one != b.is_one, sureness: a.sureness.min(b.sureness) }
}

/// What they say of b's bit, once that `xor` is decided. A tie goes to b.
fn of_second(a: Message, b: Message, xor: bool) -> Message {
    if (a.is_one != xor) == b.is_one {
        Message { is_one: b.is_one, sureness: (a.sureness + b.sureness).min(CERTAIN) }
    } else {
        Message { is_one: b.is_one != (a.sureness > b.sureness), sureness: a.sureness.abs_diff(b.sureness) }
    }
}

/// Decides the bits `x` of which the `messages` speak. `given` has u wherever it is frozen.
fn decide(messages: &[Message], given: &[Option<bool>], x: &mut [bool]) {
    let half = messages.len() / 2;
    if half == 0 {
        x[0] = given[0].unwrap_or(messages[0].is_one);
        return;
    }
    let ((a, b), (first, second)) = (messages.split_at(half), x.split_at_mut(half));
    let mut child = Zeroizing::new(vec![Message::default(); half]);
    for i in 0..half {
        child[i] = of_xor(a[i], b[i]);
    }
    decide(&child, &given[..half], first);
    for i in 0..half {
        child[i] = of_second(a[i], b[i], first[i]);
    }
    decide(&child, &given[half..], second);
    for i in 0..half {
        first[i] ^= second[i];
    }
}

/// The padded word for the `soft` values at these `places`. The padding is certainly zero.
pub(super) fn decode(given: &[Option<bool>], places: &[u16], soft: &[i8]) -> Zeroizing<Vec<bool>> {
    let mut messages = Zeroizing::new(vec![Message { is_one: false, sureness: CERTAIN }; given.len()]);
    for (&place, &value) in places.iter().zip(soft) {
        messages[usize::from(place)] = Message { is_one: value < 0, sureness: magnitude(value) };
    }
    let mut x = Zeroizing::new(vec![false; given.len()]);
    decide(&messages, given, &mut x);
    x
}
