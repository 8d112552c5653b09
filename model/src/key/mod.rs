//! Code-offset enrolment and reproduction.
//!
//! ```text
//! offset = response XOR codeword
//! digest = SHA-256(label ‖ offset ‖ response ‖ bound fields)        from signs or memory
//! digest = SHA-256(label ‖ step ‖ dither ‖ offset ‖ response)       with dither
//! key    = digest[0..16]        tag = digest[16..32]
//! key    = digest               tag = SHA-256(digest)[0..16]        for a 256-bit key
//! ```
//!
//! The root of the [services](crate::services) is the same digest with the [`root_label`].

mod binding;
mod debias;
mod secret;

pub(crate) use binding::Binding;
pub use binding::{label, root_label};
pub use debias::Selection;
pub use secret::Key;

use crate::health::Alarm;
use crate::services::Root;
use crate::{bits, checks, dither, Construction, Decoder, Extraction, Helper, Step};
use alloc::{vec, vec::Vec};
use rand_core::{CryptoRng, RngCore};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

/// The bytes in a 128-bit key. See [`Construction::key_bytes`].
pub const KEY_BYTES: usize = 16;
/// The bytes in a tag.
pub const TAG_BYTES: usize = 16;
/// The bytes in the label that starts the hash.
pub const LABEL_BYTES: usize = 32;
/// The bytes in a SHA-256 digest.
pub const DIGEST_BYTES: usize = 32;

/// All that a reproduction in software finds. A circuit tells nothing but the key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recovery {
    /// The enrolled key.
    pub key: Key,
    /// The root of the key services.
    pub root: Root,
    /// The bits of the response that were wrong.
    pub corrected: usize,
    /// The most that the distance check allows. The decoder may give up sooner.
    pub limit: usize,
}

/// The further helper fields that change how a reading becomes the response. The circuit has none.
///
/// Each one that is present is hashed after the response, in this order: its name in ASCII, a zero byte, its length in
/// bytes as a 64-bit big-endian number, and its bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bound {
    /// The pairs that debiasing kept.
    pub selection: Option<Selection>,
    /// The digest of the calibration that the caller subtracts from the ring counts of every reading.
    pub calibration: Option<[u8; DIGEST_BYTES]>,
}

impl Bound {
    /// The n bits of `reading` that make the response: the selected ones, or else the first.
    pub fn response(&self, code: &Construction, reading: &[u8]) -> Result<Zeroizing<Vec<u8>>, KeyError> {
        match &self.selection {
            Some(selection) => selection.response(reading),
            None => response(code, reading),
        }
    }

    /// The key and the tag of a response with this offset and these fields.
    pub fn derive(&self, code: &Construction, offset: &[u8], response: &[u8]) -> (Key, [u8; TAG_BYTES]) {
        Binding::bound(code, offset, self).key_and_tag(response)
    }
}

/// Why there is no key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    /// The reading is shorter than the code.
    #[error("the reading has {found} bits and the code needs {needed}")]
    TooShort {
        /// The bits in the reading.
        found: usize,
        /// The bits that it needs.
        needed: usize,
    },
    /// Debiasing leaves fewer bits than the code has.
    #[error("the reading has {found} pairs of unequal bits and debiasing needs {needed}")]
    TooFewPairs {
        /// The unequal pairs in the reading.
        found: usize,
        /// The bits of the code.
        needed: usize,
    },
    /// The response fails the weight check.
    #[error("the response has {ones} ones in {n} bits, and enrolment needs 40% to 60%")]
    Biased {
        /// The ones in the response.
        ones: usize,
        /// The bits in the response.
        n: usize,
    },
    /// Decoding, the tag or the distance check failed. Which one is not told.
    #[error("the key was not reproduced")]
    NotReproduced,
    /// The counts or the noise fail a health test.
    #[error(transparent)]
    Unhealthy(#[from] Alarm),
    /// There are fewer counts than dithered extraction takes.
    #[error("the reading has {found} rings and the code needs {needed}")]
    TooFewCounts {
        /// The counts in the reading.
        found: usize,
        /// The counts that it needs.
        needed: usize,
    },
    /// Dithered extraction has no transform of this size.
    #[error("dither takes groups of 2, 4 and so on up to {max} rings, not {0}", max = dither::MAX_GROUP)]
    Group(usize),
    /// No distance limit keeps 128 bits against a forger.
    #[error("a forger could guess {n} bits at a step of {step}; use a narrower step or a longer code")]
    StepTooWide {
        /// The step.
        step: Step,
        /// The bits of the code.
        n: usize,
    },
    /// The helper data or the circuit is for this extraction, and the reading for the other.
    #[error("this needs a reading for {0} extraction")]
    OtherExtraction(Extraction),
}

