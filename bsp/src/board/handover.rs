//! What the loader has beyond the board design.

use super::spi::{SpiMaster, READ};
use crate::loader::image::{APPLICATION_IMAGE, SEAL, SEAL_ADDRESS};
use crate::loader::mailbox::{Mailbox, CAME, FORMAT, WORDS};
use pufkey_hdl::prelude::*;

const TIMER_BITS: usize = 29;
/// The exchanges with the flash: the instruction, its address and the seal.
const PROBE_BYTES: u64 = 4 + SEAL.len() as u64;

/// The cycles of the loader's waits.
#[derive(Clone, Copy, Debug)]
pub struct Waits {
    /// For a first request.
    pub listening: u64,
    /// For each further one.
    pub staying: u64,
    /// For the key core to wipe itself after a reset.
    pub wiping: u64,
}

impl Waits {
    /// Three milliseconds and three seconds, at a clock of `clock_hz`.
    pub fn at(clock_hz: u64, wiping: u64) -> Self {
        Self { listening: 3 * clock_hz / 1000, staying: 3 * clock_hz, wiping }
    }
}

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum Stage {
    /// The system starts from the flash.
    Start,
    /// The seal is read.
    Probe,
    /// There is no application, so the host has the system for good.
    Serve,
    /// A host may still call.
    Listen,
    /// The host has gone, and may have left a key that is not the record's. So the system starts again.
    Restart,
    /// The mailbox is written, while the system is reset.
    Post,
    /// The key core wipes itself.
    Wipe,
    Boot,
}

/// `SB_WARMBOOT`.
#[circuit]
struct WarmBoot {
    boot: Signal<In, Bit>,
}

impl Logic for WarmBoot {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        let (high, low) = (APPLICATION_IMAGE >> 1, APPLICATION_IMAGE & 1);
        let code = format!("(* keep *) SB_WARMBOOT warm_boot(.BOOT(boot), .S1(1'b{high}), .S0(1'b{low}));\n");
        Verilog::Wrapper(Wrapper { code, cores: String::new() })
    }
}

/// Waits for the system's key, leaves it in the mailbox, has the system wipe itself, and starts the application.
#[circuit]
pub struct Handover {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The system's `key`.
    pub key: Signal<In, Bits<128>>,
    /// Its `key_tail`.
    pub key_tail: Signal<In, Bits<128>>,
    /// Its `key_valid`.
    pub key_valid: Signal<In, Bit>,
    /// Its `drift`.
    pub drift: Signal<In, Bits<8>>,
    /// Its `flash_busy`.
    pub flash_busy: Signal<In, Bit>,
    /// Its `uart_tx`, which leaves its rest only for an intact request.
    pub reply: Signal<In, Bit>,
    /// Resets the system.
    pub reset: Signal<Out, Bit>,
    /// To the system's `halt`.
    pub halt: Signal<Out, Bit>,
    /// Selects the flash, which then takes its clock and data from here.
    pub has_flash: Signal<Out, Bit>,
    /// The flash's clock.
    pub flash_sck: Signal<Out, Bit>,
    /// To the flash.
    pub flash_mosi: Signal<Out, Bit>,
    /// From the flash.
    pub flash_miso: Signal<In, Bit>,
    /// The warm boot has begun.
    pub boot: Signal<Out, Bit>,
    /// The RAM.
    pub bank: Mailbox,
    warm_boot: Vec<WarmBoot>,
    spi: SpiMaster,
    stage: DFF<Stage>,
    timer: DFF<Bits<TIMER_BITS>>,
    expired: DFF<Bit>,
    /// The exchanges with the flash that have begun.
    sent: DFF<Bits<3>>,
    /// The system has answered a host since it started, and just now.
    called: DFF<Bit>,
    replying: DFF<Bit>,
    /// The outputs, each straight from a flip-flop.
    resetting: DFF<Bit>,
    halting: DFF<Bit>,
    selected: DFF<Bit>,
    booting: DFF<Bit>,
    /// A copy of the system's result, which follows that until it is shifted out.
    head: DFF<Bits<128>>,
    tail: DFF<Bits<128>>,
    gauge: DFF<Bits<8>>,
    has_key: DFF<Bit>,
    frozen: DFF<Bit>,
    following: Signal<Local, Stage>,
    limit: Signal<Local, Bits<TIMER_BITS>>,
    address: Signal<Local, Bits<6>>,
    octet: Signal<Local, Bits<8>>,
    inverse: Signal<Local, Bits<8>>,
    listening: Constant<Bits<TIMER_BITS>>,
    staying: Constant<Bits<TIMER_BITS>>,
    wiping: Constant<Bits<TIMER_BITS>>,
    read: Constant<Bits<8>>,
    seal_block: Constant<Bits<8>>,
    seal_first: Constant<Bits<8>>,
    seal_second: Constant<Bits<8>>,
    format: Constant<Bits<8>>,
    came: Constant<Bits<8>>,
    _warm_boots: usize,
    _waits: Waits,
}

