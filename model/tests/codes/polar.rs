//! Polar codes against their definition, and their decoder against two that share nothing with it.

use crate::rng;
use pufkey_model::polar::{Polar, MAGNITUDE_BITS};
use pufkey_model::{bits, catalog, Construction, Decoder};
use rand::Rng;
use sha2::{Digest, Sha256};

fn polar(name: &str) -> Polar {
    name.parse::<Construction>().unwrap().polar().unwrap().clone()
}

const SIZES: [&str; 6] =
    ["polar-128", "polar-128-hardy", "polar-256-64", "polar-257-256", "polar-301-99", "polar-4096-2001"];

/// u[i] = XOR of x[j] over all j with j & i == i.
fn transformed(x: &[bool]) -> Vec<bool> {
    (0..x.len()).map(|i| (i..x.len()).filter(|j| j & i == i).fold(false, |sum, j| sum ^ x[j])).collect()
}

#[test]
fn the_syndrome_is_that_of_the_definition_and_a_codeword_has_none() {
    let mut rng = rng();
    for name in SIZES {
        let (code, polar): (Construction, _) = (name.parse().unwrap(), polar(name));
        let x: Vec<bool> = (0..polar.n()).map(|_| rng.gen()).collect();
        let frozen = transformed(&x).into_iter().enumerate().filter(|(position, _)| polar.is_frozen(*position));
        let frozen: Vec<bool> = frozen.map(|(_, bit)| bit).collect();
        assert_eq!(frozen.len(), code.n() - code.k(), "{name}");
        assert_eq!(polar.syndrome(&bits::pack(x.iter().copied())), bits::pack(frozen), "{name}");

        let codeword = code.encode(&bits::pack(x));
        assert!(bits::weight(&codeword) > 0 && bits::weight(&polar.syndrome(&codeword)) == 0, "{name}");
        assert_eq!(code.decode(&codeword, Decoder::Gmd), Some(codeword), "{name}");
        let mut places: Vec<usize> = polar.places().collect();
        places.sort_unstable();
        assert!(places.into_iter().eq(0..polar.n()), "{name}");
    }
}

/// A message: whether it says one, and how sure it is.
type Message = (bool, u32);

/// The message of leaf `u.len()`, from scratch and without pruning, given the bits `u` of the earlier leaves.
fn leaf(messages: &[Message], u: &[bool], saturates: bool) -> Message {
    let half = messages.len() / 2;
    let pairs = messages.iter().zip(&messages[half..]);
    if half == 0 {
        messages[0]
    } else if u.len() < half {
        leaf(&pairs.map(|(a, b)| (a.0 != b.0, a.1.min(b.1))).collect::<Vec<_>>(), u, saturates)
    } else {
        let sum = |((a, b), bit): ((&Message, &Message), bool)| match (a.0 != bit) == b.0 {
            true if saturates => (b.0, (a.1 + b.1).min((1 << MAGNITUDE_BITS) - 1)),
            true => (b.0, a.1 + b.1),
            false => (b.0 != (a.1 > b.1), a.1.abs_diff(b.1)),
        };
        leaf(&pairs.zip(transformed(&u[..half])).map(sum).collect::<Vec<_>>(), &u[half..], saturates)
    }
}

#[test]
fn that_recursion_gives_the_best_word_for_a_one_less_the_best_for_a_zero() {
    let mut rng = rng();
    let words: Vec<Vec<bool>> = (0..256).map(|word| (0..8).map(|bit| word >> bit & 1 == 1).collect()).collect();
    for _ in 0..200 {
        let messages: Vec<Message> = (0..8).map(|_| (rng.gen(), rng.gen_range(0..16))).collect();
        let earlier: Vec<bool> = (0..rng.gen_range(0..8)).map(|_| rng.gen()).collect();
        let cost = |u: &Vec<bool>| -> u32 {
            transformed(u)
                .into_iter()
                .zip(&messages)
                .map(|(bit, message)| u32::from(bit != message.0) * message.1)
                .sum()
        };
        let best = |bit| words.iter().filter(|u| u.starts_with(&earlier) && u[earlier.len()] == bit).map(cost).min();
        let (one, sure) = leaf(&messages, &earlier, false);
        assert_eq!(best(!one), best(one).map(|cost| cost + sure));
    }
}

#[test]
fn the_decoder_agrees_with_the_plain_recursion_on_ties_erasures_and_failures() {
    let mut rng = rng();
    for (name, words) in [("polar-128", 6), ("polar-256-64", 12), ("polar-301-99", 6), ("polar-256-250", 6)] {
        let polar = polar(name);
        for word in 0..words {
            // From values that hardly tell anything and often cancel, to sure ones that saturate.
            let magnitudes = [0..=2, 0..=15, 13..=15][word % 3].clone();
            let soft: Vec<i8> =
                (0..polar.n()).map(|_| rng.gen_range(magnitudes.clone()) * [1, -1][rng.gen_range(0..2)]).collect();
            let wrong = bits::pack((0..polar.n()).map(|_| rng.gen_bool([0.02, 0.5][word / 3 % 2])));
            let syndrome = polar.syndrome(&bits::xor(&polar.response(&soft), &wrong));

            let mut messages = vec![(false, (1 << MAGNITUDE_BITS) - 1); polar.size()];
            polar.places().zip(&soft).for_each(|(at, value)| messages[at] = (*value < 0, value.unsigned_abs().into()));
            let (mut u, mut given) = (Vec::new(), (0..).map(|index| bits::get(&syndrome, index)));
            for position in 0..polar.n() {
                u.push(if polar.is_frozen(position) { given.next().unwrap() } else { leaf(&messages, &u, true).0 });
            }
            assert_eq!(*polar.decode(&soft, &syndrome), bits::pack(transformed(&u)), "{name}, word {word}");
            assert_eq!(*polar.decode_plainly(&soft, &syndrome), bits::pack(transformed(&u)), "{name}, word {word}");
        }
    }
}

#[test]
fn the_fast_decoder_agrees_with_the_reference_at_every_size() {
    let mut rng = rng();
    for polar in SIZES.map(polar) {
        for most in [1, 4, 15, 127].repeat(10) {
            let soft: Vec<i8> = (0..polar.n()).map(|_| rng.gen_range(-most..=most)).collect();
            let syndrome = bits::pack((polar.k()..polar.n()).map(|_| rng.gen()));
            assert_eq!(polar.decode(&soft, &syndrome), polar.decode_plainly(&soft, &syndrome), "n = {}", polar.n());
        }
    }
}

#[test]
fn a_name_has_one_spelling_and_sane_sizes() {
    for name in ["polar-", "polar-480", "polar-0480-208", "polar-480-+208", "polar-255-64", "polar-4097-99"] {
        assert!(name.parse::<Construction>().is_err(), "{name}");
    }
    for name in ["polar-480-480", "polar-480-63", "polar-480-208-1", "polar-99999999999999999999-1"] {
        assert!(name.parse::<Construction>().is_err(), "{name}");
    }
}

#[test]
fn the_positions_and_the_interleaver_of_a_name_never_change() {
    let mut hash = Sha256::new();
    for code in catalog::polar_codes().chain(SIZES.map(|name| name.parse().unwrap())) {
        let polar = code.polar().unwrap();
        hash.update(bits::pack((0..polar.size()).map(|position| polar.is_frozen(position))));
        polar.places().for_each(|place| hash.update((place as u16).to_be_bytes()));
        hash.update([code.fixed_step().map_or(0, |step| step.hundredths())]);
    }
    assert_eq!(hex::encode(&hash.finalize()[..8]), "16bd089e00a59eaa");
}
