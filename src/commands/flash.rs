//! `pufkey flash`.

use super::board::port::{blaming, PortOptions};
use crate::failure::{Failure, Outcome};
use crate::output::{self, Output};
use crate::programmer::ProgrammerOptions;
use pufkey_bsp::host::flash::{Bitstream, Change, FlashError, FlashReport, Update};
use pufkey_bsp::protocol::record::{Contents, Record};
use pufkey_lab::files::{disk, helper, FileError};
use serde_json::json;
use std::path::{Path, PathBuf};

/// Write a bitstream or helper data to the board's flash
///
/// Helper data that the flash holds is kept when the bitstream is rewritten. It is replaced only with --force, and is
/// saved to a file first. A bitstream with other rings than the helper data's is refused. All that is written is read
/// back. With nothing to write, the command says what the flash holds.
#[derive(clap::Args)]
#[command(
    mut_arg("port", check_on_port),
    after_help = "Examples:
  pufkey flash build/pufkey_board.bin
  pufkey flash --loader loader.bin --app build/top.bin
  pufkey flash --helper helper.json --lock --port /dev/ttyUSB1
  pufkey flash --helper helper.json --board ulx3s
  pufkey flash --helper helper.json --flash-file flash.bin"
)]
pub(crate) struct Arguments {
    /// The .bin or .fs file that `pufkey synth` wrote
    bitstream: Option<PathBuf>,
    /// A loader from `pufkey build` or `pufkey synth --top loader`. It goes behind a boot header
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bitstream", "save_helper", "port"])]
    loader: Option<PathBuf>,
    /// An application for that loader to start: an iCE40 bitstream with a receiver, from any flow with nextpnr
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bitstream", "save_helper", "port"])]
    app: Option<PathBuf>,
    /// Check the files and print the steps, without touching the board
    #[arg(long)]
    dry_run: bool,
    /// Replace or erase helper data, though its key is lost with it, or write a bitstream that does not suit it
    #[arg(long)]
    force: bool,
    /// Store this helper file, so that the board has its key at every power-up
    #[arg(long, value_name = "FILE", help_heading = HELPER)]
    helper: Option<PathBuf>,
    /// Have the board refuse any other key over its UART
    #[arg(long, requires = "helper", help_heading = HELPER)]
    lock: bool,
    /// Have the locked board also refuse the key services on its UART
    #[arg(long, requires = "lock", help_heading = HELPER)]
    no_services: bool,
    /// Erase the stored helper data or, if there is none, a record of the C driver
    #[arg(long, conflicts_with = "helper", help_heading = HELPER)]
    erase_helper: bool,
    /// Only copy the stored helper data to this helper file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bitstream", "helper", "erase_helper"], help_heading = HELPER)]
    save_helper: Option<PathBuf>,
    /// The folder in which helper data is saved before it is erased or replaced
    #[arg(long, value_name = "DIR", default_value = ".", help_heading = HELPER)]
    backup_dir: PathBuf,
    #[command(flatten)]
    port: Option<PortOptions>,
    #[command(flatten)]
    programmer: ProgrammerOptions,
}

const HELPER: &str = "Helper data";

/// Makes `--port` a check that may be left out.
fn check_on_port(port: clap::Arg) -> clap::Arg {
    port.required(false).requires("helper").conflicts_with_all(["bitstream", "dry_run"]).help(
        "The board's serial port. The helper file is then stored only if this chip reproduces its key, and the board \
         must start from it",
    )
}

impl From<FlashError> for Failure {
    fn from(error: FlashError) -> Self {
        blaming(error.blame(), error)
    }
}

fn bitstream(path: &Path) -> Result<Bitstream, FileError> {
    Bitstream::new(&disk::read(path)?).map_err(|problem| FileError::new(path, problem))
}

fn loader(path: &Path) -> Result<Bitstream, FileError> {
    let loader = Some(bitstream(path)?).filter(|it| it.label().is_some_and(|label| label.is_loader));
    loader.ok_or_else(|| FileError::new(path, "it is no loader; give the file that `pufkey synth --top loader` wrote"))
}

