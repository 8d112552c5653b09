//! The board's circuit among simulated parts.

use super::{FlashChip, Scheduled, SerialLine, Served};
use crate::bench::Bench;
use crate::silicon::Silicon;
use pufkey_bsp::board::{led, Design, System};
use pufkey_bsp::protocol::detail;
use pufkey_hdl::{ram, NoCircuit};

/// How long the block RAM sleeps after configuration: over three times what has been seen on real chips.
pub(crate) const MEMORY_SLEEP_MICROSECONDS: u64 = 10;

/// A [`System`] with rings, a flash and a host on its pins.
pub struct VirtualBoard {
    /// The circuit.
    pub bench: Bench<Scheduled>,
    /// The rings. They must have been made for the design's clock.
    pub silicon: Silicon,
    /// The flash.
    pub flash: FlashChip,
    /// The host's end of the UART.
    pub line: SerialLine,
    /// Whether the reset button is down.
    pub button: bool,
    /// The cycles for which the block RAM still reads as zero and stores nothing.
    pub memory_sleep: u64,
    design: Design,
}

impl VirtualBoard {
    /// A board that has just been configured, with `image` in its flash.
    pub fn new(design: &Design, silicon: Silicon, image: Vec<u8>) -> Result<Self, NoCircuit> {
        Ok(Self {
            bench: Bench::new(System::new(design)?.into()),
            silicon,
            flash: FlashChip::of(&design.board.flash, image, design.clock_hz),
            line: SerialLine::at(design.clock_hz, design.baud),
            button: false,
            memory_sleep: design.clock_hz * MEMORY_SLEEP_MICROSECONDS / 1_000_000,
            design: design.clone(),
        })
    }

    /// Switches the board off and on. Only the silicon and the flash's contents last.
    pub fn power_cycle(&mut self) {
        let image = std::mem::take(&mut self.flash.image);
        *self = Self::new(&self.design, self.silicon.clone(), image).expect("this design was built before");
    }

    /// What the board was built from.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The LEDs.
    pub fn leds(&self) -> u8 {
        self.bench.circuit.leds.val().to_u8()
    }

    /// Whether the board has answered all that was sent, and waits for more, and not for a flash that is about to answer.
    pub fn is_idle(&self) -> bool {
        let awaits_flash = self.bench.circuit.engine.detail.val().to_u8() & detail::FLASH_SILENT != 0;
        let listens = self.leds() & (led::RUNNING | led::BUSY) == led::RUNNING;
        listens && self.line.is_quiet() && !(awaits_flash && self.flash.present)
    }

    /// Runs one clock cycle.
    pub fn tick(&mut self) {
        let system = &mut **self.bench.circuit;
        system.run.next = !self.button;
        system.uart_rx.next = self.line.step(system.uart_tx.val());
        system.flash_miso.next =
            self.flash.step(system.flash_ss.val(), system.flash_sck.val(), system.flash_mosi.val());
        if self.memory_sleep > 0 {
            self.memory_sleep -= 1;
            ram::asleep(|| self.bench.tick());
        } else {
            self.bench.tick();
        }
        self.silicon.step(&mut self.bench.circuit.sampler);
    }
}

impl Served for VirtualBoard {
    fn tick(&mut self) {
        self.tick();
    }

    fn is_idle(&self) -> bool {
        self.is_idle()
    }

    fn listens(&self) -> bool {
        self.is_idle()
    }

    fn line(&mut self) -> &mut SerialLine {
        &mut self.line
    }

    fn flash(&mut self) -> &mut FlashChip {
        &mut self.flash
    }

    fn restart(&mut self) -> u64 {
        self.power_cycle();
        self.design.clock_hz
    }
}
