//! The source of Maes, Tuyls and Verbauwhede (2009): a cell has a normal value, and each reading is the sign of that
//! value plus normal noise. Cells are independent.
//!
//! Enrolment knows the *odds* of each cell, ln(P(it reads zero) / P(it reads one)): exactly, or as far as some readings
//! show them. Their sign is the bit that the cell prefers, and their magnitude is its reliability.

use crate::rates::binomial;
use statrs::distribution::{ContinuousCDF, Normal};
use std::f64::consts::PI;

/// The bits in which helper data gives a reliability.
pub(crate) const LEVEL_BITS: usize = 3;
/// The levels of reliability. Each spans one unit of odds, and the last has no end.
pub(crate) const LEVELS: usize = 1 << LEVEL_BITS;
/// Values are tabulated up to so many sigmas of the noise, and greater ones count as that.
const REACH: i32 = 8;
/// The values that are tabulated in each sigma.
const STEPS: i32 = 256;

/// The level of reliability of a cell with these odds.
pub(crate) fn level(odds: f64) -> usize {
    (odds.abs() as usize).min(LEVELS - 1)
}

/// What a reading of a cell of this level counts in a soft decision: twice the middle of the level's odds.
pub(crate) fn weight(level: usize) -> i8 {
    2 * level as i8 + 1
}

/// Cells that enrolment cannot tell apart.
#[derive(Clone, Copy)]
struct Class {
    odds: f64,
    share: f64,
    /// Their share of the biased source.
    biased: f64,
}

/// Some of a source's cells, chosen by their reliability.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Subset {
    /// Their share of all cells. Half of them prefer each bit.
    pub share: f64,
    /// The chance that one of them reads the bit that it does not prefer.
    pub error: f64,
    /// Of all cells of the biased source, the shares that are among them and prefer a zero, and a one.
    pub biased: [f64; 2],
}

/// The cells of a fair source, on which failures are computed, and of a biased one, on which leaks are.
pub(crate) struct Cells(Vec<Class>);

impl Cells {
    /// Cells that read the bit which they do not prefer with a mean chance of `p`. Enrolment takes an odd number of
    /// `readings`, or else knows the odds. In the biased source a share `ones` prefers a one.
    pub(crate) fn new(p: f64, readings: Option<usize>, ones: f64) -> Self {
        let (normal, noise) = (Normal::standard(), (PI * p.clamp(1e-9, 0.499)).tan());
        let (end, shift) = (REACH * STEPS, normal.inverse_cdf(ones));
        let edge = |step: i32| noise * f64::from(step) / f64::from(if step.abs() == end { 0 } else { STEPS });
        let class = |step: i32| {
            let middle = (f64::from(step) + 0.5) / f64::from(STEPS);
            let share = |shift: f64| normal.cdf(edge(step + 1) + shift) - normal.cdf(edge(step) + shift);
            Class { odds: (normal.cdf(middle) / normal.cdf(-middle)).ln(), share: share(0.0), biased: share(shift) }
        };
        let exact: Vec<Class> = (-end..end).map(class).collect();
        let Some(readings) = readings else { return Self(exact) };
        let counted = |ones: usize| {
            let (mut next, mut biased) = ([f64::MIN_POSITIVE; 2], 0.0);
            for class in &exact {
                let [zero, one] = [-class.odds, class.odds].map(|odds| 1.0 / (1.0 + odds.exp()));
                let seen = binomial::term(readings, ones, one, zero);
                next = [next[0] + class.share * seen * zero, next[1] + class.share * seen * one];
                biased += class.biased * seen;
            }
            Class { odds: (next[0] / next[1]).ln(), share: next[0] + next[1], biased }
        };
        Self((0..=readings).map(counted).collect())
    }

    /// The odds of a cell that gave so many `ones` in the readings of [`new`](Self::new).
    pub(crate) fn odds(&self, ones: usize) -> f64 {
        self.0[ones].odds
    }

    /// The reliabilities that occur, the least first.
    pub(crate) fn reliabilities(&self) -> Vec<f64> {
        let mut all: Vec<f64> = self.0.iter().map(|class| class.odds.abs()).collect();
        all.sort_by(f64::total_cmp);
        // A class and its mirror image differ by rounding, and must not be parted.
        all.dedup_by(|later, first| *later - *first < 1e-6);
        all
    }

    /// The cells whose reliability `is_taken`.
    pub(crate) fn those(&self, is_taken: impl Fn(f64) -> bool) -> Subset {
        let mut taken = Subset::default();
        for class in self.0.iter().filter(|class| is_taken(class.odds.abs())) {
            taken.share += class.share;
            taken.error += class.share / (1.0 + class.odds.abs().exp());
            taken.biased[usize::from(class.odds < 0.0)] += class.biased;
        }
        Subset { share: taken.share.min(1.0), error: taken.error / taken.share.max(f64::MIN_POSITIVE), ..taken }
    }

    /// All cells.
    pub(crate) fn all(&self) -> Subset {
        self.those(|_| true)
    }

    /// The cells of each [`level`].
    pub(crate) fn levels(&self) -> [Subset; LEVELS] {
        std::array::from_fn(|wanted| self.those(|odds| level(odds) == wanted))
    }

    /// For each level of the cells that prefer a one, the most reliable first, and then each level of those that prefer
    /// a zero, the least reliable first: their share, their chance of reading a one, and their biased share.
    pub(crate) fn ranks(&self) -> Vec<[f64; 3]> {
        let levels = self.levels();
        let ones = levels.iter().rev().map(|level| [level.share / 2.0, 1.0 - level.error, level.biased[1]]);
        ones.chain(levels.iter().map(|level| [level.share / 2.0, level.error, level.biased[0]])).collect()
    }

    /// The place of a cell among the [`ranks`](Self::ranks).
    pub(crate) fn rank(odds: f64) -> usize {
        match odds < 0.0 {
            true => LEVELS - 1 - level(odds),
            false => LEVELS + level(odds),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_errors_are_those_of_the_closed_forms() {
        for p in [0.01, 0.15, 0.3] {
            let (exact, once) = (Cells::new(p, None, 0.6).all(), Cells::new(p, Some(1), 0.6).all());
            assert!((exact.error / p - 1.0).abs() < 1e-4 && (exact.biased[1] - 0.6).abs() < 1e-9, "{exact:?}");
            // Two readings are normal with this correlation, and Sheppard's formula gives how often their signs differ.
            let correlation = (PI * p).cos().powi(2);
            assert!((once.error * PI / correlation.acos() - 1.0).abs() < 1e-4, "{once:?}");
        }
    }
}
