//! `pufkey board reproduce`.

use super::port::{gauge, PortOptions};
use super::supplied::SuppliedOptions;
use crate::failure::Outcome;
use crate::output::Output;
use pufkey_lab::files::helper;
use serde_json::json;
use std::path::PathBuf;

/// Have the board drop its key and reproduce it. The key stays on the board
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pufkey board reproduce --port /dev/ttyUSB1 --helper helper.json")]
pub(super) struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    /// The helper file [default: the helper data in the board's flash]
    #[arg(long, value_name = "FILE")]
    helper: Option<PathBuf>,
    #[command(flatten)]
    supplied: SuppliedOptions,
}

pub(super) fn run(Arguments { port, helper, supplied }: Arguments, output: Output) -> Outcome {
    let helper = helper.as_deref().map(helper::load).transpose()?;
    let mut board = port.open()?;
    let defaults = helper.as_ref().map(|helper| helper.source()).unwrap_or_default();
    let reading = supplied.read(&board.identity().code, defaults)?;
    match &helper {
        Some(helper) => board.reproduce(helper, reading.as_ref().map(|reading| &reading.bytes[..])),
        None => board.restart(),
    }
    .map_err(|error| port.refusal(error, output, json!({ "key_valid": false })))?;
    let (mut fields, mut text) = (json!({ "key_valid": true }), "The board holds its key.".to_owned());
    if let Some(drift) = gauge(&board.status().map_err(|error| port.failure(error))?) {
        fields["drift"] = json!(drift);
        text += &format!(" The drift of its rings since the enrolment is {drift:.2}.");
    }
    output.result(&fields, text)
}
