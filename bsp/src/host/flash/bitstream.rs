//! A bitstream that may be written.

use crate::device::Device;
use crate::family::Family;
use crate::label::Label;
use crate::loader::{image, CannotReceive};
use crate::protocol::record::{ADDRESS, ERASED};
use std::borrow::Cow;

/// How far into a file its preamble may lie.
const HEAD_BYTES: usize = 4096;

/// A file that is no bitstream for a board.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadBitstream {
    /// It lacks the synchronisation word.
    #[error(
        "it is no iCE40 bitstream, nor one of another family; give the .bin or .fs file that `pufkey synth` wrote"
    )]
    Unknown,
    /// It is too short for the chip.
    #[error("it is cut short, or for a smaller chip than the UP5K; build it again with `pufkey synth`")]
    Short,
    /// It would overwrite the record.
    #[error("it reaches the helper data at {ADDRESS:#x}; use fewer images in it, or have its packer compress it")]
    Long,
}

/// What a bitstream is to the flash.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The only one, at its start.
    Whole,
    Loader,
    Application,
}

/// A whole bitstream that leaves the record alone.
pub struct Bitstream {
    pub(super) bytes: Vec<u8>,
    pub(super) family: &'static Family,
    /// That of the FPGA that it is for, if it tells.
    pub(super) idcode: Option<u32>,
    pub(super) role: Role,
    label: Option<Label>,
}

/// The place just behind the first `word` at the head of `bytes`.
fn behind(word: &[u8], bytes: &[u8]) -> Option<usize> {
    bytes.windows(word.len()).take(HEAD_BYTES).position(|found| found == word).map(|start| start + word.len())
}

/// The bytes of a file that has a character for each bit. Nothing if a line is no whole bytes.
fn from_bits(text: &[u8]) -> Option<Vec<u8>> {
    let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).filter(|line| !line.starts_with(b"//"));
    let byte = |bits: &[u8]| u8::from_str_radix(str::from_utf8(bits).ok().filter(|_| bits.len() == 8)?, 2).ok();
    lines.flat_map(|line| line.chunks(8)).map(byte).collect()
}

/// Whether only padding follows the command `ending`, which may itself end in zeros.
fn ends_with(bytes: &[u8], ending: &[u8]) -> bool {
    let unpadded = |bytes: &[u8]| bytes.iter().rposition(|byte| ![0, ERASED].contains(byte)).map_or(0, |last| last + 1);
    unpadded(bytes).checked_sub(unpadded(ending)).is_some_and(|start| bytes[start..].starts_with(ending))
}

impl Bitstream {
    /// Checks the content of a file.
    pub fn new(bytes: &[u8]) -> Result<Self, BadBitstream> {
        // Configuration data may hold any word, so the first preamble counts.
        let starts = Device::all().map(Device::family).flat_map(|family| {
            let form = family.bitstream;
            let preambles = [(Some(form.preamble), false), (form.encrypted_preamble, true)];
            preambles.map(|(preamble, is_encrypted)| Some((behind(preamble?, bytes)?, family, is_encrypted)))
        });
        let (_, family, is_encrypted) = starts.flatten().min_by_key(|start| start.0).ok_or(BadBitstream::Unknown)?;
        let (form, label) = (family.bitstream, Label::find(bytes));
        if form.shares_flash && bytes.len() > ADDRESS {
            return Err(BadBitstream::Long);
        }
        let commands: Cow<[u8]> =
            if form.is_text { from_bits(bytes).ok_or(BadBitstream::Short)?.into() } else { bytes.into() };
        // Other tools may put data behind the last command, so their files pass by their length too.
        let is_long_enough = label.is_none() && form.most_bytes.is_some_and(|most| bytes.len() >= most);
        if bytes.len() < form.least_bytes || !(ends_with(&commands, form.ending) || is_long_enough || is_encrypted) {
            return Err(BadBitstream::Short);
        }
        let idcode = form.jtag.filter(|_| !is_encrypted).and_then(|jtag| {
            commands[behind(jtag.idcode_command, &commands)?..].first_chunk().copied().map(u32::from_be_bytes)
        });
        let is_loader = label.as_ref().is_some_and(|label| label.is_loader) && bytes.len() <= image::ROOM;
        let role = if is_loader { Role::Loader } else { Role::Whole };
        Ok(Self { bytes: bytes.to_vec(), family, idcode, role, label })
    }

    /// Checks the content of a file for a [loader](crate::loader) to start, and leaves out what would overwrite the key.
    pub fn application(bytes: &[u8]) -> Result<Self, CannotReceive> {
        let (bytes, family) = (image::without_mailbox(bytes)?, Device::Hx8k.family());
        Ok(Self { bytes, family, idcode: None, role: Role::Application, label: None })
    }

    /// Whether it is of `family`, and not encrypted.
    #[doc(hidden)]
    pub fn is_plain_for(&self, family: &Family) -> bool {
        self.family.name == family.name && behind(family.bitstream.preamble, &self.bytes).is_some()
    }

    /// What it says of itself.
    pub fn label(&self) -> Option<&Label> {
        self.label.as_ref()
    }
}
