//! `pufkey board survey`.

use super::port::PortOptions;
use crate::failure::{Failure, Outcome};
use crate::options::number;
use crate::output::{self, Output};
use pufkey_bsp::board::Design;
use pufkey_bsp::description::Description;
use pufkey_bsp::host::{counts_table, Board, BoardError};
use pufkey_lab::files::{disk, printable, FileError};
use pufkey_lab::survey::{Earlier, Heading, Survey};
use serde_json::{json, Value};
use std::path::PathBuf;
use std::time::Duration;

/// Count every ring repeatedly, save the table, and report dead rings, spread and drift (lab builds only)
///
/// It exits 1, after it has saved the table, if the rings fail an enrolment's health tests. The table gives away any
/// key of this chip. The report of --share does not.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey board survey --port /dev/ttyUSB1 --out room.csv --celsius 22
  pufkey board survey --port /dev/ttyUSB1 --out hot.csv --celsius 70 --against room.csv --share report.json --board ulx3s
  pufkey board survey --port /dev/ttyUSB1 --out warming.csv --interval 6   # ten minutes, while you heat the board")]
pub(super) struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    /// How often to count each ring
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u64).range(2..=10_000))]
    samples: u64,
    /// The pause between samples. Drift shows only for the conditions that change meanwhile
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, allow_negative_numbers = true)]
    #[arg(value_parser = number(0.0..=3600.0, "seconds from 0 to 3600"))]
    interval: f64,
    /// The table to write, for `pufkey analyze`
    #[arg(long, value_name = "FILE", default_value = "survey.csv")]
    out: PathBuf,
    /// An earlier table of this board, from whose first sample the drift is measured too
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// Also write a short report in JSON that has only totals over all rings, and so no secret
    #[arg(long, value_name = "FILE")]
    share: Option<PathBuf>,
    /// What the bitstream was built for, which gives the report its board and clock: a name from `pufkey boards`, or a
    /// TOML file [default: the first built-in board with these rings]
    #[arg(long, value_name = "NAME|FILE")]
    board: Option<PathBuf>,
    /// The chip's temperature as you measured it, for the table and the report
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    #[arg(value_parser = number(-273.0..=300.0, "degrees Celsius from -273 to 300, such as 85"))]
    celsius: Option<f64>,
    /// Its core supply as you measured it, likewise
    #[arg(long, allow_negative_numbers = true)]
    #[arg(value_parser = number(0.1..=5.0, "volts from 0.1 to 5, such as 1.2"))]
    volts: Option<f64>,
    /// Replace the files
    #[arg(long)]
    force: bool,
}

impl Arguments {
    /// Finds out, before the rings are counted, whether a file would be lost or cannot be written.
    fn check_files(&self) -> Result<(), FileError> {
        let mut taken = Vec::from_iter(self.against.iter().chain(&self.board));
        for path in [&self.out].into_iter().chain(&self.share) {
            if taken.iter().any(|other| disk::same_file(other, path)) {
                return Err(FileError::new(path, "it is named twice; give --out and --share names of their own"));
            }
            disk::check_writable(path, self.force)?;
            taken.push(path);
        }
        Ok(())
    }

    /// The design that `board` runs, for the report.
    fn design(&self, board: &Board) -> Outcome<Design> {
        let named = self.board.as_ref().map(Description::load).transpose()?;
        let candidates = named.map_or_else(|| Description::built_in().collect(), |named| vec![named]);
        let design = candidates.iter().find_map(|description| board.design_on(description));
        let design = design.ok_or(Failure::input("the rings are another board's; give the bitstream's own --board"))?;
        if self.board.is_none() {
            output::warn(format!("the report takes the board to be {}; if it is not, give --board", design.board.name));
        }
        Ok(design)
    }
}

/// The report of `--share`.
fn report(survey: &Survey, design: &Design, is_stated: bool, heading: Heading, earlier: Option<Heading>) -> Value {
    json!({
        "format": 1,
        "version": env!("CARGO_PKG_VERSION"),
        "board": design.board.name,
        "board_stated": is_stated,
        "fpga": design.board.device.name(),
        "code": design.code.name(),
        "fingerprint": heading.fingerprint.map(|rings| format!("{rings:016x}")),
        "clock_hz": design.clock_hz,
        "window_cycles": design.window(),
        "celsius": heading.celsius,
        "volts": heading.volts,
        "against": earlier,
        "totals": survey.totals(),
    })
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

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    arguments.check_files()?;
    let Arguments { ref port, samples, interval, ref out, force, .. } = arguments;
    let (mut board, mut heading) = (port.open()?, Heading::default());
    (heading.fingerprint, heading.celsius, heading.volts) =
        (board.build().fingerprint, arguments.celsius, arguments.volts);
    let load = |path: &PathBuf| Earlier::load(path, board.identity().rings.into(), heading.fingerprint);
    let earlier = arguments.against.as_ref().map(load).transpose()?;
    let design = arguments.share.as_ref().map(|_| arguments.design(&board)).transpose()?;

    let (counts, error) = measure(&mut board, samples, Duration::from_secs_f64(interval));
    let file = printable(out.display());
    if !counts.is_empty() {
        let table = format!("{heading}{}", counts_table(board.identity(), &counts));
        disk::write_secret(out, table.as_bytes(), force)?;
    }
    if let Some(error) = error {
        if !counts.is_empty() {
            output::warn(format!("the board failed after {} of {samples} samples, which are in {file}", counts.len()));
        }
        return Err(port.failure(error));
    }

    let survey = Survey::for_code(&counts, &board.identity().code, board.build().extraction);
    let survey = earlier.iter().fold(survey, |survey, earlier| survey.against(&earlier.counts, &counts));
    let mut fields = json!(survey);
    (fields["out"], fields["celsius"], fields["volts"]) = (json!(file), json!(heading.celsius), json!(heading.volts));
    let mut text = format!(
        "{survey}\nThe counts are in {file}. They give away any key of this chip, so keep them private.\n\
         One chip does not show a key's strength: survey a second board, and give both tables to `pufkey analyze`."
    );
    if let Some((path, design)) = arguments.share.as_ref().zip(design) {
        let report = report(&survey, &design, arguments.board.is_some(), heading, earlier.map(|it| it.heading));
        disk::write(path, format!("{report:#}\n").as_bytes(), force)?;
        text += &format!("\nThe report in {} has only totals, and may be shared.", printable(path.display()));
    }
    output.result(&fields, text)?;
    survey.warnings.iter().for_each(output::warn);
    survey.refusal.map_or(Ok(()), |cause| Err(Failure::refused(format!("an enrolment would be refused: {cause}"))))
}
