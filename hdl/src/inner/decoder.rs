//! The maximum-likelihood decoder of the inner codes, which is also their encoder.

use super::search::Search;
use super::steps::{skipped, StepCounter, STEP_PLACE};
use super::syndrome::SyndromeDecoder;
use super::Decision;
use crate::prelude::*;
use pufkey_model::inner::{InnerCode, MAX_RELIABILITY};
use pufkey_model::{Construction, Decoder};
use std::ops::RangeInclusive;

stages! {
    struct Stage { fetched, subtracted, checked }
}

/// How a subcode is decoded.
#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
pub enum Method {
    /// The subcode is the zero word. Only the distance has a meaning.
    Weight,
    /// The repetition code, by majority.
    Majority,
    /// The extended Hamming code, by its syndrome. Only the first level's label and the reliability have a meaning.
    Syndrome,
    /// Any subcode that contains RM(1,m), by the distance to every word.
    Search,
}

/// The inputs of a [`RowDecoder`] that select a subcode, and its timing there.
#[derive(Copy, Clone, Debug)]
pub struct Subcode {
    /// For [`RowDecoder::method`].
    pub method: Method,
    /// For [`RowDecoder::last_step`].
    pub last_step: Bits<8>,
    /// The cycles that a row takes. The first is that of `start`.
    pub steps: usize,
    /// The cycles from a row's last step to its decision.
    pub latency: usize,
}

/// Decodes rows in a coset of a subcode, as [`InnerCode::decode`] does. Rows follow each other without a gap.
///
/// Each step encodes a coset leader and subtracts it from the row. A fast Hadamard transform of length four gives the
/// distances to four words and their complements, and a pipeline keeps the two smallest. So RM(1,5) takes 8 steps, and
/// the (32,11,12) code 256; with two transforms side by side they take half as many.
///
/// Among tied codewords it need not name the one that the model names.
#[circuit]
pub struct RowDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the rows under way. What they left is gone once a row of zeros has passed every stage.
    pub reset: Signal<In, Bit>,
    /// From [`subcode`](Self::subcode); steady from `start` to the last decision.
    pub method: Signal<In, Method>,
    /// Likewise.
    pub last_step: Signal<In, Bits<8>>,
    /// A row may start.
    pub ready: Signal<Out, Bit>,
    /// Starts a row; only while `ready` is high.
    pub start: Signal<In, Bit>,
    /// The message bits that pick the coset, with zeros below them. Read a cycle after each step.
    pub prefix: Signal<In, Bits<11>>,
    /// The received row. Read with `prefix`.
    pub row: Signal<In, Bits<32>>,
    /// While no row runs: `row` plus the codeword of `prefix`, both of one cycle ago.
    pub difference: Signal<Out, Bits<32>>,
    /// `decision` is that of the next row.
    pub decided: Signal<Out, Bit>,
    /// The result, while `decided` is high.
    pub decision: Signal<Out, Decision>,
    /// This cycle has a step that is not its row's first.
    continuing: DFF<Bit>,
    steps: StepCounter,
    marks: Pipeline<Stage>,
    subtracted: DFF<Bits<32>>,
    search: Search,
    syndrome: Vec<SyndromeDecoder>,
    /// The distance and reliability in the repetition code, by the weight modulo the length.
    majority: ROM<Decision, 5>,
    weighed: DFF<Decision>,
    weighed_mark: DFF<Bit>,
    searching: Signal<Local, Bit>,
    leader: Signal<Local, Bits<12>>,
    terms: Signal<Local, Bits<32>>,
    sum: Signal<Local, Bits<32>>,
    checked: Signal<Local, Decision>,
    generators: Vec<Constant<Bits<32>>>,
    columns: Constant<Bits<32>>,
    below_length: Constant<Bits<5>>,
    from_half: Constant<Bits<6>>,
    /// The bits in which the last step but one falls short of `last_step`.
    short_of_last: Constant<Bits<8>>,
    _searched: RangeInclusive<usize>,
    _twins: bool,
}

clocked!(RowDecoder);

fn majority(length: usize) -> ROM<Decision, 5> {
    let decision = |weight: usize| Decision {
        half_distance: (weight.min(length - weight) / 2).to_bits(),
        reliability: weight.abs_diff(length / 2).min(MAX_RELIABILITY.into()).to_bits(),
        ..Decision::default()
    };
    (0..length).map(decision).into()
}

impl RowDecoder {
    /// The decoder of the subcodes of the levels of `code`.
    ///
    /// With GMD the (32,11,12) code gets two transforms, since its next subcode then keeps pace with the interpolation.
    ///
    /// # Panics
    /// Unless the inner code has 16 or 32 columns and contains RM(1,m).
    pub fn new(code: &Construction, decoder: Decoder) -> Self {
        let (inner, first) = (code.inner(), &code.levels()[0]);
        if *inner == InnerCode::extended_hamming() {
            return Self::build(inner, first.below..=first.below, false, Some(first.below));
        }
        Self::searching(inner, decoder == Decoder::Gmd && *inner == InnerCode::dual_bch())
    }

    /// The decoder that searches every subcode from RM(1,m) up, with one transform or with `twins`.
    pub(crate) fn searching(code: &InnerCode, twins: bool) -> Self {
        assert!((5..=11).contains(&code.dimension()), "no decoder for {} message bits", code.dimension());
        Self::build(code, code.length().ilog2() as usize + 1..=code.dimension(), twins, None)
    }

