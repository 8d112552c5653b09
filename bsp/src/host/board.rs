//! The commands of a board.

use super::call::call;
use super::error::BoardError;
use super::flash_error::FlashError;
use super::link::Link;
use crate::board::Design;
use crate::description::Description;
use crate::protocol::{Build, Command, Identity, Profile, Status, Verdict, BAUD};
use crate::rings::Layout;
use pufkey_hdl::model::health::{self, Cause};
use pufkey_hdl::model::{key, mac, Extraction, Helper, Key};
use std::io::{Read, Write};
use std::time::{Duration, Instant};
use zeroize::Zeroizing;

/// How long a board gets to find its flash. A programmer holds the bus for 250 ms after it has restarted the board.
const FLASH_PATIENCE: Duration = Duration::from_secs(1);
/// How long a loader gets to show that it has not left.
const LOADER_PATIENCE: Duration = Duration::from_secs(1);
/// The pause in which a board that waits for its flash is left to ask it.
const FLASH_POLL: Duration = Duration::from_millis(50);

/// A board that has answered on a serial port.
pub struct Board {
    link: Link,
    identity: Identity,
    build: Build,
}

impl Board {
    /// Opens `port` and asks what is there. A board that gives no sign of life for `timeout` is given up.
    pub fn open(port: &str, timeout: Duration) -> Result<Self, BoardError> {
        Self::open_at(port, BAUD, timeout)
    }

    /// As [`open`](Self::open), for a board whose description sets another rate.
    pub fn open_at(port: &str, baud: u32, timeout: Duration) -> Result<Self, BoardError> {
        Self::on(Link::open_at(port, baud, timeout)?)
    }

    /// As [`open_at`](Self::open_at), for a board whose [loader](crate::loader) may have left for its application. If
    /// nothing answers at once, `restart` resets the FPGA while the loader is called.
    pub fn open_loader(
        port: &str,
        baud: u32,
        timeout: Duration,
        restart: impl FnOnce() -> Result<(), FlashError> + Send,
    ) -> Result<Self, BoardError> {
        let answered = Self::open_at(port, baud, timeout.min(LOADER_PATIENCE)).map(drop);
        if matches!(answered, Err(BoardError::Silent | BoardError::Stranger | BoardError::Stalled)) {
            call(port, baud, timeout, || restart().map_err(|error| BoardError::NoRestart(error.to_string())))?;
        }
        Self::open_at(port, baud, timeout)
    }

    /// The board behind a simulated port, which decides by itself when to give up.
    #[doc(hidden)]
    pub fn behind(port: impl Read + Write + Send + 'static) -> Result<Self, BoardError> {
        Self::on(Link::over(port, Duration::MAX))
    }

    fn on(mut link: Link) -> Result<Self, BoardError> {
        let (mut found, start) = (status(&mut link)?, Instant::now());
        while found.flash_silent && start.elapsed() < FLASH_PATIENCE {
            std::thread::sleep(FLASH_POLL);
            found = status(&mut link)?;
        }
        Ok(Self { link, identity: found.identity, build: found.build })
    }

    /// What the bitstream was built with.
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// What else it was built with.
    pub fn build(&self) -> Build {
        self.build
    }

    /// The design of the bitstream if it was built for `board`, unless its rings show that it was not. A board tells
    /// neither its name nor its clock.
    pub fn design_on(&self, board: &Description) -> Option<Design> {
        let (Identity { code, decoder, profile, rings, .. }, build) = (&self.identity, self.build);
        let in_set = |set| Design::with_ring_set(board, code, *decoder, *profile, build.extraction, set).ok();
        let has_rings = |design: &Design| {
            design.identity().rings == *rings && build.fingerprint.is_none_or(|own| own == design.fingerprint())
        };
        let mut design = (0..Layout::sets(board.device)).filter_map(in_set).find(has_rings)?;
        design.services = build.services;
        Some(design)
    }

    /// What the board holds now.
    pub fn status(&mut self) -> Result<Status, BoardError> {
        status(&mut self.link)
    }

    /// Makes a new key from the rings or, on a lab build, from `reading`. The board never gives this key again.
    ///
    /// [`confirm`](Self::confirm) the helper data before anything relies on it.
    pub fn enroll(&mut self, reading: Option<&[u8]>) -> Result<(Key, Helper), BoardError> {
        let response = self.response(reading)?;
        let [command, _] = self.commands(reading);
        if command == Command::Enroll && self.identity.profile == Profile::Lab {
            // This build's core also enrols supplied responses, which have no counts. So it leaves their tests to us.
            let counts = Zeroizing::new(self.counts()?);
            health::check_counts(&counts, self.identity.group.into(), Extraction::Sign)?;
        }
        let Some(payload) = self.run(command, &response)? else {
            return Err(match self.status()?.cause {
                None | Some(Cause::Biased) => BoardError::Biased,
                Some(cause) => BoardError::Unhealthy(cause.into()),
            });
        };
        let (code, Build { extraction, fingerprint, .. }) = (self.identity.code.clone(), self.build);
        let (helper, key) = payload.split_at_checked(extraction.helper_bytes(&code)).ok_or(BoardError::Stranger)?;
        let key = Key::from_slice(key).ok_or(BoardError::Stranger)?;
        let helper = Helper::from_circuit(code, extraction, helper).map_err(|_| BoardError::Stranger)?;
        Ok((key, fingerprint.filter(|_| reading.is_none()).into_iter().fold(helper, Helper::with_fingerprint)))
    }

