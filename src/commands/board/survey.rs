//! `pufkey board survey`.

use super::port::PortOptions;
use crate::failure::{Failure, Outcome};
use crate::options::number;
use crate::output::{self, Output};
use pufkey_bsp::host::{counts_table, Board, BoardError};
use pufkey_lab::files::{disk, printable};
use pufkey_lab::survey::Survey;
use serde_json::json;
use std::path::PathBuf;
use std::time::Duration;

/// Count every ring repeatedly, save the table, and report dead rings, spread and drift (lab builds only)
///
/// It exits 1, after it has saved the table, if the rings fail an enrolment's health tests. The table gives away any
/// key of this chip.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey board survey --port /dev/ttyUSB1 --out board1.csv
  pufkey board survey --port /dev/ttyUSB1 --out warming.csv --interval 6   # ten minutes, while you heat the board")]
pub(super) struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    /// How often to count each ring
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u64).range(2..=10_000))]
    samples: u64,
    /// The pause between samples. Drift shows only for the conditions that change meanwhile
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = seconds, allow_negative_numbers = true)]
    interval: f64,
    /// The table to write, for `pufkey analyze`
    #[arg(long, value_name = "FILE", default_value = "survey.csv")]
    out: PathBuf,
    /// Replace the file
    #[arg(long)]
    force: bool,
}

fn seconds(text: &str) -> Result<f64, String> {
    number(text, |seconds| (0.0..=3600.0).contains(&seconds), "seconds from 0 to 3600")
}

/// The samples until there are enough, or until the board fails.
fn measure(board: &mut Board, samples: u64, interval: Duration) -> (Vec<Vec<u16>>, Option<BoardError>) {
    let (progress, mut counts) = (output::progress(samples).with_message("counting"), Vec::new());
    let result = progress.wrap_iter(0..samples).try_for_each(|sample| {
        if sample > 0 {
            std::thread::sleep(interval);
        }
        board.counts().map(|sample| counts.push(sample))
    });
    progress.finish_and_clear();
    (counts, result.err())
}

pub(super) fn run(Arguments { port, samples, interval, out, force }: Arguments, output: Output) -> Outcome {
    disk::check_writable(&out, force).map_err(Failure::input)?;
    let mut board = port.open()?;
    let (counts, error) = measure(&mut board, samples, Duration::from_secs_f64(interval));
    let file = printable(out.display());
    if !counts.is_empty() {
        disk::write_secret(&out, counts_table(board.identity(), &counts).as_bytes(), force).map_err(Failure::input)?;
    }
    if let Some(error) = error {
        if !counts.is_empty() {
            output::warn(format!("the board failed after {} of {samples} samples, which are in {file}", counts.len()));
        }
        return Err(port.failure(error));
    }

    let survey = Survey::for_code(&counts, &board.identity().code, board.build().extraction);
    let mut fields = json!(survey);
    fields["out"] = json!(file);
    let text = format!(
        "{survey}\nThe counts are in {file}. They give away any key of this chip, so keep them private.\n\
         One chip does not show a key's strength: survey a second board, and give both tables to `pufkey analyze`."
    );
    output.result(&fields, text)?;
    survey.warnings.iter().for_each(output::warn);
    survey.refusal.map_or(Ok(()), |cause| Err(Failure::refused(format!("an enrolment would be refused: {cause}"))))
}
