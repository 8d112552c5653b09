//! The three outer decoders.

use pufkey_hdl::outer::{BerlekampDecoder, InterpolationDecoder, OuterPort, ReedMullerDecoder, FETCH_LATENCY};
use pufkey_hdl::prelude::*;
use pufkey_model::field::{Field, Symbol};
use pufkey_model::outer::{Outer, ReedMuller, ReedSolomon};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use rand::seq::SliceRandom;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;

trait Ported: Clocked {
    fn port(&mut self) -> &mut OuterPort;
    fn seen(&self) -> &OuterPort;
}

macro_rules! ported {
    ($($block:ty),+) => {$(
        impl Ported for $block {
            fn port(&mut self) -> &mut OuterPort {
                &mut self.port
            }
            fn seen(&self) -> &OuterPort {
                &self.port
            }
        }
    )+};
}
ported!(BerlekampDecoder, InterpolationDecoder, ReedMullerDecoder);

struct Word {
    sent: Vec<Symbol>,
    received: Vec<Symbol>,
    erased: Vec<bool>,
}

/// A random codeword with errors and then erasures at the first of `positions`.
fn damage(code: &Outer, size: Symbol, positions: &[usize], split: (usize, usize), rng: &mut ChaCha8Rng) -> Word {
    let sent = code.encode(&(0..code.dimension()).map(|_| rng.gen_range(0..size)).collect::<Vec<_>>());
    let mut word = Word { received: sent.clone(), erased: vec![false; sent.len()], sent };
    for (count, &row) in positions.iter().take(split.0 + split.1).enumerate() {
        word.erased[row] = count >= split.0;
        word.received[row] ^= rng.gen_range(Symbol::from(count < split.0)..size);
    }
    word
}

fn shuffled(length: usize, rng: &mut ChaCha8Rng) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..length).collect();
    positions.shuffle(rng);
    positions
}

/// Runs the decoder once and checks its latency. `show` is told each row as it shows.
fn run<B: Ported>(
    bench: &mut Bench<B>,
    word: &Word,
    cycles: usize,
    mut show: impl FnMut(&mut B, usize),
) -> Option<Vec<Symbol>> {
    let mut fetches = VecDeque::from([false; FETCH_LATENCY]);
    let (mut rows, mut corrected) = ((0..word.sent.len()).cycle(), Vec::new());
    for cycle in 0..=cycles {
        if fetches.pop_front() == Some(true) {
            let (row, port) = (rows.next().unwrap(), bench.circuit.port());
            (port.symbol.next, port.erased.next) = (word.received[row].to_bits(), word.erased[row]);
            show(&mut bench.circuit, row);
        }
        bench.circuit.port().start.next = cycle == 0;
        let (done, failed) = bench.tick_with(|circuit| {
            let port = circuit.seen();
            fetches.push_back(port.fetch.val());
            corrected.extend(port.put.val().then(|| port.corrected.val().to_u16()));
            (port.done.val(), port.failed.val())
        });
        assert_eq!(done, cycle == cycles, "done in cycle {cycle} of {cycles}");
        if done {
            assert_eq!((corrected.len(), rows.next()), (word.sent.len(), Some(0)));
            return (!failed).then_some(corrected);
        }
    }
    unreachable!()
}

/// The most errors beside each number of erasures, and `beyond` more.
fn splits(code: &Outer, beyond: usize) -> impl Iterator<Item = (usize, usize)> {
    let distance = code.distance();
    (0..distance + beyond).map(move |erasures| ((distance - 1).saturating_sub(erasures) / 2 + beyond, erasures))
}

/// Compares a decoder with the model at these splits, and returns how many words came out as sent.
fn check<B: Ported>(
    bench: &mut Bench<B>,
    code: &Outer,
    cycles: usize,
    splits: impl Iterator<Item = (usize, usize)>,
) -> usize {
    let mut rng = crate::rng(3);
    let size = if let Outer::ReedSolomon(code) = code { code.field().size() as Symbol } else { 2 };
    let mut right = 0;
    for (index, split) in splits.enumerate() {
        // Row 0 is the point zero of an extended code. It gets an error and an erasure in turn.
        let mut positions = shuffled(code.length(), &mut rng);
        let zero = positions.iter().position(|&row| row == 0).unwrap();
        positions.swap(zero, [0, split.0.min(code.length() - 1), zero][index % 3]);
        let word = damage(code, size, &positions, split, &mut rng);
        let result = run(bench, &word, cycles, |_, _| ());
        assert_eq!(result, code.decode(&word.received, &word.erased, code.powers()), "{code} with {split:?}");
        let is_right = result == Some(word.sent);
        assert!(is_right || 2 * split.0 + split.1 >= code.distance(), "{code} with {split:?}");
        right += usize::from(is_right);
    }
    right
}

fn check_reed_muller(bench: &mut Bench<ReedMullerDecoder>, code: ReedMuller, every: usize) {
    let outer = Outer::ReedMuller(code);
    let splits = splits(&outer, 0).step_by(every).chain(splits(&outer, 2).step_by(2 * every));
    assert!(check(bench, &outer, ReedMullerDecoder::cycles(&code), splits) > 0);
}

#[test]
fn reed_muller_decodes_as_the_model_at_every_split() {
    let codes = [ReedMuller::new(1, 7), ReedMuller::new(4, 7), ReedMuller::new(3, 5)];
    let mut bench = Bench::new(ReedMullerDecoder::new(&codes.each_ref().map(Some)));
    for (level, code) in codes.into_iter().enumerate() {
        bench.circuit.port.level.next = level.to_bits();
        check_reed_muller(&mut bench, code, 1);
    }
}

