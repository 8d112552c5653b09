//! Verdicts on populations whose truth is known.

use crate::samples::{device, rng};
use pufkey_lab::files::{Campaign, Loader, Named, Population, Reading};
use pufkey_lab::quality::{analyze, examine, Analysis, Goal, Method, Settings, Status, CONFIDENCE};
use pufkey_lab::rates;
use pufkey_model::{Construction, Decoder};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// Chips alike in law: bit i is one with chance `ones[i]`, plus or minus half of `echo` by the bit before it.
struct Source {
    ones: Vec<f64>,
    echo: f64,
    noise: f64,
}

impl Source {
    fn even(bits: usize, ones: f64, noise: f64) -> Self {
        Self { ones: vec![ones; bits], echo: 0.0, noise }
    }

    /// With any mixture of bias, bias by place in a word, a shared pattern and correlation.
    fn draw(rng: &mut ChaCha8Rng, bits: usize) -> Self {
        let mut flaw = |most: f64| if rng.gen() { rng.gen_range(0.0..most) } else { 0.0 };
        let [bias, by_place, shared, echo] = [0.04, 0.04, 0.1, 0.03].map(&mut flaw);
        let ones =
            (0..bits).map(|at| 0.5 - bias + by_place * [1.0, -1.0][at / 4 % 2] + shared * rng.gen_range(-1.0..1.0));
        Self { ones: ones.collect(), echo, noise: rng.gen_range(0.01..0.06) }
    }

    fn chance_of_one(&self, at: usize, before: bool) -> f64 {
        self.ones[at] + self.echo * (f64::from(before) - 0.5)
    }

    fn population(&self, rng: &mut ChaCha8Rng, devices: usize, readings: usize) -> Population {
        let ones = |before: &[bool]| self.chance_of_one(before.len(), before.last() == Some(&true));
        let chip = |number| device(rng, number, [readings, self.ones.len()], self.noise, ones);
        Population { devices: (0..devices).map(chip).collect(), ..Population::default() }
    }

    /// Arimoto's bound from the exact Rényi entropies of the response. The true strength is no lower.
    fn strength(&self, code: &Construction) -> f64 {
        let at_order = |order: f64| {
            let (mut weights, mut log_sum) = ([1.0, 0.0], 0.0);
            for at in 0..code.n() {
                let ones = [false, true].map(|before| self.chance_of_one(at, before));
                let next = [ones.map(|one| 1.0 - one), ones]
                    .map(|p| weights[0] * p[0].powf(order) + weights[1] * p[1].powf(order));
                log_sum += (next[0] + next[1]).log2();
                weights = next.map(|weight| weight / (next[0] + next[1]));
            }
            (1.0 - 1.0 / order) * (code.k() as f64 - code.n() as f64 + log_sum / (1.0 - order))
        };
        (1..28).map(|power| at_order(1.25_f64.powi(power))).fold(0.0, f64::max)
    }
}

fn goal(code: &str) -> Goal {
    Goal { code: code.parse().unwrap(), key_bits: 128, failure: 1e-9 }
}

fn judged(source: &Source, devices: usize, readings: usize) -> Analysis {
    analyze(&source.population(&mut rng(1), devices, readings), &goal("gc-rs"))
}

fn with(population: Population, change: impl Fn(&mut Settings)) -> Analysis {
    let (mut campaign, mut settings) = (Campaign::default(), Settings::default());
    campaign.population = population;
    change(&mut settings);
    examine(&campaign, &goal("gc-rs"), &settings, |_, _| ())
}

#[test]
fn the_claimed_strength_is_above_the_true_one_no_more_often_than_the_confidence_allows() {
    const POPULATIONS: usize = 200;
    let (mut rng, goal, mut over, mut claims, mut truths) = (rng(1), goal("gc-rs"), 0, 0.0, 0.0);
    for _ in 0..POPULATIONS {
        let (devices, bits) = ([2, 5, 10, 30, 60][rng.gen_range(0..5)], 2048 << rng.gen_range(0..2));
        let source = Source::draw(&mut rng, bits);
        let claim = analyze(&source.population(&mut rng, devices, 1), &goal).key_strength as f64;
        let truth = source.strength(&goal.code).min(128.0);
        over += usize::from(claim > truth);
        if devices >= 30 {
            (claims, truths) = (claims + claim, truths + truth);
        }
    }
    println!(
        "{over} of {POPULATIONS} claims are too high; from 30 devices on they are {} of the truth",
        claims / truths
    );
    assert!(over as f64 <= (1.0 - CONFIDENCE) * POPULATIONS as f64, "{over}");
    assert!(claims > 0.5 * truths, "claims that are always low would pass too");
}

