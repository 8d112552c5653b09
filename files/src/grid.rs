//! Numbers in rows and columns: whether they are counts, and which way the rings lie.

use super::counts::Counts;
use super::error::Problem;
use pufkey_model::helper::{Format, Readings, Rings, Source};
use zeroize::Zeroizing;

/// The values from which a median is taken.
const SAMPLED: usize = 1 << 16;

/// Numbers as a file lays them out.
#[derive(Clone)]
pub(super) struct Grid {
    pub columns: usize,
    /// Row after row. There is at least one.
    pub values: Zeroizing<Vec<f64>>,
    /// The line of each row, if the file has lines.
    pub lines: Vec<usize>,
    /// Where the header says that the rings are.
    pub rings: Rings,
}

pub(super) fn quartiles(values: impl ExactSizeIterator<Item = f64>) -> [f64; 3] {
    let step = (values.len() / SAMPLED) | 1;
    let mut sorted: Vec<f64> = values.step_by(step).collect();
    sorted.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| sorted.get(quarter * sorted.len() / 4).copied().unwrap_or(0.0))
}

/// Whether `values` lie close together, as the counts of like rings do and the words of a memory do not.
pub(super) fn is_clustered(values: impl ExactSizeIterator<Item = f64>) -> bool {
    let [low, median, high] = quartiles(values);
    high - low <= 0.5 * median
}

impl Grid {
    /// The grid of an array, which has neither lines nor names.
    pub(crate) fn of(columns: usize, values: Vec<f64>) -> Result<Self, Problem> {
        let grid = Self { columns, values: values.into(), lines: Vec::new(), rings: Rings::Auto };
        let odd = grid.values.iter().position(|value| value.is_nan() || value.abs() >= 1e30);
        let place = |at: usize| format!("row {}, column {}", at / columns + 1, at % columns + 1);
        odd.map_or(Ok(grid), |at| Err(Problem::new(format!("{} holds no count; measure again", place(at)))))
    }

    pub(crate) fn into_counts(
        self,
        source: Source,
        readings: Readings,
        notes: &mut Vec<Problem>,
    ) -> Result<Counts, Problem> {
        if source.format != Some(Format::Counts) {
            self.check_values(notes)?;
        }
        let (rows, columns) = (self.values.len() / self.columns, self.columns);
        let in_rows = match (source.rings.unwrap_or_default(), self.rings) {
            _ if readings == Readings::One => return Ok(Counts::new(rows * columns, self.values)),
            _ if readings == Readings::Blocks => return Ok(Counts::new(self.block_rows()? * columns, self.values)),
            _ if readings != Readings::Auto => readings == Readings::Columns,
            (Rings::Auto, _) if rows == 1 || columns == 1 => columns == 1,
            (Rings::Auto, Rings::Auto) => self.shows_rings_in_rows()?,
            (Rings::Auto, Rings::Columns) if columns == 2 && rows >= 64 => {
                let fix = "pass --readings one if each row is another pair of rings, or else --rings columns";
                notes.push(Problem::doubt(format!("its header names only two rings; {fix}")));
                false
            }
            (Rings::Auto, stated) | (stated, _) => stated == Rings::Rows,
        };
        let transposed =
            || (0..rows * columns).map(|at| self.values[at % rows * columns + at / rows]).collect::<Vec<_>>();
        let (rings, values) = if in_rows { (rows, transposed().into()) } else { (columns, self.values) };
        Ok(Counts::new(rings, values))
    }

    /// Some of the rows.
    pub(crate) fn rows(&self, rows: &[usize]) -> Self {
        let mut values = Zeroizing::new(Vec::with_capacity(rows.len() * self.columns));
        rows.iter().for_each(|row| values.extend(&self.values[row * self.columns..][..self.columns]));
        Self { values, lines: rows.iter().map(|&row| self.lines[row]).collect(), ..*self }
    }

