//! Polar codes with soft decisions, whose helper data is a syndrome.
//!
//! ```text
//! u[i]     = XOR of x[j] over all j with j & i == i        x is the response, padded with zeros to a power of two
//! syndrome = u at the n − k frozen positions
//! ```
//!
//! A *soft value* says what a reading holds for one bit of the response: it is negative for a one, and its magnitude,
//! up to [`MAX_SOFT`], is how sure that is. Zero is an *erasure*, which says nothing. Soft values come in the order of
//! the reading, and the interleaver gives each its position in the response.
//!
//! ```
//! use pufkey_model::{bits, Construction};
//!
//! let code: Construction = "polar-128".parse()?;
//! let polar = code.polar().unwrap();
//! let mut soft: Vec<i8> = (0..polar.n()).map(|index| if index % 3 == 0 { -15 } else { 15 }).collect();
//! let response = polar.response(&soft);
//! let syndrome = polar.syndrome(&response);
//!
//! soft[..15].iter_mut().for_each(|value| *value = -*value); // a ring has jumped
//! assert_eq!(bits::distance(&polar.response(&soft), &response), 15);
//! assert_eq!(polar.decode(&soft, &syndrome), response);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decoder;
mod gauge;
mod positions;
mod reference;
mod soft;

pub use gauge::{deviation, Gauge};
pub use soft::{soft_byte, MAGNITUDE_BITS, MAX_SOFT};

use crate::bits;
use alloc::{vec, vec::Vec};
use soft::magnitude;
use zeroize::Zeroizing;

/// A polar code and its interleaver. Get one from [`Construction::polar`](crate::Construction::polar).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Polar {
    k: usize,
    /// A bit for each position, padding included: set unless it carries message.
    frozen: Vec<u8>,
    /// The position of each value.
    places: Vec<u16>,
    /// The positions of the syndrome.
    runs: Vec<Run>,
}

/// Positions in a row within one byte of a word, whose bits lie in a row within one byte of a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Run {
    from: u16,
    to: u16,
    /// How far the source's byte is rotated, and which bits then count.
    rotation: u8,
    mask: u8,
}

/// The runs that put the bits of a source at these positions.
fn runs(positions: impl Iterator<Item = usize>) -> Vec<Run> {
    let moves: Vec<(usize, usize)> = positions.enumerate().collect();
    let runs = moves.chunk_by(|(_, last), (from, to)| last + 1 == *to && from % 8 != 0 && to % 8 != 0);
    let run = |moves: &[(usize, usize)]| {
        let (from, to) = moves[0];
        let mask = moves.iter().map(|(_, to)| 0x80 >> (to % 8)).sum();
        Run { from: (from / 8) as u16, to: (to / 8) as u16, rotation: ((to - from) % 8) as u8, mask }
    };
    runs.map(run).collect()
}

/// Turns x into u, or u into x.
fn transform(word: &mut [u8]) {
    const UPPER_HALVES: [u64; 6] = [!0 / 3, !0 / 5, !0 / 17, !0 / 257, !0 / 65_537, !0 >> 32];
    let (words, _) = word.as_chunks_mut::<8>();
    for bytes in words.iter_mut() {
        let within = |bits: u64, (level, upper): (usize, &u64)| bits ^ (bits & upper) << (1 << level);
        *bytes = UPPER_HALVES.iter().enumerate().fold(u64::from_be_bytes(*bytes), within).to_be_bytes();
    }
    for half in (0..words.len().ilog2()).map(|level| 1 << level) {
        for lower in (0..words.len()).filter(|index| index & half == 0) {
            words[lower] = (u64::from_ne_bytes(words[lower]) ^ u64::from_ne_bytes(words[lower + half])).to_ne_bytes();
        }
    }
}

impl Polar {
    pub(crate) fn new(n: usize, k: usize) -> Self {
        let frozen = bits::pack(positions::message_positions(n, k).into_iter().map(|is_message| !is_message));
        let places = positions::interleaver(n).filter(|&state| state < n).map(|state| state as u16).collect();
        Self { k, runs: runs((0..n).filter(|&position| bits::get(&frozen, position))), frozen, places }
    }

    /// The bits in a response.
    pub fn n(&self) -> usize {
        self.places.len()
    }

    /// The positions that carry message, and so stay out of the syndrome.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The power of two that a response is padded to.
    pub fn size(&self) -> usize {
        8 * self.frozen.len()
    }

    /// Whether the decoder is given u at this position: from the syndrome, or as zero in the padding.
    pub fn is_frozen(&self, position: usize) -> bool {
        bits::get(&self.frozen, position)
    }

