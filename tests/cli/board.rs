//! The `board` commands, against `board simulate`.
#![cfg(unix)]

use crate::support::{bytes, command, hmac, pufkey, read, write, Run};
use pufkey_bsp::protocol::record::ADDRESS;
use pufkey_bsp::protocol::{request, Command as Request};
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use tempfile::tempdir;

/// A construction that is quick to simulate.
const SMALL: &str = "gc-r32-16-12-11";

/// A running `board simulate`, which is switched off when dropped.
pub(crate) struct Simulator {
    process: Child,
    folder: PathBuf,
    port: String,
}

impl Simulator {
    pub(crate) fn start(folder: impl AsRef<Path>, options: &str) -> Self {
        Self::start_on(folder.as_ref(), "flash.bin", options)
    }

    pub(crate) fn start_on(folder: &Path, flash_file: &str, options: &str) -> Self {
        let mut simulate = command(folder);
        simulate.args(["board", "simulate", "--flash-file", flash_file]).args(options.split_whitespace());
        let mut process = simulate.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let Some(port) = BufReader::new(process.stdout.take().unwrap()).lines().next() else {
            panic!("no port: {}", String::from_utf8_lossy(&process.wait_with_output().unwrap().stderr));
        };
        Self { process, folder: folder.into(), port: port.unwrap() }
    }

    pub(crate) fn run(&self, words: &str) -> Run {
        let port = ["--port", &self.port, "--timeout", "120", "--json"];
        pufkey(&self.folder, ["board"].into_iter().chain(words.split(' ')).chain(port))
    }

    /// What the flash holds, and whether there is a key.
    #[track_caller]
    pub(crate) fn assert_state(&self, stored: &str, key_valid: bool) {
        let status = self.run("status").exits(0).json();
        assert_eq!((status["stored"].as_str(), status["key_valid"].as_bool()), (Some(stored), Some(key_valid)));
    }

