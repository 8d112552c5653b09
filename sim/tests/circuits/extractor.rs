//! The extractor.

use crate::state::State;
use pufkey_hdl::extractor::Extractor;
use pufkey_model::dither::{self, Phases, GROUP};
use pufkey_model::health::{self, Cause};
use pufkey_model::{Extraction, Step};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use pufkey_sim::stream::{Sink, Stalls, StreamSource};
use rand::Rng;

/// The counts of a sound chip: near normal around 3000, with a standard deviation of `sigma`.
pub(crate) fn chip(rng: &mut impl Rng, n: usize, sigma: f64) -> Vec<u16> {
    let mut normal = || (0..12).map(|_| rng.gen::<f64>() - 0.5).sum::<f64>();
    (0..dither::rings(n, GROUP)).map(|_| (3000.0 + sigma * normal()) as i32 as u16).collect()
}

pub(crate) fn step(hundredths: u8) -> Step {
    Step::from_hundredths(hundredths).unwrap()
}

/// Spoils the counts at one more place, which it is given the number of.
pub(crate) type Spoil = fn(&mut [u16], usize);

/// Takes `fault` a step further until the counts are refused. Returns them before and after the last step, and the steps.
pub(crate) fn spoil(mut counts: Vec<u16>, fault: Spoil, is_refused: impl Fn(&[u16]) -> bool) -> ([Vec<u16>; 2], usize) {
    let (mut before, mut steps) = (counts.clone(), 0);
    while !is_refused(&counts) {
        before = counts.clone();
        fault(&mut counts, steps);
        steps += 1;
    }
    ([before, counts], steps)
}

struct Rig {
    bench: Bench<Extractor>,
    n: usize,
    extraction: Extraction,
    stalls: Option<Stalls>,
}

impl Rig {
    fn new(n: usize, extraction: Extraction, bench: fn(Extractor) -> Bench<Extractor>) -> Self {
        let mut rig = Self { bench: bench(Extractor::new(n, extraction)), n, extraction, stalls: None };
        rig.reset();
        rig
    }

    fn reset(&mut self) {
        self.bench.circuit.reset.next = true;
        self.bench.tick();
        self.bench.circuit.reset.next = false;
        let waited = self.bench.run_until(10_000, |extractor| extractor.idle.val());
        assert_eq!(waited, self.bench.circuit.wipe_cycles());
    }

    /// The bytes and the first alarm of an enrolment, or of a reproduction with `dither`. Stops after `limit` cycles.
    fn run(&mut self, counts: &[u16], dither: Option<&[u8]>, limit: u64) -> (Vec<u8>, Option<Cause>) {
        let mut fork = || self.stalls.as_mut().map_or(Stalls::NONE, Stalls::fork);
        let (mut counts, mut given) =
            (StreamSource::of_counts(counts, fork()), StreamSource::new(dither.unwrap_or(&[]), fork()));
        let (mut sink, mut alarm, bench) = (Sink::new(fork()), None, &mut self.bench);
        (bench.circuit.start.next, bench.circuit.enrolling.next) = (true, dither.is_none());
        bench.tick();
        bench.circuit.start.next = false;
        let (start, mut gaps, mut gap) = (bench.cycles(), Vec::new(), 0);
        while !bench.circuit.idle.val() && bench.cycles() - start < limit {
            counts.drive(&mut bench.circuit.counts);
            given.drive(&mut bench.circuit.dither_in);
            sink.drive(&mut bench.circuit.bits_out);
            bench.tick_with(|extractor| {
                counts.observe(&extractor.counts);
                given.observe(&extractor.dither_in);
                sink.observe(&extractor.bits_out);
                alarm = alarm.or(Cause::from_number(extractor.cause.val().to_u8()));
                assert_eq!(extractor.alarm.val().to_u8(), extractor.cause.val().to_u8() % 8);
                if extractor.dither_in.ready.val() || extractor.bits_out.valid.val() {
                    gaps.push(std::mem::take(&mut gap));
                } else {
                    gap += 1;
                }
            });
        }
        StreamSource::of_counts(&[], Stalls::NONE).drive(&mut bench.circuit.counts);
        StreamSource::new(&[], Stalls::NONE).drive(&mut bench.circuit.dither_in);
        if self.stalls.is_none() && bench.circuit.idle.val() {
            let schedule = bench.circuit.schedule(dither.is_none());
            assert_eq!((gaps, gap), (schedule.gaps, schedule.tail));
        }
        (sink.bytes.to_vec(), alarm)
    }