clocked!(Handover);

const _: () = assert!(SEAL_ADDRESS.is_multiple_of(1 << 16) && PROBE_BYTES == 6 && WORDS == 64);

impl Handover {
    /// With the vendor's RAM at the first of these `places`, and the vendor's warm boot.
    pub(super) fn placed(places: &[String], waits: Waits) -> Self {
        Self::build(Mailbox::placed(&places[..1]), vec![WarmBootParts {}.wired()], waits)
    }

    /// With a model of the RAM, and no warm boot.
    pub fn simulated(waits: Waits) -> Self {
        Self::build(Mailbox::holding(&[0; WORDS]), Vec::new(), waits)
    }

    fn build(mailbox: Mailbox, warm_boot: Vec<WarmBoot>, waits: Waits) -> Self {
        HandoverParts {
            bank: mailbox,
            _warm_boots: warm_boot.len(),
            warm_boot,
            spi: SpiMaster::default(),
            listening: constant(waits.listening as usize),
            staying: constant(waits.staying as usize),
            wiping: constant(waits.wiping as usize),
            read: constant(READ.into()),
            seal_block: constant(SEAL_ADDRESS >> 16),
            seal_first: constant(SEAL[0].into()),
            seal_second: constant(SEAL[1].into()),
            format: constant(FORMAT.into()),
            came: constant(CAME.into()),
            _waits: waits,
        }
        .wired()
    }

    /// The edges from the fall of `flash_busy` until `boot` is high, if there is an application and no host calls.
    pub fn cycles(&self) -> u64 {
        let Waits { listening, wiping, .. } = self._waits;
        // A wait takes two edges more than it counts.
        2 + PROBE_BYTES * (SpiMaster::CYCLES + 1) + (listening + 2) + WORDS as u64 + (wiping + 2) + 1
    }
}

