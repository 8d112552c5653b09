//! The record in a NOR flash. The export's C header has the same format and rules.
//!
//! A copy is the record, the mark "PUFK", the record's CRC-32 and the word "open". It is written in another order:
//! "open", record, checksum, mark. A first copy with only the mark behind it counts too, unless a copy has a checksum.

use crate::error::Error;
use crc::{Crc, NoTable, CRC_32_ISO_HDLC};
use embedded_storage::nor_flash::{NorFlash, NorFlashError};

const SMALLEST_SECTOR: usize = 4096;
const TAIL_BYTES: usize = 12;
/// The longest record.
pub const MAX_RECORD_BYTES: usize = SMALLEST_SECTOR - TAIL_BYTES;

const MARK: u32 = u32::from_le_bytes(*b"PUFK");
const OPEN: u32 = u32::from_le_bytes(*b"open");
const ERASED: u32 = u32::MAX;
const CHECKSUM: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);

/// The most readings that a flash gets to become steady, and the most times that a copy is fetched or written.
const READINGS: usize = 8;
const ATTEMPTS: usize = 4;

/// What a sector holds, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Blank,
    Unfinished,
    Other,
    Marked,
    Checked,
}

/// One reading of a sector.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Reading {
    state: State,
    /// The checksum of the record as it was read.
    sum: u32,
    /// It is a whole copy of the record that is to be saved.
    is_wanted: bool,
    /// The byte that fills it, if it reads as a flash does that does not answer.
    level: Option<u8>,
}

/// The copy that a reader takes: the better one, and the first of two that are as good.
fn best(copies: &[Reading; 2]) -> usize {
    usize::from(copies[1].state > copies[0].state)
}

fn failure(error: impl NorFlashError) -> Error {
    Error::Flash(error.kind())
}

/// Two sectors of a flash, with a copy of a record in each. The only good copy is never erased, so a power cut leaves the
/// old record or the new one.
///
/// A sector is 4 KiB, or the flash's `ERASE_SIZE` if that is more. A record has 1 to [`MAX_RECORD_BYTES`] bytes, and
/// always the same number. The flash's `READ_SIZE` and `WRITE_SIZE` must divide both that number and 4, so pad a record
/// if need be. Anything else is an [`Error::Misfit`].
#[derive(Debug)]
pub struct Store<F> {
    flash: F,
    address: u32,
}

impl<F: NorFlash> Store<F> {
    const SECTOR: usize = if F::ERASE_SIZE > SMALLEST_SECTOR { F::ERASE_SIZE } else { SMALLEST_SECTOR };

    /// The two sectors from `address`, which hold nothing else. Give a `&mut` to keep the flash.
    pub const fn new(flash: F, address: u32) -> Self {
        Self { flash, address }
    }

    /// Reads the record, and returns whether there is one. Only `false` allows an enrolment.
    ///
    /// Most drivers read a flash that does not answer as all ones, without an error. So this writes four bytes into
    /// sectors that seem blank, and believes them only once those read back.
    ///
    /// # Errors
    /// [`Error::FlashSilent`], [`Error::FlashDamaged`], [`Error::Flash`] or [`Error::Misfit`]. `record` is then of no use.
    pub fn load(&mut self, record: &mut [u8]) -> Result<bool, Error> {
        self.check_fit(record.len())?;
        let mut has_seen_one = false;
        for _ in 0..ATTEMPTS {
            let copies = self.survey(record.len(), None)?;
            let index = best(&copies);
            match copies[index].state {
                State::Blank | State::Unfinished if has_seen_one => break,
                State::Blank | State::Unfinished => return Ok(false),
                State::Other => return Err(Error::FlashDamaged),
                State::Marked | State::Checked => has_seen_one = true,
            }
            self.flash.read(self.sector(index), record).map_err(failure)?;
            if CHECKSUM.checksum(record) == copies[index].sum {
                return Ok(true);
            }
        }
        Err(Error::FlashSilent)
    }

    /// Makes both copies hold `record`, and reads them back. It writes only what is missing.
    ///
    /// It replaces a record that differs, and with other helper data the old key is lost. So save only helper data that
    /// has given its key, and rely on a new key only after this has succeeded.
    ///
    /// # Errors
    /// Those of [`load`](Self::load), and [`Error::FlashUnwritable`]. Damaged sectors are left alone.
    pub fn save(&mut self, record: &[u8]) -> Result<(), Error> {
        self.check_fit(record.len())?;
        for writes in 0..=ATTEMPTS {
            let copies = self.survey(record.len(), Some(record))?;
            let taken = best(&copies);
            if copies.iter().all(|copy| copy.is_wanted) {
                return Ok(());
            }
            if copies[taken].state == State::Other && writes == 0 {
                return Err(Error::FlashDamaged);
            }
            if writes < ATTEMPTS {
                // The copy that a reader takes is written last.
                let index = if copies[1 - taken].is_wanted { taken } else { 1 - taken };
                self.write_copy(index, record).map_err(failure)?;
            }
        }
        Err(Error::FlashUnwritable)
    }

