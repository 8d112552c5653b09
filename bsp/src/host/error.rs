//! Why a board gave no result.

use super::blame::Blame;
use crate::protocol::{Command, Status, Stored, VERSION};
use pufkey_hdl::model::health::{Alarm, Cause};
use pufkey_hdl::model::helper::NotForCircuit;
use pufkey_hdl::model::key::KeyError;
use pufkey_hdl::model::mac::MAX_CHALLENGE_BYTES;
use pufkey_hdl::model::Extraction;
use std::io;

const FLASH_IT: &str = "build one with `pufkey synth --board NAME` and write it with `pufkey flash`";

/// Why a board gave no result. The messages leave it to the caller to name the port.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BoardError {
    /// The port does not exist.
    #[error(
        "there is no such port; plug the board in and give the second of its two ports (often /dev/ttyUSB1), or the \
         port that `pufkey board simulate` prints"
    )]
    NoPort,
    /// The user may not open the port.
    #[error("no permission to open the port; join the group that owns it (often dialout) and log in again")]
    NoPermission,
    /// Another program has the port open.
    #[error("the port is in use; close the program that has it open")]
    InUse,
    /// The path leads to something else.
    #[error("cannot open it as a serial port: {0}; give the board's port, such as /dev/ttyUSB1")]
    NotSerial(String),
    /// The port failed while it was open.
    #[error("the connection was lost: {0}; check the cable")]
    Lost(#[from] io::Error),
    /// Nothing came back.
    #[error(
        "no answer: this is not the board's port or its --baud, or the board runs another bitstream; {FLASH_IT}, or if it \
         has a loader, give --restart"
    )]
    Silent,
    /// The programmer did not restart a board on which an application runs.
    #[error("nothing answers, and the board could not be restarted into its loader: {0}")]
    NoRestart(String),
    /// The board was restarted, and no loader answered.
    #[error(
        "no loader answered after a restart; try again, and check that this is the port of the programmer's board"
    )]
    NoLoader,
    /// The board showed signs of life, and then no reply came.
    #[error(
        "the board began to answer and did not finish; check the cable, or give a virtual board a longer --timeout"
    )]
    Stalled,
    /// Something other than a reply came back.
    #[error("the answer is not pufkey's: the board has another --baud, or runs another bitstream; {FLASH_IT}")]
    Stranger,
    /// The board speaks another version of the protocol.
    #[error("the bitstream speaks protocol {0} and this release speaks {VERSION}; update pufkey, or {FLASH_IT}")]
    Version(u8),
    /// The board answers, but a request or its reply is lost each time.
    #[error("requests or replies keep getting lost; check the cable, and that no other program reads the port")]
    Unreliable,
    /// The command is not in the device profile.
    #[error("the board runs the device profile, which keeps its rings to itself; this needs a `--profile lab` build")]
    NeedsLab,
    /// The lab build has too few rings for its construction.
    #[error("this lab build has too few rings for {0}; supply a response with --reading")]
    NeedsReading(String),
    /// The lab build has too few rings for its construction, and dither takes no response.
    #[error("this lab build has too few rings for {0}, so it can only count them; build it with `--code ring-128`")]
    TooFewRings(String),
    /// A dither build takes no response.
    #[error(
        "a bitstream with dither takes only its own rings; leave out --reading, or give that file to `pufkey enroll \
         --engine rtl`"
    )]
    NeedsSigns,
    /// The bitstream has no key services.
    #[error("the bitstream has no key services; build it with --services, which keeps the board's key")]
    NeedsServices,
    /// The helper data is for another extraction or step.
    #[error(
        "the helper data is for `{}` and the bitstream for `{}`; build one with the former", flags(*.helper),
        flags(*.board)
    )]
    OtherExtraction {
        /// The extraction of the helper data.
        helper: Extraction,
        /// The extraction of the bitstream.
        board: Extraction,
    },
    /// The helper data is for another construction.
    #[error("the helper data is for {helper} and the bitstream for {board}; build one with `--code {helper}`")]
    OtherCode {
        /// The construction of the helper data.
        helper: String,
        /// The construction of the bitstream.
        board: String,
    },
    /// The helper data needs a step that the circuit lacks.
    #[error(transparent)]
    NotForCircuit(#[from] NotForCircuit),
    /// The supplied reading is too short.
    #[error(transparent)]
    Reading(#[from] KeyError),
    /// The challenge does not fit a block.
    #[error("the challenge has {0} bytes and the limit is {MAX_CHALLENGE_BYTES}; send its SHA-256 instead")]
    LongChallenge(usize),
    /// The record in the flash is locked.
    #[error(
        "the board is locked to the key in its flash; to give that key up, run `pufkey flash --erase-helper --force`"
    )]
    Locked,
    /// The flash is not blank and holds no record for this bitstream, so it may have held a locked one.
    #[error("the flash holds {0}, so the board takes no key over its UART; {fix}", fix = remedy(*.0))]
    FailedClosed(Stored),
    /// The board cannot read its flash.
    #[error(
        "the board's flash does not answer, so the board has no key and takes none; stop any programmer, switch the \
         board off and on, and check that the bitstream was built for this --board"
    )]
    FlashSilent,
    /// The locked record switches the services off.
    #[error(
        "the locked record in the flash switches the key services off on the UART; to allow them, store the helper \
         file again with `pufkey flash --helper FILE --lock --force`"
    )]
    ServicesOff,
    /// The board makes no key until it is reset.
    #[error("the board is blocked, and has no key until it is reset; press its button, or switch it off and on")]
    Blocked,
    /// The board failed its self-test.
    #[error("the board makes no key: {}; {}", Cause::SelfTest, Cause::SelfTest.advice())]
    SelfTest,
    /// A health test or a block refused the enrolment.
    #[error("enrolment was refused: {0}; {advice}", advice = .0.cause.advice())]
    Unhealthy(#[from] Alarm),
    /// A key that was just enrolled did not come back.
    #[error(
        "the new key did not come back in reproduction {trial} of {trials}, so it was given up; the rings are too \
         noisy for this construction: measure their drift with a lab build and `pufkey board survey`"
    )]
    Unsteady {
        /// The reproduction that failed, from 1.
        trial: u32,
        /// How many were planned.
        trials: u32,
    },
    /// The helper data has another ring fingerprint than the bitstream.
    #[error(
        "there is no key: the helper data was enrolled with other rings than this bitstream has, as their \
         fingerprints show; write the bitstream that it was enrolled with"
    )]
    OtherRings,
    /// A wrapped key failed its check.
    #[error("the wrapped key was changed, or was made for another context, use or key; give those of `board wrap`")]
    WrongBlob,
    /// The response failed the weight check.
    #[error(
        "enrolment was refused: the response must have 40% to 60% ones; look at the rings with a lab build and \
         `pufkey board survey`"
    )]
    Biased,
    /// Reproduction failed.
    #[error("the key was not reproduced; the helper data must come from this chip, and the response be near enough")]
    NotReproduced,
    /// The board holds no key.
    #[error("the board has no key, and its flash holds {0}; {fix}", fix = remedy(*.0))]
    NoKey(Stored),
}

