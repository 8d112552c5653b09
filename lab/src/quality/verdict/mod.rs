//! Which construction suits a source, why none does, or what would have to be measured to tell.

mod dither;
mod signs;
mod words;

use super::distances::Distances;
use super::entropy::Entropy;
use super::goal::{Goal, Method, Settings};
use super::noise::UNRELATED;
use super::percent;
use super::rings::Rings;
use super::statistics::CONFIDENCE;
use super::trial::Trial;
use crate::files::{Counts, Device, Reading};
use pufkey_model::key::KEY_BYTES;
use serde::Serialize;

/// The most devices that a verdict asks for.
const MOST_DEVICES: usize = 2000;

/// Whether the chips can carry a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// They can.
    Fit,
    /// There is too little data to tell.
    Undetermined,
    /// No construction meets the goal.
    Unfit,
}

/// The conclusion.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the chips can carry a key.
    pub status: Status,
    /// What to use, if the data shows that anything will do.
    pub choice: Option<Choice>,
    /// The conclusion and its reasons, for people.
    pub text: String,
    /// The first three lines of that: whether the chips can carry a key, with what command, and with what margin.
    pub lines: [String; 3],
    /// The least chance that the figures hold, if the source has no flaw of a kind that is not sought.
    pub confidence: f64,
    /// What would do if more devices showed nothing new. Its strength is a forecast.
    pub provisional: Option<Choice>,
    /// About how many devices in all would settle an undetermined verdict.
    pub devices_needed: Option<usize>,
    /// How many readings of each device would.
    pub readings_needed: Option<usize>,
    /// The judgement of each method, the chosen one first.
    pub judgements: Vec<Judgement>,
}

/// The conclusion for one method.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Judgement {
    /// The method.
    pub extraction: Method,
    /// Whether the chips can carry a key with it.
    pub status: Status,
    /// The construction, which is provisional if the status is undetermined.
    pub candidate: Option<Choice>,
    /// Why, for people.
    pub reason: String,
    /// About how many devices in all would settle it.
    pub devices_needed: Option<usize>,
    /// How many readings of each device would.
    pub readings_needed: Option<usize>,
}

/// A construction that meets the goal.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Choice {
    /// Its name.
    pub code: String,
    /// The bits in its response.
    pub n: usize,
    /// The arguments that make `enroll` do what was judged.
    pub options: Vec<String>,
    /// How a reading becomes the response.
    pub extraction: Method,
    /// Whether enrolment must debias.
    pub debias: bool,
    /// The bits to leave out before each reading.
    pub skip: usize,
    /// Dither's step.
    pub step: Option<f64>,
    /// The worst measured noise. With dither it is the error rate at the worst measured drift.
    pub p: f64,
    /// The noise that it is designed for, with the margin.
    pub design_p: f64,
    /// With dither, the worst measured drift.
    pub drift: Option<f64>,
    /// With dither, the drift that it is designed for.
    pub design_drift: Option<f64>,
    /// The bound on a failed reproduction at the designed noise or drift, with the default decoder.
    pub bound: f64,
    /// The least strength of the key, with the verdict's confidence.
    pub key_strength: usize,
    /// Equal to `key_strength`, which allows for the sampling error.
    pub key_strength_low: usize,
    /// A forger's guess passes the distance check with a chance of at most 2 to the minus this.
    pub forgery_bits: usize,
    /// What it did with the given readings.
    pub trial: Trial,
}

/// What a verdict rests on.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub goal: &'a Goal,
    pub settings: &'a Settings,
    pub devices: &'a [Device],
    pub counts: &'a [Option<Counts>],
    pub rings: Option<&'a Rings<'a>>,
    /// Each device's majority vote.
    pub typical: &'a [Reading],
    pub distances: &'a Distances,
    /// That of the whole of `typical`.
    pub entropy: &'a Entropy,
}

