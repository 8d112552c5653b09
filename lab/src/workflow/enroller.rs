//! From measurement files to a new key and its helper file.

use super::attempt::{describe, key_and_id, Attempt, Error, Log};
use super::Circuit;
use crate::enrolment::{second_enrolment, Plan, Reference, Sample, Unfit, ENROL_ONCE};
use crate::files::{disk, helper, Calibration, Capture, Counts, FileError, Loader};
use pufkey_model::helper::Source;
use pufkey_model::{dither, Construction, Extraction, Helper, Key};
use rand::rngs::OsRng;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// The settings of an enrolment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Enroller {
    code: Construction,
    extraction: Extraction,
    /// Whether to use only pairs of unequal bits.
    pub debias: bool,
    /// How to read the files.
    pub loader: Loader,
    /// Which reading to take from a file that has several.
    pub sample: Option<Sample>,
    /// Where to write the helper file, if anywhere. No key is returned unless that succeeds.
    pub helper: Option<PathBuf>,
    /// Whether to replace a file there, and lose its key.
    pub force: bool,
}

/// A new key.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Enrolled {
    /// The key.
    #[serde(flatten, serialize_with = "key_and_id")]
    pub key: Key,
    /// What reproduces it.
    #[serde(skip)]
    pub helper: Helper,
    /// Which part of which file was enrolled, in one line for people.
    pub took: String,
    /// The readings that voted.
    pub readings: usize,
    /// With dither, the rule to enrol only once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<&'static str>,
}

impl Enroller {
    /// An enrolment that leaves the form of its files to their content, and writes nothing.
    pub fn new(code: Construction, extraction: Extraction) -> Self {
        Self { code, extraction, debias: false, loader: Loader::default(), sample: None, helper: None, force: false }
    }

    /// Enrols the vote of the `files`, which are of one chip, with the `circuit` or else with the model.
    pub fn run(&self, files: &[PathBuf], circuit: Option<&mut dyn Circuit>) -> Attempt<Enrolled> {
        self.run_on(&files.iter().cloned().map(Capture::File).collect::<Vec<_>>(), circuit)
    }

    /// The same for readings that may be in memory.
    pub fn run_on(&self, captures: &[Capture], circuit: Option<&mut dyn Circuit>) -> Attempt<Enrolled> {
        Attempt::of(&self.code, self.extraction, |log| self.enroll(captures, circuit, log))
    }

    fn enroll(&self, files: &[Capture], circuit: Option<&mut dyn Circuit>, log: &mut Log) -> Result<Enrolled, Error> {
        let is_dithered = self.extraction != Extraction::Sign;
        let mut loader = self.loader.clone();
        loader.source.group = loader.source.group.or(is_dithered.then_some(dither::GROUP));
        let mut plan = Plan::new(self.code.clone(), self.extraction);
        (plan.debias, plan.calibration) = (self.debias, loader.calibration.as_ref().map(Calibration::digest));
        let is_bound = plan.debias || plan.calibration.is_some();
        if is_dithered && plan.debias {
            let problem = "dither gives uniform bits by itself; leave out --debias";
            return Err(Error::Options(problem.into()));
        } else if circuit.is_some() && is_bound {
            return Err(Error::model_only("the circuit neither debiases nor binds a calibration"));
        } else if circuit.is_some() && is_dithered && loader.source.group != Some(dither::GROUP) {
            return Err(Error::model_only(format!("the circuit dithers groups of {} rings", dither::GROUP)));
        }
        self.helper.iter().try_for_each(|path| self.check_writable(path, files))?;

        let measurements = files.iter().map(|file| loader.load(file)).collect::<Result<Vec<_>, _>>()?;
        let first =
            measurements.first().ok_or(Error::Options("there is no reading; give a measurement file".into()))?;
        let (reading, group) = (describe(first), first.counts.as_ref().map(Counts::group));
        let samples = first.readings.len();
        let reference = Reference::new(measurements, self.sample)?;
        log.warnings = plan.warnings(&reference);
        let made = plan.prepare(&reference).and_then(|prepared| match circuit {
            Some(circuit) => Ok(log.timed(circuit.enroll(prepared.input.reading()))?),
            None => Ok(prepared.enroll(&mut OsRng)?),
        });
        let (key, helper) = made.map_err(|unfit: Unfit| Error::Unfit {
            reading: reading.clone(),
            advice: plan.advice(&reference, &unfit),
            unfit: unfit.into(),
        })?;
        let helper = helper.with_source(Source { group, ..loader.source }).with_arrangement(loader.arrangement);
        if let Some(path) = &self.helper {
            let replaced = self.force.then(|| helper::load(path).ok()).flatten();
            helper::save(path, &helper, self.force)?;
            log.warnings.extend(replaced.and_then(|old| second_enrolment(&old, &helper)));
        }
        if !is_dithered {
            log.warnings.extend(reference.weakness(&self.code, self.debias));
        }
        let took = self.took(files.len(), samples, &reference, &helper) + &reading;
        Ok(Enrolled { key, helper, took, readings: reference.votes(), note: is_dithered.then_some(ENROL_ONCE) })
    }

    /// Finds out before any work whether the helper file may be written.
    fn check_writable(&self, path: &Path, files: &[Capture]) -> Result<(), FileError> {
        if files.iter().any(|file| matches!(file, Capture::File(file) if disk::same_file(file, path))) {
            return Err(FileError::new(path, "it is an input; give the helper file another name"));
        }
        helper::check_writable(path, self.force)
    }

    /// Which part of so many `files` was enrolled, in words that lead up to the name of the first. That has `samples`.
    fn took(&self, files: usize, samples: usize, reference: &Reference, helper: &Helper) -> String {
        let Source { skip, group, .. } = helper.source();
        let (start, end) = (skip.unwrap_or(0), skip.unwrap_or(0) + helper.span());
        let (part, joined) = match helper.dither().and(group) {
            Some(group) => {
                (format!("rings {} to {}", dither::rings(start, group), dither::rings(end, group) - 1), "mean")
            }
            None => (format!("bits {start} to {} of {}", end - 1, start + reference.reading().len()), "vote"),
        };
        let which = match (reference.votes(), self.sample) {
            (votes @ 2.., _) if files > 1 => {
                format!("the {joined} of {votes} readings in {files} files, the first being ")
            }
            (votes @ 2.., _) => format!("the {joined} of {votes} readings in "),
            _ if samples == 1 => String::new(),
            (_, Some(Sample::One(number))) => format!("sample {number} of {samples} in "),
            _ => format!("sample 1 of {samples} in "),
        };
        format!("took {part} from {which}")
    }
}
