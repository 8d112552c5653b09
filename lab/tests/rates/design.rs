use crate::code;
use pufkey_lab::design::{search, Impossible, SignRequest, MAX_FAIR_REFUSAL};
use pufkey_lab::rates::{bound, weight_check};
use pufkey_model::{Construction, Decoder};

fn request(p: f64, key_bits: usize, failure: f64, entropy: f64) -> SignRequest {
    let mut request = SignRequest::new(p);
    (request.key_bits, request.failure, request.entropy) = (key_bits, failure, entropy);
    request
}

#[test]
fn every_result_meets_its_request() {
    let mut paper = SignRequest::new(0.1);
    paper.decoder = Decoder::Paper;
    for request in [
        SignRequest::new(0.0),
        SignRequest::new(0.05),
        paper,
        request(0.03, 256, 1e-6, 0.8),
        request(0.08, 1, 1e-15, 1.0),
    ] {
        let designs = search(&request).unwrap();
        assert!(designs.is_sorted_by_key(|design| design.n));
        for design in designs {
            let code = code(&design.name);
            assert_eq!((design.n, design.k), (code.n(), code.k()));
            assert!(bound(&code, request.decoder, request.p).total <= request.failure, "{design:?}");
            let secret = request.entropy * code.n() as f64 - (code.n() - code.k()) as f64;
            assert!(secret + 1e-6 >= design.secret_bits as f64 && design.secret_bits >= request.key_bits, "{design:?}");
            assert!(weight_check(code.n()) <= MAX_FAIR_REFUSAL, "{design:?}");
            assert!(request.entropy < 1.0 || design.forgery_bits >= 128, "{design:?}");
        }
    }
}

#[test]
fn no_shorter_or_more_reliable_name_of_a_chain_meets_the_request() {
    let request = SignRequest::new(0.1);
    let designs = search(&request).unwrap();
    let found = designs.iter().find(|design| design.name.starts_with("gc-r32-")).unwrap();
    let mut tried = 0;
    for rows in 8..=found.n / 32 {
        for (first, second) in (1..=rows).flat_map(|first| (1..=rows).map(move |second| (first, second))) {
            let Ok(code) = format!("gc-r32-{rows}-{first}-{second}").parse::<Construction>() else { continue };
            if code.k() >= request.key_bits {
                let to_beat = if code.n() < found.n { request.failure } else { found.bound };
                assert!(bound(&code, request.decoder, request.p).total >= to_beat, "{} beats {found:?}", code.name());
                tried += 1;
            }
        }
    }
    assert!(tried > 20);
}

#[test]
fn less_entropy_or_more_noise_needs_more_bits() {
    let shortest = |p, entropy| search(&request(p, 128, 1e-9, entropy)).unwrap()[0].n;
    assert!(shortest(0.05, 1.0) < shortest(0.05, 0.85));
    assert!(shortest(0.05, 1.0) < shortest(0.14, 1.0) && shortest(0.14, 1.0) <= 896);
}

#[test]
fn a_source_without_noise_still_gets_a_code_that_corrects_some() {
    let best = &search(&SignRequest::new(0.0)).unwrap()[0];
    assert!(bound(&code(&best.name), Decoder::Gmd, 0.01).total < 1e-9, "{best:?}");
}

#[test]
fn an_impossible_request_gets_its_reason() {
    let reason = |p, key_bits, entropy| search(&request(p, key_bits, 1e-9, entropy)).unwrap_err();
    assert!(matches!(reason(0.5, 128, 1.0), Impossible::NoSecretLeft { .. }));
    assert!(matches!(reason(0.14, 128, 0.5), Impossible::NoSecretLeft { .. }));
    assert!(matches!(reason(0.14, 2000, 1.0), Impossible::TooLong { .. }));
    assert!(matches!(reason(0.24, 128, 1.0), Impossible::DistanceCheck { .. }));
    assert!(matches!(reason(0.14, 128, 0.75), Impossible::Unreliable { .. }));
    assert!(matches!(reason(0.01, 128, 0.3), Impossible::NoCode));
}
