//! Takes a bitstream through the life of a key, with the host code that a real board gets.

use super::board::{BitstreamBoard, Configuration};
use super::fabric::Open;
use crate::board::Served;
use crate::silicon::Silicon;
use hmac::{Hmac, Mac};
use pufkey_bsp::host::{Board, BoardError};
use pufkey_bsp::protocol::record::{Record, ADDRESS, ERASED};
use pufkey_bsp::protocol::Stored;
use pufkey_model::scheme::Reading;
use pufkey_model::{Helper, Key};
use serde::Serialize;
use std::io::{self, Read, Write};

/// The simulated chip that is enrolled, and the one that must be refused.
const CHIP: u64 = 1;
const OTHER_CHIP: u64 = 2;
const CHALLENGE: &[u8] = b"sign-off";
/// A reply must have ended within the time of this many bytes on the UART, and of this many edges of the clock.
const PATIENCE_BYTES: u64 = 2048;
const PATIENCE_EDGES: u64 = 1 << 21;

const UNSEEN: [&str; 4] = [
    "delays: no wire has one, so setup and hold times are nextpnr's to prove",
    "silicon: the rings, the PLL, block RAM and the flash are models, and the fuses mean what the open tools say",
    "any pin but those of the clock, the UART and the flash",
    "logic and words of memory that these steps do not use",
];

/// One step of a sign-off.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    /// What was done.
    pub name: &'static str,
    /// How what the silicon leaves open was filled in.
    pub open: Open,
    /// Whether all was as it should be.
    pub passed: bool,
    /// What was not.
    pub problem: Option<String>,
}

/// What a sign-off found.
#[derive(Clone, Debug, Serialize)]
pub struct SignOff {
    /// Whether every step did.
    pub passed: bool,
    /// The steps, up to the first that failed.
    pub steps: Vec<Check>,
    /// What did not come from the bits.
    pub assumed: Vec<String>,
    /// What no sign-off can see.
    pub unseen: Vec<&'static str>,
}

/// A serial port that runs its board while the host waits. Its patience is in simulated time, so it never hangs.
struct Cable {
    board: BitstreamBoard,
    patience: u64,
    waited: u64,
}

impl Read for Cable {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(byte) = self.board.line.received.pop() {
                bytes[0] = byte;
                return Ok(1);
            }
            if self.board.is_idle() || self.waited > self.patience {
                return Err(io::Error::other(if self.board.is_idle() { "it gives no reply" } else { "it stays busy" }));
            }
            self.board.tick();
            self.waited += 1;
        }
    }
}

impl Write for Cable {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.board.line.send(bytes);
        self.waited = 0;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Why a step failed.
struct Problem(String);

impl From<BoardError> for Problem {
    fn from(error: BoardError) -> Self {
        Self(match error {
            BoardError::Lost(silence) => silence.to_string(),
            other => other.to_string(),
        })
    }
}

fn require(holds: bool, otherwise: &str) -> Result<(), Problem> {
    holds.then_some(()).ok_or_else(|| Problem(otherwise.into()))
}

/// The steps, with what is open filled in one way.
struct Trial<'a> {
    configuration: &'a Configuration,
    open: Open,
}

