//! Why a flash was not read or written.

use super::blame::Blame;
use super::flash_file::FLASH_BYTES;
use crate::protocol::record::ADDRESS;
use pufkey_tool::ToolError;
use std::io;
use std::path::PathBuf;

/// Why a flash was not read or written. Only [`Tool`](Self::Tool), [`NoData`](Self::NoData),
/// [`Mismatch`](Self::Mismatch), [`NotStarted`](Self::NotStarted) and [`Interrupted`](Self::Interrupted) follow a write,
/// unless boards are plugged in meanwhile.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FlashError {
    /// The programmer is missing or failed.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// The programmer claimed success, but read nothing.
    #[error("{0} did not read the flash; check the cable, and that you may use the USB device")]
    NoData(&'static str),
    /// The programmer found the board, and no flash on it.
    #[error("no flash answers the programmer; set the board's jumpers for its flash, and not for the FPGA's SRAM; if it has no iCE40, give --board")]
    NoFlash,
    /// The flash differs from what was written.
    #[error("the flash does not hold what was written at {address:#x}; check that it is not write-protected")]
    Mismatch {
        /// Where the write started.
        address: usize,
    },
    /// openFPGALoader found the flash's block protection set. It holds that program's name for the board.
    #[error(
        "the flash is write-protected, as a ULX3S's DFU bootloader may leave its first 2 MB; to give up what is \
         protected, run `openFPGALoader -b {0} --unprotect-flash`, and then this command again"
    )]
    Protected(&'static str),
    /// A flash file cannot be used.
    #[error("{}: {cause}; check the path and its permissions", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The stored record cannot be saved.
    #[error(
        "cannot save the stored helper data in {}: {cause}; nothing was written, so give another --backup-dir",
        folder.display()
    )]
    NoBackup {
        /// Where it was to go.
        folder: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file given as a flash is probably something else.
    #[error("{}: a flash file has {FLASH_BYTES} bytes; give another name, or pass --force to make it one", .0.display())]
    NotAnImage(PathBuf),
    /// The programmer might reach another board than the one that is meant.
    #[error("it is not certain which board would be reached: {0}")]
    WhichBoard(String),
    /// Only openFPGALoader writes this flash.
    #[error("the flash is an SST26, which iceprog cannot unlock or erase, so nothing was written; {0}")]
    Sst26(String),
    /// The flash ends before the record starts.
    #[error(
        "the flash has {} KiB, so helper data at {ADDRESS:#x} would land in the bitstream; keep it on the host, and \
         use `pufkey board reproduce --helper`", .0 >> 10
    )]
    TooSmall(usize),
    /// The bitstream was built for a board with another kind of flash, so its pins may be wrong too.
    #[error(
        "the bitstream is for {board}, whose flash is of the kind `{expected}`, and this board's is `{found}`; build it \
         with the right --board. The flash does not tell an Alchitry Cu from a V2, whose pins differ, so look at the \
         board. If it is the right one, pass --force"
    )]
    OtherBoard {
        /// The board that the bitstream is for.
        board: String,
        /// The kind of its flash.
        expected: &'static str,
        /// The kind that answered.
        found: &'static str,
    },
    /// The bitstream would get no key from the helper data.
    #[error(
        "the bitstream has {bitstream}, and the helper data is for {record}, so the board would get no key; build it as \
         it was enrolled, or pass --force, which leaves the helper data as it is"
    )]
    OtherRings {
        /// The bitstream's construction and rings.
        bitstream: String,
        /// The record's.
        record: String,
    },
    /// The bitstream does not say which rings it has.
    #[error(
        "the stored helper data is for the rings {0:016x}, and the bitstream does not name its own; build it with \
         `pufkey synth`, or check it with `pufkey audit --expect {0:016x}` and pass --force"
    )]
    UnknownRings(u64),
    /// Stored helper data would be lost.
    #[error(
        "the flash holds helper data, and its key would be lost with it; keep a copy with `pufkey flash \
         --save-helper FILE`, then pass --force"
    )]
    Occupied,
    /// The C driver's record at this address would be lost.
    #[error(
        "the flash holds a record of the C driver at {0:#x}, and its key would be lost with it; pass --force to erase \
         it, which saves a copy first"
    )]
    DriverRecord(usize),
    /// Other helper data would be stored beside the C driver's record at this address.
    #[error(
        "the flash holds a record of the C driver at {0:#x}, and two enrolments of the same rings could give away both \
         keys; store the helper file that the firmware printed, or give its key up with `pufkey flash --erase-helper \
         --force`, or pass --force if this is another ring set"
    )]
    SecondEnrolment(usize),
    /// Unknown data would be lost.
    #[error(
        "the flash holds data at {ADDRESS:#x} that is damaged, or no helper data that this release knows; pass \
         --force to replace it"
    )]
    Unreadable,
    /// The lock would be lost.
    #[error("the helper data in the flash is locked; pass --lock to keep it so, or --force to unlock it")]
    Unlocks,
    /// The key services would be switched on.
    #[error(
        "the helper data in the flash switches the key services off; pass --no-services to keep it so, or --force"
    )]
    OpensServices,
    /// No programmer is known to reach this board's flash.
    #[error("the flash of {board} cannot be reached: {why}")]
    NoRoute {
        /// The board.
        board: String,
        /// The cause and the fix.
        why: String,
    },
    /// The FPGA on the cable is not of the board's family.
    #[error("the programmer finds no {0} FPGA on the board; check --board")]
    NoFpga(&'static str),
    /// The programmer could write this family's flash, and not read it.
    #[error(
        "this openFPGALoader cannot read the flash of a {0} board, so nothing can be checked or saved, and nothing was \
         written; install version 0.13 or later"
    )]
    OldLoader(&'static str),
    /// The FPGA did not start from the bitstream that was written to the flash inside it.
    #[error("the FPGA does not report the checksum of the bitstream that was written; write it again")]
    NotStarted,
    /// The bitstream or the helper data is for another family, board or FPGA than the one that would be written.
    #[error("{0}")]
    OtherTarget(String),
    /// Writing failed while the flash held helper data.
    #[error("{cause}\nThe helper data that the flash held is kept in {}, for `pufkey flash --helper`", copy.display())]
    Interrupted {
        /// The failure.
        cause: Box<FlashError>,
        /// A helper file.
        copy: PathBuf,
    },
    /// The write would change the bitstream that an enrolled board measures its rings with.
    #[error(
        "this board was enrolled with the loader in its flash, and this would replace that loader or its boot header; \
         other logic beside the rings shifts them, which can lose the key; write an update with --app, or pass --force \
         and keep the old loader's file to go back to"
    )]
    ReplacesLoader,
    /// Nothing in the flash would start an application.
    #[error("the flash has no loader, which alone starts an application; give --loader too")]
    NoLoader,
}

impl FlashError {
    /// Whose doing the error is.
    pub fn blame(&self) -> Blame {
        match self {
            Self::Tool(_) | Self::NoData(_) | Self::NoFlash | Self::Mismatch { .. } => Blame::Device,
            Self::OldLoader(_) | Self::NotStarted | Self::Protected(_) => Blame::Device,
            Self::Interrupted { cause, .. } => cause.blame(),
            _ => Blame::Request,
        }
    }
}
