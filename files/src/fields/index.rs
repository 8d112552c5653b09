//! The index or address of the rows, which shows lost rows and the length of folded ones.

use super::field::{Course, Field};
use super::table::Table;
use crate::disk::MAX_BYTES;
use crate::error::{quote, Problem};
use crate::text::{commonest, hex_digits};

/// The whole numbers of a field, in the radix in which they go on most evenly.
pub(super) struct Index<'t> {
    table: &'t Table<'t>,
    field: &'t Field<'t>,
    radix: u32,
    /// The commonest step.
    pub step: i128,
}

impl<'t> Index<'t> {
    pub(super) fn of(table: &'t Table, field: &'t Field) -> Option<Self> {
        let in_radix = |radix| {
            let mut index = Self { table, field, radix, step: 0 };
            let steps: Vec<i128> = (1..table.rows.len().min(4096)).filter_map(|row| index.step_to(row)).collect();
            index.step = commonest(steps.iter().map(|&step| std::cmp::Reverse(step))).map_or(0, |step| step.0);
            let is_round = (index.step as u128).is_power_of_two();
            index.value(table.cell(0, field.at))?;
            Some((steps.iter().filter(|&&step| step == index.step).count(), is_round, index))
        };
        [8, 10, 16].into_iter().filter_map(in_radix).max_by_key(|it| (it.0, it.1)).map(|it| it.2)
    }

    fn value(&self, cell: &str) -> Option<i128> {
        u64::from_str_radix(hex_digits(cell)?, self.radix).ok().map(i128::from)
    }

    /// The step from the row before, unless that is folded or the index starts over.
    fn step_to(&self, row: usize) -> Option<i128> {
        let [first, before, own] = [0, row - 1, row].map(|row| self.table.cell(row, self.field.at));
        let goes_on = !self.table.folds.contains_key(&(row - 1)) && (own != first || own == before);
        Some(self.value(own)? - self.value(before)?).filter(|_| goes_on)
    }

    /// Refuses a gap, which would shift every bit after it. A time may have gaps, but not in rows of so many `bytes`.
    pub(super) fn check(&self, bytes: usize) -> Result<(), Problem> {
        let is_even = self.step != 0 && (self.field.course == Course::Counts || self.step == bytes as i128);
        let is_gap = |&row: &usize| self.step_to(row).is_some_and(|step| step != self.step && step % self.step == 0);
        (1..self.table.rows.len()).filter(|_| is_even).find(is_gap).map_or(Ok(()), |row| Err(self.gap(row)))
    }

    fn gap(&self, row: usize) -> Problem {
        let problem = "does not follow from the line before, so data is lost or doubled; capture it again";
        let cell = quote(self.table.cell(row, self.field.at));
        Problem::at(self.table.rows[row].line, format!("the index or address {cell} {problem}"))
    }

    /// How many rows of `bits` bits this `row` stands for: with a `*` after it, all up to the next address.
    pub(super) fn copies(&self, row: usize, bits: usize) -> Result<usize, Problem> {
        let Some(&line) = self.table.folds.get(&row) else { return Ok(1) };
        let cut = || Problem::at(line, "no address follows this `*`, so the dump is cut short; capture it again");
        let next = self.table.rows.get(row + 1).ok_or_else(cut)?.line;
        let [first, own, end] = [0, row, row + 1].map(|row| self.value(self.table.cell(row, self.field.at)));
        match own.zip(end).map(|(own, end)| (8 * (end - own), end - first.unwrap_or(0))) {
            Some((_, bytes)) if bytes > MAX_BYTES.into() => {
                Err(Problem::at(next, "the repeated lines grow past the size limit; dump a smaller part"))
            }
            Some((span @ 1.., _)) if span % bits as i128 == 0 => Ok(span as usize / bits),
            _ => Err(self.gap(row + 1)),
        }
    }
}
