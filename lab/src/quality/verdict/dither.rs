//! Judges ring counts for dithered extraction.

use super::{Case, Choice, Judgement};
use crate::choice::Method;
use crate::design::dither::{search, DitherDesign, DitherRequest};
use crate::enrolment::Plan;
use crate::files::Calibration;
use crate::quality::rings::{RingFigures, Rings, LEAST_SHARE};
use crate::quality::trial::Bench;
use crate::quality::words::counted;
use crate::rates::dither::{Dithered, OWN_SHARE};
use crate::statistics::SAFE_SIDE;
use pufkey_model::{catalog, dither, Construction, Decoder, Extraction, Step};

/// The bits of the constructions that bear most drift.
const HARDY_BITS: usize = 1024;

struct Attempt<'a> {
    case: &'a Case<'a>,
    rings: &'a Rings<'a>,
    figures: RingFigures,
    /// The worst measured drift.
    drift: f64,
    /// The drift with the margin.
    designed: f64,
}

impl Case<'_> {
    pub(super) fn dither(&self) -> Judgement {
        let first = self.goal.dither_code(self.settings);
        let kept = |code: &Construction| Attempt::new(self, code.n()).ok()?.keep(code);
        let preferred = self.goal.preferred_codes(self.settings).iter().find_map(kept);
        let judged = preferred.map_or_else(|| Attempt::new(self, first.n())?.judge(&first), Ok);
        let outlying = self.shared.outlying().map_or(String::new(), |rings| format!("; {rings}"));
        judged.unwrap_or_else(|reason| Judgement::unfit(Method::Dither, reason + &outlying))
    }
}

impl<'a> Attempt<'a> {
    /// With the figures of the rings that a response of `n` bits takes.
    fn new(case: &'a Case<'a>, n: usize) -> Result<Self, String> {
        let rings = case.rings.ok_or("there are no ring counts")?;
        let (group, count) = (rings.group, rings.all.len());
        if group > dither::MAX_GROUP {
            return Err(format!("dither takes groups of at most {} rings; give a smaller --group", dither::MAX_GROUP));
        } else if !case.settings.skip.is_multiple_of(group - 1) {
            return Err(format!("dither skips whole groups; give a --skip that is a multiple of {}", group - 1));
        }
        let figures = rings.figures(n);
        let drift = figures.drift_worst.filter(|_| count >= dither::rings(catalog::MIN_N, group));
        let drift =
            drift.ok_or_else(|| format!("there are only {count} rings in whole groups; a key takes 512 or so"))?;
        let designed = case.settings.designed_drift(figures.drift_chip, drift);
        match figures.cluster(designed, group) {
            None => Ok(Self { case, rings, figures, drift, designed }),
            Some(worst) => Err(format!(
                "errors cluster, so no failure rate can be promised: one group of rings drifts by {worst:.2} or more, \
                 and no whole sample by more than {drift:.2}; look for rings that stop, jump or lie beside busy logic"
            )),
        }
    }

    /// The judgement of `code`, if it will do as it is.
    fn keep(&self, code: &Construction) -> Option<Judgement> {
        let step = self.case.settings.step.or(code.fixed_step())?;
        let request = self.request(self.figures.own_share_low.unwrap_or(OWN_SHARE), Some(step));
        request.is_met_by(code, step).then(|| self.judge(code).ok())?
    }

    fn judge(&self, first: &Construction) -> Result<Judgement, String> {
        let Some(low) = self.figures.own_share_low else {
            let choice = self.tried(&self.design(first, OWN_SHARE)?, OWN_SHARE)?;
            let reason = format!("one chip cannot show its own share, which is taken as {OWN_SHARE} for now");
            return Ok(Judgement::of(choice, Some(2), reason));
        };
        let reason = match self.design(first, low) {
            Ok(design) => return Self::new(self.case, design.n)?.confirm(&design),
            Err(reason) => reason,
        };
        // More devices narrow the interval, and the estimate from them will itself be off by a standard error or so.
        let (more, with) = (self.case.more_devices(), |devices| self.figures.low(devices, SAFE_SIDE + 1.0));
        let hope = with(more[more.len() / 2]);
        let design = if hope > low { self.design(first, hope) } else { Err(reason.clone()) }.map_err(|_| reason)?;
        let (code, step) = parts(&design);
        let will_do = |&devices: &usize| self.request(with(devices), Some(step)).is_met_by(&code, step);
        let needed = more.iter().copied().find(will_do).unwrap_or(more[more.len() / 2]);
        let devices = counted(self.case.devices.len(), "chip");
        let reason = format!("{devices} cannot rule out an own share of {low:.2}, which is too little at this drift");
        Ok(Judgement::of(self.tried(&design, with(needed))?, Some(needed), reason))
    }

