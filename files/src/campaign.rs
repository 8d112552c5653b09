//! All the files of a measurement campaign, read in parallel.

use super::capture::Capture;
use super::counts::Counts;
use super::device::Device;
use super::error::{printable, FileError};
use super::folders::{groups, Grouping};
use super::loader::Loader;
use super::measurement::Measurement;
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

/// The most devices in a campaign. An analysis takes about 15 kB for each, beyond its readings.
const MAX_DEVICES: usize = 50_000;

/// Refuses a campaign of so many `devices`, which are at `path`, if they are too many.
fn check_size(path: &Path, devices: usize) -> Result<(), FileError> {
    let problem = format!("with it there are {devices} devices, and the limit is {MAX_DEVICES}; give a random sample");
    Some(()).filter(|()| devices <= MAX_DEVICES).ok_or_else(|| FileError::new(path, problem))
}

/// Devices, and what was wrong with their files.
#[derive(Clone, Debug, Default)]
pub struct Population {
    /// The devices.
    pub devices: Vec<Device>,
    /// The files that could not be read, and were left out.
    pub corrupt: Vec<FileError>,
    /// What was passed over in the other files.
    pub notes: Vec<FileError>,
}

/// A population, with the ring counts behind its readings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Campaign {
    /// The devices, and what was wrong with their files.
    pub population: Population,
    /// For each device whose files are all tables of as many rings, a sample for each of its readings, before
    /// calibration.
    pub counts: Vec<Option<Counts>>,
    /// For each device and each name of its readings, the conditions that its file states.
    #[doc(hidden)]
    pub conditions: Vec<HashMap<String, Vec<(String, f64)>>>,
}

impl Loader {
    /// Reads the files at `paths` and in the folders below them. A device without a valid reading is an error.
    ///
    /// After each file, `progress` is told how many are done and how many there are. A lone file whose rows name
    /// several devices gives them all, unless `grouping` joins everything.
    pub fn campaign(
        &self,
        paths: &[PathBuf],
        grouping: Grouping,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Campaign, FileError> {
        let groups = groups(paths, grouping)?;
        paths.last().map_or(Ok(()), |last| check_size(last, groups.len()))?;
        let (done, total) = (AtomicUsize::new(0), groups.iter().map(|(_, files)| files.len()).sum());
        let read = |file: &PathBuf| {
            let result = self.read(file);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            result
        };
        let part = |(name, files): (String, Vec<PathBuf>)| {
            Campaign::of(name, files.par_iter().map(read).collect(), grouping != Grouping::One)
        };
        let mut campaign = Campaign::default();
        for part in groups.into_par_iter().map(part).collect::<Vec<_>>() {
            campaign.append(part?);
            check_size(&paths[0], campaign.counts.len())?;
        }
        Ok(campaign)
    }

    /// The [`campaign`](Self::campaign) of the files among `captures`, and a device for each of the others.
    #[doc(hidden)]
    pub fn gather(
        &self,
        captures: &[Capture],
        grouping: Grouping,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Campaign, FileError> {
        let (files, held): (Vec<_>, Vec<_>) = captures.iter().partition(|capture| matches!(capture, Capture::File(_)));
        let paths: Vec<PathBuf> = files.iter().map(|file| file.path().into()).collect();
        held.last().filter(|_| grouping != Grouping::One).map_or(Ok(()), |last| check_size(last.path(), held.len()))?;
        let mut campaign = self.campaign(&paths, grouping, progress)?;
        for device in held.chunks(if grouping == Grouping::One { usize::MAX } else { 1 }) {
            let measurements = device.iter().map(|capture| self.load(capture)).collect();
            campaign.append(Campaign::of(printable(device[0].path().display()), measurements, false)?);
        }
        Ok(campaign)
    }
}

impl Campaign {
    /// Makes the reading `at` of a `device` its first.
    #[doc(hidden)]
    pub fn put_first(&mut self, device: usize, at: usize) {
        self.population.devices[device].readings[..=at].rotate_right(1);
        self.counts[device].iter_mut().for_each(|counts| counts.put_first(at));
    }

    fn append(&mut self, Self { population, counts, conditions }: Self) {
        self.conditions.extend(conditions);
        self.population.devices.extend(population.devices);
        self.population.corrupt.extend(population.corrupt);
        self.population.notes.extend(population.notes);
        self.counts.extend(counts);
    }

    /// The device with these files, or with `apart` the devices that its only file names.
    fn of(name: String, files: Vec<Result<Measurement, FileError>>, apart: bool) -> Result<Self, FileError> {
        let (mut population, mut valid) = (Population::default(), Vec::new());
        for file in files {
            match file {
                Ok(measurement) => valid.push(measurement),
                Err(error) => population.corrupt.push(error),
            }
        }
        valid.iter_mut().for_each(|measurement| population.notes.append(&mut measurement.notes));
        let devices: Vec<(String, Vec<Measurement>)> = match &valid[..] {
            [] => return Err(population.corrupt.swap_remove(0)),
            [only] if apart && !only.devices.is_empty() => {
                check_size(&only.path, HashSet::<&String>::from_iter(&only.devices).len())?;
                only.by_device().into_iter().map(|(label, part)| (format!("{name}, {label}"), vec![part])).collect()
            }
            _ => vec![(name, valid)],
        };
        let labelled = |file: &Measurement| {
            let stated = file.conditions.iter().enumerate().filter(|(_, own)| !own.is_empty());
            Vec::from_iter(stated.map(|(at, own)| (file.name(at), own.clone())))
        };
        let conditions = devices.iter().map(|(_, files)| files.iter().flat_map(labelled).collect()).collect();
        let counts;
        (population.devices, counts) =
            devices.into_iter().map(|(name, files)| Device::with_counts(name, files)).unzip();
        Ok(Self { population, counts, conditions })
    }
}
