//! The part of a survey that may be shared.

use super::Survey;
use serde_json::{json, Value};

/// Gives each fraction in `value` three significant digits.
fn round(value: &mut Value) {
    match value {
        Value::Object(fields) => fields.values_mut().for_each(round),
        Value::Number(number) if number.is_f64() => {
            *value = json!(number.as_f64().and_then(|exact| format!("{exact:.2e}").parse::<f64>().ok()));
        }
        _ => {}
    }
}

impl Survey {
    /// A JSON object of rounded totals over all rings. It is the same whatever the order of the groups, so it says
    /// nothing of any one ring. The health tests heed that order, and are left out.
    pub fn totals(&self) -> Value {
        let mut totals = json!({
            "rings": self.rings,
            "samples": self.samples,
            "median_count": self.median_count,
            "spread": self.spread,
            "noise": self.noise,
            "batch_noise": self.batch_noise,
            "lane_spread": self.lane_spread,
            "dead_rings": self.dead_rings.len(),
            "outlying_rings": self.outlying_rings.len(),
            "clustered_rings": self.clustered_rings.len(),
            "drift": self.drift,
            "worst_drift": self.worst_drift,
            "drift_against": self.drift_against,
            "worst_drift_against": self.worst_drift_against,
            "drift_parts": self.drift_parts,
        });
        round(&mut totals);
        totals
    }
}
