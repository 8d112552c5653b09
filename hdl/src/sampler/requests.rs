//! What a sampler is built for, and what it can be asked.

use crate::model::Extraction;

/// What the sampler is asked for, as the value on `command`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// The response, or the counts that stand for it; see [`Feed`].
    Response = 0,
    /// The same, then 32 bytes of noise: what the key core takes to enrol.
    Enrolment = 1,
    /// Every ring's count, on `counts`. A sampler with [`RawCounts::Hidden`] takes the command and does nothing.
    Counts = 2,
    /// The noise alone.
    Noise = 3,
}

/// Whether a sampler is built with a way to read its counts, which give the response away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RawCounts {
    /// `counts` is tied low.
    Hidden,
    /// [`Request::Counts`] works.
    Shown,
}

/// What a sampler gives the key core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feed {
    /// The signs of a comparison tree, on `response`.
    Signs,
    /// The same, and in an enrolment also every count on `ring_counts`, for the health tests.
    TestedSigns,
    /// Every count on `ring_counts`, for dithered extraction. No tree is built.
    Counts,
}

impl Feed {
    /// What a key core with this extraction takes, its health tests included.
    pub fn tested(extraction: Extraction) -> Self {
        match extraction {
            Extraction::Sign => Self::TestedSigns,
            Extraction::Dither(_) => Self::Counts,
        }
    }
}
