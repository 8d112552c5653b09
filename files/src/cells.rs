//! What each word stands for: its own bits, one bit, a byte that was widened, or the count of a ring.

use super::content::Words;
use super::counts::{Counts, DEFAULT_GROUP};
use super::error::Problem;
use super::grid::quartiles;
use super::reading::Reading;
use pufkey_model::helper::{Format, Source};
use zeroize::Zeroizing;

/// The fewest words from which their meaning is told.
const FEWEST: usize = 32;

/// The words of `width` bits with their bytes in the other order.
fn swapped(word: u64, width: usize) -> u64 {
    word.swap_bytes() >> (64 - width)
}

/// A way to write few bits in a wide word.
#[derive(Clone, Copy)]
pub(super) enum Cell {
    /// The words for a zero and for a one.
    Bit([u64; 2]),
    /// A byte, extended with zeros or with its sign.
    Byte { little_endian: bool },
}

impl Cell {
    /// The ways for words of `width` bits, as integers and floats of either byte order. With `signs`, −1 may be a zero.
    fn all(width: usize, signs: bool) -> Vec<Self> {
        let float = [(32, 1_f32.to_bits().into()), (64, 1_f64.to_bits())].into_iter().filter(|float| float.0 == width);
        let units =
            [[u64::MAX >> (64 - width), 1]].into_iter().chain(float.map(|(_, one)| [one | 1 << (width - 1), one]));
        let pairs = units.flat_map(|[minus, one]| [Some([0, one]), (signs && width >= 8).then_some([minus, one])]);
        let both = |pair: [u64; 2]| [Some(pair), (width > 8).then(|| pair.map(|word| swapped(word, width)))];
        let bytes = [false, true].into_iter().filter(|_| width > 8).map(|little_endian| Self::Byte { little_endian });
        pairs.flatten().flat_map(both).flatten().map(Self::Bit).chain(bytes).collect()
    }

    fn bits(self) -> usize {
        match self {
            Self::Bit(_) => 1,
            Self::Byte { .. } => 8,
        }
    }

    fn value(self, word: u64, width: usize) -> Option<u64> {
        match self {
            Self::Bit([zero, one]) => (word == zero || word == one).then_some((word == one).into()),
            Self::Byte { little_endian } => {
                let word = if little_endian { swapped(word, width) } else { word };
                (word >> 8 == 0 || word >> 7 == u64::MAX >> (71 - width)).then_some(word & 0xff)
            }
        }
    }

    /// The widest way in which all of `readings` are written. Memory that is nearly all zeros shows none.
    pub(super) fn of(readings: &[Reading], signs: bool) -> Option<(Self, usize)> {
        let fits = |&(cell, width): &(Self, usize)| {
            let (mut all, mut set) = (0, 0);
            let valid = readings.iter().flat_map(|reading| reading.words(width)).all(|word| {
                (all, set) = (all + 1, set + usize::from(word != 0 && word != u64::MAX >> (64 - width)));
                cell.value(word, width).is_some()
            });
            valid && all >= FEWEST && 16 * set >= all
        };
        if readings.iter().all(|reading| reading.bytes().iter().all(|&byte| byte == 0)) {
            return None;
        }
        let widths = [64, 32, 16, 8, 2].into_iter();
        let whole = widths.filter(|&width| readings.iter().all(|reading| reading.len().is_multiple_of(width)));
        whole.flat_map(|width| Self::all(width, signs).into_iter().map(move |cell| (cell, width))).find(fits)
    }
}

/// Whether a binary file holds one bit in each byte or wider word.
pub(super) fn are_binary_bits(bytes: &[u8], signs: bool) -> bool {
    bytes.iter().all(|byte| [0, 1, 0x3f, 0x80, 0xbf, 0xf0, 0xff].contains(byte))
        && matches!(Cell::of(&[bytes.into()], signs), Some((Cell::Bit(_), _)))
}

/// The same as [`narrow`], unless the user has said what the words are.
pub(super) fn narrow_unless_stated(words: &mut Words, source: Source) {
    if matches!(source.format.unwrap_or_default(), Format::Auto | Format::Bits) && source.word_bits.is_none() {
        narrow(words, true);
    }
}

/// Cuts words that hold one bit or one byte down to that.
pub(super) fn narrow(words: &mut Words, signs: bool) {
    let Some((cell, width)) = Cell::of(&words.readings, signs) else { return };
    for reading in &mut words.readings {
        let mut narrow = Reading::default();
        reading.words(width).for_each(|word| narrow.push(cell.value(word, width).unwrap_or(0), cell.bits()));
        *reading = narrow;
    }
    let marks = &mut words.marks;
    for place in marks.lines.iter_mut().chain(&mut marks.blocks).chain(&mut marks.breaks) {
        *place = *place / width * cell.bits();
    }
    words.bits = (words.bits / width).max(1) * cell.bits();
    words.kind += &format!(", {} in every {width} bits", if cell.bits() == 1 { "one bit" } else { "one byte" });
}

