//! The figures of dithered extraction against the model's own integers, and the search for its constructions.

use crate::code;
use pufkey_lab::design::dither::{search, DitherRequest};
use pufkey_lab::design::Impossible;
use pufkey_lab::rates::dither::{default_step, Dithered, NoStep, DRIFT, OWN_SHARE};
use pufkey_lab::rates::DitherTrials;
use pufkey_model::dither::{self, Phases};
use pufkey_model::{bits, catalog, Decoder, Step};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn each_named_construction_keeps_its_promises() {
    for (code, longest) in catalog::ring_codes().zip([480, 1152]) {
        let dithered = Dithered::new(&code, code.fixed_step().unwrap());
        assert!(code.n() <= longest && dithered.strength(OWN_SHARE) >= 8.0 * code.key_bytes() as f64);
        assert!(dithered.bound(Decoder::Gmd, DRIFT).total <= 1e-9 && dithered.forgery_bits(OWN_SHARE) >= 128.0);
        assert_eq!(dithered.weakness(), None);
    }
    assert!(catalog::ring_codes().map(|code| dither::rings(code.n(), dither::GROUP)).eq([512, 1104]));
}

#[test]
fn the_default_step_is_the_widest_that_leaves_the_strength() {
    for name in ["gc-rs", "bch-rep", "gc-e16-30-15-25-25", "gc-e32-32-26-30-31"] {
        let code = code(name);
        let step = default_step(&code).unwrap();
        let wider = Dithered::new(&code, Step::from_hundredths(step.hundredths() + 1).unwrap());
        assert!(Dithered::new(&code, step).strength(OWN_SHARE) >= 128.0 && wider.strength(OWN_SHARE) < 128.0, "{name}");
        assert!(wider.weakness().unwrap().contains(&format!("it is {step}")));
    }
    assert!(matches!(default_step(&code("gc-s16-16-13")), Err(NoStep::Weak { k: 65, .. })));
    assert!(matches!(Dithered::checked(&code("gc-s16-16-13"), Step::MAX), Err(NoStep::Forgeable { .. })));
}

#[test]
fn failures_through_the_model_stay_under_the_bound_and_near_it() {
    for code in catalog::ring_codes() {
        let dithered = Dithered::new(&code, code.fixed_step().unwrap());
        let drift = dithered.tolerated_drift(Decoder::Gmd, 0.05);
        let [low, high] = DitherTrials { dithered, drift, count: 4000, seed: 1 }.run_in_model(Decoder::Gmd).interval();
        let bound = dithered.bound(Decoder::Gmd, drift).total;
        assert!(low > bound / 20.0 && high < bound, "{}: {low} to {high}, and {bound}", code.name());
    }
}

#[test]
fn the_error_rate_is_that_of_the_model() {
    let code = code("ring-256");
    let dithered = Dithered::new(&code, code.fixed_step().unwrap());
    let trials = DitherTrials { dithered, drift: 0.16, count: 300, seed: 2 };
    let errors: usize = (0..trials.count).map(|index| trials.word(index)).map(|(a, b)| bits::distance(&a, &b)).sum();
    let ratio = errors as f64 / (300.0 * code.n() as f64) / dithered.error_rate(0.16);
    assert!((0.85..1.05).contains(&ratio), "{ratio}");
}

#[test]
fn a_forger_guesses_a_bit_of_the_model_as_often_as_the_forgery_bits_assume() {
    // The forger knows every count but its independent part, and offers the dither of what is known.
    let (step, mut rng, mut wrong) = (Step::MAX, ChaCha8Rng::seed_from_u64(3), 0);
    let mut normal = || (0..12).map(|_| rng.gen::<f64>()).sum::<f64>() - 6.0;
    for _ in 0..40 {
        let known: Vec<f64> = (0..4096).map(|_| 160.0 * normal()).collect();
        let counts: Vec<u16> = known.iter().map(|known| (8000.0 + known + 120.0 * normal()) as u16).collect();
        // What is known has 0.8 of the spread, so at a step of 1.2 it has the cells that the counts have at 0.96.
        let known: Vec<u16> = known.iter().map(|known| (8000.0 + known) as u16).collect();
        let guess = Phases::of(&known, 3840, dither::GROUP, step);
        let response = Phases::of(&counts, 3840, dither::GROUP, "0.96".parse().unwrap()).response(&guess.dither());
        wrong += bits::distance(&response, &guess.response(&guess.dither()));
    }
    let (code, step) = (code("ring-128"), "0.96".parse().unwrap());
    let (wrong, limit) = (wrong as f64 / (40.0 * 3840.0), dither::distance_limit(code.n(), step).unwrap());
    let terms = (0..=limit).scan((1.0 - wrong).powi(code.n() as i32), |term, errors| {
        let this = *term;
        *term *= (code.n() - errors) as f64 / (errors + 1) as f64 * wrong / (1.0 - wrong);
        Some(this)
    });
    let (found, stated) = (-terms.sum::<f64>().log2(), Dithered::new(&code, step).forgery_bits(0.6));
    assert!((found - stated).abs() < 5.0, "{found} is not {stated}");
}

#[test]
fn a_hardier_construction_bears_more_drift_with_its_default_step() {
    let mut request = DitherRequest::default();
    (request.drift, request.rings) = (0.22, 1104);
    let designs = search(&request).unwrap();
    assert!(designs.is_sorted_by_key(|design| design.n));
    for design in designs {
        let code = code(&design.name);
        let dithered = Dithered::new(&code, default_step(&code).unwrap());
        assert!(dithered.step.value() == design.step && design.options.len() == 4 && design.n <= 1024, "{design:?}");
        assert!(dithered.bound(Decoder::Gmd, 0.22).total <= 1e-9 && dithered.strength(OWN_SHARE) >= 128.0);
    }
}

#[test]
fn a_smaller_own_share_needs_a_narrower_step_and_too_much_drift_has_no_code() {
    let mut request = DitherRequest::default();
    (request.own_share, request.drift, request.rings) = (0.56, 0.12, 512);
    let best = &search(&request).unwrap()[0];
    let code = code(&best.name);
    let dithered = Dithered::new(&code, best.options[5].parse().unwrap());
    assert!(dithered.strength(0.56) >= 128.0 && dithered.forgery_bits(0.56) >= 128.0, "{best:?}");
    request.drift = 0.22;
    assert!(matches!(search(&request), Err(Impossible::Drift { .. })));
    request.drift = 0.9;
    assert_eq!(search(&request), Err(Impossible::NoStep));
}
