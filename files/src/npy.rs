//! NumPy's `.npy` files.

use super::content::{Content, Words};
use super::error::Problem;
use super::grid::{is_clustered, Grid};
use super::reading::Reading;
use npyz::{DType, NpyHeader, Order, TypeChar};
use pufkey_model::helper::{Format, Source};
use std::fmt::Display;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// Rows shorter than the shortest code are parts of one reading.
const SHORTEST_ROW: usize = pufkey_model::catalog::MIN_N;

/// An array of numbers in one or two dimensions.
struct Array<'a> {
    rows: usize,
    columns: usize,
    order: Order,
    kind: TypeChar,
    size: usize,
    big_endian: bool,
    data: &'a [u8],
}

fn damaged(cause: impl Display) -> Problem {
    Problem::new(format!("it is not a NumPy array that can be read: {cause}; save it again with numpy.save"))
}

impl<'a> Array<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self, Problem> {
        // npyz trusts the header's length, nesting and sizes.
        let text = bytes.get(10..).and_then(|rest| rest.split(|&byte| byte == b'\n').next()).unwrap_or_default();
        if text.windows(4).any(|descr| descr == b"'|O'") {
            return Err(Problem::new(
                "it is a NumPy array of pickled objects (dtype |O), which are never run; if you trust it, load it with \
                 allow_pickle=True and save it as numbers: numpy.save(FILE, numpy.array(list(array), dtype=int))",
            ));
        }
        let digits = text.iter().filter(|byte| byte.is_ascii_digit()).count();
        let brackets = text.iter().filter(|byte| b"([{".contains(byte)).count();
        let length = bytes.get(8..10).map_or(0, |length| usize::from(u16::from_le_bytes([length[0], length[1]])));
        let (start, high) = if bytes.get(6) == Some(&1) { (0, &[][..]) } else { (2, text.get(..2).unwrap_or(&[1])) };
        if digits > 18 || brackets > 2 || start + length != text.len() + 1 || high.iter().any(|&byte| byte != 0) {
            return Err(damaged("its header is damaged, or describes records"));
        }
        let mut data = bytes;
        let header = NpyHeader::from_reader(&mut data).map_err(|_| damaged("its header is damaged"))?;
        let DType::Plain(element) = header.dtype() else { return Err(damaged("it holds records")) };
        let (kind, size) = (element.type_char(), element.size_field() as usize);
        if !matches!((kind, size), (TypeChar::Bool | TypeChar::Int | TypeChar::Uint, 1..=8) | (TypeChar::Float, 4 | 8))
        {
            return Err(damaged(format!("its elements are {element}, not booleans, integers or floats")));
        }
        let (rows, columns) = match header.shape().iter().filter(|&&length| length != 1).collect::<Vec<_>>()[..] {
            [&length] => (1, length as usize),
            [&rows, &columns] => (rows as usize, columns as usize),
            [] => return Err(damaged("it holds a single number")),
            _ => {
                let shape = Vec::from_iter(header.shape().iter().map(u64::to_string)).join(", ");
                return Err(Problem::new(format!(
                    "its shape is ({shape}), and a file holds one chip's readings in two dimensions; if the first is \
                     the chips, save one file for each: for n, chip in enumerate(array): numpy.save(f'chip{{n}}.npy', \
                     chip), and if it is the readings, save array.reshape(len(array), -1)"
                )));
            }
        };
        let needed = rows.saturating_mul(columns).saturating_mul(size);
        if needed != data.len() || needed == 0 {
            return Err(damaged(format!("its header promises {needed} bytes of data and it has {}", data.len())));
        }
        let big_endian = element.endianness() == npyz::Endianness::Big;
        Ok(Self { rows, columns, order: header.order(), kind, size, big_endian, data })
    }

    /// The bits of each element, row after row.
    fn words(&self) -> impl ExactSizeIterator<Item = u64> + '_ {
        (0..self.rows * self.columns).map(|at| {
            let stored = if self.order == Order::C { at } else { at % self.columns * self.rows + at / self.columns };
            let bytes = self.data[stored * self.size..][..self.size].iter();
            let join = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
            match self.big_endian {
                true => bytes.fold(0, join),
                false => bytes.rev().fold(0, join),
            }
        })
    }

    fn values(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        let spare = 64 - 8 * self.size;
        self.words().map(move |word| match (self.kind, self.size) {
            (TypeChar::Float, 4) => f32::from_bits(word as u32).into(),
            (TypeChar::Float, _) => f64::from_bits(word),
            (TypeChar::Int, _) => ((word << spare) as i64 >> spare) as f64,
            _ => word as f64,
        })
    }

    /// The value of a one, if the elements are bits: 0 and 1, or with `any_two` any two values.
    fn one(&self, any_two: bool) -> Option<f64> {
        let (low, high) = self.values().fold((f64::MAX, f64::MIN), |(low, high), it| (it.min(low), it.max(high)));
        let (zero, one) = if any_two && low < high { (low, high) } else { (0.0, 1.0) };
        self.values().all(|value| value == zero || value == one).then_some(one)
    }

    /// The bits of each element, which is not a single one. Nothing if the elements are counts.
    fn word_bits(&self, source: Source) -> Result<Option<usize>, Problem> {
        let (whole, own) = (self.kind != TypeChar::Float, 8 * self.size);
        let are_bytes = || self.size == 1 || self.words().all(|word| word < 256) && !is_clustered(self.values());
        match source.format.unwrap_or_default() {
            Format::Counts => Ok(None),
            Format::Bits => Err(Problem::new("it holds more than two values; check --format")),
            Format::Auto if !whole => Ok(None),
            Format::Auto => Ok(source.word_bits.or_else(|| {
                let is_unsigned_memory = self.kind == TypeChar::Uint && !is_clustered(self.values());
                are_bytes().then_some(8).or(is_unsigned_memory.then_some(own))
            })),
            _ if whole => Ok(source.word_bits.or(Some(own))),
            _ => Err(Problem::new("it holds floats, which cannot be words; check --format")),
        }
    }
}

