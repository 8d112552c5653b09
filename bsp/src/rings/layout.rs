//! Where each ring sits in a chip.
//!
//! A column has 16 sites, and a group is the rings in one slot of those sites. Keys depend on every place here.
//!
//! A *ring set* is a list of columns. No two sets of a device share a ring, however many of their columns are in use.

use super::site::{Lut, PlacedSite, Site, SHORT_SLOTS};
use crate::family::{Device, Place};
use pufkey_hdl::sampler::geometry::{self, COLUMN_BITS, GROUP, SLOTS};
use std::fmt;
use std::str::FromStr;

/// The longest response that the 8K die has rings for, beside the key core.
pub const MAX_BITS: usize = Layout::max_bits(Device::Hx8k);
/// The frequency of a ring on the HX8K, in the slow corner of icestorm's timing model.
pub const RING_HZ: f64 = Device::Hx8k.ring_hz().slow;

/// A response that needs more rings than the HX8K has room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", NoRoom { bits: *.bits, device: Device::Hx8k, set: 0 })]
pub struct TooManyRings {
    /// The bits asked for.
    pub bits: usize,
}

/// A response that needs more rings than a device has room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct NoRoom {
    /// The bits asked for.
    pub bits: usize,
    /// The device.
    pub device: Device,
    /// The ring set.
    pub set: usize,
}

impl fmt::Display for NoRoom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { bits, device, set } = *self;
        let most = Layout::max_bits_in(device, set);
        let (needed, rings, sets) = (geometry::rings(bits), geometry::rings(most), Layout::sets(device));
        let holder = match set {
            0 => format!("the {device}"),
            _ if set < sets => format!("ring set {set} of the {device}"),
            _ => return write!(f, "the {device} has no ring set {set}, only the sets 0 to {}", sets - 1),
        };
        write!(f, "{bits} response bits need {needed} rings, and {holder} has room for {rings} ({most} bits) beside the key core")
    }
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
    set: usize,
    compact: bool,
}

impl Layout {
    /// The rings for `bits` response bits on the HX8K, in whole columns.
    pub fn new(bits: usize) -> Result<Self, TooManyRings> {
        Self::on(Device::Hx8k, bits).map_err(|_| TooManyRings { bits })
    }

    /// The same, or as many of them as fit.
    pub fn at_most(bits: usize) -> Self {
        Self { bits: bits.min(MAX_BITS), device: Device::Hx8k, set: 0, compact: false }
    }

    /// The rings for `bits` response bits on `device`, in whole columns.
    pub fn on(device: Device, bits: usize) -> Result<Self, NoRoom> {
        Self::in_set(device, bits, 0)
    }

    /// The same in any ring set. Set 0 is that of [`on`](Self::on).
    pub fn in_set(device: Device, bits: usize, set: usize) -> Result<Self, NoRoom> {
        let fits = set < Self::sets(device) && bits <= Self::max_bits_in(device, set);
        fits.then_some(Self { bits, device, set, compact: false }).ok_or(NoRoom { bits, device, set })
    }

    /// The number of ring sets that `device` holds.
    pub const fn sets(device: Device) -> usize {
        device.part().sets.len()
    }

    /// The same rings, with short sites in the last column if those hold all that are measured there.
    pub fn compact(self) -> Self {
        Self { compact: (1..=SHORT_SLOTS).contains(&(self.rings() / GROUP % SLOTS)), ..self }
    }

    /// The longest response that `device` has rings for, beside the key core.
    pub const fn max_bits(device: Device) -> usize {
        Self::max_bits_in(device, 0)
    }

    /// The same in any ring set. It is zero for a set that the device lacks.
    pub const fn max_bits_in(device: Device, set: usize) -> usize {
        if set < Self::sets(device) {
            device.part().sets[set] * COLUMN_BITS / 8 * 8
        } else {
            0
        }
    }

