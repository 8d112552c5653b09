//! Several readings in one file are kept apart, and one reading is never cut up.

use crate::samples::{boots, counts, dump, lines, memory, npy, rng, transposed};
use crate::{assert_fails, read, read_arranged};
use pufkey_lab::files::Reading;
use pufkey_model::bits;
use pufkey_model::helper::Readings;
use rand::Rng;

fn readings(boots: &[Vec<u8>]) -> Vec<Reading> {
    boots.iter().map(|boot| boot[..].into()).collect()
}

fn cells(boot: &[u8]) -> Vec<String> {
    (0..8 * boot.len()).map(|at| u8::from(bits::get(boot, at)).to_string()).collect()
}

/// The ways to keep `boots` in one file, by name.
fn files(boots: &[Vec<u8>]) -> Vec<(&'static str, Vec<u8>)> {
    let each = |form: &dyn Fn(usize, &[u8]) -> String| -> String {
        (1..).zip(boots).map(|(number, boot)| form(number, boot) + "\n").collect()
    };
    let across = |cell: &dyn Fn(&[u8], usize) -> String, rows: usize| -> String {
        (0..rows).map(|row| boots.iter().map(|boot| cell(boot, row)).collect::<Vec<_>>().join(",") + "\n").collect()
    };
    let (length, spaced) = (boots[0].len(), |boot: &[u8]| dump(boot, "spaced"));
    let by_bits = across(&|boot, row| u8::from(bits::get(boot, row)).to_string(), 8 * length);
    let names: Vec<String> = (1..=boots.len()).map(|number| format!("boot{number}")).collect();
    let long = |number: usize, boot: &[u8]| lines(boot, 4, |at, word| format!("{number},{at},0x{}", hex::encode(word)));
    let texts = vec![
        ("hex lines", each(&|_, boot| hex::encode(boot))),
        ("spaced lines", each(&|_, boot| spaced(boot).replace('\n', ""))),
        ("bit lines", each(&|_, boot| cells(boot).concat())),
        ("bit rows", each(&|_, boot| cells(boot).join(","))),
        ("a column in exponents", each(&|_, boot| cells(boot).join(",").replacen(',', "E+00,", 1))),
        ("float rows", each(&|_, boot| cells(boot).join(".0 ") + ".0")),
        ("numbered lines", each(&|number, boot| format!("boot {number}: {}", hex::encode(boot)))),
        (
            "labelled rows",
            "boot,response\n".to_string() + &each(&|number, boot| format!("{number},{}", hex::encode(boot))),
        ),
        (
            "logged lines",
            each(&|number, boot| format!("{number}.500 [INFO ] puf={} (src/main.rs:7)", hex::encode(boot))),
        ),
        ("long table", "boot,address,word\n".to_string() + &each(&|number, boot| long(number, boot).trim_end().into())),
        ("bit columns", by_bits.clone()),
        ("named columns", names.join(",") + "\n" + &by_bits),
        ("byte columns", across(&|boot, row| format!("{:02x}", boot[row]), length)),
        ("blocks", each(&|_, boot| spaced(boot))),
        ("commented blocks", each(&|number, boot| format!("# boot {number}\n{}", spaced(boot).trim_end()))),
        ("ruled blocks", each(&|_, boot| spaced(boot) + "-----")),
        ("run on", each(&|_, boot| spaced(boot).trim_end().into())),
        ("nested list", format!("{boots:?}")),
        ("a list a line", each(&|_, boot| format!("{boot:?}"))),
        ("printed by NumPy", each(&|_, boot| format!("[{}]", cells(boot).join(" ")))),
        ("JSON lines", each(&|number, boot| format!("{{\"boot\": {number}, \"puf\": \"{}\"}}", hex::encode(boot)))),
    ];
    let binary =
        [("raw", boots.concat()), ("npy", npy("|u1", false, &format!("({}, {length})", boots.len()), boots.concat()))];
    texts.into_iter().map(|(name, text)| (name, text.into_bytes())).chain(binary).collect()
}

