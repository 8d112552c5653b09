//! What a scheme consists of, and what it takes.

use crate::key::{Bound, KeyError};
use crate::{bits, checks, dither, Construction, Extraction};

/// One measurement of a PUF. A scheme takes the start of it, and ignores the rest.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Reading<'a> {
    /// Packed bits: of a memory, or the signs of rings. Dither cannot take them.
    Bits(&'a [u8]),
    /// The count of each ring.
    Counts {
        /// The counts, in the order of the rings.
        counts: &'a [u16],
        /// The rings under one transform or comparison tree. One other than [`dither::GROUP`] is needed again to
        /// reproduce, so note it in the helper data's [`Source`](crate::helper::Source).
        group: usize,
    },
}

impl<'a> Reading<'a> {
    /// Counts in the groups that the circuits have.
    pub fn counts(counts: &'a [u16]) -> Self {
        Self::Counts { counts, group: dither::GROUP }
    }
}

/// A code, an extraction and any further bound fields, which are known to go together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scheme {
    pub(crate) code: Construction,
    pub(crate) extraction: Extraction,
    pub(crate) bound: Bound,
}

impl Scheme {
    /// The scheme of `code` with this extraction. A polar code needs dither.
    pub fn new(code: Construction, extraction: Extraction) -> Result<Self, KeyError> {
        if code.polar().is_some() && extraction == Extraction::Sign {
            return Err(KeyError::Mismatch("a polar code needs dither, with a `step`"));
        }
        Ok(Self { code, extraction, bound: Bound::default() })
    }

    /// The same scheme with a calibration, or with debiasing, which goes with signs only.
    pub fn with_bound(self, bound: Bound) -> Result<Self, KeyError> {
        if self.extraction != Extraction::Sign && bound.selection.is_some() {
            return Err(KeyError::Mismatch("`dither` does not go with `selection`"));
        }
        if bound.selection.as_ref().is_some_and(|selection| bits::weight(selection.mask()) != self.code.n()) {
            return Err(KeyError::Mismatch("the `selection` is for a code of another length"));
        }
        Ok(Self { bound, ..self })
    }

    /// The code.
    pub fn code(&self) -> &Construction {
        &self.code
    }

    /// How a reading becomes the response.
    pub fn extraction(&self) -> Extraction {
        self.extraction
    }

    /// The further fields that the hash covers.
    pub fn bound(&self) -> &Bound {
        &self.bound
    }

    /// The most bits that a reproduction may correct. A step that is too wide for the code has no limit, and no key.
    pub fn distance_limit(&self) -> Result<usize, KeyError> {
        let n = self.code.n();
        match self.extraction {
            Extraction::Sign => Ok(checks::distance_limit(n)),
            Extraction::Dither(step) => dither::distance_limit(n, step).ok_or(KeyError::StepTooWide { step, n }),
        }
    }
}
