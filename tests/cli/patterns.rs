//! Counts whose spread is only a pattern enrol no key, and open no helper file that was made with no secret.

use crate::dither::{column, normal, rings};
use crate::measurements::Desk;
use crate::real_rings::write_chip;
use crate::support::is_thorough;
use pufkey_bsp::device::Device;
use pufkey_model::dither::{self, Dither, Phases, Spread};
use pufkey_model::health::Cause;
use pufkey_model::key::KeyError;
use pufkey_model::{bits, catalog, checks, Construction, Decoder, Extraction, Helper, Reading, Scheme, Step};
use pufkey_sim::engine::Engine;
use pufkey_sim::silicon::Silicon;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{json, Value};

const PATTERNED: KeyError = KeyError::Unhealthy(pufkey_model::health::Alarm { cause: Cause::Patterned, lanes: None });

/// How much slower each place of a group is, in percent: the odd lanes by 2, one lane by 6, and each by a random 2,
/// all `times` as much.
fn patterns(times: f64, rng: &mut impl Rng) -> [Vec<f64>; 3] {
    let lane = rng.gen_range(0..8);
    let one = (0..8).map(|at| if at == lane { 6.0 * times } else { 0.0 }).collect();
    [vec![0.0, 2.0 * times], one, (0..16).map(|_| 2.0 * times * normal(rng)).collect()]
}

fn slowed(counts: &[f64], percents: &[f64]) -> Vec<f64> {
    counts.iter().zip(percents.iter().cycle()).map(|(count, percent)| count * (1.0 - percent / 100.0)).collect()
}

fn simulated(device: Device, chip: u64, rings: usize) -> Vec<f64> {
    Silicon::placed(device, chip, 75_000_000).counts(rings, 585).into_iter().map(f64::from).collect()
}

fn scheme(code: &Construction) -> Scheme {
    Scheme::new(code.clone(), Extraction::Dither(code.fixed_step().unwrap())).unwrap()
}

fn engine(code: &Construction) -> Engine {
    Engine::with(code, Decoder::Gmd, scheme(code).extraction(), false).unwrap()
}

fn refusal(code: &Construction, counts: &[f64]) -> Option<KeyError> {
    scheme(code).enroll(Reading::counts(&dither::scale(counts)), &mut ChaCha8Rng::seed_from_u64(0)).err()
}

/// A helper file and its key, from a forger who expects these counts. A little noise balances the response.
fn forge(code: &Construction, step: Step, group: usize, expected: &[f64], rng: &mut impl Rng) -> (Helper, String) {
    let expected = &expected[..dither::rings(code.n(), group)];
    let apart = expected.chunks(2).map(|pair| (pair[0] - pair[1]).abs()).sum::<f64>() / (expected.len() / 2) as f64;
    let mut guess = || {
        let count = |count: &f64| (16_000.0 + 200.0 * (count - expected[0]) / apart + 3.0 * normal(rng)) as u16;
        let phases = Phases::of(&Vec::from_iter(expected.iter().map(count)), code.n(), group, step);
        let bits = phases.dither();
        let response = code.polar().map_or(phases.response(&bits), |polar| polar.response(&phases.soft(&bits)));
        (Dither { step, bits }, response)
    };
    let balanced = (0..5).map(|_| guess()).find(|it| checks::weight_limits(code.n()).contains(&bits::weight(&it.1)));
    let (dither, response) = balanced.unwrap_or_else(guess);
    let sketch = code.polar().map_or(response.to_vec(), |polar| polar.syndrome(&response));
    let (key, tag) = dither.derive(code, &sketch, &response);
    let helper =
        Helper::from_circuit(code.clone(), Extraction::Dither(step), &[&sketch[..], &tag, &dither.bits].concat());
    (helper.unwrap(), hex::encode(key.as_slice()))
}

/// Whether the response of `helper` is near enough to that of `counts`, so that only a health test can refuse it.
fn is_near(helper: &Helper, counts: &[u16], group: usize) -> bool {
    let (code, dither) = (helper.code(), helper.dither().unwrap());
    let phases = Phases::of(counts, code.n(), group, dither.step);
    let (read, guess) = match code.polar() {
        Some(polar) => {
            let soft = phases.soft(&dither.bits);
            (polar.response(&soft), polar.decode(&soft, helper.offset()).to_vec())
        }
        None => (phases.response(&dither.bits), helper.offset().to_vec()),
    };
    dither.derive(code, helper.offset(), &guess).1 == *helper.tag()
        && bits::distance(&read, &guess) <= helper.scheme().distance_limit().unwrap()
}

