//! Keeps the readings of one file apart. Joined, the same cells would count again and again as fresh entropy.
//!
//! Readings of one chip are known by being alike: far nearer to each other than they are when one is shifted a little.
//! Bias, stripes and fills survive such a shift, and so they do not pass for readings.

use super::content::{Content, Data, Words};
use super::counts::Counts;
use super::error::Problem;
use super::grid::quartiles;
use super::reading::Reading;
use pufkey_model::helper::Readings;
use std::collections::HashSet;
use std::ops::Range;

/// The fewest bits that are taken for a reading.
const SHORTEST: usize = 32;
/// No dump is wrapped at so many bits a line. Shorter pieces that are exact copies are a fill, not readings.
const LONG: usize = 1024;
/// The longest fill. If all of a file is exact copies of something longer, those are readings.
const FILL: usize = 128;
/// The pairs of pieces that are compared, and the words of each.
const PAIRS: usize = 32;
const WORDS: usize = 16;

/// The readings in `words`.
pub(super) fn readings(
    mut words: Words,
    how: Readings,
    mended: bool,
    notes: &mut Vec<Problem>,
) -> Result<Vec<Reading>, Problem> {
    let ends = words.readings.iter().scan(0, |end, reading| Some(std::mem::replace(end, *end + reading.len())));
    let (starts, all) = (ends.collect::<Vec<_>>(), words.join());
    let Words { bits, mut marks, .. } = words;
    let pieces = |starts: &[usize]| ranges(starts, all.len());
    let cut = |pieces: &[Range<usize>]| pieces.iter().map(|piece| all.window(piece.start, piece.len())).collect();
    if let Some(problem) = marks.interruption {
        marks.breaks.extend(&starts);
        marks.breaks.sort_unstable();
        let parts = pieces(&marks.breaks);
        let is_meant = how == Readings::Blocks || how == Readings::Auto && are_alike(&all, &parts, LONG);
        return if is_meant && are_even(&parts) { Ok(cut(&parts)) } else { Err(problem) };
    }
    let (lines, blocks) = (pieces(&marks.lines), pieces(&marks.blocks));
    match how {
        Readings::Auto => {}
        Readings::One => return Ok(vec![all]),
        _ if lines.is_empty() => return Err(Problem::new("it has no lines; leave out --readings")),
        Readings::Lines => return Ok(cut(&lines)),
        Readings::Blocks if starts.len() > 1 || blocks.is_empty() => return Ok(cut(&pieces(&starts))),
        Readings::Blocks => return Ok(cut(&blocks)),
        _ => {
            let uneven = || Problem::new("its lines differ in length, so it has no columns; check --readings");
            return Columns::of(&lines, bits).map(|columns| columns.readings(&all)).ok_or_else(uneven);
        }
    }
    let columns = Columns::of(&lines, bits).filter(|columns| !marks.addressed && columns.are_alike(&all));
    if let Some(columns) = columns {
        return Ok(columns.readings(&all));
    }
    notes.extend((starts.len() < lines.len()).then(|| records(&all, &lines)).flatten());
    if starts.len() > 1 {
        return Ok(cut(&pieces(&starts)));
    } else if marks.addressed {
        return Ok(vec![all]);
    }
    let are_long = |pieces: &[Range<usize>]| pieces.len() > 1 && pieces[0].len() >= LONG && are_even(pieces);
    if let Some(found) = [&lines, &blocks].into_iter().find(|pieces| are_alike(&all, pieces, LONG)) {
        return Ok(cut(found));
    } else if marks.listed && are_long(&lines) {
        return Ok(cut(&lines));
    }
    let doubt = [("lines", &lines), ("blocks", &blocks)].into_iter().find(|(_, pieces)| are_long(pieces));
    let doubt = doubt.map(|(name, pieces)| {
        Problem::new(format!(
            "its {} {name} of {} bits are not alike, and were joined; pass --readings {name} if each is a reading, or \
             --readings one if they are parts of one",
            pieces.len(),
            pieces[0].len()
        ))
    });
    let period = period(&all, if mended { FILL + 1 } else { LONG });
    notes.extend(doubt.or(marks.if_joined).filter(|_| period.is_none()));
    Ok(period.map(|pieces| cut(&pieces)).unwrap_or_else(|| vec![all]))
}

