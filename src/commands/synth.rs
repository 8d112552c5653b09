//! `pufkey synth`.

use crate::failure::{Failure, Outcome};
use crate::output::{self, Output};
use crate::target::TopOptions;
use pufkey_bsp::board::Profile;
use pufkey_hdl::key_core::Options;
use pufkey_lab::files::printable;
use pufkey_synth::flow::{file, Blueprint, BuildReport, Flow, FlowError, Top};
use serde_json::json;
use std::path::{Path, PathBuf};

/// Place and route for an FPGA, and report cells, block RAMs and clock
///
/// Needs yosys, nextpnr and for a board the family's packer, and names the command that installs what is missing. A
/// board gets its bitstream only if timing is met and every ring passes the audit. Without --board the FPGA is an iCE40
/// HX8K.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey synth --board icebreaker --code polar-128 --out build
  pufkey synth --board ulx3s --code polar-256 --services --ring-set 1 --out again
  pufkey synth --board mine.toml --code polar-128 --profile lab --out lab
  pufkey synth --top core --code polar-128 --out core")]
pub(crate) struct Arguments {
    /// The folder for the Verilog, the logs and the bitstream; an earlier build of the same top is replaced
    #[arg(long, value_name = "DIR", help_heading = "Build")]
    out: PathBuf,
    #[command(flatten)]
    options: TopOptions,
    #[command(flatten)]
    seed: SeedOption,
}

#[derive(clap::Args)]
pub(super) struct SeedOption {
    /// The placer's seed; the rings are the same for any [default: 1, and up to 4 while timing is narrowly missed]
    #[arg(long, value_parser = clap::value_parser!(u32).range(..=i64::from(i32::MAX)), help_heading = "Build")]
    seed: Option<u32>,
}

impl SeedOption {
    pub(super) fn apply<'a>(&self, mut flow: Flow<'a>) -> Flow<'a> {
        (flow.seed, flow.spare_seeds) = self.seed.map_or((1, 3), |seed| (seed, 0));
        flow
    }
}

/// The failure for `error`, with this `message`.
pub(super) fn blame(error: &FlowError, message: String) -> Failure {
    use FlowError::{CannotReceive, DoesNotFit, NoKeyBlock, NoReceiver, TooLarge, Write};
    match error {
        Write { .. } | TooLarge { .. } | DoesNotFit { .. } | NoKeyBlock { .. } => Failure::input(message),
        NoReceiver(_) | CannotReceive(_) => Failure::input(message),
        _ => Failure::outside(message),
    }
}

pub(super) fn summary(flow: &Flow, report: &BuildReport, clock_mhz: f64) -> String {
    let (BuildReport { logic_cells, block_rams, fmax_mhz, .. }, cycles) = (report, flow.design.cycles);
    let device = flow.design.device();
    let share = 100.0 * *logic_cells as f64 / device.logic_cells() as f64;
    let mut lines = vec![
        ("logic cells", format!("{logic_cells} of {} ({share:.1}%)", device.logic_cells())),
        ("block RAMs", format!("{block_rams} of {}", device.block_rams())),
        ("clock", format!("up to {fmax_mhz:.1} MHz")),
        ("cycles", format!("{cycles} ({:.0} µs at {clock_mhz:.1} MHz)", cycles as f64 / clock_mhz)),
    ];
    lines.extend(report.rings.iter().flat_map(super::audit::lines));
    let log = flow.path(file::NEXTPNR_LOG);
    let files = [
        ("critical path", Some(&log)),
        ("floorplan", report.floorplan.as_ref()),
        ("bitstream", report.bitstream.as_ref()),
    ];
    lines.extend(files.into_iter().filter_map(|(name, path)| Some((name, path?.display().to_string()))));
    lines.iter().map(|(name, value)| format!("{name:<15}{value}\n")).collect()
}

/// The line with the command that signs off the bitstream, if there is one.
pub(super) fn next_step(report: &BuildReport, board: Option<&Path>) -> String {
    let Some(bitstream) = &report.bitstream else { return String::new() };
    let word = |path: &Path| printable(shell_words::quote(&path.to_string_lossy()));
    let board = board.map_or(String::new(), |board| format!(" --board {}", word(board)));
    format!("\nTo run it in simulation: pufkey signoff {}{board}", word(bitstream))
}

pub(super) fn run(Arguments { out, options, seed }: Arguments, output: Output) -> Outcome {
    let (top, target) = (options.top()?, &options.target);
    let decoder = target.decoder.decoder;
    let has_rings = matches!(top, Top::Puf | Top::Key | Top::Board | Top::Loader);
    let ringed = has_rings.then(|| options.design(top)).transpose()?;
    let (code, core) = match &ringed {
        Some(design) => (design.code.clone(), Options { extraction: design.extraction, ..Options::default() }),
        None => options.core()?,
    };
    let extraction = core.extraction;
    let mut design = match (top, &ringed) {
        (Top::Puf, Some(design)) => Blueprint::puf(design, options.puf_bus())?,
        (Top::Key, Some(design)) => Blueprint::key(design)?,
        (Top::Board, Some(design)) => Blueprint::board(design)?,
        (Top::Loader, Some(design)) => Blueprint::loader(design)?,
        (Top::Receiver, _) => Blueprint::receiver(&options.design(top)?.board)?,
        (Top::Core, _) => Blueprint::core(&code, decoder, core, options.bus())?,
        _ => Blueprint::new(top, &code, decoder, Profile::Device)?,
    };
    if matches!(top, Top::Corrector | Top::Core) {
        design.board = target.load_board()?;
    }
    let flow = seed.apply(Flow::new(&design, &out));
    let report = flow.run(|step| output::tell(format!("{}: {step}", design.module))).map_err(|error| {
        let error = flow.with_all_missing_tools(error);
        blame(&error, error.to_string())
    })?;

    // Rings are counted for a time, so a design that has them gains nothing from a faster clock than its own.
    let clock_mhz = if design.layout.is_some() { design.clock_mhz } else { report.fmax_mhz };
    let mut fields = json!({
        "top": top.to_string(),
        "code": code.name(),
        "decoder": decoder.to_string(),
        "extract": extraction.name(),
        "step": extraction.step().map(|step| step.value()),
        "services": target.services,
        "family": design.device().family().name,
        "device": design.device().name(),
        "seed": report.seed,
        "logic_cells": report.logic_cells,
        "block_rams": report.block_rams,
        "fmax_mhz": report.fmax_mhz,
        "cycles": design.cycles,
        "microseconds": design.cycles as f64 / clock_mhz,
    });
    if let Some(ringed) = &ringed {
        fields["window_cycles"] = ringed.window().into();
        fields["clock_mhz"] = clock_mhz.into();
        fields["ring_set"] = ringed.layout.set().into();
        fields["fingerprint"] = format!("{:016x}", ringed.fingerprint()).into();
        fields["foreign_cells"] = report.rings.as_ref().map(|rings| rings.foreign_cells).into();
        fields["rings"] = json!(report.rings);
        fields["floorplan"] = report.floorplan.as_ref().map(|path| path.to_string_lossy()).into();
    }
    if let (Top::Board | Top::Loader, Some(board)) = (top, &ringed) {
        fields["board"] = board.board.name.as_str().into();
        fields["profile"] = board.profile.to_string().into();
        fields["bitstream"] = report.bitstream.as_ref().map(|path| path.to_string_lossy()).into();
    }
    output.result(&fields, summary(&flow, &report, clock_mhz) + &next_step(&report, target.board.as_deref()))
}
