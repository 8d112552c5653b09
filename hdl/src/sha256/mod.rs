//! A compact SHA-256.

mod accumulator;
mod program;

use crate::prelude::*;
use crate::sequencer::Sequencer;
use accumulator::Accumulator;
use program::{Jump, Region, Step, Term};

/// A write on its way to the memory, beside the sum that it stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Pending {
    store: Bit,
    address: Bits<7>,
    skip: Bits<4>,
}

/// SHA-256 of a stream of bytes, with its state, schedule and constants in one block RAM.
///
/// The sender pads the message ([`sha256_padding`](crate::model::mac::sha256_padding)). A round takes 14 cycles,
/// whatever the data. After each digest, and after a reset, the block overwrites all that it knew of the message.
#[derive(LogicBlock)]
pub struct Sha256 {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the message. Synchronous.
    pub reset: Signal<In, Bit>,
    /// The padded message, up to a byte a cycle within a block.
    pub message: StreamIn<8>,
    /// Whether the message ends here; counts with the last byte of each block only.
    pub last: Signal<In, Bit>,
    /// The digest, up to a byte a cycle. While it is not valid, `data` shows the inner state.
    pub digest: StreamOut<8>,
    sequencer: Sequencer<Step>,
    accumulator: Accumulator,
    memory: Ram<32, 7>,
    round: DFF<Bits<6>>,
    ended: DFF<Bit>,
    reading: DFF<Pending>,
    adding: DFF<Pending>,
    writing: DFF<Pending>,
    step: Signal<Local, Step>,
    advance: Signal<Local, Bit>,
    slot: Signal<Local, Bits<4>>,
    address: Signal<Local, Bits<7>>,
    unsent: Signal<Local, Bits<4>>,
    unwritten: Signal<Local, Bits<4>>,
    keep: Signal<Local, Bits<32>>,
    octet: Signal<Local, Bits<8>>,
    lanes: Vec<Constant<Bits<32>>>,
}

clocked!(rising edges: Sha256);

impl Sha256 {
    /// The cycles between a reset, or a digest's last byte, and the first message byte.
    pub const START_CYCLES: u64 = program::START_CYCLES as u64;
    /// The cycles between a block's last byte and the next block's first.
    pub const BLOCK_CYCLES: u64 = program::COMPRESSION_CYCLES as u64;
    /// The cycles between the message's last byte and the digest's first.
    pub const DIGEST_CYCLES: u64 = Self::BLOCK_CYCLES + 1;
}

impl Default for Sha256 {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            message: StreamIn::default(),
            last: Signal::default(),
            digest: StreamOut::default(),
            sequencer: Sequencer::new(program::program()),
            accumulator: Accumulator::default(),
            memory: Ram::new(program::memory()).in_bytes(),
            round: DFF::default(),
            ended: DFF::default(),
            reading: DFF::default(),
            adding: DFF::default(),
            writing: DFF::default(),
            step: Signal::default(),
            advance: Signal::default(),
            slot: Signal::default(),
            address: Signal::default(),
            unsent: Signal::default(),
            unwritten: Signal::default(),
            keep: Signal::default(),
            octet: Signal::default(),
            lanes: constants((0..4).map(|lane| 0xff << (8 * lane))),
        }
    }
}

impl Logic for Sha256 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, round, ended, reading, adding, writing);
        clock!(self, clock, sequencer, accumulator, memory);

        self.step.next = self.sequencer.instruction.val();
        self.message.ready.next = self.step.val().take;
        self.digest.valid.next = self.step.val().send;
        self.advance.next =
            (self.message.valid.val() | !self.step.val().take) & (self.digest.ready.val() | !self.step.val().send);
        if self.step.val().take {
            self.ended.d.next = self.last.val();
        }

        self.sequencer.reset.next = self.reset.val();
        self.sequencer.advance.next = self.advance.val();
        self.sequencer.target.next = self.step.val().target;
        match self.step.val().jump {
            Jump::Always => self.sequencer.jump.next = true,
            Jump::EarlyRound => self.sequencer.jump.next = !self.round.q.get_bits::<4>(0).all(),
            Jump::LateRound => self.sequencer.jump.next = !self.round.q.val().all(),
            Jump::MoreBlocks => self.sequencer.jump.next = !self.ended.q.val(),
            _ => self.sequencer.jump.next = false,
        }
        if self.reset.val() {
            self.round.d.next = 0.into();
        } else if (self.step.val().jump == Jump::EarlyRound) | (self.step.val().jump == Jump::LateRound) {
            self.round.d.next = self.round.q.val() + 1;
        }

        self.slot.next = self.round.q.get_bits::<4>(0) + self.step.val().offset;
        match self.step.val().region {
            Region::Working => self.address.next = bit_cast::<7, 4>(self.slot.val()) & 7,
            Region::Chain => self.address.next = bit_cast::<7, 4>(self.slot.val()) | 16,
            Region::Schedule => self.address.next = bit_cast::<7, 4>(self.slot.val()) | 32,
            Region::Constants => self.address.next = bit_cast::<7, 6>(self.round.q.val()) | 64,
        }
        self.memory.read.next = self.advance.val() & (self.step.val().term != Term::Zero);
        self.memory.read_address.next = self.address.val();

        self.accumulator.step.next = self.step.val();
        self.accumulator.message.next = self.message.data.val();
        self.accumulator.word.next = self.memory.read_data.val();

        self.reading.d.next.store = self.step.val().store & self.advance.val() & !self.reset.val();
        self.reading.d.next.address = self.address.val();
        self.reading.d.next.skip = self.step.val().skip;
        self.adding.d.next = self.reading.q.val();
        self.writing.d.next = self.adding.q.val();

        self.unsent.next = self.step.val().skip;
        self.unwritten.next = self.writing.q.val().skip;
        self.keep.next = 0.into();
        self.octet.next = 0.into();
        for lane in 0..4 {
            if self.unwritten.val().get_bit(lane) {
                self.keep.next = self.keep.val() | self.lanes[lane].val();
            }
            if !self.unsent.val().get_bit(lane) {
                self.octet.next = self.octet.val() | self.memory.read_data.get_bits::<8>(8 * lane);
            }
        }
        self.digest.data.next = self.octet.val();
        self.memory.write.next = self.writing.q.val().store;
        self.memory.write_address.next = self.writing.q.val().address;
        self.memory.write_data.next = self.accumulator.sum.val();
        self.memory.write_keep.next = self.keep.val();
    }
}