    /// The judgement of `design` on the figures of its own rings.
    fn confirm(&self, design: &DitherDesign) -> Result<Judgement, String> {
        let ((code, step), low) = (parts(design), self.figures.own_share_low.unwrap_or(0.0));
        let figures = format!("an own share of at least {low:.2} and a drift of up to {:.3}", self.drift);
        let unfit = || format!("{} suits the first rings, but all that it takes have {figures}", design.name);
        let design = self.request(low, Some(step)).judge(&code).ok_or_else(unfit)?;
        let reason = format!("the rings have {figures}; the strength is Arimoto's bound for a normal independent part");
        Ok(Judgement::of(self.tried(&design, low)?, None, reason))
    }

    fn request(&self, own_share: f64, step: Option<Step>) -> DitherRequest {
        DitherRequest {
            drift: self.designed,
            own_share: own_share.max(LEAST_SHARE),
            key_bits: self.case.goal.key_bits,
            failure: self.case.goal.failure,
            decoder: Decoder::default(),
            step,
            rings: self.rings.all.len(),
            group: self.rings.group,
        }
    }

    /// `first` if it will do at `own_share`, or else the shortest construction that does.
    fn design(&self, first: &Construction, own_share: f64) -> Result<DitherDesign, String> {
        // A step that is chosen here relies on no more than the default steps do.
        let step = self.case.settings.step;
        let request = self.request(if step.is_some() { own_share } else { own_share.min(OWN_SHARE) }, step);
        let found = request.judge(first).map_or_else(|| search(&request).map(|mut found| found.remove(0)), Ok);
        found.map_err(|impossible| {
            let (rings, drift) = (request.rings, request.drift);
            let more = if rings < dither::rings(HARDY_BITS, request.group) {
                "; more rings allow a hardier construction"
            } else {
                ""
            };
            format!(
                "with {rings} rings, an own share of {own_share:.2} and a drift of {:.3}, or {drift:.3} with the \
                 margin of --drift-margin, {impossible}{more}",
                self.drift
            )
        })
    }

    /// The choice of `design`, if it passes its trial.
    fn tried(&self, design: &DitherDesign, own_share: f64) -> Result<Choice, String> {
        let (Case { devices, counts, settings, .. }, (code, step)) = (*self.case, parts(design));
        let (group, skip) = (self.rings.group, settings.skip);
        let (calibration, mut plan) = (settings.means.as_ref(), Plan::new(code.clone(), Extraction::Dither(step)));
        plan.calibration = calibration.map(Calibration::digest);
        let trial = Bench { devices, counts, calibration, group: Some(group), skipped: skip, start: 0 }
            .run(&plan)
            .map_err(|cause| format!("{} suits the figures, but {cause}", design.name))?;
        let (dithered, design_drift) = (Dithered { code: &code, step, group }, self.designed);
        let key_strength = dithered.key_strength(own_share);
        Ok(Choice {
            code: design.name.clone(),
            n: design.n,
            options: self.case.options(design.options.clone(), Some(group), skip),
            extraction: Method::Dither,
            debias: false,
            skip,
            step: Some(design.step),
            p: dithered.error_rate(self.drift),
            design_p: dithered.error_rate(design_drift),
            drift: Some(self.drift),
            design_drift: Some(design_drift),
            bound: design.bound,
            key_strength,
            key_strength_low: key_strength,
            forgery_bits: dithered.forgery_bits(own_share) as usize,
            trial,
        })
    }
}

fn parts(design: &DitherDesign) -> (Construction, Step) {
    let step = Step::from_value(design.step).expect("a design's step is one");
    (design.name.parse().expect("a design's name parses"), step)
}
