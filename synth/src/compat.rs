//! What only programs written against a release need. Each item keeps its public path.

use crate::flow::{Blueprint, BuildReport, Top};

/// The former path of [`crate::routed`].
#[deprecated(note = "use `pufkey_synth::routed`")]
pub mod routed {
    pub use crate::routed::*;
}

#[doc(hidden)]
#[deprecated = "use `Blueprint`"]
pub type Design = Blueprint;

#[doc(hidden)]
#[deprecated = "use `BuildReport`"]
pub type Report = BuildReport;

impl Top {
    #[doc(hidden)]
    #[deprecated = "use `EVERY`, which has the later ones too"]
    pub const ALL: [Self; 3] = [Self::Corrector, Self::Core, Self::Board];
}
