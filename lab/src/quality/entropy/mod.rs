//! Estimates of min-entropy, each from one way to predict a bit, and a ceiling on all those ways together.

mod ceiling;
mod correlation;
mod lean;
mod signs;

pub(super) use ceiling::{Ceiling, Evidence};
pub use signs::ESTIMATED_BITS;
pub(super) use signs::{Classes, Signs};

use crate::statistics::{mean, Square};
use correlation::{Coefficient, Correlation, Known};
use lean::Lean;
use serde::Serialize;
use statrs::distribution::{Binomial, Discrete};

/// The standard errors on either side of a 95% interval.
const SPREAD: f64 = 1.96;

/// What makes bits predictable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Regularity {
    /// One value is commoner.
    Bias,
    /// Bias that depends on the position within a word or a row.
    Position,
    /// A bit tells about a later one.
    Correlation,
    /// Chips agree with each other.
    Shared,
}

/// The min-entropy of a bit to someone who knows of one flaw. It is pooled over the devices, unless one
/// is clearly worse than the others.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The flaw.
    pub flaw: Regularity,
    /// Whether chance is ruled out as its cause.
    pub significant: bool,
    /// The estimate.
    pub per_bit: f64,
    /// The low end of its 95% interval.
    pub low: f64,
    /// The high end.
    pub high: f64,
    /// How much more often than half the time a guess is right, doubled. For correlation it is the coefficient's size.
    pub advantage: f64,
    /// The period of a bias by position, or the distance between correlated bits.
    pub step: Option<usize>,
    /// The index of the device that shows it most.
    pub device: Option<usize>,
}

/// The estimate that most papers give: the mean over positions of −log₂ of the commoner value's share among devices.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MostCommon {
    /// Its value.
    pub per_bit: f64,
    /// Its expected value for fair coins on as many devices.
    pub fair_coin: f64,
}

/// The min-entropy of a bit. No test can prove that bits are unpredictable, so the truth may be lower.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entropy {
    /// The least of the significant estimates, or 1 if there is none. It tells what was found, and no strength rests
    /// on it.
    pub per_bit: f64,
    /// The least that all flaws together may leave, found or not, with the verdict's confidence. It is 0 for one
    /// device.
    pub low: f64,
    /// Whether the bits pass the test of independence.
    pub independent: bool,
    /// An estimate for each flaw that the data can show.
    pub estimates: Vec<Estimate>,
    /// For comparison with the literature, given two devices or more.
    pub most_common: Option<MostCommon>,
    /// The correlation coefficient at distances 1, 2 and so on, beyond what the other flaws explain.
    #[serde(skip)]
    pub(super) correlation: Vec<f64>,
    /// Whether chips agree with each other more than their bias explains.
    #[serde(skip)]
    pub(super) shared_pattern: bool,
    /// The bits of the longest reading that it is from.
    #[serde(skip)]
    pub(super) positions: usize,
    #[serde(skip)]
    pub(super) evidence: Evidence,
}

