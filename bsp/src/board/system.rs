//! All of the board's clocked logic.

use super::{CommandEngine, Design, ResetTimer, Shell};
use crate::protocol::Profile;
use pufkey_hdl::key_core::{KeyCore, KeyRelease, Operation, Options};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::LANES;
use pufkey_hdl::sampler::{Feed, RawCounts, Request, Sampler};
use pufkey_hdl::verilog::HiddenPorts;
use pufkey_hdl::NoCircuit;

/// The bits of [`System::leds`] above the [`state`](crate::protocol::state) byte.
pub mod led {
    /// The board is starting, or serving a request.
    pub const BUSY: u8 = 32;
    /// This is a lab build.
    pub const LAB: u8 = 64;
    /// The clock runs, and the reset is over.
    pub const RUNNING: u8 = 128;
}

/// The engine, the sampler and the key core: all that the [`Top`](super::Top) and the
/// [`KeyBlock`](super::KeyBlock) share but the rings, which have no digital model.
#[circuit]
pub struct System {
    /// The system clock.
    pub clock: Signal<In, Clock>,
    /// Low for a reset. It may change at any time.
    pub run: Signal<In, Bit>,
    /// In the loader, keeps the engine in its reset, so that the key core does nothing but wipe itself.
    #[doc(hidden)]
    pub halt: Signal<In, Bit>,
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
    /// The [`state`](crate::protocol::state) byte and the [`led`] bits.
    pub leds: Signal<Out, Bits<8>>,
    /// To the ring array's `select`.
    pub ring_select: Signal<Out, Bits<10>>,
    /// To the ring array's `run`.
    pub ring_run: Signal<Out, Bit>,
    /// From the ring array's `rings`.
    pub rings: Signal<In, Bits<LANES>>,
    /// For logic of your own: there is a key.
    pub key_valid: Signal<Out, Bit>,
    /// The key, with its first byte in the top bits; zero unless `key_valid` is high.
    pub key: Signal<Out, Bits<128>>,
    /// The second half of a 256-bit key.
    pub key_tail: Signal<Out, Bits<128>>,
    /// The bytes of a key for hardware use, first byte first; zero unless `private_key_valid` is high.
    pub private_key: Signal<Out, Bits<8>>,
    /// High for one cycle with each of those 32 bytes.
    pub private_key_valid: Signal<Out, Bit>,
    /// The rings are being counted, and logic near them should keep still.
    pub measuring: Signal<Out, Bit>,
    /// With a polar code, the drift since enrolment in hundredths. Zero unless a reproduction gave the key.
    pub drift: Signal<Out, Bits<8>>,
    /// No key will come unless the host asks for one: there is no record, or three tries have failed.
    pub failed: Signal<Out, Bit>,
    /// The flash is in use, or does not answer yet. It rises 16 cycles or more before the flash is selected.
    pub flash_busy: Signal<Out, Bit>,
    /// The sampler, public for simulated silicon.
    pub sampler: Sampler,
    /// The key core, public for simulators.
    pub core: KeyCore,
    /// The engine, public for simulators.
    pub engine: CommandEngine,
    /// The reset, public for simulators.
    pub timer: ResetTimer,
    hidden: HiddenPorts,
    can_halt: Constant<Bit>,
    given_up: DFF<Bit>,
    flash_free: DFF<Bit>,
    reset: Signal<Local, Bit>,
    lab: Constant<Bit>,
    takes_counts: Constant<Bit>,
    /// The bits of a [`Request`] that this build ever sets. Synthesis then drops the sampler's unused jobs.
    request_mask: Constant<Bits<2>>,
}

clocked!(System);

impl System {
    /// The logic of `design`.
    pub fn new(design: &Design) -> Result<Self, NoCircuit> {
        Self::in_shell(design, Shell::Board)
    }

