//! `pufkey board provision`.

use super::port::{gauge, PortOptions};
use crate::failure::Outcome;
use crate::options::bytes;
use crate::output::{self, Output};
use crate::programmer::ProgrammerOptions;
use pufkey_fleet::{Error, Id, Outcome as Done, Plan, Provisioned};
use pufkey_lab::files::printable;
use pufkey_model::health::Cause;
use pufkey_model::key::ID_BYTES;
use serde::Serialize;
use serde_json::json;
use std::path::PathBuf;

/// Give a blank board its key, lock it, and append its record to a file
///
/// The board enrols, passes its trials, is locked to its helper data, restarts and answers a challenge. If a run is cut
/// off, run it again. A board that is provisioned is left alone, and one with an unknown key is refused. The records
/// hold the keys: guard the file, and the folder FILE.pending beside it.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey board provision --port /dev/ttyUSB1 --records records.jsonl
  pufkey board provision --port /dev/pts/3 --records records.jsonl --flash-file flash.bin")]
pub(super) struct Arguments {
    /// The records, one JSON line a board. The file is made if there is none, and stations may share it
    #[arg(long, value_name = "FILE")]
    records: PathBuf,
    /// How often the board must reproduce a new key before it is recorded
    #[arg(long, value_name = "N", default_value_t = Plan::default().trials)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    trials: u32,
    /// Have the locked board refuse the key services on its UART, also one that was provisioned before. The records keep
    /// this choice
    #[arg(long)]
    no_services: bool,
    /// Enrol nothing, and put the record with this id back on a board whose flash was erased, or give its line a check
    #[arg(long, value_name = "HEX", value_parser = bytes::<ID_BYTES>("the `id` of a record"))]
    id: Option<Id>,
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    programmer: ProgrammerOptions,
}

#[derive(Serialize)]
struct Fields<'a> {
    id: &'a str,
    outcome: Done,
    code: &'a str,
    fingerprint: Option<String>,
    ring_set: Option<usize>,
    time: &'a str,
    services: bool,
    drift: Option<f64>,
    warnings: &'a [String],
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    let Arguments { records, trials, no_services, id, port, programmer } = arguments;
    let (programmer, options) = programmer.resolve()?;
    let mut plan = Plan::default();
    (plan.trials, plan.services, plan.restore) = (trials, !no_services, id);
    let refusal = |error: Error| {
        let cause = if let Error::Board(error) = &error { error.cause().map(Cause::name) } else { None };
        port.refusal(error, output, json!({ "id": null, "outcome": "refused", "cause": cause }))
    };
    let Provisioned { entry, outcome, status, warnings, .. } =
        port.station(programmer, options).provision(&records, &plan).map_err(refusal)?;
    warnings.iter().for_each(output::warn);

    let (id, name) = (hex::encode(entry.key.id()), printable(records.display()));
    let mut text = match outcome {
        Done::Unchanged => format!("The board {id} was provisioned before, and is left as it is."),
        Done::Resumed => format!("The board {id} is locked to the key of an earlier run. Its record is in {name}."),
        _ => format!("The board {id} is enrolled and locked. Its record is in {name}."),
    };
    text.extend(status.services_off.then_some(" Its key services are off."));
    let fields = Fields {
        id: &id,
        outcome,
        code: entry.helper.code().name(),
        fingerprint: entry.helper.fingerprint().map(|rings| format!("{rings:016x}")),
        ring_set: entry.ring_set,
        time: &entry.time,
        services: status.build.services && !status.services_off,
        drift: gauge(&status),
        warnings: &warnings,
    };
    output.result(&fields, text)
}
