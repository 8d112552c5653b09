//! The protocol engine: everything between the board's pins and the key core.

mod buffer;
mod instruction;
mod program;

use super::{Checksum, Design, FrameReceiver, FrameSender, Shell, SpiMaster};
use crate::protocol::{detail, state};
use buffer::Buffer;
use instruction::{Condition, Instruction, Phase, Sink, Source, ADDRESS_BITS, DRIFT, OPERAND_BITS, TRIES};
use program::{Timing, DETAIL_SHIFT, KEEPS_CAUSE};
use pufkey_hdl::microcode::Sequencer;
use pufkey_hdl::prelude::*;
use pufkey_hdl::verilog::HiddenPorts;

/// Starts the key core from the flash, then serves the [protocol](crate::protocol) on the UART.
///
/// It is a machine of one byte and one pointer that moves bytes between streams, with its program in block RAM; see
/// [`listing`](Self::listing). The counts, the response and the noise go from the sampler to the key core without
/// passing through it, and it has no wire from the key core's key ports.
#[circuit]
pub struct CommandEngine {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Starts again from the flash. The key core and the sampler must be reset with it.
    pub reset: Signal<In, Bit>,
    /// Low during a reset for as long as block RAM reads as zero, as it does after configuration.
    pub awake: Signal<Out, Bit>,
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
    /// To the key core's `command`.
    pub core_command: StreamOut<2>,
    /// To the key core's `service`.
    pub core_service: StreamOut<4>,
    /// To the key core's `data_in`.
    pub to_core: StreamOut<8>,
    /// From the key core's `data_out`.
    pub from_core: StreamIn<8>,
    /// A response that the host supplied. Only a lab build uses it.
    pub supplied: StreamOut<8>,
    /// The key core's `done`.
    pub core_done: Signal<In, Bit>,
    /// The key core's `key_valid`.
    pub key_valid: Signal<In, Bit>,
    /// The key core's `cause`.
    pub cause: Signal<In, Bits<4>>,
    /// The key core's `drift`. It is a port of a polar build alone.
    pub drift: Signal<In, Bits<8>>,
    /// The key core's `granted`.
    pub granted: Signal<In, Bit>,
    /// The key core's `enrolment_blocked`.
    pub enrolment_blocked: Signal<In, Bit>,
    /// The key core's `blocked`.
    pub blocked: Signal<In, Bit>,
    /// The key core's `self_test_failed`.
    pub self_test_failed: Signal<In, Bit>,
    /// To the sampler's `command`.
    pub sampler_command: StreamOut<2>,
    /// From the sampler's `counts`. Only a lab build uses it.
    pub counts: StreamIn<8>,
    /// The first five bits of the [`state`](crate::protocol::state) byte.
    pub state: Signal<Out, Bits<5>>,
    /// The [`detail`](crate::protocol::detail) byte.
    pub detail: Signal<Out, Bits<8>>,
    /// The engine waits for a byte from the host.
    pub listening: Signal<Out, Bit>,
    /// The engine starts from the flash, or waits for a silent one.
    pub starting: Signal<Out, Bit>,
    hidden: HiddenPorts,
    sequencer: Sequencer<Instruction, ADDRESS_BITS>,
    receiver: FrameReceiver,
    sender: FrameSender,
    spi: SpiMaster,
    checksum: Checksum,
    buffer: Buffer,
    phase: DFF<Phase>,
    octet: DFF<Bits<8>>,
    pointer: DFF<Bits<OPERAND_BITS>>,
    /// What the flash holds; see [`DETAIL_SHIFT`].
    findings: DFF<Bits<9>>,
    /// The cause in the status; see [`KEEPS_CAUSE`].
    last_cause: DFF<Bits<4>>,
    /// The tries of a start, the present one included. Zero when it is over.
    tries: DFF<Bits<2>>,
    selected: DFF<Bit>,
    /// The host gets flags while it waits.
    busy: DFF<Bit>,
    /// What the engine does is for the host.
    asked: DFF<Bit>,
    has_program: DFF<Bit>,
    core_works: DFF<Bit>,
    core_granted: DFF<Bit>,
    equal: DFF<Bit>,
    any_bit: DFF<Bit>,
    points_at: DFF<Bit>,
    flag: DFF<Bit>,
    corrupt: DFF<Bit>,
    jumps: DFF<Bit>,
    step: Signal<Local, Instruction>,
    operand: Signal<Local, Bits<OPERAND_BITS>>,
    incoming: Signal<Local, Bits<8>>,
    arrived: Signal<Local, Bit>,
    accepted: Signal<Local, Bit>,
    holds: Signal<Local, Bit>,
    tries_again: Signal<Local, Bit>,
    taking: Signal<Local, Bit>,
    giving: Signal<Local, Bit>,
    acting: Signal<Local, Bit>,
    pointer_mask: Constant<Bits<OPERAND_BITS>>,
    tells_drift: Constant<Bit>,
    flags_unasked: Constant<Bit>,
    _timing: Timing,
}

