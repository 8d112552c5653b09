//! Counts that repeat themselves at any distance.
//!
//! A chip lists its rings in one order, so the [model](pufkey_model::health::pattern) looks for a pattern of 16 rings.
//! A file may list them in any order, and its reading options may take a number many times. These tests are the
//! model's, at every distance.

use pufkey_model::dither::spread::{distance, Spread};
use zeroize::Zeroizing;

/// The fewest different numbers in counts that pass the health tests.
const FEWEST_NUMBERS: usize = 10;

/// Whether an enrolment should refuse the counts.
pub(super) fn is_unfit(counts: &[u16]) -> bool {
    is_periodic(counts, counts.len() / 2, 10) || has_copies(counts, 4)
}

/// Whether a helper file's options should not be followed to the counts. The user can still give those options, so
/// the limits are hardly looser than an enrolment's.
pub(super) fn is_suspect(counts: &[u16]) -> bool {
    is_periodic(counts, counts.len() / 2, 11) || has_copies(counts, 5)
}

/// Whether no reproduction should take the counts: a pattern that comes four times or more leaves too little secret.
pub(super) fn is_gross(counts: &[u16]) -> bool {
    is_periodic(counts, counts.len() / 4, 12)
}

/// Whether more than so many `sixteenths` of the `outcomes` hold, by two standard deviations of a fair coin. That
/// margin is for the many distances that are tried.
fn exceeds(outcomes: impl Iterator<Item = bool>, sixteenths: usize) -> bool {
    let (held, all) = outcomes.fold((0, 0_usize), |(held, all), holds| (held + usize::from(holds), all + 1));
    held > all * sixteenths / 16 + all.isqrt()
}

/// Whether many pairs differ as two rings do that lie some distance further on, up to `longest`. Normal counts have
/// 6 sixteenths.
fn is_periodic(counts: &[u16], longest: usize, sixteenths: usize) -> bool {
    let within = Spread::of(counts).sigma() as u32;
    let difference = |ring: usize| counts[ring].wrapping_sub(counts[ring + 1]);
    (2..=longest).any(|lag| {
        let pairs = (0..counts.len() - lag - 1).step_by(2);
        exceeds(pairs.map(|ring| distance(difference(ring), difference(ring + lag)) <= within), sixteenths)
    })
}

/// Whether many counts are nearly those at some distance. Normal counts have under 2 sixteenths.
fn has_copies(counts: &[u16], sixteenths: usize) -> bool {
    let within = (Spread::of(counts).sigma() / 8.0) as u32;
    (1..=counts.len() / 2).any(|lag| {
        exceeds(counts.iter().zip(&counts[lag..]).map(|(&one, &other)| distance(one, other) <= within), sixteenths)
    })
}

/// Whether a sample has the same few numbers over and over, in any order.
///
/// Whole counts repeat too, but then nearly every number between them occurs as well. So the different numbers, packed
/// as closely as the closest of them lie, reach several times as far as the rings of a pair lie apart.
pub(super) fn has_few_numbers(sample: &[f64]) -> bool {
    fn sorted(numbers: impl ExactSizeIterator<Item = f64>) -> Zeroizing<Vec<f64>> {
        let mut numbers = Zeroizing::new(Vec::from_iter(numbers));
        numbers.sort_unstable_by(f64::total_cmp);
        numbers
    }
    let mut numbers = sorted(sample.iter().copied());
    numbers.dedup();
    let gaps = sorted(numbers.windows(2).map(|two| two[1] - two[0]));
    let apart = sorted(sample.chunks_exact(2).map(|pair| (pair[0] - pair[1]).abs()));
    numbers.len() < FEWEST_NUMBERS
        || 2 * numbers.len() < sample.len()
            && numbers.len() as f64 * gaps[gaps.len() / 8] < 2.0 * apart[apart.len() / 2]
}
