//! Simulated silicon against the figures of measured chips, its faults, and the replay of measurements.

use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::device::Device;
use pufkey_bsp::rings::Layout;
use pufkey_hdl::sampler::geometry::GROUP;
use pufkey_hdl::sampler::{self, Feed, RawCounts, Request, Sampler};
use pufkey_model::dither::{self, Phases, Spread};
use pufkey_model::health::{self, Cause};
use pufkey_model::{bits, extraction::comparison_tree, Construction, Decoder, Extraction, Helper};
use pufkey_sim::bench::Bench;
use pufkey_sim::sampler::ask;
use pufkey_sim::silicon::{BadReplay, Conditions, Fault, Process, Silicon, INDEPENDENT};
use pufkey_sim::stream::Stalls;

const RINGS: usize = 512;

fn design_on(board: &Description) -> Design {
    let code: Construction = "ring-128".parse().unwrap();
    Design::with(board, &code, Decoder::Gmd, Profile::Device, Extraction::Dither(code.fixed_step().unwrap())).unwrap()
}

fn design() -> Design {
    design_on(&Description::default())
}

fn chips(count: u64) -> impl Iterator<Item = Silicon> {
    let clock_hz = design().clock_hz;
    (0..count).map(move |chip| Silicon::placed(Device::Hx8k, chip, clock_hz))
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values = Vec::from_iter(values);
    values.iter().sum::<f64>() / values.len() as f64
}

fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

pub(crate) fn floats(counts: &[u16]) -> Vec<f64> {
    counts.iter().map(|&count| count.into()).collect()
}

/// The sigma of a value's change over the spread, once the change of the mean count is taken out.
fn drift(enrolled: &[u16], later: &[u16]) -> f64 {
    let scale = mean(floats(enrolled)) / mean(floats(later));
    let values = dither::values(enrolled, GROUP).zip(dither::values(later, GROUP));
    let change = rms(values.map(|(before, after)| scale * f64::from(after) - f64::from(before)));
    change / (Spread::of(enrolled).sigma() * (GROUP as f64).sqrt())
}

#[test]
fn a_chips_own_variation_has_the_measured_size_and_correlation() {
    // A chip's mean frequency hides its smooth part's mean. So compare rings: half the mean square of the difference
    // between two of them is the variance times one less their correlation.
    let layout = Layout::new(480).unwrap();
    let logs: Vec<Vec<f64>> =
        chips(200).map(|chip| (0..RINGS).map(|ring| chip.frequency(ring).ln()).collect()).collect();
    let shared: Vec<f64> = (0..RINGS).map(|ring| mean(logs.iter().map(|chip| chip[ring]))).collect();
    let places: Vec<_> = (0..RINGS).map(|ring| layout.position(ring)).collect();
    let half_square = |tiles: usize| {
        let apart =
            |&(a, b): &(usize, usize)| a != b && places[a].x == places[b].x && places[a].y + tiles == places[b].y;
        let pairs = (0..RINGS).flat_map(|a| (0..RINGS).map(move |b| (a, b))).filter(apart);
        let (logs, shared) = (&logs, &shared);
        rms(pairs.flat_map(|(a, b)| logs.iter().map(move |chip| chip[a] - shared[a] - chip[b] + shared[b]))).powi(2)
            / 2.0
    };
    let (independent, own) = (half_square(0), half_square(20));
    assert!((independent.sqrt() - 0.485e-2).abs() < 0.005e-2, "{independent}");
    assert!(((own - independent).sqrt() - 0.36e-2).abs() < 0.025e-2, "{own}");
    for (tiles, measured) in [(1, 0.33), (4, 0.26), (8, 0.17), (16, 0.0)] {
        let correlation = 1.0 - half_square(tiles) / own;
        assert!((correlation - measured).abs() < 0.035, "{correlation} at {tiles} tiles");
    }
}

#[test]
fn signs_are_as_poor_as_on_the_measured_chips_and_dither_mends_them() {
    let design = design();
    let (n, step) = (design.code.n(), design.extraction.step().unwrap());
    let counts: Vec<Vec<u16>> = chips(193).map(|mut chip| chip.counts(RINGS, design.window())).collect();
    let distance = |responses: &[Vec<u8>]| {
        mean(responses.windows(2).map(|pair| bits::distance(&pair[0], &pair[1]) as f64 / n as f64))
    };
    let signs = counts.iter().map(|counts| bits::pack(comparison_tree(&floats(counts), GROUP).into_iter().take(n)));
    let dithered =
        counts.iter().map(|counts| Phases::of(counts, n, GROUP, step)).map(|it| it.response(&it.dither()).to_vec());
    let (signs, dithered) = (Vec::from_iter(signs), Vec::from_iter(dithered));
    let biased = signs.iter().filter(|signs| !(2 * n..=3 * n).contains(&(5 * bits::weight(signs)))).count();
    let own_share = mean(counts.iter().map(|counts| INDEPENDENT * mean(floats(counts)) / Spread::of(counts).sigma()));
    let (signs, dithered) = (distance(&signs), distance(&dithered));
    println!("signs {signs:.3} apart, {biased} of 193 biased; dither {dithered:.3} apart; own share {own_share:.3}");

    // Measured: 38.7%, 89 chips, 50.0% and 0.76.
    assert!((0.35..0.42).contains(&signs) && (40..140).contains(&biased));
    assert!((0.494..0.506).contains(&dithered) && (0.72..0.80).contains(&own_share));
    assert!(counts.iter().all(|counts| health::check_counts(counts, GROUP, design.extraction).is_ok()));
}

