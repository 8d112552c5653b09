//! Tables of ring counts as text.

mod cells;
mod columns;
mod header;

pub(super) use cells::overlong_line;
pub(super) use columns::counts_only;
pub(super) use header::{role, Role};

use crate::error::{quote, Problem};
use crate::grid::Grid;
use crate::number::number;
use crate::text::{self, commonest, Banners};
use cells::Delimiter;
use pufkey_model::helper::Rings;
use zeroize::Zeroizing;

/// The lines of numbers from which the form of a table is told.
const SURVEYED: usize = 33;

/// Reads `text` as a table of counts.
pub(super) fn parse(text: &str, notes: &mut Vec<Problem>) -> Result<Grid, Problem> {
    if let Some(line) = overlong_line(text) {
        return Err(Problem::at(line, "it has millions of cells; give each sample a line, or cut out what you need"));
    }
    let form = Form::survey(text).ok_or_else(|| {
        Problem::new("it holds no hex, zeros and ones, or ring counts; pass --format raw if its bytes are the reading")
    })?;
    let (grid, header) = form.rows(text, notes)?;
    counts_only(grid, &header, notes)
}

/// The form of a table's rows.
struct Form<'a> {
    delimiter: Delimiter,
    /// Which cells hold numbers. The others are labels.
    numeric: Vec<bool>,
    /// A cell that holds a count.
    example: &'a str,
    /// The first cell of a row, if it is a numbered label such as `RO 7`.
    label: Option<&'a str>,
    /// Whether the rows are so few that damage could pass for a column of labels.
    few_rows: bool,
}

impl<'a> Form<'a> {
    fn survey(text: &'a str) -> Option<Self> {
        let has_numbers = |line: &&str| {
            let pieces = line.split(|character: char| !character.is_alphanumeric() && character != '_');
            let digits = |piece: &&str| piece.starts_with(|first: char| first.is_ascii_digit());
            4 * pieces.filter(digits).map(str::len).sum::<usize>() >= line.len()
        };
        let lines: Vec<&str> = text::lines(text).map(|(_, line)| line).filter(has_numbers).take(SURVEYED).collect();
        // Lines vote by their length, so that a title cannot outvote a single long row.
        let longest = lines.iter().map(|line| line.len()).max()?;
        let voters = || lines.iter().filter(|line| lines.len() == SURVEYED || 3 * line.len() >= longest);
        let before_comma = voters().filter_map(|line| number(line.split_once(',')?.0));
        let is_name = |name: &str| name.starts_with(char::is_alphabetic);
        let top = text::lines(text).map(|(_, line)| line).take_while(|line| !has_numbers(line)).last();
        let names_two_columns =
            top.and_then(|line| line.split_once(',')).is_some_and(|(a, b)| is_name(a) && is_name(b))
                && voters().all(|line| line.matches(',').count() == 1);
        let delimiter = match commonest(voters().map(|line| Delimiter::of(line)))? {
            // `7,20571` may be one number or two.
            Delimiter::Space if names_two_columns || header::counts_up(before_comma) => Delimiter::Character(','),
            other => other,
        };
        let rows = || voters().map(|line| delimiter.cells(line)).filter(|cells| !header::is_numbering(cells));
        let form = |cells: &[&str]| cells.iter().map(|cell| number(cell).is_some()).collect::<Vec<_>>();
        let numeric = commonest(rows().map(|cells| form(&cells)))?;
        let row = rows().rfind(|cells| form(cells) == numeric)?;
        let numbers: Vec<&str> = row.iter().copied().filter(|cell| number(cell).is_some()).collect();
        let label = row.first().copied().filter(|cell| !numeric[0] && cell.contains(char::is_numeric));
        Some(Self { delimiter, example: numbers.get(numbers.len() / 2)?, label, few_rows: rows().count() < 4, numeric })
    }

