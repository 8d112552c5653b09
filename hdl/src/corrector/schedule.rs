//! The jobs that correct a word, derived from the construction.

use crate::inner;
use crate::outer::{BerlekampDecoder, InterpolationDecoder, ReedMullerDecoder};
use crate::prelude::*;
use pufkey_model::construction::Level;
use pufkey_model::inner::MAX_RELIABILITY;
use pufkey_model::outer::{Outer, ReedMuller, ReedSolomon};
use pufkey_model::{Construction, Decoder};

/// One visit to every row. Just one of the first ten fields is set.
#[derive(Copy, Clone, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Job {
    /// Overwrites every memory and register.
    pub wipe: Bit,
    /// Takes the word in.
    pub load: Bit,
    /// Guesses the level's labels with the inner decoder.
    pub decide: Bit,
    /// Ranks the rows of the next lower reliability.
    pub rank: Bit,
    /// Runs the Reed-Solomon decoder.
    pub reed_solomon: Bit,
    /// Runs the Reed-Muller decoder on one bit of the labels.
    pub reed_muller: Bit,
    /// Sums the distances from the rows to the cosets of a candidate.
    pub score: Bit,
    /// Saves the candidate if it is the best so far.
    pub keep: Bit,
    /// Brings the best candidate back.
    pub restore: Bit,
    /// Sends the codeword.
    pub emit: Bit,
    /// For `score`, the cosets have one word. For `reed_solomon`, the interpolation starts afresh.
    pub bare: Bit,
    pub level: Bits<2>,
    /// For the inner decoder its last step. For an outer decoder, how many of the most reliable rows count.
    pub count: Bits<8>,
    /// The bits of the inner message that the job neither reads as its label nor writes.
    pub others: Bits<11>,
}

/// The jobs in order, and their cycles from the first byte in to the last byte out.
pub(super) struct Schedule {
    pub jobs: Vec<Job>,
    pub cycles: usize,
    pub wipe_cycles: usize,
    rows: usize,
}

/// From the end of a job to the start of the next.
const HANDOVER: usize = 2;

fn all_but(bits: usize, below: usize) -> Bits<11> {
    !(((1_usize << bits) - 1) << below).to_bits::<11>()
}

impl Schedule {
    pub fn new(code: &Construction, decoder: Decoder) -> Self {
        let mut schedule = Self { jobs: Vec::new(), cycles: 0, wipe_cycles: 0, rows: code.rows() };
        // The interpolation has four words a row, and at most 64 rows.
        for _ in 0..if code.rows() <= 64 { 4 } else { 2 } {
            schedule.push(Job { wipe: true, ..Job::default() }, code.rows() + 3);
        }
        schedule.wipe_cycles = std::mem::take(&mut schedule.cycles) + 2 * HANDOVER;
        schedule.push(Job { load: true, ..Job::default() }, code.bytes() - 1);
        for (index, level) in code.levels().iter().enumerate() {
            let base = Job { level: index.to_bits(), others: all_but(level.bits, level.below), ..Job::default() };
            schedule.inner(Job { decide: true, ..base }, level.free());
            match decoder {
                Decoder::Paper => schedule.paper(level, base),
                Decoder::Gmd => schedule.gmd(level, base),
            }
        }
        schedule.push(Job { emit: true, ..Job::default() }, code.bytes() + 3 * code.rows());
        schedule
    }

    /// `cycles` run from the job's first cycle to its last.
    fn push(&mut self, job: Job, cycles: usize) {
        self.jobs.push(job);
        self.cycles += cycles + if job.emit { 1 } else { HANDOVER };
    }

    fn inner(&mut self, job: Job, free: usize) {
        let steps = inner::steps(free);
        self.push(Job { count: (steps - 1).to_bits(), bare: free == 0, ..job }, self.rows * steps + inner::LATENCY);
    }

    fn paper(&mut self, level: &Level, base: Job) {
        match &level.outer {
            Outer::ReedSolomon(code) => {
                self.push(Job { reed_solomon: true, ..base }, 1 + BerlekampDecoder::cycles(code))
            }
            Outer::ReedMuller(code) => self.planes(level, code, base),
            Outer::Bch(_) => unreachable!("a BCH code has no circuit"),
        }
    }

    fn gmd(&mut self, level: &Level, base: Job) {
        for _ in 0..MAX_RELIABILITY {
            self.push(Job { rank: true, ..base }, self.rows + 3);
        }
        let mut taken = 0;
        for erasures in level.outer.trials() {
            let kept = self.rows - erasures;
            match &level.outer {
                Outer::ReedSolomon(code) => self.interpolate(code, taken..=kept, base),
                Outer::ReedMuller(code) => self.planes(level, code, Job { count: kept.to_bits(), ..base }),
                Outer::Bch(_) => unreachable!("a BCH code has no circuit"),
            }
            taken = kept + 1;
            self.inner(Job { score: true, ..base }, level.below);
            self.push(Job { keep: true, ..base }, self.rows + 1);
        }
        self.push(Job { restore: true, ..base }, self.rows + 1);
    }

    fn interpolate(&mut self, code: &ReedSolomon, points: impl Iterator<Item = usize>, base: Job) {
        for count in points {
            let job = Job { reed_solomon: true, bare: count == 0, count: count.to_bits(), ..base };
            self.push(job, 1 + InterpolationDecoder::cycles(code));
        }
    }

    fn planes(&mut self, level: &Level, code: &ReedMuller, base: Job) {
        for plane in level.below..level.free() {
            let job = Job { reed_muller: true, others: all_but(1, plane), ..base };
            self.push(job, 1 + ReedMullerDecoder::cycles(code));
        }
    }
}
