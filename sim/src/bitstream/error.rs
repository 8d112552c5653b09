//! Why a bitstream cannot be run.

use pufkey_bsp::host::flash::BadBitstream;
use pufkey_tool::ToolError;

/// Why a bitstream cannot be run. The messages leave it to the caller to name the file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum BitstreamError {
    #[error(transparent)]
    Bad(#[from] BadBitstream),
    #[error("it is no plain bitstream for the {family} of {board}; give the --board that it was built for")]
    OtherFamily { family: &'static str, board: String },
    /// The unpacker refuses it.
    #[error("{0}")]
    Unusable(String),
    /// The unpacker lacks a program or its data.
    #[error("{0}")]
    Missing(String),
    #[error("its unpacker failed: {0}")]
    Tool(#[from] ToolError),
    #[error(
        "it has a loop of LUTs at {place} that is no ring of set {set}; give the --ring-set that it was built with"
    )]
    Loop { place: String, set: usize },
    #[error("it takes no clock from pin {pin}, the oscillator of {board}; give the --board that it was built for")]
    NoClock { pin: String, board: String },
}

impl BitstreamError {
    /// Whether the fault lies with this computer's tools, and not with the file.
    pub fn is_outside(&self) -> bool {
        matches!(self, Self::Missing(_) | Self::Tool(_))
    }
}
