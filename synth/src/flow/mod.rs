//! From a circuit to a routed chip: yosys, nextpnr, the checks, and the packer.

mod application;
mod design;
mod error;
mod programs;
mod report;

#[allow(deprecated)]
pub use crate::compat::{routed, Design, Report};
pub(crate) use application::Application;
pub use design::{Blueprint, DesignError, Top};
pub use error::FlowError;
pub use report::{BuildReport, BLOCK_RAMS, LOGIC_CELLS};

use crate::recipe::{corrections, toggle_script, Recipe, TOGGLE_SCRIPT};
use crate::rings;
use crate::routed::Routed;
use programs::Programs;
use pufkey_bsp::device::Device;
use pufkey_bsp::loader::image;
use pufkey_bsp::project::BUILD;
use pufkey_tool::Tool;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// The iCE40's placer and router.
pub const NEXTPNR: Tool = Tool { program: "nextpnr-ice40", package: "nextpnr-ice40" };
/// The iCE40's bitstream packer.
pub const ICEPACK: Tool = Tool { program: "icepack", package: "fpga-icestorm" };

/// The files of a run. Each name follows that of the module. Other families than the iCE40 have their own endings for
/// the pins, the text and the bitstream.
pub mod file {
    /// The circuit.
    pub const VERILOG: &str = ".v";
    /// Its pins.
    pub const PINS: &str = ".pcf";
    /// What yosys made of it.
    pub const NETLIST: &str = ".json";
    /// What yosys printed.
    pub const YOSYS_LOG: &str = "_yosys.log";
    /// Every cell's place and every net's wires.
    pub const ROUTED: &str = "_routed.json";
    /// What nextpnr printed, with the critical paths.
    pub const NEXTPNR_LOG: &str = "_nextpnr.log";
    /// nextpnr's own report.
    pub const TIMING: &str = "_timing.json";
    /// The bitstream as text.
    pub const ASCII: &str = ".asc";
    /// The picture of a chip with rings.
    pub const FLOORPLAN: &str = "_floorplan.svg";
    /// The bitstream. It exists only if every check passed.
    pub const BITSTREAM: &str = ".bin";

    pub(super) const COMMON: [&str; 7] = [FLOORPLAN, TIMING, NEXTPNR_LOG, ROUTED, YOSYS_LOG, NETLIST, VERILOG];
}

/// A run of the tools on one design, in one folder.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Flow<'a> {
    /// The design.
    pub design: &'a Blueprint,
    /// Where the [files](mod@file) go.
    pub folder: &'a Path,
    /// The placer's seed.
    pub seed: u32,
    /// How many further seeds are tried, in order, while the placement misses its timing or slows a counter.
    pub spare_seeds: u32,
    /// The scripts for a design with rings. A nextpnr without Python hooks runs none.
    pub scripts: &'a [rings::Script],
}

impl<'a> Flow<'a> {
    /// A run with seed 1.
    pub fn new(design: &'a Blueprint, folder: &'a Path) -> Self {
        let has_hooks = design.layout.is_some() && design.device().family().tools.hooks;
        let scripts: &[_] = if has_hooks { &[rings::PLACE_COUNTERS] } else { &[] };
        Self { design, folder, seed: 1, spare_seeds: 0, scripts }
    }

