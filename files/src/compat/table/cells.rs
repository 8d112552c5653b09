//! The cells of a table's line.

use crate::number::number;
use crate::text;

/// What stands between cells.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Delimiter {
    /// White space, a colon or an equals sign, as a program prints them.
    Space,
    Character(char),
}

impl Delimiter {
    /// The delimiter that one line suggests.
    pub(super) fn of(line: &str) -> Self {
        let unquoted: String = line.split('"').step_by(2).collect();
        if let Some(delimiter) = [';', '\t', '|'].into_iter().find(|&delimiter| unquoted.contains(delimiter)) {
            return Self::Character(delimiter);
        }
        let pieces = || unquoted.rsplit(": ").next().unwrap_or("").split_whitespace();
        let is_number =
            |piece: &str| piece.matches(',').count() <= 1 && !piece.ends_with(',') && number(piece).is_some();
        // `205,7 206,1` and `205,7` have decimal commas; `205, 206`, `20571,20569` and `7,20571` have two cells.
        let is_fraction = |piece: &str| {
            let parts = piece.split_once(',').and_then(|(whole, part)| Some((number(whole)?, number(part)?)));
            parts.is_some_and(|(whole, part)| !piece.contains('.') && (whole - part).abs() > 0.2 * whole)
        };
        let decimal_commas = pieces().all(is_number) && (pieces().count() > 1 || pieces().all(is_fraction));
        if unquoted.contains(',') && !decimal_commas {
            Self::Character(',')
        } else {
            Self::Space
        }
    }

    /// The cells of `line`, without quotes and without the empty ones at its end.
    pub(super) fn cells(self, line: &str) -> Vec<&str> {
        let mut cells = match self {
            Self::Space => text::cells(line, &[' ', '\t', ':', '=']),
            Self::Character(delimiter) => text::cells(line, &[delimiter]),
        };
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }
}

/// The most separators in a row of a table. A cell takes many times the memory of its text.
const MAX_SEPARATORS: usize = 1 << 23;

/// The number of the first line with more cells than a table may have.
pub(crate) fn overlong_line(text: &str) -> Option<usize> {
    let separators = |part: &str| part.bytes().filter(|byte| b",;|:= \t".contains(byte)).count();
    let is_overlong = |part: &str| part.len() > MAX_SEPARATORS && separators(part) > MAX_SEPARATORS;
    is_overlong(text).then(|| text::lines(text).find(|(_, line)| is_overlong(line))).flatten().map(|(number, _)| number)
}
