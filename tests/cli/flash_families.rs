//! `flash` for the boards whose flash lies behind JTAG: with the real openFPGALoader against `tests/ftdi`, and with the
//! mock where Debian 12's is too old.
#![cfg(target_os = "linux")]

use crate::flash::{helper, labelled, Desk as MockDesk};
use crate::programmers::{Desk, BOTH, OPEN_LOADER, WINBOND};
use pufkey_bsp::board::Design;
use pufkey_bsp::description::Description;
use pufkey_bsp::label::Label;
use pufkey_bsp::protocol::Profile;
use pufkey_model::{Decoder, Extraction};
use std::fs;
use std::process::Command;

const LFE5U_25F: u32 = 0x4111_1043;
const LFE5U_85F: u32 = 0x4111_3043;
const GW1NR_9C: u32 = 0x1100_481B;

fn design(board: &str, set: usize) -> Design {
    let (board, code) = (Description::named(board).unwrap(), "gc-rs".parse().unwrap());
    Design::with_ring_set(&board, &code, Decoder::Gmd, Profile::Device, Extraction::Sign, set).unwrap()
}

/// The frame of what `ecppack` writes, around a little more than one erase block.
fn ecp5(set: usize, idcode: u32, fill: u8) -> Vec<u8> {
    let comment = format!("{}\0Part: LFE5U-25F-6CABGA381\0", Label::of(&design("ulx3s", set)));
    let opening = b"\xFF\xFF\xFF\xBD\xB3\xFF\xFF\xFF\xFF\x3B\0\0\0\xE2\0\0\0";
    let ending = b"\x5E\0\0\0\xFF\xFF\xFF\xFF";
    [b"\xFF\0", comment.as_bytes(), opening, &idcode.to_be_bytes(), &vec![fill; 66_000], ending].concat()
}

/// The frame of what `gowin_pack` writes, around four short rows whose checksum is 1.
fn gowin(set: usize, stated_checksum: u8) -> String {
    let (idle, row) = ("ff".repeat(20), |last| format!("f000000{last}0000ffffffffffff"));
    let rows = [0, 0, 0, 1].map(row).join(" ");
    let footer = format!(
        "{}3473 0a000000000000{stated_checksum:02x} ffffffffffffffff 08000000 ffffffffffffffff ffff",
        &idle[4..]
    );
    let lines = format!("{idle} ffff a5c3 06000000{GW1NR_9C:08x} 1000000000ae0000 3b800004 {rows} {footer}");
    let bits = |line| String::from_iter(hex::decode(line).unwrap().iter().map(|byte| format!("{byte:08b}"))) + "\n";
    format!("//{}\n{}", Label::of(&design("tang-nano-9k", set)), String::from_iter(lines.split(' ').map(bits)))
}

/// `helper(fill)`, for set 0 of `board`.
fn helper_file(board: &str, fill: u8) -> String {
    helper(fill).with_fingerprint(design(board, 0).fingerprint()).to_json()
}

/// A desk whose boards have that USB product number, that FPGA and that flash.
fn desk(boards: &[(&str, u32, &str)]) -> Desk {
    let desk = Desk::new(&BOTH, &Vec::from_iter(boards.iter().map(|board| board.2)));
    for (number, (product, idcode, _)) in (1..).zip(boards) {
        fs::write(desk.file(number, "idProduct"), format!("{product}\n")).unwrap();
        fs::write(desk.file(number, "idcode"), format!("{idcode:x}\n")).unwrap();
    }
    let write = |name: &str, content: Vec<u8>| fs::write(desk.path(name), content).unwrap();
    [1, 2].into_iter().for_each(|fill| write(&format!("ecp5-{fill}.bin"), ecp5(0, LFE5U_25F, fill)));
    write("set1.bin", ecp5(1, LFE5U_25F, 3));
    write("85f.bin", ecp5(0, LFE5U_85F, 3));
    write("ecp5.json", helper_file("ulx3s", 1).into());
    write("gowin.fs", gowin(0, 1).into());
    desk
}

