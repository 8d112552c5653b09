//! The options that say how a board's flash is reached.

use crate::failure::Outcome;
use pufkey_bsp::description::Description;
use pufkey_bsp::host::flash::Options;
use pufkey_bsp::host::programmer::{Loader, Programmer};
use std::path::PathBuf;

const HEADING: &str = "Programmer";

#[derive(clap::Args, Default)]
pub(crate) struct ProgrammerOptions {
    /// A name from `pufkey boards`, or a TOML file; needed unless the board has an iCE40, or a bitstream names it
    #[arg(long, value_name = "NAME|FILE", help_heading = HEADING)]
    board: Option<PathBuf>,
    /// iceprog or openFPGALoader [default: the first that is installed and can write this board]
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    programmer: Option<Loader>,
    /// The serial number of the board's USB chip, if several are plugged in
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new(), help_heading = HEADING)]
    serial: Option<String>,
    /// Use the flash file of `pufkey board simulate` instead of a board
    #[arg(long, value_name = "FILE", conflicts_with_all = ["programmer", "serial"], help_heading = HEADING)]
    flash_file: Option<PathBuf>,
}

impl ProgrammerOptions {
    pub(crate) fn resolve(&self) -> Outcome<(Programmer, Options)> {
        let usb = || {
            let loader = self.programmer.unwrap_or_else(Loader::installed);
            Programmer::Usb { loader, serial: self.serial.clone() }
        };
        let mut options = Options::default();
        options.may_switch = self.programmer.is_none();
        options.board = self.board.as_ref().map(Description::load).transpose()?;
        Ok((self.flash_file.clone().map_or_else(usb, Programmer::File), options))
    }
}
