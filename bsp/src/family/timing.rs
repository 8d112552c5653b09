//! What a family's timing data says of a device.

use std::ops::Add;

/// A frequency in Hz, in each corner of the tools' timing model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corners {
    /// On a slow chip.
    pub slow: f64,
    /// On a typical one.
    pub typical: f64,
    /// On a fast one.
    pub fast: f64,
}

/// Picoseconds for an edge that ends up rising, and for one that ends up falling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Delay {
    /// For the rising edge.
    pub rise: u32,
    /// For the falling edge.
    pub fall: u32,
}

pub(super) const fn delay(rise: u32, fall: u32) -> Delay {
    Delay { rise, fall }
}

impl Add for Delay {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        delay(self.rise + other.rise, self.fall + other.fall)
    }
}

impl Delay {
    /// The same delay, seen from behind an inverter.
    pub fn inverted(self) -> Self {
        delay(self.fall, self.rise)
    }

    /// That of the slower edge.
    pub fn longer(self) -> u32 {
        self.rise.max(self.fall)
    }
}

/// The delays of a device in the slow corner.
///
/// The audit needs them because nextpnr keeps one delay for both edges, and leaves none in a routed design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// The delay onto a wire of each [kind](super::Toolchain::wire_kind).
    pub wires: &'static [Delay],
    /// Through a LUT, from each physical pin.
    pub lut: [Delay; 4],
    /// From each physical pin of a LUT to the clock of a flip-flop in the same cell.
    pub lut_setup: [Delay; 4],
    /// From the input of a flip-flop that is a cell of its own to its clock.
    pub setup: u32,
    /// From a flip-flop's clock to its output.
    pub flip_flop: u32,
    /// The shortest pulse that clocks a flip-flop.
    pub pulse: u32,
}
