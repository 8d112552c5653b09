//! Noisy words through the exported corrector in Verilator. `pufkey rates --engine verilator` runs many more.

use pufkey_model::{bits, Construction, Decoder};
use pufkey_sim::verilated::{VerilatedCorrector, VerilatedError};
use rand::Rng;

const WORDS: u32 = 80;
/// The ring codes, and some that `design` gives for a drift of 0.22. The labels of the last need a second memory.
const THOROUGH: [(&str, f64); 6] = [
    ("ring-128", 0.1),
    ("ring-256", 0.19),
    ("gc-e32-25-14-21-24", 0.23),
    ("gc-s32-36-29", 0.28),
    ("gc-r32-44-37-43", 0.23),
    ("gc-e16-114-50-85-50", 0.075),
];

/// Codewords, and words whose noise rises from none to `most`.
fn words(code: &Construction, most: f64) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    let mut rng = crate::rng(1);
    let word = |index: u32| {
        let sent = code.encode(&(0..code.bytes()).map(|_| rng.gen()).collect::<Vec<u8>>()).to_vec();
        // Most words lie near the decoder's limit.
        let p = most * (f64::from(index) / f64::from(WORDS)).cbrt();
        let received = bits::xor(&sent, &bits::pack((0..code.n()).map(|_| rng.gen_bool(p))));
        (sent, received)
    };
    (0..WORDS).map(word).unzip()
}

fn assert_agrees_with_the_model(name: &str, decoders: &[Decoder], most: f64) {
    let code: Construction = name.parse().unwrap();
    let (sent, received) = words(&code, most);
    for &decoder in decoders {
        let decoded = VerilatedCorrector::build(&code, decoder).and_then(|circuit| circuit.decode(&received));
        let decoded = decoded.unwrap_or_else(|error| panic!("{error}"));
        let right = decoded.iter().zip(&sent).filter(|(decoded, sent)| decoded.as_ref() == Some(sent)).count();
        assert!((10..70).contains(&right), "{name} with {decoder} should both fail and succeed, not {right} times");
    }
}

#[test]
#[ignore = "needs verilator"]
fn named_codes_give_the_models_results_in_constant_time() {
    let named = [("gc-rs", 0.29), ("gc-rs-896", 0.28), ("gc-rm", 0.32), ("rs-2048", 0.35), ("rs-1152", 0.29)];
    for (name, most) in named.into_iter().take(if crate::is_thorough() { named.len() } else { 1 }) {
        assert_agrees_with_the_model(name, &Decoder::ALL, most);
    }
}

#[test]
#[ignore = "needs verilator"]
fn designed_codes_of_the_other_chains_do_too() {
    assert_agrees_with_the_model("ring-128", &[Decoder::Gmd], 0.1);
    assert_agrees_with_the_model("gc-r32-23-21-23", &[Decoder::Paper], 0.24);
    assert_agrees_with_the_model("gc-s16-60-38", &[Decoder::Gmd], 0.18);
    if crate::is_thorough() {
        for (name, most) in THOROUGH {
            assert_agrees_with_the_model(name, &Decoder::ALL, most);
        }
    }
}

#[test]
#[ignore = "needs verilator"]
fn a_circuit_that_differs_from_the_model_is_reported_with_its_word() {
    let (code, other): (Construction, Construction) =
        ("gc-s16-20-14".parse().unwrap(), "gc-s16-20-16".parse().unwrap());
    let mut corrector = pufkey_hdl::corrector::Corrector::new(&other, Decoder::Paper).unwrap();
    let verilog = pufkey_hdl::verilog::generate(&mut corrector, pufkey_sim::verilated::MODULE);
    let circuit = VerilatedCorrector::build_edited(&code, Decoder::Paper, |_| verilog).unwrap();
    let received = words(&code, 0.1).1;
    match circuit.decode(&received) {
        Err(VerilatedError::Mismatch { word, .. }) => assert_eq!(word, hex::encode(&received[0])),
        other => panic!("{other:?}"),
    }
}
