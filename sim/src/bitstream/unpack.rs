//! Runs a family's unpacker.

use super::error::BitstreamError;
use super::netlist::Netlist;
use pufkey_bsp::description::Description;
use pufkey_bsp::family::NETLIST_SCRIPT;
use pufkey_bsp::host::flash::Bitstream;
use pufkey_tool::{python_beside, ToolError};
use std::path::Path;
use std::{fs, io};

/// The exit statuses with which an unpacker leaves its reason in a file.
const UNUSABLE: i32 = 2;
const MISSING: i32 = 3;

/// The cells in `bitstream`. What its unpacker cannot recover comes from the `routed` design.
pub(super) fn unpack(bitstream: &[u8], routed: &Path, board: &Description) -> Result<Netlist, BitstreamError> {
    let (device, family) = (board.device, board.device.family());
    if !Bitstream::new(bitstream)?.is_plain_for(family) {
        return Err(BitstreamError::OtherFamily { family: family.title, board: board.name.clone() });
    }
    let failed = |cause: io::Error| ToolError::Io { program: "python3".into(), cause };
    let folder = tempfile::tempdir().map_err(failed)?;
    let (path, name) = (|name: &str| folder.path().join(name), format!("design.{}", family.bitstream.extension));
    let scripts = [("netlist.py", NETLIST_SCRIPT), ("unpack.py", family.tools.unpacker)];
    scripts.into_iter().try_for_each(|(name, text)| fs::write(path(name), text)).map_err(failed)?;
    fs::write(path(&name), bitstream).map_err(failed)?;
    // An unpacker that needs it says so.
    let _ = fs::copy(routed, path("routed.json"));

    let mut python = python_beside(family.tools.packer.names);
    python.current_dir(&folder).args(["-B", "-c", "import netlist, unpack; netlist.main(unpack.unpack)"]);
    python.args([&name, device.name(), device.die().name, &board.package]);
    match (pufkey_tool::run(python.arg(routed)), fs::read_to_string(path("problem.txt"))) {
        (Err(ToolError::Failed { status, .. }), Ok(problem)) if status.code() == Some(UNUSABLE) => {
            Err(BitstreamError::Unusable(problem))
        }
        (Err(ToolError::Failed { status, .. }), Ok(problem)) if status.code() == Some(MISSING) => {
            Err(BitstreamError::Missing(problem))
        }
        (Err(ToolError::Io { cause, .. }), _) if cause.kind() == io::ErrorKind::NotFound => {
            Err(BitstreamError::Missing("it takes Python to unpack; install python3, 3.10 or later".into()))
        }
        (Err(error), _) => Err(error.into()),
        (Ok(_), _) => {
            let text = fs::read(path("netlist.json")).map_err(failed)?;
            Ok(serde_json::from_slice(&text).map_err(|cause| failed(cause.into()))?)
        }
    }
}
