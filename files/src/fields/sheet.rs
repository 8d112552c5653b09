//! The role of each field: what is the data, and whether the others are accounted for.

use super::choice::{self, Family};
use super::field::{Course, Field, Kind, FEWEST};
use super::hint::Hint;
use super::table::Table;
use crate::content::Settings;
use crate::error::{printable, Problem};
use crate::grid::Grid;
use pufkey_model::helper::Rings;

/// A table, with the role of each field.
pub(super) struct Sheet<'t> {
    pub table: &'t Table<'t>,
    pub fields: &'t [Field<'t>],
    pub settings: Settings<'t>,
    pub data: Family<'t>,
    /// The single fields that vary and are no data.
    pub others: Family<'t>,
    /// The families that are left out, and might have been the data.
    rivals: Vec<Family<'t>>,
    /// The field that tells chips apart.
    pub chips: Option<&'t Field<'t>>,
}

impl<'t> Sheet<'t> {
    /// Nothing if no field holds data.
    pub(super) fn new(table: &'t Table, fields: &'t [Field], settings: Settings<'t>) -> Result<Option<Self>, Problem> {
        let named = |name| choice::named(fields, &[], name, "--device-column").map(|all| all[0]);
        let device = settings.device_column.map(named).transpose()?;
        let families = choice::families(table, fields.iter().filter(|it| device.is_none_or(|own| own.at != it.at)));
        let mut rivals = choice::candidates(&families);
        // Prose has words such as `a` and `face`.
        let size = |it: &&Field| if it.runs == 1 && it.kind == Kind::Hex { it.digits } else { FEWEST };
        let data = match settings.column {
            Some(names) => choice::named(fields, &families, names, "--column")?,
            None if rivals.iter().flatten().map(size).sum::<usize>() < FEWEST => return Ok(None),
            None => choice::data(&rivals, fields).map_err(|question| table.damage.clone().unwrap_or(question))?,
        };
        let mut is_other = vec![true; fields.len()];
        data.iter().for_each(|field| is_other[field.at] = false);
        rivals.iter_mut().for_each(|family| family.retain(|field| is_other[field.at]));
        rivals.retain(|family| !family.is_empty());
        // Many like columns, or numbered ones, are more data and no labels.
        let is_data = |family: &&Family| family.len() >= FEWEST || family.get(1).is_some_and(|it| !it.name.is_empty());
        families.iter().filter(is_data).flatten().for_each(|field| is_other[field.at] = false);
        let others: Family = fields.iter().filter(|it| is_other[it.at] && it.course != Course::Constant).collect();
        let chips = device.or(others.iter().copied().find(|field| field.hint == Hint::Device));
        Ok(Some(Self { table, fields, settings, data, others, rivals, chips }))
    }

    /// Whether a field in no order is explained by its name, or by the counts in `grid`.
    fn explains(&self, field: &Field, grid: Option<&Grid>) -> bool {
        let is_described = !matches!(field.hint, Hint::None | Hint::Data);
        match (field.hint, grid) {
            (Hint::Valid | Hint::Clock | Hint::Flag, _) => true,
            (Hint::Condition | Hint::Time, _) if field.kind != Kind::Binary && field.digits < 4 * FEWEST => true,
            (Hint::Device, _) if field.course != Course::Free || FEWEST * field.runs <= field.values.len() => true,
            (_, None) => is_described && self.data[0].hint == Hint::Data,
            // Counts are no challenge. What stands beside them describes a sample or a ring, or compares two.
            (_, Some(grid)) => {
                let pairs = || grid.values.chunks(2).zip(field.values.iter()).filter(|(pair, _)| pair[0] != pair[1]);
                let compares =
                    |one: f64| grid.columns == 2 && pairs().all(|(it, &bit)| (it[0] > it[1]) == (bit == one));
                let is_of_samples = grid.columns.is_multiple_of(8) && grid.rings == Rings::Columns;
                let is_of_rings = field.is_dense() || compares(1.0) || compares(0.0);
                is_described || field.kind == Kind::Text || is_of_samples || is_of_rings
            }
        }
    }

    /// In a lone row nothing varies, so only its place shows that a cell is damaged: among the data, or beside data
    /// that is one short of a round number. Passed over, it would shift all that follows.
    fn check_lone_row(&self) -> Result<(), Problem> {
        let (first, last) = (self.data[0], self.data[self.data.len() - 1]);
        let reach = usize::from((self.data.len() + 1).is_multiple_of(8));
        let mut near = self.fields.iter().filter(|it| first.at <= it.at + reach && it.at <= last.at + reach);
        let is_lone = self.table.rows.len() == 1 && self.data.len() > FEWEST && first.name.is_empty();
        let damaged = near.find(|it| is_lone && it.kind == Kind::Text);
        damaged.map_or(Ok(()), |it| Err(self.table.fault(0, it.at, "data, unless --column leaves it out")))
    }

