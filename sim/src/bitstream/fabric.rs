//! Simulates a netlist without delays. Only what changes is evaluated.

use super::netlist::{FlipFlop, Net, Netlist, Port, HIGH, OPEN};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::HashMap;
use std::fmt;

/// How often flip-flops may clock or reset one another in one instant. A ripple counter needs one round for each stage.
const ROUNDS: usize = 256;

/// How the simulation fills in what the silicon leaves open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Open {
    /// An undriven carry or pin is low. Block RAM starts with zeros, is awake at once, and holds its output.
    Low,
    /// Those are high. Block RAM starts with noise, wakes late, and where it may, reads while it is not enabled.
    High,
}

impl fmt::Display for Open {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Low { "low" } else { "high" })
    }
}

#[derive(Clone, Copy)]
struct Gate {
    output: Net,
    table: u16,
    /// The levels of its inputs.
    row: u8,
}

/// What must hear of a change of a net, beside gates.
#[derive(Clone, Copy)]
enum Listener {
    Data(usize),
    Force(usize),
    Clock(usize),
    Caller(usize),
}

/// All that one net clocks.
#[derive(Default)]
struct Domain {
    level: bool,
    /// The flip-flops whose data has changed since the last edge. The others need no look.
    armed: Vec<usize>,
    /// Each with the number of its memory.
    ports: Vec<(usize, Port)>,
}

/// The gates, with the level of every net.
struct Logic {
    levels: Vec<bool>,
    /// Each comes after those that feed it.
    gates: Vec<Gate>,
    /// For each net, the gates that it feeds, each with the pin's bit of the row.
    loads: Vec<Vec<(u32, u8)>>,
    /// A bit for each gate whose row has changed, and a bit for each word of those that has any.
    stale: Vec<u64>,
    stale_words: Vec<u64>,
    has_listeners: Vec<bool>,
    /// The nets with listeners that have changed.
    changed: Vec<Net>,
}

impl Logic {
    fn mark(stale: &mut [u64], stale_words: &mut [u64], gate: usize) {
        stale[gate / 64] |= 1 << (gate % 64);
        stale_words[gate / 4096] |= 1 << (gate / 64 % 64);
    }

    #[inline]
    fn set(&mut self, net: Net, level: bool) {
        if std::mem::replace(&mut self.levels[net as usize], level) == level {
            return;
        }
        for &(gate, bit) in &self.loads[net as usize] {
            self.gates[gate as usize].row ^= bit;
            Self::mark(&mut self.stale, &mut self.stale_words, gate as usize);
        }
        if self.has_listeners[net as usize] {
            self.changed.push(net);
        }
    }

    /// Evaluates the stale gates in order, so each once, and no net glitches.
    fn propagate(&mut self) {
        for upper in 0..self.stale_words.len() {
            while self.stale_words[upper] != 0 {
                let word = 64 * upper + self.stale_words[upper].trailing_zeros() as usize;
                while self.stale[word] != 0 {
                    let Gate { output, table, row } =
                        self.gates[64 * word + self.stale[word].trailing_zeros() as usize];
                    self.stale[word] &= self.stale[word] - 1;
                    self.set(output, table >> row & 1 == 1);
                }
                self.stale_words[upper] &= !(1 << (word % 64));
            }
        }
    }
}

/// A configured chip.
pub(super) struct Fabric {
    /// The bits of each memory.
    pub memories: Vec<Vec<bool>>,
    /// Which of the watched nets have changed since the caller last emptied this.
    pub stirred: Vec<usize>,
    logic: Logic,
    listeners: Vec<Vec<Listener>>,
    /// Each with its domain, and whether it is armed there.
    flip_flops: Vec<(FlipFlop, usize, bool)>,
    domains: Vec<Domain>,
    risen: Vec<usize>,
    changes: Vec<(Net, bool)>,
}