/// The key and the tag of a response with this offset.
pub fn derive(code: &Construction, offset: &[u8], response: &[u8]) -> (Key, [u8; TAG_BYTES]) {
    Bound::default().derive(code, offset, response)
}

/// The first n bits of `reading`.
pub fn response(code: &Construction, reading: &[u8]) -> Result<Zeroizing<Vec<u8>>, KeyError> {
    if reading.len() < code.bytes() {
        return Err(KeyError::TooShort { found: 8 * reading.len(), needed: code.n() });
    }
    Ok(bits::pack((0..code.n()).map(|index| bits::get(reading, index))).into())
}

/// Makes a new key from the first n bits of `reading`, and the helper data that reproduces it.
///
/// `rng` picks the codeword. Whoever knows that gets the response from the offset, so it must be unpredictable.
pub fn enroll(
    code: &Construction,
    reading: &[u8],
    rng: &mut (impl RngCore + CryptoRng),
) -> Result<(Key, Helper), KeyError> {
    enroll_bound(code, reading, Bound::default(), rng)
}

/// [`enroll`] with further fields, which the helper data keeps and the key depends on.
///
/// # Panics
/// If the selection is not one of n pairs.
pub fn enroll_bound(
    code: &Construction,
    reading: &[u8],
    bound: Bound,
    rng: &mut (impl RngCore + CryptoRng),
) -> Result<(Key, Helper), KeyError> {
    let fits = |selection: &Selection| bits::weight(selection.mask()) == code.n();
    assert!(bound.selection.iter().all(fits), "a selection for another code");
    let response = bound.response(code, reading)?;
    let offset = conceal(code, &response, rng)?;
    let (key, tag) = bound.derive(code, &offset, &response);
    Ok((key, Helper::new(code.clone(), offset, tag).expect("the offset has n bits").with_bound(bound)))
}

/// The offset of a response that passes the weight check, from a random codeword.
pub(crate) fn conceal(
    code: &Construction,
    response: &[u8],
    rng: &mut (impl RngCore + CryptoRng),
) -> Result<Vec<u8>, KeyError> {
    let ones = bits::weight(response);
    if !checks::weight_limits(code.n()).contains(&ones) {
        return Err(KeyError::Biased { ones, n: code.n() });
    }
    let mut message = Zeroizing::new(vec![0; code.k().div_ceil(8)]);
    rng.fill_bytes(&mut message);
    Ok(bits::xor(response, &code.encode(&message)))
}

/// The enrolled key, if `reading` is near the enrolled one and `helper` is intact.
pub fn reproduce(helper: &Helper, reading: &[u8], decoder: Decoder) -> Result<Key, KeyError> {
    recover(helper, reading, decoder).map(|recovery| recovery.key)
}

/// As [`reproduce`], with the root and the number of errors. Dithered helper data takes [`dither::recover`].
pub fn recover(helper: &Helper, reading: &[u8], decoder: Decoder) -> Result<Recovery, KeyError> {
    if helper.dither().is_some() {
        return Err(KeyError::OtherExtraction(helper.extraction()));
    }
    let (code, bound) = (helper.code(), helper.bound());
    let noisy = bound.response(code, reading)?;
    // A forger could select pairs of the commoner bit and so predict their first bits. Counted over both bits of each
    // pair, a guess is wrong half the time whatever the bias.
    let mirror = bound.selection.as_ref().map(|selection| selection.mirror(reading)).transpose()?;
    correct(helper, &noisy, decoder, checks::distance_limit(code.n()), mirror.as_ref().map(|bits| bits.as_slice()))
}

/// Corrects `noisy`, and applies the tag and the distance check. A `mirror` is a second reading of the same bits, and
/// the limit is then on the mean of both distances.
pub(crate) fn correct(
    helper: &Helper,
    noisy: &[u8],
    decoder: Decoder,
    limit: usize,
    mirror: Option<&[u8]>,
) -> Result<Recovery, KeyError> {
    let word = Zeroizing::new(bits::xor(noisy, helper.offset()));
    let codeword = helper.code().decode(&word, decoder).ok_or(KeyError::NotReproduced)?;
    let response = Zeroizing::new(bits::xor(&codeword, helper.offset()));
    let binding = Binding::of(helper);
    let (key, tag) = binding.key_and_tag(&response);
    let corrected = bits::distance(&response, noisy);
    let near = corrected + bits::distance(&response, mirror.unwrap_or(noisy)) <= 2 * limit;
    let recovery = || Recovery { key, root: binding.root(&response), corrected, limit };
    (near & bool::from(tag.ct_eq(helper.tag()))).then(recovery).ok_or(KeyError::NotReproduced)
}
