//! Flash records and frames that must keep their effect for ever. Add cases, and never change one.

use super::system::{assert_holds, board, recover_in_software, run, status, time_to_key};
use super::{named_design, ring_design};
use crate::is_thorough;
use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::protocol::frame::Deframer;
use pufkey_bsp::protocol::record::{Contents, ADDRESS, ERASED};
use pufkey_bsp::protocol::Command;
use pufkey_hdl::model::{Decoder, Key};
use pufkey_sim::board::{quickened, VirtualBoard};
use pufkey_sim::silicon::Fault;

const RECORDS: &str = include_str!("../../golden/records.txt");
const POLAR_RECORDS: &str = include_str!("../../golden/polar-records.txt");
const FRAMES: &str = include_str!("../../golden/frames.txt");
/// The virtual chip that every record was enrolled on.
const CHIP: u64 = 7;

/// The name of each case, and its two fields.
fn cases(text: &str) -> impl Iterator<Item = (&str, [Vec<u8>; 2])> {
    text.lines().filter(|line| !line.starts_with('#')).map(|line| {
        let words: Vec<&str> = line.split(' ').collect();
        (words[0], [1, 2].map(|index| hex::decode(words[index]).unwrap()))
    })
}

/// The key, and the bytes from the record's address on.
fn record(name: &str) -> (Key, Vec<u8>) {
    let (_, [key, area]) = cases(RECORDS).chain(cases(POLAR_RECORDS)).find(|(found, _)| *found == name).unwrap();
    (Key::from_slice(&key).unwrap(), area)
}

/// A board with the record of that name in its flash, and the key that it should find.
fn holding(design: &Design, name: &str) -> (VirtualBoard, Key) {
    let (key, area) = record(name);
    (board(design, CHIP, [vec![ERASED; ADDRESS], area].concat()), key)
}

fn body(wire: &[u8]) -> Vec<u8> {
    let mut deframer = Deframer::default();
    wire.iter().find_map(|&byte| deframer.push(byte)).expect("a frame").to_vec()
}

fn default_design() -> Design {
    Design::new(&"gc-rs".parse().unwrap(), Decoder::default(), Profile::Device).unwrap()
}

#[test]
fn the_default_build_starts_from_a_record_of_0_1_0_and_answers_as_that_release_did() {
    let (mut board, key) = holding(&default_design(), "0.1.0");
    assert!(time_to_key(&mut board, &key) <= 2300);
    for (name, [request, reply]) in cases(FRAMES) {
        run(&mut board, VirtualBoard::is_idle);
        board.line.received.clear();
        board.line.send(&request);
        run(&mut board, VirtualBoard::is_idle);
        let (mut found, expected) = (body(&board.line.received), body(&reply));
        if body(&request)[..3] == [1, 1, Command::Status as u8] {
            // Fields may be appended, before the verdict.
            found.drain(expected.len() - 1..found.len() - 1);
        }
        assert_eq!(found, expected, "{name}");
    }
}

#[test]
fn ring_128_has_its_key_within_1000_microseconds_of_reset_though_a_ring_has_died() {
    let (mut board, key) = holding(&ring_design(false), "dither");
    board.silicon.inject(Fault::DeadRing(100));
    assert_eq!(board.design().clock_hz, 75_000_000);
    assert!(time_to_key(&mut board, &key) <= 1000);
    let status = status(&mut board);
    assert!(status.locked && !status.other_rings && !status.spare_copy);
}

#[test]
fn polar_128_has_its_key_within_800_microseconds_of_reset_though_a_ring_has_died() {
    let (mut board, key) = holding(&named_design("polar-128", false), "polar-128");
    board.silicon.inject(Fault::DeadRing(100));
    let microseconds = time_to_key(&mut board, &key);
    assert!(microseconds <= 800, "{microseconds}");
    let status = status(&mut board);
    assert!(status.locked && !status.other_rings && !status.spare_copy);
}

#[test]
fn every_polar_record_gives_its_key_on_the_rings_of_a_released_layout() {
    for (name, rings) in [("polar-128", "ring-128"), ("polar-128-hardy", "ring-256"), ("polar-256", "ring-256")] {
        let (design, (key, area)) = (named_design(name, true), record(name));
        assert_eq!(design.layout, named_design(rings, true).layout, "{name}");
        let Contents::Record(record) = Contents::parse(&area) else { panic!("{name} is unreadable") };
        assert_eq!(recover_in_software(&design, CHIP, record.helper()).key, key, "{name}");
        if name == "polar-256" || is_thorough() {
            let (mut board, _) = holding(&quickened(design), name);
            assert_holds(&mut board, &key);
            let status = status(&mut board);
            assert_eq!((status.services_off, status.spare_copy), (name == "polar-256", false), "{name}");
        }
    }
}

#[test]
fn the_host_reads_and_writes_every_record_as_it_did() {
    let forms = [
        ("0.1.0", None, true),
        ("signs", Some(default_design().fingerprint()), true),
        ("dither", Some(ring_design(false).fingerprint()), false),
        ("polar-128", Some(0x7f41_6030_e220_51b8), true),
        ("polar-128-hardy", Some(0x9294_2186_1927_d47e), true),
        ("polar-256", Some(0x9294_2186_1927_d47e), false),
    ];
    assert_eq!(cases(RECORDS).chain(cases(POLAR_RECORDS)).count(), forms.len());
    for (name, fingerprint, services) in forms {
        let (_, area) = record(name);
        let Contents::Record(record) = Contents::parse(&area) else { panic!("{name} is unreadable") };
        assert_eq!((record.locked(), record.fingerprint(), record.services()), (true, fingerprint, services), "{name}");
        assert_eq!(record.to_area()[..area.len()], area, "{name}");
    }
}
