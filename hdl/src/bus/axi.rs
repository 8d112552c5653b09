//! The bridge from AXI4-Lite to the registers.

use super::transfer::{HeldRequest, Transfer};
use crate::prelude::*;

/// The signals of a 32-bit AXI4-Lite subordinate.
///
/// Only bits 4 to 2 of an address count, so the registers repeat every 32 bytes. A write waits until both its address
/// and its data are on offer, and goes before a read that comes with it. The `ready` of a request is high in the next
/// cycle, in which the registers see it, and its response is on offer from the one after that. A response that the
/// master leaves waiting holds up only requests of its own kind. Every output comes from a flip-flop.
#[derive(LogicInterface, CircuitPort, Default)]
pub struct AxiPort {
    /// Where to write.
    pub awaddr: Signal<In, Bits<32>>,
    /// Ignored.
    pub awprot: Signal<In, Bits<3>>,
    /// The master offers `awaddr`.
    pub awvalid: Signal<In, Bit>,
    /// It is taken.
    pub awready: Signal<Out, Bit>,
    /// What to write.
    pub wdata: Signal<In, Bits<32>>,
    /// The bytes of `wdata` that count. A write without the lowest is refused.
    pub wstrb: Signal<In, Bits<4>>,
    /// The master offers these two.
    pub wvalid: Signal<In, Bit>,
    /// They are taken.
    pub wready: Signal<Out, Bit>,
    /// OKAY, or SLVERR for a write that was refused and changed nothing.
    pub bresp: Signal<Out, Bits<2>>,
    /// `bresp` is on offer.
    pub bvalid: Signal<Out, Bit>,
    /// The master takes it.
    pub bready: Signal<In, Bit>,
    /// Where to read.
    pub araddr: Signal<In, Bits<32>>,
    /// Ignored.
    pub arprot: Signal<In, Bits<3>>,
    /// The master offers `araddr`.
    pub arvalid: Signal<In, Bit>,
    /// It is taken.
    pub arready: Signal<Out, Bit>,
    /// What is read. Zero while `rvalid` is low.
    pub rdata: Signal<Out, Bits<32>>,
    /// As `bresp`.
    pub rresp: Signal<Out, Bits<2>>,
    /// These two are on offer.
    pub rvalid: Signal<Out, Bit>,
    /// The master takes them.
    pub rready: Signal<In, Bit>,
}

#[circuit]
#[derive(Default)]
pub(super) struct AxiBridge {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub bus: AxiPort,
    pub transfer: Signal<Out, Transfer>,
    pub accepted: Signal<In, Bit>,
    pub value: Signal<In, Bits<16>>,
    request: HeldRequest,
    /// `request` is a write, or a read. The master still holds it, and sees it taken in this cycle.
    writing: DFF<Bit>,
    reading: DFF<Bit>,
    /// The response is on offer.
    written: DFF<Bit>,
    read: DFF<Bit>,
    write_refused: DFF<Bit>,
    read_refused: DFF<Bit>,
    result: DFF<Bits<16>>,
    free: Signal<Local, Bit>,
    writes: Signal<Local, Bit>,
    reads: Signal<Local, Bit>,
}

impl Logic for AxiBridge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, writing, reading, written, read, write_refused, read_refused, result);
        clock!(self, clock, request);
        // A write's response is on offer in the next free cycle, which so falls to a read that waits: neither starves.
        self.free.next = !self.writing.q.val() & !self.reading.q.val() & !self.reset.val();
        self.writes.next = self.free.val() & self.bus.awvalid.val() & self.bus.wvalid.val() & !self.written.q.val();
        self.reads.next = self.free.val() & self.bus.arvalid.val() & !self.read.q.val() & !self.writes.val();
        self.writing.d.next = self.writes.val();
        self.reading.d.next = self.reads.val();
        self.request.writes.next = self.writes.val();
        self.request.reads.next = self.reads.val();
        self.request.word.next = self.bus.araddr.get_bits::<3>(2);
        if self.writes.val() {
            self.request.word.next = self.bus.awaddr.get_bits::<3>(2);
        }
        self.request.lanes.next = self.bus.wstrb.val();
        self.request.data.next = self.bus.wdata.val();
        self.transfer.next = self.request.transfer.val();

        if self.writing.q.val() & !self.reset.val() {
            self.written.d.next = true;
            self.write_refused.d.next = !self.accepted.val();
        } else if self.bus.bready.val() | self.reset.val() {
            self.written.d.next = false;
        }
        if self.reading.q.val() & !self.reset.val() {
            self.read.d.next = true;
            self.read_refused.d.next = !self.accepted.val();
            self.result.d.next = self.value.val();
        } else if self.bus.rready.val() | self.reset.val() {
            // The byte may be part of a key.
            self.read.d.next = false;
            self.result.d.next = 0.into();
        }

        self.bus.awready.next = self.writing.q.val();
        self.bus.wready.next = self.writing.q.val();
        self.bus.arready.next = self.reading.q.val();
        self.bus.bvalid.next = self.written.q.val();
        self.bus.rvalid.next = self.read.q.val();
        self.bus.rdata.next = bit_cast::<32, 16>(self.result.q.val());
        // OKAY is 0, and SLVERR 2.
        self.bus.bresp.next = 0.into();
        if self.write_refused.q.val() {
            self.bus.bresp.next = 2.into();
        }
        self.bus.rresp.next = 0.into();
        if self.read_refused.q.val() {
            self.bus.rresp.next = 2.into();
        }
    }
}