clocked!(CommandEngine);

// `update` cannot name a constant.
const _: () = assert!(DETAIL_SHIFT == 5 && detail::CAUSE_SHIFT == 4 && KEEPS_CAUSE == 1 && DRIFT == 1 << 8);
const _: () = assert!(TRIES == 3 && state::STORED == 1 << 1 && detail::FLASH_SILENT == 1);

impl CommandEngine {
    /// The engine of `design`.
    pub fn new(design: &Design) -> Self {
        Self::in_shell(design, Shell::Board)
    }

    pub(super) fn in_shell(design: &Design, shell: Shell) -> Self {
        let (microcode, tells_drift) = (program::assemble(design), design.code.polar().is_some());
        let mut engine = CommandEngineParts {
            hidden: HiddenPorts::new(Vec::from_iter((!tells_drift).then_some("drift"))),
            sequencer: Sequencer::new(&microcode),
            receiver: FrameReceiver::at(design.clock_hz, design.baud),
            sender: FrameSender::at(design.clock_hz, design.baud),
            spi: SpiMaster::default(),
            checksum: Checksum::default(),
            buffer: Buffer::new(program::banks(design)),
            pointer_mask: mask(microcode.iter().filter_map(Instruction::position).max().unwrap_or(0)),
            tells_drift: Constant::new(tells_drift),
            flags_unasked: Constant::new(shell == Shell::Board),
            _timing: Timing::of(design),
        }
        .wired();
        if !tells_drift {
            engine.drift.connect();
        }
        engine
    }

    /// The program of `design`: each instruction's address, its operand in hex, and what it does.
    pub fn listing(design: &Design) -> String {
        program::assemble(design).listing(Instruction::mnemonic)
    }

    /// The most cycles that the engine adds to those of the sampler and the key core between reset and key, if reading
    /// the flash takes no longer than measuring the rings.
    #[doc(hidden)]
    pub fn boot_cycles(&self) -> u64 {
        self.starting_cycles() + self.feeding_cycles()
    }

    /// The cycles from the end of a reset until the sampler has its command, if the key core is ready.
    pub fn starting_cycles(&self) -> u64 {
        self._timing.starting
    }

    /// The cycles in which the helper data goes to a key core that is ready for it.
    pub fn feeding_cycles(&self) -> u64 {
        self._timing.feeding
    }

    /// The most cycles from starting the sampler to offering the helper data of an intact first copy.
    pub fn reading_cycles(&self) -> u64 {
        self._timing.reading
    }

    /// What the buffer holds now, for tests.
    pub fn buffer(&self) -> Vec<u8> {
        self.buffer.bytes()
    }
}

