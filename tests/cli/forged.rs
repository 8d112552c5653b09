//! Helper files that are made with no secret give no key, and honest ones with the same options still do.

use crate::dither::{column, rings};
use crate::measurements::{memory, noisy, Desk};
use crate::real_data;
use crate::support::is_thorough;
use pufkey_lab::files::Loader;
use pufkey_model::extraction::comparison_tree;
use pufkey_model::helper::{Arrangement, Readings, Source};
use pufkey_model::key::{Bound, Selection};
use pufkey_model::{bits, Construction, Extraction, Helper, Reading, Scheme};
use serde_json::{json, Value};

/// The text of a `gc-rs` helper file for `response`, and its key.
fn forge(response: &[u8], selection: Option<Selection>) -> (Value, String) {
    let code: Construction = "gc-rs".parse().unwrap();
    let bound = Bound { selection, calibration: None };
    let (key, tag) = bound.derive(&code, response, response);
    let mut fields: Value = serde_json::from_str(&Helper::new(code, response.into(), tag).unwrap().to_json()).unwrap();
    if let Some(selection) = bound.selection {
        fields["selection"] = hex::encode(selection.mask()).into();
    }
    (fields, hex::encode(key.as_slice()))
}

/// The first 1024 bits of `known`, with as few changes as pass the weight check, and then with 3% more.
fn disguised(known: &[u8]) -> Vec<u8> {
    let mut response = noisy(&known[..128], 7, 0.03)[..128].to_vec();
    for at in (0..1024).map(|at| at * 37 % 1024) {
        let ones = bits::weight(&response);
        if !(420..=604).contains(&ones) && bits::get(&response, at) == (ones > 512) {
            bits::flip(&mut response, at);
        }
    }
    response
}

/// A table with `columns` before the counts of 1280 rings.
fn table(header: &str, columns: impl Fn(usize) -> String) -> String {
    let rows = rings(1, 0, 0.0).into_iter().enumerate().map(|(ring, count)| format!("{},{count}\n", columns(ring)));
    format!("{header},count\n") + &rows.collect::<String>()
}

#[test]
fn options_in_a_helper_file_do_not_make_public_content_the_response() {
    let (desk, public) = (Desk::new(), memory(9, 0.5));
    let header = Vec::from_iter((0..512).map(|ring| format!("ring_{ring}"))).join(",");
    let counts = Vec::from_iter(rings(1, 0, 0.0)[..512].iter().map(f64::to_string)).join(",");
    let wide = format!("{header}\n{counts}\n");
    let utf16: Vec<u8> = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let long = table("ring", |ring| ring.to_string());
    let shuffled = table("ring", |ring| (ring * 797 % 1280).to_string());
    let asked = |row: usize| {
        format!("{},{}\n", hex::encode(&public[4 * row..][..4]), hex::encode(&memory(1, 0.5)[4 * row..][..4]))
    };
    let asked = "challenge,response\n".to_string() + &(0..64).map(asked).collect::<String>();
    let object = json!({ "challenge": hex::encode(&public), "response": hex::encode(memory(1, 0.5)) }).to_string();
    let filled = [&memory(1, 0.5)[..128], &[0xde, 0xad, 0x0e, 0x21].repeat(32)].concat();
    let ruler = hex::encode(Vec::from_iter(0..128_u8))
        .as_bytes()
        .chunks(2)
        .map(|byte| String::from_utf8_lossy(byte).into_owned())
        .collect::<Vec<_>>();
    let ruled = format!(
        "{}\n{}\n",
        ruler.join(" "),
        Vec::from_iter(memory(1, 0.5)[..128].iter().map(|byte| format!("{byte:02x}"))).join(" ")
    );
    let words = |bits: usize| json!({ "format": "decimal", "word_bits": bits });
    // The file, the options in the helper file, whether it selects pairs, and the same options as the user gives them.
    let cases = [
        (wide.as_bytes(), json!({ "format": "raw" }), None, false, "--format raw"),
        (wide.as_bytes(), json!({ "format": "raw", "skip": 803 }), None, false, "--format raw --skip 803"),
        (&utf16, json!({ "format": "raw" }), None, true, "--format raw --legacy"),
        (long.as_bytes(), words(11), Some("ring"), false, "--format decimal --word-bits 11 --column ring"),
        (shuffled.as_bytes(), words(11), Some("1"), false, "--format decimal --word-bits 11 --column 1"),
        (asked.as_bytes(), json!({}), Some("challenge"), false, "--column challenge"),
        (object.as_bytes(), json!({}), Some("challenge"), false, "--column challenge"),
        (&filled, json!({ "skip": 1024 }), None, false, "--skip 1024"),
        (ruled.as_bytes(), json!({}), None, false, "--legacy"),
    ];
    for (index, (content, reading, column, selects, own)) in cases.into_iter().enumerate() {
        desk.write("file", content);
        let mut loader = Loader::default();
        loader.source = serde_json::from_value::<Source>(reading.clone()).unwrap();
        loader.arrangement = Arrangement::new(column.and(Some(Readings::One)), column.map(String::from));
        loader.legacy = own.contains("--legacy");
        let known = loader.parse("file".as_ref(), content).unwrap().readings.remove(0);
        let selection = selects.then(|| Selection::choose(known.bytes(), 1024).unwrap());
        let selected = selection.as_ref().map(|selection| selection.response(known.bytes()).unwrap());
        let (mut helper, key) = forge(&disguised(selected.as_deref().map_or(known.bytes(), |bits| bits)), selection);
        helper["reading"] = reading;
        if let Some(column) = column {
            (helper["format"], helper["arrangement"]) = (2.into(), json!({ "readings": "one", "column": column }));
        }
        desk.write("forged", helper.to_string());
        let own = format!("{own} {}", column.map_or("", |_| "--readings one"));
        assert_eq!(desk.key(&format!("reproduce file --helper forged {own}")), key, "the user's own word counts");
        desk.refuses("reproduce file --helper forged");
        let auto = desk.run("reproduce file --helper forged --readings auto");
        assert!(auto.status != 0 && !auto.stdout.contains(&key), "{own}");
        if !selects && (index == 0 || is_thorough()) {
            desk.refuses("reproduce file --helper forged --engine rtl");
        }
        desk.refuses("derive file --helper forged --context c");
    }
}

