//! The tiles of a die, and the cells and wires in them.

use std::fmt;

/// The tiles of a die, without those of the pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Die {
    /// The name of its chip database.
    pub name: &'static str,
    /// The columns, numbered from 1.
    pub columns: usize,
    /// The rows, numbered from 1.
    pub rows: usize,
    /// The columns that hold block RAM in place of logic, where a RAM is two tiles tall. They are zero on a die that
    /// has its RAM in rows.
    pub ram_columns: [usize; 2],
    /// The other columns without logic.
    pub(crate) other_columns: &'static [usize],
    /// The rows without logic.
    pub(crate) other_rows: &'static [usize],
}

impl Die {
    /// Whether the tile at `x` and `y` has eight logic cells.
    #[doc(hidden)]
    pub fn has_logic(self, x: usize, y: usize) -> bool {
        let in_column = (1..=self.columns).contains(&x) && !self.other_columns.contains(&x);
        in_column && !self.ram_columns.contains(&x) && (1..=self.rows).contains(&y) && !self.other_rows.contains(&y)
    }

    /// The rows with logic, in order.
    pub(super) fn logic_rows(self) -> impl DoubleEndedIterator<Item = usize> {
        (1..=self.rows).filter(move |y| !self.other_rows.contains(y))
    }
}

/// The place of a logic cell, in nextpnr's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// The tile's column, from the left.
    pub x: usize,
    /// The tile's row: from the bottom on an iCE40, and from the top on the others.
    pub y: usize,
    /// The cell within the tile.
    pub z: usize,
}

impl Place {
    /// Cell `number` of a stack of tiles that starts at tile (0, 0).
    pub(super) const fn stacked(number: usize) -> Self {
        Self { x: 0, y: number / 8, z: number % 8 }
    }

    /// The place that lies as far from `origin` as this one does from tile (0, 0).
    pub(crate) fn beyond(self, origin: Self) -> Self {
        Self { x: origin.x + self.x, y: origin.y + self.y, z: self.z }
    }
}

impl fmt::Display for Place {
    /// As nextpnr names it on an iCE40.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "X{}/Y{}/lc{}", self.x, self.y, self.z)
    }
}

/// A wire of a net, and what drives it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hop {
    /// The wire.
    pub wire: Wire,
    /// The wire before it, unless it is the output of a cell.
    pub from: Option<Wire>,
}

impl Hop {
    /// The same, as if the tile of `origin` were tile (0, 0).
    #[doc(hidden)]
    pub fn seen_from(self, origin: Place) -> Self {
        let relative = |wire: Wire| Wire { x: wire.x.wrapping_sub(origin.x), y: wire.y.wrapping_sub(origin.y), ..wire };
        Self { wire: relative(self.wire), from: self.from.map(relative) }
    }
}

/// A wire of the chip.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wire {
    /// The column of its tile.
    pub x: usize,
    /// The row of its tile.
    pub y: usize,
    /// Its name there, such as `local_g2_0`.
    pub name: String,
}

impl Wire {
    /// Reads `X1/Y2/name` or `X1Y2/name`, as nextpnr names wires, switches and the places of cells.
    #[doc(hidden)]
    pub fn parse(text: &str) -> Option<Self> {
        let (x, rest) = text.strip_prefix('X')?.split_once('Y')?;
        let (y, name) = rest.split_once('/')?;
        // No die comes near this size, so arithmetic on the coordinates cannot overflow.
        let number = |digits: &str| digits.parse::<u16>().ok().map(usize::from);
        Some(Self { x: number(x.trim_end_matches('/'))?, y: number(y)?, name: name.into() })
    }

    pub(super) fn at(Place { x, y, .. }: Place, name: impl Into<String>) -> Self {
        Self { x, y, name: name.into() }
    }
}
