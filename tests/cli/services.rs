//! `derive`, `wrap` and `unwrap`, against HMAC written out from RFC 2104 and a root computed from the helper file.
//!
//! A run of the circuit takes seconds, so it gets every case only if the test is thorough.

use crate::dither::{column, rings, two_chips};
use crate::measurements::Desk;
use crate::support::{is_thorough, pufkey};
use pufkey_model::bits;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use sha2::{Digest, Sha256};

const KEY: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";

fn hmac(key: &[u8], message: &[&[u8]]) -> Vec<u8> {
    let padded = |pad: u8| (0..64).map(|at| key.get(at).unwrap_or(&0) ^ pad).collect::<Vec<u8>>();
    let inner = Sha256::digest([padded(0x36), message.concat()].concat());
    Sha256::digest([padded(0x5c), inner.to_vec()].concat()).to_vec()
}

fn derived(root: &[u8], label: &str, context: &str) -> Vec<u8> {
    hmac(root, &[&[0, 0, 0, 1], label.as_bytes(), &[0], &Sha256::digest(context), &[0, 0, 1, 0]])
}

fn wrapped(root: &[u8], usage: &str, context: &str) -> String {
    let key = hex::decode(KEY).unwrap();
    let iv = &hmac(&derived(root, "wrap-mac", context), &[usage.as_bytes(), &key])[..16];
    hex::encode([iv, &bits::xor(&key, &hmac(&derived(root, "wrap-enc", context), &[iv]))].concat())
}

/// A desk with an enrolled memory, a later reading and another chip, and the root of the enrolment.
fn memory() -> (Desk, Vec<u8>) {
    let (desk, mut rng) = (Desk::new(), ChaCha8Rng::seed_from_u64(1));
    let [chip, other] = [(); 2].map(|()| (0..128).map(|_| rng.gen()).collect::<Vec<u8>>());
    desk.write("first", &chip);
    desk.write("second", bits::xor(&chip, &[0, 0x10].repeat(64)));
    desk.write("other", other);
    desk.write("key", format!("{KEY}\n"));
    desk.key("enroll first --helper h");
    let helper: Value = serde_json::from_str(&desk.read("h").unwrap()).unwrap();
    let offset = hex::decode(helper["offset"].as_str().unwrap()).unwrap();
    let root = Sha256::digest([format!("{:\0<32}", "pufkey/r/gc-rs").as_bytes(), &offset, &chip].concat());
    (desk, root.to_vec())
}

fn wrap(desk: &Desk, options: &str) -> String {
    desk.run(&format!("wrap second --key-file key {options}")).exits(0).json()["wrapped"].as_str().unwrap().into()
}

#[test]
fn both_engines_give_the_values_of_the_formulas() {
    let (desk, root) = memory();
    for engine in ["model", "rtl"] {
        let options = format!("--helper h --context disk --engine {engine}");
        assert_eq!(desk.key(&format!("derive second {options}")), hex::encode(derived(&root, "software", "disk")));
        let blobs = ["software", "hardware"].map(|usage| wrapped(&root, usage, "disk"));
        assert_eq!(wrap(&desk, &format!("{options} --use hardware")), blobs[1]);
        if engine == "model" || is_thorough() {
            assert_eq!(wrap(&desk, &options), blobs[0]);
        }
        assert_eq!(desk.key(&format!("unwrap first {options} --wrapped {}", blobs[0])), KEY);
    }
}

#[test]
fn both_engines_serve_a_dithered_key_alike() {
    let desk = two_chips();
    desk.write("key", KEY);
    desk.write("third", column(&rings(1, 2, 0.1)));
    for code in ["ring-128", "ring-256"].into_iter().take(if is_thorough() { 2 } else { 1 }) {
        let key = desk.key(&format!("enroll first --code {code} --helper {code}"));
        let options = format!("--helper {code} --context disk");
        let derived = desk.key(&format!("derive second {options}"));
        let engine = if is_thorough() { "rtl" } else { "model" };
        assert!(desk.key(&format!("derive third {options} --engine {engine}")) == derived && !derived.contains(&key));
        let blob = wrap(&desk, &options);
        assert_eq!(desk.key(&format!("unwrap third {options} --wrapped {blob} --engine rtl")), KEY);
    }
}

