//! The two ways to one board: its serial port, and the programmer of its flash.

use crate::error::Error;
use crate::line::Id;
use crate::verify::no_key;
use pufkey_bsp::host::flash::{Change, FlashReport, Options, Update};
use pufkey_bsp::host::programmer::Programmer;
use pufkey_bsp::host::{Blame, Board, BoardError};
use pufkey_bsp::protocol::record::Record;
use pufkey_bsp::protocol::{Status, Stored, BAUD};
use pufkey_model::Helper;
use std::time::{Duration, Instant};

/// The pause between two looks for a port that a programmer has taken away.
const PORT_POLL: Duration = Duration::from_millis(100);

/// A board's port and its programmer.
///
/// The port is closed while the programmer runs, because on some boards the two share one USB interface.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Station {
    /// The serial port.
    pub port: String,
    /// Its rate.
    pub baud: u32,
    /// How long the board may give no sign of life.
    pub timeout: Duration,
    /// The way to the flash.
    pub programmer: Programmer,
    /// How to use it.
    pub options: Options,
    /// Whether a board that does not answer is restarted, so that its loader does.
    pub restarts: bool,
}

/// Whether `board` reproduces the key of `helper`, which it then holds.
pub(crate) fn reproduces(board: &mut Board, helper: &Helper) -> Result<bool, BoardError> {
    match board.reproduce(helper, None) {
        Err(BoardError::NotReproduced) => Ok(false),
        other => other.map(|()| true),
    }
}

/// Whether a board with this status offers the key services on its UART.
pub(crate) fn serves(status: &Status) -> bool {
    status.build.services && !status.services_off
}

/// Has `board` start again from its flash, and gives its status, with or without a key.
pub(crate) fn restart(board: &mut Board) -> Result<Status, BoardError> {
    match board.restart() {
        Err(error) if error.blame() != Blame::Refusal => Err(error),
        _ => board.status(),
    }
}

impl Station {
    /// A station with the usual rate, and a time-out of five seconds.
    pub fn new(port: &str, programmer: Programmer) -> Self {
        Self {
            port: port.into(),
            baud: BAUD,
            timeout: Duration::from_secs(5),
            programmer,
            options: Options::default(),
            restarts: false,
        }
    }

    /// Stores `record`, if the board on the port first reproduces its key, and then starts from it.
    ///
    /// A programmer cannot tell one chip from another, so [`Update::run`] alone would store any chip's helper data.
    /// `force` is the [`Update`]'s, and lets no other chip's helper data pass.
    pub fn store(&self, record: &Record, force: bool) -> Result<FlashReport, Error> {
        let mut board = self.open()?;
        let had_key = board.status()?.key_valid;
        if !reproduces(&mut board, record.helper())? {
            if had_key {
                restart(&mut board)?;
            }
            return Err(Error::OtherChip);
        }
        let id = board.id()?.ok_or(BoardError::Stranger)?;
        drop(board);
        self.store_over(&self.options.read_area(&self.programmer)?, record, force, id).map(|(report, ..)| report)
    }

    /// Opens the port.
    pub fn open(&self) -> Result<Board, BoardError> {
        match self.restarts {
            true => Board::open_loader(&self.port, self.baud, self.timeout, || self.options.restart(&self.programmer)),
            false => Board::open_at(&self.port, self.baud, self.timeout),
        }
    }

    /// Opens the port after the programmer has run, which may take it away for a moment.
    pub(crate) fn reopen(&self) -> Result<Board, BoardError> {
        let (start, is_usb) = (Instant::now(), matches!(self.programmer, Programmer::Usb { .. }));
        loop {
            match self.open() {
                Err(BoardError::NoPort | BoardError::NoPermission | BoardError::InUse)
                    if is_usb && start.elapsed() < self.timeout =>
                {
                    std::thread::sleep(PORT_POLL);
                }
                other => return other,
            }
        }
    }

    /// Writes `area` in place of `before`, and puts that back unless the board then finds its flash to be `expected`.
    pub(crate) fn replace_area(&self, before: &[u8], area: &[u8], expected: Stored) -> Result<(), Error> {
        self.options.write_area(&self.programmer, area)?;
        let status = restart(&mut self.reopen()?)?;
        match status.stored {
            _ if status.flash_silent => Err(BoardError::FlashSilent.into()),
            stored if stored == expected => Ok(()),
            _ => self.undo(before),
        }
    }

    /// Stores `record` in place of `before`, and gives the board, which has started from it with the key `id`.
    pub(crate) fn store_over(
        &self,
        before: &[u8],
        record: &Record,
        force: bool,
        id: Id,
    ) -> Result<(FlashReport, Board, Status), Error> {
        let update = Update { bitstream: None, change: Change::Store(record.clone().into()), force };
        let report = update.run(&self.programmer, &self.options)?;
        let mut board = self.reopen()?;
        let status = restart(&mut board)?;
        let heeds_record = status.locked == record.locked() && (record.services() || !serves(&status));
        let sees_record = status.stored == Stored::Valid && heeds_record;
        match board.id()? {
            Some(found) if found == id && sees_record => Ok((report, board, status)),
            None if sees_record || status.flash_silent => Err(no_key(&status)),
            _ => {
                drop(board);
                self.undo(before)
            }
        }
    }

    fn undo<T>(&self, before: &[u8]) -> Result<T, Error> {
        self.options.write_area(&self.programmer, before)?;
        Err(Error::OtherFlash)
    }
}
