//! Picks the bit error rates at which a simulation says something.

use super::search::highest;
use super::{bound, Trials};
use pufkey_model::{Construction, Decoder};

/// The bounds at which a sweep simulates: high enough to count failures, low enough to be tested.
const BOUNDS: [f64; 3] = [0.02, 0.1, 0.5];
/// The words of each short run that looks for the decoder's limit.
const PILOT_WORDS: u64 = 100;

/// The highest bit error rate, in steps of 0.001, whose bound is at most `failure`.
pub fn tolerated_p(code: &Construction, decoder: Decoder, failure: f64) -> f64 {
    highest(|p| bound(code, decoder, p).total <= failure)
}

/// Four bit error rates. At the first three the bound is just under 0.02, 0.1 and 0.5. At the last the decoder itself
/// fails on about three words in four, however loose the bound is.
pub fn sweep(code: &Construction, decoder: Decoder) -> [f64; 4] {
    let [low, middle, high] = BOUNDS.map(|failure| tolerated_p(code, decoder, failure));
    let failures = |p| Trials { code, p, count: PILOT_WORDS, seed: 0 }.run_in_model(decoder).decoder_failures;
    [low, middle, high, highest(|p| 4 * failures(p) <= 3 * PILOT_WORDS)]
}
