//! What no circuit here uses, and only programs written against a release need. Each item keeps its public path.

#![allow(deprecated)]

pub(crate) mod control;
pub(crate) mod inner_decoder;

/// The crate `pufkey_tool`.
#[deprecated = "use the crate pufkey-tool"]
pub mod tool {
    pub use pufkey_tool::*;
}

impl crate::bus::Bus {
    /// APB and Wishbone.
    #[deprecated = "use `Bus::EVERY`, which has AXI4-Lite too"]
    pub const ALL: [Self; 2] = [Self::Apb, Self::Wishbone];
}
