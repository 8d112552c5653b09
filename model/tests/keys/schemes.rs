//! The one way in, and what polar codes add to it.

use crate::{chip, code, counted, normal, random_bits, rng};
use hmac::{Hmac, Mac};
use pufkey_model::dither::{self, GROUP};
use pufkey_model::extraction::comparison_tree;
use pufkey_model::helper::HelperError;
use pufkey_model::key::{Bound, KeyError, Selection};
use pufkey_model::{bits, catalog, Construction, Decoder, Extraction, Helper, Key, Reading, Scheme, Step};
use sha2::{Digest, Sha256};

fn scheme(code: &Construction) -> Scheme {
    Scheme::new(code.clone(), code.fixed_step().map_or(Extraction::Sign, Extraction::Dither)).unwrap()
}

pub(crate) fn enrolled(code: &Construction, seed: u64) -> (Vec<f64>, Key, Helper) {
    let chip = chip(seed, dither::rings(code.n(), GROUP));
    let (key, helper) = scheme(code).enroll(Reading::counts(&counted(&chip)), &mut rng(seed)).unwrap();
    (chip, key, helper)
}

#[test]
fn a_polar_key_is_the_hash_of_name_step_dither_syndrome_and_response() {
    let code = code("polar-128");
    let (chip, key, helper) = enrolled(&code, 1);
    let (polar, dither) = (code.polar().unwrap(), helper.dither().unwrap());
    let plain = dither::Phases::of(&counted(&chip), code.n(), GROUP, dither.step).response(&dither.bits);
    let mut response = vec![0; code.bytes()];
    polar
        .places()
        .enumerate()
        .filter(|(at, _)| bits::get(&plain, *at))
        .for_each(|(_, at)| bits::flip(&mut response, at));
    assert_eq!(helper.offset(), polar.syndrome(&response));
    let label = [b"pufkey/1/polar-128".as_slice(), &[0; 14], &[dither.step.hundredths()]].concat();
    let digest = Sha256::digest([&label, &dither.bits, helper.offset(), &response].concat());
    assert_eq!([key.as_slice(), helper.tag()].concat(), digest.as_slice());
    assert_eq!(enrolled(&code, 1).2, scheme(&code).enroll(Reading::counts(&counted(&chip)), &mut rng(9)).unwrap().1);

    let id = Hmac::<Sha256>::new_from_slice(key.as_slice()).unwrap().chain_update("pufkey id").finalize().into_bytes();
    assert_eq!(key.id(), id[..16]);
}

#[test]
fn the_gauge_follows_the_drift_and_only_polar_codes_have_one() {
    for code in catalog::polar_codes() {
        for (seed, drift) in (0..).zip([0.0, 0.03, 0.06, 0.1, 0.15, 0.19]) {
            let ((chip, key, helper), mut rng) = (enrolled(&code, seed), rng(100 + seed));
            let later: Vec<f64> = chip.iter().map(|ring| 1.1 * (ring + 20.0 * drift * normal(&mut rng))).collect();
            let recovery = helper.recover(Reading::counts(&counted(&later)), Decoder::Gmd).unwrap();
            // Rounding to whole counts is a drift of its own.
            let (shown, real) = (f64::from(recovery.drift.unwrap()) / 100.0, drift.hypot(0.02));
            assert!((shown - real).abs() <= (0.15 * real).max(0.02), "{}: {shown} for {real}", code.name());
            assert_eq!(recovery.key, key);
        }
    }
    let (chip, _, helper) = enrolled(&code("ring-128"), 1);
    assert_eq!(helper.recover(Reading::counts(&counted(&chip)), Decoder::Gmd).unwrap().drift, None);
}

#[test]
fn the_values_of_a_dead_ring_are_erased_and_count_as_errors() {
    let (mut chip, key, helper) = enrolled(&code("polar-128"), 2);
    chip[77] = 0.0;
    let recovery = helper.recover(Reading::counts(&counted(&chip)), Decoder::Gmd).unwrap();
    assert_eq!((recovery.key, recovery.corrected), (key, 15));
}

