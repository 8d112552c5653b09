//! What a program leaves in memory and power-up never does: stuck blocks, copies, text and counters.
//!
//! These tests find the plain cases, and passing them shows no entropy. For 4096 independent bits of 40% to 60% ones,
//! a union bound puts a false alarm of any of them below 1e-8.

use crate::files::Reading;
use std::fmt;
use std::ops::Range;

/// The bits in a row that no PUF takes from a rule.
const RUN: usize = 64;
/// The printable bytes in a row that are text.
const TEXT: usize = 32;
/// A copy of so many bits may differ from its original in a fifth of them, as another reading of the same cells does.
const NOISY_COPY: usize = 192;

/// Bits of a reading that follow a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    /// Where they are.
    pub bits: Range<usize>,
    rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rule {
    Stuck(bool),
    /// A copy of what lies so many bits before.
    Copy(usize),
    Text,
    /// Words of so many bits, in equal steps.
    Counter(usize),
}

impl Flaw {
    /// A flaw in `bits`, which should be about as often one as zero. Time grows with the square of their length.
    pub fn find(bits: &Reading) -> Option<Self> {
        stuck(bits).or_else(|| (2..bits.len()).find_map(|lag| copy(bits, lag))).or_else(|| Self::in_words(bits))
    }

    /// Text or a counter in `bits`, which may be biased.
    pub fn in_words(bits: &Reading) -> Option<Self> {
        // `--skip` may have cut into a byte.
        let counters = || [8, 16, 32, 64].into_iter().flat_map(|width| (0..width).map(move |start| (width, start)));
        (0..8)
            .find_map(|start| text(bits, start))
            .or_else(|| counters().find_map(|(width, start)| counter(bits, width, start)))
    }

    /// The same flaw, counted from `skip` bits earlier.
    pub(super) fn after(self, skip: usize) -> Self {
        Self { bits: self.bits.start + skip..self.bits.end + skip, ..self }
    }
}

/// The first run of at least `least` places that hold, to its end.
fn run(holds: impl Iterator<Item = bool>, least: usize) -> Option<Range<usize>> {
    let mut start = 0;
    for (place, holds) in holds.chain([false]).enumerate() {
        if !holds && place - start >= least {
            return Some(start..place);
        } else if !holds {
            start = place + 1;
        }
    }
    None
}

fn stuck(bits: &Reading) -> Option<Flaw> {
    let same = run((1..bits.len()).map(|at| bits.get(at - 1) == bits.get(at)), RUN - 1)?;
    Some(Flaw { rule: Rule::Stuck(bits.get(same.start)), bits: same.start..same.end + 1 })
}

fn copy(bits: &Reading, lag: usize) -> Option<Flaw> {
    let len = bits.len() - lag;
    let changes = || (0..len / 32).map(|word| bits.word(32 * word, 32) ^ bits.word(32 * word + lag, 32));
    let (differing, compared) = (changes().map(u64::count_ones).sum::<u32>() as usize, len / 32 * 32);
    // Every long run covers a whole word, so most lags need no closer look.
    let exact = || run((0..len).map(|at| bits.get(at) == bits.get(at + lag)), RUN);
    let exact = changes().any(|word| word == 0).then(exact).flatten();
    let original = exact.or((compared >= NOISY_COPY && 5 * differing < compared).then_some(0..len))?;
    Some(Flaw { bits: original.start + lag..original.end + lag, rule: Rule::Copy(lag) })
}

fn text(bits: &Reading, start: usize) -> Option<Flaw> {
    let is_printable = |byte: u64| matches!(byte as u8, b' '..=b'~' | b'\t' | b'\r' | b'\n');
    let shifted = bits.window(start, usize::MAX);
    let bytes = run(shifted.words(8).map(is_printable), TEXT)?;
    let found = shifted.window(8 * bytes.start, 8 * bytes.len());
    // A fill of one word may be printable too.
    let varies = (0..=u8::MAX).filter(|byte| found.bytes().contains(byte)).count() > 4;
    varies.then_some(Flaw { bits: start + 8 * bytes.start..start + 8 * bytes.end, rule: Rule::Text })
}

fn counter(bits: &Reading, width: usize, start: usize) -> Option<Flaw> {
    let words = bits.len().saturating_sub(start) / width;
    [false, true].into_iter().find_map(|little_endian| {
        let word = |index: usize| {
            let word = bits.word(start + index * width, width) << (64 - width);
            if little_endian {
                word.swap_bytes() << (64 - width)
            } else {
                word
            }
        };
        let step = |index: usize| word(index + 1).wrapping_sub(word(index));
        // A source of mostly zeros takes one step twice by chance, but not many times.
        let least = (RUN / width).max(6);
        let even = run((2..words).map(|last| step(last - 1) != 0 && step(last - 1) == step(last - 2)), least)?;
        Some(Flaw { bits: start + even.start * width..start + (even.end + 2) * width, rule: Rule::Counter(width) })
    })
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "bits {} to {} ", self.bits.start, self.bits.end - 1)?;
        match self.rule {
            Rule::Stuck(value) => write!(f, "are stuck at {}", u8::from(value)),
            Rule::Copy(lag) => write!(f, "repeat what lies {lag} bits before them"),
            Rule::Text => f.write_str("are text"),
            Rule::Counter(width) => write!(f, "are a counter of {width} bits"),
        }
    }
}
