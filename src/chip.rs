//! The options that say which chip stands behind a simulated sampler.

use crate::failure::{Failure, Outcome};
use crate::output;
use pufkey_bsp::board::Design;
use pufkey_lab::files::{printable, Reader};
use pufkey_sim::silicon::{Fault, Silicon};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct ChipOptions {
    /// A measured chip in place of the simulated one: a table of ring counts or frequencies, with its rings in the
    /// order of measurement. Each measurement takes the next sample
    #[arg(long, value_name = "FILE")]
    pub counts: Option<PathBuf>,
    /// Break the chip: dead-ring=RING, dead-lane=LANE, stuck-lane=LANE, locked-lanes=LANE,OTHER, locked-rings or
    /// no-jitter; may be repeated
    #[arg(long = "fault", value_name = "FAULT")]
    pub faults: Vec<Fault>,
}

impl ChipOptions {
    /// The measured chip, or else the simulated one of that number, for the clock that `design` has now.
    pub fn silicon(&self, design: &Design, chip: u64) -> Outcome<Silicon> {
        let silicon = match &self.counts {
            Some(path) => replay(design, path)?,
            None => Silicon::for_design(design, chip),
        };
        self.broken(silicon, design.layout.rings())
    }

    /// `silicon` with the faults, for a build of so many `rings`.
    pub fn broken(&self, mut silicon: Silicon, rings: usize) -> Outcome<Silicon> {
        for &fault in &self.faults {
            if matches!(fault, Fault::DeadRing(ring) if ring >= rings) {
                return Err(Failure::input(format!("--fault names no ring of this build; give 0 to {}", rings - 1)));
            }
            silicon.inject(fault);
        }
        Ok(silicon)
    }
}

fn replay(design: &Design, path: &Path) -> Outcome<Silicon> {
    let measurement = Reader::default().read(path).map_err(Failure::input)?;
    measurement.notes.iter().for_each(output::warn);
    let refusal = |problem: String| Failure::input(printable(format!("{}: {problem}", path.display())));
    let counts = measurement.counts.as_ref().ok_or_else(|| {
        refusal(format!("it holds {}; give a table of ring counts, as `pufkey board survey` writes", measurement.kind))
    })?;
    Silicon::replaying(design, counts.samples()).map_err(|error| refusal(error.to_string()))
}
