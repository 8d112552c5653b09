//! The iCE40's rings.
//!
//! A ring is two neighbouring LUTs. A site is two tiles, one above the other, and a ring column runs up the chip.

use crate::family::interface::{Geometry, Ring, RouteStep, Stage};
use crate::family::tiles::{Die, Place, Wire};
use pufkey_hdl::sampler::geometry::{GROUP, LANES};

/// For each set of the 8K die, the x of its ring columns in the order of use, and the x of its counters. Set 0 takes
/// both edges of the chip, so that the block RAMs stay among the logic. Column 1 is left free, since a PLL's lock
/// signal reaches only a tile at its end.
const SETS_8K: [(&[usize], usize); 3] = [
    (&[2, 3, 4, 5, 6, 32, 31, 30, 29, 28, 27], 7),
    (&[9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19], 7),
    (&[26, 24, 23, 22, 21, 20], 27),
];
pub(super) const SIZES_8K: [usize; 3] = [SETS_8K[0].0.len(), SETS_8K[1].0.len(), SETS_8K[2].0.len()];

/// The same on the 5K die. Its 30 rows hold 15 sites, so each column also has the x and the level of its last site. The
/// counter of the last lane lies beside the one before, at the second x.
const SETS_5K: [(&[[usize; 3]], [usize; 2]); 2] = [
    (&[[24, 18, 14], [23, 17, 14], [22, 16, 14], [21, 15, 14], [20, 14, 14], [2, 4, 14], [3, 5, 14]], [18, 17]),
    (&[[7, 13, 14], [8, 13, 13], [9, 13, 12], [10, 13, 11], [11, 13, 10], [12, 13, 9]], [5, 4]),
];
pub(super) const SIZES_5K: [usize; 2] = [SETS_5K[0].0.len(), SETS_5K[1].0.len()];

fn holds_whole_columns(die: Die) -> bool {
    die.rows >= 2 * GROUP
}

pub(super) struct Rings;

impl Geometry for Rings {
    fn ring(&self, slot: usize) -> Ring {
        let stages = [2 * slot, 2 * slot + 1].map(|number| Stage { place: Place::stacked(number), pin: 3 });
        Ring { stages: stages.into(), tap: None }
    }

    fn combiners(&self) -> [Place; 2] {
        [Place::stacked(14), Place::stacked(15)]
    }

    fn site(&self, die: Die, set: usize, column: usize, index: usize) -> Place {
        let (x, level) = match holds_whole_columns(die) {
            true => (SETS_8K[set].0[column], index),
            false => match SETS_5K[set].0[column] {
                [_, last_x, last_level] if index == GROUP - 1 => (last_x, last_level),
                [x, ..] => (x, index),
            },
        };
        Place { x, y: 1 + 2 * level, z: 0 }
    }

    /// A lane has four tiles, level with its sites.
    fn counter(&self, die: Die, set: usize, lane: usize, stage: usize) -> Option<Place> {
        let (x, level) = match holds_whole_columns(die) {
            true => (SETS_8K[set].1, lane),
            false if lane == LANES - 1 => (SETS_5K[set].1[1], lane - 1),
            false => (SETS_5K[set].1[0], lane),
        };
        Some(Place { x, y: 1 + 4 * level + stage, z: 0 })
    }

    /// The wires to a pin from a cell in its tile, or in the tile below.
    fn path(&self, from: Place, to: Place, pin: usize) -> Vec<RouteStep> {
        // A pin sees every other local track. The tile below reaches groups 0 and 1.
        let group = (from.z + to.z + pin) % 2 + if from.y == to.y { 2 } else { 0 };
        let wires = [
            Wire::at(from, format!("lutff_{}:out", from.z)),
            Wire::at(to, format!("local_g{group}_{}", from.z)),
            Wire::at(to, format!("lutff_{}:in_{pin}", to.z)),
            Wire::at(to, format!("lutff_{}:in_{pin}_lut", to.z)),
        ];
        let before = [None].into_iter().chain(wires.iter().map(Some));
        let step = |(Wire { x, y, name }, from): (&Wire, Option<&Wire>)| RouteStep {
            wire: format!("X{x}/Y{y}/{name}"),
            switch: from
                .map_or(String::new(), |it| format!("X{x}/Y{y}/{}.{}.{}.->.{x}.{y}.{name}", it.x, it.y, it.name)),
        };
        wires.iter().zip(before).map(step).collect()
    }

    fn bel(&self, place: Place) -> String {
        place.to_string()
    }

    /// A switch is named `1.2.from.->.3.4.to`.
    fn source(&self, _: Die, switch: Wire) -> Option<Wire> {
        let (x, rest) = switch.name.split_once(".->.")?.0.split_once('.')?;
        let (y, name) = rest.split_once('.')?;
        Some(Wire { x: x.parse().ok()?, y: y.parse().ok()?, name: name.into() })
    }
}
