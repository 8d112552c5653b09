//! The rows of a table or a log, and the names of their fields.

use super::form::Form;
use super::hint::Hint;
use super::syntax::{is_value, items, usual_line, Syntax};
use crate::content::Settings;
use crate::error::{quote, Problem};
use crate::text::{self, hex_digits, wording, Banners};
use pufkey_model::helper::Format;
use std::collections::BTreeMap;

/// The lines from which the form of the rows is told, and the most bytes of them.
const SURVEYED: (usize, usize) = (512, 1 << 15);
/// The most cells in a row, and in a table.
const LIMITS: (usize, usize) = (1 << 20, 1 << 25);

/// Where a row stands in its file.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub line: usize,
    /// How often the header or a title has come again before it.
    pub section: usize,
    /// Whether it has fewer words than the rest. Its missing cells are empty.
    pub is_short: bool,
}

/// Lines of one form.
#[derive(Default)]
pub(super) struct Table<'a> {
    /// Row after row.
    cells: Vec<&'a str>,
    /// At least one.
    pub rows: Vec<Row>,
    /// A name for each field, which may be empty.
    pub names: Vec<&'a str>,
    /// The fields of a log that text or a sign sets apart from the one before.
    pub starts: Vec<usize>,
    /// The fields that open a list in brackets.
    pub lists: Vec<usize>,
    /// The radix of each field, as Vivado's ILA states it, or none.
    pub radices: Vec<&'a str>,
    pub has_header: bool,
    pub banners: Option<Problem>,
    /// The rows that come after text or a short line, with what is wrong unless a reading starts there.
    breaks: BTreeMap<usize, Problem>,
    /// The rows that a `*` follows, with its line.
    pub folds: BTreeMap<usize, usize>,
    /// The first line that is a damaged row.
    pub damage: Option<Problem>,
}

/// Where `part` starts in `whole`, of which it is a slice.
fn offset(whole: &str, part: &str) -> usize {
    part.as_ptr() as usize - whole.as_ptr() as usize
}

