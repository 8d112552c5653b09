//! Gowin's LittleBee, with Project Apicula. Designs are timed for the slowest grade, C6/I5.

mod corrections;
mod pll;
mod rings;
mod timing;
mod tools;

use crate::family::interface::{Family, LutPrimitive, Part};
use crate::family::tiles::Die;
use crate::family::tools::{Bitstream, Jtag};

/// Its last row holds block RAM.
pub(super) const GW1NR_9C: Part = Part {
    family: &FAMILY,
    name: "gw1nr-9c",
    routed_as: &["GW1N-9C"],
    die: Die {
        name: "GW1N-9C",
        columns: 45,
        rows: 27,
        ram_columns: [0; 2],
        other_columns: &[],
        other_rows: &[9, 18, 27],
    },
    logic_cells: 8640,
    block_rams: 26,
    sets: &[rings::COLUMNS; 2],
    ring_hz: timing::RING_HZ,
    spread: 0.5e-2,
    timing: timing::C6,
    clock_hz: 54_000_000,
    code: Some("polar-256"),
    roomiest: "QN88P",
    fingerprint_prefix: "gowin GW1N-9C\n",
};

const FAMILY: Family = Family {
    name: "gowin",
    title: "Gowin",
    geometry: &rings::Rings,
    lut: LutPrimitive { module: "LUT4", table: "INIT", inputs: rings::INPUTS, output: "F" },
    idle_flip_flop: None,
    pll_input_hz: pll::INPUT_HZ,
    pll: |input_hz, wanted_hz, _| pll::nearest(input_hz, wanted_hz),
    flash_clock: None,
    packages: include_str!("packages.txt"),
    bitstream: Bitstream {
        extension: "fs",
        preamble: b"\n1010010111000011",
        shares_flash: false,
        encrypted_preamble: None,
        is_text: true,
        ending: &[0xFF, 0xFF, 0x08, 0, 0, 0],
        least_bytes: 0,
        most_bytes: None,
        jtag: Some(Jtag { maker: 0x81B, idcode_command: &[0x06, 0, 0, 0] }),
    },
    toolchain: &tools::Commands,
    tools: tools::TOOLS,
    names: tools::NAMES,
};