impl Fabric {
    /// The chip as its configuration ends, with the nets in `high` so. The gates must be [in order](in_order).
    pub(super) fn new(netlist: &Netlist, open: Open, high: &[Net], watched: &[Net]) -> Self {
        let (mut loads, mut listeners) = (vec![Vec::new(); netlist.nets], vec![Vec::new(); netlist.nets]);
        for (index, gate) in netlist.gates.iter().enumerate() {
            for (pin, &net) in gate.inputs.iter().enumerate() {
                loads[net as usize].push((index as u32, 1 << pin));
            }
        }
        let (mut domains, mut numbers) = (Vec::<Domain>::new(), HashMap::new());
        let mut domain_of = |clock: Net| {
            let next = numbers.len();
            *numbers.entry(clock).or_insert(next)
        };
        let flip_flops: Vec<_> = netlist.flip_flops.iter().map(|it| (it.clone(), domain_of(it.clock), false)).collect();
        let ports =
            netlist.memories.iter().enumerate().flat_map(|(at, it)| it.ports.iter().map(move |port| (at, port)));
        let ports: Vec<_> = ports.map(|(memory, port)| (domain_of(port.clock), memory, port.clone())).collect();
        domains.resize_with(numbers.len(), Domain::default);
        ports.into_iter().for_each(|(domain, memory, port)| domains[domain].ports.push((memory, port)));
        for (index, (flip_flop, ..)) in flip_flops.iter().enumerate() {
            listeners[flip_flop.data as usize].push(Listener::Data(index));
            listeners[flip_flop.force as usize].push(Listener::Force(index));
        }
        numbers.iter().for_each(|(&clock, &domain)| listeners[clock as usize].push(Listener::Clock(domain)));
        watched.iter().enumerate().for_each(|(index, &net)| listeners[net as usize].push(Listener::Caller(index)));

        let words = netlist.gates.len().div_ceil(64);
        let mut logic = Logic {
            levels: vec![false; netlist.nets],
            gates: netlist.gates.iter().map(|gate| Gate { output: gate.output, table: gate.table, row: 0 }).collect(),
            loads,
            stale: vec![0; words],
            stale_words: vec![0; words.div_ceil(64)],
            has_listeners: listeners.iter().map(|listeners| !listeners.is_empty()).collect(),
            changed: Vec::new(),
        };
        (0..logic.gates.len()).for_each(|gate| Logic::mark(&mut logic.stale, &mut logic.stale_words, gate));
        [HIGH].iter().chain(high).for_each(|&net| logic.set(net, true));
        logic.set(OPEN, open == Open::High);
        netlist.flip_flops.iter().for_each(|flip_flop| logic.set(flip_flop.output, flip_flop.initial));
        logic.propagate();
        // Every listener hears of its first level, but that is no edge of a clock.
        numbers.iter().for_each(|(&clock, &domain)| domains[domain].level = logic.levels[clock as usize]);
        logic.changed = (0..netlist.nets as Net).collect();

        let mut noise = ChaCha8Rng::seed_from_u64(0);
        let memories = netlist.memories.iter().map(|memory| match &memory.content {
            Some(digits) => digits.bytes().map(|digit| digit == b'1').collect(),
            None => (0..memory.bits).map(|_| open == Open::High && noise.gen()).collect(),
        });
        let (memories, [stirred, risen], changes) = (memories.collect(), Default::default(), Vec::new());
        let mut fabric = Self { memories, stirred, logic, listeners, flip_flops, domains, risen, changes };
        fabric.settle();
        fabric
    }

    pub(super) fn level(&self, net: Net) -> bool {
        self.logic.levels[net as usize]
    }

    /// Drives a net that no cell does. The rest follows at the next [`settle`](Self::settle).
    pub(super) fn set(&mut self, net: Net, level: bool) {
        self.logic.set(net, level);
    }

    /// Lets every change run its course.
    pub(super) fn settle(&mut self) {
        for _ in 0..ROUNDS {
            self.logic.propagate();
            if self.logic.changed.is_empty() {
                return;
            }
            self.tell_listeners();
            self.clock();
            self.changes.drain(..).for_each(|(net, level)| self.logic.set(net, level));
        }
    }

    fn tell_listeners(&mut self) {
        for net in self.logic.changed.drain(..) {
            let level = self.logic.levels[net as usize];
            for &listener in &self.listeners[net as usize] {
                match listener {
                    Listener::Data(index) => {
                        let (_, domain, is_armed) = &mut self.flip_flops[index];
                        if !std::mem::replace(is_armed, true) {
                            self.domains[*domain].armed.push(index);
                        }
                    }
                    Listener::Force(index) if level => {
                        let FlipFlop { output, forced, .. } = self.flip_flops[index].0;
                        self.changes.push((output, forced));
                    }
                    Listener::Force(_) => {}
                    Listener::Clock(domain) => {
                        if !std::mem::replace(&mut self.domains[domain].level, level) && level {
                            self.risen.push(domain);
                        }
                    }
                    Listener::Caller(index) => self.stirred.push(index),
                }
            }
        }
    }

    /// Everything that an edge reaches samples its inputs before any output changes.
    fn clock(&mut self) {
        let levels = &self.logic.levels;
        for domain in self.risen.drain(..) {
            let Domain { armed, ports, .. } = &mut self.domains[domain];
            for index in armed.drain(..) {
                let (FlipFlop { output, data, .. }, _, is_armed) = &mut self.flip_flops[index];
                self.changes.push((*output, levels[*data as usize]));
                *is_armed = false;
            }
            for (memory, port) in ports.iter().filter(|(_, port)| !port.through) {
                port.read(&self.memories[*memory], levels, &mut self.changes);
            }
            for (memory, port) in ports.iter() {
                port.write(&mut self.memories[*memory], levels);
            }
            for (memory, port) in ports.iter().filter(|(_, port)| port.through) {
                port.read(&self.memories[*memory], levels, &mut self.changes);
            }
        }
    }
}

/// Puts each gate after those that feed it. Where that cannot be, it gives the number of a gate in a loop.
pub(super) fn in_order(netlist: &mut Netlist) -> Result<(), usize> {
    let drivers = netlist.drivers();
    let (mut entered, mut placed) = (vec![false; netlist.gates.len()], vec![false; netlist.gates.len()]);
    let mut order = Vec::new();
    for last in 0..netlist.gates.len() {
        let mut path = vec![last];
        while let Some(&gate) = path.last() {
            entered[gate] = true;
            let mut feeding = netlist.gates[gate].inputs.iter().filter_map(|&net| drivers[net as usize]);
            match feeding.find(|&before| !placed[before]) {
                Some(before) if entered[before] => return Err(before),
                Some(before) => path.push(before),
                None => {
                    if !std::mem::replace(&mut placed[gate], true) {
                        order.push(netlist.gates[gate].clone());
                    }
                    path.pop();
                }
            }
        }
    }
    netlist.gates = order;
    Ok(())
}
