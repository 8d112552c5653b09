//! The inner decoder with one latency for every subcode.

use super::control::Delay;
use crate::inner::{Decision, Method, RowDecoder};
use crate::prelude::*;
use pufkey_model::inner::InnerCode;

/// The cycles from a row's last step in an [`InnerDecoder`] to its decision. The first step is in the cycle of `start`.
pub const LATENCY: usize = 11;
/// The cycles from a step to its `difference`.
const DIFFERENCE_LATENCY: usize = 3;

/// The cycles that a row takes in an [`InnerDecoder`], in the subcode of dimension `free`.
pub fn steps(free: usize) -> usize {
    1 << free.saturating_sub(crate::inner::steps::STEP_PLACE)
}

/// A [`RowDecoder`] with one transform, whose decisions are all delayed to [`LATENCY`].
///
/// `last_step`, `fixed` and `encode` must be steady from `start` to the last decision.
#[deprecated = "use RowDecoder, which is smaller and faster"]
#[circuit]
pub struct InnerDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the rows under way.
    pub reset: Signal<In, Bit>,
    /// [`steps()`] − 1 for the subcode. Zero stands for the repetition code; RM(1,m) is the next that is allowed.
    pub last_step: Signal<In, Bits<8>>,
    /// The subcode has one word, and only `distance` has a meaning. `last_step` is zero.
    pub fixed: Signal<In, Bit>,
    /// Ignores `row`, so that `difference` is the codeword of `prefix`.
    pub encode: Signal<In, Bit>,
    /// A row may start.
    pub ready: Signal<Out, Bit>,
    /// Starts a row; only while `ready` is high.
    pub start: Signal<In, Bit>,
    /// The message bits that pick the coset, with zeros below them. Read from one cycle after `start`, at every step.
    pub prefix: Signal<In, Bits<11>>,
    /// The received row. Read from two cycles after `start`, at every step.
    pub row: Signal<In, Bits<32>>,
    /// While no row runs: `row` of one cycle ago plus the codeword of `prefix` of two cycles ago.
    pub difference: Signal<Out, Bits<32>>,
    /// The next three outputs hold a decision in this cycle.
    pub decided: Signal<Out, Bit>,
    /// The message of a nearest codeword, without the prefix.
    pub message: Signal<Out, Bits<11>>,
    /// The distance to it.
    pub distance: Signal<Out, Bits<6>>,
    /// Half the gap to the next codeword, at most 7. Zero is a tie.
    pub reliability: Signal<Out, Bits<3>>,
    decoder: RowDecoder,
    steps_left: DFF<Bits<8>>,
    started: DFF<Bit>,
    held_prefix: DFF<Bits<11>>,
    /// Decisions by weight wait in all of these, and those of a search from `_search_entry` on.
    decisions: Vec<DFF<Decision>>,
    valid: Vec<DFF<Bit>>,
    parities: Delay<{ LATENCY - DIFFERENCE_LATENCY }>,
    decision: Signal<Local, Decision>,
    oldest_parity: Constant<Bits<{ LATENCY - DIFFERENCE_LATENCY }>>,
    _search_entry: usize,
}

clocked!(InnerDecoder);

impl InnerDecoder {
    /// The decoder of `code` and its subcodes.
    ///
    /// # Panics
    /// Unless the code has 16 or 32 columns and contains RM(1,m).
    pub fn new(code: &InnerCode) -> Self {
        let decoder = RowDecoder::searching(code, false);
        // `start` reaches the decoder a cycle late.
        let delay = |dimension| LATENCY - 1 - decoder.subcode(dimension).latency;
        let (delays, search_delays) = (delay(1), delay(code.dimension()));
        InnerDecoderParts {
            decoder,
            decisions: defaults(delays),
            valid: defaults(delays),
            parities: Delay::default(),
            oldest_parity: constant(1 << (LATENCY - DIFFERENCE_LATENCY - 1)),
            _search_entry: delays - search_delays,
        }
        .wired()
    }
}

impl Logic for InnerDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, steps_left, started, held_prefix);
        clock!(self, clock, decoder, parities);
        self.ready.next = !self.steps_left.q.val().any();
        if self.reset.val() {
            self.steps_left.d.next = 0.into();
        } else if self.start.val() {
            self.steps_left.d.next = self.last_step.val();
        } else if self.steps_left.q.val().any() {
            self.steps_left.d.next = self.steps_left.q.val() - 1;
        }
        self.started.d.next = self.start.val() && !self.reset.val();
        self.held_prefix.d.next = self.prefix.val();

        self.decoder.reset.next = self.reset.val();
        self.decoder.start.next = self.started.q.val();
        self.decoder.prefix.next = self.held_prefix.q.val();
        self.decoder.last_step.next = self.last_step.val();
        self.decoder.method.next = Method::Majority;
        if self.last_step.val().any() {
            self.decoder.method.next = Method::Search;
        } else if self.fixed.val() {
            self.decoder.method.next = Method::Weight;
        }
        self.decoder.row.next = self.row.val();
        if self.encode.val() {
            self.decoder.row.next = 0.into();
        }
        self.difference.next = self.decoder.difference.val();
        self.parities.reset.next = false;
        self.parities.pulse.next = self.decoder.difference.val().xor();

        self.decision.next = self.decoder.decision.val();
        self.decision.next.message = self.decoder.decision.val().message & 1;
        self.decided.next = self.decoder.decided.val() && !self.last_step.val().any();
        for i in 0..self._search_entry {
            self.decisions[i].d.next = self.decision.val();
            self.valid[i].d.next = self.decided.val() && !self.reset.val();
            self.decision.next = self.decisions[i].q.val();
            self.decided.next = self.valid[i].q.val();
        }
        if self.last_step.val().any() {
            self.decision.next = self.decoder.decision.val();
            self.decided.next = self.decoder.decided.val();
        }
        for i in self._search_entry..self.decisions.len() {
            self.decisions[i].d.next = self.decision.val();
            self.valid[i].d.next = self.decided.val() && !self.reset.val();
            self.decision.next = self.decisions[i].q.val();
            self.decided.next = self.valid[i].q.val();
        }
        for i in 0..self.decisions.len() {
            self.decisions[i].clock.next = self.clock.val();
            self.valid[i].clock.next = self.clock.val();
        }
        self.message.next = self.decision.val().message;
        self.reliability.next = self.decision.val().reliability;
        self.distance.next = (bit_cast::<6, 5>(self.decision.val().half_distance) << 1.val())
            | bit_cast::<6, 1>((self.parities.taps.val() & self.oldest_parity.val()).any().into());
    }
}
