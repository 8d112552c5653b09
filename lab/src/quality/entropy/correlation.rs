//! Whether a bit tells about later ones, beyond what its chip's lean and the pattern of all chips explain.

use super::signs::{Classes, Signs};
use crate::statistics::{beyond_chance, dot, Square, SAFE_SIDE};
use rayon::prelude::*;

/// The greatest distance between bits at which correlation is sought.
const LAGS: usize = 1024;
/// A coefficient from fewer products is too far from normal to be judged.
const FEWEST_PRODUCTS: f64 = 32.0;

/// What is known to explain the products of bits.
pub(super) struct Known<'a> {
    /// The period of the chips' lean.
    pub period: usize,
    /// The sums over the chips, if they share a pattern beyond that lean.
    pub pattern: Option<&'a Classes>,
    /// The mean square advantage of both.
    pub square: f64,
}

/// A coefficient with its standard error.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coefficient {
    pub lag: usize,
    pub value: f64,
    pub error: f64,
    /// The device that has it, unless it is pooled.
    pub device: Option<usize>,
}

/// The test of independence.
#[derive(Clone, Debug, Default)]
pub(super) struct Correlation {
    /// The pooled coefficient at distances 1, 2 and so on.
    pub coefficients: Vec<f64>,
    /// The one that is most standard errors from zero.
    pub clearest: Option<Coefficient>,
    /// The sum of the squares of those that chance explains.
    pub unseen: Square,
    /// The most advantage that the others give. It is zero if the bits pass as independent.
    pub dependence: f64,
}

/// One device's mean products at each distance.
struct Products {
    /// The sum of the products. It is whole and below 2²⁴, so it is exact.
    sums: Vec<f32>,
    /// Their number, which is kept only if it does not follow from `positions`, since many devices fill the memory.
    counts: Option<Vec<f32>>,
    positions: usize,
    /// The means of its classes.
    means: Vec<f64>,
    /// The mean product of those means at each distance modulo the period.
    of_means: Vec<f64>,
    /// The mean square of the classes' true means, without the error of the estimates.
    square: f64,
}

/// The mean product of `means` at each distance up to their number, going round.
fn circular(means: &[f64]) -> Vec<f64> {
    let twice = means.repeat(2);
    (0..means.len()).map(|lag| dot(means, &twice[lag..]) / means.len() as f64).collect()
}

impl Products {
    fn of(signs: &Signs, period: usize, lags: usize) -> Self {
        let classes = signs.by_period(period);
        let (means, square) = (classes.means(), classes.all().square().map_or(0.0, |square| square.value));
        let (products, positions) = (signs.products(lags), signs.len());
        let part = |part: usize| products.iter().map(|pair| pair[part] as f32).collect();
        let has_gaps = (1..).zip(&products).any(|(lag, [_, count])| *count != (positions - lag) as f64);
        Self { sums: part(0), counts: has_gaps.then(|| part(1)), positions, of_means: circular(&means), means, square }
    }

    /// The sum and the number of the products at this distance.
    fn at(&self, lag: usize) -> [f64; 2] {
        let count = self.counts.as_ref().map_or((self.positions - lag) as f64, |counts| counts[lag - 1].into());
        [self.sums[lag - 1].into(), count]
    }

    /// The sum of the products beyond what the lean explains, and their number.
    fn excess(&self, lag: usize) -> [f64; 2] {
        let ([sum, count], turn) = (self.at(lag), lag % self.means.len());
        [sum - count * if turn == 0 { self.square } else { self.of_means[turn] }, count]
    }
}

/// For each distance, the mean product of bits of different chips beyond what their leans explain.
fn across(devices: &[Products], positions: &Classes, period: usize, lags: usize) -> Vec<f64> {
    let total = |part: &dyn Fn(&Products) -> f64| devices.iter().map(part).sum::<f64>();
    let of_means = circular(&(0..period).map(|class| total(&|device| device.means[class])).collect::<Vec<_>>());
    let pairs = (devices.len() * (devices.len() - 1)) as f64;
    let at = |lag: usize| {
        let [sum, count] = [(&positions.sums, 0), (&positions.counts, 1)]
            .map(|(all, part)| dot(all, &all[lag..]) - total(&|device| device.at(lag)[part]));
        sum / count.max(1.0) - (of_means[lag % period] - total(&|device| device.of_means[lag % period])) / pairs
    };
    (1..=lags).into_par_iter().map(at).collect()
}

