//! The core's operations.

use crate::block::Block;
use crate::error::{Cause, Error};
use crate::registers::*;

/// The longest challenge that fits one block of SHA-256.
pub const MAX_CHALLENGE_BYTES: usize = 55;
const HASH_BLOCK_BYTES: usize = 64;

const REPRODUCE: u32 = 0;
const ENROLL: u32 = 1;
const AUTHENTICATE: u32 = 2;
const FORGET: u32 = 3;

/// The driver of a block with `N` bytes of helper data.
///
/// Each request first ends any that earlier software left unfinished. Any can fail with [`Error::NoAnswer`], and one
/// that takes or makes helper data with [`Error::OtherBlock`].
#[derive(Debug)]
pub struct Puf<R, const N: usize> {
    registers: R,
    pub(crate) block: Block<N>,
    patience: u32,
}

/// The error of a core in this `status` that makes no key at all, or else `other`.
pub(crate) fn blame(status: u32, other: Error) -> Error {
    if status & SELF_TEST_FAILED != 0 {
        Error::SelfTest
    } else if status & BLOCKED != 0 {
        Error::Blocked
    } else {
        other
    }
}

impl<R: Registers, const N: usize> Puf<R, N> {
    /// The driver for the `block` behind `registers`.
    pub const fn new(registers: R, block: Block<N>) -> Self {
        Self { registers, block, patience: 1 << 26 }
    }

    /// Gives up on the core after so many reads of `STATUS`. The default is 2²⁶, which lasts at least 2²⁷ of its cycles.
    #[must_use]
    pub fn with_patience(self, reads: u32) -> Self {
        Self { patience: reads, ..self }
    }

    /// Gives the core the parts of `input` and then zeros, takes `output`, and returns `STATUS` once it is idle.
    fn serve(&mut self, input: &[&[u8]], output: &mut [u8]) -> Result<u32, Error> {
        let (mut input, mut output) = (input.iter().copied().flatten(), output.iter_mut());
        for _ in 0..self.patience {
            let status = self.registers.read(STATUS);
            if status & IDLE != 0 {
                // No core shows both, but a bus without one may read as all ones.
                return if status & IN_READY == 0 { Ok(status) } else { Err(Error::NoAnswer) };
            }
            if status & IN_READY != 0 {
                self.registers.write(DATA_IN, input.next().map_or(0, |&byte| byte.into()));
            }
            if status & OUT_VALID != 0 {
                let byte = self.registers.read(DATA_OUT) as u8;
                if let Some(place) = output.next() {
                    *place = byte;
                }
            }
        }
        Err(Error::NoAnswer)
    }

    /// Writes `request` to `register` once the core is idle, and serves it.
    pub(crate) fn run(
        &mut self,
        register: usize,
        request: u32,
        input: &[&[u8]],
        output: &mut [u8],
    ) -> Result<u32, Error> {
        self.serve(&[], &mut [])?;
        if register == COMMAND && matches!(request, ENROLL | REPRODUCE) && self.registers.read(HELPER_SIZE) != N as u32
        {
            return Err(Error::OtherBlock);
        }
        self.registers.write(register, request);
        self.serve(input, output)
    }

    /// Makes a new key, and returns its helper data. Do this once in a chip's life: each further enrolment weakens every
    /// key of the same PUF.
    ///
    /// # Errors
    /// [`Error::Refused`]. A locked or blocked enrolment leaves the core its old key, and any other refusal drops it.
    pub fn enroll(&mut self) -> Result<[u8; N], Error> {
        let mut helper = [0; N];
        let status = self.run(COMMAND, ENROLL, &[], &mut helper)?;
        if status & KEY_VALID != 0 {
            return Ok(helper);
        }
        Err(Error::Refused(if self.block.has_cause {
            Cause::of(self.registers.read(CAUSE))
        } else if status & ENROLMENT_BLOCKED != 0 {
            Cause::Blocked
        } else {
            Cause::Unknown
        }))
    }

    /// Enrols a chip that already has a key, with the leak of any second enrolment, and returns the new helper data.
    ///
    /// # Errors
    /// [`Error::Refused`], with the key of the `old` helper data back in the core. If that fails too, the error is that
    /// of [`reproduce`](Self::reproduce).
    pub fn enroll_again(&mut self, old: &[u8; N]) -> Result<[u8; N], Error> {
        let enrolled = self.enroll();
        if let Err(Error::Refused(_)) = enrolled {
            self.reproduce(old)?;
        }
        enrolled
    }

    /// Measures the PUF once, and gives the core the key of `helper`.
    ///
    /// # Errors
    /// [`Error::NotReproduced`], [`Error::Blocked`] or [`Error::SelfTest`].
    pub fn reproduce(&mut self, helper: &[u8; N]) -> Result<(), Error> {
        let status = self.run(COMMAND, REPRODUCE, &[helper], &mut [])?;
        (status & KEY_VALID != 0).then_some(()).ok_or(blame(status, Error::NotReproduced))
    }

    /// How far the rings have moved since enrolment, in hundredths of their spread, if the construction has a gauge. It
    /// is 0 unless a reproduction gave the key. Act from four fifths of the drift that `pufkey rates` says the code bears.
    pub fn drift(&mut self) -> Option<u8> {
        self.block.has_drift.then(|| self.registers.read(DRIFT) as u8)
    }

    /// Whether enrolment is locked, or blocked until the next reset.
    pub fn is_enrolment_blocked(&mut self) -> Result<bool, Error> {
        Ok(self.serve(&[], &mut [])? & ENROLMENT_BLOCKED != 0)
    }

    /// HMAC-SHA-256 of `challenge` under the key.
    ///
    /// # Errors
    /// [`Error::LongChallenge`]; and [`Error::NoKey`], [`Error::Blocked`] or [`Error::SelfTest`].
    pub fn authenticate(&mut self, challenge: &[u8]) -> Result<[u8; 32], Error> {
        let zeros = MAX_CHALLENGE_BYTES.checked_sub(challenge.len()).ok_or(Error::LongChallenge)?;
        let bits = (8 * (HASH_BLOCK_BYTES + challenge.len()) as u64).to_be_bytes();
        let block = [challenge, &[0x80], &[0; MAX_CHALLENGE_BYTES][..zeros], &bits];
        let mut answer = [0; 32];
        let status = self.run(COMMAND, AUTHENTICATE, &block, &mut answer)?;
        (status & KEY_VALID != 0).then_some(answer).ok_or(blame(status, Error::NoKey))
    }

    /// The key's public name, which `pufkey` calls its id. It fails as [`authenticate`](Self::authenticate) does.
    pub fn id(&mut self) -> Result<[u8; 16], Error> {
        let answer = self.authenticate(b"pufkey id")?;
        Ok(core::array::from_fn(|index| answer[index]))
    }

    /// Wipes the key.
    pub fn forget(&mut self) -> Result<(), Error> {
        self.run(COMMAND, FORGET, &[], &mut []).map(drop)
    }
}
