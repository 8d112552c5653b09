//! Attacks a real enrolment with the best guess that the other devices give.

use super::{pairs, ESTIMATED_BITS};
use crate::files::{Device, Reading};
use pufkey_model::key::{self, Bound, KeyError, Selection};
use pufkey_model::{bits, Construction, Decoder};
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use rayon::prelude::*;
use serde::Serialize;

/// The attack on one device.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Guess {
    /// The device's name.
    pub device: String,
    /// How it ended.
    pub outcome: GuessOutcome,
    /// The share of the response's bits that the nearest guess has wrong.
    pub distance: Option<f64>,
}

/// How an attack ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum GuessOutcome {
    /// No guess gave the key.
    Held,
    /// A guess and the helper data gave the key.
    Broken,
    /// Enrolment refused the response for its weight.
    Refused,
    /// The reading is too short to enrol.
    TooShort,
}

/// Enrols each device's majority vote, and guesses all zeros, all ones, and the other devices' majority.
pub(super) fn attack(devices: &[Device], typical: &[Reading], code: &Construction, debias: bool) -> Vec<Guess> {
    let voters: Vec<&Reading> = typical.iter().collect();
    let voted = typical.iter().map(Reading::len).min().unwrap_or(0).min(if debias { ESTIMATED_BITS } else { code.n() });
    let ones = pairs::ones(&voters, voted);
    let attack = |(own, device): (&Reading, &Device)| {
        let others = |at: usize, ones: u32| 2 * (i64::from(ones) - i64::from(own.get(at))) - (voters.len() - 1) as i64;
        let votes = |at: usize| ones.get(at).map_or(0, |&ones| others(at, ones));
        let (outcome, distance) = match on_one(own, votes, code, debias) {
            Ok((broken, distance)) => (if broken { GuessOutcome::Broken } else { GuessOutcome::Held }, Some(distance)),
            Err(KeyError::Biased { .. }) => (GuessOutcome::Refused, None),
            Err(_) => (GuessOutcome::TooShort, None),
        };
        Guess { device: device.name.clone(), outcome, distance }
    };
    typical.par_iter().zip(devices).map(attack).collect()
}

/// Whether a guess gives the key, and the distance of the nearest. `votes` gives the other devices' ones less their
/// zeros at a position.
fn on_one(
    reading: &Reading,
    votes: impl Fn(usize) -> i64,
    code: &Construction,
    debias: bool,
) -> Result<(bool, f64), KeyError> {
    let whole = reading.window(0, reading.len() & !1);
    let selection = debias.then(|| Selection::choose(whole.bytes(), code.n())).transpose()?;
    if reading.len() < code.n() {
        return Err(KeyError::TooShort { found: reading.len(), needed: code.n() });
    }
    // The key is thrown away, so the codeword need not be secret.
    let mut rng = ChaCha20Rng::seed_from_u64(0);
    let (key, helper) = key::enroll_bound(code, reading.bytes(), Bound { selection, calibration: None }, &mut rng)?;
    let bound = helper.bound();
    let response = bound.response(code, reading.bytes())?;

    // The selection is public, and tells that the two bits of a pair differ.
    let lean = |at: usize| if debias { votes(at) - votes(at ^ 1) } else { votes(at) };
    let guess = |bit: &dyn Fn(usize) -> bool| bound.response(code, &bits::pack((0..helper.span()).map(bit)));
    let guesses = [guess(&|_| false)?, guess(&|_| true)?, guess(&|at| lean(at) > 0)?, guess(&|at| lean(at) >= 0)?];
    // An attacker decodes on a machine of their own, where no distance check stops them.
    let opens = |guess: &[u8]| {
        let codeword = code.decode(&bits::xor(guess, helper.offset()), Decoder::Gmd);
        codeword.is_some_and(|word| bound.derive(code, helper.offset(), &bits::xor(&word, helper.offset())).0 == key)
    };
    let nearest = guesses.iter().map(|guess| bits::distance(guess, &response)).fold(code.n(), usize::min);
    Ok((guesses.iter().any(|guess| opens(guess)), nearest as f64 / code.n() as f64))
}
