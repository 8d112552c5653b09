//! From a measurement file and a helper file to the chip's key.

use super::attempt::{describe, key_and_id, Attempt, Error, Log};
use super::Circuit;
use crate::enrolment::{thin_margin, Input, Reference, Sample};
use crate::files::{disk, helper, printable, Calibration, Capture, FileError, Loader, Measurement};
use crate::rates::dither::Dithered;
use pufkey_model::helper::Source;
use pufkey_model::key::{KeyError, Recovery};
use pufkey_model::services::Root;
use pufkey_model::{dither, health, Decoder, Extraction, Helper, Key};
use serde::Serialize;
use std::path::{Path, PathBuf};

const MISREAD: &str = "An earlier release made the helper file from such a file, which it misread";
const WEAK: &str = "That key may be easy to guess, so move what it protects to a new enrolment";

/// The settings of a reproduction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reproducer {
    helper: Helper,
    /// The helper file, for messages.
    path: PathBuf,
    /// How the user says to read the file. The helper file's settings fill in the rest, but anyone may have written
    /// those, so they are not followed to what anyone could guess.
    pub loader: Loader,
    /// Which reading to take from a file that has several.
    pub sample: Option<Sample>,
    /// The model's decoder.
    pub decoder: Decoder,
    /// The [id](Key::id) that the key must have.
    pub id: Option<[u8; 16]>,
}

/// A key that came back.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Reproduced {
    /// The key.
    #[serde(flatten, serialize_with = "key_and_id")]
    pub key: Key,
    /// The root of the key services. A circuit keeps it.
    #[serde(skip)]
    pub root: Option<Root>,
    /// The bits that were wrong. A circuit does not tell them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrected: Option<usize>,
    /// With a polar code, the drift since enrolment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drift: Option<f64>,
}

/// A file as one loader reads it.
struct Loaded {
    /// The file, and what it was read as.
    described: String,
    reference: Reference,
    input: Result<Input, Error>,
    /// Whether the helper file has made a reading of content that its maker may know.
    is_public: bool,
    /// Whether the file has challenges beside the reading.
    has_challenges: bool,
}

impl Reproducer {
    /// A reproduction with this helper data.
    pub fn new(helper: Helper) -> Self {
        let (loader, decoder) = Default::default();
        Self { helper, path: "the helper data".into(), loader, sample: None, decoder, id: None }
    }

