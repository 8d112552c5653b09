//! The limits of the two tests for a spread that is only a pattern.
//!
//! Dither takes its cells' width from the distances within pairs, whose rings lie in different lanes. If lanes differ
//! in speed, the cells grow and the rings' own part does not, so the bits become predictable.
//!
//! - The difference within a pair is set against that of the same pair in the next 16 rings, or for the last 16 in
//!   the first. A pattern of the places cancels, and the two are *alike* more often than the spread explains.
//! - A value is *small* if it lies within about a quarter of the values' spread from zero. Rings that copy each other
//!   leave many values small, and make up the spread with the rest.
//!
//! | share | normal counts | most at an enrolment | most at a reproduction |
//! |---|--:|--:|--:|
//! | pairs that are alike | 0.38 | 5/8 | 3/4, or 11/16 for a long code with a wide step |
//! | values that are small | 0.20 | 3/8 | 7/16 |
//!
//! The pairs' limits are what an own share of 0.56, 0.43 and 0.49 gives, if the rest is a pattern of the places.

use crate::dither::spread::{self, Spread};
use crate::dither::{distance_limit, Step, GROUP, PHASE_PLACES};

/// √π × 2^16.
const ROOT_PI: u64 = 116_160;
/// With fewer pairs the share varies too much to tell anything. Every construction takes more.
const FEWEST_PAIRS: usize = 128;
/// The own share at which 3/4 of the pairs are alike.
const LEAST_OWN_SHARE: f64 = 0.43;

/// The most values that may be small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Most {
    /// At an enrolment.
    pub enrolling: usize,
    /// At a reproduction.
    pub reproducing: usize,
}

/// The odd number for [`Spread::times`] that says what is alike: nearest to the standard deviation of a count, which is
/// half that of the difference between two pairs.
pub fn alike_multiplier(pairs: usize) -> u32 {
    (((ROOT_PI << (2 * spread::shift(pairs))) / (2 * pairs as u64)) >> 16) as u32 | 1
}

/// The most of so many pairs that may be alike at an enrolment.
///
/// The multiplier is coarse. Where it misses half a standard deviation, the limit moves by as much as it does, which
/// keeps it at the same own share.
pub fn most_alike(pairs: usize) -> usize {
    let scaled = (u64::from(alike_multiplier(pairs)) * (pairs as u64).pow(2)) << 16;
    (scaled / (ROOT_PI << (2 * spread::shift(pairs)))) as usize + pairs / 8
}

/// The same at a reproduction of `n` values.
///
/// The limit is loose, so that a key outlasts a weak pattern. It is less so where a forger's errors would then lie
/// within five standard deviations of the distance limit.
pub fn most_alike_later(pairs: usize, n: usize, step: Step) -> usize {
    let right = step.guessing_chance(LEAST_OWN_SHARE);
    let errors = n as f64 * (1.0 - right);
    let margin = (errors - distance_limit(n, step).unwrap_or(0) as f64).max(0.0);
    most_alike(pairs) + pairs / if margin * margin > 25.0 * errors * right { 8 } else { 16 }
}

/// A phase is small if it is under this, and at least its negative. That is two cells at most.
pub fn small_phase(step: Step) -> usize {
    ((100 << PHASE_PLACES) / (4 * usize::from(step.hundredths()))).min(2 << PHASE_PLACES)
}

/// The most of `n` values that may be small.
pub fn most_small(n: usize) -> Most {
    Most { enrolling: n * 3 / 8, reproducing: n * 7 / 16 }
}

/// The pairs that are alike. A spread of zero has none: it is no pattern, and other tests name its cause.
pub(super) fn alike(counts: &[u16], spread: Spread) -> usize {
    let pairs = counts.len() / 2;
    let within = spread.times(alike_multiplier(pairs));
    if pairs < FEWEST_PAIRS || within.0 == 0 {
        return 0;
    }
    let difference = |pair: usize| counts[2 * pair].wrapping_sub(counts[2 * pair + 1]);
    let distances = (0..pairs).map(|pair| spread::distance(difference(pair), difference((pair + GROUP / 2) % pairs)));
    distances.filter(|&distance| !within.is_exceeded_by(distance)).count()
}
