//! `pufkey enroll`.

use crate::failure::{Failure, Outcome};
use crate::options::CodeOption;
use crate::output::{self, Output};
use crate::readings::{bad_file, model_only, print_key, warn_all, EngineName, ReadingOptions};
use pufkey_lab::files::{disk, helper, printable, Calibration, Counts, FileError};
use pufkey_lab::quality::{Reference, Sample, Unfit};
use pufkey_model::helper::Source;
use pufkey_model::key::{self, Bound, KeyError};
use pufkey_model::Decoder;
use pufkey_sim::engine::Engine;
use rand::rngs::OsRng;
use serde_json::json;
use std::path::PathBuf;

/// Make a key and a helper file from a reading
///
/// The key goes to standard output, in hex. The helper file may be public, but without it the key is lost. The key's
/// strength is at most min-entropy(response) - (n - k) bits, which `pufkey analyze` estimates.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pufkey enroll boot1.hex --helper chip.json\n  \
pufkey enroll boot1.hex boot2.hex boot3.hex --helper chip.json --debias")]
pub struct Arguments {
    /// A measurement file; several of one chip are enrolled by majority vote
    #[arg(value_name = "READING", required = true)]
    readings: Vec<PathBuf>,
    /// The helper file to write
    #[arg(long, value_name = "FILE")]
    helper: PathBuf,
    #[command(flatten)]
    code: CodeOption,
    /// What computes the key
    #[arg(long, value_enum, default_value = "model")]
    engine: EngineName,
    /// Use only pairs of unequal bits, for a biased source; enrol a chip this way only once
    #[arg(long)]
    debias: bool,
    /// Replace the helper file if it exists, and lose its key
    #[arg(long)]
    force: bool,
    /// Which reading to take from a file that has several: a number from 1, or `all` for their majority [default: 1]
    #[arg(long, value_name = "N")]
    sample: Option<Sample>,
    #[command(flatten)]
    files: ReadingOptions,
}

pub fn run(arguments: Arguments, output: Output) -> Outcome {
    let code = &arguments.code.code;
    let mut engine = arguments.circuit()?;
    if arguments
        .readings
        .iter()
        .chain(&arguments.files.calibration)
        .any(|path| disk::same_file(path, &arguments.helper))
    {
        return Err(bad_file(FileError::new(&arguments.helper, "it is an input; give the helper file another name")));
    }
    helper::check_writable(&arguments.helper, arguments.force).map_err(bad_file)?;

    let reader = arguments.files.loader(Source::default())?;
    let measurements: Result<Vec<_>, _> = arguments.readings.iter().map(|path| reader.read(path)).collect();
    let measurements = measurements.map_err(bad_file)?;
    let kind = measurements[0].kind.clone();
    let source = Source { group: measurements[0].counts.as_ref().map(Counts::group), ..reader.source };
    let reference = Reference::new(measurements, arguments.sample).map_err(bad_file)?;
    warn_all(&reference.warnings);

    let mut cycles = None;
    let mut enroll = || -> Result<_, Unfit> {
        let selection = arguments.debias.then(|| reference.selection(code.n())).transpose()?;
        let bound = Bound { selection, calibration: reader.calibration.as_ref().map(Calibration::digest) };
        let reading = reference.checked(code, &bound)?;
        let Some(engine) = &mut engine else { return Ok(key::enroll_bound(code, reading, bound, &mut OsRng)?) };
        let (result, taken) = engine.enroll(reading, &mut OsRng);
        cycles = Some(taken);
        Ok(result?)
    };
    let (key, helper) = match enroll() {
        Ok(enrolled) => enrolled,
        Err(unfit) => {
            let name = printable(arguments.readings[0].display());
            let message = format!("{name}, read as {kind}: {unfit}; {}", remedy(&unfit, arguments.debias));
            if matches!(unfit, Unfit::Key(KeyError::TooShort { .. })) {
                return Err(Failure::input(message));
            }
            print_key(output, None, cycles, json!({ "code": code.name() }))?;
            return Err(Failure::refused(message));
        }
    };
    helper::save(&arguments.helper, &helper.with_source(source), arguments.force).map_err(bad_file)?;
    reference.weakness(code, arguments.debias).into_iter().for_each(output::warn);
    print_key(output, Some(&key), cycles, json!({ "code": code.name(), "readings": reference.votes() }))
}

impl Arguments {
    fn circuit(&self) -> Outcome<Option<Engine>> {
        match self.engine {
            EngineName::Model => Ok(None),
            _ if self.debias || self.files.calibration.is_some() => {
                Err(model_only("the circuit neither debiases nor binds a calibration"))
            }
            EngineName::Rtl => Engine::new(&self.code.code, Decoder::default()).map(Some).map_err(model_only),
        }
    }
}

fn remedy(unfit: &Unfit, debias: bool) -> &'static str {
    match unfit {
        Unfit::Key(KeyError::TooShort { .. }) => {
            "give a longer reading, skip less, use a larger --group for ring counts, or find a shorter code with \
             `pufkey design`"
        }
        Unfit::Key(KeyError::TooFewPairs { .. }) => "give a longer reading, of memory that no program has written to",
        Unfit::Key(KeyError::Biased { .. }) if !debias => {
            "its key could be guessed: pass --debias for a biased source, or --skip past memory that is in use"
        }
        Unfit::Stranger { .. } => "leave it out",
        _ => {
            "its key could be guessed: --skip past memory that is in use, and look at the source with `pufkey analyze`"
        }
    }
}
