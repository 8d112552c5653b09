//! How long a request takes.

use super::controller::PAUSE;
use super::geometry::{GROUP, LANES};
use super::packer::NOISE_BITS;
use super::readout::COUNT_CYCLES;
use super::tree::FRAME;
use super::{Feed, Request, Sampler};

impl Sampler {
    /// The edges from the one that takes `request` through the one that gives its last word, with no stalls.
    pub fn cycles(&self, request: Request) -> u64 {
        // The Advance, or the command, before a batch, then Select, Count, Rest and Compare.
        let measure = 1 + PAUSE + self._window + PAUSE + self.trees.len() * FRAME;
        let read = |words_a_count: usize| 1 + LANES * (COUNT_CYCLES + words_a_count - 1);
        // Emit takes a cycle for each bit, and waits one for each byte to go.
        let emit = |bits: usize| bits + bits / 8;
        let batches = self.ring_count() / LANES;
        let batches_with_signs = 2 * (self._bits / (GROUP - 1)) + (self._bits % (GROUP - 1)).div_ceil(LANES - 1);
        let counts = batches * (measure + read(1));
        let noise = NOISE_BITS * measure + emit(NOISE_BITS);
        let signs = batches_with_signs * measure + emit(self._bits);
        (match (request, self._feed) {
            (Request::Response, Feed::Counts) => counts,
            (Request::Response, _) => signs,
            (Request::Enrolment, Feed::Counts) => counts + noise,
            (Request::Enrolment, Feed::Signs) => signs + noise,
            // A batch without signs spends one cycle in Emit.
            (Request::Enrolment, Feed::TestedSigns) => counts + emit(self._bits) + batches - batches_with_signs + noise,
            (Request::Counts, _) => batches * (measure + read(2)),
            (Request::Noise, _) => noise,
        }) as u64
    }
}