/// Asserts that each of the `chips` enrols, and with a pattern is refused and opens no forgery. The circuit takes
/// every `stride`-th chip. Returns the forgeries that only the health tests refused.
fn assert_patterns_are_refused(code: &Construction, chips: &[Vec<f64>], stride: usize) -> usize {
    let (mut rng, mut engine, mut near) = (ChaCha8Rng::seed_from_u64(1), engine(code), 0);
    for (number, sound) in chips.iter().enumerate() {
        assert_eq!(refusal(code, sound), None, "chip {number}");
        let in_circuit = (number + 1) % stride == 0;
        for pattern in patterns(1.0, &mut rng) {
            let counts = slowed(sound, &pattern);
            // One pair of places may lie so much further apart than the others that an earlier test names it.
            let is_outlying = pattern.len() == 16 && Spread::of(&dither::scale(&counts)).clipped > counts.len() / 64;
            let refused =
                KeyError::Unhealthy(if is_outlying { Cause::OutlyingCounts } else { Cause::Patterned }.into());
            assert_eq!(refusal(code, &counts).as_ref(), Some(&refused), "{}, chip {number}, {pattern:?}", code.name());
            assert!(!in_circuit || engine.enroll_counts(&dither::scale(&counts), &mut rng).0 == Err(refused));
        }
        for times in [0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 4.0] {
            for pattern in patterns(times, &mut rng) {
                let expected = slowed(&vec![1.0; sound.len()], &pattern);
                let (helper, _) = forge(code, code.fixed_step().unwrap(), dither::GROUP, &expected, &mut rng);
                let counts = dither::scale(&slowed(sound, &pattern));
                assert!(helper.recover(Reading::counts(&counts), Decoder::Gmd).is_err(), "chip {number}, {pattern:?}");
                assert!(!(in_circuit && times == 1.5) || engine.reproduce_counts(&helper, &counts).0.is_err());
                near += usize::from(is_near(&helper, &counts, dither::GROUP));
            }
        }
    }
    near
}