/// Whether words of `width` bits are the counts of like rings: nearly all close together or zero, and neither a fill
/// nor a sequence. The words of a memory differ in their top bits as often as in the others.
pub(super) fn are_counts(words: impl Iterator<Item = u64>, width: usize) -> bool {
    let words: Zeroizing<Vec<u64>> = words.take(256).collect::<Vec<_>>().into();
    let is_near = |word: u64, usual: u64| word == 0 || word.abs_diff(usual) <= usual / 4;
    // Nearly every memory fails here, before anything is sorted.
    let close = words.windows(2).take(FEWEST).filter(|pair| is_near(pair[0], pair[1])).count();
    if words.len() < FEWEST || 4 * close < 3 * FEWEST {
        return false;
    }
    let median = quartiles(words.iter().map(|&word| word as f64))[1] as u64;
    let share = |count: usize| count as f64 / words.len() as f64;
    let rising = share(words.windows(2).filter(|pair| pair[0] < pair[1]).count());
    let top = u64::MAX >> (64 - width);
    // Readings of a short response lie close together too, but each of their bits keeps to its value.
    let is_random = |bit: usize| (0.2..0.8).contains(&share(words.iter().filter(|&word| word >> bit & 1 == 1).count()));
    (256..(top - top / 16).min(1 << 40)).contains(&median)
        && (3..width).any(|end| (end - 3..end).all(is_random))
        && share(words.iter().filter(|&&word| is_near(word, median)).count()) >= 0.98
        && share(words.iter().filter(|&&word| word == median).count()) < 0.25
        && (0.2..0.8).contains(&rising)
}

/// Whether words of `width` bits may lie close together by chance: they are few, however often they are repeated.
pub(super) fn may_be_chance(words: impl Iterator<Item = u64>, width: usize) -> bool {
    let mut words: Zeroizing<Vec<u64>> = words.take(256).collect::<Vec<_>>().into();
    words.sort_unstable();
    words.dedup();
    let [low, _, high] = quartiles(words.iter().map(|&word| word as f64));
    words.len() < FEWEST && high - low > (u64::MAX >> (64 - width)) as f64 / 64.0
}

/// How words hold the counts of rings.
#[derive(Clone, Copy)]
pub(super) struct Counters {
    pub width: usize,
    little_endian: bool,
}

impl Counters {
    /// How `words` are counts, if they show or the user says that they are.
    pub(crate) fn find(words: &Words, source: Source) -> Result<Option<Self>, Problem> {
        let (format, Some(first)) = (source.format.unwrap_or_default(), words.readings.first()) else {
            return Ok(None);
        };
        // A word of ordinary size is never cut up or joined to another. Bytes and long strings may be.
        let own = source.word_bits.or((9..=64).contains(&words.bits).then_some(words.bits)).filter(|&bits| bits <= 64);
        let ways = own.map_or(vec![32, 16], |bits| vec![bits]).into_iter().flat_map(|width| {
            let orders = [false, true].into_iter().filter(move |&swap| !swap || width.is_multiple_of(8));
            orders.map(move |little_endian| Self { width, little_endian })
        });
        // Two narrow counts pass for a wide one, and a wide one never passes for two.
        let shown = || ways.rev().find(|way| are_counts(way.values(first), way.width));
        match format {
            Format::Auto => Ok(shown()),
            Format::Counts => {
                let found = shown().or(own.map(|width| Self { width, little_endian: false }));
                found
                    .map(Some)
                    .ok_or_else(|| Problem::new("it does not show how wide its counts are; pass --word-bits"))
            }
            _ => Ok(None),
        }
    }

    pub(super) fn values(self, reading: &Reading) -> impl Iterator<Item = u64> + '_ {
        reading.words(self.width).map(move |word| if self.little_endian { swapped(word, self.width) } else { word })
    }

    /// Whether each line holds the samples of one ring, which differ far less than rings do.
    pub(crate) fn lie_in_columns(self, words: &Words) -> bool {
        let columns = words.marks.lines.get(1).map_or(0, |second| second / self.width);
        if words.bits != self.width || columns < 2 {
            return false;
        }
        let values: Zeroizing<Vec<u64>> = self.values(&words.readings[0]).take(1 << 16).collect::<Vec<_>>().into();
        let gap = |lag: usize| quartiles(values.windows(lag + 1).map(|run| run[0].abs_diff(run[lag]) as f64));
        4.0 * gap(1)[0] < gap(columns)[0]
    }

    /// The counts in `readings`, a sample each.
    pub(crate) fn counts(self, readings: &[Reading]) -> Result<Counts, Problem> {
        let sample = |reading| Zeroizing::new(self.values(reading).map(|count| count as f64).collect::<Vec<_>>());
        let samples: Vec<_> = readings.iter().map(sample).collect();
        one_size(samples.iter().map(|sample| sample.as_slice()))
    }
}

/// The counts with these samples.
pub(super) fn one_size<'a>(samples: impl Iterator<Item = &'a [f64]>) -> Result<Counts, Problem> {
    Counts::from_samples(samples, DEFAULT_GROUP).ok_or_else(|| {
        Problem::new("its samples have different numbers of rings, so one is cut short; remove it or measure again")
    })
}
