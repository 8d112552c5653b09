//! Dithered extraction.

use crate::schemes::enrolled;
use crate::{chip, code, counted, normal, rng};
use pufkey_model::dither::{self, Dither, Phases, Spread, GROUP};
use pufkey_model::key::{self, KeyError};
use pufkey_model::{bits, catalog, Decoder, Extraction, Helper, Key, Step};
use sha2::{Digest, Sha256};

fn step(text: &str) -> Step {
    text.parse().unwrap()
}

fn reproduce(helper: &Helper, counts: &[u16]) -> Result<Key, KeyError> {
    dither::recover(helper, GROUP, counts, Decoder::Gmd).map(|recovery| recovery.key)
}

/// The definition, in floating point and with the textbook's butterflies: each value in cells.
fn cells(counts: &[u16], group: usize, step: f64) -> Vec<f64> {
    let distances = counts.chunks(2).map(|pair| f64::from(pair[0].abs_diff(pair[1])));
    let sigma = distances.sum::<f64>() / (counts.len() / 2) as f64 * std::f64::consts::PI.sqrt() / 2.0;
    let transform = |rings: &[u16]| {
        let mut rows: Vec<f64> = rings.iter().map(|&count| count.into()).collect();
        for half in (0..group.ilog2()).map(|stage| 1 << stage) {
            for low in (0..group).filter(|index| index & half == 0) {
                let (a, b) = (rows[low], rows[low + half]);
                (rows[low], rows[low + half]) = ((a + b) / 2_f64.sqrt(), (a - b) / 2_f64.sqrt());
            }
        }
        rows.into_iter().skip(1).rev()
    };
    counts.chunks(group).flat_map(transform).map(|value| value / (step * sigma)).collect()
}

#[test]
fn bits_and_dither_are_those_of_the_definition_in_floating_point() {
    for (seed, n, group, text) in [(1, 480, 16, "0.9"), (2, 1024, 16, "0.75"), (3, 256, 2, "0.5"), (4, 2048, 64, "1.2")]
    {
        let counts = counted(&chip(seed, dither::rings(n, group)));
        let phases = Phases::of(&counts, n, group, step(text));
        let (dither, mut compared) = (phases.dither(), 0);
        let response = phases.response(&dither);
        for (index, cell) in cells(&counts, group, step(text).value()).into_iter().take(n).enumerate() {
            // Clipping and rounding move the spread a little, so a value on the edge of an eighth may go either way.
            let [low, high] = [0.995, 1.005].map(|error| (8.0 * cell * error + 1e-9).floor() as i32);
            if low == high {
                let found = (0..3).fold(i32::from(bits::get(&response, index)), |upper, digit| {
                    2 * upper + i32::from(bits::get(&dither, 3 * index + digit))
                });
                assert_eq!(found, low.rem_euclid(16), "value {index} of {n}");
                compared += 1;
            }
        }
        assert!(compared > n * 3 / 4);
    }
}

#[test]
fn a_bit_is_the_nearest_cell_after_the_midpoint_of_any_dither() {
    let counts = counted(&chip(1, 512));
    let dither = crate::random_bits(2, 3 * 480, 0.5);
    let response = Phases::of(&counts, 480, GROUP, step("0.9")).response(&dither);
    for (index, cell) in cells(&counts, GROUP, 0.9).into_iter().enumerate() {
        let eighths = (0..3).fold(0, |upper, digit| 2 * upper + u8::from(bits::get(&dither, 3 * index + digit)));
        let [low, high] = [0.995, 1.005].map(|error| (cell * error - (f64::from(eighths) + 0.5) / 8.0).round() as i32);
        assert!(low != high || bits::get(&response, index) == (low % 2 != 0), "value {index}");
    }
}

#[test]
fn the_key_survives_speed_drift_and_other_units() {
    for code in catalog::ring_codes() {
        let (chip, key, helper) = enrolled(&code, 5);
        assert_eq!(key.as_slice().len(), code.key_bytes());
        let mut noise = rng(6);
        for (speed, offset) in [(0.9, 0.0), (1.1, 0.0), (4.0, 0.0), (1.0, 1e6), (68_571.3, 0.0), (1e-3, -3.0)] {
            let later: Vec<f64> = chip.iter().map(|f| (f + 3.0 * normal(&mut noise)) * speed + offset).collect();
            assert_eq!(reproduce(&helper, &dither::scale(&later)).as_ref(), Ok(&key), "{speed}");
        }
        assert_eq!(reproduce(&helper, &counted(&crate::chip(7, chip.len()))), Err(KeyError::NotReproduced));
    }
}