impl Trial<'_> {
    fn silicon(&self, chip: u64) -> Silicon {
        Silicon::for_design(self.configuration.design(), chip)
    }

    /// Powers `chip` up, and checks what it says of its self-test and its flash.
    fn power_up(&self, chip: u64, image: &[u8], stored: Stored) -> Result<Board, Problem> {
        let mut silicon = self.silicon(chip);
        // Each start has noise of its own.
        silicon.reseed_noise(image.len() as u64 + self.open as u64);
        let mut board = BitstreamBoard::new(self.configuration, self.open, silicon, image.to_vec());
        board.start();
        board.line.received.clear();
        let byte_edges = 10 * self.configuration.edge_hz() / u64::from(self.configuration.design().baud);
        let mut host =
            Board::behind(Cable { board, patience: PATIENCE_BYTES * byte_edges + PATIENCE_EDGES, waited: 0 })?;
        let status = host.status()?;
        require(!status.self_test_failed, "its self-test fails")?;
        require(!status.flash_silent, "it gets no answer from the flash")?;
        require(status.stored == stored, &format!("it finds {} where the flash has {stored}", status.stored))?;
        Ok(host)
    }

    fn blank_start(&self) -> Result<Board, Problem> {
        let (mut host, design) = (self.power_up(CHIP, &[], Stored::Blank)?, self.configuration.design());
        let (code, build) = (host.identity().code.clone(), host.build());
        let is_expected = (&code, build.extraction, build.fingerprint)
            == (&design.code, design.extraction, Some(design.fingerprint()));
        require(is_expected, &format!("it has {} and its rings, unlike its label or the options given", code.name()))?;
        require(!host.status()?.key_valid, "it has a key with a blank flash")?;
        Ok(host)
    }

    /// The model must get the same key from the same rings, so each ring lies where its source has it.
    fn enrolment(&self, mut host: Board) -> Result<(Key, Helper), Problem> {
        let ((key, helper), design) = (host.enroll(None)?, self.configuration.design());
        let counts = self.silicon(CHIP).counts(design.layout.rings(), design.window());
        let recovered = helper.recover(Reading::counts(&counts), host.identity().decoder);
        require(recovered.is_ok_and(|it| it.key == key), "the model does not get its key from the same rings")?;
        Ok((key, helper))
    }

    fn cold_start(&self, helper: &Helper) -> Result<(Board, Vec<u8>), Problem> {
        let record = Record::new(helper, false).map_err(|error| Problem(error.to_string()))?;
        let image = [vec![ERASED; ADDRESS], record.to_area()].concat();
        let mut host = self.power_up(CHIP, &image, Stored::Valid)?;
        require(host.status()?.key_valid, "it does not get its key back")?;
        Ok((host, image))
    }

    fn challenge(&self, mut host: Board, key: &Key) -> Result<(), Problem> {
        let model = Hmac::<sha2::Sha256>::new_from_slice(key.as_slice()).expect("HMAC takes any key");
        let answer = host.challenge(CHALLENGE)?;
        require(model.chain_update(CHALLENGE).verify_slice(&answer).is_ok(), "its answer is not the model's")
    }

    fn other_chip(&self, image: &[u8]) -> Result<(), Problem> {
        let mut host = self.power_up(OTHER_CHIP, image, Stored::Valid)?;
        require(!host.status()?.key_valid && host.id()?.is_none(), "another chip gets a key")
    }

    /// Tells of each step as it ends, and stops at one that fails.
    fn run(&self, tell: &mut impl FnMut(Check)) -> Option<()> {
        let host = self.step(tell, "blank start", self.blank_start())?;
        let (key, helper) = self.step(tell, "enrolment", self.enrolment(host))?;
        let (host, image) = self.step(tell, "cold start", self.cold_start(&helper))?;
        self.step(tell, "challenge", self.challenge(host, &key))?;
        self.step(tell, "another chip", self.other_chip(&image))
    }

    fn step<T>(&self, tell: &mut impl FnMut(Check), name: &'static str, result: Result<T, Problem>) -> Option<T> {
        let problem = result.as_ref().err().map(|problem| problem.0.clone());
        tell(Check { name, open: self.open, passed: problem.is_none(), problem });
        result.ok()
    }
}

/// Runs every step both [ways](Open), and tells `progress` as each ends.
pub fn sign_off(configuration: &Configuration, mut progress: impl FnMut(&Check)) -> SignOff {
    let mut steps = Vec::new();
    let mut tell = |check| {
        progress(&check);
        steps.push(check);
    };
    let passed = [Open::Low, Open::High].into_iter().all(|open| Trial { configuration, open }.run(&mut tell).is_some());
    SignOff { passed, steps, assumed: configuration.assumed().to_vec(), unseen: UNSEEN.into() }
}
