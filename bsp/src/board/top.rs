//! The whole chip, with its pins.

use super::flash_clock::FlashClock;
use super::handover::{Handover, Waits};
use super::{Design, Shell, System};
use crate::description::{Description, PinLevel};
use crate::loader::mailbox;
use crate::pll::Pll;
use crate::rings::RingArray;
use pufkey_hdl::key_core::Operation;
use pufkey_hdl::prelude::*;
use pufkey_hdl::NoCircuit;

/// The top level. It has only the ports that its board has pins for, and each carries its pin: see [`pcf`](Self::pcf).
pub struct Top {
    /// The board's oscillator.
    pub clock: Signal<In, Clock>,
    /// A reset button that is low when pressed.
    pub reset_n: Signal<In, Bit>,
    /// A reset button that is high when pressed.
    pub reset: Signal<In, Bit>,
    /// From the host.
    pub uart_rx: Signal<In, Bit>,
    /// To the host.
    pub uart_tx: Signal<Out, Bit>,
    /// The flash's chip select, active low.
    pub flash_ss: Signal<Out, Bit>,
    /// The flash's clock.
    pub flash_sck: Signal<Out, Bit>,
    /// To the flash.
    pub flash_mosi: Signal<Out, Bit>,
    /// From the flash.
    pub flash_miso: Signal<In, Bit>,
    /// The flash's WP and HOLD, which stay high.
    pub flash_high: Vec<Signal<Out, Bit>>,
    /// The pins that the board wants high.
    pub held_high: Vec<Signal<Out, Bit>>,
    /// See [`System::leds`].
    pub leds: Signal<Out, Bits<8>>,
    /// In their place, the LEDs of a board with fewer than eight.
    pub led: Vec<Signal<Out, Bit>>,
    /// The clocked logic.
    pub system: System,
    array: RingArray,
    pll: Pll,
    /// In place of `flash_sck`, where the flash's clock has no ordinary pin.
    flash_clock: Vec<FlashClock>,
    /// Makes it the loader.
    handover: Vec<Handover>,
    running: Signal<Local, Bit>,
    levels: Signal<Local, Bits<8>>,
    dark: Constant<Bits<8>>,
    /// For each of `led`, the bit that it shows.
    shown: Vec<Constant<Bits<8>>>,
    /// How many there are of each port. Logic for a port that may be absent is a loop of no pass or one.
    _reset_n: usize,
    _reset: usize,
    _flash_high: usize,
    _held_high: usize,
    _leds: usize,
    _led: usize,
    _flash_sck: usize,
    _flash_clock: usize,
    _handover: usize,
    _board: Description,
}

fn pins<'a, D: Direction, T: Synth>(locations: impl IntoIterator<Item = &'a String>) -> Signal<D, T> {
    let mut signal = Signal::default();
    locations.into_iter().enumerate().for_each(|(bit, location)| signal.add_location(bit, location));
    signal
}

impl Top {
    /// The chip of `design`.
    ///
    /// # Panics
    /// If the design's clock was changed to one that its PLL cannot make.
    pub fn new(design: &Design) -> Result<Self, NoCircuit> {
        Ok(Self::around(System::new(design)?, None, design))
    }

    /// The [loader](crate::loader) of `design`, which must be for an iCE40 and have no services.
    ///
    /// # Panics
    /// As [`new`](Self::new).
    pub fn loader(design: &Design) -> Result<Self, NoCircuit> {
        let places = mailbox::bank(design.board.device).map_err(|_| NoCircuit("a loader outside the iCE40".into()))?;
        if design.services {
            return Err(NoCircuit("a loader with key services".into()));
        }
        let system = System::in_shell(design, Shell::Loader)?;
        // The reset may have cut an operation short.
        let wiping = system.timer.cycles() + system.core.reset_cycles() + system.core.cycles(Operation::Reproduce);
        Ok(Self::around(system, Some(Handover::placed(&places, Waits::at(design.clock_hz, wiping))), design))
    }

    /// The most cycles from reset to the key or, in a loader, to the warm boot, if the first try gives the key.
    pub fn cycles(&self) -> u64 {
        // The handover begins once the core has ended its operation.
        let core = &self.system.core;
        let ending = core.cycles(Operation::Reproduce) - core.cycles_to_key(Operation::Reproduce);
        self.system.cycles_to_key() + self.handover.first().map_or(0, |handover| ending + handover.cycles())
    }

    fn around(system: System, handover: Option<Handover>, design: &Design) -> Self {
        let (board, flash) = (&design.board, &design.board.flash);
        let pll = Pll::of(design.clock().expect("the PLL makes the design's clock"));
        let flash_clock = board.device.family().flash_clock.filter(|_| flash.clock.is_empty());
        let flash_clock = Vec::from_iter(flash_clock.map(|[verilog, _]| FlashClock::new(verilog)));
        let button = |level| board.button.as_ref().filter(|button| button.active == level).map(|button| &button.pin);
        let all_leds = board.leds.iter().all(Option::is_some);
        let few_leds = board.leds.iter().enumerate().filter(|(_, pin)| pin.is_some() && !all_leds);
        let flash_high: Vec<_> = flash.write_protect.iter().chain(&flash.hold).map(|pin| pins([pin])).collect();
        let mut clock = pins([&board.clock.pin]);
        clock.connect();
        Self {
            _handover: handover.is_some().into(),
            handover: Vec::from_iter(handover),
            _reset_n: button(PinLevel::Low).is_some().into(),
            _reset: button(PinLevel::High).is_some().into(),
            _flash_high: flash_high.len(),
            _held_high: board.held_high.len(),
            _leds: all_leds.into(),
            _led: few_leds.clone().count(),
            _flash_sck: flash_clock.is_empty().into(),
            _flash_clock: flash_clock.len(),
            _board: board.clone(),
            clock,
            reset_n: pins(button(PinLevel::Low)),
            reset: pins(button(PinLevel::High)),
            uart_rx: pins([&board.uart.rx]),
            uart_tx: pins([&board.uart.tx]),
            flash_ss: pins([&flash.select]),
            flash_sck: pins([&flash.clock]),
            flash_mosi: pins([&flash.mosi]),
            flash_miso: pins([&flash.miso]),
            flash_high,
            held_high: board.held_high.iter().map(|pin| pins([pin])).collect(),
            leds: pins(board.leds.iter().flatten()),
            led: few_leds.clone().map(|(_, pin)| pins(pin)).collect(),
            system,
            array: RingArray::new(design.layout),
            pll,
            flash_clock,
            running: Signal::default(),
            levels: Signal::default(),
            dark: constant(if board.leds_active == PinLevel::Low { 0xFF } else { 0 }),
            shown: few_leds.map(|(bit, _)| constant(1 << bit)).collect(),
        }
    }