#[test]
fn no_single_dead_ring_moves_the_spread_or_costs_the_key() {
    for code in catalog::ring_codes() {
        let (chip, key, helper) = enrolled(&code, 8);
        let sigma = Spread::of(&counted(&chip)).sigma();
        assert!((sigma / 20.0 - 1.0).abs() < 0.15);
        for ring in 0..chip.len() {
            let mut counts = counted(&chip);
            counts[ring] = 0;
            assert!((Spread::of(&counts).sigma() / sigma - 1.0).abs() < 0.018);
            assert_eq!(reproduce(&helper, &counts).as_ref(), Ok(&key), "ring {ring} of {}", code.name());
        }
    }
}

#[test]
fn chips_with_a_strong_shared_pattern_are_half_their_bits_apart() {
    let pattern = |ring: usize| 40.0 * (ring % 16 / 2) as f64;
    let response = |seed| {
        let chip: Vec<f64> = chip(seed, 512).iter().enumerate().map(|(ring, own)| own + pattern(ring)).collect();
        let phases = Phases::of(&counted(&chip), 480, GROUP, step("0.9"));
        phases.response(&phases.dither())
    };
    let distance: usize = (0..50).map(|pair| bits::distance(&response(2 * pair), &response(2 * pair + 1))).sum();
    assert!((distance as f64 / (50.0 * 480.0) - 0.5).abs() < 0.012, "{distance}");
}

#[test]
fn key_and_tag_hash_the_step_and_the_dither() {
    for code in catalog::ring_codes() {
        let (chip, key, helper) = enrolled(&code, 9);
        let Dither { step, bits } = helper.dither().unwrap();
        let response = Phases::of(&counted(&chip), code.n(), GROUP, *step).response(bits);
        let mut label = format!("pufkey/1/{}", code.name()).into_bytes();
        label.resize(32, 0);
        let digest = Sha256::digest([&label, &[step.hundredths()][..], bits, helper.offset(), &response].concat());
        assert_eq!(key.as_slice(), &digest[..code.key_bytes()]);
        let again = Sha256::digest(digest);
        assert_eq!(helper.tag(), if code.key_bytes() == 16 { &digest[16..] } else { &again[..16] });
    }
}

#[test]
fn a_changed_dither_or_step_is_refused() {
    let (chip, key, helper) = enrolled(&code("ring-128"), 10);
    let open = |dither| reproduce(&helper.clone().with_dither(dither).unwrap(), &counted(&chip));
    let dither = helper.dither().unwrap();
    assert_eq!(open(dither.clone()), Ok(key));
    for place in 0..8 * dither.bits.len() {
        let mut changed = dither.clone();
        bits::flip(&mut changed.bits, place);
        assert_eq!(open(changed), Err(KeyError::NotReproduced));
    }
    let step = Step::from_hundredths(dither.step.hundredths() + 1).unwrap();
    assert_eq!(open(Dither { step, ..dither.clone() }), Err(KeyError::NotReproduced));
}

#[test]
fn a_widened_step_with_a_valid_tag_is_refused() {
    // At a step of 200 every value lies in the two cells around zero, and this dither makes all of their bits ones.
    let code = code("ring-128");
    let (dither, response) = (Dither { step: Step::MAX, bits: vec![0xff; 180] }, vec![0xff; 60]);
    let (_, tag) = dither.derive(&code, &response, &response);
    let helper = Helper::new(code, response, tag).unwrap().with_dither(dither).unwrap();
    assert_eq!(reproduce(&helper, &counted(&chip(11, 512))), Err(KeyError::NotReproduced));
    for wide in ["1.21", "2.55", "3.46", "200", "-1", "0", "0.905"] {
        let error = Helper::from_json(&helper.to_json().replace("\"step\": 1.2", &format!("\"step\": {wide}")));
        assert!(error.unwrap_err().to_string().contains("`step`"), "{wide}");
    }
}

