//! The bound of the polar codes against their promises and against the model's decoder, and the search for them.

use crate::code;
use pufkey_lab::design::dither::{search, DitherRequest};
use pufkey_lab::rates::dither::{default_step, Dithered, OWN_SHARE};
use pufkey_lab::rates::{bound, tolerated_p, DitherTrials, Trials};
use pufkey_model::{catalog, Construction, Decoder};

fn dithered(code: &Construction) -> Dithered<'_> {
    Dithered::new(code, default_step(code).unwrap())
}

#[test]
fn each_name_keeps_its_promises() {
    let promises =
        [("polar-128", 512, 0.19, 128), ("polar-128-hardy", 1104, 0.26, 128), ("polar-256", 1104, 0.22, 256)];
    assert!(catalog::POLAR_CODES.map(|code| code.name) == promises.map(|promise| promise.0));
    for (name, rings, drift, bits) in promises {
        let code = code(name);
        let dithered = dithered(&code);
        assert_eq!((dithered.rings(), dithered.key_strength(OWN_SHARE)), (rings, bits), "{name}");
        assert!(dithered.bound(Decoder::Gmd, drift).total <= 1e-9, "{name}");
        assert!(dithered.forgery_bits(OWN_SHARE) >= 128.0, "{name}");
    }
    assert!(dithered(&code("polar-256")).strength(0.5) >= 128.0);
    assert_eq!(default_step(&code("polar-480-208")).ok(), code("polar-128").fixed_step());
}

#[test]
fn failures_of_drifting_chips_stay_under_the_bound_and_near_it() {
    // The last is nearly half padding. The bound leaves out that drift widens the cells, so it is loose at great drifts.
    for code in catalog::polar_codes().chain([code("polar-600-250")]) {
        let dithered = dithered(&code);
        let drift = dithered.tolerated_drift(Decoder::Gmd, 0.05);
        let [low, high] = DitherTrials { dithered, drift, count: 6000, seed: 1 }.run_in_model(Decoder::Gmd).interval();
        let bound = dithered.bound(Decoder::Gmd, drift).total;
        assert!(low > bound / 40.0 && high < bound, "{}: {low} to {high}, and {bound}", code.name());
    }
}

#[test]
fn with_independent_errors_the_bound_is_nearly_exact() {
    for code in ["polar-128", "polar-600-250"].map(code) {
        let p = tolerated_p(&code, Decoder::Gmd, 0.01);
        let [low, high] = Trials { code: &code, p, count: 20_000, seed: 1 }.run_in_model(Decoder::Gmd).interval();
        let bound = bound(&code, Decoder::Gmd, p).total;
        assert!(low < bound && bound < 1.5 * high, "{}: {low} to {high}, and {bound}", code.name());
    }
}

#[test]
fn the_bound_rises_from_nothing_to_one_and_is_the_sum_of_its_parts() {
    let code = code("polar-128");
    let at = |drift| dithered(&code).bound(Decoder::Gmd, drift);
    let totals = [0.0, 0.15, 0.2, 0.3, 1.0].map(|drift| at(drift).total);
    assert!(totals.is_sorted() && totals[0] < 1e-20 && totals[4] > 0.999, "{totals:?}");
    let parts = at(0.18);
    let sum = parts.decoding.unwrap() + parts.distance_check + parts.count_tests.unwrap();
    assert!(parts.levels.is_empty() && (parts.total / sum - 1.0).abs() < 0.01, "{parts:?}");
}

#[test]
fn a_drift_gets_a_warning_when_it_nears_what_its_code_bears() {
    let warning = |name, drift| dithered(&code(name)).drift_warning(drift);
    assert_eq!((warning("polar-128", 0.15), warning("polar-128-hardy", 0.2)), (None, None));
    assert!(warning("polar-128", 0.16).unwrap().contains("0.16, which is near the 0.19"));
    assert!(warning("polar-128", 0.2).unwrap().contains("beyond"));
}

#[test]
fn the_search_puts_a_polar_code_first_and_lists_the_names_that_will_do() {
    let mut request = DitherRequest::default();
    (request.drift, request.rings) = (0.2, 1104);
    let designs = search(&request).unwrap();
    let names: Vec<&str> = designs.iter().map(|design| design.name.as_str()).collect();
    assert!(names[0].starts_with("polar-") && designs[0].rings < 640, "{names:?}");
    let listed = catalog::POLAR_CODES.map(|code| names.contains(&code.name));
    assert_eq!(listed, [false, true, true]);
    assert!(designs.iter().all(|design| design.tolerated_drift >= 0.2 && design.strength >= 128.0), "{designs:?}");
}

#[test]
fn without_drift_no_result_falls_short_of_its_strength_by_a_rounding_error() {
    let mut request = DitherRequest::default();
    (request.drift, request.rings) = (0.0, 512);
    let designs = search(&request).unwrap();
    assert!(designs.iter().all(|design| design.strength >= 128.0), "{designs:?}");
}
