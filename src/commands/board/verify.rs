//! `pufkey board verify`.

use super::port::{gauge, PortOptions};
use crate::failure::{Failure, Outcome};
use crate::options::number;
use crate::output::{self, Output};
use crate::programmer::ProgrammerOptions;
use pufkey_fleet::{verify, Records, Verification};
use pufkey_lab::files::printable;
use serde::Serialize;
use std::path::PathBuf;

/// Check that the board is one of those in a records file
///
/// It asks the board for its id, finds that record, and checks the answer to a fresh random challenge. The exit status
/// is 1 for a board that is unknown, false or without its key, or has drifted beyond --max-drift.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey board verify --port /dev/ttyUSB1 --records records.jsonl
  pufkey board verify --port /dev/ttyUSB1 --records records.jsonl --trials 100   # after writing a new bitstream")]
pub(super) struct Arguments {
    /// The records that `pufkey board provision` wrote
    #[arg(long, value_name = "FILE")]
    records: PathBuf,
    /// First have the board drop its key and reproduce it this often, and report the largest drift
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..=100_000))]
    trials: u32,
    /// Fail if the drift is above this (polar builds only). Without --trials it is the drift at the board's last start.
    /// The gauge ends near 0.35
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    #[arg(value_parser = number(0.0..=1.0, "a drift from 0 to 1, such as 0.15"))]
    max_drift: Option<f64>,
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    programmer: ProgrammerOptions,
}

#[derive(Serialize)]
struct Fields<'a> {
    id: Option<&'a str>,
    genuine: bool,
    code: &'a str,
    drift: Option<f64>,
    time: Option<&'a str>,
    locked: bool,
    helper_checked: Option<bool>,
}

pub(super) fn run(Arguments { records, trials, max_drift, port, programmer }: Arguments, output: Output) -> Outcome {
    let mut records = Records::open(&records).map_err(|error| port.failure(error))?;
    let mut board = port.open_with(&programmer)?;
    let code = &board.identity().code;
    if max_drift.is_some() && code.polar().is_none() {
        return Err(Failure::input(format!("{} has no drift gauge; leave out --max-drift", code.name())));
    }
    let Verification { id, entry, status, .. } =
        verify(&mut board, &mut records, trials).map_err(|error| port.failure(error))?;
    records.warnings().iter().map(printable).for_each(output::warn);
    let (id, genuine) = (id.map(hex::encode), entry.as_ref().ok());
    let fields = Fields {
        id: id.as_deref(),
        genuine: genuine.is_some(),
        code: status.identity.code.name(),
        drift: genuine.and_then(|_| gauge(&status)),
        time: genuine.map(|entry| entry.time.as_str()),
        locked: status.locked,
        helper_checked: genuine.map(|entry| entry.checked),
    };
    let mut text = String::new();
    if let Some((id, time)) = fields.id.zip(fields.time) {
        text = printable(format!("The board {id} is genuine. It was enrolled at {time}."));
        text.extend(fields.drift.map(|drift| format!(" Its rings have drifted by {drift:.2} since then.")));
        if fields.helper_checked == Some(false) {
            text += "\nIts line has no check of its helper data; `pufkey board provision --id` adds one.";
        }
        if genuine.is_some_and(|entry| !entry.services) && status.build.services && !status.services_off {
            output::warn("the key services are on, and the record has them off; run `pufkey board provision`");
        }
        if !status.locked || status.spare_copy {
            output::warn("the flash does not hold two locked copies of the helper data; run `pufkey board provision`");
        }
    }
    output.result(&fields, text)?;
    let drift = fields.drift;
    entry.map_err(|error| port.failure(error))?;
    match max_drift.filter(|&most| drift.is_none_or(|drift| drift > most)) {
        Some(most) => Err(Failure::refused(format!(
            "the board is genuine, but its drift is not within the --max-drift of {most}; move it to new rings while \
             its key still comes back"
        ))),
        None => Ok(()),
    }
}
