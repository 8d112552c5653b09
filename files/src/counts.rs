//! Ring counts, and their bits.

use super::error::Problem;
use super::reading::Reading;
use pufkey_model::extraction::comparison_tree;
use std::fmt;
use zeroize::Zeroizing;

/// The rings in a comparison tree unless the user or the file says otherwise: plain pairs.
pub const DEFAULT_GROUP: usize = 2;

/// Counts or frequencies of rings, in one or more samples.
#[derive(Clone)]
pub struct Counts {
    rings: usize,
    /// Sample after sample.
    values: Zeroizing<Vec<f64>>,
    pub(super) group: usize,
}

impl Counts {
    /// `values` holds whole samples of `rings` counts.
    pub(super) fn new(rings: usize, values: Zeroizing<Vec<f64>>) -> Self {
        Self { rings, values, group: DEFAULT_GROUP }
    }

    /// The counts with these samples, if there is one and all have as many rings.
    #[doc(hidden)]
    pub fn from_samples<'a>(samples: impl IntoIterator<Item = &'a [f64]>, group: usize) -> Option<Self> {
        let samples: Vec<&[f64]> = samples.into_iter().collect();
        let rings = samples.first()?.len();
        (rings > 0 && samples.iter().all(|sample| sample.len() == rings)).then(|| Self {
            rings,
            values: samples.concat().into(),
            group,
        })
    }

    pub(super) fn is_group(rings: usize) -> bool {
        rings >= 2 && rings.is_power_of_two()
    }

    /// The number of rings.
    pub fn rings(&self) -> usize {
        self.rings
    }

    /// The rings in each comparison tree.
    pub fn group(&self) -> usize {
        self.group
    }

    /// The count of each ring, sample by sample.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.rings)
    }

    /// Makes the sample `at` the first.
    pub(super) fn put_first(&mut self, at: usize) {
        self.values[..(at + 1) * self.rings].rotate_right(self.rings);
    }

    /// The mean count of each ring.
    pub fn means(&self) -> Vec<f64> {
        mean_by_position(self.samples())
    }

    /// One sample, of each ring's mean.
    #[doc(hidden)]
    pub fn averaged(&self) -> Self {
        Self { values: self.means().into(), ..*self }
    }

    /// The bits of each sample, after `offsets` are subtracted from its counts in turn.
    pub(super) fn readings(&self, offsets: &[f64]) -> Result<Vec<Reading>, Problem> {
        if self.rings < self.group {
            let (rings, group) = (self.rings, self.group);
            return Err(Problem::new(format!(
                "a group needs {group} rings and it has {rings}; check --group and --rings"
            )));
        }
        let bits = |sample: &[f64]| {
            let centred: Vec<f64> =
                sample.iter().zip(offsets.iter().cycle()).map(|(count, mean)| count - mean).collect();
            comparison_tree(&Zeroizing::new(centred), self.group).into_iter().collect()
        };
        Ok(self.samples().map(bits).collect())
    }
}

/// The mean of lists of one length.
pub(super) fn mean_by_position<'a>(lists: impl ExactSizeIterator<Item = &'a [f64]>) -> Vec<f64> {
    let (count, mut sums) = (lists.len() as f64, Vec::new());
    for list in lists {
        sums.resize(list.len(), 0.0);
        sums.iter_mut().zip(list).for_each(|(sum, value)| *sum += value);
    }
    sums.into_iter().map(|sum| sum / count).collect()
}

impl fmt::Debug for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Counts({} rings, {} samples)", self.rings, self.samples().len())
    }
}
