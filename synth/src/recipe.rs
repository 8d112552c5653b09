//! The commands that take a design through its family's tools, for the flow and for the manual of an export.

use pufkey_bsp::device::Device;
use pufkey_bsp::family::Tools;
use pufkey_bsp::rings::{Layout, COUNTER_ATTRIBUTE};
use pufkey_hdl::sampler::geometry::LANES;

/// The file of [`toggle_script`].
pub(crate) const TOGGLE_SCRIPT: &str = "place_counters.ys";

/// The file of a family's corrections.
const CORRECTIONS: &str = "corrections.v";

/// The name and the text of the file with which yosys mends its own cells, if the family needs one.
pub(crate) fn corrections(device: Device) -> Option<(&'static str, String)> {
    let (text, selection) = device.family().toolchain.corrections()?;
    Some((CORRECTIONS, format!("// For yosys, after synthesis:\n// {}\n{text}", correcting(selection))))
}

/// A selection follows whole wires, so those are split into bits first.
fn correcting(selection: &str) -> String {
    format!("splitnets; techmap -max_iter 1 -map {CORRECTIONS} {selection}")
}

/// The commands of yosys that map the design under `module` to the cells of `device`.
pub(crate) fn mapping(device: Device, module: &str) -> String {
    let family = device.family();
    let mending = family.toolchain.corrections().map(|(_, selection)| format!("; {}", correcting(selection)));
    format!("{} -top {module}{}", family.tools.synthesis, mending.unwrap_or_default())
}

/// The script of yosys that puts each counter's first flip-flop beside its rings, if the family needs one.
pub(crate) fn toggle_script(layout: Layout) -> Option<String> {
    let places = (0..LANES).map(|lane| layout.counter(lane, 0));
    let commands = places
        .map(|place| layout.device().family().toolchain.place_toggle(&format!("a:{COUNTER_ATTRIBUTE}={place}"), place));
    let head = "# For yosys, after synthesis: puts the first flip-flop of each lane's counter beside its rings.\n";
    Some(head.to_owned() + &commands.collect::<Option<String>>()?)
}

/// A design for the tools. Its files are named after its top module.
#[derive(Clone, Copy)]
pub(crate) struct Recipe<'a> {
    pub device: Device,
    pub package: &'a str,
    pub module: &'a str,
    pub clock_mhz: f64,
    pub has_pins: bool,
    pub layout: Option<Layout>,
}

impl Recipe<'_> {
    pub(crate) fn tools(self) -> Tools {
        self.device.family().tools
    }

    /// The script of yosys, which takes the ports in `cut` off the top module. `way` leads from where yosys runs to its files.
    pub(crate) fn synthesis(self, cut: &[&str], way: &str) -> String {
        let (module, mapping, pads) = (self.module, mapping(self.device, self.module), self.tools().pads);
        let mapping = mapping.replace(CORRECTIONS, &format!("{way}{CORRECTIONS}"));
        let cuts: String = cut.iter().map(|port| format!("delete -port {module}/{port}; ")).collect();
        let script =
            self.layout.and_then(toggle_script).map_or(String::new(), |_| format!("script {way}{TOGGLE_SCRIPT}; "));
        // From 0.49 on yosys leaves `$scopeinfo` cells, at which nextpnr before 0.7 stops.
        format!("{mapping}; delete t:$scopeinfo; {cuts}{pads}{script}write_json {way}{module}.json")
    }

    /// The options of nextpnr.
    pub(crate) fn placement(self) -> Vec<String> {
        let (family, module) = (self.device.family(), self.module);
        let mut options = family.toolchain.device_options(self.device.part(), self.package);
        options.extend(self.layout.map(|_| "--ignore-loops".into()));
        options.extend(["--freq".into(), self.clock_mhz.to_string(), "--json".into(), format!("{module}.json")]);
        if self.has_pins {
            options.extend(family.toolchain.pin_options(module));
        }
        options.extend(["--write".into(), format!("{module}_routed.json")]);
        options
    }

    /// The arguments of the packer.
    pub(crate) fn packing(self) -> Vec<String> {
        self.device.family().toolchain.pack_options(self.device.part(), self.module)
    }

    /// The ending of the bitstream's file.
    pub(crate) fn bitstream(self) -> String {
        format!(".{}", self.device.family().bitstream.extension)
    }

    /// All steps as lines of a shell, for the Verilog in `sources`, with an audit that expects `fingerprint`.
    pub(crate) fn shell(self, sources: &str, fingerprint: u64, label: Option<String>) -> String {
        let (module, tools) = (self.module, self.tools());
        let mut lines = vec![
            format!("yosys -q -p '{}' {sources}", self.synthesis(&[], "")),
            format!("{} {}", tools.nextpnr.names[0], self.placement().join(" ")),
            format!("pufkey audit {module}_routed.json --expect {fingerprint:016x}"),
            format!("{} {}", tools.packer.names[0], self.packing().join(" ")),
        ];
        if let Some(label) = label {
            let file = format!("{module}{}", tools.text.map_or(self.bitstream(), String::from));
            let (comment, first) = (tools.comment.escape_default(), 1 + usize::from(tools.replaces_comment));
            let line = format!(
                "{{ printf '{comment}%s\\n' '{label}'\n  tail -n +{first} {file}; }} > labelled && mv labelled {file}"
            );
            lines.insert(lines.len() - usize::from(tools.text.is_some()), line);
        }
        lines.join("\n")
    }

    /// Says where the tools of [`shell`](Self::shell) come from.
    pub(crate) fn sources(self) -> String {
        let Tools { yosys, nextpnr, packer, .. } = self.tools();
        let mut packages = vec![yosys.pip, nextpnr.pip, packer.pip];
        packages.dedup();
        let names = [yosys, nextpnr, packer].map(|program| format!("`{}`", program.names[program.names.len() - 1]));
        format!("`pip install {}` gives these tools as\n{}.", packages.join(" "), names.join(", "))
    }
}
