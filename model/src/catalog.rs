//! The names of constructions.
//!
//! Beside the [`NAMED`] ones and the [`RING_CODES`], `gc-<chain>-<rows>-<k1>-<k2>…` names the code with that inner
//! [`Chain`], that many rows and those outer dimensions. Helper files hold a name, so what a name means must never
//! change.

use crate::construction::Construction;
use crate::dither::Step;
use crate::field::Field;
use crate::inner::InnerCode;
use crate::key::KEY_BYTES;
use crate::outer::{Bch, Outer, ReedMuller, ReedSolomon};
use alloc::{format, string::String, vec, vec::Vec};
use core::ops::RangeInclusive;
use core::str::FromStr;

/// The constructions with a name of their own. The first is the default.
pub const NAMED: [&str; 6] = ["gc-rs", "gc-rs-896", "gc-rm", "rs-2048", "rs-1152", "bch-rep"];

/// A construction for dithered rings. Its code and step never change.
#[derive(Clone, Copy, Debug)]
pub struct RingCode {
    /// Its name.
    pub name: &'static str,
    /// The name that spells its code out.
    pub code: &'static str,
    /// Its step.
    pub step: Step,
    /// The length of its key.
    pub key_bytes: usize,
}

/// The constructions for dithered rings. The first is the default with dither.
pub const RING_CODES: [RingCode; 2] = [
    RingCode { name: "ring-128", code: "gc-e16-30-15-25-25", step: Step::from_hundredths(97).unwrap(), key_bytes: 16 },
    RingCode { name: "ring-256", code: "gc-e32-32-26-30-31", step: Step::from_hundredths(75).unwrap(), key_bytes: 32 },
];

/// The rows that a construction may have.
pub const ROWS: RangeInclusive<usize> = 8..=128;
/// The fewest bits in a word. Below this the distance check leaves hardly any room for noise.
pub const MIN_N: usize = 256;
/// The fewest bits in a message.
pub const MIN_K: usize = 64;

/// An inner code with the widths of its levels' labels.
#[derive(Clone, Copy, Debug)]
pub struct Chain {
    /// Its part of a construction's name.
    pub name: &'static str,
    /// Its subcodes, for people.
    pub description: &'static str,
    /// The label widths, first level first.
    pub labels: &'static [usize],
    inner: fn() -> InnerCode,
}

/// Every inner chain. All Reed-Solomon levels of a chain share a field, so one circuit decodes them.
pub const CHAINS: [Chain; 6] = [
    Chain::new("e32", "(32,11,12) ⊃ RM(1,5) ⊃ repetition", &[5, 5, 1], InnerCode::dual_bch),
    Chain::new("r32", "RM(1,5) ⊃ repetition", &[5, 1], || InnerCode::simplex(5)),
    Chain::new("s32", "RM(1,5)", &[6], || InnerCode::simplex(5)),
    Chain::new("e16", "RM(2,4) ⊃ (16,6,6) ⊃ repetition", &[5, 5, 1], InnerCode::extended_hamming),
    Chain::new("r16", "RM(1,4) ⊃ repetition", &[4, 1], || InnerCode::simplex(4)),
    Chain::new("s16", "RM(1,4)", &[5], || InnerCode::simplex(4)),
];

/// A name that stands for no construction.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{name:?} is no construction: {reason}; use one of {}, {} or a name from `pufkey design`",
    NAMED.join(", "),
    RING_CODES.map(|ring| ring.name).join(", ")
)]
pub struct UnknownCode {
    /// The name.
    pub name: String,
    /// What is wrong with it.
    pub reason: String,
}

impl Chain {
    const fn new(
        name: &'static str,
        description: &'static str,
        labels: &'static [usize],
        inner: fn() -> InnerCode,
    ) -> Self {
        Self { name, description, labels, inner }
    }

    /// The inner code.
    pub fn inner(&self) -> InnerCode {
        (self.inner)()
    }

    /// The name of the construction with these rows and outer dimensions.
    pub fn code_name(&self, rows: usize, dimensions: &[usize]) -> String {
        dimensions.iter().fold(format!("gc-{}-{rows}", self.name), |name, k| format!("{name}-{k}"))
    }
}

