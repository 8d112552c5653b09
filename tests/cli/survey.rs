//! `board survey`, and what it reports of simulated chips.

use pufkey_bsp::device::Device;
use pufkey_lab::survey::{drift, Survey};
use pufkey_model::{Extraction, Step};
use pufkey_sim::silicon::{Conditions, Fault, Silicon};
use rand::seq::SliceRandom;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const RINGS: usize = 512;
/// The window and the clock of a board that takes dither.
const WINDOW: usize = 585;
const CLOCK_HZ: u64 = 75_000_000;

type Change = fn(&mut Silicon);

/// Twenty samples of a chip, which `before` may change before each.
fn samples(mut before: impl FnMut(usize, &mut Silicon)) -> Vec<Vec<u16>> {
    let mut chip = Silicon::placed(Device::Hx8k, 1, CLOCK_HZ);
    let sample = |number| {
        before(number, &mut chip);
        chip.counts(RINGS, WINDOW)
    };
    (0..20).map(sample).collect()
}

fn survey(samples: &[Vec<u16>]) -> Survey {
    Survey::of(samples, Extraction::Dither(Step::from_hundredths(90).unwrap()))
}

fn with_fault(fault: Fault, from_sample: usize) -> Survey {
    survey(&samples(|number, chip| {
        if number == from_sample {
            chip.inject(fault);
        }
    }))
}

#[test]
fn a_healthy_chip_shows_its_spread_and_a_heated_one_its_drift() {
    let quiet = survey(&samples(|_, _| ()));
    assert!(quiet.cause.is_none() && quiet.warnings.is_empty() && quiet.outlying_rings.is_empty(), "{quiet}");
    assert!((0.52e-2..0.72e-2).contains(&(quiet.spread.unwrap() / quiet.median_count)), "{quiet}");
    assert!((0.04..0.08).contains(&quiet.drift.unwrap()), "{quiet}");

    let heated = survey(&samples(|number, chip| {
        chip.conditions = if number == 19 { Conditions::CORNER } else { Conditions::default() }
    }));
    assert!((0.17..0.23).contains(&heated.worst_drift.unwrap()) && heated.drift.unwrap() < 0.09, "{heated}");
    assert!(heated.cause.is_none() && heated.warnings[0].contains("--drift 0."), "{heated:?}");
}

#[test]
fn drift_is_the_change_over_the_spread_whatever_the_chips_speed() {
    // Pairs that lie 100 apart have a spread of 50 √π, and a value has four times that. One count of each group moves
    // by 40, and so does every value. One pair closes as far as the other opens, so the spread stays.
    let first: Vec<u16> = (0..32).map(|ring| 2000 + 100 * (ring % 2) + 30 * (ring / 2 % 3)).collect();
    let mut later = first.clone();
    later[0] += 40;
    later[18] -= 40;
    let expected = 40.0 / (4.0 * 50.0 * std::f64::consts::PI.sqrt());
    let doubled: Vec<u16> = later.iter().map(|count| 2 * count).collect();
    for later in [later, doubled] {
        assert!((drift(&first, &later).unwrap() - expected).abs() < 1e-9, "{:?}, {expected}", drift(&first, &later));
    }
    assert_eq!([drift(&first, &[]), drift(&first, &[0; 32]), drift(&[7; 32], &first)], [None; 3]);
}

#[test]
fn broken_rings_are_named_and_do_not_pass_for_drift() {
    let (dead, dying) = (with_fault(Fault::DeadRing(77), 0), with_fault(Fault::DeadRing(77), 10));
    assert_eq!((&dead.dead_rings[..], &dead.outlying_rings[..]), (&[77][..], &[][..]));
    assert_eq!((&dying.dead_rings[..], &dying.outlying_rings[..]), (&[][..], &[77][..]));
    let lane = with_fault(Fault::DeadLane(3), 0);
    assert_eq!((lane.dead_rings.len(), &lane.dead_lanes[..], lane.refused_samples), (64, &[3][..], 20));
    assert!([dead, dying, lane].iter().all(|survey| survey.worst_drift.unwrap() < 0.1));
}

#[test]
fn each_fault_gives_the_cause_that_an_enrolment_would() {
    for (fault, cause, words) in [
        (Fault::DeadRing(77), "outlying_counts", "dead rings"),
        (Fault::StuckLane(6), "stuck_lane", "lane 6"),
        (Fault::LockedLanes(2, 5), "locked_rings", "lanes 2 and 5"),
        (Fault::NoJitter, "repeating_noise", "count for longer"),
    ] {
        let survey = with_fault(fault, 0);
        assert!(survey.cause == Some(cause) && survey.refusal.as_ref().unwrap().contains(words), "{survey:?}");
    }
    let lifeless = survey(&[vec![0; RINGS], vec![0; RINGS]]);
    assert!(lifeless.cause.is_some() && lifeless.dead_lanes.len() == 8 && lifeless.to_string().contains("unknown"));
}

