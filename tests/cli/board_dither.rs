//! The `board` commands against `board simulate --board`, which takes dither.
#![cfg(unix)]

use crate::board::{flash, Simulator};
use crate::support::{bytes, is_thorough, number, pufkey, write};
use pufkey_bsp::description::Description;
use pufkey_bsp::device::Device;
use pufkey_sim::silicon::{Conditions, Silicon};
use serde_json::{json, Value};
use std::fs;
use tempfile::{tempdir, TempDir};

/// Writes `counts.csv` with a sample of each of `chips`, in that order.
fn write_counts(folder: &TempDir, chips: &[u64]) {
    let sample = |&chip| Silicon::placed(Device::Hx8k, chip, 75_000_000).counts(512, 585);
    write_samples(folder, &Vec::from_iter(chips.iter().map(sample)));
}

fn write_samples(folder: &TempDir, samples: &[Vec<u16>]) {
    let line = |ring: usize| samples.iter().map(|counts| counts[ring].to_string()).collect::<Vec<_>>().join(",") + "\n";
    write(folder, "counts.csv", (0..512).map(line).collect::<String>());
}

#[test]
fn every_board_enrols_and_restarts_from_its_flash() {
    let own = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/boards/alhambra-ii.toml");
    let built_in = Description::built_in().filter(|board| Device::ALL.contains(&board.device)).map(|board| board.name);
    // The others differ from the Cu, which the tests below use, in nothing that is simulated but the flash's identity.
    for name in built_in.chain(["own.toml".into()]).filter(|name| name == "icebreaker" || is_thorough()) {
        let folder = &tempdir().unwrap();
        fs::copy(own, folder.path().join("own.toml")).unwrap();
        let board = Simulator::start(folder, &format!("--board {name}"));
        let enrolled = board.run("enroll --helper helper.json --trials 1").exits(0).json();
        assert_eq!((&enrolled["code"], &enrolled["extract"]), (&json!("ring-128"), &json!("dither")), "{name}");
        flash(folder, "--helper helper.json --lock").exits(0);
        drop(board);

        let board = Simulator::start(folder, &format!("--board {name}"));
        board.assert_holds(&enrolled["key"]);
        let status = board.run("status").exits(0).json();
        let helper: Value = serde_json::from_slice(&bytes(folder, "helper.json")).unwrap();
        assert!(status["fingerprint"].is_string() && status["locked"] == true, "{name}: {status}");
        assert_eq!((&status["fingerprint"], &status["step"]), (&helper["fingerprint"], &helper["step"]), "{name}");
    }
}

#[test]
fn a_key_that_does_not_come_back_is_neither_saved_nor_shown_and_costs_no_stored_key() {
    let folder = &tempdir().unwrap();
    // The start takes a sample, the enrolment the next, and so does each reproduction.
    write_counts(folder, &[1, 1, 1, 2]);
    let stored = pufkey(folder, "enroll counts.csv --rings rows --extract dither --helper old.json --json".split(' '));
    flash(folder, "--helper old.json").exits(0);
    let board = Simulator::start(folder, "--board alchitry-cu --counts counts.csv --rings rows");
    let refused = board.run("enroll --helper helper.json").exits(1).says("reproduction 2 of 5");
    assert_eq!(refused.json()["key"], Value::Null);
    assert!(!folder.path().join("helper.json").exists());
    board.assert_holds(&stored.exits(0).json()["key"]);
}

#[test]
fn a_failed_health_test_is_named() {
    let cases = [
        // This build leaves the tests of its counts to the host, which can name the lane.
        ("--code gc-r32-16-12-11 --profile lab --fault dead-lane=3", "lane 3", "stuck_lane"),
        ("--board alchitry-cu-v2 --fault no-jitter", "repetition test", "repeating_noise"),
        ("--board alchitry-cu --fault dead-lane=0", "dead or stuck", "stuck_lane"),
        ("--board alchitry-cu --fault stuck-lane=7", "dead or stuck", "stuck_lane"),
        ("--board alchitry-cu --fault locked-lanes=2,5", "locked to one another", "locked_rings"),
        ("--board alchitry-cu --fault locked-rings", "locked to one another", "locked_rings"),
    ];
    for (options, words, cause) in cases.into_iter().take(if is_thorough() { cases.len() } else { 2 }) {
        let folder = tempdir().unwrap();
        let board = Simulator::start(folder.path(), options);
        assert_eq!(board.run("enroll --helper helper.json").exits(1).says(words).json()["cause"], cause, "{options}");
        assert!(!folder.path().join("helper.json").exists());
        board.run("derive --context disk").exits(2).says("--services");
    }
}

