//! `pufkey analyze`.

use crate::failure::{Failure, Outcome};
use crate::options::CodeOption;
use crate::output::{self, Output};
use crate::readings::{bad_file, warn_all, ReadingOptions};
use pufkey_lab::files::{disk, Calibration, FileError, Grouping};
use pufkey_lab::quality::{self, Goal};
use pufkey_model::helper::Source;
use std::path::PathBuf;

/// Judge a PUF by its measurements, and find the construction that suits it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pufkey analyze chip1/ chip2/ chip3/ --report quality.html\n  \
pufkey analyze counts/*.csv --group 16 --write-calibration rings.json")]
pub struct Arguments {
    /// A folder of one chip's readings, or one file such as a table of its ring counts
    #[arg(value_name = "DEVICE", required = true)]
    devices: Vec<PathBuf>,
    /// Take all files as readings of one device
    #[arg(long, conflicts_with = "by_name")]
    one_device: bool,
    /// Take files as one device if their names agree up to the last `_` or `-`
    #[arg(long)]
    by_name: bool,
    #[command(flatten)]
    code: CodeOption,
    /// The key strength that the verdict must reach
    #[arg(long, value_name = "K", default_value_t = 128, value_parser = clap::value_parser!(u16).range(1..))]
    key_bits: u16,
    /// The highest chance of a failed reproduction that the verdict may allow
    #[arg(long, value_name = "F", default_value = "1e-9", value_parser = chance)]
    failure: f64,
    /// Write a self-contained page with histograms and maps
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write each ring's mean over the devices, for --calibration
    #[arg(long, value_name = "FILE")]
    write_calibration: Option<PathBuf>,
    /// Replace existing files; an earlier report is replaced even without this
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    files: ReadingOptions,
}

fn chance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&chance| 0.0 < chance && chance < 1.0).ok_or("give a number between 0 and 1, like 1e-6")
}

pub fn run(arguments: Arguments, output: Output) -> Outcome {
    let mut taken: Vec<&PathBuf> = arguments.devices.iter().chain(&arguments.files.calibration).collect();
    for target in arguments.write_calibration.iter().chain(&arguments.report) {
        if taken.iter().any(|path| disk::same_file(path, target)) {
            return Err(bad_file(FileError::new(target, "it is named twice; give each output a name of its own")));
        }
        taken.push(target);
    }
    let grouping = match (arguments.one_device, arguments.by_name) {
        (true, _) => Grouping::One,
        (_, true) => Grouping::Names,
        _ => Grouping::Paths,
    };
    let reader = arguments.files.loader(Source::default())?;
    let population = reader.campaign(&arguments.devices, grouping, |_, _| ()).map_err(bad_file)?.population;
    let calibration = arguments.write_calibration.as_ref().map(|path| {
        disk::check_writable(path, arguments.force).map_err(bad_file)?;
        let made = Calibration::of(&population.devices).map(|calibration| (calibration, path));
        made.map_err(|reason| Failure::input(format!("cannot make a calibration: {reason}")))
    });
    let calibration = calibration.transpose()?;

    let goal = Goal { code: arguments.code.code, key_bits: arguments.key_bits.into(), failure: arguments.failure };
    let analysis = quality::analyze(&population, &goal);
    warn_all(&analysis.warnings);
    if reader.calibration.is_some_and(|used| Calibration::of(&population.devices) == Ok(used)) {
        output::warn("the calibration comes from these very devices, which flatters them; judge it on other chips");
    }
    if let Some(path) = &arguments.report {
        analysis.write_report(&population, path, arguments.force).map_err(bad_file)?;
    }
    if let Some((calibration, path)) = calibration {
        calibration.save(path, arguments.force).map_err(bad_file)?;
    }
    output.result(&analysis, &analysis)
}