#[test]
fn rings_that_a_harmonic_of_the_clock_has_captured_are_found() {
    // Adler's equation: an oscillator that lies within the locking range follows, and any other is pulled nearer.
    let free = samples(|_, _| ());
    let (harmonic, range) = (survey(&free).median_count.round() + 5.0, 5.0_f64);
    let pulled = |&count: &u16| {
        let distance = f64::from(count) - harmonic;
        (harmonic + (distance.powi(2) - range.powi(2)).max(0.0).sqrt().copysign(distance)).round() as u16
    };
    let locked = Vec::from_iter(free.iter().map(|counts| Vec::from_iter(counts.iter().map(pulled))));
    let found = survey(&locked);
    let captured = Vec::from_iter((0..RINGS).filter(|&ring| f64::from(locked[0][ring]) == harmonic));
    assert!(captured.len() > 50 && captured.iter().all(|ring| found.clustered_rings.contains(ring)), "{found:?}");
    assert!(found.clustered_rings.len() < captured.len() * 5 / 4, "{found:?}");
    assert!(found.warnings.iter().any(|warning| warning.contains("harmonic")), "{found:?}");

    // A fifth of the window leaves a spread of three counts.
    for (chip, window) in (1..=20).flat_map(|chip| [(chip, WINDOW), (chip, WINDOW / 5)]) {
        let counts = Silicon::placed(Device::Hx8k, chip, CLOCK_HZ).counts(1104, window);
        assert_eq!(survey(&[counts]).clustered_rings, [0; 0], "chip {chip}, window {window}");
    }
    assert_eq!(with_fault(Fault::DeadLane(3), 0).clustered_rings, [0; 0]);
}

