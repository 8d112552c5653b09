//! `pufkey board dump`.

use super::port::PortOptions;
use crate::failure::Outcome;
use crate::output::{self, Output};
use pufkey_bsp::host::counts_table;
use pufkey_lab::files::{disk, printable};
use serde_json::json;
use std::path::PathBuf;

/// Save every ring's count as CSV: a line a ring, a column a sample (lab builds only)
#[derive(clap::Args)]
#[command(after_help = "Example:
  pufkey board dump --port /dev/ttyUSB1 --samples 100 --out counts.csv
  pufkey analyze counts.csv")]
pub(super) struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    /// How often to count each ring
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=10_000))]
    samples: u64,
    /// The file to write [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file
    #[arg(long, requires = "out")]
    force: bool,
}

pub(super) fn run(Arguments { port, samples, out, force }: Arguments, output: Output) -> Outcome {
    if let Some(path) = &out {
        disk::check_writable(path, force)?;
    }
    let mut board = port.open()?;
    let progress = output::progress(samples).with_message("counting");
    let counts: Result<Vec<_>, _> = progress.wrap_iter(0..samples).map(|_| board.counts()).collect();
    progress.finish_and_clear();
    let counts = counts.map_err(|error| port.failure(error))?;

    let (table, rings) = (counts_table(board.identity(), &counts), board.identity().rings);
    let mut fields = json!({ "rings": rings, "samples": samples, "group": board.identity().group });
    let Some(path) = out else {
        fields["counts"] = json!(counts);
        return output.result(&fields, table);
    };
    disk::write_secret(&path, table.as_bytes(), force)?;
    output.result(&fields, format!("The counts of {rings} rings are in {}.", printable(path.display())))
}