    /// Where one of the [files](mod@file) is.
    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.join(self.name(file))
    }

    /// Runs every step, and tells `progress` as each begins.
    pub fn run(&self, mut progress: impl FnMut(&str)) -> Result<BuildReport, FlowError> {
        // A tool that is missing or will not do is better named now than after minutes of work by the others.
        let programs = self.programs(self.design.pins.is_some())?;
        progress("synthesizing");
        self.synthesize()?;
        if let Some(application) = &self.design.application {
            application.warnings(&self.read_text(file::YOSYS_LOG)?).into_iter().for_each(&mut progress);
            application.check(&self.read_text(file::NETLIST)?, self.design.layout)?;
        }
        let mut report = self.place_well(&mut progress)?;
        if let Some(packer) = programs.packer {
            progress("packing");
            report.bitstream = Some(self.pack(packer)?);
        }
        Ok(report)
    }

    /// Places, routes and checks the netlist, with one seed after another if a better placement may help.
    pub fn place_well(&self, mut progress: impl FnMut(&str)) -> Result<BuildReport, FlowError> {
        let mut attempt = *self;
        loop {
            progress(&format!("placing and routing with seed {}", attempt.seed));
            attempt.place_and_route()?;
            progress("checking the result");
            match attempt.check() {
                Err(error) if attempt.spare_seeds > 0 && error.is_bad_luck() => {
                    (attempt.seed, attempt.spare_seeds) = (attempt.seed + 1, attempt.spare_seeds - 1);
                }
                result => return result,
            }
        }
    }

    /// Removes the files of an earlier run, writes the sources, and runs yosys.
    pub fn synthesize(&self) -> Result<(), FlowError> {
        std::fs::create_dir_all(self.folder).map_err(|cause| FlowError::Write { path: self.folder.into(), cause })?;
        // The bitstream of an earlier run goes first, whatever its family.
        let of_families = Device::all().flat_map(|device| {
            let (recipe, tools) = (Recipe { device, ..self.recipe() }, device.family().tools);
            [recipe.bitstream(), tools.pins.into()].into_iter().chain(tools.text.map(String::from))
        });
        for path in of_families.chain(file::COMMON.map(String::from)).map(|file| self.path(&file)) {
            match std::fs::remove_file(&path) {
                Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(FlowError::Write { path, cause }),
                _ => {}
            }
        }
        let verilog = format!("{}{}", self.design.module, file::VERILOG);
        self.write(&verilog, &self.design.verilog)?;
        if let Some(pins) = self.design.constraints() {
            self.write(&self.name(self.recipe().tools().pins), &pins)?;
        }
        if let Some(script) = self.design.layout.and_then(toggle_script) {
            self.write(TOGGLE_SCRIPT, &script)?;
        }
        if let Some((name, text)) = corrections(self.design.device()) {
            self.write(name, &text)?;
        }
        let (start, way) = match self.design.application {
            Some(_) => (Path::new("."), format!("{BUILD}/")),
            None => (self.folder, String::new()),
        };
        let script = self.recipe().synthesis(&self.design.ports_without_room(), &way);
        let ours = ["-q", "-l", &(way.clone() + &self.name(file::YOSYS_LOG)), "-p", &script, &(way + &verilog)]
            .map(String::from);
        let theirs = self.design.application.iter().flat_map(Application::arguments);
        self.programs(false)?.yosys.run(start, ours.into_iter().chain(theirs))?;
        Ok(())
    }

    /// Runs nextpnr on the netlist.
    pub fn place_and_route(&self) -> Result<(), FlowError> {
        let (programs, mut arguments) = (self.programs(false)?, self.recipe().placement());
        let (log, timing, seed) = (self.name(file::NEXTPNR_LOG), self.name(file::TIMING), self.seed.to_string());
        let ours = ["--quiet", "--timing-allow-fail", "--log", &log, "--report", &timing, "--seed", &seed];
        arguments.extend(ours.map(String::from));
        for script in self.scripts.iter().filter(|script| programs.nextpnr_has(script.option)) {
            self.write(script.file, script.text)?;
            arguments.extend([script.option, script.file].map(String::from));
        }
        programs.nextpnr.run(self.folder, arguments).map(drop).map_err(|error| {
            let log = std::fs::read_to_string(self.path(file::NEXTPNR_LOG)).unwrap_or_default();
            report::overflow(&log, self.design.device()).unwrap_or(error.into())
        })
    }

    /// Reads nextpnr's results, draws and audits the rings if there are any, and holds a design with pins to its timing.
    pub fn check(&self) -> Result<BuildReport, FlowError> {
        let routed = self.routed()?;
        let mut report = BuildReport::of(&routed, self.seed).or_else(|cause| {
            // Synthesis removes a block whose clock stands still, and the audit says so best.
            self.design.layout.map(|layout| rings::audit(&routed, layout)).transpose()?;
            Err(FlowError::unreadable(&self.path(file::TIMING), cause))
        })?;
        if let Some(layout) = self.design.layout {
            self.write(&self.name(file::FLOORPLAN), &rings::floorplan(&routed, layout))?;
            report.floorplan = Some(self.path(file::FLOORPLAN));
            match report.rings.insert(rings::audit(&routed, layout)?).foreign_cells {
                cells @ 1.. if self.design.has_key_block => return Err(rings::AuditError::Foreign { cells }.into()),
                _ => {}
            }
        }
        if self.design.pins.is_none() {
            return Ok(report);
        }
        // A user's design may have further clocks, each with its own frequency.
        let tightest = routed.tightest_mhz.filter(|_| self.design.has_key_block || self.design.application.is_some());
        let (reached, needed) = tightest.unwrap_or((report.fmax_mhz, self.design.clock_mhz));
        let log = self.path(file::NEXTPNR_LOG);
        if reached < needed {
            return Err(FlowError::Timing { reached, needed, log });
        }
        // nextpnr was allowed to miss the clock, so of a hold time too it only warns.
        if self.read_text(file::NEXTPNR_LOG)?.contains("Hold/min time violation") {
            return Err(FlowError::Hold { log });
        }
        Ok(report)
    }

    /// What nextpnr wrote.
    pub fn routed(&self) -> Result<Routed, FlowError> {
        Ok(Routed::new(self.read_json(file::ROUTED)?, self.read_json(file::TIMING)?))
    }

    fn recipe(&self) -> Recipe<'a> {
        let design = self.design;
        let has_pins = design.constraints().is_some();
        let (module, clock_mhz, layout) = (design.top(), design.clock_mhz, design.layout);
        Recipe { device: design.device(), package: design.package(), module, clock_mhz, has_pins, layout }
    }

    fn pack(&self, packer: Tool) -> Result<PathBuf, FlowError> {
        let recipe = self.recipe();
        let (text, bitstream) = (recipe.tools().text, self.path(&recipe.bitstream()));
        text.map(|text| self.label(text)).transpose()?;
        packer.run(self.folder, recipe.packing())?;
        if text.is_none() {
            self.label(&recipe.bitstream())?;
        }
        let packed = self.read(&recipe.bitstream())?;
        if self.design.application.is_some() && self.design.layout.is_none() {
            let unwritable = |cause| FlowError::Write { path: bitstream.clone(), cause };
            std::fs::remove_file(&bitstream).map_err(unwritable)?;
            std::fs::write(&bitstream, image::without_mailbox(&packed)?).map_err(unwritable)?;
        }
        Ok(bitstream)
    }

    /// Makes the design's label the first comment of a file, so that `flash` finds it in the bitstream.
    fn label(&self, file: &str) -> Result<(), FlowError> {
        let (Some(label), path, tools) = (&self.design.label, self.path(file), self.recipe().tools()) else {
            return Ok(());
        };
        let text = std::fs::read_to_string(&path).map_err(|cause| FlowError::unreadable(&path, cause))?;
        let has_comment = tools.replaces_comment && text.starts_with(tools.comment.trim_end());
        let rest = text.split_once('\n').filter(|_| has_comment).map_or(text.as_str(), |(_, rest)| rest);
        self.write(&self.name(file), &format!("{}{label}\n{rest}", tools.comment))
    }

    /// All the tools that a whole run lacks, as [`FlowError::Missing`].
    #[doc(hidden)]
    pub fn missing_tools(&self) -> Option<FlowError> {
        Programs::find(self.design.device().family(), self.design.constraints().is_some()).err()
    }

    /// `error`, but with every tool that is missing if it names one.
    #[doc(hidden)]
    pub fn with_all_missing_tools(&self, error: FlowError) -> FlowError {
        match error {
            FlowError::Tool(pufkey_tool::ToolError::Missing(_)) => self.missing_tools().unwrap_or(error),
            other => other,
        }
    }

    fn programs(&self, packs: bool) -> Result<Programs, FlowError> {
        let programs = Programs::find(self.design.device().family(), packs).map_err(|error| match error {
            // Programs look for this variant, which can name only a package of Debian's.
            FlowError::Missing { in_debian: Some(tool), .. } => FlowError::Tool(pufkey_tool::ToolError::Missing(tool)),
            other => other,
        })?;
        let device = self.recipe().placement().swap_remove(0);
        match [device, "--report".into()].into_iter().find(|option| !programs.nextpnr_has(option)) {
            Some(option) => Err(FlowError::Unable { option }),
            None => Ok(programs),
        }
    }

    fn name(&self, file: &str) -> String {
        format!("{}{file}", self.design.top())
    }

    fn write(&self, name: &str, text: &str) -> Result<(), FlowError> {
        let path = self.folder.join(name);
        std::fs::write(&path, text).map_err(|cause| FlowError::Write { path, cause })
    }

    fn read(&self, file: &str) -> Result<Vec<u8>, FlowError> {
        std::fs::read(self.path(file)).map_err(|cause| FlowError::unreadable(&self.path(file), cause))
    }

    fn read_text(&self, file: &str) -> Result<String, FlowError> {
        Ok(String::from_utf8_lossy(&self.read(file)?).into_owned())
    }

    fn read_json<T: serde::de::DeserializeOwned>(&self, file: &str) -> Result<T, FlowError> {
        serde_json::from_slice(&self.read(file)?).map_err(|cause| FlowError::unreadable(&self.path(file), cause))
    }
}
