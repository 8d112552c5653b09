//! The failures of generalized minimum distance decoding.

use super::channel::{Margins, MAX_MARGIN};
use super::Channel;
use pufkey_model::outer::Outer;
use statrs::function::factorial::ln_binomial;

/// The exact chance that every trial has its errors and erasures beyond half the distance.
pub(super) fn no_trial_succeeds(outer: &Outer, channel: &Channel) -> f64 {
    recursion(outer, ranked_classes(channel), channel.erasure())
}

/// The same chance for the textbook form of GMD, whose later trials keep tied rows with a guess at their codeword.
/// [`Decoder::Gmd`](pufkey_model::Decoder::Gmd) erases them in every trial.
pub fn gmd_with_guessed_ties(outer: &Outer, channel: &Channel) -> f64 {
    recursion(outer, ranked_classes(channel).chain([(channel.lucky, channel.erasure() - channel.lucky)]), 0.0)
}

/// The chances of a right and a wrong row for each reliability above a tie, the highest first.
fn ranked_classes(channel: &Channel) -> impl Iterator<Item = (f64, f64)> {
    channel.right.into_iter().zip(channel.wrong).skip(1).rev()
}

/// The recursion takes the rows one by one as the decoder ranks them, the most reliable first. Within a class of
/// reliability the order says nothing about which rows are wrong. Whenever the rows so far are those that a trial
/// keeps, the cases that it corrects drop out. With chance `erasure` a row is in no class, and every trial erases it.
fn recursion(outer: &Outer, classes: impl Iterator<Item = (f64, f64)>, erasure: f64) -> f64 {
    let (rows, distance) = (outer.length(), outer.distance());
    let mut is_trial = vec![false; rows + 1];
    outer.trials().for_each(|erasures| is_trial[erasures] = true);
    // No trial corrects this many errors, so any more count as this many.
    let hopeless = distance.div_ceil(2);
    let correctable = |erasures: usize| ..distance.saturating_sub(erasures).div_ceil(2);

    // chances[left][errors]: the classes so far leave `left` rows, hold `errors` errors, and no trial has succeeded.
    let mut chances = vec![vec![0.0; hopeless + 1]; rows + 1];
    chances[rows][0] = 1.0;
    for (right, wrong) in classes {
        for before in 1..=rows {
            let mut current = chances[before].clone();
            for left in (0..before).rev() {
                // These factors multiply up to the ways of choosing the class's rows.
                let ways = (left + 1) as f64 / (before - left) as f64;
                add_row(&mut current, ways * right, ways * wrong);
                if is_trial[left] {
                    current[correctable(left)].fill(0.0);
                }
                chances[left].iter_mut().zip(&current).for_each(|(sum, chance)| *sum += chance);
            }
        }
    }
    // The rows that are left are tied. A trial that would erase fewer erases just those.
    let with_ties = |(ties, chances): (usize, &mut Vec<f64>)| {
        if is_trial[..ties].contains(&true) {
            chances[correctable(ties)].fill(0.0);
        }
        chances.iter().sum::<f64>() * erasure.powi(ties as i32)
    };
    chances.iter_mut().enumerate().map(with_ties).sum::<f64>().min(1.0)
}

/// Updates the chances of each number of errors. The last entry stands for that many or more.
fn add_row(chances: &mut [f64], right: f64, wrong: f64) {
    let last = chances.len() - 1;
    let overflow = chances[last] * wrong;
    for errors in (1..=last).rev() {
        chances[errors] = chances[errors] * right + chances[errors - 1] * wrong;
    }
    chances[0] *= right;
    chances[last] += overflow;
}

/// A bound on the chance that a wrong candidate is at least as near to the received bits as the right one.
///
/// It is the union bound over all wrong codewords, with as many of them at the lowest weights as a code can have.
pub(super) fn wrong_candidate(outer: &Outer, bits: usize, channel: &Channel) -> f64 {
    if outer.trials().count() == 1 {
        return 0.0;
    }
    let (rows, distance) = (outer.length() as u64, outer.distance() as u64);
    let ln_words = |weight: u64| match bits {
        // Johnson: two words of this weight share fewer than `weight − radius` ones.
        1 => {
            let radius = (distance - 1) / 2;
            ln_binomial(rows, weight - radius) - ln_binomial(weight, radius)
        }
        // Singleton: on given rows, all but d − 1 symbols determine the word.
        _ => ln_binomial(rows, weight) + (weight + 1 - distance) as f64 * f64::from((1 << bits) - 1).ln(),
    };
    let ln_all = (bits * outer.dimension()) as f64 * std::f64::consts::LN_2;
    let term = |weight: u64| (ln_words(weight).min(ln_all) + weight as f64 * channel.confusion.ln()).exp();
    (distance..=rows).map(term).sum::<f64>().min(1.0)
}

/// Another bound on that chance, which is the tighter for short rows with many errors.
///
/// A wrong codeword differs in d rows or more, and to be as near as the right one their margins m must sum to 0 or
/// less. Then for any θ > 0 the shortfalls max(θ − m, 0) of all rows sum to dθ or more, and that chance is exact.
pub(super) fn small_margins(outer: &Outer, margins: &Margins) -> f64 {
    let chance = |theta: usize| {
        let (short, ample) = margins.split_at(MAX_MARGIN + theta);
        let by_shortfall: Vec<f64> = [ample.iter().sum()].into_iter().chain(short.iter().rev().copied()).collect();
        // The chance of each sum so far. The last entry stands for that much or more.
        let enough = outer.distance() * theta;
        let mut sums = vec![0.0; enough + 1];
        sums[0] = 1.0;
        for _ in 0..outer.length() {
            let mut next = vec![0.0; enough + 1];
            for (shortfall, chance) in by_shortfall.iter().enumerate().filter(|(_, &chance)| chance > 0.0) {
                (shortfall..).zip(&sums).for_each(|(sum, before)| next[enough.min(sum)] += before * chance);
            }
            sums = next;
        }
        sums[enough]
    };
    (1..=3).map(chance).fold(1.0, f64::min)
}
