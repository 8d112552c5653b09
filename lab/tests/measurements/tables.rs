//! Tables of ring counts in every form give the bits of the circuit's extraction.

use crate::samples::{counts, encodings, npy, tables, transposed};
use crate::{assert_fails, edit, read, read_with};
use pufkey_lab::files::Reading;
use pufkey_model::helper::{Format, Rings, Source};

fn pairs(counts: &[Vec<u32>]) -> Vec<Reading> {
    transposed(counts).iter().map(|sample| sample.chunks(2).map(|pair| pair[0] > pair[1]).collect()).collect()
}

fn form(counts: &[Vec<u32>], name: &str) -> String {
    tables(counts).into_iter().find(|form| form.0 == name).unwrap().1
}

#[test]
fn every_form_in_every_encoding_gives_the_same_bits() {
    for (seed, (rings, samples)) in (0..).zip([(64, 1), (64, 2), (128, 5), (64, 100), (1024, 1), (1024, 3)]) {
        let counts = counts(seed, rings, samples);
        for (name, text) in tables(&counts) {
            for (encoding, file) in encodings(&text).into_iter().enumerate() {
                let found = read(file).map(|found| found.readings);
                assert_eq!(found, Ok(pairs(&counts)), "{name}, {rings} × {samples}, encoding {encoding}");
            }
        }
    }
}

#[test]
fn numbered_rings_are_taken_in_the_order_of_their_numbers() {
    let counts = counts(1, 64, 3);
    let mut lines: Vec<String> = form(&counts, "header").lines().map(String::from).collect();
    lines[1..].sort();
    assert_eq!(read(lines.join("\n")).unwrap().readings, pairs(&counts));

    let reversed = |line: &str| line.rsplit(',').take(64).collect::<Vec<_>>().join(",") + "\n";
    let wide = form(&counts, "log");
    assert_eq!(read(wide.lines().map(reversed).collect::<String>()).unwrap().readings, pairs(&counts));

    let twice = wide.lines().map(|line| format!("{line},{}\n", line.splitn(3, ',').last().unwrap()));
    assert_eq!(read(twice.collect::<String>()).unwrap().readings, pairs(&[&counts[..], &counts[..]].concat()));
}

#[test]
fn a_group_is_a_comparison_tree() {
    // 103 > 101, 102 < 104 and 204 < 206; then 109 > 100, 102 > 101 and 209 > 203. The last ring is left over.
    let text = "103,101,102,104,109,100,102,101,105\n";
    let tree: Reading = [true, false, false, true, true, true].into_iter().collect();
    let with = |group, text: &str| read_with(Source { group, ..Source::default() }, text).map(|found| found.readings);
    assert_eq!(with(Some(4), text), Ok(vec![tree.clone()]));
    assert_eq!(with(None, &format!("# group: 4\n{text}")), Ok(vec![tree]));
    assert_eq!(with(Some(2), &format!("# group: 4\n{text}")), with(None, text));
    for group in [0, 1, 3, 16] {
        assert!(with(Some(group), text).unwrap_err().problem.contains("--group"));
    }
}

#[test]
fn numpy_tables_in_either_order() {
    let counts = counts(1, 64, 4);
    let floats = |table: &[Vec<u32>]| table.concat().into_iter().flat_map(|count| f64::from(count).to_le_bytes());
    for file in [
        npy("<f8", false, "(64, 4)", floats(&counts)),
        npy("<f8", true, "(4, 64)", floats(&counts)),
        npy(">u4", false, "(4, 64)", transposed(&counts).concat().into_iter().flat_map(u32::to_be_bytes)),
    ] {
        assert_eq!(read(file).unwrap().readings, pairs(&counts));
    }
    assert_fails(npy("<f4", false, "(2,)", [5.0, f32::NAN].into_iter().flat_map(f32::to_le_bytes)), None, "column 2");
}

