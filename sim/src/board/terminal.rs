//! Serves a virtual board on a pseudo-terminal.

use super::{Served, VirtualBoard};
use pufkey_bsp::host::flash::FlashError;
use pufkey_bsp::host::programmer::read_image;
use pufkey_bsp::host::unless_timed_out;
use pufkey_bsp::protocol::frame::FLAG;
use serialport::{SerialPort, TTYPort};
use std::convert::Infallible;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

/// How long an idle board waits for the host before it looks round.
const PATIENCE: Duration = Duration::from_millis(100);
/// How long the board runs before the terminal looks round.
const TICKS_AT_ONCE: usize = 4096;
/// A simulation can take seconds over a start or a request that takes a real board milliseconds. After this long the
/// terminal says "busy" in the board's place, so that the host waits.
const BUSY_AFTER: Duration = Duration::from_millis(200);
/// How long a programmer holds the flash's bus after it has restarted the board. iceprog does so for 250 ms, which
/// would take minutes to simulate. This is enough for the board to miss its first reading.
const HOLD_MICROSECONDS: u64 = 250;

/// Why a virtual board stopped.
#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    /// The flash file cannot be read.
    #[error(transparent)]
    Flash(#[from] FlashError),
    /// The pseudo-terminal failed.
    #[error("cannot use a pseudo-terminal: {0}; check that /dev/pts is mounted")]
    Terminal(#[from] io::Error),
}

/// A pseudo-terminal that host programs take for a board's serial port.
pub struct Terminal {
    board_end: TTYPort,
    /// Held open, so that the terminal outlives each host program.
    host_end: TTYPort,
    /// Since when the host has heard nothing of its request.
    unanswered: Option<Instant>,
}

impl Terminal {
    /// Opens a new pseudo-terminal.
    pub fn open() -> Result<Self, ServeError> {
        let (board_end, host_end) = TTYPort::pair().map_err(io::Error::from)?;
        Ok(Self { board_end, host_end, unanswered: None })
    }

    /// The path for host programs.
    pub fn port(&self) -> String {
        self.host_end.name().expect("the host's end has a name")
    }

    /// Runs `board` for ever. Its time stands still while it is idle.
    ///
    /// If `flash_file` has been written when the host next sends something, the board is first switched off and on, as a
    /// programmer would restart it, and finds the flash's bus still held.
    pub fn serve(self, board: &mut VirtualBoard, flash_file: &Path) -> Result<Infallible, ServeError> {
        self.serve_any(board, flash_file)
    }

    /// The same for any simulated board.
    #[doc(hidden)]
    pub fn serve_any(mut self, board: &mut impl Served, flash_file: &Path) -> Result<Infallible, ServeError> {
        let modified = || flash_file.metadata().and_then(|file| file.modified()).ok();
        let mut written = modified();
        loop {
            self.run(board)?;
            let bytes = self.hear(if board.is_idle() { PATIENCE } else { Duration::ZERO })?;
            if bytes.is_empty() {
                continue;
            }
            self.unanswered = (bytes[0] == FLAG).then(Instant::now);
            let (before, image) = (std::mem::replace(&mut written, modified()), read_image(flash_file)?);
            if image != board.flash().image || written != before {
                board.flash().image = image;
                board.flash().held = board.restart() * HOLD_MICROSECONDS / 1_000_000;
                self.run(board)?;
            }
            board.hear(&bytes);
        }
    }

    /// Runs until the board is idle, or for a while if it listens. What nobody reads is lost once the terminal is full,
    /// as on a real line.
    #[doc(hidden)]
    pub fn run(&mut self, board: &mut impl Served) -> io::Result<()> {
        self.board_end.set_timeout(Duration::ZERO)?;
        while !board.is_idle() {
            for _ in 0..TICKS_AT_ONCE {
                board.tick();
                if board.is_idle() {
                    break;
                }
            }
            let mut sent = std::mem::take(&mut board.line().received);
            if !sent.is_empty() {
                self.unanswered = None;
            } else if let Some(since) = self.unanswered.as_mut().filter(|since| since.elapsed() > BUSY_AFTER) {
                (*since, sent) = (Instant::now(), vec![FLAG; 2]);
            }
            if !sent.is_empty() {
                unless_timed_out(self.board_end.write(&sent))?;
            }
            if board.listens() {
                break;
            }
        }
        Ok(())
    }

    fn hear(&mut self, patience: Duration) -> io::Result<Vec<u8>> {
        self.board_end.set_timeout(patience)?;
        // A host that was killed leaves the terminal marked as exclusive. Closing a copy clears the mark.
        drop(self.host_end.try_clone_native()?);
        let mut bytes = [0; 4096];
        let count = unless_timed_out(self.board_end.read(&mut bytes))?;
        Ok(bytes[..count].to_vec())
    }
}
