//! `pufkey demo`.

mod report;

use crate::chip::ChipOptions;
use crate::failure::{Failure, Outcome};
use crate::options::{ConstructionOptions, DecoderOption, Extract};
use crate::output::{progress, Output};
use crate::target::TargetOptions;
use pufkey_lab::files::{disk, printable};
use pufkey_sim::demo::{Demo, Unsealed};
use pufkey_sim::silicon::Silicon;
use report::{Report, Setup};
use std::path::PathBuf;

/// Enrol a simulated or measured chip through the circuit, and reproduce its key under rising stress
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey demo --code polar-128
  pufkey demo --code polar-128 --counts counts.csv
  pufkey demo --board icebreaker --services
  pufkey demo --code gc-rs-896 --decoder gmd --seed 7 --vcd demo.vcd")]
pub(crate) struct Arguments {
    #[command(flatten, next_help_heading = "Circuit")]
    construction: ConstructionOptions,
    #[command(flatten, next_help_heading = "Circuit")]
    decoder: DecoderOption,
    /// Take the device, clock and rings of a board from `pufkey boards`, or of a TOML file; implies --extract dither,
    /// and the construction that `synth` takes for it [default: the Alchitry Cu]
    #[arg(long, value_name = "NAME|FILE", help_heading = "Circuit")]
    board: Option<PathBuf>,
    /// Build in the key services, and derive, wrap and unwrap keys
    #[arg(long, help_heading = "Circuit")]
    services: bool,
    /// The number of the simulated chip
    #[arg(long, default_value_t = 1, help_heading = "Chip")]
    seed: u64,
    #[command(flatten)]
    chip: ChipOptions,
    /// Write the first reproduction as a waveform
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    vcd: Option<PathBuf>,
    /// Replace the waveform file if it exists
    #[arg(long, requires = "vcd", help_heading = "Output")]
    force: bool,
}

/// The circuits on their chip, and what they are.
fn build(target: &TargetOptions, chip: &ChipOptions, seed: u64) -> Outcome<(Demo, Setup)> {
    let decoder = target.decoder.decoder;
    let is_plain = target.board.is_none() && !target.services && chip.counts.is_none() && chip.faults.is_empty();
    // The plain demonstration needs no board, so its construction need not fit one.
    if is_plain && target.construction.choice().extract()? != Some(Extract::Dither) {
        let (code, extraction) = target.resolve()?;
        let demo = Demo::new(&code, decoder, seed)?;
        return Ok((demo, Setup { code, decoder, extraction, seed, board: None, measured: None, is_placed: false }));
    }
    let design = target.design()?;
    let silicon = chip.silicon(&design, seed)?;
    let measured = chip.counts.as_ref().map(|path| printable(path.display())).zip(silicon.samples());
    let demo = Demo::of_design(&design, silicon, seed.wrapping_add(1))?;
    let (extraction, is_placed) = (design.extraction, Silicon::is_placed_for(&design));
    Ok((demo, Setup { code: design.code, decoder, extraction, seed, board: Some(design.board), measured, is_placed }))
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    let Arguments { construction, decoder, board, services, seed, chip, vcd, force } = arguments;
    let target = TargetOptions { board, ring_set: None, construction, decoder, profile: None, services };
    if let Some(path) = &vcd {
        if chip.counts.iter().chain(&target.board).any(|input| disk::same_file(input, path)) {
            return Err(Failure::input("--vcd names a file that the demo reads; give another"));
        }
        disk::check_writable(path, force)?;
    }
    let (mut demo, setup) = build(&target, &chip, seed)?;
    let trials = demo.trials();
    let bar = progress(demo.cycles(trials.len()));
    let shown = bar.clone();
    demo.report_to(move |cycles| shown.set_position(cycles));
    let mut report = Report::start(output, bar.clone(), &demo, setup)?;

    bar.set_message("enrolling");
    let enrolment = demo.enroll();
    let Some(key) = enrolment.key.clone() else { return Err(report.refusal(&enrolment)) };
    report.enrolment(&enrolment, &key)?;
    let sealed = services.then(|| demo.seal());
    sealed.iter().try_for_each(|sealed| report.sealed(sealed))?;

    if vcd.is_some() {
        demo.start_waveform();
    }
    // A waveform and the services follow one core. Without them the trials run side by side.
    bar.set_message("reproducing");
    let mut finished = if vcd.is_some() || services { Vec::new() } else { demo.reproduce_all(&trials) }.into_iter();
    let mut unsound = false;
    for (index, trial) in trials.iter().enumerate() {
        let outcome = finished.next().unwrap_or_else(|| demo.reproduce(trial));
        report.reproduction(trial, &outcome, &enrolment)?;
        unsound |= outcome.key.as_ref().is_some_and(|found| trial.other_chip || *found != key);
        if let Some((path, waveform)) = vcd.as_ref().zip(demo.finish_waveform()) {
            disk::write_secret(path, &waveform, force)?;
        }
        if let Some(sealed) = sealed.as_ref().filter(|_| index == 0 || trial.other_chip) {
            let (result, cycles) = demo.unseal(sealed);
            report.unsealed(result, cycles)?;
            unsound |= result != if outcome.key.is_some() { Unsealed::Same } else { Unsealed::Refused };
        }
    }
    report.finish(vcd.as_deref())?;
    match unsound {
        true => Err(Failure::refused("the circuit gave a key that it must not give")),
        false => Ok(()),
    }
}
