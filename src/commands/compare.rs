//! `pufkey compare`.

use crate::failure::Outcome;
use crate::options::{bit_error_rate, chance, svg_file};
use crate::output::{self, Output};
use crate::readings::{self, DeviceColumn, ReadingOptions};
use clap::builder::PossibleValuesParser;
use pufkey_lab::choice::Quantity;
use pufkey_lab::compare::{names, Contest};
use pufkey_model::helper::Source;
use std::path::PathBuf;

/// The steps of the progress bar.
const STEPS: f64 = 1000.0;

/// Compare helper-data schemes by the PUF bits and the helper bits that they need
///
/// Sizes each scheme for a key of 128 bits, on cells that have a normal value and normal noise. Given measurements, it
/// sizes them for the noise that it finds there, enrols each device with its first readings, and counts how many of the
/// later ones fail. It writes no helper files.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey compare --p 0.15 --failure 1e-6 --plot schemes.svg
  pufkey compare --p 0.05 --enroll-readings 9 --schemes dsc,soft
  pufkey compare chip1/ chip2/ chip3/")]
pub(crate) struct Arguments {
    /// A folder of one chip's readings, or one file that holds several
    #[arg(value_name = "DEVICE")]
    devices: Vec<PathBuf>,
    /// The mean chance that a cell reads the bit which it does not prefer [default: 0.15, or as measured]
    #[arg(long, value_parser = bit_error_rate, allow_negative_numbers = true, help_heading = "Source")]
    p: Option<f64>,
    /// The share of ones at which leaks are bounded [default: 0.55, or as measured]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = "Source")]
    #[arg(value_parser = |text: &str| Quantity::ONES.parse(text))]
    ones: Option<f64>,
    /// Enrolment learns each cell's reliability from this odd number of readings [default: it knows it exactly, or takes
    /// half of the measured readings]
    #[arg(long, value_name = "N", help_heading = "Source")]
    enroll_readings: Option<usize>,
    /// The highest allowed chance that a key is not reproduced [default: 1e-6]
    #[arg(long, value_name = "F", value_parser = chance, allow_negative_numbers = true, help_heading = "Goal")]
    failure: Option<f64>,
    /// Compare only these, with commas between them
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = "Goal")]
    #[arg(value_parser = PossibleValuesParser::new(names()))]
    schemes: Vec<String>,
    /// The most trials for one size of a scheme that has no bound; it needs 3 / F [default: 3000000]
    #[arg(long, value_name = "N", help_heading = "Simulation")]
    trials: Option<u64>,
    /// The seed of those trials
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Simulation")]
    seed: u64,
    /// Draw PUF bits against helper bits. The numbers go to FILE.csv
    #[arg(long, value_name = "FILE.svg", value_parser = svg_file, help_heading = "Plots")]
    plot: Option<PathBuf>,
    /// Take all files as readings of one device
    #[arg(long, conflicts_with = "by_name", requires = "devices", help_heading = "Reading files")]
    one_device: bool,
    /// Take files as one device if their names agree up to the last `_` or `-`
    #[arg(long, requires = "devices", help_heading = "Reading files")]
    by_name: bool,
    #[command(flatten)]
    files: ReadingOptions,
    #[command(flatten)]
    column: DeviceColumn,
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    let Arguments { p, failure, ones, enroll_readings, schemes, trials, seed, .. } = arguments;
    let grouping = readings::grouping(arguments.one_device, arguments.by_name);
    let mut loader = arguments.files.loader(Source::default())?;
    loader.device_column = arguments.column.device_column;
    let campaign = loader.campaign(&arguments.devices, grouping, |_, _| ())?;
    let bar = output::progress(STEPS as u64).with_finish(indicatif::ProgressFinish::AndClear);
    let advance = |scheme: &str, share: f64| {
        if share == 0.0 {
            bar.reset();
            bar.set_message(scheme.to_owned());
        }
        bar.set_position((STEPS * share) as u64);
    };
    let contest = Contest { p, failure, ones, enroll_readings, schemes, trials, seed };
    let standings = contest.run(&campaign.population, advance)?;
    drop(bar);
    standings.warnings.iter().for_each(output::warn);
    output.result(&standings, &standings)?;
    arguments.plot.map_or(Ok(()), |path| output::plot(&standings.plot(), &path))
}
