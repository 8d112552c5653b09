//! All that `pufkey design` does: from its options to a list of constructions.

use crate::choice::{BadOptions, Method, Quantity};
use crate::design::dither::{self, DitherDesign, DitherRequest};
use crate::design::{search, Impossible, SignDesign, SignRequest};
use pufkey_model::key::KEY_BYTES;
use pufkey_model::{Decoder, Step};
use serde::{Serialize, Serializer};
use std::fmt;

const KEY_BITS: usize = 8 * KEY_BYTES;

/// The options of `pufkey design`, as far as they were given.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    /// The extraction, which the other options imply.
    pub extract: Option<Method>,
    /// For signs, the bit error rate.
    pub p: Option<f64>,
    /// For signs, the min-entropy of a bit.
    pub entropy: Option<f64>,
    /// For dither, the drift.
    pub drift: Option<f64>,
    /// For dither, the own share.
    pub own_share: Option<f64>,
    /// For dither, the step.
    pub step: Option<Step>,
    /// The bits that must stay secret.
    pub key_bits: Option<usize>,
    /// The highest allowed chance that a key is not reproduced.
    pub failure: Option<f64>,
    /// The decoder.
    pub decoder: Decoder,
}

/// The constructions that were found, shortest first. It serializes as the command's JSON, and displays as its text.
#[derive(Clone, Debug)]
pub enum Shortlist {
    /// For signs.
    Sign(SignRequest, Vec<SignDesign>),
    /// For dither.
    Dither(DitherRequest, Vec<DitherDesign>),
}

impl Needs {
    /// The constructions that meet the needs, or why none does; unless the options are at fault.
    pub fn search(&self) -> Result<Result<Shortlist, Impossible>, BadOptions> {
        let p = Quantity::P.option("p", self.p)?;
        let entropy = Quantity::ENTROPY.option("entropy", self.entropy)?;
        let drift = Quantity::DRIFT.option("drift", self.drift)?;
        let own_share = Quantity::OWN_SHARE.option("own_share", self.own_share)?;
        let usual = DitherRequest::default();
        let failure = Quantity::FAILURE.option("failure", self.failure)?.unwrap_or(usual.failure);
        let (key_bits, Self { step, decoder, .. }) = (self.key_bits.unwrap_or(usual.key_bits), *self);
        let for_dither = drift.or(own_share).is_some() || step.is_some();
        match (self.extract, for_dither, p) {
            _ if key_bits == 0 => Err(BadOptions::new("--key-bits must be at least 1")),
            (None | Some(Method::Sign), false, Some(p)) => {
                let request = SignRequest { p, key_bits, failure, entropy: entropy.unwrap_or(1.0), decoder };
                Ok(search(&request).map(|designs| Shortlist::Sign(request, designs)))
            }
            (None | Some(Method::Sign), false, None) => {
                Err(BadOptions::new("give the bit error rate, such as --p 0.05; or for ring counts --extract dither"))
            }
            (None | Some(Method::Dither), _, None) if entropy.is_none() => {
                let (drift, own_share) = (drift.unwrap_or(usual.drift), own_share.unwrap_or(usual.own_share));
                let request = DitherRequest { drift, own_share, key_bits, failure, decoder, step, ..usual };
                Ok(dither::search(&request).map(|designs| Shortlist::Dither(request, designs)))
            }
            _ => Err(BadOptions::new(
                "--p and --entropy are for signs, and --drift, --own-share and --step for --extract dither; give one \
                 kind",
            )),
        }
    }
}

impl Shortlist {
    /// What the user should know of these constructions.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        match self {
            Self::Sign(request, designs) => {
                if designs.iter().any(|design| design.forgery_bits < request.key_bits.min(KEY_BITS)) {
                    warnings.push(
                        "the distance check is sized for a uniform source, and with this one some results hold fewer \
                         bits against forged helper data than their key has; keep helper data where an attacker cannot \
                         change it, or debias the source"
                            .into(),
                    );
                }
                if request.key_bits > KEY_BITS {
                    warnings.push(format!(
                        "the derived key always has {KEY_BITS} bits; more secret bits are a margin of entropy"
                    ));
                }
            }
            Self::Dither(request, _) if request.key_bits > KEY_BITS => warnings.push(format!(
                "only polar-256 and ring-256 have a key of more than {KEY_BITS} bits; in others the rest is a margin"
            )),
            Self::Dither(..) => (),
        }
        warnings
    }
}

impl Serialize for Shortlist {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Sign(_, designs) => designs.serialize(serializer),
            Self::Dither(_, designs) => designs.serialize(serializer),
        }
    }
}

impl fmt::Display for Shortlist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sign(request, designs) => sign_table(f, request, designs),
            Self::Dither(request, designs) => dither_table(f, request, designs),
        }
    }
}

fn sign_table(f: &mut fmt::Formatter<'_>, request: &SignRequest, designs: &[SignDesign]) -> fmt::Result {
    let SignRequest { p, entropy, decoder, .. } = request;
    writeln!(f, "{:<22}    n    k  secret  forgery     bound  inner chain; outer codes", "name")?;
    for SignDesign { name, n, k, secret_bits, forgery_bits, bound, chain, outer, .. } in designs {
        let outer = outer.join(", ");
        writeln!(f, "{name:<22} {n:>4} {k:>4} {secret_bits:>7} {forgery_bits:>8} {bound:>9.2e}  {chain}; {outer}")?;
    }
    write!(
        f,
        "\nbound: the most often that a key is not reproduced at p = {p} with --decoder {decoder}.\n\
         secret: min-entropy(response) - (n - k) bits, for a source with a min-entropy of {entropy} a bit.\n\
         forgery: the bits that the distance check holds against forged helper data, for that source."
    )
}

fn dither_table(f: &mut fmt::Formatter<'_>, request: &DitherRequest, designs: &[DitherDesign]) -> fmt::Result {
    let DitherRequest { drift, own_share, failure, decoder, .. } = request;
    writeln!(f, "{:<22}    n    k  rings  step  strength  forgery     bound  bears  outer codes", "name")?;
    for DitherDesign { name, n, k, rings, step, strength, forgery_bits, bound, tolerated_drift, outer, .. } in designs {
        let (strength, outer) = (strength.floor(), if outer.is_empty() { "none".into() } else { outer.join(", ") });
        write!(f, "{name:<22} {n:>4} {k:>4} {rings:>6} {step:>5.2} {strength:>9} {forgery_bits:>8} {bound:>9.2e}")?;
        writeln!(f, "  {tolerated_drift:.3}  {outer}")?;
    }
    write!(
        f,
        "\nbound: the most often that a key is not reproduced at a drift of {drift} with --decoder {decoder}.\n\
         bears: the highest drift at which the bound is at most {failure:e}.\n\
         strength: the bits that stay secret at an own share of {own_share}, by Arimoto's bound.\n\
         forgery: the bits that the distance check holds against forged helper data, at that own share."
    )?;
    designs.iter().take(1).try_for_each(|first| write!(f, "\nUse the first as: {}", first.options.join(" ")))
}
