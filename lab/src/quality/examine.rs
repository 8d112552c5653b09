//! The steps of an analysis.

use super::analysis::Analysis;
use super::conditions::{Condition, Point};
use super::distances::{self, Distances};
use super::entropy::{Entropy, Signs};
use super::goal::{Goal, PufKind, Settings};
use super::labels::Labels;
use super::metrics::{counted_readings, Metrics};
use super::noise::{self, Noise};
use super::rings::Rings;
use super::shared::Shared;
use super::verdict::Case;
use super::warning_group::WarningGroup;
use super::{guess, warnings};
use crate::choice::Method;
use crate::files::{Campaign, Counts, Device, Population, Reading};
use rayon::prelude::*;

/// The steps of an analysis, for its progress.
const STEPS: usize = 4;

/// Analyses `campaign` for `goal`. After each step, `progress` is told how many are done and how many there are.
///
/// # Panics
/// If there is no device.
pub fn examine(campaign: &Campaign, goal: &Goal, settings: &Settings, progress: impl Fn(usize, usize)) -> Analysis {
    Analysis::of(&campaign.population, &campaign.counts, goal, settings, &|done| progress(done, STEPS))
}

impl Analysis {
    pub(crate) fn of(
        population: &Population,
        counts: &[Option<Counts>],
        goal: &Goal,
        settings: &Settings,
        done: &dyn Fn(usize),
    ) -> Self {
        let (devices, code) = (&population.devices, &goal.code);
        assert!(!devices.is_empty(), "nothing to analyse");
        // One odd reading can hide what chips have in common, so unpredictability is judged on each device's majority.
        let typical: Vec<Reading> = devices.par_iter().map(distances::majority).collect();
        let distances = Distances::of(devices, &typical, code.n());
        done(1);
        let entropy = Entropy::of(&typical.par_iter().map(Signs::of).collect::<Vec<_>>());
        done(2);
        let rings = Rings::new(counts, settings);
        let figures = rings.as_ref().map(|rings| rings.figures(goal.dither_code(settings).n())).unwrap_or_default();
        let (key_strength, guesses) = match settings.method {
            Some(Method::Dither) => (figures.strength(code, settings.step), Vec::new()),
            _ => (entropy.evidence.ceiling(code.n()).strength(code), guess::attack(devices, &typical, code, false)),
        };
        let key_strength = if settings.source == Some(PufKind::Challenges) { 0 } else { key_strength };
        let shared = &Shared::of(&typical, rings.as_ref());
        let noise = Noise::of(devices, &(0..usize::MAX), false, settings);
        let cluster = noise.filter(|noise| noise.measured < noise::UNRELATED).and_then(|noise| noise.cluster);
        done(3);
        let (typical, rings) = (&typical[..], rings.as_ref());
        let case =
            Case { goal, settings, devices, counts, rings, typical, shared, distances: &distances, entropy: &entropy };
        let mut analysis = Self {
            metrics: Metrics::of(devices, typical, &distances),
            conditions: Vec::new(),
            reference: None,
            source: settings.source,
            rings: figures,
            shared_outlying_rings: shared.rings.clone(),
            code: code.name().into(),
            key_strength,
            key_strength_low: key_strength,
            guesses,
            verdict: case.verdict(),
            warnings: Vec::new(),
            warning_groups: Vec::new(),
            group: rings.map(|rings| rings.group),
            drifts: rings.map(|rings| rings.drifts(goal.dither_code(settings).n())).unwrap_or_default(),
            distances,
            entropy,
        };
        analysis.warn(warnings::groups(population, &analysis, shared, cluster));
        done(STEPS);
        analysis
    }

    /// Finds errors and drift against the `conditions` of the `devices`, which this is the analysis of.
    pub(crate) fn set_against(&mut self, conditions: Labels, devices: &[Device]) {
        if conditions.names.is_empty() {
            return;
        }
        let of_device = |(device, readings): (usize, Vec<_>)| (0..).zip(readings).map(move |one| (device, one));
        let all: Vec<_> = devices.iter().map(counted_readings).enumerate().flat_map(of_device).collect();
        let none = vec![None; conditions.names.len()];
        let labels = all.iter().map(|&(device, (_, (name, _)))| conditions.values[device].get(name).unwrap_or(&none));
        let labels: Vec<_> = labels.collect();
        // A device's first reading is what the others are compared with.
        let later = all.iter().zip(&labels).filter(|((_, (order, _)), _)| *order > 0);
        let against = |(index, name): (usize, &String)| {
            let points = later.clone().filter_map(|(&(device, (_, (_, at))), labels)| {
                let at = usize::checked_sub(at, 1);
                let errors = at.map_or(0.0, |at| self.distances.devices[device].intra[at]);
                let drift = at.and_then(|at| self.drifts.get(device)?.get(at).copied());
                Some(Point { value: labels[index]?, errors, drift })
            });
            Condition::of(name, points.collect())
        };
        self.conditions = conditions.names.iter().enumerate().map(against).collect();
        let bare = later.filter(|(_, labels)| labels.iter().all(Option::is_none));
        let bare = bare.map(|((_, (_, (name, _))), _)| name.to_string());
        self.warn([
            WarningGroup::new("conditions", conditions.notes.iter().cloned(), ""),
            WarningGroup::new("no conditions", bare, "those readings are left out of the tables of conditions"),
        ]);
    }

    /// Adds the groups that have a case to the warnings.
    pub(crate) fn warn(&mut self, groups: impl IntoIterator<Item = WarningGroup>) {
        self.warning_groups.extend(groups.into_iter().filter(|group| !group.cases.is_empty()));
        self.warnings = self.warning_groups.iter().flat_map(WarningGroup::lines).collect();
    }
}
