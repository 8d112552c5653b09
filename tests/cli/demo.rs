//! `demo`.

use crate::support::{is_thorough, number, pufkey, read, write};
use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::host::counts_table;
use pufkey_model::{Construction, Decoder, Extraction, Step};
use pufkey_sim::silicon::Silicon;
use serde_json::Value;
use tempfile::tempdir;

/// A short construction that corrects a few per cent of errors.
const SHORT: &str = "gc-s16-16-13";

fn reproductions(report: &Value) -> &[Value] {
    report["reproductions"].as_array().unwrap()
}

/// For each reproduction, whether it gave the enrolled key. Any other key fails the test.
fn successes(report: &Value) -> Vec<bool> {
    assert!(reproductions(report).iter().all(|trial| trial["key"].is_null() || trial["key"] == report["key"]));
    reproductions(report).iter().map(|trial| !trial["key"].is_null()).collect()
}

#[test]
fn the_demo_reproduces_its_key_up_to_14_per_cent_and_refuses_another_chip() {
    let folder = tempdir().unwrap();
    let report =
        pufkey(folder.path(), ["demo", "--json", "--vcd", "demo.vcd"]).exits(0).says("errors corrected").json();
    assert_eq!(report["key"], "08ed5f5323dac243e4f5f2f0fbbb5555", "the key that pufkey 0.1.0 gave");
    let [same @ .., other] = &report["reproductions"].as_array().unwrap()[..] else { panic!("{report}") };
    let errors: Vec<f64> = same.iter().map(|trial| number(&trial["errors"]) / 1024.0).collect();
    assert!(errors.is_sorted() && errors[0] < 0.03 && errors[errors.len() - 1] > 0.12, "{errors:?}");
    assert!(
        same.iter().all(|trial| trial["key"] == report["key"] && trial["core_cycles"] == other["core_cycles"]),
        "{report}"
    );
    assert!(other["key"].is_null() && number(&other["errors"]) > 0.35 * 1024.0, "{other}");

    let waveform = read(&folder, "demo.vcd");
    let key = u128::from_str_radix(report["key"].as_str().unwrap(), 16).unwrap();
    assert!(waveform.contains(" key_valid $end") && waveform.len() < 10_000_000);
    let last_key = waveform.lines().rfind(|line| line.len() > 128).unwrap();
    assert!(last_key.starts_with(&format!("b{key:0128b} ")), "{last_key}");
}

#[test]
fn the_demo_says_so_when_the_noise_is_too_much_for_the_code() {
    let run = pufkey(tempdir().unwrap().path(), ["demo", "--code", SHORT, "--seed", "3"]).exits(0);
    let line = |step: &str| run.stdout.lines().find(|line| line.starts_with(step)).unwrap_or_default();
    assert!(line("same chip, quiet").contains("same key"), "{}", run.stdout);
    assert!(line("noise for 14%").ends_with("refused") && line("another chip").ends_with("refused"), "{}", run.stdout);
}

#[test]
fn the_demo_refuses_bad_requests_before_it_starts() {
    let folder = tempdir().unwrap();
    write(&folder, "mine.vcd", "mine");
    for (arguments, words) in [
        (["--vcd", "mine.vcd"], "--force"),
        (["--vcd", "nowhere/demo.vcd"], "nowhere/demo.vcd"),
        (["--code", "bch-rep"], "bch-rep"),
    ] {
        assert_eq!(pufkey(folder.path(), [&["demo"], &arguments[..]].concat()).exits(2).says(words).stdout, "");
    }
    assert_eq!(read(&folder, "mine.vcd"), "mine");
}

#[test]
fn the_dithered_demo_bears_a_dead_ring_and_the_corner_and_says_what_it_assumes() {
    let folder = tempdir().unwrap();
    let report = pufkey(folder.path(), "demo --extract dither --json --vcd demo.vcd".split(' ')).exits(0).json();
    assert_eq!(
        (&report["code"], &report["rings"], &report["strength"]),
        (&"ring-128".into(), &512.into(), &128.into())
    );
    assert_eq!(successes(&report), [true, true, true, false, false]);
    let [quiet, _, corner, noisy, other] = reproductions(&report) else { panic!("{report}") };
    for (trial, drifts) in [(quiet, 0.03..0.09), (corner, 0.17..0.23), (noisy, 0.29..0.42)] {
        assert!(drifts.contains(&number(&trial["drift"])) && trial["core_cycles"] == other["core_cycles"], "{trial}");
    }
    assert!(number(&corner["errors"]) > 0.0 && (200.0..280.0).contains(&number(&other["errors"])), "{report}");
    assert!(read(&folder, "demo.vcd").contains(" counts_valid $end"));
}

