//! `pufkey enroll`.

use crate::engine::EngineName;
use crate::failure::Outcome;
use crate::options::{ConstructionOptions, Extract};
use crate::output::{self, Output};
use crate::readings::{accept, conclude, ReadingOptions};
use pufkey_lab::enrolment::Sample;
use pufkey_lab::files::{disk, FileError};
use pufkey_lab::workflow::Enroller;
use pufkey_model::Decoder;
use std::path::PathBuf;

/// Make a key and a helper file from a reading
///
/// The key goes to standard output, in hex. The helper file may be public, but without it the key is lost. For ring
/// counts use --code polar-128. `pufkey analyze` tells how strong the key is, and which options suit a source.
///
/// Enrol a chip once: two helper files of the same rings or cells with different steps, codes or extractions can give
/// away both keys.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pufkey enroll boot1.hex --helper chip.json\n  \
pufkey enroll counts.csv --helper chip.json --code polar-128\n  \
pufkey enroll boot1.hex boot2.hex boot3.hex --helper chip.json --debias")]
pub(crate) struct Arguments {
    /// A measurement file; several of one chip are enrolled by majority vote, or with dither by their mean
    #[arg(value_name = "READING", required = true)]
    readings: Vec<PathBuf>,
    /// The helper file to write
    #[arg(long, value_name = "FILE")]
    helper: PathBuf,
    /// Replace the helper file if it exists, and lose its key
    #[arg(long)]
    force: bool,
    #[command(flatten, next_help_heading = "Making the key")]
    construction: ConstructionOptions,
    /// Use only pairs of unequal bits, for a biased source; enrol a chip this way only once
    #[arg(long, help_heading = "Making the key")]
    debias: bool,
    /// What computes the key
    #[arg(long, value_enum, default_value = "model", help_heading = "Making the key")]
    engine: EngineName,
    /// Which reading to take from a file that has several: a number from 1, or `all` for their majority [default: 1]
    #[arg(long, value_name = "N", help_heading = "Reading files")]
    sample: Option<Sample>,
    #[command(flatten)]
    files: ReadingOptions,
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    let Arguments { readings, helper, construction, engine, debias, force, sample, files } = arguments;
    if files.calibration.iter().any(|path| disk::same_file(path, &helper)) {
        return Err(FileError::new(&helper, "it is an input; give the helper file another name").into());
    }
    let (code, extraction, weak_step) = construction.choice().resolve(Extract::Sign)?;
    let mut circuit = engine.circuit(&code, Decoder::default(), extraction, false)?;
    let mut enroller = Enroller::new(code, extraction);
    enroller.loader = files.loader(Default::default())?;
    (enroller.debias, enroller.sample, enroller.helper, enroller.force) = (debias, sample, Some(helper), force);

    let mut report = enroller.run(&readings, circuit.as_mut().map(|circuit| circuit as _));
    report.warnings.extend(weak_step);
    let report = accept(report)?;
    if let Ok(enrolled) = &report.result {
        if !output.json {
            output::tell(&enrolled.took);
        }
        // Only rings come in groups, and a polar code is of no use to a memory.
        if enrolled.helper.source().group.is_some() {
            construction.note_default(enrolled.helper.code());
        }
        enrolled.note.into_iter().for_each(|note| output::tell(format!("note: {note}")));
    }
    conclude(output, report, |enrolled| &enrolled.key)
}
