//! The extractor's two adders and four registers.

use crate::model::dither::spread::{self, COUNT_BITS, FRACTION_BITS, THRESHOLD_BITS};
use crate::model::dither::{PHASE_PLACES, RANGE_BITS};
use crate::model::health::WIDEST_SPREAD_BITS;
use crate::prelude::*;

/// The signed width of a division's remainder, which doubles in each step if the value is out of range.
const REMAINDER_BITS: usize = COUNT_BITS + FRACTION_BITS + RANGE_BITS + PHASE_PLACES;

/// Sums counts into a *value*, and values into a *sum*, which is also the remainder of a division by the *threshold*.
#[circuit]
pub(super) struct Arithmetic {
    pub clock: Signal<In, Clock>,
    /// Nothing changes while this is low.
    pub enable: Signal<In, Bit>,
    /// Clears the value, the threshold and its copy.
    pub wipe: Signal<In, Bit>,
    pub count: Signal<In, Bits<COUNT_BITS>>,
    /// Adds `count` to the value.
    pub adding: Signal<In, Bit>,
    /// With `adding`, starts a new value.
    pub first: Signal<In, Bit>,
    /// With `adding`, subtracts instead; but not in a `first` cycle.
    pub negate: Signal<In, Bit>,
    /// Clears the sum, whatever else is asked.
    pub clear: Signal<In, Bit>,
    /// Adds the magnitude of the value to the sum, or with `clip` the threshold if that is less.
    pub accumulate: Signal<In, Bit>,
    /// Adds the value to the sum, unless `divide` is high.
    pub load: Signal<In, Bit>,
    /// Doubles the sum and moves it towards zero by the threshold: a step of non-restoring division.
    pub divide: Signal<In, Bit>,
    /// Doubles the sum and adds the threshold, or with `negate` subtracts it: Horner's rule in digits of ±1.
    pub multiply: Signal<In, Bit>,
    pub clip: Signal<In, Bit>,
    /// The sum, shifted down, becomes the threshold.
    pub store: Signal<In, Bit>,
    /// With `store`, a copy is kept.
    pub keep: Signal<In, Bit>,
    /// The copy becomes the threshold.
    pub restore: Signal<In, Bit>,
    /// The magnitude of the value exceeded the threshold in the cycle before.
    pub beyond: Signal<Out, Bit>,
    /// The next digit of the quotient.
    pub digit: Signal<Out, Bit>,
    /// The threshold is too large to be scaled for the quantizer.
    pub too_wide: Signal<Out, Bit>,
    /// It is twice that or more.
    pub far_too_wide: Signal<Out, Bit>,
    /// The threshold is zero.
    pub vanished: Signal<Out, Bit>,
    value: DFF<Bits<COUNT_BITS>>,
    sum: DFF<Bits<30>>,
    threshold: DFF<Bits<THRESHOLD_BITS>>,
    copy: DFF<Bits<THRESHOLD_BITS>>,
    exceeded: DFF<Bit>,
    term: Signal<Local, Bits<COUNT_BITS>>,
    negative: Signal<Local, Bit>,
    /// The ones' complement of a negative value, above a bit that stands for the missing one.
    magnitude: Signal<Local, Bits<18>>,
    doubling: Signal<Local, Bit>,
    subtracting: Signal<Local, Bit>,
    addend: Signal<Local, Bits<30>>,
    augend: Signal<Local, Bits<30>>,
    sign_extension: Constant<Bits<30>>,
    sum_mask: Constant<Bits<30>>,
    shift: Constant<Bits<5>>,
    value_sign: Constant<Bits<4>>,
    remainder_sign: Constant<Bits<5>>,
    places: Constant<Bits<5>>,
    wide_bits: Constant<Bits<THRESHOLD_BITS>>,
}

impl Arithmetic {
    /// The registers for so many pairs of rings.
    pub(super) fn new(pairs: usize) -> Self {
        let ones = |bits: usize| (1 << bits) - 1;
        let shift = spread::shift(pairs);
        ArithmeticParts {
            sign_extension: constant(ones(30) - ones(COUNT_BITS + FRACTION_BITS)),
            sum_mask: constant(ones(REMAINDER_BITS.max(THRESHOLD_BITS + shift))),
            shift: constant(shift),
            value_sign: constant(COUNT_BITS - 1),
            remainder_sign: constant(REMAINDER_BITS - 1),
            places: constant(FRACTION_BITS),
            wide_bits: constant(ones(THRESHOLD_BITS) - ones(WIDEST_SPREAD_BITS)),
        }
        .wired()
    }
}

impl Logic for Arithmetic {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, value, sum, threshold, copy, exceeded);
        self.beyond.next = self.exceeded.q.val();
        self.digit.next = !self.sum.q.val().get_bit(self.remainder_sign.val().index());
        self.too_wide.next = (self.threshold.q.val() & self.wide_bits.val()) != 0;
        self.far_too_wide.next = ((self.threshold.q.val() >> 1.val()) & self.wide_bits.val()) != 0;
        self.vanished.next = self.threshold.q.val() == 0;

        self.term.next = self.count.val();
        if self.negate.val() {
            self.term.next = !self.count.val();
        }
        self.negative.next = self.value.q.val().get_bit(self.value_sign.val().index());
        self.magnitude.next = bit_cast::<18, COUNT_BITS>(self.value.q.val()) << 1.val();
        if self.negative.val() {
            self.magnitude.next = self.magnitude.val() ^ 0xffff;
        }

        self.doubling.next = self.divide.val() | self.multiply.val();
        self.subtracting.next = (self.divide.val() & self.digit.val())
            | (self.multiply.val() & self.negate.val())
            | (self.accumulate.val() & self.negative.val() & !(self.clip.val() & self.exceeded.q.val()));
        self.addend.next = bit_cast::<30, COUNT_BITS>(self.value.q.val()) << self.places.val().index().val();
        if self.negative.val() {
            self.addend.next = self.addend.val() | self.sign_extension.val();
        }
        if self.doubling.val() | (self.clip.val() & self.exceeded.q.val()) {
            self.addend.next = bit_cast::<30, THRESHOLD_BITS>(self.threshold.q.val());
        }
        if self.subtracting.val() {
            self.addend.next = !self.addend.val();
        }
        self.augend.next = self.sum.q.val();
        if self.doubling.val() {
            self.augend.next = self.sum.q.val() << 1.val();
        }

        if self.enable.val() {
            if self.adding.val() {
                self.value.d.next = self.value.q.val() + self.term.val() + self.negate.val();
                if self.first.val() {
                    self.value.d.next = self.term.val();
                }
            }
            self.exceeded.d.next = self.magnitude.val()
                > (bit_cast::<18, 17>(self.threshold.q.get_bits::<17>(self.places.val().index())) << 1.val());
            if self.clear.val() {
                self.sum.d.next = 0.into();
            } else if self.accumulate.val() | self.load.val() | self.multiply.val() {
                self.sum.d.next =
                    (self.augend.val() + self.addend.val() + self.subtracting.val()) & self.sum_mask.val();
            }
            if self.store.val() {
                self.threshold.d.next = self.sum.q.get_bits::<THRESHOLD_BITS>(self.shift.val().index());
            }
            if self.store.val() & self.keep.val() {
                self.copy.d.next = self.sum.q.get_bits::<THRESHOLD_BITS>(self.shift.val().index());
            }
            if self.restore.val() {
                self.threshold.d.next = self.copy.q.val();
            }
            if self.wipe.val() {
                self.copy.d.next = 0.into();
                self.value.d.next = 0.into();
                self.threshold.d.next = 0.into();
            }
        }
    }
}
