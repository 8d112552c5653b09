//! Rings, sampler and key core as one peripheral, for a system that has its own processor and storage.

use crate::board::Design;
use crate::rings::RingArray;
use pufkey_hdl::bus::{AxiPort, Bus, BusCore, WishbonePort};
use pufkey_hdl::key_core::{KeyCore, KeyRelease, Operation, Options};
use pufkey_hdl::model::Extraction;
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::LANES;
use pufkey_hdl::sampler::{Feed, RawCounts, Request, Sampler};
use pufkey_hdl::verilog::HiddenPorts;
use pufkey_hdl::NoCircuit;

pufkey_hdl::with_bus_ports! {
    /// A [`BusCore`] that measures its own rings whenever software starts an enrolment or a reproduction.
    ///
    /// No port shows a count, the response or the noise. A measurement never waits for the bus, so a system may stall its
    /// processor while `measuring` is high. The ports that a build lacks need no wiring, and are not exported.
    ///
    /// **Enrol once.** Each further enrolment shows the same rings through other cells, and weakens every key that they
    /// ever give. A block [with an enrolment lock](Self::with_enrolment_lock) forbids that from its first cycle.
    pub struct Puf {
        /// The bus's clock, from which the rings' window is counted off.
        pub clock: Signal<In, Clock>,
        /// As [`BusCore::reset`].
        pub reset: Signal<In, Bit>,
        /// As [`BusCore::done`].
        pub done: Signal<Out, Bit>,
        /// As [`BusCore::key_valid`].
        pub key_valid: Signal<Out, Bit>,
        /// As [`BusCore::key`].
        pub key: Signal<Out, Bits<128>>,
        /// As [`BusCore::key_tail`].
        pub key_tail: Signal<Out, Bits<128>>,
        /// As [`BusCore::private_key`].
        pub private_key: StreamOut<8>,
        /// The rings are being measured. Logic that switches meanwhile shifts their frequencies, so keep still.
        pub measuring: Signal<Out, Bit>,
        /// As [`BusCore::enrolment_lock`].
        pub enrolment_lock: Signal<In, Bit>,
        /// [Without rings](Self::without_rings), the sampler's `select`.
        pub ring_select: Signal<Out, Bits<10>>,
        /// Without rings, its `run`.
        pub ring_run: Signal<Out, Bit>,
        /// Without rings, its `rings`.
        pub ring_lanes: Signal<In, Bits<LANES>>,
        /// The sampler, public for simulated silicon.
        pub sampler: Sampler,
        hidden: HiddenPorts,
        registers: BusCore,
        array: Vec<RingArray>,
        /// `measuring` comes straight from a flip-flop, since it may go far.
        busy: DFF<Bit>,
        response_request: Constant<Bits<2>>,
        enrolment_request: Constant<Bits<2>>,
        _arrays: usize,
    }
}

clocked!(Puf);

fn unused_ports(registers: &BusCore, has_rings: bool) -> Vec<&'static str> {
    let for_other_rings = ["ring_select", "ring_run", "ring_lanes"].into_iter().filter(|_| has_rings);
    registers.unused_ports().into_iter().chain(for_other_rings).collect()
}

impl Puf {
    /// The name of the ring array among its parts. It holds all the vendor primitives.
    pub const ARRAY: &'static str = "array_0";

    /// The block with the rings, window, construction, extraction and services of `design`, so that it has the keys of
    /// that board's build. The clock may be any.
    ///
    /// # Panics
    /// If the design is a lab build with fewer rings than its construction needs.
    pub fn new(design: &Design, bus: Bus) -> Result<Self, NoCircuit> {
        Self::build(design, bus, Some(RingArray::new(design.layout)))
    }

    /// As [`new`](Self::new), with ports in place of the ring array.
    pub fn without_rings(design: &Design, bus: Bus) -> Result<Self, NoCircuit> {
        Self::build(design, bus, None)
    }

    fn build(design: &Design, bus: Bus, array: Option<RingArray>) -> Result<Self, NoCircuit> {
        let Design { ref code, decoder, extraction, services, layout, .. } = *design;
        assert_eq!(layout.bits(), code.n(), "the design has too few rings");
        let test_counts = extraction == Extraction::Sign;
        let options = Options { release: KeyRelease::Never, extraction, test_counts, services };
        let registers = BusCore::with(bus, code, decoder, options)?;
        let feed = Feed::tested(extraction);
        let unused = unused_ports(&registers, array.is_some());
        let mut puf = PufParts {
            sampler: Sampler::with(code.n(), design.window(), RawCounts::Hidden, feed),
            hidden: HiddenPorts::new(unused.clone()),
            registers,
            _arrays: usize::from(array.is_some()),
            array: Vec::from_iter(array),
            response_request: constant(Request::Response as usize),
            enrolment_request: constant(Request::Enrolment as usize),
        }
        .wired();
        puf.connect_other_buses(bus);
        for port in unused {
            match port {
                "private_key" => puf.private_key.ready.connect(),
                "ring_lanes" => puf.ring_lanes.connect(),
                "enrolment_lock" => puf.enrolment_lock.connect(),
                _ => {}
            }
        }
        Ok(puf)
    }

