//! What a family must provide.

use super::pins::{Package, Pin};
use super::tiles::{Die, Hop, Place, Wire};
use super::timing::{Corners, Timing};
use super::tools::{Bitstream, Names, Tools};
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::panic::RefUnwindSafe;

/// The facts of one device.
pub struct Part {
    /// Its family.
    pub family: &'static Family,
    /// Its name in a board description.
    pub name: &'static str,
    /// The names under which nextpnr routes for its die and speed. The first is its own.
    pub routed_as: &'static [&'static str],
    /// Its tiles.
    pub die: Die,
    /// Its LUTs.
    pub logic_cells: usize,
    /// Its block RAMs.
    pub block_rams: usize,
    /// The ring columns of each ring set.
    pub sets: &'static [usize],
    /// The frequency of a ring, from the same data as `timing`.
    pub ring_hz: Corners,
    /// The spread between neighbouring rings that the window allows for, as a share of their frequency. In the model of
    /// the silicon it is smaller where a ring column lies along a row, since rows differ more than columns.
    pub spread: f64,
    /// Its delays.
    pub timing: Timing,
    /// A system clock that the board's circuit meets.
    pub clock_hz: u64,
    /// The construction that its boards get unless they name one, if that is not the command line's default.
    pub code: Option<&'static str>,
    /// The package for a design without pins.
    pub roomiest: &'static str,
    /// What its fingerprints hash first, so that they differ from those of other devices with the same places.
    pub fingerprint_prefix: &'static str,
}

impl Part {
    /// Its packages.
    pub fn packages(&self) -> impl Iterator<Item = Package> {
        Package::listed(self.family.packages, self.die.name)
    }

    /// Reads a wire and its switch, as a [`RouteStep`] has them.
    pub fn hop(&self, wire: &str, switch: &str) -> Option<Hop> {
        Some(Hop {
            wire: Wire::parse(wire)?,
            from: Wire::parse(switch).and_then(|it| self.family.geometry.source(self.die, it)),
        })
    }
}

/// A LUT that passes a ring's signal on. Its place is that in a site at tile (0, 0).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage {
    /// Its place.
    pub place: Place,
    /// The pin that takes the signal.
    pub pin: usize,
}

/// The LUTs of one ring.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ring {
    /// The loop: the gate, whose other pins take the enables, and then the buffers.
    pub stages: Vec<Stage>,
    /// A buffer behind the gate, whose output may be routed freely. Without it the last stage drives the combiner.
    pub tap: Option<Stage>,
}

/// A wire and the switch that drives it, in the words of nextpnr's `ROUTING` attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RouteStep {
    /// The wire.
    pub wire: String,
    /// The switch, or nothing for the output of a cell.
    pub switch: String,
}

/// The vendor's LUT of four inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LutPrimitive {
    /// The module.
    pub module: &'static str,
    /// The parameter for its truth table.
    pub table: &'static str,
    /// Its inputs, from the lowest bit of the table's row.
    pub inputs: [&'static str; 4],
    /// Its output.
    pub output: &'static str,
}

/// A flip-flop with no clock, which feeds itself. A tile has one clock, so no other flip-flop can be placed beside it.
#[derive(Clone, Copy, Debug)]
pub struct IdleFlipFlop {
    /// The module.
    pub module: &'static str,
    /// nextpnr's name for its place in the tile at x and y.
    pub bel: fn(usize, usize) -> String,
    /// Its input and its output.
    pub ports: [&'static str; 2],
}

/// How the board's oscillator reaches the PLL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feed {
    /// Through the PLL's own pad: the iCE40's `SB_PLL40_PAD`.
    Pad,
    /// Through the fabric: the iCE40's `SB_PLL40_CORE`, and the only way on the other families.
    Core,
}

/// A PLL with its settings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clock {
    /// What comes out, to the nearest Hz.
    pub output_hz: u64,
    /// The primitive, between the wires `clock_in`, `clock_out` and `locked`.
    pub verilog: String,
    /// An empty module in its place, for lint.
    pub stub: String,
}

