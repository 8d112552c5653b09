//! The figures of an analysis in words, for the terminal and the report alike.

use super::guess::GuessOutcome;
use super::words::{counted, percent};
use super::{Analysis, BitAliasing, FlipRate, PufKind, RingFigures};
use std::fmt;

/// A share in percent, with the decimals that show how far it is from 0 or 1.
fn precise(share: f64) -> String {
    let rest = 100.0 * share.min(1.0 - share);
    let decimals = if rest > 0.0 { (1.0 - rest.log10().floor()).clamp(2.0, 8.0) } else { 2.0 };
    format!("{:.*}%", decimals as usize, 100.0 * share)
}

impl Analysis {
    /// Each figure's name and value.
    pub(super) fn figures(&self) -> Vec<(&'static str, String)> {
        let (distances, entropy, metrics) = (&self.distances, &self.entropy, &self.metrics);
        let fine = |share: f64| format!("{:.2}%", 100.0 * share);
        let readings = distances.devices.iter().map(|device| device.readings).sum();
        let bits = distances.devices.iter().map(|device| device.bits).min().unwrap_or(0);
        let devices = counted(distances.devices.len(), "device");
        let intra = distances.intra_mean.zip(distances.intra_worst);
        let inter = distances.inter_mean.zip(distances.inter_majority);
        let window = distances.worst_window.as_ref().map(|window| {
            format!("{} in {} bits from bit {} of {}", fine(window.distance), window.bits, window.start, window.reading)
        });
        let mut figures = vec![
            ("data", format!("{devices}, {} of {bits} bits", counted(readings, "distinct reading"))),
            ("uniformity", format!("{} ones", percent(distances.weight))),
            (
                "intra-distance",
                intra.map_or("needs two readings of a device".into(), |(mean, worst)| {
                    let all = metrics.intra_mean_all.filter(|&all| all != mean).map(precise);
                    let all = all.map_or(String::new(), |all| format!(" ({all} mean with the exact copies)"));
                    format!("{} mean, {} worst{all}", fine(mean), fine(worst))
                }),
            ),
        ];
        figures.splice(1..1, self.reference.clone().map(|reference| ("reference", reference)));
        figures.extend(window.map(|window| ("worst window", window)));
        figures.extend(metrics.reliability.map(|share| ("reliability", precise(share))));
        figures.extend(metrics.flip_rate.map(|FlipRate { mean, max, stable }| {
            (
                "flip rate",
                format!("{} mean, {} worst; {} of the cells never flip", precise(mean), percent(max), percent(stable)),
            )
        }));
        let between = |(first, majority)| format!("{} ({} between majority votes)", percent(first), percent(majority));
        figures.push(("inter-distance", inter.map_or("needs two devices".into(), between)));
        figures.extend(metrics.uniqueness.map(|share| ("uniqueness", percent(share))));
        figures.extend(metrics.bit_aliasing.map(|BitAliasing { mean, min, max }| {
            ("bit aliasing", format!("{} mean, from {} to {}", percent(mean), percent(min), percent(max)))
        }));
        let overall = match distances.devices.len() {
            _ if self.source == Some(PufKind::Challenges) => "unknown, and far below these estimates".into(),
            1 => "unknown: it needs two devices".into(),
            _ => format!("at least {:.3} a bit, with all flaws that the data cannot rule out", entropy.low),
        };
        figures.push(("min-entropy", overall));
        figures.extend(entropy.estimates.iter().map(|found| {
            let chance = if found.significant { "" } else { ", may be chance" };
            ("", format!("{:.3} ({:.3} to {:.3}) by {}{chance}", found.per_bit, found.low, found.high, found.cause()))
        }));
        figures.extend(entropy.most_common.iter().map(|common| {
            let (found, fair) = (common.per_bit, common.fair_coin);
            ("", format!("{found:.3} by the commoner value at each position, where fair coins measure {fair:.3}"))
        }));
        let RingFigures { own_share, own_share_low, drift, drift_worst, .. } = self.rings;
        let share = |(share, low)| format!("{share:.2} (at least {low:.2} in the worst chip)");
        figures.extend(own_share.zip(own_share_low).map(|found| ("own share", share(found))));
        figures
            .extend(drift.zip(drift_worst).map(|(mean, worst)| ("drift", format!("{mean:.3} mean, {worst:.3} worst"))));
        // The figures of a construction that the readings are too short for would only confuse.
        if self.guesses.is_empty() || self.guesses.iter().any(|guess| guess.outcome != GuessOutcome::TooShort) {
            figures.push(("key strength", format!("{} bits are vouched for with {}", self.key_strength, self.code)));
            figures.extend((!self.guesses.is_empty()).then(|| ("best guess", self.guess_summary())));
        }
        figures
    }

    fn guess_summary(&self) -> String {
        let count = |outcome| self.guesses.iter().filter(|guess| guess.outcome == outcome).count();
        let (broken, refused) = (count(GuessOutcome::Broken), count(GuessOutcome::Refused));
        let enrolled = counted(broken + count(GuessOutcome::Held), "key");
        match self.guesses.iter().filter_map(|guess| guess.distance).reduce(f64::min) {
            Some(nearest) => {
                let rest = if refused > 0 { format!("; enrolment refused {refused} more") } else { String::new() };
                format!("gave {broken} of {enrolled}, and the nearest had {} of the bits wrong{rest}", percent(nearest))
            }
            None => "not tried: enrolment refuses the readings for their weight".into(),
        }
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.figures().into_iter().try_for_each(|(name, value)| writeln!(f, "{name:<15} {value}"))?;
        self.conditions.iter().try_for_each(|condition| write!(f, "\n{condition}"))?;
        write!(f, "\n{}", self.verdict.text)
    }
}
