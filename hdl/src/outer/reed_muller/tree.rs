//! The datapath of the Reed-Muller decoder: the words of the nodes on the way to the current one.

use super::passes::{Node, Pass, Source};
use crate::prelude::*;

/// Runs a pass, one position a cycle: it reads a cell in one cycle and writes the result in the next.
///
/// A node of length 2ℓ has the addresses ℓ to 2ℓ − 1, so a path through the recursion fits 128 cells. From bit 0 up, a
/// cell holds y_a, whether y_a is known, y_b, whether y_b is known, b, a₁ and a₂. An unknown value is zero.
#[derive(LogicBlock)]
pub(super) struct Tree {
    pub clock: Signal<In, Clock>,
    pub wipe: Signal<In, Bit>,
    pub pass: Signal<In, Pass>,
    /// The first cycle of the pass.
    pub fresh: Signal<In, Bit>,
    /// Reads position `index`.
    pub read: Signal<In, Bit>,
    pub index: Signal<In, Bits<7>>,
    /// Works on the next position: the one read in the last cycle, or the row.
    pub work: Signal<In, Bit>,
    /// That is the last position.
    pub closing: Signal<In, Bit>,
    pub row_value: Signal<In, Bit>,
    pub row_known: Signal<In, Bit>,
    /// In a pass up, the child's codeword at the position worked on.
    pub decoded: Signal<Out, Bit>,
    cells: Ram<7, 7>,
    position: DFF<Bits<7>>,
    upper: DFF<Bit>,
    cast: [DFF<Bit>; 2],
    favour: [DFF<Bit>; 2],
    /// Votes for less votes against, less one: the motion wins if this is not negative.
    tally: DFF<Bits<9>>,
    odd: DFF<Bit>,
    stored: Signal<Local, Bits<7>>,
    parent: Signal<Local, Bits<7>>,
    child: Signal<Local, Bits<7>>,
    value: Signal<Local, Bit>,
    known: Signal<Local, Bit>,
    won: Signal<Local, Bit>,
    ballot: Signal<Local, Bits<9>>,
    position_mask: Constant<Bits<7>>,
    tally_mask: Constant<Bits<9>>,
    negative: Constant<Bits<9>>,
}

impl Tree {
    pub fn new(positions: usize) -> Self {
        Self {
            clock: Signal::default(),
            wipe: Signal::default(),
            pass: Signal::default(),
            fresh: Signal::default(),
            read: Signal::default(),
            index: Signal::default(),
            work: Signal::default(),
            closing: Signal::default(),
            row_value: Signal::default(),
            row_known: Signal::default(),
            decoded: Signal::default(),
            cells: Ram::default(),
            position: DFF::default(),
            upper: DFF::default(),
            cast: Default::default(),
            favour: Default::default(),
            tally: DFF::default(),
            odd: DFF::default(),
            stored: Signal::default(),
            parent: Signal::default(),
            child: Signal::default(),
            value: Signal::default(),
            known: Signal::default(),
            won: Signal::default(),
            ballot: Signal::default(),
            position_mask: mask(positions - 1),
            tally_mask: mask(2 * positions),
            negative: constant(2 * positions),
        }
    }
}

