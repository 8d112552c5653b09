//! What is refused without `force`.

use super::bitstream::Bitstream;
use crate::description::{Description, FlashKind};
use crate::family::Family;
use crate::host::flash_error::FlashError;
use crate::host::programmer::{Chip, Programmer, Route, FLASH_BYTES};
use crate::label::Label;
use crate::protocol::record::{Contents, Record, ADDRESS};
use pufkey_hdl::model::{Construction, Extraction};

/// Whether two records give the same key.
pub(super) fn same_key(one: &Record, other: &Record) -> bool {
    let (one, other) = (one.helper(), other.helper());
    (one.code(), one.extraction(), one.to_bytes()) == (other.code(), other.extraction(), other.to_bytes())
}

/// Putting `new`, or nothing, in the place of `stored` loses no key and opens no lock.
pub(super) fn replacing(stored: &Contents, new: Option<&Record>) -> Result<(), FlashError> {
    match (stored, new) {
        (Contents::Blank, _) => Ok(()),
        (Contents::Unreadable, _) => Err(FlashError::Unreadable),
        (Contents::Record(old), Some(new)) if same_key(old, new) => match () {
            () if old.locked() && !new.locked() => Err(FlashError::Unlocks),
            () if !old.services() && new.services() => Err(FlashError::OpensServices),
            () => Ok(()),
        },
        (Contents::Record(_), _) => Err(FlashError::Occupied),
    }
}

/// The flash reaches the record's address. Not even `force` passes this by.
pub(super) fn room(chip: Chip) -> Result<(), FlashError> {
    chip.bytes.filter(|&bytes| bytes <= ADDRESS).map(FlashError::TooSmall).map_or(Ok(()), Err)
}

/// A flash file is not some other file.
pub(super) fn image(programmer: &Programmer) -> Result<(), FlashError> {
    match programmer {
        Programmer::File(path) if path.metadata().is_ok_and(|file| ![0, FLASH_BYTES as u64].contains(&file.len())) => {
            Err(FlashError::NotAnImage(path.clone()))
        }
        _ => Ok(()),
    }
}

/// `what` is for the `family` that `route` leads to. A flash file stands for any board's.
pub(super) fn family(what: &str, family: &Family, route: &Route) -> Result<(), FlashError> {
    if family.name == route.family.name || matches!(route.programmer, Programmer::File(_)) {
        return Ok(());
    }
    let (family, board) = (family.title, route.family.title);
    Err(FlashError::OtherTarget(format!(
        "the {what} is for the {family} family, and the board is taken to be of the {board} family; give its --board"
    )))
}

/// The bitstream is for the `board` that was named, and for the FPGA that gave its `idcode`.
pub(super) fn target(
    bitstream: &Bitstream,
    board: Option<&Description>,
    idcode: Option<u32>,
) -> Result<(), FlashError> {
    // openFPGALoader 0.10 leaves out the highest digit, by which a 12F differs from a 25F.
    let differ = |&(wanted, found): &(u32, u32)| (wanted ^ found) << 4 != 0;
    let names = bitstream.label().zip(board).map(|(label, board)| (&label.board, &board.name));
    let (wanted, found) = match (names.filter(|(one, other)| one != other), bitstream.idcode.zip(idcode).filter(differ))
    {
        (Some((wanted, found)), _) => (wanted.clone(), found.clone()),
        (_, Some((wanted, found))) => {
            (format!("an FPGA with the IDCODE {wanted:#010x}"), format!("one with {found:#010x}"))
        }
        _ => return Ok(()),
    };
    Err(FlashError::OtherTarget(format!(
        "the bitstream is for {wanted}, and this is {found}; build it with the right --board, or pass --force"
    )))
}

/// The bitstream is for a board with the flash that was `found`.
pub(super) fn board(label: &Label, found: FlashKind) -> Result<(), FlashError> {
    let error =
        || FlashError::OtherBoard { board: label.board.clone(), expected: label.flash.name(), found: found.name() };
    (label.flash == found).then_some(()).ok_or_else(error)
}

/// The bitstream has the construction of `record`, and its rings. A record that names none is taken to be of set 0.
pub(super) fn rings(label: &Label, record: &Record) -> Result<(), FlashError> {
    let (helper, rings) = (record.helper(), record.fingerprint());
    let same_rings = rings.map_or(label.ring_set == 0, |rings| rings == label.rings);
    if same_rings && (helper.code(), helper.extraction()) == (&label.code, label.extraction) {
        return Ok(());
    }
    let describe = |code: &Construction, extraction: Extraction, rings: Option<u64>, set: Option<usize>| {
        let extraction = extraction.step().map_or("signs".into(), |step| format!("a step of {step}"));
        let rings = rings.map_or(String::new(), |rings| format!(" on the rings {rings:016x}"));
        let set = set.map_or(String::new(), |set| format!(" in ring set {set}"));
        format!("{} with {extraction}{rings}{set}", code.name())
    };
    Err(FlashError::OtherRings {
        bitstream: describe(&label.code, label.extraction, Some(label.rings), Some(label.ring_set)),
        record: describe(helper.code(), helper.extraction(), rings, record.ring_set()),
    })
}
