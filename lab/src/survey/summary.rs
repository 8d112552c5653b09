//! A survey for people.

use super::{DriftParts, Survey};
use std::fmt;

/// The ring numbers that are spelt out.
const LISTED: usize = 8;

/// `none`, or how many there are, and the first of them.
fn listed(numbers: &[usize]) -> String {
    let first: Vec<String> = numbers.iter().take(LISTED).map(usize::to_string).collect();
    match numbers.len() {
        0 => "none".into(),
        count => format!("{count}: {}{}", first.join(", "), if count > LISTED { ", …" } else { "" }),
    }
}

impl fmt::Display for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rings, samples, median_count, refused_samples, .. } = self;
        writeln!(f, "rings           {rings}, numbered from 0, in {samples} samples")?;
        writeln!(f, "median count    {median_count:.0}")?;
        writeln!(f, "dead rings      {}", listed(&self.dead_rings))?;
        writeln!(f, "dead lanes      {}", listed(&self.dead_lanes))?;
        writeln!(f, "outlying rings  {}", listed(&self.outlying_rings))?;
        match self.spread {
            Some(spread) => writeln!(f, "spread          {spread:.1} counts, {:.2}%", 100.0 * spread / median_count)?,
            None => writeln!(f, "spread          none")?,
        }
        if let Some(lanes) = self.lane_spread {
            writeln!(f, "lane spread     {lanes:.1} counts")?;
        }
        if let Some((own, common)) = self.noise.zip(self.batch_noise) {
            writeln!(f, "noise           {own:.2} counts, and {common:.2} that a batch has in common")?;
        }
        match (self.drift, self.worst_drift, self.rounding_drift) {
            (Some(drift), Some(worst), Some(rounding)) => writeln!(
                f,
                "drift           {drift:.3}, at worst {worst:.3}; rounding alone gives {rounding:.3}, and {} is made \
                 for {}",
                self.purpose.name, self.purpose.drift
            )?,
            _ => writeln!(f, "drift           unknown")?,
        }
        if let Some((drift, worst)) = self.drift_against.zip(self.worst_drift_against) {
            writeln!(f, "drift against   {drift:.3} from the earlier table, at worst {worst:.3}")?;
        }
        if let Some(DriftParts { independent, batches, lanes, ramp }) = self.drift_parts {
            let together = format!("batches {batches:.3}, lanes {lanes:.3}, ramp {ramp:.3}");
            writeln!(f, "its parts       independent {independent:.3}, {together}")?;
        }
        match (self.cause, refused_samples) {
            (None, _) => writeln!(f, "health tests    the counts of every sample pass"),
            (Some(_), 0) => writeln!(f, "health tests    the counts pass, but the noise is constant"),
            (Some(_), _) => writeln!(f, "health tests    the counts of {refused_samples} of {samples} samples fail"),
        }
    }
}
