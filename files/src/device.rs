//! The readings of one chip.

use super::calibration::Calibration;
use super::counts::{mean_by_position, Counts};
use super::measurement::Measurement;
use super::reading::Named;
use sha2::{Digest, Sha256};
use std::collections::HashMap;

/// The distinct readings of one chip.
#[derive(Clone, Debug)]
pub struct Device {
    /// Its path or its part of the files' names. Safe to print.
    pub name: String,
    /// At least one reading. The first is the reference.
    pub readings: Vec<Named>,
    /// The names of the readings that were left out as exact copies, each with that of its original.
    pub duplicates: Vec<(String, String)>,
    /// The mean count of each ring, if all its files are tables of as many rings.
    pub ring_means: Option<Vec<f64>>,
}

impl Device {
    /// The device with the readings of `measurements`.
    pub fn new(name: String, measurements: Vec<Measurement>) -> Self {
        Self::with_counts(name, measurements).0
    }

    /// The same, with the counts behind each of its readings if all its files are tables of as many rings.
    #[doc(hidden)]
    pub fn with_counts(name: String, mut measurements: Vec<Measurement>) -> (Self, Option<Counts>) {
        let tables: Vec<Option<Counts>> = measurements.iter_mut().map(|file| file.counts.take()).collect();
        let all: Option<Vec<&Counts>> = tables.iter().map(Option::as_ref).collect();
        let all = all.filter(|all| all.iter().all(|other| other.rings() == all[0].rings()));
        let means: Option<Vec<Vec<f64>>> = all.as_ref().map(|all| all.iter().map(|table| table.means()).collect());
        let ring_means = means.map(|means| mean_by_position(means.iter().map(Vec::as_slice)));
        let mut device = Self { name, readings: Vec::new(), duplicates: Vec::new(), ring_means };
        let (mut seen, mut kept) = (HashMap::new(), Vec::new());
        for (measurement, table) in measurements.into_iter().zip(&tables) {
            let mut samples = table.iter().flat_map(Counts::samples);
            for named in measurement.into_named() {
                let sample = samples.next();
                match *seen.entry(fingerprint(&named, sample)).or_insert(device.readings.len()) {
                    new if new == device.readings.len() => {
                        device.readings.push(named);
                        kept.extend(sample);
                    }
                    original => device.duplicates.push((named.name, device.readings[original].name.clone())),
                }
            }
        }
        (device, all.and_then(|all| Counts::from_samples(kept, all.first()?.group())))
    }
}

impl Calibration {
    /// The calibration of `devices`, or why they give none.
    pub fn of(devices: &[Device]) -> Result<Self, String> {
        let means = devices.iter().map(|device| {
            device.ring_means.as_deref().ok_or_else(|| format!("{} is not a table of counts of one size", device.name))
        });
        let means: Vec<&[f64]> = means.collect::<Result<_, _>>()?;
        if means.len() < Self::MIN_DEVICES {
            return Err(format!("it takes at least {} devices, and the more the better", Self::MIN_DEVICES));
        }
        if let Some(odd) = means.iter().position(|other| other.len() != means[0].len()) {
            let (first, other) = (&devices[0].name, &devices[odd].name);
            return Err(format!("{first} has {} rings and {other} has {}", means[0].len(), means[odd].len()));
        }
        Ok(Self { devices: means.len(), means: mean_by_position(means.into_iter()) })
    }
}

/// A digest of a reading. Quiet rings may well give the same bits twice, so for them it is one of the counts.
fn fingerprint(named: &Named, counts: Option<&[f64]>) -> [u8; 32] {
    pufkey_model::wipe::after_hashing(|| match counts {
        Some(counts) => {
            counts.iter().fold(Sha256::new(), |hash, count| hash.chain_update(count.to_le_bytes())).finalize()
        }
        None => Sha256::digest(named.reading.bytes()),
    })
    .into()
}
