//! The bridge from Wishbone to the registers.

use super::transfer::{HeldRequest, Transfer};
use crate::prelude::*;

/// The signals of a 32-bit Wishbone B4 slave, for a classic or a pipelined master.
///
/// A request is taken at an edge at which `cyc` and `stb` are high and `stall` is low. The registers see it in the next
/// cycle, and `ack` or `err` is high in the one after that. `stall` is high in both, and during a reset.
///
/// A pipelined master drops `stb` before its answer comes, so the answer follows `cyc` alone. The classic rules 3.35 and
/// 3.50 want it to follow `stb` too: for a classic master, drive `cyc` with the AND of its `CYC_O` and `STB_O`.
#[derive(LogicInterface, CircuitPort, Default)]
pub struct WishbonePort {
    /// The master holds the bus. If it lets go early, a request that was taken still has its effect, but no answer.
    pub cyc: Signal<In, Bit>,
    /// It makes a request.
    pub stb: Signal<In, Bit>,
    /// The request writes.
    pub we: Signal<In, Bit>,
    /// The register's byte offset, over four.
    pub adr: Signal<In, Bits<3>>,
    /// The bytes of `dat_w` that count. A write without the lowest is refused, and a read ignores this.
    pub sel: Signal<In, Bits<4>>,
    /// What is written.
    pub dat_w: Signal<In, Bits<32>>,
    /// What is read. Zero in every other cycle.
    pub dat_r: Signal<Out, Bits<32>>,
    /// The request was carried out.
    pub ack: Signal<Out, Bit>,
    /// It was refused, and changed nothing.
    pub err: Signal<Out, Bit>,
    /// No request is taken.
    pub stall: Signal<Out, Bit>,
}

/// Registers both the request and the answer, so that no path of the bus runs through the core.
#[circuit]
#[derive(Default)]
pub(super) struct WishboneBridge {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub bus: WishbonePort,
    pub transfer: Signal<Out, Transfer>,
    /// The registers carry `transfer` out.
    pub accepted: Signal<In, Bit>,
    /// What it reads.
    pub value: Signal<In, Bits<16>>,
    request: HeldRequest,
    /// `request` was taken at the last edge.
    pending: DFF<Bit>,
    acknowledged: DFF<Bit>,
    refused: DFF<Bit>,
    result: DFF<Bits<16>>,
    taking: Signal<Local, Bit>,
    answering: Signal<Local, Bit>,
}

impl Logic for WishboneBridge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pending, acknowledged, refused, result);
        clock!(self, clock, request);
        self.bus.stall.next =
            self.pending.q.val() | self.acknowledged.q.val() | self.refused.q.val() | self.reset.val();
        self.taking.next = self.bus.cyc.val() & self.bus.stb.val() & !self.bus.stall.val();
        self.pending.d.next = self.taking.val();
        self.request.reads.next = self.taking.val() & !self.bus.we.val();
        self.request.writes.next = self.taking.val() & self.bus.we.val();
        self.request.word.next = self.bus.adr.val();
        self.request.lanes.next = self.bus.sel.val();
        self.request.data.next = self.bus.dat_w.val();
        self.transfer.next = self.request.transfer.val();

        self.answering.next = self.pending.q.val() & self.bus.cyc.val() & !self.reset.val();
        self.acknowledged.d.next = self.answering.val() & self.accepted.val();
        self.refused.d.next = self.answering.val() & !self.accepted.val();
        self.result.d.next = 0.into();
        if self.answering.val() & self.request.transfer.val().reads {
            self.result.d.next = self.value.val();
        }
        self.bus.ack.next = self.acknowledged.q.val() & self.bus.cyc.val();
        self.bus.err.next = self.refused.q.val() & self.bus.cyc.val();
        self.bus.dat_r.next = bit_cast::<32, 16>(self.result.q.val());
    }
}
