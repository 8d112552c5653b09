//! The files in `tests/cases`, and others of their kinds.

use crate::measurements::{memory, Desk};
use crate::support::{number, pufkey};
use pufkey_lab::files::{Calibration, Capture, Loader};
use pufkey_lab::workflow::{Analyzer, Enroller, Reproducer};
use pufkey_model::key::Bound;
use pufkey_model::{bits, dither, Construction, Extraction, Reading, Scheme};
use serde_json::{json, Value};
use std::fs;
use std::path::Path;

/// A desk with the files of one case, and the first reading that they hold.
pub(crate) fn case(name: &str) -> (Desk, String) {
    let (desk, folder) = (Desk::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name));
    let mut waiting = vec![folder.clone()];
    while let Some(path) = waiting.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => waiting.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => desk.write(path.strip_prefix(&folder).unwrap().to_str().unwrap(), fs::read(&path).unwrap()),
        }
    }
    let expected = desk.read("expected.hex").unwrap_or_default().replace('\n', "");
    (desk, expected)
}

#[track_caller]
pub(crate) fn readings(desk: &Desk, arguments: &str) -> Vec<String> {
    serde_json::from_value(desk.run(&format!("read {arguments}")).exits(0).json()["readings"].take()).unwrap()
}

#[test]
fn each_case_is_read_as_expected_and_saved_so() {
    for (name, arguments, count) in [
        ("alternating-lines", "log.txt", 40),
        ("challenges-enrolled", "chip-a.dat --column 25", 1),
        ("chip-id-column", "export.csv --column data --format decimal", 9),
        ("header-longer-than-rows", "rings.csv --column c1", 1),
        ("header-longer-than-rows", "rings.csv --column 1", 1),
        ("mif-ranges", "dump.mif", 1),
        ("ring-pair-per-row", "pairs.csv --readings one", 1),
        ("ring-pair-per-row", "pairs.csv --readings one --column cnt_a,cnt_b", 1),
        ("steady-repeats", "runs.txt", 200),
    ] {
        let (desk, expected) = case(name);
        let found = readings(&desk, arguments);
        assert_eq!((&found[0], found.len()), (&expected, count), "{arguments}");
        for saved in ["saved.csv", "saved.npy"] {
            desk.run(&format!("read {arguments} --out {saved}")).exits(0);
            assert_eq!(readings(&desk, saved), found, "{arguments} as {saved}");
            desk.run(&format!("read {arguments} --out {saved}")).exits(2).says("--force");
        }
    }
    let (desk, _) = case("ring-pair-per-row");
    desk.run("read pairs.csv").exits(2).says("pass --readings one if each count is another ring");
    desk.run("read pairs.csv --readings one --out pairs.csv --force").exits(2).says("it is the input");
    desk.run("read pairs.csv --readings one --out pairs.txt").exits(2).says(".npy or .csv");
    assert_eq!(desk.run("read pairs.csv --readings one").json()["counts"][0][2], 13957.0);
    for names in ["ro1,ro2", "a,b"] {
        desk.write("named.csv", desk.read("pairs.csv").unwrap().replacen("cnt_a,cnt_b", names, 1));
        desk.run("read named.csv").exits(2).says("pass --readings one");
        assert_eq!(readings(&desk, "named.csv --readings one"), readings(&desk, "pairs.csv --readings one"));
    }
}

#[test]
fn challenges_are_never_enrolled_unasked() {
    let (desk, expected) = case("challenges-enrolled");
    desk.run("analyze chip-a.dat chip-b.dat").exits(2).says("24 of 25 columns are the same on both chips");
    let joined = desk.run("analyze chip-a.dat chip-b.dat --readings one").exits(0).says("24 of 25 columns");
    assert_eq!(joined.json()["verdict"]["status"], "unfit");
    let key = desk.key("enroll chip-a.dat --helper h --column 25");
    assert_eq!(desk.key("reproduce chip-a.dat --helper h"), key);
    desk.refuses("reproduce chip-b.dat --helper h");

    let plain = desk.read("chip-a.dat").unwrap();
    let named =
        |last: &str| (0..24).map(|at| format!("c{at},")).collect::<String>() + last + "\n" + &plain.replace(' ', ",");
    let in_hex = plain.lines().map(|line| {
        let challenge = u32::from_str_radix(&line[..47].replace(' ', ""), 2).unwrap();
        format!("{challenge:06x}{challenge:06x}{challenge:06x},{}\n", &line[48..])
    });
    for (text, column) in [
        (plain.clone(), "25"),
        (plain.replace(' ', ";"), "25"),
        (plain.replace('0', "-1"), "25"),
        (named("r"), "r"),
        (named("y"), "y"),
        (named("response"), "response"),
        (named("c24"), "c24"),
        (named("r").lines().map(|line| Vec::from_iter(line.rsplit(',')).join(",") + "\n").collect(), "r"),
        (in_hex.collect(), "2"),
    ] {
        desk.write("table", &text);
        desk.run("enroll table --helper new").exits(2).says("public challenge").says("--column");
        assert_eq!(readings(&desk, &format!("table --column {column}"))[0], expected, "{text:.200}");
    }
    desk.write("table", plain.replace(' ', ""));
    desk.run("enroll table --helper new").exits(2).says("public challenge");
    let [ranged, listed] = ["2..4", "2,3,4"].map(|columns| readings(&desk, &format!("chip-a.dat --column {columns}")));
    assert_eq!(ranged, listed);
}

