//! What no circuit here uses, and only programs written against a release need. Each item keeps its public path.

#![allow(deprecated)]

pub(crate) mod control;
pub(crate) mod inner_decoder;

use crate::sampler::{EdgeCounter, COUNT_BITS};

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

impl EdgeCounter {
    /// Adds `pulses` to the count, as that many pulses on `ring` would.
    #[deprecated = "use `pufkey_sim::silicon::pulse`, which follows the circuit"]
    pub fn pulse(&mut self, pulses: usize) {
        if !self.clear.val() {
            self.preset((self.held() + pulses) % (1 << COUNT_BITS));
        }
    }
}
