//! From icestorm's timing tables.

use crate::family::timing::{delay, Corners, Timing};

pub(super) const HX_RING_HZ: Corners = Corners { slow: 291e6, typical: 327e6, fast: 362e6 };
pub(super) const LP_RING_HZ: Corners = Corners { slow: 197e6, typical: 240e6, fast: 312e6 };
pub(super) const UP_RING_HZ: Corners = Corners { slow: 105e6, typical: 161e6, fast: 282e6 };

/// The tables give no shortest pulse, so the time from a flip-flop's clock to its output stands in for it.
pub(super) const HX: Timing = Timing {
    wires: &[delay(0, 0), delay(309, 231), delay(259, 217), delay(330, 309), delay(491, 540), delay(351, 372)],
    lut: [delay(449, 386), delay(400, 379), delay(379, 351), delay(316, 288)],
    lut_setup: [delay(470, 400), delay(400, 379), delay(372, 323), delay(274, 217)],
    setup: 0,
    flip_flop: 540,
    pulse: 540,
};

pub(super) const LP: Timing = Timing {
    wires: &[delay(0, 0), delay(455, 341), delay(382, 320), delay(486, 455), delay(724, 796), delay(517, 548)],
    lut: [delay(662, 569), delay(589, 558), delay(558, 517), delay(465, 424)],
    lut_setup: [delay(693, 589), delay(589, 558), delay(548, 475), delay(403, 320)],
    setup: 0,
    flip_flop: 796,
    pulse: 796,
};

pub(super) const UP: Timing = Timing {
    wires: &[delay(0, 0), delay(887, 927), delay(662, 503), delay(1099, 768), delay(980, 1073), delay(596, 649)],
    lut: [delay(1245, 1285), delay(1179, 1232), delay(1179, 1205), delay(861, 874)],
    lut_setup: [delay(1232, 1060), delay(1060, 1007), delay(980, 861), delay(728, 583)],
    setup: 0,
    flip_flop: 1391,
    pulse: 1391,
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs fpga-icestorm-chipdb"]
    fn the_delays_and_ring_frequencies_are_those_of_icestorm() {
        for (device, timing, ring_hz) in [("hx8k", HX, HX_RING_HZ), ("lp8k", LP, LP_RING_HZ), ("up5k", UP, UP_RING_HZ)]
        {
            let table =
                std::fs::read_to_string(format!("/usr/share/fpga-icestorm/chipdb/timings_{device}.txt")).unwrap();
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
            let switches = ["ClkMux", "InMux", "LocalMux", "Span12Mux_v12", "Span4Mux_v4"];
            assert_eq!(timing.wires[1..], switches.map(|cell| slow(switch(cell, 2))), "{device}");
            assert_eq!(timing.lut, pins.map(|pin| slow(lut(pin, 2))));
            assert_eq!(timing.lut_setup, pins.map(|pin| slow([setup("posedge", pin), setup("negedge", pin)].concat())));
            assert_eq!(timing.flip_flop, slow(lut("posedge:clk", 2)).rise);

            for (corner, hz) in [ring_hz.fast, ring_hz.typical, ring_hz.slow].into_iter().enumerate() {
                let stage: f64 =
                    [switch("LocalMux", corner), switch("InMux", corner), lut("in3", corner)].concat().iter().sum();
                assert!((1e12 / (2.0 * stage) - hz).abs() < 1e6, "{device}: {hz} Hz, and {stage} ps a stage");
            }
        }
    }
}