    /// Enrols `counts` as the model does, and returns the alarm.
    fn enrols_as_the_model(&mut self, counts: &[u16]) -> Option<Cause> {
        let mut alarm = health::check_counts(counts, GROUP, self.extraction).err().map(|alarm| alarm.cause);
        let mut bytes = Vec::new();
        if let Extraction::Dither(step) = self.extraction {
            let phases = Phases::of(counts, self.n, GROUP, step);
            alarm = alarm.or(health::check_phases(&phases, step).err().map(|alarm| alarm.cause));
            bytes = [phases.dither(), phases.response(&phases.dither()).to_vec()].concat();
        }
        assert_eq!(self.run(counts, None, 1_000_000), (bytes, alarm));
        alarm
    }

    fn reproduces_as_the_model(&mut self, counts: &[u16], rng: &mut impl Rng) {
        let dither: Vec<u8> = (0..dither::dither_bytes(self.n)).map(|_| rng.gen()).collect();
        let response = Phases::of(counts, self.n, GROUP, self.extraction.step().unwrap()).response(&dither);
        assert_eq!(self.run(counts, Some(&dither), 1_000_000), (response.to_vec(), None));
    }
}

#[test]
fn extracts_the_models_bits_in_its_stated_time() {
    let mut rng = crate::rng(1);
    for (n, hundredths) in [(480, 90), (256, 10), (496, 120), (1024, 75)] {
        let mut rig = Rig::new(n, Extraction::Dither(step(hundredths)), Bench::new);
        let counts = chip(&mut rng, n, 20.0);
        assert_eq!(rig.enrols_as_the_model(&counts).is_none(), hundredths > 10);
        rig.reproduces_as_the_model(&counts, &mut rng);
    }
}

#[test]
fn agrees_with_the_model_on_any_counts_at_all() {
    let mut rng = crate::rng(2);
    let thorough = crate::is_thorough();
    for (n, rounds) in if thorough { [(256, 20), (480, 5), (4096, 1)].as_slice() } else { &[(256, 1)] }.iter().copied()
    {
        let mut rig = Rig::new(n, Extraction::Dither(step(100)), Bench::new);
        for sigma in [0.0, 0.3, 3.0, 150.0, 700.0, 5000.0, 1e6].repeat(rounds) {
            let mut counts = chip(&mut rng, n, sigma);
            counts[rng.gen_range(0..256)] = [0, 0x4000 + 3000, 0xffff][rng.gen_range(0..3)];
            rig.reproduces_as_the_model(&counts, &mut rng);
            if thorough || sigma == 700.0 {
                rig.enrols_as_the_model(&counts);
            }
        }
    }
}

#[test]
fn each_health_test_fails_exactly_beyond_its_limit() {
    let sound = chip(&mut crate::rng(3), 256, 20.0);
    // Each fault spoils one more batch or pair, until the model raises its alarm.
    let faults: [(Cause, Spoil); 7] = [
        (Cause::StuckLane, |counts, batch| counts[8 * batch + 5] = 0),
        (Cause::StuckLane, |counts, batch| counts[8 * batch + 7] = 3000 + batch as u16 % 2),
        (Cause::LockedRings, |counts, batch| counts[8 * batch + 6] = counts[8 * batch + 1] + 1),
        (Cause::LockedRings, |counts, batch| counts[8 * batch + 4] = counts[8 * batch]),
        (Cause::LockedRings, |counts, quad| counts[4 * quad..4 * quad + 2].iter_mut().for_each(|count| *count += 150)),
        (Cause::OutlyingCounts, |counts, index| counts[17 * index] += 300),
        (Cause::EqualCounts, |counts, pair| counts[2 * pair] = counts[2 * pair + 1]),
    ];
    for (index, (cause, fault)) in faults.into_iter().enumerate() {
        let extraction = [Extraction::Sign, Extraction::Dither(step(90))][usize::from(index == 5)];
        let mut rig = Rig::new(256, extraction, Bench::new);
        let alarm = |counts: &[u16]| health::check_counts(counts, GROUP, extraction).err().map(|alarm| alarm.cause);
        let ([before, counts], _) = spoil(sound.clone(), fault, |counts| alarm(counts) == Some(cause));
        assert_ne!(rig.enrols_as_the_model(&before), Some(cause), "fault {index}");
        assert_eq!(rig.enrols_as_the_model(&counts), Some(cause), "fault {index}");
    }
}

