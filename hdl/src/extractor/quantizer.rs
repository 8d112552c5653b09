//! From the digits of a quotient to a response bit or a soft value, and the bytes of dither and response.

use super::small::SmallValues;
use crate::model::dither::{Step, DITHER_BITS, PHASE_PLACES, RANGE_BITS};
use crate::prelude::*;

/// The place of a slot at which the quotient's first digit shows: one cycle reads the last count, one adds it.
const FIRST_DIGIT: usize = 2;
/// The place of the digit that tells the cell's parity. The dither's digits follow.
const PARITY_DIGIT: usize = FIRST_DIGIT + RANGE_BITS;
/// The place at which a slot's first bit of dither is exchanged.
pub(super) const FIRST_DITHER: usize = PARITY_DIGIT + 1;
/// The place from which the phase is complete.
const PHASE_DONE: usize = FIRST_DITHER + PHASE_PLACES;

/// Collects a value's phase, and subtracts the midpoint of its dither: its own when enrolling, or else the one given.
///
/// Bits pass through one shift register. While that waits for its stream, the whole extractor stands still.
#[circuit]
pub(super) struct Quantizer {
    pub clock: Signal<In, Clock>,
    /// Clears every register.
    pub wipe: Signal<In, Bit>,
    pub enrolling: Signal<In, Bit>,
    pub place: Signal<In, Bits<4>>,
    /// A value is being divided.
    pub dividing: Signal<In, Bit>,
    /// The next digit of its quotient.
    pub digit: Signal<In, Bit>,
    /// The dither comes from `dither_in`.
    pub taking: Signal<In, Bit>,
    /// A response bit is being read.
    pub fetching: Signal<In, Bit>,
    /// The pass is the one that sends the response.
    pub sending: Signal<In, Bit>,
    /// The response bit that was read.
    pub stored: Signal<In, Bit>,
    pub dither_in: StreamIn<8>,
    pub bits_out: StreamOut<8>,
    /// A byte has yet to move.
    pub waiting: Signal<Out, Bit>,
    /// The value's bit, at the last two places of its slot.
    pub result: Signal<Out, Bit>,
    /// High for a cycle if the value is too near the end of the range.
    pub saturated: Signal<Out, Bit>,
    /// The value as a [`soft_byte`](crate::model::polar::soft_byte), while `has_soft` is high.
    pub soft_value: Signal<Out, Bits<8>>,
    /// High at the last place of a slot that has a value.
    pub has_soft: Signal<Out, Bit>,
    /// Too many values have been small, from the second cycle after the last of them until the wipe.
    pub too_many_small: Signal<Out, Bit>,
    small_values: SmallValues,
    phase: DFF<Bits<5>>,
    dither: DFF<Bits<DITHER_BITS>>,
    octet: DFF<Bits<8>>,
    shifted: DFF<Bits<3>>,
    shifting: DFF<Bit>,
    stalled: DFF<Bit>,
    erased: DFF<Bit>,
    ending: DFF<Bit>,
    incoming: Signal<Local, Bit>,
    will_shift: Signal<Local, Bit>,
    octet_ends: Signal<Local, Bit>,
    rounded: Signal<Local, Bits<5>>,
    /// Sets of places, a bit each.
    before_dither: Constant<Bits<16>>,
    collecting: Constant<Bits<16>>,
    range_known: Constant<Bits<4>>,
    /// For each dither, half a cell less its midpoint.
    offsets: Vec<Constant<Bits<5>>>,
}

impl Quantizer {
    /// The quantizer for `n` values.
    pub(super) fn new(n: usize, step: Step) -> Self {
        let places = |range: std::ops::Range<usize>| constant(range.map(|place| 1 << place).sum());
        let (cell, period) = (1 << PHASE_PLACES, 2 << PHASE_PLACES);
        QuantizerParts {
            small_values: SmallValues::new(n, step),
            before_dither: places(PARITY_DIGIT..PARITY_DIGIT + DITHER_BITS),
            collecting: places(0..PHASE_DONE),
            range_known: constant(PARITY_DIGIT),
            offsets: constants((0..1 << DITHER_BITS).map(|dither| (period + cell / 2 - (2 * dither + 1)) % period)),
        }
        .wired()
    }
}

