//! What an export with rings has for its family's tools, and for simulation.

use super::bench::{Bench, MEAN_COUNT};
use super::folder::File;
use super::template::Template;
use super::Export;
use crate::recipe::{corrections, toggle_script, Recipe, TOGGLE_SCRIPT};
use crate::rings::SCRIPTS;
use pufkey_bsp::board::Design;
use pufkey_bsp::device::Device;
use pufkey_bsp::family::{IdleFlipFlop, LutPrimitive};
use pufkey_bsp::label::Label;
use pufkey_bsp::rings::Layout;
use pufkey_hdl::sampler::geometry::COLUMN_BATCHES;

/// The text of `_primitives.vh`: empty modules for the LUT, and the `others`.
pub(super) fn primitives(device: Device, others: &[&str]) -> String {
    let LutPrimitive { module, table, inputs, output } = device.family().lut;
    let inputs = inputs.join(", ");
    let lut =
        format!("module {module} #(parameter [15:0] {table} = 0) (input {inputs}, output {output});\nendmodule\n");
    let modules = [&[lut.as_str()], others].concat().join("\n");
    Template::default().value("PRIMITIVES", modules).fill(include_str!("templates/primitives.vh"))
}

/// The scripts for nextpnr and for yosys, if the family has any.
pub(super) fn scripts(layout: Layout) -> impl Iterator<Item = File> {
    let hooks = SCRIPTS.into_iter().filter(move |_| layout.device().family().tools.hooks);
    let toggles = toggle_script(layout).map(|text| File { name: TOGGLE_SCRIPT.into(), text });
    let mending = corrections(layout.device()).map(|(name, text)| File { name: name.into(), text });
    hooks.map(|script| File { name: script.file.into(), text: script.text.into() }).chain(toggles).chain(mending)
}

/// Takes the module `name` and its parts out of `verilog`, and returns them.
pub(super) fn split_off(verilog: &mut String, name: &str) -> String {
    let head = format!("module {name}");
    let (taken, kept): (Vec<&str>, Vec<&str>) =
        verilog.split_inclusive("endmodule\n").partition(|module| module.trim_start().starts_with(&head));
    let (taken, kept) = (taken.concat(), kept.concat());
    *verilog = kept;
    taken
}

impl Export {
    /// For a block whose module `array` has the rings of `design`, and whose Verilog is in the files with these endings.
    /// Its bench takes these `models`.
    pub(super) fn set_rings(&mut self, design: &Design, array: &str, endings: &[&str], models: &[&str]) {
        let (device, package, clock_mhz) =
            (design.layout.device(), &design.board.package, design.clock_hz as f64 / 1e6);
        let recipe = Recipe { device, package, module: "top", clock_mhz, has_pins: true, layout: Some(design.layout) };
        let sources: String = endings.iter().map(|ending| format!(" {}{ending}", self.module)).collect();
        let models: Vec<String> = models.iter().map(|it| format!("{}_{it}_model.v", self.module)).collect();
        let commands =
            recipe.shell(&format!("top.v{sources}"), design.fingerprint(), Some(Label::of(design).to_string()));
        self.fingerprint = Some(design.fingerprint());
        self.template
            .feature("rings", true)
            .feature("primitives", true)
            .feature("scripts", recipe.tools().hooks)
            .value("MODELS", models.join(" "))
            .value("ARRAY", array)
            .value("RINGS", design.layout.rings())
            .value("COLUMN_BATCHES", COLUMN_BATCHES)
            .value("DEVICE", format!("{} {device}", device.family().title))
            .value("RING_SET", design.layout.set())
            .value("COMMANDS", commands)
            .value("TOOLS", recipe.sources())
            .value("FINGERPRINT", format!("{:016x}", design.fingerprint()))
            .value("WINDOW", design.window())
            .value("CLOCK_MHZ", clock_mhz);
    }

    /// The rings of such a block, their model with the chip of the `bench`, and the tools' scripts.
    pub(super) fn add_rings(&mut self, layout: Layout, verilog: &str, bench: &Bench) {
        let device = layout.device();
        self.add("_rings.v", "// ", verilog);
        self.add_filled("_rings_model.v", include_str!("templates/rings_model.v"));
        let stub = |IdleFlipFlop { module, ports: [input, output], .. }| {
            format!("module {module} (input {input}, output {output});\nendmodule\n")
        };
        let idle = device.family().idle_flip_flop.filter(|_| self.template.has("key_block")).map(stub);
        self.add("_primitives.vh", "// ", &primitives(device, idle.as_deref().as_slice()));
        let khz =
            |&count: &u16| format!("{:.0}", f64::from(count) / f64::from(MEAN_COUNT) * device.ring_hz().typical / 1e3);
        self.add_bare("_chip.csv", bench.counts[0].iter().map(khz).collect::<Vec<_>>().join(",") + "\n");
        self.files.extend(scripts(layout));
    }
}
