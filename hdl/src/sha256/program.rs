//! SHA-256 (FIPS 180-4, section 6.2.2) as a program for an accumulator, and the constants that it reads.
//!
//! Nothing is ever shifted: a [`Region`] is a ring, and a step names a word relative to the loop index. That index
//! counts the rounds, or the words of a loop, and is zero between loops.

use super::accumulator::Accumulator;
use super::instruction::Term::{And, AndNot, AndXor, Of, Word, Zero};
use super::instruction::{add, load, store, HashStep, Jump, Place, Region, Sigma};
use crate::microcode::{Assembler, Microcode};
use crate::prelude::*;

/// The words of a hash.
pub(super) const WORDS: usize = 8;
/// The rounds that take their word from the message.
pub(super) const EARLY_ROUNDS: usize = 16;
/// All rounds.
pub(super) const ROUNDS: usize = 64;

const HASH: Place = (Region::Hash, 0);
const WORKING: Place = (Region::Working, 0);

/// W(t − `age`) in round t. W(t) replaces W(t − 16).
const fn w(age: usize) -> Place {
    (Region::Schedule, (EARLY_ROUNDS - age) % EARLY_ROUNDS)
}

/// For each of eight words: overwrites two of the schedule, and sets the hash and a working variable.
fn initialise() -> [HashStep; INITIALISE_STEPS] {
    [load(Zero, w(0)).stored(), store(w(8)), load(Word, (Region::Initial, 0)), store(HASH), store(WORKING)]
}

/// W(t) = σ1(W(t − 2)) + W(t − 7) + σ0(W(t − 15)) + W(t − 16)
fn schedule() -> [HashStep; SCHEDULE_STEPS] {
    [load(Of(Sigma::Small1), w(2)), add(Word, w(7)), add(Of(Sigma::Small0), w(15)), add(Word, w(16)).stored()]
}

/// A round, once W(t) is the sum. The new a replaces h, and the new e replaces d.
fn round() -> [HashStep; ROUND_STEPS] {
    let [h, g, f, e, d, c, b, a] = std::array::from_fn(|offset| (Region::Working, offset));
    [
        // T1 = W(t) + K(t) + Σ1(e) + Ch(e, f, g) + h, where Ch(e, f, g) = (e & f) + (!e & g)
        add(Word, (Region::Constants, 0)),
        add(Of(Sigma::Big1), e),
        add(And, f),
        add(AndNot, g),
        add(Word, h).stored(),
        // e = T1 + d
        add(Word, d).stored(),
        // a = Σ0(a) + Maj(a, b, c) + T1, where Maj(a, b, c) = (a & b) + ((a ^ b) & c)
        load(Of(Sigma::Big0), a),
        add(And, b),
        add(AndXor, c),
        add(Word, h).stored(),
    ]
}

/// For each of eight words: adds a working variable to the hash, and starts the next block from that.
fn accumulate() -> [HashStep; ACCUMULATE_STEPS] {
    [load(Word, WORKING), add(Word, HASH).stored(), store(WORKING)]
}

const INITIALISE_STEPS: usize = 5;
const SCHEDULE_STEPS: usize = 4;
const ROUND_STEPS: usize = 10;
const ACCUMULATE_STEPS: usize = 3;
/// The steps that must lie between one that stores a word and one that reads it.
const STORE_DELAY: usize = Accumulator::LATENCY;
/// What is left of that delay for the hash's first word, after the store to a working variable and the branch.
const DIGEST_DELAY: usize = STORE_DELAY - 2;

/// The cycles from `start` to `block`.
pub(super) const START_CYCLES: usize = WORDS * INITIALISE_STEPS + STORE_DELAY;
/// The cycles from `early_round` to the next `block`. The two single ones are the branches out of the rounds and back.
pub(super) const COMPRESSION_CYCLES: usize = EARLY_ROUNDS * (1 + ROUND_STEPS)
    + (ROUNDS - EARLY_ROUNDS) * (SCHEDULE_STEPS + ROUND_STEPS)
    + 1
    + WORDS * ACCUMULATE_STEPS
    + 1;
/// The further cycles until the digest's first word has been read.
pub(super) const FETCH_CYCLES: usize = DIGEST_DELAY + 1;

/// Makes the last step so far jump to `label`.
fn jump(assembler: &mut Assembler<HashStep>, when: Jump, label: &str) {
    assembler.refer(label, move |step, address| (step.jump, step.target) = (when, address.to_bits()));
}

/// The program, which hashes one message after another.
pub(super) fn program() -> Microcode<HashStep> {
    let (mut code, wait) = (Assembler::default(), HashStep::default());
    let [begin_schedule, finish_schedule @ ..] = schedule();

    jump(code.label("start").emit_all(initialise()), Jump::MoreWords, "start");
    // The last of the message before is gone by the time that the next is asked for.
    code.emit_all([wait; STORE_DELAY]);
    code.label("block").emit(HashStep { take: true, ..load(Zero, w(0)).stored() });

    code.label("early_round").emit(load(Word, w(0)));
    jump(code.label("round").emit_all(round()), Jump::EarlyRound, "early_round");
    jump(code.emit(begin_schedule), Jump::RoundsOver, "accumulate");
    jump(code.emit_all(finish_schedule), Jump::Always, "round");

    jump(code.label("accumulate").emit_all(accumulate()), Jump::MoreWords, "accumulate");
    jump(code.emit(wait), Jump::MoreBlocks, "block");

    code.label("digest").emit_all([wait; DIGEST_DELAY]).emit(load(Word, (Region::Digest, 0)));
    jump(code.emit(HashStep { send: true, ..load(Word, (Region::Digest, 1)) }), Jump::Always, "start");
    code.finish()
}

/// The first 32 bits of the fraction of the `degree`th root of each prime.
fn root_fractions(degree: u32) -> impl Iterator<Item = u32> {
    let primes = (2u128..).filter(|number| (2..*number).all(|divisor| number % divisor != 0));
    primes.map(move |prime| {
        let fits = |root: &u128| root.pow(degree) <= prime << (32 * degree);
        (0..36).rev().fold(0, |root, bit| Some(root | 1 << bit).filter(fits).unwrap_or(root)) as u32
    })
}

/// The address of a region's first word.
pub(super) fn base(region: Region) -> usize {
    EARLY_ROUNDS * if region == Region::Digest { Region::Hash } else { region } as usize
}

/// The memory at power-up.
pub(super) fn memory() -> Vec<u32> {
    let mut initial: Vec<u32> = root_fractions(2).take(WORDS).collect();
    initial.reverse();
    let mut words = vec![0; base(Region::Initial)];
    words.extend(initial);
    words.resize(base(Region::Constants), 0);
    words.extend(root_fractions(3).take(ROUNDS));
    words
}