    /// The position in the response of each soft value.
    pub fn places(&self) -> impl Iterator<Item = usize> + '_ {
        self.places.iter().map(|&place| place.into())
    }

    /// The states of the interleaver, a shift register. Those below n are the [`places`](Self::places).
    pub fn states(&self) -> impl Iterator<Item = usize> {
        positions::interleaver(self.n())
    }

    /// The feedback taps of that shift register.
    pub fn taps(&self) -> usize {
        positions::taps(self.n())
    }

    /// The bytes in a syndrome.
    pub fn syndrome_bytes(&self) -> usize {
        (self.n() - self.k).div_ceil(8)
    }

    /// The response that these soft values stand for, uncorrected.
    ///
    /// # Panics
    /// Unless there are n values.
    pub fn response(&self, soft: &[i8]) -> Zeroizing<Vec<u8>> {
        assert_eq!(soft.len(), self.n(), "soft values for another code");
        let mut response = Zeroizing::new(vec![0; self.n().div_ceil(8)]);
        self.places().zip(soft).filter(|(_, &value)| value < 0).for_each(|(place, _)| bits::flip(&mut response, place));
        response
    }

    /// The syndrome of the first n bits of `response`.
    ///
    /// # Panics
    /// If it is shorter.
    pub fn syndrome(&self, response: &[u8]) -> Vec<u8> {
        let mut word = Zeroizing::new(bits::pack((0..self.size()).map(|at| at < self.n() && bits::get(response, at))));
        transform(&mut word);
        bits::pack((0..self.n()).filter(|&at| self.is_frozen(at)).map(|at| bits::get(&word, at)))
    }

    /// The padded word whose u has the bits of `source` in these `runs`, and zeros elsewhere.
    fn expand(&self, source: &[u8], runs: &[Run]) -> Zeroizing<Vec<u8>> {
        let mut word = Zeroizing::new(vec![0; self.frozen.len()]);
        let bytes = word.as_mut_slice();
        for run in runs {
            bytes[usize::from(run.to)] |= source[usize::from(run.from)].rotate_right(run.rotation.into()) & run.mask;
        }
        transform(&mut word);
        word
    }

    /// The word with a syndrome of zero that holds the first k bits of `message`.
    pub(crate) fn encode(&self, message: &[u8]) -> Zeroizing<Vec<u8>> {
        let mut word = self.expand(message, &runs((0..self.n()).filter(|&position| !self.is_frozen(position))));
        word.truncate(self.n().div_ceil(8));
        word
    }

    /// The response with this syndrome that successive cancellation finds for the soft values. There always is one,
    /// and it may be the wrong one: keys need [`Helper::recover`](crate::Helper::recover) and its checks.
    ///
    /// # Panics
    /// Unless there are n values and [`syndrome_bytes`](Self::syndrome_bytes) bytes.
    pub fn decode(&self, soft: &[i8], syndrome: &[u8]) -> Zeroizing<Vec<u8>> {
        assert_eq!((soft.len(), syndrome.len()), (self.n(), self.syndrome_bytes()), "a word of another code");
        let mut word = self.expand(syndrome, &self.runs);
        decoder::decode(&self.frozen, &self.places, soft, &mut word);
        word.truncate(self.n().div_ceil(8));
        word
    }

    /// The same as [`decode`](Self::decode), from the plain recursion that defines it. It is far slower, and is the one
    /// to read, or to check another decoder against.
    ///
    /// # Panics
    /// As `decode`.
    pub fn decode_plainly(&self, soft: &[i8], syndrome: &[u8]) -> Zeroizing<Vec<u8>> {
        assert_eq!((soft.len(), syndrome.len()), (self.n(), self.syndrome_bytes()), "a word of another code");
        let mut given = vec![None; self.size()];
        for (index, position) in (0..self.size()).filter(|&position| self.is_frozen(position)).enumerate() {
            given[position] = Some(position < self.n() && bits::get(syndrome, index));
        }
        bits::pack(reference::decode(&given, &self.places, soft)[..self.n()].iter().copied()).into()
    }

    /// How far each soft value lies from its bit of `response`: its [`deviation`], and whether it counts as an error.
    /// An erasure does, since a forger may know which values are erased.
    ///
    /// # Panics
    /// If `response` has fewer than n bits.
    pub fn score<'a>(&'a self, soft: &'a [i8], response: &'a [u8]) -> impl Iterator<Item = (u8, bool)> + 'a {
        self.places().zip(soft).map(|(place, &value)| {
            let wrong = (value < 0) != bits::get(response, place);
            (deviation(magnitude(value), wrong), wrong | (value == 0))
        })
    }
}
