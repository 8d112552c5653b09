//! Changes what a flash holds without ever losing its helper data.

use super::programmer::{Access, Programmer, FLASH_BYTES};
use super::Blame;
use crate::protocol::record::{Contents, Record, ADDRESS, ERASED, SPACE};
use pufkey_tool::ToolError;
use std::io::{self, Write};
use std::path::PathBuf;
use tempfile::NamedTempFile;

/// Why a flash was not read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FlashError {
    /// The programmer is missing or failed.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// The programmer claimed success, but read nothing.
    #[error("{0} did not read the flash; check the cable, and that you may use the USB device")]
    NoData(&'static str),
    /// The flash differs from what was written.
    #[error("the flash does not hold what was written at {address:#x}; check that it is not write-protected")]
    Mismatch {
        /// Where the write started.
        address: usize,
    },
    /// A flash file, or the copy of the helper data, cannot be used.
    #[error("{}: {cause}; check the path and its permissions", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file given as a flash is probably something else.
    #[error("{}: a flash file has {FLASH_BYTES} bytes; give another name, or pass --force to make it one", .0.display())]
    NotAnImage(PathBuf),
    /// Stored helper data would be lost.
    #[error(
        "the flash holds helper data, and its key would be lost with it; keep a copy with `pufkey flash \
         --save-helper FILE`, then pass --force"
    )]
    Occupied,
    /// Unknown data would be lost.
    #[error(
        "the flash holds data at {ADDRESS:#x} that is damaged, or no helper data that this release knows; pass \
         --force to replace it"
    )]
    Unreadable,
    /// The lock would be lost.
    #[error("the helper data in the flash is locked; pass --lock to keep it so, or --force to unlock it")]
    Unlocks,
    /// Writing failed while the flash held helper data.
    #[error("{cause}\nThe helper data that the flash held is kept in {}, for `pufkey flash --helper`", copy.display())]
    Interrupted {
        /// The failure.
        cause: Box<FlashError>,
        /// A helper file.
        copy: PathBuf,
    },
}

impl FlashError {
    /// Whose doing the error is.
    pub fn blame(&self) -> Blame {
        match self {
            Self::Tool(_) | Self::NoData(_) | Self::Mismatch { .. } => Blame::Device,
            Self::File { .. } | Self::NotAnImage(_) | Self::Occupied | Self::Unreadable | Self::Unlocks => {
                Blame::Request
            }
            Self::Interrupted { cause, .. } => cause.blame(),
        }
    }
}

/// A file that is no bitstream for the board.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadBitstream {
    /// It lacks the synchronisation word.
    #[error("it is no iCE40 bitstream; give the .bin file that `pufkey synth --top board` wrote")]
    Unknown,
    /// It is too short for the chip.
    #[error("it is cut short, or for a smaller chip than the HX8K; build it again with `pufkey synth --top board`")]
    Short,
    /// It would overwrite the record.
    #[error("it reaches the helper data at {ADDRESS:#x}; use fewer images in it")]
    Long,
}

/// An iCE40 bitstream that leaves the record alone.
pub struct Bitstream(Vec<u8>);

impl Bitstream {
    const SYNC: [u8; 4] = [0x7E, 0xAA, 0x99, 0x7E];
    /// The configuration memory of the HX8K: four banks of 872 by 272 bits.
    const MIN_BYTES: usize = 4 * 872 * 272 / 8;

    /// Checks the content of a file.
    pub fn new(bytes: &[u8]) -> Result<Self, BadBitstream> {
        match bytes.len() {
            _ if !bytes.windows(4).take(4096).any(|word| word == Self::SYNC) => Err(BadBitstream::Unknown),
            ..Self::MIN_BYTES => Err(BadBitstream::Short),
            Self::MIN_BYTES..=ADDRESS => Ok(Self(bytes.to_vec())),
            _ => Err(BadBitstream::Long),
        }
    }
}

/// What is to become of the stored helper data.
pub enum Change {
    /// It stays.
    Keep,
    /// This takes its place.
    Store(Box<Record>),
    /// It goes.
    Erase,
}

