//! The tables of instruments and logs, in which only some columns are data: Vivado's ILA, logic analysers, pandas.

mod choice;
mod column;
mod groups;
mod rows;

pub(super) use choice::is_challenge;
pub(super) use rows::Sheet;

use super::dump;
use super::table::{self, Role};
use crate::content::Words;
use crate::error::{quote, Problem};
use crate::grid::{is_clustered, Grid};
use crate::text::Text;
use crate::{array, cells};
use column::{value, Column, Kind, Topic};
use pufkey_model::helper::{Format, Rings, Source};
use rows::Row;
use zeroize::Zeroizing;

/// The fewest characters of data with which a row may be a reading by itself.
const WHOLE: usize = 64;

/// The second or third release did not read the file. Nobody is told why: today's reading has its own message.
pub(super) struct Refused;

impl From<Problem> for Refused {
    fn from(_: Problem) -> Self {
        Self
    }
}

/// The data in a table, and how it is arranged.
pub(super) struct Extract<'a> {
    pub cells: Chosen<'a>,
    /// The reading of each row, if the table tells them apart.
    pub groups: Option<Vec<usize>>,
    /// Whether the names make each column a reading.
    pub by_columns: bool,
    /// The device of each group or column, if the table names them.
    pub devices: Vec<String>,
    /// False for counts that the parser of tables would pick out by itself.
    pub is_needed: bool,
    pub notes: Vec<Problem>,
}

/// The cells that hold the data.
pub(super) struct Chosen<'a> {
    columns: Vec<Column<'a>>,
    chosen: Vec<usize>,
    rows: Vec<Row<'a>>,
    /// The radix that the file states for the first of them.
    radix: &'a str,
    are_counts: bool,
}

/// What the chosen cells hold.
pub(super) enum Cells {
    Words(Box<Words>),
    /// A grid of counts for each group of rows.
    Grids(Vec<Grid>),
}

impl<'a> Sheet<'a> {
    /// The data in the columns that `names` names, or in those that seem to hold it. Nothing if none does.
    /// `device` names the column that tells chips apart.
    pub(super) fn extract(
        self,
        names: Option<&str>,
        device: Option<&str>,
        source: Source,
    ) -> Result<Option<Extract<'a>>, Refused> {
        let Self { names: header, radices, rows, banners, is_damaged, mended } = self;
        let at = |list: &[&'a str], place: usize| list.get(place).copied().unwrap_or("");
        let column =
            |place| Column::new(at(&header, place), at(&radices, place), rows.iter().map(|row| row.cells[place]));
        let mut columns: Vec<Column> = (0..rows[0].cells.len()).map(column).collect();
        let only = |name| choice::named(&columns, name).filter(|found| found.len() == 1).map(|found| found[0]);
        let device = device.map(|name| only(name).ok_or(Refused)).transpose()?;
        device.into_iter().for_each(|place| (columns[place].topic, columns[place].kind) = (Topic::Device, Kind::Text));
        let chosen = match names {
            Some(names) => choice::named(&columns, names).ok_or(Refused)?,
            // In a lone row, damage would pass for a label.
            None if header.is_empty() && rows.len() < 2 => return Ok(None),
            None => choice::automatic(&columns, !header.is_empty()).ok_or(Refused)?,
        };
        let left_out = (0..columns.len()).filter(|place| chosen.binary_search(place).is_err());
        let left_out: Vec<usize> =
            left_out.filter(|&place| rows.iter().any(|row| !row.cells[place].is_empty())).collect();
        if chosen.is_empty() || left_out.is_empty() && header.is_empty() && names.is_none() {
            return Ok(None);
        }
        let mut cells = Chosen { radix: at(&radices, chosen[0]), columns, chosen, rows, are_counts: false };
        cells.are_counts = cells.hold_counts(source);
        let Chosen { columns, chosen, rows, .. } = &cells;
        let is_misread = |&place: &usize| {
            let Column { name, kind, is_ordered, .. } = columns[place];
            kind != Kind::Text && matches!(table::role(name), Role::Counts(_)) && !(place == 0 && is_ordered)
        };
        let whole = chosen.iter().map(|&place| rows[0].cells[place].len() + 1).sum::<usize>() > WHOLE;
        let first = &columns[chosen[0]];
        let by_columns = chosen.len() > 1 && [Topic::Reading, Topic::Device].contains(&first.topic);
        let mut notes: Vec<Problem> = banners.into_iter().collect();
        if names.is_none() && !left_out.is_empty() {
            let passed = choice::listed(columns, left_out.iter().copied());
            notes.push(Problem::new(format!("passed over the columns that hold no data: {passed}; see --column")));
        }
        let public = names.and_then(|_| choice::public(columns, chosen, rows.len()));
        notes.extend(public.map(|place| Problem::public(choice::listed(columns, [place]))));
        let named = |&place: &usize| crate::error::printable(columns[place].name);
        let devices = chosen.iter().filter(|_| by_columns && first.topic == Topic::Device).map(named).collect();
        let is_plain = cells.are_counts && first.kind == Kind::Number && !left_out.iter().any(is_misread);
        let is_damaged = is_damaged || !whole && !cells.are_counts && groups::has_gap(columns, rows, chosen);
        cells.keep_valid_rows(&mut notes);
        let groups = groups::find(&cells.columns, &cells.rows, &cells.chosen, whole && !by_columns, device, mended);
        let (groups, devices) = groups.map_or((None, devices), |groups| (Some(groups.of_rows), groups.devices));
        let has_devices = devices.iter().any(|device| *device != devices[0]);
        let is_needed = !is_plain || has_devices;
        match is_damaged {
            true if is_needed || names.is_some() => Err(Refused),
            true => Ok(None),
            false => Ok(Some(Extract { cells, groups, by_columns, devices, is_needed, notes })),
        }
    }
}

