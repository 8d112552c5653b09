//! What a logger puts before and after the words of each line: times, levels, names, source locations, and the same
//! bytes as characters. No logger is known by name. A frame is what the lines of data have in common.

use super::dump::in_first_column;
use super::lists::Unwrapped;
use crate::error::{quote, Problem};
use crate::text::{self, hex_digits, Text};
use std::collections::BTreeMap;

/// The lines from which the frame is told.
const SURVEYED: usize = 4096;

/// A line, cut around its longest run of words.
struct Framed<'a> {
    prefix: &'a str,
    /// The digits of an address that stands right before the words.
    address: Option<&'a str>,
    words: &'a str,
    suffix: &'a str,
}

/// The pieces of `line` between spaces and commas, with their places.
fn tokens(line: &str) -> impl Iterator<Item = (usize, &str)> {
    let place = |at: &mut usize, token: &str| std::mem::replace(at, *at + token.len() + 1);
    let pieces = line.split([' ', '\t', ',']).scan(0, move |at, token| Some((place(at, token), token)));
    pieces.filter(|(_, token)| !token.is_empty())
}

/// `line` without a last column that shows its bytes as characters. That may be open at the end, or have no bars.
fn without_characters(line: &str) -> &str {
    let shows = |at: usize| {
        let bytes: Vec<u8> = line[..at]
            .split_whitespace()
            .rev()
            .map_while(|word| hex::decode(word).ok())
            .flat_map(|word| word.into_iter().rev())
            .collect();
        let column: Vec<u8> =
            line[at..].trim().trim_start_matches('|').bytes().filter(|byte| !b" |".contains(byte)).collect();
        let shown =
            bytes
                .iter()
                .filter(|byte| !b" |".contains(byte))
                .map(|&byte| if byte.is_ascii_graphic() { byte } else { b'.' });
        !bytes.is_empty()
            && shown.take(column.len()).eq(column.iter().rev().copied())
            && column.len() + 4 >= bytes.len() * 3 / 4
    };
    let gaps = line.match_indices(' ').map(|(at, _)| at).filter(|&at| line[at + 1..].starts_with([' ', '|']));
    gaps.take(24).find(|&at| line.len() <= 512 && shows(at)).map_or(line, |at| line[..at].trim_end())
}

impl<'a> Framed<'a> {
    fn of(line: &'a str) -> Option<Self> {
        let line = without_characters(line);
        let (mut run, mut best) = (None, (0, 0, 0));
        for (at, token) in tokens(line) {
            // A label may touch the first word, as in `data=8b`.
            let word = token.rsplit(['=', ':']).next().unwrap_or(token);
            let (start, digits) =
                run.filter(|_| word.len() == token.len()).unwrap_or((at + token.len() - word.len(), 0));
            run = hex_digits(word).map(|word| (start, digits + word.len()));
            best = run.map_or(best, |(start, digits)| {
                std::cmp::max_by_key((digits, start, at + token.len()), best, |run| run.0)
            });
        }
        let (1.., start, end) = best else { return None };
        let (prefix, words, suffix) = (line[..start].trim_end(), &line[start..end], line[end..].trim_start());
        let marked = prefix.strip_suffix([':', '|']).map(str::trim_end);
        let last = marked.and_then(|rest| rest.rsplit([' ', '\t', ']', '>']).next());
        let last = last.filter(|last| last.len() >= 3 || last.contains(char::is_numeric));
        let address = last.and_then(hex_digits);
        let prefix = marked
            .zip(last)
            .filter(|_| address.is_some())
            .map_or(prefix, |(rest, last)| &rest[..rest.len() - last.len()]);
        Some(Self { prefix: prefix.trim_end(), address, words, suffix })
    }

    /// What is left of the frame without its numbers.
    fn shape(&self) -> (String, String) {
        let wording =
            |part: &str| part.replace(|character: char| character.is_ascii_hexdigit() || character.is_whitespace(), "");
        (wording(self.prefix), wording(self.suffix))
    }

