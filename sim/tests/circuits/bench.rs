//! The test bench itself.

use crate::state::State;
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::{Feed, RawCounts, Request, Sampler};
use pufkey_hdl::sha256::Sha256;
use pufkey_sim::bench::{settle, Bench};
use pufkey_sim::silicon::Silicon;
use rand::Rng;
use tempfile::NamedTempFile;

#[test]
fn a_waveform_has_the_inner_signals_of_the_cycles_between_start_and_stop() {
    let file = NamedTempFile::new().unwrap();
    let mut bench = Bench::new(Sha256::default());
    bench.tick();
    bench.start_waveform(Box::new(file.reopen().unwrap()));
    (0..2).for_each(|_| bench.tick());
    bench.stop_waveform();
    bench.tick();

    let text = std::fs::read_to_string(file).unwrap();
    let times: Vec<&str> = text.lines().filter(|line| line.starts_with('#')).collect();
    assert_eq!(times, ["#12500", "#18750", "#25000", "#31250"]);
    assert!(text.contains("$scope module memory $end") && text.contains(" write_keep $end"));
}

#[test]
fn skipping_idle_edges_gives_the_signals_of_a_plain_simulation() {
    let sampler = || Sampler::with(8, 24, RawCounts::Hidden, Feed::TestedSigns);
    let mut chips = [(); 2].map(|()| (Bench::new(sampler()), Silicon::new(1, 1 << 22)));
    // A waveform shows every edge in every part.
    chips[1].0.start_waveform(Box::new(std::io::sink()));
    let mut rng = crate::rng(1);
    for cycle in 0..700 {
        let (ready, compared) = (rng.gen(), rng.gen_ratio(1, 8));
        let seen = chips.each_mut().map(|(bench, silicon)| {
            let sampler = &mut *bench.circuit;
            (sampler.command.data.next, sampler.command.valid.next) = ((Request::Enrolment as u8).to_bits(), true);
            // The reset comes in the middle of a window.
            sampler.reset.next = cycle == 25;
            [sampler.response.ready.next, sampler.noise.ready.next, sampler.ring_counts.ready.next] = [ready; 3];
            let outputs = bench.tick_with(|it| (it.run.val(), it.ring_counts.data.val(), it.response.data.val()));
            silicon.step(&mut bench.circuit);
            let state = compared.then(|| {
                bench.circuit.clock.next = false.into();
                settle(&mut *bench.circuit);
                State::of(&*bench.circuit)
            });
            (outputs, state)
        });
        assert_eq!(seen[0].0, seen[1].0, "cycle {cycle}");
        if let [(_, Some(quick)), (_, Some(plain))] = &seen {
            assert_eq!(quick.differences(plain), [""; 0], "cycle {cycle}");
        }
    }
}
