//! The channel that an outer code sees: what the inner decoder makes of a row with independent bit errors.

use super::cosets::cosets;
use pufkey_model::construction::Level;
use pufkey_model::inner::{InnerCode, MAX_RELIABILITY};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

/// The values that a reliability can take.
const CLASSES: usize = MAX_RELIABILITY as usize + 1;
/// The weights that a row can have.
const WEIGHTS: usize = u32::BITS as usize + 1;

/// A row's margin lies from minus this to this.
pub(super) const MAX_MARGIN: usize = WEIGHTS / 2;

/// The chance of each margin, the lowest first. A row's margin is half of how much further it lies from the nearest
/// wrong label's coset than from the right one's, rounded down.
pub(super) type Margins = [f64; 2 * MAX_MARGIN + 1];

/// The exact chances of one row at one level.
///
/// As in the paper, a wrong or tied inner codeword counts against the level even if the level's label is right.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// The chance of the right codeword, by reliability. A tie is never right.
    pub right: [f64; CLASSES],
    /// The chance of a wrong codeword, by reliability. Entry 0 is the chance of a tie.
    pub wrong: [f64; CLASSES],
    /// The share of `wrong[0]` in which a guess among the nearest codewords would be right. No decoder here guesses.
    pub lucky: f64,
    /// The most that any wrong label has for the mean of s^Δ, where s² = p / (1 − p) and the row is Δ bits further from
    /// that label's coset than from the right one. By Chernoff's bound, w wrong labels together are as near as the
    /// right ones with at most the w-th power of this chance.
    pub confusion: f64,
}

impl Channel {
    /// The channel of the label that lies between the subcodes of dimensions `free` and `below`, at bit error rate `p`.
    /// `p` is clamped to the range from 0 to ½.
    pub fn new(inner: &InnerCode, free: usize, below: usize, p: f64) -> Self {
        let census = Census::shared(inner, free, below);
        let (odds, value) = weigher(inner, p);
        let confusion = |kind: &Rivals| value(&kind.counts, odds.sqrt()) / kind.labels.len() as f64;
        Self {
            right: census.right.map(|counts| value(&counts, odds)),
            wrong: census.wrong.map(|counts| value(&counts, odds)),
            lucky: value(&census.lucky, odds),
            confusion: census.rivals.iter().map(confusion).fold(0.0, f64::max),
        }
    }

    /// The channel of `level`.
    pub fn of(inner: &InnerCode, level: &Level, p: f64) -> Self {
        Self::new(inner, level.free(), level.below, p)
    }

    /// The chance of a wrong codeword that is nearer than all others.
    pub fn error(&self) -> f64 {
        self.wrong[1..].iter().sum()
    }

    /// The chance of a tie.
    pub fn erasure(&self) -> f64 {
        self.wrong[0]
    }

    /// The chance of the right codeword.
    pub fn correct(&self) -> f64 {
        self.right.iter().sum()
    }
}

/// The odds of a bit error, and the function that sums counts of error patterns by weight at such odds.
fn weigher(inner: &InnerCode, p: f64) -> (f64, impl Fn(&[u64], f64) -> f64) {
    let p = p.clamp(0.0, 0.5);
    let clean = (1.0 - p).powi(inner.length() as i32);
    (p / (1.0 - p), move |counts, x| clean * counts.iter().rev().fold(0.0, |sum, &count| sum * x + count as f64))
}

/// The margins of the label that [`Channel::new`] describes.
pub(super) fn margins(inner: &InnerCode, free: usize, below: usize, p: f64) -> Margins {
    let (census, (odds, value)) = (Census::shared(inner, free, below), weigher(inner, p));
    std::array::from_fn(|margin| value(&census.margins[margin], odds))
}

/// All error patterns, counted by their outcome and weight. It does not depend on p.
struct Census {
    right: [[u64; WEIGHTS]; CLASSES],
    wrong: [[u64; WEIGHTS]; CLASSES],
    lucky: [u64; WEIGHTS],
    margins: [[u64; WEIGHTS]; 2 * MAX_MARGIN + 1],
    rivals: Vec<Rivals>,
}

