//! Flash records and frames that must keep their effect for ever. Add cases, and never change one.

use super::ring_design;
use super::system::{board, run, status, time_to_key};
use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::protocol::frame::Deframer;
use pufkey_bsp::protocol::record::{Contents, ADDRESS, ERASED};
use pufkey_bsp::protocol::Command;
use pufkey_hdl::model::{Decoder, Key};
use pufkey_sim::board::VirtualBoard;
use pufkey_sim::silicon::Fault;

const RECORDS: &str = include_str!("../../golden/records.txt");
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
    let (_, [key, area]) = cases(RECORDS).find(|(found, _)| *found == name).unwrap();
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
fn the_host_reads_and_writes_every_record_as_it_did() {
    let forms = [
        ("0.1.0", None, true),
        ("signs", Some(default_design().fingerprint()), true),
        ("dither", Some(ring_design(false).fingerprint()), false),
    ];
    assert_eq!(cases(RECORDS).count(), forms.len());
    for (name, fingerprint, services) in forms {
        let (_, area) = record(name);
        let Contents::Record(record) = Contents::parse(&area) else { panic!("{name} is unreadable") };
        assert_eq!((record.locked(), record.fingerprint(), record.services()), (true, fingerprint, services), "{name}");
        assert_eq!(record.to_area()[..area.len()], area, "{name}");
    }
}
