//! The rings as the vendor's LUTs. Written as plain logic they would be optimised away.

use super::layout::Layout;
use super::site::{table, Input};
use crate::family::{IdleFlipFlop, LutPrimitive, Place};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::{LANES, SLOTS};
use std::collections::VecDeque;
use std::fmt::Write;

/// The attribute on the LUT that ends a lane. Its value is the [`Place`] for the first stage of the lane's counter.
pub const COUNTER_ATTRIBUTE: &str = "pufkey_counter";
/// Another attribute of that LUT. Its value is the [`Layout`], for the audit of a design that others routed.
pub const LAYOUT_ATTRIBUTE: &str = "pufkey_layout";
/// The attribute on each LUT of a site. Its value is the LUT's [`Place`], or else `idle`.
pub const SITE_ATTRIBUTE: &str = "pufkey_site";
/// Its value on a cell that only keeps other logic out of a site's tiles.
const IDLE: &str = "idle";

/// The LUTs in a tile of any family.
const TILE_LUTS: usize = 8;
/// A site more than this many tiles from its counter is on the far side of the chip.
const NEAR: usize = 8;

/// The sites, and the LUTs that merge them into lanes.
#[circuit]
pub(super) struct Fabric {
    pub columns: Signal<In, Bits<16>>,
    pub halves: Signal<In, Bits<2>>,
    pub slots: Signal<In, Bits<SLOTS>>,
    pub lanes: Signal<Out, Bits<LANES>>,
    _layout: Layout,
    _reserves_tiles: bool,
}

/// A wire that carries a ring's signal when one of the rings behind it runs.
struct Branch {
    wire: String,
    rests_high: bool,
}

fn wire(place: Place) -> String {
    format!("x{}_y{}_z{}", place.x, place.y, place.z)
}

/// The strength of a wire that nextpnr's router must not rip up.
const LOCKED: u8 = 5;

/// Verilog for one family.
struct Text {
    code: String,
    primitive: LutPrimitive,
}

fn lut(text: &mut Text, attributes: &str, table: u16, output: &str, inputs: &[String]) {
    let LutPrimitive { module, table: parameter, inputs: names, output: port } = text.primitive;
    let pin = |index: usize| format!(".{}({})", names[index], inputs.get(index).map_or("1'b0", String::as_str));
    let pins = [0, 1, 2, 3].map(pin).join(", ");
    let _ = writeln!(
        text.code,
        "(* keep{attributes} *) {module} #(.{parameter}(16'h{table:04x})) lut_{output}({pins}, .{port}({output}));"
    );
}

/// Merges `branches`, four at a time, into the wire `name`, which rests low. Inner LUTs alternate in their resting
/// level, so that slow rising edges do not keep shortening the same half of the pulse.
fn merge(text: &mut Text, mut branches: VecDeque<Branch>, name: &str, attributes: &str) -> Branch {
    loop {
        let taken: Vec<Branch> = branches.drain(..branches.len().min(4)).collect();
        let last = branches.is_empty();
        let wire = if last { name.to_owned() } else { format!("{name}_{}", branches.len()) };
        let merged = Branch { wire, rests_high: !last && !taken[0].rests_high };
        let resting = |inputs: [bool; 4]| taken.iter().zip(inputs).all(|(branch, level)| level == branch.rests_high);
        let inputs: Vec<String> = taken.iter().map(|branch| branch.wire.clone()).collect();
        let _ = writeln!(text.code, "wire {};", merged.wire);
        let table = table(|inputs| resting(inputs) == merged.rests_high);
        lut(text, if last { attributes } else { "" }, table, &merged.wire, &inputs);
        if last {
            return merged;
        }
        branches.push_back(merged);
    }
}

impl Fabric {
    pub(super) fn new(layout: Layout, reserves_tiles: bool) -> Self {
        FabricParts { _layout: layout, _reserves_tiles: reserves_tiles }.wired()
    }

