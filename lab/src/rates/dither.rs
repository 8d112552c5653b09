//! Dithered extraction: how often it fails at a drift, and how strong its key is at an own share.
//!
//! The *spread* is the standard deviation of a chip's values. The *drift* is that of a value's change since enrolment,
//! and the *own share* that of its part which is independent from ring to ring, both over the spread. Both parts are
//! taken to be normal, and independent from value to value.
//!
//! ```
//! use pufkey_lab::rates::dither::{default_step, Dithered, DRIFT, OWN_SHARE};
//! use pufkey_model::{Construction, Decoder};
//!
//! let code: Construction = "polar-128".parse()?;
//! let dithered = Dithered::new(&code, default_step(&code)?);
//! assert!(dithered.strength(OWN_SHARE) >= 128.0 && dithered.bound(Decoder::Gmd, DRIFT).total <= 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use super::bound::{bound_by, polar_bound, refined};
use super::polar::Density;
use super::strength::{dither_guess, odd_cell, Leak};
use super::tail::beyond;
use super::{binomial, Bound};
use pufkey_model::dither::{self, spread, Step, RANGE_BITS};
use pufkey_model::health::{Limits, LANES};
use pufkey_model::{Construction, Decoder};
use statrs::function::erf::{erf, erfc};
use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};
use std::sync::OnceLock;

/// The drift that the named constructions are made for. It flips 5% of the signs.
pub const DRIFT: f64 = 0.16;
/// The own share at which a default step leaves the key its full strength.
pub const OWN_SHARE: f64 = 0.6;

/// The chance of a failure at which the drift that a construction bears is stated.
pub(crate) const FAILURE: f64 = 1e-9;
/// The share of that drift from which a measured one gets a warning.
const NEAR: f64 = 0.8;

/// The spacing of the spreads over which a bound is averaged, in standard deviations.
const SPACING: f64 = 0.5;
/// Those spreads, in spacings from the mean. The chance of a lower one is 1e-21.
const SPREADS: std::ops::RangeInclusive<i32> = -19..=10;

/// A code with the step of its quantizer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Dithered<'a> {
    /// The code.
    pub code: &'a Construction,
    /// The step.
    pub step: Step,
    /// The rings under one transform.
    pub group: usize,
}

/// Why a code cannot be used with dither as it is asked for.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoStep {
    /// It has too few message bits.
    #[error(
        "no step leaves {code} its key's {bits} bits of strength, since it has only k = {k}; use polar-128 or a name \
         from `pufkey design --extract dither`, or give --step to accept a weaker key"
    )]
    Weak {
        /// The code's name.
        code: String,
        /// The bits in its key.
        bits: usize,
        /// The bits in its message.
        k: usize,
    },
    /// A forger could guess the response.
    #[error("a step of {step} lets a forger guess the {n} bits of {code}; give a smaller --step, or a longer code")]
    Forgeable {
        /// The code's name.
        code: String,
        /// The bits in its response.
        n: usize,
        /// The step.
        step: Step,
    },
}

/// Every step, the narrowest first.
pub fn steps() -> impl DoubleEndedIterator<Item = Step> {
    (Step::MIN.hundredths()..=Step::MAX.hundredths()).filter_map(Step::from_hundredths)
}

/// What an attacker knows of a dithered bit at each step, computed when it is first needed.
pub(crate) struct Leaks {
    own_share: f64,
    by_step: Vec<OnceLock<Leak>>,
}

impl Leaks {
    pub(crate) fn new(own_share: f64) -> Self {
        Self { own_share, by_step: vec![OnceLock::new(); usize::from(Step::MAX.hundredths()) + 1] }
    }

    pub(crate) fn at(&self, step: Step) -> &Leak {
        self.by_step[usize::from(step.hundredths())].get_or_init(|| Leak::dithered(step.value() / self.own_share))
    }