/// The drift between the frequencies of two chips, by its definition: the change of each sum and difference of a group.
fn true_drift(before: &Silicon, after: &Silicon) -> f64 {
    let values = |chip: &Silicon| {
        let distances = (0..RINGS / 2).map(|pair| (chip.frequency(2 * pair) - chip.frequency(2 * pair + 1)).abs());
        let spread = distances.sum::<f64>() / RINGS as f64 * std::f64::consts::PI.sqrt();
        let sign = |ring: usize, row: usize| if (ring & row).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
        let value = |first, row| (first..first + 16).map(|ring| sign(ring, row) * chip.frequency(ring)).sum::<f64>();
        let rows = (0..RINGS).step_by(16).flat_map(|first| (1..16).map(move |row| (first, row)));
        Vec::from_iter(rows.map(|(first, row)| value(first, row) / (4.0 * spread)))
    };
    let squares = Vec::from_iter(values(before).iter().zip(values(after)).map(|(old, new)| (new - old).powi(2)));
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// A chip's survey after `change`, against its counts before it, and the true drift between the two.
fn after(number: u64, change: impl Fn(&mut Silicon)) -> (Survey, f64) {
    let mut chip = Silicon::placed(Device::Hx8k, number, CLOCK_HZ);
    let (earlier, before) = (chip.counts(RINGS, WINDOW), chip.clone());
    change(&mut chip);
    let samples = Vec::from_iter((0..20).map(|_| chip.counts(RINGS, WINDOW)));
    (survey(&samples).against(&earlier, &samples), true_drift(&before, &chip))
}

fn hot_and_starved(chip: &mut Silicon) {
    chip.conditions.celsius = 85.0;
    chip.set_supply(0.9);
}

#[test]
fn the_drift_against_an_earlier_table_is_within_a_tenth_of_the_truth_and_is_found_independent() {
    let changes: [Change; 4] = [
        hot_and_starved,
        |chip| chip.conditions = Conditions::CORNER,
        |chip| chip.set_build(1),
        |it| it.set_supply(0.8),
    ];
    let mut worst: f64 = 0.0;
    for (number, change) in (1..=20).flat_map(|number| changes.map(|change| (number, change))) {
        // The truth has no noise. The survey counts that in, as a reproduction does.
        let (found, truth) = after(number, change);
        worst = worst.max((found.drift_against.unwrap() / truth - 1.0).abs());
        assert!(found.drift.unwrap() < 0.09 && (found.drift_parts.unwrap().independent / truth - 1.0).abs() < 0.15);
        assert!(found.warnings.iter().all(|warning| warning.contains("the drift reaches")), "{found:?}");
        assert_eq!(found.warnings.len(), usize::from(found.worst_drift_against.unwrap() > 0.16), "{found:?}");
    }
    println!("the largest error is {:.1}%", 100.0 * worst);
    assert!(worst < 0.1);

    let (other, _) = after(1, |chip| *chip = Silicon::placed(Device::Hx8k, 2, CLOCK_HZ));
    assert!(other.warnings[0].contains("another chip's"), "{other:?}");
}

#[test]
fn rings_that_move_together_are_told_from_independent_drift_and_from_each_other() {
    let changes: [(Change, &str); 3] = [
        (|chip| chip.set_ripple(0.2e-2), "of a batch"),
        (|chip| chip.set_lane_shift(0.15e-2), "of a lane"),
        (|chip| chip.set_ramp(0.5e-2), "a ramp"),
    ];
    for (number, (kind, (change, words))) in
        (1..=10).flat_map(|it| [it; 3].into_iter().zip(changes.into_iter().enumerate()))
    {
        let (alone, truth) = after(number, change);
        // Two batches' ripples of 0.2% each enter one value in 15, eight times each, beside a spread of four counts'.
        let truth = if kind == 0 {
            0.2e-2 * alone.median_count / alone.spread.unwrap() * (8.0_f64 / 15.0).sqrt()
        } else {
            truth
        };
        let (heated, _) = after(number, |chip| {
            change(chip);
            chip.conditions = Conditions::CORNER;
        });
        for (found, independent) in [(alone, 0.02..0.08), (heated, 0.16..0.24)] {
            let parts = found.drift_parts.unwrap();
            let named = Vec::from_iter(found.warnings.iter().filter(|warning| warning.contains("do not cover")));
            assert!(matches!(named[..], [only] if only.contains(words)), "{found:?}");
            let error = [parts.batches, parts.lanes, parts.ramp][kind] / truth - 1.0;
            assert!(error.abs() < 0.2 && independent.contains(&parts.independent), "{truth}: {found}");
        }
    }
}

#[test]
fn the_noise_of_a_count_and_of_a_batch_and_the_lanes_spread_are_those_of_the_silicon() {
    let found = survey(&samples(|_, _| ()));
    let process = pufkey_sim::silicon::Process::default();
    let own = (process.noise * found.median_count).hypot((1.0_f64 / 12.0).sqrt());
    assert!((found.noise.unwrap() / own - 1.0).abs() < 0.05, "{found}");
    assert!((found.batch_noise.unwrap() / (process.common_noise * found.median_count) - 1.0).abs() < 0.1, "{found}");
    // Four lanes lie 50 above the mean, and four below it.
    let striped = Vec::from_iter((0..RINGS as u16).map(|ring| 2000 + 100 * (ring % 2) + ring / 8));
    assert!((survey(&[striped]).lane_spread.unwrap() - 50.0 * (8.0_f64 / 7.0).sqrt()).abs() < 1e-9);
}

#[test]
fn the_shared_totals_are_the_same_when_the_groups_are_shuffled() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut all = samples(|number, chip| {
        if number == 1 {
            hot_and_starved(chip);
            chip.set_lane_shift(0.1e-2);
            chip.set_ramp(0.3e-2);
            [Fault::DeadRing(77), Fault::MovedRing(300, 900)].into_iter().for_each(|fault| chip.inject(fault));
        }
    });
    // Some rings are clustered too.
    all.iter_mut().for_each(|counts| (1..60).for_each(|ring| counts[8 * ring + ring % 8] = counts[0]));
    let of = |all: &[Vec<u16>]| survey(&all[1..]).against(&all[0], &all[1..]);
    let (plain, mut order) = (of(&all), Vec::from_iter(0..RINGS / 16));
    let totals = plain.totals();
    assert!(totals.as_object().unwrap().values().all(|total| !total.is_null() && *total != 0), "{totals:#}");
    for _ in 0..20 {
        order.shuffle(&mut rng);
        let shuffle = |counts: &Vec<u16>| order.iter().flat_map(|group| counts[16 * group..][..16].to_vec()).collect();
        let shuffled = of(&Vec::from_iter(all.iter().map(shuffle)));
        assert_eq!(shuffled.totals(), totals);
        assert!(shuffled.dead_rings != plain.dead_rings || order[4] == 4);
    }
}

#[cfg(unix)]
mod on_the_virtual_board {
    use crate::board::Simulator;
    use crate::support::{number, pufkey, write};
    use serde_json::{json, Value};
    use std::fs;
    use tempfile::tempdir;

