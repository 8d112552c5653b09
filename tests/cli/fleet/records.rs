//! Records files as people, other programs and accidents leave them.

use super::devices::StandIn;
use super::socket::{socket, Socket};
use crate::support::mode;
use pufkey_fleet::Records;
use serde_json::Value;
use std::fs;
use std::os::unix::fs::PermissionsExt;

const GOLDEN: &str = include_str!("../../golden/records.jsonl");
const CHECKED: &str = include_str!("../../golden/records-checked.jsonl");
const PROVISION: &str = "--trials 1 --flash-file flash.bin";

/// A provisioned board, and its line.
fn provisioned() -> (Socket<StandIn>, String) {
    let mut socket = socket(1);
    socket.provision(PROVISION).exits(0);
    let line = fs::read_to_string(&socket.records).unwrap();
    (socket, line)
}

#[test]
fn the_first_format_gives_its_keys_for_ever() {
    let parse = |text: &str| Vec::from_iter(text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    for (name, lines, checked) in [("records", parse(GOLDEN), false), ("records-checked", parse(CHECKED), true)] {
        let path = format!("{}/tests/golden/{name}.jsonl", env!("CARGO_MANIFEST_DIR"));
        let mut records = Records::open(path.as_ref()).unwrap();
        assert!(lines.len() >= 2);
        for line in &lines {
            let id = hex::decode(line["id"].as_str().unwrap()).unwrap().try_into().unwrap();
            let entry = records.get(&id).unwrap().unwrap();
            assert_eq!([&line["key"], &line["time"]], [&hex::encode(entry.key.as_slice()), &entry.time]);
            assert_eq!(line["helper"], serde_json::from_str::<Value>(&entry.helper.to_json()).unwrap());
            let is_off = lines.iter().any(|other| other["id"] == line["id"] && other["uart_services"] == false);
            assert_eq!((entry.checked, entry.services), (checked, !is_off));
        }
    }
    let fields = |line: &Value| Vec::from_iter(line.as_object().unwrap().keys().cloned());
    assert_eq!(fields(&provisioned().0.lines()[0]), fields(&parse(CHECKED)[0]));
}

#[test]
fn a_record_is_found_in_what_editors_and_other_programs_make_of_the_file() {
    let (mut first, line) = provisioned();
    let long = GOLDEN.repeat(400);
    for text in [
        format!("\u{feff}{line}{GOLDEN}").replace('\n', "\r\n"),
        format!("\n{GOLDEN}  \n{}", line.trim_end()),
        line.replacen('{', "{\"serial\": \"A-17\", ", 1).replace("\":", "\": "),
        format!("{long}{line}{long}{line}"),
    ] {
        fs::write(&first.records, &text).unwrap();
        assert_eq!(first.verify().exits(0).stderr, "");
        let mut next = socket(2).sharing(&first);
        next.provision(PROVISION).exits(0);
        assert!(fs::read_to_string(&first.records).unwrap().starts_with(&text));
        assert_eq!([first.verify().exits(0).stderr, next.verify().exits(0).stderr], ["", ""]);
    }
}

#[test]
fn a_damaged_line_is_named_and_kept_and_no_message_shows_a_key() {
    let (mut first, line) = provisioned();
    let key = first.lines()[0]["key"].as_str().unwrap().to_owned();
    let wide: Vec<u8> = line.bytes().flat_map(|byte| [byte, 0]).collect();
    for (damaged, cause) in [
        (line[..100].into(), "ends in the middle"),
        (line.replace("\"key\":", "\"key\"").into(), "no JSON from column"),
        (format!("\"{key}\"\n").into(), "it is no record"),
        (line.replacen("\"format\":1", "\"format\":2", 1).into(), "format 2"),
        (line.replace("\"id\":\"", "\"id\":\"0").into(), "32 hex digits"),
        (line.replace("\"time\":", "\"when\":").into(), "it has no `time`"),
        (line.replace("\"ring_set\":null", "\"ring_set\":\"0\"").into(), "its `ring_set` is not"),
        (line.replace("\"helper\":", &format!("\"helper\":\"{key}\",\"rest\":")).into(), "its `helper` is not"),
        (line.replace("\"uart_services\":true", "\"uart_services\":1").into(), "its `uart_services` is not"),
        (line.replace("\"time\":\"", "\"time\":").into(), "at or after its `time`"),
        (line.replace("\"time\":", "\"key\":").into(), "it has no `time`"),
        (
            line.replace("\"code\":", "\"id\":").into(),
            "repeats a field, or has an escape among hex digits, at or after its `id`",
        ),
        (wide, "UTF-8"),
        (vec![b'x'; 600_000], "no JSON"),
    ] {
        let content = [GOLDEN.as_bytes(), &damaged].concat();
        fs::write(&first.records, &content).unwrap();
        let mut next = socket(2).sharing(&first);
        for run in [first.verify(), first.provision(PROVISION), next.provision(PROVISION)] {
            assert!(!run.exits(2).says("records.jsonl, line 3: ").says(cause).stderr.contains(&key));
        }
        assert!(next.enrolments == 0 && fs::read(&first.records).unwrap() == content);

        // It does not keep a board with a sound record out.
        fs::write(&first.records, [&content, &b"\n"[..], line.as_bytes()].concat()).unwrap();
        first.verify().exits(0).says("warning: ").says("line 3");
    }
    for (damaged, cause) in [
        (line.replace(&key, &"0".repeat(32)), "not the key of its `id`"),
        (line.replace(&key, &key[1..]), "32 or 64 hex digits"),
        (line.replace("\"tag\":\"", "\"tag\":\"00"), "in its `helper`"),
    ] {
        fs::write(&first.records, damaged).unwrap();
        first.verify().exits(2).says("line 1").says(cause);
    }
}

#[test]
fn records_become_their_owners_alone_and_any_other_file_is_left_alone() {
    let (mut socket, _) = provisioned();
    let records = socket.records.clone();
    let expose = || fs::set_permissions(&records, PermissionsExt::from_mode(0o644)).unwrap();
    expose();
    socket.verify().exits(0).says("chmod 600");
    socket.provision(PROVISION).exits(0).says("other users could read");
    assert_eq!(mode(&records), 0o600);

    expose();
    fs::write(&records, "my notes").unwrap();
    socket.provision(PROVISION).exits(2).says("if this is the records file");
    assert!(mode(&records) == 0o644 && fs::read(&records).unwrap() == b"my notes");
    for (name, cause) in [("", "a folder"), ("nowhere/records.jsonl", "check the path")] {
        socket.records = socket.path(name);
        socket.verify().exits(2).says(cause);
        socket.provision(PROVISION).exits(2).says(cause);
    }
}
