//! How a line is cut into cells: at a table's delimiter, or as a log into its words.

use crate::number::number;
use crate::text::{self, hex_digits};
use std::collections::BTreeMap;

/// What stands between the cells of a line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Table(char),
    Log {
        /// Whether a comma within a number is decimal.
        commas: bool,
        /// Whether lines end in their bytes as characters.
        characters: bool,
    },
}

/// Whether `cell` is a time of day, perhaps with its date.
pub(super) fn is_time(cell: &str) -> bool {
    let parts: Vec<&str> = cell.trim_end_matches(':').split(':').take(5).collect();
    matches!(parts[..], [_, minutes, _] | [_, minutes, _, _] if minutes.len() == 2)
        && cell.matches(',').count() <= 1
        && cell.chars().all(|character| character.is_ascii_digit() || ":.,-/+TZ[] ".contains(character))
}

/// Whether `cell` is a number or a word, or was one before it was damaged.
pub(super) fn is_value(cell: &str) -> bool {
    let other = || cell.matches(|digit: char| !digit.is_ascii_hexdigit() && !" ,x[]'".contains(digit)).count();
    let is_damaged = || cell.starts_with(|first: char| first.is_ascii_digit()) || cell.len() >= 6;
    hex_digits(cell).is_some()
        || number(cell).is_some()
        || cell.len() >= 16 && 16 * other() <= cell.len()
        || cell.len() >= 5 && other() == 0 && is_damaged()
}

/// The words of a list in a cell.
pub(super) fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split([' ', '\t', ',', ';', '[', ']', '\'']).filter(|item| !item.is_empty())
}

/// The digits of the values in `line`.
pub(super) fn weight(line: &str) -> usize {
    let pieces = line.split(|character: char| !character.is_alphanumeric() || character == 'x');
    pieces.filter(|piece| hex_digits(piece).is_some() || piece.len() >= 16 && is_value(piece)).map(str::len).sum()
}

/// A line like those that hold most of the digits in `top`.
pub(super) fn usual_line<'a>(top: &[&'a str]) -> Option<&'a str> {
    let mut forms: BTreeMap<usize, Vec<(usize, &str)>> = BTreeMap::new();
    let weighed: Vec<(usize, &str)> = top.iter().map(|&line| (weight(line), line)).filter(|line| line.0 > 0).collect();
    // The first line may be a header such as `0,1,2`.
    let has_others = weighed.iter().skip(1).any(|other| 8 * other.0 >= weighed[0].0);
    for &(weight, line) in weighed.iter().skip(usize::from(has_others && weighed[0].1.starts_with([',', ';', '\t']))) {
        forms.entry(words(line, false).len()).or_default().push((weight, line));
    }
    let mut lines = forms.into_values().max_by_key(|lines| lines.iter().map(|line| line.0).sum::<usize>())?;
    let mut last = lines.split_off(lines.len().saturating_sub(5).max(lines.len().min(2) - 1));
    last.sort_by_key(|line| line.0);
    Some(last[last.len() / 2].1)
}

fn words(line: &str, commas: bool) -> Vec<&str> {
    let mut words = Vec::new();
    for piece in line.split(|character: char| character.is_whitespace() || ";|=\"(){}<>".contains(character)) {
        if piece.bytes().all(|byte| byte.is_ascii_alphanumeric()) || is_time(piece) || commas && number(piece).is_some()
        {
            words.push(piece);
        } else {
            words.extend(piece.split("\\x").flat_map(|piece| piece.split([',', ':', '\'', '[', ']'])));
        }
    }
    words.retain(|word| word.contains(char::is_alphanumeric));
    words
}