    /// The same block with the input [`enrolment_lock`](Self::enrolment_lock), which its parent must drive.
    #[must_use]
    pub fn with_enrolment_lock(mut self) -> Self {
        (self.registers, self.enrolment_lock) = (self.registers.with_enrolment_lock(), Signal::default());
        self.hidden = HiddenPorts::new(unused_ports(&self.registers, !self.array.is_empty()));
        self
    }

    /// The core behind its registers.
    pub fn peripheral(&self) -> &BusCore {
        &self.registers
    }

    /// The key core, for its options and latencies.
    pub fn core(&self) -> &KeyCore {
        self.registers.core()
    }

    /// What `operation` asks of the sampler.
    fn request(&self, operation: Operation) -> Option<Request> {
        match operation {
            Operation::Enroll if self.core().noise_bytes() > 0 => Some(Request::Enrolment),
            Operation::Enroll | Operation::Reproduce => Some(Request::Response),
            Operation::Authenticate | Operation::Forget => None,
        }
    }

    /// The most cycles for which `measuring` is high in an operation. In an enrolment that takes noise, the sampler
    /// waits while the core tests the counts.
    pub fn measuring_cycles(&self, operation: Operation) -> u64 {
        self.request(operation).map_or(0, |request| {
            let waiting = if request == Request::Enrolment { self.core().cycles_to_key(operation) } else { 1 };
            self.sampler.cycles(request) + waiting
        })
    }

    /// The most cycles from the edge that takes a command to `done`, beside those in which the core waits for software.
    pub fn cycles(&self, operation: Operation) -> u64 {
        self.request(operation).map_or(0, |request| self.sampler.cycles(request)) + self.core().cycles(operation)
    }
}

impl Logic for Puf {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy);
        clock!(self, clock, sampler, registers);
        self.sampler.reset.next = self.reset.val();
        self.registers.reset.next = self.reset.val();
        self.registers.enrolment_lock.next = self.enrolment_lock.val();

        self.registers.psel.next = self.psel.val();
        self.registers.penable.next = self.penable.val();
        self.registers.pwrite.next = self.pwrite.val();
        self.registers.paddr.next = self.paddr.val();
        self.registers.pwdata.next = self.pwdata.val();
        self.prdata.next = self.registers.prdata.val();
        self.pready.next = self.registers.pready.val();
        self.pslverr.next = self.registers.pslverr.val();
        WishbonePort::link(&mut self.wb, &mut self.registers.wb);
        AxiPort::link(&mut self.s_axi, &mut self.registers.s_axi);
        self.done.next = self.registers.done.val();
        self.key_valid.next = self.registers.key_valid.val();
        self.key.next = self.registers.key.val();
        self.key_tail.next = self.registers.key_tail.val();
        StreamOut::<8>::link(&mut self.private_key, &mut self.registers.private_key);

        // The sampler is idle whenever the core is, so it takes each request at once.
        self.sampler.command.valid.next = self.registers.measure.val();
        self.sampler.command.data.next = self.response_request.val();
        if self.registers.enrolling.val() {
            self.sampler.command.data.next = self.enrolment_request.val();
        }
        self.busy.d.next = self.sampler.measuring.val();
        self.measuring.next = self.busy.q.val();
        self.registers.response.data.next = self.sampler.response.data.val();
        self.registers.response.valid.next = self.sampler.response.valid.val();
        self.sampler.response.ready.next = self.registers.response.ready.val();
        self.registers.counts.data.next = self.sampler.ring_counts.data.val();
        self.registers.counts.valid.next = self.sampler.ring_counts.valid.val();
        self.sampler.ring_counts.ready.next = self.registers.counts.ready.val();
        self.registers.noise.data.next = self.sampler.noise.data.val();
        self.registers.noise.valid.next = self.sampler.noise.valid.val();
        self.sampler.noise.ready.next = self.registers.noise.ready.val();
        self.sampler.counts.ready.next = false;

        self.ring_select.next = self.sampler.select.val();
        self.ring_run.next = self.sampler.run.val();
        self.sampler.rings.next = self.ring_lanes.val();
        for i in 0..self._arrays {
            self.array[i].select.next = self.sampler.select.val();
            self.array[i].run.next = self.sampler.run.val();
            self.sampler.rings.next = self.array[i].rings.val();
        }
    }
}