#[test]
fn every_yes_names_what_it_assumes_and_challenges_get_none() {
    let (desk, _) = case("few-parameters-many-bits");
    let chips: String = (0..12).map(|chip| format!(" chip{chip}")).collect();
    let verdict = &desk.run(&format!("analyze {chips}")).exits(0).json()["verdict"];
    let answer = verdict["lines"][0].as_str().unwrap();
    assert!(answer.starts_with("Yes") && answer.ends_with("if each bit has a cell or rings of its own."), "{answer}");
    let assumptions = verdict["assumptions"].as_array().unwrap();
    assert!(assumptions[0].as_str().unwrap().contains("--source"));
    assert!(assumptions.iter().all(|one| verdict["text"].as_str().unwrap().contains(one.as_str().unwrap())));
    let told = desk.run(&format!("analyze {chips} --source challenges")).exits(0).json();
    assert_eq!(
        json!([told["verdict"]["status"], told["verdict"]["choice"], told["key_strength"]]),
        json!(["unfit", null, 0])
    );
}

#[test]
fn a_column_tells_chips_apart() {
    let (desk, expected) = case("chip-id-column");
    let counts =
        |found: Value| Vec::from_iter(found["devices"].as_array().unwrap().iter().map(|it| it["readings"].clone()));
    let run =
        |more: &str| desk.run(&format!("analyze export.csv --column data --format decimal --source challenges {more}"));
    assert_eq!(counts(run("").exits(0).json()), [3, 3, 3]);
    desk.write("export.csv", desk.read("export.csv").unwrap().replacen("uid", "who", 1));
    assert_eq!(counts(run("").exits(0).says("--device-column").json()), [9]);
    assert_eq!(counts(run("--device-column who").exits(0).json()), [3, 3, 3]);
    run("--device-column uid").exits(2).says("pass --device-column with one of").says("`who`");
    assert_eq!(readings(&desk, "export.csv --column data --format decimal")[0], expected);
    desk.write("bare.csv", desk.read("export.csv").unwrap().split_once('\n').unwrap().1);
    let bare = desk.run("read bare.csv --column 4 --device-column 2 --format decimal").exits(0).json();
    assert_eq!([&bare["readings"][0], &bare["devices"][8]], [&*expected, "910AE466C0C9DE1AEAA1C848"]);
}

#[test]
fn a_header_with_one_name_too_many_still_starts_at_the_left() {
    let (desk, expected) = case("header-longer-than-rows");
    for header in ["c1,c2,c3", "c1,c2,c3,", "c1,c2,c3,c4"] {
        desk.write("other.csv", desk.read("rings.csv").unwrap().replacen("c1,c2,c3,c4,c5,c6", header, 1));
        assert_eq!(readings(&desk, "other.csv --column c1"), [&*expected], "{header}");
    }
}

#[test]
fn a_memory_file_keeps_to_its_radices_and_its_depth() {
    let (desk, bytes) = (Desk::new(), memory(1, 0.5));
    let entries: String = (4..64).map(|at| format!("{at} : {};\n", bytes[at])).collect();
    let text = format!(
        "WIDTH=8;\nDEPTH=64;\nADDRESS_RADIX=UNS;\nDATA_RADIX=UNS;\nCONTENT BEGIN\n[0..3] : 1 17;\n{entries}END;\n"
    );
    desk.write("whole", &text);
    assert_eq!(readings(&desk, "whole"), [format!("01110111{}", hex::encode(&bytes[4..64]))]);
    for (from, to, words) in [("\n9 :", "\n10 :", "line 12"), ("=64", "=65", "cut short"), ("1 17", "1 256", "line 6")]
    {
        desk.write("damaged", text.replacen(from, to, 1));
        desk.run("read damaged").exits(2).says(words);
    }
}

