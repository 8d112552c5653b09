//! The delays of rising and falling edges, from the slow corner of icestorm's timing tables.
//!
//! nextpnr keeps one delay for both edges, and does not see which pin of a LUT the router took.

use crate::routed::{Cell, Hop, Routed, Wire};
use pufkey_bsp::device::Device;
use std::ops::Add;

/// Picoseconds for an edge that ends up rising, and for one that ends up falling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Delay {
    pub rise: u32,
    pub fall: u32,
}

const fn delay(rise: u32, fall: u32) -> Delay {
    Delay { rise, fall }
}

/// The delays of a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Delays {
    local_track: Delay,
    lut_pin: Delay,
    clock_pin: Delay,
    /// A wire of four tiles. The horizontal ones are a little faster, and a little more even.
    short_span: Delay,
    long_span: Delay,
    /// Through a LUT, from each physical pin.
    lut: [Delay; 4],
    /// From each physical pin of a LUT to the clock of its flip-flop.
    setup: [Delay; 4],
    /// From a flip-flop's clock to its output.
    pub flip_flop: u32,
}

impl Add for Delay {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        delay(self.rise + other.rise, self.fall + other.fall)
    }
}

impl Delay {
    /// The same delay, seen from behind an inverter.
    pub fn inverted(self) -> Self {
        delay(self.fall, self.rise)
    }
}

impl Delays {
    pub const fn of(device: Device) -> Self {
        match device {
            Device::Lp8k => Self {
                local_track: delay(486, 455),
                lut_pin: delay(382, 320),
                clock_pin: delay(455, 341),
                short_span: delay(517, 548),
                long_span: delay(724, 796),
                lut: [delay(662, 569), delay(589, 558), delay(558, 517), delay(465, 424)],
                setup: [delay(693, 589), delay(589, 558), delay(548, 475), delay(403, 320)],
                flip_flop: 796,
            },
            Device::Up5k => Self {
                local_track: delay(1099, 768),
                lut_pin: delay(662, 503),
                clock_pin: delay(887, 927),
                short_span: delay(596, 649),
                long_span: delay(980, 1073),
                lut: [delay(1245, 1285), delay(1179, 1232), delay(1179, 1205), delay(861, 874)],
                setup: [delay(1232, 1060), delay(1060, 1007), delay(980, 861), delay(728, 583)],
                flip_flop: 1391,
            },
            _ => Self {
                local_track: delay(330, 309),
                lut_pin: delay(259, 217),
                clock_pin: delay(309, 231),
                short_span: delay(351, 372),
                long_span: delay(491, 540),
                lut: [delay(449, 386), delay(400, 379), delay(379, 351), delay(316, 288)],
                setup: [delay(470, 400), delay(400, 379), delay(372, 323), delay(274, 217)],
                flip_flop: 540,
            },
        }
    }

    fn of_hop(&self, wire: &Wire, from: &Wire, lut: &[Delay; 4]) -> Delay {
        let name = wire.name.as_str();
        match name {
            // The wires `in_N_lut` are nextpnr's way to swap pins, and the router may also pass through a free LUT.
            _ if name.ends_with("_lut") => lut[usize::from(from.name.bytes().last().unwrap_or(0) % 4)],
            _ if name.ends_with(":out") => Delay::default(),
            _ if name.ends_with(":clk") => self.clock_pin,
            _ if name.contains(":in_") => self.lut_pin,
            _ if name.starts_with("local") => self.local_track,
            _ if name.contains("12_") => self.long_span,
            _ => self.short_span,
        }
    }

    /// From the driver of `port`'s net into `cell`: through its LUT, or up to its flip-flop for the port `CLK`.
    pub fn through(&self, routed: &Routed, cell: &Cell, port: &str) -> Option<Delay> {
        self.along(routed, cell, port, &self.lut)
    }

    /// How long before the clock of `cell` the driver of `port`'s net must have changed.
    pub fn before_clock(&self, routed: &Routed, cell: &Cell, port: &str) -> Option<u32> {
        self.along(routed, cell, port, &self.setup).map(|Delay { rise, fall }| rise.max(fall))
    }

    /// Walks the net back from `cell`, whose own LUT takes `last`.
    fn along(&self, routed: &Routed, cell: &Cell, port: &str, last: &[Delay; 4]) -> Option<Delay> {
        let (place, hops) = (cell.place()?, routed.hops(cell.net(port)?));
        let name =
            port.strip_prefix('I').map_or("lutff_global:clk".into(), |pin| format!("lutff_{}:in_{pin}_lut", place.z));
        let (mut wire, mut lut, mut total) = (&Wire { x: place.x, y: place.y, name }, last, Delay::default());
        for _ in &hops {
            let Hop { from: Some(from), .. } = hops.iter().find(|hop| hop.wire == *wire)? else { return Some(total) };
            (wire, lut, total) = (from, &self.lut, total + self.of_hop(wire, from, lut));
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs fpga-icestorm-chipdb"]
    fn the_delays_and_ring_frequencies_are_those_of_icestorm() {
        for device in Device::ALL {
            let path = format!("/usr/share/fpga-icestorm/chipdb/timings_{}.txt", device.name());
            let table = std::fs::read_to_string(path).unwrap();
            // The figures on the first line of a cell that has these words, in a corner from fast to slow.
            let figures = |cell: &str, words: [&str; 3], corner: usize| -> Vec<f64> {
                let mut lines = table.lines().skip_while(|line| *line != format!("CELL {cell}"));
                let line = lines.find(|line| line.split_whitespace().take(3).eq(words)).unwrap();
                line.split_whitespace()
                    .skip(3)
                    .map(|all| all.split(':').nth(corner).unwrap().parse().unwrap())
                    .collect()
            };
            let slow = |edges: Vec<f64>| delay(edges[0].round() as u32, edges[1].round() as u32);
            let switch = |cell, corner| figures(cell, ["IOPATH", "I", "O"], corner);
            let lut = |pin, corner| figures("LogicCell40", ["IOPATH", pin, "lcout"], corner);
            let setup = |edge, pin| figures("LogicCell40", ["SETUP", &format!("{edge}:{pin}"), "posedge:clk"], 2);
            let pins = ["in0", "in1", "in2", "in3"];
            let listed = Delays {
                local_track: slow(switch("LocalMux", 2)),
                lut_pin: slow(switch("InMux", 2)),
                clock_pin: slow(switch("ClkMux", 2)),
                short_span: slow(switch("Span4Mux_v4", 2)),
                long_span: slow(switch("Span12Mux_v12", 2)),
                lut: pins.map(|pin| slow(lut(pin, 2))),
                setup: pins.map(|pin| slow([setup("posedge", pin), setup("negedge", pin)].concat())),
                flip_flop: slow(lut("posedge:clk", 2)).rise,
            };
            assert_eq!(Delays::of(device), listed, "{device}");

            let ring_hz = device.ring_hz();
            for (corner, hz) in [ring_hz.fast, ring_hz.typical, ring_hz.slow].into_iter().enumerate() {
                let stage: f64 =
                    [switch("LocalMux", corner), switch("InMux", corner), lut("in3", corner)].concat().iter().sum();
                assert!((1e12 / (2.0 * stage) - hz).abs() < 1e6, "{device}: {hz} Hz, and {stage} ps a stage");
            }
        }
    }
}