#[test]
fn reed_muller_decodes_every_order_and_shortened_and_punctured_codes() {
    for code in [8, 13, 16, 28, 31].into_iter().flat_map(ReedMuller::family) {
        check_reed_muller(&mut Bench::new(ReedMullerDecoder::new(&[Some(&code)])), code, 1);
    }
}

fn reed_solomon(bits: usize, length: usize, dimension: usize) -> ReedSolomon {
    ReedSolomon::new(Field::new(bits), length, dimension)
}

fn check_berlekamp(bench: &mut Bench<BerlekampDecoder>, code: &ReedSolomon, every: usize) {
    let outer = Outer::ReedSolomon(code.clone());
    let splits = splits(&outer, 0).step_by(every).chain(splits(&outer, 1).step_by(2 * every));
    assert!(check(bench, &outer, BerlekampDecoder::cycles(code), splits) > 0);
}

#[test]
fn berlekamp_decodes_as_the_model_at_every_split() {
    let codes = [reed_solomon(5, 32, 2), reed_solomon(5, 32, 19)];
    let mut bench = Bench::new(BerlekampDecoder::new(&codes.each_ref().map(Some)));
    for (level, code) in codes.iter().enumerate() {
        bench.circuit.port.level.next = level.to_bits();
        check_berlekamp(&mut bench, code, 1);
    }
}

#[test]
fn berlekamp_decodes_shortened_codes_and_other_fields() {
    for code in [reed_solomon(6, 36, 22), reed_solomon(4, 13, 3), reed_solomon(4, 16, 1), reed_solomon(5, 9, 8)] {
        check_berlekamp(&mut Bench::new(BerlekampDecoder::new(&[Some(&code)])), &code, 1);
    }
}

#[test]
fn power_decoding_corrects_eighteen_errors_where_half_the_distance_is_fifteen() {
    let code = reed_solomon(5, 32, 2);
    let mut bench = Bench::new(BerlekampDecoder::new(&[Some(&code)]));
    let (cycles, outer) = (BerlekampDecoder::cycles(&code), Outer::ReedSolomon(code));
    assert_eq!(check(&mut bench, &outer, cycles, [(18, 0); 4].into_iter()), 4);
    assert_eq!(check(&mut bench, &outer, cycles, [(21, 0), (20, 2)].into_iter()), 0);
}

/// Takes `taken` rows in a random order, and compares every run with the model. Returns the runs that gave the sent word.
fn check_interpolation(
    bench: &mut Bench<InterpolationDecoder>,
    code: &ReedSolomon,
    errors: usize,
    taken: usize,
) -> usize {
    let mut rng = crate::rng(errors as u64);
    let (positions, order) = (shuffled(code.length(), &mut rng), shuffled(code.length(), &mut rng));
    let outer = Outer::ReedSolomon(code.clone());
    let word = damage(&outer, code.field().size() as Symbol, &positions, (errors, 0), &mut rng);
    let mut right = 0;
    for count in 0..=code.length() {
        bench.circuit.first.next = count == 0;
        let next = order[..taken].get(count).copied();
        let choose = |circuit: &mut InterpolationDecoder, row| circuit.chosen.next = Some(row) == next;
        let result = run(bench, &word, InterpolationDecoder::cycles(code), choose);
        let erased: Vec<bool> = (0..code.length()).map(|row| !order[..count].contains(&row)).collect();
        let expected = code.decode(&word.received, &erased, 1).filter(|_| count <= taken);
        assert_eq!(result, expected, "{outer} with {errors} errors, from {count} rows");
        right += usize::from(result.as_ref() == Some(&word.sent));
    }
    right
}

#[test]
fn interpolation_decodes_as_the_model_with_every_number_of_erasures() {
    for code in [reed_solomon(5, 32, 2), reed_solomon(5, 28, 17), reed_solomon(6, 36, 22), reed_solomon(4, 16, 1)] {
        let mut bench = Bench::new(InterpolationDecoder::new(&[Some(&code)]));
        let half = (code.distance() - 1) / 2;
        for errors in 0..=half + 2 {
            let right = check_interpolation(&mut bench, &code, errors, code.length());
            assert!(right > 0 || errors > half);
        }
        assert_eq!(check_interpolation(&mut bench, &code, 0, code.dimension() + 1), 2);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn reed_muller_matches_its_verilog() {
    for code in [ReedMuller::new(2, 5), ReedMuller::family(28)[2], ReedMuller::family(28)[3]] {
        let mut bench = Bench::recording(ReedMullerDecoder::new(&[Some(&code)]));
        check_reed_muller(&mut bench, code, 3);
        bench.trace().assert_matches(Simulator::Icarus);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn berlekamp_matches_its_verilog() {
    let code = reed_solomon(5, 13, 2);
    let mut bench = Bench::recording(BerlekampDecoder::new(&[Some(&code)]));
    check_berlekamp(&mut bench, &code, 3);
    bench.trace().assert_matches(Simulator::Icarus);
}

#[test]
#[ignore = "needs iverilog"]
fn interpolation_matches_its_verilog() {
    let code = reed_solomon(6, 13, 5);
    let mut bench = Bench::recording(InterpolationDecoder::new(&[Some(&code)]));
    for errors in [2, 4, 6] {
        check_interpolation(&mut bench, &code, errors, 12);
    }
    bench.trace().assert_matches(Simulator::Icarus);
}