#[test]
fn signs_come_from_bits_or_from_counts_alike() {
    let code = code("gc-rs");
    let (chip, key, helper) = enrolled(&code, 3);
    let whole: Vec<f64> = chip.iter().map(|ring| ring.round()).collect();
    let signs = bits::pack(comparison_tree(&whole, GROUP));
    assert_eq!(scheme(&code).enroll(Reading::Bits(&signs), &mut rng(3)), Ok((key.clone(), helper.clone())));
    assert_eq!(helper.recover(Reading::counts(&counted(&chip)), Decoder::Gmd).unwrap().key, key);
}

#[test]
fn what_does_not_fit_is_an_error() {
    let (polar, dithered) = (code("polar-128"), Extraction::Dither(Step::MAX));
    let selection = Selection::choose(&random_bits(1, 8192, 0.5), 896).unwrap();
    let bound = || Bound { selection: Some(selection.clone()), calibration: None };
    let mismatches = [
        Scheme::new(polar.clone(), Extraction::Sign),
        Scheme::new(code("gc-rs-896"), dithered).unwrap().with_bound(bound()),
        scheme(&code("gc-rs")).with_bound(bound()),
    ];
    assert!(mismatches.iter().all(|scheme| matches!(scheme, Err(KeyError::Mismatch(_)))));
    assert!(Helper::new(polar.clone(), vec![0; polar.sketch_bytes()], [0; 16]).is_err());

    let (chip, _, helper) = enrolled(&polar, 1);
    let counts = counted(&chip);
    for (reading, error) in [
        (Reading::Bits(&[0x55; 512]), KeyError::OtherExtraction(helper.extraction())),
        (Reading::counts(&counts[1..]), KeyError::TooFewCounts { found: 511, needed: 512 }),
        (Reading::Counts { counts: &counts, group: 0 }, KeyError::Group(0)),
    ] {
        assert_eq!(helper.scheme().enroll(reading, &mut rng(0)).err(), Some(error.clone()));
        assert_eq!(helper.recover(reading, Decoder::Gmd).err(), Some(error));
    }
    let bytes = helper.to_bytes();
    let from_circuit = |length| Helper::from_circuit(polar.clone(), helper.extraction(), &bytes[..length]);
    assert!((0..bytes.len()).all(|length| from_circuit(length).is_err()));
    assert_eq!(from_circuit(bytes.len()), Ok(helper));
}

#[test]
fn a_polar_helper_file_has_a_syndrome_and_format_3() {
    let (_, _, helper) = enrolled(&code("polar-128"), 1);
    let text = helper.to_json();
    assert_eq!(Helper::from_json(&text), Ok(helper));
    for (from, to, complaint) in [
        ("\"format\": 3", "\"format\": 2", "later format"),
        ("\"syndrome\"", "\"offset\"", "`syndrome`"),
        ("\"syndrome\": \"", "\"syndrome\": \"00", "`syndrome` must be 272 bits"),
        ("\"syndrome\"", "\"offset\": \"00\", \"syndrome\"", "has only `syndrome`"),
        ("polar-128", "ring-128", "has only `offset`"),
    ] {
        let error = Helper::from_json(&text.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
    assert_eq!(Helper::from_json(&text.replace("\"format\": 3", "\"format\": 4")), Err(HelperError::Format(4)));
}

#[test]
fn any_changed_bit_of_polar_helper_data_gives_no_key() {
    let (chip, _, helper) = enrolled(&code("polar-128"), 1);
    let (counts, bytes) = (counted(&chip), helper.to_bytes());
    for index in 0..8 * bytes.len() {
        let mut changed = bytes.clone();
        bits::flip(&mut changed, index);
        let changed = Helper::from_circuit(helper.code().clone(), helper.extraction(), &changed).unwrap();
        assert_eq!(changed.recover(Reading::counts(&counts), Decoder::Gmd).err(), Some(KeyError::NotReproduced));
    }
}