#[test]
fn a_helper_file_does_not_make_counts_of_what_describes_the_rings() {
    let desk = Desk::new();
    let code: Construction = "polar-128".parse().unwrap();
    let scheme = Scheme::new(code.clone(), Extraction::Dither(code.fixed_step().unwrap())).unwrap();
    let numbers = Vec::from_iter(rings(2, 0, 0.0).into_iter().map(|number| number as u16 - 7000));
    // One column shows by its name what it is, and the other by coming round again.
    for (column, period) in [("ring", 1280), ("site", 15)] {
        let known = Vec::from_iter((0..1280).map(|ring| numbers[ring % period]));
        desk.write("file", table(column, |ring| known[ring].to_string()));
        let (key, helper) = scheme.enroll(Reading::counts(&known), &mut rand::rngs::OsRng).unwrap();
        assert_eq!(helper.recover(Reading::counts(&known), Default::default()).unwrap().key, key);
        desk.write("forged", helper.with_arrangement(Arrangement::new(None, Some(column.into()))).to_json());
        // The user's own word counts, but so short a period is no key whoever names it.
        let own = desk.run(&format!("reproduce file --helper forged --column {column}")).json();
        assert_eq!(own["key"], json!((period > 512).then(|| hex::encode(key.as_slice()))));
        desk.refuses("reproduce file --helper forged --readings auto").says("give them yourself");
    }
}

#[test]
fn a_helper_file_does_not_read_a_table_of_rings_as_words_to_select_its_index() {
    let desk = Desk::new();
    let rows = rings(1, 0, 0.0).into_iter().enumerate().map(|(ring, count)| format!("{count},{ring}\n"));
    desk.write("file", rows.collect::<String>());
    // The low bits of the index, which no single rule predicts.
    let pair = |at: usize| if (13..16).contains(&(at % 16)) { (at / 16) >> (2 * (15 - at % 16)) & 3 } else { 0 };
    let known = bits::pack((0..32 * 1280).map(|at| pair(at / 2) >> (1 - at % 2) & 1 == 1));
    let selection = Selection::choose(&known, 1024).unwrap();
    let (mut helper, key) = forge(&selection.response(&known).unwrap(), Some(selection));
    helper["reading"] = json!({ "format": "decimal", "word_bits": 16 });
    helper["arrangement"] = json!({ "readings": "one" });
    helper["format"] = 2.into();
    desk.write("forged", helper.to_string());
    assert_eq!(desk.key("reproduce file --helper forged --format decimal --word-bits 16"), key);
    desk.refuses("reproduce file --helper forged");
}

