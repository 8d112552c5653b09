//! From the measurements of some chips to a verdict, a report, plots and a calibration.

use super::attempt::Error;
use crate::choice::{CodeChoice, Quantity};
use crate::files::{disk, Calibration, Campaign, Capture, Conditions, FileError, Grouping, Loader};
use crate::quality::{self, Analysis, Goal, Labels, Method, PufKind, Settings, SharedColumns, WarningGroup};
use crate::rates::dither::DRIFT;
use pufkey_model::catalog;
use pufkey_model::helper::Readings;
use std::path::{Path, PathBuf};

/// The steps of progress for the files, and as many for the analysis.
const STEPS: usize = 500;

/// The settings of an analysis. The default is that of `pufkey analyze`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analyzer {
    /// How to read the files.
    pub loader: Loader,
    /// The file of the loader's calibration, for the command that the verdict gives.
    pub calibration_file: Option<PathBuf>,
    /// Which files belong to one device.
    pub grouping: Grouping,
    /// The kind of PUF, if it is known.
    pub source: Option<PufKind>,
    /// A table that labels readings with their temperature, voltage or age.
    pub conditions: Option<PathBuf>,
    /// The reading of each device that the others are compared with: a file, a folder, or `condition=value`. Without
    /// it, that is the one nearest to the usual conditions, or else the first.
    pub reference: Option<String>,
    /// The construction to keep if it will do, and the only extraction to judge.
    pub choice: CodeChoice,
    /// The strength that the verdict must reach.
    pub key_bits: usize,
    /// The highest chance of a failed reproduction that it may allow.
    pub failure: f64,
    /// The share of bits that conditions beyond the measured ones would flip on their own.
    pub margin: f64,
    /// The same for dither, as a drift.
    pub drift_margin: f64,
    /// Where to write a page with histograms and maps.
    pub report: Option<PathBuf>,
    /// The folder into which to write each plot as SVG, with its numbers as CSV.
    pub plots: Option<PathBuf>,
    /// Where to write each ring's mean over the devices.
    pub write_calibration: Option<PathBuf>,
    /// Whether to replace other files than an earlier report.
    pub force: bool,
}

impl Default for Analyzer {
    fn default() -> Self {
        let (loader, calibration_file, source, conditions, choice, report, plots, write_calibration) =
            Default::default();
        Self {
            loader,
            calibration_file,
            grouping: Grouping::Paths,
            source,
            conditions,
            reference: None,
            choice,
            key_bits: 128,
            failure: 1e-9,
            margin: quality::MARGIN,
            drift_margin: DRIFT,
            report,
            plots,
            write_calibration,
            force: false,
        }
    }
}

impl Analyzer {
    /// Analyses the `devices`, and writes what was asked for. `progress` is told how many steps are done, and how many
    /// there are.
    pub fn run(&self, devices: &[Capture], progress: impl Fn(usize, usize) + Sync) -> Result<Analysis, Error> {
        self.check(devices)?;
        let (goal, settings) = self.goal()?;
        let conditions = self.conditions.as_deref().map(Conditions::load).transpose()?;
        let advance = |half: usize, done: usize, all: usize| progress(half * STEPS + STEPS * done / all, 2 * STEPS);
        let campaign = self.loader.gather(devices, self.grouping, |done, all| advance(0, done, all));
        let mut campaign = campaign.map_err(|error| self.explain(error, devices))?;
        let labels = Labels::of(&campaign, conditions)?;
        let reference = labels.put_first(&mut campaign, self.reference.as_deref()).map_err(Error::Options)?;
        let Campaign { population, counts, .. } = &campaign;
        if self.source == Some(PufKind::Sram) && counts.iter().any(Option::is_some) {
            let problem =
                "the files were read as ring counts; pass --source rings, or --format if they are a memory's words";
            return Err(Error::Options(problem.into()));
        }
        let own = Calibration::of(&population.devices);
        if let Some(path) = &self.write_calibration {
            disk::check_writable(path, self.force)?;
            own.as_ref().map_err(|reason| Error::Options(format!("cannot make a calibration: {reason}")))?;
        }

        let mut analysis = quality::examine(&campaign, &goal, &settings, |done, all| advance(1, done, all));
        analysis.reference = reference;
        analysis.set_against(labels, &population.devices);
        let is_own = self.loader.calibration.is_some() && self.loader.calibration.as_ref() == own.as_ref().ok();
        let flatters = is_own.then(|| "the calibration comes from these very devices, which flatters them".into());
        analysis.warn([WarningGroup::new("own calibration", flatters, "judge it on other chips")]);

        self.report.iter().try_for_each(|path| analysis.write_report(population, path, self.force))?;
        self.write_calibration.iter().zip(&own).try_for_each(|(path, own)| own.save(path, self.force))?;
        self.plots.iter().try_for_each(|folder| analysis.write_plots(&population.devices, folder))?;
        Ok(analysis)
    }

    fn check(&self, devices: &[Capture]) -> Result<(), Error> {
        if devices.is_empty() {
            return Err(Error::Options("there is no device; give a file or a folder of readings".into()));
        } else if !(1..=u16::MAX.into()).contains(&self.key_bits) {
            return Err(Error::Options(format!("--key-bits must be from 1 to {}", u16::MAX)));
        }
        Quantity::FAILURE.option("--failure", Some(self.failure))?;
        Quantity::P.option("--margin", Some(self.margin))?;
        Quantity::DRIFT.option("--drift-margin", Some(self.drift_margin))?;
        let files = devices.iter().filter(|device| matches!(device, Capture::File(_))).map(Capture::path);
        let others = self.calibration_file.iter().chain(&self.conditions).map(PathBuf::as_path);
        let mut taken: Vec<&Path> = files.chain(others).collect();
        for target in self.write_calibration.iter().chain(&self.report).chain(&self.plots) {
            if taken.iter().any(|path| disk::same_file(path, target)) {
                return Err(FileError::new(target, "it is named twice; give each output a name of its own").into());
            }
            taken.push(target);
        }
        Ok(())
    }

    fn goal(&self) -> Result<(Goal, Settings), Error> {
        let mut settings = Settings::of(&self.loader);
        settings.method = self.choice.extract()?;
        let for_rings = catalog::ring_codes().find(|code| 8 * code.key_bytes() >= self.key_bits);
        let named = for_rings.filter(|_| settings.method == Some(Method::Dither)).or_else(|| catalog::named().next());
        let code = self.choice.code.clone().or(named).expect("there is a default");
        (settings.code_is_default, settings.step) = (self.choice.code.is_none(), self.choice.step);
        (settings.margin, settings.drift_margin, settings.source) = (self.margin, self.drift_margin, self.source);
        settings.calibration = self.calibration_file.as_ref().map(|path| path.display().to_string());
        Ok((Goal { code, key_bits: self.key_bits, failure: self.failure }, settings))
    }

    /// `error`, with what several chips show and one file cannot: that some columns of their tables are public.
    fn explain(&self, error: FileError, devices: &[Capture]) -> FileError {
        let mut joined = self.loader.clone();
        joined.arrangement.readings = Some(Readings::One);
        // A pipe has been read already, and nothing would come from it again.
        let files = devices.iter().take(8).filter(|device| device.path().is_file());
        let firsts: Vec<_> = files.filter_map(|device| joined.load(device).ok()?.readings.pop()).collect();
        let columns = SharedColumns::of(&firsts.iter().collect::<Vec<_>>());
        FileError {
            problem: columns.iter().fold(error.problem, |problem, found| format!("{problem}. Here {found}")),
            ..error
        }
    }
}
