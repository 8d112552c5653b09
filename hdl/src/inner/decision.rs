//! The inner decoder's result.

// rust-hdl derives public methods without documentation.
#![allow(missing_docs)]

use crate::prelude::*;

/// What the decoder makes of a row: the circuit's form of the model's [`Decision`](pufkey_model::inner::Decision).
#[derive(Copy, Clone, Debug, Default, PartialEq, LogicStruct)]
pub struct Decision {
    /// The message of a nearest codeword. The bits above the subcode have no meaning.
    pub message: Bits<11>,
    /// Half the distance to it, rounded down. A row's distances to all codewords have the parity of its weight.
    pub half_distance: Bits<5>,
    /// Half the gap to the next codeword, at most 7. Zero is a tie.
    pub reliability: Bits<3>,
}