#[allow(clippy::collapsible_match, reason = "rust-hdl has no guards")]
impl Logic for Handover {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, timer, expired, sent, called, replying, resetting, halting, selected, booting);
        dff_setup!(self, clock, head, tail, gauge, has_key, frozen);
        clock!(self, clock, spi, bank);
        self.address.next = self.timer.q.get_bits::<6>(0);
        self.replying.d.next = !self.reply.val();
        self.called.d.next = (self.called.q.val() | self.replying.q.val()) & !self.resetting.q.val();

        self.spi.miso.next = self.flash_miso.val();
        self.spi.send.valid.next = (self.stage.q.val() == Stage::Probe) & (self.sent.q.val() != 6);
        self.spi.send.data.next = 0.into();
        if self.sent.q.val() == 0 {
            self.spi.send.data.next = self.read.val();
        } else if self.sent.q.val() == 1 {
            self.spi.send.data.next = self.seal_block.val();
        }
        if self.stage.q.val() != Stage::Probe {
            self.sent.d.next = 0.into();
        } else if self.spi.send.ready.val() {
            self.sent.d.next = self.sent.q.val() + 1;
        }

        self.following.next = self.stage.q.val();
        self.limit.next = self.listening.val();
        match self.stage.q.val() {
            Stage::Start => self.following.next = Stage::Probe,
            Stage::Probe => {
                if self.spi.send.ready.val() & (self.sent.q.val() == 5) {
                    if self.spi.received.val() != self.seal_first.val() {
                        self.following.next = Stage::Serve;
                    }
                } else if self.spi.send.ready.val() & (self.sent.q.val() == 6) {
                    self.following.next = Stage::Serve;
                    if self.spi.received.val() == self.seal_second.val() {
                        self.following.next = Stage::Listen;
                    }
                }
            }
            Stage::Listen => {
                if self.called.q.val() {
                    self.limit.next = self.staying.val();
                }
                if self.expired.q.val() & !self.replying.q.val() {
                    self.following.next = Stage::Post;
                    if self.called.q.val() {
                        self.following.next = Stage::Restart;
                    }
                }
            }
            Stage::Restart => {
                if self.address.val().all() {
                    self.following.next = Stage::Start;
                }
            }
            Stage::Post => {
                if self.address.val().all() {
                    self.following.next = Stage::Wipe;
                }
            }
            Stage::Wipe => {
                self.limit.next = self.wiping.val();
                if self.expired.q.val() {
                    self.following.next = Stage::Boot;
                }
            }
            _ => {}
        }
        // Whenever the system starts from the flash, so does the handover, unless that has reset it.
        if self.flash_busy.val() & !self.frozen.q.val() & (self.stage.q.val() != Stage::Restart) {
            self.following.next = Stage::Start;
        }
        self.stage.d.next = self.following.val();

        // The first value of a counter that has all the ones of a limit is the limit.
        self.expired.d.next = (self.timer.q.val() & self.limit.val()) == self.limit.val();
        self.timer.d.next = self.timer.q.val() + 1;
        if (self.following.val() != self.stage.q.val()) | (self.replying.q.val() & !self.frozen.q.val()) {
            self.timer.d.next = 0.into();
            self.expired.d.next = false;
        }

        self.frozen.d.next = self.frozen.q.val() | (self.following.val() == Stage::Post);
        if !self.frozen.q.val() {
            self.head.d.next = self.key.val();
            self.tail.d.next = self.key_tail.val();
            self.gauge.d.next = self.drift.val();
            self.has_key.d.next = self.key_valid.val();
        } else if self.address.val().get_bit(5) {
            self.head.d.next = (self.head.q.val() << 8) | bit_cast::<128, 8>(self.tail.q.val().get_bits::<8>(120));
            self.tail.d.next = self.tail.q.val() << 8;
        }
        self.octet.next = 0.into();
        if self.address.val().get_bit(5) {
            self.octet.next = self.head.q.val().get_bits::<8>(120);
        } else if self.address.val() == 31 {
            self.octet.next = self.gauge.q.val();
        } else if self.address.val() == 0 {
            self.octet.next = self.format.val();
        } else if (self.address.val() == 1) & self.has_key.q.val() {
            self.octet.next = self.came.val();
        }
        self.inverse.next = !self.octet.val();
        self.bank.read_address.next = 0.into();
        self.bank.write.next = self.stage.q.val() == Stage::Post;
        self.bank.write_address.next = self.address.val();
        self.bank.write_data.next =
            (bit_cast::<16, 8>(self.inverse.val()) << 8.val()) | bit_cast::<16, 8>(self.octet.val());

        self.resetting.d.next = (self.stage.q.val() == Stage::Restart) | (self.stage.q.val() == Stage::Post);
        self.halting.d.next = self.frozen.q.val();
        self.selected.d.next = self.stage.q.val() == Stage::Probe;
        self.booting.d.next = self.stage.q.val() == Stage::Boot;
        self.reset.next = self.resetting.q.val();
        self.halt.next = self.halting.q.val();
        self.has_flash.next = self.selected.q.val();
        self.flash_sck.next = self.spi.sck.val();
        self.flash_mosi.next = self.spi.mosi.val();
        self.boot.next = self.booting.q.val();
        for i in 0..self._warm_boots {
            self.warm_boot[i].boot.next = self.booting.q.val();
        }
    }
}