impl Entropy {
    pub(super) fn of(devices: &[Signs]) -> Self {
        let positions = Classes::by_position(devices);
        let all = positions.all();
        let density = all.bits / devices.iter().map(Signs::len).sum::<usize>().max(1) as f64;
        let (leans, shared) = (lean::leans(devices, &positions), all.square());
        let bias = leans.first();
        // Every multiple of a period shows its lean too, with more error.
        let is_more = |more: &Lean, less: &Lean| more.square.value - less.square.value > 4.0 * more.square.floor.sqrt();
        let significant = leans.iter().skip(1).filter(|lean| lean.significant);
        let clearest = || leans.iter().skip(1).max_by(|a, b| a.square.score().total_cmp(&b.square.score()));
        let position = significant.reduce(|best, next| if is_more(next, best) { next } else { best }).or_else(clearest);

        let found = position.filter(|lean| lean.significant).or(bias);
        let beyond = |lean: Option<&Lean>| {
            let rest = Square { value: shared?.value - lean?.common, ..shared? };
            rest.is_significant(1).then_some(rest.value)
        };
        let own = [bias, position.filter(|lean| lean.significant)].map(|lean| lean.map_or(0.0, |lean| lean.mean));
        let known = Known {
            period: found.map_or(1, |lean| lean.period),
            pattern: beyond(found).map(|_| &positions),
            square: own[0] + own[1] + beyond(found).unwrap_or(0.0),
        };
        let correlation = Correlation::of(devices, &known, density);
        let independent = correlation.dependence == 0.0;

        let estimates = [
            bias.map(|lean| Estimate::of_lean(Regularity::Bias, lean)),
            position.map(|lean| Estimate::of_lean(Regularity::Position, lean)),
            correlation.clearest.map(|found| Estimate::of_coefficient(found, !independent, density)),
            shared.map(|square| Estimate::of_square(Regularity::Shared, square, square.is_significant(1))),
        ];
        let estimates: Vec<Estimate> = estimates.into_iter().flatten().collect();
        let per_bit = estimates.iter().filter(|found| found.significant).map(|found| found.per_bit).fold(1.0, f64::min);
        let shared_pattern = beyond(bias).is_some();
        let evidence = Evidence::new(devices.len(), density, leans, &positions, &correlation);
        Self {
            per_bit,
            low: evidence.ceiling(usize::MAX).min_entropy().min(per_bit),
            independent,
            estimates,
            most_common: most_common(devices.len(), &positions),
            correlation: correlation.coefficients,
            shared_pattern,
            positions: positions.sums.len(),
            evidence,
        }
    }

    /// The significant estimate that explains [`per_bit`](Self::per_bit). Chips agree wherever they lean alike, so
    /// of several whose intervals reach it, this is the first and plainest.
    pub fn limit(&self) -> Option<&Estimate> {
        self.estimates.iter().find(|found| found.significant && found.low <= self.per_bit)
    }
}

fn most_common(devices: usize, positions: &Classes) -> Option<MostCommon> {
    let all = devices as f64;
    let surprise = |sum: f64| 1.0 - (1.0 + sum.abs() / all).log2();
    let law = Binomial::new(0.5, devices as u64).ok().filter(|_| devices > 1)?;
    let complete = positions.sums.iter().zip(&positions.counts).filter(|&(_, &count)| count == all);
    Some(MostCommon {
        per_bit: mean(complete.map(|(&sum, _)| surprise(sum)))?,
        fair_coin: (0..=devices as u64).map(|ones| law.pmf(ones) * surprise(2.0 * ones as f64 - all)).sum(),
    })
}

impl Estimate {
    /// `advantages` are the estimate and the ends of its interval, for the `share` of bits that the flaw tells about.
    fn new(flaw: Regularity, significant: bool, advantages: [f64; 3], share: f64) -> Self {
        let advantages = advantages.map(|advantage| advantage.clamp(0.0, 1.0));
        let [per_bit, high, low] = advantages.map(|advantage| 1.0 - share * (1.0 + advantage).log2());
        Self { flaw, significant, per_bit, low, high, advantage: advantages[0], step: None, device: None }
    }

    fn of_square(flaw: Regularity, square: Square, significant: bool) -> Self {
        let least = (square.value - SPREAD * square.error()).max(0.0);
        Self::new(flaw, significant, [square.positive(), least, square.upper(SPREAD)].map(f64::sqrt), 1.0)
    }

    fn of_lean(flaw: Regularity, lean: &Lean) -> Self {
        let (step, device) = (Some(lean.period).filter(|&period| period > 1), Some(lean.device));
        Self { step, device, ..Self::of_square(flaw, lean.square, lean.significant) }
    }

    fn of_coefficient(Coefficient { lag, value, error, device }: Coefficient, significant: bool, share: f64) -> Self {
        let advantages = [0.0, -SPREAD, SPREAD].map(|errors| value.abs() + errors * error);
        Self { step: Some(lag), device, ..Self::new(Regularity::Correlation, significant, advantages, share) }
    }

    /// The flaw, in words.
    pub fn cause(&self) -> String {
        match (self.flaw, self.step.unwrap_or(0)) {
            (Regularity::Bias, _) => "bias".into(),
            (Regularity::Position, period) => format!("position (period {period})"),
            (Regularity::Correlation, lag) => format!("correlation ({:.3} at distance {lag})", self.advantage),
            (Regularity::Shared, _) => "agreement between chips".into(),
        }
    }
}
