//! Collects the bits of the response and of the noise into bytes.

use crate::prelude::*;

/// The bits of noise in an enrolment.
pub(super) const NOISE_BITS: usize = 8 * crate::model::health::NOISE_BYTES;

/// Packs bits into bytes, most significant first, and tells when the response or the noise is whole.
#[circuit]
pub(super) struct Packer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the byte on offer.
    pub reset: Signal<In, Bit>,
    /// Forgets all bits so far.
    pub restart: Signal<In, Bit>,
    /// The bits are noise.
    pub noisy: Signal<In, Bit>,
    /// Takes `digit`. Not while a byte is on offer.
    pub push: Signal<In, Bit>,
    /// The next bit.
    pub digit: Signal<In, Bits<1>>,
    /// The bytes.
    pub bytes: StreamOut<8>,
    /// The last bit has been taken.
    pub complete: Signal<Out, Bit>,
    octet: DFF<Bits<8>>,
    full: DFF<Bit>,
    packed_bits: DFF<Bits<13>>,
    total: Signal<Local, Bits<13>>,
    response_bits: Constant<Bits<13>>,
    noise_bits: Constant<Bits<13>>,
    count_mask: Constant<Bits<13>>,
}

impl Packer {
    /// A packer for a response of `response_bits`, or for noise alone.
    pub(super) fn new(response_bits: Option<usize>) -> Self {
        let response_bits = response_bits.unwrap_or(NOISE_BITS);
        PackerParts {
            response_bits: constant(response_bits),
            noise_bits: constant(NOISE_BITS),
            count_mask: mask(response_bits.max(NOISE_BITS)),
        }
        .wired()
    }
}

impl Logic for Packer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, octet, full, packed_bits);
        self.total.next = self.response_bits.val();
        if self.noisy.val() {
            self.total.next = self.noise_bits.val();
        }
        // The first value of a counter that has all the ones of a limit is the limit.
        self.complete.next = (self.packed_bits.q.val() & self.total.val()) == self.total.val();
        self.bytes.data.next = self.octet.q.val();
        self.bytes.valid.next = self.full.q.val();

        if self.bytes.ready.val() {
            self.full.d.next = false;
        }
        if self.push.val() {
            self.octet.d.next = (self.octet.q.val() << 1.val()) | bit_cast::<8, 1>(self.digit.val());
            self.packed_bits.d.next = (self.packed_bits.q.val() + 1) & self.count_mask.val();
            self.full.d.next = self.packed_bits.q.get_bits::<3>(0).all();
        }
        if self.restart.val() {
            self.octet.d.next = 0.into();
            self.packed_bits.d.next = 0.into();
        }
        if self.reset.val() {
            self.full.d.next = false;
        }
    }
}