#[test]
fn lanes_that_differ_in_speed_enrol_no_key_and_open_no_forgery() {
    for code in catalog::ring_codes().chain(catalog::polar_codes()) {
        let chips = Vec::from_iter((0..8).map(|chip| simulated(Device::Hx8k, chip, dither::rings(code.n(), 16))));
        let stride = if code.name() == "polar-128" || is_thorough() { 8 } else { 9 };
        let near = assert_patterns_are_refused(&code, &chips, stride);
        assert!(near >= 40, "the forger of {} is too weak to test anything: {near}", code.name());
    }
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn no_real_chip_is_patterned_until_its_lanes_differ() {
    let desk = crate::real_data::desk("vt-ro-spartan3e");
    for grouped in [false, true] {
        let chips = Vec::from_iter((1..=16).map(|number| write_chip(&desk, number, grouped)));
        for code in ["polar-128", "ring-128"].map(|name| name.parse().unwrap()) {
            assert!(chips.iter().flatten().all(|sample| refusal(&code, sample) != Some(PATTERNED)));
            let firsts = Vec::from_iter(chips.iter().map(|samples| samples[0].clone()));
            let near =
                assert_patterns_are_refused(&code, &firsts, if is_thorough() { 1 } else { 16 + usize::from(!grouped) });
            assert!(near >= 80, "the forger is too weak to test anything: {near}");
        }
    }
}

#[test]
#[cfg(unix)]
fn the_board_names_a_pattern_and_opens_no_forgery() {
    let (mut rng, code): (_, Construction) = (ChaCha8Rng::seed_from_u64(2), "polar-128".parse().unwrap());
    let (desk, sound) = (Desk::new(), simulated(Device::Hx8k, 1, 512));
    for pattern in patterns(1.0, &mut rng).iter().take(if is_thorough() { 3 } else { 1 }) {
        let harder = Vec::from_iter(pattern.iter().map(|percent| 2.0 * percent));
        // Even a forger who guesses every count is refused.
        let (helper, _) = forge(&code, code.fixed_step().unwrap(), 16, &slowed(&sound, &harder), &mut rng);
        assert!(is_near(&helper, &dither::scale(&slowed(&sound, &harder)), 16));
        desk.write("forged", helper.to_json());
        for (pattern, command) in [(pattern, "enroll --helper h"), (&harder, "reproduce --helper forged")] {
            // A lone column with so strong a pattern would be read as samples of 16 rings.
            write_table(&desk, &transposed(&vec![slowed(&sound, pattern); 2]));
            let board =
                crate::board::Simulator::start(desk.0.path(), "--board alchitry-cu --code polar-128 --counts chip.csv");
            let cause = if command.starts_with("enroll") { json!("patterned") } else { Value::Null };
            assert_eq!(board.run(command).exits(1).json()["cause"], cause);
        }
    }
    assert_eq!(desk.read("h"), None);
}

#[test]
fn a_file_with_a_pattern_of_any_period_enrols_no_key_and_opens_no_forgery() {
    let (mut rng, code): (_, Construction) = (ChaCha8Rng::seed_from_u64(3), "polar-128".parse().unwrap());
    let desk = Desk::new();
    for period in [7, 16, 32, 48, 112] {
        let pattern = Vec::from_iter((0..period).map(|_| 5.0 * normal(&mut rng)));
        // The whole pattern would fail other tests of an enrolment first.
        let part = Vec::from_iter(pattern.iter().map(|percent| 0.3 * percent));
        desk.write("chip", column(&slowed(&rings(1, 0, 0.0), &part)));
        let refused = desk.refuses("enroll chip --readings one --code polar-128 --helper h").json();
        assert_eq!(refused["cause"], "patterned", "{period}");
        let counts = slowed(&rings(1, 0, 0.0), &pattern);
        desk.write("chip", column(&counts));
        let (helper, _) = forge(&code, code.fixed_step().unwrap(), 16, &slowed(&[1.0; 512], &pattern), &mut rng);
        assert!(is_near(&helper, &dither::scale(&counts[..512]), 16), "{period}");
        desk.write("forged", helper.to_json());
        desk.refuses("reproduce chip --readings one --helper forged");
    }
}

/// Writes a forgery that joins these columns of `chip.csv`, whose cells the forger expects to be as in `expected`.
/// Returns whether its response lies near that of the `real` cells.
fn forge_joined(
    desk: &Desk,
    setting: (&str, f64, usize),
    columns: &[usize],
    [expected, real]: [&[Vec<f64>]; 2],
) -> bool {
    let (code, step, group): (Construction, _, _) =
        (setting.0.parse().unwrap(), Step::from_value(setting.1).unwrap(), setting.2);
    let joined = |rows: &[Vec<f64>]| {
        let cells = rows.iter().flat_map(|row| columns.iter().map(|&column| row[column]));
        Vec::from_iter(cells.take(dither::rings(code.n(), group)))
    };
    let (helper, _) = forge(&code, step, group, &joined(expected), &mut ChaCha8Rng::seed_from_u64(4));
    let mut fields: Value = serde_json::from_str(&helper.to_json()).unwrap();
    let list = Vec::from_iter(columns.iter().map(|column| (column + 1).to_string())).join(",");
    (fields["reading"], fields["arrangement"]) =
        (json!({ "group": group }), json!({ "readings": "one", "column": list }));
    desk.write("forged", fields.to_string());
    is_near(&helper, &dither::scale(&joined(real)), group)
}

fn transposed(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn write_table(desk: &Desk, rows: &[Vec<f64>]) {
    let line = |row: &Vec<f64>| Vec::from_iter(row.iter().map(f64::to_string)).join(",") + "\n";
    desk.write("chip.csv", rows.iter().map(line).collect::<String>());
}

fn samples(chip: u64) -> Vec<Vec<f64>> {
    (0..100).map(|boot| rings(chip, boot, 0.03)[..512].to_vec()).collect()
}

/// Asserts that no forgery opens that joins samples of each ring of `chip.csv`, which has these `samples`. The model
/// refuses them itself, so it does not help to give the options too.
fn assert_joined_samples_are_refused(desk: &Desk, samples: &[Vec<f64>]) -> usize {
    let other = Vec::from_iter(rings(99, 0, 0.0).into_iter().map(|count| vec![count; 8]));
    let cases = [("polar-760-64", 0.5, 3), ("polar-512-64", 0.6, 3), ("polar-1024-64", 0.7, 5)];
    let is_near = |&(code, step, joined): &(&str, f64, usize)| {
        let columns = Vec::from_iter(1..=joined);
        let is_near = forge_joined(desk, (code, step, 2), &columns, [&other, &transposed(samples)]);
        desk.refuses("reproduce chip.csv --helper forged");
        desk.refuses(&format!("reproduce chip.csv --helper forged --readings one --column 2..{}", joined + 1));
        is_near
    };
    cases.iter().filter(|case| is_near(case)).count()
}

#[test]
fn samples_that_are_joined_as_neighbours_open_no_forgery() {
    let (desk, samples) = (Desk::new(), samples(1));
    write_table(&desk, &transposed(&samples));
    assert_eq!(assert_joined_samples_are_refused(&desk, &samples), 3);
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn joined_samples_of_a_real_chip_open_no_forgery() {
    let desk = crate::real_data::desk("vt-ro-spartan3e");
    for number in (1..=16).step_by(if is_thorough() { 1 } else { 8 }) {
        assert!(assert_joined_samples_are_refused(&desk, &write_chip(&desk, number, false)) > 0, "chip {number}");
    }
}

#[test]
fn a_helper_file_does_not_build_the_counts_from_few_rings() {
    let (desk, samples, mut rng) = (Desk::new(), samples(1), ChaCha8Rng::seed_from_u64(5));
    let mut shuffled = |rings: usize, length: usize| Vec::from_iter((0..length).map(|_| rng.gen_range(0..rings)));
    let by_ring = transposed(&samples);
    // With so few rings a forger can try every guess at them, so these forgeries are the lucky ones.
    let cases = [
        (&by_ring, ("polar-256-64", 0.5, 4), vec![0, 1, 2]),
        (&samples, ("polar-128", 0.93, 16), Vec::from_iter(0..7)),
        (&samples, ("ring-128", 0.97, 16), Vec::from_iter(0..13)),
        (&samples, ("polar-128", 0.93, 16), shuffled(12, 101)),
        (&samples, ("polar-128", 0.93, 16), shuffled(8, 512)),
        (&samples, ("polar-128", 0.93, 16), shuffled(20, 512)),
        (&samples, ("polar-256-64", 0.6, 8), shuffled(16, 170)),
    ];
    for (index, (rows, setting, columns)) in cases.into_iter().enumerate() {
        write_table(&desk, rows);
        assert!(forge_joined(&desk, setting, &columns, [rows, rows]), "case {index}");
        let line = "reproduce chip.csv --helper forged";
        match (1..columns.len()).any(|at| columns[..at].contains(&columns[at])) {
            true => desk.run(line).exits(2).says("names a column twice"),
            false => desk.refuses(line).says("repeated counts"),
        };
    }
}

mod thorough {
    use super::*;

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH"]
    fn ten_thousand_chips_of_each_family_are_never_patterned() {
        let codes = ["polar-128", "polar-256"].map(|name| name.parse::<Construction>().unwrap());
        for device in ["hx8k", "lfe5u-25f", "gw1nr-9c"].map(|name| Device::named(name).unwrap()) {
            for chip in 0..10_000 {
                let counts = simulated(device, chip, 1104);
                for code in &codes {
                    let found = refusal(code, &counts[..dither::rings(code.n(), 16)]);
                    assert_ne!(found, Some(PATTERNED), "{}, chip {chip}, {}", device.name(), code.name());
                }
            }
            println!("{}: none", device.name());
        }
    }

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH"]
    fn hardly_any_chip_with_a_pattern_enrols() {
        let (mut rng, code) = (ChaCha8Rng::seed_from_u64(7), "polar-128".parse().unwrap());
        // For each pattern, the chips that are patterned, that are refused otherwise, and that enrol.
        let mut found = [[0; 3]; 3];
        for sound in (0..2000).map(|chip| simulated(Device::Hx8k, chip, 512)) {
            for (found, pattern) in found.iter_mut().zip(patterns(1.0, &mut rng)) {
                found[refusal(&code, &slowed(&sound, &pattern)).map_or(2, |error| usize::from(error != PATTERNED))] +=
                    1;
            }
        }
        println!("{found:?}");
        // Random offsets may be alike within each pair, and then leave the spread as it is.
        assert!(found[..2] == [[2000, 0, 0]; 2] && found[2][0] > 1800 && found[2][2] < 40);
    }

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH"]
    fn no_other_code_step_or_group_lets_a_forger_past_the_tests() {
        let mut rng = ChaCha8Rng::seed_from_u64(6);
        let (mut tried, mut near, mut accepted) = (0, 0, Vec::new());
        for name in ["polar-256-64", "polar-480-64", "polar-760-64", "polar-1024-64", "polar-4096-64", "gc-rs", "gc-rm"]
        {
            let code: Construction = name.parse().unwrap();
            let steps = [30, 50, 70, 90, 105, 120].map(|hundredths| Step::from_hundredths(hundredths).unwrap());
            for step in steps.into_iter().filter(|&step| dither::distance_limit(code.n(), step).is_some()) {
                for (group, eighths) in [2, 4, 16, 64].into_iter().flat_map(|group| (3..=14).map(move |it| (group, it)))
                {
                    let count = |_| 9000.0 * (1.0 + 0.006 * normal(&mut rng));
                    let sound = Vec::from_iter((0..dither::rings(code.n(), group)).map(count));
                    for (kind, pattern) in patterns(f64::from(eighths) / 8.0, &mut rng).iter().enumerate() {
                        let counts = dither::scale(&slowed(&sound, pattern));
                        let (helper, _) =
                            forge(&code, step, group, &slowed(&vec![1.0; sound.len()], pattern), &mut rng);
                        (tried, near) = (tried + 1, near + usize::from(is_near(&helper, &counts, group)));
                        if helper.recover(Reading::Counts { counts: &counts, group }, Decoder::Gmd).is_ok() {
                            accepted.push(format!("{name} {step} group {group} pattern {kind} × {eighths}/8"));
                        }
                    }
                }
            }
        }
        println!("{tried} forgeries, {near} near enough");
        assert!(near > tried / 10 && accepted.is_empty(), "{accepted:#?}");
    }
}