/// The label errors whose cosets have one weight distribution. In every chain of the catalog a symmetry of the code
/// maps any of them to any other, so their mean holds for each.
struct Rivals {
    labels: Vec<usize>,
    /// The pairs of an error pattern and a label, by twice the pattern's weight plus Δ.
    counts: [u64; 3 * WEIGHTS],
}

impl Census {
    /// Counts once a process.
    fn shared(inner: &InnerCode, free: usize, below: usize) -> Arc<Self> {
        type Subcodes = (Vec<u32>, usize);
        static COUNTED: Mutex<BTreeMap<Subcodes, Arc<Census>>> = Mutex::new(BTreeMap::new());
        let mut counted = COUNTED.lock().expect("counting does not panic");
        let entry = counted.entry((inner.generators()[..free].to_vec(), below));
        entry.or_insert_with(|| Arc::new(Self::count(inner, free, below))).clone()
    }

    fn count(inner: &InnerCode, free: usize, below: usize) -> Self {
        let codewords: Vec<u32> = (0..1 << free).map(|message| inner.encode(message)).collect();
        let blank = [[0; WEIGHTS]; CLASSES];
        let mut census = Self {
            right: blank,
            wrong: blank,
            lucky: [0; WEIGHTS],
            margins: [[0; WEIGHTS]; 2 * MAX_MARGIN + 1],
            rivals: Rivals::kinds(&codewords, below),
        };
        let cosets = cosets(inner, free, below);
        let decisions = inner.decode(&cosets.iter().map(|coset| coset.word).collect::<Vec<_>>(), free);
        for (coset, decision) in cosets.iter().zip(decisions) {
            let weights: Vec<usize> = codewords.iter().map(|word| (word ^ coset.word).count_ones() as usize).collect();
            // The decoder takes the lightest word of the coset for the error, whichever it was.
            let class = usize::from(decision.reliability);
            for &weight in &weights {
                let is_right = class > 0 && weight == usize::from(decision.distance);
                let outcomes = if is_right { &mut census.right } else { &mut census.wrong };
                outcomes[class][weight] += coset.count;
            }
            if class == 0 {
                census.lucky[usize::from(decision.distance)] += coset.count;
            }
            census.add_margins(&weights, below, coset.count);
            census.rivals.iter_mut().for_each(|kind| kind.add(&weights, below, coset.count));
        }
        census
    }

    /// Adds `count` cosets whose words have these weights, in the order of the messages.
    fn add_margins(&mut self, weights: &[usize], below: usize, count: u64) {
        let distance = |weights: &[usize]| weights.iter().copied().fold(WEIGHTS, usize::min);
        let mut nearest: Vec<usize> = weights.chunks(1 << below).map(distance).collect();
        nearest.sort_unstable();
        for weights in weights.chunks(1 << below) {
            let right = distance(weights);
            // A label of no bits has no rival, and so the widest margin.
            let wrong = nearest.get(usize::from(right == nearest[0])).copied().unwrap_or(right + 2 * MAX_MARGIN);
            let counts = &mut self.margins[(2 * MAX_MARGIN + wrong - right) / 2];
            weights.iter().for_each(|&weight| counts[weight] += count);
        }
    }
}

impl Rivals {
    fn kinds(codewords: &[u32], below: usize) -> Vec<Self> {
        let mut kinds = BTreeMap::<Vec<u32>, Vec<usize>>::new();
        for (label, words) in codewords.chunks(1 << below).enumerate().skip(1) {
            let mut weights: Vec<u32> = words.iter().map(|word| word.count_ones()).collect();
            weights.sort_unstable();
            kinds.entry(weights).or_default().push(label);
        }
        kinds.into_values().map(|labels| Self { labels, counts: [0; 3 * WEIGHTS] }).collect()
    }

    /// Adds `count` cosets whose words have these weights, in the order of the messages.
    fn add(&mut self, weights: &[usize], below: usize, count: u64) {
        let by_label = || weights.chunks(1 << below);
        let distances: Vec<usize> =
            by_label().map(|weights| weights.iter().copied().fold(WEIGHTS, usize::min)).collect();
        for (label, weights) in by_label().enumerate() {
            for weight in weights {
                let counts = &mut self.counts[2 * weight - distances[label]..];
                self.labels.iter().for_each(|error| counts[distances[label ^ error]] += count);
            }
        }
    }
}
