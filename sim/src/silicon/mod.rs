//! Simulated silicon: the ring oscillators behind a sampler.
//!
//! A chip is [placed](Silicon::placed) on a die, [replayed](Silicon::replaying) from measurements, or drawn from a
//! [`Process`] without positions. Any of them can be heated, aged, run on another [supply](Silicon::set_supply) or
//! [build](Silicon::set_build), and [broken](Silicon::inject). Its rings can also move together: by
//! [batch](Silicon::set_ripple), by [lane](Silicon::set_lane_shift), or along a [ramp](Silicon::set_ramp).

mod fault;
mod pulses;
mod replay;
mod shifts;
mod surface;
mod together;
mod variation;

pub use fault::{BadFault, Fault};
pub use pulses::pulse;
pub use replay::BadReplay;
pub use surface::{INDEPENDENT, SHARED, SMOOTH};
pub use variation::{Conditions, Process};

use pufkey_bsp::board::Design;
use pufkey_bsp::description::Description;
use pufkey_bsp::device::Device;
use pufkey_bsp::rings::Layout;
use pufkey_hdl::sampler::geometry::{Batch, GROUP, LANES, MAX_COLUMNS, SLOTS};
use pufkey_hdl::sampler::{Sampler, COUNT_BITS};
use pufkey_model::Extraction;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use replay::Replay;
use surface::Surface;
use together::Together;

/// Every ring that a sampler can select.
const RINGS: usize = MAX_COLUMNS * SLOTS * GROUP;

/// What a seed is drawn for. Each purpose has a random stream of its own.
enum Purpose {
    Pattern,
    Chip,
    Noise,
    Smooth,
    Supply,
    Build,
    /// The first of the streams for the ring sets from 1 on.
    RingSets,
    /// It lies beyond the stream of any ring set.
    Lanes = 1 << 16,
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
    /// The factors by which the present supply and build change its frequency.
    supply: f64,
    build: f64,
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
    chip: u64,
    process: Process,
    clock_hz: f64,
    rings: Vec<Ring>,
    noise: ChaCha8Rng,
    running: Option<[Oscillation; LANES]>,
    replay: Option<Replay>,
    faults: Vec<Fault>,
    together: Together,
}

impl Silicon {
    /// Chip number `chip` of the default process, beside a system clock of `clock_hz`.
    ///
    /// Its rings have no position, so their signs are better than those of real ones. Stored keys depend on every
    /// number that is drawn here.
    pub fn new(chip: u64, clock_hz: u64) -> Self {
        Self::of_process(Process::default(), chip, clock_hz)
    }

    /// As [`new`](Self::new), of any process.
    pub fn of_process(process: Process, chip: u64, clock_hz: u64) -> Self {
        Self::of_ring_set(process, chip, 0, clock_hz)
    }

    fn of_ring_set(process: Process, chip: u64, set: usize, clock_hz: u64) -> Self {
        let (mut shared, mut own) = (generator(Purpose::Pattern, 0), generator(Purpose::Chip, chip));
        let die_hz = process.mean_hz * (1.0 + process.die * normal(&mut own));
        if set > 0 {
            own.set_stream(Purpose::RingSets as u64 + set as u64);
        }
        let mut pattern = normal(&mut shared);
        let ring = |_| {
            pattern = process.smoothness * pattern + (1.0 - process.smoothness.powi(2)).sqrt() * normal(&mut shared);
            Ring {
                hz: die_hz * (1.0 + process.pattern * pattern + process.ring * normal(&mut own)),
                heat: process.heat + process.heat_spread * normal(&mut own),
                ageing: process.ageing + process.ageing_spread * normal(&mut own),
                supply: 1.0,
                build: 1.0,
            }
        };
        Self {
            conditions: Conditions::default(),
            chip,
            process,
            clock_hz: clock_hz as f64,
            rings: (0..RINGS).map(ring).collect(),
            noise: generator(Purpose::Noise, chip),
            running: None,
            replay: None,
            faults: Vec::new(),
            together: Together::default(),
        }
    }

    /// Chip number `chip` of `device`, whose rings lie where its [`Layout`] puts them.
    ///
    /// A ring's frequency has a [`SHARED`], a [`SMOOTH`] and an [`INDEPENDENT`] part. The mean is that of the typical
    /// corner, and all else is as in the default [`Process`].
    pub fn placed(device: Device, chip: u64, clock_hz: u64) -> Self {
        Self::placed_in_set(device, 0, chip, clock_hz)
    }

    /// The rings of another set share the chip's mean and its smooth part with those of set 0, and nothing else.
    fn placed_in_set(device: Device, set: usize, chip: u64, clock_hz: u64) -> Self {
        let process =
            Process { mean_hz: device.ring_hz().typical, ring: INDEPENDENT, pattern: 0.0, ..Process::default() };
        let mut silicon = Self::of_ring_set(process, chip, set, clock_hz);
        let mut rng = generator(Purpose::Smooth, chip);
        let surfaces = [Surface::shared(device.die()), Surface::smooth(device.die(), || normal(&mut rng))];
        let layout = Layout::in_set(device, Layout::max_bits_in(device, set), set).expect("the longest response fits");
        for (number, ring) in silicon.rings.iter_mut().enumerate().take(layout.rings()) {
            let place = layout.position(number);
            ring.hz *= 1.0 + surfaces.iter().map(|surface| surface.at(place)).sum::<f64>();
        }
        silicon.rings[layout.rings()..].iter_mut().for_each(|ring| ring.hz = 0.0);
        silicon
    }

