//! The inner decoder.

use pufkey_hdl::inner::{Method, RowDecoder};
use pufkey_hdl::prelude::*;
use pufkey_model::catalog::CHAINS;
use pufkey_model::inner::InnerCode;
use pufkey_model::{Construction, Decoder};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use rand::Rng;

/// A construction of each chain, and the two ways to build that of the first.
const BUILDS: [(&str, Decoder); 7] = [
    ("gc-rs", Decoder::Gmd),
    ("ring-128", Decoder::Gmd),
    ("gc-rs", Decoder::Paper),
    ("gc-r32-12-11-11", Decoder::Gmd),
    ("rs-1152", Decoder::Gmd),
    ("gc-rm", Decoder::Gmd),
    ("gc-s16-20-14", Decoder::Gmd),
];

/// Pairs of a prefix and a row: codewords with anything from no noise to pure noise.
fn noisy_rows(code: &InnerCode, free: usize, count: usize) -> Vec<(u16, u32)> {
    let mut rng = crate::rng(2);
    let row = |index: usize| {
        let message = rng.gen_range(0..1 << code.dimension());
        let noise = (0..code.length()).map(|bit| u32::from(rng.gen_bool(0.1 * (index % 6) as f64)) << bit);
        (message >> free << free, code.encode(message) ^ noise.sum::<u32>())
    };
    (0..count.clamp(4, 600)).map(row).collect()
}

/// Decodes rows back to back, and checks each decision and the cycle in which it comes. The syndrome gives only the
/// message bits from `below` up.
fn check(bench: &mut Bench<RowDecoder>, code: &InnerCode, (free, below): (usize, usize), rows: &[(u16, u32)]) {
    let subcode = bench.circuit.subcode(free);
    let residues: Vec<u32> = rows.iter().map(|&(prefix, row)| row ^ code.encode(prefix)).collect();
    let expected = code.decode(&residues, free);
    let by_syndrome = subcode.method == Method::Syndrome;
    let decided_bits = (1 << free) - (1 << if by_syndrome { below } else { 0 });
    (bench.circuit.method.next, bench.circuit.last_step.next) = (subcode.method, subcode.last_step);
    let mut decided = 0;
    for cycle in 0..rows.len() * subcode.steps + subcode.latency {
        let (prefix, row) = rows[(cycle.saturating_sub(1) / subcode.steps).min(rows.len() - 1)];
        let start = cycle % subcode.steps == 0 && cycle / subcode.steps < rows.len();
        let circuit = &mut bench.circuit;
        (circuit.start.next, circuit.prefix.next, circuit.row.next) = (start, prefix.to_bits(), row.to_bits());
        bench.tick_with(|circuit| {
            assert!(circuit.ready.val() || !start);
            if !circuit.decided.val() {
                return;
            }
            let (model, decision) = (expected[decided], circuit.decision.val());
            let what = format!("{:x?} in dimension {free}", rows[decided]);
            decided += 1;
            assert_eq!(cycle, decided * subcode.steps - 1 + subcode.latency);
            assert!(by_syndrome || decision.half_distance.to_u8() == model.distance / 2, "{what}");
            if free > 0 {
                assert_eq!(decision.reliability.to_u8(), model.reliability, "{what}");
                let wrong_bits = (decision.message.to_u16() ^ model.message) & decided_bits;
                assert!(model.reliability == 0 || wrong_bits == 0, "{what}");
            }
        });
    }
    assert_eq!(decided, rows.len());
}

/// Every subcode of a build, for about `cycles` each.
fn check_build(build: (&str, Decoder), bench: fn(RowDecoder) -> Bench<RowDecoder>, cycles: usize) -> Bench<RowDecoder> {
    let code: Construction = build.0.parse().unwrap();
    let mut bench = bench(RowDecoder::new(&code, build.1));
    for (free, below) in code.levels().iter().map(|level| (level.free(), level.below)).chain([(0, 0)]) {
        let rows = noisy_rows(code.inner(), free, cycles / bench.circuit.subcode(free).steps);
        check(&mut bench, code.inner(), (free, below), &rows);
    }
    bench
}

#[test]
fn decides_as_the_model_does_in_every_subcode_with_its_stated_latency() {
    for build in BUILDS {
        check_build(build, Bench::new, 3000);
    }
}

