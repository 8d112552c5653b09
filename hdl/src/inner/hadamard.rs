//! The last two stages of a fast Hadamard transform.

use super::butterfly::Butterfly;
use crate::prelude::*;

stages! {
    struct Stage { quarters, halves, wholes }
}

/// The distances from a row to the four words that are linear in the two lowest bits of the position.
///
/// It counts the ones at the positions 0, 1, 2 and 3 modulo 4, and joins the counts with two stages of butterflies. It
/// takes a row each cycle.
#[circuit]
pub(super) struct Hadamard {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// The row; zero beyond its length.
    pub row: Signal<In, Bits<32>>,
    /// A flag that travels with the row.
    pub mark: Signal<In, Bit>,
    /// The distance to the word whose message has `i` in bits 1 and 2.
    pub distances: [Signal<Out, Bits<6>>; 4],
    /// The `mark` of the row whose distances show.
    pub marked: Signal<Out, Bit>,
    /// The ones in each quarter of every 16 columns.
    counts: Vec<DFF<Bits<3>>>,
    /// With 32 columns, one more stage adds those.
    sums: Vec<Butterfly>,
    sum_marks: Vec<DFF<Bit>>,
    halves: [Butterfly; 2],
    wholes: [Butterfly; 2],
    marks: Pipeline<Stage>,
    four: Signal<Local, Bits<13>>,
    count: Signal<Local, Bits<3>>,
    all_four: Signal<Local, Bit>,
    two_or_three: Signal<Local, Bit>,
    quarters: [Signal<Local, Bits<6>>; 4],
    every_fourth: Constant<Bits<13>>,
    _sixteens: usize,
}

impl Hadamard {
    pub(super) fn new(length: usize) -> Self {
        assert!(length == 16 || length == 32, "no transform of length {length}");
        let sum_stages = usize::from(length == 32);
        HadamardParts {
            counts: defaults(length / 4),
            sums: (0..4 * sum_stages).map(|_| Butterfly::new(4)).collect(),
            sum_marks: defaults(sum_stages),
            halves: [(); 2].map(|()| Butterfly::new(length / 4)),
            wholes: [(); 2].map(|()| Butterfly::new(length / 2)),
            every_fourth: constant(0x1111),
            _sixteens: length / 16,
        }
        .wired()
    }

    /// The cycles from `row` to `distances`.
    pub(super) fn latency(&self) -> usize {
        self.sum_marks.len() + Stage::LENGTH
    }
}

impl Logic for Hadamard {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, marks);
        self.marks.reset.next = self.reset.val();
        self.marks.pulse.next = self.mark.val();
        self.marked.next = self.marks.at.val().wholes;

        for h in 0..self._sixteens {
            for i in 0..4 {
                // Four ones, two or three, and an odd number: each bit of the count is one look-up table.
                self.four.next = self.row.get_bits::<13>(16 * h + i) & self.every_fourth.val();
                self.all_four.next = self.four.val() == self.every_fourth.val();
                self.two_or_three.next = !self.all_four.val()
                    && (self.four.val()
                        & ((self.four.val() >> 4.val())
                            | (self.four.val() >> 8.val())
                            | (self.four.val() >> 12.val())))
                    .any();
                self.counts[4 * h + i].clock.next = self.clock.val();
                self.counts[4 * h + i].d.next = (bit_cast::<3, 1>(self.all_four.val().into()) << 2.val())
                    | (bit_cast::<3, 1>(self.two_or_three.val().into()) << 1.val())
                    | bit_cast::<3, 1>(self.four.val().xor().into());
            }
        }
        for i in 0..4 {
            self.count.next = self.counts[i].q.val();
            self.quarters[i].next = bit_cast::<6, 3>(self.count.val());
        }
        for s in 0..self.sum_marks.len() {
            self.sum_marks[s].clock.next = self.clock.val();
            self.sum_marks[s].d.next = self.mark.val() && !self.reset.val();
            self.marks.pulse.next = self.sum_marks[s].q.val();
            for i in 0..4 {
                self.count.next = self.counts[i + 4].q.val();
                self.sums[i].clock.next = self.clock.val();
                self.sums[i].left.next = self.quarters[i].val();
                self.sums[i].right.next = bit_cast::<6, 3>(self.count.val());
                self.quarters[i].next = self.sums[i].same.val();
            }
        }

        for i in 0..2 {
            self.halves[i].clock.next = self.clock.val();
            self.halves[i].left.next = self.quarters[i].val();
            self.halves[i].right.next = self.quarters[i + 2].val();
            self.wholes[i].clock.next = self.clock.val();
            self.distances[2 * i].next = self.wholes[i].same.val();
            self.distances[2 * i + 1].next = self.wholes[i].opposite.val();
        }
        self.wholes[0].left.next = self.halves[0].same.val();
        self.wholes[0].right.next = self.halves[1].same.val();
        self.wholes[1].left.next = self.halves[0].opposite.val();
        self.wholes[1].right.next = self.halves[1].opposite.val();
    }
}