pub(super) fn parse(bytes: &[u8], source: Source, mended: bool) -> Result<Content, Problem> {
    let array = Array::new(bytes)?;
    let Array { rows, columns, .. } = array;
    let may_be_bits = matches!(source.format.unwrap_or_default(), Format::Auto | Format::Bits);
    let one = array.one(mended).filter(|_| may_be_bits && source.word_bits.is_none_or(|bits| bits == 1));
    let Some(bits) = one.map_or_else(|| array.word_bits(source), |_| Ok(Some(1)))? else {
        return Grid::of(columns, array.values().collect()).map(Content::Grid);
    };
    let words = || array.words().zip(array.values()).map(|(word, value)| one.map_or(word, |one| (value == one).into()));
    if let Some(at) = words().position(|word| word.checked_shr(bits as u32).unwrap_or(0) != 0) {
        let (row, column) = (at / columns + 1, at % columns + 1);
        return Err(Problem::new(format!("row {row}, column {column} does not fit {bits} bits; check --word-bits")));
    }
    let joined = rows > 1 && columns * bits < SHORTEST_ROW;
    let (count, length) = if joined { (1, rows * columns) } else { (rows, columns) };
    let (mut readings, mut words) = (vec![Reading::default(); count], words());
    for reading in &mut readings {
        words.by_ref().take(length).for_each(|word| reading.push(word, bits));
    }
    let mut found = Words::new(format!("a NumPy array of {bits}-bit words"), readings, bits);
    found.marks.lines = (0..rows).map(|row| row * columns * bits).collect();
    found.marks.if_joined = joined
        .then(|| Problem::new(format!("its {rows} rows are too short for a reading each, and were joined into one")));
    Ok(Content::Words(found))
}
