//! `flash`, against mock programmers. Nothing else is on the `PATH`, so no test can reach a real board.
#![cfg(unix)]

use crate::support::{command, Run};
use pufkey_bsp::board::Design;
use pufkey_bsp::description::Description;
use pufkey_bsp::label::Label;
use pufkey_bsp::protocol::record::{helper_bytes, Contents, Record, ADDRESS, SPACE};
use pufkey_model::{Construction, Decoder, Extraction, Helper};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::{tempdir, TempDir};

const PROGRAMMERS: [&str; 2] = ["iceprog", "openFPGALoader"];

pub(crate) fn helper(fill: u8) -> Helper {
    let code = "gc-rs".parse().unwrap();
    let bytes = vec![fill; helper_bytes(&code)];
    Helper::from_bytes(code, &bytes).unwrap()
}

pub(crate) fn bitstream(fill: u8) -> Vec<u8> {
    [&[0xFF, 0, 0, 0xFF, 0x7E, 0xAA, 0x99, 0x7E][..], &vec![fill; 135_092]].concat()
}

/// A bitstream in the form that `synth` gives it.
pub(crate) fn labelled(board: &str, code: &str, profile: &str) -> Vec<u8> {
    let (board, code): (_, Construction) = (Description::named(board).unwrap(), code.parse().unwrap());
    let extraction = code.fixed_step().map_or(Extraction::Sign, Extraction::Dither);
    bitstream_of(&Design::with(&board, &code, Decoder::Gmd, profile.parse().unwrap(), extraction).unwrap())
}

/// The same for any design on an iCE40.
pub(crate) fn bitstream_of(design: &Design) -> Vec<u8> {
    let comment = format!("{}\0", Label::of(design));
    [&[0xFF, 0], comment.as_bytes(), &bitstream(3)[2..104_090], &[0x01, 0x06, 0]].concat()
}

/// A folder with two bitstreams, two helper files and these programmers.
pub(crate) struct Desk(TempDir);

