//! `pufkey board enroll`.

use super::port::PortOptions;
use super::supplied::SuppliedOptions;
use crate::failure::{Failure, Outcome};
use crate::output::{self, Output};
use crate::readings::print_key;
use pufkey_bsp::host::{Blame, Board, BoardError};
use pufkey_bsp::protocol::{Profile, Status, Stored};
use pufkey_lab::files::{disk, helper, printable, FileError};
use pufkey_model::health::Cause;
use pufkey_model::key::ID_BYTES;
use pufkey_model::Extraction;
use serde_json::json;
use std::path::{Path, PathBuf};

/// Have the board make a new key, save its helper file, and print the key this once
///
/// The board must first reproduce the key several times from fresh measurements, or nothing is saved. It keeps the key
/// until it is reset. Store the helper file with `pufkey flash --helper` to have the key at every power-up.
/// `pufkey board provision` does all of that in one step.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pufkey board enroll --port /dev/ttyUSB1 --helper helper.json > key.hex")]
pub(super) struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    /// The helper file to write
    #[arg(long, value_name = "FILE")]
    helper: PathBuf,
    /// Replace the helper file, though its key is lost with it
    #[arg(long)]
    force: bool,
    /// How often the board must reproduce the key before it is saved
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    trials: u32,
    #[command(flatten)]
    supplied: SuppliedOptions,
}

/// A warning, if a board with this status will enrol, and it or the file at `path` shows that it may have done so before.
fn second_enrolment(status: &Status, path: &Path) -> Option<String> {
    let evidence = match () {
        () if status.locked || status.enrolment_blocked => return None,
        () if status.stored == Stored::Valid => "the flash holds helper data already",
        () if status.key_valid => "the board holds a key already",
        () if helper::load(path).is_ok() => "a helper file is being replaced",
        () => return None,
    };
    Some(format!(
        "second enrolment: {evidence}; each further helper file of the same rings leaks more of them, and can weaken or \
         give away both keys; keep one file, and destroy every copy of the other"
    ))
}

/// After an enrolment that came to nothing, has a board that has lost the key `held` start again from its flash.
fn give_back(board: &mut Board, held: Option<[u8; ID_BYTES]>, stored: Stored) -> Result<(), BoardError> {
    if held.is_none() || board.id()? == held {
        return Ok(());
    }
    if stored == Stored::Valid {
        board.restart().or_else(|error| if error.blame() == Blame::Refusal { Ok(()) } else { Err(error) })?;
    }
    if board.id()? != held {
        output::warn("the board has dropped the key that it held; `pufkey board reproduce --helper FILE` restores it");
    }
    Ok(())
}

pub(super) fn run(Arguments { port, helper: path, force, trials, supplied }: Arguments, output: Output) -> Outcome {
    if supplied.reading.as_ref().is_some_and(|reading| disk::same_file(reading, &path)) {
        return Err(FileError::new(&path, "it is the reading too; give the helper file another name").into());
    }
    helper::check_writable(&path, force)?;
    let mut board = port.open()?;
    let code = board.identity().code.clone();
    let reading = supplied.read(&code, Default::default())?;
    let before = board.status().map_err(|error| port.failure(error))?;
    let held = board.id().map_err(|error| port.failure(error))?;
    second_enrolment(&before, &path).iter().for_each(output::warn);
    let response = reading.as_ref().map(|reading| &reading.bytes[..]);
    // A file gives the same response each time.
    let trials = if response.is_some() { 1 } else { trials };
    let refusal = |error: BoardError| {
        let fields = json!({ "key": null, "id": null, "code": code.name(), "cause": error.cause().map(Cause::name) });
        port.refusal(error, output, fields)
    };
    let mut attempt = || {
        let (key, helper) = board.enroll(response).map_err(refusal)?;
        board.confirm(&helper, response, trials).map_err(refusal)?;
        let source = reading.as_ref().map(|reading| reading.source).unwrap_or_default();
        helper::save(&path, &helper.with_source(source), force).map(|()| key).map_err(Failure::input)
    };
    let key = attempt().inspect_err(|_| {
        if let Err(error) = give_back(&mut board, held, before.stored) {
            output::warn(format!("the board may have dropped the key that it held: {error}"));
        }
    })?;

    let extraction = board.build().extraction;
    if extraction == Extraction::Sign && reading.is_none() {
        output::warn("this build takes signs, so its key's strength is unknown; `pufkey synth --board` builds dither");
    }
    if board.identity().profile == Profile::Lab {
        output::warn("this is a lab build, which gives its rings' counts to anyone who asks, so the key is no secret");
    }
    if before.stored == Stored::Valid {
        output::warn("the board returns to the key in its flash at its next start");
    }
    if reading.is_none() {
        let name = printable(path.display());
        let times = if trials == 1 { "once".into() } else { format!("{trials} times") };
        output::tell(format!(
            "The board reproduced the key {times} from fresh measurements before the helper file was saved."
        ));
        output::tell(format!(
            "The key is shown only now. For the board to have it, and no other, at every power-up, store {name}"
        ));
        output::tell("with `pufkey flash --lock --helper FILE --port PORT`.");
    }
    let id = hex::encode(key.id());
    let fields = json!({ "code": code.name(), "extract": extraction.name(), "reproduced": trials, "id": id });
    print_key(output, Some(&key), None, fields)
}