    /// The widest step that leaves `bits` of strength, and that the model accepts.
    pub(crate) fn widest(&self, code: &Construction, bits: usize) -> Option<Step> {
        let (steps, n): (Vec<Step>, _) = (steps().collect(), code.n());
        let will_do =
            |&step: &Step| self.at(step).dimension(n, bits) <= code.k() && dither::distance_limit(n, step).is_some();
        steps[..steps.partition_point(will_do)].last().copied()
    }
}

/// The step that belongs to the name of `code`, or else the widest that leaves its key's strength at [`OWN_SHARE`].
pub fn default_step(code: &Construction) -> Result<Step, NoStep> {
    let bits = 8 * code.key_bytes();
    let step = code.fixed_step().or_else(|| Leaks::new(OWN_SHARE).widest(code, bits));
    step.ok_or_else(|| NoStep::Weak { code: code.name().into(), bits, k: code.k() })
}

/// The chance that a bit is wrong when its value has changed by a normal amount of `sigma` cells.
pub fn error_rate(sigma: f64) -> f64 {
    if sigma > 1.0 {
        return odd_cell(1.0 / sigma);
    } else if sigma < 0.01 {
        return 0.0;
    }
    let beyond = |edge: f64| beyond(edge, sigma);
    (0..5).map(|cell| 2.0 * f64::from(cell)).map(|cell| beyond(cell + 0.5) - beyond(cell + 1.5)).sum::<f64>().max(0.0)
}

/// The standard deviation of a spread's estimate from the pairs of `rings` rings, over its mean.
pub(crate) fn spread_variation(rings: usize) -> f64 {
    ((FRAC_PI_2 - 1.0) / (rings / 2) as f64).sqrt()
}

/// The chance that normal counts, whose spread comes out as `spread` times the usual, break the limits of a
/// reproduction. That they once kept to the stricter limits of an enrolment is left out of account.
fn count_tests(rings: usize, spread: f64) -> f64 {
    let rings = rings - rings % (2 * LANES);
    let (limits, pairs) = (Limits::of_reproduction(rings), rings / 2);
    // Thresholds are in mean distances, of which √π are 2 sigmas of a count.
    let scale = |times: f64| times * pairs as f64 / (1 << spread::shift(pairs)) as f64 / PI.sqrt();
    let near = erf(scale(spread * f64::from(limits.near_multiplier) / (1 << spread::shift(pairs)) as f64));
    // A lane's test counts each of its distances twice. Outliers raise the spread, so theirs takes the usual one.
    // Counts break the other limits far more rarely than these two.
    let stuck = LANES as f64 * binomial::above(limits.near_batches / 2, rings / LANES / 2, near);
    stuck + binomial::above(limits.clipped_pairs, pairs, erfc(scale(1.0)))
}

/// −log₂ of the chance that a forger's guess at `n` bits passes the distance check; 0 if the step has no limit.
pub(crate) fn forgery_bits(n: usize, step: Step, own_share: f64) -> f64 {
    let wrong = 1.0 - dither_guess(step.value() / own_share);
    dither::distance_limit(n, step).map_or(0.0, |limit| -binomial::log2_at_most(limit, n, wrong).min(-0.0))
}

impl<'a> Dithered<'a> {
    /// With the circuit's groups of rings.
    pub fn new(code: &'a Construction, step: Step) -> Self {
        Self { code, step, group: dither::GROUP }
    }

    /// The same, unless the model refuses the step for this code.
    pub fn checked(code: &'a Construction, step: Step) -> Result<Self, NoStep> {
        let forgeable = || NoStep::Forgeable { code: code.name().into(), n: code.n(), step };
        dither::distance_limit(code.n(), step).map(|_| Self::new(code, step)).ok_or_else(forgeable)
    }

    /// The rings that it takes.
    pub fn rings(&self) -> usize {
        dither::rings(self.code.n(), self.group)
    }

    /// Arimoto's bound on the secret bits that are left once the helper data is public. It may exceed the key's size.
    pub fn strength(&self, own_share: f64) -> f64 {
        Leak::dithered(self.step.value() / own_share).strength(self.code.n(), self.code.k() as f64)
    }