/// A family of FPGAs.
pub struct Family {
    /// Its name in JSON and in messages, in lower case.
    pub name: &'static str,
    /// What goes before the name of a device.
    pub title: &'static str,
    /// Where its rings lie.
    pub geometry: &'static dyn Geometry,
    /// The LUT that rings are made of.
    pub lut: LutPrimitive,
    /// What keeps flip-flops out of a tile whose LUTs are all taken, where one can be placed without a LUT.
    pub idle_flip_flop: Option<IdleFlipFlop>,
    /// The frequencies that the PLL takes.
    pub pll_input_hz: RangeInclusive<u64>,
    /// From an input and a wanted frequency, the PLL that comes nearest, unless a frequency is out of range.
    pub pll: fn(u64, u64, Feed) -> Option<Clock>,
    /// Where the configuration flash's clock has no ordinary pin: the primitive that drives it from the wire
    /// `flash_clock`, and an empty module in its place for lint.
    pub flash_clock: Option<[&'static str; 2]>,
    /// The table of its [packages](Package).
    pub packages: &'static str,
    /// What its bitstreams look like.
    pub bitstream: Bitstream,
    /// How its tools are called, and their results read.
    pub toolchain: &'static dyn Toolchain,
    /// Those tools.
    pub tools: Tools,
    /// What nextpnr calls the cells.
    pub names: Names,
}

/// The places and wires of a family's rings. Keys and fingerprints rest on these, so once released they never change.
pub trait Geometry: Sync + RefUnwindSafe {
    /// The ring in `slot` of a site at tile (0, 0).
    fn ring(&self, slot: usize) -> Ring;

    /// The two LUTs that merge that site's rings.
    fn combiners(&self) -> [Place; 2];

    /// The first tile of site `index` in a ring column. No two sets may share a cell.
    fn site(&self, die: Die, set: usize, column: usize, index: usize) -> Place;

    /// The first cell for a stage of a lane's counter, unless that is left to the placer.
    fn counter(&self, _die: Die, _set: usize, _lane: usize, _stage: usize) -> Option<Place> {
        None
    }

    /// The wires from one LUT of a site to `pin` of another. There are none where the router may choose, which it never
    /// may for the output of a ring's stage.
    fn path(&self, from: Place, to: Place, pin: usize) -> Vec<RouteStep>;

    /// nextpnr's name for the LUT at `place`.
    fn bel(&self, place: Place) -> String;

    /// The wire that feeds a switch, which is named as a wire is.
    fn source(&self, die: Die, switch: Wire) -> Option<Wire>;
}

/// The options of a family's tools, and the names in their results. No key depends on these.
pub trait Toolchain: Sync + RefUnwindSafe {
    /// Verilog for yosys's `techmap` that mends the cells which its synthesis makes, if they need it, and the selection
    /// of those that it is for.
    fn corrections(&self) -> Option<(String, &'static str)> {
        None
    }

    /// Where no hook places the counters: the commands of yosys that put a counter's first flip-flop at `place`. The LUT
    /// that clocks it is the selection `lane`.
    fn place_toggle(&self, _lane: &str, _place: Place) -> Option<String> {
        None
    }

    /// The device of a design with these settings of nextpnr, if it is of this family.
    fn routed_for<'a>(&self, settings: &'a HashMap<String, String>) -> Option<&'a str>;

    /// The number within its tile of the LUT or flip-flop that nextpnr calls `name` there.
    fn cell_index(&self, name: &str) -> Option<usize>;

    /// The wire that ends at `port` of the LUT or flip-flop at `place`.
    fn sink(&self, place: Place, port: &str) -> Wire;

    /// The physical pin of a LUT that `wire` is, if it is one. By default such a wire is a letter and a number.
    fn lut_pin(&self, wire: &str) -> Option<usize> {
        let (letter, lut) = wire.split_at_checked(1)?;
        "ABCD".find(letter).filter(|_| lut.parse::<u8>().is_ok())
    }

    /// Which of [`Timing::wires`] is the delay onto `wire`.
    fn wire_kind(&self, wire: &str) -> usize;

    /// The file that puts ports on `pins`.
    fn constraints(&self, pins: &[Pin]) -> String;

    /// The options that tell nextpnr the device and the package.
    fn device_options(&self, part: &Part, package: &str) -> Vec<String>;

    /// The options that give nextpnr the pins, and have it write what the packer takes. Each file is named `stem`.
    fn pin_options(&self, stem: &str) -> Vec<String>;

    /// The packer's arguments. The routed design is `<stem>_routed.json`.
    fn pack_options(&self, part: &Part, stem: &str) -> Vec<String>;
}
