//! The one thing in a bitstream that takes time: the loops of LUTs that are its rings.

use super::fabric::Fabric;
use super::netlist::{Net, Netlist};
use crate::silicon::Silicon;
use pufkey_bsp::rings::{Layout, Place};
use pufkey_hdl::sampler::geometry::{Batch, LANES};
use std::collections::HashMap;

/// More LUTs than any family's ring has.
const LONGEST_LOOP: usize = 6;
/// The edges of the clock after which rings that are still have ended a measurement, and not just a batch.
const PAUSE_EDGES: u64 = 2048;

/// A loop that was cut behind its gate. Its `output` follows what the gate `wants` after half a period.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    number: usize,
    pub wants: Net,
    pub output: Net,
}

/// Cuts each loop whose gate lies where the ring set of `layout` has one.
pub(super) fn cut(netlist: &mut Netlist, layout: Layout) -> Vec<Cut> {
    let (device, set) = (layout.device(), layout.set());
    let whole = Layout::in_set(device, Layout::max_bits_in(device, set), set).expect("the longest response fits");
    let rings = whole.placed_sites().flat_map(|at| (0..at.slots).map(move |slot| (at, slot)));
    let numbers: HashMap<Place, usize> =
        rings.map(|(at, slot)| (at.ring_luts(slot)[0].place, at.site.ring(slot))).collect();
    let (drivers, mut cuts) = (netlist.drivers(), Vec::new());
    for index in 0..netlist.gates.len() {
        let Some(&number) = netlist.gates[index].place().and_then(|place| numbers.get(&place)) else { continue };
        let feeding = |gates: &Vec<usize>| {
            let inputs = gates.iter().flat_map(|&gate| netlist.gates[gate].inputs);
            Some(inputs.filter_map(|net| drivers[net as usize]).collect())
        };
        if std::iter::successors(Some(vec![index]), feeding).skip(1).take(LONGEST_LOOP).any(|it| it.contains(&index)) {
            let wants = netlist.nets as Net;
            cuts.push(Cut { number, wants, output: std::mem::replace(&mut netlist.gates[index].output, wants) });
            netlist.nets += 1;
        }
    }
    cuts
}

struct Running {
    cut: Cut,
    edges_per_second: f64,
    /// The edges that are due.
    phase: f64,
}

/// The rings that oscillate.
#[derive(Default)]
pub(super) struct Oscillators {
    running: Vec<Running>,
    still_for: u64,
}

impl Oscillators {
    pub(super) fn are_running(&self) -> bool {
        !self.running.is_empty()
    }

    /// Starts the rings whose gates have opened, and runs all for `seconds`. `fabric` watches what the `cuts` want.
    pub(super) fn run(&mut self, fabric: &mut Fabric, cuts: &[Cut], silicon: &mut Silicon, seconds: f64) {
        let is_unsettled = |fabric: &Fabric, cut: Cut| fabric.level(cut.wants) != fabric.level(cut.output);
        // The rings of a batch start together, and share part of their noise.
        let mut drawn: Option<(Batch, [f64; LANES])> = None;
        while let Some(cut) = fabric.stirred.pop().map(|index| cuts[index]) {
            if is_unsettled(fabric, cut) && self.running.iter().all(|ring| ring.cut.number != cut.number) {
                let batch = Batch(cut.number / LANES);
                let (_, hz) =
                    *drawn.insert(drawn.filter(|it| it.0 == batch).unwrap_or_else(|| (batch, silicon.draw(batch))));
                self.running.push(Running { cut, edges_per_second: 2.0 * hz[cut.number % LANES], phase: 0.0 });
            }
        }
        self.still_for = if self.are_running() { 0 } else { self.still_for + 1 };
        if self.still_for == PAUSE_EDGES {
            silicon.end_measurement();
        }
        self.running.iter_mut().for_each(|ring| ring.phase += ring.edges_per_second * seconds);
        while self.running.iter().any(|ring| ring.phase >= 1.0) {
            for Running { cut, phase, .. } in self.running.iter_mut().filter(|ring| ring.phase >= 1.0) {
                *phase -= 1.0;
                fabric.set(cut.output, fabric.level(cut.wants));
            }
            fabric.settle();
        }
        self.running.retain(|ring| is_unsettled(fabric, ring.cut));
        fabric.stirred.retain(|&index| self.running.iter().all(|ring| ring.cut.number != cuts[index].number));
    }
}
