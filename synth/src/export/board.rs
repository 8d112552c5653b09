//! The export of the whole chip.

use super::{Export, File};
use crate::flow::Design;
use crate::rings::SCRIPTS;
use pufkey_hdl::model::{Construction, Decoder};

impl Export {
    /// The whole chip, with its pins and the scripts that fix its rings. `design` must be of `code` and `decoder`.
    pub fn board(code: &Construction, decoder: Decoder, design: &Design) -> Self {
        let mut export = Self::named(design.module.to_owned(), code, decoder);
        export.add(".v", "// ", &design.verilog);
        export.add(".pcf", "# ", design.pins.as_deref().unwrap_or_default());
        export.add_manual(&manual(design));
        export.files.extend(SCRIPTS.map(|script| File { name: script.file.into(), text: script.text.into() }));
        export
    }
}

fn manual(design: &Design) -> String {
    let Design { module, clock_mhz, cycles, .. } = design;
    let (device, package) = (design.device(), design.package());
    let board = design.board.as_ref().map_or("its board".into(), |board| format!("the board `{}`", board.name));
    let ports: Vec<String> = design.ports.iter().map(|port| format!("`{}`", port.name)).collect();
    let pack = match &design.label {
        Some(label) => format!(
            "{{ echo .comment; echo '{label}'\n  tail -n +2 {module}.asc; }} > labelled.asc\nicepack labelled.asc {module}.bin"
        ),
        None => format!("icepack {module}.asc {module}.bin"),
    };
    format!(
        "
The whole chip for {board} (iCE40 {device}, {package}), with iCE40 primitives for the rings and the PLL. It runs at
{clock_mhz} MHz and takes {cycles} cycles from reset to key.

`{module}.pcf` places its ports: {}.

```sh
yosys -q -p 'synth_ice40 -top {module} -json {module}.json' {module}.v
nextpnr-ice40 --{} --package {package} --ignore-loops --freq {clock_mhz} --json {module}.json \\
    --pcf {module}.pcf --asc {module}.asc --write {module}_routed.json \\
    {}
pufkey audit {module}_routed.json
{pack}
```

Without those scripts the rings are routed unequally, and much of the response is the same on every chip. The comment
tells `pufkey flash` which helper data the bitstream suits. `pufkey synth` runs all these steps, so prefer it.
",
        ports.join(", "),
        device.name(),
        SCRIPTS.map(|script| format!("{} {}", script.option, script.file)).join(" ")
    )
}
