//! The reading that enrolment or reproduction works on: one of a file's, or the vote of several.

use super::calibrated;
use super::flaw::Flaw;
use super::guess;
use super::input::Input;
use super::repetition;
use super::unfit::Unfit;
use crate::files::{Calibration, Counts, Device, FileError, Measurement, Reading};
use pufkey_model::dither::{self, Phases, MAX_GROUP};
use pufkey_model::health::Cause;
use pufkey_model::key::{Bound, KeyError, Selection};
use pufkey_model::{bits, checks, health, Construction, Extraction, Helper, Step};
use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::str::FromStr;
use zeroize::Zeroizing;

/// The longest pattern that counts as a fill.
const FILL_BITS: usize = 128;
/// The furthest that a voting reading may lie from the vote.
const STRANGER: f64 = 0.25;

/// Which readings to take from a file that has several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sample {
    /// The one with this number.
    One(NonZeroUsize),
    /// All, for a majority vote.
    All,
}

impl FromStr for Sample {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "all" => Ok(Self::All),
            _ => text.parse().map(Self::One).map_err(|_| "give a number from 1, or `all`"),
        }
    }
}

/// One reading, or the majority vote of several. For dither it is the mean of their counts.
#[derive(Clone, Debug)]
pub struct Reference {
    device: Device,
    reading: Reading,
    /// A sample for each of the device's readings, if all are of as many rings.
    counts: Option<Counts>,
    /// The calibration with which the files were read.
    calibration: Option<Calibration>,
    /// The mean counts of each file that has some.
    tables: Vec<Counts>,
    /// The bits that were left out before each reading.
    pub(super) skip: usize,
    /// What the user should know about the files.
    pub warnings: Vec<String>,
}

impl Reference {
    /// The vote of the chosen sample of each measurement, which is the first unless `sample` is given.
    ///
    /// # Panics
    /// If there is no measurement.
    pub fn new(mut measurements: Vec<Measurement>, sample: Option<Sample>) -> Result<Self, FileError> {
        assert!(!measurements.is_empty(), "nothing to vote on");
        let mut warnings = Vec::new();
        for measurement in &mut measurements {
            warnings.extend(measurement.notes.iter().map(ToString::to_string));
            let count = measurement.readings.len();
            let about = |problem: String| FileError::new(&measurement.path, problem);
            let number = match sample {
                Some(Sample::All) if !measurement.devices.is_empty() => {
                    return Err(about(format!("it holds several devices; pass --sample with 1 to {count}")));
                }
                Some(Sample::All) => continue,
                Some(Sample::One(number)) if number.get() > count => {
                    return Err(about(format!("it has no sample {number}; pass --sample with 1 to {count}")));
                }
                Some(Sample::One(number)) => number.get(),
                None => 1,
            };
            if sample.is_none() && count > 1 {
                let device = measurement.devices.first().map_or(String::new(), |device| format!(", of {device}"));
                warnings
                    .push(about(format!("took the first of its {count} samples{device}; see --sample")).to_string());
            }
            *measurement = measurement.part(&[number - 1]);
        }
        let tables = measurements.iter().filter_map(|file| Some(file.counts.as_ref()?.averaged())).collect();
        let (skip, calibration) = (measurements[0].skip, measurements[0].calibration.clone());
        let (device, counts) = Device::with_counts(String::new(), measurements);
        let copies = device.duplicates.iter();
        warnings.extend(copies.map(|(copy, original)| format!("{copy} equals {original} and has no vote")));
        let reading = Reading::majority(&device.readings.iter().map(|named| &named.reading).collect::<Vec<_>>());
        Ok(Self { device, reading, counts, calibration, tables, skip, warnings })
    }

    /// The readings that voted.
    pub fn votes(&self) -> usize {
        self.device.readings.len()
    }

    /// The bits of the vote.
    pub fn reading(&self) -> &Reading {
        &self.reading
    }

    /// Whether the bits are the signs of ring counts.
    pub fn has_counts(&self) -> bool {
        !self.tables.is_empty()
    }

    /// The bits, if there are at least `needed`.
    pub fn bytes(&self, needed: usize) -> Result<&[u8], KeyError> {
        match self.reading.len() {
            found if found < needed => Err(KeyError::TooShort { found, needed }),
            _ => Ok(self.reading.bytes()),
        }
    }

