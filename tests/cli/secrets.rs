//! Files that give a key away are their owner's alone.
#![cfg(unix)]

use crate::board::Simulator;
use crate::support::{mode, pufkey};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use tempfile::tempdir;

#[test]
fn every_file_with_a_chips_counts_or_bits_is_its_owners_alone() {
    let folder = tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let run = |words: &str| pufkey(folder.path(), words.split(' ')).exits(0);
    // What is replaced lends the new file none of its rights.
    fs::write(path("dump.csv"), "").unwrap();
    fs::set_permissions(path("dump.csv"), PermissionsExt::from_mode(0o666)).unwrap();
    let board = Simulator::start(folder.path(), "--profile lab --code gc-s16-16-13 --step 0.6");
    board.run("survey --samples 2").exits(0);
    board.run("dump --samples 2 --out dump.csv --force").exits(0);
    drop(board);
    run("read survey.csv --out read.csv");
    run("read survey.csv --out read.npy");
    run("analyze survey.csv --report report.html --plots plots");
    run("demo --code gc-s16-16-13 --vcd demo.vcd");

    let files = ["", "plots"].into_iter().flat_map(|name| fs::read_dir(path(name)).unwrap());
    let files = Vec::from_iter(files.map(|file| file.unwrap().path()).filter(|file| file.is_file()));
    assert!(files.len() > 8 && files.iter().all(|file| mode(file) == 0o600), "{files:?}");

    // A helper file is public, so the umask decides.
    run("enroll survey.csv --code gc-s16-16-13 --helper helper.json");
    fs::write(path("plain"), "").unwrap();
    assert_eq!(mode(path("helper.json")), mode(path("plain")));
}
