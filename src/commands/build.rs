//! `pufkey build`.

use super::synth::{blame, next_step, summary, SeedOption};
use crate::defaults;
use crate::failure::{Failure, Outcome};
use crate::output::{self, Output};
use crate::target::TargetOptions;
use pufkey_bsp::project::{KeySource, FILE, LOADER};
use pufkey_synth::project::{self, BuildError};
use serde_json::json;

/// Build the project in this folder into a bitstream, in its folder `build`
///
/// It adds the key block or the receiver to the sources of pufkey.toml, and runs yosys, nextpnr and the packer. There is a
/// bitstream only if timing is met, every ring passes the audit, and no other logic lies in a key block's tiles. A project
/// with a loader also gets loader.bin, unless it has that file.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pufkey build\n  pufkey build --seed 7")]
pub(crate) struct Arguments {
    #[command(flatten)]
    seed: SeedOption,
}

impl From<BuildError> for Failure {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::Flow { error, message } => blame(&error, message),
            _ => Self::input(error),
        }
    }
}

pub(super) fn run(Arguments { seed }: Arguments, output: Output) -> Outcome {
    let project = defaults::project()?.ok_or_else(|| {
        Failure::input(format!("this folder has no {FILE}; go to a project's folder, or start one with `pufkey new`"))
    })?;
    let mut target = TargetOptions::of(project.board_source.clone().into(), project.code.clone());
    (target.ring_set, target.services) = (Some(project.ring_set), project.services);
    let design = target.design()?;
    let blueprint = project::blueprint(project, &design)?;
    let flow = seed.apply(project::flow(&blueprint));
    let report = project::build(project, &flow, |step| output::tell(format!("{}: {step}", project.top)))?;
    let loader = (project.key == KeySource::Loader).then_some(LOADER);
    if loader.is_some() {
        project::keep_loader(&design, |step| output::tell(format!("{LOADER}: {step}")))?;
    }
    let fields = json!({
        "board": design.board.name,
        "code": design.code.name(),
        "ring_set": project.ring_set,
        "seed": report.seed,
        "logic_cells": report.logic_cells,
        "block_rams": report.block_rams,
        "fmax_mhz": report.fmax_mhz,
        "clock_mhz": blueprint.clock_mhz,
        "fingerprint": format!("{:016x}", design.fingerprint()),
        "foreign_cells": report.rings.as_ref().map(|rings| rings.foreign_cells),
        "bitstream": report.bitstream.as_ref().map(|path| path.to_string_lossy()),
        "loader": loader,
    });
    let loader = loader.map_or(String::new(), |file| format!("{:<15}{file}\n", "loader"));
    output.result(&fields, summary(&flow, &report, blueprint.clock_mhz) + &loader + &next_step(&report, None))
}