/// The search halves its distances and caps them, which must not show in any row.
#[test]
fn decides_a_row_of_every_coset_of_the_short_subcodes() {
    for (name, level) in [("ring-128", 0), ("ring-128", 1), ("gc-rm", 0)] {
        let code: Construction = name.parse().unwrap();
        let (inner, level) = (code.inner(), &code.levels()[level]);
        // Gaussian elimination. Each coset has one row that is zero at all the pivots.
        let mut pivots = 0;
        let mut basis: Vec<u32> = Vec::new();
        for &generator in &inner.generators()[..level.free()] {
            let reduce =
                |word: u32, known: &u32| if word & known & known.wrapping_neg() != 0 { word ^ known } else { word };
            let word = basis.iter().fold(generator, reduce);
            pivots |= word & word.wrapping_neg();
            basis.push(word);
        }
        let rows: Vec<(u16, u32)> = (0..1 << 16).filter(|row| row & pivots == 0).map(|row| (0, row)).collect();
        assert_eq!(rows.len(), 1 << (16 - level.free()));
        check(&mut Bench::new(RowDecoder::new(&code, Decoder::Gmd)), inner, (level.free(), level.below), &rows);
    }
}

#[test]
fn encodes_every_message() {
    let code: Construction = "gc-rs".parse().unwrap();
    let mut bench = Bench::new(RowDecoder::new(&code, Decoder::Paper));
    for message in 0..1_u16 << code.inner().dimension() {
        bench.circuit.prefix.next = message.to_bits();
        bench.tick();
        assert_eq!(bench.circuit.difference.val().to_u32(), code.inner().encode(message));
    }
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog() {
    for build in &BUILDS[..2] {
        check_build(*build, Bench::recording, 200).trace().assert_matches(Simulator::Icarus);
    }
}

#[allow(deprecated)]
mod released {
    use super::*;
    use pufkey_hdl::inner::{steps, InnerDecoder, LATENCY};

    /// Decodes `(prefix, row)` pairs back to back, and checks each decision and the cycle in which it comes.
    fn check(bench: &mut Bench<InnerDecoder>, code: &InnerCode, free: usize, rows: &[(u16, u32)]) {
        let steps = steps(free);
        let residues: Vec<u32> = rows.iter().map(|&(prefix, row)| row ^ code.encode(prefix)).collect();
        let expected = code.decode(&residues, free);
        (bench.circuit.last_step.next, bench.circuit.fixed.next) = ((steps - 1).to_bits(), free == 0);
        let mut decided = 0;
        for cycle in 0..rows.len() * steps + LATENCY {
            let late = |delay| rows[(cycle.saturating_sub(delay) / steps).min(rows.len() - 1)];
            let start = cycle % steps == 0 && cycle / steps < rows.len();
            let circuit = &mut bench.circuit;
            (circuit.start.next, circuit.prefix.next, circuit.row.next) =
                (start, late(1).0.to_bits(), late(2).1.to_bits());
            bench.tick_with(|circuit| {
                assert!(circuit.ready.val() || !start);
                if !circuit.decided.val() {
                    return;
                }
                let (model, what) = (expected[decided], format!("{:x?} in dimension {free}", rows[decided]));
                decided += 1;
                assert_eq!(cycle, decided * steps - 1 + LATENCY);
                assert_eq!(circuit.distance.val().to_u8(), model.distance, "{what}");
                if free > 0 {
                    assert_eq!(circuit.reliability.val().to_u8(), model.reliability, "{what}");
                    assert!(model.reliability == 0 || circuit.message.val().to_u16() == model.message, "{what}");
                }
            });
        }
        assert_eq!(decided, rows.len());
    }

    #[test]
    fn the_inner_decoder_keeps_its_ports_and_timing() {
        for chain in [CHAINS[0], CHAINS[3], CHAINS[4]] {
            let code = chain.inner();
            let mut bench = Bench::new(InnerDecoder::new(&code));
            for level in 0..=chain.labels.len() {
                let free = chain.labels[level..].iter().sum();
                check(&mut bench, &code, free, &noisy_rows(&code, free, 100 / steps(free)));
            }
            (bench.circuit.encode.next, bench.circuit.prefix.next) = (true, 21.into());
            bench.tick();
            assert_ne!(bench.circuit.difference.val().to_u32(), code.encode(21));
            bench.tick();
            assert_eq!(bench.circuit.difference.val().to_u32(), code.encode(21));
        }
    }
}
