//! Opens a bitstream for the commands that run it.

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::target::TargetOptions;
use pufkey_bsp::board::Design;
use pufkey_bsp::label::Label;
use pufkey_lab::files::{disk, printable, FileError};
use pufkey_sim::bitstream::{BitstreamError, Configuration};
use std::path::Path;

/// The design that the label in the `bytes` of `path` tells of. Without a label, `target` must say it.
pub(crate) fn design(bytes: &[u8], path: &Path, target: &TargetOptions) -> Outcome<Design> {
    let Some(label) = Label::find(bytes) else { return target.design() };
    Ok(label.design(target.load_board()?).map_err(|error| FileError::new(path, error))?)
}

/// The bitstream at `path`, with its [`design`].
pub(crate) fn unpack(path: &Path, target: &TargetOptions) -> Outcome<(Configuration, Design)> {
    let bytes = disk::read(path)?;
    let design = design(&bytes, path, target)?;
    output::tell(format!("{}: unpacking", printable(path.display())));
    let failure = |error: BitstreamError| match error.is_outside() {
        true => Failure::outside(FileError::new(path, error)),
        false => Failure::input(FileError::new(path, error)),
    };
    Ok((Configuration::unpack(&bytes, path, &design).map_err(failure)?, design))
}
