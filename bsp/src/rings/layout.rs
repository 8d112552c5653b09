//! Where each ring sits in a chip.
//!
//! A column has 16 sites, and a group is the rings in one slot of those sites. Keys depend on every place here.

use super::site::{Lut, Place, PlacedSite, Site, SHORT_SLOTS};
use crate::device::Device;
use pufkey_hdl::sampler::geometry::{self, COLUMN_BITS, GROUP, LANES, SLOTS};
use std::fmt;
use std::str::FromStr;

/// The x of each ring column of the 8K die, in the order of use: both edges of the chip, so that the block RAMs stay
/// among the logic. Column 1 is left free, since a PLL's lock signal reaches only a tile at its end.
const COLUMNS_8K: [usize; 11] = [2, 3, 4, 5, 6, 32, 31, 30, 29, 28, 27];
/// The x of its edge counters. A lane has four tiles there, level with its sites.
const COUNTERS_8K: usize = 7;
/// The same on the 5K die. Its 30 rows hold 15 sites, so the last site of each column lies beside the one before, at
/// the second x.
const COLUMNS_5K: [[usize; 2]; 7] = [[24, 18], [23, 17], [22, 16], [21, 15], [20, 14], [2, 4], [3, 5]];
/// The x of its edge counters. That of the last lane lies beside the one before.
const COUNTERS_5K: [usize; 2] = [18, 17];

/// The longest response that the 8K die has rings for, beside the key core.
pub const MAX_BITS: usize = Layout::max_bits(Device::Hx8k);
/// The frequency of a ring on the HX8K, in the slow corner of icestorm's timing model.
pub const RING_HZ: f64 = Device::Hx8k.ring_hz().slow;

/// A response that needs more rings than the HX8K has room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", NoRoom { bits: *.bits, device: Device::Hx8k })]
pub struct TooManyRings {
    /// The bits asked for.
    pub bits: usize,
}

/// A response that needs more rings than a device has room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{bits} response bits need {} rings, and the {device} has room for {} ({} bits) beside the key core",
    geometry::rings(*.bits), geometry::rings(Layout::max_bits(*.device)), Layout::max_bits(*.device)
)]
#[non_exhaustive]
pub struct NoRoom {
    /// The bits asked for.
    pub bits: usize,
    /// The device.
    pub device: Device,
}

impl Site {
    fn on_8k(self) -> PlacedSite {
        Layout::at_most(MAX_BITS).place(self)
    }

    /// See [`PlacedSite::ring_luts`].
    pub fn ring_luts(self, slot: usize) -> [Lut; 2] {
        self.on_8k().ring_luts(slot)
    }

    /// See [`PlacedSite::combiners`].
    pub fn combiners(self) -> [Lut; 2] {
        self.on_8k().both_combiners()
    }

    /// The cell that gives the running ring's signal.
    pub fn output(self) -> Place {
        self.on_8k().output()
    }

    /// All 16 LUTs, in the order of their places.
    pub fn luts(self) -> impl Iterator<Item = Lut> {
        self.on_8k().luts()
    }
}

/// The rings for a response of some length. On one device, a shorter response has the first rings of a longer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    bits: usize,
    device: Device,
    compact: bool,
}

impl Layout {
    /// The rings for `bits` response bits on the HX8K, in whole columns.
    pub fn new(bits: usize) -> Result<Self, TooManyRings> {
        Self::on(Device::Hx8k, bits).map_err(|_| TooManyRings { bits })
    }

    /// The same, or as many of them as fit.
    pub fn at_most(bits: usize) -> Self {
        Self { bits: bits.min(MAX_BITS), device: Device::Hx8k, compact: false }
    }

    /// The rings for `bits` response bits on `device`, in whole columns.
    pub fn on(device: Device, bits: usize) -> Result<Self, NoRoom> {
        (bits <= Self::max_bits(device)).then_some(Self { bits, device, compact: false }).ok_or(NoRoom { bits, device })
    }

    /// The same rings, with short sites in the last column if those hold all that are measured there.
    pub fn compact(self) -> Self {
        Self { compact: (1..=SHORT_SLOTS).contains(&(self.rings() / GROUP % SLOTS)), ..self }
    }

    /// The longest response that `device` has rings for, beside the key core.
    pub const fn max_bits(device: Device) -> usize {
        let columns = match device {
            Device::Hx8k | Device::Lp8k => COLUMNS_8K.len(),
            Device::Up5k => COLUMNS_5K.len(),
        };
        columns * COLUMN_BITS / 8 * 8
    }

    /// The device.
    pub fn device(self) -> Device {
        self.device
    }

    /// The response bits.
    pub fn bits(self) -> usize {
        self.bits
    }

    /// The rings that are measured. The last column may hold more.
    pub fn rings(self) -> usize {
        geometry::rings(self.bits)
    }

    /// The columns in use.
    pub fn columns(self) -> usize {
        geometry::columns(self.bits)
    }

    /// Every site, column by column.
    pub fn sites(self) -> impl Iterator<Item = Site> + Clone {
        (0..self.columns()).flat_map(|column| (0..GROUP).map(move |index| Site { column, index }))
    }

