//! Finds the most noise that a code bears.

/// The highest bit error rate or drift, in steps of 0.001 up to ½, that `passes`. Lower ones must pass too.
pub(super) fn highest(passes: impl Fn(f64) -> bool) -> f64 {
    let rates: Vec<f64> = (1..=500).map(|step| f64::from(step) / 1000.0).collect();
    rates[..rates.partition_point(|&p| passes(p))].last().copied().unwrap_or(0.0)
}
