//! The duration of each request, worked out from the program and the latencies of the parts.

use super::instruction::{Instruction, Op, Origin};
use super::mover::Mover;
use super::program::Program;
use crate::corrector::Pace;
use crate::extractor::Schedule;
use crate::model::key::DIGEST_BYTES;
use crate::model::mac::BLOCK_BYTES;
use crate::sha256::Sha256;

/// When things happen, in clock edges after the one that takes the request, if no outside stream stalls.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timing {
    /// `key_valid` has its final value.
    pub key: u64,
    /// `done` is high.
    pub done: u64,
}

/// How long the parts take in one request.
#[derive(Default)]
pub(super) struct Parts {
    pub corrector: Pace,
    /// What the extractor keeps to, from the edge after the request on.
    pub extraction: Schedule,
    /// If the extractor feeds the corrector: the edges from its last byte to its last soft value.
    pub last_value: Option<u64>,
    /// The checks wait for the corrector.
    pub scores: bool,
}

/// Follows a program, and keeps the earliest edge for each thing that an instruction may wait for.
#[derive(Default)]
pub(super) struct Edges {
    parts: Parts,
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
    bytes_in: usize,
    bytes_out: usize,
}

impl Edges {
    /// The start of a request.
    pub(super) fn request(parts: Parts) -> Self {
        Self { parts, mover: 1, extracted: 1, ..Self::default() }
    }

    /// The end of a reset, after which the parts wipe themselves: the extractor for the tail of its schedule.
    pub(super) fn reset(parts: Parts) -> Self {
        let word_in = parts.corrector.wipe + 1;
        Self { message: Sha256::START_CYCLES + 1, word_in, extracted: 0, ..Self::request(parts) }
    }

    /// The edge at which the extractor's next byte moves, if the mover is ready from `edge` on.
    fn exchange(&mut self, edge: u64) -> u64 {
        let Some(gap) = self.parts.extraction.gaps.get(self.extracted_bytes) else { return edge };
        self.extracted_bytes += 1;
        self.extracted = edge.max(self.extracted + gap + 1);
        if let Some(delay) = self.parts.last_value {
            self.word_out = self.extracted + delay + 1 + self.parts.corrector.giving[0];
        }
        self.extracted
    }

    fn move_byte(&mut self, instruction: Instruction) {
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
                self.bytes_out += 1;
                self.word_out = taken + 1 + self.parts.corrector.giving.get(self.bytes_out).unwrap_or(&0);
                self.word_in = taken + 1 + self.parts.corrector.closing;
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
                self.bytes_in += 1;
                self.word_in = given + 1 + self.parts.corrector.taking.get(self.bytes_in).unwrap_or(&0);
                self.word_out = given + 1 + self.parts.corrector.giving[0];
            }
            Op::Extractor => given = self.exchange(given),
            _ => {}
        }
        self.mover = given + 1;
    }

    /// Runs `program` from `address` until it finishes.
    pub(super) fn follow(mut self, program: &Program, mut address: usize) -> Timing {
        // A key is withdrawn at the edge after its command.
        let mut key = 1;
        loop {
            let line = program.lines[address];
            address += 1;
            if line.instruction.op.moves() {
                self.mover += Mover::SETUP_CYCLES;
                (0..line.rows.length).for_each(|_| self.move_byte(line.instruction));
                if line.instruction.op == Op::Key {
                    key = self.mover - 1;
                }
                continue;
            }
            let (mut retired, extractor_idle) =
                (self.mover + Mover::SETUP_CYCLES - 1, self.extracted + self.parts.extraction.tail + 1);
            match line.instruction.op {
                Op::Jump => address = line.rows.first,
                Op::Verify if self.parts.scores => retired = retired.max(extractor_idle).max(self.word_in),
                Op::Verify => retired = retired.max(extractor_idle),
                _ => return Timing { key, done: retired.max(extractor_idle).max(self.message).max(self.word_in) },
            }
            self.mover = retired + 1;
        }
    }
}
