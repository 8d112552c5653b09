//! The comparison tree, a binary digit at a time.

use super::geometry::LANES;
use super::COUNT_BITS;
use crate::prelude::*;

/// The binary digits of a sum of eight counts.
const SUM_BITS: usize = COUNT_BITS + LEVELS;
/// The levels of adders above the counts.
const LEVELS: usize = LANES.ilog2() as usize;
/// The cycles in which the tree takes eight counts: the digits of their sum, behind the stage `leaves` and a stage for
/// each level.
pub(super) const FRAME: usize = SUM_BITS + 1 + LEVELS;

/// Compares eight counts among themselves, and their sum with that of the eight before.
///
/// The nodes are numbered as in a heap. Node `i` adds and compares what `2i` and `2i + 1` give, and 8 to 15 are the
/// counts. Node 0 gives the sum of the frame before, so the same rule makes it the root over both frames.
#[circuit]
pub(super) struct ComparisonTree {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets the decisions. Needed before each frame.
    pub clear: Signal<In, Bit>,
    /// Forgets the decisions and all sums.
    pub wipe: Signal<In, Bit>,
    /// High for the [`FRAME`] cycles of a frame.
    pub enable: Signal<In, Bit>,
    /// One digit of each count, least significant first, then zeros.
    pub digits: Signal<In, Bits<8>>,
    /// Which sign to show after a frame: its seven in the model's order from 0, then the one with the frame before.
    pub position: Signal<In, Bits<3>>,
    /// That sign.
    pub sign: Signal<Out, Bits<1>>,
    leaves: DFF<Bits<8>>,
    sums: DFF<Bits<8>>,
    carries: DFF<Bits<8>>,
    greater: DFF<Bits<8>>,
    /// The sum of the frame before, which leaves at the bottom as this frame's enters at the top.
    earlier: DFF<Bits<FRAME>>,
    /// A digit of the sum of all eight counts: node 1.
    total: Signal<Local, Bits<1>>,
    nodes: Signal<Local, Bits<16>>,
    left: Signal<Local, Bits<8>>,
    right: Signal<Local, Bits<8>>,
    differ: Signal<Local, Bits<8>>,
    ordered: Signal<Local, Bits<8>>,
    post_order: Vec<Constant<Bits<3>>>,
}

impl Default for ComparisonTree {
    fn default() -> Self {
        ComparisonTreeParts { post_order: constants([4, 5, 2, 6, 7, 3, 1, 0]) }.wired()
    }
}

impl Logic for ComparisonTree {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, leaves, sums, carries, greater, earlier);
        self.nodes.next = (bit_cast::<16, 8>(self.leaves.q.val()) << 8.val())
            | (bit_cast::<16, 7>(self.sums.q.get_bits::<7>(1)) << 1.val())
            | bit_cast::<16, 1>(self.earlier.q.get_bits::<1>(0));
        self.left.next = 0.into();
        self.right.next = 0.into();
        self.ordered.next = 0.into();
        for i in 0..LANES {
            self.left.next = self.left.val().replace_bit(i, self.nodes.get_bits::<1>(2 * i).any());
            self.right.next = self.right.val().replace_bit(i, self.nodes.get_bits::<1>(2 * i + 1).any());
            self.ordered.next =
                self.ordered.val().replace_bit(i, self.greater.q.get_bits::<1>(self.post_order[i].val().index()).any());
        }
        self.sign.next = self.ordered.get_bits::<1>(self.position.val().index());
        self.differ.next = self.left.val() ^ self.right.val();
        self.sums.d.next = self.differ.val() ^ self.carries.q.val();
        self.carries.d.next = (self.left.val() & self.right.val()) | (self.differ.val() & self.carries.q.val());
        self.greater.d.next = (self.differ.val() & self.left.val()) | (!self.differ.val() & self.greater.q.val());

        self.total.next = self.sums.q.get_bits::<1>(1);
        self.leaves.d.next = 0.into();
        if self.enable.val() {
            self.leaves.d.next = self.digits.val();
            self.earlier.d.next = (self.earlier.q.val() >> 1.val()) | (bit_cast::<20, 1>(self.total.val()) << 19.val());
        }
        if self.clear.val() | self.wipe.val() {
            self.greater.d.next = 0.into();
        }
        if self.wipe.val() {
            self.sums.d.next = 0.into();
            self.carries.d.next = 0.into();
            self.earlier.d.next = 0.into();
        }
    }
}
