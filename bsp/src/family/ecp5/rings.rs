//! The ECP5's rings.
//!
//! Two LUTs would give pulses too short for a flip-flop, so a ring is three, on their slow pins. A fourth is its tap,
//! and no wire of a ring leaves its tile. A tile holds two rings, a site is two tiles by two, and a ring column is 16
//! sites side by side. A set is a block of such columns in a corner of the chip, or on the 85F also between those.

use crate::family::interface::{Geometry, Ring, RouteStep, Stage};
use crate::family::tiles::{Die, Place, Wire};
use pufkey_hdl::sampler::geometry::GROUP;

/// The ring columns of a set.
pub(super) const COLUMNS: usize = 10;
/// A LUT's pins, and also a tile's slices.
pub(super) const PINS: [&str; 4] = ["A", "B", "C", "D"];
/// They lie where an eighth ring would.
const COMBINERS: [Place; 2] = [Place { x: 1, y: 1, z: 2 }, Place { x: 1, y: 1, z: 3 }];

/// The LUTs of a tile's two rings: gate, buffers and tap. Both rings have the same kinds of switch.
const LUTS: [[usize; 4]; 2] = [[0, 1, 5, 4], [2, 3, 7, 6]];
/// The local wire from each gate to its first buffer. Every other connection is direct.
const LOCAL_WIRES: [&str; 2] = ["H00L0000", "V00T0000"];

pub(super) struct Rings;

impl Geometry for Rings {
    fn ring(&self, slot: usize) -> Ring {
        let stage = |z, pin| Stage { place: Place { x: slot / 2 % 2, y: slot / 4, z }, pin };
        let [gate, first, second, tap] = LUTS[slot % 2];
        Ring { stages: vec![stage(gate, 0), stage(first, 0), stage(second, 1)], tap: Some(stage(tap, 3)) }
    }

    fn combiners(&self) -> [Place; 2] {
        COMBINERS
    }

    fn site(&self, die: Die, set: usize, column: usize, index: usize) -> Place {
        // Each axis has a block at its start, one at its end and, with room for it, one after the first.
        const BLOCKS: [(usize, usize); 9] = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (2, 1), (0, 2), (1, 2), (2, 2)];
        let (across, down) = BLOCKS[set];
        let left = [2, die.columns + 1 - 2 * GROUP, 2 + 2 * GROUP][across];
        // A site needs two rows that follow each other, so a band of an odd number of rows leaves one over.
        let mut rows = die.logic_rows().peekable();
        let mut pairs = Vec::new();
        while let Some(row) = rows.next() {
            pairs.extend(rows.next_if_eq(&(row + 1)).map(|_| row));
        }
        let pair = [column, pairs.len() - 1 - column, COLUMNS + column][down];
        Place { x: left + 2 * index, y: pairs[pair], z: 0 }
    }

    fn path(&self, from: Place, to @ Place { x, y, .. }: Place, pin: usize) -> Vec<RouteStep> {
        let is_combiner_input = |lut: usize| LUTS.iter().any(|ring| ring[3] == lut);
        // The two combiners lie where a gate and its first buffer would, but only rings use pin A there.
        if is_combiner_input(from.z) || (from.z, to.z, pin) == (COMBINERS[0].z, COMBINERS[1].z, 3) {
            return Vec::new();
        }
        let local = LUTS.iter().position(|ring| ring[..2] == [from.z, to.z]).map(|ring| LOCAL_WIRES[ring].to_owned());
        let (output, input) = (format!("F{}", from.z), format!("{}{}", PINS[pin], to.z));
        let wires = [format!("{output}_SLICE"), output].into_iter().chain(local);
        let wires: Vec<String> = wires.chain([input.clone(), format!("{input}_SLICE")]).collect();
        let before = [None].into_iter().chain(wires.iter().map(Some));
        let step = |(wire, from): (&String, Option<&String>)| RouteStep {
            wire: format!("X{x}/Y{y}/{wire}"),
            switch: from.map_or(String::new(), |from| format!("X{x}/Y{y}/0_0_{from}->0_0_{wire}")),
        };
        wires.iter().zip(before).map(step).collect()
    }

    fn bel(&self, Place { x, y, z }: Place) -> String {
        format!("X{x}/Y{y}/SLICE{}.K{}", PINS[z / 2], z % 2)
    }

    /// A switch is named `1_-2_from->0_0_to`, with each wire's offset from the switch's tile.
    fn source(&self, _: Die, Wire { x, y, name }: Wire) -> Option<Wire> {
        let mut parts = name.split_once("->")?.0.splitn(3, '_');
        let mut shifted = |tile: usize| tile.checked_add_signed(parts.next()?.parse().ok()?);
        Some(Wire { x: shifted(x)?, y: shifted(y)?, name: parts.next()?.into() })
    }
}
