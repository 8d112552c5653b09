//! What the commands that talk to a board share: its port, and how its errors and its drift are shown.

use crate::failure::{Failure, Outcome};
use crate::output::{self, Output};
use crate::programmer::ProgrammerOptions;
use pufkey_bsp::host::flash::Options;
use pufkey_bsp::host::programmer::Programmer;
use pufkey_bsp::host::{Blame, Board};
use pufkey_bsp::protocol::{Status, BAUD};
use pufkey_fleet::{Error, Station};
use pufkey_lab::files::printable;
use pufkey_lab::rates::dither::Dithered;
use serde_json::Value;
use std::fmt::Display;
use std::time::Duration;

const HEADING: &str = "Serial port";

#[derive(clap::Args)]
pub(crate) struct PortOptions {
    /// The board's serial port, or the one that `pufkey board simulate` prints
    #[arg(long, value_name = "DEV", help_heading = HEADING)]
    port: String,
    /// How long to wait for a sign of life
    #[arg(long, value_name = "SECONDS", default_value_t = 5, help_heading = HEADING)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
    /// The rate of the UART, if the board's description sets one, as the Tang Nano's does [default: 3000000, or that of
    /// any --board]
    #[arg(long, value_parser = clap::value_parser!(u32).range(300..), help_heading = HEADING)]
    baud: Option<u32>,
    /// If nothing answers, restart the FPGA with its programmer and call its loader, which stops any application
    /// [default: only in a project with a loader]
    #[arg(long, help_heading = HEADING)]
    restart: bool,
}

/// The failure of a board or its flash.
pub(crate) fn blaming(blame: Blame, message: impl Display) -> Failure {
    match blame {
        Blame::Refusal => Failure::refused(message),
        Blame::Request => Failure::input(message),
        Blame::Device => Failure::outside(message),
    }
}

/// The drift that a polar build measured when it reproduced its key. It warns if that nears what the code bears.
pub(crate) fn gauge(status: &Status) -> Option<f64> {
    let (drift, step) = (f64::from(status.drift?) / 100.0, status.build.extraction.step()?);
    Dithered::new(&status.identity.code, step).drift_warning(drift).iter().for_each(output::warn);
    Some(drift)
}

impl PortOptions {
    pub(crate) fn open(&self) -> Outcome<Board> {
        self.open_with(&ProgrammerOptions::default())
    }

    /// The same, with the programmer for --restart.
    pub(crate) fn open_with(&self, programmer: &ProgrammerOptions) -> Outcome<Board> {
        let (programmer, options) = programmer.resolve()?;
        self.station(programmer, options).open().map_err(|error| self.failure(error))
    }

    pub(crate) fn station(&self, programmer: Programmer, options: Options) -> Station {
        let mut station = Station::new(&self.port, programmer);
        station.baud = self.baud.or(options.board.as_ref().map(|board| board.uart.baud)).unwrap_or(BAUD);
        (station.timeout, station.options) = (Duration::from_secs(self.timeout), options);
        station.restarts = self.restart;
        station
    }

    /// The failure for `error`. It names the port, unless the error is of a file or the programmer.
    pub(crate) fn failure(&self, error: impl Into<Error>) -> Failure {
        let error = error.into();
        let message = match &error {
            Error::Flash(error) => error.to_string(),
            Error::Records(error) => printable(error),
            error => printable(format!("{}: {error}", self.port)),
        };
        blaming(error.blame(), message)
    }

    /// The failure for `error`. A refusal also prints `fields`, if JSON is wanted.
    pub(crate) fn refusal(&self, error: impl Into<Error>, output: Output, fields: Value) -> Failure {
        let error = error.into();
        let printed = if error.blame() == Blame::Refusal { output.result(&fields, "") } else { Ok(()) };
        printed.err().unwrap_or_else(|| self.failure(error))
    }
}
