//! The key core: enrols, reproduces and uses a key.
//!
//! A short program moves bytes between the ports, a two-column store, the corrector, the hash and the checks.

mod guard;
mod instruction;
mod mover;
mod program;
mod store;
mod timing;

use crate::corrector::Corrector;
use crate::model::{Construction, Decoder};
use crate::prelude::*;
use crate::sequencer::Sequencer;
use crate::sha256::Sha256;
use crate::NoCircuit;
use guard::Guard;
use instruction::{Action, Instruction, Sink, Source};
use mover::Mover;
use program::Program;
use timing::{Correction, Timing};

/// The bytes of fresh noise that an enrolment takes.
pub const NOISE_BYTES: usize = 32;

/// A word of the `command` stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Takes the response, then the offset and the tag on `data_in`. The key becomes valid if the corrector finds a
    /// codeword, the tag matches and the corrected response is near the reading.
    Reproduce = 0,
    /// Takes the response, then [`NOISE_BYTES`] of noise, and sends the offset and the tag of a new key, which becomes
    /// valid. If the response fails the weight check, it sends as many zeros instead.
    Enroll = 1,
    /// Takes a [`challenge_block`](crate::model::mac::challenge_block) on `data_in`, and sends the challenge's
    /// HMAC-SHA-256 under the key, or 32 zeros if there is no key.
    Authenticate = 2,
    /// Wipes the key.
    Forget = 3,
}

impl Operation {
    /// Every operation, in the order of their numbers.
    pub const ALL: [Self; 4] = [Self::Reproduce, Self::Enroll, Self::Authenticate, Self::Forget];
}

impl From<Operation> for Bits<2> {
    fn from(operation: Operation) -> Self {
        (operation as u8).to_bits()
    }
}

/// Whether the key ever appears on `data_out`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyRelease {
    /// It does not.
    Never,
    /// An enrolment sends its new key after the tag, for a verifier.
    AtEnrolment,
}

/// Turns a noisy PUF response and helper data into a key, as [`model::key`](crate::model::key) does.
///
/// An [`Operation`] takes the same [`cycles`](Self::cycles) whatever the data and the outcome, and a refusal does not
/// tell which check failed. Before `done`, every secret but the key is overwritten. The codeword of an enrolment is
/// made from the digests SHA-256(seed ‖ 0), SHA-256(seed ‖ 1), … with seed = SHA-256(noise ‖ response).
///
/// Each stream moves a byte every second cycle at most. The core waits for ever for a byte that does not come.
#[derive(LogicBlock)]
pub struct KeyCore {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Wipes the key, and all else if it cuts an operation short. Synchronous; needed once after power-up.
    pub reset: Signal<In, Bit>,
    /// An [`Operation`]. Ready only while the core is idle.
    pub command: StreamIn<2>,
    /// The PUF's reading. Secret.
    pub response: StreamIn<8>,
    /// Fresh randomness for an enrolment. Secret.
    pub noise: StreamIn<8>,
    /// Helper data, or a challenge.
    pub data_in: StreamIn<8>,
    /// Helper data, or the answer to a challenge. `data` is zero while not valid.
    pub data_out: StreamOut<8>,
    /// High for one cycle when an operation has ended.
    pub done: Signal<Out, Bit>,
    /// There is a key. Falls one cycle after any command but `Authenticate`.
    pub key_valid: Signal<Out, Bit>,
    /// The key, with its first byte in the top bits; zero unless `key_valid` is high.
    pub key: Signal<Out, Bits<128>>,
    sequencer: Sequencer<Instruction>,
    mover: Mover,
    corrector: Corrector,
    hash: Sha256,
    guard: Guard,
    /// Secrets may be about. It outlives a reset.
    dirty: DFF<Bit>,
    commanded: DFF<Bit>,
    enrolling: DFF<Bit>,
    finished: DFF<Bit>,
    step: Signal<Local, Instruction>,
    target: Signal<Local, Bits<10>>,
    taking: Signal<Local, Bit>,
    giving: Signal<Local, Bit>,
    enroll_command: Constant<Bits<2>>,
    _timings: [Timing; 4],
}

