//! Enrols a user's chips with a scheme, and counts how often their later readings fail.

use crate::choice::BadOptions;
use crate::files::{Device, Named};
use crate::schemes::parts::{Cells, Fit};
use crate::statistics::mean;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::Serialize;
use std::f64::consts::PI;

/// The most keys that are enrolled on one device, each on cells of its own.
const MOST_KEYS: usize = 16;

/// Devices whose first readings enrol, and whose others reproduce.
pub(super) struct Chips<'a> {
    devices: &'a [Device],
    /// The readings that enrol.
    pub enrolled: usize,
    /// The bits that every reading has.
    bits: usize,
}

/// What a scheme did on the chips.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(super) struct Counted {
    /// The keys that were to be enrolled.
    pub enrolments: usize,
    /// Those for which the scheme could not use the cells.
    pub refused: usize,
    /// The reproductions of the others.
    pub trials: usize,
    pub failures: usize,
    /// How often another device was tried with a key's helper data.
    pub other_chips: usize,
    /// How often it got the key.
    pub other_chips_accepted: usize,
}

impl Counted {
    fn join(self, other: Self) -> Self {
        Self {
            enrolments: self.enrolments + other.enrolments,
            refused: self.refused + other.refused,
            trials: self.trials + other.trials,
            failures: self.failures + other.failures,
            other_chips: self.other_chips + other.other_chips,
            other_chips_accepted: self.other_chips_accepted + other.other_chips_accepted,
        }
    }
}

impl<'a> Chips<'a> {
    /// Unless `enrolled` says otherwise, about half of the readings enrol, up to `most`.
    pub(super) fn new(devices: &'a [Device], enrolled: Option<usize>, most: usize) -> Result<Self, BadOptions> {
        let fewest = devices.iter().min_by_key(|device| device.readings.len()).expect("there is a device");
        let (name, count) = (&fewest.name, fewest.readings.len());
        let enrolled = enrolled.unwrap_or(((count / 2).saturating_sub(1) | 1).min(most));
        if count <= enrolled {
            return Err(BadOptions(format!(
                "{name}: it needs {} distinct readings, {enrolled} to enrol and one to reproduce, and has {count}; give \
                 a folder of readings for each device, join files with --one-device or --by-name, or lower \
                 --enroll-readings",
                enrolled + 1
            )));
        }
        let bits = devices.iter().flat_map(|device| &device.readings).map(|named| named.reading.len()).min();
        Ok(Self { devices, enrolled, bits: bits.unwrap_or(0) })
    }

    /// The mean error rate of the model source whose readings differ as much as these do.
    pub(super) fn p(&self) -> Result<f64, BadOptions> {
        let of_device = |device: &Device| {
            let (first, later) = device.readings.split_at(self.enrolled);
            mean(later.iter().zip(first.iter().cycle()).map(|(a, b)| a.reading.distance(&b.reading)))
        };
        match mean(self.devices.iter().filter_map(of_device)).expect("there is a later reading") {
            // Sheppard's formula gives that distance as arccos(cos² πp) / π.
            distance if distance < 0.45 => Ok((PI * distance).cos().sqrt().acos() / PI),
            distance => Err(BadOptions(format!(
                "the readings of one device differ in {:.0}% of their bits, as those of different chips do; give each \
                 chip's readings a folder of their own",
                100.0 * distance
            ))),
        }
    }

    /// The share of ones.
    pub(super) fn ones(&self) -> f64 {
        let of_device = |device: &Device| mean(device.readings.iter().map(|named| named.reading.weight()));
        mean(self.devices.iter().filter_map(of_device)).expect("there is a reading").clamp(1e-9, 1.0 - 1e-9)
    }

    /// The outcome with `fit`, or why it cannot be tried.
    pub(super) fn count(&self, fit: &Fit, cells: &Cells, seed: u64) -> Result<Counted, String> {
        let (n, keys) = (fit.puf_bits, (self.bits / fit.puf_bits).min(MOST_KEYS));
        if keys == 0 {
            return Err(format!("not tried, since the readings have only {} bits", self.bits));
        }
        let key = |number: usize| {
            let (device, window) = (number / keys, number % keys * n..(number % keys + 1) * n);
            let read = |named: &Named| Vec::from_iter(window.clone().map(|at| named.reading.get(at)));
            let (first, later) = self.devices[device].readings.split_at(self.enrolled);
            let odds = |at: usize| cells.odds(first.iter().filter(|named| named.reading.get(at)).count());
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            rng.set_stream(number as u64);
            let Some((key, helper)) = fit.enroll(&Vec::from_iter(window.clone().map(odds)), &mut rng) else {
                return Counted { enrolments: 1, refused: 1, ..Counted::default() };
            };
            let opens = |named: &&Named| fit.reproduce(&read(named), &helper) == Some(key);
            let next = (device + 1) % self.devices.len();
            let other = self.devices[next].readings.last().filter(|_| next != device);
            Counted {
                enrolments: 1,
                refused: 0,
                trials: later.len(),
                failures: later.len() - later.iter().filter(opens).count(),
                other_chips: other.iter().len(),
                other_chips_accepted: other.filter(opens).iter().len(),
            }
        };
        Ok((0..self.devices.len() * keys).into_par_iter().map(key).reduce(Counted::default, Counted::join))
    }
}
