//! How noisy readings are, and whether their errors are independent, as the failure bound assumes.

use super::goal::Settings;
use super::words::percent;
use crate::files::{Device, Reading};
use crate::rates::binomial;
use crate::statistics::{beyond_chance, FALSE_ALARM, SAFE_SIDE};
use pufkey_model::bits;
use rayon::prelude::*;
use std::ops::Range;

/// Readings that differ this much have nothing in common that a code could use.
pub(super) const UNRELATED: f64 = 0.4;
/// The bits in which errors are counted: the longest row of a construction.
pub(super) const ROW: usize = 32;
/// The rows in the blocks that are searched for a burst.
const BURSTS: [usize; 3] = [1, 4, 16];
/// The rows in the responses whose own noise is compared with that of the whole reading.
const RESPONSES: [usize; 4] = [16, 32, 64, 128];
/// Errors cluster if their count in a row varies so many times more than that of independent ones.
const DISPERSION: f64 = 1.5;

/// The noise in a stretch of the readings.
#[derive(Clone, Debug)]
pub(super) struct Noise {
    /// That of the worst reading, or of its first bits if they are clearly worse.
    pub measured: f64,
    /// The upper confidence bound on that, with the margin.
    pub designed: f64,
    /// How the errors cluster, if they do.
    pub cluster: Option<String>,
}

/// The errors of one reading against its device's first.
pub(super) struct Errors<'a> {
    name: &'a str,
    /// The errors in each whole row.
    pub rows: Vec<u8>,
}

impl<'a> Errors<'a> {
    /// For each later reading of `device`, its errors in `stretch`, or in the bits of it that debiasing keeps.
    pub(super) fn of(device: &'a Device, stretch: &Range<usize>, debias: bool) -> Vec<Self> {
        let first = device.readings[0].reading.window(stretch.start, stretch.len());
        let pairs = if debias { first.len() / 2 } else { 0 };
        let kept: Vec<usize> =
            (0..pairs).map(|pair| 2 * pair).filter(|&at| first.get(at) != first.get(at + 1)).collect();
        let rows = |later: &Reading| {
            let later = later.window(stretch.start, first.len());
            let (mut wrong, mut len) = (bits::xor(first.bytes(), later.bytes()), later.len());
            if debias {
                len = kept.partition_point(|&at| at < later.len());
                wrong = bits::pack(kept[..len].iter().map(|&at| bits::get(&wrong, at)));
            }
            let rows = wrong.as_chunks().0.iter().take(len / ROW);
            rows.map(|&row| u32::from_ne_bytes(row).count_ones() as u8).collect()
        };
        let all = device.readings[1..].iter().map(|later| Self { name: &later.name, rows: rows(&later.reading) });
        all.filter(|errors| !errors.rows.is_empty()).collect()
    }

    pub(super) fn rate(&self) -> f64 {
        count(&self.rows) as f64 / (ROW * self.rows.len()) as f64
    }

    /// The highest rate that the errors show, and its upper confidence bound. `limit` is in standard errors.
    fn worst(&self, limit: f64) -> [f64; 2] {
        let whole = self.rate();
        let rate = |rows: &[u8]| (count(rows) as f64 / (ROW * rows.len()) as f64, (ROW * rows.len()) as f64);
        // The margin of one error keeps rare errors, whose count is far from normal, from passing for a clear excess.
        let is_worse = |&(rate, bits): &(f64, f64)| rate > whole + limit * (whole / bits).sqrt() + limit / bits;
        let firsts = RESPONSES.iter().filter_map(|&rows| self.rows.get(..rows)).map(rate).filter(is_worse);
        let (rate, bits) = firsts.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(rate(&self.rows));
        // Wilson's bound.
        let half = SAFE_SIDE * SAFE_SIDE / bits / 2.0;
        [rate, (rate + half + (2.0 * half * rate * (1.0 - rate) + half * half).sqrt()) / (1.0 + 2.0 * half)]
    }
}

pub(super) fn count(rows: &[u8]) -> usize {
    rows.iter().map(|&errors| usize::from(errors)).sum()
}

impl Noise {
    /// The noise in `stretch`, unless no device has two readings of it.
    pub(super) fn of(devices: &[Device], stretch: &Range<usize>, debias: bool, settings: &Settings) -> Option<Self> {
        let devices: Vec<Vec<Errors>> = devices.par_iter().map(|device| Errors::of(device, stretch, debias)).collect();
        let all: Vec<&Errors> = devices.iter().flatten().collect();
        let limit = beyond_chance(RESPONSES.len() * all.len());
        let [measured, upper] =
            all.iter().map(|errors| errors.worst(limit)).reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])])?;
        let designed = settings.designed_noise(upper);
        let start = (!debias).then_some(settings.skip + stretch.start);
        Some(Self { measured, designed, cluster: burst(&all, designed, start).or_else(|| dispersion(&devices)) })
    }
}

/// A block with more errors than independent ones at rate `p` would put into any. `start` is the number of bit 0.
fn burst(all: &[&Errors], p: f64, start: Option<usize>) -> Option<String> {
    let worst = |rows: usize| {
        let of_reading =
            |&errors: &&Errors| errors.rows.chunks_exact(rows).map(count).zip(0..).max_by_key(|block| block.0);
        let ((wrong, block), errors) =
            all.iter().filter_map(|one| Some((of_reading(one)?, one))).max_by_key(|one| one.0 .0)?;
        let (bits, blocks) = (ROW * rows, all.iter().map(|errors| errors.rows.len() / rows).sum::<usize>());
        let chance = binomial::above(wrong.checked_sub(1)?, bits, p) * (BURSTS.len() * blocks) as f64;
        let place = start.map_or(format!("{bits} neighbouring bits"), |start| {
            format!("bits {} to {}", start + block * bits, start + (block + 1) * bits - 1)
        });
        let text =
            format!("{} has {wrong} errors in {place}, and only {} overall", errors.name, percent(errors.rate()));
        (chance < FALSE_ALARM).then_some((chance, text))
    };
    BURSTS.into_iter().filter_map(worst).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, text)| text)
}

/// How much more the rows' errors vary than independent ones would, if that is clear and large.
fn dispersion(devices: &[Vec<Errors>]) -> Option<String> {
    let (mut found, mut expected, mut variance) = (0.0, 0.0, 0.0);
    for readings in devices {
        // A device's readings share their unstable cells, so together they count as one.
        let weight = 1.0 / readings.len() as f64;
        for errors in readings {
            let (rate, rows) = (errors.rate(), errors.rows.len() as f64);
            let (mean, row) = (ROW as f64 * rate, ROW as f64 * rate * (1.0 - rate));
            found += weight * errors.rows.iter().map(|&wrong| (f64::from(wrong) - mean).powi(2)).sum::<f64>();
            expected += weight * rows * row;
            variance += weight * rows * (2.0 * row * row + row);
        }
    }
    (found > DISPERSION * expected && found - expected > 5.0 * variance.sqrt()).then(|| {
        format!("the errors in {ROW} neighbouring bits vary {:.1} times as much as independent ones", found / expected)
    })
}
