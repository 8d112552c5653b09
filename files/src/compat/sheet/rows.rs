//! The header and the rows of a table.

use super::column::Kind;
use crate::error::Problem;
use crate::text::{self, cells, commonest, Banners};

/// The lines from which a table's form is told.
const SURVEYED: usize = 64;

/// One row of cells.
pub(super) struct Row<'a> {
    pub line: usize,
    pub cells: Vec<&'a str>,
    /// How often the header or a title has come again before it.
    pub section: usize,
}

/// A table of any cells.
pub(crate) struct Sheet<'a> {
    /// A name for each column, or none.
    pub(super) names: Vec<&'a str>,
    /// The radix of each column, as Vivado's ILA states it, or none.
    pub(super) radices: Vec<&'a str>,
    /// At least one, and all of one width.
    pub(super) rows: Vec<Row<'a>>,
    pub(super) banners: Option<Problem>,
    /// Whether a line amid the rows is none.
    pub(super) is_damaged: bool,
    pub(super) mended: bool,
}

/// Whether `cells` name the columns of rows like `usual`.
fn is_header(cells: &[&str], usual: &[&str]) -> bool {
    let above: Vec<&str> =
        cells.iter().zip(usual).filter(|(_, below)| Kind::of(below) != Kind::Text).map(|(cell, _)| *cell).collect();
    let is_name = |cell: &&str| {
        let is_damaged = cell.len() >= 6 && cell.matches(|digit: char| !digit.is_ascii_hexdigit()).count() <= 1;
        Kind::of(cell) == Kind::Text
            && cell.contains(char::is_alphabetic)
            && !is_damaged
            && !text::is_missing_value(cell)
    };
    let names = above.iter().filter(|cell| is_name(cell)).count();
    // `b0,b1,b2,b3` would pass for hex, and `0,1,2,3` for numbers.
    let number = |cell: &str| cell.trim_start_matches(|first: char| !first.is_ascii_digit()).parse::<usize>().ok();
    let tail = &above[above.len().saturating_sub(8).min(above.len().div_ceil(2))..];
    let follows =
        |pair: &[&str]| number(pair[0]).zip(number(pair[1])).is_some_and(|(a, b)| a.checked_add(1) == Some(b));
    let is_numbered = tail.len() >= 2
        && tail.windows(2).all(follows)
        && tail.last().and_then(|last| number(last)) <= Some(cells.len());
    is_numbered && (tail.len() >= 4 || names > 0 || cells[0].is_empty())
        || names > 0 && 2 * names >= above.len() && !above.iter().any(|cell| cell.parse::<f64>().is_ok())
}

impl<'a> Sheet<'a> {
    /// The table in `text`, if it has a header and more than spaces between its cells.
    pub(crate) fn with_header(text: &'a str, mended: bool) -> Option<Self> {
        Self::read(text, &[';', '\t', ','], true, mended)
    }

    /// The table in `text`, if most of its lines have as many cells.
    pub(crate) fn find(text: &'a str, mended: bool) -> Option<Self> {
        Self::read(text, &[';', '\t', ',', '|', ' '], false, mended)
    }

    fn read(text: &'a str, delimiters: &[char], needs_header: bool, mended: bool) -> Option<Self> {
        if crate::compat::table::overlong_line(text).is_some() {
            return None;
        }
        let top: Vec<&str> = text::lines(text).take(SURVEYED).map(|(_, line)| line).collect();
        let form = |&delimiter: &char| {
            top.last()?.contains(delimiter).then_some(()).or(top[top.len() / 2].contains(delimiter).then_some(()))?;
            let lines: Vec<Vec<&str>> = top.iter().map(|line| cells(line, &[delimiter])).collect();
            let width = commonest(lines.iter().map(Vec::len)).filter(|&width| width > 1)?;
            let rows: Vec<&Vec<&str>> = lines.iter().filter(|cells| cells.len() == width).collect();
            let values = |row: &&Vec<&str>| row.iter().filter(|cell| Kind::of(cell) != Kind::Text).count();
            let usual = rows.iter().rev().take(3).copied().max_by_key(values)?.clone();
            (2 * rows.len() >= lines.len()).then_some((delimiter, usual))
        };
        let (delimiter, usual) = delimiters.iter().find_map(form)?;
        let width = usual.len();
        let mut sheet = Self { names: vec![], radices: vec![], rows: vec![], banners: None, is_damaged: false, mended };
        let (mut banners, mut titles, mut section, mut has_ended) = (Banners::default(), Vec::new(), 0, false);
        for (number, line) in text::lines(text) {
            let mut cells = cells(line, &[delimiter]);
            let filled = |cells: &[&str]| cells.iter().filter(|cell| !cell.is_empty()).count();
            if filled(&cells) == 0 {
                continue;
            } else if sheet.rows.is_empty() {
                let is_lettered = |cell: &str| cell.starts_with(char::is_alphabetic);
                let are_names = mended && cells.iter().all(|cell| cell.is_empty() || is_lettered(cell));
                // A time stamp has been taken off the rows, or they lack the last of some numbered columns, or only
                // they end in a delimiter.
                let is_family = are_names && cells.len() > 1 && text::wording(cells[0]) == text::wording(cells[1]);
                let mut names = cells[usize::from(cells.len() == width + 1 && !is_family)..].to_vec();
                names.truncate(if is_family { width } else { usize::MAX });
                names.extend((names.len() + 1 == width && usual[width - 1].is_empty()).then_some(""));
                // Names such as `c1` pass for hex, but not above numbers of another length.
                let differ =
                    names.iter().zip(&usual).filter(|(name, below)| name.len() != below.len() && !is_lettered(below));
                let stand_out = are_names && 2 * differ.count() > width && names[0] != names[1];
                let is_title = cells.len() != width || cells.iter().all(|cell| Kind::of(cell) == Kind::Text);
                if line.starts_with("Radix - ") {
                    cells[0] = cells[0].trim_start_matches("Radix - ");
                    sheet.radices = cells;
                } else if names.len() == width
                    && (stand_out || is_header(&names, &usual))
                    && filled(&names) > filled(&sheet.names)
                {
                    sheet.names = names;
                } else if cells.iter().filter(|cell| Kind::of(cell) != Kind::Text).count() * 2 > width && is_title {
                    sheet.is_damaged = true;
                } else if is_title {
                    (!line.starts_with("sep=")).then(|| banners.add(number, line));
                } else if needs_header && sheet.names.is_empty() {
                    return None;
                } else {
                    sheet.rows.push(Row { line: number, cells, section });
                    continue;
                }
                titles.extend((titles.len() < SURVEYED).then(|| text::wording(line)));
            } else if line.contains(char::is_alphabetic)
                && titles.contains(&text::wording(line))
                && !is_row(&cells, &usual)
            {
                (section, has_ended) = (sheet.rows[sheet.rows.len() - 1].section + 1, false);
            } else if cells.len() == width {
                sheet.is_damaged |= has_ended;
                sheet.rows.push(Row { line: number, cells, section });
            } else if cells.iter().any(|cell| Kind::of(cell) != Kind::Text) && (cells.len() > 1 || delimiter != ' ') {
                sheet.is_damaged = true;
            } else {
                banners.add(number, line);
                has_ended = true;
            }
        }
        sheet.banners = banners.note();
        (!sheet.rows.is_empty()).then_some(sheet)
    }
}

fn is_row(cells: &[&str], usual: &[&str]) -> bool {
    cells.len() == usual.len() && !is_header(cells, usual) && cells.iter().any(|cell| Kind::of(cell) != Kind::Text)
}
