//! The mean count of each ring over a population of chips.

use super::counts::Counts;
use super::error::{quote, FileError, Problem};
use super::{disk, text};
use pufkey_model::key::DIGEST_BYTES;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::path::Path;
use zeroize::Zeroizing;

const FORMAT: u64 = 1;

/// The part of each ring's count that all chips share. Subtracting it leaves what is a chip's own.
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    pub(super) devices: usize,
    pub(super) means: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    format: u64,
    devices: usize,
    /// Strings, since keys depend on every bit of these numbers and JSON tools round numbers.
    means: Vec<String>,
}

impl Calibration {
    /// With fewer devices, what is left of one gives the others away.
    pub const MIN_DEVICES: usize = 3;

    /// The number of devices that were averaged.
    pub fn devices(&self) -> usize {
        self.devices
    }

    /// What a helper file binds: the SHA-256 of the means as big-endian IEEE 754 doubles.
    pub fn digest(&self) -> [u8; DIGEST_BYTES] {
        self.means.iter().fold(Sha256::new(), |hash, mean| hash.chain_update(mean.to_be_bytes())).finalize().into()
    }

    /// Reads a calibration file.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let wrong = |cause: String| {
            FileError::new(
                path,
                format!("not a calibration: {cause}; give the file from `analyze --write-calibration`"),
            )
        };
        let fields: Fields =
            serde_json::from_str(&text::decode(&disk::read(path)?)).map_err(|error| wrong(error.to_string()))?;
        if fields.format != FORMAT {
            return Err(FileError::new(
                path,
                format!("calibration format {} is not known; update pufkey", fields.format),
            ));
        }
        let mean = |text: &String| {
            text.parse()
                .ok()
                .filter(|mean: &f64| mean.abs() < 1e30)
                .ok_or(wrong(format!("{} is no count", quote(text))))
        };
        match fields.means.iter().map(mean).collect::<Result<Vec<_>, _>>()? {
            means if means.is_empty() => Err(wrong("it has no rings".into())),
            means => Ok(Self { devices: fields.devices, means }),
        }
    }

    /// Writes a calibration file, whole or not at all. Without `force` it never replaces a file.
    pub fn save(&self, path: &Path, force: bool) -> Result<(), FileError> {
        let means = self.means.iter().map(f64::to_string).collect();
        let text = serde_json::to_string_pretty(&Fields { format: FORMAT, devices: self.devices, means });
        disk::write(path, (text.expect("strings and numbers serialize") + "\n").as_bytes(), force)
    }

    /// `counts` without the pattern that all chips share, for dither. Keys depend on every step of this.
    ///
    /// The pattern grows and shrinks with the chip's speed. A ring that is dead on this chip, or broken on all, stays as
    /// it is, so that the health tests still find it.
    #[doc(hidden)]
    pub fn level(&self, counts: &Counts) -> Counts {
        let median = |values: &[f64]| {
            let mut sorted = Zeroizing::new(values.to_vec());
            *sorted.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
        };
        let (usual, mut values) = (median(&self.means), Zeroizing::new(Vec::new()));
        for chip in counts.samples().flat_map(|sample| sample.chunks(self.means.len())) {
            let speed = median(chip) / usual;
            values.extend(chip.iter().zip(&self.means).map(|(&count, mean)| {
                let works = count != 0.0 && (0.5..=2.0).contains(&(mean / usual));
                count - if works { speed * (mean - usual) } else { 0.0 }
            }));
        }
        let mut levelled = Counts::new(counts.rings(), values);
        levelled.group = counts.group;
        levelled
    }

    /// The means, if they suit `counts`. A table may join several chips, and then they apply to each in turn.
    pub(super) fn offsets_for(&self, counts: &Counts) -> Result<&[f64], Problem> {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let (found, expected) = (mean(&counts.means()), mean(&self.means));
        let mismatch = match () {
            _ if !counts.rings().is_multiple_of(self.means.len()) => {
                format!("it has {} rings and the calibration has {}", counts.rings(), self.means.len())
            }
            _ if !(0.5..=2.0).contains(&(found / expected)) => {
                format!("its counts are near {found:.4e} and the calibration's near {expected:.4e}")
            }
            _ => return Ok(&self.means),
        };
        Err(Problem::new(format!("{mismatch}; use a calibration of the same design, gate time and unit")))
    }
}
