//! Dumps, tables and logs, under one rule: **every field that varies is accounted for.**
//!
//! It is the data, or an index, address or time that its values show to be one, or a label that divides readings or
//! chips. If any other is left, the user is asked. `table` finds the rows, `field` what each field's values show,
//! `sheet` their roles, `words` and `counts` the data, and `division` the readings.

mod choice;
mod counts;
mod division;
mod field;
mod form;
mod hint;
mod index;
mod sheet;
mod syntax;
mod table;
mod words;

pub(crate) use hint::Hint;

use crate::content::{Content, Part, Settings};
use crate::error::{printable, Problem};
use crate::{cells, split};
use division::{Data, Rows};
use field::{Field, Kind, FEWEST};
use index::Index;
use pufkey_model::helper::{Readings, Rings};
use sheet::Sheet;
use table::Table;
use words::Spelling;

/// The fewest digits with which a row may be a reading by itself.
const LONG: usize = 64;

/// The data in the rows of `text`, in the parts that its labels tell apart. Nothing if it has none.
pub(super) fn read(text: &str, settings: Settings, notes: &mut Vec<Problem>) -> Result<Option<Vec<Part>>, Problem> {
    let Some(table) = Table::find(text, settings)? else { return Ok(None) };
    let fields: Vec<Field> = (0..table.names.len()).map(|at| Field::of(&table, at)).collect();
    let Some(sheet) = Sheet::new(&table, &fields, settings)? else { return Ok(None) };
    let rows = sheet.valid_rows(notes);
    // Of two faults, the earlier is named.
    let first = |problem: Problem| {
        table.damage.clone().filter(|it| problem.line().is_none_or(|line| it.line() <= Some(line))).unwrap_or(problem)
    };
    let content = sheet.content(&rows).map_err(first)?;
    table.damage.clone().map_or(Ok(()), Err)?;
    notes.extend(table.banners.clone());
    sheet.account(if let Content::Grid(grid) = &content { Some(grid) } else { None }, notes)?;
    sheet.parts(content, &rows, notes).map(Some)
}

