//! Which rings there are, and in what order they are measured.
//!
//! Ring `r` is in lane `r % 8` of batch `r / 8`. The rings of a batch run together. Two batches are a group, which
//! gives 15 bits, and seven groups share a column.

pub use crate::model::dither::GROUP;
pub use crate::model::health::LANES;

// Two batches are a group.
const _: () = assert!(GROUP == 2 * LANES);

/// The groups in a column.
pub const SLOTS: usize = 7;
/// The batches in a column.
pub const COLUMN_BATCHES: usize = 2 * SLOTS;
/// The most columns that [`Batch::select`] can name.
pub const MAX_COLUMNS: usize = 64;
/// The response bits that a column gives.
pub const COLUMN_BITS: usize = SLOTS * (GROUP - 1);

/// The rings that a response of `bits` bits takes.
pub const fn rings(bits: usize) -> usize {
    crate::model::dither::rings(bits, GROUP)
}

/// The columns that hold them.
pub const fn columns(bits: usize) -> usize {
    bits.div_ceil(COLUMN_BITS)
}

/// Eight rings that run together, by their place in the order of measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Batch(pub usize);

impl Batch {
    /// The sampler's `select` for this batch: the column in bits 9 to 4, the slot in bits 3 to 1, and the half of
    /// the group in bit 0.
    pub const fn select(self) -> usize {
        16 * (self.0 / COLUMN_BATCHES) + self.0 % COLUMN_BATCHES
    }

    /// The batch that `select` names.
    pub const fn selected(select: usize) -> Self {
        Self(COLUMN_BATCHES * (select / 16) + select % 16)
    }
}
