//! What the flash holds beside the record, and the commands of an iCE40's bitstream, as icestorm documents them.
//!
//! Programmers erase blocks of 64 KiB, so each part has blocks of its own.

use super::mailbox::BANK;
use crate::protocol::frame::{checksum, verify};
use crate::protocol::record::ERASED;
use std::ops::Range;

/// The address of the loader. The boot header lies before it, at 0.
pub const LOADER: usize = 0x1_0000;
/// The address of the [`SEAL`].
pub const SEAL_ADDRESS: usize = 0x4_0000;
/// Says that the application is whole. It is erased before that is written, and written after it.
pub const SEAL: [u8; 2] = *b"PA";
/// The address of the application.
pub const APPLICATION: usize = 0x5_0000;
/// The most bytes of either bitstream.
pub const ROOM: usize = 0x3_0000;
/// The number of the application among the four images of a warm boot. The others are the loader.
pub const APPLICATION_IMAGE: usize = 1;

const PREAMBLE: [u8; 4] = [0x7E, 0xAA, 0x99, 0x7E];
/// How far into an image its preamble may lie.
const HEAD_BYTES: usize = 4096;
/// The bytes of an entry of the header. The first is for power-up.
const ENTRY_BYTES: usize = 32;

/// The kinds of command, and what the first kind can do.
const ACT: u8 = 0;
const SELECT_BANK: u8 = 1;
const CHECK_CRC: u8 = 2;
const BOOT_ADDRESS: u8 = 4;
const WIDTH: u8 = 6;
const HEIGHT: u8 = 7;
const WRITE_LOGIC: usize = 1;
const WRITE_RAM: usize = 3;
const RESET_CRC: usize = 5;
const WAKE: usize = 6;
const REBOOT: usize = 8;

/// The boot header, as `icemulti -p0` writes it.
pub fn header() -> Vec<u8> {
    let entry = |number: usize| {
        let [.., high, middle, low] = if number == 1 + APPLICATION_IMAGE { APPLICATION } else { LOADER }.to_be_bytes();
        let mut entry = [&PREAMBLE[..], &[0x92, 0, 0, 0x44, 0x03, high, middle, low, 0x82, 0, 0, 0x01, 0x08]].concat();
        entry.resize(ENTRY_BYTES, 0);
        entry
    };
    (0..5).flat_map(entry).collect()
}

struct Command {
    kind: u8,
    value: usize,
    /// The bank and the width that hold for it.
    bank: usize,
    width: usize,
    /// Where it lies, with any data, and where that data does.
    bytes: Range<usize>,
    data: Range<usize>,
}

impl Command {
    fn does(&self, action: usize) -> bool {
        (self.kind, self.value) == (ACT, action)
    }
}

/// The commands of the image that starts `bytes`, up to the one that starts the design or another image. Nothing if it
/// is cut short or fails its checksum.
fn commands(bytes: &[u8]) -> Option<Vec<Command>> {
    let mut at = bytes.windows(PREAMBLE.len()).take(HEAD_BYTES).position(|word| word == PREAMBLE)? + PREAMBLE.len();
    let (mut found, mut settings, mut checked_from) = (Vec::<Command>::new(), [0usize; 16], at);
    while !found.last().is_some_and(|last| last.does(WAKE) || last.does(REBOOT)) {
        let (kind, start) = (bytes.get(at)? >> 4, at + 1 + usize::from(bytes[at] & 15));
        let value =
            bytes.get(at + 1..start)?.iter().fold(0, |value, &byte| (value << 8 | usize::from(byte)) & 0xFF_FFFF);
        settings[usize::from(kind)] = value;
        let [bank, width, height] = [SELECT_BANK, WIDTH, HEIGHT].map(|kind| settings[usize::from(kind)]);
        let has_data = kind == ACT && [WRITE_LOGIC, WRITE_RAM].contains(&value);
        let data = start..start + if has_data { (width + 1).checked_mul(height)? / 8 } else { 0 };
        let end = data.end + if has_data { 2 } else { 0 };
        if kind == CHECK_CRC && verify(bytes.get(checked_from..end)?).is_none() {
            return None;
        }
        if (kind, value) == (ACT, RESET_CRC) {
            checked_from = end;
        }
        found.push(Command { kind, value, bank, width, bytes: at..end, data });
        at = end;
    }
    Some(found)
}

/// The whole bitstream that starts `bytes`, if one does.
pub fn bitstream(bytes: &[u8]) -> Option<&[u8]> {
    commands(bytes)?.pop().filter(|last| last.does(WAKE)).map(|last| &bytes[..last.bytes.end])
}

/// The bitstream that the chip loads from `flash` at power-up, or as that `image` of a warm boot.
pub fn booted(flash: &[u8], image: Option<usize>) -> Option<&[u8]> {
    let entry = flash.get(image.map_or(0, |image| (1 + image) * ENTRY_BYTES)..)?;
    let address = commands(entry)?.iter().find(|command| command.kind == BOOT_ADDRESS).map(|command| command.value);
    bitstream(address.map_or(Some(entry), |address| flash.get(address..))?)
}

/// The width of the configuration memory, by which the dies differ.
pub fn die_width(bitstream: &[u8]) -> Option<usize> {
    commands(bitstream)?.iter().find(|command| command.does(WRITE_LOGIC)).map(|command| command.width)
}

/// Why an application would get no key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum CannotReceive {
    #[error("it is not one whole bitstream for an iCE40; give the .bin file that icepack or `pufkey build` wrote")]
    NoBitstream,
    #[error(
        "it would overwrite the mailbox, whose bank of block RAM does not belong to a receiver alone; put in one \
         pufkey_receiver from `pufkey export --top receiver --board NAME`, keep its attributes, and place it with nextpnr"
    )]
    BankInUse,
    #[error("it fills no block RAM, so nothing shows that it has a receiver; pack it without -n")]
    NoRam,
}

/// The `application` without the content of the mailbox's bank, and with its checksum mended. It may lack that already.
pub fn without_mailbox(application: &[u8]) -> Result<Vec<u8>, CannotReceive> {
    let whole = bitstream(application).filter(|_| application.len() <= ROOM).ok_or(CannotReceive::NoBitstream)?;
    let commands = commands(whole).ok_or(CannotReceive::NoBitstream)?;
    if !commands.iter().any(|command| command.does(WRITE_RAM)) {
        return Err(CannotReceive::NoRam);
    }
    let mut cut = whole[..commands[0].bytes.start].to_vec();
    let mut checked_from = cut.len();
    for command in commands {
        if command.does(WRITE_RAM) && command.bank == usize::from(BANK) {
            // A receiver fills the bank with ones, which no other RAM of the bank would leave so.
            if whole[command.data].iter().any(|&byte| byte != ERASED) {
                return Err(CannotReceive::BankInUse);
            }
        } else if command.kind == CHECK_CRC {
            cut.push(whole[command.bytes.start]);
            cut.extend(checksum(&cut[checked_from..]));
        } else {
            cut.extend(&whole[command.bytes.clone()]);
            checked_from = if command.does(RESET_CRC) { cut.len() } else { checked_from };
        }
    }
    cut.extend(&application[whole.len()..]);
    Ok(cut)
}