/// What to write.
pub struct Update {
    /// A new bitstream.
    pub bitstream: Option<Bitstream>,
    /// What becomes of the helper data.
    pub change: Change,
    /// Whether stored data may be lost.
    pub force: bool,
}

impl Update {
    /// The accesses that [`apply`](Self::apply) would make, for people. Nothing is run.
    pub fn steps(&self, programmer: &Programmer) -> Vec<String> {
        let step = |what: &str, access| format!("{what}: {}", programmer.describe(access));
        let read_record = Access::Read { address: ADDRESS, bytes: SPACE };
        let mut steps = vec![step("read the stored helper data", read_record)];
        let write = |what: &str, address, bytes| {
            [step(what, Access::Write { address, bytes }), step("read it back", Access::Read { address, bytes })]
        };
        if let Some(Bitstream(bytes)) = &self.bitstream {
            steps.extend(write("write the bitstream", 0, bytes.len()));
            steps.push(step("see that the helper data is still there, or restore it", read_record));
        }
        match self.change {
            Change::Store(_) => steps.extend(write("write the helper data, unless it is there", ADDRESS, SPACE)),
            Change::Erase => steps.extend(write("erase the helper data, if there is any", ADDRESS, SPACE)),
            Change::Keep => {}
        }
        steps
    }

    /// Writes the flash, and returns what it then holds in place of a record.
    pub fn apply(&self, programmer: &Programmer) -> Result<Contents, FlashError> {
        let before = self.permit(programmer)?;
        let mut wanted = match &self.change {
            Change::Keep => before.clone(),
            Change::Store(record) => record.to_bytes(),
            Change::Erase => Vec::new(),
        };
        wanted.resize(SPACE, ERASED);
        let copy = match Contents::parse(&before) {
            Contents::Record(record) => Some(keep_copy(&record)?),
            _ => None,
        };
        let Err(cause) = self.write(programmer, before, &wanted) else { return Ok(Contents::parse(&wanted)) };
        match copy.and_then(|copy| copy.keep().ok()) {
            Some((_, copy)) => Err(FlashError::Interrupted { cause: cause.into(), copy }),
            None => Err(cause),
        }
    }

    /// The stored bytes, if the change may be made to them.
    fn permit(&self, programmer: &Programmer) -> Result<Vec<u8>, FlashError> {
        let before = programmer.read(ADDRESS, SPACE)?;
        if self.force {
            return Ok(before);
        }
        if let Programmer::File(path) = programmer {
            if path.metadata().is_ok_and(|file| ![0, FLASH_BYTES as u64].contains(&file.len())) {
                return Err(FlashError::NotAnImage(path.clone()));
            }
        }
        match (Contents::parse(&before), &self.change) {
            (Contents::Blank, _) | (_, Change::Keep) => Ok(before),
            (Contents::Record(old), Change::Store(new)) if old.helper() == new.helper() => {
                (new.locked() || !old.locked()).then_some(before).ok_or(FlashError::Unlocks)
            }
            (Contents::Record(_), _) => Err(FlashError::Occupied),
            (Contents::Unreadable, _) => Err(FlashError::Unreadable),
        }
    }

    fn write(&self, programmer: &Programmer, mut present: Vec<u8>, wanted: &[u8]) -> Result<(), FlashError> {
        if let Some(Bitstream(bytes)) = &self.bitstream {
            programmer.write(0, bytes)?;
            // A programmer that erases more than it was asked to has taken the record along.
            present = programmer.read(ADDRESS, SPACE)?;
        }
        if present != wanted {
            programmer.write(ADDRESS, wanted)?;
        }
        Ok(())
    }
}

/// A helper file that outlives a crash in the middle of writing, and is otherwise removed.
fn keep_copy(record: &Record) -> Result<NamedTempFile, FlashError> {
    let write = || {
        let mut copy = tempfile::Builder::new().prefix("pufkey-helper-").suffix(".json").tempfile()?;
        copy.write_all(record.helper().to_json().as_bytes())?;
        copy.as_file().sync_all()?;
        Ok(copy)
    };
    write().map_err(|cause| FlashError::File { path: std::env::temp_dir(), cause })
}