/// A doubt, if lines that are about to be joined have a width that no memory's words have. A challenge with its response
/// bit has such a width, and anyone may know the challenges.
fn records(all: &Reading, lines: &[Range<usize>]) -> Option<Problem> {
    let width = lines[0].len();
    let is_odd = (9..LONG).contains(&width) && !width.is_multiple_of(4) && are_even(lines);
    (is_odd && lines.len() >= 8 && !are_alike(all, lines, LONG)).then(|| {
        Problem::doubt(format!(
            "its rows of {width} bits may be public challenges, each with its response; pass --column with the \
             response's column of a table ({width} is the last), or save the responses alone, or pass --readings one \
             if every bit is the chip's own"
        ))
    })
}

/// The pieces that start at `starts` and end at `end`. None is empty.
pub(super) fn ranges(starts: &[usize], end: usize) -> Vec<Range<usize>> {
    let ends = starts.iter().skip(1).copied().chain([end]);
    starts.iter().zip(ends).map(|(&start, end)| start..end).filter(|piece| !piece.is_empty()).collect()
}

/// Whether all pieces have one length, but that the last may be cut short.
fn are_even(pieces: &[Range<usize>]) -> bool {
    let Some((last, rest)) = pieces.split_last() else { return false };
    rest.iter().all(|piece| piece.len() == rest[0].len() && last.len() <= piece.len())
}

/// The bits that differ among those compared.
#[derive(Clone, Copy, Default)]
struct Tally {
    differing: u64,
    compared: u64,
}

impl Tally {
    /// Compares `len` bits at two places, or some of them.
    fn add(mut self, all: &Reading, left: usize, right: usize, len: usize) -> Self {
        for at in (0..len).step_by(64 * len.div_ceil(64 * WORDS).max(1)) {
            let width = (len - at).min(64);
            self.differing += u64::from((all.word(left + at, width) ^ all.word(right + at, width)).count_ones());
            self.compared += width as u64;
        }
        self
    }

    fn share(self) -> f64 {
        self.differing as f64 / self.compared.max(1) as f64
    }

    /// Whether the distance may be one between readings of a chip.
    fn is_near(self) -> bool {
        self.compared > 0 && self.share() < 0.3
    }

    /// Whether the distance is far below `chance`, and by five standard deviations.
    fn is_below(self, chance: f64) -> bool {
        let sigma = (chance * (1.0 - chance) / self.compared as f64).sqrt();
        chance >= 0.1 && self.share() < (0.6 * chance).min(chance - 5.0 * sigma)
    }
}

/// Exact copies count only if they have at least `copies` bits.
fn are_alike(all: &Reading, pieces: &[Range<usize>], copies: usize) -> bool {
    // An odd step meets both kinds of neighbours where readings come in twos.
    let neighbours = pieces.windows(2).step_by((pieces.len() / PAIRS) | 1);
    let pairs = neighbours.map(|pair| (pair[0].start, pair[1].start, pair[0].len().min(pair[1].len())));
    let is_evidence = |&(left, right, len): &(usize, usize, usize)| {
        len >= copies || len >= SHORTEST && Tally::default().add(all, left, right, len).differing > 0
    };
    let pairs: Vec<_> = pairs.filter(is_evidence).collect();
    let shifted = |shift: usize| {
        let long_enough = pairs.iter().filter(|&&(_, _, len)| 2 * shift <= len);
        long_enough.fold(Tally::default(), |sum, &(left, right, len)| sum.add(all, left, right + shift, len - shift))
    };
    let near = shifted(0);
    let chance = [1, 8, 16, 32, 64, 128].into_iter().map(shifted).filter(|tally| tally.compared > 0).map(Tally::share);
    near.is_near() && near.is_below(chance.fold(0.5, f64::min))
}

