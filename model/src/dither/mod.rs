//! Dithered extraction, or quantization index modulation: uniform bits from rings that are far from uniform.
//!
//! The counts become [`values`], which are divided by a cell of [`Step`] times their [`Spread`]. A response bit is
//! the parity of a value's cell, and its public *dither* tells where in the cell the value lay. All is in integers,
//! and the circuit gives the same bits.
//!
//! ```
//! use pufkey_model::{dither, Construction, Decoder};
//! use rand::{rngs::OsRng, Rng, SeedableRng};
//!
//! let code: Construction = "ring-128".parse()?;
//! let mut chip = rand_chacha::ChaCha8Rng::seed_from_u64(1); // stands in for 512 rings
//! let counts: Vec<u16> = (0..512).map(|_| chip.gen_range(2900..3000)).collect();
//! let (key, helper) = dither::enroll(&code, code.fixed_step().unwrap(), dither::GROUP, &counts, &mut OsRng)?;
//!
//! let warmer: Vec<u16> = counts.iter().map(|count| count - count / 10).collect();
//! assert_eq!(dither::recover(&helper, dither::GROUP, &warmer, Decoder::Gmd)?.key, key);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod quantizer;
mod scale;
pub mod spread;
mod step;

pub use quantizer::{dither_bytes, multiplier, rings, values, Phases};
pub use quantizer::{DITHER_BITS, GROUP, MAX_GROUP, PHASE_PLACES, RANGE_BITS};
pub use scale::scale;
pub use spread::Spread;
pub use step::{distance_limit, BadStep, Step, FORGER_OWN_SHARE};

use crate::health::{self, Alarm, Cause};
use crate::key::{self, Binding, KeyError, Recovery, TAG_BYTES};
use crate::{Construction, Decoder, Extraction, Helper, Key};
use alloc::vec::Vec;
use rand_core::{CryptoRng, RngCore};

/// What dithered extraction adds to the helper data. Key and tag depend on both fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dither {
    /// The width of a cell.
    pub step: Step,
    /// [`DITHER_BITS`] bits for each response bit.
    pub bits: Vec<u8>,
}

impl Dither {
    /// The key and the tag of a response with this offset and this dither.
    pub fn derive(&self, code: &Construction, offset: &[u8], response: &[u8]) -> (Key, [u8; TAG_BYTES]) {
        Binding::dithered(code, offset, self).key_and_tag(response)
    }
}

/// The counts that `code` takes, and its distance limit.
fn check<'a>(code: &Construction, step: Step, group: usize, counts: &'a [u16]) -> Result<(&'a [u16], usize), KeyError> {
    if !group.is_power_of_two() || !(2..=MAX_GROUP).contains(&group) {
        return Err(KeyError::Group(group));
    }
    let needed = rings(code.n(), group);
    let counts = counts.get(..needed).ok_or(KeyError::TooFewCounts { found: counts.len(), needed })?;
    Ok((counts, distance_limit(code.n(), step).ok_or(KeyError::StepTooWide { step, n: code.n() })?))
}

/// Makes a new key from the first [`rings`] of `counts`, and the helper data that reproduces it. The counts must pass
/// the [health tests](crate::health).
///
/// `rng` picks the codeword, and must be unpredictable. A `group` other than [`GROUP`] is needed again to reproduce,
/// so note it in the helper data's [`Source`](crate::helper::Source).
pub fn enroll(
    code: &Construction,
    step: Step,
    group: usize,
    counts: &[u16],
    rng: &mut (impl RngCore + CryptoRng),
) -> Result<(Key, Helper), KeyError> {
    let (counts, _) = check(code, step, group, counts)?;
    health::check_counts(counts, group, Extraction::Dither(step))?;
    let phases = Phases::of(counts, code.n(), group, step);
    if phases.saturates() {
        return Err(Alarm::from(Cause::OutlyingCounts).into());
    }
    let dither = Dither { step, bits: phases.dither() };
    let response = phases.response(&dither.bits);
    let offset = key::conceal(code, &response, rng)?;
    let (key, tag) = dither.derive(code, &offset, &response);
    let helper = Helper::new(code.clone(), offset, tag).and_then(|helper| helper.with_dither(dither));
    Ok((key, helper.expect("the offset and the dither fit the code")))
}

/// The enrolled key and root, if `counts` are near the enrolled ones and `helper` is intact. No health test applies.
pub fn recover(helper: &Helper, group: usize, counts: &[u16], decoder: Decoder) -> Result<Recovery, KeyError> {
    let dither = helper.dither().ok_or(KeyError::OtherExtraction(Extraction::Sign))?;
    let (counts, limit) = check(helper.code(), dither.step, group, counts)?;
    let noisy = Phases::of(counts, helper.code().n(), group, dither.step).response(&dither.bits);
    key::correct(helper, &noisy, decoder, limit, None)
}
