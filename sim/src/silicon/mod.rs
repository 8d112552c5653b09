//! Simulated silicon: the ring oscillators behind a sampler.

mod pulses;
mod variation;

pub use pulses::pulse;
pub use variation::{Conditions, Process};

use pufkey_hdl::sampler::geometry::{Batch, GROUP, LANES, MAX_COLUMNS, SLOTS};
use pufkey_hdl::sampler::Sampler;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Every ring that a sampler can select.
const RINGS: usize = MAX_COLUMNS * SLOTS * GROUP;

/// What a seed is drawn for. Each purpose has a random stream of its own.
enum Purpose {
    Pattern,
    Chip,
    Noise,
}

fn generator(purpose: Purpose, seed: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(purpose as u64);
    rng
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

#[derive(Clone)]
struct Ring {
    hz: f64,
    heat: f64,
    ageing: f64,
}

/// A running ring.
#[derive(Clone, Copy)]
struct Oscillation {
    periods_per_cycle: f64,
    /// The periods since the last falling edge.
    phase: f64,
}

/// The rings of one chip. Call [`step`](Self::step) after every clock edge of its sampler.
#[derive(Clone)]
pub struct Silicon {
    /// What the chip is exposed to, from the next window on.
    pub conditions: Conditions,
    process: Process,
    clock_hz: f64,
    rings: Vec<Ring>,
    noise: ChaCha8Rng,
    running: Option<[Oscillation; LANES]>,
}

impl Silicon {
    /// Chip number `chip` of the default process, beside a system clock of `clock_hz`.
    pub fn new(chip: u64, clock_hz: u64) -> Self {
        Self::of_process(Process::default(), chip, clock_hz)
    }

    /// As [`new`](Self::new), of any process.
    pub fn of_process(process: Process, chip: u64, clock_hz: u64) -> Self {
        let (mut shared, mut own) = (generator(Purpose::Pattern, 0), generator(Purpose::Chip, chip));
        let die_hz = process.mean_hz * (1.0 + process.die * normal(&mut own));
        let mut pattern = normal(&mut shared);
        let ring = |_| {
            pattern = process.smoothness * pattern + (1.0 - process.smoothness.powi(2)).sqrt() * normal(&mut shared);
            Ring {
                hz: die_hz * (1.0 + process.pattern * pattern + process.ring * normal(&mut own)),
                heat: process.heat + process.heat_spread * normal(&mut own),
                ageing: process.ageing + process.ageing_spread * normal(&mut own),
            }
        };
        Self {
            conditions: Conditions::default(),
            process,
            clock_hz: clock_hz as f64,
            rings: (0..RINGS).map(ring).collect(),
            noise: generator(Purpose::Noise, chip),
            running: None,
        }
    }

    /// Starts another history of noise. Without this a chip's noise follows from its number.
    pub fn reseed_noise(&mut self, seed: u64) {
        self.noise = generator(Purpose::Noise, seed);
    }

    /// Breaks `rings`, so that they never oscillate.
    pub fn stick(&mut self, rings: impl IntoIterator<Item = usize>) {
        rings.into_iter().for_each(|ring| self.rings[ring].hz = 0.0);
    }

    /// The frequency of `ring` under the present conditions, without noise.
    pub fn frequency(&self, ring: usize) -> f64 {
        let (Ring { hz, heat, ageing }, Conditions { celsius, years, .. }) = (&self.rings[ring], self.conditions);
        hz * (1.0 - heat * (celsius - 25.0)) * (1.0 - ageing * years.powf(1.0 / 6.0))
    }

    /// The frequencies of a batch during one window, with fresh noise.
    pub fn draw(&mut self, batch: Batch) -> [f64; LANES] {
        let common = self.process.common_noise * normal(&mut self.noise);
        let spread = self.process.noise.hypot(self.conditions.extra_noise);
        std::array::from_fn(|lane| {
            self.frequency(batch.0 * LANES + lane) * (1.0 + common + spread * normal(&mut self.noise))
        })
    }

    /// Lets one system cycle pass, and clocks the sampler's own counters with each ring edge that falls in it.
    ///
    /// The rings are left low, so whatever drives the sampler's `rings` port must hold it at zero.
    pub fn step(&mut self, sampler: &mut Sampler) {
        if !sampler.run.val() {
            self.running = None;
            return;
        }
        let mut rings = self.running.unwrap_or_else(|| {
            let frequencies = self.draw(Batch::selected(sampler.select.val().index()));
            // A ring starts from rest, so its first falling edge comes after half a period.
            frequencies.map(|hz| Oscillation { periods_per_cycle: hz / self.clock_hz, phase: 0.5 })
        });
        for (ring, counter) in rings.iter_mut().zip(&mut sampler.counters) {
            ring.phase += ring.periods_per_cycle;
            pulse(counter, ring.phase as usize);
            ring.phase = ring.phase.fract();
        }
        self.running = Some(rings);
    }
}
