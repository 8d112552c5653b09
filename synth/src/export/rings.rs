//! What an export with rings has for its family's tools.

use super::folder::File;
use super::template::Template;
use crate::recipe::{corrections, toggle_script, TOGGLE_SCRIPT};
use crate::rings::SCRIPTS;
use pufkey_bsp::device::Device;
use pufkey_bsp::family::LutPrimitive;
use pufkey_bsp::rings::Layout;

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
