//! From counts to values, and from values to response bits and dither.

use super::spread::{self, Spread, Threshold, FRACTION_BITS};
use super::Step;
use crate::bits;
use alloc::vec::Vec;
use zeroize::Zeroizing;

/// The rings under one transform in the circuit, and by default in software.
pub const GROUP: usize = 16;
/// The largest group.
pub const MAX_GROUP: usize = 64;
/// The bits of dither for each response bit.
pub const DITHER_BITS: usize = 3;
/// The binary places of a phase: the dither's, and one for its midpoint.
pub const PHASE_PLACES: usize = DITHER_BITS + 1;
/// The quantizer spans 2^`RANGE_BITS` cells on either side of zero, and saturates beyond.
pub const RANGE_BITS: usize = 5;

/// The counts that a response of `n` bits takes.
pub const fn rings(n: usize, group: usize) -> usize {
    n.div_ceil(group - 1) * group
}

/// The bytes of dither for a response of `n` bits.
pub const fn dither_bytes(n: usize) -> usize {
    (DITHER_BITS * n).div_ceil(8)
}

/// The Walsh-Hadamard transform of each group, from its last row down to row 1. Row 0, the sum, is left out.
///
/// Count `i` of a group is subtracted in row `r` if `i & r` has an odd number of ones. Every value has `group` times
/// the variance of a count, and the values of independent normal counts are independent.
pub fn values(counts: &[u16], group: usize) -> impl Iterator<Item = i32> + '_ {
    let value = |rings: &[u16], row: usize| {
        let term = |(place, &count): (usize, &u16)| [1, -1][(place & row).count_ones() as usize % 2] * i32::from(count);
        spread::wrapped(rings.iter().enumerate().map(term).sum())
    };
    counts.chunks_exact(group).flat_map(move |rings| (1..group).rev().map(move |row| value(rings, row)))
}

/// The odd number for [`Spread::times`] that gives 2^[`RANGE_BITS`] cells of `step`.
///
/// The standard deviation of a value is √(`group` π/4) times the mean distance within a pair.
pub fn multiplier(step: Step, pairs: usize, group: usize) -> u32 {
    /// π/4 × 2^32.
    const QUARTER_PI: u64 = 3_373_259_426;
    let sigma = (group as u64 * QUARTER_PI).isqrt();
    let product = (u64::from(step.hundredths()) * sigma) << (RANGE_BITS + 2 * spread::shift(pairs));
    ((product / (100 * pairs as u64)) >> 16) as u32 | 1
}

/// Each value over the width of a cell, rounded down to [`PHASE_PLACES`] binary places. Secret.
pub struct Phases(Zeroizing<Vec<i16>>);

impl Phases {
    const RANGE: i64 = 1 << (RANGE_BITS + PHASE_PLACES);

    /// The first `n` phases of `counts`.
    ///
    /// # Panics
    /// Unless `group` is a power of two from 2 to [`MAX_GROUP`], and there are the [`rings`] that `n` takes.
    pub fn of(counts: &[u16], n: usize, group: usize, step: Step) -> Self {
        assert!(group.is_power_of_two() && (2..=MAX_GROUP).contains(&group), "{group} rings make no transform");
        let counts = &counts[..rings(n, group)];
        let Threshold(range) = Spread::of(counts).times(multiplier(step, counts.len() / 2, group));
        let phase = |value: i32| {
            let quotient = ((i64::from(value) << FRACTION_BITS) * Self::RANGE).checked_div_euclid(range.into());
            quotient.unwrap_or(if value < 0 { i64::MIN } else { i64::MAX }).clamp(-Self::RANGE, Self::RANGE - 1) as i16
        };
        let mut phases = Zeroizing::new(Vec::with_capacity(n));
        phases.extend(values(counts, group).take(n).map(phase));
        Self(phases)
    }

    /// Whether the phase lies in the outermost two cells of either side, or beyond. Its bit would be no secret.
    fn is_saturated(phase: i16) -> bool {
        let inner = (Self::RANGE - (2 << PHASE_PLACES)) as i16;
        !(-inner..inner).contains(&phase)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The phases that are under `reach`, and at least its negative.
    pub(crate) fn within(&self, reach: usize) -> usize {
        self.0.iter().filter(|&&phase| (phase.max(!phase) as usize) < reach).count()
    }

    /// The values that [saturate](Self::saturates).
    pub(crate) fn saturated(&self) -> usize {
        self.0.iter().filter(|&&phase| Self::is_saturated(phase)).count()
    }

    /// Whether a value lies in the outermost two cells of either side, or beyond. Its bit would be no secret.
    pub fn saturates(&self) -> bool {
        self.saturated() > 0
    }

    /// Where in its cell each value lies: [`DITHER_BITS`] bits a value, most significant first.
    pub fn dither(&self) -> Vec<u8> {
        bits::pack(self.0.iter().flat_map(|phase| (1..PHASE_PLACES).rev().map(move |place| phase >> place & 1 == 1)))
    }

    /// For each value, the parity of the nearest whole number after the midpoint of its dither is subtracted. With
    /// the phases' own [`dither`](Self::dither) that is the parity of its cell.
    ///
    /// # Panics
    /// If `dither` is too short.
    pub fn response(&self, dither: &[u8]) -> Zeroizing<Vec<u8>> {
        bits::pack(self.recentred(dither).map(|phase| phase >> PHASE_PLACES & 1 == 1)).into()
    }

    /// The [soft value](crate::polar) of each bit of the [`response`](Self::response): the odd number of thirty-seconds
    /// of a cell by which its phase lies inside the cell, negative for a one. A value that saturates is an erasure.
    ///
    /// # Panics
    /// If `dither` is too short.
    pub fn soft(&self, dither: &[u8]) -> Zeroizing<Vec<i8>> {
        let last = (1 << PHASE_PLACES) - 1;
        let soft = |(recentred, &phase): (i16, &i16)| {
            let inside = 2 * (recentred & last).min(!recentred & last) as i8 + 1;
            let sign = if recentred >> PHASE_PLACES & 1 == 1 { -1 } else { 1 };
            sign * inside * i8::from(!Self::is_saturated(phase))
        };
        Zeroizing::new(self.recentred(dither).zip(self.0.iter()).map(soft).collect())
    }

    /// Each phase, moved so that the midpoint of its dither lies in the middle of a cell.
    fn recentred<'a>(&'a self, dither: &'a [u8]) -> impl Iterator<Item = i16> + 'a {
        self.0.iter().enumerate().map(move |(index, phase)| {
            let digits = (0..DITHER_BITS).map(|digit| i16::from(bits::get(dither, DITHER_BITS * index + digit)));
            let midpoint = 2 * digits.fold(0, |upper, digit| 2 * upper + digit) + 1;
            phase - midpoint + (1 << (PHASE_PLACES - 1))
        })
    }
}
