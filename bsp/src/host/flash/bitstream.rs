//! A bitstream that may be written.

use crate::label::Label;
use crate::protocol::record::{ADDRESS, ERASED};

/// A file that is no bitstream for a board.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadBitstream {
    /// It lacks the synchronisation word.
    #[error("it is no iCE40 bitstream; give the .bin file that `pufkey synth` wrote")]
    Unknown,
    /// It is too short for the chip.
    #[error("it is cut short, or for a smaller chip than the UP5K; build it again with `pufkey synth`")]
    Short,
    /// It would overwrite the record.
    #[error("it reaches the helper data at {ADDRESS:#x}; use fewer images in it")]
    Long,
}

/// An iCE40 bitstream that leaves the record alone.
pub struct Bitstream {
    pub(super) bytes: Vec<u8>,
    label: Option<Label>,
}

impl Bitstream {
    const SYNC: [u8; 4] = [0x7E, 0xAA, 0x99, 0x7E];
    /// The last command, which starts the design.
    const WAKE_UP: [u8; 2] = [0x01, 0x06];
    /// The configuration memory of the HX8K: four banks of 872 by 272 bits.
    const HX8K_BYTES: usize = 4 * 872 * 272 / 8;
    /// That of the UP5K, whose banks have two heights.
    const UP5K_BYTES: usize = 2 * 692 * (336 + 176) / 8;

    /// Checks the content of a file.
    pub fn new(bytes: &[u8]) -> Result<Self, BadBitstream> {
        let label = Label::find(bytes);
        let end = bytes.iter().rposition(|byte| ![0, ERASED].contains(byte)).map_or(0, |last| last + 1);
        // Other tools may put data behind the last command, so their files pass by their length too.
        let is_whole = bytes[..end].ends_with(&Self::WAKE_UP) || (label.is_none() && bytes.len() >= Self::HX8K_BYTES);
        match bytes.len() {
            _ if !bytes.windows(4).take(4096).any(|word| word == Self::SYNC) => Err(BadBitstream::Unknown),
            length if length > ADDRESS => Err(BadBitstream::Long),
            length if length < Self::UP5K_BYTES || !is_whole => Err(BadBitstream::Short),
            _ => Ok(Self { bytes: bytes.to_vec(), label }),
        }
    }

    /// What it says of itself.
    pub fn label(&self) -> Option<&Label> {
        self.label.as_ref()
    }
}
