//! Lattice's ECP5, with Project Trellis. Designs are timed for the slowest grade, 6.

mod pll;
mod rings;
mod timing;
mod tools;

use crate::family::interface::{Family, IdleFlipFlop, LutPrimitive, Part};
use crate::family::tiles::Die;
use crate::family::tools::{Bitstream, Jtag};

const fn die(name: &'static str, columns: usize, rows: usize, other_rows: &'static [usize]) -> Die {
    Die { name, columns, rows, ram_columns: [0; 2], other_columns: &[1], other_rows }
}

pub(super) const LFE5U_25F: Part = Part {
    family: &FAMILY,
    name: "lfe5u-25f",
    routed_as: &["lfe5u_25f"],
    die: die("25k", 70, 48, &[1, 13, 25, 37]),
    logic_cells: 24_288,
    block_rams: 56,
    sets: &[rings::COLUMNS; 4],
    ring_hz: timing::RING_HZ,
    spread: 0.5e-2,
    timing: timing::SPEED_6,
    clock_hz: 60_000_000,
    code: Some("polar-256"),
    roomiest: "CABGA381",
    fingerprint_prefix: "ecp5 25k\n",
};

/// The same die, all of which nextpnr uses. Lattice promises only half of it.
pub(super) const LFE5U_12F: Part = Part { name: "lfe5u-12f", routed_as: &["lfe5u_12f"], ..LFE5U_25F };

pub(super) const LFE5U_45F: Part = Part {
    name: "lfe5u-45f",
    routed_as: &["lfe5u_45f"],
    die: die("45k", 88, 69, &[1, 10, 22, 34, 46, 58]),
    logic_cells: 43_848,
    block_rams: 108,
    fingerprint_prefix: "ecp5 45k\n",
    ..LFE5U_25F
};

pub(super) const LFE5U_85F: Part = Part {
    name: "lfe5u-85f",
    routed_as: &["lfe5u_85f"],
    die: die("85k", 124, 93, &[1, 10, 22, 34, 46, 58, 70, 82]),
    logic_cells: 83_640,
    block_rams: 208,
    sets: &[rings::COLUMNS; 9],
    fingerprint_prefix: "ecp5 85k\n",
    ..LFE5U_25F
};

const FAMILY: Family = Family {
    name: "ecp5",
    title: "ECP5",
    geometry: &rings::Rings,
    lut: LutPrimitive { module: "LUT4", table: "INIT", inputs: rings::PINS, output: "Z" },
    idle_flip_flop: Some(IdleFlipFlop {
        module: "TRELLIS_FF",
        bel: |x, y| format!("X{x}/Y{y}/SLICED.FF1"),
        ports: ["DI", "Q"],
    }),
    pll_input_hz: pll::INPUT_HZ,
    pll: |input_hz, wanted_hz, _| pll::nearest(input_hz, wanted_hz),
    flash_clock: Some([
        "(* keep *) USRMCLK driver(.USRMCLKI(flash_clock), .USRMCLKTS(1'b0));\n",
        "module USRMCLK (input USRMCLKI, USRMCLKTS);\nendmodule\n",
    ]),
    packages: include_str!("packages.txt"),
    bitstream: Bitstream {
        extension: "bin",
        preamble: &[0xFF, 0xFF, 0xBD, 0xB3],
        shares_flash: true,
        encrypted_preamble: Some(&[0xFF, 0xFF, 0xBF, 0xB3]),
        is_text: false,
        ending: &[0x5E, 0, 0, 0],
        least_bytes: 0,
        most_bytes: None,
        jtag: Some(Jtag { maker: 0x043, idcode_command: &[0xE2, 0, 0, 0] }),
    },
    toolchain: &tools::Commands,
    tools: tools::TOOLS,
    names: tools::NAMES,
};
