//! How long the rings are counted.

use super::COUNT_BITS;

/// How long each ring is counted for signs on the Alchitry Cu.
pub const WINDOW_NANOSECONDS: u64 = 12_000;
/// The most that rounding to whole counts may add to the drift.
pub const ROUNDING_DRIFT: f64 = 0.03;
/// The spread of frequencies on a die that [`shortest_window`] assumes, as a share of the frequency. It is a little
/// under the 0.608% of the Spartan-3E chips of Maiti et al. (HOST 2010). No iCE40 has been measured.
pub const ASSUMED_SPREAD: f64 = 0.6e-2;

/// [`WINDOW_NANOSECONDS`] in cycles of a clock.
pub const fn window(clock_hz: u64) -> usize {
    (clock_hz * WINDOW_NANOSECONDS / 1_000_000_000) as usize
}

/// The fewest cycles in which rings of `slowest_ring_hz` are counted so finely that rounding adds at most
/// [`ROUNDING_DRIFT`].
pub fn shortest_window(slowest_ring_hz: f64, clock_hz: u64) -> usize {
    // A drift compares two counts, and each is rounded with a variance of 1/12.
    let rounding = (2.0_f64 / 12.0).sqrt();
    let periods = rounding / (ROUNDING_DRIFT * ASSUMED_SPREAD);
    (periods / slowest_ring_hz * clock_hz as f64).ceil() as usize
}

/// The fastest ring whose count in `window` cycles fits a counter.
pub fn fastest_ring_hz(window: usize, clock_hz: u64) -> f64 {
    f64::from((1 << COUNT_BITS) - 1) / window as f64 * clock_hz as f64
}
