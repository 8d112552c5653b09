//! Follows each ring to its counter, and checks that the counter keeps up.

use super::delays;
use crate::routed::{Cell, Net, Routed};
use pufkey_bsp::device::Device;
use pufkey_bsp::family::Delay;
use pufkey_hdl::sampler::COUNT_BITS;

/// The way from a ring to its counter.
pub(super) struct Lane<'a> {
    /// The first flip-flop.
    pub toggle: &'a Cell,
    /// How much shorter than half a period the shorter pulse is when it gets there, in picoseconds.
    pub distortion: u32,
}

/// Follows the output of a ring's last LUT, which rests high, through the LUTs that merge it with others.
pub(super) fn follow<'a>(routed: &'a Routed, device: Device, gate: &Cell, buffer: &'a Cell) -> Option<Lane<'a>> {
    let (mut cell, mut rests_high, mut delay) = (buffer, true, Delay::default());
    let output = routed.names().lut_output;
    // No lane is nearly this deep; the bound only ends a walk that has got into a loop.
    for _ in 0..16 {
        let mut onward =
            routed.ends(cell.net(output)?).filter(|&(next, port)| port != output && !std::ptr::eq(next, gate));
        let ((next, port), None) = (onward.next()?, onward.next()) else { return None };
        let step = delays::through(routed, device, next, port)?;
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
    let [input, output] = routed.names().clock_buffer;
    let buffer = routed.ends(net).find(|&(_, port)| port == input);
    let clock = buffer.and_then(|(cell, _)| cell.net(output)).unwrap_or(net);
    (clock, routed.ends(clock).filter(|&(_, port)| port == "CLK").map(|(cell, _)| cell).collect())
}

/// The flip-flops of the counter that starts with `toggle`, stage by stage, each stage with its clock.
pub(super) fn stages<'a>(routed: &'a Routed, toggle: &'a Cell) -> Vec<(Net, Vec<&'a Cell>)> {
    let first = toggle.net("CLK").map(|clock| (clock, vec![toggle]));
    let output = routed.names().flip_flop_output;
    let next = |(_, cells): &(Net, Vec<&'a Cell>)| {
        cells.iter().filter_map(|cell| Some(clocked_by(routed, cell.net(output)?))).find(|(_, cells)| !cells.is_empty())
    };
    std::iter::successors(first, next).take(COUNT_BITS).collect()
}

/// When `net` has settled after a clock of the flip-flops `bits`, on which alone it may depend, through up to `depth` LUTs.
fn settled(routed: &Routed, device: Device, bits: &[&Cell], net: Net, depth: usize) -> Option<u32> {
    let names = routed.names();
    if bits.iter().any(|bit| bit.net(names.flip_flop_output) == Some(net)) {
        return Some(device.part().timing.flip_flop);
    }
    let (lut, _) = routed.ends(net).find(|&(cell, port)| port == names.lut_output && cell.net("CLK").is_none())?;
    let inputs = device.family().lut.inputs.into_iter().filter_map(|port| Some((port, lut.net(port)?)));
    let arrival = |(port, net)| {
        Some(
            settled(routed, device, bits, net, depth.checked_sub(1)?)?
                + delays::through(routed, device, lut, port)?.longer(),
        )
    };
    inputs.map(arrival).collect::<Option<Vec<u32>>>()?.into_iter().max()
}

/// The fastest clock of a stage, in MHz, from its routed wires.
fn stage_mhz(routed: &Routed, device: Device, bits: &[&Cell]) -> Option<f64> {
    let (own, shared) = (routed.names().flip_flop_inputs, device.family().lut.inputs);
    let ports = if own.is_empty() { &shared } else { own };
    let inputs = bits.iter().flat_map(|bit| ports.iter().filter_map(move |port| Some((bit, port, bit.net(port)?))));
    let arrivals = inputs.map(|(bit, port, net)| {
        Some(settled(routed, device, bits, net, 3)? + delays::before_clock(routed, device, bit, port)?)
    });
    Some(1e6 / f64::from(arrivals.collect::<Option<Vec<u32>>>()?.into_iter().max()?))
}

/// The fastest ring that the counter behind `toggle` can count, in MHz: by its wires, or by nextpnr's timing where that
/// is less.
pub(super) fn fmax_mhz(routed: &Routed, device: Device, toggle: &Cell) -> Option<f64> {
    let (mut bits, mut fmax) = (0, f64::INFINITY);
    for (clock, cells) in stages(routed, toggle) {
        let stage = stage_mhz(routed, device, &cells)?.min(routed.fmax_mhz(clock).unwrap_or(f64::INFINITY));
        fmax = fmax.min(stage * f64::from(1 << bits));
        bits += cells.len();
        if bits > COUNT_BITS {
            return None;
        }
    }
    (bits == COUNT_BITS).then_some(fmax)
}
