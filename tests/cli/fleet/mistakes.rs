//! What an operator gets wrong, and boards that must not be enrolled.

use super::socket::{socket, PORT};
use crate::flash::image_with;
use pufkey_bsp::protocol::record::{Contents, ADDRESS};
use std::fs;

#[test]
fn a_board_whose_flash_was_erased_gets_its_own_key_back() {
    let mut first = socket(1);
    let id = first.provision("").exits(0).json()["id"].clone();
    let erase = "flash --erase-helper --force";
    first.run(first.pufkey(erase)).exits(0);
    assert_eq!(first.provision("").exits(0).json()["id"], id, "it is among the newest records");

    let restore = format!("--id {}", id.as_str().unwrap());
    for chip in 2..=4 {
        let mut later = socket(chip).sharing(&first);
        later.provision(&restore).exits(1).says("another chip's");
        assert!(later.enrolments == 0 && later.contents() == Contents::Blank);
        later.provision("--trials 1").exits(0);
        later.provision(&restore).exits(1).says("another chip's");
    }
    first.run(first.pufkey(erase)).exits(0);
    first.provision(&format!("--id {}", "0".repeat(32))).exits(2).says("no record has the id");
    assert_eq!(first.provision(&restore).exits(0).json()["id"], id);
    first.assert_provisioned();
    assert_eq!((first.enrolments, first.lines().len()), (1, 4));
}

#[test]
fn a_board_that_was_enrolled_by_hand_or_holds_other_data_is_not_enrolled() {
    let mut socket = socket(1);
    socket.run(socket.pufkey(&format!("board enroll --helper helper.json {PORT}"))).exits(0);
    socket.provision("").exits(1).says("enrolled elsewhere");
    socket.run(socket.pufkey("flash --helper helper.json")).exits(0);
    socket.provision("").exits(1).says("unknown");

    let mut image = fs::read(socket.path("flash.bin")).unwrap();
    image[ADDRESS..][..1024].fill(7);
    fs::write(socket.path("flash.bin"), &image).unwrap();
    socket.provision("").exits(1).says("damaged").says("--erase-helper");
    assert!(socket.enrolments == 1 && fs::read(socket.path("flash.bin")).unwrap() == image);
}

#[test]
fn a_chip_that_the_c_driver_has_enrolled_is_not_enrolled_again() {
    for address in [0x0F_0000, 0x3F_0000] {
        let mut socket = socket(1);
        fs::write(socket.path("flash.bin"), image_with(address, b"helper dataPUFK\0\0\0\0open")).unwrap();
        socket.provision("").exits(1).says(&format!("C driver at {address:#x}")).says("--erase-helper --force");
        assert_eq!(socket.enrolments, 0);
        socket.run(socket.pufkey("flash --erase-helper --force")).exits(0);
        socket.provision("--trials 1").exits(0);
    }
}

#[test]
fn a_board_that_fails_its_trials_gets_no_record_and_no_second_enrolment() {
    let mut socket = socket(1);
    socket.device.jitter = 400;
    for _ in 0..2 {
        assert_eq!(socket.provision("").exits(1).says("rejected").json()["outcome"], "refused");
        assert_eq!((socket.enrolments, socket.lines().len(), socket.notes().len()), (1, 0, 0));
    }
}

#[test]
fn a_missing_programmer_stops_the_enrolment_and_another_boards_flash_is_left_as_it_was() {
    let (mut socket, mut other) = (socket(1), socket(2));
    socket.provision("--programmer openFPGALoader").exits(3).says("not installed");
    socket.provision("--no-services").exits(2).says("no key services");
    other.provision("--flash-file flash.bin").exits(0);
    fs::copy(other.path("flash.bin"), socket.path("locked.bin")).unwrap();
    socket.provision("--flash-file locked.bin").exits(2).says("does not read the flash");
    assert!(fs::read(socket.path("locked.bin")).unwrap() == fs::read(other.path("flash.bin")).unwrap());
    assert_eq!(socket.enrolments, 0);

    // Two blank flashes are alike until one is written.
    socket.provision("--flash-file blank.bin").exits(2).says("does not read the flash");
    assert!(fs::read(socket.path("blank.bin")).unwrap().iter().all(|&byte| byte == 0xFF));
    socket.provision("").exits(0);
    socket.assert_provisioned();
    assert_eq!((socket.enrolments, socket.lines().len()), (1, 1));
}

#[test]
fn with_a_port_flash_stores_helper_data_on_its_own_chip_only() {
    let (mut own, mut other) = (socket(1), socket(2));
    own.run(own.pufkey(&format!("board enroll --helper helper.json {PORT}"))).exits(0);
    fs::copy(own.path("helper.json"), other.path("helper.json")).unwrap();
    let store = format!("flash --helper helper.json --lock --json {PORT}");
    other.run(other.pufkey(&format!("{store} --force"))).exits(1).says("another chip's");
    assert_eq!(other.contents(), Contents::Blank);
    own.run(own.pufkey(&format!("{store} --flash-file other.bin"))).exits(2).says("does not read the flash");
    assert!(fs::read(own.path("other.bin")).unwrap().iter().all(|&byte| byte == 0xFF));

    let stored = own.run(own.pufkey(&store)).exits(0);
    assert!(stored.stderr.is_empty() && stored.json()["reproduced"] == true && stored.json()["locked"] == true);
    let unchecked = other.run(other.pufkey("flash --helper helper.json --lock --json")).exits(0).says("with --port");
    assert_eq!(unchecked.json()["reproduced"], false);
    own.run(own.pufkey(&format!("flash {PORT}"))).exits(2).says("--helper");
}