    fn build(code: &InnerCode, searched: RangeInclusive<usize>, twins: bool, below_label: Option<usize>) -> Self {
        let generator = |bit: usize| code.generators().get(bit).map_or(0, |&word| word as usize);
        RowDecoderParts {
            steps: StepCounter::new(*searched.end(), twins),
            search: Search::new(code, searched.clone(), twins),
            syndrome: Vec::from_iter(below_label.map(|below| SyndromeDecoder::new(code, below))),
            majority: majority(code.length()),
            generators: constants((0..12).map(generator)),
            columns: constant(generator(0)),
            below_length: mask(code.length() - 1),
            from_half: constant(code.length() | (code.length() / 2)),
            short_of_last: constant(1 | skipped(twins)),
            _searched: searched,
            _twins: twins,
        }
        .wired()
    }

    /// How to decode in the subcode of this `dimension`.
    ///
    /// # Panics
    /// If the decoder was not built for it.
    pub fn subcode(&self, dimension: usize) -> Subcode {
        let subtracted = Stage::delay(|at| at.subtracted);
        let single_step = |method, latency| Subcode { method, last_step: 0.into(), steps: 1, latency };
        // The majority's table has a register after it.
        let weighed = subtracted + self.search.weight_latency() + 1;
        match dimension {
            0 => single_step(Method::Weight, weighed),
            1 => single_step(Method::Majority, weighed),
            11 if !self.syndrome.is_empty() => single_step(Method::Syndrome, subtracted + SyndromeDecoder::LATENCY),
            _ => {
                assert!(self._searched.contains(&dimension), "no subcode of dimension {dimension} is searched");
                let cosets: usize = 1 << (dimension - STEP_PLACE);
                let (steps, latency) = (cosets >> usize::from(self._twins), subtracted + self.search.latency());
                Subcode { method: Method::Search, last_step: (cosets - 1).to_bits(), steps, latency }
            }
        }
    }
}

impl Logic for RowDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, continuing, steps, marks, subtracted, search, weighed, weighed_mark);
        self.searching.next = self.method.val() == Method::Search;

        // The step counter trails by a cycle, as `prefix` and `row` do.
        self.ready.next = !self.continuing.q.val();
        self.steps.continues.next = self.continuing.q.val();
        self.continuing.d.next = self.start.val() && self.searching.val();
        if self.continuing.q.val() {
            self.continuing.d.next = (self.steps.step.val() | self.short_of_last.val()) != self.last_step.val();
        }
        if self.reset.val() {
            self.continuing.d.next = false;
        }
        self.marks.reset.next = self.reset.val();
        self.marks.pulse.next = self.continuing.q.val() || (self.start.val() && !self.searching.val());

        // The leader is encoded four message bits at a time, since the columns then share their look-up tables.
        self.leader.next =
            bit_cast::<12, 11>(self.prefix.val()) | (bit_cast::<12, 8>(self.steps.step.val()) << 3.val());
        self.sum.next = self.row.val() & self.columns.val();
        for g in 0..3 {
            self.terms.next = 0.into();
            for i in 0..4 {
                if self.leader.val().get_bit(4 * g + i) {
                    self.terms.next = self.terms.val() ^ self.generators[4 * g + i].val();
                }
            }
            self.sum.next = self.sum.val() ^ self.terms.val();
        }
        self.subtracted.d.next = self.sum.val();
        self.difference.next = self.subtracted.q.val();

        self.search.reset.next = self.reset.val();
        self.search.difference.next = self.subtracted.q.val();
        self.search.mark.next = self.marks.at.val().subtracted && (self.method.val() != Method::Syndrome);
        self.search.searching.next = self.searching.val();
        self.majority.address.next = self.search.weight.get_bits::<5>(0) & self.below_length.val();
        self.weighed.d.next = self.majority.data.val();
        self.weighed.d.next.message = bit_cast::<11, 1>((self.search.weight.val() & self.from_half.val()).any().into());
        if self.method.val() == Method::Weight {
            self.weighed.d.next.half_distance = self.search.weight.get_bits::<5>(1);
        }
        self.weighed_mark.d.next = self.search.weight_marked.val() && !self.searching.val() && !self.reset.val();

        // Each method sets only the bits of the message that it decides, which saves multiplexers.
        self.decided.next = self.search.finished.val() || self.weighed_mark.q.val();
        self.decision.next = self.weighed.q.val();
        self.decision.next.message =
            ((self.search.nearest.val().message >> 1.val()) << 1.val()) | self.weighed.q.val().message;
        if self.searching.val() {
            self.decision.next.message = self.search.nearest.val().message;
            self.decision.next.half_distance = bit_cast::<5, 3>(self.search.nearest.val().first);
            self.decision.next.reliability = self.search.nearest.val().second - self.search.nearest.val().first;
        }
        self.checked.next = self.weighed.q.val();
        for i in 0..self.syndrome.len() {
            self.syndrome[i].clock.next = self.clock.val();
            self.syndrome[i].row.next = self.subtracted.q.get_bits::<16>(0);
            self.checked.next = self.syndrome[i].decision.val();
            self.decision.next.message = self.decision.val().message | self.checked.val().message;
            if self.method.val() == Method::Syndrome {
                self.decided.next = self.marks.at.val().checked;
                self.decision.next.reliability = self.checked.val().reliability;
            }
        }
    }
}
