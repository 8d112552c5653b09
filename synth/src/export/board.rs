//! The export of the whole chip.

use super::{rings, Export};
use crate::flow::Blueprint;
use crate::recipe::Recipe;
use pufkey_hdl::key_core::Options;
use pufkey_hdl::model::{Construction, Decoder};

const SCRIPTS: &str = "
A nextpnr with Python hooks can also take `--pre-place place_counters.py`, which puts the counters beside the rings. Only a
flow that drops the `ROUTING` attributes needs `--pre-route lock_rings.py`.
";

const LOADER: &str = "
This is a loader, so those cycles end at its warm boot. Write it with `pufkey flash --loader`, and keep the file: an enrolled
board must never get other bytes. It starts the application that `pufkey flash --app` writes, which needs a
`pufkey_receiver`.
";

const LOADER_PRIMITIVES: &str = "\
module SB_WARMBOOT (input BOOT, S1, S0);
endmodule

module SB_RAM40_4K #(parameter [255:0] INIT_0 = 0, INIT_1 = 0, INIT_2 = 0, INIT_3 = 0, INIT_4 = 0, INIT_5 = 0, INIT_6 = 0,
    INIT_7 = 0, INIT_8 = 0, INIT_9 = 0, INIT_A = 0, INIT_B = 0, INIT_C = 0, INIT_D = 0, INIT_E = 0, INIT_F = 0) (
    input RCLK, RCLKE, RE, WCLK, WCLKE, WE, input [10:0] RADDR, WADDR, input [15:0] MASK, WDATA, output [15:0] RDATA);
endmodule
";

impl Export {
    /// The whole chip, with its pins. `design` must be of `code` and `decoder`.
    pub fn board(code: &Construction, decoder: Decoder, design: &Blueprint) -> Self {
        let extraction = design.label.as_ref().map(|label| label.extraction).unwrap_or_default();
        let mut export =
            Self::named(design.module.to_owned(), code, decoder, Options { extraction, ..Options::default() });
        let (device, board) = (design.device(), design.board.clone().unwrap_or_default());
        let pll = (device.family().pll)(board.clock.hz, (design.clock_mhz * 1e6).round() as u64, board.clock.feed);
        let flash_clock = device.family().flash_clock.filter(|_| board.flash.clock.is_empty()).map(|[_, stub]| stub);
        let loader = design.label.as_ref().filter(|label| label.is_loader).map(|_| LOADER_PRIMITIVES);
        let stubs: Vec<&str> = pll.iter().map(|pll| pll.stub.as_str()).chain(flash_clock).chain(loader).collect();
        export.template.feature("board", true).feature("primitives", true);
        export.fingerprint = design.layout.map(|layout| layout.fingerprint());
        export.add(".v", "// ", &design.verilog);
        let tools = device.family().tools;
        export.add(tools.pins, tools.pins_comment, design.pins.as_deref().unwrap_or_default());
        export.add_manual(&(manual(design) + loader.map_or("", |_| LOADER)));
        export.add_filled(".vlt", include_str!("templates/waivers.vlt"));
        export.add("_primitives.vh", "// ", &rings::primitives(device, &stubs));
        export.files.extend(design.layout.into_iter().flat_map(rings::scripts));
        export
    }
}

fn manual(design: &Blueprint) -> String {
    let Blueprint { module, clock_mhz, cycles, .. } = design;
    let (device, package) = (design.device(), design.package());
    let board = design.board.as_ref().map_or("its board".into(), |board| format!("the board `{}`", board.name));
    let ports: Vec<String> = design.ports.iter().map(|port| format!("`{}`", port.name)).collect();
    let recipe = Recipe { device, package, module, clock_mhz: *clock_mhz, has_pins: true, layout: design.layout };
    let fingerprint = design.layout.map_or(0, |layout| layout.fingerprint());
    let commands = recipe.shell(&format!("{module}.v"), fingerprint, design.label.as_ref().map(ToString::to_string));
    let (family, pins, tools) = (device.family().title, recipe.tools().pins, recipe.sources());
    let scripts = if recipe.tools().hooks { SCRIPTS } else { "" };
    format!(
        "
The whole chip for {board} ({family} {device}, {package}), with {family} primitives for the rings and the PLL. It runs at
{clock_mhz} MHz and takes {cycles} cycles from reset to key.

`{module}{pins}` places its ports: {}.

```sh
{commands}
```

{tools}
The comment tells `pufkey flash` which helper data the bitstream suits. `pufkey synth` runs all these steps, so prefer it.
{scripts}
To lint it, with empty modules in place of the primitives:

```sh
verilator --lint-only -Wall {module}.vlt {module}.v {module}_primitives.vh
```
",
        ports.join(", ")
    )
}