fn application(path: &Path) -> Result<Bitstream, FileError> {
    Bitstream::application(&disk::read(path)?).map_err(|problem| FileError::new(path, problem))
}

impl Arguments {
    /// What to write: one update, and a second for an application that follows a loader.
    fn updates(&self) -> Result<(Update, Option<Update>), FileError> {
        let change = match &self.helper {
            Some(path) => {
                let record = Record::new(&helper::load(path)?, self.lock);
                let record = record.map_err(|problem| FileError::new(path, problem))?;
                Change::Store(if self.no_services { record.without_services() } else { record }.into())
            }
            None if self.erase_helper => Change::Erase,
            None => Change::Keep,
        };
        if let Some(path) = &self.save_helper {
            helper::check_writable(path, self.force)?;
        }
        let first = self.bitstream.as_deref().map(bitstream).or(self.loader.as_deref().map(loader)).transpose()?;
        let mut bitstreams = first.into_iter().chain(self.app.as_deref().map(application).transpose()?);
        let update = |bitstream, change| Update { bitstream, change, force: self.force };
        Ok((update(bitstreams.next(), change), bitstreams.next().map(|second| update(Some(second), Change::Keep))))
    }
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    let (update, second) = arguments.updates()?;
    let (programmer, mut options) = arguments.programmer.resolve()?;
    options.backup_folder = arguments.backup_dir.clone();
    if arguments.dry_run {
        let mut steps = update.plan(&programmer, &options)?;
        steps.extend(second.map(|second| second.plan(&programmer, &options)).transpose()?.into_iter().flatten());
        return output.result(&json!({ "steps": steps }), steps.join("\n"));
    }
    let FlashReport { contents, copies, backup, driver_record, warnings, .. } = match (&arguments.port, &update.change)
    {
        (Some(port), Change::Store(record)) => {
            port.station(programmer, options).store(record, update.force).map_err(|error| port.failure(error))?
        }
        _ => {
            let report = update.run(&programmer, &options)?;
            second.map(|second| second.run(&programmer, &options)).transpose()?;
            report
        }
    };
    warnings.iter().for_each(output::warn);
    if arguments.helper.is_some() && arguments.port.is_none() {
        output::warn(
            "nothing has checked that this helper data is this chip's, and another chip's gives it no key; see `pufkey \
             board status`, or have it checked first with --port",
        );
    }
    if let Some(path) = &arguments.save_helper {
        let Contents::Record(record) = &contents else {
            return Err(Failure::input(format!("the flash holds {contents}, so there is nothing to save")));
        };
        helper::save(path, record.helper(), arguments.force)?;
    }
    let (stored, record) = match &contents {
        Contents::Blank => ("blank", None),
        Contents::Record(record) => ("valid", Some(record)),
        Contents::Unreadable => ("unreadable", None),
    };
    let ring_set = record.and_then(|record| record.ring_set());
    let fields = json!({
        "bitstream_written": update.bitstream.is_some(),
        "stored": stored,
        "code": record.map(|record| record.helper().code().name()),
        "locked": record.is_some_and(|record| record.locked()),
        "services": record.map(|record| record.services()),
        "fingerprint": record.and_then(|record| record.fingerprint()).map(|rings| format!("{rings:016x}")),
        "ring_set": ring_set,
        "copies": copies,
        "driver_record": driver_record,
        "reproduced": arguments.port.is_some(),
        "backup": backup.as_ref().map(|path| path.to_string_lossy()),
        "warnings": warnings,
    });
    let written = if update.bitstream.is_some() { "The bitstream is written. " } else { "" };
    let saved = backup.map_or(String::new(), |path| format!("\nWhat it held before is saved in {}", path.display()));
    let set = ring_set.filter(|&set| set > 0).map_or(String::new(), |set| format!(" in ring set {set}"));
    let driver =
        driver_record.map_or(String::new(), |at| format!(" for a board, and the C driver's record at {at:#x}"));
    output.result(&fields, format!("{written}The flash holds {contents}{set}{driver}.{saved}"))
}
