//! Known readings in generated layouts are read right, or the user is asked and the answer reads them right.

use crate::read_arranged;
use crate::samples::rng;
use pufkey_lab::files::{Measurement, Reading};
use pufkey_model::helper::Readings;
use rand::seq::SliceRandom;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// A name, and for each row the cells under it.
type Field = (String, Vec<Vec<String>>);

/// A file, the `--column` of its data, and its readings.
struct Layout {
    text: String,
    column: String,
    readings: Vec<Reading>,
}

/// One of the names that tell a field's role, or one that tells nothing.
fn name(rng: &mut ChaCha8Rng, telling: &[&str]) -> String {
    let letters: Vec<char> =
        ["ghjklmnpqsuvwz", "абвгдежзик", "温度応答挑戦番号"].choose(rng).unwrap().chars().collect();
    match rng.gen_bool(0.3) {
        true => telling.choose(rng).unwrap().to_string(),
        false => (0..rng.gen_range(4..8)).map(|_| letters.choose(rng).unwrap()).collect(),
    }
}

/// The cells of each row of each reading, and the bits of each reading.
fn data(
    rng: &mut ChaCha8Rng,
    count: usize,
    rows: usize,
    words: usize,
    bits: usize,
) -> (Vec<Vec<Vec<String>>>, Vec<Reading>) {
    let (noise, prefix) =
        (*[0.0, 0.01, 0.08].choose(rng).unwrap(), if bits > 1 && rng.gen_bool(0.3) { "0x" } else { "" });
    let rings: Vec<i32> = (0..rows).map(|_| rng.gen_range(19_700..20_300)).collect();
    let cells: Vec<bool> = (0..rows * words * bits).map(|_| rng.gen()).collect();
    let reading = |_| {
        if bits == 0 {
            let speed = rng.gen_range(-200..200);
            let counts: Vec<i32> = rings.iter().map(|ring| ring + speed + rng.gen_range(0..20)).collect();
            let signs = counts.chunks(2).map(|pair| pair[0] > pair[1]).collect();
            return (counts.iter().map(|count| vec![count.to_string()]).collect(), signs);
        }
        let cells: Vec<bool> = cells.iter().map(|cell| cell ^ rng.gen_bool(noise)).collect();
        let digit = |bits: &[bool]| format!("{:x}", bits.iter().fold(0, |digit, &bit| 2 * digit + u8::from(bit)));
        let word = |word: &[bool]| prefix.to_string() + &word.chunks(4).map(digit).collect::<String>();
        (
            cells.chunks(words * bits).map(|row| row.chunks(bits).map(word).collect()).collect(),
            cells.into_iter().collect(),
        )
    };
    (0..count).map(reading).unzip()
}

