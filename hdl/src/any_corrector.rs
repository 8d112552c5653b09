//! The choice between the two correctors.

use crate::corrector::{Corrector, NoCircuit};
use crate::model::{Construction, Decoder};
use crate::polar::PolarCorrector;
use crate::verilog;

/// The corrector that a construction takes.
#[allow(clippy::large_enum_variant)]
pub enum AnyCorrector {
    /// That of a concatenated code.
    Concatenated(Corrector),
    /// That of a polar code.
    Polar(PolarCorrector),
}

impl AnyCorrector {
    /// The circuit for `code`. A polar code has one decoder only, and ignores `decoder`.
    pub fn new(code: &Construction, decoder: Decoder) -> Result<Self, NoCircuit> {
        match code.polar() {
            Some(_) => PolarCorrector::new(code).map(Self::Polar),
            None => Corrector::new(code, decoder).map(Self::Concatenated),
        }
    }

    /// The cycles from the first byte in to the last byte out, both included, if neither stream stalls.
    pub fn cycles(&self) -> u64 {
        match self {
            Self::Concatenated(corrector) => corrector.cycles(),
            Self::Polar(corrector) => corrector.cycles(),
        }
    }

    /// Its Verilog as a module called `name`, and the ports of that.
    pub fn export(&mut self, name: &str) -> (String, Vec<verilog::Port>) {
        match self {
            Self::Concatenated(corrector) => (verilog::generate(corrector, name), verilog::ports(corrector)),
            Self::Polar(corrector) => (verilog::generate(corrector, name), verilog::ports(corrector)),
        }
    }
}