    /// A reproduction with the helper file at `path`.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Ok(Self { path: path.into(), ..Self::new(helper::load(path)?) })
    }

    /// The helper data, which says what circuit to build.
    pub fn helper(&self) -> &Helper {
        &self.helper
    }

    /// Gets the key back from the reading in `file`, with the `circuit` or else with the model.
    ///
    /// After a refusal the circuit may hold a key that was not accepted, so ask it for no service.
    pub fn run(&self, file: &Path, circuit: Option<&mut dyn Circuit>) -> Attempt<Reproduced> {
        self.run_on(&Capture::File(file.into()), circuit)
    }

    /// The same for a reading that may be in memory.
    pub fn run_on(&self, file: &Capture, circuit: Option<&mut dyn Circuit>) -> Attempt<Reproduced> {
        Attempt::of(self.helper.code(), self.helper.extraction(), |log| self.reproduce(file, circuit, log))
    }

    fn reproduce(&self, file: &Capture, circuit: Option<&mut dyn Circuit>, log: &mut Log) -> Result<Reproduced, Error> {
        let (helper, loader) = (&self.helper, self.full_loader());
        self.check_calibration().map_err(|problem| FileError::new(&self.path, problem))?;
        if circuit.is_some() {
            helper.clone().with_source(loader.source).check_circuit().map_err(Error::model_only)?;
        }
        let Loaded { described, reference, input, is_public, .. } = match file {
            Capture::File(file) => self.read_either_way(file, &loader)?,
            held => self.take(loader.load(held)?, false)?,
        };
        log.warnings = reference.warnings.clone();
        let input = input?;
        let is_public = is_public || reference.has_forced_response(helper);
        let gauge = |drift: Option<u8>| drift.map(|hundredths| f64::from(hundredths) / 100.0);
        let mut margin = None;
        let result = match circuit {
            Some(circuit) => log.timed(circuit.reproduce(helper, input.reading())).map(|(key, drift)| Reproduced {
                key,
                root: None,
                corrected: None,
                drift: gauge(drift),
            }),
            None => input.recover(helper, self.decoder).map(|recovery| {
                let Recovery { key, root, corrected, drift, .. } = margin.insert(recovery).clone();
                Reproduced { key, root: Some(root), corrected: Some(corrected), drift: gauge(drift) }
            }),
        };
        let is_wanted = |found: &Reproduced| !is_public && self.id.is_none_or(|id| id == found.key.id());
        let found = result.and_then(|found| Some(found).filter(is_wanted).ok_or(KeyError::NotReproduced));
        let found = found.map_err(|error| self.refusal(&error, &described, loader.source))?;
        log.warnings.extend(match found.drift.zip(helper.extraction().step()) {
            Some((drift, step)) => Dithered::new(helper.code(), step).drift_warning(drift),
            None => margin.and_then(|recovery| thin_margin(helper.code(), self.decoder, &recovery)),
        });
        Ok(found)
    }

    /// The user's settings, with those of the enrolment for the others.
    fn full_loader(&self) -> Loader {
        let mut loader = self.loader.clone();
        let group = self.helper.dither().map(|_| dither::GROUP);
        loader.source = loader.source.or(self.helper.source()).or(Source { group, ..Source::default() });
        loader.arrangement = loader.arrangement.or(self.helper.arrangement());
        loader
    }

    /// Whether the helper file, and not the user, has a say in which of a file's content is the response.
    fn is_steered(&self) -> bool {
        let (own, full) = (&self.loader, self.full_loader());
        Source { group: own.source.group, ..full.source } != own.source
            || full.arrangement != own.arrangement
            || self.helper.bound().selection.is_some() && !own.legacy
    }

    /// The file as `loader` reads it, or as an earlier release did if only that gives the key.
    fn read_either_way(&self, file: &Path, loader: &Loader) -> Result<Loaded, Error> {
        // A pipe can be read only once.
        let bytes = disk::read(file)?;
        let recover = |loaded: &Loaded| loaded.input.as_ref().ok()?.recover(&self.helper, self.decoder).ok();
        let opens =
            |legacy: &Loaded| recover(legacy).is_some_and(|found| self.id.is_none_or(|id| id == found.key.id()));
        let earlier = || {
            let all = loader.earlier(&self.helper).into_iter().filter_map(|one| self.read(file, &bytes, &one).ok());
            all.filter(opens).min_by_key(|legacy| legacy.is_public)
        };
        let loaded = self.read(file, &bytes, loader);
        if loader.legacy {
            return earlier().map_or(loaded, Ok);
        } else if loaded.as_ref().is_ok_and(|loaded| recover(loaded).is_some()) {
            return loaded;
        }
        // The key answers a question that an earlier release did not ask.
        let unasked = loaded.is_err().then(|| self.read(file, &bytes, &loader.unasking()).ok()).flatten();
        if let Some(unasked) = unasked.filter(|unasked| opens(unasked) && !unasked.reference.is_guessable(&self.helper))
        {
            return Ok(unasked);
        }
        match (loaded, earlier()) {
            (loaded, None) => loaded,
            // What gives the key may be the challenges, and then any chip would.
            (Ok(loaded), Some(_)) if loaded.has_challenges => {
                let cause = format!("the responses in {} do not give the key", printable(file.display()));
                Err(Error::Options(format!("{cause}.\n{MISREAD}: pass --legacy to get its key. {WEAK}")))
            }
            (Err(refusal), Some(_)) => {
                Err(Error::Options(format!("{refusal}.\n{MISREAD}: pass --legacy to get its key. {WEAK}")))
            }
            (Ok(loaded), Some(mut legacy)) => {
                // Readings that were joined repeat each other, and are secret all the same.
                let [first, all] = [&loaded, &legacy].map(|either| either.reference.reading());
                let is_joined = first.len() < all.len() && first.distance(all) == 0.0;
                if legacy.is_public || !is_joined && legacy.reference.is_guessable(&self.helper) {
                    return Ok(loaded);
                }
                let name = printable(file.display());
                let warning =
                    format!("{name} gives the key only as --legacy reads it: {}. {WEAK}", MISREAD.to_lowercase());
                legacy.reference.warnings.push(warning);
                Ok(legacy)
            }
        }
    }

    fn read(&self, file: &Path, bytes: &[u8], loader: &Loader) -> Result<Loaded, Error> {
        let measurement = loader.parse(file, bytes)?;
        let hides_rings = measurement.counts.is_none() && self.shows_rings(file, bytes, loader);
        self.take(measurement, hides_rings)
    }

    fn take(&self, measurement: Measurement, hides_rings: bool) -> Result<Loaded, Error> {
        let (described, has_challenges) = (describe(&measurement), measurement.has_challenges);
        let is_contradicted = hides_rings || measurement.is_public && self.loader.arrangement.column.is_none();
        let reference = Reference::new(vec![measurement], self.sample)?;
        let input = reference.input(&self.helper).map_err(|unfit| Error::Unfit {
            reading: described.clone(),
            unfit: unfit.into(),
            advice: "check that the capture is complete, and like the enrolled one".into(),
        });
        let is_public = is_contradicted || self.is_steered() && reference.is_guessable(&self.helper);
        Ok(Loaded { described, reference, input, is_public, has_challenges })
    }

    /// Whether the file holds healthy rings once the helper file's word on its format is ignored. Taken for words,
    /// their index and their upper digits are no secret.
    fn shows_rings(&self, file: &Path, bytes: &[u8], loader: &Loader) -> bool {
        let Source { format, word_bits, .. } = self.loader.source;
        if format.is_some() || (format, word_bits) == (loader.source.format, loader.source.word_bits) {
            return false;
        }
        let mut plain = loader.clone();
        plain.source = Source { word_bits, ..Source::default() };
        plain.arrangement.readings = self.loader.arrangement.readings;
        let Ok(Measurement { counts: Some(counts), .. }) = plain.parse(file, bytes) else { return false };
        let is_healthy = |sample| health::check_counts(&dither::scale(sample), 2, Extraction::Sign).is_ok();
        let first = counts.samples().next();
        first.is_some_and(is_healthy)
    }

    fn check_calibration(&self) -> Result<(), &'static str> {
        match (self.helper.bound().calibration, self.loader.calibration.as_ref().map(Calibration::digest)) {
            (bound, given) if bound == given => Ok(()),
            (Some(_), None) => Err("it was enrolled with a calibration; pass that file with --calibration"),
            (None, _) => Err("it was enrolled without a calibration; leave out --calibration"),
            _ => Err("it was enrolled with another calibration; pass that file with --calibration"),
        }
    }

    /// The one refusal. Its words depend on the settings, and not on the check that failed.
    fn refusal(&self, error: &KeyError, described: &str, source: Source) -> Error {
        let (start, span) = (source.skip.unwrap_or(0), self.helper.span());
        let window = match self.helper.dither().and(source.group) {
            Some(group) => {
                let [first, end] = [start, start + span].map(|bits| dither::rings(bits, group));
                format!("rings {first} to {} must be the enrolled ones, in the same order (--skip, --rings)", end - 1)
            }
            None => format!("bits {start} to {} must be the enrolled cells (--skip)", start + span - 1),
        };
        let id = if self.id.is_some() { ", and from the enrolment that gave this --id" } else { "" };
        let steered = match self.is_steered() {
            true => {
                "\n  the helper file's options: they are not followed to text, an index, a fill or repeated counts, which \
                 anyone could know; give them yourself if you trust them"
            }
            false => "",
        };
        Error::NotReproduced(format!(
            "{error} from {described}. Check:\n  \
             the helper file: it must be this chip's, and unchanged{id}\n  \
             the window: {window}\n  \
             the format: word size, byte order and groups must be as at enrolment (--format, --word-bits, --group, \
             --readings, --column){steered}\n  \
             the noise: `pufkey analyze --one-device ENROLLED THIS` gives the distance between the two readings"
        ))
    }
}
