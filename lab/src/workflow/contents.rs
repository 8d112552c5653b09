//! What the options for reading make of a file.

use super::attempt::Error;
use crate::files::{disk, printable, Capture, FileError, Loader, Reading, DEFAULT_GROUP};
use npyz::WriterBuilder;
use serde::{Serialize, Serializer};
use std::fmt;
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
        let content = match path.extension().map(|ending| ending.to_ascii_lowercase()) {
            Some(ending) if ending == "csv" => self.csv(&rows),
            Some(ending) if ending == "npy" => match &self.counts {
                Some(counts) => npy(counts.len(), counts[0].len(), counts.iter().flatten().copied()),
                None => npy(rows.len(), self.bits[0], rows.iter().flat_map(|&row| self.cells(row))),
            },
            _ => return Err(FileError::new(path, "its ending tells the format; end it in .npy or .csv")),
        };
        disk::write_secret(path, &content, force)?;
        let left_out = self.bits.len() - rows.len();
        let warning = format!("{left_out} of the readings are not as long as the first, and were not saved");
        self.warnings.extend((left_out > 0).then_some(warning));
        Ok(())
    }

    fn cells(&self, row: usize) -> impl Iterator<Item = u8> + '_ {
        (0..self.bits[row]).map(move |at| self.readings[row].get(at).into())
    }

    /// A table that is read as these readings again. Devices are numbered from 1.
    fn csv(&self, rows: &[usize]) -> Zeroizing<Vec<u8>> {
        let (name, columns) = self.counts.as_ref().map_or(("bit", self.bits[0]), |counts| ("ring", counts[0].len()));
        let mut devices: Vec<&String> = Vec::new();
        let mut text = Zeroizing::new(String::new());
        text.extend((self.group != DEFAULT_GROUP).then(|| format!("# group: {}\n", self.group)));
        *text += if self.devices.is_empty() { "reading" } else { "device,reading" };
        text.extend((0..columns).map(|column| format!(",{name}{column}")));
        for &row in rows {
            text.push('\n');
            if let Some(device) = self.devices.get(row) {
                devices.extend((!devices.contains(&device)).then_some(device));
                *text += &format!("{},", 1 + devices.iter().take_while(|&&other| other != device).count());
            }
            *text += &(row + 1).to_string();
            match &self.counts {
                Some(counts) => text.extend(counts[row].iter().map(|count| format!(",{count}"))),
                None => text.extend(self.cells(row).map(|bit| [",0", ",1"][usize::from(bit)])),
            }
        }
        Zeroizing::new([text.as_bytes(), b"\n"].concat())
    }
}

fn npy<T: npyz::AutoSerialize>(rows: usize, columns: usize, values: impl Iterator<Item = T>) -> Zeroizing<Vec<u8>> {
    let (mut bytes, shape) = (Zeroizing::new(Vec::new()), [rows as u64, columns as u64]);
    let writer = npyz::WriteOptions::new().default_dtype().shape(&shape).writer(&mut *bytes).begin_nd();
    let written = writer.and_then(|mut writer| writer.extend(values).and_then(|()| writer.finish()));
    written.expect("the values fill the shape, and memory takes any write");
    bytes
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