#[test]
fn a_choice_has_its_strength_and_its_failure_rate_at_the_true_noise_even_without_a_margin() {
    let (mut rng, mut choices, mut wrong) = (rng(2), 0, 0);
    for _ in 0..24 {
        let (source, devices) = (Source::draw(&mut rng, 4096), rng.gen_range(3..16));
        let found = with(source.population(&mut rng, devices, 2), |settings| settings.margin = 0.0);
        let Some(choice) = found.verdict.choice.filter(|choice| !choice.debias) else { continue };
        let code = choice.code.parse().unwrap();
        let fails = rates::bound(&code, Decoder::Gmd, source.noise).total > 1e-9;
        (choices, wrong) = (choices + 1, wrong + usize::from(fails || source.strength(&code) < 128.0));
    }
    assert!(choices >= 20 && wrong <= 1, "{wrong} of {choices}");
}

#[test]
fn forty_fair_devices_get_a_construction_with_a_margin() {
    let population = Source::even(8192, 0.5, 0.02).population(&mut rng(1), 40, 3);
    let choice = with(population.clone(), |_| ()).verdict.choice.unwrap();
    assert!(rates::bound(&choice.code.parse().unwrap(), Decoder::Gmd, 0.09).total <= 1e-9 && choice.design_p > 0.09);
    assert!(choice.key_strength == 128 && choice.forgery_bits >= 128 && choice.n <= 1024, "{choice:?}");
    assert_eq!((choice.trial.enrolled, choice.trial.reproduced), (40, 80));
    let bare = with(population, |settings| settings.margin = 0.0).verdict.choice.unwrap();
    assert!(bare.p < bare.design_p && bare.design_p < 0.035);
}

#[test]
fn ten_chips_with_47_percent_ones_are_not_told_that_the_default_code_will_do() {
    for bits in [1024, 8192] {
        let found = judged(&Source::even(bits, 0.47, 0.02), 10, 2);
        assert!(found.key_strength < 100 && found.verdict.choice.is_none_or(|choice| choice.code != "gc-rs"));
    }
}

#[test]
fn too_little_data_is_undetermined_and_what_is_asked_for_settles_it() {
    let source = Source::even(1024, 0.5, 0.03);
    let once = judged(&source, 12, 1).verdict;
    assert_eq!((once.status, once.readings_needed, once.choice.is_none()), (Status::Undetermined, Some(2), true));
    for devices in [1, 2] {
        let few = judged(&source, devices, 2).verdict;
        assert!(
            few.status == Status::Undetermined && few.choice.is_none() && few.provisional.is_some(),
            "{}",
            few.text
        );
        let enough = judged(&source, few.devices_needed.unwrap(), 2).verdict;
        assert_eq!(enough.status, Status::Fit, "{}", enough.text);
    }
}

#[test]
fn a_pattern_in_the_keys_own_bits_is_not_pooled_away() {
    let (mut source, mut rng) = (Source::even(65536, 0.5, 0.02), rng(3));
    source.ones[..1024].iter_mut().for_each(|ones| *ones = if rng.gen() { 0.35 } else { 0.65 });
    assert!(judged(&source, 10, 1).key_strength as f64 <= source.strength(&goal("gc-rs").code));
}

#[test]
fn one_bad_device_is_not_pooled_away() {
    let echoing = Source { echo: 0.2, ..Source::even(8192, 0.5, 0.02) };
    for source in [Source::even(8192, 0.42, 0.02), echoing] {
        let mut population = Source::even(8192, 0.5, 0.02).population(&mut rng(4), 99, 1);
        population.devices.extend(source.population(&mut rng(5), 1, 1).devices);
        let found = analyze(&population, &goal("gc-rs"));
        assert!(found.key_strength as f64 <= source.strength(&goal("gc-rs").code));
        assert_eq!((found.entropy.limit().unwrap().device, found.entropy.independent), (Some(99), source.echo == 0.0));
    }
}

#[test]
fn errors_in_short_bursts_get_no_failure_rate() {
    let (mut population, mut rng) = (Source::even(8192, 0.5, 0.0).population(&mut rng(6), 10, 2), rng(7));
    for device in &mut population.devices {
        let bursts: Vec<bool> = (0..2048).map(|_| rng.gen_bool(0.01)).collect();
        device.readings[1].reading = (0..8192).map(|at| device.readings[0].reading.get(at) ^ bursts[at / 4]).collect();
    }
    let verdict = analyze(&population, &goal("gc-rs")).verdict;
    assert!(verdict.status == Status::Unfit && verdict.text.contains("errors cluster"), "{}", verdict.text);
}

