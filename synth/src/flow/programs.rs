//! Finds a family's tools on the `PATH`, whether they are native or YoWASP's.

use super::error::FlowError;
use pufkey_bsp::family::{Family, Program};
use pufkey_tool::{python_beside, Tool};
use std::io::ErrorKind;
use std::process::{Command, Stdio};

/// The tools of a run.
pub(super) struct Programs {
    pub yosys: Tool,
    pub nextpnr: Tool,
    /// What nextpnr prints as its help.
    help: String,
    /// Only if it was asked for.
    pub packer: Option<Tool>,
}

/// The first of the program's names that runs and prints something `suitable` for `option`, with what it printed.
fn find(program: Program, option: &str, suitable: impl Fn(&str) -> bool) -> Result<Option<(Tool, String)>, FlowError> {
    for &name in program.names {
        let tool = Tool { program: name, package: program.debian.unwrap_or(program.pip) };
        match Command::new(name).arg(option).stdin(Stdio::null()).output() {
            Ok(printed) => {
                let printed = String::from_utf8_lossy(&[printed.stdout, printed.stderr].concat()).into_owned();
                if suitable(&printed) {
                    return Ok(Some((tool, printed)));
                }
            }
            Err(cause) if cause.kind() == ErrorKind::NotFound => {}
            Err(cause) => return Err(tool.io_error(cause).into()),
        }
    }
    Ok(None)
}

/// Reads `0.23 (git …)` or `0.45+139`.
fn version(printed: &str) -> Option<(u32, u32)> {
    let mut numbers = printed.split(|letter: char| !letter.is_ascii_digit());
    Some((numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?))
}

fn yosys_version(printed: &str) -> Option<(u32, u32)> {
    version(printed.split_once("Yosys ")?.1)
}

/// The version of the Python package that `program` comes from, which the program itself does not tell.
fn package_version(program: Program) -> Option<(u32, u32)> {
    let script = "import importlib.metadata, sys; print(importlib.metadata.version(sys.argv[1]))";
    version(&pufkey_tool::run(python_beside(program.names).args(["-c", script, program.pip])).ok()?)
}

/// The one command that installs all of `missing`, and Debian's if that has them too.
fn install(missing: &[Program]) -> String {
    let list = |mut packages: Vec<&str>| {
        packages.dedup();
        packages.join(" ")
    };
    let pip = format!("pip install {}", list(missing.iter().map(|program| program.pip).collect()));
    match missing.iter().map(|program| program.debian).collect() {
        Some(debian) => format!("{pip} (or on Debian or Ubuntu: sudo apt-get install {})", list(debian)),
        None => pip,
    }
}

impl Programs {
    /// The tools of `family`, with the packer if a design `packs`.
    pub(super) fn find(family: &Family, packs: bool) -> Result<Self, FlowError> {
        let tools = family.tools;
        // A wrapper that tells no version gets its chance.
        let yosys =
            find(tools.yosys, "-V", |printed| yosys_version(printed).is_none_or(|it| it >= tools.oldest_yosys))?;
        let nextpnr = find(tools.nextpnr, "-h", |_| true)?;
        let is_recent = |_: &str| {
            tools.oldest_packer.is_none_or(|oldest| package_version(tools.packer).is_none_or(|it| it >= oldest))
        };
        let packer = if packs { find(tools.packer, "-h", is_recent)?.map(|(tool, _)| tool) } else { None };
        let lacks_packer = packs && packer.is_none();
        let wanted = [(tools.yosys, yosys.is_none()), (tools.nextpnr, nextpnr.is_none()), (tools.packer, lacks_packer)];
        if let (Some((yosys, _)), Some((nextpnr, help)), false) = (yosys, nextpnr, lacks_packer) {
            return Ok(Self { yosys, nextpnr, help, packer });
        }
        let missing: Vec<Program> =
            wanted.into_iter().filter_map(|(program, lacks)| lacks.then_some(program)).collect();
        let name = |program: &Program| match (tools.oldest_yosys, tools.oldest_packer) {
            ((major, minor @ 1..), _) if *program == tools.yosys => format!("yosys {major}.{minor} or later"),
            (_, Some((major, minor))) if *program == tools.packer => {
                format!("{} of {} {major}.{minor} or later", program.names[0], program.pip)
            }
            _ => program.names[0].to_owned(),
        };
        let package = tools.nextpnr.debian.and(missing[0].debian);
        let in_debian = package.map(|package| Tool { program: missing[0].names[0], package });
        let programs = missing.iter().map(name).collect();
        Err(FlowError::Missing { family: family.title, programs, install: install(&missing), in_debian })
    }

    /// Whether nextpnr has `option`. A wrapper that lists no options gets its chance.
    pub(super) fn nextpnr_has(&self, option: &str) -> bool {
        !self.help.contains("--json") || self.help.contains(option)
    }
}
