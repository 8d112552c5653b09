//! The decoding of one register.

use super::map::{Access, Build, Register, ADDRESS_BITS};
use super::transfer::Transfer;
use crate::prelude::*;

/// Tells whether a transfer is one that the map allows for a [`Register`].
#[circuit]
pub(super) struct RegisterDecoder {
    pub transfer: Signal<In, Transfer>,
    /// The offset is the register's, whether or not a transfer is under way.
    pub addressed: Signal<Out, Bit>,
    /// The transfer is for this register, and allowed.
    pub hit: Signal<Out, Bit>,
    present: Constant<Bit>,
    offset: Constant<Bits<ADDRESS_BITS>>,
    is_written: Constant<Bit>,
    is_strict: Constant<Bit>,
    /// The bits of the low byte that are not the register's.
    excess: Constant<Bits<8>>,
}

impl RegisterDecoder {
    pub(super) fn new(register: Register, build: Build) -> Self {
        RegisterDecoderParts {
            present: Constant::new(register.builds.hold(build)),
            offset: constant(register.offset),
            is_written: Constant::new(register.access.writes()),
            is_strict: Constant::new(register.access == Access::Request),
            excess: constant(0xff << register.bits & 0xff),
        }
        .wired()
    }
}

impl Logic for RegisterDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.addressed.next = self.present.val() & (self.transfer.val().offset == self.offset.val());
        if !self.is_written.val() {
            self.hit.next = self.addressed.val() & self.transfer.val().reads;
        } else if self.is_strict.val() {
            self.hit.next = self.addressed.val()
                & self.transfer.val().writes
                & !self.transfer.val().is_wide
                & !(self.transfer.val().octet & self.excess.val()).any();
        } else {
            self.hit.next = self.addressed.val() & self.transfer.val().writes;
        }
    }
}