    /// The first `n` pairs of unequal bits.
    pub fn selection(&self, n: usize) -> Result<Selection, KeyError> {
        Selection::choose(self.reading.window(0, self.reading.len() & !1).bytes(), n)
    }

    /// What a reproduction with `helper` takes. No health test applies.
    pub fn input(&self, helper: &Helper) -> Result<Input, Unfit> {
        if helper.dither().is_none() {
            return Ok(Input::Bits(self.bytes(helper.span())?.to_vec().into()));
        }
        let (table, rings) = self.dithered_rings(helper.code())?;
        Ok(Input::Counts {
            counts: scaled(&self.levelled(table, helper.bound()).averaged(), rings),
            group: table.group(),
        })
    }

    /// Whether a simple rule gives most of what a reproduction with `helper` takes, or the reading is too short for it.
    pub(crate) fn is_guessable(&self, helper: &Helper) -> bool {
        if let Some(counts) = self.used_counts(self.counts.as_ref(), helper) {
            return guess::counts(&counts) || helper.dither().is_some() && self.repeats_itself(helper);
        }
        let span = helper.span();
        let selection = helper.bound().selection.as_ref();
        let is_used = |at: &usize| selection.is_none_or(|selection| bits::get(selection.mask(), at / 2));
        self.reading.len() < span || guess::bits(&self.reading, &(0..span).filter(is_used).collect::<Vec<_>>())
    }

    /// Whether the counts that dither takes are made up of few numbers, or of a pattern.
    fn repeats_itself(&self, helper: &Helper) -> bool {
        let (Ok(Input::Counts { counts, .. }), Ok((table, rings))) =
            (self.input(helper), self.dithered_rings(helper.code()))
        else {
            return false;
        };
        repetition::is_suspect(&counts)
            || table.samples().all(|sample| repetition::has_few_numbers(&sample[rings.clone()]))
    }

    /// Whether so many rings are broken, or follow a pattern, that anyone could guess the response. The model sees that
    /// only in plain counts, and only a pattern of 16 rings.
    pub(crate) fn has_forced_response(&self, helper: &Helper) -> bool {
        let Some((table, counts)) = self.counts.as_ref().zip(self.used_counts(self.counts.as_ref(), helper)) else {
            return false;
        };
        if helper.dither().is_none() {
            return !health::signs_are_plausible(&counts, table.group());
        } else if matches!(self.input(helper), Ok(Input::Counts { counts, .. }) if repetition::is_gross(&counts)) {
            return true;
        }
        let levelled =
            helper.bound().calibration.and(self.used_counts(Some(&self.levelled(table, helper.bound())), helper));
        levelled.is_some_and(|levelled| !calibrated::is_plausible(&counts, &levelled, table.group()))
    }