    /// The ring set.
    pub fn set(self) -> usize {
        self.set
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
        let origin = self.device.family().geometry.site(self.device.die(), self.set, column, index);
        let slots = if self.compact && column + 1 == self.columns() { SHORT_SLOTS } else { SLOTS };
        PlacedSite { site, origin, slots, device: self.device }
    }

    /// The first cell of ring number `ring`, which must be one of this layout.
    pub fn position(self, ring: usize) -> Place {
        let (site, slot) = Site::of_ring(ring);
        self.place(site).ring_luts(slot)[0].place
    }

    /// The first cell of the tile that holds a stage of a lane's counter. Stage 0 is the toggle. Where the
    /// placer chooses that tile, it is the lane's first site.
    pub fn counter(self, lane: usize, stage: usize) -> Place {
        let place = self.device.family().geometry.counter(self.device.die(), self.set, lane, stage);
        place.unwrap_or_else(|| self.place(Site { column: 0, index: 2 * lane }).origin)
    }

    /// [`counter`](Self::counter) on the 8K die.
    #[doc(hidden)]
    pub fn counter_place(lane: usize, stage: usize) -> Place {
        Self::at_most(MAX_BITS).counter(lane, stage)
    }
}

impl fmt::Display for Layout {
    /// As in [`LAYOUT_ATTRIBUTE`](super::LAYOUT_ATTRIBUTE): `hx8k/480/compact`, or `hx8k/1024/whole/set1`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}/{}", self.device.name(), self.bits, if self.compact { "compact" } else { "whole" })?;
        if self.set > 0 {
            write!(f, "/set{}", self.set)?;
        }
        Ok(())
    }
}

impl FromStr for Layout {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (device, rest) = text.split_once('/')?;
            let bits = rest.split_once('/')?.0.parse().ok().filter(|&bits| bits > 0)?;
            let set = rest.split_once("/set").map_or(Some(0), |(_, set)| set.parse().ok())?;
            let whole = Self::in_set(Device::named(device)?, bits, set).ok()?;
            [whole, whole.compact()].into_iter().find(|layout| layout.to_string() == text)
        };
        parse().ok_or_else(|| format!("{text:?} is no ring layout that this release knows"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rings::Input;
    use pufkey_hdl::sampler::geometry::{Batch, LANES};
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
    fn no_two_ring_sets_share_a_cell_and_every_cell_has_a_logic_tile() {
        for device in Device::all() {
            let (mut seen, mut fingerprints) = (BTreeSet::new(), BTreeSet::new());
            for set in 0..Layout::sets(device) {
                let layout = Layout::in_set(device, Layout::max_bits_in(device, set), set).unwrap();
                let cells: Vec<Place> = layout.placed_sites().flat_map(PlacedSite::luts).map(|lut| lut.place).collect();
                let counter =
                    |number: usize| device.family().geometry.counter(device.die(), set, number / 4, number % 4);
                let counters: Vec<Place> = (0..4 * LANES).filter_map(counter).collect();
                for place in cells.iter().chain(&counters) {
                    assert!(device.die().has_logic(place.x, place.y), "{layout}: {place}");
                }
                assert!(counters.iter().all(|place| !cells.contains(place)), "{layout}");
                assert!(cells.into_iter().all(|place| seen.insert(place)), "{layout}");
                assert!(layout.rings() >= 512 && fingerprints.insert(layout.fingerprint()), "{layout}");
                assert_eq!(layout.to_string().parse(), Ok(layout));
            }
            let error = Layout::in_set(device, 8, Layout::sets(device)).unwrap_err().to_string();
            assert!(Layout::sets(device) >= 2 && error.contains("has no ring set"), "{error}");
        }
    }

    #[test]
    fn each_device_has_the_logic_cells_of_its_tiles() {
        for (device, die) in Device::all().map(|device| (device, device.die())) {
            let tiles = (0..=die.columns).flat_map(|x| (0..=die.rows).filter(move |&y| die.has_logic(x, y)));
            assert_eq!(8 * tiles.count(), device.logic_cells(), "{device}");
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
