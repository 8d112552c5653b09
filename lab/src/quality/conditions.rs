//! Errors and drift against temperature, voltage, age or any other condition.

use crate::statistics::mean;
use serde::Serialize;
use std::fmt;

/// The most values of a condition that get a level each. More are put into as many bins of one width.
const LEVELS: usize = 24;

/// How readings differ from their device's first, against one condition. It prints as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Condition {
    /// The name of its column. Safe to print.
    pub name: String,
    /// Its values, from the lowest.
    pub levels: Vec<Level>,
}

/// The readings at one value of a condition, whatever their other conditions.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Level {
    /// The value, or the mean of the values in a bin.
    pub value: f64,
    /// The readings, without the devices' first ones.
    pub readings: usize,
    /// Their mean share of wrong bits.
    pub errors_mean: f64,
    /// The greatest such share.
    pub errors_worst: f64,
    /// For ring counts, the root mean square of their drifts.
    pub drift_mean: Option<f64>,
    /// The greatest of those drifts.
    pub drift_worst: Option<f64>,
}

/// One reading under one condition.
pub(super) struct Point {
    pub value: f64,
    pub errors: f64,
    pub drift: Option<f64>,
}

impl Condition {
    pub(super) fn of(name: &str, mut points: Vec<Point>) -> Self {
        points.sort_by(|a, b| a.value.total_cmp(&b.value));
        let is_binned = points.chunk_by(|a, b| a.value == b.value).count() > LEVELS;
        let key = |point: &Point| {
            let (low, high) = (points[0].value, points[points.len() - 1].value);
            let bin = ((point.value - low) / (high - low) * LEVELS as f64).floor().min(LEVELS as f64 - 1.0);
            if is_binned {
                bin
            } else {
                point.value
            }
        };
        Self { name: name.into(), levels: points.chunk_by(|a, b| key(a) == key(b)).map(Level::of).collect() }
    }
}

impl Level {
    fn of(points: &[Point]) -> Self {
        let (errors, drifts) = (points.iter().map(|it| it.errors), points.iter().filter_map(|it| it.drift));
        Self {
            value: points[0].value + mean(points.iter().map(|it| it.value - points[0].value)).unwrap_or(0.0),
            readings: points.len(),
            errors_mean: mean(errors.clone()).unwrap_or(0.0),
            errors_worst: errors.fold(0.0, f64::max),
            drift_mean: mean(drifts.clone().map(|drift| drift * drift)).map(f64::sqrt),
            drift_worst: drifts.reduce(f64::max),
        }
    }
}

impl Condition {
    /// The table for people, with its header.
    pub(super) fn rows(&self) -> Vec<Vec<String>> {
        let has_drift = self.levels.iter().any(|level| level.drift_mean.is_some());
        let header = [&self.name, "readings", "mean errors", "worst errors", "mean drift", "worst drift"];
        let row = |level: &Level| {
            let errors = [level.errors_mean, level.errors_worst].map(|share| format!("{:.2}%", 100.0 * share));
            let drifts = [level.drift_mean, level.drift_worst].into_iter().flatten().map(|drift| format!("{drift:.3}"));
            [(level.value as f32).to_string(), level.readings.to_string()]
                .into_iter()
                .chain(errors)
                .chain(drifts)
                .collect()
        };
        let header = header.into_iter().take(if has_drift { 6 } else { 4 }).map(String::from).collect();
        [header].into_iter().chain(self.levels.iter().map(row)).collect()
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.rows();
        let width = |at: usize| rows.iter().filter_map(|row| Some(row.get(at)?.chars().count())).max().unwrap_or(0);
        rows.iter().try_for_each(|row| {
            let cells: Vec<String> =
                row.iter().enumerate().map(|(at, cell)| format!("{cell:>0$}", width(at))).collect();
            writeln!(f, "{}", cells.join("  "))
        })
    }
}
