//! The samplers that give the key core counts.

use crate::state::State;
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::{self, Batch, GROUP, LANES};
use pufkey_hdl::sampler::{self, Feed, RawCounts, Request, Sampler};
use pufkey_model::{bits, extraction::comparison_tree};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use pufkey_sim::sampler::{ask, Answer};
use pufkey_sim::silicon::{Process, Silicon};
use pufkey_sim::stream::Stalls;
use rand::Rng;

const CLOCK_HZ: u64 = 75_000_000;
const WINDOW: usize = 6;

/// Rings so fast and so unlike that a short window exercises every bit of a count.
fn wild(chip: u64) -> Silicon {
    Silicon::of_process(Process { mean_hz: 55e9, ring: 0.15, noise: 0.01, ..Process::default() }, chip, CLOCK_HZ)
}

fn counts_of(silicon: &mut Silicon, batches: impl Iterator<Item = usize>) -> Vec<u16> {
    let hz = batches.flat_map(|batch| silicon.draw(Batch(batch)));
    hz.map(|hz| (hz * WINDOW as f64 / CLOCK_HZ as f64).round() as u16).collect()
}

fn measure(bench: &mut Bench<Sampler>, request: Request, stalls: Stalls, mut silicon: Silicon) -> Answer {
    ask(bench, request, stalls, |sampler| {
        assert_eq!(sampler.measuring.val(), !sampler.command.ready.val());
        assert!(sampler.measuring.val() || !sampler.run.val());
        silicon.step(sampler);
    })
}

#[test]
fn each_feed_gives_its_counts_signs_and_noise_in_the_stated_cycles() {
    // Lengths that end in the first batch of a group, in the second, and with it; the last needs a second column.
    for (feed, bits) in
        [(Feed::TestedSigns, 16), (Feed::TestedSigns, 24), (Feed::TestedSigns, 120), (Feed::Counts, 120)]
    {
        let mut bench = Bench::new(Sampler::with(bits, WINDOW, RawCounts::Shown, feed));
        let (silicon, mut twin) = (wild(1), wild(1));
        let counts = counts_of(&mut twin, 0..geometry::rings(bits) / LANES);
        assert!(counts.iter().any(|&count| count >= 4096) && counts.iter().all(|&count| count < 8192));
        let floats: Vec<f64> = counts.iter().map(|&count| count.into()).collect();
        let signs = bits::pack(comparison_tree(&floats, GROUP).into_iter().take(bits));
        let signs = if feed == Feed::Counts { Vec::new() } else { signs };
        let parities = counts_of(&mut twin, std::iter::repeat_n(0, 256));
        let noise = bits::pack(parities.chunks(LANES).map(|batch| batch.iter().sum::<u16>() % 2 == 1));

        for stalled in [false, true] {
            let mut run = |request| {
                let stalls = if stalled { Stalls::seeded(2) } else { Stalls::NONE };
                let answer = measure(&mut bench, request, stalls, silicon.clone());
                assert!(stalled || answer.cycles == bench.circuit.cycles(request), "{request:?}, {feed:?}, {bits}");
                (answer.response, answer.ring_counts, answer.noise, answer.counts)
            };
            assert_eq!(run(Request::Enrolment), (signs.clone(), counts.clone(), noise.clone(), vec![]));
            let for_reproduction = if feed == Feed::Counts { counts.clone() } else { Vec::new() };
            assert_eq!(run(Request::Response), (signs.clone(), for_reproduction, vec![], vec![]));
            assert_eq!(run(Request::Counts), (vec![], vec![], vec![], floats.clone()));
        }
        let alone = measure(&mut bench, Request::Noise, Stalls::NONE, silicon);
        assert_eq!((alone.noise.len(), alone.ring_counts.len()), (32, 0));
        assert_eq!(alone.cycles, bench.circuit.cycles(Request::Noise));
    }
}

#[test]
fn hidden_counts_reach_the_key_core_alone() {
    for feed in [Feed::Signs, Feed::TestedSigns, Feed::Counts] {
        let (mut bench, mut silicon) = (Bench::new(Sampler::with(8, WINDOW, RawCounts::Hidden, feed)), wild(3));
        for request in [Request::Counts, Request::Enrolment] {
            let answer = ask(&mut bench, request, Stalls::NONE, |sampler| {
                silicon.step(sampler);
                assert!(!sampler.counts.valid.val() && !sampler.counts.data.val().any());
            });
            assert_eq!(answer.ring_counts.is_empty(), request == Request::Counts || feed == Feed::Signs);
        }
    }
}