#[test]
fn readings_are_found_however_they_lie() {
    let mut wrong = Vec::new();
    for (seed, (count, ones, noise)) in (0..).zip([(5, 0.5, 0.04), (2, 0.5, 0.08), (12, 0.3, 0.01)]) {
        let boots = boots(seed, count, ones, noise);
        for (name, file) in files(&boots) {
            match read(file) {
                Ok(found) if found.readings == readings(&boots) => {}
                other => wrong.push(format!("{name}, seed {seed}: {other:?}")),
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn short_responses_are_not_joined() {
    let short: Vec<Vec<u8>> = boots(1, 40, 0.5, 0.03).into_iter().map(|boot| boot[..8].to_vec()).collect();
    let in_bits: String = short.iter().map(|boot| cells(boot).concat() + "\n").collect();
    let as_array = npy("|u1", false, "(40, 8)", short.concat());
    for file in [in_bits.into_bytes(), lines(&short.concat(), 8, |_, boot| hex::encode(boot)).into_bytes(), as_array] {
        assert_eq!(read(file).unwrap().readings, readings(&short));
    }
    let words: Vec<Vec<u8>> = short.iter().map(|boot| boot[..4].to_vec()).collect();
    assert_eq!(read(lines(&words.concat(), 4, |_, boot| hex::encode(boot))).unwrap().readings, readings(&words));
}

#[test]
fn a_memory_with_stripes_or_fills_stays_one_reading() {
    let mut rng = rng(1);
    let striped = bits::pack((0..8192).map(|at| rng.gen_bool(if at / 64 % 2 == 0 { 0.15 } else { 0.85 })));
    let half_used = [memory(1, 0.5), vec![0; 256], [0xde, 0xad, 0xbe, 0xef].repeat(64), memory(2, 0.5)].concat();
    for bytes in [striped, half_used, memory(3, 0.1)] {
        for form in ["spaced", "wrapped", "bit lines", "xxd"] {
            assert_eq!(read(dump(&bytes, form)).unwrap().readings, [bytes[..].into()], "{form}");
        }
    }
}

#[test]
fn the_flag_settles_what_the_content_does_not() {
    let chips = [memory(1, 0.5), memory(2, 0.5), memory(3, 0.5)];
    let with = |how, text: &str| read_arranged(Some(how), None, text).unwrap();
    let by_lines = lines(&chips.concat(), 256, |_, chip| hex::encode(chip));
    let by_blocks: String = chips.iter().map(|chip| dump(chip, "spaced") + "\n").collect();
    for (text, how, flag) in
        [(&by_lines, Readings::Lines, "--readings lines"), (&by_blocks, Readings::Blocks, "--readings blocks")]
    {
        assert!(read(text).unwrap().notes[0].problem.contains(flag));
        assert_eq!(with(how, text).readings, readings(&chips));
        let whole = with(Readings::One, text);
        assert!(whole.readings == [chips.concat()[..].into()] && whole.notes.is_empty());
    }
    let by_columns: String =
        (0..256).map(|at| format!("{:02x} {:02x} {:02x}\n", chips[0][at], chips[1][at], chips[2][at])).collect();
    assert_eq!(with(Readings::Columns, &by_columns).readings, readings(&chips));
    assert!(read_arranged(Some(Readings::Lines), None, &chips[0]).unwrap_err().problem.contains("no lines"));
    assert_fails(by_blocks.replacen("\n\n", "\nwatchdog\n", 1), Some(17), "not hex");
}

#[test]
fn samples_of_rings_in_one_long_list_are_kept_apart() {
    let samples = transposed(&counts(1, 128, 4));
    let expected: Vec<Vec<f64>> =
        samples.iter().map(|sample| sample.iter().map(|&count| count.into()).collect()).collect();
    let list = |line: &dyn Fn(usize, usize, u32) -> String| -> String {
        (0..4 * 128).map(|at| line(at / 128, at % 128, samples[at / 128][at % 128]) + "\n").collect()
    };
    for file in [
        list(&|_, _, count| count.to_string()).into_bytes(),
        list(&|_, _, count| format!("{count:04X}")).into_bytes(),
        list(&|_, ring, count| format!("[INFO] RO {ring}: {count} Hz")).into_bytes(),
        format!("run,ring,count\n{}", list(&|run, ring, count| format!("{run},{ring},{count}"))).into_bytes(),
        samples.concat().into_iter().flat_map(u32::to_le_bytes).collect(),
    ] {
        assert_eq!(read(file).unwrap().counts.unwrap().samples().collect::<Vec<_>>(), expected);
    }
}

#[test]
fn the_majority_is_that_of_each_bit_and_a_tie_goes_to_the_first() {
    for count in 1..=18 {
        let voters: Vec<Reading> =
            (0..count).map(|seed| Reading::from(&memory(seed, 0.5)[..]).window(0, 300 + seed as usize)).collect();
        let vote = |at: usize| {
            let ones = voters.iter().filter(|voter| voter.get(at)).count();
            if 2 * ones == voters.len() {
                voters[0].get(at)
            } else {
                2 * ones > voters.len()
            }
        };
        assert_eq!(Reading::majority(&voters.iter().collect::<Vec<_>>()), (0..300).map(vote).collect(), "{count}");
    }
}
