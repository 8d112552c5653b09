//! Several reproductions at once. Nearly all of a demonstration's time goes to simulating the key core.

use super::{Demo, Outcome, Trial, PROGRESS_CYCLES};
use crate::bench::Bench;
use crate::engine::{self, gauge, Inputs, Run};
use crate::sampler::Answer;
use crate::stream::Stalls;
use pufkey_hdl::key_core::{KeyCore, Operation};
use std::sync::mpsc::{channel, Sender};
use std::thread;

impl Demo {
    /// What [`reproduce`](Self::reproduce) gives for each trial in turn, but each on a thread and a core of its own, as
    /// after a power-up. The demonstration's own core is left as it was, and a waveform shows only the sampler.
    ///
    /// # Panics
    /// If nothing has been enrolled.
    pub fn reproduce_all(&mut self, trials: &[Trial]) -> Vec<Outcome> {
        let (ran, progress) = channel();
        let helper = &self.helper.clone();
        thread::scope(|scope| {
            let mut running = Vec::new();
            for trial in trials {
                let (answer, sampler_cycles) = self.measure_in(trial);
                let circuit = &self.core.circuit;
                let core = KeyCore::with(circuit.code(), self.decoder, circuit.options()).expect("it was built before");
                let ran = ran.clone();
                running.push(scope.spawn(move || (reproduce(core, &answer, helper, &ran), answer, sampler_cycles)));
            }
            drop(ran);
            progress.iter().for_each(|cycles| self.watcher.advance(cycles));
            let ended = running.into_iter().map(|thread| thread.join().expect("a reproduction ends"));
            ended.map(|((run, drift), answer, cycles)| self.outcome(run, drift, answer, cycles)).collect()
        })
    }
}

/// Resets `core` and runs a reproduction, telling `ran` of its cycles every few thousand. Also reads the gauge.
fn reproduce(core: KeyCore, answer: &Answer, helper: &[u8], ran: &Sender<u64>) -> (Run, Option<u8>) {
    let mut core = Bench::new(core);
    engine::reset(&mut core);
    let inputs = Inputs { response: &answer.response, noise: &answer.noise, data: helper };
    let mut cycles = 0_u64;
    let run = engine::run_counts(&mut core, Operation::Reproduce, &answer.ring_counts, inputs, Stalls::NONE, |_| {
        cycles += 1;
        if cycles.is_multiple_of(PROGRESS_CYCLES) {
            // Without a listener there is only no progress to show.
            let _ = ran.send(PROGRESS_CYCLES);
        }
    });
    (run, gauge(&core.circuit))
}
