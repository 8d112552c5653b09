//! A processor on any bus.

use pufkey_bsp::puf::Puf;
use pufkey_hdl::bus::{AxiPort, Bus, BusCore, WishbonePort};
use pufkey_hdl::prelude::*;
use pufkey_sim::bench::Bench;

// Written out here, because software that was built against them must keep working.
pub(super) const STATUS: u8 = 0x00;
pub(super) const COMMAND: u8 = 0x04;
pub(super) const DATA_IN: u8 = 0x08;
pub(super) const DATA_OUT: u8 = 0x0c;
pub(super) const HELPER_SIZE: u8 = 0x10;
pub(super) const SERVICE: u8 = 0x14;
pub(super) const CAUSE: u8 = 0x18;
pub(super) const DRIFT: u8 = 0x1c;
pub(super) const IDLE: u32 = 1;
pub(super) const KEY_VALID: u32 = 2;
pub(super) const IN_READY: u32 = 4;
pub(super) const OUT_VALID: u32 = 8;
pub(super) const GRANTED: u32 = 16;
pub(super) const ENROLMENT_BLOCKED: u32 = 32;
pub(super) const BLOCKED: u32 = 64;

/// The ports that both peripherals have.
pub(super) trait Peripheral: Clocked {
    fn set_reset(&mut self, level: bool);
    /// Sets `psel` and `penable`, and the rest of a transfer.
    fn drive_apb(&mut self, phase: [bool; 2], offset: u8, value: Option<u32>);
    fn apb_answer(&self) -> Option<u32>;
    fn wishbone(&mut self) -> &mut WishbonePort;
    /// `ack`, `err` and what is read.
    fn wishbone_answer(&self) -> (bool, bool, u32);
    fn axi(&self) -> &AxiPort;
    fn axi_mut(&mut self) -> &mut AxiPort;
}

macro_rules! peripheral {
    ($($block:ty),+) => {$(
        impl Peripheral for $block {
            fn set_reset(&mut self, level: bool) {
                self.reset.next = level;
            }

            fn drive_apb(&mut self, [select, enable]: [bool; 2], offset: u8, value: Option<u32>) {
                (self.psel.next, self.penable.next, self.pwrite.next) = (select, enable, value.is_some());
                (self.paddr.next, self.pwdata.next) = (offset.to_bits(), value.unwrap_or(0).to_bits());
            }

            fn apb_answer(&self) -> Option<u32> {
                let (error, data) = (self.pslverr.val(), self.prdata.val().to_u32());
                assert!(self.pready.val() && !(error && !self.pwrite.val() && data != 0));
                (!error).then_some(data)
            }

            fn wishbone(&mut self) -> &mut WishbonePort {
                &mut self.wb
            }

            fn wishbone_answer(&self) -> (bool, bool, u32) {
                (self.wb.ack.val(), self.wb.err.val(), self.wb.dat_r.val().to_u32())
            }

            fn axi(&self) -> &AxiPort {
                &self.s_axi
            }

            fn axi_mut(&mut self) -> &mut AxiPort {
                &mut self.s_axi
            }
        }
    )+};
}
peripheral!(BusCore, Puf);

pub(super) struct Software<'a, B> {
    pub bench: Bench<B>,
    bus: Bus,
    /// Acts after every edge.
    surroundings: Box<dyn FnMut(&mut B) + 'a>,
}

impl<'a, B: Peripheral> Software<'a, B> {
    /// Resets the peripheral, and waits until it is idle.
    pub(super) fn start(bench: Bench<B>, bus: Bus, surroundings: impl FnMut(&mut B) + 'a) -> Self {
        let mut software = Self { bench, bus, surroundings: Box::new(surroundings) };
        software.reset();
        software
    }

    pub(super) fn reset(&mut self) {
        self.bench.circuit.set_reset(true);
        self.tick(|_| ());
        self.bench.circuit.set_reset(false);
        self.serve(&[]);
    }

    pub(super) fn tick<T>(&mut self, sample: impl FnOnce(&B) -> T) -> T {
        let seen = self.bench.tick_with(sample);
        (self.surroundings)(&mut self.bench.circuit);
        seen
    }

