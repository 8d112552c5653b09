//! The bridge from APB to the registers.

use super::map::ADDRESS_BITS;
use super::transfer::Transfer;
use crate::prelude::*;

/// A transfer's second cycle is that of the registers, so this has no state.
#[circuit]
#[derive(Default)]
pub(super) struct ApbBridge {
    pub psel: Signal<In, Bit>,
    pub penable: Signal<In, Bit>,
    pub pwrite: Signal<In, Bit>,
    pub paddr: Signal<In, Bits<ADDRESS_BITS>>,
    pub pwdata: Signal<In, Bits<32>>,
    pub prdata: Signal<Out, Bits<32>>,
    pub pready: Signal<Out, Bit>,
    pub pslverr: Signal<Out, Bit>,
    pub transfer: Signal<Out, Transfer>,
    pub accepted: Signal<In, Bit>,
    pub value: Signal<In, Bits<16>>,
}

impl Logic for ApbBridge {
    #[hdl_gen]
    fn update(&mut self) {
        self.transfer.next.reads = self.psel.val() & self.penable.val() & !self.pwrite.val();
        self.transfer.next.writes = self.psel.val() & self.penable.val() & self.pwrite.val();
        self.transfer.next.offset = self.paddr.val();
        self.transfer.next.octet = self.pwdata.get_bits::<8>(0);
        self.transfer.next.is_wide = self.pwdata.get_bits::<24>(8).any();
        self.prdata.next = bit_cast::<32, 16>(self.value.val());
        self.pready.next = true;
        self.pslverr.next = self.psel.val() & self.penable.val() & !self.accepted.val();
    }
}