#[test]
fn two_values_are_bits_in_any_type() {
    let (desk, expected) = case("plus-minus-one");
    // As in text, the greater value is the one.
    let bytes: Vec<u8> = hex::decode(expected).unwrap().iter().map(|byte| !byte).collect();
    let found = readings(&desk, "responses.npy");
    assert_eq!((&found[0], found.len()), (&hex::encode(&bytes), 3));
    let signs = || (0..8 * bytes.len()).map(|at| if bits::get(&bytes, at) { 1_i8 } else { -1 });
    let forms: [Vec<u8>; 3] = [
        signs().flat_map(i8::to_le_bytes).collect(),
        signs().flat_map(|sign| i64::from(sign).to_le_bytes()).collect(),
        signs().flat_map(|sign| f32::from(sign).to_le_bytes()).collect(),
    ];
    for form in forms {
        desk.write("raw", form);
        assert_eq!(readings(&desk, "raw"), found[..1]);
    }
}

#[test]
fn the_copies_of_a_steady_source_count_and_raise_no_alarm() {
    let (desk, _) = case("steady-repeats");
    let run = pufkey(desk.0.path(), ["analyze", "runs.txt", "--source", "challenges"]).exits(0);
    assert!(run.stdout.contains("0.39% mean") && run.stdout.contains("0.0039% mean") && !run.stderr.contains("power"));
    let found = desk.run("analyze runs.txt --source challenges").json();
    assert_eq!(number(&found["intra_mean_all"]), 2.0 / 256.0 / 199.0);
    assert_eq!(number(&found["reliability"]), 1.0 - 2.0 / 256.0 / 199.0);
}

/// A table of counts with each ring's samples changed.
fn changed(table: &str, change: impl Fn(usize, f64) -> f64) -> String {
    let row = |(ring, line): (usize, &str)| {
        format!("{}\n", change(ring, line.rsplit(',').next().unwrap().parse().unwrap()).round())
    };
    table.lines().skip(1).enumerate().map(row).collect()
}

#[test]
fn rings_that_lie_out_on_every_chip_are_named_and_a_calibration_gives_them_a_key() {
    let (desk, _) = case("shared-outlying-rings");
    let found =
        desk.run("analyze chip0.csv chip1.csv chip2.csv --extract dither --write-calibration cal").exits(0).json();
    assert_eq!(
        found["shared_outlying_rings"],
        json!([40, 70, 153, 172, 175, 240, 249, 264, 287, 321, 420, 421, 432, 433])
    );
    let answer = found["verdict"]["lines"][0].as_str().unwrap();
    assert!(
        ["all chips share", "40, 70, 153", "--write-calibration"].iter().all(|words| answer.contains(words)),
        "{answer}"
    );
    desk.refuses("enroll chip3.csv --helper h --code polar-128").says("--calibration");

    let key = desk.key("enroll chip3.csv --helper h --code polar-128 --calibration cal");
    let chip = desk.read("chip3.csv").unwrap();
    // The shared offsets shrink with the chip's speed, and a ring may die.
    desk.write("hot", changed(&chip, |ring, count| if ring == 40 { 0.0 } else { 0.8 * count }));
    for later in ["chip3.csv --sample 2", "hot"] {
        assert_eq!(desk.key(&format!("reproduce {later} --helper h --calibration cal")), key);
    }
    desk.refuses("reproduce chip0.csv --helper h --calibration cal");
    desk.run("reproduce chip3.csv --helper h").exits(2).says("--calibration");
    desk.run("reproduce chip3.csv --helper h --calibration cal --engine rtl").exits(2).says("--engine model");
    let judged = desk.run("analyze chip0.csv chip3.csv --extract dither --calibration cal").exits(0).json();
    assert!(judged["verdict"]["lines"][1].as_str().unwrap().contains("--calibration cal"), "{}", judged["verdict"]);
}

