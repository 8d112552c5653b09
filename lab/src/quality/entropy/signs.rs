//! Bits as ±1, and their sums by class, by position and by distance.
//!
//! A class of bits with mean `a` can be guessed with chance (1 + |a|) / 2, and `a` is the guess's *advantage*. The sum
//! `s` of its `m` bits gives (s² − m) / (m (m − 1)) as an unbiased estimate of a², even from two bits. Counting the
//! commoner value instead would find a flaw in any fair coin that is thrown only a few times.

use crate::files::Reading;
use crate::statistics::Square;
use zeroize::Zeroizing;

/// The bits at the start of each reading from which entropy is estimated.
pub const ESTIMATED_BITS: usize = 1 << 18;

/// Bits as +1 and −1, with 0 where there is none.
pub(in crate::quality) struct Signs(Zeroizing<Vec<i8>>);

/// The sum and the number of the bits in each of some classes.
#[derive(Clone, Debug, Default)]
pub(in crate::quality) struct Classes {
    pub sums: Vec<f64>,
    pub counts: Vec<f64>,
}

/// Sums over classes: of the squares of their sums, of the squares of their counts, and of their counts.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::quality) struct Moments {
    pub squares: f64,
    pub pairs: f64,
    pub bits: f64,
    /// The classes with two bits or more.
    pub classes: f64,
}

impl Signs {
    pub(crate) fn of(reading: &Reading) -> Self {
        let of_byte = |byte: &u8| [7, 6, 5, 4, 3, 2, 1, 0].map(|place| 2 * (byte >> place & 1) as i8 - 1);
        let bytes = reading.bytes().iter().take(ESTIMATED_BITS / 8);
        let mut signs = bytes.map(of_byte).collect::<Vec<_>>().into_flattened();
        signs.truncate(reading.len());
        Self(signs.into())
    }

    /// What debiasing makes of each pair. Each stays in its place, since the selection is public.
    pub(crate) fn debiased(reading: &Reading) -> Self {
        Self(Self::of(reading).0.chunks_exact(2).map(|pair| (pair[0] - pair[1]) / 2).collect::<Vec<_>>().into())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The classes of positions modulo `period`.
    pub(crate) fn by_period(&self, period: usize) -> Classes {
        Classes::of_rows(self.0.chunks(period * 128_usize.div_ceil(period))).folded(period)
    }

    /// The sum and the number of the products of bits that lie 1, 2 … `lags` apart.
    pub(crate) fn products(&self, lags: usize) -> Vec<[f64; 2]> {
        let pack = |is_set: fn(i8) -> bool| {
            let word = |signs: &[i8]| signs.iter().rev().fold(0, |word, &sign| word << 1 | u64::from(is_set(sign)));
            Zeroizing::new(self.0.chunks(64).map(word).chain([0]).collect::<Vec<u64>>())
        };
        let shifted = |words: &[u64], by: usize| {
            let word = |pair: &[u64]| pair[0] >> by | pair[1] << 1 << (63 - by);
            Zeroizing::new(words.windows(2).map(word).collect::<Vec<u64>>())
        };
        let (ones, present, has_gaps) = (pack(|sign| sign > 0), pack(|sign| sign != 0), self.0.contains(&0));
        let mut products = vec![[0.0; 2]; lags + 1];
        for by in 0..64.min(lags + 1) {
            let (later_ones, later_present) = (shifted(&ones, by), shifted(&present, by));
            for lag in (by..=lags).step_by(64).filter(|&lag| lag < self.len()) {
                let both = || present.iter().zip(&later_present[lag / 64..]).map(|(a, b)| a & b);
                let unequal = ones.iter().zip(&later_ones[lag / 64..]).zip(both()).map(|((a, b), both)| (a ^ b) & both);
                let count = if has_gaps { weight(both()) } else { (self.len() - lag) as f64 };
                products[lag] = [count - 2.0 * weight(unequal), count];
            }
        }
        products.split_off(1)
    }
}

fn weight(words: impl Iterator<Item = u64>) -> f64 {
    // Nothing overflows, and without the checks the loop is vectorised.
    words.fold(0_u64, |sum, word| sum.wrapping_add(word.count_ones().into())) as f64
}

impl Classes {
    /// A class for each position, with the bits of all `devices` there.
    pub(crate) fn by_position(devices: &[Signs]) -> Self {
        Self::of_rows(devices.iter().map(|signs| &signs.0[..]))
    }

    fn of_rows<'a>(rows: impl Iterator<Item = &'a [i8]> + Clone) -> Self {
        let width = rows.clone().map(<[i8]>::len).max().unwrap_or(0);
        let (mut sums, mut counts) = (vec![0_i32; width], vec![0_i32; width]);
        for row in rows {
            for ((sum, count), &sign) in sums.iter_mut().zip(&mut counts).zip(row) {
                (*sum, *count) = (sum.wrapping_add(sign.into()), count.wrapping_add((sign & 1).into()));
            }
        }
        let [sums, counts] = [sums, counts].map(|numbers| numbers.into_iter().map(f64::from).collect());
        Self { sums, counts }
    }

    /// Joins the classes whose numbers are equal modulo `period`.
    pub(crate) fn folded(&self, period: usize) -> Self {
        let fold = |numbers: &[f64]| {
            let mut folded = vec![0.0; period];
            numbers.chunks(period).for_each(|row| folded.iter_mut().zip(row).for_each(|(sum, number)| *sum += number));
            folded
        };
        Self { sums: fold(&self.sums), counts: fold(&self.counts) }
    }

    /// The mean of each class.
    pub(crate) fn means(&self) -> Vec<f64> {
        self.sums.iter().zip(&self.counts).map(|(sum, count)| sum / count.max(1.0)).collect()
    }

    /// The moments of the classes at `places`, as far as there are any.
    pub(crate) fn moments(&self, places: std::ops::Range<usize>) -> Moments {
        let classes = self.sums.iter().zip(&self.counts).take(places.end).skip(places.start);
        classes.fold(Moments::default(), |moments, (sum, &count)| {
            moments + Moments { squares: sum * sum, pairs: count * count, bits: count, classes: f64::from(count > 1.0) }
        })
    }

    /// The moments of all classes.
    pub(crate) fn all(&self) -> Moments {
        self.moments(0..usize::MAX)
    }
}

impl Moments {
    /// The mean square of the classes' advantages, if any class has two bits.
    pub(crate) fn square(&self) -> Option<Square> {
        let Self { squares, pairs, bits, classes } = *self;
        let pairs = pairs - bits;
        (pairs > 0.0).then(|| Square {
            value: (squares - bits) / pairs,
            floor: 2.0 / pairs,
            slope: 4.0 / bits,
            terms: classes,
        })
    }
}

impl std::ops::Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            squares: self.squares + other.squares,
            pairs: self.pairs + other.pairs,
            bits: self.bits + other.bits,
            classes: self.classes + other.classes,
        }
    }
}
