//! What dither depends on, estimated from ring counts: the own share and the drift.

use super::goal::Settings;
use crate::choice::Method;
use crate::drift::{changes, spread, CLIP};
use crate::files::{Counts, DEFAULT_GROUP};
use crate::rates::dither::{default_step, Dithered};
use crate::statistics::{beyond_chance, is_excessive, mean, quantile, SAFE_SIDE};
use pufkey_model::{dither, Construction, Step};
use rayon::prelude::*;
use serde::Serialize;
use std::borrow::Cow;
use std::f64::consts::{FRAC_PI_2, SQRT_2};
use std::ops::Range;

/// The greatest distance in the table at which a ring's nearest neighbour on the chip is sought.
const LAGS: usize = 64;
/// An own share below this leaves nothing at any step.
pub(super) const LEAST_SHARE: f64 = 0.01;
/// The median of the size of a standard normal number.
const MEDIAN_SIZE: f64 = 0.674_49;

/// The figures of ring counts, each over the spread. Without counts, or with too few, they are missing.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct RingFigures {
    /// The sigma of the part of a ring's frequency that is independent from ring to ring and from chip to chip.
    pub own_share: Option<f64>,
    /// Its lower confidence bound, for the chip with the widest spread.
    pub own_share_low: Option<f64>,
    /// The sigma of a value's change since its chip's first sample, over all samples.
    pub drift: Option<f64>,
    /// The same for the worst sample.
    pub drift_worst: Option<f64>,
    /// The drift of the worst chip, over all its samples.
    #[serde(skip)]
    pub(super) drift_chip: f64,
    /// The rings of each chip that the figures are from.
    #[serde(skip)]
    rings: usize,
    /// The own share of the chip with the widest spread.
    #[serde(skip)]
    widest: f64,
    /// The highest mean square change in one group of one sample, and the number of such groups.
    #[serde(skip)]
    worst_group: (f64, usize),
}

/// The counts of all devices, as dither takes them.
pub(super) struct Rings<'a> {
    /// After any calibration.
    pub tables: Vec<Cow<'a, Counts>>,
    pub group: usize,
    /// The rings that every table has and that are not skipped, in whole groups.
    pub all: Range<usize>,
}

impl<'a> Rings<'a> {
    /// The rings, if every device has counts and dither is to be judged.
    pub(super) fn new(counts: &'a [Option<Counts>], settings: &Settings) -> Option<Self> {
        let tables: Vec<&Counts> = counts.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let stated = Some(tables.first()?.group()).filter(|&group| group != DEFAULT_GROUP);
        let group = settings.group.or(stated).unwrap_or(dither::GROUP);
        let end = tables.iter().map(|table| table.rings()).min()? / group * group;
        let all = dither::rings(settings.skip, group).min(end)..end;
        let level =
            |table| settings.means.as_ref().map_or(Cow::Borrowed(table), |means| Cow::Owned(means.level(table)));
        (settings.method != Some(Method::Sign)).then(|| Self {
            tables: tables.into_iter().map(level).collect(),
            group,
            all,
        })
    }

    /// The rings that a response of `n` bits takes, as far as there are any.
    pub(super) fn taken(&self, n: usize) -> Range<usize> {
        self.all.start..self.all.end.min(self.all.start + dither::rings(n, self.group))
    }

    /// The figures of the rings that a response of `n` bits takes.
    pub(super) fn figures(&self, n: usize) -> RingFigures {
        let taken = self.taken(n);
        if taken.len() < 2 * dither::GROUP {
            return RingFigures::default();
        }
        let changes: Vec<Vec<Vec<f64>>> = self.tables.par_iter().map(|table| self.changes(table, &taken)).collect();
        let squares = || changes.iter().flatten().filter_map(|groups| mean(groups.iter().copied()));
        let of_chips = changes.iter().filter_map(|samples| mean(samples.iter().flatten().copied()));
        let worst_group =
            changes.iter().flatten().flatten().fold((0.0, 0), |(worst, count), square| (square.max(worst), count + 1));
        let chips: Vec<Chip> = self.tables.par_iter().map(|table| Chip::of(&table.means()[taken.clone()])).collect();
        let widest = chips.iter().map(|chip| chip.spread).fold(f64::MIN_POSITIVE, f64::max);
        let usual = mean(chips.iter().map(|chip| chip.spread)).unwrap_or(0.0).max(f64::MIN_POSITIVE);
        let devices = chips.len();
        let sigma = (devices > 1).then(|| independent_sigma(&residuals(chips, CLIP * usual), self.group));
        let mut figures = RingFigures {
            own_share: sigma.map(|sigma| (sigma / usual).min(1.0)),
            own_share_low: None,
            drift: mean(squares()).map(f64::sqrt),
            drift_worst: squares().reduce(f64::max).map(f64::sqrt),
            drift_chip: of_chips.fold(0.0, f64::max).sqrt(),
            rings: taken.len(),
            widest: sigma.map_or(0.0, |sigma| (sigma / widest).min(1.0)),
            worst_group,
        };
        figures.own_share_low = sigma.map(|_| figures.low(devices, SAFE_SIDE));
        figures
    }