impl Logic for Quantizer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, dither, octet, shifted, shifting, stalled, erased, ending);
        self.waiting.next = self.stalled.q.val();
        self.dither_in.ready.next = self.stalled.q.val() & self.taking.val();
        self.bits_out.valid.next = self.stalled.q.val() & !self.taking.val();
        self.bits_out.data.next = self.octet.q.val();

        self.rounded.next = 0.into();
        for i in 0..8 {
            if self.dither.q.val().index() == i {
                self.rounded.next = self.offsets[i].val();
            }
        }
        self.rounded.next = self.rounded.val() + self.phase.q.val();
        self.result.next = self.rounded.val().get_bit(4);
        // The phase holds the quotient's leading digits at this place.
        self.saturated.next = self.dividing.val()
            & (self.place.val() == self.range_known.val())
            & (self.phase.q.val().all() | (self.phase.q.val() == 0));

        self.soft_value.next = (bit_cast::<8, 3>(self.rounded.get_bits::<3>(0)) << 1.val()) | 1;
        if self.rounded.val().get_bit(3) {
            self.soft_value.next = self.soft_value.val() ^ 0x0e;
        }
        if self.result.val() {
            self.soft_value.next = self.soft_value.val() | 0x10;
        }
        if self.erased.q.val() {
            self.soft_value.next = 0.into();
        }
        // No byte is exchanged at the last two places.
        self.ending.d.next = self.dividing.val() & (self.place.val() == 14);
        self.has_soft.next = self.ending.q.val();
        self.erased.d.next = self.saturated.val() | (self.erased.q.val() & !self.ending.q.val());

        clock!(self, clock, small_values);
        self.small_values.wipe.next = self.wipe.val();
        self.small_values.enrolling.next = self.enrolling.val();
        self.small_values.digits.next = self.phase.q.val();
        self.small_values.leading.next = self.place.val() == self.range_known.val();
        self.small_values.trailing.next = self.ending.q.val();
        self.too_many_small.next = self.small_values.too_many.val();

        if self.sending.val() {
            self.incoming.next = self.stored.val();
        } else if self.taking.val() {
            self.incoming.next = self.octet.q.val().get_bit(7);
        } else {
            self.incoming.next = self.digit.val();
        }
        self.will_shift.next =
            self.fetching.val() | (self.dividing.val() & self.before_dither.val().get_bit(self.place.val().index()));
        self.octet_ends.next = self.shifting.q.val() & self.shifted.q.val().all();

        if !self.stalled.q.val() {
            if self.collecting.val().get_bit(self.place.val().index()) {
                self.phase.d.next = (self.phase.q.val() << 1.val()) | bit_cast::<5, 1>(self.digit.val().into());
            }
            if self.shifting.q.val() {
                self.octet.d.next = (self.octet.q.val() << 1.val()) | bit_cast::<8, 1>(self.incoming.val().into());
                self.dither.d.next = (self.dither.q.val() << 1.val()) | bit_cast::<3, 1>(self.incoming.val().into());
                self.shifted.d.next = self.shifted.q.val() + 1;
            }
            self.shifting.d.next = self.will_shift.val();
            self.stalled.d.next = self.octet_ends.val();
            if self.taking.val() {
                self.stalled.d.next = self.will_shift.val()
                    & (self.octet_ends.val() | (!self.shifting.q.val() & (self.shifted.q.val() == 0)));
            }
        } else if self.taking.val() {
            self.octet.d.next = self.dither_in.data.val();
            self.stalled.d.next = !self.dither_in.valid.val();
        } else {
            self.stalled.d.next = !self.bits_out.ready.val();
        }
        if self.wipe.val() {
            self.phase.d.next = 0.into();
            self.dither.d.next = 0.into();
            self.octet.d.next = 0.into();
            self.shifted.d.next = 0.into();
            self.shifting.d.next = false;
            self.stalled.d.next = false;
            self.erased.d.next = false;
            self.ending.d.next = false;
        }
    }
}
