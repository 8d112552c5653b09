//! Requests and replies over a serial port, with time-outs and retries.

use super::error::BoardError;
use crate::protocol::frame::{Deframer, FLAG};
use crate::protocol::{self, Command, Verdict, REPLY, VERSION};
use serialport::{ClearBuffer, ErrorKind, SerialPort};
use std::env::consts::OS;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};
use zeroize::Zeroizing;

/// How often a request is sent before giving up.
const ATTEMPTS: u32 = 4;
/// How many time-outs a board may spend saying that it is busy.
const BUSY_LIMIT: u32 = 60;

/// An intact reply.
pub(super) struct Reply {
    sequence: u8,
    pub payload: Zeroizing<Vec<u8>>,
    pub verdict: Verdict,
}

/// What leads to a board.
trait Port: Read + Write + Send {}

impl<T: Read + Write + Send> Port for T {}

/// An open port.
pub(super) struct Link {
    port: Box<dyn Port>,
    deframer: Deframer,
    sequence: u8,
    timeout: Duration,
    /// Whether anything has come since the last reply.
    heard: bool,
    /// The last byte that came.
    previous: u8,
    /// Whether the bytes since the last flag began as a reply does.
    in_reply: bool,
}

/// The rate to ask for. macOS fails to set any on a pseudo-terminal, and a rate of zero skips that step.
fn rate(system: &str, path: &str, baud: u32) -> u32 {
    let number = path.strip_prefix("/dev/ttys").filter(|number| number.parse::<u32>().is_ok());
    if system == "macos" && number.is_some() {
        0
    } else {
        baud
    }
}