/// Makes the odd ring of one more pair slower, round and round.
pub(crate) fn slow_a_pair(counts: &mut [u16], pair: usize) {
    counts[(2 * pair + 1) % counts.len()] -= 30;
}

/// Makes one more ring of a group's second half a copy of one in the first. Which one changes from group to group, so
/// no two lanes are locked, but every group is left with eight values of zero.
pub(crate) fn copy_a_ring(counts: &mut [u16], index: usize) {
    let (group, place) = (index / 8, index % 8);
    counts[GROUP * group + (place ^ (8 + group % 8))] = counts[GROUP * group + place];
}

#[test]
fn each_test_for_a_pattern_fails_exactly_beyond_its_limit() {
    let mut rng = crate::rng(5);
    let sizes = [(256, 90), (480, 93), (272, 25), (1024, 120)];
    for (n, step) in sizes.into_iter().take(if crate::is_thorough() { 4 } else { 1 }).map(|(n, it)| (n, step(it))) {
        let mut rig = Rig::new(n, Extraction::Dither(step), Bench::new);
        let of_counts = |counts: &[u16]| health::check_counts(counts, GROUP, Extraction::Dither(step));
        let of_phases = |counts: &[u16]| health::check_phases(&Phases::of(counts, n, GROUP, step), step);
        for (fault, is_in_counts) in [(slow_a_pair as Spoil, true), (copy_a_ring, false)] {
            let is_refused = |counts: &[u16]| of_counts(counts).and(of_phases(counts)).is_err();
            let ([before, counts], _) = spoil(chip(&mut rng, n, 20.0), fault, is_refused);
            assert_eq!(of_counts(&counts).is_err(), is_in_counts, "n = {n}");
            assert_eq!(
                [&before, &counts].map(|counts| rig.enrols_as_the_model(counts)),
                [None, Some(Cause::Patterned)]
            );
        }
    }
    // Pairs that are all equal are alike too.
    let mut rig = Rig::new(256, Extraction::Dither(step(90)), Bench::new);
    let counts = chip(&mut rng, 256, 20.0);
    let locked = Vec::from_iter((0..counts.len()).map(|ring| counts[ring & !7]));
    assert_eq!(rig.enrols_as_the_model(&locked), Some(Cause::LockedRings));
}

#[test]
fn holds_nothing_after_a_run_or_a_reset_in_any_pass() {
    for (enrolling, limit) in
        [(false, u64::MAX), (false, 100), (false, 1000), (false, 3011), (true, 2000), (true, 3802)]
    {
        let [first, second] = [1, 2].map(|seed| {
            let mut rng = crate::rng(seed);
            let mut rig = Rig::new(256, Extraction::Dither(step(90)), Bench::new);
            let dither: Vec<u8> = (0..96).map(|_| rng.gen()).collect();
            rig.run(&chip(&mut rng, 256, 20.0), (!enrolling).then_some(&dither), limit);
            if limit != u64::MAX {
                rig.reset();
            }
            rig.bench.tick();
            State::of(&*rig.bench.circuit)
        });
        assert_eq!(first.differences(&second), [""; 0], "after {limit} cycles");
    }
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog_under_stalls() {
    let mut rng = crate::rng(4);
    let mut rig = Rig::new(256, Extraction::Dither(step(90)), Bench::recording);
    rig.stalls = Some(Stalls::seeded(1));
    let mut counts = chip(&mut rng, 256, 20.0);
    counts[40] = 0;
    rig.run(&counts, None, 700);
    rig.reset();
    assert_eq!(rig.enrols_as_the_model(&counts), Some(Cause::OutlyingCounts));
    let mut counts = chip(&mut rng, 256, 20.0);
    (0..counts.len() / 2).for_each(|index| copy_a_ring(&mut counts, index));
    assert_eq!(rig.enrols_as_the_model(&counts), Some(Cause::Patterned));
    rig.reproduces_as_the_model(&chip(&mut rng, 256, 3000.0), &mut rng);
    rig.bench.trace().assert_matches(Simulator::Icarus);
}