    fn check_fit(&self, bytes: usize) -> Result<(), Error> {
        let end = u64::from(self.address) + 2 * Self::SECTOR as u64;
        let is_unit = |size: usize| 4_usize.is_multiple_of(size) && bytes.is_multiple_of(size);
        let fits = (1..=MAX_RECORD_BYTES).contains(&bytes)
            && is_unit(F::READ_SIZE)
            && is_unit(F::WRITE_SIZE)
            && Self::SECTOR.is_multiple_of(F::ERASE_SIZE)
            && u64::from(self.address).is_multiple_of(Self::SECTOR as u64)
            && end <= (self.flash.capacity() as u64).min(u32::MAX.into());
        fits.then_some(()).ok_or(Error::Misfit)
    }

    fn sector(&self, index: usize) -> u32 {
        self.address + (index * Self::SECTOR) as u32
    }

    fn write_copy(&mut self, index: usize, record: &[u8]) -> Result<(), F::Error> {
        let start = self.sector(index);
        let end = start + record.len() as u32;
        self.flash.erase(start, self.sector(index + 1))?;
        self.flash.write(end + 8, &OPEN.to_le_bytes())?;
        self.flash.write(start, record)?;
        self.flash.write(end + 4, &CHECKSUM.checksum(record).to_le_bytes())?;
        self.flash.write(end, &MARK.to_le_bytes())
    }

    /// Reads both copies. A flash that misses a command reads as blank. So without a checksum that holds, a reading must
    /// agree with the one before, and have both ones and zeros.
    fn survey(&mut self, bytes: usize, wanted: Option<&[u8]>) -> Result<[Reading; 2], Error> {
        let mut before = None;
        for _ in 0..READINGS {
            let copies = [self.scan(0, bytes, wanted)?, self.scan(1, bytes, wanted)?];
            let agrees = before.replace(copies) == Some(copies);
            match copies[0].level.filter(|_| copies[0].level == copies[1].level) {
                None if agrees || copies[best(&copies)].state == State::Checked => return Ok(copies),
                // Every copy in the second sector has this word, so it harms none that the flash failed to show.
                Some(0xff) if agrees => {
                    self.flash.write(self.sector(1) + bytes as u32 + 8, &OPEN.to_le_bytes()).map_err(failure)?;
                }
                _ => {}
            }
        }
        Err(Error::FlashSilent)
    }

    fn scan(&mut self, index: usize, bytes: usize, wanted: Option<&[u8]>) -> Result<Reading, Error> {
        let (start, mut buffer) = (self.sector(index), [0; 32]);
        let (mut digest, mut all, mut any, mut is_same) = (CHECKSUM.digest(), 0xff, 0, true);
        for at in (0..bytes).step_by(buffer.len()) {
            let length = buffer.len().min(bytes - at);
            let part = &mut buffer[..length];
            self.flash.read(start + at as u32, part).map_err(failure)?;
            digest.update(part);
            (all, any) = part.iter().fold((all, any), |(all, any), byte| (all & byte, any | byte));
            is_same &= wanted.is_some_and(|wanted| wanted[at..at + length] == *part);
        }
        let mut tail = [[0; 4]; 3];
        self.flash.read(start + bytes as u32, tail.as_flattened_mut()).map_err(failure)?;

        let ([mark, stored, open], sum) = (tail.map(u32::from_le_bytes), digest.finalize());
        let is_blank = all == 0xff && mark & stored == ERASED;
        let state = if mark != ERASED && stored == sum {
            State::Checked
        } else if mark == MARK && stored & open == ERASED && index == 0 {
            State::Marked
        } else if mark == ERASED && open == OPEN {
            State::Unfinished
        } else if is_blank && open & OPEN == OPEN {
            State::Blank
        } else {
            State::Other
        };
        let is_zeros = any == 0 && mark | stored | open == 0;
        let level = (is_blank && open == ERASED).then_some(0xff).or(is_zeros.then_some(0));
        Ok(Reading { state, sum, is_wanted: is_same && mark == MARK && state >= State::Marked, level })
    }
}