#[test]
fn the_polar_demo_shows_the_drift_that_the_circuit_gauges() {
    let run = pufkey(tempdir().unwrap().path(), "demo --code polar-128 --json".split(' ')).exits(0).says("gauge");
    let report = run.json();
    assert!(report["strength"] == 128 && !run.stderr.contains("note:"), "{}", run.stderr);
    assert_eq!(successes(&report), [true, true, true, false, false]);
    let [quiet, _, corner, noisy, other] = reproductions(&report) else { panic!("{report}") };
    for trial in [quiet, corner] {
        let (drift, gauge) = (number(&trial["drift"]), number(&trial["gauge"]));
        assert!((gauge - drift).abs() <= (0.15 * drift).max(0.02), "{trial}");
    }
    assert!(noisy["gauge"].is_null() && other["gauge"].is_null() && other["core_cycles"] == quiet["core_cycles"]);
}

#[test]
fn a_measured_chip_on_another_board_opens_its_own_blob_only() {
    let (folder, code) = (tempdir().unwrap(), SHORT.parse::<Construction>().unwrap());
    let (board, step) = (Description::named("icebreaker").unwrap(), Step::from_hundredths(60).unwrap());
    let design = Design::with(&board, &code, Decoder::Gmd, Profile::Lab, Extraction::Dither(step)).unwrap();
    let mut chip = Silicon::for_design(&design, 9);
    let samples = [(); 2].map(|()| chip.counts(design.layout.rings(), design.window()));
    write(&folder, "chip.csv", counts_table(&design.identity(), &samples));

    let words = format!("demo --board icebreaker --code {SHORT} --step 0.6 --services --counts chip.csv");
    let text = pufkey(folder.path(), words.split(' ')).exits(0).says("only").stdout;
    let results = |step: &str| Vec::from_iter(text.lines().filter(|line| line.starts_with(step)));
    assert!(text.starts_with("Measured chip chip.csv") && results("second sample")[0].contains("same key"), "{text}");
    let [own, other] = results("  derive, unwrap")[..] else { panic!("{text}") };
    assert!(own.ends_with("same keys") && other.ends_with("refused"), "{text}");
    assert!(text.contains("noise is simulated") && !text.contains("has 128 bits"), "{text}");
}

#[test]
fn a_broken_chip_is_refused_with_its_cause() {
    for (extract, fault, cause) in [("dither", "dead-lane=2", "stuck_lane"), ("sign", "no-jitter", "repeating_noise")] {
        let step = if extract == "dither" { " --step 0.6" } else { "" };
        let words = format!("demo --json --code {SHORT} --extract {extract}{step} --fault {fault}");
        let report = pufkey(tempdir().unwrap().path(), words.split(' ')).exits(1).says("refused to enrol").json();
        assert!(report["key"].is_null() && report["cause"] == cause, "{report}");
    }
}

#[test]
fn counts_and_faults_that_do_not_fit_are_refused_before_it_starts() {
    let folder = tempdir().unwrap();
    let few: String = (0..64).map(|ring| format!("{}\n", 2500 + ring * 7 % 31)).collect();
    write(&folder, "few.csv", &few);
    write(&folder, "bits.hex", "a5c3f00f1e2d3c4b".repeat(16));
    for (words, message) in [
        ("--counts few.csv", "few.csv: it has 64 rings, and this build measures 512"),
        ("--counts bits.hex", "give a table of ring counts"),
        ("--counts missing.csv", "missing.csv"),
        ("--counts few.csv --vcd ./few.csv --force", "a file that the demo reads"),
        ("--fault dead-ring=512", "0 to 511"),
        ("--fault dead-lane=8", "lanes from 0 to 7"),
        ("--board nowhere", "icebreaker"),
        ("--step 1.3", "no step"),
    ] {
        let run = pufkey(folder.path(), format!("demo --extract dither {words}").split(' '));
        assert_eq!(run.exits(2).says(message).stdout, "");
    }
    assert_eq!(read(&folder, "few.csv"), few);
}

mod real_data {
    use super::*;
    use std::path::PathBuf;

    #[test]
    #[ignore = "needs PUFKEY_DATA"]
    fn a_spartan_chip_goes_from_its_counts_to_its_key_through_the_circuit() {
        let folder = PathBuf::from(std::env::var_os("PUFKEY_DATA").expect("PUFKEY_DATA")).join("vt-ro-spartan3e");
        for chip in 1..=if is_thorough() { 16 } else { 1 } {
            let words = format!("demo --extract dither --json --counts chip_formatted_{chip}.csv");
            let report = pufkey(&folder, words.split(' ')).exits(0).json();
            assert_eq!((&report["samples"], successes(&report)), (&100.into(), vec![true, true, true, true, false]));
            let is_quiet = |trial: &Value| (0.02..0.1).contains(&number(&trial["drift"]));
            assert!(reproductions(&report)[..2].iter().all(is_quiet), "{report}");
        }
    }
}