impl Judgement {
    fn unfit(extraction: Method, reason: String) -> Self {
        Self { extraction, status: Status::Unfit, candidate: None, reason, devices_needed: None, readings_needed: None }
    }

    /// A candidate, which is provisional if more devices are needed.
    fn of(candidate: Choice, devices_needed: Option<usize>, reason: String) -> Self {
        let status = if devices_needed.is_some() { Status::Undetermined } else { Status::Fit };
        Self { status, devices_needed, candidate: Some(candidate.clone()), ..Self::unfit(candidate.extraction, reason) }
    }

    /// The lower the better. Signs bear more drift than dither, but no circuit debiases.
    fn rank(&self) -> (Status, Option<usize>, bool, bool) {
        let debias = self.candidate.as_ref().is_some_and(|choice| choice.debias);
        let prefers_signs = self.status == Status::Fit;
        (self.status, self.devices_needed, debias, (self.extraction == Method::Sign) != prefers_signs)
    }
}

impl Case<'_> {
    pub fn verdict(&self) -> Verdict {
        let methods = match self.settings.method {
            Some(method) => vec![method],
            None => [Method::Sign].into_iter().chain(self.rings.map(|_| Method::Dither)).collect(),
        };
        let mut judgements: Vec<Judgement> = methods.into_iter().map(|method| self.judge(method)).collect();
        judgements.sort_by_key(Judgement::rank);
        let Judgement { status, ref candidate, devices_needed, readings_needed, .. } = judgements[0];
        let lines = words::headline(&judgements[0]);
        Verdict {
            status,
            choice: candidate.clone().filter(|_| status == Status::Fit),
            text: [&lines[..], &words::reasons(&judgements)].concat().join("\n"),
            lines,
            confidence: CONFIDENCE,
            provisional: candidate.clone().filter(|_| status != Status::Fit),
            devices_needed,
            readings_needed,
            judgements,
        }
    }

    fn judge(&self, method: Method) -> Judgement {
        let worst = self.distances.devices.iter().flat_map(|device| device.intra.iter().map(move |&far| (far, device)));
        match (worst.max_by(|a, b| a.0.total_cmp(&b.0)), method) {
            (_, Method::Dither) if self.rings.is_none() => {
                Judgement::unfit(method, "dither needs a table of ring counts from every device".into())
            }
            (None, _) => Judgement {
                status: Status::Undetermined,
                devices_needed: (self.devices.len() < 2).then_some(2),
                readings_needed: Some(2),
                ..Judgement::unfit(method, "no device has two distinct readings, so the noise is unknown".into())
            },
            (Some((far, device)), _) if far >= UNRELATED => Judgement::unfit(
                method,
                format!(
                    "these are not readings of one PUF: those of {} differ in {} of their bits, and no code corrects \
                     that; check that they are of one chip, of the same cells, and read in the same format",
                    device.name,
                    percent(far)
                ),
            ),
            (_, Method::Sign) => self.signs(),
            (_, Method::Dither) => self.dither(),
        }
    }

    /// The bits that must hold against a forger.
    fn forgery_bits(&self) -> usize {
        self.goal.key_bits.min(8 * KEY_BYTES)
    }

    /// Numbers of devices above the present one, rising by about a quarter.
    fn more_devices(&self) -> Vec<usize> {
        let next = |&count: &usize| Some(count + count.div_ceil(4)).filter(|&next| next <= MOST_DEVICES);
        std::iter::successors(Some(self.devices.len() + 1), next).collect()
    }

    /// `own` and the arguments with which `enroll` reads the files as they were judged.
    fn options(&self, mut own: Vec<String>, group: Option<usize>, skip: usize) -> Vec<String> {
        let numbers = [("--group", group), ("--skip", Some(skip).filter(|&skip| skip > 0))];
        own.extend(numbers.into_iter().filter_map(|(flag, number)| Some([flag.into(), number?.to_string()])).flatten());
        own.extend(self.settings.arguments.iter().cloned());
        own
    }
}
