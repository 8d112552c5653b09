//! The iCE40's PLL, with the settings that icestorm's `icepll` gives.

use crate::family::interface::{Clock, Feed};
use std::ops::RangeInclusive;

/// The frequencies that the iCE40's PLL takes, and that its phase detector may run at.
pub const INPUT_HZ: RangeInclusive<u64> = 10_000_000..=133_000_000;
/// The frequencies that it gives.
pub const OUTPUT_HZ: RangeInclusive<u64> = 16_000_000..=275_000_000;
const OSCILLATOR_HZ: RangeInclusive<f64> = 533e6..=1066e6;
/// The frequencies of the phase detector at which each next loop filter takes over.
const FILTER_STEPS_HZ: [f64; 5] = [17e6, 26e6, 44e6, 66e6, 101e6];

/// The parameters of an iCE40's PLL with simple feedback, named as in Lattice's primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The input is divided by one more than this,
    pub divr: u8,
    /// multiplied by one more than this,
    pub divf: u8,
    /// and divided by two to the power of this.
    pub divq: u8,
    /// The loop filter.
    pub filter_range: u8,
    /// What comes out, to the nearest Hz.
    pub output_hz: u64,
}

impl Settings {
    /// The first settings that come nearest to `wanted_hz`, unless a frequency is out of range.
    pub fn nearest(input_hz: u64, wanted_hz: u64) -> Option<Self> {
        if !INPUT_HZ.contains(&input_hz) || !OUTPUT_HZ.contains(&wanted_hz) {
            return None;
        }
        let dividers =
            (0..16).flat_map(|divr| (0..128).flat_map(move |divf| (1..=6).map(move |divq| (divr, divf, divq))));
        let allowed = dividers.filter_map(|(divr, divf, divq): (u8, u8, u8)| {
            let detector = input_hz as f64 / f64::from(divr + 1);
            let oscillator = detector * f64::from(divf + 1);
            let filter_range = 1 + FILTER_STEPS_HZ.iter().filter(|&&step| detector >= step).count() as u8;
            let output_hz = (oscillator / f64::from(1 << divq)).round() as u64;
            let is_allowed = detector >= *INPUT_HZ.start() as f64 && OSCILLATOR_HZ.contains(&oscillator);
            is_allowed.then_some(Self { divr, divf, divq, filter_range, output_hz })
        });
        allowed.min_by_key(|settings| settings.output_hz.abs_diff(wanted_hz))
    }

    pub(crate) fn clock(self, feed: Feed) -> Clock {
        let Self { divr, divf, divq, filter_range, output_hz } = self;
        let (primitive, input) = match feed {
            Feed::Pad => ("SB_PLL40_PAD", "PACKAGEPIN"),
            Feed::Core => ("SB_PLL40_CORE", "REFERENCECLK"),
        };
        let verilog = format!(
            "{primitive} #(.FEEDBACK_PATH(\"SIMPLE\"), .DIVR(4'd{divr}), .DIVF(7'd{divf}), .DIVQ(3'd{divq}), \
             .FILTER_RANGE(3'd{filter_range}))\n    \
             pll(.{input}(clock_in), .PLLOUTCORE(clock_out), .LOCK(locked), .RESETB(1'b1), .BYPASS(1'b0));\n"
        );
        let stub = format!(
            "module {primitive} #(parameter FEEDBACK_PATH = \"SIMPLE\", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (\n    \
             input {input}, RESETB, BYPASS, output PLLOUTCORE, LOCK);\nendmodule\n"
        );
        Clock { output_hz, verilog, stub }
    }
}
