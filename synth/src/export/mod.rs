//! A circuit as an IP core: one folder with its Verilog, a description, a test bench and a FuseSoC file.

mod bench;
mod board;
mod clocks;
mod datasheet;
mod folder;
mod header;
mod key;
mod prefix;
mod project;
mod puf;
mod receiver;
mod rings;
mod svd;
mod template;

pub use folder::{write, File, WriteError};
pub use prefix::Prefix;
pub use project::new_project;

use crate::recipe;
use bench::Bench;
use pufkey_bsp::device::Device;
use pufkey_hdl::bus::{Bus, BusCore};
use pufkey_hdl::key_core::{KeyCore, KeyRelease, Operation, Options};
use pufkey_hdl::model::{Construction, Decoder};
use pufkey_hdl::verilog::{self, Port};
use pufkey_hdl::{AnyCorrector, NoCircuit};
use template::Template;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const LICENCE: &str = env!("CARGO_PKG_LICENSE");

/// The files of an export. Each name of a module, and of a file but nextpnr's scripts, starts with `module`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The top module.
    pub module: String,
    /// The files, the Verilog first.
    pub files: Vec<File>,
    /// The [fingerprint](pufkey_bsp::rings::Layout::fingerprint) of its rings, if it has any.
    pub fingerprint: Option<u64>,
    /// What the circuit is, for the head of each file.
    title: String,
    /// What its user must know first, if anything.
    warning: String,
    template: Template,
}

impl Export {
    /// The module `<prefix>_corrector`.
    pub fn corrector(code: &Construction, decoder: Decoder, prefix: &Prefix) -> Result<Self, NoCircuit> {
        let mut export = Self::named(format!("{prefix}_corrector"), code, decoder, Options::default());
        let mut corrector = AnyCorrector::new(code, decoder)?;
        let (logic, ports) = corrector.export(&export.module);
        let (bench, datasheet) = match &corrector {
            AnyCorrector::Concatenated(corrector) => {
                (Bench::corrector(code, decoder, corrector.cycles()), datasheet::corrector(code, corrector))
            }
            AnyCorrector::Polar(corrector) => {
                let polar = code.polar().expect("a polar corrector has a polar code");
                (Bench::polar_corrector(code, polar, corrector), datasheet::polar_corrector(code, corrector))
            }
        };
        export.add_block(&logic, &ports, &bench, &datasheet);
        Ok(export)
    }

    /// The module `<prefix>_core` that takes a response, and has no services.
    pub fn core(
        code: &Construction,
        decoder: Decoder,
        release: KeyRelease,
        prefix: &Prefix,
    ) -> Result<Self, NoCircuit> {
        Self::core_with(code, decoder, Options { release, ..Options::default() }, prefix)
    }

    /// The module `<prefix>_core`, with any options.
    pub fn core_with(
        code: &Construction,
        decoder: Decoder,
        options: Options,
        prefix: &Prefix,
    ) -> Result<Self, NoCircuit> {
        let (mut core, module) = (KeyCore::with(code, decoder, options)?, format!("{prefix}_core"));
        let (logic, ports) = (verilog::generate(&mut core, &module), verilog::ports(&core));
        let mut export = Self::of_core(module, &core, decoder, &ports);
        export.add_block(&logic, &ports, &Bench::streams(&core, decoder), &datasheet::core(&core, false));
        Ok(export)
    }

    /// The module `<prefix>_apb` that takes a response and has no services, with its C header.
    pub fn apb(code: &Construction, decoder: Decoder, prefix: &Prefix) -> Result<Self, NoCircuit> {
        Self::peripheral(Bus::Apb, code, decoder, Options::default(), prefix)
    }

    /// The module `<prefix>_apb`, `<prefix>_wishbone` or `<prefix>_axi4_lite`, with its C header, SVD file and
    /// description for the Rust driver.
    pub fn peripheral(
        bus: Bus,
        code: &Construction,
        decoder: Decoder,
        options: Options,
        prefix: &Prefix,
    ) -> Result<Self, NoCircuit> {
        Ok(Self::of_peripheral(BusCore::with(bus, code, decoder, options)?, decoder, prefix))
    }

    /// As [`peripheral`](Self::peripheral), with the input [`enrolment_lock`](BusCore::enrolment_lock).
    pub fn peripheral_with_lock(
        bus: Bus,
        code: &Construction,
        decoder: Decoder,
        options: Options,
        prefix: &Prefix,
    ) -> Result<Self, NoCircuit> {
        Ok(Self::of_peripheral(BusCore::with(bus, code, decoder, options)?.with_enrolment_lock(), decoder, prefix))
    }

    fn of_peripheral(mut block: BusCore, decoder: Decoder, prefix: &Prefix) -> Self {
        let module = block.bus().module().replacen("pufkey", &prefix.to_string(), 1);
        let (logic, ports) = (verilog::generate(&mut block, &module), verilog::ports(&block));
        let core = block.core();
        let mut export = Self::of_core(module, core, decoder, &ports).on_bus(&block, prefix);
        let bench = Bench::registers(&block, decoder, core.cycles(Operation::Enroll));
        export.add_block(&logic, &ports, &bench, &(datasheet::core(core, false) + &datasheet::registers(&block)));
        export.add_driver(prefix, &block, &[]);
        export
    }