    /// A lab build of 288 rings.
    const LAB: &str = "--profile lab --code gc-s16-16-13 --step 0.6";

    #[test]
    fn it_writes_a_table_that_analyze_reads_and_never_replaces_one() {
        let folder = tempdir().unwrap();
        let board = Simulator::start(folder.path(), LAB);
        let report = board.run("survey --samples 3").exits(0).says("fewer than 20 samples").json();
        assert_eq!(
            [&report["rings"], &report["dead_rings"], &report["cause"]],
            [&json!(288), &json!([]), &json!(null)]
        );
        assert!((0.02..0.12).contains(&report["drift"].as_f64().unwrap()), "{report}");

        let analysis = pufkey(folder.path(), ["analyze", "survey.csv", "--json"]).exits(0).json();
        assert!(analysis["intra_mean"].as_f64().unwrap() < 0.05, "{analysis}");
        let table = fs::read(folder.path().join("survey.csv")).unwrap();
        board.run("survey --samples 2").exits(2).says("--force");
        board.run("survey --samples 1 --force").exits(2);
        assert_eq!(fs::read(folder.path().join("survey.csv")).unwrap(), table);
    }

    #[test]
    fn a_second_survey_gives_the_drift_since_the_first_and_a_report_to_share() {
        let folder = tempdir().unwrap();
        let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
        Simulator::start(folder.path(), LAB).run("survey --samples 2 --out room.csv --celsius 25 --volts 1.2").exits(0);
        let board = Simulator::start(folder.path(), &format!("{LAB} --celsius 85 --supply 0.9 --ramp 0.5"));
        let hot = "survey --samples 2 --out hot.csv --force --celsius 85";
        let found = board.run(&format!("{hot} --against room.csv --share report.json --board hx8k-breakout"));
        let found = found.exits(0).says("a ramp along each group").says("the drift reaches").json();
        assert!(number(&found["drift"]) < 0.1 && (0.3..0.45).contains(&number(&found["drift_against"])), "{found}");

        let report: Value = serde_json::from_str(&read("report.json")).unwrap();
        let status = board.run("status").exits(0).json();
        assert!(read("report.json").len() < 2500 && report["fingerprint"] == status["fingerprint"]);
        let stated = ["board", "clock_hz", "window_cycles", "celsius", "volts", "against"].map(|name| &report[name]);
        assert_eq!(
            json!(stated),
            json!(["hx8k-breakout", 75_000_000, 585, 85.0, null, {"celsius": 25.0, "volts": 1.2}])
        );
        assert!((number(&report["totals"]["drift_against"]) - number(&found["drift_against"])).abs() < 1e-3);
        pufkey(folder.path(), ["analyze", "room.csv", "hot.csv"]).exits(0);

        let (room, rings) = (read("room.csv"), status["fingerprint"].as_str().unwrap());
        write(&folder, "other.csv", room.replace(rings, "0123456789abcdef"));
        write(&folder, "short.csv", room.split("\n272,").next().unwrap());
        for (options, words) in [
            ("--against other.csv", "of the rings 0123456789abcdef"),
            ("--against short.csv", "272 rings"),
            ("--against hot.csv", "named twice"),
            ("--against room.csv --share room.csv", "named twice"),
            ("--share report.json --board ulx3s", "another board's"),
        ] {
            board.run(&format!("{hot} {options}")).exits(2).says(words);
        }
        assert_eq!(read("room.csv"), room);
        board.run(&format!("{hot} --share report.json")).exits(0).says("takes the board to be alchitry-cu");
    }

    #[test]
    fn it_names_a_dead_lane_and_still_saves_the_table() {
        let folder = tempdir().unwrap();
        let board = Simulator::start(folder.path(), &format!("{LAB} --fault dead-lane=5 --fault dead-ring=2"));
        let report = board.run("survey --samples 2 --out broken.csv").exits(1).says("lane 5").json();
        assert_eq!([&report["dead_lanes"], &report["cause"]], [&json!([5]), &json!("stuck_lane")]);
        assert_eq!(report["dead_rings"].as_array().unwrap()[..3], [2, 5, 13]);
        assert!(fs::read_to_string(folder.path().join("broken.csv")).unwrap().contains("\n5,0,0\n"));
    }

    #[test]
    fn a_device_build_is_told_to_become_a_lab_build() {
        let folder = tempdir().unwrap();
        Simulator::start(folder.path(), "--code gc-s16-16-13").run("survey").exits(2).says("lab");
        assert!(!folder.path().join("survey.csv").exists());
    }
}
