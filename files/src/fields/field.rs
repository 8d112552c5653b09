//! What the values of one field show.

use super::hint::Hint;
use super::syntax::{is_time, is_value, items};
use super::table::Table;
use crate::error::quote;
use crate::grid::quartiles;
use crate::number::number;
use crate::text::{commonest, hex_digits};
use std::collections::HashMap;
use zeroize::Zeroizing;

/// The fewest steps or rows that show an order and no chance.
pub(super) const FEWEST: usize = 8;

/// How a field's values are written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Text,
    Binary,
    Decimal,
    Hex,
    /// Several numbers in a cell.
    List,
}

/// How a field goes on from row to row.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Course {
    Constant,
    /// In equal steps, as an index or an address does. It may stay for some rows, and start over.
    Counts,
    /// The same in any steps, as a time does.
    Rises,
    /// Its values stay for long or come round evenly, as a label's do.
    Repeats,
    /// In no order, as data does.
    Free,
}

/// One column of a table, or one place in the lines of a log.
pub(super) struct Field<'a> {
    pub at: usize,
    pub name: &'a str,
    pub hint: Hint,
    pub kind: Kind,
    pub course: Course,
    /// The length of its longer values, and whether all have it.
    pub digits: usize,
    pub is_padded: bool,
    /// Whether some have leading zeros, and whether most have neither a sign nor a point.
    pub has_zeros: bool,
    pub is_whole: bool,
    /// The number in each row, or the digits of a text. Not a number where there is none.
    pub values: Zeroizing<Vec<f64>>,
    pub quartiles: [f64; 3],
    /// The stretches of rows with one value, and how many there are until the first value comes again.
    pub runs: usize,
    pub round: usize,
}

/// A number for each of `items`, from 0 in the order in which they first come, and how often each comes.
pub(super) fn numbered<T: std::hash::Hash + Eq>(items: impl Iterator<Item = T>) -> (Vec<usize>, Vec<usize>) {
    let (mut numbers, mut sizes) = (HashMap::new(), Vec::new());
    let number = |item| {
        let number = *numbers.entry(item).or_insert(sizes.len());
        sizes.resize(numbers.len(), 0);
        sizes[number] += 1;
        number
    };
    (items.map(number).collect(), sizes)
}

pub(super) fn hex(word: &str) -> Option<f64> {
    u64::from_str_radix(hex_digits(word)?, 16).ok().map(|word| word as f64)
}

/// How `cells` are written, given the `radix` that the file states. A few stray digits do not change it.
pub(super) fn kind(cells: &[&str], radix: &str) -> Kind {
    let count = |holds: &dyn Fn(&str) -> bool| cells.iter().filter(|cell| holds(cell)).count();
    let is_decimal = |cell: &str| cell.len() <= 20 && cell.bytes().all(|digit| digit.is_ascii_digit());
    let is_hex = |cell: &str| hex_digits(cell).is_some() || cell.len() > 20 && number(cell).is_none();
    let hex = count(&|cell| !is_decimal(cell) && is_hex(cell));
    let prefix = |cell: &str| if cell.len() >= 10 && cell.starts_with("0b") { 2 } else { 0 };
    let digits = || cells.iter().flat_map(|cell| cell.bytes().skip(prefix(cell)).take(256));
    let (ones, others) = (digits().filter(|&it| it == b'1').count(), digits().filter(|it| !b"01".contains(it)).count());
    match () {
        _ if 2 * count(&is_value) < cells.len().max(1) => Kind::Text,
        _ if 2 * count(&|cell| cell.contains([' ', ',']) && number(cell).is_none()) > cells.len() => Kind::List,
        _ if radix == "HEX" && cells.iter().any(|cell| cell.len() > 1) => Kind::Hex,
        _ if 16 * others <= ones => Kind::Binary,
        _ if 10 * hex >= cells.len() || hex >= 3 && 100 * hex >= cells.len() => Kind::Hex,
        _ => Kind::Decimal,
    }
}