#[test]
fn a_forgery_is_refused_beyond_the_limit_of_its_own_step() {
    let (code, counts) = (code("ring-128"), counted(&chip(12, 512)));
    let limit = dither::distance_limit(480, Step::MAX).unwrap();
    let phases = Phases::of(&counts, 480, GROUP, Step::MAX);
    let dither = Dither { step: Step::MAX, bits: phases.dither() };
    for wrong in [limit, limit + 1] {
        // The errors fill few rows, so the decoder lands on the forger's guess.
        let guess =
            bits::xor(&phases.response(&dither.bits), &bits::pack((0..480).map(|i| i % 16 == 0 && i / 16 < wrong)));
        assert!(wrong <= 30);
        let (key, tag) = dither.derive(&code, &guess, &guess);
        let helper = Helper::new(code.clone(), guess, tag).unwrap().with_dither(dither.clone()).unwrap();
        assert_eq!(reproduce(&helper, &counts).ok(), (wrong == limit).then_some(key));
    }
}

#[test]
fn the_distance_limit_is_the_widest_that_keeps_128_bits() {
    for (n, text) in [(480, "0.9"), (480, "1.2"), (256, "0.8"), (1024, "1.2"), (1024, "0.75"), (4096, "1.2")] {
        // The share of the normal density that falls in even cells, by numerical integration.
        let sigma = dither::FORGER_OWN_SHARE / step(text).value();
        let points = (-100_000..100_000).map(|i| (f64::from(i) + 0.5) * 1e-4);
        let density = |x: f64| (-x * x / (2.0 * sigma * sigma)).exp() / (sigma * std::f64::consts::TAU.sqrt());
        let right: f64 = points.filter(|x| x.round() % 2.0 == 0.0).map(|x| density(x) * 1e-4).sum();
        let log_ball = |radius: usize| {
            let shells = (0..radius).scan(0.0, |log, r| {
                *log += ((n - r) as f64 / (r + 1) as f64 * (1.0 - right) / right).log2();
                Some(*log)
            });
            let logs: Vec<f64> = shells.chain([0.0]).collect();
            let top = logs.iter().copied().fold(0.0, f64::max);
            n as f64 * right.log2() + top + logs.iter().map(|log| (log - top).exp2()).sum::<f64>().log2()
        };
        let limit = dither::distance_limit(n, step(text)).unwrap();
        assert!(log_ball(limit) <= -128.0 && (limit == n / 4 || log_ball(limit + 1) > -128.01), "{n} at {text}");
    }
    assert_eq!(dither::distance_limit(256, Step::MAX), None);
}

#[test]
fn a_dithered_helper_file_has_format_2_and_opens_whole() {
    let (chip, _, helper) = enrolled(&code("ring-128"), 13);
    let helper = helper.with_fingerprint(0x0123_4567_89ab_cdef);
    let text = helper.to_json();
    assert!(text.contains("\"format\": 2") && text.contains("0123456789abcdef"));
    assert_eq!(Helper::from_json(&text).as_ref(), Ok(&helper));
    let bytes = helper.to_bytes();
    assert_eq!(bytes.len(), helper.extraction().helper_bytes(helper.code()));
    let again = Helper::from_circuit(helper.code().clone(), helper.extraction(), &bytes).unwrap();
    assert_eq!(again.with_fingerprint(0x0123_4567_89ab_cdef), helper);
    for (from, to, message) in [
        ("\"format\": 2", "\"format\": 1", "later format"),
        ("\"format\": 2", "\"format\": 3", "format 3"),
        ("\"dither\": \"", "\"dither\": \"00", "`dither` must be 1440 bits"),
        ("\"fingerprint\": \"", "\"fingerprint\": \"0", "`fingerprint` must be 64 bits"),
    ] {
        let error = Helper::from_json(&text.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let extraction = helper.extraction();
    assert_ne!(extraction, Extraction::Sign);
    assert_eq!(key::reproduce(&helper, &[0; 60], Decoder::Gmd), Err(KeyError::OtherExtraction(extraction)));
    assert_eq!(reproduce(&helper, &counted(&chip[..500])), Err(KeyError::TooFewCounts { found: 500, needed: 512 }));
}
