//! Searches for the shortest constructions for dithered rings, each with its step.
//!
//! ```
//! use pufkey_lab::design::dither::{search, DitherRequest};
//!
//! let mut request = DitherRequest::default();
//! request.rings = 512;
//! assert!(search(&request)?[0].strength >= 128.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[allow(deprecated)]
pub use crate::compat::dither::Request;

use super::{outer_choices, Impossible, MAX_FAIR_REFUSAL};
use crate::rates::dither::{self as figures, Dithered, Leaks, DRIFT, OWN_SHARE};
use crate::rates::{self, binomial};
use pufkey_model::catalog::{self, Chain};
use pufkey_model::dither::{self, Step};
use pufkey_model::key::KEY_BYTES;
use pufkey_model::{Construction, Decoder};
use rayon::prelude::*;
use serde::Serialize;

/// The most response bits that are tried.
const LONGEST: usize = 2048;
/// The outer codes change their kind or their length at these rows. In between, more rows are never much worse.
const SEGMENTS: [usize; 4] = [16, 32, 64, 128];
/// The lengths of polar codes are tried in rows of so many bits.
const POLAR_COLUMNS: usize = 16;
/// The first pass over the steps takes one in so many.
const STRIDE: usize = 5;
/// Outer codes are chosen for a chip whose spread is so many standard deviations low, as such chips fail most.
const UNLUCKY: f64 = 3.0;

/// What a construction must achieve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DitherRequest {
    /// The drift.
    pub drift: f64,
    /// The own share.
    pub own_share: f64,
    /// The strength that must be left once the helper data is public. As many bits, up to 128, hold against a forger.
    pub key_bits: usize,
    /// The highest allowed chance that a key is not reproduced.
    pub failure: f64,
    /// The decoder.
    pub decoder: Decoder,
    /// The step, unless each code is to have the widest that leaves its strength.
    pub step: Option<Step>,
    /// The rings that there are.
    pub rings: usize,
    /// The rings under one transform.
    pub group: usize,
}

/// A construction with its step.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DitherDesign {
    /// Its name, which parses as a [`Construction`].
    pub name: String,
    /// The bits in a response.
    pub n: usize,
    /// The bits in a message.
    pub k: usize,
    /// The rings that it takes.
    pub rings: usize,
    /// The step.
    pub step: f64,
    /// The [bound](Dithered::bound) on a failed reproduction.
    pub bound: f64,
    /// The highest drift at which that bound is at most the request's chance of a failure.
    pub tolerated_drift: f64,
    /// The [strength](Dithered::strength), which may exceed the key's size.
    pub strength: f64,
    /// A forger's guess passes the distance check with a chance of at most 2 to the minus this.
    pub forgery_bits: usize,
    /// The outer codes, first level first. A polar code has none.
    pub outer: Vec<String>,
    /// The most bit errors that the distance check accepts.
    pub distance_limit: Option<usize>,
    /// The arguments that choose it in other commands. They name the step unless it is the default.
    pub options: Vec<String>,
}

impl Default for DitherRequest {
    /// What `ring-128` is made for, from any number of rings.
    fn default() -> Self {
        let (key_bits, decoder, group) = (8 * KEY_BYTES, Decoder::default(), dither::GROUP);
        Self {
            drift: DRIFT,
            own_share: OWN_SHARE,
            key_bits,
            failure: 1e-9,
            decoder,
            step: None,
            rings: usize::MAX,
            group,
        }
    }
}

