//! The duration of each request, worked out from the program and the latencies of the parts.

use super::instruction::{Instruction, Op, Origin};
use super::mover::Mover;
use super::program::Program;
use crate::corrector::Corrector;
use crate::extractor::Schedule;
use crate::model::key::DIGEST_BYTES;
use crate::model::mac::BLOCK_BYTES;
use crate::model::Construction;
use crate::sha256::Sha256;

/// When things happen, in clock edges after the one that takes the request, if no outside stream stalls.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    /// `key_valid` has its final value.
    pub key: u64,
    /// `done` is high.
    pub done: u64,
}

/// Follows a program, and keeps the earliest edge for each thing that an instruction may wait for.
pub struct Edges<'a> {
    code: &'a Construction,
    corrector: &'a Corrector,
    extraction: Schedule,
    mover: u64,
    message: u64,
    digest: u64,
    word_in: u64,
    word_out: u64,
    /// The extractor's last exchange, or its start.
    extracted: u64,
    hashed_bytes: usize,
    digest_bytes: usize,
    extracted_bytes: usize,
}

impl<'a> Edges<'a> {
    /// The start of a request, for which the extractor keeps to `extraction` from the next edge on.
    pub fn request(code: &'a Construction, corrector: &'a Corrector, extraction: Schedule) -> Self {
        Self {
            code,
            corrector,
            extraction,
            mover: 1,
            message: 0,
            digest: 0,
            word_in: 0,
            word_out: 0,
            extracted: 1,
            hashed_bytes: 0,
            digest_bytes: 0,
            extracted_bytes: 0,
        }
    }

    /// The end of a reset, after which the parts wipe themselves: the extractor, if any, for `extractor_wipe` cycles.
    pub fn reset(code: &'a Construction, corrector: &'a Corrector, extractor_wipe: u64) -> Self {
        let request = Self::request(code, corrector, Schedule { gaps: Vec::new(), tail: extractor_wipe });
        Self { message: Sha256::START_CYCLES + 1, word_in: corrector.wipe_cycles() + 1, extracted: 0, ..request }
    }

    /// The edge at which the extractor's next byte moves, if the mover is ready from `edge` on.
    fn exchange(&mut self, edge: u64) -> u64 {
        let Some(gap) = self.extraction.gaps.get(self.extracted_bytes) else { return edge };
        self.extracted_bytes += 1;
        self.extracted = edge.max(self.extracted + gap + 1);
        self.extracted
    }

    fn move_byte(&mut self, instruction: Instruction, index: usize) {
        let mut taken = self.mover;
        match instruction.origin {
            Origin::Response => taken = self.exchange(taken),
            Origin::Digest => {
                taken = taken.max(self.digest);
                self.digest_bytes += 1;
                if self.digest_bytes.is_multiple_of(DIGEST_BYTES) {
                    self.message = taken + 1 + Sha256::START_CYCLES;
                }
            }
            Origin::Corrector => {
                taken = taken.max(self.word_out);
                self.word_in = taken + 1 + self.corrector.wipe_cycles();
                if (index + 1).is_multiple_of(self.code.bytes() / self.code.rows()) {
                    self.word_out = taken + 1 + self.corrector.row_pause();
                }
            }
            _ => {}
        }
        let mut given = taken + 1;
        match instruction.op {
            Op::Hash | Op::HashUse | Op::HashEnd => {
                given = given.max(self.message);
                self.hashed_bytes += 1;
                if self.hashed_bytes.is_multiple_of(BLOCK_BYTES) {
                    self.message = given + 1 + Sha256::BLOCK_CYCLES;
                    self.digest = given + 1 + Sha256::DIGEST_CYCLES;
                }
            }
            Op::Corrector => {
                given = given.max(self.word_in);
                self.word_out = given + 1 + self.corrector.latency();
            }
            Op::Extractor => given = self.exchange(given),
            _ => {}
        }
        self.mover = given + 1;
    }

    /// Runs `program` from `address` until it finishes.
    pub fn follow(mut self, program: &Program, mut address: usize) -> Timing {
        // A key is withdrawn at the edge after its command.
        let mut key = 1;
        loop {
            let line = program.lines[address];
            address += 1;
            if line.instruction.op.moves() {
                self.mover += Mover::SETUP_CYCLES;
                (0..line.rows.length).for_each(|index| self.move_byte(line.instruction, index));
                if line.instruction.op == Op::Key {
                    key = self.mover - 1;
                }
                continue;
            }
            let (mut retired, extractor_idle) =
                (self.mover + Mover::SETUP_CYCLES - 1, self.extracted + self.extraction.tail + 1);
            match line.instruction.op {
                Op::Jump => address = line.rows.first,
                Op::Verify => retired = retired.max(extractor_idle),
                _ => return Timing { key, done: retired.max(extractor_idle).max(self.message).max(self.word_in) },
            }
            self.mover = retired + 1;
        }
    }
}