/// Whether the `words` of a `table` are hex though they have no letter: they are nearly all zeros, as idle memory is
/// and counts never are, or they follow the long addresses of a dump.
pub(super) fn are_memory(table: &Table, words: &[&str]) -> bool {
    let (digits, address) = (|| words.iter().flat_map(|word| word.bytes()), table.cell(0, 0));
    let is_dump = address.len() >= 7 && address.starts_with("000") && address != words[0] && !table.has_header;
    words[0].len().is_multiple_of(2) && (is_dump || 8 * digits().filter(|&it| it != b'0').count() < digits().count())
}

fn course(cells: &[&str], values: &[f64], kind: Kind) -> (Course, usize, usize) {
    let starts: Vec<usize> = (0..cells.len()).filter(|&row| row == 0 || cells[row] != cells[row - 1]).collect();
    let lengths = || starts.windows(2).map(|pair| pair[1] - pair[0]);
    let steps = || starts.windows(2).map(|pair| values[pair[1]] - values[pair[0]]);
    let (all, rising) = (starts.len() - 1, steps().filter(|&step| step > 0.0).count());
    // A step back to the first value starts another round.
    let rounds = starts.iter().skip(1).filter(|&&row| values[row] == values[0]).count();
    let is_wide = kind != Kind::Binary || cells.iter().any(|cell| cell.len() > 1);
    let counts = || {
        let usual = commonest(steps().map(f64::to_bits)).map_or(0.0, f64::from_bits);
        let even = steps().filter(|&step| step == usual).count();
        usual.fract() == 0.0
            && 5 * even >= 4 * (all - rounds)
            && (even >= 2 && is_wide && (even > rounds + 1 || (usual as u64).is_power_of_two())
                || usual == 1.0 && all == 1 && cells.len() == 2)
    };
    let repeats = || {
        let (sizes, turns) = (numbered(cells.iter()).1, numbered(starts.iter().map(|&row| cells[row])).0);
        let (least, most) = (sizes.iter().min().copied().unwrap_or(0), sizes.iter().max().copied().unwrap_or(0));
        let is_paced = lengths().min() == lengths().max();
        // Data stays too, where steady readings take turns. But it changes often, and in no fixed order or pace.
        let is_calm = all < 2 * FEWEST || is_paced && (0..=all).all(|turn| turns[turn] == turn % sizes.len());
        let stays = lengths().all(|length| length >= FEWEST) && (is_calm || kind == Kind::Text);
        let is_once = sizes.len() == starts.len() && lengths().all(|length| length > 1);
        let is_cycle = least >= 2 && most - least <= 1 && (sizes.len() > 2 || kind == Kind::Text || is_paced);
        // Many values in no order may as well be challenges, or the responses of a steady chip.
        (stays || is_once || is_cycle) && (sizes.len() < FEWEST || kind == Kind::Text)
    };
    let mostly_rises = 10 * rising >= 9 * all || rising + rounds == all && 4 * rising >= 3 * all;
    let course = match () {
        _ if all == 0 => Course::Constant,
        _ if (3 * rising >= 2 * all || rising == 0 || rising + rounds == all) && counts() => Course::Counts,
        _ if rising == all || is_wide && all >= FEWEST && mostly_rises => Course::Rises,
        _ if cells[1..].contains(&cells[0]) && repeats() => Course::Repeats,
        _ => Course::Free,
    };
    (course, starts.len(), starts.len() / (rounds + 1))
}

