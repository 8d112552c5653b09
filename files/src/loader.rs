//! The one path from a measurement file to readings.

use super::calibration::Calibration;
use super::capture::Capture;
use super::content::{Data, Found, Settings};
use super::counts::{Counts, DEFAULT_GROUP};
use super::disk;
use super::error::{FileError, Problem};
use super::measurement::Measurement;
use super::reading::Reading;
use pufkey_model::helper::{Arrangement, Source};
use std::path::Path;

/// The widest word that `word_bits` may name.
const MAX_WORD_BITS: usize = 256;
/// The longest text that `column` may be.
const MAX_COLUMN_BYTES: usize = 1 << 16;

/// A way to read a file.
pub(super) type Release = fn(Settings, &[u8]) -> Result<Found, Problem>;

/// Reads measurement files of every format.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loader {
    /// The user's settings. What they leave open is told from each file's content.
    pub source: Source,
    /// Which part of a file is which reading. What it leaves open is told from the content too.
    pub arrangement: Arrangement,
    /// What to subtract from ring counts.
    pub calibration: Option<Calibration>,
    /// The column of a table that names each row's device, if its name does not show that.
    pub device_column: Option<String>,
    /// Reads as the first release did, which joined some readings and took some containers for raw bytes. It is for the
    /// helper files that were made from such files, and ignores `arrangement`.
    pub legacy: bool,
    /// Reads in this way, and takes the likeliest answer to each doubt.
    pub(crate) release: Option<Release>,
}

impl Loader {
    /// Reads the file at `path`.
    pub fn read(&self, path: &Path) -> Result<Measurement, FileError> {
        self.parse(path, &disk::read(path)?)
    }

    /// Reads `bytes` as the content of the file at `path`.
    pub fn parse(&self, path: &Path, bytes: &[u8]) -> Result<Measurement, FileError> {
        self.measure(path, || self.find(bytes)).map_err(|problem| problem.in_file(path))
    }

    /// Reads a file, or takes readings that are in memory. The options that tell a file's form do not apply to those.
    pub fn load(&self, capture: &Capture) -> Result<Measurement, FileError> {
        let path = capture.path();
        match capture.found(self.source) {
            Some(found) => self.measure(path, || found).map_err(|problem| problem.in_file(path)),
            None => self.read(path),
        }
    }

    /// This loader, but that it takes the likeliest answer where it would ask. Only a key can show that to be right.
    #[doc(hidden)]
    pub fn unasking(&self) -> Self {
        Self { release: Some(|settings, bytes| settings.parse(bytes)), ..self.clone() }
    }

    fn measure(&self, path: &Path, find: impl FnOnce() -> Result<Found, Problem>) -> Result<Measurement, Problem> {
        if !Counts::is_group(self.source.group.unwrap_or(DEFAULT_GROUP)) {
            return Err(Problem::new("cannot read it: --group must be 2, 4, 8, 16 or another power of two"));
        }
        let Found { data, devices, mut conditions, mut notes } = find()?;
        let doubt = notes.extract_if(.., |note| note.is_doubt).reduce(|first, _| first);
        doubt.filter(|_| self.release.is_none() && !self.legacy).map_or(Ok(()), Err)?;
        let (kind, mut readings, counts) = match data {
            Data::Bits(kind, _) if self.calibration.is_some() => {
                let problem = format!("it holds {kind}, and a calibration is for ring counts; leave out --calibration");
                return Err(Problem::new(problem));
            }
            Data::Bits(kind, readings) => (kind, readings, None),
            Data::Counts(mut counts) => {
                counts.group = self.source.group.unwrap_or(counts.group);
                let offsets = self.calibration.as_ref().map(|calibration| calibration.offsets_for(&counts));
                let readings = counts.readings(offsets.transpose()?.unwrap_or(&[0.0]))?;
                (format!("counts of {} rings in groups of {}", counts.rings(), counts.group), readings, Some(counts))
            }
        };
        let (skip, shortest) = (self.source.skip.unwrap_or(0), readings.iter().map(Reading::len).min().unwrap_or(0));
        if shortest == 0 {
            return Err(Problem::new("it holds no data; capture the reading again"));
        } else if shortest <= skip {
            return Err(Problem::new(format!("--skip {skip} leaves none of its {shortest} bits; skip fewer")));
        } else if skip > 0 {
            readings.iter_mut().for_each(|reading| *reading = reading.window(skip, usize::MAX));
        }
        let several = devices.len() == readings.len() && devices.iter().any(|device| *device != devices[0]);
        let is_public = notes.iter().any(|note| note.is_public);
        let has_challenges = notes.iter().any(|note| note.has_challenges);
        conditions.truncate(if conditions.iter().all(Vec::is_empty) { 0 } else { usize::MAX });
        let notes = notes.into_iter().map(|note| note.in_file(path)).collect();
        let devices = if several { devices } else { Vec::new() };
        let calibration = self.calibration.clone();
        Ok(Measurement {
            path: path.into(),
            kind,
            readings,
            counts,
            devices,
            conditions,
            notes,
            skip,
            is_public,
            has_challenges,
            calibration,
        })
    }

    fn find(&self, bytes: &[u8]) -> Result<Found, Problem> {
        if self.source.word_bits.is_some_and(|bits| !(1..=MAX_WORD_BITS).contains(&bits)) {
            return Err(Problem::new(format!("cannot read it: --word-bits must be from 1 to {MAX_WORD_BITS}")));
        }
        if bytes.is_empty() {
            return Err(Problem::new("it is empty; capture the reading again"));
        }
        let column = self.arrangement.column.as_deref().filter(|&column| column != "auto");
        if column.is_some_and(|names| names.len() > MAX_COLUMN_BYTES) {
            let limit = MAX_COLUMN_BYTES >> 10;
            return Err(Problem::new(format!(
                "cannot read it: the list of columns is over {limit} KiB; pass --column with a range, as in a..d"
            )));
        }
        let (readings, device_column) = (self.arrangement.readings.unwrap_or_default(), self.device_column.as_deref());
        let settings = Settings { source: self.source, readings, column, device_column };
        match (self.legacy, self.release) {
            (true, _) => settings.first_release(bytes),
            (_, Some(release)) => release(settings, bytes),
            _ => settings.parse(bytes),
        }
    }
}
