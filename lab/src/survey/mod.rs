//! First contact with a chip: what repeated counts of its rings show.
//!
//! One chip shows its faults, its spread and its drift. It cannot show how much of the spread is its own, on which a
//! key's strength rests; that takes [`quality`](crate::quality) and a second chip.

mod harmonic;
mod parts;
mod summary;
mod table;
mod totals;

pub use crate::drift::drift;
pub use parts::DriftParts;
pub use table::{Earlier, Heading};

use crate::drift::{real, working_spread, Usual};
use crate::rates::dither::{Dithered, DRIFT, FAILURE};
use crate::statistics::mean;
use pufkey_model::dither::{Phases, GROUP};
use pufkey_model::extraction::comparison_tree;
use pufkey_model::health::{self, Alarm, Cause, LANES};
use pufkey_model::{bits, checks, Construction, Decoder, Extraction};
use serde::Serialize;

/// The samples from which a constant parity is a finding. Fair noise gives one once in 2^19 surveys.
const PARITY_SAMPLES: usize = 20;
/// The drift between two chips with an own share of 0.6, less a margin.
const STRANGERS_DRIFT: f64 = 0.75;

/// What the samples of one chip show. Rings and lanes count from zero. It prints as a summary for people.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Survey {
    /// The rings in a sample.
    pub rings: usize,
    /// The samples.
    pub samples: usize,
    /// The median count of the rings that run, averaged over the samples.
    pub median_count: f64,
    /// The rings that count nothing in any sample.
    pub dead_rings: Vec<usize>,
    /// The lanes all of whose rings are dead.
    pub dead_lanes: Vec<usize>,
    /// The other rings that stop, or lie far from the rest, in some sample.
    pub outlying_rings: Vec<usize>,
    /// The rings that crowd on one count, as they do if they are locked to a harmonic of the clock.
    pub clustered_rings: Vec<usize>,
    /// The standard deviation of a working ring's count, from nearest neighbours.
    pub spread: Option<f64>,
    /// The standard deviation of a count's own noise, with its rounding.
    pub noise: Option<f64>,
    /// That of the noise which the rings of a batch have in common.
    pub batch_noise: Option<f64>,
    /// The standard deviation of the lanes' mean counts.
    pub lane_spread: Option<f64>,
    /// The root mean square of the later samples' [`drift()`] from the first.
    pub drift: Option<f64>,
    /// The largest of those drifts.
    pub worst_drift: Option<f64>,
    /// The root mean square of the samples' drift from an earlier one, if they were set [`against`](Self::against) one.
    pub drift_against: Option<f64>,
    /// The largest of those drifts.
    pub worst_drift_against: Option<f64>,
    /// What the drift against that sample is made of, or else the drift within the survey.
    pub drift_parts: Option<DriftParts>,
    /// The drift that rounding to whole counts alone would give.
    pub rounding_drift: Option<f64>,
    /// The samples whose counts fail an enrolment's health tests.
    pub refused_samples: usize,
    /// The [name](Cause::name) of the cause for which an enrolment would be refused.
    pub cause: Option<&'static str>,
    /// That cause, with what to do about it.
    pub refusal: Option<String>,
    /// What else is wrong.
    pub warnings: Vec<String>,
    #[serde(skip)]
    purpose: Purpose,
}

/// The construction that the rings are held to.
#[derive(Clone, Debug)]
struct Purpose {
    name: String,
    /// The most drift that it is made for.
    drift: f64,
    /// Whether its enrolment draws noise from the rings.
    takes_noise: bool,
}

/// The first alarm that an enrolment from all of `counts` would raise, before it comes to the noise.
fn alarm(counts: &[u16], extraction: Extraction) -> Option<Alarm> {
    let of_response = || {
        let n = counts.len() / GROUP * (GROUP - 1);
        let ones = match extraction.step() {
            Some(step) => {
                let phases = Phases::of(counts, n, GROUP, step);
                if let Err(alarm) = health::check_phases(&phases, step) {
                    return Some(alarm);
                }
                bits::weight(&phases.response(&phases.dither()))
            }
            None => comparison_tree(&real(counts), GROUP).into_iter().filter(|&sign| sign).count(),
        };
        (!checks::weight_limits(n).contains(&ones)).then(|| Cause::Biased.into())
    };
    health::check_counts(counts, GROUP, extraction).err().or_else(of_response)
}

/// The alarm that the noise would raise, if the samples show that it is constant. A bit of it is the parity of the
/// first batch.
fn constant_noise(samples: &[Vec<u16>]) -> Option<Alarm> {
    let parity = |counts: &Vec<u16>| counts.iter().take(LANES).fold(0, |parity, count| parity ^ (count & 1));
    let is_constant = samples.iter().all(|counts| parity(counts) == parity(&samples[0]));
    (samples.len() >= PARITY_SAMPLES && is_constant).then(|| Cause::RepeatingNoise.into())
}

/// The root mean square and the largest of the drifts from `first` to each of the `later` samples.
fn drifts(first: &[u16], later: &[Vec<u16>]) -> (Option<f64>, Option<f64>) {
    let drifts: Vec<f64> = later.iter().filter_map(|later| drift(first, later)).collect();
    (mean(drifts.iter().map(|drift| drift * drift)).map(f64::sqrt), drifts.into_iter().reduce(f64::max))
}