    /// The same, each in its place.
    pub fn placed_sites(self) -> impl Iterator<Item = PlacedSite> + Clone {
        self.sites().map(move |site| self.place(site))
    }

    fn place(self, site @ Site { column, index }: Site) -> PlacedSite {
        let (x, level) = match self.device {
            Device::Hx8k | Device::Lp8k => (COLUMNS_8K[column], index),
            Device::Up5k if index == GROUP - 1 => (COLUMNS_5K[column][1], index - 1),
            Device::Up5k => (COLUMNS_5K[column][0], index),
        };
        let slots = if self.compact && column + 1 == self.columns() { SHORT_SLOTS } else { SLOTS };
        PlacedSite { site, origin: Place { x, y: 1 + 2 * level, z: 0 }, slots }
    }

    /// The first cell of ring number `ring`, which must be one of this layout.
    pub fn position(self, ring: usize) -> Place {
        let (site, slot) = Site::of_ring(ring);
        self.place(site).ring_luts(slot)[0].place
    }

    /// The first cell of the tile that holds a stage of a lane's counter. Stage 0 is the toggle.
    pub fn counter(self, lane: usize, stage: usize) -> Place {
        let (x, level) = match self.device {
            Device::Hx8k | Device::Lp8k => (COUNTERS_8K, lane),
            Device::Up5k if lane == LANES - 1 => (COUNTERS_5K[1], lane - 1),
            Device::Up5k => (COUNTERS_5K[0], lane),
        };
        Place { x, y: 1 + 4 * level + stage, z: 0 }
    }

    /// [`counter`](Self::counter) on the 8K die.
    pub fn counter_place(lane: usize, stage: usize) -> Place {
        Self::at_most(MAX_BITS).counter(lane, stage)
    }
}

impl fmt::Display for Layout {
    /// As in [`LAYOUT_ATTRIBUTE`](super::LAYOUT_ATTRIBUTE): `hx8k/480/compact` or `hx8k/1024/whole`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}/{}", self.device.name(), self.bits, if self.compact { "compact" } else { "whole" })
    }
}

impl FromStr for Layout {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (device, rest) = text.split_once('/')?;
            let bits = rest.split_once('/')?.0.parse().ok().filter(|&bits| bits > 0)?;
            let whole = Self::on(Device::named(device)?, bits).ok()?;
            [whole, whole.compact()].into_iter().find(|layout| layout.to_string() == text)
        };
        parse().ok_or_else(|| format!("{text:?} is no ring layout that this release knows"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rings::Input;
    use pufkey_hdl::sampler::geometry::Batch;
    use std::collections::BTreeSet;

    #[test]
    fn each_ring_has_the_enables_and_the_lane_of_its_number() {
        let layout = Layout::at_most(usize::MAX);
        let mut rings = BTreeSet::new();
        for (site, slot) in layout.sites().flat_map(|site| (0..SLOTS).map(move |slot| (site, slot))) {
            let ring = site.ring(slot);
            let select = Batch(ring / LANES).select();
            let enables = [Input::Column(select / 16), Input::Slot(select / 2 % 8), Input::Half(select % 2)];
            assert_eq!(site.ring_luts(slot)[0].inputs[..3], enables);
            assert_eq!(site.lane(), ring % LANES);
            rings.insert(ring);
        }
        assert!(rings.into_iter().eq(0..layout.rings()));
    }

    #[test]
    fn a_response_that_does_not_fit_is_refused_with_the_figures() {
        assert_eq!(Layout::new(1152).map(Layout::rings), Ok(1232));
        let message = Layout::new(2048).unwrap_err().to_string();
        assert!(message.contains("2048 response bits need 2192 rings") && message.contains("1232"), "{message}");
    }

    #[test]
    fn every_cell_has_a_logic_tile_and_a_place_of_its_own() {
        for device in Device::ALL {
            let (layout, die) = (Layout::on(device, Layout::max_bits(device)).unwrap(), device.die());
            let counters = (0..LANES).flat_map(|lane| (0..4).map(move |stage| layout.counter(lane, stage)));
            let mut seen = BTreeSet::new();
            for place in layout.placed_sites().flat_map(PlacedSite::luts).map(|lut| lut.place).chain(counters) {
                assert!((2..=die.columns).contains(&place.x) && !die.ram_columns.contains(&place.x), "{place}");
                assert!((1..=die.rows).contains(&place.y) && seen.insert(place), "{device}: {place}");
            }
        }
    }

    #[test]
    fn a_compact_layout_has_every_measured_ring_where_a_whole_one_does() {
        for whole in (8..=MAX_BITS).step_by(88).map(|bits| Layout::new(bits).unwrap()) {
            let layout = whole.compact();
            let built = layout.placed_sites().flat_map(|at| (0..at.slots).map(move |slot| (at, slot)));
            let built: BTreeSet<_> =
                built.map(|(at, slot)| (at.site.ring(slot), at.ring_luts(slot)[0].place)).collect();
            assert!((0..layout.rings()).all(|ring| built.contains(&(ring, whole.position(ring)))), "{layout}");
            assert_eq!(layout.to_string().parse(), Ok(layout));
        }
        assert_eq!(Layout::new(480).unwrap().compact().placed_sites().flat_map(PlacedSite::luts).count(), 1168);
    }
}