    #[track_caller]
    pub(crate) fn assert_holds(&self, key: &Value) {
        let key = hex::decode(key.as_str().unwrap()).unwrap();
        let expected = hmac(&key, [0x7E, 0, 0x7D]);
        assert_eq!(self.run("challenge --hex 7e007d").exits(0).json()["hmac"], hex::encode(expected));
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub(crate) fn flash(folder: impl AsRef<Path>, words: &str) -> Run {
    pufkey(folder, ["flash", "--flash-file", "flash.bin"].into_iter().chain(words.split(' ')))
}

fn random_bytes(count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    ChaCha8Rng::seed_from_u64(1).fill_bytes(&mut bytes);
    bytes
}

#[test]
fn a_key_outlasts_a_power_cycle_on_its_own_chip_only() {
    let folder = &tempdir().unwrap();
    let board = Simulator::start(folder, "--chip 1");
    board.assert_state("blank", false);
    let key = board.run("enroll --helper helper.json --trials 1").exits(0).json()["key"].clone();
    flash(folder, "--helper helper.json").exits(0);
    drop(board);

    let board = Simulator::start(folder, "--chip 1");
    board.assert_state("valid", true);
    board.assert_holds(&key);
    drop(board);

    let other = Simulator::start(folder, "--chip 2");
    other.assert_state("valid", false);
    assert_eq!(other.run("challenge hello").exits(1).says("has no key").json()["hmac"], Value::Null);
}

#[test]
fn blank_or_corrupt_flash_and_garbage_leave_the_board_responsive() {
    let folder = &tempdir().unwrap();
    let board = Simulator::start(folder, &format!("--code {SMALL}"));
    board.run("challenge hello").exits(1).says("no helper data");
    board.run("reproduce").exits(1).says("board enroll");

    let half_a_frame = &request(1, Request::Reproduce, &[0; 80])[..40];
    let mut port = fs::OpenOptions::new().write(true).open(&board.port).unwrap();
    port.write_all(&[&random_bytes(600), half_a_frame].concat()).unwrap();
    drop(port);
    let key = board.run("enroll --helper helper.json --trials 1").exits(0).json()["key"].clone();

    flash(folder, "--helper helper.json").exits(0);
    let mut image = bytes(folder, "flash.bin");
    // One bit of each copy.
    [40, 512 + 40].into_iter().for_each(|offset| image[ADDRESS + offset] ^= 1);
    write(folder, "flash.bin", &image);
    board.run("challenge hello").exits(1).says("damaged");
    write(folder, "flash.bin", random_bytes(image.len()));
    board.assert_state("damaged", false);
    board.run("enroll --helper second.json").exits(1).says("damaged").says("--erase-helper");

    flash(folder, "--helper helper.json --lock --force").exits(0);
    board.run("enroll --helper second.json").exits(1).says("locked");
    assert!(!folder.path().join("second.json").exists());
    board.assert_holds(&key);
}

#[test]
fn a_key_has_an_id_and_each_further_enrolment_warns_of_the_leak() {
    let folder = tempdir().unwrap();
    let board = Simulator::start(folder.path(), &format!("--code {SMALL}"));
    let enroll = |name: &str| board.run(&format!("enroll --helper {name} --trials 1")).exits(0);
    assert_eq!(board.run("status").exits(0).json()["id"], Value::Null);
    let first = enroll("first.json");
    assert!(!first.stderr.contains("second enrolment"));
    let key = hex::decode(first.json()["key"].as_str().unwrap()).unwrap();
    let id = hmac(&key, "pufkey id");
    assert_eq!([&first.json()["id"], &board.run("status").exits(0).json()["id"]], [&hex::encode(&id[..16]); 2]);
    enroll("second.json").says("holds a key already").says("give away both keys");
    flash(folder.path(), "--helper first.json").exits(0);
    enroll("third.json").says("holds helper data already").says("give away both keys");
}

#[test]
fn requests_that_a_device_cannot_serve_are_bad_input() {
    let folder = &tempdir().unwrap();
    write(folder, "reading.bin", random_bytes(128));
    pufkey(folder, ["enroll", "reading.bin", "--helper", "helper.json"]).exits(0);
    let saved = bytes(folder, "helper.json");
    let board = Simulator::start(folder, &format!("--code {SMALL}"));
    board.run("enroll --helper helper.json").exits(2).says("--force");
    board.run("enroll --helper reading.bin --reading reading.bin --force").exits(2).says("another name");
    board.run("enroll --helper helper.json --reading reading.bin --force").exits(2).says("--profile lab");
    board.run("enroll --helper new.json --skip 8").exits(2).says("--reading");
    board.run("dump").exits(2).says("--profile lab");
    board.run("enroll --helper new.json --trials 0").exits(2).says("--trials");
    board.run("reproduce --helper helper.json").exits(2).says("--code gc-rs");
    board.run(&format!("challenge {}", "x".repeat(56))).exits(2).says("limit is 55");
    board.run("challenge --hex abc").exits(2).says("not hex");
    assert_eq!(bytes(folder, "helper.json"), saved);
    pufkey(folder, ["board", "simulate", "--code", "gc-rm"]).exits(2).says("2048");
    pufkey(folder, ["board", "simulate", "--code", "bch-rep", "--profile", "lab"]).exits(2).says("bch-rep");
}

#[test]
fn a_lab_build_and_the_software_agree() {
    let folder = &tempdir().unwrap();
    let board = Simulator::start(folder, &format!("--code {SMALL} --profile lab"));
    let dumped = board.run("dump --samples 2 --out counts.csv").exits(0).json();
    let table = read(folder, "counts.csv");
    assert_eq!(dumped["rings"], table.lines().skip(2).filter(|line| line.split(',').count() == 3).count());

    // The response that the software draws from the counts is the one that the circuit draws from its rings.
    let key = board.run("enroll --helper helper.json --reading counts.csv").exits(0).json()["key"].clone();
    let software = pufkey(folder, ["reproduce", "counts.csv", "--helper", "helper.json", "--json"]).exits(0);
    assert_eq!(software.json()["key"], key);
    write(folder, "other.bin", random_bytes(64));
    assert_eq!(board.run("reproduce --helper helper.json --reading other.bin").exits(1).json()["key_valid"], false);
    board.run("reproduce --helper helper.json").exits(0);
    board.assert_holds(&key);
}

#[test]
#[ignore = "needs openssl"]
fn openssl_confirms_a_challenge() {
    let folder = &tempdir().unwrap();
    let board = Simulator::start(folder, &format!("--code {SMALL}"));
    let key = board.run("enroll --helper helper.json --trials 1").exits(0).json()["key"].as_str().unwrap().to_owned();
    for challenge in ["", "grüß~}$(x)", &"y".repeat(55)] {
        write(folder, "challenge", challenge);
        let options = ["dgst", "-sha256", "-r", "-mac", "HMAC", "-macopt", &format!("hexkey:{key}"), "challenge"];
        let expected = Run::of(Command::new("openssl").args(options).current_dir(folder)).exits(0).stdout;
        assert_eq!(board.run(&format!("challenge {challenge}")).exits(0).json()["hmac"], expected[..64]);
    }
}

#[test]
fn a_wrong_port_gets_a_plain_message() {
    let folder = tempdir().unwrap();
    write(&folder, "file", "text");
    let status = |port| pufkey(folder.path(), ["board", "status", "--port", port]).exits(3).says(port);
    status("missing").says("no such port");
    status("file").says("as a serial port");
    assert_eq!(bytes(&folder, "file"), b"text");
}