/// The shortest polar code that is found, the shortest construction of each inner chain, and the named ones that meet
/// `request` with a key of the size that it asks for, shortest first. The list is never empty.
pub fn search(request: &DitherRequest) -> Result<Vec<DitherDesign>, Impossible> {
    let search = Search { request, leaks: Leaks::new(request.own_share) };
    let families: Vec<Family> = catalog::CHAINS.iter().map(Family::Chain).chain([Family::Polar]).collect();
    let found: Vec<Candidate> = families.par_iter().filter_map(|&family| search.shortest(family)).collect();
    let meets = found.par_iter().filter(|found| found.bound <= request.failure);
    let mut designs: Vec<DitherDesign> = meets.map(|found| request.describe(&found.code, found.step)).collect();
    let polar = catalog::polar_codes().filter(|code| 8 * code.key_bytes() >= request.key_bits);
    for named in polar.filter_map(|code| request.judge(&code)).chain(request.named()) {
        let shape = |design: &DitherDesign| (design.outer.clone(), design.n, design.k, design.step);
        designs.retain(|found| shape(found) != shape(&named));
        designs.insert(0, named);
    }
    designs.sort_by(|a, b| a.n.cmp(&b.n).then(a.bound.total_cmp(&b.bound)));
    match found.iter().min_by(|a, b| a.bound.total_cmp(&b.bound)) {
        _ if !designs.is_empty() => Ok(designs),
        Some(best) if best.bound < 0.5 => Err(Impossible::Drift { name: best.code.name().into(), bound: best.bound }),
        _ => Err(Impossible::NoStep),
    }
}

impl DitherRequest {
    /// The one of [`catalog::RING_CODES`] with the smallest key of `key_bits` or more, if it meets the request.
    pub fn named(&self) -> Option<DitherDesign> {
        self.judge(&catalog::ring_codes().find(|code| 8 * code.key_bytes() >= self.key_bits)?)
    }

    /// The figures of `code` with the request's step or its own default, if they meet the request.
    pub fn judge(&self, code: &Construction) -> Option<DitherDesign> {
        let step = self.step.or_else(|| figures::default_step(code).ok())?;
        self.is_met_by(code, step).then(|| self.describe(code, step))
    }

    pub(crate) fn is_met_by(&self, code: &Construction, step: Step) -> bool {
        let dithered = self.dithered(code, step);
        dithered.rings() <= self.rings
            && dithered.strength(self.own_share) >= self.key_bits as f64
            && dithered.forgery_bits(self.own_share) >= self.forgery_bits() as f64
            && dithered.bound(self.decoder, self.drift).total <= self.failure
    }

    fn forgery_bits(&self) -> usize {
        self.key_bits.min(8 * KEY_BYTES)
    }

    fn dithered<'a>(&self, code: &'a Construction, step: Step) -> Dithered<'a> {
        Dithered { code, step, group: self.group }
    }

    fn describe(&self, code: &Construction, step: Step) -> DitherDesign {
        let dithered = self.dithered(code, step);
        let mut options = ["--extract", "dither", "--code", code.name()].map(String::from).to_vec();
        if figures::default_step(code) != Ok(step) {
            options.extend(["--step".into(), step.to_string()]);
        }
        DitherDesign {
            name: code.name().to_owned(),
            n: code.n(),
            k: code.k(),
            rings: dithered.rings(),
            step: step.value(),
            bound: dithered.bound(self.decoder, self.drift).total,
            tolerated_drift: dithered.tolerated_drift(self.decoder, self.failure),
            strength: dithered.strength(self.own_share),
            forgery_bits: dithered.forgery_bits(self.own_share) as usize,
            outer: code.levels().iter().map(ToString::to_string).collect(),
            distance_limit: dither::distance_limit(code.n(), step),
            options,
        }
    }
}

struct Search<'a> {
    request: &'a DitherRequest,
    leaks: Leaks,
}

/// Codes that differ in their rows, and in their message bits.
#[derive(Clone, Copy)]
enum Family<'a> {
    Chain(&'a Chain),
    Polar,
}

impl Family<'_> {
    fn columns(self) -> usize {
        match self {
            Self::Chain(chain) => chain.inner().length(),
            Self::Polar => POLAR_COLUMNS,
        }
    }
}

struct Candidate {
    code: Construction,
    step: Step,
    bound: f64,
}

