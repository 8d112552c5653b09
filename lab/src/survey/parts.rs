//! What rings do together, apart from what each does alone.
//!
//! A group is two batches, and a batch has one ring of each lane. So a change splits into the mean of each batch, the
//! mean of each lane, and a rest. Chance puts a little of the rest into those means, and that is taken out again.

use crate::drift::comparable;
use crate::statistics::mean;
use pufkey_model::dither::GROUP;
use pufkey_model::health::LANES;
use serde::Serialize;
use zeroize::Zeroizing;

/// A part is named if it is over this drift, and over a third of the whole. Below that it is near what the quiet supply of
/// a measured chip gives, or what chance does.
const NOTABLE: f64 = 0.08;

/// Estimates of the drift that each cause would give alone. The bounds and the gauge cover only the first.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DriftParts {
    /// Each ring moves on its own.
    pub independent: f64,
    /// The rings that are counted together move together, as under a ripple on the supply.
    pub batches: f64,
    /// The rings of a lane move together.
    pub lanes: f64,
    /// The change grows along each group, as under a gradient of heat.
    pub ramp: f64,
}

/// The variance of `numbers`, of which there are two or more.
fn variance(numbers: &[f64]) -> f64 {
    let centre = numbers.iter().sum::<f64>() / numbers.len() as f64;
    numbers.iter().map(|number| (number - centre).powi(2)).sum::<f64>() / (numbers.len() - 1) as f64
}

/// A change of every ring, split up.
struct Split {
    /// The mean of each batch.
    batches: Vec<f64>,
    /// The mean of each lane, beside those.
    lanes: [f64; LANES],
    /// The variance of the rest.
    own: f64,
}

impl Split {
    /// The change between two samples of at least two groups: in counts, or `in_spreads` of the first.
    fn of(before: &[u16], after: &[u16], in_spreads: bool) -> Option<Self> {
        let [before, after] = comparable(before, after).filter(|[(counts, _), _]| counts.len() >= 2 * GROUP)?;
        // Any drift widens the spread. Over that wider spread, a pattern that has not moved would seem to.
        let speed = after.0.iter().sum::<f64>() / before.0.iter().sum::<f64>();
        let [old_unit, new_unit] = if in_spreads { [before.1, speed * before.1] } else { [1.0; 2] };
        let change = before.0.iter().zip(after.0.iter()).map(|(old, new)| new / new_unit - old / old_unit);
        let change = Zeroizing::new(Vec::from_iter(change));
        let batches = Vec::from_iter(change.chunks(LANES).map(|batch| batch.iter().sum::<f64>() / LANES as f64));
        let beside = |ring: usize| change[ring] - batches[ring / LANES];
        let lane = |lane| (lane..change.len()).step_by(LANES).map(beside).sum::<f64>() / batches.len() as f64;
        let lanes: [f64; LANES] = std::array::from_fn(lane);
        let squares: f64 = (0..change.len()).map(|ring| (beside(ring) - lanes[ring % LANES]).powi(2)).sum();
        Some(Self { own: squares / ((LANES - 1) * (batches.len() - 1)) as f64, batches, lanes })
    }

    /// The square of each of the [`DriftParts`], which chance can make negative.
    fn squares(&self) -> [f64; 4] {
        let (lanes, values) = (LANES as f64, (GROUP - 1) as f64);
        // The step from a group's first batch to its second. Lanes cancel in it, so its mean gives the ramp's slope.
        let steps = Vec::from_iter(self.batches.chunks(2).map(|pair| pair[1] - pair[0]));
        let groups = steps.len() as f64;
        let (slope, slope_chance) =
            (steps.iter().sum::<f64>() / groups / lanes, variance(&steps) / groups / lanes.powi(2));
        // The sum of the squares of a slope of one over so many rings.
        let moment = |rings: f64| rings * (rings * rings - 1.0) / 12.0;
        let level = |lane: usize| self.lanes[lane] - slope * (lane as f64 - (lanes - 1.0) / 2.0);
        let lane_chance = (lanes - 1.0) * self.own / (2.0 * groups) + moment(lanes) * slope_chance;
        [
            self.own,
            (lanes / 2.0 * variance(&steps) - self.own) / values,
            2.0 * ((0..LANES).map(|lane| level(lane).powi(2)).sum::<f64>() - lane_chance) / values,
            moment(GROUP as f64) * (slope * slope - slope_chance) / values,
        ]
    }
}

/// For each place in `squares`, the root of its mean.
fn roots<const N: usize>(squares: impl Iterator<Item = [f64; N]>) -> Option<[f64; N]> {
    let squares = Vec::from_iter(squares);
    let root = |place: usize| mean(squares.iter().map(|all| all[place])).map_or(0.0, |square| square.max(0.0).sqrt());
    (!squares.is_empty()).then(|| std::array::from_fn(root))
}

impl DriftParts {
    /// The parts of the drift from `first` to the `later` samples.
    pub(super) fn of(first: &[u16], later: &[Vec<u16>]) -> Option<Self> {
        let splits = later.iter().filter_map(|later| Split::of(first, later, true));
        let [independent, batches, lanes, ramp] = roots(splits.map(|split| split.squares()))?;
        Some(Self { independent, batches, lanes, ramp })
    }

    /// What to say of each notable part but the independent one.
    pub(super) fn warnings(self) -> impl Iterator<Item = String> {
        let whole = self.independent.hypot(self.batches).hypot(self.lanes).hypot(self.ramp);
        let parts = [
            (self.batches, "common to the rings of a batch", "look for a ripple on the core supply"),
            (self.lanes, "common to the rings of a lane", "look for logic or heat beside some of the rings' rows"),
            (self.ramp, "a ramp along each group", "look for logic or heat at one end of the rings' columns"),
        ];
        parts.into_iter().filter(move |&(part, ..)| part > NOTABLE.max(whole / 3.0)).map(|(part, kind, advice)| {
            format!(
                "a drift of {part:.2} is {kind}; the bounds and the gauge do not cover that, so a key can be lost below \
                 the drift that its code bears; {advice}"
            )
        })
    }
}

/// The standard deviations of a count's own noise and of what its batch shares, from each sample to the next.
pub(super) fn noise(samples: &[Vec<u16>]) -> Option<[f64; 2]> {
    let splits = samples.windows(2).filter_map(|pair| Split::of(&pair[0], &pair[1], false));
    // A change has the noise of two counts.
    roots(splits.map(|Split { batches, own, .. }| [own / 2.0, (variance(&batches) - own / LANES as f64) / 2.0]))
}

/// The standard deviation of the lanes' mean counts, over the rings for which `works` holds.
pub(super) fn lane_spread(samples: &[Vec<u16>], works: impl Fn(usize) -> bool) -> Option<f64> {
    let of_lane = |lane| {
        let rings = (lane..samples[0].len()).step_by(LANES).filter(|&ring| works(ring));
        mean(rings.flat_map(|ring| samples.iter().map(move |counts| f64::from(counts[ring]))))
    };
    let means = Vec::from_iter((0..LANES).filter_map(of_lane));
    (means.len() > 1).then(|| variance(&means).sqrt())
}
