//! `pufkey board status`.

use super::port::{gauge, PortOptions};
use crate::failure::Outcome;
use crate::output::Output;
use crate::programmer::ProgrammerOptions;
use pufkey_bsp::protocol::{Build, Identity, Status};
use pufkey_model::health::Cause;
use serde_json::json;

/// Say what the board runs, and whether it has its key
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pufkey board status --port /dev/ttyUSB1")]
pub(super) struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    programmer: ProgrammerOptions,
}

pub(super) fn run(Arguments { port, programmer }: Arguments, output: Output) -> Outcome {
    let mut board = port.open_with(&programmer)?;
    let status = board.status().map_err(|error| port.failure(error))?;
    let (id, drift) = (board.id().map_err(|error| port.failure(error))?.map(hex::encode), gauge(&status));
    let Status { key_valid, stored, locked, .. } = status;
    let Identity { code, decoder, profile, rings, .. } = &status.identity;
    let Build { extraction, services, fingerprint, .. } = status.build;
    let fingerprint = fingerprint.map(|rings| format!("{rings:016x}"));
    let mut fields = json!({
        "code": code.name(),
        "extract": extraction.name(),
        "step": extraction.step().map(|step| f64::from(step.hundredths()) / 100.0),
        "decoder": decoder.to_string(),
        "profile": profile.to_string(),
        "services": services,
        "rings": rings,
        "fingerprint": fingerprint,
        "stored": stored,
        "locked": locked,
        "key_valid": key_valid,
        "id": id,
        "drift": drift,
        "cause": status.cause.map(Cause::name),
    });
    let method = extraction.step().map_or("signs".into(), |step| format!("dither at step {step}"));
    let services = if services { ", key services" } else { "" };
    // A polar code has one decoder.
    let decoder = if code.polar().is_some() { String::new() } else { format!(", {decoder} decoder") };
    let mut lines = vec![
        format!("bitstream  {}, {method}{decoder}, {profile} profile{services}", code.name()),
        format!("rings      {rings}{}", fingerprint.map_or(String::new(), |rings| format!(", fingerprint {rings}"))),
        match status.flash_silent {
            true => "flash      no answer, locked".into(),
            false => format!("flash      {stored}{}", if locked { ", locked" } else { "" }),
        },
        format!("key        {}", if key_valid { "valid" } else { "none" }),
    ];
    lines.extend(id.map(|id| format!("id         {id}")));
    lines.extend(drift.map(|drift| format!("drift      {drift:.2}")));
    for (field, holds, meaning) in findings(&status) {
        fields[field] = json!(holds);
        lines.extend(holds.then(|| format!("note       {meaning}")));
    }
    lines.extend(status.cause.map(|cause| format!("note       the last enrolment was refused: {cause}")));
    output.result(&fields, lines.join("\n"))
}

/// The JSON field of each, whether it holds, and what it means.
fn findings(status: &Status) -> [(&'static str, bool, &'static str); 7] {
    [
        ("flash_silent", status.flash_silent, "the board keeps asking its flash; is the bitstream for this board?"),
        ("spare_copy", status.spare_copy, "the record's first copy is damaged; store the helper file again"),
        ("other_rings", status.other_rings, "the record was enrolled with other rings than this bitstream has"),
        ("services_off", status.services_off, "the record switches the key services off on the UART"),
        ("enrolment_blocked", status.enrolment_blocked, "enrolment is blocked until the next reset"),
        ("blocked", status.blocked, "every key is blocked until the next reset"),
        ("self_test_failed", status.self_test_failed, "the self-test failed, so no key is made"),
    ]
}
