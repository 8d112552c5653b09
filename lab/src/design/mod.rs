//! Searches the catalog for the shortest constructions that meet a user's needs.
//!
//! ```
//! use pufkey_lab::design::{search, SignRequest};
//!
//! let shortest = &search(&SignRequest::new(0.05))?[0];
//! assert!(shortest.n < 512 && shortest.bound <= 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod dither;
mod impossible;
mod menu;

#[allow(deprecated)]
pub use crate::compat::{Design, Request};
pub use impossible::Impossible;
pub(crate) use menu::Menu;

use crate::rates::{self, Method};
use pufkey_model::catalog::{self, Chain};
use pufkey_model::construction::Level;
use pufkey_model::outer::{Outer, ReedMuller};
use pufkey_model::{checks, Construction, Decoder};
use rayon::prelude::*;
use serde::Serialize;
use std::collections::BTreeMap;

/// The most often that the weight check may refuse to enrol a chip with fair bits. It rules out the shortest codes.
pub const MAX_FAIR_REFUSAL: f64 = 1e-4;

/// Outer codes are chosen for at least this much noise. Without any, the weakest would look as good as the strongest.
const MIN_P: f64 = 1e-9;

/// What a construction must achieve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SignRequest {
    /// The bit error rate.
    pub p: f64,
    /// The min-entropy that the response must keep once its helper data is public.
    pub key_bits: usize,
    /// The highest allowed chance that a key is not reproduced.
    pub failure: f64,
    /// The min-entropy of the source, in bits for each of its bits.
    pub entropy: f64,
    /// The decoder.
    pub decoder: Decoder,
}

/// A construction for signs that the search found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SignDesign {
    /// Its name, which parses as a [`Construction`].
    pub name: String,
    /// The bits in a response.
    pub n: usize,
    /// The bits in a message.
    pub k: usize,
    /// The [bound](rates::bound) on a failed reproduction.
    pub bound: f64,
    /// min-entropy(response) − (n − k), in whole bits.
    pub secret_bits: usize,
    /// A forger's guess passes the distance check with a chance of at most 2 to the minus this. It is 128 or more for a
    /// uniform source.
    pub forgery_bits: usize,
    /// The chain of inner codes.
    pub chain: &'static str,
    /// The outer codes, first level first.
    pub outer: Vec<String>,
    /// The most bit errors that the distance check accepts.
    pub distance_limit: usize,
    /// The share of `bound` that is due to the distance check.
    pub distance_check: f64,
    /// The chance that the weight check refuses to enrol a chip with fair bits.
    pub weight_check: f64,
}

/// The shortest construction of each inner chain that meets `request`, shortest first. Each has the outer dimensions
/// that give its length the lowest bound. The list is never empty.
pub fn search(request: &SignRequest) -> Result<Vec<SignDesign>, Impossible> {
    impossible::rule_out(request.p, request.entropy, request.key_bits, request.failure)?;
    let mut designs: Vec<SignDesign> = catalog::CHAINS.par_iter().filter_map(|chain| request.shortest(chain)).collect();
    let closest = designs.iter().min_by(|a, b| a.bound.total_cmp(&b.bound)).cloned();
    designs.retain(|design| design.bound <= request.failure);
    designs.sort_by(|a, b| a.n.cmp(&b.n).then(a.bound.total_cmp(&b.bound)));
    match closest {
        _ if !designs.is_empty() => Ok(designs),
        Some(SignDesign { name, bound, .. }) if bound < 1.0 => Err(Impossible::Unreliable { name, bound }),
        _ => Err(Impossible::NoCode),
    }
}

/// Outer dimensions for some levels, and the sum of those levels' bounds.
#[derive(Clone, Default)]
struct Choice {
    dimensions: Vec<usize>,
    bound: f64,
}

impl SignRequest {
    /// The paper's task at bit error rate `p`: 128 bits from a uniform source, lost at most once in 10^9 readings.
    pub fn new(p: f64) -> Self {
        Self { p, key_bits: 128, failure: 1e-9, entropy: 1.0, decoder: Decoder::default() }
    }