#[test]
fn the_corner_is_a_drift_of_about_0_19() {
    let window = design().window();
    let [quiet, corner] = [Conditions::default(), Conditions::CORNER].map(|conditions| {
        rms(chips(40).map(|mut chip| {
            let enrolled = chip.counts(RINGS, window);
            chip.conditions = conditions;
            drift(&enrolled, &chip.counts(RINGS, window))
        }))
    });
    println!("drift {quiet:.3} in a quiet room, {corner:.3} in the corner");
    assert!((0.04..0.07).contains(&quiet) && (0.19..=Conditions::CORNER_DRIFT).contains(&corner));
}

#[test]
fn the_supply_and_a_rebuild_give_the_drifts_of_their_sources() {
    let window = design().window();
    let between = |before: fn(&mut Silicon), after: fn(&mut Silicon)| {
        rms(chips(40).map(|mut chip| {
            let [enrolled, later] = [before, after].map(|change| {
                change(&mut chip);
                chip.counts(RINGS, window)
            });
            drift(&enrolled, &later)
        }))
    };
    let starved = between(|_| (), |chip| chip.set_supply(0.8));
    let rebuilt =
        [between(|_| (), |chip| chip.set_build(1)), between(|chip| chip.set_build(1), |chip| chip.set_build(2))];
    println!("drift {starved:.3} with a fifth less supply, {rebuilt:.3?} between builds");
    assert!((starved - 0.5).abs() < 0.03 && rebuilt.iter().all(|drift| (drift - 0.26).abs() < 0.025));

    let mut chip = chips(1).next().unwrap();
    let before = [7, 8].map(|ring| chip.frequency(ring));
    chip.set_supply(1.0);
    chip.set_build(0);
    chip.inject("moved-ring=7,-1.8".parse().unwrap());
    assert!((chip.frequency(7) / before[0] - 0.982).abs() < 1e-12 && chip.frequency(8) == before[1]);
}

#[test]
fn a_jitter_of_a_tenth_of_a_count_fails_the_noise_tests_on_some_chips() {
    let design = design();
    let refused = |process: Process| {
        let is_refused = |&chip: &u64| {
            let mut chip = Silicon::of_process(process, chip, design.clock_hz);
            let parity = |_| chip.counts(health::LANES, design.window()).iter().sum::<u16>() % 2 == 1;
            health::check_noise(&bits::pack((0..8 * health::NOISE_BYTES).map(parity)).try_into().unwrap()).is_err()
        };
        (0..500).filter(is_refused).count()
    };
    let count = Process::default().mean_hz * design.window() as f64 / design.clock_hz as f64;
    let quiet = refused(Process { noise: 0.1 / count, common_noise: 0.0, ..Process::default() });
    println!("{quiet} of 500 chips are refused");
    assert!(refused(Process::default()) == 0 && (25..100).contains(&quiet));
}

#[test]
fn rounding_adds_at_most_0_03_to_the_drift_of_a_slow_chip_on_every_board() {
    for board in Description::built_in() {
        let design = design_on(&board);
        let periods = board.device.ring_hz().slow * design.window() as f64 / design.clock_hz as f64;
        let added = rms((0..40).map(|chip| {
            let silicon = Silicon::for_design(&design, chip);
            let hz: Vec<f64> = (0..RINGS).map(|ring| silicon.frequency(ring)).collect();
            // The same rings without noise, a little warmer the second time, so that they are rounded afresh.
            let [first, second] = [1.0, 0.95].map(|speed| {
                let scale = (speed + 0.025) * periods / mean(hz.iter().copied());
                Vec::from_iter(hz.iter().map(|hz| (hz * scale).round() as u16))
            });
            drift(&first, &second)
        }));
        println!("{}: rounding is a drift of {added:.4}", board.name);
        assert!((0.02..=sampler::ROUNDING_DRIFT).contains(&added), "{}: {added}", board.name);
    }
}

