//! Which rows make up one reading.
//!
//! The fields that come round are the coordinates of a row. One that changes while the data stays alike tells readings
//! apart. One that changes with the data may tell places in a reading or chips, and only a name or the user knows.

use super::field::{numbered, Course, Field, Kind, FEWEST};
use super::hint::Hint;
use super::table::Table;
use crate::error::Problem;
use crate::grid::Grid;
use crate::reading::Reading;
use crate::split;
use pufkey_model::helper::Readings;
use std::ops::Range;

const CHIPS: &str = "if it tells chips apart, name it with `analyze --device-column`";

/// The data of the rows, as far as their likeness needs it.
pub(super) enum Data<'a> {
    /// The bits, and those of each row.
    Bits(&'a Reading, Vec<Range<usize>>),
    Counts(&'a Grid),
}

/// The rows that hold data.
pub(super) struct Rows<'t> {
    pub table: &'t Table<'t>,
    /// Their places in the table.
    pub kept: &'t [usize],
    pub data: Data<'t>,
    /// Whether a row has enough data to be a reading by itself.
    pub are_long: bool,
    /// The field that tells chips apart.
    pub chips: Option<&'t Field<'t>>,
    pub how: Readings,
}

/// What sorts rows into sets: a field, or the gaps between blocks of lines.
struct Axis<'t> {
    field: Option<&'t Field<'t>>,
    hint: Hint,
    /// The set of each row, and the rows in each set.
    sets: Vec<usize>,
    sizes: Vec<usize>,
    runs: usize,
}

/// The run of each of `items`, counted from 0.
fn runs(items: &[usize]) -> Vec<usize> {
    items.chunk_by(|a, b| a == b).zip(0..).flat_map(|(run, number)| std::iter::repeat_n(number, run.len())).collect()
}

/// A number for each combination of a row's set in `start` and on the `axes`.
fn combined<'a>(start: &[usize], axes: impl IntoIterator<Item = &'a Axis<'a>>) -> Vec<usize> {
    axes.into_iter().fold(numbered(start.iter()).0, |all, axis| numbered(all.iter().zip(&axis.sets)).0)
}

/// How often each row's set has come before: row by row if the sets are `single` places, or else run by run.
fn earlier(sets: &[usize], single: bool) -> Vec<usize> {
    let mut seen = vec![0; sets.len()];
    let times = |run: &[usize]| {
        seen[run[0]] += 1;
        std::iter::repeat_n(seen[run[0]] - 1, run.len())
    };
    sets.chunk_by(|a, b| a == b && !single).flat_map(times).collect()
}

impl<'t> Axis<'t> {
    fn new<T: std::hash::Hash + Eq>(field: Option<&'t Field<'t>>, hint: Hint, items: impl Iterator<Item = T>) -> Self {
        let (sets, sizes) = numbered(items);
        Self { field, hint, runs: sets.chunk_by(|a, b| a == b).count(), sets, sizes }
    }

    /// Whether its sets are whole multiples of one reading, but that the last may be cut short.
    fn is_even(&self) -> bool {
        let (rest, last) = (&self.sizes[..self.sizes.len() - 1], self.sizes[self.sizes.len() - 1]);
        (FEWEST..=last).any(|rows| self.sizes.iter().all(|size| size.is_multiple_of(rows)))
            || rest.iter().all(|&size| size == rest[0] && (last == size || last < size && rest.len() > 1))
    }

    /// Whether it may well change in the middle of a reading, as a clock or a thermometer does.
    fn is_loose(&self) -> bool {
        let rises = self.field.is_some_and(Field::is_ordered) && self.runs == self.sizes.len() && self.runs >= FEWEST;
        matches!(self.hint, Hint::Time | Hint::Flag | Hint::Other)
            || (rises && self.hint == Hint::None || self.hint == Hint::Condition) && !self.is_even()
    }

    fn is_place(&self) -> bool {
        matches!(self.hint, Hint::Ring | Hint::Place | Hint::Challenge)
    }

    fn is_label(&self) -> bool {
        matches!(self.hint, Hint::Reading | Hint::Condition)
    }

    fn comes_round(&self) -> bool {
        self.runs > self.sizes.len()
    }

    /// Whether it changes with nearly every row.
    fn is_inner(&self) -> bool {
        2 * self.runs > self.sets.len()
    }

    fn name(&self) -> String {
        self.field.map(Field::label).unwrap_or_default()
    }
}

