//! `pufkey reproduce`.

use crate::failure::{Failure, Outcome};
use crate::options::DecoderOption;
use crate::output::Output;
use crate::readings::{bad_file, model_only, print_key, warn_all, EngineName, ReadingOptions};
use pufkey_lab::files::{helper, printable, Calibration, FileError, Loader};
use pufkey_lab::quality::{Reference, Sample};
use pufkey_model::Helper;
use pufkey_sim::engine::Engine;
use serde_json::json;
use std::path::PathBuf;

/// Get the key back from a new reading and the helper file
///
/// The key goes to standard output, in hex. The options for reading files default to those of the enrolment, except
/// that --calibration must be given again.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pufkey reproduce boot4.hex --helper chip.json --engine rtl")]
pub struct Arguments {
    /// A measurement file
    reading: PathBuf,
    /// The helper file that `enroll` wrote
    #[arg(long, value_name = "FILE")]
    helper: PathBuf,
    /// What computes the key
    #[arg(long, value_enum, default_value = "model")]
    engine: EngineName,
    #[command(flatten)]
    decoder: DecoderOption,
    /// Which reading to take from a file that has several: a number from 1, or `all` for their majority [default: 1]
    #[arg(long, value_name = "N")]
    sample: Option<Sample>,
    #[command(flatten)]
    files: ReadingOptions,
}

pub fn run(arguments: Arguments, output: Output) -> Outcome {
    let helper = helper::load(&arguments.helper).map_err(bad_file)?;
    let decoder = arguments.decoder.decoder;
    if arguments.engine == EngineName::Rtl {
        helper.check_circuit().map_err(model_only)?;
    }
    let reader = arguments.files.loader_for(&helper)?;
    check_calibration(&helper, &reader).map_err(|problem| bad_file(FileError::new(&arguments.helper, problem)))?;
    let measurement = reader.read(&arguments.reading).map_err(bad_file)?;
    let described = format!("{}, read as {}", printable(arguments.reading.display()), measurement.kind);
    let reference = Reference::new(vec![measurement], arguments.sample).map_err(bad_file)?;
    warn_all(&reference.warnings);
    let reading = reference
        .bytes(helper.span())
        .map_err(|error| Failure::input(format!("{described}: {error}; check that the capture is complete")))?;

    let (result, cycles) = match arguments.engine {
        EngineName::Model => (pufkey_model::reproduce(&helper, reading, decoder), None),
        EngineName::Rtl => {
            let (result, cycles) = Engine::new(helper.code(), decoder).map_err(model_only)?.reproduce(&helper, reading);
            (result, Some(cycles))
        }
    };
    print_key(output, result.as_ref().ok(), cycles, json!({ "code": helper.code().name() }))?;
    result.map(drop).map_err(|error| {
        let start = reader.source.skip.unwrap_or(0);
        Failure::refused(format!(
            "{error} from {described}. Check:\n  \
             the helper file: it must be this chip's, and unchanged\n  \
             the window: bits {start} to {} must be the enrolled cells (--skip)\n  \
             the format: word size, byte order and groups must be as at enrolment (--format, --word-bits, --group)\n  \
             the noise: `pufkey analyze --one-device ENROLLED THIS` gives the distance between the two readings",
            start + helper.span() - 1
        ))
    })
}

fn check_calibration(helper: &Helper, reader: &Loader) -> Result<(), &'static str> {
    match (helper.bound().calibration, reader.calibration.as_ref().map(Calibration::digest)) {
        (bound, given) if bound == given => Ok(()),
        (Some(_), None) => Err("it was enrolled with a calibration; pass that file with --calibration"),
        (None, _) => Err("it was enrolled without a calibration; leave out --calibration"),
        _ => Err("it was enrolled with another calibration; pass that file with --calibration"),
    }
}