#[test]
#[ignore = "needs iceprog, openFPGALoader and a C compiler"]
fn a_ulx3s_is_written_with_every_guard() {
    let desk = desk(&[("6015", LFE5U_25F, WINBOND)]);
    // The loader fails here, since the FPGA finds no bitstream afterwards.
    desk.flash("--board ulx3s --helper 1.json").exits(0);
    assert!(desk.holds(1, &[], Some(1)));
    desk.flash("set1.bin").exits(2).says("in ring set 1");
    desk.flash("85f.bin").exits(2).says("0x41113043");
    desk.flash("--board ulx3s --helper 2.json").exits(2).says("--save-helper");
    desk.flash("--board ulx3s --erase-helper").exits(2).says("--force");
    desk.flash("ecp5-1.bin --programmer iceprog").exits(2).says("--programmer openFPGALoader");
    desk.flash("1.bin --board ulx3s --force").exits(2).says("for the iCE40 family");
    desk.flash("--helper ecp5.json").exits(2).says("for the ECP5 family").says("--board");
    assert!(desk.holds(1, &[], Some(1)));

    for fill in [1, 2] {
        desk.flash(&format!("ecp5-{fill}.bin")).exits(0);
        assert!(desk.holds(1, &ecp5(0, LFE5U_25F, fill), Some(1)));
    }
    let stored = desk.flash("--board ulx3s --helper ecp5.json --lock --json").exits(0).json();
    assert!(stored["ring_set"] == 0 && stored["locked"] == true, "{stored}");
    desk.flash("set1.bin").exits(2).says("in ring set 1").says("in ring set 0");
    let erased = desk.flash("set1.bin --erase-helper --force --json").exits(0).json();
    assert_eq!(fs::read_to_string(desk.path(erased["backup"].as_str().unwrap())).unwrap(), helper_file("ulx3s", 1));
    assert!(desk.holds(1, &ecp5(1, LFE5U_25F, 3), None));
    desk.flash("85f.bin --force").exits(3).says("Refresh");
}

#[test]
#[ignore = "needs iceprog, openFPGALoader and a C compiler"]
fn over_jtag_only_the_board_that_is_meant_is_opened_and_its_parts_are_checked() {
    let two = desk(&[("6015", LFE5U_25F, WINBOND); 2]);
    two.flash("ecp5-1.bin").exits(2).says("2 are plugged in");
    two.flash("ecp5-1.bin --serial FT3").exits(2).says("no board has the serial number");
    assert_eq!(two.opened(), [0; 0]);
    two.flash("ecp5-1.bin --helper 1.json --serial FT2").exits(0);
    assert!(two.holds(2, &ecp5(0, LFE5U_25F, 1), Some(1)) && two.opened() == [2]);

    desk(&[("6015", LFE5U_25F, "none")]).flash("ecp5-1.bin").exits(3).says("no flash answers");
    desk(&[("6015", LFE5U_25F, "W25Q80")]).flash("ecp5-1.bin --helper 1.json --force").exits(2).says("1024 KiB");
    desk(&[("6010", LFE5U_25F, WINBOND)]).flash("gowin.fs --force").exits(2).says("finds no Gowin FPGA");
}

#[test]
#[ignore = "needs iceprog, openFPGALoader and a C compiler"]
fn a_tang_nano_is_written_only_by_a_loader_that_can_read_its_flash() {
    let desk = desk(&[("6010", GW1NR_9C, WINBOND)]);
    let has_bitstream = || fs::read(desk.file(1, "own")).unwrap().windows(3).any(|word| word == b"\xA5\xC3\x06");
    let written = desk.flash("gowin.fs --helper 1.json");
    if desk.run(Command::new(OPEN_LOADER), "-V").stdout.contains("v0.10.") {
        written.exits(3).says("install version 0.13");
        return assert!(desk.holds(1, &[], None) && !has_bitstream());
    }
    written.exits(0);
    assert!(desk.holds(1, &[], Some(1)) && has_bitstream());
    fs::write(desk.path("wrong.fs"), gowin(0, 2)).unwrap();
    desk.flash("wrong.fs").exits(3).says("checksum");
    desk.flash("--board tang-nano-9k --helper 2.json").exits(2).says("--force");
    desk.flash("--board tang-nano-9k --helper 2.json --force").exits(0);
    assert!(desk.holds(1, &[], Some(2)));
}

