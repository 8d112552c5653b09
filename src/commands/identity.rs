//! `pufkey identity`.

use crate::engine::Rtl;
use crate::failure::{Failure, Outcome};
use crate::output::{self, Output};
use crate::reproduction::ReproductionOptions;
use pufkey_dice::{Identity, UDS_CONTEXT};
use pufkey_hdl::key_core::Service;
use pufkey_lab::files::{disk, FileError};
use pufkey_model::services::{context, Use};
use serde::Serialize;
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

/// Compute a chip's public key and its signing request from a reading and the helper file
///
/// The Ed25519 public key goes to standard output, in hex. It follows the Open Profile for DICE, and is the key that
/// the example system's boot ROM must arrive at. No secret is printed, but whoever has the reading and the helper file
/// has the private key too.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pufkey identity counts.csv --helper chip.json --csr chip.csr")]
pub(crate) struct Arguments {
    /// Write the request for the chip's certificate here, in PEM. It replaces no file but another request
    #[arg(long, value_name = "FILE")]
    csr: Option<PathBuf>,
    #[command(flatten)]
    reproduction: ReproductionOptions,
}

/// The result. A refusal has no key and no identifiers.
#[derive(Serialize)]
struct Found {
    public_key: Option<String>,
    uds_id: Option<String>,
    id: Option<String>,
    code: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    drift: Option<f64>,
    warnings: Vec<String>,
}

pub(super) fn run(Arguments { csr, reproduction }: Arguments, output: Output) -> Outcome {
    let (report, circuit) = reproduction.run(true)?;
    let reproduced = report.result.as_ref().ok();
    let identity = reproduced.map(|reproduced| match (&reproduced.root, circuit) {
        (Some(root), _) => Ok(Identity::of_root(root)),
        (None, circuit) => circuit.and_then(of_circuit).ok_or(Failure::refused("the circuit derived no device secret")),
    });
    let identity = identity.transpose()?;
    if let Some((path, identity)) = csr.zip(identity.as_ref()) {
        write_request(&path, identity)?;
    }
    let narrow = reproduced.and(report.code.parse().ok()).and_then(|code| pufkey_dice::strength_warning(&code));
    narrow.iter().for_each(output::warn);
    let found = Found {
        public_key: identity.as_ref().map(|identity| hex::encode(identity.public_key())),
        uds_id: identity.as_ref().map(|identity| hex::encode(identity.id())),
        id: reproduced.map(|reproduced| hex::encode(reproduced.key.id())),
        code: report.code,
        drift: reproduced.and_then(|reproduced| reproduced.drift),
        warnings: report.warnings.into_iter().chain(narrow).collect(),
    };
    output.result(&found, found.public_key.as_deref().unwrap_or_default())?;
    Ok(report.result.map(drop)?)
}

fn of_circuit(Rtl(mut engine): Rtl) -> Option<Identity> {
    let served = engine.serve(Service::derive(Use::Software), &[&context(UDS_CONTEXT)]);
    let secret = Zeroizing::new(served.data);
    secret.first_chunk().filter(|_| served.granted).map(Identity::of_secret)
}

/// A request can be made again, and a helper file or a reading that is named by mistake cannot.
fn write_request(path: &Path, identity: &Identity) -> Result<(), FileError> {
    let exists = path.is_file();
    if exists && disk::read(path).map(|old| !old.is_empty() && !pufkey_dice::is_request(&old))? {
        return Err(FileError::new(path, "it exists and is no signing request; choose another name for --csr"));
    }
    disk::write(path, identity.signing_request().as_bytes(), exists)
}
