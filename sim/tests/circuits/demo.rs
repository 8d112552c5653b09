//! The demonstration's two ways to run its trials.

use pufkey_model::{Construction, Decoder};
use pufkey_sim::demo::{Demo, Outcome, Trial};

#[test]
fn reproductions_side_by_side_equal_those_in_turn() {
    let code: Construction = "gc-r32-16-12-11".parse().unwrap();
    let [quiet, _, _, noisy, stranger] = Trial::all();
    let trials = [noisy, stranger, quiet];
    let seen = |outcome: Outcome| (outcome.key, outcome.errors, outcome.sampler_cycles, outcome.core_cycles);

    let [(key, mut first), (_, mut second)] = [(); 2].map(|()| {
        let mut demo = Demo::new(&code, Decoder::Gmd, 1).unwrap();
        (demo.enroll().key, demo)
    });
    let in_turn = trials.map(|trial| seen(first.reproduce(&trial)));
    assert_eq!(Vec::from_iter(second.reproduce_all(&trials).into_iter().map(seen)), in_turn);
    assert!(key.is_some() && in_turn[1].0.is_none() && in_turn[2].0 == key);
}
