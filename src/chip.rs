//! The options that say which chip stands behind a simulated sampler.

use crate::failure::{Failure, Outcome};
use crate::options::number;
use crate::output;
use clap::builder::TypedValueParser;
use pufkey_bsp::board::Design;
use pufkey_lab::files::{FileError, Loader};
use pufkey_model::helper::{Arrangement, Format, Readings, Rings};
use pufkey_sim::silicon::{Fault, Silicon};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct ChipOptions {
    /// A measured chip in place of the simulated one: a table of ring counts or frequencies, with its rings in the
    /// order of measurement. Each measurement takes the next sample
    #[arg(long, value_name = "FILE", help_heading = "Chip")]
    pub counts: Option<PathBuf>,
    /// What that file holds, if its content does not show it: auto or counts
    #[arg(long, requires = "counts", help_heading = "Reading files")]
    format: Option<Format>,
    /// Where its rings are: auto, rows or columns
    #[arg(long, value_name = "WHERE", requires = "counts", help_heading = "Reading files")]
    rings: Option<Rings>,
    /// How its samples lie: auto, one, lines, columns or blocks
    #[arg(long, value_name = "HOW", requires = "counts", help_heading = "Reading files")]
    readings: Option<Readings>,
    /// Its columns that hold counts: names or numbers from 1, with commas between them
    #[arg(long, value_name = "NAME", requires = "counts", help_heading = "Reading files")]
    column: Option<String>,
    /// Break the chip: dead-ring=RING, moved-ring=RING,PERCENT, dead-lane=LANE, stuck-lane=LANE,
    /// locked-lanes=LANE,OTHER, locked-rings or no-jitter; may be repeated
    #[arg(long = "fault", value_name = "FAULT", help_heading = "Chip")]
    pub faults: Vec<Fault>,
}

/// What a chip is exposed to for a whole run.
#[derive(clap::Args)]
pub(crate) struct ExposureOptions {
    /// The chip's temperature
    #[arg(long, value_name = "DEGREES", default_value_t = 25.0)]
    #[arg(allow_negative_numbers = true, help_heading = "Conditions")]
    #[arg(value_parser = number(-55.0..=150.0, "degrees Celsius from -55 to 150, such as 85"))]
    celsius: f64,
    /// Its age
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true, help_heading = "Conditions")]
    #[arg(value_parser = number(0.0..=100.0, "an age from 0 to 100 years, such as 10"))]
    years: f64,
    /// Its core supply, as a share of the nominal one
    #[arg(long, value_name = "SHARE", default_value_t = 1.0)]
    #[arg(allow_negative_numbers = true, help_heading = "Conditions")]
    #[arg(value_parser = number(0.5..=1.5, "a share of the nominal supply from 0.5 to 1.5, such as 0.95"))]
    supply: f64,
    /// The number of the bitstream's build. Each has the same rings amid other logic, which shifts them
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Conditions")]
    build: u64,
    /// Move the rings that are counted together by this much rms, anew in each window
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, value_parser = percent(), help_heading = "Conditions")]
    ripple: f64,
    /// Move the rings of each lane by this much rms
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, value_parser = percent(), help_heading = "Conditions")]
    lane_shift: f64,
    /// Speed up the last ring of each group by this much against its first, and the others in a line
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, value_parser = percent(), help_heading = "Conditions")]
    ramp: f64,
}

fn percent() -> impl TypedValueParser<Value = f64> {
    number(0.0..=10.0, "a percentage from 0 to 10, such as 0.15")
}

impl ExposureOptions {
    pub(crate) fn apply(&self, silicon: &mut Silicon) {
        (silicon.conditions.celsius, silicon.conditions.years) = (self.celsius, self.years);
        silicon.set_supply(self.supply);
        silicon.set_build(self.build);
        silicon.set_ripple(self.ripple / 100.0);
        silicon.set_lane_shift(self.lane_shift / 100.0);
        silicon.set_ramp(self.ramp / 100.0);
    }
}

impl ChipOptions {
    /// The measured chip, or else the simulated one of that number, for the clock that `design` has now.
    pub(crate) fn silicon(&self, design: &Design, chip: u64) -> Outcome<Silicon> {
        let mut silicon = match &self.counts {
            Some(path) => self.replay(design, path)?,
            None => Silicon::for_design(design, chip),
        };
        let rings = design.layout.rings();
        for &fault in &self.faults {
            if matches!(fault, Fault::DeadRing(ring) | Fault::MovedRing(ring, _) if ring >= rings) {
                return Err(Failure::input(format!("--fault names no ring of this build; give 0 to {}", rings - 1)));
            }
            silicon.inject(fault);
        }
        Ok(silicon)
    }

    fn replay(&self, design: &Design, path: &Path) -> Outcome<Silicon> {
        let mut loader = Loader::default();
        (loader.source.format, loader.source.rings) = (self.format, self.rings);
        loader.arrangement = Arrangement::new(self.readings, self.column.clone());
        let measurement = loader.read(path)?;
        measurement.notes.iter().for_each(output::warn);
        let Some(counts) = &measurement.counts else {
            let advice = "give a table of ring counts, as `pufkey board survey` writes";
            return Err(FileError::new(path, format!("it holds {}; {advice}", measurement.kind)).into());
        };
        Ok(Silicon::replaying(design, counts.samples()).map_err(|error| FileError::new(path, error))?)
    }
}