impl Logic for Tree {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, position, upper, tally, odd);
        clock!(self, clock, cells);
        self.parent.next = ((self.pass.val().last << 1.val()) | 1) & !self.pass.val().last & self.position_mask.val();
        self.child.next = self.pass.val().last & !(self.pass.val().last >> 1.val());
        self.cells.read.next = self.read.val();
        self.upper.d.next = (self.index.val() & self.child.val()).any();
        self.position.d.next = 0.into();
        if self.work.val() {
            self.position.d.next = (self.position.q.val() + 1) & self.position_mask.val();
        }
        self.stored.next = self.cells.read_data.val();

        // The child's word, for a pass down.
        self.known.next = self.stored.val().get_bit(1);
        self.value.next = self.stored.val().get_bit(0);
        if self.pass.val().source == Source::Right {
            self.known.next = self.stored.val().get_bit(3);
            self.value.next = self.stored.val().get_bit(2) ^ self.stored.val().get_bit(4);
        } else if self.pass.val().source == Source::Sum {
            self.known.next = self.stored.val().get_bit(1) && self.stored.val().get_bit(3);
            self.value.next = self.stored.val().get_bit(0) ^ self.stored.val().get_bit(2);
        } else if self.pass.val().source == Source::Rows {
            self.known.next = self.row_known.val();
            self.value.next = self.row_value.val();
        }

        // On the way down each known position votes for a one. In scoring, where a₁ and a₂ differ, y_a and y_b vote
        // for a₂. The pass up that follows at once uses the result.
        for i in 0..2 {
            self.cast[i].clock.next = self.clock.val();
            self.favour[i].clock.next = self.clock.val();
        }
        self.cast[0].d.next = self.work.val() && self.known.val() && !self.pass.val().up;
        self.favour[0].d.next = self.value.val();
        self.cast[1].d.next = false;
        self.favour[1].d.next =
            (self.stored.val().get_bit(2) ^ self.stored.val().get_bit(4)) == self.stored.val().get_bit(6);
        if self.pass.val().score {
            self.won.next = self.work.val() && (self.stored.val().get_bit(5) ^ self.stored.val().get_bit(6));
            self.cast[0].d.next = self.won.val() && self.stored.val().get_bit(1);
            self.cast[1].d.next = self.won.val() && self.stored.val().get_bit(3);
            self.favour[0].d.next = self.stored.val().get_bit(0) == self.stored.val().get_bit(6);
        }
        self.ballot.next = 0.into();
        for i in 0..2 {
            if self.cast[i].q.val() {
                self.ballot.next = 511.into();
                if self.favour[i].q.val() {
                    self.ballot.next = 1.into();
                }
            }
        }
        if self.cast[0].q.val() && self.cast[1].q.val() {
            self.ballot.next = self.ballot.val() << 1.val();
            if self.favour[0].q.val() ^ self.favour[1].q.val() {
                self.ballot.next = 0.into();
            }
        }
        self.tally.d.next = (self.tally.q.val() + self.ballot.val()) & self.tally_mask.val();
        self.odd.d.next = self.odd.q.val() ^ (self.cast[0].q.val() && self.favour[0].q.val());
        self.won.next = !(self.tally.q.val() & self.negative.val()).any();

        if self.pass.val().up {
            self.known.next = self.stored.val().get_bit(1);
            self.value.next = self.stored.val().get_bit(0);
            if self.upper.q.val() {
                self.known.next = self.stored.val().get_bit(3);
                self.value.next = self.stored.val().get_bit(2);
            }
            if (self.pass.val().node == Node::Parity) && self.work.val() && (self.closing.val() || !self.known.val()) {
                self.value.next = self.value.val() ^ self.odd.q.val();
                self.odd.d.next = false;
            } else if self.pass.val().node == Node::Repetition {
                self.value.next = self.won.val();
            } else if self.pass.val().node == Node::Plotkin {
                self.value.next = self.stored.val().get_bit(5);
                if self.won.val() {
                    self.value.next = self.stored.val().get_bit(6);
                }
                self.value.next = self.value.val() ^ (self.upper.q.val() && self.stored.val().get_bit(4));
            }
            self.cells.read_address.next = self.index.val() | self.child.val();
            self.cells.write_address.next = self.position.q.val() | self.parent.val();
            self.cells.write_keep.next = !(bit_cast::<7, 3>(self.pass.val().target) << 4.val());
            self.cells.write.next = self.work.val() && self.pass.val().target.any();
        } else {
            if self.fresh.val() {
                self.tally.d.next = self.tally_mask.val();
                self.odd.d.next = false;
            }
            self.cells.read_address.next = self.index.val() | self.parent.val();
            self.cells.write_address.next = self.position.q.val() | self.child.val();
            self.cells.write_keep.next = 0b111_1100.into();
            if (self.position.q.val() & self.child.val()).any() {
                self.cells.write_keep.next = 0b111_0011.into();
            }
            self.cells.write.next = self.work.val() && !self.pass.val().score;
            self.value.next = self.value.val() && self.known.val();
        }
        self.stored.next = 0.into();
        if self.value.val() {
            self.stored.next = 0b111_0101.into();
        }
        if self.known.val() {
            self.stored.next = self.stored.val() | 0b000_1010;
        }
        self.cells.write_data.next = self.stored.val();
        self.decoded.next = self.value.val();

        if self.wipe.val() {
            self.tally.d.next = 0.into();
            self.odd.d.next = false;
            self.position.d.next = self.index.val();
            self.cells.read.next = self.index.val().get_bit(0) ^ self.position.q.val().get_bit(0);
            self.cells.read_address.next = self.index.val();
            self.cells.write.next = true;
            self.cells.write_address.next = self.position.q.val();
            self.cells.write_keep.next = 0.into();
            self.cells.write_data.next = 0.into();
        }
    }
}
