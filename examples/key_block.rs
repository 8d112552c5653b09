//! A rust-hdl design for the Alchitry Cu with a key of its own. Copy this file to `src/main.rs` of a new crate beside
//! pufkey's folder, and add to its `Cargo.toml`:
//!
//! ```toml
//! [dependencies]
//! pufkey-bsp = { path = "../pufkey/bsp" }
//! pufkey-hdl = { path = "../pufkey/hdl" }
//! pufkey-synth = { path = "../pufkey/synth" }
//!
//! [dev-dependencies]
//! pufkey-sim = { path = "../pufkey/sim" }
//!
//! [profile.dev]
//! opt-level = 2
//! ```
//!
//! `cargo test` simulates it, and `cargo run` writes `build/lock.bin` for `pufkey flash` and `pufkey board provision`. In
//! pufkey's own folder, add `--example key_block` to both.

use pufkey_bsp::board::{Design, KeyBlock, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::pll::Pll;
use pufkey_hdl::model::{Construction, Decoder, Extraction};
use pufkey_hdl::prelude::*;
use pufkey_synth::flow::{Blueprint, Flow};
use std::error::Error;

fn design() -> Result<Design, Box<dyn Error>> {
    let board = Description::load("alchitry-cu")?;
    let code: Construction = "polar-128".parse()?;
    let step = code.fixed_step().ok_or("the construction has no step")?;
    Ok(Design::with(&board, &code, Decoder::default(), Profile::Device, Extraction::Dither(step))?)
}

/// Your design. It lights an LED while it has a key.
#[circuit]
struct Lock {
    clock: Signal<In, Clock>,
    reset: Signal<In, Bit>,
    uart_rx: Signal<In, Bit>,
    uart_tx: Signal<Out, Bit>,
    flash_ss: Signal<Out, Bit>,
    flash_sck: Signal<Out, Bit>,
    flash_mosi: Signal<Out, Bit>,
    flash_miso: Signal<In, Bit>,
    led: Signal<Out, Bit>,
    /// Public, so that the simulation notices when the test drives its rings.
    pub keys: KeyBlock,
}

clocked!(Lock);

impl Lock {
    fn new(design: &Design) -> Result<Self, Box<dyn Error>> {
        Ok(LockParts { keys: KeyBlock::new(design)? }.wired())
    }
}

impl Logic for Lock {
    #[hdl_gen]
    fn update(&mut self) {
        self.keys.clock.next = self.clock.val();
        self.keys.reset.next = self.reset.val();
        self.keys.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.keys.uart_tx.val();
        self.flash_ss.next = self.keys.flash_ss.val();
        self.flash_sck.next = self.keys.flash_sck.val();
        self.flash_mosi.next = self.keys.flash_mosi.val();
        self.keys.flash_miso.next = self.flash_miso.val();

        // Give `self.keys.key` to your cipher or MAC here. Never send it to a pin, not even one bit or its parity.
        self.led.next = self.keys.key_valid.val();
    }
}

/// The design on its pins, behind the PLL, which has no model.
#[derive(LogicBlock)]
struct Chip {
    oscillator: Signal<In, Clock>,
    uart_rx: Signal<In, Bit>,
    uart_tx: Signal<Out, Bit>,
    flash_ss: Signal<Out, Bit>,
    flash_sck: Signal<Out, Bit>,
    flash_mosi: Signal<Out, Bit>,
    flash_miso: Signal<In, Bit>,
    led: Signal<Out, Bit>,
    pll: Pll,
    lock: Lock,
}

fn pin<D: Direction, T: Synth>(location: &str) -> Signal<D, T> {
    let mut signal = Signal::default();
    signal.add_location(0, location);
    signal
}

impl Chip {
    fn new(design: &Design) -> Result<Self, Box<dyn Error>> {
        let Description { clock, uart, flash, .. } = &design.board;
        Ok(Self {
            oscillator: pin(&clock.pin),
            uart_rx: pin(&uart.rx),
            uart_tx: pin(&uart.tx),
            flash_ss: pin(&flash.select),
            flash_sck: pin(&flash.clock),
            flash_mosi: pin(&flash.mosi),
            flash_miso: pin(&flash.miso),
            led: pin("J11"),
            pll: Pll::new(design.pll().ok_or("the PLL cannot make the clock")?, clock.feed),
            lock: Lock::new(design)?,
        })
    }
}

impl Logic for Chip {
    #[hdl_gen]
    fn update(&mut self) {
        self.pll.clock_in.next = self.oscillator.val();
        self.lock.clock.next = self.pll.clock_out.val();
        self.lock.reset.next = !self.pll.locked.val();
        self.lock.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.lock.uart_tx.val();
        self.flash_ss.next = self.lock.flash_ss.val();
        self.flash_sck.next = self.lock.flash_sck.val();
        self.flash_mosi.next = self.lock.flash_mosi.val();
        self.lock.flash_miso.next = self.flash_miso.val();
        self.led.next = self.lock.led.val();
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let design = design()?;
    let blueprint = Blueprint::around_key_block(&mut Chip::new(&design)?, "lock", &design)?;
    let mut flow = Flow::new(&blueprint, "build".as_ref());
    flow.spare_seeds = 3;
    let report = flow.run(|step| println!("{step}"))?;
    println!("build/lock.bin has {} logic cells, and runs at up to {:.1} MHz.", report.logic_cells, report.fmax_mhz);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use pufkey_sim::bench::Bench;
    use pufkey_sim::board::{provisioned, FlashChip};
    use pufkey_sim::silicon::Silicon;

    #[test]
    fn only_the_provisioned_chip_gets_the_key() -> Result<(), Box<dyn Error>> {
        let design = design()?;
        let (image, key) = provisioned(&design, 1)?;
        for (chip, expected) in [(1, key.as_slice()), (2, &[0; 16])] {
            let mut silicon = Silicon::for_design(&design, chip);
            let mut flash = FlashChip::of(&design.board.flash, image.clone(), design.clock_hz);
            let mut bench = Bench::new(Lock::new(&design)?);
            bench.circuit.uart_rx.next = true;
            while bench.circuit.keys.flash_busy.val() {
                assert!(bench.cycles() < 4 * bench.circuit.keys.cycles_to_key(), "the start never ends");
                let lock = &mut *bench.circuit;
                lock.flash_miso.next = flash.step(lock.flash_ss.val(), lock.flash_sck.val(), lock.flash_mosi.val());
                bench.tick();
                silicon.step(&mut bench.circuit.keys.system.sampler);
            }
            assert_eq!(bench.circuit.keys.key.val().to_u128().to_be_bytes(), expected);
            assert_eq!(bench.circuit.led.val(), chip == 1);
        }
        Ok(())
    }
}