impl Correlation {
    /// `density` is the share of positions that hold a bit. An earlier bit helps a guess only where there is one.
    pub(super) fn of(devices: &[Signs], known: &Known, density: f64) -> Self {
        let lags = LAGS.min(devices.iter().map(Signs::len).min().unwrap_or(0) / 2);
        let devices: Vec<Products> = devices.par_iter().map(|signs| Products::of(signs, known.period, lags)).collect();
        let mut totals = vec![[0.0; 2]; lags];
        for device in &devices {
            for (lag, total) in (1..).zip(&mut totals) {
                let [sum, count] = device.excess(lag);
                *total = [total[0] + sum, total[1] + count];
            }
        }
        let shared = known.pattern.map(|positions| across(&devices, positions, known.period, lags));
        let lost = if shared.is_some() { 1.0 - 1.0 / devices.len() as f64 } else { 1.0 };
        let variance = (1.0 - known.square).max(0.01);
        let coefficient = |(lag, &[sum, count]): (usize, &[f64; 2])| {
            let value = (sum / count - shared.as_ref().map_or(0.0, |shared| shared[lag - 1])) / variance;
            (count >= FEWEST_PRODUCTS).then(|| Coefficient {
                lag,
                value,
                error: (lost * count).powf(-0.5),
                device: None,
            })
        };
        let pooled: Vec<Coefficient> = (1..).zip(&totals).map_while(coefficient).collect();

        let is_beyond = |found: &Coefficient, limit: f64| found.value.abs() > limit * found.error;
        let (limit, own_limit) = (beyond_chance(pooled.len()), beyond_chance(pooled.len() * devices.len()));
        let (seen, unseen): (Vec<Coefficient>, Vec<_>) = pooled.iter().partition(|found| is_beyond(found, limit));
        let size = |all: &[Coefficient]| all.iter().map(|one| one.value.abs() + SAFE_SIDE * one.error).sum::<f64>();
        // Pooling would hide a device whose correlation the others lack or reverse.
        let own = |(index, device): (usize, &Products)| {
            let departure = |&Coefficient { lag, .. }: &Coefficient| {
                let ([sum, count], [all, number]) = (device.excess(lag), totals[lag - 1]);
                let (value, error) = ((sum / count - all / number) / variance, 1.0 / count.sqrt() / variance);
                Some(Coefficient { lag, value, error, device: Some(index) })
                    .filter(|found| count >= FEWEST_PRODUCTS && is_beyond(found, own_limit))
            };
            pooled.iter().filter_map(departure).collect::<Vec<_>>()
        };
        let own =
            devices.par_iter().enumerate().map(own).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or_default();

        let sum = |term: fn(&Coefficient) -> f64| unseen.iter().map(term).sum::<f64>();
        let unseen = Square {
            value: density * sum(|found| found.value.powi(2) - found.error.powi(2)),
            floor: density * density * sum(|found| 2.0 * found.error.powi(4)),
            slope: density * sum(|found| 4.0 * found.error.powi(2)) / unseen.len().max(1) as f64,
            terms: unseen.len() as f64,
        };
        // Many coefficients may be too small to be seen one by one, and yet too large together.
        let (unseen, diffuse) = match unseen.is_significant(1) {
            true => (Square::default(), unseen.upper(SAFE_SIDE).sqrt()),
            false => (unseen, 0.0),
        };
        let score = |found: &Coefficient| found.value.abs() / found.error;
        Self {
            coefficients: pooled.iter().map(|found| found.value.clamp(-1.0, 1.0)).collect(),
            clearest: pooled.iter().chain(&own).copied().max_by(|a, b| score(a).total_cmp(&score(b))),
            unseen,
            dependence: (density * (size(&seen) + size(&own)) + diffuse).min(1.0),
        }
    }
}