impl<'a> Table<'a> {
    /// The rows in `text`, if it has values.
    pub(super) fn find(text: &'a str, settings: Settings) -> Result<Option<Self>, Problem> {
        // What looks like a time stamp may be a label, as in `[temp 25.0]`.
        let stamp = |line: &'a str| text[..offset(text, line)].rsplit(['\n', '\r']).next().unwrap_or("").trim_start();
        let whole = |line: &'a str| Some(stamp(line)).filter(|stamp| stamp.starts_with('[') && !stamp.contains(':'));
        let start = |line: &'a str| offset(text, whole(line).unwrap_or(line));
        let lines =
            text::lines(text).map(|(number, line)| (number, &text[start(line)..offset(text, line) + line.len()]));
        let mut top: Vec<&str> = lines.clone().take(SURVEYED.0).map(|(_, line)| line).collect();
        top.truncate(top.partition_point(|line| offset(text, line) < SURVEYED.1).max(8));
        // The cells of a very long line would take many times its memory, so they stay together as a list.
        let is_overlong =
            |line: &&&str| line.len() > LIMITS.0 && line.matches([' ', ',', ';', '\t']).count() > LIMITS.0;
        if let Some(line) = top.iter().find(is_overlong) {
            return Self::read(lines, line, Syntax::Table(':'), false);
        }
        let Some(line) = usual_line(&top) else { return Ok(None) };
        let (is_stamped, (table, log)) = (!stamp(line).is_empty(), Syntax::of(line, &top));
        let has_commas =
            matches!(log, Syntax::Log { commas: true, .. }) && (line.contains(' ') || !settings.names_columns());
        let is_table = |&table: &Syntax| {
            let form = Form::of(table.cells(line), true, is_stamped);
            let above = top.iter().take(32).take_while(|other| **other != line).map(|other| table.cells(other));
            !(table.splits_badly(line) || has_commas && table == Syntax::Table(','))
                || above.into_iter().any(|cells| cells.len() > 1 && form.header(cells).is_some())
        };
        let table = Self::read(lines.clone(), line, table.filter(is_table).unwrap_or(log), is_stamped)?;
        // Where the user says that all is words, the lines may differ in length.
        let are_words =
            matches!(settings.format(), Format::Hex | Format::Bits | Format::Decimal) && !settings.names_columns();
        let is_ragged = |it: &Self| it.damage.is_some() || it.rows.iter().rev().skip(1).any(|row| row.is_short);
        let is_bare = items(line).all(|word| word.len() <= 2 + items(line).last().map_or(0, str::len));
        match table.as_ref().is_some_and(|it| is_ragged(it) && !it.has_header && it.starts.is_empty()) {
            true if are_words && is_bare => Self::read(lines, line, Syntax::Table('\n'), false),
            _ => Ok(table),
        }
    }

    /// The `lines` that are like the `usual` one.
    fn read(
        lines: impl Iterator<Item = (usize, &'a str)>,
        usual: &'a str,
        syntax: Syntax,
        is_stamped: bool,
    ) -> Result<Option<Self>, Problem> {
        let is_table = matches!(syntax, Syntax::Table(_));
        let form = Form::of(syntax.cells(usual), is_table, is_stamped);
        let width = form.usual.len();
        let mut table = Self { names: vec![""; width], ..Self::default() };
        let (mut banners, mut titles, mut section) = (Banners::default(), Vec::<&str>::new(), 0);
        // A title may come before the names, and units after them.
        let merit = |names: &[&str]| {
            names.iter().map(|it| usize::from(!it.is_empty()) + usize::from(Hint::of(it) != Hint::None)).sum::<usize>()
        };
        for (line, content) in lines {
            if table.cells.len() > LIMITS.1 || content.len() > 32 * LIMITS.0 && width > 2 {
                return Err(Problem::at(line, "it has too many millions of cells; cut out the part that you need"));
            }
            let (mut cells, next) = (syntax.cells(content), table.rows.len());
            let is_title =
                |title: &&str| *title == content || !form.is_row(&cells, true) && wording(title) == wording(content);
            let is_row = form.is_row(&cells, next == 0);
            let is_blank = cells.iter().all(|cell| cell.is_empty()) && (next == 0 || is_table);
            if content == "*" && next > 0 {
                table.folds.insert(next - 1, line);
            } else if is_blank || content.starts_with("sep=") {
                continue;
            } else if next == 0 && content.starts_with("Radix - ") {
                cells[0] = cells[0].trim_start_matches("Radix - ");
                table.radices = cells;
            } else if let Some(names) = (next == 0).then(|| form.header(cells.clone())).flatten() {
                (width == 1 || merit(&names) == 0).then(|| banners.add(line, content));
                if merit(&names) > merit(&table.names) {
                    (table.names, table.has_header, table.damage) = (names, true, None);
                }
            } else if next > 0 && titles.iter().any(is_title) {
                section = table.rows[next - 1].section + 1;
                table.breaks.remove(&next);
            } else if is_row || next > 0 && !table.has_header && form.fill(&mut cells) {
                cells.resize(width, "");
                let fix = "capture it again, or pass --format hex, bits or decimal if no word is lost";
                let short = |found| {
                    Problem::at(line, format!("it has {found} words where the other lines have {width}; {fix}"))
                };
                table
                    .breaks
                    .extend((!is_row).then(|| (next + 1, short(cells.iter().filter(|it| !it.is_empty()).count()))));
                table.rows.push(Row { line, section, is_short: !is_row });
                table.cells.extend(cells);
                continue;
            } else {
                let (is_damaged, problem) = (form.resembles(&cells), form.fault(line, content, &cells));
                table.damage = table.damage.or(is_damaged.then(|| problem.clone()));
                (next > 0).then(|| table.breaks.entry(next).or_insert(problem));
                banners.add(line, content);
            }
            titles.extend((next == 0 && titles.len() < 64).then_some(content));
        }
        table.banners = banners.note();
        if !is_table && !table.rows.is_empty() {
            table.name_by_text(usual, &form.usual);
        }
        Ok(Some(table).filter(|table| !table.rows.is_empty()))
    }

    /// What stands between this `row` and the one before.
    pub(super) fn interruption(&self, row: usize) -> Option<Problem> {
        self.breaks.get(&row).cloned()
    }

    /// Names each field of a log after the word before it, as in `resp=85ac`. `line` is the row with the cells `usual`.
    fn name_by_text(&mut self, line: &str, usual: &[&'a str]) {
        let end = |cell: &str| offset(line, cell) + cell.len();
        let gap = |at: usize| &line[at.checked_sub(1).map_or(0, |before| end(usual[before]))..offset(line, usual[at])];
        let sign = |at: usize| gap(at).trim_matches(|character: char| character.is_whitespace() || character == ',');
        let common = text::commonest((1..usual.len()).map(sign));
        let common =
            common.filter(|&it| it != "=" && 2 * (1..usual.len()).filter(|&at| sign(at) == it).count() > usual.len());
        for at in 0..usual.len() {
            self.lists.extend(gap(at).contains('[').then_some(at));
            let Some(before) = at.checked_sub(1) else { continue };
            let is_apart = !sign(at).is_empty() && Some(sign(at)) != common;
            let is_word = hex_digits(usual[before]).is_none() || is_apart && sign(at).starts_with(['=', ':', '"']);
            let is_name = is_word
                && usual[before].starts_with(char::is_alphabetic)
                && (self.rows.len() > 1 || !is_value(usual[before]) || sign(at) == "=")
                && self.column(before).all(|cell| cell == usual[before]);
            self.starts.extend((is_apart || is_name || !is_value(usual[before]) && is_word).then_some(at));
            if is_name {
                self.names[at] = if self.has_header { self.names[at] } else { usual[before] };
                self.cells.iter_mut().skip(before).step_by(usual.len()).for_each(|cell| *cell = "");
            }
        }
    }

    pub(super) fn cell(&self, row: usize, field: usize) -> &'a str {
        self.cells[row * self.names.len() + field]
    }

    pub(super) fn column(&self, field: usize) -> impl ExactSizeIterator<Item = &'a str> + Clone + '_ {
        self.cells[field..].iter().step_by(self.names.len()).copied()
    }

    /// The cell at `row` and `field` is not what is `wanted`.
    pub(super) fn fault(&self, row: usize, field: usize, wanted: &str) -> Problem {
        let content = Some(self.cell(row, field)).filter(|cell| !cell.is_empty()).map_or("nothing".into(), quote);
        let cause = format!("column {} holds {content} in place of {wanted}", field + 1);
        Problem::at(self.rows[row].line, format!("{cause}; repair the line or measure again"))
    }
}