    /// Whether the frame cannot be a damaged part of the data, even if no other line vouches for it.
    fn is_set_apart(&self) -> bool {
        let is_name =
            |token: &str| token.len() >= 4 && token.chars().all(char::is_alphabetic) && hex_digits(token).is_none();
        let (before, after) =
            (self.prefix.rsplit(' ').next().unwrap_or(""), self.suffix.split(' ').next().unwrap_or(""));
        (before.is_empty() || before.ends_with([']', ':', '>', '=', ')', '-']) || is_name(before))
            && (after.is_empty() || after.starts_with(['(', '[', '<']) || is_name(after))
    }

    /// Whether words were left in the frame, as they are when damage has cut the run in two.
    fn hides_words(&self) -> bool {
        [self.prefix, self.suffix].into_iter().any(|part| {
            let words: Vec<bool> = tokens(part).map(|(_, token)| hex_digits(token).is_some()).collect();
            words.windows(3).any(|three| three == [true; 3])
        })
    }
}

/// The words of each line without the frame that most of them have. Other lines stay, for the parser to judge.
pub(crate) fn strip(text: &str) -> Unwrapped {
    let text: &str = &Text::new(text.replace('\u{a0}', " "));
    let surveyed: Vec<(&str, Framed)> =
        text::lines(text).take(SURVEYED).filter_map(|(_, line)| Some((line, Framed::of(line)?))).collect();
    let mut sizes = BTreeMap::new();
    surveyed.iter().for_each(|(_, line)| *sizes.entry(line.shape()).or_insert(0) += line.words.len());
    let (usual, size) = sizes.into_iter().max_by_key(|&(_, size)| size)?;
    let all: usize = surveyed.iter().map(|(_, line)| line.words.len()).sum();
    let framed: Vec<&(&str, Framed)> = surveyed.iter().filter(|(_, line)| line.shape() == usual).collect();
    let is_safe = |line: &Framed| !line.hides_words() && (framed.len() >= 3 || line.is_set_apart());
    // A table's cells are told apart by their columns, and a frame is set off by more than a comma.
    let is_table = usual.0.ends_with(',') || usual.1.starts_with([',', ';']);
    // Prose has words such as `a` and `face`.
    let is_prose = size < 2 * framed.len() || !framed.iter().any(|(_, line)| line.words.contains(char::is_numeric));
    if 2 * size <= all || is_table || is_prose || !framed.iter().all(|(_, line)| is_safe(line)) {
        return None;
    }
    let ticks = starts_with_ticks(&framed.iter().map(|(_, line)| line.words).collect::<Vec<_>>());
    if !ticks
        && framed
            .iter()
            .all(|(whole, line)| line.prefix.is_empty() && whole.ends_with(line.words) && !whole.contains('|'))
    {
        return None;
    }
    let stripped = text::rewrite(text, |_, line| {
        let Framed { address, words, .. } =
            Framed::of(line).filter(|line| line.shape() == usual && !line.hides_words())?;
        let words = words.split_once([' ', '\t']).filter(|_| ticks).map_or(words, |(_, rest)| rest);
        Some(address.map_or(words.into(), |address| format!("{address}: {words}").into()))
    });
    let example = [framed[0].1.prefix, framed[0].1.suffix].into_iter().find(|part| !part.is_empty());
    let note = example.map(|part| format!("passed over the text around each line's data, such as {}", quote(part)));
    Some((stripped, note.map(Problem::new)))
}

/// Whether each line starts with a rising count of time, which is neither a word nor an address.
fn starts_with_ticks(lines: &[&str]) -> bool {
    let tick = |line: &&str| {
        let mut words = line.split_whitespace();
        let (first, second) = (words.next()?, words.next()?);
        Some((first.parse::<u64>().ok()?, first.len() != second.len()))
    };
    let Some(ticks) = lines.iter().map(tick).collect::<Option<Vec<_>>>() else { return false };
    let stand_out = 2 * ticks.iter().filter(|(_, other_width)| *other_width).count() > ticks.len();
    ticks.len() >= 4 && stand_out && ticks.is_sorted_by_key(|(tick, _)| tick) && !in_first_column(&lines.join("\n"))
}
