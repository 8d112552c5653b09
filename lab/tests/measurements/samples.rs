//! Synthetic measurements, written in every form that the readers take.

use pufkey_lab::files::{Device, Named};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// So many `bytes`, whose bits are ones with chance `ones`.
pub(crate) fn noise(seed: u64, ones: f64, bytes: usize) -> Vec<u8> {
    let mut rng = rng(seed);
    pufkey_model::bits::pack((0..8 * bytes).map(|_| rng.gen_bool(ones)))
}

/// 256 bytes of such [`noise`].
pub(crate) fn memory(seed: u64, ones: f64) -> Vec<u8> {
    noise(seed, ones, 256)
}

/// A chip whose later readings have `noise` wrong. `ones` gives a bit's chance from the bits before it.
pub(crate) fn device(
    rng: &mut ChaCha8Rng,
    number: usize,
    [readings, bits]: [usize; 2],
    noise: f64,
    ones: impl Fn(&[bool]) -> f64,
) -> Device {
    let mut cells = Vec::new();
    (0..bits).for_each(|_| cells.push(rng.gen_bool(ones(&cells))));
    let reading = |index| {
        let reading = cells.iter().map(|&cell| cell ^ (index > 0 && rng.gen_bool(noise))).collect();
        Named { name: format!("chip{number}/{index}"), reading }
    };
    let readings = (0..readings).map(reading).collect();
    Device { name: format!("chip{number}"), readings, duplicates: vec![], ring_means: None }
}

/// A line for each `width` bytes, made from their offset and their values.
pub(crate) fn lines(bytes: &[u8], width: usize, line: impl Fn(usize, &[u8]) -> String) -> String {
    bytes.chunks(width).enumerate().map(|(index, chunk)| line(index * width, chunk) + "\n").collect()
}

fn each(bytes: &[u8], separator: &str, form: impl Fn(u8) -> String) -> String {
    bytes.iter().map(|&byte| form(byte)).collect::<Vec<_>>().join(separator)
}

fn spaced(bytes: &[u8]) -> String {
    each(bytes, " ", |byte| format!("{byte:02X}"))
}

fn characters(bytes: &[u8]) -> String {
    each(bytes, "", |byte| if (32..127).contains(&byte) { char::from(byte) } else { '.' }.into())
}

fn word(bytes: &[u8]) -> u32 {
    u32::from_be_bytes(bytes.try_into().unwrap())
}

pub(crate) fn hexdump_line(at: usize, row: &[u8]) -> String {
    format!("{at:08x}  {}  {}  |{}|", spaced(&row[..8]), spaced(&row[8..]), characters(row))
}

