//! Reaches the loader of a board on which an application runs.

use super::error::BoardError;
use super::link::{self, unless_timed_out};
use crate::protocol::frame::Deframer;
use crate::protocol::{request, Command, REPLY, VERSION};
use std::io;
use std::time::{Duration, Instant};

/// The time from one request to the next. A loader listens for three milliseconds.
const PACE: Duration = Duration::from_millis(1);

/// Asks for the status again and again while `restart` resets the FPGA, and until the loader has answered after that. It
/// then stays for as long as requests come every few seconds.
pub(super) fn call(
    path: &str,
    baud: u32,
    timeout: Duration,
    restart: impl FnOnce() -> Result<(), BoardError> + Send,
) -> Result<(), BoardError> {
    let mut port = link::open_port(path, baud, PACE)?;
    let (mut deframer, mut bytes) = (Deframer::default(), [0; 256]);
    // Sends a request with this number, and says whether one such has been answered.
    let mut ask = |sequence: u8| -> io::Result<bool> {
        let (start, mut answered) = (Instant::now(), false);
        unless_timed_out(port.write(&request(sequence, Command::Status, &[])))?;
        while start.elapsed() < PACE {
            let count = unless_timed_out(port.read(&mut bytes))?;
            for body in bytes[..count].iter().filter_map(|&byte| deframer.push(byte)) {
                answered |= body.starts_with(&[REPLY | VERSION, sequence]);
            }
        }
        Ok(answered)
    };
    std::thread::scope(|scope| {
        let restarting = scope.spawn(restart);
        while !restarting.is_finished() {
            ask(0)?;
        }
        restarting.join().expect("the programmer's thread does not panic")
    })?;
    let start = Instant::now();
    while start.elapsed() < timeout {
        if ask(1)? {
            return Ok(());
        }
    }
    Err(BoardError::NoLoader)
}
