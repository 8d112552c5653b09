//! What the rows have in common, and what the other lines are.

use super::syntax::{is_value, weight};
use crate::error::{quote, Problem};
use crate::number::number;
use crate::text::{self, hex_digits, wording};

/// The form of the rows.
pub(super) struct Form<'a> {
    /// The cells of one of them.
    pub usual: Vec<&'a str>,
    is_table: bool,
    /// Whether the rows have lost a time stamp, which their header names.
    is_stamped: bool,
    /// The places of the values, and of the words between them.
    values: Vec<usize>,
    words: Vec<usize>,
    weight: usize,
    /// The place after the longest stretch of values.
    end: usize,
}

/// Whether `cell` is mostly digits, and no date.
fn has_digits(cell: &str) -> bool {
    let digits = cell.matches(|digit: char| digit.is_ascii_hexdigit() || digit == 'x').count();
    4 * digits >= 3 * cell.chars().count() && !cell.contains(['-', '/', ':']) && cell.matches('.').count() < 2
}

/// Whether `cells` number the columns from 0 or 1, as `b0,b1,b2` and the ruler above a dump do.
fn are_numbered(cells: &[&str], fewest: usize) -> bool {
    [10, 16].into_iter().any(|radix| {
        let is_prefix = |letter: char| radix == 10 && letter.is_alphabetic() || "+_.".contains(letter);
        let value =
            |cell: &&str| u32::from_str_radix(cell.trim_start_matches("0x").trim_start_matches(is_prefix), radix);
        let all: Vec<u32> = cells.iter().filter_map(|cell| value(cell).ok()).collect();
        let counts = |step| all.windows(2).all(|pair| pair[0].checked_add(step) == Some(pair[1]));
        let is_lettered = |cell: &&str| is_value(cell) && cell.starts_with(char::is_alphabetic);
        let has_others = cells.iter().any(|cell| is_value(cell) && value(cell).is_err());
        let is_ruler = all.len() >= fewest.max(cells.len() / 2) && all[0] <= 1 && [1, 2, 4, 8].into_iter().any(counts);
        // `0,1,ba02` is a row.
        let is_mixed = radix == 10 && cells.iter().any(|cell| number(cell).is_some()) && cells.iter().any(is_lettered);
        is_ruler && !has_others && !is_mixed
    })
}

impl<'a> Form<'a> {
    pub(super) fn of(usual: Vec<&'a str>, is_table: bool, is_stamped: bool) -> Self {
        let (values, words): (Vec<usize>, _) = (0..usual.len()).partition(|&at| is_value(usual[at]));
        let longest = values.chunk_by(|a, b| a + 1 == *b).max_by_key(|run| run.len());
        let (end, weight) = (longest.map_or(0, |run| run[run.len() - 1] + 1), usual.iter().map(|it| weight(it)).sum());
        Self { usual, is_table, is_stamped, values, words, weight, end }
    }

