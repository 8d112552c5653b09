//! Distances between devices, in time that grows with their number and not with that of their pairs.

use crate::files::Reading;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// Each device is compared with at most so many of those before it.
const PARTNERS: usize = 63;
/// Devices that differ less may be one chip.
pub(super) const TWINS: f64 = 0.15;
/// The places at which devices are sorted by their bits, to bring twins together.
const BANDS: usize = 128;

/// The mean distance of all pairs, each as far as both readings go. A bit of any pair counts as much as any other.
pub(super) fn mean_distance(readings: &[&Reading]) -> Option<f64> {
    let mut lengths: Vec<usize> = readings.iter().map(|reading| reading.len()).collect();
    lengths.sort_unstable();
    let ones = ones(readings, *lengths.last()?);
    let (mut unequal, mut compared) = (0.0, 0.0);
    for (at, &ones) in ones.iter().enumerate() {
        let (ones, all) = (f64::from(ones), (lengths.len() - lengths.partition_point(|&length| length <= at)) as f64);
        (unequal, compared) = (unequal + ones * (all - ones), compared + all * (all - 1.0) / 2.0);
    }
    (compared > 0.0).then(|| unequal / compared)
}

/// How many of `readings` have a one at each of the first `bits` positions.
pub(super) fn ones(readings: &[&Reading], bits: usize) -> Vec<u32> {
    let mut ones = vec![[0_u32; 8]; bits.div_ceil(8)];
    for reading in readings {
        for (ones, byte) in ones.iter_mut().zip(reading.bytes()) {
            *ones = std::array::from_fn(|place| ones[place].wrapping_add(u32::from(byte >> (7 - place) & 1)));
        }
    }
    let mut ones = ones.into_flattened();
    ones.truncate(bits);
    ones
}

fn near_pairs(devices: usize) -> impl ParallelIterator<Item = (usize, usize)> {
    (0..devices)
        .into_par_iter()
        .flat_map_iter(|right| (right.saturating_sub(PARTNERS)..right).map(move |left| (left, right)))
}

/// The distances of all pairs of up to 64 readings, and of a sample of the pairs of more.
pub(super) fn sample(readings: &[&Reading]) -> Vec<f64> {
    near_pairs(readings.len()).map(|(left, right)| readings[left].distance(readings[right])).collect()
}

/// The pairs that may be one chip, with their distances. `sample` is that of `readings`.
///
/// Outside the sample a pair is compared only if sorting by the bits at some place makes it neighbours. Twins need
/// only agree in the first dozen bits or so at one of those places.
pub(super) fn twins(readings: &[&Reading], sample: &[f64]) -> Vec<(usize, usize, f64)> {
    let sampled: Vec<_> = near_pairs(readings.len()).collect();
    let mut pairs: BTreeSet<_> =
        sampled.into_iter().zip(sample).filter(|(_, &far)| far < TWINS).map(|(pair, _)| pair).collect();
    let bits = readings.iter().map(|reading| reading.len()).min().unwrap_or(0);
    let distance = |&(left, right): &(usize, usize)| readings[left].distance(readings[right]);
    let in_band = |band: usize| {
        let mut order: Vec<(u64, usize)> =
            readings.iter().map(|one| one.word(band * bits / BANDS, 64)).zip(0..).collect();
        order.sort_unstable();
        let neighbours = order.windows(2).map(|pair| (pair[0].1.min(pair[1].1), pair[0].1.max(pair[1].1)));
        neighbours.filter(|pair| distance(pair) < TWINS).collect::<Vec<_>>()
    };
    if readings.len() > PARTNERS + 1 {
        pairs.par_extend((0..BANDS).into_par_iter().flat_map_iter(in_band));
    }
    pairs.iter().map(|pair| (pair.0, pair.1, distance(pair))).collect()
}
