//! What the options for reading make of a file.

use super::attempt::Error;
use crate::files::{disk, printable, Capture, FileError, Loader, Reading, DEFAULT_GROUP};
use npyz::WriterBuilder;
use pufkey_model::wipe;
use serde::{Serialize, Serializer};
use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

/// The readings that are shown to people, and the hex digits or counts of each.
const SHOWN: [usize; 3] = [8, 64, 8];

/// What a file holds. It serializes as the command's JSON and prints as a summary, **both with secret readings**.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Contents {
    /// What it was read as, for people.
    pub kind: String,
    /// Its readings, or for counts their signs. They serialize as hex, filled up with zeros to whole bytes.
    #[serde(serialize_with = "in_hex")]
    pub readings: Vec<Reading>,
    /// The bits of each reading.
    pub bits: Vec<usize>,
    /// For each sample of a table of counts, the count of each ring, before any calibration.
    pub counts: Option<Vec<Vec<f64>>>,
    /// The device of each reading, if the file names several.
    pub devices: Vec<String>,
    /// What was passed over or looks wrong.
    pub warnings: Vec<String>,
    #[serde(skip)]
    path: PathBuf,
    #[serde(skip)]
    group: usize,
}

fn in_hex<S: Serializer>(readings: &[Reading], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(readings.iter().map(|reading| hex::encode(reading.bytes())))
}

/// Reads `capture` as an enrolment with this `loader` would.
pub fn read(loader: &Loader, capture: &Capture) -> Result<Contents, Error> {
    let found = loader.load(capture)?;
    Ok(Contents {
        bits: found.readings.iter().map(Reading::len).collect(),
        counts: found.counts.as_ref().map(|counts| counts.samples().map(<[f64]>::to_vec).collect()),
        group: found.counts.as_ref().map_or(DEFAULT_GROUP, |counts| counts.group()),
        warnings: found.notes.iter().map(ToString::to_string).collect(),
        kind: found.kind,
        readings: found.readings,
        devices: found.devices,
        path: found.path,
    })
}

impl Contents {
    /// Writes a `.npy` or `.csv` file with a row for each reading, and a column for each ring or bit. Without `force`
    /// it never replaces a file. Readings of another length than the first are left out, with a warning.
    pub fn save(&mut self, path: &Path, force: bool) -> Result<(), FileError> {
        if disk::same_file(path, &self.path) {
            return Err(FileError::new(path, "it is the input; give --out another name"));
        } else if !force && path.exists() {
            return Err(FileError::new(path, "it exists; choose another name, or pass --force to replace it"));
        }
        let rows: Vec<usize> = (0..self.bits.len()).filter(|&row| self.bits[row] == self.bits[0]).collect();
        let mut content = Buffer::default();
        let written = match path.extension().map(|ending| ending.to_ascii_lowercase()) {
            Some(ending) if ending == "csv" => self.csv(&rows, &mut content),
            Some(ending) if ending == "npy" => match &self.counts {
                Some(counts) => npy([counts.len(), counts[0].len()], counts.iter().flatten().copied(), &mut content),
                None => npy([rows.len(), self.bits[0]], rows.iter().flat_map(|&row| self.cells(row)), &mut content),
            },
            _ => return Err(FileError::new(path, "its ending tells the format; end it in .npy or .csv")),
        };
        written.expect("the values fill the shape, and memory takes any write");
        disk::write_secret(path, &content.0, force)?;
        let left_out = self.bits.len() - rows.len();
        let warning = format!("{left_out} of the readings are not as long as the first, and were not saved");
        self.warnings.extend((left_out > 0).then_some(warning));
        Ok(())
    }

    fn cells(&self, row: usize) -> impl Iterator<Item = u8> + '_ {
        (0..self.bits[row]).map(move |at| self.readings[row].get(at).into())
    }

    /// A table that is read as these readings again. Devices are numbered from 1.
    fn csv(&self, rows: &[usize], out: &mut Buffer) -> io::Result<()> {
        let (name, columns) = self.counts.as_ref().map_or(("bit", self.bits[0]), |counts| ("ring", counts[0].len()));
        let mut devices: Vec<&String> = Vec::new();
        if self.group != DEFAULT_GROUP {
            writeln!(out, "# group: {}", self.group)?;
        }
        write!(out, "{}", if self.devices.is_empty() { "reading" } else { "device,reading" })?;
        (0..columns).try_for_each(|column| write!(out, ",{name}{column}"))?;
        for &row in rows {
            writeln!(out)?;
            if let Some(device) = self.devices.get(row) {
                devices.extend((!devices.contains(&device)).then_some(device));
                write!(out, "{},", 1 + devices.iter().take_while(|&&other| other != device).count())?;
            }
            write!(out, "{}", row + 1)?;
            match &self.counts {
                Some(counts) => counts[row].iter().try_for_each(|count| write!(out, ",{count}"))?,
                None => self.cells(row).try_for_each(|bit| out.write_all(&[b',', b'0' + bit]))?,
            }
        }
        writeln!(out)
    }
}

/// A file's bytes, of which no copy stays behind when they grow or are dropped.
#[derive(Default)]
struct Buffer(Zeroizing<Vec<u8>>);

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        wipe::extend(&mut self.0, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn npy<T: npyz::AutoSerialize>(shape: [usize; 2], values: impl Iterator<Item = T>, out: &mut Buffer) -> io::Result<()> {
    let shape = shape.map(|length| length as u64);
    let mut writer = npyz::WriteOptions::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    writer.extend(values)?;
    writer.finish()
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([readings, digits, rings], all) = (SHOWN, self.readings.len());
        let noun = if all == 1 { "reading" } else { "readings" };
        writeln!(f, "{}: {all} {noun}, read as {}", printable(self.path.display()), self.kind)?;
        for (row, reading) in self.readings.iter().enumerate().take(readings) {
            let (start, is_cut) = match &self.counts {
                Some(counts) => {
                    let first: Vec<String> = counts[row].iter().take(rings).map(f64::to_string).collect();
                    (first.join(" "), counts[row].len() > rings)
                }
                None => (hex::encode(reading.window(0, 4 * digits).bytes()), reading.len() > 4 * digits),
            };
            let device = self.devices.get(row).map_or(String::new(), |device| format!("  {device}"));
            let (bits, ones, more) = (reading.len(), 100.0 * reading.weight(), if is_cut { " …" } else { "" });
            writeln!(f, "{}  {bits} bits, {ones:.1}% ones  {start}{more}{device}", row + 1)?;
        }
        match all.saturating_sub(readings) {
            0 => Ok(()),
            more => writeln!(f, "and {more} more; --json and --out give all"),
        }
    }
}