#[test]
fn honest_options_in_a_helper_file_are_followed() {
    let desk = Desk::new();
    let banner = "Booting the board, and dumping its memory.\n".repeat(40);
    let chip = memory(1, 0.5);
    let mut later = noisy(&chip, 1, 0.02);
    // A program has written to some of the cells since.
    later[40..48].fill(0);
    for (name, cells, boot) in [("first", &chip, 0), ("later", &later, 1)] {
        desk.write(&format!("{name}.bin"), [banner.as_bytes(), &cells[..256]].concat());
        let rows = (0..256).map(|row| format!("{row},{:02x},{:02x}\n", cells[512 + row], cells[row]));
        desk.write(&format!("{name}.csv"), "index,data,id\n".to_string() + &rows.collect::<String>());
        let biased = noisy(&memory(2, 0.82), boot, 0.01);
        desk.write(&format!("{name}.dec"), biased.iter().map(|byte| format!("{byte}\n")).collect::<String>());
        let counts = rings(1, boot, 0.05).into_iter().enumerate();
        let rows = counts.map(|(ring, count)| format!("{ring},{}\n", if boot == 1 && ring == 5 { 0.0 } else { count }));
        desk.write(&format!("{name}.txt"), "time,ring\n".to_string() + &rows.collect::<String>());
    }
    let skip = format!("--code gc-rm --format raw --skip {}", 8 * banner.len());
    for (ending, options) in [
        ("bin", &*skip),
        ("dec", "--format decimal --debias"),
        ("csv", "--code gc-rm --column id"),
        ("txt", "--column ring --code ring-128"),
    ] {
        let key = desk.key(&format!("enroll first.{ending} --helper h --force {options}"));
        assert_eq!(desk.key(&format!("reproduce later.{ending} --helper h")), key, "{options}");
    }
}

#[test]
fn signs_that_dead_lanes_force_give_no_key() {
    let desk = Desk::new();
    let counts = rings(1, 0, 0.0).into_iter().enumerate();
    let counts = Vec::from_iter(counts.map(|(ring, count)| if [0, 3, 5].contains(&(ring % 8)) { 0.0 } else { count }));
    let signs = bits::pack(comparison_tree(&counts, 16));
    // The best that a forger can do. Only the counts show that it takes no secret.
    let (mut helper, _) = forge(&disguised(&signs), None);
    helper["reading"] = json!({ "group": 16, "format": "counts" });
    desk.write("forged", helper.to_string());
    desk.write("broken", column(&counts));
    desk.write("bits", signs);
    desk.key("reproduce bits --helper forged --format raw");
    desk.refuses("reproduce broken --helper forged");
}

/// Asserts that the helper file of the all-zero response gives no key, with the circuit for the first of the `files`.
fn assert_zeros_give_no_key(desk: &Desk, files: &[String]) {
    desk.write("forged", forge(&[0; 128], None).0.to_string());
    for (index, file) in files.iter().enumerate() {
        desk.refuses(&format!("reproduce {file} --helper forged"));
        if index == 0 || is_thorough() {
            desk.refuses(&format!("reproduce {file} --helper forged --engine rtl"));
        }
    }
}

#[test]
fn a_biased_memory_does_not_give_the_key_of_zeros() {
    let (desk, chip) = (Desk::new(), memory(1, 0.15));
    let code: Construction = "gc-rs".parse().unwrap();
    assert_eq!(code.decode(&chip[..128], Default::default()).map(|word| bits::weight(&word)), Some(0));
    desk.write("biased", chip);
    assert_zeros_give_no_key(&desk, &["biased".into()]);
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn the_sram_of_an_arduino_does_not_give_the_key_of_zeros() {
    let desk = real_data::desk("arduino-uno-sram");
    let mut files = real_data::files(&desk, "data");
    files.retain(|file| Loader::default().read(&desk.0.path().join(file)).is_ok());
    assert!(files.len() >= 40, "{files:?}");
    assert_zeros_give_no_key(&desk, &files);
}
