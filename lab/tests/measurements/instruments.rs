//! What instruments, loggers and other programs put around a reading is passed over, and containers are named.

use crate::samples::{counts, dump, encodings, lines, memory, npy, wrapped};
use crate::{assert_fails, edit, read, read_arranged, read_with};
use pufkey_lab::files::{Grouping, Loader, Reading};
use pufkey_model::bits;
use pufkey_model::helper::{Format, Source};

#[test]
fn every_wrapping_gives_the_same_bits() {
    let mut wrong = Vec::new();
    for (seed, ones) in [(1, 0.5), (2, 0.3), (3, 0.5)] {
        let bytes = memory(seed, ones);
        for (name, text) in wrapped(&bytes) {
            for file in encodings(&text).into_iter().skip(seed as usize - 1).step_by(3) {
                match read(file) {
                    Ok(found) if found.readings == [bytes[..].into()] => {}
                    other => wrong.push(format!("{name}, seed {seed}: {other:?}")),
                }
            }
        }
    }
    wrong.dedup();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_lost_or_damaged_line_is_never_passed_over() {
    let form = |name| wrapped(&memory(1, 0.5)).into_iter().find(|form| form.0 == name).unwrap().1;
    for name in ["ILA", "defmt", "ruler"] {
        assert!(read(edit(&form(name), 9, |_| String::new())).is_err(), "{name}");
    }
    for name in ["ILA", "defmt", "ruler", "Zephyr", "readmemh", "savetxt"] {
        for line in [3, 9] {
            let damaged = edit(&form(name), line, |text| {
                let middle = (text.len() / 2..).find(|&at| text.as_bytes()[at].is_ascii_hexdigit()).unwrap();
                format!("{}q{}", &text[..middle], &text[middle + 1..])
            });
            assert_eq!(
                read(&damaged).map(|found| found.readings).map_err(|error| error.line),
                Err(Some(line)),
                "{name}"
            );
        }
    }
    let noted = edit(&format!("memory\n{}", dump(&memory(1, 0.5), "od")), 2, |text| format!("{text} prêt à lire"));
    assert_fails(noted, Some(2), "not hex");
}

#[test]
fn a_binary_file_may_hold_one_bit_a_cell() {
    let bytes = memory(1, 0.5);
    let cells = || (0..2048).map(|at| u8::from(bits::get(&bytes, at)));
    let files: [Vec<u8>; 3] = [
        cells().collect(),
        cells().flat_map(|bit| i32::from(bit).to_le_bytes()).collect(),
        cells().flat_map(|bit| f64::from(bit).to_le_bytes()).collect(),
    ];
    for file in files {
        for format in [None, Some(Format::Bits)] {
            assert_eq!(read_with(Source { format, ..Source::default() }, &file).unwrap().readings, [bytes[..].into()]);
        }
        let raw = Source { format: Some(Format::Raw), ..Source::default() };
        assert_eq!(read_with(raw, &file).unwrap().readings, [file[..].into()]);
    }
}

fn pairs(counts: &[u32]) -> Reading {
    counts.chunks(2).map(|pair| pair[0] > pair[1]).collect()
}

#[test]
fn counts_are_told_from_settings_and_gaps_beside_them() {
    let counts = counts(1, 128, 1).concat();
    let rows = |row: &dyn Fn(usize, u32) -> String| {
        counts.iter().enumerate().map(|(at, &count)| row(at, count) + "\n").collect::<String>()
    };
    let settings = "LOOP,FREQ,GATE_BITS,REPEATS\n".to_string() + &rows(&|at, count| format!("{at},{count},6,13"));
    let probed = "Sample in Buffer,TRIGGER,top/count[15:0]\nRadix - UNSIGNED,UNSIGNED,HEX\n".to_string()
        + &rows(&|at, count| format!("{at},{},{count:04x}", u8::from(at == 0)));
    let list = |form: &dyn Fn(usize, u32) -> String| rows(form).replace('\n', "");
    let (names, row) = (list(&|at, _| format!(",ring{at}")), list(&|_, count| format!(",{count}")));
    let logged = format!("time,temp{names}\n10:00:00,25.5{row}\n10:00:01,n/a{row}\n10:00:02,{row}\n");
    for (text, samples) in [(settings, 1), (probed, 1), (logged, 3)] {
        assert_eq!(read(&text).map(|found| found.readings), Ok(vec![pairs(&counts); samples]), "{text:.60}");
    }
}

#[test]
fn a_table_of_several_boards_gives_a_device_each() {
    let boards = [1, 2, 3].map(|board| counts(board, 128, 1).concat());
    let row = |(number, counts): (usize, &Vec<u32>)| {
        format!("{number},00A0,{},512\n", counts.iter().map(|count| format!("{count:08X}")).collect::<String>())
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        "board,command,payload,length\n".to_string() + &(1..).zip(&boards).map(row).collect::<String>(),
    )
    .unwrap();
    let campaign = Loader::default().campaign(&[file.path().into()], Grouping::Paths, |_, _| ()).unwrap();
    assert_eq!(campaign.population.devices.len(), 3);
    for ((number, device), board) in (1..).zip(&campaign.population.devices).zip(&boards) {
        assert!(device.name.ends_with(&format!("board {number}")) && device.readings[0].reading == pairs(board));
    }
}

#[test]
fn the_user_chooses_among_columns_that_may_be_the_data() {
    let (left, right) = (memory(1, 0.5), memory(2, 0.5));
    let row = |at: usize, word: &[u8]| format!("{},{},{}", at / 4, hex::encode(word), hex::encode(&right[at..at + 4]));
    let text =
        "Sample in Buffer,u0/q_a[31:0],u0/q_b[31:0]\nRadix - UNSIGNED,HEX,HEX\n".to_string() + &lines(&left, 4, row);
    assert_fails(&text, None, "--column");
    for (name, bytes) in [("q_a", &left), ("u0/q_b[31:0]", &right), ("3", &right)] {
        assert_eq!(read_arranged(None, Some(name), &text).unwrap().readings, [bytes[..].into()], "{name}");
    }
    assert!(read_arranged(None, Some("q_c"), &text).unwrap_err().problem.contains("`u0/q_a[31:0]`"));
    assert!(read_arranged(None, Some("q_a"), &left).unwrap_err().problem.contains("no table"));

    let object = format!("{{\"before\": {left:?}, \"after\": {right:?}}}");
    assert_fails(&object, None, "--column");
    assert_eq!(read_arranged(None, Some("after"), &object).unwrap().readings, [right[..].into()]);
}

#[test]
fn containers_are_named_and_never_taken_for_raw_bytes() {
    let body = memory(1, 0.5);
    let starting = |start: &[u8]| [start, &body].concat();
    for (file, words) in [
        (starting(b"\x80\x04\x95\x00\x01\0\0\0\0\0\0"), "pickle"),
        ([&starting(b"\x80\x03C\xff")[..], b"q\0."].concat(), "pickle"),
        (b"(lp0\nI17\naI201\na.".to_vec(), "pickle"),
        (starting(b"\xfd7zXZ\0"), "unxz"),
        (starting(b"BZh91AY&SY"), "bunzip2"),
        (starting(b"\x28\xb5\x2f\xfd"), "unzstd"),
        (starting(b"\x1f\x8b\x08"), "gunzip"),
        (miniz_oxide::deflate::compress_to_vec_zlib(&body, 6), "zlib"),
        ([&starting(b"\0")[..], b"ustar", &body].concat(), "tar"),
        (starting(b"\x89HDF\r\n\x1a\n"), "HDF5"),
        (starting(b"MATLAB 5.0 MAT-file, Platform: GLNXA64"), "MATLAB file; export it as CSV"),
        (starting(b"\x32\0\0\0\x01\0\0\0\0\x01\0\0\0\0\0\0\x02\0\0\0x\0"), "MATLAB"),
        (npy("|O", false, "(2,)", body.clone()), "pickled objects"),
    ] {
        assert_fails(file, None, words);
    }
    let records = "S006000072616DB9\n".to_string()
        + &lines(&body, 16, |at, row| format!("S315{at:08X}{}00", hex::encode_upper(row)));
    assert_fails(records, Some(1), "objcopy -I srec");
}
