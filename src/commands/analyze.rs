//! `pufkey analyze`.

use crate::failure::Outcome;
use crate::options::{self, ConstructionOptions};
use crate::output::{self, Output};
use crate::readings::{self, DeviceColumn, ReadingOptions};
use pufkey_lab::files::Capture;
use pufkey_lab::quality::{self, PufKind};
use pufkey_lab::rates::dither::DRIFT;
use pufkey_lab::workflow::Analyzer;
use std::path::PathBuf;

/// Judge a PUF by its measurements, and find the construction that suits it
///
/// The verdict says whether the chips can carry a key, with what command, and with what margin. It keeps --code if that
/// will do, and otherwise prefers a polar code for dither. Ring counts are judged both as signs and with dither, unless --extract picks one.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pufkey analyze chip1/ chip2/ chip3/ --report quality.html\n  \
pufkey analyze chip1/ chip2/ --source sram --conditions oven.csv --plots plots\n  \
pufkey analyze counts/*.csv --group 16 --write-calibration rings.json")]
pub(crate) struct Arguments {
    /// A folder of one chip's readings, or one file such as a table of its ring counts
    #[arg(value_name = "DEVICE", required = true)]
    devices: Vec<PathBuf>,
    /// Take all files as readings of one device
    #[arg(long, conflicts_with = "by_name", help_heading = "Devices")]
    one_device: bool,
    /// Take files as one device if their names agree up to the last `_` or `-`
    #[arg(long, help_heading = "Devices")]
    by_name: bool,
    /// Where the bits come from: sram, rings, or challenges if one circuit answers many, as an arbiter PUF does
    #[arg(long, value_name = "KIND", help_heading = "Devices")]
    source: Option<PufKind>,
    /// Give errors and drift against the conditions in this table, whose header is like `file,sample,temperature`
    #[arg(long, value_name = "FILE.csv", help_heading = "Devices")]
    conditions: Option<PathBuf>,
    /// Compare each device's readings with this one: a file, a folder, or a condition as in temperature=25 [default:
    /// the nearest to the usual conditions, or else the first]
    #[arg(long, value_name = "READING", help_heading = "Devices")]
    reference: Option<String>,
    #[command(flatten, next_help_heading = "The verdict")]
    construction: ConstructionOptions,
    /// The key strength that the verdict must reach
    #[arg(long, value_name = "K", default_value_t = 128, value_parser = clap::value_parser!(u16).range(1..), help_heading = "The verdict")]
    key_bits: u16,
    /// The highest chance of a failed reproduction that the verdict may allow
    #[arg(long, value_name = "F", default_value = "1e-9", value_parser = options::chance, help_heading = "The verdict")]
    failure: f64,
    /// The share of bits that temperature, voltage and age would flip on their own, beyond the measured noise; 0 if the
    /// readings cover the worst conditions
    #[arg(long, value_name = "P", default_value_t = quality::MARGIN, value_parser = options::bit_error_rate, allow_negative_numbers = true, help_heading = "The verdict")]
    margin: f64,
    /// The same for dither, as a drift
    #[arg(long, value_name = "D", default_value_t = DRIFT, value_parser = options::drift, allow_negative_numbers = true, help_heading = "The verdict")]
    drift_margin: f64,
    /// Write a self-contained page with histograms and maps
    #[arg(long, value_name = "FILE.html", help_heading = "Writing files")]
    report: Option<PathBuf>,
    /// Write each plot of that page into a folder as SVG, with its numbers as CSV
    #[arg(long, value_name = "FOLDER", help_heading = "Writing files")]
    plots: Option<PathBuf>,
    /// Write each ring's mean over the devices, for --calibration
    #[arg(long, value_name = "FILE", help_heading = "Writing files")]
    write_calibration: Option<PathBuf>,
    /// Replace existing files; an earlier report is replaced even without this
    #[arg(long, help_heading = "Writing files")]
    force: bool,
    #[command(flatten)]
    files: ReadingOptions,
    #[command(flatten)]
    column: DeviceColumn,
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    let mut analyzer = Analyzer::default();
    analyzer.loader = arguments.files.loader(Default::default())?;
    analyzer.loader.device_column = arguments.column.device_column;
    analyzer.calibration_file = arguments.files.calibration;
    analyzer.grouping = readings::grouping(arguments.one_device, arguments.by_name);
    (analyzer.source, analyzer.conditions) = (arguments.source, arguments.conditions);
    analyzer.reference = arguments.reference;
    (analyzer.choice, analyzer.key_bits) = (arguments.construction.choice(), arguments.key_bits.into());
    (analyzer.failure, analyzer.margin, analyzer.drift_margin) =
        (arguments.failure, arguments.margin, arguments.drift_margin);
    (analyzer.report, analyzer.plots) = (arguments.report, arguments.plots);
    (analyzer.write_calibration, analyzer.force) = (arguments.write_calibration, arguments.force);

    let devices: Vec<Capture> = arguments.devices.into_iter().map(Capture::File).collect();
    let bar = output::progress(1).with_message("analysing").with_finish(indicatif::ProgressFinish::AndClear);
    let analysis = analyzer.run(&devices, |done, all| {
        bar.update(|state| {
            state.set_len(all as u64);
            state.set_pos(done as u64);
        });
    })?;
    bar.finish_and_clear();
    analysis.warning_groups.iter().for_each(output::warn);
    output.result(&analysis, &analysis)
}
