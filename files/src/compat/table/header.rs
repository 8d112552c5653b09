//! What the names of a table's columns mean.

use crate::number::number;
use pufkey_model::helper::Rings;

const RING: [&str; 4] = ["ring", "ro", "osc", "oscillator"];
const SAMPLE: [&str; 8] = ["sample", "run", "trial", "reading", "measurement", "time", "timestamp", "millis"];
const OTHER: [&str; 14] =
    ["id", "idx", "index", "no", "date", "chip", "device", "x", "y", "temp", "temperature", "voltage", "vcc", "vdd"];

/// What a column holds, by its name.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Counts. A name such as `ring7` or `sample 3` tells where the rings are.
    Counts(Rings),
    /// Something that describes each row, and so may tell where the rings are.
    Description(Rings),
}

pub(crate) fn role(name: &str) -> Role {
    let name = name.to_lowercase();
    let word = name.split(|character: char| !character.is_alphabetic()).next().unwrap_or("");
    let numbered = name.ends_with(|last: char| last.is_ascii_digit());
    let is_count = ["count", "freq", "hz"].iter().any(|unit| name.contains(unit));
    match () {
        _ if numbered && RING.contains(&word) => Role::Counts(Rings::Columns),
        _ if numbered && SAMPLE.contains(&word) => Role::Counts(Rings::Rows),
        _ if numbered || is_count => Role::Counts(Rings::Auto),
        _ if RING.contains(&word) => Role::Description(Rings::Rows),
        _ if SAMPLE.contains(&word) => Role::Description(Rings::Columns),
        _ if OTHER.contains(&word) => Role::Description(Rings::Auto),
        _ => Role::Counts(Rings::Auto),
    }
}

/// The 7 of a name such as `ring7`, if that is its only number.
pub(super) fn ring_number(name: &str) -> Option<f64> {
    let digits = name.trim_start_matches(|character: char| !character.is_ascii_digit());
    digits.parse::<u32>().ok().filter(|_| role(name) == Role::Counts(Rings::Columns)).map(f64::from)
}

/// Whether `values` are 0, 1, 2… or 1, 2, 3…, or at least eight that count up from elsewhere.
pub(super) fn counts_up(values: impl Iterator<Item = f64>) -> bool {
    let mut values = values.peekable();
    let Some(&first) = values.peek() else { return false };
    let length = values.try_fold(0.0, |index, value| (value == first + index).then_some(index + 1.0));
    length.is_some_and(|length| length >= if first == 0.0 || first == 1.0 { 2.0 } else { 8.0 })
}

/// Whether a line only numbers the columns, as pandas does when they have no names.
pub(super) fn is_numbering(cells: &[&str]) -> bool {
    cells == ["", "0"] || counts_up(cells.iter().filter_map(|cell| number(cell)))
}
