//! What the demonstration prints: a line as each step ends, and at last all of it as JSON.

use crate::failure::{Failure, Outcome};
use crate::output::{self, print, Output};
use indicatif::ProgressBar;
use pufkey_bsp::description::Description;
use pufkey_lab::files::printable;
use pufkey_lab::rates::dither::{Dithered, DRIFT, OWN_SHARE};
use pufkey_lab::survey;
use pufkey_model::{Construction, Decoder, Extraction, Key};
use pufkey_sim::demo::{Demo, Outcome as Run, Sealed, Trial, Unsealed, CONTEXT};
use pufkey_sim::silicon::Conditions;
use serde_json::{json, Value};
use std::path::Path;

/// The circuit, and where its counts come from.
pub(super) struct Setup {
    pub code: Construction,
    pub decoder: Decoder,
    pub extraction: Extraction,
    pub seed: u64,
    pub board: Option<Description>,
    /// The file of a measured chip, and its samples.
    pub measured: Option<(String, usize)>,
    /// Whether simulated rings have a position.
    pub is_placed: bool,
}

pub(super) struct Report {
    output: Output,
    bar: ProgressBar,
    setup: Setup,
    fields: Value,
    reproductions: Vec<Value>,
}

/// A line of the table. What is not given stays blank.
#[derive(Default)]
struct Row<'a> {
    step: &'a str,
    drift: String,
    gauge: String,
    errors: String,
    ring_cycles: String,
    core_cycles: String,
    result: String,
}

impl<'a> Row<'a> {
    fn of(step: &'a str, outcome: &Run, result: String) -> Self {
        let (ring_cycles, core_cycles) = (outcome.sampler_cycles.to_string(), outcome.core_cycles.to_string());
        Self { step, ring_cycles, core_cycles, result, ..Self::default() }
    }
}

impl Report {
    /// Prints the heading.
    pub(super) fn start(output: Output, bar: ProgressBar, demo: &Demo, setup: Setup) -> Outcome<Self> {
        let Setup { code, decoder, extraction, .. } = &setup;
        let (name, n, rings, mhz) = (code.name(), code.n(), demo.rings(), demo.clock_hz() as f64 / 1e6);
        let fields = json!({
            "code": name,
            "decoder": decoder.to_string(),
            "extract": extraction.name(),
            "step": extraction.step().map(|step| step.value()),
            "board": setup.board.as_ref().map(|board| &board.name),
            "seed": setup.seed,
            "samples": setup.measured.as_ref().map(|(_, samples)| samples),
            "rings": rings,
            "clock_mhz": mhz,
        });
        let source = match &setup.measured {
            Some((file, _)) => format!("Measured chip {file}"),
            None => format!("Simulated chip {}", setup.seed),
        };
        let board = setup.board.as_ref().map_or(String::new(), |board| format!(", as on the {}", board.title));
        let bits = extraction.step().map_or("bits".into(), |step| format!("bits by dither at step {step}"));
        let decoding = code.polar().map_or(format!("the {decoder} decoder"), |_| "soft decisions".into());
        let joint = if board.is_empty() { ' ' } else { '\n' };
        let title = format!("{source}{board}:{joint}{rings} rings, {n} {bits}, {name} with {decoding}, {mhz} MHz");
        let report = Self { output, bar, setup, fields, reproductions: Vec::new() };
        let header = report.line(Row {
            step: "step",
            drift: "drift".into(),
            gauge: "gauge".into(),
            errors: "bit errors".into(),
            ring_cycles: "ring cycles".into(),
            core_cycles: "core cycles".into(),
            result: "result".into(),
        });
        report.say(format!("{title}\n\n{header}"))?;
        Ok(report)
    }

    /// The failure of a refused enrolment.
    pub(super) fn refusal(&self, enrolment: &Run) -> Failure {
        self.bar.finish_and_clear();
        let cause = enrolment.cause.expect("a refusal has a cause");
        let fields = json!({ "key": null, "cause": cause.name() });
        let remedy = if self.setup.measured.is_some() { cause.advice() } else { "try another --seed, with no --fault" };
        let refusal = Failure::refused(format!("the circuit refused to enrol the chip: {cause}; {remedy}"));
        self.output.result(&fields, "").err().unwrap_or(refusal)
    }

    pub(super) fn enrolment(&mut self, outcome: &Run, key: &Key) -> Outcome {
        self.fields["id"] = json!(hex::encode(key.id()));
        let key = hex::encode(key.as_slice());
        self.fields["key"] = json!(key);
        self.fields["sampler_cycles"] = json!(outcome.sampler_cycles);
        self.fields["core_cycles"] = json!(outcome.core_cycles);
        self.say(self.line(Row::of("enrolment", outcome, format!("key {key}"))))
    }

