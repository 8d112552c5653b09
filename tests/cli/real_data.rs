//! Measurements of real silicon, from the folder that `PUFKEY_DATA` names. `docs/theory/analysis.md` gives
//! their sources.
//!
//! The expected figures were computed without pufkey.

use crate::measurements::Desk;
use crate::support::is_thorough;
use serde_json::Value;
use std::collections::HashSet;
use std::fs;
use std::path::Path;

/// A desk on which `data` leads to one data set.
pub(crate) fn desk(set: &str) -> Desk {
    let (desk, root) = (Desk::new(), std::env::var_os("PUFKEY_DATA").expect("PUFKEY_DATA is set"));
    let source = fs::canonicalize(Path::new(&root).join(set)).expect("the data set exists");
    #[cfg(unix)]
    std::os::unix::fs::symlink(source, desk.0.path().join("data")).unwrap();
    #[cfg(windows)]
    std::os::windows::fs::symlink_dir(source, desk.0.path().join("data")).unwrap();
    desk
}

/// The files below `folder`, sorted.
pub(crate) fn files(desk: &Desk, folder: &str) -> Vec<String> {
    let Ok(entries) = fs::read_dir(desk.0.path().join(folder)) else { return vec![folder.into()] };
    let below = |name: std::ffi::OsString| files(desk, &format!("{folder}/{}", name.to_str().unwrap()));
    let mut found: Vec<String> = entries.flat_map(|entry| below(entry.unwrap().file_name())).collect();
    found.sort();
    found
}

/// Runs `analyze`, and asserts weight, mean and worst intra-distance and inter-distance to their printed digits.
#[track_caller]
fn analyze(desk: &Desk, arguments: &str, percents: [&str; 4]) -> Value {
    let found = desk.run(&format!("analyze {arguments}")).exits(0).json();
    for (field, expected) in ["weight", "intra_mean", "intra_worst", "inter_mean"].into_iter().zip(percents) {
        let digits = expected.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let shown = found[field].as_f64().map_or("none".into(), |share| format!("{:.digits$}", 100.0 * share));
        assert_eq!(shown, expected, "{field}");
    }
    found
}

/// The warnings that start with `kind`.
fn warnings<'a>(analysis: &'a Value, kind: &str) -> Vec<&'a str> {
    let all = analysis["warnings"].as_array().unwrap().iter().filter_map(Value::as_str);
    all.filter(|warning| warning.starts_with(kind)).collect()
}

