//! Every field that varies is accounted for: the files in `tests/cases` that once broke that rule, and the limits.

use crate::cases::{case, readings};
use crate::measurements::{memory, Desk};
use crate::support::{number, pufkey};
use serde_json::{json, Value};
use std::path::Path;

const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden");

#[test]
fn each_case_is_read_right() {
    for (name, arguments, count) in [
        ("named-challenges", "chip-a.log", 1),
        ("condition-column", "chip0.csv", 4),
        ("numbered-repeats", "runs.txt", 12),
        ("pair-rows-repeated", "sweeps.csv", 4),
        ("pair-rows-repeated", "sweeps.csv --readings blocks", 4),
        ("pair-rows-repeated", "sweeps.csv --column freq_a,freq_b", 4),
        ("unfilled-columns", "rings.tsv --column B", 1),
        ("unfilled-columns", "rings.tsv --column 2", 1),
    ] {
        let (desk, expected) = case(name);
        let found = readings(&desk, arguments);
        assert_eq!((&found[0], found.len()), (&expected, count), "{arguments}");
    }
    case("pair-rows-repeated").0.run("read sweeps.csv --readings one").exits(0).says("repeats itself");
    case("overlapping-pages").0.run("analyze boot1.txt boot2.txt").exits(2).says("overlaps itself").says("32 bytes");

    // A chip's part of the array, as the advice saves it.
    let (desk, expected) = case("three-axes");
    desk.run("read all.npy").exits(2).says("(6, 3, 512)").says("one file for each");
    let all = std::fs::read(desk.0.path().join("all.npy")).unwrap();
    let header = String::from_utf8_lossy(&all[10..128]).replace("(6, 3, 512), }", "(3, 512), }   ");
    desk.write("chip0.npy", [&all[..10], header.as_bytes(), &all[128..128 + 3 * 1024]].concat());
    assert_eq!(readings(&desk, "chip0.npy")[0], expected);
}

#[test]
fn challenges_under_any_name_give_no_key_to_another_chip() {
    for (challenge, response, column) in [("chal=", "resp=", ""), ("вызов=", "ответ=", "ответ"), ("", "", "2")]
    {
        let (desk, expected) = case("named-challenges");
        for log in ["chip-a.log", "chip-b.log"] {
            desk.write(log, desk.read(log).unwrap().replace("chal=", challenge).replace("resp=", response));
        }
        let option = if column.is_empty() { String::new() } else { format!("--column {column}") };
        if !column.is_empty() {
            desk.run("enroll chip-a.log --helper h").exits(2).says("public challenge").says(column).says("--column");
        }
        assert_eq!(readings(&desk, &format!("chip-a.log {option}")), [expected]);
        let key = desk.key(&format!("enroll chip-a.log --helper h {option}"));
        assert_eq!(desk.key("reproduce chip-a.log --helper h"), key);
        desk.refuses("reproduce chip-b.log --helper h");
        let released = desk.run(&format!("reproduce chip-b.log --helper {GOLDEN}/misread-log.json"));
        assert_eq!(released.exits(2).stdout, "");
    }
}

#[test]
fn a_released_helper_file_answers_the_questions_that_are_new() {
    for (key, helper, file, question) in [
        ("0488c4fcf92ea5951a29ffe6a001cb18", "asked-field.json", "asked-field.csv", "`Zufall`"),
        ("7804651f091756558fe5f7387bd7bab5", "asked-map.json", "asked-map.csv", "--readings one"),
        ("cb457681a5536dc60706ce819c111c85", "joined-pairs.json", "../cases/pair-rows-repeated/sweeps.csv", ""),
    ] {
        pufkey(Path::new(GOLDEN), ["read", file]).exits(if question.is_empty() { 0 } else { 2 }).says(question);
        assert_eq!(pufkey(Path::new(GOLDEN), ["reproduce", file, "--helper", helper]).exits(0).stdout.trim(), key);
    }
}

/// The value and the readings of each level of the first condition.
fn levels(found: &Value) -> Value {
    let levels = found["conditions"][0]["levels"].as_array().unwrap();
    levels.iter().map(|level| json!([level["value"], level["readings"]])).collect()
}