/// The text forms of `bytes`, by name.
pub(crate) fn dumps(bytes: &[u8]) -> Vec<(&'static str, String)> {
    let pairs = |row: &[u8]| row.chunks(2).map(hex::encode).collect::<Vec<_>>().join(" ");
    let listed = |row: &[u8]| each(row, ", ", |byte| format!("0x{byte:02x}")) + ",";
    let serial = |stamp: &str| {
        let data = lines(bytes, 16, |_, row| format!("{stamp}{}", spaced(row)));
        format!("{stamp}SRAM PUF v1.2\n{stamp}Size: 256\n{stamp}Chip ID: 1e950f\n{data}{stamp}Done.\n")
    };
    let swapped = |row: &[u8]| pairs(&row.chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect::<Vec<_>>());
    vec![
        ("one line", hex::encode(bytes)),
        ("one number", format!("0x{}", hex::encode_upper(bytes))),
        ("wrapped", lines(bytes, 30, |_, row| hex::encode(row))),
        ("spaced", lines(bytes, 16, |_, row| spaced(row) + " ")),
        ("colons", lines(bytes, 16, |_, row| spaced(row).replace(' ', ":"))),
        ("0x", lines(bytes, 8, |_, row| listed(row))),
        ("escapes", each(bytes, "", |byte| format!("\\x{byte:02x}"))),
        ("short bytes", lines(bytes, 16, |_, row| each(row, " ", |byte| format!("{byte:X}")))),
        ("short words", lines(bytes, 4, |_, row| format!("{:x}", word(row)))),
        ("labelled", format!("boot 7\nPUF: {}\n", hex::encode(bytes))),
        ("commented", format!("# chip 4\n{}", lines(bytes, 16, |at, row| format!("{} // row {at}", spaced(row))))),
        (
            "C",
            format!(
                "#include <stdint.h>\n/* 1, 2 */\nconst uint8_t puf[256] = {{\n{}}};\n",
                lines(bytes, 12, |_, row| listed(row))
            ),
        ),
        (
            "C words",
            format!("uint32_t puf[] =\n{{ // cold\n{}}};", lines(bytes, 4, |_, row| format!("{:#x}UL,", word(row)))),
        ),
        ("Python", format!("{bytes:?}")),
        ("xxd", lines(bytes, 16, |at, row| format!("{at:08x}: {}  {}", pairs(row), characters(row)))),
        ("hexdump -C", lines(bytes, 16, hexdump_line) + "00000100\n"),
        ("hexdump", lines(bytes, 16, |at, row| format!("{at:07x} {}", swapped(row))) + "0000100\n"),
        ("od", lines(bytes, 16, |at, row| format!("{at:07o} {}", spaced(row))) + "0000400\n"),
        ("address:word", lines(bytes, 4, |at, row| format!("{:x}:{:x}", 0x2000_0000 + at, word(row)))),
        ("index:byte", lines(bytes, 1, |at, row| format!("{at}:{}", spaced(row)))),
        ("address word", lines(bytes, 4, |at, row| format!("{:#010x} {:#010x}", 0x2000_0000 + at, word(row)))),
        ("element", lines(bytes, 1, |at, row| format!("sram[{at}] = {:#x}", row[0]))),
        (
            "gdb",
            lines(bytes, 8, |at, row| format!("{:#x} <heap+{at}>:\t{}", 0x800 + at, listed(row).replace(", ", "\t"))),
        ),
        ("banners", serial("")),
        ("Arduino IDE", serial("12:34:56.789 -> ")),
        ("minicom", serial("[2024-03-01 12:34:56] ")),
        ("ESP-IDF", serial("\x1b[0;32mI (312) puf: ")),
        ("bits", each(bytes, "", |byte| format!("{byte:08b}"))),
        ("bit lines", lines(bytes, 1, |_, row| format!("{:08b}", row[0]))),
        ("short bit lines", lines(bytes, 1, |_, row| format!("{:b}", row[0]))),
        ("0b", each(bytes, " ", |byte| format!("{byte:#010b}"))),
        (
            "bit cells",
            lines(bytes, 1, |_, row| each(format!("{:08b}", row[0]).as_bytes(), ",", |bit| char::from(bit).into())),
        ),
    ]
}

pub(crate) fn dump(bytes: &[u8], name: &str) -> String {
    dumps(bytes).into_iter().find(|form| form.0 == name).unwrap().1
}

/// `text` as different systems save it.
pub(crate) fn encodings(text: &str) -> Vec<Vec<u8>> {
    let (crlf, marked) = (text.replace('\n', "\r\n"), format!("\u{feff}{text}"));
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    vec![
        text.into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \r\r\r\n\n").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&crlf, u16::to_le_bytes),
        marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        crlf.into(),
        marked.into(),
    ]
}

/// Counts near 20,000, by ring and sample.
pub(crate) fn counts(seed: u64, rings: usize, samples: usize) -> Vec<Vec<u32>> {
    let mut rng = rng(seed);
    let ring = |_| {
        let own = rng.gen_range(19_700..20_300);
        (0..samples).map(|_| own + rng.gen_range(0..8)).collect()
    };
    (0..rings).map(ring).collect()
}

pub(crate) fn transposed(table: &[Vec<u32>]) -> Vec<Vec<u32>> {
    (0..table[0].len()).map(|column| table.iter().map(|row| row[column]).collect()).collect()
}

