//! The one way from a reading to a key.
//!
//! A [`Scheme`] is a code with the way in which a [`Reading`] becomes its response. [`Scheme::enroll`] makes a key and
//! its helper data, and [`Helper::recover`] gets the key back.
//!
//! ```
//! use pufkey_model::{Construction, Decoder, Extraction, Reading, Scheme};
//! use rand::{rngs::OsRng, Rng, SeedableRng};
//!
//! let code: Construction = "polar-128".parse()?;
//! let scheme = Scheme::new(code.clone(), Extraction::Dither(code.fixed_step().unwrap()))?;
//! let mut chip = rand_chacha::ChaCha8Rng::seed_from_u64(1); // stands in for 512 rings
//! let counts: Vec<u16> = (0..512).map(|_| chip.gen_range(2900..3000)).collect();
//! let (key, helper) = scheme.enroll(Reading::counts(&counts), &mut OsRng)?;
//!
//! let warmer: Vec<u16> = counts.iter().map(|count| count - count / 10).collect();
//! assert_eq!(helper.recover(Reading::counts(&warmer), Decoder::Gmd)?.key, key);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod binding;
pub(crate) mod dithered;
mod measured;
pub(crate) mod signs;

pub use crate::definition::{Reading, Scheme};
pub use binding::{label, root_label};

use crate::dither::Dither;
use crate::key::{KeyError, Recovery};
use crate::polar::Gauge;
use crate::{bits, checks, Decoder, Helper, Key};
use alloc::vec;
use binding::Binding;
use measured::Measured;
use rand_core::{CryptoRng, RngCore};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

impl Scheme {
    /// Makes a new key, and the helper data that reproduces it. Counts must pass the [health tests](crate::health).
    ///
    /// Unless the code is polar, `rng` picks a codeword. Whoever knows that gets the response from the offset, so it
    /// must be unpredictable.
    pub fn enroll(&self, reading: Reading, rng: &mut (impl RngCore + CryptoRng)) -> Result<(Key, Helper), KeyError> {
        let (measured, dither) = Measured::at_enrolment(self, reading)?;
        let (code, response) = (&self.code, measured.response());
        let ones = bits::weight(response);
        if !checks::weight_limits(code.n()).contains(&ones) {
            return Err(KeyError::Biased { ones, n: code.n() });
        }
        let sketch = code.polar().map(|polar| polar.syndrome(response)).unwrap_or_else(|| {
            let mut message = Zeroizing::new(vec![0; code.k().div_ceil(8)]);
            rng.fill_bytes(&mut message);
            bits::xor(response, &code.encode(&message))
        });
        let (key, tag) = self.binding(&sketch, dither.as_ref()).key_and_tag(response);
        let dither = dither.map(|dither| dither.bits).unwrap_or_default();
        Ok((key, Helper::of(self.clone(), sketch, tag, dither).expect("the fields were made for the scheme")))
    }

    fn binding<'a>(&'a self, sketch: &'a [u8], dither: Option<&'a Dither>) -> Binding<'a> {
        Binding { code: &self.code, sketch, dither, bound: &self.bound }
    }
}

impl Helper {
    /// The enrolled key, if `reading` is near the enrolled one and this helper data is intact.
    ///
    /// Helper data can be forged, with a tag that fits. So the corrected response must lie near the reading, and both
    /// must be what an enrolment could have accepted. Every refusal is [`KeyError::NotReproduced`].
    pub fn recover(&self, reading: Reading, decoder: Decoder) -> Result<Recovery, KeyError> {
        let scheme = self.scheme();
        let (measured, plausible) = Measured::at_reproduction(scheme, reading, self.dither())?;
        let (code, limit) = (scheme.code(), scheme.distance_limit()?);
        let found = measured.correct(code, self.offset(), decoder).ok_or(KeyError::NotReproduced)?;
        let binding = scheme.binding(self.offset(), self.dither());
        let (key, tag) = binding.key_and_tag(&found.response);
        let balanced = checks::weight_limits(code.n()).contains(&bits::weight(&found.response));
        if !(plausible & balanced & (found.distance <= limit) & bool::from(tag.ct_eq(self.tag()))) {
            return Err(KeyError::NotReproduced);
        }
        let gauge = scheme.extraction.step().map(|step| Gauge::new(code.n(), step));
        let drift = gauge.zip(found.deviations).map(|(gauge, sum)| gauge.drift(sum));
        Ok(Recovery { key, root: binding.root(&found.response), corrected: found.corrected, limit, drift })
    }
}