    /// `table` as dither takes it: after the calibration, if the helper data binds one.
    fn levelled<'a>(&self, table: &'a Counts, bound: &Bound) -> Cow<'a, Counts> {
        let calibration = bound.calibration.and(self.calibration.as_ref());
        calibration.map_or(Cow::Borrowed(table), |calibration| Cow::Owned(calibration.level(table)))
    }

    /// The mean counts of the rings that a reproduction with `helper` takes, if it has them.
    fn used_counts(&self, table: Option<&Counts>, helper: &Helper) -> Option<Zeroizing<Vec<f64>>> {
        let table = table?;
        let (group, means) = (table.group(), Zeroizing::new(table.means()));
        let rings = self.skip / (group - 1) * group..dither::rings(self.skip + helper.span(), group);
        Some(means.get(rings)?.to_vec().into())
    }

    /// The bits to enrol, unless they are too few, the vote of different chips, from rings that fail a health test, or
    /// plainly no power-up noise. A biased response is left to the weight check.
    pub fn checked(&self, code: &Construction, bound: &Bound) -> Result<&[u8], Unfit> {
        let span = bound.selection.as_ref().map_or(code.n(), Selection::span);
        let bytes = self.bytes(span)?;
        self.tables.iter().try_for_each(|table| self.check_signs(table, span))?;
        let response = |bytes| bound.response(code, bytes).map(|bits| Reading::from(&bits[..]).window(0, code.n()));
        let voted = response(bytes)?;
        self.check_votes(&voted, self.device.readings.iter().map(|named| response(named.reading.bytes())))?;
        let is_period = |&period: &usize| voted.distance(&voted.window(period, usize::MAX)) == 0.0;
        if let Some(period @ 2..) = (1..=FILL_BITS).find(is_period) {
            return Err(Unfit::Fill(period));
        }
        let flaw = match bound.selection {
            _ if !checks::weight_limits(code.n()).contains(&bits::weight(voted.bytes())) => None,
            None => Flaw::find(&voted).map(|flaw| flaw.after(self.skip)),
            // Debiasing would hide text and counters, and passes over stuck cells.
            Some(_) => Flaw::in_words(&self.reading.window(0, span))
                .map(|flaw| flaw.after(self.skip))
                .or_else(|| Flaw::find(&voted)),
        };
        flaw.map_or(Ok(bytes), |flaw| Err(Unfit::NoNoise(flaw)))
    }

    /// The counts to enrol with dither, unless they are too few, unhealthy, copied, or the mean of different chips.
    pub(super) fn checked_counts(&self, code: &Construction, step: Step, bound: &Bound) -> Result<Input, Unfit> {
        let (plain, rings) = self.dithered_rings(code)?;
        let table = self.levelled(plain, bound);
        if let Cow::Owned(levelled) = &table {
            let [before, after] = [plain, levelled].map(|table| Zeroizing::new(table.means()));
            calibrated::check(&before[rings.clone()], &after[rings.clone()], plain.group())?;
        }
        let (counts, group) = (scaled(&table.averaged(), rings.clone()), table.group());
        health::check_counts(&counts, group, Extraction::Dither(step)).map_err(KeyError::from)?;
        let phases = |counts: &[u16]| Phases::of(counts, code.n(), group, step);
        let dither = phases(&counts).dither();
        let response = |counts: &[u16]| Reading::from(&phases(counts).response(&dither)[..]).window(0, code.n());
        let voted = response(&counts);
        self.check_votes(&voted, table.samples().map(|sample| Ok(response(&dither::scale(&sample[rings.clone()])))))?;
        match Flaw::find(&voted) {
            Some(flaw) => Err(Unfit::NoNoise(flaw)),
            None if repetition::is_unfit(&counts) => Err(KeyError::Unhealthy(Cause::Patterned.into()).into()),
            None => Ok(Input::Counts { counts, group }),
        }
    }

    /// The samples, and the rings of each that dither takes for `code`.
    fn dithered_rings(&self, code: &Construction) -> Result<(&Counts, Range<usize>), Unfit> {
        let table = self.counts.as_ref().ok_or(Unfit::NoCounts)?;
        let group = table.group();
        if group > MAX_GROUP {
            return Err(KeyError::Group(group).into());
        } else if !self.skip.is_multiple_of(group - 1) {
            return Err(Unfit::SplitGroup(group - 1));
        }
        let (start, needed) = (dither::rings(self.skip, group), dither::rings(code.n(), group));
        match table.rings() - start {
            found if found < needed => Err(KeyError::TooFewCounts { found, needed }.into()),
            _ => Ok((table, start..start + needed)),
        }
    }

    /// Tests the rings behind the first `span` signs, in whole pairs of batches so that the lanes keep their numbers.
    fn check_signs(&self, table: &Counts, span: usize) -> Result<(), KeyError> {
        let (group, batches) = (table.group(), 2 * health::LANES);
        let start = self.skip / (group - 1) * group / batches * batches;
        let end = dither::rings(self.skip + span, group).next_multiple_of(batches).min(table.rings());
        Ok(health::check_counts(&scaled(table, start..end), group, Extraction::Sign)?)
    }

    fn check_votes(
        &self,
        voted: &Reading,
        responses: impl Iterator<Item = Result<Reading, KeyError>>,
    ) -> Result<(), Unfit> {
        self.device.readings.iter().zip(responses).try_for_each(|(named, response)| match response?.distance(voted) {
            distance if distance > STRANGER => Err(Unfit::Stranger { name: named.name.clone(), distance }),
            _ => Ok(()),
        })
    }
}

/// Some rings of the first sample, as counts of the model.
fn scaled(table: &Counts, rings: Range<usize>) -> Zeroizing<Vec<u16>> {
    dither::scale(table.samples().next().map_or(&[], |sample| &sample[rings]))
}
