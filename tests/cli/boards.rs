//! `boards`, `synth --board` and `audit`.

use crate::support::{bytes, number, run, write};
use pufkey_bsp::label::Label;
use serde_json::Value;
use tempfile::{tempdir, TempDir};

// Keys depend on the rings: whatever changes these values loses every key that boards have enrolled.
pub(crate) const HX8K_RINGS: &str = "7f416030e22051b8";
pub(crate) const UP5K_RINGS: &str = "44f03d8703c8a09e";
pub(crate) const LONG_RINGS: &str = "929421861927d47e";

#[test]
fn a_printed_board_is_a_start_for_ones_own() {
    let folder = &tempdir().unwrap();
    let listed = run(folder, "boards --json").exits(0).json();
    let names = listed.as_array().unwrap().iter().map(|board| [&board["name"], &board["device"]]);
    let hx8k = ["alchitry-cu", "alchitry-cu-v2", "hx8k-breakout"].map(|name| [name, "hx8k"]);
    let others = [["icebreaker", "up5k"], ["ulx3s", "lfe5u-25f"], ["tang-nano-9k", "gw1nr-9c"]];
    assert!(names.take(6).eq(hx8k.iter().chain(&others).copied()), "{listed}");

    let text = run(folder, "boards icebreaker").exits(0).stdout.replace("\"icebreaker\"", "\"mine\"");
    for saved in [text.replace('\n', "\r\n"), text.replace('\n', "\r"), text.replace(' ', "\u{a0}")] {
        write(folder, "mine.toml", saved);
        assert_eq!(run(folder, "boards mine.toml --json").exits(0).json()["name"], "mine");
    }
    write(folder, "mine.toml", text.replace("rx = \"6\"", "rx = \"P14\""));
    run(folder, "synth --board mine.toml --out .").exits(2).says("mine.toml: line 12: `uart.rx`").says("sg48");
    run(folder, "synth --board icestick --out .").exits(2).says("alchitry-cu-v2");
    run(folder, "synth --board icebreaker --code ring-256 --out .").exits(2).says("room for 784").says("ring-128");
}

#[test]
fn audit_says_which_file_it_wants() {
    let folder = tempdir().unwrap();
    let design = |wires: &str| {
        let net = format!(r#"{{"bits": [1], "attributes": {{"ROUTING": "{wires}"}}}}"#);
        format!(r#"{{"modules": {{"top": {{"cells": {{}}, "netnames": {{"n": {net}}}}}}}}}"#)
    };
    for (text, words) in [
        (r#"{"fmax": {}}"#.into(), "no design from nextpnr"),
        (design(" "), "not routed"),
        (design("X1/Y1/lutff_0:out;;1"), "none of pufkey's rings"),
    ] {
        write(&folder, "mine.json", text);
        run(folder.path(), "audit mine.json").exits(2).says("mine.json").says(words);
    }
}

/// Builds a bitstream with these `rings`, which `audit` and `flash` must accept.
pub(crate) fn build(options: &str, rings: &str) -> (Value, TempDir) {
    let folder = tempdir().unwrap();
    write(&folder, "own.toml", include_str!("../../examples/boards/alhambra-ii.toml"));
    let report = run(&folder, &format!("synth --json --out . {options}")).exits(0).json();
    println!("{options}: {report:#}");
    let slowest = if report["board"] == "icebreaker" { 24.0 } else { 48.0 };
    assert!(number(&report["fmax_mhz"]) >= number(&report["clock_mhz"]) && number(&report["clock_mhz"]) >= slowest);
    assert_eq!([&report["fingerprint"], &report["rings"]["fingerprint"]], [rings; 2]);
    assert!(!options.contains("polar") || report["extract"] == "dither");

    let bitstream = report["bitstream"].as_str().unwrap();
    let label = Label::find(&bytes(&folder, bitstream)).unwrap();
    assert!(report["board"] == label.board && format!("{:016x}", label.rings) == rings, "{label}");
    run(&folder, &format!("flash {bitstream} --flash-file flash.bin")).exits(0);
    let audit = |options: &str| run(&folder, &format!("audit pufkey_board_routed.json {options}"));
    assert_eq!(audit(&format!("--expect {rings} --json")).exits(0).json()["fingerprint"], rings);
    audit("--expect 0123456789abcdef").exits(3).says(rings);
    run(&folder, "audit pufkey_board.json").exits(2).says("--write");
    (report, folder)
}

fn assert_leaves_room_and_has_its_key_in_a_millisecond(report: &Value) {
    for (field, most) in [("block_rams", 14.0), ("logic_cells", 4000.0), ("microseconds", 1000.0)] {
        assert!(number(&report[field]) <= most, "{field}: {}", report[field]);
    }
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn the_cu_leaves_room_has_its_key_in_a_millisecond_and_is_signed_off() {
    let (report, folder) = build("--board alchitry-cu --code polar-128", HX8K_RINGS);
    assert_leaves_room_and_has_its_key_in_a_millisecond(&report);
    #[cfg(unix)]
    crate::signoff::check_the_cu(folder.path());
}

mod thorough {
    use super::*;

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, yosys, nextpnr and icestorm"]
    fn other_boards_meet_timing_with_their_rings() {
        build("--board icebreaker", UP5K_RINGS);
        build("--board hx8k-breakout", HX8K_RINGS);
        build("--board own.toml", HX8K_RINGS);
        assert_leaves_room_and_has_its_key_in_a_millisecond(&build("--board alchitry-cu-v2", HX8K_RINGS).0);
    }

    /// The sign-offs build `polar-256` and `gc-rs`.
    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, yosys, nextpnr and icestorm"]
    fn the_long_codes_give_an_audited_bitstream_with_the_released_rings() {
        for code in ["ring-256", "polar-128-hardy"] {
            build(&format!("--board alchitry-cu --code {code}"), LONG_RINGS);
        }
    }
}
