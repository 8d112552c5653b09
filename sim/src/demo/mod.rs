//! The demonstration: simulated chips, from their rings to the key, cycle by cycle.
//!
//! The sampler runs first and the key core then takes what it gave, so that neither is simulated while it only waits.
//! The [virtual board](crate::board) runs the two wired together.

mod parallel;
mod services;
mod trial;
mod waveform;

pub use services::{Sealed, Unsealed, CONTEXT};
pub use trial::Trial;

use crate::bench::Bench;
use crate::engine::{self, gauge, Inputs};
use crate::sampler::{ask, Answer};
use crate::silicon::{Conditions, Silicon};
use crate::stream::Stalls;
use pufkey_bsp::board::{Design, CLOCK_HZ};
use pufkey_hdl::key_core::{KeyCore, KeyRelease, Operation, Options};
use pufkey_hdl::sampler::geometry::GROUP;
use pufkey_hdl::sampler::{self, Feed, RawCounts, Request, Sampler};
use pufkey_hdl::NoCircuit;
use pufkey_model::dither::Phases;
use pufkey_model::health::Cause;
use pufkey_model::{bits, Construction, Decoder, Extraction, Helper, Key};
use waveform::Waveform;

/// The cycles between two reports of progress.
const PROGRESS_CYCLES: u64 = 4096;

/// What the circuit did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The key at the core's port, if it is valid.
    pub key: Option<Key>,
    /// The bits in which the response differs from the enrolled one. The core does not tell them.
    pub errors: usize,
    /// The cycles in which the rings were measured.
    pub sampler_cycles: u64,
    /// The cycles of the core, its wipe included.
    pub core_cycles: u64,
    /// Why the core refused an enrolment.
    pub cause: Option<Cause>,
    /// The counts that the core was given, if any.
    pub counts: Vec<u16>,
    /// What the core's gauge shows after a polar reproduction that gave the key, in hundredths.
    pub drift: Option<u8>,
}

/// A sampler, a key core, and the chip that they are on.
pub struct Demo {
    sampler: Bench<Sampler>,
    core: Bench<KeyCore>,
    decoder: Decoder,
    clock_hz: u64,
    silicon: Silicon,
    other_chip: Silicon,
    enrolled: Vec<u8>,
    helper: Vec<u8>,
    watcher: Watcher,
}

/// Sees every cycle of either circuit.
struct Watcher {
    cycles: u64,
    waveform: Option<Waveform>,
    progress: Box<dyn FnMut(u64)>,
}

impl Watcher {
    fn see(&mut self, sampler: &Sampler, core: &KeyCore) {
        if let Some(waveform) = &mut self.waveform {
            waveform.record(sampler, core);
        }
        self.advance(1);
    }

    fn advance(&mut self, cycles: u64) {
        self.cycles += cycles;
        if self.cycles % PROGRESS_CYCLES < cycles {
            (self.progress)(self.cycles);
        }
    }
}

impl Demo {
    /// Chip number `seed` at the board's clock, fresh from reset. It takes signs, from rings that have no position.
    pub fn new(code: &Construction, decoder: Decoder, seed: u64) -> Result<Self, NoCircuit> {
        let core = KeyCore::new(code, decoder, KeyRelease::Never)?;
        let sampler = Sampler::new(code.n(), sampler::window(CLOCK_HZ), RawCounts::Hidden);
        let chips = [seed, seed.wrapping_add(1)].map(|chip| Silicon::new(chip, CLOCK_HZ));
        Ok(Self::of(sampler, core, decoder, CLOCK_HZ, chips))
    }

    /// The sampler and the key core of `design` on `silicon`. The other chip is the simulated one of that number.
    pub fn of_design(design: &Design, silicon: Silicon, other_chip: u64) -> Result<Self, NoCircuit> {
        let Design { code, decoder, extraction, services, clock_hz, .. } = design;
        let options = Options { extraction: *extraction, test_counts: true, services: *services, ..Options::default() };
        let core = KeyCore::with(code, *decoder, options)?;
        let sampler = Sampler::with(code.n(), design.window(), RawCounts::Hidden, Feed::tested(*extraction));
        Ok(Self::of(sampler, core, *decoder, *clock_hz, [silicon, Silicon::for_design(design, other_chip)]))
    }

    fn of(
        sampler: Sampler,
        core: KeyCore,
        decoder: Decoder,
        clock_hz: u64,
        [silicon, other_chip]: [Silicon; 2],
    ) -> Self {
        let (sampler, mut core) = (Bench::new(sampler), Bench::new(core));
        engine::reset(&mut core);
        let watcher = Watcher { cycles: 0, waveform: None, progress: Box::new(drop) };
        let (enrolled, helper) = (Vec::new(), Vec::new());
        Self { sampler, core, decoder, clock_hz, silicon, other_chip, enrolled, helper, watcher }
    }

    /// The reproductions that suit the chip and the extraction.
    pub fn trials(&self) -> Vec<Trial> {
        match (self.silicon.samples(), self.core.circuit.options().extraction) {
            (Some(samples), _) => Trial::measured(samples),
            (None, Extraction::Sign) => Trial::all().into(),
            (None, _) if self.core.circuit.code().polar().is_some() => Trial::polar().into(),
            (None, Extraction::Dither(_)) => Trial::dithered().into(),
        }
    }

