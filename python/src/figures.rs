//! `rates`, `design`, `analyze` and `compare`.

use crate::calls::{self, Caller};
use crate::errors::{bad, warn};
use crate::options::Options;
use crate::readings;
use pufkey_lab::choice::BadOptions;
use pufkey_lab::compare::Contest;
use pufkey_lab::plot::Plot;
use pufkey_lab::rates::decode_in_model;
use pufkey_lab::shortlist::Needs;
use pufkey_lab::study::{Simulator, Started, Study};
use pufkey_lab::workflow::Analyzer;
use pufkey_model::{Construction, Decoder};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::Path;

/// The seed that the command line takes.
const SEED: u64 = 1;

type Fields<'py> = PyResult<Bound<'py, PyAny>>;

impl Simulator for Caller {
    type Error = BadOptions;

    fn start<'a>(&'a self, code: &'a Construction, decoder: Decoder, _: u64) -> Started<'a, BadOptions> {
        let decode = move |words: &[Vec<u8>]| match self.is_gone() {
            true => Err(BadOptions("the simulation was stopped".into())),
            false => Ok(decode_in_model(code, decoder, words)),
        };
        Ok((Box::new(decode), None))
    }
}

/// Saves a plot with its numbers. That those cannot be written is only a warning.
fn save(py: Python, plot: &Plot, path: &Path) -> PyResult<()> {
    match plot.save(path) {
        Err(error) if error.path == path => Err(bad(error)),
        saved => warn(py, saved.err()),
    }
}

/// How often a key is not reproduced: the JSON of `pufkey rates`, whose options it takes.
#[pyfunction]
#[pyo3(signature = (**options))]
pub(crate) fn rates<'py>(py: Python<'py>, options: Option<Bound<'py, PyDict>>) -> Fields<'py> {
    let options = Options(options);
    let path = options.plot()?;
    let study = Study {
        choice: options.choice()?,
        decoder: options.text("decoder")?,
        p: options.value("p")?,
        drift: options.value("drift")?,
        own_share: options.value("own_share")?,
        trials: options.value("trials")?,
        seed: options.value("seed")?.unwrap_or(SEED),
        sweep: options.flag("sweep")?,
        plot: path.is_some(),
    };
    options.finish()?;
    let findings = calls::run(py, move |caller| study.run(caller).map_err(bad))?;
    findings.plot.iter().zip(&path).try_for_each(|(plot, path)| save(py, plot, path))?;
    calls::fields(py, &findings)
}

/// The shortest constructions for a source: the JSON of `pufkey design`, whose options it takes.
#[pyfunction]
#[pyo3(signature = (**options))]
pub(crate) fn design<'py>(py: Python<'py>, options: Option<Bound<'py, PyDict>>) -> Fields<'py> {
    let options = Options(options);
    let needs = Needs {
        extract: options.extract()?,
        p: options.value("p")?,
        entropy: options.value("entropy")?,
        drift: options.value("drift")?,
        own_share: options.value("own_share")?,
        step: options.text("step")?,
        key_bits: options.value::<u32>("key_bits")?.map(|bits| bits as usize),
        failure: options.value("failure")?,
        decoder: options.text("decoder")?.unwrap_or_default(),
    };
    options.finish()?;
    let shortlist = calls::run(py, move |_| needs.search().map_err(bad)?.map_err(bad))?;
    warn(py, shortlist.warnings())?;
    calls::fields(py, &shortlist)
}

/// The quality of a PUF, and the verdict on it: the JSON of `pufkey analyze`, whose options it takes.
///
/// Each of the `devices` is a file, a folder, or an array with a row for each reading.
#[pyfunction]
#[pyo3(signature = (devices, **options))]
pub(crate) fn analyze<'py>(devices: &Bound<'py, PyAny>, options: Option<Bound<'py, PyDict>>) -> Fields<'py> {
    let (py, options, mut analyzer) = (devices.py(), Options(options), Analyzer::default());
    (analyzer.loader, analyzer.calibration_file) = options.loader()?;
    (analyzer.loader.device_column, analyzer.grouping) = (options.text("device_column")?, options.grouping()?);
    (analyzer.source, analyzer.conditions) = (options.text("source")?, options.value("conditions")?);
    (analyzer.reference, analyzer.choice) = (options.text("reference")?, options.choice()?);
    analyzer.key_bits = options.value("key_bits")?.unwrap_or(analyzer.key_bits);
    analyzer.failure = options.value("failure")?.unwrap_or(analyzer.failure);
    analyzer.margin = options.value("margin")?.unwrap_or(analyzer.margin);
    analyzer.drift_margin = options.value("drift_margin")?.unwrap_or(analyzer.drift_margin);
    (analyzer.report, analyzer.plots) = (options.value("report")?, options.value("plots")?);
    (analyzer.write_calibration, analyzer.force) = (options.value("write_calibration")?, options.flag("force")?);
    options.finish()?;
    let devices = readings::devices(devices)?;
    let analysis = calls::run(py, move |caller| analyzer.run(&devices, |_, _| caller.stop_if_gone()).map_err(bad))?;
    warn(py, &analysis.warning_groups)?;
    calls::fields(py, &analysis)
}

/// The helper-data schemes side by side: the JSON of `pufkey compare`, whose options it takes.
///
/// Given `devices`, as for `analyze`, it tries each scheme on them.
#[pyfunction]
#[pyo3(signature = (devices=None, **options))]
pub(crate) fn compare<'py>(
    py: Python<'py>,
    devices: Option<&Bound<'py, PyAny>>,
    options: Option<Bound<'py, PyDict>>,
) -> Fields<'py> {
    let options = Options(options);
    let contest = Contest {
        p: options.value("p")?,
        failure: options.value("failure")?,
        ones: options.value("ones")?,
        enroll_readings: options.value("enroll_readings")?,
        schemes: options.value("schemes")?.unwrap_or_default(),
        trials: options.value("trials")?,
        seed: options.value("seed")?.unwrap_or(SEED),
    };
    let (path, (mut loader, _), grouping) = (options.plot()?, options.loader()?, options.grouping()?);
    loader.device_column = options.text("device_column")?;
    options.finish()?;
    let devices = devices.map(readings::devices).transpose()?;
    if devices.as_ref().is_some_and(Vec::is_empty) {
        return Err(bad("there is no device; give some, or leave `devices` out to compare on the model's source"));
    }
    let standings = calls::run(py, move |caller| {
        let campaign = loader.gather(&devices.unwrap_or_default(), grouping, |_, _| caller.stop_if_gone());
        contest.run(&campaign.map_err(bad)?.population, |_, _| caller.stop_if_gone()).map_err(bad)
    })?;
    warn(py, &standings.warnings)?;
    path.iter().try_for_each(|path| save(py, &standings.plot(), path))?;
    calls::fields(py, &standings)
}
