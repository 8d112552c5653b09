//! The devices that have a ring layout.

pub use crate::family::{Corners, Device, Die};

use crate::family::Family;
use std::fmt;

impl Device {
    /// The iCE40 devices. [`all`](Self::all) has those of every family.
    pub const ALL: [Self; 3] = [Self::Hx8k, Self::Lp8k, Self::Up5k];

    /// Its name in a board description.
    pub const fn name(self) -> &'static str {
        self.part().name
    }

    /// The device of that [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|device| device.name().eq_ignore_ascii_case(name))
    }

    #[doc(hidden)]
    pub const fn family(self) -> &'static Family {
        self.part().family
    }

    /// Its tiles.
    pub const fn die(self) -> Die {
        self.part().die
    }

    /// Its logic cells, each of which has one LUT.
    pub const fn logic_cells(self) -> usize {
        self.part().logic_cells
    }

    /// Its block RAMs.
    pub const fn block_rams(self) -> usize {
        self.part().block_rams
    }

    /// The frequency of a ring.
    pub const fn ring_hz(self) -> Corners {
        self.part().ring_hz
    }

    /// A system clock that the board's circuit meets on it, and that is a multiple of 3 Mbaud.
    pub const fn clock_hz(self) -> u64 {
        self.part().clock_hz
    }
}

impl fmt::Display for Device {
    /// As its maker writes it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name().to_ascii_uppercase())
    }
}