#[test]
fn a_table_that_does_not_show_its_way_round_asks() {
    let unrelated: Vec<Vec<u32>> = counts(1, 64 * 8, 1).concat().chunks(8).map(Vec::from).collect();
    let text = form(&unrelated, "plain");
    assert_fails(&text, None, "--rings");
    for (rings, table) in [(Rings::Rows, unrelated.clone()), (Rings::Columns, transposed(&unrelated))] {
        assert_eq!(
            read_with(Source { rings: Some(rings), ..Source::default() }, &text).unwrap().readings,
            pairs(&table)
        );
    }
    // Samples at three voltages differ more than the rings do.
    let swept: Vec<Vec<u32>> =
        counts(1, 64, 1).iter().map(|ring| vec![ring[0], ring[0] + 2000, ring[0] + 4000]).collect();
    assert_fails(form(&swept, "plain"), None, "--rings");
    assert_eq!(read(form(&swept, "header")).unwrap().readings, pairs(&swept));
}

#[test]
fn damage_is_named_by_its_line() {
    for samples in [1, 3] {
        let text = form(&counts(1, 64, samples), "plain");
        for line in [1, 30, 64] {
            assert_fails(edit(&text, line, |row| format!("20a00{}", &row[5..])), Some(line), "`20a00`");
            assert_fails(edit(&text, line, |row| row[..3].to_string() + &row[5..]), Some(line), "far from");
            assert_fails(edit(&text, line, |row| format!("NaN{}", &row[5..])), Some(line), "`NaN`");
        }
        assert_fails(edit(&text, 30, |row| format!("#N/A{}", &row[5..])), Some(30), "`#N/A`");
        assert_fails(edit(&text, 30, |_| "reset".into()), Some(30), "`reset`");
    }
    let row = Vec::from_iter(counts(1, 64, 1).concat().iter().map(u32::to_string));
    for (at, damage) in [(0, "NaN"), (0, ""), (20, "n/a"), (63, "#DIV/0!")] {
        let mut cells = row.clone();
        cells[at] = damage.into();
        assert_fails(cells.join(","), Some(1), &format!("column {} holds", at + 1));
    }
    assert!(read(format!("board A,{},", row.join(","))).is_ok());
    let text = form(&counts(1, 64, 3), "plain");
    assert_fails(edit(&text, 9, |row| row[6..].into()), Some(9), "column 3 holds nothing");
    assert_fails(edit(&text, 9, |row| row[5..].into()), Some(9), "nothing");
    assert_eq!(read(format!("ring,count\n{}", "0,20010\n1,20100\n".repeat(9))).unwrap().readings.len(), 9);
    let labelled = form(&counts(1, 64, 1), "title");
    assert_fails(edit(&labelled, 4, |_| "RO_0,".into()), Some(4), "`RO_0,`");
    assert_fails(edit(&labelled, 4, |_| "RO_0,-".into()), Some(4), "`RO_0,-`");
    let headed = form(&counts(1, 64, 2), "header");
    assert_fails(edit(&headed, 2, |row| format!("about {row}")), Some(2), "`about 0");
    let dead = read(edit(&text, 9, |_| "0,0,0".into())).unwrap();
    assert!(dead.notes[0].line == Some(9) && dead.notes[0].problem.contains("stuck"));
}

#[test]
fn thousands_separators_give_the_same_bits_or_are_refused() {
    let source = Source { format: Some(Format::Counts), ..Source::default() };
    let offsets = counts(1, 64, 1).concat();
    for (usual, is_read) in [(1_000, false), (20_000, true), (1_000_000, false), (5_000_000, true)] {
        let counts = Vec::from_iter(offsets.iter().map(|offset| vec![usual - 60 + offset % 121]));
        let grouped = |ring: usize| match counts[ring][0] {
            it @ ..1_000 => format!("{ring},{it}\n"),
            it @ ..1_000_000 => format!("{ring},\"{},{:03}\"\n", it / 1000, it % 1000),
            it => format!("{ring},\"{},{:03},{:03}\"\n", it / 1_000_000, it / 1000 % 1000, it % 1000),
        };
        match read_with(source, "ring,count\n".to_string() + &String::from_iter((0..64).map(grouped))) {
            Ok(found) => assert!(is_read && found.readings == pairs(&counts), "{usual}"),
            Err(error) => assert!(!is_read && error.problem.contains("without separators"), "{usual}: {error}"),
        }
    }
}