    fn write_sites(&self, text: &mut Text) {
        for site in self._layout.placed_sites() {
            for cell in site.luts() {
                let steps = site.wires_from(cell.place).into_iter();
                let steps: Vec<String> = steps.map(|step| format!("{};{};{LOCKED}", step.wire, step.switch)).collect();
                if !steps.is_empty() {
                    let _ = write!(text.code, "(* keep, ROUTING=\"{}\" *) ", steps.join(";"));
                }
                let _ = writeln!(text.code, "wire {};", wire(cell.place));
            }
            for cell in site.luts() {
                let inputs = cell.inputs.map(|input| match input {
                    Input::Unused => "1'b0".to_owned(),
                    Input::Column(column) => format!("columns[{column}]"),
                    Input::Half(half) => format!("halves[{half}]"),
                    Input::Slot(slot) => format!("slots[{slot}]"),
                    Input::Cell(place) => wire(place),
                });
                let bel = self._layout.device().family().geometry.bel(cell.place);
                let attributes = format!(", BEL=\"{bel}\", {SITE_ATTRIBUTE}=\"{}\"", cell.place);
                lut(text, &attributes, cell.table, &wire(cell.place), &inputs);
            }
        }
    }

    /// Takes every place that the sites leave free in their tiles. Not every nextpnr can be told to keep out otherwise.
    fn write_idle_cells(&self, text: &mut Text) {
        let family = self._layout.device().family();
        for site in self._layout.placed_sites() {
            let taken: Vec<Place> = site.luts().map(|cell| cell.place).collect();
            for (x, y) in site.tiles() {
                for place in (0..TILE_LUTS).map(|z| Place { x, y, z }).filter(|place| !taken.contains(place)) {
                    let attributes = format!(", BEL=\"{}\", {SITE_ATTRIBUTE}=\"{IDLE}\"", family.geometry.bel(place));
                    let _ = writeln!(text.code, "wire unused_{};", wire(place));
                    lut(text, &attributes, 0, &format!("unused_{}", wire(place)), &[]);
                }
                if let Some(IdleFlipFlop { module, bel, ports: [input, output] }) = family.idle_flip_flop {
                    let (bel, name) = (bel(x, y), format!("idle_x{x}_y{y}"));
                    let _ = writeln!(
                        text.code,
                        "wire {name};\n(* keep, BEL=\"{bel}\", {SITE_ATTRIBUTE}=\"{IDLE}\" *) \
                         {module} flip_flop_{name}(.{input}({name}), .{output}({name}));"
                    );
                }
            }
        }
    }

    /// The sites on the far side of the chip are merged first, so that one wire a lane crosses it.
    fn write_lane(&self, text: &mut Text, lane: usize) {
        let (layout, counter) = (self._layout, self._layout.counter(lane, 0));
        let side = |near: bool| -> VecDeque<Branch> {
            let outputs = layout.placed_sites().filter(|at| at.site.lane() == lane).map(|at| at.output());
            let on_side = outputs.filter(|place| (place.x.abs_diff(counter.x) <= NEAR) == near);
            on_side.map(|place| Branch { wire: wire(place), rests_high: false }).collect()
        };
        let (mut near, far) = (side(true), side(false));
        if !far.is_empty() {
            near.push_back(merge(text, far, &format!("far{lane}"), ""));
        }
        let attribute = format!(", {COUNTER_ATTRIBUTE}=\"{counter}\", {LAYOUT_ATTRIBUTE}=\"{layout}\"");
        let end = merge(text, near, &format!("lane{lane}"), &attribute);
        let _ = writeln!(text.code, "assign lanes[{lane}] = {};", end.wire);
    }
}

impl Logic for Fabric {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.lanes.connect();
    }

    fn hdl(&self) -> Verilog {
        let mut text = Text { code: String::new(), primitive: self._layout.device().family().lut };
        self.write_sites(&mut text);
        if self._reserves_tiles {
            self.write_idle_cells(&mut text);
        }
        (0..LANES).for_each(|lane| self.write_lane(&mut text, lane));
        Verilog::Wrapper(Wrapper { code: text.code, cores: String::new() })
    }
}