    /// That [strength](Self::strength) in whole bits, up to the size of the key.
    pub fn key_strength(&self, own_share: f64) -> usize {
        (self.strength(own_share) as usize).min(8 * self.code.key_bytes())
    }

    /// A warning, if the step leaves the key less than its full strength at [`OWN_SHARE`].
    pub fn weakness(&self) -> Option<String> {
        let (Self { code, step, .. }, bits) = (self, 8 * self.code.key_bytes());
        let left = self.key_strength(OWN_SHARE);
        let remedy = || match default_step(code) {
            Ok(default) => format!("without --step it is {default}, which leaves them all"),
            Err(_) => "`pufkey design --extract dither` finds a code that leaves them all".into(),
        };
        (left < bits).then(|| {
            format!(
                "a step of {step} leaves {} only {left} of its key's {bits} bits of strength at an own share of \
                 {OWN_SHARE}; {}",
                code.name(),
                remedy()
            )
        })
    }

    /// −log₂ of the chance that a guess passes the distance check, for a forger who picks the dither and knows all of
    /// each value but its independent part.
    pub fn forgery_bits(&self, own_share: f64) -> f64 {
        forgery_bits(self.code.n(), self.step, own_share)
    }

    /// The bit error rate of a chip whose spread comes out as usual.
    pub fn error_rate(&self, drift: f64) -> f64 {
        error_rate(drift / self.step.value())
    }

    /// The bound of a chip whose spread comes out as `spread` times the usual.
    pub(crate) fn bound_of_chip(&self, decoder: Decoder, drift: f64, spread: f64) -> Bound {
        let (limit, cell) = (dither::distance_limit(self.code.n(), self.step), self.step.value() * spread);
        let bound = match self.code.polar() {
            Some(code) => {
                // Only a narrow step lets a healthy value reach the two outermost cells, where it is erased.
                let erased = erfc(f64::from((1 << RANGE_BITS) - 2) * cell / SQRT_2);
                polar_bound(code, &Density::soft(drift / cell, erased), limit)
            }
            None => bound_by(refined, self.code, decoder, error_rate(drift / cell), limit),
        };
        bound.with_count_tests(if drift > 0.0 { count_tests(self.rings(), spread) } else { 0.0 })
    }

    /// The code's bound at the errors that step and drift give, averaged over the chance variation of a chip's spread.
    /// A chip whose spread comes out low has narrow cells, and such chips cause most failures.
    pub fn bound(&self, decoder: Decoder, drift: f64) -> Bound {
        let variation = spread_variation(self.rings());
        let at = |node: i32| {
            let z = SPACING * f64::from(node);
            let spread = (1.0 + z * variation).max(0.01);
            ((-z * z / 2.0).exp() * SPACING / TAU.sqrt(), self.bound_of_chip(decoder, drift, spread))
        };
        Bound::mean(SPREADS.map(at).collect())
    }

    /// The drifts at which the bound is just under 0.002, 0.02 and 0.2, so that failures can be counted.
    pub fn sweep(&self, decoder: Decoder) -> [f64; 3] {
        [0.002, 0.02, 0.2].map(|failure| self.tolerated_drift(decoder, failure))
    }

    /// The highest drift, in steps of 0.001, whose bound is at most `failure`.
    pub fn tolerated_drift(&self, decoder: Decoder, failure: f64) -> f64 {
        super::search::highest(|drift| self.bound(decoder, drift).total <= failure)
    }

    /// A warning, if a `drift` that was measured since enrolment is over four fifths of what the code bears.
    pub fn drift_warning(&self, drift: f64) -> Option<String> {
        (self.bound(Decoder::default(), drift / NEAR).total > FAILURE).then(|| {
            let borne = self.tolerated_drift(Decoder::default(), FAILURE);
            format!(
                "the rings have drifted by {drift:.2}, which is {} the {borne:.3} that {} bears; copy out what the key \
                 protects while it still comes back, and keep the temperature, the supply and the bitstream as they \
                 were at enrolment",
                if drift > borne { "beyond" } else { "near" },
                self.code.name()
            )
        })
    }
}