/// Why `path` did not open. Windows gives one error for a port in use and for none, so there it takes the `ports`.
fn failure(system: &str, path: &str, error: serialport::Error, ports: impl FnOnce() -> Vec<String>) -> BoardError {
    let is_it = |port: &String| port.eq_ignore_ascii_case(path.trim_start_matches(r"\\.\"));
    match error.kind {
        ErrorKind::Io(io::ErrorKind::NotFound) => BoardError::NoPort,
        ErrorKind::Io(io::ErrorKind::PermissionDenied) => BoardError::NoPermission,
        ErrorKind::NoDevice if system == "windows" && !ports().iter().any(is_it) => BoardError::NoPort,
        ErrorKind::NoDevice => BoardError::InUse,
        _ => BoardError::NotSerial(error.description),
    }
}

/// Opens the serial port at `path`, whose reads and writes then wait for `patience`.
pub(super) fn open_port(path: &str, baud: u32, patience: Duration) -> Result<Box<dyn SerialPort>, BoardError> {
    let target = std::fs::canonicalize(path).map_or(path.into(), |target| target.display().to_string());
    let opened = serialport::new(path, rate(OS, &target, baud)).timeout(patience).open();
    let ports = || serialport::available_ports().into_iter().flatten().map(|port| port.port_name).collect();
    let port = opened.map_err(|error| failure(OS, path, error, ports))?;
    port.clear(ClearBuffer::Input).map_err(io::Error::from)?;
    Ok(port)
}

/// The bytes that a read or a write has `moved`, which are none if its wait ran out or was interrupted.
pub fn unless_timed_out(moved: io::Result<usize>) -> io::Result<usize> {
    match moved {
        Err(error) if matches!(error.kind(), io::ErrorKind::TimedOut | io::ErrorKind::Interrupted) => Ok(0),
        other => other,
    }
}

impl Link {
    pub(super) fn open_at(path: &str, baud: u32, timeout: Duration) -> Result<Self, BoardError> {
        let port = open_port(path, baud, timeout / ATTEMPTS)?;
        // A reply to a program that has gone may still be on its way.
        Ok(Self { sequence: RandomState::new().hash_one(path) as u8, ..Self::over(port, timeout) })
    }

    pub(super) fn over(port: impl Read + Write + Send + 'static, timeout: Duration) -> Self {
        let (port, deframer) = (Box::new(port), Deframer::default());
        Self { port, deframer, sequence: 0, timeout, heard: false, previous: 0, in_reply: false }
    }

    /// Sends a request and returns its reply.
    ///
    /// A request that changes the key must not run twice unnoticed. So after a silence the host asks for the status,
    /// and sends the request again only if that reply comes first: the board answers in order.
    pub(super) fn exchange(&mut self, command: Command, arguments: &[u8]) -> Result<Reply, BoardError> {
        for _ in 0..ATTEMPTS {
            let mut asked = vec![self.send(command, arguments)?];
            let start = Instant::now();
            let mut alive = start;
            let reply = loop {
                match self.receive(&mut alive)? {
                    Some(reply) if asked.contains(&reply.sequence) => break reply,
                    _ if alive.elapsed() >= self.timeout || start.elapsed() / BUSY_LIMIT >= self.timeout => {
                        return Err(match (alive > start, self.heard) {
                            (true, _) => BoardError::Stalled,
                            (false, true) => BoardError::Stranger,
                            (false, false) => BoardError::Silent,
                        });
                    }
                    None if alive.elapsed() >= self.timeout / ATTEMPTS => asked.push(self.send(Command::Status, &[])?),
                    _ => {}
                }
            };
            if reply.sequence == asked[0] || command == Command::Status {
                return Ok(reply);
            }
        }
        Err(BoardError::Unreliable)
    }

    fn send(&mut self, command: Command, arguments: &[u8]) -> Result<u8, BoardError> {
        self.sequence = self.sequence.wrapping_add(1);
        self.port.write_all(&Zeroizing::new(protocol::request(self.sequence, command, arguments)))?;
        Ok(self.sequence)
    }

    /// The next reply, or nothing after a share of the time-out. `alive` is set at each sign of life.
    fn receive(&mut self, alive: &mut Instant) -> Result<Option<Reply>, BoardError> {
        let start = Instant::now();
        while start.elapsed() < self.timeout / ATTEMPTS {
            let mut byte = 0;
            match self.port.read_exact(std::slice::from_mut(&mut byte)) {
                Err(error) if error.kind() == io::ErrorKind::TimedOut => break,
                other => other?,
            }
            self.heard = true;
            // Flags in a row say "busy". Bytes outside a reply may be any bitstream's chatter, and buy no time.
            let after_flag = std::mem::replace(&mut self.previous, byte) == FLAG;
            self.in_reply = if after_flag { byte == REPLY | VERSION } else { self.in_reply };
            if self.in_reply || (after_flag && byte == FLAG) {
                *alive = Instant::now();
            }
            if let Some(body) = self.deframer.push(byte) {
                self.heard = false;
                return parse(&body).map(Some);
            }
        }
        Ok(None)
    }
}

fn parse(body: &[u8]) -> Result<Reply, BoardError> {
    match *body {
        [version, ..] if version & REPLY == 0 => Err(BoardError::Stranger),
        [version, ..] if version != REPLY | VERSION => Err(BoardError::Version(version & !REPLY)),
        [_, sequence, ref payload @ .., verdict] => {
            let verdict = Verdict::from_byte(verdict).ok_or(BoardError::Stranger)?;
            Ok(Reply { sequence, payload: payload.to_vec().into(), verdict })
        }
        _ => Err(BoardError::Stranger),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::protocol::{frame, BAUD};
    use serialport::TTYPort;

    /// Enrols with a stand-in that answers each request's body as `answer` says. Gives the commands that it saw too.
    fn enroll(
        seconds: f64,
        mut answer: impl FnMut(usize, &[u8]) -> Vec<u8> + Send,
    ) -> (Result<Vec<u8>, BoardError>, Vec<u8>) {
        let (mut board, host) = TTYPort::pair().unwrap();
        board.set_timeout(Duration::from_secs(600)).unwrap();
        let mut link = Link::open_at(&host.name().unwrap(), BAUD, Duration::from_secs_f64(seconds)).unwrap();
        drop(host);
        std::thread::scope(|scope| {
            let seen = scope.spawn(move || {
                let (mut deframer, mut commands, mut byte) = (Deframer::default(), Vec::new(), [0]);
                while board.read_exact(&mut byte).is_ok() {
                    if let Some(body) = deframer.push(byte[0]) {
                        let _ = board.write_all(&answer(commands.len(), &body));
                        commands.push(body[2]);
                    }
                }
                commands
            });
            let result = link.exchange(Command::Enroll, &[]).map(|reply| reply.payload.to_vec());
            drop(link);
            (result, seen.join().unwrap())
        })
    }

    /// A reply whose payload is the command.
    fn reply(request: &[u8]) -> Vec<u8> {
        frame::encode(&[REPLY | VERSION, request[1], request[2], Verdict::Done as u8])
    }

    fn enrolments(commands: &[u8]) -> usize {
        commands.iter().filter(|&&command| command == Command::Enroll as u8).count()
    }

    #[test]
    fn only_a_pseudo_terminal_of_macos_gets_no_rate() {
        let ports = [("macos", "/dev/ttys003"), ("macos", "/dev/tty.usbserial-1"), ("linux", "/dev/ttys003")];
        assert_eq!(ports.map(|(system, path)| rate(system, path, BAUD)), [0, BAUD, BAUD]);
    }

    #[test]
    fn windows_is_asked_whether_a_port_exists() {
        let failure = |system, path| {
            failure(system, path, serialport::Error::new(ErrorKind::NoDevice, ""), || vec!["COM12".into()])
        };
        assert!(matches!(failure("windows", "COM4"), BoardError::NoPort));
        assert!(matches!(failure("windows", r"\\.\com12"), BoardError::InUse));
        assert!(matches!(failure("linux", "/dev/ttyUSB1"), BoardError::InUse));
    }

    #[test]
    fn a_lost_request_is_sent_again() {
        let (result, seen) = enroll(8.0, |index, request| if index == 0 { Vec::new() } else { reply(request) });
        assert_eq!((result.unwrap(), enrolments(&seen)), (vec![Command::Enroll as u8], 2));
    }

    #[test]
    fn a_slow_request_is_not_sent_again() {
        let mut held = Vec::new();
        let (result, seen) = enroll(8.0, |index, request| {
            held.extend(reply(request));
            held.drain(..if index == 0 { 0 } else { held.len() }).collect()
        });
        assert_eq!((result.unwrap(), enrolments(&seen)), (vec![Command::Enroll as u8], 1));
    }

    #[test]
    fn noise_and_a_stale_reply_are_passed_over() {
        let stale = |request: &[u8]| reply(&[VERSION, request[1].wrapping_sub(1), 0xEE]);
        let (result, _) = enroll(60.0, |_, request| [b"\x7dnoise".to_vec(), stale(request), reply(request)].concat());
        assert_eq!(result.unwrap(), [Command::Enroll as u8]);
    }

    #[test]
    fn half_a_reply_is_not_blamed_on_the_bitstream() {
        let half = |index, request: &[u8]| reply(request)[..if index == 0 { 3 } else { 0 }].to_vec();
        assert!(matches!(enroll(3.0, half).0, Err(BoardError::Stalled)));
    }

    #[test]
    fn other_bitstreams_are_told_apart() {
        assert!(matches!(enroll(0.2, |_, _| Vec::new()).0, Err(BoardError::Silent)));
        assert!(matches!(enroll(3.0, |_, _| b"Hello World!\n".to_vec()).0, Err(BoardError::Stranger)));
        assert!(matches!(enroll(60.0, |_, request| frame::encode(request)).0, Err(BoardError::Stranger)));
        let later = |_, request: &[u8]| frame::encode(&[REPLY | 2, request[1], 2]);
        assert!(matches!(enroll(60.0, later).0, Err(BoardError::Version(2))));
    }
}