    /// The system clock.
    pub fn clock_hz(&self) -> u64 {
        self.clock_hz
    }

    /// The rings that are measured.
    pub fn rings(&self) -> usize {
        self.sampler.circuit.ring_count()
    }

    /// The cycles of an enrolment and `reproductions` reproductions.
    pub fn cycles(&self, reproductions: usize) -> u64 {
        let both = |request, operation| self.sampler.circuit.cycles(request) + self.core.circuit.cycles(operation);
        both(self.enrolment_request(), Operation::Enroll)
            + reproductions as u64 * both(Request::Response, Operation::Reproduce)
    }

    /// Tells `progress` the cycles so far, every few thousand.
    pub fn report_to(&mut self, progress: impl FnMut(u64) + 'static) {
        self.watcher.progress = Box::new(progress);
    }

    /// Records a waveform from now on.
    pub fn start_waveform(&mut self) {
        self.watcher.waveform = Some(Waveform::new(&self.sampler.circuit, &self.core.circuit, self.clock_hz));
    }

    /// Ends the recording, if there is one, and returns it as a VCD file.
    pub fn finish_waveform(&mut self) -> Option<Vec<u8>> {
        self.watcher.waveform.take().map(Waveform::finish)
    }

    /// Enrols the chip in a quiet room, and keeps the helper data.
    pub fn enroll(&mut self) -> Outcome {
        let mut silicon = self.silicon.clone();
        silicon.conditions = Conditions::default();
        let (answer, sampler_cycles) = self.measure(self.enrolment_request(), &mut silicon);
        self.silicon = silicon;
        let run = self.operate(Operation::Enroll, &answer, &[]);
        self.helper = run.data.to_vec();
        self.enrolled = self.response(&answer);
        let cause = Cause::from_number(self.core.circuit.cause.val().to_u8());
        Outcome { cause, ..self.outcome(run, None, answer, sampler_cycles) }
    }

    /// A core that draws no codeword takes no noise.
    fn enrolment_request(&self) -> Request {
        if self.core.circuit.noise_bytes() == 0 {
            Request::Response
        } else {
            Request::Enrolment
        }
    }

    /// Reproduces the key from the helper data.
    ///
    /// # Panics
    /// If nothing has been enrolled.
    pub fn reproduce(&mut self, trial: &Trial) -> Outcome {
        let (answer, sampler_cycles) = self.measure_in(trial);
        let run = self.operate(Operation::Reproduce, &answer, &self.helper.clone());
        self.outcome(run, gauge(&self.core.circuit), answer, sampler_cycles)
    }

    /// The sampler's answer for a reproduction, and its cycles.
    fn measure_in(&mut self, trial: &Trial) -> (Answer, u64) {
        assert!(!self.helper.is_empty(), "there is no helper data");
        let mut silicon = if trial.other_chip { &self.other_chip } else { &self.silicon }.clone();
        silicon.conditions = trial.conditions;
        trial.fault.into_iter().for_each(|fault| silicon.inject(fault));
        trial.sample.into_iter().for_each(|sample| silicon.select_sample(sample));
        let measured = self.measure(Request::Response, &mut silicon);
        // The chip's noise goes on from here, but not the trial's fault.
        if !trial.other_chip && trial.fault.is_none() {
            self.silicon = silicon;
        }
        measured
    }

    fn outcome(&self, run: engine::Run, drift: Option<u8>, answer: Answer, sampler_cycles: u64) -> Outcome {
        let errors = bits::distance(&self.response(&answer), &self.enrolled);
        let counts = answer.ring_counts;
        Outcome { key: run.key, errors, sampler_cycles, core_cycles: run.cycles, cause: None, counts, drift }
    }

    /// The response before correction, only to count its errors. With dither it never leaves the core, so the model
    /// works it out from the same counts.
    fn response(&self, answer: &Answer) -> Vec<u8> {
        let (code, extraction) = (self.core.circuit.code(), self.core.circuit.options().extraction);
        let helper = Helper::from_circuit(code.clone(), extraction, &self.helper).expect("the helper data is whole");
        match helper.dither() {
            Some(dither) => {
                Phases::of(&answer.ring_counts, code.n(), GROUP, dither.step).response(&dither.bits).to_vec()
            }
            None => answer.response.clone(),
        }
    }

    /// Runs the sampler, and returns its answer and the cycles until it was idle again.
    fn measure(&mut self, request: Request, silicon: &mut Silicon) -> (Answer, u64) {
        let start = self.sampler.cycles();
        self.watcher.see(&self.sampler.circuit, &self.core.circuit);
        let answer = ask(&mut self.sampler, request, Stalls::NONE, |sampler| {
            silicon.step(sampler);
            if !sampler.command.ready.val() {
                self.watcher.see(sampler, &self.core.circuit);
            }
        });
        (answer, self.sampler.cycles() - start)
    }

    fn operate(&mut self, operation: Operation, answer: &Answer, data: &[u8]) -> engine::Run {
        let inputs = Inputs { response: &answer.response, noise: &answer.noise, data };
        let mut see = |core: &KeyCore| self.watcher.see(&self.sampler.circuit, core);
        let run = engine::run_counts(&mut self.core, operation, &answer.ring_counts, inputs, Stalls::NONE, &mut see);
        // The cycle in which `done` is high.
        self.core.tick_with(see);
        run
    }
}
