//! The registers and the bridge of one bus, as a block.

use super::apb::ApbBridge;
use super::axi::{AxiBridge, AxiPort};
use super::kind::Bus;
use super::map::{Flag, Register};
use super::ports::with_core_ports;
use super::registers::RegisterCore;
use super::wishbone::{WishboneBridge, WishbonePort};
use crate::key_core::{KeyCore, Options};
use crate::model::{Construction, Decoder};
use crate::prelude::*;
use crate::verilog::HiddenPorts;
use crate::NoCircuit;

/// A [`BusCore`], as [`BusCore::new`] builds it.
pub type ApbCore = BusCore;

with_core_ports! {
    crate::with_bus_ports,
    /// A [`KeyCore`] behind the [`Register`]s.
    ///
    /// Software gives commands and moves helper data, challenges and the services' arguments. The reading, the noise, the
    /// key and the private key stay on ports of their own, so it can neither read nor choose them. No transfer waits for
    /// the core: one that it is not ready for, or that the register map does not have, changes nothing, reads zero and
    /// ends with the bus's error.
    ///
    /// **Enrol once.** Each further enrolment shows more of the same PUF, and weakens every key that it ever gives. A build
    /// [with an enrolment lock](Self::with_enrolment_lock) forbids that from its first cycle. An enrolment that is locked
    /// or blocked never reaches the core, which so keeps its key.
    ///
    /// The [`unused_ports`](Self::unused_ports) of a build need no wiring, and are not exported.
    pub struct BusCore {
        /// The bus's clock.
        pub clock: Signal<In, Clock>,
        /// As [`KeyCore::reset`]; the inverse of APB's `PRESETn` and of AXI's `ARESETn`.
        pub reset: Signal<In, Bit>,
    } {
        hidden: HiddenPorts,
        mapped: RegisterCore,
        /// One of these three holds a bridge, and the others none.
        apb: Vec<ApbBridge>,
        wishbone: Vec<WishboneBridge>,
        axi: Vec<AxiBridge>,
        _bus: Bus,
    }
}

clocked!(BusCore);

impl BusCore {
    /// The APB peripheral for `code` that takes a response, and has no services.
    pub fn new(code: &Construction, decoder: Decoder) -> Result<Self, NoCircuit> {
        Self::with(Bus::Apb, code, decoder, Options::default())
    }

    /// The peripheral for any bus and core. If the `options` release the key, software reads it after the helper data.
    pub fn with(bus: Bus, code: &Construction, decoder: Decoder, options: Options) -> Result<Self, NoCircuit> {
        let bridges = |kind: Bus| usize::from(kind == bus);
        let mut peripheral = BusCoreParts {
            hidden: HiddenPorts::default(),
            mapped: RegisterCore::new(code, decoder, options)?,
            apb: defaults(bridges(Bus::Apb)),
            wishbone: defaults(bridges(Bus::Wishbone)),
            axi: defaults(bridges(Bus::Axi4Lite)),
            _bus: bus,
        }
        .wired();
        peripheral.hidden = HiddenPorts::new(peripheral.unused_ports());
        peripheral.connect_other_buses(bus);
        peripheral.connect_unused_inputs();
        Ok(peripheral)
    }

    /// The same peripheral with the input [`enrolment_lock`](Self::enrolment_lock), which its parent must drive.
    #[must_use]
    pub fn with_enrolment_lock(mut self) -> Self {
        (self.mapped, self.enrolment_lock) = (self.mapped.with_enrolment_lock(), Signal::default());
        self.hidden = HiddenPorts::new(self.unused_ports());
        self
    }

    /// The core, for its latencies.
    pub fn core(&self) -> &KeyCore {
        self.mapped.core()
    }

    /// The bus.
    pub fn bus(&self) -> Bus {
        self._bus
    }

    /// Its registers, in order.
    pub fn registers(&self) -> impl Iterator<Item = Register> + '_ {
        self.mapped.registers()
    }

    /// Its bits of `STATUS`, in order.
    pub fn flags(&self) -> impl Iterator<Item = Flag> + '_ {
        self.mapped.flags()
    }

    /// The fields that are no ports of this build. Such inputs are ignored, and such outputs need not be read.
    pub fn unused_ports(&self) -> Vec<&'static str> {
        let others = Bus::EVERY.iter().filter(|&&other| other != self._bus);
        others.flat_map(|other| other.ports()).copied().chain(self.mapped.unused_ports()).collect()
    }
}

impl Logic for BusCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, mapped);
        self.mapped.reset.next = self.reset.val();
        self.mapped.enrolment_lock.next = self.enrolment_lock.val();
        StreamIn::<8>::link(&mut self.response, &mut self.mapped.response);
        StreamIn::<16>::link(&mut self.counts, &mut self.mapped.counts);
        StreamIn::<8>::link(&mut self.noise, &mut self.mapped.noise);
        StreamOut::<8>::link(&mut self.private_key, &mut self.mapped.private_key);
        self.done.next = self.mapped.done.val();
        self.key_valid.next = self.mapped.key_valid.val();
        self.key.next = self.mapped.key.val();
        self.key_tail.next = self.mapped.key_tail.val();
        self.measure.next = self.mapped.measure.val();
        self.enrolling.next = self.mapped.enrolling.val();

        for i in 0..self.apb.len() {
            self.apb[i].psel.next = self.psel.val();
            self.apb[i].penable.next = self.penable.val();
            self.apb[i].pwrite.next = self.pwrite.val();
            self.apb[i].paddr.next = self.paddr.val();
            self.apb[i].pwdata.next = self.pwdata.val();
            self.prdata.next = self.apb[i].prdata.val();
            self.pready.next = self.apb[i].pready.val();
            self.pslverr.next = self.apb[i].pslverr.val();
            self.mapped.port.transfer.next = self.apb[i].transfer.val();
            self.apb[i].accepted.next = self.mapped.port.accepted.val();
            self.apb[i].value.next = self.mapped.port.value.val();
        }
        for i in 0..self.wishbone.len() {
            self.wishbone[i].clock.next = self.clock.val();
            self.wishbone[i].reset.next = self.reset.val();
            WishbonePort::link(&mut self.wb, &mut self.wishbone[i].bus);
            self.mapped.port.transfer.next = self.wishbone[i].transfer.val();
            self.wishbone[i].accepted.next = self.mapped.port.accepted.val();
            self.wishbone[i].value.next = self.mapped.port.value.val();
        }
        for i in 0..self.axi.len() {
            self.axi[i].clock.next = self.clock.val();
            self.axi[i].reset.next = self.reset.val();
            AxiPort::link(&mut self.s_axi, &mut self.axi[i].bus);
            self.mapped.port.transfer.next = self.axi[i].transfer.val();
            self.axi[i].accepted.next = self.mapped.port.accepted.val();
            self.axi[i].value.next = self.mapped.port.value.val();
        }
    }
}
