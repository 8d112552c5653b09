//! Whether two sets of helper data come from the same rings.
//!
//! A board that gets no key from a record may be another chip, or that chip with a damaged record or drifted rings. Its
//! refusal does not tell which. Its own fresh helper data does, and needs no intact tag for that.

use pufkey_model::dither::DITHER_BITS;
use pufkey_model::{bits, Decoder, Helper};
use std::f64::consts::TAU;

/// The standard deviations by which dither must agree. Two chips get that far about once in 10⁹ times. With 480 values
/// one chip mostly does up to a drift of 0.25.
const SIGMAS: f64 = 6.0;

/// Whether `one` and `other` are two enrolments of one chip. A few wrong digits in either do not matter.
pub(crate) fn same_rings(one: &Helper, other: &Helper) -> bool {
    let (code, n) = (one.code(), one.code().n());
    match (one.dither(), other.dither()) {
        _ if code != other.code() => false,
        // Dither is a value's place in its cell: nearly the same on one chip, and unrelated on two.
        (Some(one), Some(other)) => {
            let angle = |dither: &[u8], value: usize| {
                let digits = (0..DITHER_BITS).rev().map(|digit| bits::get(dither, DITHER_BITS * value + digit));
                TAU * digits.fold(0.0, |lower, digit| (f64::from(digit) + lower) / 2.0)
            };
            let agreement: f64 = (0..n).map(|value| (angle(&one.bits, value) - angle(&other.bits, value)).cos()).sum();
            agreement > SIGMAS * (n as f64 / 2.0).sqrt()
        }
        // Two offsets of one chip differ by a codeword and its noise.
        (None, None) => {
            let sum = bits::xor(one.offset(), other.offset());
            code.decode(&sum, Decoder::Gmd).is_some_and(|codeword| bits::distance(&codeword, &sum) <= n / 6)
        }
        _ => false,
    }
}
