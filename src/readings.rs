//! What `read`, `enroll`, `reproduce` and `analyze` share: how files are read, and how a key is made and shown.

use crate::failure::Outcome;
use crate::output::{self, Output};
use pufkey_lab::files::{Calibration, Grouping, Loader};
use pufkey_lab::workflow::Attempt;
use pufkey_model::helper::{Arrangement, Format, Readings, Rings, Source};
use pufkey_model::Key;
use serde::Serialize;
use serde_json::{json, Value};
use std::path::PathBuf;
use zeroize::Zeroizing;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadingOptions {
    /// Pass over this many bits at the start of each reading
    #[arg(long, value_name = "BITS")]
    skip: Option<usize>,
    /// What the files hold, if their content does not show it: auto, raw, hex, decimal, bits or counts
    #[arg(long)]
    format: Option<Format>,
    /// How the readings of one file lie, if its content does not show it: auto, one, lines, columns or blocks
    #[arg(long = "readings", value_name = "HOW")]
    layout: Option<Readings>,
    /// The column of a table or the field of JSON that holds the data: a name, a number from 1, or several as in
    /// a,b or a..d
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The width of words that are written without their leading zeros
    #[arg(long, value_name = "BITS")]
    word_bits: Option<usize>,
    /// Where the rings are in a table of counts: auto, rows or columns
    #[arg(long, value_name = "WHERE")]
    rings: Option<Rings>,
    /// The rings in a comparison tree, a power of two; G rings give G - 1 bits [default: the table's own, or 2;
    /// with dither, 16]
    #[arg(long, value_name = "G")]
    group: Option<usize>,
    /// Subtract each ring's population mean, from a file that `analyze --write-calibration` wrote
    #[arg(long, value_name = "FILE")]
    pub calibration: Option<PathBuf>,
}

/// `--device-column`.
#[derive(clap::Args)]
pub(crate) struct DeviceColumn {
    /// The column of a table that says which chip each row is of: a name, or a number from 1
    #[arg(long, value_name = "NAME", help_heading = "Reading files")]
    pub device_column: Option<String>,
}

/// What `--one-device` and `--by-name` ask for.
pub(crate) fn grouping(one_device: bool, by_name: bool) -> Grouping {
    match (one_device, by_name) {
        (true, _) => Grouping::One,
        (_, true) => Grouping::Names,
        _ => Grouping::Paths,
    }
}

impl ReadingOptions {
    /// A loader with these options, and with `defaults` for those that were not given.
    pub(crate) fn loader(&self, defaults: Source) -> Outcome<Loader> {
        let Self { skip, format, word_bits, rings, group, layout, .. } = *self;
        let mut loader = Loader::default();
        loader.source = Source { skip, format, word_bits, rings, group }.or(defaults);
        loader.arrangement = Arrangement::new(layout, self.column.clone());
        loader.calibration = self.calibration.as_deref().map(Calibration::load).transpose()?;
        Ok(loader)
    }
}

/// Prints the warnings of `report`, and fails if its input was bad. A refusal still has a result to print.
pub(crate) fn accept<T: Serialize>(report: Attempt<T>) -> Outcome<Attempt<T>> {
    report.warnings.iter().for_each(output::warn);
    match &report.result {
        Err(error) if !error.is_refusal() => Err(error.clone().into()),
        _ => Ok(report),
    }
}

/// Prints the `key` of `report` alone, or all of it as JSON. Fails if it is a refusal.
pub(crate) fn conclude<T: Serialize>(output: Output, report: Attempt<T>, key: fn(&T) -> &Key) -> Outcome {
    let key = report.result.as_ref().ok().map(key);
    // Scripts that take any output on standard error for trouble see none.
    if let Some(key) = key.filter(|_| output.is_watched()) {
        output::tell(format!("id {}", hex::encode(key.id())));
    }
    print_key(output, key, report.cycles, json!(report))?;
    Ok(report.result.map(drop)?)
}

/// Prints the key alone, or as JSON with `fields`. No key prints as `null`, or not at all.
pub(crate) fn print_key(output: Output, key: Option<&Key>, cycles: Option<u64>, mut fields: Value) -> Outcome {
    let key = key.map(|key| Zeroizing::new(hex::encode(key.as_slice())));
    fields["key"] = json!(key.as_deref());
    note_cycles(output, cycles, &mut fields);
    output.result(&fields, key.as_deref().map_or("", String::as_str))
}

/// Adds the circuit's cycles to `fields`, or tells them to people.
pub(crate) fn note_cycles(output: Output, cycles: Option<u64>, fields: &mut Value) {
    if let Some(cycles) = cycles {
        fields["cycles"] = json!(cycles);
        if !output.json {
            output::tell(format!("the circuit took {cycles} cycles"));
        }
    }
}
