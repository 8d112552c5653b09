//! Finds the parts of a memory that a program has used, or whose errors come in bursts, and the stretches between.

use super::entropy::ESTIMATED_BITS;
use super::goal::Settings;
use super::noise::{count, Errors, ROW};
use crate::files::{Device, Reading};
use crate::statistics::quantile;
use pufkey_model::bits;
use rayon::prelude::*;
use std::ops::Range;

/// The bits that are judged together.
const BLOCK: usize = 128;
/// The fewest bits that are worth judging on their own.
const SHORTEST: usize = 1024;
/// The standard errors by which a block must stand out. Chance does that once in 10⁹ blocks.
const CLEAR: f64 = 6.2;
/// The least by which the mean product of two chips' bits must stand out in a block.
const AGREEMENT: f64 = 0.2;
/// Power-up noise is missing where so many errors were to be expected, and there is none.
const MISSED_ERRORS: f64 = 25.0;

/// What is wrong with a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Spoilt {
    Used,
    Bursts,
}

/// The blocks of the bits that all readings have.
pub(super) struct Stretches {
    bits: usize,
    blocks: Vec<Option<Spoilt>>,
}

impl Stretches {
    /// `typical` holds each device's majority vote.
    pub(super) fn of(devices: &[Device], typical: &[Reading], settings: &Settings) -> Self {
        let bits = typical.iter().map(Reading::len).min().unwrap_or(0);
        let mut blocks = vec![None; bits / BLOCK];
        let errors: Vec<Vec<Errors>> = devices.par_iter().map(|device| Errors::of(device, &(0..bits), false)).collect();
        let used = alike(typical, blocks.len()).into_iter().chain(frozen(&errors, blocks.len()));
        for block in used.chain(typical.iter().flat_map(|reading| lopsided(reading, bits / BLOCK))) {
            blocks[block] = Some(Spoilt::Used);
        }
        let bursts = errors.iter().flatten().flat_map(|errors| bursts(errors, settings));
        // A burst may reach a little into the blocks beside it.
        for block in bursts.filter(|&block| blocks[block].is_none()).collect::<Vec<_>>() {
            for near in blocks.iter_mut().take(block + 2).skip(block.saturating_sub(1)) {
                near.get_or_insert(Spoilt::Bursts);
            }
        }
        Self { bits, blocks }
    }

    /// The stretches to judge: the one that starts the reading, and the longest. Without either, the whole reading.
    pub(super) fn clean(&self) -> Vec<Range<usize>> {
        let (mut runs, mut start) = (Vec::new(), 0);
        for run in self.blocks.chunk_by(|a, b| a.is_some() == b.is_some()) {
            let end = start + BLOCK * run.len();
            if run[0].is_none() && end - start >= SHORTEST {
                runs.push(start..if end + BLOCK > self.bits { self.bits } else { end });
            }
            start = end;
        }
        let longest = runs.iter().rev().max_by_key(|run| run.len()).cloned().unwrap_or(0..self.bits);
        let first = runs.first().filter(|&run| run.start == 0 && *run != longest).cloned();
        first.into_iter().chain([longest]).map(|run| run.start..run.end.min(run.start + ESTIMATED_BITS)).collect()
    }

    /// What spoils the bits before `start`.
    pub(super) fn cause(&self, start: usize) -> &'static str {
        let has = |kind| self.blocks[..start / BLOCK].contains(&Some(kind));
        match (has(Spoilt::Used), has(Spoilt::Bursts)) {
            (true, true) => "memory that a program has used, and errors that cluster",
            (false, true) => "errors that cluster",
            _ => "memory that a program has used, or other bits that are no power-up noise",
        }
    }
}

fn block(reading: &Reading, index: usize) -> &[u8] {
    &reading.bytes()[index * BLOCK / 8..][..BLOCK / 8]
}

/// The blocks in which each chip agrees with the next far more than in most.
fn alike(typical: &[Reading], blocks: usize) -> Vec<usize> {
    let compared = (BLOCK * (typical.len() - 1)) as f64;
    let agreement = |index: usize| {
        let unequal = typical.windows(2).map(|pair| bits::distance(block(&pair[0], index), block(&pair[1], index)));
        1.0 - 2.0 * unequal.sum::<usize>() as f64 / compared
    };
    let agreements: Vec<f64> = (0..blocks).filter(|_| compared > 0.0).map(agreement).collect();
    // The lower quartile is that of unused memory even if most is used. It lies 0.67 standard errors low.
    let limit = quantile(agreements.iter().copied(), 0.25) + AGREEMENT.max((CLEAR + 0.67) / compared.sqrt());
    (0..agreements.len()).filter(|&index| agreements[index] > limit).collect()
}

/// The blocks whose weight is far from that of most.
fn lopsided(reading: &Reading, blocks: usize) -> Vec<usize> {
    let weight = |index: usize| bits::weight(block(reading, index)) as f64;
    let usual = quantile((0..blocks).map(weight), 0.5);
    (0..blocks).filter(|&index| (weight(index) - usual).abs() > CLEAR * (BLOCK as f64).sqrt() / 2.0).collect()
}

/// The runs of blocks that never change although the rest does.
fn frozen(devices: &[Vec<Errors>], blocks: usize) -> Vec<usize> {
    let expected = BLOCK as f64 * devices.iter().filter_map(|readings| readings.first()).map(Errors::rate).sum::<f64>();
    let is_still = |index: &usize| {
        devices.iter().flatten().all(|errors| count(&errors.rows[index * BLOCK / ROW..][..BLOCK / ROW]) == 0)
    };
    let still: Vec<usize> = (0..blocks).filter(is_still).collect();
    let runs = still.chunk_by(|a, b| a + 1 == *b);
    runs.filter(|run| expected * run.len() as f64 > MISSED_ERRORS).flatten().copied().collect()
}

/// The blocks with far more errors than the reading's noise and the margin explain.
fn bursts(errors: &Errors, settings: &Settings) -> Vec<usize> {
    let p = settings.designed_noise(errors.rate()).max(0.1);
    let limit = |bits: usize| (bits as f64 * p + (CLEAR + 1.0) * (bits as f64 * p * (1.0 - p)).sqrt()) as usize;
    let (in_block, in_row) = (limit(BLOCK), limit(ROW));
    let is_burst = |rows: &[u8]| count(rows) > in_block || rows.iter().any(|&wrong| usize::from(wrong) > in_row);
    errors
        .rows
        .chunks_exact(BLOCK / ROW)
        .enumerate()
        .filter(|(_, rows)| is_burst(rows))
        .map(|(index, _)| index)
        .collect()
}