fn layout(seed: u64) -> Layout {
    let rng = &mut rng(seed);
    // Words of no bits are counts.
    let (words, bits) =
        *[(1, 0), (1, 0), (1, 1), (1, 8), (1, 16), (1, 32), (8, 8), (16, 8), (4, 32), (1, 256)].choose(rng).unwrap();
    let rows =
        if bits == 0 { *[64, 128, 200].choose(rng).unwrap() } else { (256 << rng.gen_range(0..3)) / (words * bits) };
    let (conditions, repeats) = (rng.gen_range(1..=2), *[1, 2, 3, 5].choose(rng).unwrap());
    let (count, style) = (conditions * repeats, rng.gen_range(0..8));
    let (cells, readings) = data(rng, count, rows, words, bits);
    // The readings follow each other, or take turns row by row.
    let take_turns = rng.gen_bool(0.15);
    let place = |at: usize| if take_turns { (at % count, at / count) } else { (at / rows, at % rows) };
    let places: Vec<(usize, usize)> = (0..count * rows).map(place).collect();
    let mut fields: Vec<Field> = Vec::new();
    let mut add = |rng: &mut ChaCha8Rng, chance: f64, names: &[&str], cell: &dyn Fn(usize, usize, usize) -> String| {
        if rng.gen_bool(chance) {
            let cells = places.iter().enumerate().map(|(at, &(reading, row))| vec![cell(at, reading, row)]);
            fields.push((name(rng, names), cells.collect()));
        }
    };
    let (first, base) = (rng.gen_range(0..2), 0x2000_0000 * rng.gen_range(0..2));
    let noise: Vec<u64> = places.iter().map(|_| rng.gen()).collect();
    match rng.gen_bool(0.5) {
        true => add(rng, 0.7, &["index", "idx"], &|_, _, row| (first + row).to_string()),
        false => add(rng, 0.7, &["address", "offset"], &|_, _, row| format!("{:#011x}", base + 16 * row)),
    }
    let labelled = if take_turns { 1.0 } else { 0.7 };
    add(rng, labelled, &["run", "boot"], &|_, reading, _| (first + reading % repeats).to_string());
    let levels = *[["25.0", "85.0"], ["1.2", "1.08"], ["-40", "125"], ["cold", "hot"]].choose(rng).unwrap();
    add(rng, labelled, &["temperature", "vcc"], &|_, reading, _| levels[reading / repeats].into());
    add(rng, 0.3, &["time"], &|at, _, _| format!("{:.3}", 7.0 + 0.013 * at as f64 + (noise[at] % 9) as f64 / 1000.0));
    add(rng, 0.3, &["gate", "mode"], &|_, _, _| "on".into());
    // Without names, a challenge as wide as a word is one more word to any reader.
    let widths: Vec<usize> = [3, 4, 8, 16].into_iter().filter(|digits| style < 6 || 4 * digits != bits).collect();
    let digits = *widths.choose(rng).unwrap();
    add(rng, 0.4, &["challenge", "chal"], &|_, _, row| format!("{:016x}", noise[row])[..digits].into());
    let own = name(rng, if bits == 0 { &["count", "freq"] } else { &["data", "resp"] });
    fields.push((own.clone(), places.iter().map(|&(reading, row)| cells[reading][row].clone()).collect()));
    fields.shuffle(rng);

    let between = *if !(3..6).contains(&style) { &[",", ";", "\t", " ", ", ", " | "][..] } else { &[" ", ", ", "; "] }
        .choose(rng)
        .unwrap();
    let names = |(name, cells): &Field| match cells[0].len() {
        1 => name.clone(),
        all => Vec::from_iter((0..all).map(|at| format!("{name}{at}"))).join(between),
    };
    let line = |at: usize| {
        let field = |(name, cells): &Field| match style {
            3 => format!("{name}={}", cells[at].join(" ")),
            4 => format!("{name}: {}", cells[at].join(" ")),
            5 => format!("\"{name}\": \"{}\"", cells[at].join(" ")),
            _ => cells[at].join(between),
        };
        let fields = Vec::from_iter(fields.iter().map(field));
        if style == 5 {
            format!("{{{}}}\n", fields.join(", "))
        } else {
            fields.join(between) + "\n"
        }
    };
    let header = if style < 3 { Vec::from_iter(fields.iter().map(names)).join(between) + "\n" } else { String::new() };
    let before = fields.iter().take_while(|field| field.0 != own).count();
    let column = match style {
        0..3 if words > 1 => format!("{own}0..{own}{}", words - 1),
        0..6 => own,
        _ => format!("{}..{}", before + 1, before + words),
    };
    Layout { text: header + &(0..places.len()).map(line).collect::<String>(), column, readings }
}

/// The files that were read unasked, and what went wrong with any.
fn read_layouts(seeds: impl Iterator<Item = u64>) -> (usize, Vec<String>) {
    let (mut unasked, mut wrong) = (0, Vec::new());
    for seed in seeds {
        let Layout { text, column, readings } = layout(seed);
        let is_right = |found: &Measurement| found.readings == readings;
        let mut found = read_arranged(None, None, &text);
        unasked += usize::from(found.is_ok());
        let column = found.as_ref().is_err_and(|error| error.problem.contains("--column")).then_some(&*column);
        if column.is_some() {
            found = read_arranged(None, column, &text);
        }
        // The user knows which of the answers in a question is the true one.
        let answers = [
            ("one", Readings::One),
            ("lines", Readings::Lines),
            ("blocks", Readings::Blocks),
            ("columns", Readings::Columns),
        ];
        let offered = answers.into_iter().filter(|(word, _)| {
            found.as_ref().is_err_and(|error| error.problem.contains(&format!("--readings {word}")))
        });
        let mut answered = offered.filter_map(|(_, how)| read_arranged(Some(how), column, &text).ok());
        if !found.as_ref().is_ok_and(is_right) && !answered.any(|found| is_right(&found)) {
            let (found, top) = (
                found.map(|found| (found.readings.len(), found.readings[0].len())),
                Vec::from_iter(text.lines().take(3)).join("\n"),
            );
            wrong.push(format!("seed {seed}: {found:?} for {:?}\n{top}", (readings.len(), readings[0].len())));
        }
    }
    (unasked, wrong)
}

#[test]
fn no_layout_is_misread_and_every_question_has_an_answer() {
    // Readings of two rows, steady ones that take turns, and rows that look like a header, counts or fractions.
    let rare = [1856, 1915, 2983, 4062, 4765, 4981, 6554, 9451, 10_344, 32_428, 34_880, 123_377, 224_938, 562_767];
    // Text with few digits in another script, a few steady words beside a longer challenge, and some that lie close.
    let rare = rare.into_iter().chain([309_132, 340_522, 474_310]);
    let (unasked, wrong) = read_layouts((0..1000).chain(rare));
    assert!(wrong.is_empty(), "{} are wrong:\n{}", wrong.len(), wrong.join("\n"));
    assert!(unasked >= 500, "only {unasked} were read without a question");
}

mod thorough {
    #[test]
    #[ignore = "needs PUFKEY_THOROUGH"]
    fn many_more_layouts_are_read_right() {
        assert_eq!(super::read_layouts(1000..20_000).1.join("\n"), "");
    }
}
