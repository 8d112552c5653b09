//! The figures that papers on PUFs usually give, under their usual names.

use super::distances::Distances;
use super::entropy::ESTIMATED_BITS;
use super::pairs;
use crate::files::{Device, Reading};
use crate::statistics::mean;
use rayon::prelude::*;
use serde::Serialize;
use std::collections::HashMap;

/// The most bits in which the readings of a steady source differ on average. So few leave many readings equal.
const STEADY_BITS: f64 = 4.0;

/// The figures that papers on PUFs usually give. Each is missing where there is nothing to compare.
///
/// Exact copies of a reading count only where the source is so steady that they come by chance.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Metrics {
    /// One less the mean distance of a reading from its device's first.
    pub reliability: Option<f64>,
    /// The share of ones.
    pub uniformity: f64,
    /// The mean distance between the first readings of two devices.
    pub uniqueness: Option<f64>,
    /// The share of devices that have a one at a position.
    pub bit_aliasing: Option<BitAliasing>,
    /// The share of a device's readings in which a cell has its rarer value.
    pub flip_rate: Option<FlipRate>,
    /// The mean distance of a reading from its device's first, with every exact copy counted.
    pub intra_mean_all: Option<f64>,
}

/// The bit aliasing of all positions.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct BitAliasing {
    /// The mean.
    pub mean: f64,
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
}

/// The flip rates of all cells.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct FlipRate {
    /// The mean.
    pub mean: f64,
    /// The greatest.
    pub max: f64,
    /// The share of cells that never flipped.
    pub stable: f64,
}

/// Whether exact copies are what the noise of `device` leads one to expect. Copies of counts never are.
pub(super) fn is_steady(device: &Device) -> bool {
    let first = &device.readings[0].reading;
    let distance = mean(device.readings[1..].iter().map(|later| first.distance(&later.reading)));
    device.ring_means.is_none() && distance.is_some_and(|distance| distance * first.len() as f64 <= STEADY_BITS)
}

/// The name of each reading, with its place among the distinct ones. The first is the reference.
fn with_copies(device: &Device, copies: bool) -> Vec<(&str, usize)> {
    let mut all: Vec<(&str, usize)> = device.readings.iter().map(|named| &*named.name).zip(0..).collect();
    let places: HashMap<&str, usize> = all.iter().copied().collect();
    let copies = device.duplicates.iter().filter(|_| copies);
    all.extend(copies.filter_map(|(copy, original)| Some((&**copy, *places.get(&**original)?))));
    all
}

/// The same for the readings that count.
pub(super) fn counted_readings(device: &Device) -> Vec<(&str, usize)> {
    with_copies(device, is_steady(device))
}

/// The share of ones at each of the first positions that all `readings` have, if there are several.
fn shares(readings: &[&Reading]) -> Vec<f64> {
    let bits = readings.iter().map(|reading| reading.len()).min().filter(|_| readings.len() > 1).unwrap_or(0);
    let ones = pairs::ones(readings, bits.min(ESTIMATED_BITS));
    ones.into_iter().map(|ones| f64::from(ones) / readings.len() as f64).collect()
}

/// The bit aliasing of each position. `typical` holds each device's majority vote.
pub(super) fn aliasing(typical: &[Reading]) -> Vec<f64> {
    shares(&typical.iter().collect::<Vec<_>>())
}

/// The flip rate of each cell.
pub(super) fn flip_rates(device: &Device) -> Vec<f64> {
    let readings: Vec<_> = counted_readings(device).iter().map(|&(_, at)| &device.readings[at].reading).collect();
    shares(&readings).into_iter().map(|ones| ones.min(1.0 - ones)).collect()
}

impl Metrics {
    pub(super) fn of(devices: &[Device], typical: &[Reading], distances: &Distances) -> Self {
        let intra = |readings: fn(&Device) -> Vec<(&str, usize)>| {
            mean(devices.iter().zip(&distances.devices).flat_map(|(device, figures)| {
                readings(device)
                    .into_iter()
                    .skip(1)
                    .map(|(_, at)| at.checked_sub(1).map_or(0.0, |at| figures.intra[at]))
            }))
        };
        let (aliasing, most) = (aliasing(typical), |values: &[f64]| values.iter().copied().fold(0.0, f64::max));
        let of_device = |rates: Vec<f64>| {
            let stable = mean(rates.iter().map(|&rate| f64::from(rate == 0.0)))?;
            Some(FlipRate { max: most(&rates), mean: mean(rates)?, stable })
        };
        let flips: Vec<FlipRate> = devices.par_iter().map(flip_rates).filter_map(of_device).collect();
        let of_all = |field: fn(&FlipRate) -> f64| mean(flips.iter().map(field));
        let (min, max) = (aliasing.iter().copied().fold(1.0, f64::min), most(&aliasing));
        let worst = flips.iter().map(|flips| flips.max).fold(0.0, f64::max);
        let flip_rate = of_all(|flips| flips.mean).zip(of_all(|flips| flips.stable));
        Self {
            reliability: intra(counted_readings).map(|distance| 1.0 - distance),
            uniformity: distances.weight,
            uniqueness: distances.inter_mean,
            bit_aliasing: mean(aliasing).map(|mean| BitAliasing { mean, min, max }),
            flip_rate: flip_rate.map(|(mean, stable)| FlipRate { mean, max: worst, stable }),
            intra_mean_all: intra(|device| with_copies(device, true)),
        }
    }
}