/// The outer code of this size for labels of `bits` bits: Reed-Solomon if the field has a point for every row,
/// otherwise a member of the Reed-Muller [family](ReedMuller::family).
pub fn outer_code(bits: usize, rows: usize, dimension: usize) -> Option<Outer> {
    if rows <= 1 << bits {
        let exists = (1..rows).contains(&dimension);
        exists.then(|| Outer::ReedSolomon(ReedSolomon::new(Field::new(bits), rows, dimension)))
    } else {
        ReedMuller::family(rows).into_iter().find(|code| code.dimension() == dimension).map(Outer::ReedMuller)
    }
}

/// The [`NAMED`] constructions.
pub fn named() -> impl Iterator<Item = Construction> {
    NAMED.iter().map(|name| name.parse().expect("a named construction exists"))
}

/// The [`RING_CODES`].
pub fn ring_codes() -> impl Iterator<Item = Construction> {
    RING_CODES.iter().map(|ring| ring.name.parse().expect("a named construction exists"))
}

fn ring_code(name: &str) -> Option<RingCode> {
    RING_CODES.into_iter().find(|ring| ring.name == name)
}

impl Construction {
    /// The bytes in its key: 32 for `ring-256`, and otherwise 16.
    pub fn key_bytes(&self) -> usize {
        ring_code(self.name()).map_or(KEY_BYTES, |ring| ring.key_bytes)
    }

    /// The step that belongs to its name, if it is one of the [`RING_CODES`].
    pub fn fixed_step(&self) -> Option<Step> {
        ring_code(self.name()).map(|ring| ring.step)
    }
}

fn build(name: &str, description: &str) -> Result<Construction, String> {
    let mut parts = description.strip_prefix("gc-").unwrap_or("").split('-');
    let chain = parts.next().and_then(|part| CHAINS.iter().find(|chain| chain.name == part));
    let chain = chain.ok_or("the name is not known")?;
    let numbers: Vec<usize> = parts.map_while(|part| part.parse().ok()).collect();
    // Spelling is part of the key, so each code has just one.
    if numbers.len() != 1 + chain.labels.len() || chain.code_name(numbers[0], &numbers[1..]) != description {
        return Err(format!("{} takes the rows and {} outer dimensions", chain.name, chain.labels.len()));
    }
    let rows = numbers[0];
    if !ROWS.contains(&rows) {
        return Err(format!("it needs {} to {} rows", ROWS.start(), ROWS.end()));
    }
    let level = |(&bits, &k)| match outer_code(bits, rows, k) {
        Some(outer) => Ok((bits, outer)),
        None => Err(format!("no outer code of length {rows} has dimension {k}")),
    };
    let levels = chain.labels.iter().zip(&numbers[1..]).map(level).collect::<Result<_, _>>()?;
    let code = Construction::new(name.into(), chain.inner(), levels);
    if code.n() < MIN_N || code.k() < MIN_K {
        return Err(format!("a key needs n ≥ {MIN_N} and k ≥ {MIN_K}, not n = {} and k = {}", code.n(), code.k()));
    }
    Ok(code)
}

impl FromStr for Construction {
    type Err = UnknownCode;

    fn from_str(name: &str) -> Result<Self, UnknownCode> {
        let description = match name {
            "gc-rs" => "gc-e32-32-2-19-26",
            "gc-rs-896" => "gc-e32-28-4-17-23",
            "gc-rm" => "gc-r16-128-8-99",
            "rs-2048" => "gc-s32-64-22",
            "rs-1152" => "gc-s32-36-22",
            "bch-rep" => {
                let outer = Outer::Bch(Bch::new(Field::new(9), 318, 35));
                return Ok(Self::new(name.into(), InnerCode::repetition(7), vec![(1, outer)]));
            }
            other => ring_code(other).map_or(other, |ring| ring.code),
        };
        build(name, description).map_err(|reason| UnknownCode { name: name.into(), reason })
    }
}
