//! Weight, and distances within and between devices.

use super::pairs;
use crate::files::{Device, Reading};
use crate::statistics::{mean, quantile};
use pufkey_model::{bits, checks};
use rayon::prelude::*;
use serde::Serialize;

/// The figures of all devices together. A distance is missing where there is nothing to compare.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Distances {
    /// The mean share of ones in a reading.
    pub weight: f64,
    /// The same over the first reading of each device.
    pub weight_first: f64,
    /// The mean distance of a reading from its device's first.
    pub intra_mean: Option<f64>,
    /// The greatest such distance.
    pub intra_worst: Option<f64>,
    /// The mean distance between the first readings of two devices.
    pub inter_mean: Option<f64>,
    /// The mean distance between the majority votes of two devices.
    pub inter_majority: Option<f64>,
    /// The noisiest stretch of a key's length.
    pub worst_window: Option<Window>,
    /// The figures of each device.
    pub devices: Vec<DeviceFigures>,
    /// The distances between the first readings of all pairs of devices, or of a sample of many.
    #[serde(skip)]
    pub(super) pairs: Vec<f64>,
    /// The pairs of devices that may be one chip, with their distances.
    #[serde(skip)]
    pub(super) twins: Vec<(usize, usize, f64)>,
}

/// The figures of one device.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DeviceFigures {
    /// Its name.
    pub name: String,
    /// Its distinct valid readings.
    pub readings: usize,
    /// The bits in the shortest of them.
    pub bits: usize,
    /// The name of the first, which the others are compared with.
    pub reference: String,
    /// The mean share of ones.
    pub weight: f64,
    /// The distance of each later reading from the first.
    pub intra: Vec<f64>,
    /// The readings that lie far from the device's majority vote, with their distances from it.
    pub outliers: Vec<(String, f64)>,
    /// The key-sized windows in its majority vote.
    pub windows: usize,
    /// How many of them enrolment would refuse for their weight.
    pub biased_windows: usize,
}

/// A stretch of one reading.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Window {
    /// The reading's name.
    pub reading: String,
    /// The first bit, a multiple of `bits`.
    pub start: usize,
    /// The length.
    pub bits: usize,
    /// The distance from the same bits of the device's first reading.
    pub distance: f64,
}

pub(super) fn majority(device: &Device) -> Reading {
    Reading::majority(&device.readings.iter().map(|named| &named.reading).collect::<Vec<_>>())
}

/// The start, length and distance of the window in which two readings differ most.
fn worst_window(left: &Reading, right: &Reading, bits: usize) -> Option<(usize, usize, f64)> {
    let common = left.len().min(right.len());
    let bits = bits.min(common);
    let window = |start| (start, bits, left.window(start, bits).distance(&right.window(start, bits)));
    (0..common.checked_div(bits)?).map(|index| window(index * bits)).max_by(|a, b| a.2.total_cmp(&b.2))
}

impl Distances {
    /// `typical` holds each device's majority vote, and `window` is the length of a response.
    pub(super) fn of(devices: &[Device], typical: &[Reading], window: usize) -> Self {
        let figures: Vec<DeviceFigures> = devices
            .par_iter()
            .zip(typical)
            .map(|(device, typical)| DeviceFigures::of(device, typical, window))
            .collect();
        let intra = || figures.iter().flat_map(|device| device.intra.iter().copied());
        let firsts: Vec<&Reading> = devices.iter().map(|device| &device.readings[0].reading).collect();
        let sample = pairs::sample(&firsts);
        let windows = devices.par_iter().flat_map_iter(|device| {
            device.readings[1..].iter().filter_map(|later| {
                let (start, bits, distance) = worst_window(&device.readings[0].reading, &later.reading, window)?;
                Some(Window { reading: later.name.clone(), start, bits, distance })
            })
        });
        Self {
            weight: mean(devices.iter().flat_map(|device| &device.readings).map(|named| named.reading.weight()))
                .unwrap_or(0.0),
            weight_first: mean(firsts.iter().map(|first| first.weight())).unwrap_or(0.0),
            intra_mean: mean(intra()),
            intra_worst: intra().reduce(f64::max),
            inter_mean: pairs::mean_distance(&firsts),
            inter_majority: pairs::mean_distance(&typical.iter().collect::<Vec<_>>()),
            worst_window: windows.max_by(|a, b| a.distance.total_cmp(&b.distance)),
            devices: figures,
            twins: pairs::twins(&firsts, &sample),
            pairs: sample,
        }
    }
}

impl DeviceFigures {
    fn of(device: &Device, typical: &Reading, window: usize) -> Self {
        let first = &device.readings[0].reading;
        let windows = typical.len() / window;
        let ones = |index: usize| bits::weight(typical.window(index * window, window).bytes());
        Self {
            name: device.name.clone(),
            readings: device.readings.len(),
            bits: typical.len(),
            reference: device.readings[0].name.clone(),
            weight: mean(device.readings.iter().map(|named| named.reading.weight())).unwrap_or(0.0),
            intra: device.readings[1..].iter().map(|later| first.distance(&later.reading)).collect(),
            outliers: outliers(device, typical),
            windows,
            biased_windows: (0..windows).filter(|&index| !checks::weight_limits(window).contains(&ones(index))).count(),
        }
    }
}

/// The readings that are more than twice as far from the majority as the median one, and further than chance explains.
fn outliers(device: &Device, typical: &Reading) -> Vec<(String, f64)> {
    let distances: Vec<f64> = device.readings.iter().map(|named| named.reading.distance(typical)).collect();
    let median = quantile(distances.iter().copied(), 0.5);
    let limit = 2.0 * median + 0.01 + 4.0 * (median / typical.len() as f64).sqrt();
    let far = device.readings.iter().zip(distances).filter(|&(_, distance)| distance > limit);
    far.map(|(named, distance)| (named.name.clone(), distance)).collect()
}