/// Readings that follow one another with nothing between them.
fn period(all: &Reading, copies: usize) -> Option<Vec<Range<usize>>> {
    let len = all.len();
    let whole = (2..=(len / 64).min(4096)).rev().filter(|&count| len.is_multiple_of(count)).map(|count| len / count);
    // The last reading may be cut short, so look for the start of the first one too.
    let head = [0, 64, 128].map(|at| all.word(at, 64));
    let starts_again = |&at: &usize| {
        (0..3).all(|word| (all.word(at + 64 * word, 64) ^ head[word]).count_ones() <= 14) && at + 192 <= len
    };
    let again = std::iter::once_with(|| (256..len).step_by(8).find(starts_again)).flatten();
    let is_near = |&period: &usize| Tally::default().add(all, 0, period, len - period).is_near();
    let pieces = |period: usize| (0..len).step_by(period).map(|start| start..len.min(start + period)).collect();
    whole.chain(again).filter(is_near).map(pieces).find(|pieces: &Vec<_>| are_alike(all, pieces, copies))
}

/// Lines of equal length, as a table of cells.
struct Columns {
    rows: usize,
    row_bits: usize,
    cell_bits: usize,
}

impl Columns {
    /// The cells are the words, or the single bits where each line is one word.
    fn of(lines: &[Range<usize>], word_bits: usize) -> Option<Self> {
        let row_bits = lines.first()?.len();
        let cell_bits = if row_bits == word_bits { 1 } else { word_bits };
        (row_bits.is_multiple_of(cell_bits) && lines.iter().all(|line| line.len() == row_bits)).then_some(Self {
            rows: lines.len(),
            row_bits,
            cell_bits,
        })
    }

    fn are_alike(&self, all: &Reading) -> bool {
        let Self { rows, row_bits, cell_bits } = *self;
        // Each cell against the next one, in the same row or some rows further down.
        let shifted = |down: usize, skew: usize| {
            let add = |sum: Tally, row: usize| {
                let next = (row + down) * row_bits + cell_bits + skew;
                sum.add(all, row * row_bits, next, (row_bits - cell_bits).saturating_sub(skew))
            };
            (0..rows.saturating_sub(down)).step_by((rows / 1024) | 1).fold(Tally::default(), add)
        };
        let near = shifted(0, 0);
        // In a word, a bit and its neighbour are no more alike than any two cells.
        let skewed = (cell_bits > 1).then_some((0, 1));
        let others = [1, 2, 4, 8, 16].into_iter().filter(|down| 2 * down <= rows).map(|down| (down, 0)).chain(skewed);
        let chance = || others.map(|(down, skew)| shifted(down, skew).share()).fold(0.5, f64::min);
        // The rows vary independently, and the cells of a row do not.
        let by_rows = Tally { differing: near.differing * (rows * cell_bits) as u64 / near.compared.max(1), ..near };
        let by_rows = Tally { compared: (rows * cell_bits) as u64, ..by_rows };
        rows * cell_bits >= 2 * SHORTEST && near.is_near() && by_rows.is_below(chance())
    }

    fn readings(&self, all: &Reading) -> Vec<Reading> {
        let column = |start: usize| {
            let mut reading = Reading::default();
            (0..self.rows).for_each(|row| reading.append(all, row * self.row_bits + start, self.cell_bits));
            reading
        };
        (0..self.row_bits).step_by(self.cell_bits).map(column).collect()
    }
}

/// `counts`, cut into samples if it is one long list in which the rings come round again.
pub(super) fn samples(counts: Counts, how: Readings) -> Counts {
    let (Readings::Auto, 1, Some(values)) = (how, counts.samples().len(), counts.samples().next()) else {
        return counts;
    };
    // Steps from ring to ring hardly change when the whole chip runs faster.
    let step = |at: usize| values[at + 1] - values[at];
    let gap = |lag: usize| {
        let places = (0..values.len() - 1 - lag).step_by((values.len() / 512) | 1);
        quartiles(places.map(|at| (step(at + lag) - step(at)).abs()))[1]
    };
    let periods = (16..=values.len() / 2).filter(|&rings| values.len().is_multiple_of(rings));
    // The shared pattern of a chip's rows repeats too, but each ring adds far more than a sample's noise to it.
    let found = periods.into_iter().find(|&rings| 4.0 * gap(rings) < gap(rings - 2).min(gap(2)).min(gap(8)));
    match found {
        Some(rings) => Counts::new(rings, values.to_vec().into()),
        None => counts,
    }
}

