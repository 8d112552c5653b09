//! The cells of a site, and how they are wired.
//!
//! A *site* is two tiles, one above the other, whose 16 logic cells are seven rings and two combiners. A *short* site
//! has the four rings of the lower tile, and their combiner.

use pufkey_hdl::sampler::geometry::{GROUP, LANES, SLOTS};
use std::fmt;

/// The rings of a short site.
pub(super) const SHORT_SLOTS: usize = 4;

/// The place of a logic cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// The tile's column, from the left.
    pub x: usize,
    /// The tile's row, from the bottom.
    pub y: usize,
    /// The cell within the tile.
    pub z: usize,
}

impl fmt::Display for Place {
    /// As nextpnr names it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "X{}/Y{}/lc{}", self.x, self.y, self.z)
    }
}

/// What drives an input of a LUT.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// Nothing: it reads as zero.
    Unused,
    /// This bit of the column enables, which start and stop the rings.
    Column(usize),
    /// The enable of this half of each group.
    Half(usize),
    /// This bit of the slot enables.
    Slot(usize),
    /// Another cell of the site.
    Cell(Place),
}

/// A LUT of a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lut {
    /// Its place.
    pub place: Place,
    /// Its output for each value of the inputs.
    pub table: u16,
    /// Its inputs, by pin.
    pub inputs: [Input; 4],
}

/// The truth table of `function` of four inputs.
pub(super) fn table(function: impl Fn([bool; 4]) -> bool) -> u16 {
    (0..16).filter(|row| function([0, 1, 2, 3].map(|pin| row >> pin & 1 == 1))).map(|row| 1 << row).sum()
}

/// Seven rings, of which at most one runs, and their common output.
///
/// The places that it gives are those on the 8K die. [`PlacedSite`] serves any layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    /// The column, in the order of use.
    pub column: usize,
    /// The site within the column, from the bottom. Neighbours share a lane, so rings that run together lie four
    /// tiles apart.
    pub index: usize,
}

impl Site {
    /// The lane that counts its rings.
    pub fn lane(self) -> usize {
        self.index / 2
    }

    /// The number of the ring in `slot`, in the order of measurement.
    pub fn ring(self, slot: usize) -> usize {
        (self.column * SLOTS + slot) * GROUP + self.index % 2 * LANES + self.lane()
    }

    /// The site and the slot of ring number `ring`.
    pub fn of_ring(ring: usize) -> (Self, usize) {
        let (group, index) = (ring / GROUP, ring % LANES * 2 + ring % GROUP / LANES);
        (Self { column: group / SLOTS, index }, group % SLOTS)
    }
}

/// A site in its place on a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlacedSite {
    /// Which site it is.
    pub site: Site,
    /// Its first cell.
    pub origin: Place,
    /// Its rings: seven, or four in a short site.
    pub slots: usize,
}

impl PlacedSite {
    fn place(self, cell: usize) -> Place {
        Place { x: self.origin.x, y: self.origin.y + cell / 8, z: cell % 8 }
    }

    /// The ring in `slot`: a NAND of three enables and the loop, then a buffer. Both rest high.
    ///
    /// The router picks the enables' pins. No pin is free, so whatever it picks, the running gate
    /// has the same truth table and the same levels on its pins.
    pub fn ring_luts(self, slot: usize) -> [Lut; 2] {
        use Input::{Cell, Column, Half, Slot, Unused};
        let (gate, buffer) = (self.place(2 * slot), self.place(2 * slot + 1));
        let enabled = [Column(self.site.column), Slot(slot), Half(self.site.index % 2), Cell(buffer)];
        [
            Lut { place: gate, table: table(|inputs| inputs != [true; 4]), inputs: enabled },
            Lut { place: buffer, table: table(|inputs| inputs[3]), inputs: [Unused, Unused, Unused, Cell(gate)] },
        ]
    }

    pub(super) fn both_combiners(self) -> [Lut; 2] {
        let tap = |slot: usize| Input::Cell(self.place(2 * slot + 1));
        let lower = self.place(2 * SLOTS);
        [
            Lut { place: lower, table: table(|taps| taps != [true; 4]), inputs: [0, 1, 2, 3].map(tap) },
            Lut {
                place: self.place(2 * SLOTS + 1),
                table: table(|inputs| inputs != [true, true, true, false]),
                inputs: [tap(4), tap(5), tap(6), Input::Cell(lower)],
            },
        ]
    }

    /// The LUTs that merge the rings, so that no ring drives a wire that leaves the site. They rest low.
    pub fn combiners(self) -> impl Iterator<Item = Lut> {
        self.both_combiners().into_iter().take(if self.slots == SHORT_SLOTS { 1 } else { 2 })
    }

    /// The cell that gives the running ring's signal.
    pub fn output(self) -> Place {
        self.combiners().last().expect("every site has a combiner").place
    }

    /// All its LUTs, in the order of their places.
    pub fn luts(self) -> impl Iterator<Item = Lut> {
        (0..self.slots).flat_map(move |slot| self.ring_luts(slot)).chain(self.combiners())
    }
}