clocked!(rising edges: KeyCore);

impl KeyCore {
    /// The cycles from the end of a reset until `command` is ready, unless the reset cut an operation short.
    pub const RESET_CYCLES: u64 = Mover::SETUP_CYCLES + 2 * program::RESET_ROWS.length as u64 + 1;

    /// The core for `code`.
    pub fn new(code: &Construction, decoder: Decoder, release: KeyRelease) -> Result<Self, NoCircuit> {
        let corrector = Corrector::new(code, decoder)?;
        let program = Program::new(code, release);
        let correction = Correction::new(code, &corrector);
        Ok(Self {
            clock: Signal::default(),
            reset: Signal::default(),
            command: StreamIn::default(),
            response: StreamIn::default(),
            noise: StreamIn::default(),
            data_in: StreamIn::default(),
            data_out: StreamOut::default(),
            done: Signal::default(),
            key_valid: Signal::default(),
            key: Signal::default(),
            sequencer: Sequencer::new(program.instructions.clone()),
            mover: Mover::new(&program.store()),
            corrector,
            hash: Sha256::default(),
            guard: Guard::new(code.n()),
            dirty: DFF::default(),
            commanded: DFF::default(),
            enrolling: DFF::default(),
            finished: DFF::default(),
            step: Signal::default(),
            target: Signal::default(),
            taking: Signal::default(),
            giving: Signal::default(),
            enroll_command: Constant::new(Operation::Enroll.into()),
            _timings: Operation::ALL.map(|operation| Timing::of(&program, operation, correction)),
        })
    }

    /// The cycles from the edge that takes the command to the edge that raises `done`, if no stream stalls.
    pub fn cycles(&self, operation: Operation) -> u64 {
        self._timings[operation as usize].done
    }

    /// As [`cycles`](Self::cycles), to the edge that gives `key_valid` its final value. The wipe comes after that.
    pub fn cycles_to_key(&self, operation: Operation) -> u64 {
        self._timings[operation as usize].key
    }
}

