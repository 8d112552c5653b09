//! The sampler on simulated silicon.

use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::{self, Batch, GROUP, LANES};
use pufkey_hdl::sampler::{self, RawCounts, Request, Sampler};
use pufkey_model::{bits, extraction::comparison_tree};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use pufkey_sim::sampler::{ask, Answer};
use pufkey_sim::silicon::{Conditions, Process, Silicon};
use pufkey_sim::stream::Stalls;
use rand::Rng;

const CLOCK_HZ: u64 = 80_000_000;
const WINDOW: usize = sampler::window(CLOCK_HZ);

fn measure(bench: &mut Bench<Sampler>, request: Request, silicon: &mut Silicon) -> Answer {
    ask(bench, request, Stalls::NONE, |sampler| silicon.step(sampler))
}

/// The periods of each ring in its next window, before they are rounded to a count.
fn periods(silicon: &mut Silicon, bits: usize, window: usize) -> Vec<f64> {
    let batches = 0..geometry::rings(bits) / LANES;
    batches.flat_map(|batch| silicon.draw(Batch(batch))).map(|hz| hz * window as f64 / CLOCK_HZ as f64).collect()
}

fn rounded(periods: &[f64]) -> Vec<f64> {
    periods.iter().map(|periods| periods.round()).collect()
}

fn extract(counts: &[f64], bits: usize) -> Vec<u8> {
    bits::pack(comparison_tree(counts, GROUP).into_iter().take(bits))
}

/// A response without the circuit, which the first test shows to give the same.
fn reading(silicon: &mut Silicon) -> Vec<u8> {
    extract(&rounded(&periods(silicon, 1024, WINDOW)), 1024)
}

/// The mean over 40 chips of the share of bits in which the two responses of `pair` differ.
fn mean_distance(pair: impl Fn(u64, &mut Silicon) -> [Vec<u8>; 2]) -> f64 {
    let distance = |chip| {
        let [first, second] = pair(chip, &mut Silicon::new(chip, CLOCK_HZ));
        bits::distance(&first, &second)
    };
    (0..40).map(distance).sum::<usize>() as f64 / (40.0 * 1024.0)
}

fn error_rate(conditions: Conditions) -> f64 {
    mean_distance(|_, silicon| {
        let enrolled = reading(silicon);
        silicon.conditions = conditions;
        [enrolled, reading(silicon)]
    })
}

#[test]
fn a_full_response_is_the_comparison_tree_of_the_rings_periods() {
    let mut silicon = Silicon::new(1, CLOCK_HZ);
    let expected = reading(&mut silicon.clone());
    let mut bench = Bench::new(Sampler::new(1024, WINDOW, RawCounts::Hidden));
    let answer = measure(&mut bench, Request::Response, &mut silicon);
    assert_eq!(answer.response, expected);
    assert_eq!(answer.cycles, bench.circuit.cycles(Request::Response));
}

#[test]
fn every_request_gives_its_bytes_in_the_stated_cycles() {
    // Lengths that end in the first batch of a group, in the second, and with it; the last needs a second column.
    for bits in [16, 24, 120] {
        let mut bench = Bench::new(Sampler::new(bits, 20, RawCounts::Shown));
        let mut silicon = Silicon::new(2, CLOCK_HZ);
        for (request, lengths) in [
            (Request::Enrolment, (bits / 8, 32, 0)),
            (Request::Counts, (0, 0, geometry::rings(bits))),
            (Request::Noise, (0, 32, 0)),
            (Request::Response, (bits / 8, 0, 0)),
        ] {
            let answer = measure(&mut bench, request, &mut silicon);
            assert_eq!((answer.response.len(), answer.noise.len(), answer.counts.len()), lengths, "{request:?}");
            assert_eq!(answer.cycles, bench.circuit.cycles(request), "{request:?} of {bits} bits");
        }
    }
}

#[test]
fn the_longest_construction_gets_a_ring_of_its_own_for_each_bit() {
    let mut silicon = Silicon::of_process(Process { mean_hz: 2e9, ring: 0.2, ..Process::default() }, 11, CLOCK_HZ);
    let expected = extract(&rounded(&periods(&mut silicon.clone(), 4096, 4)), 4096);
    let mut bench = Bench::new(Sampler::new(4096, 4, RawCounts::Hidden));
    assert_eq!(measure(&mut bench, Request::Response, &mut silicon).response, expected);
}

#[test]
fn counts_and_bits_hold_under_stalls_from_zero_to_the_largest_count() {
    let mut silicon = Silicon::of_process(Process { mean_hz: 5.2e9, ring: 0.1, ..Process::default() }, 3, CLOCK_HZ);
    silicon.stick([0, 1, 20]);
    let counts = rounded(&periods(&mut silicon.clone(), 120, 90));
    assert!(counts.iter().any(|&count| count > 6000.0) && counts.iter().all(|&count| count < 8192.0));
    let mut bench = Bench::new(Sampler::new(120, 90, RawCounts::Shown));
    let mut stalled = |request| {
        let mut silicon = silicon.clone();
        ask(&mut bench, request, Stalls::seeded(4), |sampler| silicon.step(sampler))
    };
    assert_eq!(stalled(Request::Counts).counts, counts);
    assert_eq!(stalled(Request::Response).response, extract(&counts, 120));
}

