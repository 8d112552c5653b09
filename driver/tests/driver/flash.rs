//! A NOR flash that loses its power, or falls silent.

use pufkey_driver::nor_flash::{self, ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::ops::Range;

pub(crate) const SECTOR: usize = 4096;

/// Two sectors of `ERASE` bytes, read and written in units of `UNIT`.
#[derive(Clone)]
pub(crate) struct Flash<const UNIT: usize = 1, const ERASE: usize = SECTOR> {
    pub cells: Vec<u8>,
    /// The bytes read so far, and the changes made: a byte that is written, or a sixteenth of an erase.
    pub reads: usize,
    pub changes: usize,
    /// The power fails in this change, which sets only some of its bits.
    pub cut_at: usize,
    /// These of the bytes that are read come as `level`, without an error. Writes still arrive.
    pub silence: Range<usize>,
    pub level: u8,
    pub is_protected: bool,
}

impl<const UNIT: usize, const ERASE: usize> Flash<UNIT, ERASE> {
    /// A sound flash that starts with `bytes`.
    pub(crate) fn holding(bytes: &[u8]) -> Self {
        let mut cells = bytes.to_vec();
        cells.resize(2 * ERASE, 0xff);
        Self { cells, reads: 0, changes: 0, cut_at: usize::MAX, silence: 0..0, level: 0xff, is_protected: false }
    }

    fn change(&mut self, places: Range<usize>, value: u8) -> Result<(), NorFlashErrorKind> {
        assert!(self.changes <= self.cut_at, "the driver goes on after an error");
        let mut chance = (self.changes == self.cut_at).then(|| ChaCha8Rng::seed_from_u64(self.cut_at as u64));
        self.changes += 1;
        for cell in self.cells[places].iter_mut().filter(|_| !self.is_protected) {
            *cell ^= (*cell ^ value) & chance.as_mut().map_or(0xff, Rng::gen);
        }
        chance.map_or(Ok(()), |_| Err(NorFlashErrorKind::Other))
    }
}

impl<const UNIT: usize, const ERASE: usize> ErrorType for Flash<UNIT, ERASE> {
    type Error = NorFlashErrorKind;
}

impl<const UNIT: usize, const ERASE: usize> ReadNorFlash for Flash<UNIT, ERASE> {
    const READ_SIZE: usize = UNIT;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        nor_flash::check_read(self, offset, bytes.len()).unwrap();
        for (byte, &cell) in bytes.iter_mut().zip(&self.cells[offset as usize..]) {
            *byte = if self.silence.contains(&self.reads) { self.level } else { cell };
            self.reads += 1;
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.cells.len()
    }
}

impl<const UNIT: usize, const ERASE: usize> NorFlash for Flash<UNIT, ERASE> {
    const WRITE_SIZE: usize = UNIT;
    const ERASE_SIZE: usize = ERASE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), NorFlashErrorKind> {
        nor_flash::check_erase(self, from, to).unwrap();
        (from as usize..to as usize)
            .step_by(ERASE / 16)
            .try_for_each(|start| self.change(start..start + ERASE / 16, 0xff))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        nor_flash::check_write(self, offset, bytes.len()).unwrap();
        (offset as usize..).zip(bytes).try_for_each(|(at, &byte)| {
            assert!(self.cells[at] == 0xff || !self.silence.is_empty() || self.is_protected, "a byte is written twice");
            self.change(at..at + 1, self.cells[at] & byte)
        })
    }
}