impl Content {
    /// The content of each group of its lines.
    pub(super) fn parts(self, groups: &[Vec<usize>]) -> Result<Vec<Self>, Problem> {
        let mut words = match self {
            Self::Words(_) if groups.len() == 1 => return Ok(vec![self]),
            Self::Words(words) => words,
            Self::Grid(grid) => return Ok(groups.iter().map(|rows| Self::Grid(grid.rows(rows))).collect()),
        };
        let all = words.join();
        let lines = ranges(&words.marks.lines, all.len());
        // A short line may end a reading.
        let ends: HashSet<usize> = groups.iter().filter_map(|rows| Some(lines[*rows.last()?].end)).collect();
        let interruption = words.marks.interruption.filter(|_| words.marks.breaks.iter().any(|at| !ends.contains(at)));
        interruption.map_or(Ok(()), Err)?;
        let part = |rows: &Vec<usize>| {
            let mut part = Words::new(&*words.kind, vec![Reading::default()], words.bits);
            for line in rows.iter().map(|&row| &lines[row]) {
                part.marks.lines.push(part.readings[0].len());
                part.readings[0].append(&all, line.start, line.len());
            }
            Self::Words(part)
        };
        Ok(groups.iter().map(part).collect())
    }
}

/// Whether `parts` are readings of one chip.
pub(super) fn are_repeats(parts: &[Reading]) -> bool {
    let mut all = Reading::default();
    let mut place = |part: &Reading| {
        all.append(part, 0, part.len());
        all.len() - part.len()..all.len()
    };
    let pieces: Vec<_> = parts.iter().map(&mut place).collect();
    are_alike(&all, &pieces, SHORTEST)
}

/// Whether each of the `lines` is a reading, and all are of one chip.
pub(super) fn are_copies(all: &Reading, lines: &[Range<usize>]) -> bool {
    let is_copy = |line: &Range<usize>| {
        line.len() == lines[0].len() && Tally::default().add(all, 0, line.start, line.len()).is_near()
    };
    lines.iter().all(is_copy) && are_alike(all, lines, 2 * SHORTEST)
}

/// Whether one reading is several in a row.
pub(super) fn comes_round(data: &Data) -> bool {
    match data {
        Data::Bits(_, readings) => period(&readings[0], FILL + 1).is_some(),
        Data::Counts(counts) => samples(counts.clone(), Readings::Auto).samples().len() > 1,
    }
}

/// How `words` lie, if all their lines are copies of a steady response. An error if they overlap themselves.
pub(super) fn first_look(words: &Words) -> Result<Readings, Problem> {
    let Some(all) = words.readings.first() else { return Ok(Readings::Auto) };
    // Each page is the one before, moved on by a word: only its last word is new.
    let overlaps = |&(page, word): &(usize, usize)| {
        let pages = || (0..(all.len() / page).saturating_sub(1).min(4 * PAIRS)).map(|number| number * page);
        let tally =
            |left, right, len| pages().fold(Tally::default(), |sum, at| sum.add(all, at + left, at + right, len));
        let (moved, new) = (tally(word, page, page - word), tally(page, 2 * page - word, word));
        pages().len() >= 16
            && 4 * word <= page
            && moved.is_near()
            && 3.0 * moved.share() < new.share()
            && moved.is_below(tally(0, page, page).share())
    };
    let pages = (6..=12).flat_map(|power| [8, 16, 32].map(|word| (1 << power, word)));
    if let Some((page, word)) = pages.into_iter().find(overlaps) {
        return Err(Problem::new(format!(
            "the dump overlaps itself: each page of {0} bytes is the one before, moved on by {1}; capture it \
             again, and advance the address by {0} for each page",
            page / 8,
            word / 8
        )));
    }
    let lines = ranges(&words.marks.lines, all.len());
    let is_plain = words.readings.len() == 1 && !words.marks.addressed && words.marks.interruption.is_none();
    Ok(if is_plain && are_copies(all, &lines) { Readings::Lines } else { Readings::Auto })
}
