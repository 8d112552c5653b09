//! The arithmetic of SHA-256: one term and one addition a cycle.

use super::instruction::{HashStep, Sigma};
use crate::prelude::*;

/// A decoded [`HashStep`], so that each bit of each function takes one look-up table.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Select {
    small_sigma0: Bit,
    small_sigma1: Bit,
    big_sigma0: Bit,
    big_sigma1: Bit,
    first: Bit,
}

/// Sums terms in three stages: `word` arrives a cycle after its `step`, then its `term` is held, then the `total`.
#[circuit]
#[derive(Default)]
pub(super) struct Accumulator {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, HashStep>,
    /// The step takes a byte of the message.
    pub taking: Signal<In, Bit>,
    pub message: Signal<In, Bits<8>>,
    pub word: Signal<In, Bits<32>>,
    pub sum: Signal<Out, Bits<32>>,
    // The stage of the word.
    select: DFF<Select>,
    octet: DFF<Bits<8>>,
    mask: DFF<Bits<32>>,
    // The stage of the term.
    term: DFF<Bits<32>>,
    restart: DFF<Bit>,
    // The stage of the total.
    total: DFF<Bits<32>>,
    small_sigma0: Signal<Local, Bits<32>>,
    small_sigma1: Signal<Local, Bits<32>>,
    big_sigma0: Signal<Local, Bits<32>>,
    big_sigma1: Signal<Local, Bits<32>>,
    next_mask: Signal<Local, Bits<32>>,
    octets: Signal<Local, Bits<32>>,
}

impl Accumulator {
    /// The cycles from a step to its sum: one for each stage.
    pub(super) const LATENCY: usize = 3;
}

impl Logic for Accumulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, select, octet, mask, term, restart, total);

        self.select.d.next.small_sigma0 = self.step.val().sigma == Sigma::Small0;
        self.select.d.next.small_sigma1 = self.step.val().sigma == Sigma::Small1;
        self.select.d.next.big_sigma0 = self.step.val().sigma == Sigma::Big0;
        self.select.d.next.big_sigma1 = self.step.val().sigma == Sigma::Big1;
        self.select.d.next.first = self.step.val().first;
        self.octet.d.next = 0.into();
        if self.taking.val() {
            self.octet.d.next = self.message.val();
        }
        // `word` and `mask` are still those of the step before.
        self.next_mask.next = 0.into();
        if self.step.val().by_mask {
            self.next_mask.next = self.mask.q.val();
        }
        if self.step.val().by_word {
            self.next_mask.next = self.next_mask.val() ^ self.word.val();
        } else {
            self.next_mask.next = !self.next_mask.val();
        }
        self.mask.d.next = 0.into();
        if self.step.val().masked {
            self.mask.d.next = self.next_mask.val();
        }

        self.small_sigma0.next = 0.into();
        if self.select.q.val().small_sigma0 {
            self.small_sigma0.next = ((self.word.val() >> 7.val()) | (self.word.val() << 25.val()))
                ^ ((self.word.val() >> 18.val()) | (self.word.val() << 14.val()))
                ^ (self.word.val() >> 3.val());
        }
        self.small_sigma1.next = 0.into();
        if self.select.q.val().small_sigma1 {
            self.small_sigma1.next = ((self.word.val() >> 17.val()) | (self.word.val() << 15.val()))
                ^ ((self.word.val() >> 19.val()) | (self.word.val() << 13.val()))
                ^ (self.word.val() >> 10.val());
        }
        self.big_sigma0.next = 0.into();
        if self.select.q.val().big_sigma0 {
            self.big_sigma0.next = ((self.word.val() >> 2.val()) | (self.word.val() << 30.val()))
                ^ ((self.word.val() >> 13.val()) | (self.word.val() << 19.val()))
                ^ ((self.word.val() >> 22.val()) | (self.word.val() << 10.val()));
        }
        self.big_sigma1.next = 0.into();
        if self.select.q.val().big_sigma1 {
            self.big_sigma1.next = ((self.word.val() >> 6.val()) | (self.word.val() << 26.val()))
                ^ ((self.word.val() >> 11.val()) | (self.word.val() << 21.val()))
                ^ ((self.word.val() >> 25.val()) | (self.word.val() << 7.val()));
        }
        // A message byte is offered to all four bytes of its word, of which the memory takes one.
        self.octets.next = bit_cast::<32, 8>(self.octet.q.val());
        self.octets.next = self.octets.val() | (self.octets.val() << 8.val());
        self.octets.next = self.octets.val() | (self.octets.val() << 16.val());
        self.term.d.next =
            (self.small_sigma0.val() | self.small_sigma1.val() | self.big_sigma0.val() | self.big_sigma1.val())
                | ((self.word.val() & self.mask.q.val()) | self.octets.val());
        self.restart.d.next = self.select.q.val().first;

        self.total.d.next = self.total.q.val() + self.term.q.val();
        if self.restart.q.val() {
            self.total.d.next = self.term.q.val();
        }
        self.sum.next = self.total.q.val();
    }
}
