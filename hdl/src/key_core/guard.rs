//! The checks that decide whether there is a key.

use super::noise::NoiseTest;
use super::tally::Tally;
use crate::model::checks::weight_limits;
use crate::model::health::Cause;
use crate::model::Construction;
use crate::prelude::*;

/// Watches bytes go by between `clear` and `verify`.
///
/// No key passes unless the ones of the response are within the weight limits, and there was no `fault` and no `veto`.
/// An enrolment also needs no `alarm`, and any noise to pass its tests. A reproduction needs bytes to have been compared
/// and all to be zero, and the errors to be within the distance limit.
#[circuit]
pub(super) struct Guard {
    pub clock: Signal<In, Clock>,
    /// Withdraws `passed`, and starts the checks afresh.
    pub clear: Signal<In, Bit>,
    /// Forgets the bytes so far.
    pub settle: Signal<In, Bit>,
    /// With `settle`, sets `passed` from the bytes before this cycle.
    pub verify: Signal<In, Bit>,
    /// Which checks `verify` applies.
    pub enrolling: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    /// A byte of the response.
    pub response: Signal<In, Bits<8>>,
    /// Counts the ones of `response`, and unless the code is polar those of `octet` as errors.
    pub count: Signal<In, Bit>,
    /// With a polar code, counts an error.
    pub erroneous: Signal<In, Bit>,
    /// Requires `octet` to be zero.
    pub compare: Signal<In, Bit>,
    /// Tests `octet` as noise.
    pub sample: Signal<In, Bit>,
    /// The corrector found no codeword, or the counts of a reproduction fail a test.
    pub fault: Signal<In, Bit>,
    /// The [`Cause`] of a test that the counts fail, or zero.
    pub alarm: Signal<In, Bits<4>>,
    /// The [`Cause`] for which no key may be made, or zero.
    pub veto: Signal<In, Bits<4>>,
    /// Bytes were compared, and all were zero.
    pub matched: Signal<Out, Bit>,
    pub passed: Signal<Out, Bit>,
    /// The first [`Cause`] for which an enrolment failed, or zero.
    pub cause: Signal<Out, Bits<4>>,
    noise: NoiseTest,
    balanced: Tally,
    near: Tally,
    compared: DFF<Bit>,
    spoiled: DFF<Bit>,
    verdict: DFF<Bit>,
    refusal: DFF<Bits<4>>,
    weight: Signal<Local, Bits<4>>,
    ones: Signal<Local, Bits<4>>,
    objection: Signal<Local, Bits<4>>,
    is_polar: Constant<Bit>,
    biased: Constant<Bits<4>>,
    repeating_noise: Constant<Bits<4>>,
    biased_noise: Constant<Bits<4>>,
}

impl Guard {
    /// The checks for a response of `code`, of which a reproduction may correct `distance_limit` bits.
    pub(super) fn new(code: &Construction, distance_limit: usize) -> Self {
        GuardParts {
            noise: NoiseTest::default(),
            balanced: Tally::new(weight_limits(code.n())),
            near: Tally::new(0..=distance_limit),
            is_polar: Constant::new(code.polar().is_some()),
            biased: constant(Cause::Biased as usize),
            repeating_noise: constant(Cause::RepeatingNoise as usize),
            biased_noise: constant(Cause::BiasedNoise as usize),
        }
        .wired()
    }
}

impl Logic for Guard {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, compared, spoiled, verdict, refusal);
        clock!(self, clock, noise, balanced, near);
        self.passed.next = self.verdict.q.val();
        self.cause.next = self.refusal.q.val();
        self.matched.next = self.compared.q.val() & !self.spoiled.q.val();

        self.weight.next = 0.into();
        self.ones.next = 0.into();
        for place in 0..8 {
            self.ones.next = self.ones.val() + self.response.val().get_bit(place);
            self.weight.next = self.weight.val() + self.octet.val().get_bit(place);
        }
        self.noise.clear.next = self.settle.val() | self.clear.val();
        self.noise.sample.next = self.sample.val();
        self.noise.weight.next = self.weight.val();
        self.balanced.clear.next = self.settle.val() | self.clear.val();
        self.balanced.add.next = self.count.val();
        self.balanced.amount.next = self.ones.val();
        self.near.clear.next = self.settle.val() | self.clear.val();
        self.near.add.next = self.count.val();
        self.near.amount.next = self.weight.val();
        if self.is_polar.val() {
            self.near.add.next = self.erroneous.val();
            self.near.amount.next = 1.into();
        }
        if self.compare.val() {
            self.compared.d.next = true;
        }
        if self.fault.val() | (self.compare.val() & self.octet.val().any()) {
            self.spoiled.d.next = true;
        }

        if self.veto.val() != 0 {
            self.objection.next = self.veto.val();
        } else if self.refusal.q.val() != 0 {
            self.objection.next = self.refusal.q.val();
        } else if self.spoiled.q.val() | !self.balanced.is_within.val() {
            self.objection.next = self.biased.val();
        } else if self.is_polar.val() {
            self.objection.next = 0.into();
        } else if self.noise.repeats.val() {
            self.objection.next = self.repeating_noise.val();
        } else if self.noise.biased.val() {
            self.objection.next = self.biased_noise.val();
        } else {
            self.objection.next = 0.into();
        }
        if self.refusal.q.val() == 0 {
            self.refusal.d.next = self.alarm.val();
        }
        if self.verify.val() & self.enrolling.val() {
            self.refusal.d.next = self.objection.val();
            self.verdict.d.next = self.objection.val() == 0;
        } else if self.verify.val() {
            self.verdict.d.next =
                (self.veto.val() == 0) & self.matched.val() & self.balanced.is_within.val() & self.near.is_within.val();
        }

        if self.settle.val() | self.clear.val() {
            self.compared.d.next = false;
            self.spoiled.d.next = false;
        }
        if self.clear.val() {
            self.verdict.d.next = false;
            self.refusal.d.next = 0.into();
        }
    }
}
