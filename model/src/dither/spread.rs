//! How far apart neighbouring rings lie, in integers.

/// The low bits of a count that matter. Only differences are used, so counts may wrap.
pub const COUNT_BITS: usize = 15;
/// The binary places of a [`Threshold`].
pub const FRACTION_BITS: usize = 3;
/// The width of a [`Threshold`].
pub const THRESHOLD_BITS: usize = 20;
/// The passes of [`Spread::of`]. Two are enough to make a dead ring count as a large ordinary difference.
pub const CLIPPED_PASSES: usize = 2;

/// A sum of counts as a signed number of [`COUNT_BITS`] bits.
pub(crate) fn wrapped(sum: i32) -> i32 {
    sum << (32 - COUNT_BITS) >> (32 - COUNT_BITS)
}

/// The distance between two counts.
pub fn distance(left: u16, right: u16) -> u32 {
    wrapped(i32::from(left) - i32::from(right)).unsigned_abs()
}

/// A distance between counts, with [`FRACTION_BITS`] binary places.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Threshold(pub u32);

impl Threshold {
    /// Whether `distance` is larger.
    pub fn is_exceeded_by(self, distance: u32) -> bool {
        distance > self.0 >> FRACTION_BITS
    }
}

/// The power of two that a sum over `pairs` pairs is divided by, which leaves four to eight times their mean.
pub fn shift(pairs: usize) -> usize {
    (pairs.ilog2() as usize).saturating_sub(2)
}

/// The mean distance within the pairs of rings 2i and 2i + 1, with large distances clipped.
///
/// Each pass sums the distances and divides by 2^[`shift`]. The result, four to eight times the mean, clips the
/// distances of the next pass. A dead ring therefore moves the spread of 512 rings by 1.6% at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spread {
    /// The result of the last pass.
    pub limit: Threshold,
    /// The pairs that the last pass clipped.
    pub clipped: usize,
    pairs: usize,
}

impl Spread {
    /// The spread of `counts`.
    ///
    /// # Panics
    /// If there is no pair.
    pub fn of(counts: &[u16]) -> Self {
        let pairs = counts.len() / 2;
        let pass = |limit: Threshold| {
            let (mut sum, mut clipped) = (0, 0);
            for distance in counts.chunks_exact(2).map(|pair| distance(pair[0], pair[1])) {
                let beyond = limit.is_exceeded_by(distance);
                sum += u64::from(if beyond { limit.0 } else { distance << FRACTION_BITS });
                clipped += usize::from(beyond);
            }
            Self { limit: Threshold((sum >> shift(pairs)) as u32), clipped, pairs }
        };
        (0..CLIPPED_PASSES).fold(pass(Threshold(u32::MAX)), |spread, _| pass(spread.limit))
    }

    /// `limit` × `multiplier` / 2^[`shift`], cut to [`THRESHOLD_BITS`].
    pub fn times(self, multiplier: u32) -> Threshold {
        let product = (u64::from(self.limit.0) * u64::from(multiplier)) >> shift(self.pairs);
        Threshold((product % (1 << THRESHOLD_BITS)) as u32)
    }

    /// The standard deviation of one ring's count that this spread stands for, if counts are normal.
    pub fn sigma(self) -> f64 {
        let sum = f64::from(self.limit.0) * (1 << shift(self.pairs)) as f64 / f64::from(1 << FRACTION_BITS);
        sum / self.pairs as f64 / core::f64::consts::FRAC_2_SQRT_PI
    }
}