#[test]
fn twins_are_found_among_many_devices() {
    let mut population = Source::even(2048, 0.5, 0.08).population(&mut rng(8), 300, 2);
    let again: Reading = population.devices[7].readings.remove(1).reading;
    population.devices[250].readings = vec![Named { name: "again".into(), reading: again }];
    let found = analyze(&population, &goal("gc-rs"));
    assert!(found.warnings.iter().any(|warning| warning.contains("chip7 and chip250 differ by only")));
    assert!(found.verdict.choice.is_none() && (found.distances.inter_mean.unwrap() - 0.5).abs() < 0.001);
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    (0..12).map(|_| rng.gen::<f64>()).sum::<f64>() - 6.0
}

/// Chips of 512 rings with a spread of 1% and three samples, whose counts `damage` may change by ring and sample.
fn rings(chips: u64, own_share: f64, drift: f64, damage: impl Fn(usize, usize, f64) -> f64) -> Analysis {
    let (folder, mut pattern) = (tempfile::tempdir().unwrap(), rng(100));
    let shared: Vec<f64> = (0..512).map(|_| (1.0 - own_share * own_share).sqrt() * normal(&mut pattern)).collect();
    let file = |chip: u64| {
        let (mut rng, path) = (rng(chip), folder.path().join(chip.to_string()));
        let (speed, slope) = (1e4 * (1.0 + 0.05 * normal(&mut rng)), normal(&mut rng) / 256.0);
        let mut line = |(ring, shared): (usize, &f64)| {
            let own = shared + own_share * normal(&mut rng) + slope * ring as f64;
            let count = |sample| {
                damage(ring, sample, speed * (1.0 + 0.01 * (own + drift * sample.min(1) as f64 * normal(&mut rng))))
            };
            format!("{}\n", [0, 1, 2].map(count).map(|count| format!("{count:.2}")).join(","))
        };
        std::fs::write(&path, shared.iter().enumerate().map(&mut line).collect::<String>()).unwrap();
        path
    };
    let paths: Vec<_> = (0..chips).map(file).collect();
    let campaign = Loader::default().campaign(&paths, pufkey_lab::files::Grouping::Paths, |_, _| ()).unwrap();
    examine(&campaign, &goal("gc-rs"), &Settings::default(), |_, _| ())
}

#[test]
fn two_chips_give_the_own_share_and_the_drift_and_one_gives_no_choice() {
    for (chips, tolerance) in [(2, 0.1), (12, 0.05)] {
        let found = rings(chips, 0.8, 0.05, |_, _, count| count);
        let (share, low) = (found.rings.own_share.unwrap(), found.rings.own_share_low.unwrap());
        assert!(
            (share - 0.8).abs() < tolerance && low < 0.8 && (found.rings.drift.unwrap() - 0.05).abs() < 0.005,
            "{:?}",
            found.rings
        );
        assert!(found.verdict.judgements.iter().map(|one| one.extraction).eq([Method::Dither, Method::Sign]));
        assert_eq!(
            found.verdict.choice.unwrap().options,
            ["--extract", "dither", "--code", "polar-128", "--group", "16"]
        );
    }
    let one = rings(1, 0.8, 0.05, |_, _, count| count);
    assert_eq!(
        (one.verdict.status, one.verdict.devices_needed, one.rings.own_share),
        (Status::Undetermined, Some(2), None)
    );
}

#[test]
fn rings_that_are_alike_on_all_chips_or_that_jump_get_no_choice() {
    // A dead ring must not pass for variation.
    let alike = rings(6, 0.2, 0.03, |ring, _, count| if ring == 9 { 0.0 } else { count });
    assert!(alike.rings.own_share.unwrap() < 0.25 && alike.verdict.status == Status::Unfit, "{}", alike.verdict.text);
    let jumping = rings(6, 0.8, 0.03, |ring, sample, count| if ring < 3 && sample == 2 { 1.02 * count } else { count });
    assert!(
        jumping.verdict.choice.is_none() && jumping.verdict.text.contains("errors cluster"),
        "{}",
        jumping.verdict.text
    );
}

#[test]
fn the_margin_adds_to_what_was_measured() {
    let settings = Settings::default();
    assert!(settings.designed_noise(0.02) >= 0.09 && settings.designed_noise(0.14) > 0.16);
    assert!(settings.designed_drift(0.04, 0.05) > 0.16 && settings.designed_drift(0.04, 0.2) > 0.21);
}
