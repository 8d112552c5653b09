//! Binomial chances, as sums of positive terms so that the smallest keep their digits.

use statrs::function::factorial::ln_binomial;

/// The number of ways to choose `k` of `n`, times `x`^`k`, times `y`^(`n` − `k`).
pub(crate) fn term(n: usize, k: usize, x: f64, y: f64) -> f64 {
    ln_term(n, k, x, y).exp()
}

fn ln_term(n: usize, k: usize, x: f64, y: f64) -> f64 {
    let ln_power = |base: f64, exponent: usize| if exponent == 0 { 0.0 } else { exponent as f64 * base.ln() };
    ln_binomial(n as u64, k as u64) + ln_power(x, k) + ln_power(y, n - k)
}

/// The chance that more than `limit` of `n` independent events of chance `p` happen.
pub(crate) fn above(limit: usize, n: usize, p: f64) -> f64 {
    (limit + 1..=n).fold(0.0, |sum, k| sum + term(n, k, p, 1.0 - p)).min(1.0)
}

/// log₂ of the chance that at most `limit` of `n` independent events of chance `p` happen, however small it is.
pub(crate) fn log2_at_most(limit: usize, n: usize, p: f64) -> f64 {
    let terms: Vec<f64> = (0..=limit.min(n)).map(|k| ln_term(n, k, p, 1.0 - p)).collect();
    let largest = terms.iter().copied().fold(f64::MIN, f64::max);
    (largest + terms.iter().map(|term| (term - largest).exp()).sum::<f64>().ln()) / std::f64::consts::LN_2
}
