//! Confidence and significance, as every estimate of an analysis uses them.

use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

/// The least chance that a verdict's figures hold.
pub const CONFIDENCE: f64 = 0.95;
/// The standard errors that leave 1% beyond a one-sided bound. A verdict takes the best of up to four such bounds.
pub(crate) const SAFE_SIDE: f64 = 2.33;
/// The chance that a flaw of one kind is found in a perfect source.
pub(crate) const FALSE_ALARM: f64 = 1e-3;

/// The standard errors that chance hardly reaches, on either side, in any of `tests` tests.
pub(crate) fn beyond_chance(tests: usize) -> f64 {
    -Normal::standard().inverse_cdf(FALSE_ALARM / 2.0 / tests.max(1) as f64)
}

/// Whether a sum of `terms` squared standard normal numbers hardly reaches `sum` in any of `tests` tests.
pub(crate) fn is_excessive(sum: f64, terms: f64, tests: usize) -> bool {
    sum > terms && ChiSquared::new(terms).is_ok_and(|law| law.sf(sum) < FALSE_ALARM / tests.max(1) as f64)
}

/// An unbiased estimate of a mean square, whose variance is `floor` + `slope` × the truth.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Square {
    pub value: f64,
    pub floor: f64,
    pub slope: f64,
    /// The squares that it is made of.
    pub terms: f64,
}

impl Square {
    /// The estimate, or zero for a negative one.
    pub(crate) fn positive(&self) -> f64 {
        self.value.max(0.0)
    }

    /// The estimate in standard errors, were the truth zero.
    pub(crate) fn score(&self) -> f64 {
        if self.floor > 0.0 {
            self.value / self.floor.sqrt()
        } else {
            0.0
        }
    }

    /// Whether a truth of zero hardly gives this estimate in any of `tests` tests.
    pub(crate) fn is_significant(&self, tests: usize) -> bool {
        is_excessive(self.terms + self.score() * (2.0 * self.terms).sqrt(), self.terms, tests)
    }

    /// The standard error, were the truth the estimate.
    pub(crate) fn error(&self) -> f64 {
        (self.floor + self.slope * self.positive()).sqrt()
    }

    /// The truth of which the estimate falls short by `z` of that truth's standard errors.
    pub(crate) fn upper(&self, z: f64) -> f64 {
        let half = z * self.slope / 2.0;
        self.positive() + z * (half + half.hypot(self.error()))
    }

    /// The upper bound on a sum of uncorrelated parts: their allowances add as the sides of a right angle do.
    pub(crate) fn upper_of_sum(parts: &[Self], z: f64) -> f64 {
        let allowances = parts.iter().map(|part| part.upper(z) - part.positive());
        parts.iter().map(Self::positive).sum::<f64>() + allowances.fold(0.0, f64::hypot)
    }

    /// The mean of independent estimates.
    pub(crate) fn mean(parts: &[Self]) -> Self {
        let count = parts.len().max(1) as f64;
        let sum = |field: fn(&Self) -> f64| parts.iter().map(field).sum::<f64>();
        Self {
            value: sum(|part| part.value) / count,
            floor: sum(|part| part.floor) / count / count,
            slope: sum(|part| part.slope) / count / count,
            terms: sum(|part| part.terms),
        }
    }
}

/// The sum of the products, over the length of the shorter list.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let len = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) = (left[..len].as_chunks::<8>(), right[..len].as_chunks::<8>());
    // Eight sums, so that the loop is vectorised.
    let add = |sums: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| std::array::from_fn(|at| sums[at] + a[at] * b[at]);
    let rest = left_rest.iter().zip(right_rest).map(|(a, b)| a * b);
    left.iter().zip(right).fold([0.0; 8], add).into_iter().chain(rest).sum()
}

/// The value that `share` of `values` lie below, or zero if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values = zeroize::Zeroizing::new(values.into_iter().collect::<Vec<_>>());
    match (share * values.len() as f64) as usize {
        place if place < values.len() => *values.select_nth_unstable_by(place, f64::total_cmp).1,
        _ => 0.0,
    }
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}
