//! How far apart a chip's rings lie, and how far they have moved between two measurements.

use crate::statistics::{mean, quantile};
use pufkey_model::dither::GROUP;
use std::f64::consts::FRAC_2_SQRT_PI;
use zeroize::Zeroizing;

/// A distance of more than so many usual ones counts as that far, so that a dead ring adds no variation.
pub(crate) const CLIP: f64 = 4.0;
/// The standard deviations from the median beyond which a ring does not work.
const BROKEN_SIGMAS: f64 = 8.0;
/// The standard deviation of normal numbers, over their median distance from the median.
const SIGMAS_PER_DEVIATION: f64 = 1.4826;

/// Counts as real numbers.
pub(crate) fn real(counts: &[u16]) -> Zeroizing<Vec<f64>> {
    Zeroizing::new(counts.iter().copied().map(f64::from).collect())
}

/// The sigma of a count as the model estimates it: from the mean distance within pairs, with large distances clipped.
pub(crate) fn spread(counts: &[f64]) -> f64 {
    let distances = || counts.chunks_exact(2).map(|pair| (pair[0] - pair[1]).abs());
    let pass = |last: f64| mean(distances().map(|distance| distance.min(CLIP * last))).unwrap_or(0.0);
    pass(pass(pass(f64::INFINITY))) / FRAC_2_SQRT_PI
}

/// The mean square change of dither's values in each group of rings. Each measurement comes with its spread.
pub(crate) fn changes(before: (&[f64], f64), after: (&[f64], f64), group: usize) -> Vec<f64> {
    // The transform keeps the sum of the squares, and leaves out only the group's mean.
    let of_group = |(old, new): (&[f64], &[f64])| {
        let change = || old.iter().zip(new).map(|(a, b)| (b - new[0]) / after.1 - (a - old[0]) / before.1);
        let common = mean(change()).unwrap_or(0.0);
        change().map(|change| (change - common).powi(2)).sum::<f64>() / (group - 1) as f64
    };
    before.0.chunks_exact(group).zip(after.0.chunks_exact(group)).map(of_group).collect()
}

/// Where the counts of one measurement's running rings lie.
pub(crate) struct Usual {
    pub median: f64,
    /// Their standard deviation, which outliers do not move.
    pub sigma: f64,
}

impl Usual {
    pub(crate) fn of(counts: &[f64]) -> Self {
        let living = || counts.iter().copied().filter(|&count| count != 0.0);
        let median = quantile(living(), 0.5);
        Self { median, sigma: SIGMAS_PER_DEVIATION * quantile(living().map(|count| (count - median).abs()), 0.5) }
    }

    /// Whether a whole count is that of a ring that works.
    pub(crate) fn includes(&self, count: f64) -> bool {
        count != 0.0 && (count - self.median).abs() <= BROKEN_SIGMAS * self.sigma.max(SIGMAS_PER_DEVIATION)
    }
}

/// The spread of the pairs of whole counts whose rings both work.
pub(crate) fn working_spread(counts: &[f64]) -> Option<f64> {
    let usual = Usual::of(counts);
    let pairs = counts.chunks_exact(2).filter(|pair| pair.iter().all(|&count| usual.includes(count)));
    Some(spread(&Zeroizing::new(Vec::from_iter(pairs.flatten().copied())))).filter(|&sigma| sigma > 0.0)
}

/// The root mean square of the change in dither's values, each over the spread of its own measurement.
///
/// A ring that is dead or outlying in either measurement counts as the median in both. There is no drift without a
/// whole group of rings, or without a spread.
pub fn drift(enrolled: &[u16], later: &[u16]) -> Option<f64> {
    let [before, after] = comparable(enrolled, later)?;
    mean(changes((&before.0, before.1), (&after.0, after.1), GROUP)).map(f64::sqrt)
}

/// The whole groups of both measurements as [`drift`] takes them, each with its spread.
pub(crate) fn comparable(enrolled: &[u16], later: &[u16]) -> Option<[(Zeroizing<Vec<f64>>, f64); 2]> {
    let rings = enrolled.len().min(later.len()) / GROUP * GROUP;
    let both = [enrolled, later].map(|counts| real(&counts[..rings])).map(|counts| (Usual::of(&counts), counts));
    let works = |ring: usize| both.iter().all(|(usual, counts)| usual.includes(counts[ring]));
    let [before, after] = both.each_ref().map(|(usual, counts)| {
        let with =
            |broken| Zeroizing::new(Vec::from_iter((0..rings).map(|at| if works(at) { counts[at] } else { broken })));
        Some((with(usual.median), working_spread(&with(0.0))?))
    });
    Some([before?, after?])
}
