//! The checks that decide whether there is a key.

use super::limits::Within;
use super::noise::NoiseTest;
use crate::model::checks::weight_limits;
use crate::model::health::Cause;
use crate::prelude::*;

/// Watches bytes go by between `clear` and `verify`.
///
/// An enrolment passes if the ones counted are within the weight limits, the noise passes its tests, and there was no
/// `alarm`. A reproduction passes if bytes were both counted and compared, the ones are within the distance limit, and
/// every compared byte was zero. A `fault` or a `veto` fails either.
#[derive(LogicBlock)]
pub struct Guard {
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
    /// Counts the ones of `octet`.
    pub count: Signal<In, Bit>,
    /// Requires `octet` to be zero.
    pub compare: Signal<In, Bit>,
    /// Tests `octet` as noise.
    pub sample: Signal<In, Bit>,
    /// The corrector found no codeword.
    pub fault: Signal<In, Bit>,
    /// The [`Cause`] of a test that the counts fail, or zero.
    pub alarm: Signal<In, Bits<3>>,
    /// The [`Cause`] for which no key may be made, or zero.
    pub veto: Signal<In, Bits<4>>,
    /// Bytes were compared, and all were zero.
    pub matched: Signal<Out, Bit>,
    pub passed: Signal<Out, Bit>,
    /// The first [`Cause`] for which an enrolment failed, or zero.
    pub cause: Signal<Out, Bits<4>>,
    noise: NoiseTest,
    balanced: Within<13>,
    near: Within<13>,
    ones: DFF<Bits<13>>,
    counted: DFF<Bit>,
    compared: DFF<Bit>,
    spoiled: DFF<Bit>,
    verdict: DFF<Bit>,
    refusal: DFF<Bits<4>>,
    weight: Signal<Local, Bits<4>>,
    objection: Signal<Local, Bits<4>>,
    /// The top bit of the count. It is beyond every limit, and spoils the checks before the count can wrap.
    overflow: Constant<Bits<13>>,
    ones_mask: Constant<Bits<13>>,
    biased: Constant<Bits<4>>,
    repeating_noise: Constant<Bits<4>>,
    biased_noise: Constant<Bits<4>>,
}

impl Guard {
    /// The checks for a response of `n` bits, of which a reproduction may correct `distance_limit`.
    pub fn new(n: usize, distance_limit: usize) -> Self {
        let overflow = (weight_limits(n).end() + 1).next_power_of_two();
        Self {
            clock: Signal::default(),
            clear: Signal::default(),
            settle: Signal::default(),
            verify: Signal::default(),
            enrolling: Signal::default(),
            octet: Signal::default(),
            count: Signal::default(),
            compare: Signal::default(),
            sample: Signal::default(),
            fault: Signal::default(),
            alarm: Signal::default(),
            veto: Signal::default(),
            matched: Signal::default(),
            passed: Signal::default(),
            cause: Signal::default(),
            noise: NoiseTest::default(),
            balanced: Within::new(weight_limits(n)),
            near: Within::new(0..=distance_limit),
            ones: DFF::default(),
            counted: DFF::default(),
            compared: DFF::default(),
            spoiled: DFF::default(),
            verdict: DFF::default(),
            refusal: DFF::default(),
            weight: Signal::default(),
            objection: Signal::default(),
            overflow: constant(overflow),
            ones_mask: mask(overflow),
            biased: constant(Cause::Biased as usize),
            repeating_noise: constant(Cause::RepeatingNoise as usize),
            biased_noise: constant(Cause::BiasedNoise as usize),
        }
    }
}

impl Logic for Guard {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ones, counted, compared, spoiled, verdict, refusal);
        clock!(self, clock, noise);
        self.passed.next = self.verdict.q.val();
        self.cause.next = self.refusal.q.val();
        self.matched.next = self.compared.q.val() & !self.spoiled.q.val();

        self.weight.next = 0.into();
        for place in 0..8 {
            self.weight.next = self.weight.val() + self.octet.val().get_bit(place);
        }
        self.noise.clear.next = self.settle.val() | self.clear.val();
        self.noise.sample.next = self.sample.val();
        self.noise.weight.next = self.weight.val();
        if self.count.val() {
            self.ones.d.next = (self.ones.q.val() + bit_cast::<13, 4>(self.weight.val())) & self.ones_mask.val();
            self.counted.d.next = true;
        }
        if self.compare.val() {
            self.compared.d.next = true;
        }
        if self.fault.val()
            | (self.compare.val() & self.octet.val().any())
            | ((self.ones.q.val() & self.overflow.val()) != 0)
        {
            self.spoiled.d.next = true;
        }

        self.balanced.number.next = self.ones.q.val();
        self.near.number.next = self.ones.q.val();
        if self.veto.val() != 0 {
            self.objection.next = self.veto.val();
        } else if self.refusal.q.val() != 0 {
            self.objection.next = self.refusal.q.val();
        } else if self.spoiled.q.val() | !self.balanced.is_within.val() {
            self.objection.next = self.biased.val();
        } else if self.noise.repeats.val() {
            self.objection.next = self.repeating_noise.val();
        } else if self.noise.biased.val() {
            self.objection.next = self.biased_noise.val();
        } else {
            self.objection.next = 0.into();
        }
        if self.refusal.q.val() == 0 {
            self.refusal.d.next = bit_cast::<4, 3>(self.alarm.val());
        }
        if self.verify.val() & self.enrolling.val() {
            self.refusal.d.next = self.objection.val();
            self.verdict.d.next = self.objection.val() == 0;
        } else if self.verify.val() {
            self.verdict.d.next =
                (self.veto.val() == 0) & self.matched.val() & self.counted.q.val() & self.near.is_within.val();
        }

        if self.settle.val() | self.clear.val() {
            self.ones.d.next = 0.into();
            self.counted.d.next = false;
            self.compared.d.next = false;
            self.spoiled.d.next = false;
        }
        if self.clear.val() {
            self.verdict.d.next = false;
            self.refusal.d.next = 0.into();
        }
    }
}
