//! The most that an attacker can know of a bit, as far as the data can rule out more.
//!
//! A bit's advantage is the sum of its chip's bias, its chip's lean by position, the pattern that chips share, and
//! what earlier bits tell. These parts are uncorrelated, so their mean squares add.

use super::correlation::Correlation;
use super::lean::Lean;
use super::signs::{Classes, Moments};
use crate::rates::{binomial, Leak};
use crate::statistics::{Square, SAFE_SIDE};
use pufkey_model::{checks, Construction};

/// The positions between the running sums from which a response's own share of the pattern is taken.
const STRIDE: usize = 16;
/// An estimate from more data will itself be off by about a standard error.
const CUSHION: f64 = 1.0;

/// What a population shows, from which the ceiling of a response of any length follows.
#[derive(Clone, Debug, Default)]
pub(in crate::quality) struct Evidence {
    devices: usize,
    /// The share of positions that hold a bit.
    density: f64,
    leans: Vec<Lean>,
    /// The moments of the first [`STRIDE`] positions, of twice as many, and so on to all.
    shared: Vec<Moments>,
    unseen: Square,
    dependence: f64,
}

/// Upper bounds on the advantage of a guess at a bit.
#[derive(Clone, Copy, Debug)]
pub(in crate::quality) struct Ceiling {
    /// Its mean square, without the correlation that was found.
    pub square: f64,
    /// What that correlation adds to it.
    pub dependence: f64,
}

impl Evidence {
    pub(super) fn new(
        devices: usize,
        density: f64,
        leans: Vec<Lean>,
        positions: &Classes,
        found: &Correlation,
    ) -> Self {
        let shared = (0..positions.sums.len()).step_by(STRIDE).scan(Moments::default(), |sum, start| {
            *sum = *sum + positions.moments(start..start + STRIDE);
            Some(*sum)
        });
        Self { devices, density, leans, shared: shared.collect(), unseen: found.unseen, dependence: found.dependence }
    }

    /// Whether chips differ more than independent ones can, as they do under a calibration that was made from them.
    pub(crate) fn is_flattered(&self) -> bool {
        self.shared.last().and_then(Moments::square).is_some_and(|shared| shared.score() < -4.0)
    }

    /// The ceiling for the first `n` bits. It is 1 without two devices, since nothing shows that chips differ.
    pub(crate) fn ceiling(&self, n: usize) -> Ceiling {
        let shared = self.shared(n).filter(|_| !self.is_flattered());
        shared.map_or(Ceiling { square: 1.0, dependence: 0.0 }, |[pool, window]| {
            self.best([pool, window], SAFE_SIDE, self.unseen, |lean| lean.square)
        })
    }

    /// The ceiling that so many `devices` would give if they showed no flaw that these do not.
    pub(crate) fn outlook(&self, n: usize, devices: usize) -> Ceiling {
        let (count, more) = (devices as f64, devices as f64 / self.devices as f64);
        let shown = |square: Square, is_shown: bool| if is_shown { square.value } else { 0.0 };
        let measured = self.shared(n).unwrap_or_default();
        let positions = [self.shared.len(), self.strides(n)].map(|strides| (STRIDE * strides) as f64);
        let shared = [0, 1].map(|at| Square {
            value: shown(measured[at], measured[at].is_significant(1)),
            floor: 2.0 / (positions[at] * self.density.powi(2) * count * (count - 1.0)),
            slope: 4.0 / (positions[at] * self.density * count) + 1.0 / positions[1] - 1.0 / positions[at],
            terms: positions[at],
        });
        let unseen = Square { value: 0.0, floor: self.unseen.floor / more / more, slope: 0.0, terms: 0.0 };
        self.best(shared, SAFE_SIDE + CUSHION, unseen, |&Lean { square, pooled, significant, .. }| {
            let more = if pooled { more } else { 1.0 };
            Square {
                value: shown(square, significant),
                floor: square.floor / more,
                slope: square.slope / more,
                ..square
            }
        })
    }

    /// The strides that hold the first `n` bits.
    fn strides(&self, n: usize) -> usize {
        ((n as f64 / self.density / STRIDE as f64).ceil() as usize).min(self.shared.len())
    }

    /// Two estimates of the pattern in the first `n` bits: from all positions, and from those bits alone.
    fn shared(&self, n: usize) -> Option<[Square; 2]> {
        let (pool, window) = (self.shared.last()?.square()?, self.shared[self.strides(n).max(1) - 1].square()?);
        // The window is taken as a sample of the positions, unless it is clearly worse than the rest.
        let pool = Square { slope: pool.slope + 1.0 / window.terms - 1.0 / pool.terms, ..pool };
        let is_worse = window.value - pool.value > SAFE_SIDE * Square { value: pool.value, ..window }.error();
        Some([if is_worse { window } else { pool }, window])
    }

    /// The lower of the ceilings that the estimates of the `shared` pattern give, each at its worst period.
    fn best(&self, shared: [Square; 2], z: f64, unseen: Square, square: impl Fn(&Lean) -> Square) -> Ceiling {
        let with = |shared: Square, lean: &Lean| {
            let position = if lean.period == 1 { Square::default() } else { square(lean) };
            let shared = Square { value: shared.value - lean.common.max(0.0), ..shared };
            Square::upper_of_sum(&[square(&self.leans[0]), position, shared, unseen], z)
        };
        let worst = |shared| self.leans.iter().map(|lean| with(shared, lean)).reduce(f64::max).unwrap_or(1.0);
        Ceiling { square: shared.map(worst).into_iter().fold(1.0, f64::min), dependence: self.dependence }
    }
}

impl Ceiling {
    fn advantage(&self) -> f64 {
        (self.square.sqrt() + self.dependence).min(1.0)
    }

    /// The min-entropy of a bit. By Jensen's inequality equal advantages are the worst case.
    pub(crate) fn min_entropy(&self) -> f64 {
        1.0 - (1.0 + self.advantage()).log2()
    }

    /// Arimoto's bound. Where the bits fail the test of independence, every bit is taken to follow the worst past.
    pub(crate) fn leak(&self) -> Leak {
        Leak::uneven(self.advantage().powi(2))
    }

    /// The strength of a key of `code`, in whole bits up to its size.
    pub(crate) fn strength(&self, code: &Construction) -> usize {
        self.leak().whole_bits(code.n(), code.k() as f64).min(8 * code.key_bytes())
    }

    /// −log₂ of the chance that a forger's guess at `n` bits passes the distance check.
    pub(crate) fn forgery_bits(&self, n: usize) -> usize {
        -binomial::log2_at_most(checks::distance_limit(n), n, (1.0 - self.advantage()) / 2.0) as usize
    }
}