/// Where a last column starts that shows the bytes of `line` as characters, in any order and code page.
fn characters(line: &str) -> Option<usize> {
    let shows = |&at: &usize| {
        let (words, length) = (|| line[..at].split_whitespace().rev(), line[at..].trim_start().chars().count());
        let hex = words().map_while(|word| hex::decode(word).ok()).flat_map(|word| word.into_iter().rev()).collect();
        let binary = words().map_while(|word| u8::from_str_radix(word, 2).ok().filter(|_| word.len() == 8)).collect();
        let bytes: Vec<u8> = Some(binary).filter(|all: &Vec<u8>| all.len() == length).unwrap_or(hex);
        let is_shown = |&byte: &u8| !byte.is_ascii_graphic() || line[at..].contains(char::from(byte));
        !bytes.is_empty() && length <= bytes.len() + 3 && bytes.iter().take(length.saturating_sub(3)).all(is_shown)
    };
    let gaps = line.match_indices(' ').map(|(at, _)| at).filter(|&at| line[at + 1..].starts_with([' ', '|', '>']));
    gaps.take(if line.len() <= 512 { 64 } else { 0 }).find(shows)
}

impl Syntax {
    /// The syntax of the lines in `top` that are like `usual`: as a table if they have a delimiter, and as a log.
    pub(super) fn of(usual: &str, top: &[&str]) -> (Option<Self>, Self) {
        let unquoted: String = usual.split('"').step_by(2).collect();
        let delimiter = [';', '\t', '|'].into_iter().find(|&delimiter| unquoted.contains(delimiter));
        // `205,7 206,1` and `205,7` have decimal commas; `205, 206`, `20571,20569` and `7,20571` have two cells.
        // So have lines such as `7,1` and `7,0`, if nothing but bits ever follows the comma.
        fn halves(piece: &str) -> Option<(f64, f64)> {
            piece.split_once(',').and_then(|(whole, part)| Some((whole.parse().ok()?, part.parse().ok()?)))
        }
        let near = |one: f64, other: f64| (one - other).abs() < 0.2 * one;
        let pieces: Vec<(f64, f64)> = unquoted.split_whitespace().filter_map(halves).collect();
        let wholes = top.iter().filter_map(|line| line.split_whitespace().find_map(halves));
        let wholes: Vec<(f64, f64)> = wholes.collect();
        let most = |count: usize| 4 * count > 3 * wholes.len();
        let commas = pieces.len() == unquoted.matches(',').count()
            && (pieces.len() > 1
                || pieces.len() == 1
                    && wholes.iter().any(|(_, part)| part.to_string().contains(|digit| digit > '1'))
                    && !most(1 + wholes.windows(2).filter(|pair| pair[0].0 + 1.0 == pair[1].0).count())
                    && most(wholes.iter().filter(|(whole, _)| near(pieces[0].0, *whole)).count())
                    && !most(wholes.iter().filter(|(whole, part)| near(*whole, *part)).count()));
        let table = delimiter.or((unquoted.contains(',') || unquoted.is_empty()).then_some(',')).map(Self::Table);
        let alike = top.iter().filter(|line| line.len().abs_diff(usual.len()) < 4).take(32);
        let (shown, all) = alike.fold((0, 0), |(shown, all), line| {
            (shown + usize::from(characters(line).is_some_and(|at| line[at..].trim().len() >= 6)), all + 1)
        });
        (table, Self::Log { commas, characters: 3 * shown > 2 * all })
    }

    /// The cells of `line`, without quotes.
    pub(super) fn cells(self, line: &str) -> Vec<&str> {
        match self {
            Self::Table(delimiter) => text::cells(line, &[delimiter]),
            Self::Log { commas, characters: shown } => {
                let ends = [shown.then(|| characters(line)).flatten(), line.find(" //"), line.find(" # ")];
                words(&line[..ends.into_iter().flatten().min().unwrap_or(line.len())], commas)
            }
        }
    }

    /// Whether `line` is rather a log with delimiters in it: a cell holds a value and something else.
    pub(super) fn splits_badly(self, line: &str) -> bool {
        self.cells(line).into_iter().any(|cell| {
            let parts = words(cell, false);
            (cell.contains(['=', ':']) || cell.contains([' ', '[', ']', '(', ')']) && !line.contains('"'))
                && parts.iter().any(|part| is_value(part))
                && number(cell).is_none()
        })
    }
}
