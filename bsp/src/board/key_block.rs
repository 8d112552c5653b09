//! The key generator as a part of someone else's design.

use super::{Design, Shell, System};
use crate::rings::RingArray;
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::LANES;
use pufkey_hdl::verilog::HiddenPorts;
use pufkey_hdl::NoCircuit;

/// The board design without its PLL, pins and LEDs. It reads its record from the flash, measures its rings and holds the
/// key, and serves the [protocol](crate::protocol) on its UART. No other logic can be placed in its rings' tiles.
///
/// It has the rings, the record and the key of the board's own build of the same [`Design`].
#[circuit]
pub struct KeyBlock {
    /// A clock of the design's `clock_hz`.
    pub clock: Signal<In, Clock>,
    /// Drops the key within four cycles, and starts again when it falls. It may change at any time, and power-up needs none.
    pub reset: Signal<In, Bit>,
    /// The key, with its first byte in the top bits; zero unless `key_valid` is high.
    pub key: Signal<Out, Bits<128>>,
    /// The second half of a 256-bit key, and otherwise zero.
    pub key_tail: Signal<Out, Bits<128>>,
    /// There is a key.
    pub key_valid: Signal<Out, Bit>,
    /// As [`System::drift`].
    pub drift: Signal<Out, Bits<8>>,
    /// As [`System::failed`].
    pub failed: Signal<Out, Bit>,
    /// The rings are being measured. Logic that switches meanwhile shifts their frequencies, so keep still.
    pub measuring: Signal<Out, Bit>,
    /// The flash's chip select, active low.
    pub flash_ss: Signal<Out, Bit>,
    /// The flash's clock.
    pub flash_sck: Signal<Out, Bit>,
    /// To the flash.
    pub flash_mosi: Signal<Out, Bit>,
    /// From the flash.
    pub flash_miso: Signal<In, Bit>,
    /// As [`System::flash_busy`].
    pub flash_busy: Signal<Out, Bit>,
    /// From the host.
    pub uart_rx: Signal<In, Bit>,
    /// To the host. It stays high until the host sends a request, so it can be ANDed with another sender's line.
    pub uart_tx: Signal<Out, Bit>,
    /// With services, as [`System::private_key`].
    pub private_key: Signal<Out, Bits<8>>,
    /// With services, as [`System::private_key_valid`].
    pub private_key_valid: Signal<Out, Bit>,
    /// [Without rings](Self::without_rings), the sampler's `select`.
    #[doc(hidden)]
    pub ring_select: Signal<Out, Bits<10>>,
    /// Without rings, its `run`.
    #[doc(hidden)]
    pub ring_run: Signal<Out, Bit>,
    /// Without rings, its `rings`.
    #[doc(hidden)]
    pub ring_lanes: Signal<In, Bits<LANES>>,
    /// The clocked logic, whose sampler simulated silicon drives.
    pub system: System,
    hidden: HiddenPorts,
    array: Vec<RingArray>,
    /// `measuring` comes straight from a flip-flop, since it may go far.
    counting: DFF<Bit>,
    _arrays: usize,
}

clocked!(KeyBlock);

impl KeyBlock {
    /// The name of the ring array among its parts. It holds all the vendor primitives.
    #[doc(hidden)]
    pub const ARRAY: &'static str = "array_0";

    /// The block of `design`.
    ///
    /// # Panics
    /// If the design's clock was changed to one that does not suit its baud rate. [`Design::at_clock`] checks that.
    pub fn new(design: &Design) -> Result<Self, NoCircuit> {
        let mut block = Self::build(design, Some(RingArray::with(design.layout, true)))?;
        block.ring_lanes.connect();
        Ok(block)
    }

    /// As [`new`](Self::new), with ports in place of the ring array, so that a recording has the rings' signals.
    #[doc(hidden)]
    pub fn without_rings(design: &Design) -> Result<Self, NoCircuit> {
        Self::build(design, None)
    }

    fn build(design: &Design, array: Option<RingArray>) -> Result<Self, NoCircuit> {
        let for_services = ["private_key", "private_key_valid"].into_iter().filter(|_| !design.services);
        let for_other_rings = ["ring_select", "ring_run", "ring_lanes"].into_iter().filter(|_| array.is_some());
        Ok(KeyBlockParts {
            system: System::in_shell(design, Shell::KeyBlock)?,
            hidden: HiddenPorts::new(for_services.chain(for_other_rings)),
            _arrays: usize::from(array.is_some()),
            array: Vec::from_iter(array),
        }
        .wired())
    }

    /// The most cycles from power-up or the fall of `reset` to the key, as [`System::cycles_to_key`].
    pub fn cycles_to_key(&self) -> u64 {
        self.system.cycles_to_key()
    }
}

impl Logic for KeyBlock {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, counting);
        self.system.clock.next = self.clock.val();
        self.system.run.next = !self.reset.val();
        self.system.halt.next = false;
        self.key.next = self.system.key.val();
        self.key_tail.next = self.system.key_tail.val();
        self.key_valid.next = self.system.key_valid.val();
        self.drift.next = self.system.drift.val();
        self.failed.next = self.system.failed.val();
        self.counting.d.next = self.system.measuring.val();
        self.measuring.next = self.counting.q.val();
        self.private_key.next = self.system.private_key.val();
        self.private_key_valid.next = self.system.private_key_valid.val();

        self.flash_ss.next = self.system.flash_ss.val();
        self.flash_sck.next = self.system.flash_sck.val();
        self.flash_mosi.next = self.system.flash_mosi.val();
        self.system.flash_miso.next = self.flash_miso.val();
        self.flash_busy.next = self.system.flash_busy.val();
        self.system.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.system.uart_tx.val();

        self.ring_select.next = self.system.ring_select.val();
        self.ring_run.next = self.system.ring_run.val();
        self.system.rings.next = self.ring_lanes.val();
        for i in 0..self._arrays {
            self.array[i].select.next = self.system.ring_select.val();
            self.array[i].run.next = self.system.ring_run.val();
            self.system.rings.next = self.array[i].rings.val();
        }
    }
}