#[test]
fn each_fault_raises_its_alarm_and_one_dead_ring_costs_no_key() {
    let design = design();
    let (window, step) = (design.window(), design.extraction.step().unwrap());
    for healthy in chips(8) {
        let counts = |fault: &str| {
            let mut chip = healthy.clone();
            chip.inject(fault.parse().unwrap());
            chip.counts(RINGS, window)
        };
        for (fault, cause) in [
            ("dead-lane=3", Cause::StuckLane),
            ("stuck-lane=6", Cause::StuckLane),
            ("locked-lanes=2,5", Cause::LockedRings),
            ("locked-rings", Cause::LockedRings),
        ] {
            let alarm = health::check_counts(&counts(fault), GROUP, design.extraction);
            assert_eq!(alarm.map_err(|alarm| alarm.cause), Err(cause), "{fault}");
        }
        let mut rng = crate::rng(1);
        let (key, helper) = dither::enroll(&design.code, step, GROUP, &counts("no-jitter"), &mut rng).unwrap();
        let later = counts("dead-ring=77");
        assert_eq!(later.iter().position(|&count| count == 0), Some(77));
        assert_eq!(dither::recover(&helper, GROUP, &later, Decoder::Gmd).unwrap().key, key);
    }
    for text in ["moved-ring=1", "moved-ring=1,nan", "moved-ring=1,-101"] {
        assert!(text.parse::<Fault>().is_err(), "{text}");
    }
    for text in ["dead-lane=8", "dead-lane", "dead-ring=-1", "locked-lanes=1,1", "locked-lanes=1", "no-jitter=1", ""] {
        assert!(text.parse::<Fault>().is_err(), "{text}");
    }
}

#[test]
fn a_virtual_chip_of_release_0_1_0_keeps_its_key() {
    // From that release's `board simulate --chip 7` and `board enroll`.
    let helper = Helper::from_json(include_str!("../golden/virtual-chip-7.json")).unwrap();
    let design = Design::new(helper.code(), Decoder::Gmd, Profile::Device).unwrap();
    let counts = Silicon::for_design(&design, 7).counts(design.layout.rings(), design.window());
    let key = pufkey_model::reproduce(&helper, &bits::pack(comparison_tree(&floats(&counts), GROUP)), Decoder::Gmd);
    assert_eq!(hex::encode(key.unwrap().as_slice()), "990aea9c5eedc81394c96c37be77dc3f");
}

/// A design of one group at a slow clock, so that its window is short, and its sampler.
fn short() -> (Design, Bench<Sampler>) {
    let mut design = design();
    (design.layout, design.clock_hz) = (Layout::new(8).unwrap(), 1_000_000);
    let bench = Bench::new(Sampler::with(8, design.window(), RawCounts::Hidden, Feed::Counts));
    (design, bench)
}

#[test]
fn a_measured_chip_gives_its_samples_in_turn_and_fresh_noise() {
    let (design, mut bench) = short();
    let mut source = Silicon::for_design(&design, 1);
    let samples = [(); 2].map(|()| source.counts(GROUP, design.window()));
    assert_ne!(samples[0], samples[1]);
    let table = samples.each_ref().map(|sample| floats(sample));
    let mut chip = Silicon::replaying(&design, table.iter().map(Vec::as_slice)).unwrap();
    let mut measure =
        |chip: &mut Silicon, request| ask(&mut bench, request, Stalls::NONE, |sampler| chip.step(sampler));
    let noise = |bytes: Vec<u8>| health::check_noise(&bytes.try_into().unwrap()).map_err(|alarm| alarm.cause);

    let enrolment = measure(&mut chip, Request::Enrolment);
    assert_eq!((&enrolment.ring_counts, noise(enrolment.noise)), (&samples[0], Ok(())));
    for sample in [1, 0, 1] {
        assert_eq!(measure(&mut chip, Request::Response).ring_counts, samples[sample]);
    }
    chip.inject(Fault::NoJitter);
    assert_eq!(noise(measure(&mut chip, Request::Enrolment).noise), Err(Cause::RepeatingNoise));
}

#[test]
fn measurements_in_any_unit_are_scaled_and_bad_ones_refused() {
    let (design, _) = short();
    let replay = |sample: &[f64]| Silicon::replaying(&design, [sample]).map(|chip| chip.frequency(15));
    let rings = |unit: f64| Vec::from_iter((192..208).map(|mhz| f64::from(mhz) * unit));
    for unit in [1e-3, 1.0, 1e6] {
        assert!((replay(&rings(unit)).unwrap() / Device::Hx8k.ring_hz().typical - 207.0 / 200.0).abs() < 1e-12);
    }
    assert_eq!(replay(&[1.0; 15]), Err(BadReplay::TooFewRings { found: 15, needed: 16 }));
    assert_eq!(replay(&[0.0; 16]), Err(BadReplay::MostlyDead));
    for value in [-1.0, f64::NAN, f64::INFINITY, 1e9] {
        assert!(matches!(replay(&[&[value], &rings(1.0)[1..]].concat()), Err(BadReplay::NoCount { ring: 0, .. })));
    }
}
