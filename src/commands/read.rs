//! `pufkey read`.

use crate::failure::Outcome;
use crate::output::{self, Output};
use crate::readings::{DeviceColumn, ReadingOptions};
use pufkey_lab::files::Capture;
use pufkey_lab::workflow;
use std::path::PathBuf;

/// Show what is read from a measurement file, and save it as a plain table
///
/// The other commands read a file in the same way. What is shown and saved gives away any key of the chip.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pufkey read capture.log\n  pufkey read export.csv --column data --out readings.npy"
)]
pub(crate) struct Arguments {
    /// A measurement file
    file: PathBuf,
    /// Write a row for each reading, with a column for each ring's count or each bit
    #[arg(long, value_name = "FILE.npy|.csv")]
    out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "out")]
    force: bool,
    #[command(flatten)]
    files: ReadingOptions,
    #[command(flatten)]
    devices: DeviceColumn,
}

pub(super) fn run(Arguments { file, out, force, files, devices }: Arguments, output: Output) -> Outcome {
    let mut loader = files.loader(Default::default())?;
    loader.device_column = devices.device_column;
    let mut contents = workflow::read(&loader, &Capture::File(file))?;
    out.iter().try_for_each(|path| contents.save(path, force))?;
    contents.warnings.iter().for_each(output::warn);
    output.result(&contents, &contents)
}