/// Two samplers, each on a chip of its own.
struct Twins([(Bench<Sampler>, Silicon); 2]);

impl Twins {
    fn new(feed: Feed) -> Self {
        Self([4, 5].map(|chip| (Bench::new(Sampler::with(8, WINDOW, RawCounts::Shown, feed)), wild(chip))))
    }

    /// The signals that differ between the two.
    fn differences(&self) -> Vec<String> {
        let [first, second] = self.0.each_ref().map(|(bench, _)| State::of(&*bench.circuit));
        first.differences(&second).into_iter().map(String::from).collect()
    }

    /// Runs `cycles`, of which the first offers `request`, or else resets.
    fn run(&mut self, request: Option<Request>, ready: bool, cycles: u64) {
        for (bench, silicon) in &mut self.0 {
            for cycle in 0..cycles {
                let Sampler { command, reset, response, noise, counts, ring_counts, .. } = &mut *bench.circuit;
                command.data.next = request.map_or(0, |request| request as u8).to_bits();
                (command.valid.next, reset.next) = (cycle == 0 && request.is_some(), cycle == 0 && request.is_none());
                [response.ready.next, noise.ready.next, counts.ready.next, ring_counts.ready.next] = [ready; 4];
                bench.tick();
                silicon.step(&mut bench.circuit);
                assert!(request.is_some() || !bench.circuit.ring_counts.valid.val());
            }
        }
    }
}

/// The cycles in which a sampler that has become idle forgets.
const FORGETTING: u64 = 4;

#[test]
fn no_request_leaves_anything_of_the_rings() {
    for feed in [Feed::Signs, Feed::TestedSigns, Feed::Counts] {
        let mut twins = Twins::new(feed);
        for request in [Request::Response, Request::Counts, Request::Enrolment] {
            let cycles = twins.0[0].0.circuit.cycles(request);
            twins.run(Some(request), true, cycles + 1 + FORGETTING);
            assert_eq!(twins.differences(), [""; 0], "{feed:?}, {request:?}");
        }
    }
}

#[test]
fn a_reset_at_any_moment_leaves_nothing_of_the_rings() {
    for feed in [Feed::TestedSigns, Feed::Counts] {
        let mut twins = Twins::new(feed);
        let expected = measure(&mut twins.0[0].0, Request::Response, Stalls::NONE, wild(4));
        // Each moment of the first batch and into the second, then with a word of each stream left on offer.
        let flowing = (1..90).map(|moment| (Request::Enrolment, true, moment));
        let stalled = [Request::Response, Request::Counts, Request::Noise].map(|request| (request, false, 400));
        for (request, ready, moment) in flowing.chain(stalled) {
            twins.run(Some(request), ready, moment);
            assert!(ready || !twins.differences().is_empty(), "the chips look alike in {request:?}");
            twins.run(None, ready, FORGETTING);
            assert_eq!(twins.differences(), [""; 0], "{feed:?}, {request:?}, reset after {moment}");
        }
        assert_eq!(measure(&mut twins.0[0].0, Request::Response, Stalls::NONE, wild(4)), expected);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn the_feeds_match_their_verilog() {
    let mut rng = crate::rng(6);
    for (feed, raw_counts, bits) in [(Feed::Counts, RawCounts::Shown, 112), (Feed::TestedSigns, RawCounts::Hidden, 16)]
    {
        let mut bench = Bench::recording(Sampler::with(bits, 12, raw_counts, feed));
        for request in [Request::Counts, Request::Response, Request::Enrolment] {
            ask(&mut bench, request, Stalls::seeded(7), |sampler| {
                sampler.rings.next = if sampler.run.val() { rng.gen::<u8>() } else { 0 }.to_bits();
            });
        }
        bench.trace().assert_matches(Simulator::Icarus);
    }
}

#[test]
fn the_shortest_window_suits_both_families() {
    // The slow and the fast corner of icestorm's timing tables.
    for (slowest, fastest, clock_hz, microseconds) in [(291e6, 362e6, CLOCK_HZ, 7.8), (105e6, 282e6, 30_000_000, 21.6)]
    {
        let window = sampler::shortest_window(slowest, clock_hz);
        assert!((1e6 * window as f64 / clock_hz as f64 - microseconds).abs() < 0.05, "{window}");
        assert!(sampler::fastest_ring_hz(window, clock_hz) > 1.3 * fastest);
    }
}
