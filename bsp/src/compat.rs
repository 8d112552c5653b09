//! What only programs written against a release need. Each item keeps its public path.

#![allow(missing_docs)]

use crate::family::{Bitstream, Family, LutPrimitive, Names, Pin, Place, Ring};

// A type alias would not let `use Level::*` find the variants.
#[deprecated = "use `PinLevel`"]
pub use crate::description::PinLevel as Level;

#[deprecated = "use `RouteStep`"]
pub type Step = crate::family::RouteStep;

#[deprecated = "use `CommandEngine`"]
pub type Engine = crate::board::CommandEngine;

#[cfg(feature = "host")]
#[deprecated = "use `FlashReport`"]
pub type Report = crate::host::flash::FlashReport;

#[deprecated = "use the field of this name, or the method of `geometry` or `toolchain`"]
impl Family {
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn names(&self) -> Names {
        self.names
    }

    pub fn lut(&self) -> LutPrimitive {
        self.lut
    }

    pub fn bitstream(&self) -> Bitstream {
        self.bitstream
    }

    pub fn ring(&self, slot: usize) -> Ring {
        self.geometry.ring(slot)
    }

    pub fn bel(&self, place: Place) -> String {
        self.geometry.bel(place)
    }

    pub fn constraints(&self, pins: &[Pin]) -> String {
        self.toolchain.constraints(pins)
    }
}
