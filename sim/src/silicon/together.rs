//! What moves many rings alike. The bounds and the gauge take each ring to move on its own, and so cover none of it.

use pufkey_hdl::sampler::geometry::{GROUP, LANES};

/// Each field is a share of the frequency.
#[derive(Clone, Default)]
pub(super) struct Together {
    /// The standard deviation of what a batch shares during one window.
    pub ripple: f64,
    pub lanes: [f64; LANES],
    /// From a group's first ring to its last.
    pub ramp: f64,
}

impl Together {
    /// The factor by which the lanes' shifts and the ramp change the frequency of `ring`.
    pub(super) fn factor(&self, ring: usize) -> f64 {
        1.0 + self.lanes[ring % LANES] + self.ramp * ((ring % GROUP) as f64 / (GROUP - 1) as f64 - 0.5)
    }
}