#[test]
fn a_hardware_key_is_never_printed() {
    let (desk, root) = memory();
    let unwrap = format!("unwrap --wrapped {}", wrapped(&root, "hardware", "disk"));
    let cases = [("derive", "model"), (&unwrap, "model"), (&unwrap, "rtl"), ("derive", "rtl")];
    for (command, engine) in cases.into_iter().take(if is_thorough() { 4 } else { 3 }) {
        let line = format!("{command} second --helper h --context disk --use hardware --engine {engine}");
        let found = desk.run(&line).exits(0).json();
        assert_eq!((found.get("key"), &found["granted"]), (Some(&Value::Null), &true.into()));
        if engine == "model" {
            assert_eq!(pufkey(desk.0.path(), line.split(' ')).exits(0).says("private key port").stdout, "");
        }
    }
}

#[test]
fn a_blob_that_is_changed_or_out_of_place_gives_nothing() {
    let (desk, root) = memory();
    desk.key("enroll other --helper theirs");
    desk.key("enroll first --helper again");
    let blob = wrapped(&root, "software", "disk");
    let changed = |bit: usize| {
        let mut bytes = hex::decode(&blob).unwrap();
        bits::flip(&mut bytes, bit);
        hex::encode(bytes)
    };
    let refuses = |options: &str| assert_eq!(desk.refuses(&format!("unwrap {options}")).json()["granted"], false);
    for bit in (0..384).step_by(if is_thorough() { 1 } else { 7 }) {
        refuses(&format!("second --helper h --context disk --wrapped {}", changed(bit)));
    }
    let misplaced = [
        format!("second --helper h --context disk --wrapped {}", changed(383)),
        format!("second --helper h --context disk --wrapped {}", wrapped(&root, "hardware", "disk")),
        format!("other --helper h --context disk --wrapped {blob}"),
        format!("second --helper h --context Disk --wrapped {blob}"),
        format!("second --helper h --context disk --wrapped {blob} --use hardware"),
        format!("other --helper theirs --context disk --wrapped {blob}"),
        format!("second --helper again --context disk --wrapped {blob}"),
    ];
    misplaced.iter().for_each(|options| refuses(options));
    misplaced
        .iter()
        .take(if is_thorough() { 7 } else { 1 })
        .for_each(|options| refuses(&format!("{options} --engine rtl")));
    desk.refuses("derive other --helper h --context disk");
    assert_eq!(
        desk.run("wrap other --helper h --context disk --key-file key").exits(1).json().get("wrapped"),
        Some(&Value::Null)
    );
}

#[test]
fn a_key_file_is_read_as_people_write_it_and_never_quoted() {
    let (desk, root) = memory();
    let bytes = || hex::decode(KEY).unwrap().into_iter().map(|byte| format!("{byte:02X}"));
    let listed = bytes().map(|byte| format!("0x{byte}, ")).collect();
    for text in [
        format!("\u{feff}0x{KEY}\r\n"),
        format!("{}\n{}\n", &KEY[..60], &KEY[60..]),
        bytes().collect::<Vec<_>>().join(":"),
        listed,
    ] {
        desk.write("key", text);
        assert_eq!(wrap(&desk, "--helper h --context disk"), wrapped(&root, "software", "disk"));
    }
    for (text, words) in [
        (KEY[..32].into(), "32 hex digits and needs 64"),
        (KEY.replace("1f", "1g"), "other characters"),
        (String::new(), "0 hex"),
    ] {
        desk.write("key", &text);
        let run = desk.run("wrap second --helper h --context disk --key-file key").exits(2).says("key: ").says(words);
        assert!(!run.stderr.contains("0102"));
    }
    desk.run("unwrap second --helper h --context disk --wrapped 00ff").exits(2).says("needs 96");
    desk.run("derive second --helper h --context disk --use firmware").exits(2).says("software or hardware");
}