impl Logic for CommandEngine {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, octet, pointer, findings, selected, busy, has_program, core_works, core_granted);
        dff_setup!(self, clock, last_cause, tries, asked, equal, any_bit, points_at, flag, corrupt, jumps);
        clock!(self, clock, sequencer, receiver, sender, spi, checksum, buffer);
        self.step.next = self.sequencer.instruction.val();
        self.operand.next = self.step.val().operand;
        self.taking.next = (self.phase.q.val() == Phase::Take) & self.step.val().take;
        self.giving.next = self.phase.q.val() == Phase::Give;
        self.acting.next = self.phase.q.val() == Phase::Act;

        // The pins, and what the board tells of itself. A reset shows the first instruction, which has a sink.
        self.receiver.line.next = self.uart_rx.val();
        self.uart_tx.next = self.sender.line.val();
        self.flash_ss.next = !self.selected.q.val();
        self.flash_sck.next = self.spi.sck.val();
        self.flash_mosi.next = self.spi.mosi.val();
        self.spi.miso.next = self.flash_miso.val();
        self.state.next = (bit_cast::<5, 4>(self.findings.q.get_bits::<4>(1)) << 1.val())
            | bit_cast::<5, 1>(self.key_valid.val().into());
        if !self.findings.q.val().get_bit(0) {
            self.last_cause.d.next = self.cause.val();
        }
        self.detail.next =
            (bit_cast::<8, 4>(self.last_cause.q.val()) << 4.val()) | bit_cast::<8, 4>(self.findings.q.get_bits::<4>(5));
        self.has_program.d.next = !self.reset.val() | (self.step.val().sink != Sink::Nowhere);
        self.awake.next = self.has_program.q.val();
        self.starting.next = self.tries.q.val().any() | self.findings.q.val().get_bit(5);

        // Take.
        self.arrived.next = true;
        match self.step.val().source {
            Source::Operand => self.incoming.next = self.operand.get_bits::<8>(0),
            Source::Request => {
                self.incoming.next = self.receiver.tokens.data.get_bits::<8>(0);
                self.arrived.next = self.receiver.tokens.valid.val();
            }
            Source::Buffer => self.incoming.next = self.buffer.read_data.val(),
            Source::Flash => {
                self.incoming.next = self.spi.received.val();
                self.arrived.next = self.spi.send.ready.val();
            }
            Source::Core => {
                self.incoming.next = self.from_core.data.val();
                self.arrived.next = self.from_core.valid.val();
            }
            Source::Checksum => self.incoming.next = self.checksum.value.get_bits::<8>(8),
            Source::State => {
                self.incoming.next = bit_cast::<8, 5>(self.state.val())
                    | (bit_cast::<8, 1>(self.enrolment_blocked.val().into()) << 5.val())
                    | (bit_cast::<8, 1>(self.blocked.val().into()) << 6.val())
                    | (bit_cast::<8, 1>(self.self_test_failed.val().into()) << 7.val());
            }
            Source::Detail => {
                self.incoming.next = self.detail.val();
                if self.tells_drift.val() & self.operand.val().get_bit(8) {
                    self.incoming.next = self.drift.val();
                }
            }
            _ => {
                self.incoming.next = self.counts.data.val();
                self.arrived.next = self.counts.valid.val();
            }
        }
        self.receiver.tokens.ready.next = self.taking.val() & (self.step.val().source == Source::Request);
        self.from_core.ready.next = self.taking.val() & (self.step.val().source == Source::Core);
        self.counts.ready.next = self.taking.val() & (self.step.val().source == Source::Counts);
        self.listening.next = self.receiver.tokens.ready.val() | (self.step.val().condition == Condition::Linger);
        if self.taking.val() {
            self.octet.d.next = self.incoming.val();
            self.flag.d.next = self.receiver.tokens.data.val().get_bit(8);
        }

        // Give.
        self.sender.tokens.data.next = bit_cast::<9, 8>(self.octet.q.val())
            | (bit_cast::<9, 1>((self.step.val().sink == Sink::Flag).into()) << 8.val());
        self.sender.tokens.valid.next =
            self.giving.val() & ((self.step.val().sink == Sink::Reply) | (self.step.val().sink == Sink::Flag));
        self.spi.send.data.next = self.octet.q.val();
        self.spi.send.valid.next = self.giving.val() & (self.step.val().sink == Sink::Flash);
        self.sampler_command.data.next = self.octet.q.get_bits::<2>(0);
        self.sampler_command.valid.next = self.giving.val() & (self.step.val().sink == Sink::Sampler);
        self.core_command.data.next = self.octet.q.get_bits::<2>(0);
        self.core_command.valid.next = self.giving.val() & (self.step.val().sink == Sink::CoreCommand);
        self.core_service.data.next = self.octet.q.get_bits::<4>(0);
        self.core_service.valid.next = self.giving.val() & (self.step.val().sink == Sink::CoreService);
        self.to_core.data.next = self.octet.q.val();
        self.to_core.valid.next = self.giving.val() & (self.step.val().sink == Sink::CoreData);
        self.supplied.data.next = self.octet.q.val();
        self.supplied.valid.next = self.giving.val() & (self.step.val().sink == Sink::CoreResponse);
        match self.step.val().sink {
            Sink::Reply => self.accepted.next = self.sender.tokens.ready.val(),
            Sink::Flag => self.accepted.next = self.sender.tokens.ready.val(),
            Sink::Flash => self.accepted.next = self.spi.send.ready.val(),
            Sink::Sampler => self.accepted.next = self.sampler_command.ready.val(),
            Sink::CoreCommand => self.accepted.next = self.core_command.ready.val(),
            Sink::CoreService => self.accepted.next = self.core_service.ready.val(),
            Sink::CoreData => self.accepted.next = self.to_core.ready.val(),
            Sink::CoreResponse => self.accepted.next = self.supplied.ready.val(),
            Sink::AwaitCore => self.accepted.next = self.from_core.valid.val() | !self.core_works.q.val(),
            _ => self.accepted.next = true,
        }
        if self.spi.send.valid.val() {
            self.selected.d.next = true;
        }
        if self.core_done.val() {
            self.core_works.d.next = false;
            self.core_granted.d.next = self.granted.val();
        }
        if self.listening.val() | self.sender.tokens.valid.val() {
            self.busy.d.next = false;
        }
        if self.core_command.valid.val() | self.core_service.valid.val() {
            self.core_works.d.next = true;
            self.busy.d.next = self.asked.q.val() | self.flags_unasked.val();
        }
        if self.listening.val() {
            self.asked.d.next = self.receiver.tokens.valid.val();
        }
        self.sender.fill.next = self.busy.q.val();
        self.equal.d.next = self.octet.q.val() == self.operand.get_bits::<8>(0);
        self.any_bit.d.next = (self.octet.q.val() & self.operand.get_bits::<8>(0)).any();
        self.points_at.d.next = self.pointer.q.val() == (self.operand.val() & self.pointer_mask.val());
        self.corrupt.d.next = self.checksum.value.val().any();

        // Act.
        self.checksum.octet.next = self.octet.q.val();
        self.checksum.add.next = self.acting.val() & self.step.val().check;
        self.checksum.start.next = self.acting.val() & self.step.val().new_checksum;
        self.buffer.address.next = self.pointer.q.val();
        self.buffer.write_data.next = self.octet.q.val();
        self.buffer.write.next = self.acting.val() & self.step.val().store;
        self.tries_again.next =
            self.tries.q.val().get_bit(1) & self.findings.q.val().get_bit(1) & !self.key_valid.val();
        if self.acting.val() {
            if self.step.val().condition == Condition::TryAgain {
                self.tries.d.next = 0.into();
                if self.tries_again.val() {
                    self.tries.d.next = self.tries.q.val() - 1;
                }
            }
            if (self.step.val().condition == Condition::More) | (self.step.val().condition == Condition::Linger) {
                self.pointer.d.next = (self.pointer.q.val() + 1) & self.pointer_mask.val();
            }
            match self.step.val().sink {
                Sink::Point => self.pointer.d.next = self.operand.val() & self.pointer_mask.val(),
                Sink::Note => self.findings.d.next = self.findings.q.val() | self.operand.get_bits::<9>(0),
                Sink::Dismiss => self.findings.d.next = self.findings.q.val() & !self.operand.get_bits::<9>(0),
                Sink::Release => self.selected.d.next = false,
                Sink::Begin => self.tries.d.next = 3.into(),
                _ => {}
            }
        }
        match self.step.val().condition {
            Condition::Always => self.holds.next = true,
            Condition::Equal => self.holds.next = self.equal.q.val(),
            Condition::Differs => self.holds.next = !self.equal.q.val(),
            Condition::AnyBit => self.holds.next = self.any_bit.q.val(),
            Condition::NoBit => self.holds.next = !self.any_bit.q.val(),
            Condition::PointsAt => self.holds.next = self.points_at.q.val(),
            Condition::More => self.holds.next = !self.points_at.q.val(),
            Condition::Linger => self.holds.next = !self.points_at.q.val() & !self.receiver.tokens.valid.val(),
            Condition::Called => self.holds.next = self.receiver.tokens.valid.val(),
            Condition::Flag => self.holds.next = self.flag.q.val(),
            Condition::Corrupt => self.holds.next = self.corrupt.q.val(),
            Condition::CoreRests => self.holds.next = !self.core_works.q.val(),
            Condition::Granted => self.holds.next = self.core_granted.q.val(),
            Condition::TryAgain => self.holds.next = self.tries_again.val(),
            _ => self.holds.next = false,
        }
        self.jumps.d.next = self.holds.val();

        // Fetch.
        self.sequencer.reset.next = self.reset.val();
        self.sequencer.advance.next = self.phase.q.val() == Phase::Fetch;
        self.sequencer.jump.next = self.jumps.q.val();
        self.sequencer.target.next = self.step.val().target;
        match self.phase.q.val() {
            Phase::Take => {
                if self.arrived.val() {
                    self.phase.d.next = Phase::Give;
                }
            }
            Phase::Give => {
                if self.accepted.val() {
                    self.phase.d.next = Phase::Act;
                }
            }
            Phase::Act => self.phase.d.next = Phase::Fetch,
            Phase::Fetch => self.phase.d.next = Phase::Take,
        }

        if self.reset.val() {
            self.phase.d.next = Phase::Take;
            self.findings.d.next = 0.into();
            self.tries.d.next = 3.into();
            self.asked.d.next = false;
            self.core_works.d.next = false;
            self.selected.d.next = false;
            self.busy.d.next = false;
        }
    }
}
