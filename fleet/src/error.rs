//! Why a board was not provisioned or is not genuine.

use crate::line::Id;
use pufkey_bsp::host::flash::FlashError;
use pufkey_bsp::host::{Blame, BoardError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// A records file that cannot be read or written. Its message names the file, the cause and the fix.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{}: {problem}", path.display(), line.map_or(String::new(), |line| format!(", line {line}")))]
pub struct RecordsError {
    path: PathBuf,
    line: Option<usize>,
    problem: String,
}

impl RecordsError {
    pub(crate) fn new(path: &Path, problem: impl Into<String>) -> Self {
        Self { path: path.into(), line: None, problem: problem.into() }
    }

    pub(crate) fn damaged(path: &Path, line: usize, cause: &str) -> Self {
        let fix = "if this is the records file, restore the line from a backup, or move it to another file";
        Self { line: Some(line), ..Self::new(path, format!("{cause}; {fix}")) }
    }

    /// The failure to `verb` the file.
    pub(crate) fn io(path: &Path, verb: &str, cause: io::Error) -> Self {
        let fix = match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                "free some space, and run the command again"
            }
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => "check its permissions and its folder's",
            _ => "check the path",
        };
        Self::new(path, format!("cannot {verb} it: {cause}; {fix}"))
    }
}

/// Why a board was not provisioned or is not genuine. The messages leave it to the caller to name the port.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The board or its port failed or refused.
    #[error(transparent)]
    Board(#[from] BoardError),
    /// The flash was not read or written.
    #[error(transparent)]
    Flash(#[from] FlashError),
    /// The records were not read or written.
    #[error(transparent)]
    Records(#[from] RecordsError),
    /// The board's key has no record.
    #[error("the board is unknown: no record has its id {}; give the records that it was provisioned into", hex::encode(.0))]
    Unknown(Id),
    /// The board gave a known id, and failed the challenge.
    #[error("the board is false: it gives the id {}, and fails a challenge to that key", hex::encode(.0))]
    False(Id),
    /// The flash holds a record from which the board gets no key.
    #[error(
        "the board gets no key from the helper data in its flash, so that is a copy of another board's, or the rings \
         have drifted too far; try `pufkey board reproduce` at the temperature of the enrolment"
    )]
    NoKey,
    /// A board with a blank flash holds a key that has no record.
    #[error(
        "the board holds the key {}, which has no record here, so it was enrolled elsewhere, and a second enrolment \
         could give away both keys; finish there, or destroy that helper data and switch the board off and on",
        hex::encode(.0)
    )]
    EnrolledElsewhere(Id),
    /// The flash holds the C driver's record at this address.
    #[error(
        "the flash holds a record of the C driver at {0:#x}, so firmware has enrolled this chip, and a second \
         enrolment could give away both keys; to give that key up, run `pufkey flash --erase-helper --force`"
    )]
    EnrolledByDriver(usize),
    /// A blank board has the rings of this record, which does not give it that record's key.
    #[error(
        "the board was enrolled before, since it has the rings of the record {}, but that `helper` does not give it \
         that `key`; nothing was stored, so restore the line from a backup, or try again at the temperature of the \
         enrolment", hex::encode(.0)
    )]
    EnrolledBefore(Id),
    /// The helper data is not this board's.
    #[error(
        "the board does not reproduce the key of this helper data, so that is another chip's or is damaged; nothing \
         was stored"
    )]
    OtherChip,
    /// The board failed its trials, and its flash says so.
    #[error(
        "the board is rejected: its new key did not come back in the trials. That key is destroyed, and a mark in the \
         flash stops another enrolment; survey its rings, and remove the mark with `pufkey flash --erase-helper --force`"
    )]
    Rejected,
    /// The programmer reaches another flash than the board on the port reads.
    #[error(
        "the board on this port does not read the flash that the programmer reaches, which is left as it was; give the \
         --port and the --serial or --flash-file of one board"
    )]
    OtherFlash,
}

impl Error {
    /// Whose doing the error is.
    pub fn blame(&self) -> Blame {
        match self {
            Self::Board(error) => error.blame(),
            Self::Flash(error) => error.blame(),
            Self::Records(_) | Self::OtherFlash => Blame::Request,
            Self::Unknown(_) | Self::False(_) | Self::NoKey | Self::EnrolledElsewhere(_) => Blame::Refusal,
            Self::EnrolledByDriver(_) | Self::EnrolledBefore(_) | Self::OtherChip | Self::Rejected => Blame::Refusal,
        }
    }
}