    /// For each later sample, the mean square change of each group's values. A change of a spread or more counts as one.
    fn changes(&self, table: &Counts, taken: &Range<usize>) -> Vec<Vec<f64>> {
        let taken = table.samples().map(|sample| &sample[taken.clone()]);
        let mut samples = taken.map(|counts| (counts, spread(counts).max(f64::MIN_POSITIVE.sqrt())));
        let first = samples.next().unwrap_or_default();
        samples
            .map(|later| changes(first, later, self.group).into_iter().map(|square| square.min(1.0)).collect())
            .collect()
    }

    /// For each device, the drift of each later sample in the rings that a response of `n` bits takes.
    pub(super) fn drifts(&self, n: usize) -> Vec<Vec<f64>> {
        let of_table = |table: &Cow<Counts>| self.changes(table, &self.taken(n)).into_iter().filter_map(mean);
        self.tables.iter().map(|table| of_table(table).map(f64::sqrt).collect()).collect()
    }
}

impl RingFigures {
    /// The least strength of a dithered key of `code`, with `step` or its default. Without an own share it is 0.
    pub(super) fn strength(&self, code: &Construction, step: Option<Step>) -> usize {
        let known = step.or_else(|| default_step(code).ok()).zip(self.own_share_low.filter(|&low| low >= LEAST_SHARE));
        known.map_or(0, |(step, low)| Dithered::new(code, step).key_strength(low))
    }

    /// The own share of the worst chip less `z` standard errors, had it been estimated from so many `devices`.
    pub(super) fn low(&self, devices: usize, z: f64) -> f64 {
        self.widest * (1.0 - z / ((self.rings * (devices - 1)) as f64).sqrt()).max(0.0)
    }

    /// The drift of the worst group of rings, if independent changes at `drift` would not give any group so much.
    pub(super) fn cluster(&self, drift: f64, group: usize) -> Option<f64> {
        let ((square, groups), values) = (self.worst_group, (group - 1) as f64);
        is_excessive(values * square / drift.max(1e-6).powi(2), values, groups).then(|| square.sqrt())
    }
}

/// A chip's rings and their spread, without the chip's speed.
pub(super) struct Chip {
    /// Each ring's departure from the median, as a share of it.
    pub rings: Vec<f64>,
    spread: f64,
}

impl Chip {
    pub(super) fn of(counts: &[f64]) -> Self {
        let (median, spread) = (quantile(counts.iter().copied(), 0.5), spread(counts));
        // Counts that lie around zero have lost their speed already, and only their spread tells their scale.
        let unit = if median > 3.0 * spread { median } else { spread.max(f64::MIN_POSITIVE.sqrt()) };
        Self { rings: counts.iter().map(|count| (count - median) / unit).collect(), spread: spread / unit }
    }
}

/// Each chip's own variation: its rings without the mean of all chips, and no further from it than `limit`.
fn residuals(chips: Vec<Chip>, limit: f64) -> Vec<Vec<f64>> {
    let count = chips.len() as f64;
    let of_ring = |ring: usize| chips.iter().map(|chip| chip.rings[ring]).sum::<f64>() / count;
    let shared: Vec<f64> = (0..chips[0].rings.len()).map(of_ring).collect();
    let own = |(ring, shared): (f64, &f64)| ((ring - shared) * (count / (count - 1.0)).sqrt()).clamp(-limit, limit);
    chips.into_iter().map(|chip| chip.rings.into_iter().zip(&shared).map(own).collect()).collect()
}

/// The sigma of the part of `chips` that no other ring tells about.
///
/// Any contrast of rings varies at least that much, so this is the least that is found: between rings at each distance
/// in the table, which finds the neighbours on the chip, and in each row of the transform.
fn independent_sigma(chips: &[Vec<f64>], group: usize) -> f64 {
    let rings = chips[0].len();
    let sizes = |(lag, sign): (usize, f64)| {
        chips
            .iter()
            .flat_map(move |chip| chip.iter().zip(&chip[lag..]).map(move |(a, b)| (a + sign * b).abs() / SQRT_2))
    };
    let sigma = |mean_size: Option<f64>| mean_size.unwrap_or(0.0) * FRAC_PI_2.sqrt();
    let contrasts = (1..=LAGS.min(rings / 4)).into_par_iter().flat_map_iter(|lag| [(lag, -1.0), (lag, 1.0)]);
    let least = contrasts.map(|contrast| (sigma(mean(sizes(contrast))), contrast)).min_by(|a, b| a.0.total_cmp(&b.0));
    // Heavy tails raise the mean size, but it is the crowd near zero that helps a guess.
    let pairs = least.map_or(0.0, |(sigma, contrast)| sigma.min(quantile(sizes(contrast), 0.5) / MEDIAN_SIZE));

    let of_row = |row: usize| {
        let term = |(place, ring): (usize, &f64)| [1.0, -1.0][(place & row).count_ones() as usize % 2] * ring;
        let value = |rings: &[f64]| rings.iter().enumerate().map(term).sum::<f64>().abs() / (group as f64).sqrt();
        sigma(mean(chips.iter().flat_map(|chip| chip.chunks_exact(group)).map(value)))
    };
    // A row has few values, so it counts only if it is clearly lower.
    let error = ((FRAC_PI_2 - 1.0) / ((chips.len() - 1) * rings / group) as f64).sqrt();
    let limit = pairs * (1.0 - beyond_chance(group) * error);
    (1..group.min(dither::MAX_GROUP)).map(of_row).filter(|&row| row < limit).fold(pairs, f64::min)
}