    /// The pin constraints in the form of the board's family, for the ports as
    /// [`generate`](pufkey_hdl::verilog::generate) names them.
    pub fn pcf(&self) -> String {
        self._board.constraints_of(self)
    }
}

/// Calls a method of [`Block`] on each part that the board has.
macro_rules! each_part {
    ($top:ident, |$part:ident, $name:pat_param| $call:expr, $($borrow:tt)+) => {
        each_part!(@ $top, |$part, $name| $call, ($($borrow)+),
            clock, reset_n if _reset_n, reset if _reset, uart_rx, uart_tx, flash_ss, flash_sck if _flash_sck,
            flash_mosi, flash_miso, flash_high, held_high, leds if _leds, led, system, array, pll, flash_clock,
            handover, running, levels, dark, shown)
    };
    (@ $top:ident, |$part:ident, $name:pat_param| $call:expr, $borrow:tt, $($field:ident $(if $count:ident)?),*) => {
        $(if true $(&& $top.$count > 0)? {
            let ($part, $name) = (each_part!(@@ $borrow $top.$field), stringify!($field));
            $call;
        })*
    };
    (@@ ($($borrow:tt)+) $place:expr) => { $($borrow)+ $place };
}

/// As `#[derive(LogicBlock)]` would have it, but without the absent ports.
impl Block for Top {
    fn connect_all(&mut self) {
        self.connect();
        each_part!(self, |part, _| part.connect_all(), &mut);
    }

    fn update_all(&mut self) {
        self.update();
        each_part!(self, |part, _| part.update_all(), &mut);
    }

    fn has_changed(&self) -> bool {
        let mut changed = false;
        each_part!(self, |part, _| changed |= part.has_changed(), &);
        changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        each_part!(self, |part, part_name| part.accept(part_name, probe), &);
        probe.visit_end_scope(name, self);
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.pll.clock_in.next = self.clock.val();
        self.system.clock.next = self.pll.clock_out.val();
        self.running.next = self.pll.locked.val();
        for _i in 0..self._reset_n {
            self.running.next = self.running.val() & self.reset_n.val();
        }
        for _i in 0..self._reset {
            self.running.next = self.running.val() & !self.reset.val();
        }
        self.system.run.next = self.running.val();
        self.system.halt.next = false;
        self.system.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.system.uart_tx.val();
        self.flash_ss.next = self.system.flash_ss.val();
        for _i in 0..self._flash_sck {
            self.flash_sck.next = self.system.flash_sck.val();
        }
        for i in 0..self._flash_clock {
            self.flash_clock[i].flash_clock.next = self.system.flash_sck.val();
        }
        self.flash_mosi.next = self.system.flash_mosi.val();
        self.system.flash_miso.next = self.flash_miso.val();
        for i in 0..self._handover {
            self.handover[i].clock.next = self.pll.clock_out.val();
            self.handover[i].key.next = self.system.key.val();
            self.handover[i].key_tail.next = self.system.key_tail.val();
            self.handover[i].key_valid.next = self.system.key_valid.val();
            self.handover[i].drift.next = self.system.drift.val();
            self.handover[i].flash_busy.next = self.system.flash_busy.val();
            self.handover[i].reply.next = self.system.uart_tx.val();
            self.handover[i].flash_miso.next = self.flash_miso.val();
            self.system.run.next = self.running.val() & !self.handover[i].reset.val();
            // Once the key is posted, not even the button keeps the core from wiping itself.
            if self.handover[i].halt.val() {
                self.system.run.next = !self.handover[i].reset.val();
            }
            self.system.halt.next = self.handover[i].halt.val();
            if self.handover[i].has_flash.val() {
                self.flash_ss.next = false;
                self.flash_sck.next = self.handover[i].flash_sck.val();
                self.flash_mosi.next = self.handover[i].flash_mosi.val();
            }
        }
        for i in 0..self._flash_high {
            self.flash_high[i].next = true;
        }
        for i in 0..self._held_high {
            self.held_high[i].next = true;
        }
        self.levels.next = self.system.leds.val() ^ self.dark.val();
        for _i in 0..self._leds {
            self.leds.next = self.levels.val();
        }
        for i in 0..self._led {
            self.led[i].next = (self.levels.val() & self.shown[i].val()) != 0;
        }
        self.array.select.next = self.system.ring_select.val();
        self.array.run.next = self.system.ring_run.val();
        self.system.rings.next = self.array.rings.val();
    }
}
