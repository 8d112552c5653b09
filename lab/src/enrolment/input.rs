//! A reading in the form that the model and the circuit take.

use pufkey_model::key::{self, KeyError, Recovery};
use pufkey_model::{dither, Decoder, Helper};
use zeroize::Zeroizing;

/// A reading in the form that the model and the circuit take.
#[derive(Clone, PartialEq, Eq)]
pub enum Input {
    /// The bits of a memory, or the signs of rings.
    Bits(Zeroizing<Vec<u8>>),
    /// The counts that dither takes.
    Counts {
        /// A count for each ring.
        counts: Zeroizing<Vec<u16>>,
        /// The rings in each transform.
        group: usize,
    },
}

impl Input {
    /// The enrolled key and root, from the model.
    pub fn recover(&self, helper: &Helper, decoder: Decoder) -> Result<Recovery, KeyError> {
        match self {
            Self::Bits(bytes) => key::recover(helper, bytes, decoder),
            Self::Counts { counts, group } => dither::recover(helper, *group, counts, decoder),
        }
    }
}
