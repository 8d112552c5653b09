//! Finds the two nearest codewords of a subcode, eight or sixteen words a cycle.

use super::eight_words::EightWords;
use super::steps::{StepCounter, TWIN_PLACE};
use super::two_smallest::{Nearest, TwoSmallest};
use crate::prelude::*;
use pufkey_model::inner::{InnerCode, MAX_RELIABILITY};
use std::ops::RangeInclusive;

stages! {
    struct Stage { offered, accumulated }
}

/// Takes a row minus one coset leader after another, and keeps the two smallest distances over the row's steps.
#[circuit]
pub(super) struct Search {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub difference: Signal<In, Bits<32>>,
    /// While `searching`: this is not the row's first step. A row has two steps at least.
    pub mark: Signal<In, Bit>,
    pub searching: Signal<In, Bit>,
    /// The ones in a difference, and its mark.
    pub weight: Signal<Out, Bits<6>>,
    pub weight_marked: Signal<Out, Bit>,
    /// `nearest` is that of a whole row.
    pub finished: Signal<Out, Bit>,
    pub nearest: Signal<Out, Nearest>,
    words: EightWords,
    /// For sixteen words a cycle: a second search, and a stage that joins the two.
    twin: Vec<EightWords>,
    both: Vec<TwoSmallest>,
    both_marked: Vec<DFF<Bit>>,
    continued: Pipeline<Stage>,
    steps: StepCounter,
    row: TwoSmallest,
    offer: Signal<Local, Nearest>,
    twin_offset: Constant<Bits<32>>,
}

impl Search {
    /// For the subcodes of `code` with these `dimensions`, which must contain RM(1,m).
    pub(super) fn new(code: &InnerCode, dimensions: RangeInclusive<usize>, twins: bool) -> Self {
        let highest_reliability = (code.distance(*dimensions.start()) / 2).min(MAX_RELIABILITY.into());
        let ceiling = (highest_reliability + 1).next_power_of_two() - 1;
        let eight_words = || EightWords::new(code.length(), ceiling);
        SearchParts {
            words: eight_words(),
            twin: Vec::from_iter(twins.then(eight_words)),
            both: Vec::from_iter(twins.then(|| TwoSmallest::new(1 << TWIN_PLACE))),
            both_marked: defaults(twins.into()),
            steps: StepCounter::new(*dimensions.end(), twins),
            row: TwoSmallest::new(0),
            twin_offset: constant(code.encode(1 << TWIN_PLACE) as usize),
        }
        .wired()
    }

    /// The cycles from `difference` to `weight`.
    pub(super) fn weight_latency(&self) -> usize {
        self.words.weight_latency()
    }

    /// The cycles from a row's last `difference` to `finished`.
    pub(super) fn latency(&self) -> usize {
        self.words.mark_latency() + self.twin.len() + Stage::LENGTH
    }
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, words, continued, steps, row);
        self.words.reset.next = self.reset.val();
        self.words.row.next = self.difference.val();
        self.words.mark.next = self.mark.val();
        self.words.searching.next = self.searching.val();
        self.weight.next = self.words.weight.val();
        self.weight_marked.next = self.words.weight_marked.val();

        self.offer.next = self.words.nearest.val();
        self.continued.pulse.next = self.words.next_marked.val();
        self.steps.continues.next = self.words.next_marked.val();
        for i in 0..self.twin.len() {
            self.twin[i].clock.next = self.clock.val();
            self.twin[i].reset.next = false;
            self.twin[i].row.next = self.difference.val() ^ self.twin_offset.val();
            self.twin[i].mark.next = false;
            self.twin[i].searching.next = false;
            self.both[i].clock.next = self.clock.val();
            self.both[i].restart.next = false;
            self.both[i].left.next = self.words.nearest.val();
            self.both[i].right.next = self.twin[i].nearest.val();
            self.both_marked[i].clock.next = self.clock.val();
            self.both_marked[i].d.next = self.words.next_marked.val() && !self.reset.val();
            self.offer.next = self.both[i].nearest.val();
            self.continued.pulse.next = self.both_marked[i].q.val();
            self.steps.continues.next = self.both_marked[i].q.val();
        }

        // Between rows it restarts in every cycle, and so forgets the last one.
        self.continued.reset.next = self.reset.val();
        self.offer.next.message = self.offer.val().message | (bit_cast::<11, 8>(self.steps.step.val()) << 3.val());
        self.row.restart.next = !self.continued.at.val().offered;
        self.row.left.next = self.row.nearest.val();
        self.row.right.next = self.offer.val();
        self.nearest.next = self.row.nearest.val();
        self.finished.next = self.continued.at.val().accumulated && !self.continued.at.val().offered;
    }
}
