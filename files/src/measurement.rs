//! What a measurement file holds.

use super::calibration::Calibration;
use super::counts::Counts;
use super::error::{printable, FileError};
use super::reading::{Named, Reading};
use std::collections::HashMap;
use std::path::PathBuf;

/// What a measurement file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The file.
    pub path: PathBuf,
    /// What it was read as, for people.
    pub kind: String,
    /// Its readings, without the skipped bits. There is at least one, and none is empty.
    pub readings: Vec<Reading>,
    /// The counts behind the readings, before calibration, with the group size that made them bits.
    pub counts: Option<Counts>,
    /// The device of each reading, such as `board 3`, if the file names more than one. Safe to print.
    pub devices: Vec<String>,
    /// For each reading, the name and value of each condition that the file states. Empty if it states none.
    #[doc(hidden)]
    pub conditions: Vec<Vec<(String, f64)>>,
    /// What was passed over or looks wrong.
    pub notes: Vec<FileError>,
    /// The bits that were left out before each reading. The counts are whole.
    #[doc(hidden)]
    pub skip: usize,
    /// Whether the file shows the column that was asked for to be no secret.
    #[doc(hidden)]
    pub is_public: bool,
    /// Whether challenges were left out.
    #[doc(hidden)]
    pub has_challenges: bool,
    /// What was subtracted from the counts to give the readings.
    #[doc(hidden)]
    pub calibration: Option<Calibration>,
}

impl Measurement {
    /// One reading that is in no file, with its counts and the bits that were left out before it.
    #[doc(hidden)]
    pub fn of(reading: Reading, counts: Option<Counts>, skip: usize) -> Self {
        let (path, kind, devices, conditions, notes, is_public, has_challenges, calibration) = Default::default();
        Self {
            path,
            kind,
            readings: vec![reading],
            counts,
            devices,
            conditions,
            notes,
            skip,
            is_public,
            has_challenges,
            calibration,
        }
    }

    /// The name of the reading `at`.
    pub(super) fn name(&self, at: usize) -> String {
        let file = printable(self.path.display());
        if self.readings.len() > 1 {
            format!("{file}, sample {}", at + 1)
        } else {
            file
        }
    }

    /// The readings with their names.
    pub fn into_named(self) -> Vec<Named> {
        let names: Vec<String> = (0..self.readings.len()).map(|at| self.name(at)).collect();
        names.into_iter().zip(self.readings).map(|(name, reading)| Named { name, reading }).collect()
    }

    /// The readings at `places`, with their counts and without the notes.
    #[doc(hidden)]
    pub fn part(&self, places: &[usize]) -> Self {
        let counts = self.counts.as_ref().and_then(|counts| {
            Counts::from_samples(places.iter().filter_map(|&place| counts.samples().nth(place)), counts.group())
        });
        let readings = places.iter().map(|&place| self.readings[place].clone()).collect();
        Self {
            path: self.path.clone(),
            kind: self.kind.clone(),
            readings,
            counts,
            devices: vec![],
            conditions: places.iter().filter_map(|&place| self.conditions.get(place).cloned()).collect(),
            notes: vec![],
            calibration: self.calibration.clone(),
            ..*self
        }
    }

    /// Each device that the file names, in the order in which they first come.
    pub(super) fn by_device(&self) -> Vec<(&str, Self)> {
        let mut places: HashMap<&str, Vec<usize>> = HashMap::new();
        self.devices.iter().enumerate().for_each(|(place, device)| places.entry(device).or_default().push(place));
        let first = |device| Some((device, self.part(&places.remove(device)?)));
        self.devices.iter().map(String::as_str).filter_map(first).collect()
    }
}
