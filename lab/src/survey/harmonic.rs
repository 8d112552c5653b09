//! Rings that are locked to a harmonic of the system clock.
//!
//! The window is a whole number of clock cycles, so all such rings give one count, or that and the next. A harmonic
//! captures the rings that lie near it, and so the counts show a spike between two gaps. That is looked for, since a
//! board does not tell its clock.

use crate::statistics::quantile;
use zeroize::Zeroizing;

/// The counts on either side of a spike with which it is compared.
const FLANK: u16 = 4;
/// The most that two counts hold of the rings in them and their flanks, on a sound chip. Level counts give 1/5, and the
/// top of a normal curve with a sigma of 3 counts gives 0.29.
const USUAL_SHARE: f64 = 1.0 / 3.0;
/// The chance below which a spike is a finding.
const CHANCE: f64 = 1e-6;

/// The exponent of Chernoff's bound on the chance that `spike` or more of `all` rings lie in the two middle counts.
fn surprise(spike: usize, all: usize) -> f64 {
    let term = |rings: usize, share: f64| match rings as f64 {
        0.0 => 0.0,
        rings => rings * (rings / (share * all as f64)).ln(),
    };
    let is_high = spike as f64 > USUAL_SHARE * all as f64;
    f64::from(is_high) * (term(spike, USUAL_SHARE) + term(all - spike, 1.0 - USUAL_SHARE))
}

/// The running rings that lie in a spike of the first sample, or of their median counts.
///
/// The median has less noise, and a single sample is not blurred by a temperature that changes.
pub(super) fn clustered(samples: &[Vec<u16>]) -> Vec<usize> {
    let medians =
        (0..samples[0].len()).map(|ring| quantile(samples.iter().map(|counts| counts[ring].into()), 0.5) as u16);
    let medians = Zeroizing::new(Vec::from_iter(medians));
    let [first, usual] = [&samples[0], &*medians].map(|counts| in_spikes(counts));
    (0..medians.len()).filter(|&ring| first[ring] || usual[ring]).collect()
}

/// For each ring, whether it lies in a spike.
fn in_spikes(counts: &[u16]) -> Vec<bool> {
    let near = |low: u16, reach: u16| {
        let range = low.saturating_sub(reach).max(1)..=low.saturating_add(1 + reach);
        counts.iter().filter(|count| range.contains(count)).count()
    };
    let starts_spike = |low: u16| surprise(near(low, 0), near(low, FLANK)) > -CHANCE.ln();
    counts.iter().map(|&count| count != 0 && (starts_spike(count) || starts_spike(count - 1))).collect()
}

/// What to say of so many clustered rings.
pub(super) fn warning(rings: usize) -> Option<String> {
    (rings > 0).then(|| {
        format!(
            "{rings} rings give nearly the same count, and few lie just beside them; they may be locked to a harmonic \
             of the system clock, and then hold no secret; before you enrol, survey again with another \
             `clock.system_mhz` in the board's file"
        )
    })
}
