//! Frequencies in any unit as counts.

use alloc::vec::Vec;
use zeroize::Zeroizing;

/// Scaled counts lie below this, so that no difference wraps.
const SPAN: f64 = (1 << (super::spread::COUNT_BITS - 1)) as f64;
/// The median distance within a pair after scaling. Rounding then adds a drift of about 0.006.
const DISTANCE: f64 = 64.0;

fn median(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut numbers = Zeroizing::new(numbers.collect::<Vec<_>>());
    numbers.sort_unstable_by(f64::total_cmp);
    numbers.get(numbers.len() / 2).copied().unwrap_or(0.0)
}

/// Counts for one measurement of a chip's rings, in any unit. Pass only the rings that the response takes.
///
/// Small whole numbers stay as they are. Others are centred on their median, and scaled so that the median distance
/// within a pair is 64; whole numbers are never magnified. The factor need not be kept, since the spread is estimated
/// afresh from each measurement.
pub fn scale(frequencies: &[f64]) -> Zeroizing<Vec<u16>> {
    let distance = median(frequencies.chunks_exact(2).map(|pair| (pair[0] - pair[1]).abs()));
    let whole = frequencies.iter().all(|frequency| frequency % 1.0 == 0.0);
    if whole && distance <= 2.0 * DISTANCE && frequencies.iter().all(|frequency| (0.0..SPAN).contains(frequency)) {
        return Zeroizing::new(frequencies.iter().map(|&count| count as u16).collect());
    }
    let factor = if distance == 0.0 || (whole && distance < DISTANCE) { 1.0 } else { DISTANCE / distance };
    let centre = median(frequencies.iter().copied());
    let count = |frequency: &f64| ((frequency - centre) * factor + SPAN / 2.0 + 0.5).clamp(0.0, SPAN - 1.0) as u16;
    Zeroizing::new(frequencies.iter().map(count).collect())
}
