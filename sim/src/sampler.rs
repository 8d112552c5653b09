//! Drives the sampler's streams through one request.

use crate::bench::Bench;
use crate::stream::{Sink, Stalls, Taker};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::{Request, Sampler};

/// What a request gave.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The bytes from `response`.
    pub response: Vec<u8>,
    /// The bytes from `noise`.
    pub noise: Vec<u8>,
    /// Each ring's count, if the sampler gave them.
    pub counts: Vec<f64>,
    /// The words from `ring_counts`.
    pub ring_counts: Vec<u16>,
    /// From the command through the last word.
    pub cycles: u64,
}

/// Runs a request until the sampler is idle again. `rings` acts after every edge.
///
/// # Panics
/// If the sampler is busy at the start, or hangs.
pub fn ask(
    bench: &mut Bench<Sampler>,
    request: Request,
    mut stalls: Stalls,
    mut rings: impl FnMut(&mut Sampler),
) -> Answer {
    let mut sinks = [(); 3].map(|()| Sink::new(stalls.fork()));
    let (mut taker, mut words) = (Taker::new(stalls.fork()), Vec::new());
    let (start, mut cycles) = (bench.cycles(), 0);
    assert!(bench.circuit.command.ready.val());
    bench.circuit.command.data.next = (request as u8).to_bits();
    while bench.cycles() == start || !bench.circuit.command.ready.val() {
        assert!(bench.cycles() - start < 2_000_000, "the sampler hangs");
        bench.circuit.command.valid.next = bench.cycles() == start;
        let Sampler { response, noise, counts, ring_counts, .. } = &mut *bench.circuit;
        taker.drive(ring_counts);
        sinks.iter_mut().zip([response, noise, counts]).for_each(|(sink, port)| sink.drive(port));
        let offered = bench.tick_with(|Sampler { response, noise, counts, ring_counts, .. }| {
            words.extend(taker.observe(ring_counts));
            sinks.iter_mut().zip([response, noise, counts]).for_each(|(sink, port)| sink.observe(port));
            [response, noise, counts].iter().any(|port| port.valid.val()) || ring_counts.valid.val()
        });
        if offered {
            cycles = bench.cycles() - start;
        }
        rings(&mut bench.circuit);
    }
    bench.circuit.command.valid.next = false;
    let [response, noise, counts] = sinks.map(|sink| sink.bytes.to_vec());
    let counts = counts.chunks(2).map(|pair| u16::from_le_bytes([pair[0], pair[1]]).into()).collect();
    Answer { response, noise, counts, ring_counts: words, cycles }
}