    pub(super) fn in_shell(design: &Design, shell: Shell) -> Result<Self, NoCircuit> {
        let lab = design.profile == Profile::Lab;
        let raw_counts = if lab { RawCounts::Shown } else { RawCounts::Hidden };
        let Design { extraction, services, .. } = *design;
        let feed = Feed::tested(extraction);
        // A lab build with signs also enrols supplied responses, which have no counts. Its host tests the rings.
        let options = Options { release: KeyRelease::AtEnrolment, extraction, test_counts: !lab, services };
        let every_request = if design.takes_noise() { Request::Noise } else { Request::Counts };
        let mut system = SystemParts {
            hidden: HiddenPorts::new(["halt"]),
            can_halt: Constant::new(shell == Shell::Loader),
            core: KeyCore::with(&design.code, design.decoder, options)?,
            sampler: Sampler::with(design.layout.bits(), design.window(), raw_counts, feed),
            engine: CommandEngine::in_shell(design, shell),
            timer: ResetTimer::new(design.clock_hz),
            lab: Constant::new(lab),
            takes_counts: Constant::new(options.has_counts()),
            request_mask: constant(every_request as usize),
        }
        .wired();
        system.halt.connect();
        Ok(system)
    }

    /// The most cycles from the rise of `run` to the key, with any self-test done, the flash read and the rings measured.
    ///
    /// It takes longer if the record's first copy is damaged, and after a reset that cuts an operation short.
    pub fn cycles_to_key(&self) -> u64 {
        let (measuring, reading) = (self.sampler.cycles(Request::Response), self.engine.reading_cycles());
        // What the key core waits beyond its own time, in which each count and byte comes at once.
        let waiting = match self.core.rings(Operation::Reproduce) as u64 {
            0 => measuring.max(reading) + self.engine.feeding_cycles(),
            counts => (measuring - counts).max(reading + self.engine.feeding_cycles()),
        };
        let starting = self.timer.cycles() + self.core.reset_cycles() + self.engine.starting_cycles();
        starting + waiting + self.core.cycles_to_key(Operation::Reproduce)
    }

    /// The key core, the sampler, and every other signal and part, for a simulator that evaluates them apart.
    #[doc(hidden)]
    #[deprecated = "each circuit skips its own idle edges"]
    pub fn parts(&mut self) -> (&mut KeyCore, &mut Sampler, impl Iterator<Item = &mut dyn Block>) {
        // The pattern has no `..`, so a new field does not compile until it is named here.
        macro_rules! parts {
            ($($other:ident),+) => {{
                let Self { core, sampler, $($other,)+ _activity } = self;
                (core, sampler, [$($other as &mut dyn Block),+].into_iter())
            }};
        }
        parts! {
            clock, run, uart_rx, uart_tx, flash_ss, flash_sck, flash_mosi, flash_miso, leds, ring_select, ring_run,
            rings, key_valid, key, key_tail, private_key, private_key_valid, measuring, engine, timer, reset, lab,
            takes_counts, request_mask, drift, failed, flash_busy, given_up, flash_free, halt, hidden, can_halt
        }
    }
}