#[test]
fn a_calibration_lends_no_variation_to_rings_that_lack_it() {
    let (desk, _) = case("shared-outlying-rings");
    let chip = desk.read("chip3.csv").unwrap();
    let means = Vec::from_iter(crate::dither::rings(1, 0, 0.0)[..512].iter().map(|mean| (2.2 * mean).to_string()));
    desk.write("cal", json!({ "format": 1, "devices": 3, "means": means }).to_string());
    let enroll = |table: String| {
        desk.write("table", table);
        desk.run("enroll table --helper h --code polar-128 --calibration cal --format counts")
    };
    enroll(changed(&chip, |_, _| 20000.0)).exits(1).says("stuck");
    enroll(changed(&chip, |ring, count| if ring % 8 == 3 { 19500.0 } else { count })).exits(1).says("lane 3");
    enroll(changed(&chip, |_, count| 19500.0 + (count.min(19900.0) - 19500.0) / 4.0)).exits(2).says("adds a pattern");

    // Anyone can make the helper file of counters that are all stuck.
    let loader = Loader::default();
    let stuck = Capture::Counts { name: "stuck".into(), samples: vec![vec![20000.0; 512]] };
    let calibration = Calibration::load(&desk.0.path().join("cal")).unwrap();
    let pattern = calibration.level(&loader.load(&stuck).unwrap().counts.unwrap());
    let counts = dither::scale(pattern.samples().next().unwrap());
    let code: Construction = "polar-128".parse().unwrap();
    let scheme = Scheme::new(code.clone(), Extraction::Dither(code.fixed_step().unwrap()));
    let bound = Bound { selection: None, calibration: Some(calibration.digest()) };
    let scheme = scheme.unwrap().with_bound(bound).unwrap();
    let (_, helper) = scheme.enroll(Reading::counts(&counts), &mut rand::rngs::OsRng).unwrap();
    desk.write("forged", helper.to_json());
    desk.write("table", changed(&chip, |ring, _| 20000.0 + f64::from(ring % 61 == 0)));
    desk.refuses("reproduce table --helper forged --calibration cal --format counts");
}

#[test]
fn enrolment_says_in_one_line_what_it_took() {
    let (desk, _) = case("plus-minus-one");
    let told =
        pufkey(desk.0.path(), ["enroll", "responses.npy", "--helper", "h", "--sample", "2", "--skip", "8"]).exits(0);
    let line = "took bits 8 to 1031 of 1152 from sample 2 of 3 in responses.npy, read as a NumPy array of 1-bit words";
    assert!(told.stderr.lines().any(|found| found == line), "{}", told.stderr);
    let (desk, _) = case("header-longer-than-rows");
    let took = &desk.run("enroll rings.csv --helper h --column c2 --code polar-128").exits(0).json()["took"];
    assert_eq!(took, "took rings 0 to 511 from rings.csv, read as counts of 512 rings in groups of 16");
}

#[test]
fn readings_in_memory_are_taken_as_their_file_is() {
    let (desk, _) = case("header-longer-than-rows");
    let key = desk.key("enroll rings.csv --helper h --column c2 --code polar-128");
    let counts: Vec<Vec<f64>> =
        serde_json::from_value(desk.run("read rings.csv --column c2").json()["counts"].take()).unwrap();
    let held = |samples: Vec<Vec<f64>>| Capture::Counts { name: "array".into(), samples };
    let reproducer = Reproducer::load(&desk.0.path().join("h")).unwrap();
    assert_eq!(hex::encode(reproducer.run_on(&held(counts.clone()), None).result.unwrap().key.as_slice()), key);
    let enroller = Enroller::new(reproducer.helper().code().clone(), reproducer.helper().extraction());
    let enrolled = enroller.run_on(&[held(counts)], None).result.unwrap();
    desk.write("held", enrolled.helper.to_json());
    assert_eq!(desk.key("reproduce rings.csv --helper held --column c2"), hex::encode(enrolled.key.as_slice()));
    let no_bits = Capture::Bits { name: "array".into(), readings: vec![] };
    for bad in [held(vec![]), held(vec![vec![f64::NAN; 512]]), held(vec![vec![9.0; 512], vec![9.0]]), no_bits] {
        assert!(enroller.run_on(&[bad], None).result.unwrap_err().to_string().starts_with("array: "));
    }

    let chips = [1, 2].map(|chip| Capture::Bits { name: "chip".into(), readings: vec![memory(chip, 0.5)[..].into()] });
    let found = Analyzer::default().run(&chips, |_, _| ()).unwrap();
    assert_eq!(found.metrics.uniqueness, Some(bits::distance(&memory(1, 0.5), &memory(2, 0.5)) as f64 / 8192.0));
}
