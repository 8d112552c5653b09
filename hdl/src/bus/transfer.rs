//! The port between a bridge and the registers.

// `LogicStruct` derives methods that have no comment.
#![allow(missing_docs)]

use super::map::ADDRESS_BITS;
use crate::prelude::*;

/// What a bus asks of the registers in this cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Transfer {
    /// It reads. At most one of this and `writes` is high, for one cycle a transfer.
    pub reads: Bit,
    /// It writes.
    pub writes: Bit,
    /// The register's byte offset.
    pub offset: Bits<ADDRESS_BITS>,
    /// The low byte of what is written.
    pub octet: Bits<8>,
    /// A bit above it is set.
    pub is_wide: Bit,
}

/// The registers as no bus in particular has them. They answer a transfer in its own cycle, and act at the edge that
/// ends it.
#[derive(LogicInterface, CircuitPort, Default)]
pub struct RegisterPort {
    /// What is asked.
    pub transfer: Signal<In, Transfer>,
    /// It is carried out. Otherwise it changes nothing.
    pub accepted: Signal<Out, Bit>,
    /// What it reads, or zero if that is refused. No register has more bits.
    pub value: Signal<Out, Bits<16>>,
}

/// Holds the request of a bus with byte lanes, as the transfer of the next cycle.
#[circuit]
#[derive(Default)]
pub(super) struct HeldRequest {
    pub clock: Signal<In, Clock>,
    pub reads: Signal<In, Bit>,
    pub writes: Signal<In, Bit>,
    /// The byte offset, over four.
    pub word: Signal<In, Bits<3>>,
    /// The bytes of `data` that count. A write without the lowest becomes no transfer, and so is not accepted.
    pub lanes: Signal<In, Bits<4>>,
    pub data: Signal<In, Bits<32>>,
    pub transfer: Signal<Out, Transfer>,
    held: DFF<Transfer>,
}

impl Logic for HeldRequest {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.held.d.next.reads = self.reads.val();
        self.held.d.next.writes = self.writes.val() & self.lanes.get_bits::<1>(0).any();
        self.held.d.next.offset = bit_cast::<5, 3>(self.word.val()) << 2.val();
        // The byte may be part of a key that is to be wrapped, so it is held for no longer than need be.
        self.held.d.next.octet = 0.into();
        if self.writes.val() {
            self.held.d.next.octet = self.data.get_bits::<8>(0);
        }
        self.held.d.next.is_wide = (self.lanes.get_bits::<1>(1).any() & self.data.get_bits::<8>(8).any())
            | (self.lanes.get_bits::<1>(2).any() & self.data.get_bits::<8>(16).any())
            | (self.lanes.get_bits::<1>(3).any() & self.data.get_bits::<8>(24).any());
        self.transfer.next = self.held.q.val();
    }
}