    pub(super) fn reproduction(&mut self, trial: &Trial, outcome: &Run, enrolment: &Run) -> Outcome {
        let Run { key, errors, sampler_cycles, core_cycles, counts, .. } = outcome;
        let result = match key {
            Some(_) if *key == enrolment.key => format!("same key, {errors} errors corrected"),
            Some(_) => "WRONG KEY".into(),
            None => "refused".into(),
        };
        let drift = survey::drift(&enrolment.counts, counts).filter(|_| !trial.other_chip);
        let gauge = outcome.drift.map(|hundredths| f64::from(hundredths) / 100.0);
        self.reproductions.push(json!({
            "name": trial.name,
            "same_chip": !trial.other_chip,
            "drift": drift,
            "gauge": gauge,
            "errors": errors,
            "sampler_cycles": sampler_cycles,
            "core_cycles": core_cycles,
            "key": key.as_ref().map(|key| hex::encode(key.as_slice())),
        }));
        let [drift, gauge] = [drift, gauge].map(|drift| drift.map_or(String::new(), |drift| format!("{drift:.2}")));
        let errors = format!("{errors} ({:.1}%)", 100.0 * *errors as f64 / self.setup.code.n() as f64);
        self.say(self.line(Row { drift, gauge, errors, ..Row::of(trial.name, outcome, result) }))
    }

    pub(super) fn sealed(&mut self, Sealed { derived, wrapped, cycles, .. }: &Sealed) -> Outcome {
        let (derived, wrapped) = (hex::encode(derived), hex::encode(wrapped));
        self.fields["services"] =
            json!({ "context": CONTEXT, "derived": derived, "wrapped": wrapped, "cycles": cycles });
        let result = format!("derived {}…, wrapped {}…", &derived[..8], &wrapped[..8]);
        self.say(self.line(Row { step: "  derive, wrap", core_cycles: cycles.to_string(), result, ..Row::default() }))
    }

    /// The services after the last reproduction.
    pub(super) fn unsealed(&mut self, result: Unsealed, cycles: u64) -> Outcome {
        let last = self.reproductions.last_mut().expect("there was a reproduction");
        last["services"] = json!({ "unwrapped": result == Unsealed::Same, "cycles": cycles });
        let result = match result {
            Unsealed::Same => "same keys",
            Unsealed::Refused => "refused",
            Unsealed::Wrong => "WRONG KEYS",
        };
        let (core_cycles, result) = (cycles.to_string(), result.into());
        self.say(self.line(Row { step: "  derive, unwrap", core_cycles, result, ..Row::default() }))
    }

    /// Prints what the run does and does not show.
    pub(super) fn finish(mut self, waveform: Option<&Path>) -> Outcome {
        self.bar.finish_and_clear();
        let rings = match (&self.setup.measured, self.setup.is_placed) {
            (Some(_), _) if self.setup.code.polar().is_some() => "The counts are the file's.",
            (Some(_), _) => "The counts are the file's; the enrolment's noise is simulated.",
            (None, true) => "The rings are a model of Spartan-3E chips: no supported FPGA has been measured.",
            (None, false) => "The rings have no position, so their signs are better than real ones.",
        };
        let legend = self.setup.code.polar().map_or("", |_| {
            "\nDrift is how far the rings have moved since enrolment, over their spread. The gauge is the circuit's own \
             estimate of it."
        });
        let mut text = format!("{legend}\nThe circuits were simulated cycle by cycle. {rings}\n{}", self.assurance());
        if let Some(path) = waveform {
            text += &format!("\nWaveform: {}", printable(path.display()));
        }
        self.fields["reproductions"] = json!(self.reproductions);
        self.output.result(&self.fields, text)
    }

    /// What is known of the key's strength and of its failures.
    fn assurance(&mut self) -> String {
        let Some(step) = self.setup.extraction.step() else {
            return "A key from the signs of real rings has no known strength: see `pufkey demo --code polar-128`."
                .into();
        };
        let dithered = Dithered::new(&self.setup.code, step);
        let strength = (dithered.strength(OWN_SHARE) as usize).min(8 * self.setup.code.key_bytes());
        let corner = Conditions::CORNER_DRIFT;
        let [usual, harsh] = [DRIFT, corner].map(|drift| dithered.bound(self.setup.decoder, drift).total.min(1.0));
        self.fields["strength"] = json!(strength);
        format!(
            "The key has {strength} bits of strength if at least {OWN_SHARE} of the rings' spread is independent from ring \
             to ring.\nUnder normal drift it fails with a chance of at most {usual:.1e} at {DRIFT}, and {harsh:.1e} at \
             the {corner:.2} of 85 °C and 10 years."
        )
    }

    fn line(&self, Row { step, drift, gauge, errors, ring_cycles, core_cycles, result }: Row) -> String {
        let drift = if self.setup.extraction == Extraction::Sign { String::new() } else { format!("{drift:>6} ") };
        let gauge = self.setup.code.polar().map_or(String::new(), |_| format!("{gauge:>6} "));
        format!("{step:<21}{drift}{gauge}{errors:>12}{ring_cycles:>13}{core_cycles:>13}  {result}")
    }

    /// Beside JSON the lines are progress.
    fn say(&self, text: String) -> Outcome {
        self.bar.suspend(|| {
            if self.output.json {
                output::tell(text);
                return Ok(());
            }
            print(text)
        })
    }
}