    /// Whether each count is of another ring: no column follows the next one, and no row the next.
    pub(crate) fn is_map(&self) -> bool {
        let (columns, values) = (self.columns, &self.values);
        if columns < 2
            || values.len() < 16 * columns
            || self.rings == Rings::Rows
            || self.rings == Rings::Columns && columns > 2
        {
            return false;
        }
        // A count, against what its neighbours to the right, below and across lead one to expect.
        let places = || (0..values.len() - columns - 1).step_by(columns);
        let gap = |of: &dyn Fn(usize) -> f64| quartiles(places().map(|at| of(at).abs()))[2];
        let [across, down] = [1, columns].map(|stride| gap(&|at| values[at + stride] - values[at]));
        let both = gap(&|at| values[at + columns + 1] - values[at + columns] - values[at + 1] + values[at]);
        both > 0.7 * across.max(down) && across.max(down) < 3.0 * across.min(down)
    }

    /// The rows that stand between one gap in the lines and the next.
    fn block_rows(&self) -> Result<usize, Problem> {
        let mut blocks = self.lines.chunk_by(|before, after| before + 1 == *after);
        let first = blocks.next().ok_or_else(|| Problem::new("it has no lines; leave out --readings"))?.len();
        blocks.find(|block| block.len() != first).map_or(Ok(first), |odd| {
            let problem = format!("this block has {} rows and the first has {first}; repair it", odd.len());
            Err(Problem::at(odd[0], problem))
        })
    }

    fn check_values(&self, notes: &mut Vec<Problem>) -> Result<(), Problem> {
        if !is_clustered(self.values.iter().copied()) {
            return Err(Problem::new(
                "its numbers are too far apart for the counts of like rings; pass --format counts if they are counts, \
                 --format decimal (and --word-bits unless they are bytes) if they are words of a memory, --format hex, \
                 or --column with the data's column",
            ));
        }
        let [_, median, _] = quartiles(self.values.iter().copied());
        let is_off = |value: f64, factor: f64| value > factor * median || factor * value < median;
        let describe = |at: usize, rest: &str| {
            let problem = format!("{} is far from the usual count of {median}{rest}", self.values[at]);
            match self.lines.get(at / self.columns) {
                Some(&line) => Problem::at(line, problem),
                None => Problem::new(format!("in row {}, {problem}", at / self.columns + 1)),
            }
        };
        // A dead ring counts nothing. Anything else so far off has lost or gained digits, or is not a count.
        if let Some(at) = self.values.iter().position(|&value| value != 0.0 && is_off(value, 5.0)) {
            let fix =
                "; repair it, remove thousands separators and columns that are not counts, or pass --format counts";
            return Err(describe(at, fix));
        }
        let odd = self.values.iter().position(|&value| is_off(value, 2.0));
        notes.extend(odd.map(|at| describe(at, ", so its ring may be stuck and its bits easy to guess")));
        Ok(())
    }

    /// Rings differ from each other by more than a ring differs from one sample to the next.
    pub(crate) fn shows_rings_in_rows(&self) -> Result<bool, Problem> {
        let (rows, columns) = (self.values.len() / self.columns, self.columns);
        // Counts tie often, so the upper quartile says more than the median.
        let gap = |from: usize, stride: usize| (self.values[from + stride] - self.values[from]).abs();
        let [.., down] = quartiles((0..(rows - 1) * columns).map(|at| gap(at, columns)));
        let [.., across] = quartiles((0..rows * (columns - 1)).map(|at| gap(at + at / (columns - 1), 1)));
        // A few samples at different voltages would pass for a few rings.
        let plausible = |rings: usize, samples: usize| rings >= samples.min(64);
        match () {
            _ if down > 1.5 * across && plausible(rows, columns) => Ok(true),
            _ if across > 1.5 * down && plausible(columns, rows) => Ok(false),
            _ => Err(Problem::new(format!(
                "its {rows} rows and {columns} columns do not show which are rings and which are samples; pass \
                 --readings one if each count is another ring of one chip, as with a pair a row or a map of the chip \
                 (--readings blocks for several maps), --column to take one column, or else --rings rows or --rings \
                 columns"
            ))),
        }
    }
}