/// Enrols the first reading of each device, and asserts that its readings give the key and no others do.
fn assert_keys_stay_with(desk: &Desk, devices: &[Vec<String>], enrolment: &str, reproduction: &str) {
    for device in devices {
        let key = desk.key(&format!("enroll {} --helper h --force {enrolment}", device[0]));
        for reading in devices.iter().flatten() {
            let command = format!("reproduce {reading} --helper h {reproduction}");
            match device.contains(reading) {
                true => assert_eq!(desk.key(&command), key, "{reading}"),
                false => drop(desk.refuses(&command)),
            }
        }
    }
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn ice40_block_ram_gives_its_key_through_the_circuit() {
    let desk = desk("ice40-bram");
    let found = analyze(&desk, "data", ["50.1", "3.90", "4.09", "none"]);
    let shortest = desk.run("design --p 0.05").exits(0).json()[0]["name"].clone();
    let readings = files(&desk, "data");
    assert_eq!((readings.len(), &*readings[0]), (32, "data/puf_data_1.txt"));
    let few = [readings.iter().step_by(if is_thorough() { 1 } else { 31 }).cloned().collect()];
    let (shortest, advised) = (shortest.as_str().unwrap(), found["verdict"]["provisional"]["code"].as_str().unwrap());
    for code in ["gc-rs", shortest] {
        assert_keys_stay_with(&desk, &few, &format!("--code {code} --engine rtl"), "--engine rtl");
    }
    for code in ["gc-rs", shortest, advised] {
        assert_keys_stay_with(&desk, std::slice::from_ref(&readings), &format!("--code {code}"), "");
    }
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn tiva_boards_keep_their_keys_apart() {
    let desk = desk("tiva-sram");
    analyze(&desk, "data --by-name", ["49.8", "5.14", "5.57", "49.9"]);
    desk.run("analyze data").exits(0).says("--by-name");
    assert_keys_stay_with(&desk, &files(&desk, "data").chunks(2).map(Vec::from).collect::<Vec<_>>(), "", "");
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn arduino_boards_need_debiasing() {
    let desk = desk("arduino-uno-sram");
    let found = analyze(&desk, "data/card1 data/card2", ["18.1", "3.88", "5.77", "31.3"]);
    assert_eq!([0, 1].map(|device| found["devices"][device]["readings"].clone()), [26, 27]);
    assert_eq!(["bias", "duplicate", "corrupt"].map(|kind| warnings(&found, kind).len()), [2, 2, 4]);
    let corrupt = [69, 70, 71, 72].map(|number| format!("data/card1/{number}"));
    for (file, warning) in corrupt.iter().zip(warnings(&found, "corrupt")) {
        assert!(warning.contains(&format!("{file}, line 72")), "{warning}");
        desk.run(&format!("enroll {file} --helper h --debias")).exits(2).says("line 72");
    }

    let mut boards = ["data/card1", "data/card2"].map(|board| files(&desk, board));
    let mut seen = HashSet::new();
    boards.iter_mut().for_each(|board| board.retain(|file| !corrupt.contains(file) && seen.insert(desk.read(file))));
    boards.iter().flatten().for_each(|file| drop(desk.refuses(&format!("enroll {file} --helper h"))));
    assert_keys_stay_with(&desk, &boards, "--debias", "");
    desk.write("zeros", [0; 2048]);
    desk.refuses("reproduce zeros --helper h");
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn tu_delft_first_readings_are_outliers_that_hide_a_shared_pattern() {
    let desk = desk("tudelft-sram-cy62256");
    let at_five_volts = ["A", "B", "C", "D", "E"].map(|chip| format!("data/{chip}/2018-02-14/NORMAL"));
    analyze(&desk, &at_five_volts.join(" "), ["51.3", "16.7", "21.6", "47.95"]);
    let found = analyze(&desk, "data/A data/B data/C data/D data/E", ["51.2", "16.7", "21.6", "47.95"]);
    let odd = ["B", "C", "D", "E"].map(|chip| format!("data/{chip}/2018-02-14/NORMAL/0"));
    let outliers = warnings(&found, "outlier");
    assert!(outliers.len() == 4 && outliers.iter().zip(&odd).all(|(warning, file)| warning.contains(file)));
    assert!(warnings(&found, "shared pattern").len() == 1 && found["verdict"]["choice"].is_null());

    let chips = ["A", "B", "C", "D", "E"].map(|chip| files(&desk, &format!("data/{chip}")));

    // The quarters of each memory lean to 0 and 1 in turn, so only a window across two of them is balanced.
    desk.refuses(&format!("enroll {} --helper h", chips[0][0])).says("--debias");
    assert_keys_stay_with(&desk, &chips, "--skip 65024", "");
}

#[test]
#[ignore = "needs PUFKEY_DATA"]
fn spartan_rings_share_a_pattern_that_calibration_removes() {
    let desk = desk("vt-ro-spartan3e");
    let chips = files(&desk, "data");
    let found = analyze(&desk, &chips.join(" "), ["51.4", "1.42", "3.52", "46.8"]);
    assert_eq!(format!("{:.3}", found["weight_first"].as_f64().unwrap()), "0.513");
    assert_eq!(warnings(&found, "shared pattern").len(), 1);
    desk.run(&format!("analyze {} --write-calibration cal", chips.join(" "))).exits(0);
    let calibrated = desk.run(&format!("analyze {} --calibration cal", chips.join(" "))).exits(0).json();
    assert!(warnings(&calibrated, "shared pattern").is_empty());

    // One chip is too small for a key, so each device here is four chips joined, with a file for every ninth sample.
    desk.run(&format!("enroll {} --helper h --group 16", chips[0])).exits(2).says("480 bits");
    let device = |(index, four): (usize, &[String])| {
        let table: String = four.iter().map(|chip| desk.read(chip).unwrap()).collect();
        let sample = |sample: usize| {
            let (name, cells) =
                (format!("{index}-{sample}"), table.lines().filter_map(|row| row.split(',').nth(sample)));
            desk.write(&name, cells.collect::<Vec<_>>().join("\n"));
            name
        };
        (0..100).step_by(9).map(sample).collect()
    };
    let devices: Vec<Vec<String>> = chips.chunks(4).enumerate().map(device).collect();
    assert_keys_stay_with(&desk, &devices, "", "");
    assert_keys_stay_with(&desk, &devices, "--group 16 --calibration cal", "--calibration cal");
}