    /// The numbers of the table, and the names of their columns if it has a header.
    fn rows(&self, text: &'a str, notes: &mut Vec<Problem>) -> Result<(Grid, Vec<&'a str>), Problem> {
        let columns = self.numeric.iter().filter(|&&numeric| numeric).count();
        let mut grid = Grid { columns, values: Zeroizing::default(), lines: Vec::new(), rings: Rings::Auto };
        let (mut header, mut banners, mut unless_last) = (Vec::new(), Banners::default(), None);
        for (line_number, line) in text::lines(text) {
            let cells = self.delimiter.cells(line);
            let at_top = grid.lines.is_empty();
            if cells.is_empty() || at_top && line.starts_with("sep=") {
                continue;
            }
            if at_top && header::is_numbering(&cells) {
                // What is not numbered numbers the rows.
                header = cells
                    .into_iter()
                    .take(usize::from(self.numeric[0]))
                    .filter(|name| number(name).is_none())
                    .collect();
                continue;
            }
            let Some(fault) = self.fault(&cells) else {
                unless_last.take().map_or(Ok(()), Err)?;
                let numbers = cells.iter().zip(&self.numeric).filter(|(_, &numeric)| numeric);
                grid.values.extend(numbers.filter_map(|(cell, _)| number(cell)));
                grid.lines.push(line_number);
                continue;
            };
            let problem = Problem::at(line_number, fault);
            let fits = cells.len() > 1 && (0..=1).contains(&cells.len().wrapping_sub(self.numeric.len()));
            // A row of units may follow the names.
            let is_named = header.iter().any(|name| header::role(name) != Role::Counts(Rings::Auto));
            if self.resembles_row(&cells, columns) {
                return Err(problem);
            } else if at_top && fits && !is_named {
                // A time stamp may have been taken off the rows, so names are matched from the right.
                let names = cells[cells.len() - self.numeric.len()..].iter().zip(&self.numeric);
                header = names.filter(|(_, &numeric)| numeric).map(|(name, _)| *name).collect();
            } else {
                banners.add(line_number, line);
                unless_last = unless_last.or((!at_top).then_some(problem));
            }
        }
        notes.extend(banners.note());
        match grid.lines.is_empty() {
            true => Err(Problem::new("it holds no table of ring counts; check --format")),
            false => Ok((grid, header)),
        }
    }

    /// Why `cells` are not a row of the table.
    fn fault(&self, cells: &[&str]) -> Option<String> {
        let first = self.numeric.iter().position(|&numeric| numeric).unwrap_or(0);
        let is_wrong = |&(column, cell): &(usize, &&str)| match self.numeric.get(column) {
            Some(true) => number(cell).is_none(),
            Some(false) => self.few_rows && (self.resembles_count(cell) || column > first && cell.is_empty()),
            None => false,
        };
        if let Some((column, cell)) = cells.iter().enumerate().find(is_wrong) {
            let content = if cell.is_empty() { "nothing".into() } else { quote(cell) };
            let column = column + 1;
            return Some(format!(
                "column {column} holds {content} in place of a count; repair the line or measure again"
            ));
        }
        let (found, usual) = (cells.len(), self.numeric.len());
        let fix = "repair the line, or pass --format decimal if the file holds the words of a memory";
        (found != usual).then(|| format!("the other rows have {usual} cells and it has {found}; {fix}"))
    }

    /// Whether `cells` are rather a damaged row of `columns` counts than a title or a header.
    fn resembles_row(&self, cells: &[&str], columns: usize) -> bool {
        let wording = |cell: &str| cell.trim_matches('"').replace(char::is_numeric, "");
        let is_labelled = |label| cells[0].contains(char::is_numeric) && wording(cells[0]) == wording(label);
        self.label.is_some_and(is_labelled)
            || 2 * cells.iter().filter(|cell| self.resembles_count(cell)).count() >= columns
    }

    /// Whether a cell is a count, or was one before it was damaged.
    fn resembles_count(&self, cell: &str) -> bool {
        if let (Some(value), Some(usual)) = (number(cell), number(self.example)) {
            return (0.5 * usual..=2.0 * usual).contains(&value);
        }
        if text::is_missing_value(cell) {
            return true;
        }
        let digits = |text: &str| text.matches(char::is_numeric).count();
        let is_name = cell.starts_with(char::is_alphabetic) && digits(cell) < 5;
        let is_date = cell.matches(['-', '/', ':', ' ']).count() >= 2 || cell.matches('.').count() == 2;
        !is_name && !is_date && digits(cell) >= 2 && digits(cell).abs_diff(digits(self.example)) <= 1
    }
}