    /// The bits by which a response of `n` bits falls short of full entropy, rounded up.
    fn shortfall(&self, n: usize) -> usize {
        // The margin keeps a product that is a whole number from being rounded up through the error of a float.
        (n as f64 * (1.0 - self.entropy) - 1e-9).ceil() as usize
    }

    /// The shortest construction of `chain` that meets the request, or else the one that comes closest.
    fn shortest(&self, chain: &Chain) -> Option<SignDesign> {
        let mut closest: Option<(String, f64)> = None;
        for rows in catalog::ROWS {
            let Some(choice) = self.most_reliable(chain, rows) else { continue };
            if closest.as_ref().is_none_or(|(_, bound)| choice.bound < *bound) {
                closest = Some((chain.code_name(rows, &choice.dimensions), choice.bound));
            }
            if choice.bound <= self.failure {
                break;
            }
        }
        closest.map(|(name, _)| self.describe(chain, name.parse().expect("the search stays within the catalog")))
    }

    /// The dimensions with the lowest bound among those that leave enough secret bits.
    fn most_reliable(&self, chain: &Chain, rows: usize) -> Option<Choice> {
        let inner = chain.inner();
        let n = rows * inner.length();
        let needed = self.key_bits.saturating_add(self.shortfall(n)).max(catalog::MIN_K);
        if n < catalog::MIN_N || needed > rows * inner.dimension() || rates::weight_check(n) > MAX_FAIR_REFUSAL {
            return None;
        }
        let choice = outer_choices(rates::plain, chain, rows, self.decoder, self.p, needed).remove(&needed)?;
        Some(Choice { bound: choice.bound + rates::distance_check(n, self.p), ..choice })
    }

    fn describe(&self, chain: &Chain, code: Construction) -> SignDesign {
        let named = catalog::named().find(|named| named.inner() == code.inner() && named.levels() == code.levels());
        let code = named.unwrap_or(code);
        let (n, k, bound) = (code.n(), code.k(), rates::bound(&code, self.decoder, self.p));
        SignDesign {
            name: code.name().to_owned(),
            n,
            k,
            bound: bound.total,
            secret_bits: k - self.shortfall(n),
            forgery_bits: (rates::guess_bits(n) as usize).saturating_sub(self.shortfall(n)),
            chain: chain.description,
            outer: bound.levels.into_iter().map(|level| level.outer).collect(),
            distance_limit: checks::distance_limit(n),
            distance_check: bound.distance_check,
            weight_check: rates::weight_check(n),
        }
    }
}

/// For each number of message bits, the outer dimensions with the lowest bound. More than `enough` count as that many.
fn outer_choices(
    method: Method,
    chain: &Chain,
    rows: usize,
    decoder: Decoder,
    p: f64,
    enough: usize,
) -> BTreeMap<usize, Choice> {
    let inner = chain.inner();
    let mut best = BTreeMap::from([(0, Choice::default())]);
    let mut below = inner.dimension();
    for &bits in chain.labels {
        below -= bits;
        let mut next = BTreeMap::<usize, Choice>::new();
        for outer in outer_codes(bits, rows) {
            let dimension = outer.dimension();
            let share = method(&inner, &Level { bits, below, outer }, decoder, p.max(MIN_P)).total;
            for (k, choice) in &best {
                let (k, bound) = (enough.min(k + bits * dimension), choice.bound + share);
                if next.get(&k).is_none_or(|known| bound < known.bound) {
                    next.insert(k, Choice { dimensions: [&choice.dimensions[..], &[dimension]].concat(), bound });
                }
            }
        }
        best = next;
    }
    best
}

/// Every outer code that a name can give to labels of `bits` bits.
fn outer_codes(bits: usize, rows: usize) -> impl Iterator<Item = Outer> {
    let dimensions: Vec<usize> = match rows <= 1 << bits {
        true => (1..rows).collect(),
        false => ReedMuller::family(rows).iter().map(ReedMuller::dimension).collect(),
    };
    dimensions.into_iter().filter_map(move |dimension| catalog::outer_code(bits, rows, dimension))
}
