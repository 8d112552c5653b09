//! `pufkey signoff`.

use crate::bitstream;
use crate::failure::{Failure, Outcome};
use crate::output::{self, Output};
use crate::target::TargetOptions;
use pufkey_lab::files::printable;
use pufkey_sim::bitstream::{sign_off, Check, SignOff};
use std::path::PathBuf;

/// Run a bitstream in simulation, from a blank start to a key that comes back
///
/// The file is unpacked into its cells and wires, so this finds faults of the tools that no simulation of the source can.
/// The design must speak pufkey's protocol on the board's UART. Its label gives the circuit's options; they count only
/// for a bitstream without one. It needs Python and the family's tools.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pufkey signoff build/pufkey_board.bin --board alchitry-cu")]
pub(crate) struct Arguments {
    /// The .bin or .fs file. For the ECP5 and Gowin, NAME_routed.json must lie beside it, as `synth` leaves it
    bitstream: PathBuf,
    #[command(flatten)]
    target: TargetOptions,
}

fn line(Check { name, open, problem, .. }: &Check) -> String {
    format!("{name:<14}with open signals {open:<6}{}", problem.as_ref().map_or("passed", |_| "FAILED"))
}

fn summary(SignOff { passed, steps, assumed, unseen }: &SignOff) -> String {
    let steps: String = steps.iter().map(|step| format!("  {}\n", line(step))).collect();
    let assumed: String = assumed.iter().map(|it| format!("  {it}\n")).collect();
    let unseen: String = unseen.iter().map(|it| format!("  {it}\n")).collect();
    let assumed = if assumed.is_empty() { "  nothing\n" } else { &assumed };
    let verdict = if *passed { "The bitstream passed, in simulation.\n" } else { "" };
    format!("ran\n{steps}assumed, since the bits do not tell\n{assumed}cannot see\n{unseen}{verdict}")
}

pub(super) fn run(Arguments { bitstream, target }: Arguments, output: Output) -> Outcome {
    let (configuration, _) = bitstream::unpack(&bitstream, &target)?;
    let report = sign_off(&configuration, |step| output::tell(line(step)));
    output.result(&report, summary(&report))?;
    match report.steps.last() {
        Some(Check { name, open, problem: Some(problem), .. }) => Err(Failure::refused(printable(format!(
            "{} fails at the step \"{name}\" with open signals {open}: {problem}; do not ship it, and check that it was \
             built for this board with the commands of `pufkey synth`",
            bitstream.display()
        )))),
        _ => Ok(()),
    }
}
