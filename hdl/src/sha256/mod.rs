//! A compact SHA-256.

mod accumulator;
mod instruction;
mod program;
mod write_back;

use crate::microcode::Sequencer;
use crate::prelude::*;
use accumulator::Accumulator;
use instruction::{HashStep, Jump, Region, Sigma, ADDRESS_BITS};
use write_back::WriteBack;

/// What the jumps ask about the loop index.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Reached {
    last_hash_word: Bit,
    /// Or any later index.
    last_message_word: Bit,
    last_round: Bit,
}

/// SHA-256 of a stream of bytes: a program of 31 steps in logic, for one adder and one memory of 32-bit words.
///
/// The sender pads the message ([`sha256_padding`](crate::model::mac::sha256_padding)). A round takes 14 cycles, or 11
/// among the first sixteen, whatever the data. After each digest, and after a reset, the block overwrites all that it
/// knew of the message before `message.ready` rises.
#[circuit]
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
    sequencer: Sequencer<HashStep, ADDRESS_BITS>,
    accumulator: Accumulator,
    write_back: WriteBack,
    memory: Ram<32, 7>,
    /// The round, or the word of a loop.
    loop_index: DFF<Bits<6>>,
    /// About the index of a cycle ago.
    reached: DFF<Reached>,
    /// The byte of the word that is taken or sent, from the most significant.
    octet: DFF<Bits<2>>,
    ended: DFF<Bit>,
    step: Signal<Local, HashStep>,
    streaming: Signal<Local, Bit>,
    /// No stream holds the step up.
    flowing: Signal<Local, Bit>,
    /// The step is done with its word at this edge.
    word_over: Signal<Local, Bit>,
    /// The step is at the last word of its loop or stream.
    last_word: Signal<Local, Bit>,
    slot: Signal<Local, Bits<4>>,
    backwards: Signal<Local, Bits<4>>,
    address: Signal<Local, Bits<7>>,
    schedule_base: Constant<Bits<7>>,
    working_base: Constant<Bits<7>>,
    hash_base: Constant<Bits<7>>,
    initial_base: Constant<Bits<7>>,
    constants_base: Constant<Bits<7>>,
    /// The bits of an address that number one of a hash's eight words.
    word_mask: Constant<Bits<7>>,
    /// The bits of the loop index that number its sixteen rounds, and that no offset reaches.
    sixteens_mask: Constant<Bits<7>>,
}

clocked!(Sha256);

impl Sha256 {
    /// The cycles between a reset, or a digest's last byte, and the first message byte.
    pub const START_CYCLES: u64 = program::START_CYCLES as u64;
    /// The cycles between a block's last byte and the next block's first.
    pub const BLOCK_CYCLES: u64 = program::COMPRESSION_CYCLES as u64;
    /// The cycles between the message's last byte and the digest's first.
    pub const DIGEST_CYCLES: u64 = Self::BLOCK_CYCLES + program::FETCH_CYCLES as u64;

    /// The program, for people.
    pub fn listing() -> String {
        program::program().to_string()
    }
}

impl Default for Sha256 {
    fn default() -> Self {
        let base = |region| constant(program::base(region));
        Sha256Parts {
            sequencer: Sequencer::new(&program::program()).in_logic(),
            accumulator: Accumulator::default(),
            write_back: WriteBack::default(),
            memory: Ram::new(program::memory()).in_bytes(),
            schedule_base: base(Region::Schedule),
            working_base: base(Region::Working),
            hash_base: base(Region::Hash),
            initial_base: base(Region::Initial),
            constants_base: base(Region::Constants),
            word_mask: mask(program::WORDS - 1),
            sixteens_mask: constant(program::ROUNDS - program::EARLY_ROUNDS),
        }
        .wired()
    }
}