impl<'a> Field<'a> {
    pub(super) fn of(table: &Table<'a>, at: usize) -> Self {
        let (name, step) = (table.names[at], (table.rows.len() / 64) | 1);
        let some: Vec<&str> = table.column(at).step_by(step).filter(|cell| !cell.is_empty()).collect();
        let kind = kind(&some, table.radices.get(at).copied().unwrap_or(""));
        let value = |cell: &str| match kind {
            Kind::Hex => hex(cell),
            Kind::Text => cell.replace(|other: char| !other.is_ascii_digit(), "").parse().ok(),
            _ => number(cell),
        };
        let values = Zeroizing::new(Vec::from_iter(table.column(at).map(|cell| value(cell).unwrap_or(f64::NAN))));
        let mut lengths: Vec<usize> = some.iter().map(|cell| hex_digits(cell).unwrap_or(cell).len()).collect();
        lengths.sort_unstable();
        // One damaged value must not change the width.
        let ends = lengths.get(lengths.len() / 16).zip(lengths.iter().nth_back(usize::from(lengths.len() >= 16)));
        let (least, digits) = ends.map_or((0, 0), |(&least, &most)| (least, most));
        // A short row lacks some cells, and is taken to go on as the one before.
        let is_missing = |row: usize| row > 0 && table.rows[row].is_short && table.cell(row, at).is_empty();
        let cells: Vec<&str> =
            (0..values.len()).map(|row| table.cell(row - usize::from(is_missing(row)), at)).collect();
        let ((course, runs, round), is_padded) = (course(&cells, &values, kind), least == digits);
        let is_date = |cell: &str| cell.starts_with(char::is_numeric) && cell.matches(['-', '/', '.']).count() == 2;
        let hint =
            if kind == Kind::Text && (is_time(cells[0]) || is_date(cells[0])) { Hint::Time } else { Hint::of(name) };
        let is_whole = 4 * some.iter().filter(|cell| cell.contains(['.', '-'])).count() <= some.len();
        let has_zeros = some.iter().filter_map(|cell| hex_digits(cell)).any(|it| it.len() > 1 && it.starts_with('0'));
        let quartiles = quartiles(values.iter().step_by(step).copied());
        Self { at, name, hint, kind, course, digits, is_padded, has_zeros, is_whole, values, quartiles, runs, round }
    }

    /// Whether its numbers lie close together, as counts do.
    pub(super) fn is_clustered(&self) -> bool {
        let [low, median, high] = self.quartiles;
        self.kind == Kind::Decimal && median > 0.0 && high - low <= 0.5 * median
    }

    /// The words or counts in one of its cells.
    pub(super) fn words<'t>(&self, cell: &'t str) -> impl Iterator<Item = &'t str> {
        let is_one = self.kind != Kind::List && !cell.is_empty();
        items(if is_one { "" } else { cell }).chain(is_one.then_some(cell))
    }

    /// Whether it marks the rows that hold data.
    pub(super) fn is_gate(&self) -> bool {
        self.kind == Kind::Binary && matches!(self.hint, Hint::Valid | Hint::Clock)
    }

    pub(super) fn is_ordered(&self) -> bool {
        matches!(self.course, Course::Counts | Course::Rises)
    }

    /// Whether it has the number after its first, as one that numbers something does.
    pub(super) fn has_next(&self) -> bool {
        self.values.contains(&(self.values[0] + 1.0))
    }

    pub(super) fn range(&self) -> f64 {
        self.values.iter().copied().fold(f64::MIN, f64::max) - self.values.iter().copied().fold(f64::MAX, f64::min)
    }

    /// Whether its values are all the whole numbers of a range, in whatever order.
    pub(super) fn is_dense(&self) -> bool {
        let sizes = numbered(self.values.iter().map(|value| value.to_bits())).1;
        sizes.len() >= 2 * FEWEST && sizes.len() as f64 == self.range() + 1.0 && sizes.iter().all(|&it| it == sizes[0])
    }

    /// The bits of a bus named like `word[31:0]`.
    pub(super) fn width(&self) -> Option<usize> {
        let (high, low) = self.name.strip_suffix(']')?.rsplit_once('[')?.1.split_once(':')?;
        Some(usize::from(high.parse::<u8>().ok()?.abs_diff(low.parse().ok()?)) + 1).filter(|&width| width <= 64)
    }

    /// Its name or its number, as `--column` takes it.
    pub(super) fn label(&self) -> String {
        Some(self.name).filter(|name| !name.is_empty()).map_or((self.at + 1).to_string(), quote)
    }
}
