//! The maximum-likelihood decoder of the inner codes, which is also their encoder.

mod hadamard;
mod nearest;
mod podium;

use crate::control::Delay;
use crate::prelude::*;
use hadamard::Hadamard;
use nearest::Nearest;
use pufkey_model::inner::InnerCode;

/// The cycles from a row's last step to its decision. The first step is in the cycle of `start`.
pub const LATENCY: usize = 11;

/// The cycles that a row takes in the subcode of dimension `free`.
pub fn steps(free: usize) -> usize {
    1 << free.saturating_sub(3)
}

/// Decodes rows in a coset of a subcode, as [`InnerCode::decode`] does, at eight codewords a cycle.
///
/// Each step subtracts from the row a coset leader read from block RAM. A fast Hadamard transform of length four then
/// gives the distances to four words and their complements, and a pipeline keeps the two smallest. So RM(1,5) takes 8
/// steps, and its 32 cosets in the (32,11,12) code take 256. Rows follow each other without a gap.
///
/// Among tied codewords it need not name the one that the model names. `last_step`, `fixed` and `encode` must be
/// steady from `start` to the last decision.
#[derive(LogicBlock)]
pub struct InnerDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the rows under way. Held high with a steady `row` and `prefix`, it flushes earlier rows out.
    pub reset: Signal<In, Bit>,
    /// [`steps`] − 1 for the subcode. Zero stands for the repetition code; RM(1,m) is the next that is allowed.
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
    busy: DFF<Bit>,
    step: DFF<Bits<8>>,
    leaders: Table<Bits<32>, 8>,
    low_bits: DFF<Bits<3>>,
    narrow: DFF<Bit>,
    subtracted: DFF<Bits<32>>,
    transform: Hadamard,
    nearest: Nearest,
    first_steps: Delay<9>,
    last_steps: Delay<11>,
    decided_message: DFF<Bits<11>>,
    decided_distance: DFF<Bits<6>>,
    decided_reliability: DFF<Bits<3>>,
    closing: Signal<Local, Bit>,
    sum: Signal<Local, Bits<32>>,
    gap: Signal<Local, Bits<5>>,
    low_generators: Vec<Constant<Bits<32>>>,
    length: Constant<Bits<6>>,
    step_mask: Constant<Bits<8>>,
}

crate::clocked!(InnerDecoder);

impl InnerDecoder {
    /// The decoder of `code` and its subcodes.
    ///
    /// # Panics
    /// Unless the code has 16 or 32 columns and contains RM(1,m).
    pub fn new(code: &InnerCode) -> Self {
        assert!((5..=11).contains(&code.dimension()), "no decoder for {} message bits", code.dimension());
        let steps = steps(code.dimension());
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            last_step: Signal::default(),
            fixed: Signal::default(),
            encode: Signal::default(),
            ready: Signal::default(),
            start: Signal::default(),
            prefix: Signal::default(),
            row: Signal::default(),
            difference: Signal::default(),
            decided: Signal::default(),
            message: Signal::default(),
            distance: Signal::default(),
            reliability: Signal::default(),
            busy: DFF::default(),
            step: DFF::default(),
            leaders: Table::of((0..steps as u16).map(|step| code.encode(step << 3).to_bits()).collect()),
            low_bits: DFF::default(),
            narrow: DFF::default(),
            subtracted: DFF::default(),
            transform: Hadamard::new(code.length()),
            nearest: Nearest::new(code.length(), steps),
            first_steps: Delay::default(),
            last_steps: Delay::default(),
            decided_message: DFF::default(),
            decided_distance: DFF::default(),
            decided_reliability: DFF::default(),
            closing: Signal::default(),
            sum: Signal::default(),
            gap: Signal::default(),
            low_generators: constants(code.generators()[..3].iter().map(|&word| word as usize)),
            length: constant(code.length()),
            step_mask: mask(steps - 1),
        }
    }
}

impl Logic for InnerDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, step, low_bits, narrow, subtracted);
        dff_setup!(self, clock, decided_message, decided_distance, decided_reliability);
        clock!(self, clock, leaders, transform, nearest, first_steps, last_steps);

        // `step` trails by a cycle, and `last_step` is odd unless it is zero.
        self.ready.next = !self.busy.q.val();
        self.closing.next = self.start.val() && !self.last_step.val().get_bit(0);
        self.step.d.next = 0.into();
        if self.busy.q.val() {
            self.closing.next = (self.step.q.val() | 1) == self.last_step.val();
            self.step.d.next = (self.step.q.val() + 1) & self.step_mask.val();
        }
        self.busy.d.next = (self.start.val() || self.busy.q.val()) && !self.closing.val() && !self.reset.val();
        self.narrow.d.next = !self.last_step.val().get_bit(0);
        self.first_steps.reset.next = false;
        self.first_steps.pulse.next = self.start.val() || self.reset.val();
        self.last_steps.reset.next = self.reset.val();
        self.last_steps.pulse.next = self.closing.val();

        self.leaders.read.next = true;
        self.leaders.read_address.next = (self.prefix.get_bits::<8>(3) | self.step.q.val()) & self.step_mask.val();
        self.low_bits.d.next = self.prefix.get_bits::<3>(0);
        self.sum.next = 0.into();
        for i in 0..3 {
            if self.low_bits.q.val().get_bit(i) {
                self.sum.next = self.sum.val() ^ self.low_generators[i].val();
            }
        }
        self.sum.next = self.sum.val() ^ self.leaders.read_data.val();
        if !self.encode.val() {
            self.sum.next = self.sum.val() ^ self.row.val();
        }
        self.subtracted.d.next = self.sum.val() & self.low_generators[0].val();
        self.difference.next = self.subtracted.q.val();

        self.transform.row.next = self.subtracted.q.val();
        for i in 0..4 {
            self.nearest.distances[i].next = self.transform.distances[i].val();
        }
        self.nearest.narrow.next = self.narrow.q.val();
        self.nearest.restart.next = self.first_steps.taps.val().get_bit(8);

        self.decided_message.d.next = self.nearest.message.val();
        self.decided_distance.d.next = bit_cast::<6, 5>(self.nearest.first.val());
        if self.fixed.val() && self.nearest.message.val().get_bit(0) {
            self.decided_distance.d.next = self.length.val() - bit_cast::<6, 5>(self.nearest.first.val());
        }
        // In the repetition code `second` is half the length, which lies halfway to the complement.
        self.gap.next = self.nearest.second.val() - self.nearest.first.val();
        if !self.narrow.q.val() {
            self.gap.next = self.gap.val() >> 1.val();
        }
        self.decided_reliability.d.next = self.gap.get_bits::<3>(0);
        if self.gap.get_bits::<2>(3).any() {
            self.decided_reliability.d.next = 7.into();
        }
        self.decided.next = self.last_steps.taps.val().get_bit(10);
        self.message.next = self.decided_message.q.val();
        self.distance.next = self.decided_distance.q.val();
        self.reliability.next = self.decided_reliability.q.val();
    }
}