impl Logic for Sha256 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, loop_index, reached, octet, ended);
        clock!(self, clock, sequencer, accumulator, write_back, memory);
        self.step.next = self.sequencer.instruction.val();

        // The streams.
        self.message.ready.next = self.step.val().take;
        self.digest.valid.next = self.step.val().send;
        self.streaming.next = self.step.val().take | self.step.val().send;
        self.flowing.next =
            (self.message.valid.val() | !self.step.val().take) & (self.digest.ready.val() | !self.step.val().send);
        self.word_over.next = self.flowing.val() & (!self.streaming.val() | self.octet.q.val().all());
        if self.streaming.val() & self.flowing.val() {
            self.octet.d.next = self.octet.q.val() + 1;
        }
        self.accumulator.taking.next = self.step.val().take & self.message.valid.val();
        if self.step.val().take & self.message.valid.val() {
            self.ended.d.next = self.last.val();
        }
        self.digest.data.next = 0.into();
        for i in 0..4 {
            if self.octet.q.val().index() == i {
                self.digest.data.next = self.memory.read_data.get_bits::<8>(24 - 8 * i);
            }
        }

        // Loops and jumps.
        self.reached.d.next.last_hash_word = self.loop_index.q.get_bits::<3>(0).all();
        self.reached.d.next.last_message_word =
            self.loop_index.q.get_bits::<4>(0).all() | self.loop_index.q.get_bits::<2>(4).any();
        self.reached.d.next.last_round = self.loop_index.q.val().all();
        self.last_word.next = self.reached.q.val().last_hash_word;
        if self.step.val().take {
            self.last_word.next = self.reached.q.val().last_message_word;
        }
        if self.step.val().jump == Jump::EarlyRound {
            self.loop_index.d.next = self.loop_index.q.val() + 1;
        } else if (self.step.val().jump == Jump::MoreWords) | (self.streaming.val() & self.word_over.val()) {
            self.loop_index.d.next = self.loop_index.q.val() + 1;
            if self.last_word.val() {
                self.loop_index.d.next = 0.into();
            }
        }
        self.sequencer.reset.next = self.reset.val();
        self.sequencer.advance.next = self.word_over.val() & (!self.streaming.val() | self.last_word.val());
        self.sequencer.target.next = self.step.val().target;
        match self.step.val().jump {
            Jump::Always => self.sequencer.jump.next = true,
            Jump::MoreWords => self.sequencer.jump.next = !self.reached.q.val().last_hash_word,
            Jump::EarlyRound => self.sequencer.jump.next = !self.reached.q.val().last_message_word,
            Jump::RoundsOver => self.sequencer.jump.next = self.reached.q.val().last_round,
            Jump::MoreBlocks => self.sequencer.jump.next = !self.ended.q.val(),
            _ => self.sequencer.jump.next = false,
        }
        if self.reset.val() {
            self.loop_index.d.next = 0.into();
            self.octet.d.next = 0.into();
        }

        // The word that the step names.
        self.slot.next = self.loop_index.q.get_bits::<4>(0) + self.step.val().offset;
        self.backwards.next = !self.slot.val();
        self.address.next = bit_cast::<7, 4>(self.slot.val());
        match self.step.val().region {
            Region::Schedule => self.address.next = self.schedule_base.val() | self.address.val(),
            Region::Working => {
                self.address.next = self.working_base.val() | (self.address.val() & self.word_mask.val())
            }
            Region::Hash => self.address.next = self.hash_base.val() | self.address.val(),
            Region::Initial => self.address.next = self.initial_base.val() | self.address.val(),
            Region::Digest => {
                self.address.next =
                    self.hash_base.val() | (bit_cast::<7, 4>(self.backwards.val()) & self.word_mask.val())
            }
            _ => {
                self.address.next = self.constants_base.val()
                    | (bit_cast::<7, 6>(self.loop_index.q.val()) & self.sixteens_mask.val())
                    | self.address.val()
            }
        }
        self.memory.read.next = self.word_over.val() & (self.step.val().masked | (self.step.val().sigma != Sigma::Off));
        self.memory.read_address.next = self.address.val();

        self.accumulator.step.next = self.step.val();
        self.accumulator.message.next = self.message.data.val();
        self.accumulator.word.next = self.memory.read_data.val();

        // Its sum is stored when it leaves the accumulator.
        self.write_back.with_step.next.store = self.step.val().store & self.flowing.val() & !self.reset.val();
        self.write_back.with_step.next.address = self.address.get_bits::<6>(0);
        self.write_back.with_step.next.narrow = self.step.val().take;
        self.write_back.with_step.next.octet = self.octet.q.val();
        self.memory.write.next = self.write_back.write.val();
        self.memory.write_address.next = self.write_back.address.val();
        self.memory.write_data.next = self.accumulator.sum.val();
        self.memory.write_keep.next = self.write_back.keep.val();
    }
}
