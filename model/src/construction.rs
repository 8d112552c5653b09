//! A code as data, and its encoder.

use crate::bits;
use crate::field::Symbol;
use crate::inner::InnerCode;
use crate::outer::Outer;
use crate::polar::Polar;
use alloc::{string::String, vec, vec::Vec};
use core::fmt;
use zeroize::Zeroizing;

/// One level of the partition: a field of each row's inner message, and the code that protects it across rows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Level {
    /// The width of the label.
    pub bits: usize,
    /// The message bits below the label, which later levels decide.
    pub below: usize,
    /// The code over the labels.
    pub outer: Outer,
}

impl Level {
    /// The dimension of the inner subcode that this level decodes in.
    pub fn free(&self) -> usize {
        self.bits + self.below
    }

    /// The label within an inner message.
    pub fn label(&self, message: u16) -> Symbol {
        message >> self.below & ((1 << self.bits) - 1)
    }
}

/// A code: an inner chain, rows, and an outer code a level. Get one by name with [`str::parse`].
///
/// Bit `i` of a word is in row `i / columns`, column `i % columns`. The encoder, the decoders, the circuits and the
/// failure bounds all derive from this description.
///
/// A [`polar`](Self::polar) code has no levels, and rows of one bit.
#[derive(Clone, PartialEq, Eq)]
pub struct Construction {
    name: String,
    inner: InnerCode,
    kind: Kind,
}

/// What protects the rows.
#[derive(Clone, PartialEq, Eq)]
enum Kind {
    Concatenated(Vec<Level>),
    Polar(Polar),
}

impl Construction {
    /// `levels` gives each label's width and outer code, first level first.
    pub(crate) fn new(name: String, inner: InnerCode, levels: Vec<(usize, Outer)>) -> Self {
        let mut below = inner.dimension();
        let level = |(bits, outer)| {
            below -= bits;
            Level { bits, below, outer }
        };
        Self { name, kind: Kind::Concatenated(levels.into_iter().map(level).collect()), inner }
    }

    pub(crate) fn of_polar(name: String, polar: Polar) -> Self {
        Self { name, inner: InnerCode::repetition(1), kind: Kind::Polar(polar) }
    }

    /// The polar code, if it is one.
    pub fn polar(&self) -> Option<&Polar> {
        match &self.kind {
            Kind::Concatenated(_) => None,
            Kind::Polar(polar) => Some(polar),
        }
    }

    /// The name, which is part of every key's hash.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The code of each row.
    pub fn inner(&self) -> &InnerCode {
        &self.inner
    }

    /// The levels, in decoding order.
    pub fn levels(&self) -> &[Level] {
        match &self.kind {
            Kind::Concatenated(levels) => levels,
            Kind::Polar(_) => &[],
        }
    }

    /// The length of the outer codes.
    pub fn rows(&self) -> usize {
        match &self.kind {
            Kind::Concatenated(levels) => levels[0].outer.length(),
            Kind::Polar(polar) => polar.n(),
        }
    }

    /// The bits in a word, which is the size of the PUF.
    pub fn n(&self) -> usize {
        self.rows() * self.inner.length()
    }

    /// The bits in a message. The key's strength is at most min-entropy(response) − (n − k).
    pub fn k(&self) -> usize {
        match &self.kind {
            Kind::Concatenated(levels) => levels.iter().map(|level| level.bits * level.outer.dimension()).sum(),
            Kind::Polar(polar) => polar.k(),
        }
    }

    /// The bytes in a packed word.
    pub fn bytes(&self) -> usize {
        self.n().div_ceil(8)
    }

    /// The bits in the *sketch*, the part of the helper data that corrects errors: the offset, or a polar code's syndrome.
    pub(crate) fn sketch_bits(&self) -> usize {
        self.n() - self.polar().map_or(0, Polar::k)
    }

    /// The bytes in the offset, or in a polar code's syndrome.
    pub fn sketch_bytes(&self) -> usize {
        self.sketch_bits().div_ceil(8)
    }

    /// The codeword for the first k bits of `message`.
    ///
    /// # Panics
    /// If `message` is shorter.
    pub fn encode(&self, message: &[u8]) -> Zeroizing<Vec<u8>> {
        if let Some(polar) = self.polar() {
            return polar.encode(message);
        }
        let mut taken = 0..;
        let mut rows = Zeroizing::new(vec![0; self.rows()]);
        for level in self.levels() {
            let symbol =
                |_| taken.by_ref().take(level.bits).fold(0, |s, i| s << 1 | Symbol::from(bits::get(message, i)));
            let symbols = Zeroizing::new((0..level.outer.dimension()).map(symbol).collect::<Vec<_>>());
            self.add_labels(level, &Zeroizing::new(level.outer.encode(&symbols)), &mut rows);
        }
        self.join_rows(&rows)
    }

    /// Adds to each row the inner codeword of its label.
    pub(crate) fn add_labels(&self, level: &Level, labels: &[Symbol], rows: &mut [u32]) {
        for (bit, generator) in self.inner.generators()[level.below..level.free()].iter().enumerate() {
            let mask = |label: &Symbol| u32::from(label >> bit & 1).wrapping_neg();
            rows.iter_mut().zip(labels).for_each(|(row, label)| *row ^= generator & mask(label));
        }
    }

    /// A packed word as an integer a row.
    ///
    /// # Panics
    /// Unless `word` has [`bytes`](Self::bytes) bytes.
    pub fn split_rows(&self, word: &[u8]) -> Zeroizing<Vec<u32>> {
        assert_eq!(word.len(), self.bytes(), "a word of the wrong length");
        let columns = self.inner.length();
        let row = |first: usize| {
            let bytes = &word[first / 8..(first + columns).div_ceil(8)];
            let window = bytes.iter().fold(0, |window, &byte| window << 8 | u64::from(byte));
            (window >> (8 * bytes.len() - first % 8 - columns) & ((1 << columns) - 1)) as u32
        };
        Zeroizing::new((0..self.n()).step_by(columns).map(row).collect())
    }

    /// The inverse of [`split_rows`](Self::split_rows).
    pub fn join_rows(&self, rows: &[u32]) -> Zeroizing<Vec<u8>> {
        let columns = self.inner.length();
        let mut word = Zeroizing::new(vec![0; self.bytes()]);
        for (first, &row) in (0..).step_by(columns).zip(rows) {
            let window = (u64::from(row) << (64 - columns - first % 8)).to_be_bytes();
            word[first / 8..].iter_mut().zip(window).for_each(|(byte, part)| *byte |= part);
        }
        word
    }
}

impl fmt::Debug for Construction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Construction");
        fields.field("name", &self.name).field("inner", &self.inner);
        fields.field("levels", &self.levels()).field("polar", &self.polar()).finish()
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.outer {
            Outer::ReedMuller(_) if self.bits > 1 => write!(f, "{} × {}", self.bits, self.outer),
            _ => self.outer.fmt(f),
        }
    }
}
