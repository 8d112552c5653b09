//! The ring oscillators of a chip.

mod fabric;
mod fingerprint;
mod layout;
mod site;

pub use crate::family::{Hop, Place, Wire};
pub use fabric::{COUNTER_ATTRIBUTE, LAYOUT_ATTRIBUTE, SITE_ATTRIBUTE};
pub use fingerprint::Pattern;
pub use layout::{Layout, NoRoom, TooManyRings, MAX_BITS, RING_HZ};
pub use site::{Input, Lut, PlacedSite, Site};

use fabric::Fabric;
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::LANES;

/// The rings of a [`Layout`], for the ports of the same names on a [`Sampler`](pufkey_hdl::sampler::Sampler).
///
/// In a Rust simulation the rings stay at rest, and simulated silicon clocks the sampler's counters instead. The
/// Verilog gives nextpnr the place of each LUT and the wires of each ring, without which rings make a poor PUF.
#[circuit]
pub struct RingArray {
    /// The batch of eight rings. It must be one of the layout, and may change only while `run` is low.
    pub select: Signal<In, Bits<10>>,
    /// The batch oscillates.
    pub run: Signal<In, Bit>,
    /// A ring a lane; low at rest.
    pub rings: Signal<Out, Bits<LANES>>,
    fabric: Fabric,
    /// The bits that tell the layout's columns apart. With up to eight columns, an enable is one LUT.
    column_mask: Constant<Bits<4>>,
    column: Signal<Local, Bits<4>>,
    columns: Signal<Local, Bits<16>>,
    slots: Signal<Local, Bits<7>>,
}

impl RingArray {
    /// The rings of `layout`.
    pub fn new(layout: Layout) -> Self {
        Self::with(layout, false)
    }

    /// The same rings. If it `reserves_tiles`, idle cells keep other logic out of their tiles.
    pub(crate) fn with(layout: Layout, reserves_tiles: bool) -> Self {
        let fabric = Fabric::new(layout, reserves_tiles);
        RingArrayParts { fabric, column_mask: constant(layout.columns().next_power_of_two() - 1) }.wired()
    }
}

impl Logic for RingArray {
    #[hdl_gen]
    fn update(&mut self) {
        self.column.next = self.select.get_bits::<4>(4) & self.column_mask.val();
        self.columns.next = 0.into();
        for i in 0..16 {
            self.columns.next = self.columns.val().replace_bit(i, self.run.val() & (self.column.val().index() == i));
        }
        if self.select.get_bits::<1>(0).any() {
            self.fabric.halves.next = 2.into();
        } else {
            self.fabric.halves.next = 1.into();
        }
        self.slots.next = 0.into();
        for i in 0..7 {
            self.slots.next = self.slots.val().replace_bit(i, self.select.get_bits::<3>(1).index() == i);
        }
        self.fabric.columns.next = self.columns.val();
        self.fabric.slots.next = self.slots.val();
        self.rings.next = self.fabric.lanes.val();
    }
}
