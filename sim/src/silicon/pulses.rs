//! Clocks an edge counter with many pulses at once.

use crate::bench::settle;
use pufkey_hdl::sampler::{EdgeCounter, COUNT_BITS};
use std::sync::LazyLock;

/// For each state of a counter's flip-flops, the state after one pulse, as found by simulating the circuit.
static SUCCESSORS: LazyLock<Vec<u16>> = LazyLock::new(|| {
    let mut counter = EdgeCounter::default();
    let successor = |state| {
        counter.preset(state);
        for level in [false, true, false] {
            counter.ring.next = level;
            settle(&mut counter);
        }
        counter.held() as u16
    };
    (0..1 << COUNT_BITS).map(successor).collect()
});

/// Simulates `pulses` pulses on a counter's `ring`, which must be low. Its `count` follows when it is next evaluated.
///
/// A response takes millions of pulses, so the circuit is evaluated once for each of its states, and the results are
/// looked up from then on.
pub fn pulse(counter: &mut EdgeCounter, pulses: usize) {
    if !counter.clear.val() {
        let successors = &**SUCCESSORS;
        counter.preset((0..pulses).fold(counter.held(), |state, _| successors[state].into()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[allow(deprecated)]
    fn pulses_count_as_edges_on_the_port_do_and_wrap_around() {
        let ([mut pulsed, mut added, mut driven], mut edges) = (<[EdgeCounter; 3]>::default(), 0);
        settle(&mut driven);
        for pulses in 0..140 {
            pulse(&mut pulsed, pulses);
            added.pulse(pulses);
            [&mut pulsed, &mut added].into_iter().for_each(settle);
            for level in [true, false].repeat(pulses) {
                driven.ring.next = level;
                settle(&mut driven);
            }
            edges += pulses;
            let counts = [&pulsed, &added, &driven].map(|counter| counter.count.val().index());
            assert_eq!(counts, [edges % (1 << COUNT_BITS); 3]);
        }
        assert!(edges > 1 << COUNT_BITS);
    }
}
