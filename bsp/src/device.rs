//! The iCE40 devices that have a ring layout.

use std::fmt;

/// A device, as nextpnr knows it. The HX4K and LP4K are the 8K die in a package whose name ends in `:4k`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The iCE40 HX8K.
    #[default]
    Hx8k,
    /// The same die in its slower grade.
    Lp8k,
    /// The iCE40 UltraPlus 5K.
    Up5k,
}

/// A frequency in Hz, in each corner of icestorm's timing model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corners {
    /// On a slow chip.
    pub slow: f64,
    /// On a typical one.
    pub typical: f64,
    /// On a fast one.
    pub fast: f64,
}

/// The tiles of a die, without those of the pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Die {
    /// The name of its chip database in icestorm.
    pub name: &'static str,
    /// The columns, numbered from 1.
    pub columns: usize,
    /// The rows, numbered from 1.
    pub rows: usize,
    /// The columns that hold block RAM in place of logic. A RAM is two tiles tall.
    pub ram_columns: [usize; 2],
}

impl Device {
    /// Every device.
    pub const ALL: [Self; 3] = [Self::Hx8k, Self::Lp8k, Self::Up5k];

    /// Its name in a board description, and in nextpnr's options.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Hx8k => "hx8k",
            Self::Lp8k => "lp8k",
            Self::Up5k => "up5k",
        }
    }

    /// The device of that [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|device| device.name().eq_ignore_ascii_case(name))
    }

    /// Its tiles.
    pub const fn die(self) -> Die {
        match self {
            Self::Hx8k | Self::Lp8k => Die { name: "8k", columns: 32, rows: 32, ram_columns: [8, 25] },
            Self::Up5k => Die { name: "5k", columns: 24, rows: 30, ram_columns: [6, 19] },
        }
    }

    /// Its logic cells.
    pub const fn logic_cells(self) -> usize {
        let die = self.die();
        (die.columns - die.ram_columns.len()) * die.rows * 8
    }

    /// Its block RAMs.
    pub const fn block_rams(self) -> usize {
        let die = self.die();
        die.ram_columns.len() * die.rows / 2
    }

    /// The frequency of a ring.
    pub const fn ring_hz(self) -> Corners {
        match self {
            Self::Hx8k => Corners { slow: 291e6, typical: 327e6, fast: 362e6 },
            Self::Lp8k => Corners { slow: 197e6, typical: 240e6, fast: 312e6 },
            Self::Up5k => Corners { slow: 105e6, typical: 161e6, fast: 282e6 },
        }
    }

    /// A system clock that the board's circuit meets on it, and that is a multiple of 3 Mbaud.
    pub const fn clock_hz(self) -> u64 {
        match self {
            Self::Hx8k => 75_000_000,
            Self::Lp8k => 48_000_000,
            Self::Up5k => 27_000_000,
        }
    }
}

impl fmt::Display for Device {
    /// As Lattice writes it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name().to_ascii_uppercase())
    }
}