    /// The same export, with what yosys needs for `device` if it lacks that.
    #[doc(hidden)]
    pub fn for_device(mut self, device: Device) -> Self {
        let Some((name, text)) = recipe::corrections(device).filter(|_| self.fingerprint.is_none()) else {
            return self;
        };
        let (family, commands) = (device.family().title, recipe::mapping(device, "top"));
        for manual in self.files.iter_mut().filter(|file| file.name.ends_with(".md")) {
            manual.text += &format!(
                "\n## {family}\n\nWith other options, the open tools make a bitstream that can fail. For a design `top`, give yosys:\n\n```text\n{commands}\n```\n"
            );
        }
        self.files.push(File { name: name.into(), text });
        self
    }

    /// An export without files, of a circuit that is `what`.
    fn empty(module: String, what: &str) -> Self {
        let (title, mut template) = (format!("{what}, written by pufkey {VERSION}"), Template::default());
        template.value("MODULE", &module).value("VERSION", VERSION).value("LICENCE", LICENCE).value("TITLE", &title);
        Self { module, files: Vec::new(), fingerprint: None, title, warning: String::new(), template }
    }

    fn named(module: String, code: &Construction, decoder: Decoder, options: Options) -> Self {
        let dither = options.extraction.step().map_or(String::new(), |step| format!(", dither at a step of {step}"));
        let services = if options.services { " and key services" } else { "" };
        let decoding = if code.polar().is_some() { "soft decisions".into() } else { format!("the {decoder} decoder") };
        let mut export = Self::empty(module, &format!("{} with {decoding}{dither}{services}", code.name()));
        export.template.feature("services", options.services).feature("drift", code.polar().is_some());
        let lacking = ["rings", "board", "primitives", "counts", "key_block", "clocks"];
        for feature in lacking.into_iter().chain([Bus::Wishbone.name(), Bus::Axi4Lite.name()]) {
            export.template.feature(feature, false);
        }
        export
    }

    /// For a module with these `ports` that is, or holds, `core`.
    fn of_core(module: String, core: &KeyCore, decoder: Decoder, ports: &[Port]) -> Self {
        let mut export = Self::named(module, core.code(), decoder, core.options());
        export.warning = datasheet::ENROL_ONCE.into();
        let features = [
            ("response", "response_data"),
            ("counts", "counts_data"),
            ("key_tail", "key_tail"),
            ("noise", "noise_data"),
            ("lock", "enrolment_lock"),
        ];
        for (feature, port) in features {
            export.template.feature(feature, ports.iter().any(|it| it.name == port));
        }
        export
    }

    fn on_bus(mut self, block: &BusCore, prefix: &Prefix) -> Self {
        let bus = block.bus();
        self.warning = datasheet::enrol_once(block);
        for &each in Bus::EVERY {
            self.template.feature(each.name(), each == bus);
        }
        self.template
            .value("BUS", bus.title())
            .value("GUARD", format!("{}_H", self.module.to_uppercase()))
            .value("UPPER", prefix.to_string().to_uppercase())
            .value("PREFIX", prefix);
        self
    }

    /// The files that every block has.
    fn add_block(&mut self, logic: &str, ports: &[Port], bench: &Bench, manual: &str) {
        self.add_warned(".v", logic);
        let usage = self.template.fill(include_str!("templates/usage.md"));
        let warning = if self.warning.is_empty() { String::new() } else { format!("\n{}", self.warning) };
        let table = match self.template.has("key_block") {
            true => datasheet::key_block_ports(ports),
            false => datasheet::ports(ports, self.template.has("drift")),
        };
        self.add_manual(&format!("{warning}{table}{manual}\n{usage}"));
        self.add("_tb.v", "// ", &bench.verilog(&self.template, ports));
        self.add("_vectors.hex", "// ", &bench.vectors());
        if self.template.has("counts") {
            self.add("_counts.hex", "// ", &bench.counts());
        }
        self.add_filled(".vlt", include_str!("templates/waivers.vlt"));
        self.add_bare(".core", self.template.fill(include_str!("templates/fusesoc.core")));
    }

    fn add_driver(&mut self, prefix: &Prefix, block: &BusCore, ring_facts: &[(&str, String)]) {
        self.add_warned(".h", &header::text(&self.template, prefix, block, ring_facts));
        self.add_warned(".rs", &header::rust(&self.template, block));
        self.add_bare(".svd", svd::text(&self.template, block));
    }

    fn add_warned(&mut self, suffix: &str, body: &str) {
        let warning: String = self.warning.lines().map(|line| format!("// {line}\n")).collect();
        self.add(suffix, "// ", &format!("{warning}\n{}", body.trim()));
    }

    fn add_filled(&mut self, suffix: &str, template: &str) {
        self.add(suffix, "// ", &self.template.fill(template));
    }

    /// A file that starts by saying what it is.
    fn add(&mut self, suffix: &str, comment: &str, body: &str) {
        let Self { module, title, .. } = self;
        let head = format!("{comment}{module}: {title}.\n{comment}SPDX-License-Identifier: {LICENCE}");
        self.add_bare(suffix, format!("{head}\n\n{}\n", body.trim()));
    }

    fn add_manual(&mut self, body: &str) {
        self.add_bare(".md", format!("# {}\n\n{}.\n{body}", self.module, self.title));
    }

    fn add_bare(&mut self, suffix: &str, text: String) {
        self.files.push(File { name: format!("{}{suffix}", self.module), text });
    }
}
