//! From the flash to the key.

use crate::error::Error;
use crate::puf::Puf;
use crate::registers::Registers;
use crate::store::Store;
use embedded_storage::nor_flash::NorFlash;

/// A measurement can be disturbed, so one failure does not count.
const TRIES: usize = 3;

/// How a start got its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Start {
    /// The chip was enrolled just now.
    pub is_new: bool,
    /// Why the record's second copy could not be checked or mended, if so. The key is good all the same.
    pub warning: Option<Error>,
}

impl<R: Registers, const N: usize> Puf<R, N> {
    /// Gives the core its key, and leaves the record in `record`.
    ///
    /// A record is the helper data, and any bytes of your own behind it. Only a flash that is shown to be blank leads
    /// to an enrolment, and your own bytes are then stored as you gave them. Either way the key comes from a fresh
    /// measurement, in up to three tries, and only then is the record stored or its lost copy mended.
    ///
    /// A block with services can no longer enrol afterwards, whatever the result, unless it does not answer.
    ///
    /// # Errors
    /// Those of [`Store::load`], [`enroll`](Self::enroll) and [`reproduce`](Self::reproduce), and [`Error::Misfit`] if
    /// `record` is shorter than the helper data. A new key whose record the flash does not keep is wiped, with the error
    /// of [`Store::save`].
    pub fn start_up<F: NorFlash>(&mut self, store: &mut Store<F>, record: &mut [u8]) -> Result<Start, Error> {
        let found = self.load_or_enroll(store, record);
        let blocked = if self.block.has_services { self.block_enrolment() } else { Ok(()) };
        let is_new = found?;
        blocked?;

        let helper = record.first_chunk().ok_or(Error::Misfit)?;
        let mut results = (0..TRIES).map(|_| self.reproduce(helper));
        results.find(|result| *result != Err(Error::NotReproduced)).unwrap_or(Err(Error::NotReproduced))?;
        match store.save(record) {
            Err(error) if is_new => self.forget().and(Err(error)),
            saved => Ok(Start { is_new, warning: saved.err() }),
        }
    }

    /// Fills `record`, and returns whether it is new.
    fn load_or_enroll<F: NorFlash>(&mut self, store: &mut Store<F>, record: &mut [u8]) -> Result<bool, Error> {
        if record.len() < N {
            return Err(Error::Misfit);
        }
        let is_new = !store.load(record)?;
        if is_new {
            record[..N].copy_from_slice(&self.enroll()?);
        }
        Ok(is_new)
    }
}