impl Chosen<'_> {
    fn first(&self) -> &Column<'_> {
        &self.columns[self.chosen[0]]
    }

    fn hold_counts(&self, source: Source) -> bool {
        let first = self.first();
        let kind = self.chosen.iter().map(|&place| self.columns[place].kind).max().unwrap_or(first.kind);
        let cells = self.rows.iter().flat_map(|row| self.chosen.iter().map(|&place| row.cells[place]));
        let values: Zeroizing<Vec<f64>> =
            cells.take(4096).filter_map(|cell| value(cell, kind)).collect::<Vec<_>>().into();
        match (source.format.unwrap_or_default(), kind) {
            (Format::Counts, Kind::Bit | Kind::Number | Kind::Word) => true,
            // The width of a bus tells how to take decimal words.
            (Format::Auto, Kind::Number) => first.width().is_none() || is_clustered(values.iter().copied()),
            (Format::Auto, Kind::Word) if self.radix != "BINARY" && first.width().is_some() => {
                cells::are_counts(values.iter().map(|&value| value as u64), first.width().unwrap_or(64))
            }
            _ => false,
        }
    }

    /// Leaves out the rows in which a valid flag is low, or a clock does not rise.
    fn keep_valid_rows(&mut self, notes: &mut Vec<Problem>) {
        for (place, column) in self.columns.iter().enumerate() {
            let is_gate = column.kind == Kind::Bit && [Topic::Valid, Topic::Clock].contains(&column.topic);
            if !is_gate
                || self.chosen.contains(&place)
                || self.rows.iter().all(|row| row.cells[place] == self.rows[0].cells[place])
            {
                continue;
            }
            let (mut was_high, is_clock) = (true, column.topic == Topic::Clock);
            self.rows.retain(|row| {
                let is_high = row.cells[place] == "1";
                !(std::mem::replace(&mut was_high, is_high) && is_clock) && is_high
            });
            let when = if is_clock { "rises" } else { "is 1" };
            notes.push(Problem::new(format!("took only the rows in which {} {when}", quote(column.name))));
        }
    }

    /// The words or counts in the cells. `groups` tells which rows belong together.
    pub(crate) fn parse(
        &self,
        source: Source,
        groups: Option<&[usize]>,
        notes: &mut Vec<Problem>,
    ) -> Result<Cells, Refused> {
        if self.rows.is_empty() {
            return Err(Refused);
        } else if !self.are_counts {
            return self.words(source, notes).map(Box::new).map(Cells::Words);
        }
        let mut parts: Vec<Vec<&Row>> =
            vec![Vec::new(); groups.and_then(|all| all.iter().max()).map_or(1, |last| last + 1)];
        self.rows.iter().enumerate().for_each(|(place, row)| parts[groups.map_or(0, |all| all[place])].push(row));
        parts.iter().map(|rows| self.grid(rows)).collect::<Result<_, _>>().map(Cells::Grids)
    }

    fn grid(&self, rows: &[&Row]) -> Result<Grid, Refused> {
        // A column that numbers the rings gives their order.
        let numbers_rings = |place: &usize| {
            let column = &self.columns[*place];
            table::role(column.name) == Role::Description(Rings::Rows)
                && column.kind != Kind::Text
                && !self.chosen.contains(place)
        };
        let places: Vec<usize> =
            (0..self.columns.len()).find(numbers_rings).into_iter().chain(self.chosen.clone()).collect();
        let mut values = Zeroizing::new(Vec::with_capacity(rows.len() * places.len()));
        for (row, &place) in rows.iter().flat_map(|row| places.iter().map(move |place| (row, place))) {
            let kind = if self.columns[place].kind == Kind::Word { Kind::Word } else { Kind::Number };
            values.push(value(row.cells[place], kind).ok_or(Refused)?);
        }
        // Whatever the chosen columns are called, they are counts.
        let name = |place: &usize| match table::role(self.columns[*place].name) {
            Role::Description(_) if self.chosen.contains(place) => "count",
            _ if self.columns[*place].name.is_empty() => "count",
            _ => self.columns[*place].name,
        };
        let grid = Grid {
            columns: places.len(),
            values,
            lines: rows.iter().map(|row| row.line).collect(),
            rings: Rings::Auto,
        };
        Ok(table::counts_only(grid, &places.iter().map(name).collect::<Vec<_>>(), &mut Vec::new())?)
    }

    fn words(&self, source: Source, notes: &mut Vec<Problem>) -> Result<Words, Refused> {
        let first = self.first();
        let radix = match (self.radix, first.kind) {
            _ if source.format.is_some_and(|format| format != Format::Auto) || source.word_bits.is_some() => None,
            ("BINARY", _) => Some(2),
            ("OCTAL", _) => Some(8),
            (_, Kind::Word) if self.radix == "HEX" => Some(16),
            (_, Kind::Number) => Some(10),
            _ => None,
        };
        let (mut text, mut line) = (Text::default(), 1);
        for row in &self.rows {
            text.extend(std::iter::repeat_n('\n', row.line - std::mem::replace(&mut line, row.line)));
            for &place in &self.chosen {
                let cell = row.cells[place];
                // A bus has as many bits as its name says, whatever its radix.
                match radix.zip(self.columns[place].width()) {
                    _ if cell.is_empty() || cell.starts_with(['#', '%', '/']) => return Err(Refused),
                    Some((radix, width)) => {
                        let fits = |word: &i128| [0, -1].contains(&(word >> width));
                        let word = i128::from_str_radix(cell, radix).ok().filter(fits).ok_or(Refused)?;
                        text.push_str(&format!("{:0width$b}", word & ((1 << width) - 1)));
                    }
                    None => {
                        text.push_str(cell);
                        text.push(' ');
                    }
                }
            }
        }
        let format = match first.kind {
            _ if radix.is_some() && first.width().is_some() => Some(Format::Bits),
            Kind::Payload if source.format == Some(Format::Counts) => Some(Format::Hex),
            _ => source.format,
        };
        let source = Source { format, ..source };
        let mut words = match array::find(&text) {
            Some(array) => array.parse(source, true, notes)?,
            None => dump::parse(&text, source, true, notes)?.ok_or(Refused)?,
        };
        if words.marks.lines.len() < self.rows.len() {
            // Every row is data, so none may pass for a banner.
            return Err(Refused);
        }
        words.kind = format!("{} in {}", words.kind, if self.chosen.len() == 1 { "one column" } else { "a table" });
        Ok(words)
    }
}