impl Sheet<'_> {
    fn are_long(&self) -> bool {
        self.data.iter().map(|field| field.digits + 1).sum::<usize>() > LONG
    }

    /// The words or counts of the `rows`.
    fn content(&self, rows: &[usize]) -> Result<Content, Problem> {
        let Self { table, data, settings, .. } = self;
        let words = |&row: &usize| data.iter().flat_map(move |field| field.words(table.cell(row, field.at)));
        let some: Vec<&str> = rows.iter().flat_map(words).take(1 << 14).collect();
        if some.is_empty() {
            return Err(Problem::new("none of its rows holds valid data; check --column, or capture it again"));
        } else if let Some(value) = counts::spelling(table, data, &some, settings.format()) {
            let mut grid = counts::grid(table, data, rows, value)?;
            grid.rings = self.rings(&grid);
            return Ok(Content::Grid(grid));
        }
        let address = Index::of(table, &self.fields[0]).filter(|_| data[0].at > 0);
        let copies = |row, bits| match (&address, table.folds.get(&row)) {
            (Some(address), _) => address.copies(row, bits),
            (None, Some(&line)) => Err(Problem::at(line, "without addresses, this `*` hides lines; dump all of them")),
            (None, None) => Ok(1),
        };
        let mut words = Spelling::of(table, data, &some, settings.source)?.words(table, data, rows, copies)?;
        let lines = split::ranges(&words.marks.lines, words.readings[0].len());
        let bytes = lines.iter().take(2).map(|line| line.len() / 8).min().unwrap_or(0);
        let is_index = |it: &&&Field| it.is_ordered() && it.hint != Hint::Time && 8 * it.runs > 7 * table.rows.len();
        for index in self.others.iter().filter(is_index).filter_map(|field| Index::of(table, field)) {
            words.marks.addressed |= index.step > 1 && index.step == bytes as i128;
            // A reading may be missing, but no part of one.
            if words.marks.addressed || !self.are_long() && !split::are_copies(&words.readings[0], &lines) {
                index.check(bytes)?;
            }
        }
        words.kind += if words.marks.addressed { " with addresses" } else { "" };
        words.marks.listed = table.lists.contains(&data[0].at);
        cells::narrow_unless_stated(&mut words, settings.source);
        Ok(Content::Words(words))
    }

    /// `content`, which is that of the rows `kept`, in the parts that the other fields tell apart.
    fn parts(&self, content: Content, kept: &[usize], notes: &mut Vec<Problem>) -> Result<Vec<Part>, Problem> {
        let (table, hint, how) = (self.table, self.data[0].hint, self.settings.readings);
        let is_named = self.data.get(1).is_some_and(|second| !second.name.is_empty());
        let by_columns = how == Readings::Auto && is_named && matches!(hint, Hint::Reading | Hint::Device);
        let (data, are_readings) = match &content {
            Content::Words(words) => {
                let (all, lines) = (&words.readings[0], split::ranges(&words.marks.lines, words.readings[0].len()));
                if lines.len() != kept.len() {
                    // One cell spans several rows, so no field of a row can describe it.
                    return Ok(vec![Part { how: Some(how), ..content.into() }]);
                }
                let are_copies = !words.marks.addressed && split::are_copies(all, &lines);
                (Data::Bits(all, lines), are_copies)
            }
            Content::Grid(grid) => {
                (Data::Counts(grid), grid.rings == Rings::Columns && grid.columns >= FEWEST && kept.len() > 1)
            }
        };
        let are_long = !by_columns && matches!(data, Data::Bits(..)) && self.are_long();
        let labels: Vec<&Field> = self.others.iter().copied().filter(|it| !it.is_gate()).take(4 * FEWEST).collect();
        let how = if how == Readings::Auto && are_readings { Readings::Lines } else { how };
        let sets = match how {
            Readings::One => vec![0; kept.len()],
            Readings::Lines => (0..kept.len()).collect(),
            _ => Rows { table, kept, data, are_long, chips: self.chips, how }.divide(&labels, notes),
        };
        let mut groups = vec![Vec::new(); sets.iter().max().map_or(0, |last| last + 1)];
        sets.iter().enumerate().for_each(|(row, &set)| groups[set].push(row));
        // Rings are taken in the order of their numbers, unless one comes twice.
        let numbers = |it: &&&Field| it.hint == Hint::Ring || !it.is_ordered() && it.is_dense();
        let is_whole = |it: &&&Field| it.kind != Kind::Text && it.values.iter().all(|value| value.fract() == 0.0);
        if let (Some(field), Content::Grid(_)) = (labels.iter().filter(is_whole).find(numbers), &content) {
            let number = |row: &usize| field.values[kept[*row]] as i64;
            let is_unique = |rows: &&mut Vec<usize>| field::numbered(rows.iter().map(number)).1.len() == rows.len();
            groups.iter_mut().filter(is_unique).for_each(|rows| rows.sort_by_key(number));
        }
        let take_turns = self.data.len() == 1 || groups[0].get(1) != Some(&1);
        let how = Some(match how {
            Readings::Auto if by_columns => Readings::Columns,
            Readings::Blocks if groups.len() > 1 => Readings::Auto,
            Readings::Columns if groups.len() > 1 && take_turns => Readings::Auto,
            how => how,
        });
        let devices = |row: usize| match self.chips {
            Some(it) => vec![printable(format!("{} {}", it.name, table.cell(row, it.at)).trim_start())],
            None => {
                self.data.iter().filter(|_| by_columns && hint == Hint::Device).map(|it| printable(it.name)).collect()
            }
        };
        let rows: Vec<Vec<usize>> = groups.iter().map(|rows| rows.iter().map(|&row| kept[row]).collect()).collect();
        let labels = rows.iter().map(|rows| devices(rows[0])).zip(self.conditions(&rows));
        let parts = content.parts(&groups)?.into_iter().zip(labels);
        Ok(parts.map(|(content, (devices, conditions))| Part { content, how, devices, conditions }).collect())
    }
}