    /// Asks about the fields that are left, and notes those that are passed over or public.
    pub(super) fn account(&self, grid: Option<&Grid>, notes: &mut Vec<Problem>) -> Result<(), Problem> {
        if self.settings.column.is_some() {
            // A place's name makes a column public only if the table has its data elsewhere.
            let has_data = self.rivals.iter().any(|family| family[0].hint == Hint::Data);
            let is_place =
                |it: &Field| matches!(it.hint, Hint::Ring | Hint::Place) && !it.name.contains(char::is_numeric);
            let counts = |it: &Field| it.is_ordered() && it.runs >= 4 * FEWEST && !it.is_clustered();
            let public =
                self.data.iter().find(|it| it.hint == Hint::Challenge || counts(it) || is_place(it) && has_data);
            notes.extend(public.map(|field| Problem::public(field.label())));
            return Ok(());
        }
        self.check_lone_row()?;
        let single = |field: &&'t Field<'t>| vec![*field];
        let texts = self.others.iter().filter(|field| field.kind == Kind::Text && field.course == Course::Free);
        let mut left: Vec<Family> = self.rivals.iter().cloned().chain(texts.map(single)).collect();
        let mut passed: Vec<Family> = left.iter().filter(|family| family.len() >= FEWEST).cloned().collect();
        passed.extend(self.others.iter().filter(|field| !field.is_ordered()).map(single));
        left.retain(|family| !self.explains(family[0], grid) || family.len() > 1 && family[0].hint == Hint::None);
        if !left.is_empty() {
            left.push(self.data.clone());
            left.sort_by_key(|family| family[0].at);
            // A helper file may settle this only where the data is no mere guess.
            let question = Problem::doubt(choice::question(&left));
            (self.data[0].hint == Hint::Data || grid.is_some())
                .then(|| notes.push(question.clone()))
                .ok_or(question)?;
        } else if !passed.is_empty() {
            let mut note = Problem::new(format!("took no data from {}; see --column", choice::listed(&passed)));
            note.has_challenges = passed.iter().any(|family| family[0].hint == Hint::Challenge);
            notes.push(note);
        }
        Ok(())
    }

    /// The rows that have data, in which each valid flag is high and each clock rises.
    pub(super) fn valid_rows(&self, notes: &mut Vec<Problem>) -> Vec<usize> {
        let has_data =
            |&row: &usize| !self.table.rows[row].is_short || !self.table.cell(row, self.data[0].at).is_empty();
        let mut rows: Vec<usize> = (0..self.table.rows.len()).filter(has_data).collect();
        for gate in self.others.iter().filter(|field| field.is_gate()) {
            let is_clock = gate.hint == Hint::Clock;
            rows.retain(|&row| gate.values[row] == 1.0 && (!is_clock || row > 0 && gate.values[row - 1] == 0.0));
            let when = if is_clock { "rises" } else { "is 1" };
            notes.push(Problem::new(format!("took only the rows in which {} {when}", gate.label())));
        }
        rows
    }

    /// Where the names or the counts say that the rings are.
    pub(super) fn rings(&self, grid: &Grid) -> Rings {
        let has = |hints: &[Hint]| self.others.iter().any(|field| hints.contains(&field.hint));
        let (rows, is_wide) = (grid.lines.len(), grid.columns >= FEWEST);
        match (self.settings.source.rings.unwrap_or_default(), self.data[0].hint) {
            (Rings::Auto, _) if has(&[Hint::Ring]) || grid.columns == 1 => Rings::Rows,
            (Rings::Auto, Hint::Reading | Hint::Device) if rows > 1 => Rings::Rows,
            (Rings::Auto, hint) if hint == Hint::Ring || rows == 1 => Rings::Columns,
            (Rings::Auto, _) if is_wide && self.chips.is_some_and(|it| 4 * it.runs > rows) => Rings::Columns,
            (Rings::Auto, _) => match grid.shows_rings_in_rows() {
                Ok(in_rows) => [Rings::Columns, Rings::Rows][usize::from(in_rows)],
                Err(_) if is_wide && has(&[Hint::Reading, Hint::Time, Hint::Condition]) => Rings::Columns,
                Err(_) => Rings::Auto,
            },
            (stated, _) => stated,
        }
    }

    /// For each group of rows, the mean of each field that is named like a condition or labels the groups like one.
    pub(super) fn conditions(&self, groups: &[Vec<usize>]) -> Vec<Vec<(String, f64)>> {
        let is_in = |family: &[&Field], field: &Field| family.iter().any(|it| it.at == field.at);
        let is_condition = |field: &&Field| {
            let is_even = |rows: &Vec<usize>| rows.iter().all(|&row| field.values[row] == field.values[rows[0]]);
            let numbers = || field.has_next() || is_in(self.chips.as_slice(), field);
            let is_label = || is_in(&self.others, field) && !numbers() && groups.iter().all(is_even);
            matches!(field.kind, Kind::Decimal | Kind::Binary)
                && (field.hint == Hint::Condition && !is_in(&self.data, field)
                    || field.hint == Hint::None && is_label())
        };
        let found: Family = self.fields.iter().filter(is_condition).take(FEWEST).collect();
        let of = |rows: &[usize], field: &Field| {
            let start = field.values[rows[0]];
            let mean = start + rows.iter().map(|&row| field.values[row] - start).sum::<f64>() / rows.len() as f64;
            let name = if field.name.is_empty() { format!("column {}", field.at + 1) } else { printable(field.name) };
            mean.is_finite().then_some((name, mean))
        };
        groups.iter().map(|rows| found.iter().filter_map(|field| of(rows, field)).collect()).collect()
    }
}