    /// A transfer in the stated cycles, which writes if there is a `value`. Gives what was read, or nothing for an error.
    pub(super) fn transfer(&mut self, offset: u8, value: Option<u32>) -> Option<u32> {
        if self.bus == Bus::Apb {
            self.bench.circuit.drive_apb([true, false], offset, value);
            self.tick(|_| ());
            self.bench.circuit.drive_apb([true, true], offset, value);
            let answer = self.tick(B::apb_answer);
            self.bench.circuit.drive_apb([false, false], offset, value);
            return answer;
        }
        if self.bus == Bus::Axi4Lite {
            return self.axi_transfer(offset, value);
        }
        let wb = self.bench.circuit.wishbone();
        (wb.cyc.next, wb.stb.next, wb.we.next, wb.sel.next) = (true, true, value.is_some(), 15.into());
        (wb.adr.next, wb.dat_w.next) = ((offset / 4).to_bits(), value.unwrap_or(0).to_bits());
        let [first, second, (ack, err, data)] = [(); 3].map(|()| self.tick(B::wishbone_answer));
        assert!([first, second] == [(false, false, 0); 2] && ack != err && (ack || data == 0));
        self.bench.circuit.wishbone().cyc.next = false;
        ack.then_some(data)
    }

    fn axi_transfer(&mut self, offset: u8, value: Option<u32>) -> Option<u32> {
        let (axi, writes) = (self.bench.circuit.axi_mut(), value.is_some());
        (axi.awvalid.next, axi.wvalid.next, axi.arvalid.next) = (writes, writes, !writes);
        (axi.awaddr.next, axi.araddr.next) = (offset.to_bits(), offset.to_bits());
        (axi.wdata.next, axi.wstrb.next) = (value.unwrap_or(0).to_bits(), 15.into());
        (axi.bready.next, axi.rready.next) = (true, true);
        let readies = |block: &B| [&block.axi().awready, &block.axi().wready, &block.axi().arready].map(|it| it.val());
        assert_eq!([(); 2].map(|()| self.tick(readies)), [[false; 3], [writes, writes, !writes]]);
        let axi = self.bench.circuit.axi_mut();
        (axi.awvalid.next, axi.wvalid.next, axi.arvalid.next) = (false, false, false);
        self.tick(|block| {
            let axi = block.axi();
            let (response, data) =
                (if writes { &axi.bresp } else { &axi.rresp }.val().to_u8(), axi.rdata.val().to_u32());
            assert!(
                (axi.bvalid.val(), axi.rvalid.val()) == (writes, !writes)
                    && (response == 0 || (response, data) == (2, 0))
            );
            (response == 0).then_some(data)
        })
    }

    pub(super) fn read(&mut self, offset: u8) -> u32 {
        self.transfer(offset, None).unwrap()
    }

    /// Gives the core all of `data`, and returns the bytes that it sent before it was idle.
    pub(super) fn serve(&mut self, data: &[u8]) -> Vec<u8> {
        let (mut unsent, mut received, start) = (data.iter(), Vec::new(), self.bench.cycles());
        loop {
            assert!(self.bench.cycles() - start < 200_000, "the core hangs");
            match self.read(STATUS) & (IDLE | IN_READY | OUT_VALID) {
                IDLE => break,
                IN_READY => assert!(self.transfer(DATA_IN, Some(u32::from(*unsent.next().unwrap()))).is_some()),
                OUT_VALID => received.push(self.read(DATA_OUT) as u8),
                status => assert_eq!(status, 0),
            }
        }
        assert_eq!(unsent.len(), 0);
        received
    }

    /// Writes `number` to `COMMAND` or `SERVICE`, and serves the core. No second request is taken meanwhile.
    pub(super) fn run(&mut self, register: u8, number: u32, data: &[u8]) -> Vec<u8> {
        self.transfer(register, Some(number)).unwrap();
        if !data.is_empty() {
            assert_eq!([COMMAND, SERVICE].map(|register| self.transfer(register, Some(3))), [None; 2]);
        }
        self.serve(data)
    }

    /// Asserts that an idle core gives just these values, at any offset, and takes no write that names nothing.
    pub(super) fn assert_shows_only(&mut self, values: &[(u8, u32)]) {
        for offset in (0..32).step_by(if self.bus == Bus::Apb { 1 } else { 4 }) {
            let expected = values.iter().find(|(at, _)| *at == offset).map(|&(_, value)| value);
            assert_eq!(self.transfer(offset, None), expected, "offset {offset}");
            for bit in if offset == SERVICE { 4..32 } else { 2..32 } {
                assert_eq!(self.transfer(offset, Some(1 << bit)), None, "offset {offset}, bit {bit}");
            }
        }
    }
}