#[test]
fn noise_is_the_parity_of_fresh_counts() {
    let mut silicon = Silicon::new(5, CLOCK_HZ);
    let mut twin = silicon.clone();
    let counts: Vec<f64> = (0..64).flat_map(|_| rounded(&periods(&mut twin, 24, 30))).collect();
    let expected = bits::pack(counts.chunks(LANES).map(|batch| batch.iter().sum::<f64>() % 2.0 == 1.0));
    let mut bench = Bench::new(Sampler::new(24, 30, RawCounts::Hidden));
    assert_eq!(ask(&mut bench, Request::Noise, Stalls::seeded(6), |sampler| silicon.step(sampler)).noise, expected);

    // With the real window, the same batch gives an unrelated parity each time.
    let fresh = mean_distance(|_, silicon| {
        let mut parity = |batch: usize| {
            let hz = silicon.draw(Batch(batch % 138));
            hz.iter().map(|hz| (hz * WINDOW as f64 / CLOCK_HZ as f64).round()).sum::<f64>() % 2.0 == 1.0
        };
        [(); 2].map(|()| bits::pack((0..1024).map(&mut parity)))
    });
    assert!((0.49..0.51).contains(&fresh), "{fresh}");
}

#[test]
fn hidden_counts_never_come_out() {
    let mut bench = Bench::new(Sampler::new(16, 20, RawCounts::Hidden));
    let mut silicon = Silicon::new(7, CLOCK_HZ);
    for request in [Request::Counts, Request::Enrolment] {
        ask(&mut bench, request, Stalls::NONE, |sampler| {
            silicon.step(sampler);
            assert!(!sampler.counts.valid.val() && !sampler.counts.data.val().any());
        });
    }
}

#[test]
fn a_reset_at_any_moment_leaves_no_trace() {
    let silicon = Silicon::of_process(Process { ring: 0.2, ..Process::default() }, 8, CLOCK_HZ);
    let mut bench = Bench::new(Sampler::new(16, 8, RawCounts::Hidden));
    let expected = measure(&mut bench, Request::Response, &mut silicon.clone());
    for moment in 1..expected.cycles + 60 {
        let mut other = Silicon::of_process(Process { ring: 0.2, ..Process::default() }, moment, CLOCK_HZ);
        let mut cycles = 0;
        bench.circuit.command.data.next = (Request::Enrolment as u8).to_bits();
        while cycles <= moment {
            bench.circuit.command.valid.next = cycles == 0;
            bench.circuit.reset.next = cycles == moment;
            bench.tick();
            other.step(&mut bench.circuit);
            cycles += 1;
        }
        bench.circuit.reset.next = false;
        assert_eq!(measure(&mut bench, Request::Response, &mut silicon.clone()), expected, "reset after {moment}");
    }
    bench.tick();
    bench.tick();
    assert!(!bench.circuit.response.data.val().any());
    assert!(bench.circuit.counters.iter().all(|counter| !counter.count.val().any()));
}

#[test]
#[ignore = "needs iverilog"]
fn the_sampler_matches_its_verilog() {
    let mut rng = crate::rng(9);
    // The long window reaches the counters' last stage.
    for (raw_counts, bits, window, requests) in [
        (RawCounts::Shown, 112, 12, &[Request::Counts, Request::Response][..]),
        (RawCounts::Hidden, 8, 4, &[Request::Counts, Request::Enrolment]),
        (RawCounts::Shown, 8, 2300, &[Request::Counts]),
    ] {
        let mut bench = Bench::recording(Sampler::new(bits, window, raw_counts));
        for &request in requests {
            ask(&mut bench, request, Stalls::seeded(10), |sampler| {
                sampler.rings.next = if sampler.run.val() { rng.gen::<u8>() } else { 0 }.to_bits();
            });
        }
        bench.trace().assert_matches(Simulator::Icarus);
    }
}

#[test]
fn rounding_changes_under_one_bit_in_a_hundred() {
    let changed = mean_distance(|_, silicon| {
        let periods = periods(silicon, 1024, WINDOW);
        [extract(&periods, 1024), extract(&rounded(&periods), 1024)]
    });
    println!("rounding changes {:.2}% of the bits", 100.0 * changed);
    assert!((0.001..0.01).contains(&changed), "{changed}");
}

#[test]
fn ties_bias_the_signs_even_of_ideal_rings() {
    let ideal = |chip| Silicon::of_process(Process { pattern: 0.0, ..Process::default() }, chip, CLOCK_HZ);
    let ones = (0..600).map(|chip| bits::weight(&reading(&mut ideal(chip)))).sum::<usize>() as f64 / (600.0 * 1024.0);
    assert!((0.493..0.498).contains(&ones), "{ones}");
}

#[test]
fn default_silicon_is_like_the_measured_chips() {
    let intra = error_rate(Conditions::default());
    let inter = mean_distance(|chip, silicon| [reading(silicon), reading(&mut Silicon::new(chip + 100, CLOCK_HZ))]);
    let weight = mean_distance(|_, silicon| [reading(silicon), vec![0; 128]]);
    println!("intra {:.2}%, inter {:.1}%, ones {:.1}%", 100.0 * intra, 100.0 * inter, 100.0 * weight);
    assert!((0.008..0.016).contains(&intra), "{intra}");
    assert!((0.40..0.48).contains(&inter), "{inter}");
    assert!((0.47..0.53).contains(&weight), "{weight}");
}

#[test]
fn heat_age_and_noise_raise_the_error_rate() {
    let quiet = Conditions::default();
    for harsh in [Conditions { celsius: 85.0, ..quiet }, Conditions { years: 10.0, ..quiet }] {
        let rate = error_rate(harsh);
        println!("{harsh:?}: {:.1}%", 100.0 * rate);
        assert!((0.025..0.07).contains(&rate), "{harsh:?} gives {rate}");
    }
    for target in [0.05, 0.14] {
        let rate = error_rate(Conditions { extra_noise: Process::default().noise_for_error_rate(target), ..quiet });
        assert!((rate - target).abs() < 0.008, "{rate} for {target}");
    }
}
