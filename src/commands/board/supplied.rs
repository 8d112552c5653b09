//! A response that the host supplies to a lab build.

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::readings::ReadingOptions;
use pufkey_lab::files::{Counts, FileError};
use pufkey_lab::quality::{Reference, Sample};
use pufkey_model::helper::Source;
use pufkey_model::Construction;
use std::path::PathBuf;
use zeroize::Zeroizing;

const HEADING: &str = "A reading in place of the rings (lab builds only)";

// The circuit cannot use a calibration.
#[derive(clap::Args)]
#[command(mut_arg("calibration", |calibration| calibration.hide(true)))]
pub(super) struct SuppliedOptions {
    /// Use this file in place of the rings, read as by `pufkey enroll`
    #[arg(long, value_name = "FILE", requires = "helper", help_heading = HEADING)]
    pub reading: Option<PathBuf>,
    /// Which reading to take from a file that has several: a number from 1, or `all` for their majority [default: 1]
    #[arg(long, value_name = "N", requires = "reading", help_heading = HEADING)]
    sample: Option<Sample>,
    #[command(flatten)]
    files: ReadingOptions,
}

/// A reading, and how it was taken from its file.
pub(super) struct Supplied {
    pub bytes: Zeroizing<Vec<u8>>,
    pub source: Source,
}

impl SuppliedOptions {
    /// The reading for `code`, if one is given. `defaults` stand for the options that are not.
    pub(super) fn read(&self, code: &Construction, defaults: Source) -> Outcome<Option<Supplied>> {
        if self.files.calibration.is_some() {
            return Err(Failure::input("the circuit cannot bind a calibration into its key; leave out --calibration"));
        }
        let reader = self.files.loader(defaults)?;
        let Some(path) = &self.reading else {
            let unused = "the options for reading files do not apply to the rings; give a file with --reading";
            let is_plain = reader.source == defaults && reader.arrangement.is_empty();
            return if is_plain { Ok(None) } else { Err(Failure::input(unused)) };
        };
        let measurement = reader.read(path)?;
        let source = Source { group: measurement.counts.as_ref().map(Counts::group), ..reader.source };
        let reference = Reference::new(vec![measurement], self.sample)?;
        reference.warnings.iter().for_each(output::warn);
        let too_short = |error| FileError::new(path, format!("{error}; give a longer reading"));
        Ok(Some(Supplied { bytes: reference.bytes(code.n()).map_err(too_short)?.to_vec().into(), source }))
    }
}
