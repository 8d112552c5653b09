//! A reading as its scheme's decoder takes it.

use super::{Reading, Scheme};
use crate::dither::{self, Dither, Phases};
use crate::extraction::comparison_tree;
use crate::health;
use crate::key::KeyError;
use crate::{bits, Construction, Decoder, Extraction};
use alloc::vec::Vec;
use zeroize::Zeroizing;

/// Packed bits that are secret.
type Word = Zeroizing<Vec<u8>>;

/// The uncorrected response, and what else the reading says of its bits.
pub(super) struct Measured {
    response: Word,
    /// With debiasing, a second reading of the same bits.
    mirror: Option<Word>,
    /// For a polar code, the soft values.
    soft: Zeroizing<Vec<i8>>,
}

/// What a decoder makes of a reading.
pub(super) struct Corrected {
    pub response: Word,
    /// The bits that were wrong.
    pub corrected: usize,
    /// What the distance limit applies to.
    pub distance: usize,
    /// For a polar code, the sum that the gauge takes.
    pub deviations: Option<usize>,
}

/// The counts that `scheme` takes.
fn rings<'a>(scheme: &Scheme, counts: &'a [u16], group: usize) -> Result<&'a [u16], KeyError> {
    if !group.is_power_of_two() || !(2..=dither::MAX_GROUP).contains(&group) {
        return Err(KeyError::Group(group));
    }
    let needed = dither::rings(scheme.bound.span(&scheme.code), group);
    let counts = counts.get(..needed).ok_or(KeyError::TooFewCounts { found: counts.len(), needed })?;
    scheme.distance_limit().map(|_| counts)
}

fn real(counts: &[u16]) -> Zeroizing<Vec<f64>> {
    Zeroizing::new(counts.iter().map(|&count| count.into()).collect())
}

impl Measured {
    fn of_bits(scheme: &Scheme, reading: &[u8]) -> Result<Self, KeyError> {
        if scheme.extraction != Extraction::Sign {
            return Err(KeyError::OtherExtraction(scheme.extraction));
        }
        let response = scheme.bound.response(&scheme.code, reading)?;
        let mirror = scheme.bound.selection.as_ref().map(|selection| selection.mirror(reading)).transpose()?;
        Ok(Self { response, mirror, soft: Zeroizing::default() })
    }

    fn of_signs(scheme: &Scheme, counts: &[u16], group: usize) -> Result<Self, KeyError> {
        let signs = Zeroizing::new(comparison_tree(&real(counts), group));
        Self::of_bits(scheme, &Zeroizing::new(bits::pack(signs.iter().copied())))
    }

    fn of_phases(code: &Construction, phases: &Phases, dither: &[u8]) -> Self {
        match code.polar() {
            Some(polar) => {
                let soft = phases.soft(dither);
                Self { response: polar.response(&soft), mirror: None, soft }
            }
            None => Self { response: phases.response(dither), mirror: None, soft: Zeroizing::default() },
        }
    }

    /// A reading that passes the health tests, and any dither that is made for it.
    pub(super) fn at_enrolment(scheme: &Scheme, reading: Reading) -> Result<(Self, Option<Dither>), KeyError> {
        let (counts, group) = match reading {
            Reading::Bits(bits) => return Ok((Self::of_bits(scheme, bits)?, None)),
            Reading::Counts { counts, group } => (rings(scheme, counts, group)?, group),
        };
        health::check_counts(counts, group, scheme.extraction)?;
        let Extraction::Dither(step) = scheme.extraction else {
            return Ok((Self::of_signs(scheme, counts, group)?, None));
        };
        let phases = Phases::of(counts, scheme.code.n(), group, step);
        health::check_phases(&phases, step)?;
        let dither = Dither { step, bits: phases.dither() };
        Ok((Self::of_phases(&scheme.code, &phases, &dither.bits), Some(dither)))
    }

    /// A reading under the enrolled dither, and whether it could be of rings that once passed the health tests.
    pub(super) fn at_reproduction(
        scheme: &Scheme,
        reading: Reading,
        dither: Option<&Dither>,
    ) -> Result<(Self, bool), KeyError> {
        let (counts, group) = match reading {
            Reading::Bits(bits) => return Ok((Self::of_bits(scheme, bits)?, true)),
            Reading::Counts { counts, group } => (rings(scheme, counts, group)?, group),
        };
        let Some(dither) = dither else {
            return Ok((Self::of_signs(scheme, counts, group)?, health::signs_are_plausible(&real(counts), group)));
        };
        let phases = Phases::of(counts, scheme.code.n(), group, dither.step);
        let plausible = health::counts_are_plausible(counts, group, scheme.code.n(), dither.step)
            & health::phases_are_plausible(&phases, dither.step, scheme.distance_limit()?);
        Ok((Self::of_phases(&scheme.code, &phases, &dither.bits), plausible))
    }

    pub(super) fn response(&self) -> &[u8] {
        &self.response
    }

    /// The response that the decoder finds with `sketch`, which is the offset or the syndrome.
    pub(super) fn correct(&self, code: &Construction, sketch: &[u8], decoder: Decoder) -> Option<Corrected> {
        if let Some(polar) = code.polar() {
            let response = polar.decode(&self.soft, sketch);
            let add = |(sum, errors), (deviation, error)| (sum + usize::from(deviation), errors + usize::from(error));
            let (sum, errors) = polar.score(&self.soft, &response).fold((0, 0), add);
            return Some(Corrected { response, corrected: errors, distance: errors, deviations: Some(sum) });
        }
        let codeword = code.decode(&Zeroizing::new(bits::xor(&self.response, sketch)), decoder)?;
        let response = Zeroizing::new(bits::xor(&codeword, sketch));
        let corrected = bits::distance(&response, &self.response);
        // A forger could select pairs of the commoner bit and so predict their first bits. Counted over both bits of
        // each pair, a guess is wrong half the time whatever the bias.
        let mirrored = bits::distance(&response, self.mirror.as_ref().unwrap_or(&self.response));
        Some(Corrected { response, corrected, distance: (corrected + mirrored).div_ceil(2), deviations: None })
    }
}