impl Logic for System {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, given_up, flash_free);
        clock!(self, clock, sampler, core, engine, timer);
        self.timer.run.next = self.run.val();
        self.reset.next = self.timer.reset.val() | !self.engine.awake.val();
        self.engine.reset.next = self.reset.val() | (self.can_halt.val() & self.halt.val());
        self.sampler.reset.next = self.reset.val();
        self.core.reset.next = self.reset.val();

        self.engine.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.engine.uart_tx.val();
        self.flash_ss.next = self.engine.flash_ss.val();
        self.flash_sck.next = self.engine.flash_sck.val();
        self.flash_mosi.next = self.engine.flash_mosi.val();
        self.engine.flash_miso.next = self.flash_miso.val();
        self.leds.next = 0.into();
        if !self.reset.val() {
            self.leds.next = bit_cast::<8, 5>(self.engine.state.val())
                | (bit_cast::<8, 1>((true ^ self.engine.listening.val()).into()) << 5.val())
                | (bit_cast::<8, 1>(self.lab.val().into()) << 6.val())
                | 128;
            // Other rings light the LED of a foreign record, beside that of an intact one.
            self.leds.next = self.leds.val() | (bit_cast::<8, 1>(self.engine.detail.get_bits::<1>(2)) << 4.val());
        }

        self.ring_select.next = self.sampler.select.val();
        self.ring_run.next = self.sampler.run.val();
        self.sampler.rings.next = self.rings.val();
        self.sampler.command.data.next = self.engine.sampler_command.data.val() & self.request_mask.val();
        self.sampler.command.valid.next = self.engine.sampler_command.valid.val();
        self.engine.sampler_command.ready.next = self.sampler.command.ready.val();
        self.engine.counts.data.next = self.sampler.counts.data.val();
        self.engine.counts.valid.next = self.sampler.counts.valid.val();
        self.sampler.counts.ready.next = self.engine.counts.ready.val();

        self.core.command.data.next = self.engine.core_command.data.val();
        self.core.command.valid.next = self.engine.core_command.valid.val();
        self.engine.core_command.ready.next = self.core.command.ready.val();
        self.core.data_in.data.next = self.engine.to_core.data.val();
        self.core.data_in.valid.next = self.engine.to_core.valid.val();
        self.engine.to_core.ready.next = self.core.data_in.ready.val();
        self.engine.from_core.data.next = self.core.data_out.data.val();
        self.engine.from_core.valid.next = self.core.data_out.valid.val();
        self.core.data_out.ready.next = self.engine.from_core.ready.val();
        self.engine.core_done.next = self.core.done.val();
        self.engine.key_valid.next = self.core.key_valid.val();
        self.engine.cause.next = self.core.cause.val();
        self.engine.drift.next = self.core.drift.val();
        self.core.service.data.next = self.engine.core_service.data.val();
        self.core.service.valid.next = self.engine.core_service.valid.val();
        self.engine.core_service.ready.next = self.core.service.ready.val();
        self.engine.granted.next = self.core.granted.val();
        self.engine.enrolment_blocked.next = self.core.enrolment_blocked.val();
        self.engine.blocked.next = self.core.blocked.val();
        self.engine.self_test_failed.next = self.core.self_test_failed.val();

        self.key_valid.next = self.core.key_valid.val();
        self.key.next = self.core.key.val();
        self.key_tail.next = self.core.key_tail.val();
        self.private_key.next = self.core.private_key.data.val();
        self.private_key_valid.next = self.core.private_key.valid.val();
        self.core.private_key.ready.next = true;
        self.measuring.next = self.sampler.measuring.val();
        self.drift.next = self.core.drift.val();
        self.flash_free.d.next = !self.reset.val() & !self.engine.starting.val();
        self.flash_busy.next = !self.flash_free.q.val();
        self.given_up.d.next = (self.given_up.q.val() | self.engine.listening.val())
            & !(self.reset.val() | self.engine.starting.val() | self.core.key_valid.val());
        self.failed.next = self.given_up.q.val() & !self.core.key_valid.val();

        self.core.counts.data.next = self.sampler.ring_counts.data.val();
        self.core.counts.valid.next = self.sampler.ring_counts.valid.val();
        self.sampler.ring_counts.ready.next = !self.takes_counts.val() | self.core.counts.ready.val();
        self.core.noise.data.next = self.sampler.noise.data.val();
        self.core.noise.valid.next = self.sampler.noise.valid.val();
        self.sampler.noise.ready.next = self.core.noise.ready.val();
        self.core.response.data.next = self.sampler.response.data.val();
        self.core.response.valid.next = self.sampler.response.valid.val();
        self.sampler.response.ready.next = self.core.response.ready.val();
        self.engine.supplied.ready.next = !self.lab.val() | self.core.response.ready.val();
        if self.lab.val() & self.engine.supplied.valid.val() {
            self.core.response.data.next = self.engine.supplied.data.val();
            self.core.response.valid.next = true;
        }
    }
}
