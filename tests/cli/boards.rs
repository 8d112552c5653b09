//! `boards`, `synth --board` and `audit`.

use crate::support::{is_thorough, pufkey, Run};
use pufkey_bsp::label::Label;
use serde_json::Value;
use std::fs;
use std::path::Path;
use tempfile::TempDir;

const ALHAMBRA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/boards/alhambra-ii.toml");
// Keys depend on the rings: whatever changes these values loses every key that boards have enrolled.
const HX8K_RINGS: &str = "7f416030e22051b8";
const UP5K_RINGS: &str = "44f03d8703c8a09e";
const LONG_RINGS: &str = "929421861927d47e";

fn run(folder: &Path, words: &str) -> Run {
    pufkey(folder, words.split(' '))
}

#[test]
fn a_printed_board_is_a_start_for_ones_own() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    let listed = run(folder, "boards --json").exits(0).json();
    let names = listed.as_array().unwrap().iter().map(|board| [&board["name"], &board["device"]]);
    let hx8k = ["alchitry-cu", "alchitry-cu-v2", "hx8k-breakout"].map(|name| [name, "hx8k"]);
    let others = [["icebreaker", "up5k"], ["ulx3s", "lfe5u-25f"], ["tang-nano-9k", "gw1nr-9c"]];
    assert!(names.take(6).eq(hx8k.iter().chain(&others).copied()), "{listed}");

    let text = run(folder, "boards icebreaker").exits(0).stdout.replace("\"icebreaker\"", "\"mine\"");
    for saved in [text.replace('\n', "\r\n"), text.replace('\n', "\r"), text.replace(' ', "\u{a0}")] {
        fs::write(folder.join("mine.toml"), saved).unwrap();
        assert_eq!(run(folder, "boards mine.toml --json").exits(0).json()["name"], "mine");
    }
    fs::write(folder.join("mine.toml"), text.replace("rx = \"6\"", "rx = \"P14\"")).unwrap();
    run(folder, "synth --board mine.toml --out .").exits(2).says("mine.toml: line 12: `uart.rx`").says("sg48");
    run(folder, "synth --board icestick --out .").exits(2).says("alchitry-cu-v2");
    run(folder, "synth --board icebreaker --code ring-256 --out .").exits(2).says("room for 784").says("ring-128");
}

#[test]
fn audit_says_which_file_it_wants() {
    let folder = TempDir::new().unwrap();
    let design = |wires: &str| {
        let net = format!(r#"{{"bits": [1], "attributes": {{"ROUTING": "{wires}"}}}}"#);
        format!(r#"{{"modules": {{"top": {{"cells": {{}}, "netnames": {{"n": {net}}}}}}}}}"#)
    };
    for (text, words) in [
        (r#"{"fmax": {}}"#.into(), "no design from nextpnr"),
        (design(" "), "not routed"),
        (design("X1/Y1/lutff_0:out;;1"), "none of pufkey's rings"),
    ] {
        fs::write(folder.path().join("mine.json"), text).unwrap();
        run(folder.path(), "audit mine.json").exits(2).says("mine.json").says(words);
    }
}

/// Builds a bitstream with these `rings`, which `audit` and `flash` must accept.
fn build(board: &str, options: &[&str], rings: &str) -> (Value, TempDir) {
    let kept = TempDir::new().unwrap();
    let folder = kept.path();
    let report =
        pufkey(folder, [&["synth", "--json", "--out", ".", "--board", board], options].concat()).exits(0).json();
    println!("{report:#}");
    assert!(report["fmax_mhz"].as_f64().unwrap() >= report["clock_mhz"].as_f64().unwrap());
    assert_eq!(report["rings"]["fingerprint"], rings);
    let label = Label::find(&fs::read(folder.join("pufkey_board.bin")).unwrap()).unwrap();
    assert!(report["board"] == label.board && format!("{:016x}", label.rings) == rings, "{label}");
    run(folder, "flash pufkey_board.bin --flash-file flash.bin").exits(0);

    assert_eq!(run(folder, "audit pufkey_board_routed.json --json").exits(0).json()["fingerprint"], rings);
    run(folder, "audit pufkey_board_routed.json --expect 0123456789abcdef").exits(3).says(rings);
    run(folder, "audit pufkey_board.json").exits(2).says("--write");
    (report, kept)
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn the_cu_leaves_room_has_its_key_in_a_millisecond_and_is_signed_off() {
    let (report, folder) = build("alchitry-cu", &[], HX8K_RINGS);
    for (field, most) in [("block_rams", 14.0), ("logic_cells", 4000.0), ("microseconds", 1000.0)] {
        assert!(report[field].as_f64().unwrap() <= most, "{field}: {}", report[field]);
    }
    #[cfg(unix)]
    crate::signoff::check_the_cu(folder.path());
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn other_boards_meet_timing_with_their_rings() {
    build("icebreaker", &[], UP5K_RINGS);
    if is_thorough() {
        for board in ["alchitry-cu-v2", "hx8k-breakout", ALHAMBRA] {
            build(board, &[], HX8K_RINGS);
        }
        build("alchitry-cu", &["--code", "ring-256"], LONG_RINGS);
    }
}
