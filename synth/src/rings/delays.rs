//! The delays of rising and falling edges along routed wires, in the slow corner.

use crate::routed::{Cell, Hop, Routed};
use pufkey_bsp::device::Device;
use pufkey_bsp::family::Delay;

/// From the driver of `port`'s net into `cell`: through its LUT, or up to its flip-flop for any other port.
pub(super) fn through(routed: &Routed, device: Device, cell: &Cell, port: &str) -> Option<Delay> {
    along(routed, device, cell, port, &device.part().timing.lut)
}

/// How long before the clock of the flip-flop `cell` the driver of `port`'s net must have changed.
pub(super) fn before_clock(routed: &Routed, device: Device, cell: &Cell, port: &str) -> Option<u32> {
    let timing = &device.part().timing;
    Some(along(routed, device, cell, port, &timing.lut_setup)?.longer() + timing.setup)
}

/// Walks the net back from `cell`, whose own LUT takes `last`. The router may also pass through a free LUT.
fn along(routed: &Routed, device: Device, cell: &Cell, port: &str, last: &[Delay; 4]) -> Option<Delay> {
    let (family, timing) = (device.family(), &device.part().timing);
    let (sink, hops) = (family.toolchain.sink(cell.place()?, port), routed.hops(cell.net(port)?));
    let mut lut = if family.lut.inputs.contains(&port) { last } else { &timing.lut };
    let (mut wire, mut total) = (&sink, Delay::default());
    for _ in &hops {
        let Hop { from: Some(from), .. } = hops.iter().find(|hop| hop.wire == *wire)? else { return Some(total) };
        total = total + timing.wires[family.toolchain.wire_kind(&wire.name)];
        if let Some(pin) = family.toolchain.lut_pin(&wire.name) {
            (total, lut) = (total + lut[pin], &timing.lut);
        }
        wire = from;
    }
    None
}
