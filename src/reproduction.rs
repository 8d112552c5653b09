//! What `reproduce`, `derive`, `wrap` and `unwrap` share: from a reading and a helper file to the chip's key.

use crate::failure::{Failure, Outcome};
use crate::options::DecoderOption;
use crate::readings::{bad_file, model_only, warn_all, EngineName, ReadingOptions};
use pufkey_lab::enrolment::{self, Input, Reference, Sample};
use pufkey_lab::files::{disk, helper, printable, Calibration, FileError, Loader};
use pufkey_model::key::{KeyError, Recovery};
use pufkey_model::{dither, Helper, Key};
use pufkey_sim::engine::Engine;
use serde_json::{json, Value};
use std::path::PathBuf;

const MISREAD: &str = "pufkey 0.1.0 made the helper file from such a file, which it misread";
const WEAK: &str = "That key may be easy to guess, so move what it protects to a new enrolment";

#[derive(clap::Args)]
pub struct ReproductionOptions {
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
    /// Read the file as pufkey 0.1.0 did, for a helper file that it made from a file that it misread
    #[arg(long, conflicts_with_all = ["layout", "column"])]
    legacy: bool,
    #[command(flatten)]
    files: ReadingOptions,
}

/// What holds the key and the root.
pub enum Holder {
    Model(Recovery),
    Circuit(Key, Box<Engine>),
}

/// How a reproduction ended.
pub struct Reproduction {
    /// Who has the key, or the refusal to report after the result is printed.
    pub result: Outcome<Holder>,
    pub cycles: Option<u64>,
    /// `code`, `warnings`, and with the model `corrected`.
    pub fields: Value,
}

/// A reading, ready for an engine.
struct Loaded {
    input: Outcome<Input>,
    /// The file, and what it was read as.
    described: String,
    warnings: Vec<String>,
}

impl ReproductionOptions {
    /// Reproduces the key, and prints the warnings. A circuit is built with `services` or without.
    pub fn run(&self, services: bool) -> Outcome<Reproduction> {
        let helper = helper::load(&self.helper).map_err(bad_file)?;
        let mut loader = self.files.loader_for(&helper)?;
        loader.legacy = self.legacy;
        check_calibration(&helper, &loader).map_err(|problem| bad_file(FileError::new(&self.helper, problem)))?;
        if self.engine == EngineName::Rtl {
            helper.clone().with_source(loader.source).check_circuit().map_err(model_only)?;
        }
        let Loaded { input, described, mut warnings } = self.load_for(&helper, &loader)?;
        let input = input.inspect_err(|_| warn_all(&warnings))?;
        let (result, cycles) = match self.engine {
            EngineName::Model => (input.recover(&helper, self.decoder.decoder).map(Holder::Model), None),
            EngineName::Rtl => self.in_circuit(&helper, &input, services)?,
        };
        let mut fields = json!({ "code": helper.code().name() });
        if let Ok(Holder::Model(recovery)) = &result {
            fields["corrected"] = json!(recovery.corrected);
            warnings.extend(enrolment::thin_margin(helper.code(), self.decoder.decoder, recovery));
        }
        warn_all(&warnings);
        fields["warnings"] = json!(warnings);
        let result = result.map_err(|error| refusal(&error, &described, &helper, &loader));
        Ok(Reproduction { result, cycles, fields })
    }

    /// The reading as `loader` takes it, or as the release did if only that gives the key of `helper`.
    fn load_for(&self, helper: &Helper, loader: &Loader) -> Outcome<Loaded> {
        // A pipe can be read only once.
        let bytes = disk::read(&self.reading).map_err(bad_file)?;
        let opens = |loaded: &Loaded| {
            loaded.input.as_ref().is_ok_and(|input| input.recover(helper, self.decoder.decoder).is_ok())
        };
        let loaded = self.load(&bytes, helper, loader);
        if loaded.as_ref().is_ok_and(opens) {
            return loaded;
        }
        let legacy = loader.legacy_for(helper).and_then(|legacy| self.load(&bytes, helper, &legacy).ok());
        match (loaded, legacy.filter(opens)) {
            (loaded, None) => loaded,
            (Err(refusal), Some(_)) => {
                Err(Failure::input(format!("{refusal}.\n{MISREAD}: pass --legacy to get its key. {WEAK}")))
            }
            (Ok(_), Some(mut legacy)) => {
                let name = printable(self.reading.display());
                legacy.warnings.push(format!("{name} gives the key only as --legacy reads it: {MISREAD}. {WEAK}"));
                Ok(legacy)
            }
        }
    }

    fn load(&self, bytes: &[u8], helper: &Helper, loader: &Loader) -> Outcome<Loaded> {
        let measurement = loader.parse(&self.reading, bytes).map_err(bad_file)?;
        let described = format!("{}, read as {}", printable(self.reading.display()), measurement.kind);
        let reference = Reference::new(vec![measurement], self.sample).map_err(bad_file)?;
        let unusable = |error| {
            Failure::input(format!(
                "{described}: {error}; check that the capture is complete, and like the enrolled one"
            ))
        };
        Ok(Loaded { input: reference.input(helper).map_err(unusable), described, warnings: reference.warnings })
    }

    fn in_circuit(
        &self,
        helper: &Helper,
        input: &Input,
        services: bool,
    ) -> Outcome<(Result<Holder, KeyError>, Option<u64>)> {
        let mut engine =
            Engine::with(helper.code(), self.decoder.decoder, helper.extraction(), services).map_err(model_only)?;
        let (result, cycles) = match input {
            Input::Bits(bytes) => engine.reproduce(helper, bytes),
            Input::Counts { counts, .. } => engine.reproduce_counts(helper, counts),
        };
        Ok((result.map(|key| Holder::Circuit(key, engine.into())), Some(cycles)))
    }
}

impl Holder {
    pub fn key(&self) -> &Key {
        match self {
            Self::Model(Recovery { key, .. }) | Self::Circuit(key, _) => key,
        }
    }
}

fn refusal(error: &KeyError, described: &str, helper: &Helper, loader: &Loader) -> Failure {
    let start = loader.source.skip.unwrap_or(0);
    let window = match helper.dither().and(loader.source.group) {
        Some(group) => {
            let [first, end] = [start, start + helper.span()].map(|bits| dither::rings(bits, group));
            format!("rings {first} to {} must be the enrolled ones, in the same order (--skip, --rings)", end - 1)
        }
        None => format!("bits {start} to {} must be the enrolled cells (--skip)", start + helper.span() - 1),
    };
    Failure::refused(format!(
        "{error} from {described}. Check:\n  \
         the helper file: it must be this chip's, and unchanged\n  \
         the window: {window}\n  \
         the format: word size, byte order and groups must be as at enrolment (--format, --word-bits, --group, \
         --readings, --column)\n  \
         the noise: `pufkey analyze --one-device ENROLLED THIS` gives the distance between the two readings"
    ))
}

fn check_calibration(helper: &Helper, loader: &Loader) -> Result<(), &'static str> {
    match (helper.bound().calibration, loader.calibration.as_ref().map(Calibration::digest)) {
        (bound, given) if bound == given => Ok(()),
        (Some(_), None) => Err("it was enrolled with a calibration; pass that file with --calibration"),
        (None, _) => Err("it was enrolled without a calibration; leave out --calibration"),
        _ => Err("it was enrolled with another calibration; pass that file with --calibration"),
    }
}