impl Logic for KeyCore {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, dirty, commanded, enrolling, finished);
        clock!(self, clock, sequencer, mover, corrector, hash, guard);
        self.sequencer.reset.next = self.reset.val();
        self.mover.reset.next = self.reset.val();
        self.corrector.reset.next = self.reset.val();
        self.hash.reset.next = self.reset.val();
        self.step.next = self.sequencer.instruction.val();

        // The flow of the program.
        self.target.next = self.step.val().address;
        self.sequencer.target.next = self.target.get_bits::<8>(0);
        self.sequencer.advance.next = true;
        self.sequencer.jump.next = true;
        self.command.ready.next = self.step.val().action == Action::Dispatch;
        self.finished.d.next = false;
        match self.step.val().action {
            Action::Move => {
                self.sequencer.advance.next = self.mover.finished.val();
                self.sequencer.jump.next = false;
            }
            Action::Dispatch => {
                self.sequencer.advance.next = self.command.valid.val();
                self.sequencer.target.next = self.target.get_bits::<8>(0) | bit_cast::<8, 2>(self.command.data.val());
                if self.command.valid.val() {
                    self.dirty.d.next = true;
                    self.commanded.d.next = true;
                    self.enrolling.d.next = self.command.data.val() == self.enroll_command.val();
                }
            }
            Action::JumpIfClean => self.sequencer.jump.next = !self.dirty.q.val(),
            Action::Judge => self.enrolling.d.next = false,
            Action::Finish => {
                self.dirty.d.next = false;
                self.finished.d.next = self.commanded.q.val();
            }
            _ => {}
        }
        if self.reset.val() {
            self.dirty.d.next = self.dirty.q.val();
            self.commanded.d.next = false;
            self.enrolling.d.next = false;
            self.finished.d.next = false;
        }
        self.done.next = self.finished.q.val();

        // The source of a move.
        self.mover.instruction.next = self.step.val();
        self.taking.next = self.mover.source.ready.val();
        self.response.ready.next = self.taking.val() & (self.step.val().source == Source::Response);
        self.noise.ready.next = self.taking.val() & (self.step.val().source == Source::Noise);
        self.data_in.ready.next = self.taking.val() & (self.step.val().source == Source::DataIn);
        self.corrector.word_out.ready.next = self.taking.val() & (self.step.val().source == Source::Corrector);
        self.hash.digest.ready.next = self.taking.val() & (self.step.val().source == Source::Digest);
        self.mover.source.valid.next = true;
        match self.step.val().source {
            Source::Zero => self.mover.source.data.next = 0.into(),
            Source::Response => {
                self.mover.source.data.next = self.response.data.val();
                self.mover.source.valid.next = self.response.valid.val();
            }
            Source::Noise => {
                self.mover.source.data.next = self.noise.data.val();
                self.mover.source.valid.next = self.noise.valid.val();
            }
            Source::DataIn => {
                self.mover.source.data.next = self.data_in.data.val();
                self.mover.source.valid.next = self.data_in.valid.val();
            }
            Source::Corrector => {
                self.mover.source.data.next = self.corrector.word_out.data.val();
                self.mover.source.valid.next = self.corrector.word_out.valid.val();
            }
            Source::Digest => {
                self.mover.source.data.next = self.hash.digest.data.val();
                self.mover.source.valid.next = self.hash.digest.valid.val();
            }
            Source::InnerPad => self.mover.source.data.next = 0x36.into(),
            Source::OuterPad => self.mover.source.data.next = 0x5c.into(),
        }

        // The sink of a move.
        self.giving.next = self.mover.sink.valid.val();
        self.hash.message.data.next = self.mover.sink.data.val();
        self.hash.message.valid.next = false;
        self.hash.last.next = self.step.val().sink == Sink::HashEnd;
        self.corrector.word_in.data.next = self.mover.sink.data.val();
        self.corrector.word_in.valid.next = false;
        self.corrector.encode.next = self.enrolling.q.val();
        self.mover.sink.ready.next = true;
        if (self.step.val().sink == Sink::Hash) | (self.step.val().sink == Sink::HashEnd) {
            self.hash.message.valid.next = self.giving.val();
            self.mover.sink.ready.next = self.hash.message.ready.val();
        } else if self.step.val().sink == Sink::Corrector {
            self.corrector.word_in.valid.next = self.giving.val();
            self.mover.sink.ready.next = self.corrector.word_in.ready.val();
        } else if self.step.val().sink == Sink::DataOut {
            self.mover.sink.ready.next = self.data_out.ready.val();
        }
        self.data_out.valid.next = self.giving.val() & (self.step.val().sink == Sink::DataOut);
        if self.data_out.valid.val() {
            self.data_out.data.next = self.mover.sink.data.val();
        } else {
            self.data_out.data.next = 0.into();
        }

        // The checks and the key.
        self.guard.clear.next = self.reset.val() | (self.step.val().action == Action::Clear);
        self.guard.judge.next = self.step.val().action == Action::Judge;
        self.guard.publish.next = self.step.val().action == Action::Publish;
        self.guard.enrolling.next = self.enrolling.q.val();
        self.guard.octet.next = self.mover.sink.data.val();
        self.guard.count.next = self.giving.val() & (self.step.val().sink == Sink::Count);
        self.guard.compare.next = self.giving.val() & (self.step.val().sink == Sink::Compare);
        self.guard.load.next = self.giving.val() & (self.step.val().sink == Sink::Key);
        self.guard.fault.next = self.corrector.word_out.valid.val() & self.corrector.failed.val();
        self.mover.passed.next = self.guard.passed.val();
        self.key_valid.next = self.guard.key_valid.val();
        self.key.next = self.guard.key.val();
    }
}
