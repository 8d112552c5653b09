//! The cells of a site, and how they are wired.
//!
//! A *site* is seven rings and two combiners, in a few neighbouring tiles. A *short* site has the first four rings, and
//! their combiner.

use crate::family::{Device, Place, RouteStep, Stage};
use pufkey_hdl::sampler::geometry::{GROUP, LANES, SLOTS};
use std::collections::BTreeSet;

/// The rings of a short site.
pub(super) const SHORT_SLOTS: usize = 4;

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
    /// The site within the column. Neighbours share a lane, so rings that run together lie four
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
    /// The first cell of its first tile.
    pub origin: Place,
    /// Its rings: seven, or four in a short site.
    pub slots: usize,
    pub(super) device: Device,
}

impl PlacedSite {
    /// The LUTs of the ring in `slot`: a NAND of three enables and the loop, the loop's buffers, and any buffer that
    /// taps it. All rest high.
    ///
    /// The router may pick the enables' pins. No pin is free, so whatever it picks, the running gate
    /// has the same truth table and the same levels on its pins.
    pub fn ring_cells(self, slot: usize) -> Vec<Lut> {
        let ring = self.device.family().geometry.ring(slot);
        let at = |stage: &Stage| stage.place.beyond(self.origin);
        let buffer = |stage: &Stage, from: &Stage| {
            let inputs =
                std::array::from_fn(|pin| if pin == stage.pin { Input::Cell(at(from)) } else { Input::Unused });
            Lut { place: at(stage), table: table(|inputs| inputs[stage.pin]), inputs }
        };
        let (first, last) = (&ring.stages[0], &ring.stages[ring.stages.len() - 1]);
        let mut inputs = vec![Input::Column(self.site.column), Input::Slot(slot), Input::Half(self.site.index % 2)];
        inputs.insert(first.pin, Input::Cell(at(last)));
        let inputs = std::array::from_fn(|pin| inputs[pin]);
        let gate = Lut { place: at(first), table: table(|inputs| inputs != [true; 4]), inputs };
        let buffers = ring.stages.windows(2).map(|pair| buffer(&pair[1], &pair[0]));
        [gate].into_iter().chain(buffers).chain(ring.tap.map(|tap| buffer(&tap, first))).collect()
    }

    /// The first and the last of those: the gate, and the LUT that gives the ring's signal to a combiner. On an iCE40
    /// there are no others.
    pub fn ring_luts(self, slot: usize) -> [Lut; 2] {
        let cells = self.ring_cells(slot);
        [cells[0], cells[cells.len() - 1]]
    }

    pub(super) fn both_combiners(self) -> [Lut; 2] {
        let tap = |slot: usize| Input::Cell(self.ring_luts(slot)[1].place);
        let [lower, upper] = self.device.family().geometry.combiners().map(|place| place.beyond(self.origin));
        [
            Lut { place: lower, table: table(|taps| taps != [true; 4]), inputs: [0, 1, 2, 3].map(tap) },
            Lut {
                place: upper,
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

    /// All its LUTs: ring after ring, and then the combiners.
    pub fn luts(self) -> impl Iterator<Item = Lut> {
        (0..self.slots).flat_map(move |slot| self.ring_cells(slot)).chain(self.combiners())
    }

    /// The x and y of each tile that has a LUT of one of its rings.
    #[doc(hidden)]
    pub fn tiles(self) -> BTreeSet<(usize, usize)> {
        (0..self.slots).flat_map(|slot| self.ring_cells(slot)).map(|lut| (lut.place.x, lut.place.y)).collect()
    }

    /// The wires that the LUT at `from` must drive. There are none if the router may choose them.
    pub(super) fn wires_from(self, from: Place) -> Vec<RouteStep> {
        let ends = self.luts().flat_map(|lut| (0..4).map(move |pin| (lut, pin)));
        let ends = ends.filter(|(lut, pin)| lut.inputs[*pin] == Input::Cell(from));
        let mut steps = Vec::new();
        for step in ends.flat_map(|(lut, pin)| self.device.family().geometry.path(from, lut.place, pin)) {
            if !steps.contains(&step) {
                steps.push(step);
            }
        }
        steps
    }
}