#[test]
fn a_condition_divides_readings_whatever_it_is_called() {
    let chips: String = (0..8).map(|chip| format!(" chip{chip}.csv")).collect();
    for header in ["temperature,repetition,index,count\n", "温度,回,番号,値\n", ""] {
        let (desk, expected) = case("condition-column");
        for chip in chips.split_whitespace() {
            desk.write(chip, header.to_string() + desk.read(chip).unwrap().split_once('\n').unwrap().1);
        }
        assert_eq!(readings(&desk, "chip0.csv")[0], expected);
        // One search for a code is enough.
        let quick = if header.starts_with('t') { "" } else { "--source challenges" };
        let found = desk.run(&format!("analyze {chips} {quick}")).exits(0).json();
        assert_eq!((&found["verdict"]["status"], levels(&found)), (&json!("unfit"), json!([[25.0, 8], [85.0, 16]])));
        assert!((0.35..0.55).contains(&number(&found["conditions"][0]["levels"][1]["drift_mean"])));
    }
}

#[test]
fn the_reference_is_the_usual_condition_unless_it_is_named() {
    let (desk, _) = case("condition-column");
    let table = desk.read("chip0.csv").unwrap();
    for (file, start) in [("chip/hot.csv", "85,"), ("chip/room.csv", "25,")] {
        let rows = table.lines().filter_map(|line| line.strip_prefix(start));
        desk.write(file, rows.map(|row| format!("{row}\n")).collect::<String>());
    }
    desk.write("oven.csv", "file,temperature\nhot.csv,85\nroom.csv,25\n");
    let line = |more: &str| format!("analyze chip --conditions oven.csv --source challenges{more}");
    for (more, reference, level) in
        [("", "room", 0), (" --reference hot.csv", "hot", 1), (" --reference temperature=85", "hot", 1)]
    {
        let found = desk.run(&line(more)).exits(0).json();
        assert_eq!(found["devices"][0]["reference"], format!("chip/{reference}.csv, sample 1"));
        let drift = |level: usize| number(&found["conditions"][0]["levels"][level]["drift_mean"]);
        assert!(drift(level) < 0.15 && drift(1 - level) > 0.35, "{found}");
    }
    let text = pufkey(desk.0.path(), line("").split(' ')).stdout;
    assert!(text.contains("reference       chip/room.csv, sample 1, temperature 25"), "{text}");
    desk.run(&line(" --reference cold.csv")).exits(2).says("names no reading of chip");
}

#[test]
fn names_stay_text_in_plots_and_a_spreadsheets_error_is_no_gap() {
    let desk = Desk::new();
    let names = ["x;=SUM(2).csv", "y\u{ffff}"];
    for (chip, name) in (1..).zip(names) {
        desk.write(
            name,
            (0..2)
                .map(|boot| hex::encode(crate::measurements::noisy(&memory(chip, 0.5), boot, 0.02)) + "\n")
                .collect::<String>(),
        );
    }
    desk.write("age.csv", "sample,age\u{ffff}\n1,0\n2,1\n");
    let line = format!("analyze {} --conditions age.csv --source challenges --plots out", names.join(" "));
    desk.run(&line).exits(0);
    assert!(desk.read("out/stability.csv").unwrap().contains("\"x;'=SUM(2).csv\""));
    for file in std::fs::read_dir(desk.0.path().join("out")).unwrap() {
        assert!(!std::fs::read_to_string(file.unwrap().path()).unwrap().contains('\u{ffff}'));
    }
    for table in ["sample,age\n1,0\n2,#DIV/0!\n", "age,sample\n0,1\n#DIV/0!,2\n"] {
        desk.write("age.csv", table);
        desk.run(&line).exits(2).says("line 3: `#DIV/0!`");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_is_beyond_a_limit_is_refused_within_little_memory() {
    let limited = |desk: &Desk, line: &str| crate::measurements::limited(desk, "-v 2000000", line);
    let (desk, _) = case("header-longer-than-rows");
    desk.key("enroll rings.csv --helper h --column c1 --code polar-128");
    for (times, words) in [(1_000_000, "over 64 KiB"), (10_000, "twice")] {
        desk.write("many", desk.read("h").unwrap().replace("\"c1\"", &format!("\"{}c1\"", "c1,".repeat(times))));
        limited(&desk, "reproduce rings.csv --helper many").exits(2).says(words);
    }
    let row = |chip: u64| {
        format!("{chip},{:064x}\n", u128::from(chip + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835))
    };
    desk.write("fleet.csv", "chip,response\n".to_string() + &(0..50_001).map(row).collect::<String>());
    limited(&desk, "analyze fleet.csv").exits(2).says("50001 devices, and the limit is 50000");
}