fn flags(extraction: Extraction) -> String {
    extraction.step().map_or("--extract sign".into(), |step| format!("--extract dither --step {step}"))
}

fn remedy(stored: Stored) -> &'static str {
    match stored {
        Stored::Blank => "run `pufkey board enroll --helper FILE`, then `pufkey flash --helper FILE`",
        Stored::Valid => "if that comes from this chip, try again with `pufkey board reproduce`",
        Stored::Damaged => {
            "write it again with `pufkey flash --helper FILE --force`, or give its key up with `pufkey flash \
             --erase-helper --force`"
        }
        Stored::Foreign => {
            "write the bitstream that it was enrolled with, or give its key up with `pufkey flash --erase-helper \
             --force`"
        }
    }
}

impl BoardError {
    /// What stops a board with this status from making any key.
    fn halt(status: &Status) -> Option<Self> {
        let halts = [
            (status.self_test_failed, Self::SelfTest),
            (status.blocked, Self::Blocked),
            (status.flash_silent, Self::FlashSilent),
        ];
        halts.into_iter().find_map(|(holds, error)| holds.then_some(error))
    }

    /// Why a board with this status has no key.
    pub fn no_key(status: &Status) -> Self {
        Self::halt(status).unwrap_or(if status.other_rings { Self::OtherRings } else { Self::NoKey(status.stored) })
    }

    /// Why a board with this status forbade `command`.
    pub(super) fn forbidden(command: Command, status: &Status) -> Self {
        Self::halt(status).unwrap_or(match status.stored {
            _ if command.is_service() => Self::ServicesOff,
            Stored::Damaged | Stored::Foreign => Self::FailedClosed(status.stored),
            _ if status.enrolment_blocked && !status.locked => Self::Unhealthy(Cause::Blocked.into()),
            _ => Self::Locked,
        })
    }

    /// The health test or the block that refused an enrolment, if one did.
    pub fn cause(&self) -> Option<Cause> {
        match self {
            Self::Unhealthy(alarm) => Some(alarm.cause),
            Self::Biased => Some(Cause::Biased),
            Self::Blocked => Some(Cause::Blocked),
            Self::SelfTest => Some(Cause::SelfTest),
            _ => None,
        }
    }

    /// Whose doing the error is.
    pub fn blame(&self) -> Blame {
        use BoardError::*;
        match self {
            Locked | FailedClosed(_) | FlashSilent | ServicesOff | Blocked | SelfTest => Blame::Refusal,
            Unhealthy(_) | Biased | Unsteady { .. } | NotReproduced | OtherRings | NoKey(_) => Blame::Refusal,
            WrongBlob => Blame::Refusal,
            NeedsLab | NeedsReading(_) | TooFewRings(_) | NeedsSigns | NeedsServices => Blame::Request,
            OtherCode { .. } | OtherExtraction { .. } | NotForCircuit(_) | Reading(_) | LongChallenge(_) => {
                Blame::Request
            }
            NoPort | NoPermission | InUse | NotSerial(_) | Lost(_) | Silent | Stalled | Stranger | Version(_)
            | Unreliable | NoRestart(_) | NoLoader => Blame::Device,
        }
    }
}