impl Survey {
    /// Surveys `samples` of every ring's count, for a build with this `extraction`. The drift is held to `ring-128`.
    ///
    /// # Panics
    /// If there is no sample, or they differ in length.
    pub fn of(samples: &[Vec<u16>], extraction: Extraction) -> Self {
        Self::with(samples, extraction, Purpose { name: "ring-128".into(), drift: DRIFT, takes_noise: true })
    }

    /// As [`of`](Self::of), for a build of `code`. A polar code is held to the drift that it bears, and needs no noise.
    ///
    /// # Panics
    /// If there is no sample, or they differ in length.
    pub fn for_code(samples: &[Vec<u16>], code: &Construction, extraction: Extraction) -> Self {
        let Some(step) = code.polar().and(extraction.step()) else { return Self::of(samples, extraction) };
        let drift = Dithered::new(code, step).tolerated_drift(Decoder::default(), FAILURE);
        Self::with(samples, extraction, Purpose { name: code.name().into(), drift, takes_noise: false })
    }

    /// This survey of `samples`, with their drift from an `earlier` sample of the same rings. A key that was enrolled
    /// then would meet that drift now.
    pub fn against(mut self, earlier: &[u16], samples: &[Vec<u16>]) -> Self {
        (self.drift_against, self.worst_drift_against) = drifts(earlier, samples);
        self.drift_parts = DriftParts::of(earlier, samples);
        self.warnings = self.findings();
        self
    }

    fn with(samples: &[Vec<u16>], extraction: Extraction, purpose: Purpose) -> Self {
        let (first, rings) = (&samples[0], samples[0].len());
        assert!(samples.iter().all(|counts| counts.len() == rings), "the samples differ in length");
        let usual: Vec<Usual> = samples.iter().map(|counts| Usual::of(&real(counts))).collect();
        let is_dead = |ring: usize| samples.iter().all(|counts| counts[ring] == 0);
        let strays =
            |ring: usize| samples.iter().zip(&usual).any(|(counts, usual)| !usual.includes(counts[ring].into()));
        let ((drift, worst_drift), noise) = (drifts(first, &samples[1..]), parts::noise(samples));
        let spread = mean(samples.iter().filter_map(|counts| working_spread(&real(counts))));
        let alarms = samples.iter().filter_map(|counts| alarm(counts, extraction));
        let alarm = alarms.clone().next().or_else(|| constant_noise(samples).filter(|_| purpose.takes_noise));
        let mut survey = Self {
            rings,
            samples: samples.len(),
            median_count: mean(usual.iter().map(|usual| usual.median)).expect("there is a sample"),
            dead_rings: (0..rings).filter(|&ring| is_dead(ring)).collect(),
            dead_lanes: (0..LANES.min(rings)).filter(|&lane| (lane..rings).step_by(LANES).all(is_dead)).collect(),
            outlying_rings: (0..rings).filter(|&ring| !is_dead(ring) && strays(ring)).collect(),
            clustered_rings: harmonic::clustered(samples),
            spread,
            noise: noise.map(|[own, _]| own),
            batch_noise: noise.map(|[_, common]| common),
            lane_spread: parts::lane_spread(samples, |ring| !strays(ring)),
            drift,
            worst_drift,
            drift_against: None,
            worst_drift_against: None,
            drift_parts: DriftParts::of(first, &samples[1..]),
            // Two counts are compared, and each is rounded with a variance of 1/12.
            rounding_drift: spread.map(|spread| (2.0_f64 / 12.0).sqrt() / spread),
            refused_samples: alarms.count(),
            cause: alarm.map(|alarm| alarm.cause.name()),
            refusal: alarm.map(|alarm| format!("{alarm}; {}", alarm.cause.advice())),
            warnings: Vec::new(),
            purpose,
        };
        survey.warnings = survey.findings();
        survey
    }

    fn findings(&self) -> Vec<String> {
        let broken = self.dead_rings.len() + self.outlying_rings.len();
        let Purpose { name, drift: limit, takes_noise } = &self.purpose;
        let is_stranger = self.drift_against.and(self.drift_parts).is_some_and(|it| it.independent > STRANGERS_DRIFT);
        let stranger =
            is_stranger.then(|| "the earlier table is as far off as another chip's; is it this board's?".into());
        let worst = self.worst_drift.into_iter().chain(self.worst_drift_against.filter(|_| !is_stranger));
        let drifting = worst.reduce(f64::max).filter(|drift| drift > limit).map(|drift| {
            format!(
                "the drift reaches {drift:.2}, and {name} is made for {limit}; keep the supply steady and the logic \
                 near the rings quiet, or, if they have never been enrolled, build a code from \
                 `pufkey design --extract dither --drift {:.2}`",
                (100.0 * drift).ceil().min(100.0) / 100.0
            )
        });
        let broken = (broken > 0 && self.refusal.is_none()).then(|| {
            "a dead or outlying ring adds no secret to the key, and with dither one that lies far out stops an \
             enrolment; check that the build passed the ring audit"
                .into()
        });
        let few = (*takes_noise && self.samples < PARITY_SAMPLES)
            .then(|| format!("fewer than {PARITY_SAMPLES} samples do not show whether an enrolment's noise varies"));
        let together = self.drift_parts.into_iter().flat_map(DriftParts::warnings);
        let clustered = harmonic::warning(self.clustered_rings.len());
        [stranger, drifting, broken, clustered, few].into_iter().flatten().chain(together).collect()
    }
}
