//! Follows each ring to its counter, and checks that the counter keeps up.

use super::delays::{Delay, Delays};
use crate::routed::{Cell, Net, Routed};
use pufkey_hdl::sampler::COUNT_BITS;

/// The way from a ring to its counter.
pub(super) struct Lane<'a> {
    /// The first flip-flop.
    pub toggle: &'a Cell,
    /// How much shorter than half a period the shorter pulse is when it gets there, in picoseconds.
    pub distortion: u32,
}

/// Follows the output of a ring's last LUT, which rests high, through the LUTs that merge it with others.
pub(super) fn follow<'a>(routed: &'a Routed, delays: &Delays, gate: &Cell, buffer: &'a Cell) -> Option<Lane<'a>> {
    let (mut cell, mut rests_high, mut delay) = (buffer, true, Delay::default());
    // No lane is nearly this deep; the bound only ends a walk that has got into a loop.
    for _ in 0..16 {
        let mut onward = routed.ends(cell.net("O")?).filter(|&(next, port)| port != "O" && !std::ptr::eq(next, gate));
        let ((next, port), None) = (onward.next()?, onward.next()) else { return None };
        let step = delays.through(routed, next, port)?;
        if port == "CLK" {
            let Delay { rise, fall } = delay + step;
            return Some(Lane { toggle: next, distortion: rise.abs_diff(fall) });
        }
        // A merging LUT has one row for rest, and the other value in all others.
        let next_rests_high = next.table()?.count_ones() < 8;
        delay = if next_rests_high == rests_high { delay + step } else { delay.inverted() + step };
        (cell, rests_high) = (next, next_rests_high);
    }
    None
}

/// The clock net that `net` becomes, with the flip-flops on it.
fn clocked_by(routed: &Routed, net: Net) -> (Net, Vec<&Cell>) {
    let buffer = routed.ends(net).find(|&(_, port)| port == "USER_SIGNAL_TO_GLOBAL_BUFFER");
    let clock = buffer.and_then(|(cell, _)| cell.net("GLOBAL_BUFFER_OUTPUT")).unwrap_or(net);
    (clock, routed.ends(clock).filter(|&(_, port)| port == "CLK").map(|(cell, _)| cell).collect())
}

/// The flip-flops of the counter that starts with `toggle`, stage by stage, each stage with its clock.
pub(super) fn stages<'a>(routed: &'a Routed, toggle: &'a Cell) -> Vec<(Net, Vec<&'a Cell>)> {
    let first = toggle.net("CLK").map(|clock| (clock, vec![toggle]));
    let next = |(_, cells): &(Net, Vec<&'a Cell>)| {
        cells.iter().filter_map(|cell| Some(clocked_by(routed, cell.net("O")?))).find(|(_, cells)| !cells.is_empty())
    };
    std::iter::successors(first, next).take(COUNT_BITS).collect()
}

/// The fastest clock of a stage, in MHz, from its routed wires. Each bit is one LUT, fed by the stage's own bits.
fn stage_mhz(routed: &Routed, delays: &Delays, cells: &[&Cell]) -> Option<f64> {
    let mut longest = None;
    for (cell, port) in cells.iter().flat_map(|cell| ["I0", "I1", "I2", "I3"].map(|port| (cell, port))) {
        let Some(net) = cell.net(port) else { continue };
        let own_bit = cells.iter().any(|bit| bit.net("O") == Some(net));
        longest = longest.max(Some(delays.before_clock(routed, cell, port).filter(|_| own_bit)?));
    }
    Some(1e6 / f64::from(delays.flip_flop + longest?))
}

/// The fastest ring that the counter behind `toggle` can count, in MHz: by nextpnr's timing if there is any.
pub(super) fn fmax_mhz(routed: &Routed, delays: &Delays, toggle: &Cell) -> Option<f64> {
    let (mut bits, mut fmax) = (0, f64::INFINITY);
    for (clock, cells) in stages(routed, toggle) {
        let stage = if routed.is_timed() { routed.fmax_mhz(clock) } else { stage_mhz(routed, delays, &cells) };
        fmax = fmax.min(stage? * f64::from(1 << bits));
        bits += cells.len();
        if bits > COUNT_BITS {
            return None;
        }
    }
    (bits == COUNT_BITS).then_some(fmax)
}