impl Search<'_> {
    /// The shortest construction of `family` that meets the request, or else the one that comes closest.
    fn shortest(&self, family: Family) -> Option<Candidate> {
        let DitherRequest { rings, group, failure, .. } = *self.request;
        let columns = family.columns();
        let longest = LONGEST.min(rings / group * (group - 1));
        let is_allowed = |rows: &usize| {
            (catalog::MIN_N..=longest).contains(&(rows * columns))
                && rates::weight_check(rows * columns) <= MAX_FAIR_REFUSAL
        };
        let allowed: Vec<usize> = catalog::ROWS.filter(is_allowed).collect();
        let segment = |rows: &usize| SEGMENTS.partition_point(|end| end < rows);
        let mut closest: Option<Candidate> = None;
        for lengths in allowed.chunk_by(|a, b| segment(a) == segment(b)) {
            let Some(longest) = self.hardiest(family, lengths[lengths.len() - 1]) else { continue };
            if longest.bound <= failure {
                let meets = |rows: usize| self.hardiest(family, rows).filter(|found| found.bound <= failure);
                let shorter = &lengths[..lengths.len() - 1];
                let first = shorter.get(shorter.partition_point(|&rows| meets(rows).is_none()));
                return first.and_then(|&rows| meets(rows)).or(Some(longest));
            }
            closest = closest.into_iter().chain([longest]).min_by(|a, b| a.bound.total_cmp(&b.bound));
        }
        closest
    }

    /// The construction of this size with the lowest bound. A wider step has fewer errors, but needs a weaker code.
    fn hardiest(&self, family: Family, rows: usize) -> Option<Candidate> {
        let steps: Vec<Step> = self.request.step.map_or_else(|| figures::steps().collect(), |step| vec![step]);
        let at = |index: usize| Some((index, self.code(family, rows, *steps.get(index)?)?));
        let (best, _) = (0..steps.len()).step_by(STRIDE).filter_map(at).min_by(|a, b| a.1 .1.total_cmp(&b.1 .1))?;
        let mut near: Vec<_> = (best.saturating_sub(STRIDE)..=best + STRIDE).filter_map(at).collect();
        near.sort_by(|a, b| a.1 .1.total_cmp(&b.1 .1));
        let candidate = |(index, (name, _)): (usize, (String, f64))| {
            let code: Construction = name.parse().expect("the search stays within the catalog");
            let widest = self.leaks.widest(&code, self.request.key_bits).filter(|_| self.request.step.is_none());
            let step = widest.filter(|&step| self.holds(code.n(), step)).unwrap_or(steps[index]);
            let bound = self.request.dithered(&code, step).bound(self.request.decoder, self.request.drift).total;
            Candidate { code, step, bound }
        };
        near.into_iter().take(2).map(candidate).min_by(|a, b| a.bound.total_cmp(&b.bound))
    }

    /// Whether the distance check holds against a forger.
    fn holds(&self, n: usize, step: Step) -> bool {
        figures::forgery_bits(n, step, self.request.own_share) >= self.request.forgery_bits() as f64
    }

    /// The name with the lowest bound for an unlucky chip, among those that leave the strength; and that bound.
    fn code(&self, family: Family, rows: usize, step: Step) -> Option<(String, f64)> {
        let (DitherRequest { drift, key_bits, decoder, group, .. }, n) = (*self.request, rows * family.columns());
        let needed = self.leaks.at(step).dimension(n, key_bits).max(catalog::MIN_K);
        let spread = 1.0 - UNLUCKY * figures::spread_variation(dither::rings(n, group));
        let p = figures::error_rate(drift / (step.value() * spread));
        let refused = binomial::above(dither::distance_limit(n, step)?, n, p);
        if needed >= n || refused > 0.5 || !self.holds(n, step) {
            return None;
        }
        match family {
            Family::Chain(chain) if needed > rows * chain.inner().dimension() => None,
            Family::Chain(chain) => {
                let choice = outer_choices(rates::refined, chain, rows, decoder, p, needed).remove(&needed)?;
                Some((chain.code_name(rows, &choice.dimensions), choice.bound + refused))
            }
            Family::Polar => {
                let code: Construction = format!("polar-{n}-{needed}").parse().ok()?;
                let bound = self.request.dithered(&code, step).bound_of_chip(decoder, drift, spread);
                Some((code.name().into(), bound.decoding? + refused))
            }
        }
    }
}