    /// Has the board drop its key and reproduce it `trials` times, each from a fresh measurement or from `reading`.
    pub fn confirm(&mut self, helper: &Helper, reading: Option<&[u8]>, trials: u32) -> Result<(), BoardError> {
        (1..=trials).try_for_each(|trial| match self.reproduce(helper, reading) {
            Err(BoardError::NotReproduced) => Err(BoardError::Unsteady { trial, trials }),
            other => other,
        })
    }

    /// Has the board reproduce the key of `helper` from the rings or, on a lab build, from `reading`.
    pub fn reproduce(&mut self, helper: &Helper, reading: Option<&[u8]>) -> Result<(), BoardError> {
        helper.check_circuit()?;
        if *helper.code() != self.identity.code {
            let (helper, board) = (helper.code().name().into(), self.identity.code.name().into());
            return Err(BoardError::OtherCode { helper, board });
        }
        if helper.extraction() != self.build.extraction {
            return Err(BoardError::OtherExtraction { helper: helper.extraction(), board: self.build.extraction });
        }
        let [_, command] = self.commands(reading);
        let arguments = Zeroizing::new([&self.response(reading)?[..], &helper.to_bytes()].concat());
        match (self.run(command, &arguments)?, helper.fingerprint().zip(self.build.fingerprint)) {
            (Some(_), _) => Ok(()),
            (None, Some((enrolled, built))) if enrolled != built && reading.is_none() => Err(BoardError::OtherRings),
            (None, _) => Err(BoardError::NotReproduced),
        }
    }

    /// Has the board drop its key and reproduce the one in its flash, as it does at power-up.
    pub fn restart(&mut self) -> Result<(), BoardError> {
        self.response(None)?;
        match self.run(Command::Restart, &[])? {
            Some(_) => Ok(()),
            None => Err(BoardError::no_key(&self.status()?)),
        }
    }

    /// HMAC-SHA-256(key, `challenge`).
    pub fn challenge(&mut self, challenge: &[u8]) -> Result<[u8; 32], BoardError> {
        let block = mac::challenge_block(challenge).ok_or(BoardError::LongChallenge(challenge.len()))?;
        match self.run(Command::Challenge, &block)? {
            Some(payload) => payload.as_slice().try_into().map_err(|_| BoardError::Stranger),
            None => Err(BoardError::no_key(&self.status()?)),
        }
    }

    /// The public [name](Key::id) of the key that the board holds, if it holds one.
    pub fn id(&mut self) -> Result<Option<[u8; key::ID_BYTES]>, BoardError> {
        let block = mac::challenge_block(key::ID_CHALLENGE).expect("the challenge is short");
        let answer = self.run(Command::Challenge, &block)?;
        answer.map(|hmac| hmac.first_chunk().copied().ok_or(BoardError::Stranger)).transpose()
    }

    /// Counts every ring once. Lab builds only.
    pub fn counts(&mut self) -> Result<Vec<u16>, BoardError> {
        if self.identity.profile != Profile::Lab {
            return Err(BoardError::NeedsLab);
        }
        let payload = self.run(Command::Dump, &[])?.filter(|bytes| bytes.len() == 2 * usize::from(self.identity.rings));
        Ok(payload.ok_or(BoardError::Stranger)?.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect())
    }

    /// The commands that enrol and reproduce, from `reading` or else from the rings.
    fn commands(&self, reading: Option<&[u8]>) -> [Command; 2] {
        match reading {
            Some(_) => [Command::EnrollWith, Command::ReproduceWith],
            None => Command::for_rings(&self.identity.code, self.build.extraction),
        }
    }

    /// The response to send, which is empty if the rings give it.
    fn response(&self, reading: Option<&[u8]>) -> Result<Zeroizing<Vec<u8>>, BoardError> {
        let (Identity { code, profile, .. }, dithers) = (&self.identity, self.build.extraction != Extraction::Sign);
        match reading {
            Some(_) if dithers => Err(BoardError::NeedsSigns),
            Some(reading) if *profile == Profile::Lab => Ok(key::response(code, reading)?),
            Some(_) => Err(BoardError::NeedsLab),
            None if self.identity.has_response() => Ok(Zeroizing::default()),
            None if dithers => Err(BoardError::TooFewRings(code.name().into())),
            None => Err(BoardError::NeedsReading(code.name().into())),
        }
    }

    /// The payload of the reply, or nothing if the board refuses.
    pub(super) fn run(&mut self, command: Command, arguments: &[u8]) -> Result<Option<Zeroizing<Vec<u8>>>, BoardError> {
        let reply = self.link.exchange(command, arguments)?;
        match reply.verdict {
            Verdict::Done => Ok(Some(reply.payload)),
            Verdict::Refused => Ok(None),
            Verdict::Locked => Err(BoardError::forbidden(command, &self.status()?)),
            Verdict::Unsupported => Err(BoardError::Stranger),
        }
    }
}

fn status(link: &mut Link) -> Result<Status, BoardError> {
    Status::parse(&link.exchange(Command::Status, &[])?.payload).ok_or(BoardError::Stranger)
}

/// Results of [`Board::counts`] as CSV: a line a ring, a column a sample, under a comment and a header.
pub fn counts_table(identity: &Identity, samples: &[Vec<u16>]) -> String {
    let header: String = (1..=samples.len()).map(|sample| format!(",sample{sample}")).collect();
    let line = |ring: usize| {
        let counts: String = samples.iter().map(|counts| format!(",{}", counts[ring])).collect();
        format!("{ring}{counts}\n")
    };
    let lines: String = (0..identity.rings.into()).map(line).collect();
    format!("# group: {}\nring{header}\n{lines}", identity.group)
}
