//! The record, through power cuts, silence and damage.

use crate::flash::{Flash, SECTOR};
use pufkey_driver::nor_flash::{NorFlash, NorFlashErrorKind};
use pufkey_driver::{Error, Store, MAX_RECORD_BYTES};

/// The length of the golden records.
pub(crate) const BYTES: usize = 304;
pub(crate) type Record = [u8; BYTES];

fn golden(text: &str) -> Vec<u8> {
    hex::decode(text.split_whitespace().collect::<String>()).unwrap()
}

/// The one copy that the C driver wrote at first, which has no checksum, and the kind that it writes now.
fn copies() -> [Vec<u8>; 2] {
    [
        include_str!("../../../tests/golden/firmware-record.hex"),
        include_str!("../../../tests/golden/firmware-record-checked.hex"),
    ]
    .map(golden)
}

fn old() -> Record {
    *copies()[0].first_chunk().unwrap()
}

pub(crate) fn new() -> Record {
    old().map(|byte| byte ^ 0x21)
}

/// A blank flash, and then each way to hold the old record.
pub(crate) fn starts() -> [Flash; 5] {
    let [marked, checked] = copies();
    let mut spoiled = checked.clone();
    spoiled[9] ^= 4;
    let two =
        |first: &[u8], second: &[u8]| Flash::holding(&[first, &vec![0xff; SECTOR - first.len()], second].concat());
    [two(&[], &[]), two(&marked, &[]), two(&checked, &spoiled), two(&spoiled, &checked), two(&checked, &checked)]
}

pub(crate) fn load(flash: &mut impl NorFlash) -> Result<Option<Record>, Error> {
    let mut record = [0; BYTES];
    Ok(Store::new(flash, 0).load(&mut record)?.then_some(record))
}

pub(crate) fn save(flash: &mut impl NorFlash, record: &[u8]) -> Result<(), Error> {
    Store::new(flash, 0).save(record)
}

/// The flash after a cut in each change that the saving of the new record makes, and last after the whole of it.
pub(crate) fn after_cuts(start: &Flash) -> Vec<Flash> {
    let mut results = Vec::new();
    loop {
        let mut flash = Flash { cut_at: results.len(), ..start.clone() };
        let saved = save(&mut flash, &new());
        results.push(Flash::holding(&flash.cells));
        match saved {
            Ok(()) => return results,
            Err(error) => assert_eq!(error, Error::Flash(NorFlashErrorKind::Other)),
        }
    }
}

#[test]
fn the_golden_records_load_and_are_mended_to_the_same_bytes() {
    for (index, mut flash) in starts().into_iter().enumerate().skip(1) {
        assert_eq!((load(&mut flash), flash.changes), (Ok(Some(old())), 0));
        save(&mut flash, &old()).unwrap();
        assert!(flash.cells.starts_with(&copies()[usize::from(index > 1)]));
        assert!(flash.cells[SECTOR..].starts_with(&copies()[1]) && (flash.changes == 0) == (index == 4));
    }
}

#[test]
fn a_power_cut_at_every_byte_leaves_the_old_record_or_the_new_one() {
    for (index, start) in starts().iter().enumerate() {
        let (before, mut cuts) = ((index > 0).then(old), after_cuts(start));
        assert!(cuts.len() > 2 * (BYTES + 12) && load(cuts.last_mut().unwrap()) == Ok(Some(new())));
        for (at, mut flash) in cuts.into_iter().enumerate() {
            let found = load(&mut flash).unwrap();
            assert!(found == before || found == Some(new()), "start {index}, change {at}");

            // The next start mends it, and may be cut short in its turn.
            let Some(record) = found else { continue };
            let mut again = Flash { cut_at: at * 7 % (BYTES + 30), ..flash };
            let _ = save(&mut again, &record);
            let mut flash: Flash = Flash::holding(&again.cells);
            assert_eq!(load(&mut flash), Ok(found), "start {index}, change {at}");
            assert_eq!(save(&mut flash, &record), Ok(()), "start {index}, change {at}");
            assert_eq!(flash.cells[..BYTES + 4], flash.cells[SECTOR..][..BYTES + 4]);
        }
    }
}

#[test]
fn a_silent_flash_never_passes_for_a_blank_one_and_keeps_its_record() {
    for (index, start) in starts().iter().enumerate() {
        let (truth, mut sound) = (Ok((index > 0).then(old)), start.clone());
        assert_eq!(load(&mut sound), truth);
        for at in 0..sound.reads {
            for (length, level) in [1, 300, 1000, 2000, 1 << 30].into_iter().flat_map(|it| [(it, 0), (it, 0xff)]) {
                let mut flash = Flash { silence: at..at + length, level, ..start.clone() };
                let found = load(&mut flash);
                assert!(found == truth || length > 1000 && found == Err(Error::FlashSilent), "{index} {at} {length}");
                assert!(
                    index == 0 || flash.cells == start.cells || load(&mut Flash::<1>::holding(&flash.cells)) == truth
                );
            }
        }
        let mut flash = Flash { silence: 0..1 << 30, ..start.clone() };
        assert_eq!(save(&mut flash, &new()), Err(Error::FlashSilent));
        assert_eq!(load(&mut Flash::<1>::holding(&flash.cells)), truth);
    }
}

#[test]
fn damage_protection_and_misfits_have_their_errors() {
    let [blank, marked, .., both] = starts();
    for bit in 0..8 * BYTES {
        let mut flash: Flash = Flash::holding(&both.cells[..SECTOR]);
        flash.cells[bit / 8] ^= 1 << (bit % 8);
        assert_eq!((load(&mut flash), save(&mut flash, &new())), (Err(Error::FlashDamaged), Err(Error::FlashDamaged)));
    }
    for (length, start) in (1..2 * BYTES).filter(|&length| length != BYTES).flat_map(|it| [(it, &marked), (it, &both)])
    {
        let mut flash = start.clone();
        assert_eq!(Store::new(&mut flash, 0).load(&mut vec![0; length]), Err(Error::FlashDamaged));
        assert_eq!(flash.changes, 0);
    }
    assert_eq!(load(&mut Flash { is_protected: true, ..blank.clone() }), Err(Error::FlashSilent));
    assert_eq!(save(&mut Flash { is_protected: true, ..marked }, &old()), Err(Error::FlashUnwritable));

    for (address, length) in [(0, 0), (0, MAX_RECORD_BYTES + 1), (256, 4), (4096, 4), (0xffff_f000, 4)] {
        assert_eq!(Store::new(blank.clone(), address).save(&vec![1; length]), Err(Error::Misfit));
    }
    assert_eq!(save(&mut blank.clone(), &[1; MAX_RECORD_BYTES]), Ok(()));
    assert_eq!(save(&mut Flash::<4>::holding(&[]), &[1; 6]), Err(Error::Misfit));
    assert_eq!(save(&mut Flash::<8>::holding(&[]), &[1; 8]), Err(Error::Misfit));
}

#[test]
fn a_flash_with_larger_units_has_a_copy_in_each_of_its_sectors() {
    let mut flash = Flash::<4, 0x10000>::holding(&[]);
    assert_eq!((load(&mut flash), save(&mut flash, &old()), load(&mut flash)), (Ok(None), Ok(()), Ok(Some(old()))));
    assert!(flash.cells.chunks(0x10000).all(|sector| sector.starts_with(&copies()[1])));
}