#[test]
fn helper_data_of_another_build_is_told_apart() {
    let folder = &tempdir().unwrap();
    write_counts(folder, &[2]);
    pufkey(folder, ["enroll", "counts.csv", "--extract", "dither", "--helper", "plain.json"]).exits(0);
    pufkey(folder, ["enroll", "counts.csv", "--step", "0.8", "--helper", "narrow.json"]).exits(0);
    let plain = pufkey_lab::files::helper::load(&folder.path().join("plain.json")).unwrap();
    write(folder, "other.json", plain.with_fingerprint(1).to_json());
    flash(folder, "--helper other.json --force").exits(0);

    let board = Simulator::start(folder, "--board alchitry-cu");
    assert_eq!(board.run("status").exits(0).json()["other_rings"], true);
    board.run("challenge hello").exits(1).says("other rings");
    board.run("reproduce --helper other.json").exits(1).says("other rings");
    board.run("reproduce --helper narrow.json").exits(2).says("--step 0.80");
    board.run("reproduce --helper plain.json --reading counts.csv").exits(2).says("only its own rings");
}

#[test]
fn a_polar_board_opens_the_softwares_helper_file_and_tells_how_far_its_rings_have_drifted() {
    let folder = &tempdir().unwrap();
    let mut chip = Silicon::placed(Device::Hx8k, 1, 75_000_000);
    let samples = [Conditions::default(), Conditions::default(), Conditions::CORNER].map(|conditions| {
        chip.conditions = conditions;
        chip.counts(512, 585)
    });
    let software = |words: &str| {
        pufkey(folder, words.split(' ').chain(["counts.csv", "--helper", "helper.json", "--json"])).exits(0).json()
    };
    write_samples(folder, &samples[..1]);
    let key = software("enroll --code polar-128")["key"].clone();
    flash(folder, "--helper helper.json --lock").exits(0);

    write_samples(folder, &samples[1..]);
    let board = Simulator::start(folder, "--board alchitry-cu --code polar-128 --counts counts.csv --rings rows");
    let (steady, aged) = (board.run("status").exits(0), board.run("reproduce").exits(0).says("warning"));
    assert!(steady.stderr.is_empty(), "{}", steady.stderr);
    for (run, later) in [steady, aged].iter().zip(&samples[1..]) {
        let (told, simulated) = (number(&run.json()["drift"]), pufkey_lab::survey::drift(&samples[0], later).unwrap());
        assert!((told - simulated).abs() <= (0.15 * simulated).max(0.02), "{told}, and {simulated} simulated");
    }
    board.assert_holds(&key);
}

#[test]
fn the_services_agree_with_the_software_until_they_are_shut() {
    let folder = &tempdir().unwrap();
    write_counts(folder, &[1]);
    let secret = "7e7d".repeat(16);
    write(folder, "secret.hex", &secret);
    // A polar enrolment needs no noise.
    let options = "--board alchitry-cu --code polar-128 --services --counts counts.csv --fault no-jitter";
    let board = Simulator::start(folder, options);
    board.run("derive --context disk").exits(1).says("has no key");
    let enrolled = board.run("enroll --helper helper.json --trials 1").exits(0).says("once from fresh measurements");
    assert_eq!(enrolled.json()["reproduced"], 1);

    let software = |words: &str| {
        pufkey(folder, words.split(' ').chain(["counts.csv", "--helper", "helper.json", "--json"])).exits(0).json()
    };
    let (derive, wrap) = ("derive --context disk", "wrap --context disk --key-file secret.hex");
    assert_eq!(board.run(derive).exits(0).json()["key"].as_str().unwrap(), software(derive)["key"]);
    assert_eq!(board.run(&format!("{derive} --use hardware")).exits(0).json()["key"], Value::Null);
    let wrapped = board.run(wrap).exits(0).json()["wrapped"].as_str().unwrap().to_owned();
    assert_eq!(wrapped, software(wrap)["wrapped"]);
    let unwrap = |context| board.run(&format!("unwrap --context {context} --wrapped {wrapped}"));
    assert_eq!(unwrap("disk").exits(0).json()["key"], secret);
    assert_eq!(unwrap("tape").exits(1).says("another context").json()["key"], Value::Null);

    board.run("block enrolment").exits(0);
    if is_thorough() {
        // A restart from the flash is no reset.
        board.run("reproduce").exits(1).says("no helper data");
    }
    board.run("enroll --helper second.json").exits(1).says("enrolment is blocked");
    board.run("zeroize").exits(0);
    board.assert_state("blank", false);
    board.run("block all").exits(0);
    board.run("reproduce --helper helper.json").exits(1).says("until it is reset");

    // The programmer resets the board, and holds the flash's bus while it starts.
    flash(folder, "--helper helper.json --lock --no-services").exits(0);
    board.assert_holds(&enrolled.json()["key"]);
    board.run(derive).exits(1).says("switches the key services off");
}
