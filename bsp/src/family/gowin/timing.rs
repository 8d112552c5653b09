//! From the timing tables in Project Apicula's chip database.
//!
//! Each entry there is four delays: both edges on a fast chip, and both on a slow one. The typical corner is taken to
//! lie halfway.

use crate::family::timing::{delay, Corners, Timing};

/// In grade C6/I5.
pub(super) const RING_HZ: Corners = Corners { slow: 205e6, typical: 242e6, fast: 295e6 };

pub(super) const C6: Timing = Timing {
    wires: &[delay(327, 321), delay(413, 303), delay(363, 480), delay(412, 643), delay(360, 374), delay(0, 0)],
    lut: [delay(1026, 1032), delay(1061, 1099), delay(802, 822), delay(625, 626)],
    lut_setup: [delay(1426, 1432), delay(1461, 1499), delay(1202, 1222), delay(1025, 1026)],
    setup: 400,
    flip_flop: 458,
    pulse: 1250,
};
