//! Readings in a file or in memory.

use super::cells::one_size;
use super::content::{Data, Found};
use super::error::Problem;
use super::grid::Grid;
use super::reading::Reading;
use pufkey_model::helper::{Readings, Source};
use std::path::{Path, PathBuf};

/// Readings of one chip, in a file or in memory.
#[derive(Clone)]
#[non_exhaustive]
pub enum Capture {
    /// A measurement file. For a campaign it may be a folder.
    File(PathBuf),
    /// Readings of bits.
    Bits {
        /// What messages call them.
        name: String,
        /// The readings.
        readings: Vec<Reading>,
    },
    /// Samples of ring counts.
    Counts {
        /// What messages call them.
        name: String,
        /// For each sample, the count of each ring.
        samples: Vec<Vec<f64>>,
    },
}

impl Capture {
    /// The file, or the name that stands for it.
    pub fn path(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::Bits { name, .. } | Self::Counts { name, .. } => name.as_ref(),
        }
    }

    /// The data, if it is in memory.
    pub(super) fn found(&self, source: Source) -> Option<Result<Found, Problem>> {
        match self {
            Self::File(_) => None,
            Self::Bits { readings, .. } => Some(Ok(Found::new(Data::Bits("bits".into(), readings.clone()), vec![]))),
            Self::Counts { samples, .. } => Some(counts(samples, source)),
        }
    }
}

fn counts(samples: &[Vec<f64>], source: Source) -> Result<Found, Problem> {
    let (columns, mut notes) = (one_size(samples.iter().map(Vec::as_slice))?.rings(), Vec::new());
    let counts = Grid::of(columns, samples.concat())?.into_counts(source, Readings::Lines, &mut notes)?;
    Ok(Found::new(Data::Counts(counts), notes))
}