/// The text forms of a table of counts, by name.
pub(crate) fn tables(counts: &[Vec<u32>]) -> Vec<(&'static str, String)> {
    let write = |table: &[Vec<u32>], start: &dyn Fn(usize) -> String, separator: &str, cell: fn(&u32) -> String| {
        let row = |(index, row): (usize, &Vec<u32>)| {
            start(index) + &row.iter().map(cell).collect::<Vec<_>>().join(separator) + "\n"
        };
        table.iter().enumerate().map(row).collect::<String>()
    };
    let names = |name: &str, count: usize| (0..count).map(|index| format!(",{name}{index}")).collect::<String>() + "\n";
    let (wide, none, plain) = (transposed(counts), |_| String::new(), u32::to_string);
    let (index, comma) =
        (|index| format!("{index},"), |count: &u32| (f64::from(*count) / 100.0).to_string().replace('.', ","));
    let (rings, samples) = (counts.len(), wide.len());
    vec![
        ("plain", write(counts, &none, ",", plain)),
        ("wide", write(&wide, &none, ", ", plain)),
        ("trailing comma", write(counts, &none, ",", plain).replace('\n', ",\n")),
        ("tabs", write(counts, &none, "\t", plain)),
        ("savetxt", write(counts, &none, " ", |count| format!("{:.6e}", f64::from(*count)))),
        ("decimal commas", write(counts, &none, ";", comma)),
        ("decimal commas and spaces", write(&wide, &none, " ", comma)),
        ("thousands", write(counts, &none, ",", |count| format!("\"{},{:03}.0\"", count / 1000, count % 1000))),
        ("header", format!("ring{}{}", names("sample", samples), write(counts, &index, ",", plain))),
        (
            "title",
            format!(
                "Chip 7 at 25 °C\n\nname{}{}",
                names("s", samples),
                write(counts, &|at| format!("RO_{at},"), ",", plain)
            ),
        ),
        (
            "units",
            format!("ring{}-{}\n{}", names("sample", samples), ",-".repeat(samples), write(counts, &index, ",", plain)),
        ),
        ("pandas", names("", samples) + &write(counts, &index, ",", plain)),
        ("wide pandas", names("", rings) + &write(&wide, &index, ",", plain)),
        (
            "log",
            format!(
                "time,temp{}{}",
                names("ro", rings),
                write(&wide, &|_| "2024-03-01 12:00:00,25.5,".into(), ",", plain)
            ),
        ),
        ("serial", format!("ready\n{}done\n", write(counts, &|at| format!("12:00:00.100 -> ring {at}: "), " ", plain))),
    ]
}

/// A NumPy file, laid out as its specification says.
pub(crate) fn npy(element: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header =
        format!("{:<117}\n", format!("{{'descr': '{element}', 'fortran_order': {order}, 'shape': {shape}, }}"));
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes()].concat().into_iter().chain(data).collect()
}

/// `count` noisy readings of one [`memory`].
pub(crate) fn boots(seed: u64, count: u64, ones: f64, noise: f64) -> Vec<Vec<u8>> {
    (0..count)
        .map(|boot| pufkey_model::bits::xor(&memory(seed, ones), &memory(1000 * seed + boot + 500, noise)))
        .collect()
}

