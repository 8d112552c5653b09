//! The ways to fail.

use core::fmt;
use embedded_storage::nor_flash::NorFlashErrorKind;

/// Why an enrolment was refused. The export's datasheet says what to do about each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A counter gives the same count for different rings.
    StuckLane,
    /// Rings run at one another's frequency.
    LockedRings,
    /// Counts lie far from their neighbours'.
    OutlyingCounts,
    /// Many neighbours have the same count.
    EqualCounts,
    /// The response has too many ones, or too few.
    Biased,
    /// The noise fails the repetition test.
    RepeatingNoise,
    /// The noise fails the proportion test.
    BiasedNoise,
    /// Enrolment is locked, or blocked until the next reset.
    Blocked,
    /// The hash or the corrector failed its self-test.
    SelfTest,
    /// The counts follow a pattern, and hold little that is the chip's own.
    Patterned,
    /// The block has no register `CAUSE`, or is newer than this driver.
    Unknown,
}

impl Cause {
    pub(crate) fn of(number: u32) -> Self {
        match number {
            1 => Self::StuckLane,
            2 => Self::LockedRings,
            3 => Self::OutlyingCounts,
            4 => Self::EqualCounts,
            5 => Self::Biased,
            6 => Self::RepeatingNoise,
            7 => Self::BiasedNoise,
            8 => Self::Blocked,
            9 => Self::SelfTest,
            10 => Self::Patterned,
            _ => Self::Unknown,
        }
    }
}

/// Why a call failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The core did not finish within the driver's [patience](crate::Puf::with_patience), or nothing is at its address.
    NoAnswer,
    /// The core's helper data has another length than the [`Block`](crate::Block) says.
    OtherBlock,
    /// The block was exported without `--services`.
    NoServices,
    /// The core refused to enrol.
    Refused(Cause),
    /// The helper data gave no key: it is damaged or another chip's, or the rings have drifted too far.
    NotReproduced,
    /// The core has no key yet, or no longer.
    NoKey,
    /// The core makes no key until the next reset.
    Blocked,
    /// The core failed its self-test, and makes no key.
    SelfTest,
    /// The blob is damaged, or is for another chip, use or context.
    BadBlob,
    /// The challenge has more than [`MAX_CHALLENGE_BYTES`](crate::MAX_CHALLENGE_BYTES).
    LongChallenge,
    /// The flash reported an error.
    Flash(NorFlashErrorKind),
    /// The flash does not answer steadily, or is blank and protected. It may well hold a record.
    FlashSilent,
    /// The sectors hold something else, such as a record of another length.
    FlashDamaged,
    /// The flash answers, but does not keep what is written.
    FlashUnwritable,
    /// The record's length or the sectors' address does not suit the flash; see [`Store`](crate::Store).
    Misfit,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoAnswer => "the core does not answer; check its address and its PUF, and reset it",
            Self::OtherBlock => "the core is of another export; include the .rs file of its own",
            Self::NoServices => "the core has no key services; export it with --services",
            Self::Refused(cause) => return write!(f, "enrolment was refused ({cause:?}); see the datasheet's causes"),
            Self::NotReproduced => "the helper data gives no key on this chip",
            Self::NoKey => "the core has no key; reproduce it first",
            Self::Blocked => "the core is blocked until the next reset",
            Self::SelfTest => "the core failed its self-test; check the clock and the timing report",
            Self::BadBlob => "the wrapped key is damaged, or is for another chip, use or context",
            Self::LongChallenge => "the challenge is too long; hash it first",
            Self::Flash(kind) => return write!(f, "the flash reported an error: {kind}"),
            Self::FlashSilent => "the flash does not answer, or is blank and protected",
            Self::FlashDamaged => "the flash holds something else; check the record's address and length",
            Self::FlashUnwritable => "the flash does not keep the record; check its protection",
            Self::Misfit => "the record's length or address does not suit the flash",
        })
    }
}

impl core::error::Error for Error {}
