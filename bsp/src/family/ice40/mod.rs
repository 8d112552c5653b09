//! Lattice's iCE40, with Project IceStorm.

pub(crate) mod pll;
mod rings;
mod timing;
mod tools;

use crate::family::interface::{Family, LutPrimitive, Part};
use crate::family::tiles::Die;
use crate::family::tools::Bitstream;
use pufkey_hdl::sampler::ASSUMED_SPREAD;

pub(super) const HX8K: Part = Part {
    family: &FAMILY,
    name: "hx8k",
    routed_as: &["hx8k", "hx4k"],
    die: Die { name: "8k", columns: 32, rows: 32, ram_columns: [8, 25], other_columns: &[], other_rows: &[] },
    logic_cells: 7680,
    block_rams: 32,
    sets: &rings::SIZES_8K,
    ring_hz: timing::HX_RING_HZ,
    spread: ASSUMED_SPREAD,
    timing: timing::HX,
    clock_hz: 75_000_000,
    code: None,
    roomiest: "ct256",
    fingerprint_prefix: "",
};

/// The same die in its slower grade.
pub(super) const LP8K: Part = Part {
    name: "lp8k",
    routed_as: &["lp8k", "lp4k"],
    ring_hz: timing::LP_RING_HZ,
    timing: timing::LP,
    clock_hz: 48_000_000,
    ..HX8K
};

pub(super) const UP5K: Part = Part {
    name: "up5k",
    routed_as: &["up5k", "up3k"],
    die: Die { name: "5k", columns: 24, rows: 30, ram_columns: [6, 19], ..HX8K.die },
    logic_cells: 5280,
    block_rams: 30,
    sets: &rings::SIZES_5K,
    ring_hz: timing::UP_RING_HZ,
    timing: timing::UP,
    clock_hz: 27_000_000,
    roomiest: "sg48",
    ..HX8K
};

const FAMILY: Family = Family {
    name: "ice40",
    title: "iCE40",
    geometry: &rings::Rings,
    lut: LutPrimitive { module: "SB_LUT4", table: "LUT_INIT", inputs: ["I0", "I1", "I2", "I3"], output: "O" },
    idle_flip_flop: None,
    pll_input_hz: pll::INPUT_HZ,
    pll: |input_hz, wanted_hz, feed| Some(pll::Settings::nearest(input_hz, wanted_hz)?.clock(feed)),
    flash_clock: None,
    packages: include_str!("packages.txt"),
    bitstream: Bitstream {
        extension: "bin",
        preamble: &[0x7E, 0xAA, 0x99, 0x7E],
        shares_flash: true,
        encrypted_preamble: None,
        is_text: false,
        ending: &[0x01, 0x06],
        // The UP5K's banks have two heights, and the HX8K has four of 872 by 272 bits.
        least_bytes: 2 * 692 * (336 + 176) / 8,
        most_bytes: Some(4 * 872 * 272 / 8),
        jtag: None,
    },
    toolchain: &tools::Commands,
    tools: tools::TOOLS,
    names: tools::NAMES,
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs fpga-icestorm-chipdb"]
    fn the_pins_and_pll_pads_are_those_of_icestorm() {
        for part in [HX8K, UP5K] {
            let path = format!("/usr/share/fpga-icestorm/chipdb/chipdb-{}.txt", part.die.name);
            let database = std::fs::read_to_string(path).unwrap();
            let sections: Vec<&str> = database.split("\n\n").map(str::trim).collect();
            let packages: Vec<&str> = sections.iter().filter_map(|section| section.strip_prefix(".pins ")).collect();
            assert_eq!(packages.len(), part.packages().count());
            for (section, package) in packages.into_iter().zip(part.packages()) {
                let (name, pins) = section.split_once('\n').unwrap();
                let pins = pins.lines().map(|line| line.split_once(' ').unwrap());
                let field =
                    |section: &&str, key| section.lines().find_map(|line| Some(line.strip_prefix(key)?.to_owned()));
                let locked =
                    |pll: &&str| field(pll, "LOCKED ").is_some_and(|list| list.split(' ').any(|each| each == name));
                let pads: Vec<String> =
                    sections.iter().filter(|pll| !locked(pll)).filter_map(|pll| field(pll, "PLLOUT_A ")).collect();
                assert_eq!(package.name, name);
                assert!(package.pins().eq(pins.clone().map(|(pin, _)| pin)), "{name}");
                let on_pads = pins.filter(|(_, place)| pads.iter().any(|pad| pad == place));
                assert!(package.pll_pads().eq(on_pads.map(|(pin, _)| pin)), "{name}");
            }
        }
    }
}
