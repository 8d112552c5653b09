//! From Project Trellis's timing database.

use crate::family::timing::{delay, Corners, Delay, Timing};

/// In speed grade 6.
pub(super) const RING_HZ: Corners = Corners { slow: 216e6, typical: 248e6, fast: 291e6 };

/// The database has one delay for both edges.
const fn both(picoseconds: u32) -> Delay {
    delay(picoseconds, picoseconds)
}

/// Each kind of wire has the delay of the slowest switch onto it.
pub(super) const SPEED_6: Timing = Timing {
    wires: &[both(749), both(731), both(563), both(368), both(37), both(625)],
    lut: [both(236); 4],
    lut_setup: [both(236); 4],
    setup: 0,
    flip_flop: 525,
    pulse: 1050,
};