    /// Chip number `chip` for `design`, at its clock. It is [`placed`](Self::placed), but for a build that takes signs
    /// from the Alchitry Cu's ring set 0: that gets [`new`](Self::new), so that its stored keys hold.
    pub fn for_design(design: &Design, chip: u64) -> Self {
        match Self::is_placed_for(design) {
            true => Self::placed_in_set(design.layout.device(), design.layout.set(), chip, design.clock_hz),
            false => Self::new(chip, design.clock_hz),
        }
    }

    /// Whether the rings of [`for_design`](Self::for_design) have a position.
    pub fn is_placed_for(design: &Design) -> bool {
        design.extraction != Extraction::Sign
            || design.layout.set() > 0
            || design.board.name != Description::default().name
    }

    /// A measured chip for `design`, at its clock. Each sample lists counts or frequencies in the order of measurement.
    ///
    /// Each request to the sampler takes the next sample, round and round, with no noise added. Only where a request
    /// counts a ring again, as for an enrolment's noise, is jitter simulated. So are any [`Conditions`].
    ///
    /// Counts from a board of this design come back exactly. Any other unit is scaled to the device's typical ring.
    pub fn replaying<'a>(design: &Design, samples: impl IntoIterator<Item = &'a [f64]>) -> Result<Self, BadReplay> {
        let (layout, hz_per_count) = (design.layout, design.clock_hz as f64 / design.window() as f64);
        let samples = Vec::from_iter(samples);
        let replay = Replay::new(&samples, layout.rings(), layout.device().ring_hz().typical, hz_per_count)?;
        Ok(Self { replay: Some(replay), ..Self::new(0, design.clock_hz) })
    }

    /// The samples of a measured chip; none for a simulated one.
    pub fn samples(&self) -> Option<usize> {
        self.replay.as_ref().map(Replay::samples)
    }

    /// Has a measured chip go on from this sample, counted from zero and round again.
    pub fn select_sample(&mut self, sample: usize) {
        self.replay.iter_mut().for_each(|replay| replay.select(sample));
    }

    /// Has a measured chip go on to its next sample, if this one has been used.
    pub(crate) fn end_measurement(&mut self) {
        self.replay.iter_mut().for_each(Replay::move_on);
    }

    /// Starts another history of noise. Without this a chip's noise follows from its number.
    pub fn reseed_noise(&mut self, seed: u64) {
        self.noise = generator(Purpose::Noise, seed);
    }

    /// Breaks `rings`, so that they never oscillate.
    #[doc(hidden)]
    pub fn stick(&mut self, rings: impl IntoIterator<Item = usize>) {
        self.faults.extend(rings.into_iter().map(Fault::DeadRing));
    }

    /// Gives the chip a fault, from the next window on.
    pub fn inject(&mut self, fault: Fault) {
        self.faults.push(fault);
    }

    /// The frequency that is counted for `ring` under the present conditions and faults, without noise.
    pub fn frequency(&self, ring: usize) -> f64 {
        let Some(ring) = self.faults.iter().try_fold(ring, |ring, fault| fault.source(ring)) else { return 0.0 };
        let (Ring { hz, heat, ageing, supply, build }, Conditions { celsius, years, .. }) =
            (&self.rings[ring], self.conditions);
        let sound = supply * build * self.together.factor(ring);
        let moved = self.faults.iter().fold(sound, |factor, fault| factor * fault.speed(ring));
        let hz = self.replay.as_ref().map_or(*hz, |replay| replay.hz(ring));
        hz * moved * (1.0 - heat * (celsius - 25.0)) * (1.0 - ageing * years.powf(1.0 / 6.0))
    }

    /// The frequencies of a batch during one window, with fresh noise.
    pub fn draw(&mut self, batch: Batch) -> [f64; LANES] {
        let is_measured = self.replay.as_mut().is_some_and(|replay| replay.take(batch));
        let jitter = if is_measured || self.faults.contains(&Fault::NoJitter) { 0.0 } else { 1.0 };
        let common = (jitter * self.process.common_noise).hypot(self.together.ripple) * normal(&mut self.noise);
        let spread = (jitter * self.process.noise).hypot(self.conditions.extra_noise);
        std::array::from_fn(|lane| {
            self.frequency(batch.0 * LANES + lane) * (1.0 + common + spread * normal(&mut self.noise))
        })
    }

    /// What one request gives for the first `rings` rings, each counted for `window` cycles, without a circuit.
    pub fn counts(&mut self, rings: usize, window: usize) -> Vec<u16> {
        let seconds = window as f64 / self.clock_hz;
        let frequencies = (0..rings.div_ceil(LANES)).flat_map(|batch| self.draw(Batch(batch))).take(rings);
        let counts = frequencies.map(|hz| ((hz * seconds).round() as u64 % (1 << COUNT_BITS)) as u16).collect();
        self.end_measurement();
        counts
    }

    /// Lets one system cycle pass, and clocks the sampler's own counters with each ring edge that falls in it.
    ///
    /// The rings are left low, so whatever drives the sampler's `rings` port must hold it at zero.
    pub fn step(&mut self, sampler: &mut Sampler) {
        if !sampler.run.val() {
            self.running = None;
            if !sampler.measuring.val() {
                self.end_measurement();
            }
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