/// `bytes` amid what instruments and loggers add, and in other spellings, by name.
pub(crate) fn wrapped(bytes: &[u8]) -> Vec<(&'static str, String)> {
    let bit = |at: usize| u8::from(pufkey_model::bits::get(bytes, at));
    let cells =
        |form: &dyn Fn(usize, u8) -> String| (0..8 * bytes.len()).map(|at| form(at, bit(at))).collect::<String>();
    let ila = |radix: &str, cell: &dyn Fn(u32) -> String| {
        format!("Sample in Buffer,Sample in Window,TRIGGER,u0/word[31:0],valid\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,{radix},HEX\n")
            + &lines(bytes, 4, |at, row| format!("{0},{0},{1},{2},1", at / 4, u8::from(at == 0), cell(word(row))))
    };
    let ruler = spaced(&(0..16).collect::<Vec<_>>());
    let defmt = |at: usize, row: &[u8]| {
        format!("0.{:06} [INFO ] {:x}: {} (app src/main.rs:24)", 1000 + 23 * at, 0x2000_4000 + at, spaced(row))
    };
    let zephyr = |_, row: &[u8]| {
        let (left, right) = row.split_at(8);
        format!("{:30}{}  {} |{} {}", "", spaced(left), spaced(right), characters(left), characters(right))
    };
    vec![
        ("ILA", ila("HEX", &|word| format!("{word:08x}"))),
        ("ILA in binary", ila("BINARY", &|word| format!("{word:032b}"))),
        ("ILA unsigned", ila("UNSIGNED", &|word| word.to_string())),
        ("ILA signed", ila("SIGNED", &|word| (word as i32).to_string())),
        (
            "ILA with pauses",
            "Sample in Buffer,data[7:0],valid\nRadix - UNSIGNED,HEX,HEX\n".to_string()
                + &lines(bytes, 1, |at, row| format!("{},00,0\n{},{:02x},1", 2 * at, 2 * at + 1, row[0])),
        ),
        (
            "Saleae serial",
            "name,type,start_time,duration,\"data\"\n".to_string()
                + &lines(bytes, 1, |at, row| {
                    format!("\"Async Serial\",\"data\",{:.7},8.2e-05,0x{:02X}", 0.1 + 87e-6 * at as f64, row[0])
                }),
        ),
        (
            "Saleae 1",
            "Time [s],Value,Parity Error,Framing Error\n".to_string()
                + &lines(bytes, 1, |at, row| format!("{:.7},0x{:02X},,", 0.1 + 87e-6 * at as f64, row[0])),
        ),
        (
            "clocked wire",
            "Time [s],clk,data\n".to_string() + &cells(&|at, bit| format!("{at}.0,0,{bit}\n{at}.5,1,{bit}\n")),
        ),
        ("pandas", ",bit\n".to_string() + &cells(&|at, bit| format!("{at},{bit}\n"))),
        ("defmt", "0.000000 [DEBUG] clocks set (app src/clock.rs:12)\n".to_string() + &lines(bytes, 16, defmt)),
        ("Python logging", lines(bytes, 16, |_, row| format!("INFO:root:sram {}", hex::encode(row)))),
        ("syslog", lines(bytes, 16, |at, row| format!("Mar  1 12:00:{:02} pi puf[812]: {}", at / 16, spaced(row)))),
        ("Zephyr", "[00:00:00.001,000] <inf> app: sram\n".to_string() + &lines(bytes, 16, zephyr)),
        (
            "ruler",
            format!("     {ruler}\n") + &lines(bytes, 16, |at, row| format!("{:04X} {}", 0x100 + at, spaced(row))),
        ),
        (
            "hex editor",
            format!("Offset(h) {ruler}\n\n")
                + &lines(bytes, 16, |at, row| format!("{at:08X}  {}  {}", spaced(row), characters(row))),
        ),
        ("readmemh", "@00000000\n".to_string() + &lines(bytes, 4, |_, row| hex::encode(row))),
        ("readmemh in rows", lines(bytes, 16, |at, row| format!("@{at:x} {} // row", spaced(row)))),
        (
            "Verilog literals",
            lines(bytes, 4, |_, row| format!("32'h{}_{}", hex::encode(&row[..2]), hex::encode(&row[2..]))),
        ),
        ("savetxt", cells(&|_, bit| format!("{bit}.000000000000000000e+00\n"))),
        ("floats", cells(&|_, bit| format!("{bit}.0,"))),
        ("truth values", cells(&|_, bit| ["False\n", "True\n"][usize::from(bit)].into())),
        ("signs", cells(&|_, bit| ["-1 ", "1 "][usize::from(bit)].into())),
        ("a bit a byte", cells(&|at, bit| format!("0{bit}{}", if at % 16 == 15 { '\n' } else { ' ' }))),
        ("extended bits", lines(bytes, 1, |_, row| format!("{:b} ", i16::from(row[0] as i8)))),
        ("extended hex", lines(bytes, 16, |_, row| each(row, " ", |byte| format!("{:02X}", i32::from(byte as i8))))),
    ]
}