#[test]
fn a_tang_nano_gets_its_bitstream_inside_and_its_helper_data_outside() {
    let desk = MockDesk::new(&BOTH);
    let write = |name: &str, content: String| fs::write(desk.path(name), content).unwrap();
    write("gowin.fs", gowin(0, 1).replace('\n', "\r\n"));
    write("set1.fs", gowin(1, 1));
    write("own.json", helper_file("tang-nano-9k", 1));
    let steps = desk.flash("gowin.fs --helper own.json --lock --dry-run").exits(0).stdout;
    desk.flash("gowin.fs --helper own.json --lock").exits(0);
    let read = "openFPGALoader -b tangnano9k --external-flash -o 1048576 --dump-flash --file-size 2048 data.bin";
    let store = "openFPGALoader -b tangnano9k --external-flash -o 1048576 -f data.bin";
    let [low, high] = ["983040", "4128768"].map(|address| read.replace("1048576", address).replace("2048", "8192"));
    let (detect, inside) = ("openFPGALoader -b tangnano9k --detect", "openFPGALoader -b tangnano9k -f data.fs");
    let calls = [detect, read, &low, &high, inside, read, store, read];
    assert_eq!(Vec::from_iter(fs::read_to_string(desk.path("calls")).unwrap().lines()), calls);
    assert_eq!(Vec::from_iter(steps.lines().map(|step| step.split_once(": ").unwrap().1)), calls);

    desk.flash("set1.fs").exits(2).says("in ring set 1");
    desk.flash("--board tang-nano-9k --helper own.json").exits(2).says("locked");
    desk.faulty("ignore", "gowin.fs").exits(3).says("checksum").says("is kept in");
    desk.faulty("ignore", "--board tang-nano-9k --erase-helper --force")
        .exits(3)
        .says("does not hold what was written");
    desk.flash("gowin.fs --helper own.json --flash-file virtual.bin").exits(0);
    assert_eq!(fs::read(desk.path("virtual.bin")).unwrap()[..1 << 20], [0xFF; 1 << 20]);
}

#[test]
fn a_write_protected_ulx3s_is_named_whatever_the_loaders_exit_status() {
    let desk = MockDesk::new(&[OPEN_LOADER]);
    fs::write(desk.path("ecp5.bin"), ecp5(0, LFE5U_25F, 1)).unwrap();
    for (fault, words) in [("protected1", "ecp5.bin"), ("protected0", "--board ulx3s --helper 1.json")] {
        desk.faulty(fault, words).exits(3).says("DFU bootloader").says("-b ulx3s --unprotect-flash");
    }
}

#[test]
#[ignore = "needs iceprog, openFPGALoader and a C compiler"]
fn the_advice_for_a_write_protected_ulx3s_works() {
    let desk = desk(&[("6015", LFE5U_25F, "W25Q32-protected")]);
    let refusal = desk.flash("--board ulx3s --helper 1.json").exits(3).says("DFU bootloader").stderr;
    let advice = refusal.split('`').find_map(|span| span.strip_prefix("openFPGALoader ")).unwrap();
    desk.run(Command::new(OPEN_LOADER), advice);
    desk.flash("--board ulx3s --helper 1.json").exits(0);
    assert!(desk.holds(1, &[], Some(1)));
}

#[test]
fn bitstreams_that_are_cut_too_long_or_for_another_board_are_refused() {
    let desk = MockDesk::new(&BOTH);
    let (whole, text) = (ecp5(0, LFE5U_25F, 1), gowin(0, 1));
    let refused = |content: &[u8], options: &str, words: &str| {
        fs::write(desk.path("file"), content).unwrap();
        desk.flash(&format!("file {options}")).exits(2).says(words);
    };
    refused(&whole[..60_000], "", "cut short");
    refused(&whole.repeat(16), "", "reaches the helper data");
    refused(&text.as_bytes()[..text.len() - 150], "", "cut short");
    refused(&text.as_bytes()[..text.len() - 4], "", "cut short");
    refused(&whole[90..], "--force", "for the ECP5 family");
    refused(&labelled("icebreaker", "polar-128", "device"), "--board alchitry-cu --dry-run", "is for icebreaker");
    let own = Description::named("ulx3s").unwrap().text.replace("loader = \"ulx3s\"", "loader = \"ulx3s_dfu\"");
    fs::write(desk.path("own.toml"), own).unwrap();
    refused(&whole, "--board own.toml", "set `loader`");
    assert!(!desk.path("calls").exists());
}