    /// A name for each field, if `cells` are a header. A ruler's names are empty.
    pub(super) fn header(&self, mut cells: Vec<&'a str>) -> Option<Vec<&'a str>> {
        let is_tick =
            |cell: &&str| hex_digits(cell.trim_start_matches(['+', '_', '.'])).is_some_and(|it| it.len() <= 8);
        let (usual, ticks) = (&self.usual, Vec::from_iter(cells.iter().copied().filter(is_tick)));
        if !self.is_table
            && are_numbered(&ticks, (cells.len() / 2).max(4))
            && !are_numbered(usual, 4)
            && !ticks[0].starts_with(char::is_alphabetic)
        {
            return Some(vec![""; usual.len()]);
        }
        match cells.len() as isize - usual.len() as isize {
            0 => {}
            1 if self.is_stamped => drop(cells.remove(0)),
            1.. if self.is_table => cells.truncate(usual.len()),
            // The rows end in a delimiter, or start with a number that has no name.
            -1 if self.is_table => cells.insert(if usual[cells.len()].is_empty() { cells.len() } else { 0 }, ""),
            _ => return None,
        }
        let is_name = |&&at: &&usize| {
            let (cell, below) = (cells[at], usual[at]);
            // Names such as `c1` pass for hex, but not above numbers of another length.
            let stands_out =
                cell.len() <= 4 && cell.len() != below.len() && number(below).is_some_and(|_| self.is_table);
            let is_word = cell.contains(char::is_alphabetic) && !cell.starts_with(char::is_numeric);
            let is_data = is_value(cell) || cell.len() >= 6 && has_digits(cell) || text::is_missing_value(cell);
            is_word && (!is_data || is_value(cell) && (stands_out || below.len() > 8 + cell.len()))
        };
        let names = self.values.iter().filter(is_name).count();
        let has_numbers = self.values.iter().any(|&at| number(cells[at]).is_some());
        let fewest = if names > 0 || cells[0].is_empty() { 1 } else { 3 };
        let is_numbered = are_numbered(&cells, fewest) && !are_numbered(usual, 2) && cells != *usual;
        (is_numbered || names > 0 && 2 * names >= self.values.len() && !has_numbers).then_some(cells)
    }

    /// Whether `cells` have values where the rows do: in some places, or with `wholly` in nearly all.
    pub(super) fn is_row(&self, cells: &[&str], wholly: bool) -> bool {
        let cell = |at: usize| cells.get(at).copied().unwrap_or("");
        let filled = self.values.iter().filter(|&&at| is_value(cell(at)) || text::is_missing_value(cell(at)));
        let needed = if wholly { (3 * self.values.len()).div_ceil(4) } else { 1 };
        let shorter = cells.len().min(self.usual.len());
        // `Size: 256` is no row like `PUF: 85acfd…`.
        let is_full = || 3 * cells.iter().map(|cell| weight(cell)).sum::<usize>() >= self.weight;
        cells[shorter..].iter().chain(&self.usual[shorter..]).all(|cell| cell.is_empty())
            && filled.take(needed).count() == needed
            && (self.words.iter().all(|&at| cell(at) == self.usual[at]) || self.is_table && !wholly || is_full())
    }

    /// Fills `cells` up with empty ones, if they are a row that lacks its last words.
    pub(super) fn fill(&self, cells: &mut Vec<&str>) -> bool {
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let after = self.usual[self.end..].iter().filter(|cell| !cell.is_empty()).count();
        let end = cells.len().saturating_sub(after);
        let is_alike = |at: usize| match is_value(self.usual[at]) {
            true => hex_digits(cells[at]).is_some() || number(cells[at]).is_some(),
            false => wording(cells[at]) == wording(self.usual[at]),
        };
        let is_short = (1..self.end).contains(&end) && (0..end).all(is_alike) && is_value(cells[end - 1]);
        is_short.then(|| drop(cells.splice(end..end, std::iter::repeat_n("", self.end - end)))).is_some()
    }

    /// What is wrong with a `line` of this `content` and these `cells`, which is no row.
    pub(super) fn fault(&self, line: usize, content: &str, cells: &[&str]) -> Problem {
        let (found, width) = (cells.len(), self.usual.len());
        let is_hex = self.usual.iter().any(|cell| hex_digits(cell).is_some() && cell.contains(char::is_alphabetic));
        let cause = match found != width && self.resembles(cells) && (self.is_table || is_value(cells[found - 1])) {
            true => format!("the other rows have {width} cells and it has {found}"),
            false => format!("{} is not {} like the rest", quote(content), if is_hex { "hex data" } else { "a row" }),
        };
        Problem::at(line, format!("{cause}; repair the line or capture again"))
    }

    /// Whether `cells` are rather a damaged row than a title.
    pub(super) fn resembles(&self, cells: &[&str]) -> bool {
        let values: usize = cells.iter().filter(|cell| has_digits(cell)).map(|cell| cell.len()).sum();
        let all: usize = cells.iter().map(|cell| cell.len()).sum();
        let is_numbered = |cell: &&str| cell.contains(char::is_numeric) && wording(cell) == wording(self.usual[0]);
        2 * values >= self.weight.max(1) && 3 * values >= 2 * all
            || values >= (3 * self.weight / 4).max(26)
            || self.is_row(cells, false) && (self.is_table || !self.words.is_empty() || 3 * values >= self.weight)
            || self.is_table && self.words.first() == Some(&0) && cells.first().is_some_and(is_numbered)
    }
}