impl<'t> Rows<'t> {
    /// The axes that the `others` give, with those of blank lines and of the jumps of a measured condition.
    fn axes(&self, others: &[&'t Field<'t>]) -> Vec<Axis<'t>> {
        let breaks = |is_break: &dyn Fn(usize, usize) -> bool| {
            let blocks = self.kept.chunk_by(|&before, &after| !is_break(before, after)).zip(0..);
            Axis::new(None, Hint::Other, blocks.flat_map(|(rows, block)| std::iter::repeat_n(block, rows.len())))
        };
        let line = |row: usize| self.table.rows[row].line - row;
        let mut axes = vec![breaks(&|before, after| line(before) != line(after))];
        for &field in others {
            let is_address = (field.kind == Kind::Hex || field.is_padded && field.digits >= 7) && !field.has_next();
            let hint = match field.hint {
                _ if self.chips.is_some_and(|chips| chips.at == field.at) => Hint::Device,
                Hint::None if is_address && field.course == Course::Counts => Hint::Place,
                hint => hint,
            };
            let axis = Axis::new(Some(field), hint, self.kept.iter().map(|&row| self.table.cell(row, field.at)));
            let is_regular = field.course != Course::Free
                || matches!(hint, Hint::Device | Hint::Reading | Hint::Ring)
                || axis.sizes.iter().all(|&size| size > 1 && size == axis.sizes[0]) && field.kind != Kind::Binary;
            let jump = field.range() / 8.0;
            let jumps = |before: usize, after: usize| (field.values[after] - field.values[before]).abs() > jump;
            axes.extend((!is_regular || axis.is_loose()).then(|| breaks(&jumps)));
            // What is different in each row tells nothing, unless it says that each is a reading.
            let is_own = self.are_long && (axis.is_label() || hint == Hint::Device);
            axes.extend(Some(axis).filter(|axis| is_regular && (axis.sizes.len() < self.kept.len() || is_own)));
        }
        axes.retain(|it| it.sizes.len() > 1 && (it.field.is_some() || FEWEST * it.sizes.len() <= self.kept.len()));
        axes
    }

    /// Whether the `sets` of rows hold nearly the same data. Counts are compared by their steps within the `pieces`.
    fn are_alike(&self, sets: &[usize], pieces: &[usize]) -> bool {
        let mut parts = vec![Reading::default(); sets.iter().max().map_or(0, |last| last + 1)];
        let mut last = vec![0.0; sets.len()];
        for (row, &set) in sets.iter().enumerate() {
            match &self.data {
                Data::Bits(all, rows) => parts[set].append(all, rows[row].start, rows[row].len()),
                Data::Counts(grid) => {
                    let count = grid.values[row * grid.columns];
                    parts[set].push((count > std::mem::replace(&mut last[pieces[row]], count)).into(), 1);
                }
            }
        }
        split::are_repeats(&parts)
    }

    /// Whether `axis` tells alike parts apart. Alone it may not show that, if another of the `axes` comes round too.
    fn tells_readings(&self, axis: &Axis, axes: &[Axis], pieces: Option<&[usize]>) -> bool {
        let are_alike = |sets: &[usize]| self.are_alike(sets, pieces.unwrap_or(sets));
        let rounds = axes.iter().filter(|other| other.comes_round() && !other.is_place());
        are_alike(&axis.sets) || axis.comes_round() && !axis.is_place() && are_alike(&combined(&axis.sets, rounds))
    }

    /// Where a label changes with every row, the readings take turns, or else each row is one of some chip's.
    fn turns(&self, axes: &[Axis], notes: &mut Vec<Problem>) -> Option<Vec<usize>> {
        let is_label = |axis: &Axis| axis.is_label() || self.tells_readings(axis, axes, None);
        let rounds = || axes.iter().filter(|axis| axis.comes_round());
        let is_meant = |axis: &Axis| self.how == Readings::Columns && axis.sizes.len() < FEWEST;
        let label = rounds().find(|axis| axis.is_inner() && (is_meant(axis) || is_label(axis)))?;
        let is_enough = matches!(&self.data, Data::Bits(_, rows) if rows[0].len() >= 4 * FEWEST);
        if axes.iter().any(|axis| axis.is_place() || axis.hint == Hint::Device) {
            return None;
        } else if self.how == Readings::Columns {
            return Some(combined(&label.sets, rounds()));
        }
        let fix = "pass --readings lines if each row is a reading, or --readings columns if the readings take turns";
        let doubt = Problem::doubt(format!("the column {} comes round from row to row; {fix}", label.name()));
        let is_open = self.how == Readings::Auto && is_enough && rounds().all(is_label);
        is_open.then(|| notes.push(doubt)).map(|()| (0..self.kept.len()).collect())
    }

    /// Takes the index of a reading out of the `axes`, with all that follows from it. It is the longest axis, unless
    /// more rows lie between the changes of all of them.
    fn index(&self, axes: &mut Vec<Axis<'t>>) -> Option<Axis<'t>> {
        let unmarked = self.kept.len() / (1 + combined(&axes.first()?.sets, &*axes).into_iter().max()?);
        let may_be = |axis: &Axis| match axis.hint {
            Hint::Ring => true,
            Hint::Device => false,
            _ if axis.is_place() && (self.are_long || unmarked < FEWEST) => true,
            _ if self.are_long => false,
            _ if self.how == Readings::Blocks => axis.is_inner() && axis.sizes.len() >= FEWEST,
            _ => axis.sizes.len() >= unmarked.max(FEWEST) && (unmarked < FEWEST || !axis.is_label()),
        };
        let rank = |it: &Axis| (it.hint == Hint::Ring, it.sizes.len() >= FEWEST, !it.is_label(), it.sizes.len());
        let index = axes.remove((0..axes.len()).filter(|&at| may_be(&axes[at])).max_by_key(|&at| rank(&axes[at]))?);
        axes.retain(|axis| numbered(index.sets.iter().zip(&axis.sets)).1.len() > index.sizes.len());
        Some(index)
    }

    /// The part of each row, as `others` tell them apart. A part is one reading, or several that no field shows.
    pub(super) fn divide(&self, others: &[&'t Field<'t>], notes: &mut Vec<Problem>) -> Vec<usize> {
        let (loose, mut axes): (Vec<Axis>, Vec<Axis>) = self.axes(others).into_iter().partition(Axis::is_loose);
        if let Some(sets) = self.turns(&axes, notes) {
            return sets;
        }
        let (index, is_open) = (self.index(&mut axes), self.how == Readings::Auto);
        let sections: Vec<usize> = self.kept.iter().map(|&row| self.table.rows[row].section).collect();
        // Where a place comes again under the same labels, another reading has started.
        let with_repeats = |labels: Vec<usize>, places: &[&Axis]| {
            let repeats = earlier(&combined(&labels, places.iter().copied().chain(&index)), index.is_some());
            (numbered(labels.iter().zip(&repeats)).0, repeats)
        };
        let (pieces, repeats) = with_repeats(combined(&sections, &axes), &[]);
        let is_alike = |axis: &Axis| self.tells_readings(axis, &axes, Some(&pieces));

        // An index that stays for some rows may as well be a label, with each reading's rows together.
        let is_told = |it: &Axis| it.hint == Hint::Ring || it.is_place() && matches!(self.data, Data::Bits(..));
        let is_turned = index.as_ref().is_some_and(|index| !index.is_inner() && !is_told(index));
        let is_rival = |axis: &Axis| is_turned && is_open && axis.sizes.len() >= 4 * FEWEST;
        let divides = |it: &&Axis| it.is_label() || it.hint == Hint::Device || !is_rival(it) && is_alike(it);
        let (mut dividing, rest): (Vec<&Axis>, Vec<&Axis>) = axes.iter().partition(divides);
        let (mut places, unlike): (Vec<&Axis>, Vec<&Axis>) = rest.iter().partition(|it| it.is_place() && !is_rival(it));
        dividing.extend(loose.iter().filter(|axis| (axis.is_even() || axis.sizes.len() == 2) && is_alike(axis)));
        let has_repeats = repeats.iter().any(|&times| times > 0);
        let are_repeats = has_repeats && self.are_alike(&repeats, &pieces);
        let mut doubtful = index.as_ref().filter(|it| has_repeats && !are_repeats && (is_turned || !it.is_place()));

        // An axis that changes more slowly than the readings of a chip do tells chips apart.
        let changes = dividing.iter().filter(|axis| axis.hint != Hint::Device).map(|axis| axis.runs);
        let fastest = changes.chain(are_repeats.then(|| pieces.chunk_by(|a, b| a == b).count())).max();
        for axis in unlike {
            let is_outer = fastest.map_or(!is_open, |fastest| axis.runs < fastest);
            let note = format!("its readings differ by the column {}; {CHIPS}", axis.name());
            notes.extend((is_outer && is_open).then(|| Problem::new(note)));
            // Unless those are single short rows, which may as well be the pieces of readings that take turns.
            let are_pieces = !self.are_long && fastest.is_some_and(|fastest| 2 * fastest > self.kept.len());
            doubtful = doubtful.or(Some(axis).filter(|_| !is_outer || are_pieces));
            if is_outer { &mut dividing } else { &mut places }.push(axis);
        }
        let fix = match (fastest, is_turned) {
            (_, true) => "blocks if each reading's rows stand together, or --readings columns if they take turns",
            (None, _) => "blocks if each part is a reading, or --readings one if they make up one",
            _ => "blocks if the parts make up a reading together",
        };
        let may_turn = !is_turned && axes.iter().any(|it| it.is_inner() && it.sizes.len() < FEWEST);
        let turns = if may_turn { ", or --readings columns if the readings take turns" } else { "" };
        let doubt = |name| {
            format!("the column {name} divides its rows into unlike parts; pass --readings {fix}{turns}; {CHIPS}")
        };
        notes.extend(doubtful.filter(|_| is_open).map(Axis::name).map(doubt).map(Problem::doubt));

        let labels = combined(&sections, dividing);
        let runs = runs(&labels);
        let rows = runs.len() / (runs[runs.len() - 1] + 1);
        match () {
            _ if index.is_some() || !places.is_empty() => with_repeats(labels, &places).0,
            // A label that comes back after a long time, or after a whole reading, is that of another reading.
            _ if self.are_long || rows >= FEWEST || rows > 1 && self.are_alike(&runs, &runs) => runs,
            _ => labels,
        }
    }
}