impl Desk {
    pub(crate) fn new(programmers: &[&str]) -> Self {
        let desk = Self(tempdir().unwrap());
        let mock = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/mock-programmer.sh");
        programmers.iter().for_each(|name| std::os::unix::fs::symlink(&mock, desk.path(name)).unwrap());
        for number in [1, 2] {
            fs::write(desk.path(&format!("{number}.bin")), bitstream(number)).unwrap();
            fs::write(desk.path(&format!("{number}.json")), helper(number).to_json()).unwrap();
        }
        desk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn flash(&self, words: &str) -> Run {
        self.faulty("", words)
    }

    pub(crate) fn faulty(&self, fault: &str, words: &str) -> Run {
        let mut flash = command(self.0.path());
        flash.envs(["PATH", "MOCK", "TMPDIR"].map(|name| (name, self.0.path()))).env("FAULT", fault);
        Run::of(flash.arg("flash").args(words.split_whitespace()))
    }

    #[track_caller]
    fn assert_holds(&self, bitstream_fill: u8, record: Option<(u8, bool)>) {
        let image = fs::read(self.path("flash.bin")).unwrap();
        assert!(image.starts_with(&bitstream(bitstream_fill)));
        let record = record.map(|(fill, locked)| Record::new(&helper(fill), locked).unwrap().into());
        assert_eq!(Contents::parse(&image[ADDRESS..][..SPACE]), record.map_or(Contents::Blank, Contents::Record));
    }
}

#[test]
fn helper_data_outlasts_a_new_bitstream() {
    for programmer in PROGRAMMERS {
        let desk = Desk::new(&[programmer]);
        assert_eq!(desk.flash("1.bin --json").exits(0).json()["stored"], "blank");
        desk.flash("--helper 1.json").exits(0);
        assert_eq!(desk.flash("2.bin --json").exits(0).json()["code"], "gc-rs");
        desk.assert_holds(2, Some((1, false)));
        desk.faulty("wipe", "1.bin").exits(0);
        desk.assert_holds(1, Some((1, false)));
    }
}

#[test]
fn helper_data_is_lost_only_by_force() {
    let desk = Desk::new(&["iceprog"]);
    desk.flash("1.bin --helper 1.json").exits(0);
    desk.flash("2.bin --helper 2.json").exits(2).says("--force");
    desk.flash("--erase-helper").exits(2).says("--save-helper");
    desk.flash("--helper 1.json --lock").exits(0);
    desk.flash("--helper 1.json").exits(2).says("locked");
    desk.assert_holds(1, Some((1, true)));

    desk.flash("--save-helper 2.json").exits(2).says("--force");
    desk.flash("--save-helper copy.json").exits(0);
    assert_eq!(fs::read_to_string(desk.path("copy.json")).unwrap(), helper(1).to_json());
    desk.flash("--helper 2.json --force").exits(0);
    desk.assert_holds(1, Some((2, false)));
    desk.flash("--erase-helper --force").exits(0);
    desk.assert_holds(1, None);
    desk.flash("--save-helper copy.json --force").exits(2).says("nothing to save");
}

#[test]
fn a_failed_write_is_noticed_and_leaves_a_copy_of_the_helper_data() {
    let desk = Desk::new(&["openFPGALoader"]);
    desk.faulty("ignore", "--helper 1.json").exits(3).says("does not hold what was written");
    desk.flash("--helper 1.json").exits(0);
    let message = desk.faulty("crash", "1.bin").exits(3).says("USB transfer failed").stderr;
    let copy = message.split([' ', ',']).find(|word| word.ends_with(".json")).expect("the copy is named");
    desk.flash(&format!("1.bin --helper {copy}")).exits(0);
    desk.assert_holds(1, Some((1, false)));
}

#[test]
fn a_dry_run_prints_the_commands_of_a_real_one() {
    for (programmer, serial) in PROGRAMMERS.into_iter().zip(["--serial FT$(x)", ""]) {
        let desk = Desk::new(&PROGRAMMERS);
        let words = format!("1.bin --helper 1.json --programmer {programmer} {serial}");
        let steps = desk.flash(&format!("{words} --dry-run")).exits(0).stdout;
        assert!(!desk.path("calls").exists());
        desk.flash(&words).exits(0);
        let planned: Vec<&str> = steps.lines().map(|step| step.split_once(": ").unwrap().1).collect();
        assert_eq!(planned, fs::read_to_string(desk.path("calls")).unwrap().lines().collect::<Vec<_>>());
        assert!(planned
            .iter()
            .all(|call| call.starts_with(programmer) && call.contains("FT$(x)") != serial.is_empty()));
    }
}

#[test]
fn bad_files_and_a_missing_programmer_are_named() {
    let desk = Desk::new(&[]);
    fs::write(desk.path("short.bin"), &bitstream(1)[..30_000]).unwrap();
    fs::write(desk.path("long.bin"), bitstream(1).repeat(8)).unwrap();
    desk.flash("1.bin").exits(3).says("fpga-icestorm");
    desk.flash("1.json").exits(2).says("1.json").says("no iCE40 bitstream");
    desk.flash("short.bin").exits(2).says("cut short");
    fs::write(desk.path("short.bin"), &labelled("icebreaker", "ring-128", "device")[..104_000]).unwrap();
    desk.flash("short.bin").exits(2).says("cut short");
    desk.flash("long.bin").exits(2).says("reaches the helper data");
    desk.flash("--helper 1.bin").exits(2).says("1.bin");
    desk.flash("--helper 1.json --flash-file 2.json").exits(2).says("another name");
    assert_eq!(fs::read_to_string(desk.path("2.json")).unwrap(), helper(2).to_json());
}

#[test]
fn what_is_erased_or_replaced_is_saved_first() {
    let desk = Desk::new(&["iceprog"]);
    let backup = |words: &str| {
        let report = desk.flash(&format!("{words} --json")).exits(0).json();
        report["backup"].as_str().map(|path| fs::read(desk.path(path)).unwrap())
    };
    assert_eq!(
        [backup("1.bin --helper 1.json"), backup("--helper 1.json --lock"), backup("1.bin")],
        [None, None, None]
    );
    desk.flash("--helper 2.json --force --backup-dir nowhere").exits(2).says("nothing was written");
    desk.assert_holds(1, Some((1, true)));
    assert_eq!(backup("--helper 2.json --force"), Some(helper(1).to_json().into_bytes()));
    assert_eq!(backup("--erase-helper --force"), Some(helper(2).to_json().into_bytes()));

    let mut image = fs::read(desk.path("flash.bin")).unwrap();
    image[ADDRESS] = 0;
    fs::write(desk.path("flash.bin"), &image).unwrap();
    desk.flash("--erase-helper").exits(2).says("damaged");
    assert_eq!(backup("--erase-helper --force").unwrap(), image[ADDRESS..][..SPACE]);
    let names = fs::read_dir(desk.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    assert_eq!(names.filter(|name| name.to_string_lossy().starts_with("pufkey-helper-")).count(), 3);
}

#[test]
fn a_bitstream_that_would_get_no_key_needs_force() {
    let desk = Desk::new(&["iceprog"]);
    let write = |name: &str, content: Vec<u8>| fs::write(desk.path(name), content).unwrap();
    let same = labelled("alchitry-cu", "gc-rs", "device");
    write("same.bin", same.clone());
    write("lab.bin", labelled("alchitry-cu", "gc-rs", "lab"));
    write("dither.bin", labelled("alchitry-cu", "ring-128", "device"));
    write("moved.bin", {
        let digits = same.windows(6).position(|word| word == b"rings=").unwrap() + 6;
        [&same[..digits], b"0", &same[digits + 1..]].concat()
    });
    write("marked.json", helper(1).with_fingerprint(0x9294_2186_1927_d47e).to_json().into_bytes());

    desk.flash("dither.bin --helper 1.json --dry-run").exits(2).says("ring-128 with a step of");
    desk.flash("same.bin --helper 1.json").exits(0);
    desk.flash("dither.bin").exits(2).says("helper data is for gc-rs with signs");
    desk.flash("--helper marked.json").exits(0);
    // A file without the fingerprint does not take it from the record.
    assert_eq!(desk.flash("--helper 1.json --lock --json").exits(0).json()["fingerprint"], "929421861927d47e");
    desk.flash("moved.bin").exits(2).says("029421861927d47e").says("929421861927d47e");
    desk.flash("1.bin").exits(2).says("does not name its own");
    assert!(fs::read(desk.path("flash.bin")).unwrap().starts_with(&same));

    desk.flash("lab.bin").exits(0).says("give away the key");
    let forced = desk.flash("moved.bin --force --json").exits(0).says("gets no key").json();
    assert_eq!(forced["locked"], true);
}

#[test]
fn storing_again_mends_a_damaged_copy_and_keeps_the_services_off() {
    let desk = Desk::new(&["iceprog"]);
    desk.flash("--helper 1.json --no-services").exits(2).says("--lock");
    desk.flash("--helper 1.json --lock --no-services").exits(0);
    let intact = fs::read(desk.path("flash.bin")).unwrap();
    let mut damaged = intact.clone();
    damaged[ADDRESS + 20] ^= 1;
    fs::write(desk.path("flash.bin"), damaged).unwrap();
    let found = desk.flash("--json").exits(0).says("one intact copy").json();
    assert!(found["copies"] == 1 && found["locked"] == true && found["services"] == false, "{found}");
    desk.flash("--helper 1.json --lock").exits(2).says("--no-services");
    desk.flash("--helper 1.json --lock --no-services").exits(0);
    assert!(fs::read(desk.path("flash.bin")).unwrap() == intact);
}

/// A flash with these bytes of the C driver in the sector at `address`.
pub(crate) fn image_with(address: usize, copy: &[u8]) -> Vec<u8> {
    let mut image = vec![0xFF; 4 << 20];
    image[address..][..copy.len()].copy_from_slice(copy);
    image
}

#[test]
fn the_c_drivers_record_is_seen_guarded_and_erased_only_by_force() {
    let bytes = |text: &str| hex::decode(String::from_iter(text.split_whitespace())).unwrap();
    let marked = bytes(include_str!("../golden/firmware-record.hex"));
    let checked = bytes(include_str!("../golden/firmware-record-checked.hex"));
    for (address, sector, copy) in [(0x0F_0000, 0, &marked), (0x0F_0000, 4096, &checked), (0x3F_0000, 0, &checked)] {
        let desk = Desk::new(&["iceprog"]);
        let mut image = image_with(address + sector, copy);
        image[address + 8192] = 7;
        fs::write(desk.path("flash.bin"), &image).unwrap();
        fs::write(desk.path("long.bin"), &bitstream(1).repeat(8)[..0x0F_0001]).unwrap();
        fs::write(desk.path("board.bin"), labelled("alchitry-cu", "gc-rs", "device")).unwrap();
        assert_eq!(desk.flash("--json").exits(0).json()["driver_record"], address);
        desk.flash("--helper 1.json").exits(2).says("two enrolments");
        desk.flash("--erase-helper").exits(2).says("C driver").says("--force");
        assert!(fs::read(desk.path("flash.bin")).unwrap() == image);
        desk.flash("long.bin").exits(if address < ADDRESS { 2 } else { 0 });
        desk.flash("board.bin").exits(0).says("do not enrol");

        let erased = desk.flash("--erase-helper --force --json").exits(0).json();
        assert_eq!(fs::read(desk.path(erased["backup"].as_str().unwrap())).unwrap(), image[address..][..8192]);
        assert_eq!(fs::read(desk.path("flash.bin")).unwrap()[address + 8192], 7);
        desk.flash("--helper 1.json").exits(0);
    }
    // The same enrolment may serve a board, and a copy that was never finished is none.
    let desk = Desk::new(&[]);
    for (fill, end) in [(1, b"PUFK\0\0\0\0open"), (2, b"\xFF\xFF\xFF\xFF\0\0\0\0open")] {
        fs::write(desk.path("flash.bin"), image_with(0x0F_0000, &[&helper(fill).to_bytes(), &end[..]].concat()))
            .unwrap();
        desk.flash("--helper 1.json --flash-file flash.bin").exits(0);
    }
}

#[test]
fn runs_on_one_flash_file_take_turns_and_lose_no_helper_data() {
    let desk = Desk::new(&[]);
    let helpers = [1, 2, 3, 4].map(|number| helper(number).to_json());
    let at_once = |options: &str| {
        let store = |(number, helper): (usize, &String)| {
            fs::write(desk.path(&format!("{number}.json")), helper).unwrap();
            desk.flash(&format!("--helper {number}.json --flash-file flash.bin {options}")).status
        };
        let mut statuses: Vec<i32> = std::thread::scope(|scope| {
            let runs = Vec::from_iter(helpers.iter().enumerate().map(|each| scope.spawn(move || store(each))));
            runs.into_iter().map(|run| run.join().unwrap()).collect()
        });
        statuses.sort_unstable();
        statuses
    };
    assert_eq!(at_once(""), [0, 2, 2, 2]);

    fs::create_dir(desk.path("saved")).unwrap();
    assert_eq!(at_once("--force --backup-dir saved"), [0; 4]);
    desk.flash("--flash-file flash.bin --save-helper saved/last.json").exits(0);
    let saved = fs::read_dir(desk.path("saved")).unwrap().map(|file| fs::read_to_string(file.unwrap().path()).unwrap());
    assert_eq!(BTreeSet::from_iter(saved), helpers.into());
}
