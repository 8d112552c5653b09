//! The test that few values lie near zero.

use crate::model::health::pattern;
use crate::model::Step;
use crate::prelude::*;

/// Counts the [small](pattern) values, from their phases as the quantizer collects them.
#[circuit]
pub(super) struct SmallValues {
    pub clock: Signal<In, Clock>,
    /// Clears every register.
    pub wipe: Signal<In, Bit>,
    pub enrolling: Signal<In, Bit>,
    /// The latest five digits of a phase, which counts up from the lower end of the range.
    pub digits: Signal<In, Bits<5>>,
    /// They are its first five.
    pub leading: Signal<In, Bit>,
    /// High for a cycle when they are its last five.
    pub trailing: Signal<In, Bit>,
    /// More have been small than may be.
    pub too_many: Signal<Out, Bit>,
    /// The phase is within two cells of zero, and on which side.
    central: DFF<Bit>,
    positive: DFF<Bit>,
    hit: DFF<Bit>,
    tally: DFF<Bits<12>>,
    exceeded: DFF<Bit>,
    magnitude: Signal<Local, Bits<5>>,
    limit: Signal<Local, Bits<12>>,
    /// A bit for each magnitude that is small.
    is_small: Constant<Bits<32>>,
    strict_limit: Constant<Bits<12>>,
    loose_limit: Constant<Bits<12>>,
    tally_mask: Constant<Bits<12>>,
}

impl SmallValues {
    /// The test of `n` values.
    pub(super) fn new(n: usize, step: Step) -> Self {
        let most = pattern::most_small(n);
        SmallValuesParts {
            is_small: Constant::new((u32::MAX >> (32 - pattern::small_phase(step))).to_bits()),
            strict_limit: constant(most.enrolling),
            loose_limit: constant(most.reproducing),
            tally_mask: mask(most.reproducing),
        }
        .wired()
    }
}

impl Logic for SmallValues {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, central, positive, hit, tally, exceeded);
        self.too_many.next = self.exceeded.q.val();
        if self.leading.val() {
            self.central.d.next = (self.digits.val() == 15) | (self.digits.val() == 16);
            self.positive.d.next = self.digits.val().get_bit(4);
        }
        self.magnitude.next = !self.digits.val();
        if self.positive.q.val() {
            self.magnitude.next = self.digits.val();
        }
        self.hit.d.next =
            self.trailing.val() & self.central.q.val() & self.is_small.val().get_bit(self.magnitude.val().index());

        // The first tally that has all the ones of a limit is the limit.
        self.limit.next = self.loose_limit.val();
        if self.enrolling.val() {
            self.limit.next = self.strict_limit.val();
        }
        if self.hit.q.val() {
            self.tally.d.next = (self.tally.q.val() + 1) & self.tally_mask.val();
            if (self.tally.q.val() & self.limit.val()) == self.limit.val() {
                self.exceeded.d.next = true;
            }
        }
        if self.wipe.val() {
            self.central.d.next = false;
            self.positive.d.next = false;
            self.hit.d.next = false;
            self.tally.d.next = 0.into();
            self.exceeded.d.next = false;
        }
    }
}
