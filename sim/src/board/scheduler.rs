//! Simulates a [`System`] without clocking the parts that stand still.
//!
//! rust-hdl evaluates every block many times a cycle, though the key core mostly waits for the sampler or the other
//! way round. If a clock edge has changed no signal in a part, then no later edge will until an input changes. So such
//! a part gets no clock, and one evaluation a cycle, which changes a signal only if an input has changed. The result is
//! that of a plain simulation, cycle for cycle.

use crate::bench::settle;
use pufkey_bsp::board::System;
use pufkey_hdl::prelude::*;
use std::mem;
use std::ops::{Deref, DerefMut};

/// The edges after waking at which a part is first looked at. Looking costs as much as several cycles.
const FIRST_LOOK: u64 = 16;
/// The most edges between two looks.
const LONGEST_GAP: u64 = 128;

/// The value of every signal in a block.
#[derive(Default, PartialEq)]
struct Snapshot(Vec<VCDValue>);

impl Probe for Snapshot {
    fn visit_atom(&mut self, _: &str, signal: &dyn Atom) {
        self.0.push(signal.vcd());
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Pace {
    #[default]
    Running,
    /// An edge would change nothing.
    Still,
    /// It [runs its cycles itself](Clocked::coast).
    Coasting,
}

/// Gates the clock of a part.
#[derive(Default)]
struct Gate {
    pace: Pace,
    /// The level of the system's clock.
    high: bool,
    /// The part does not get this pulse.
    closed: bool,
    /// The part has had an edge since the system last came to rest.
    clocked: bool,
    /// The edges since it woke.
    edges: u64,
    before: Snapshot,
}

impl Gate {
    /// Evaluates a running `part` once, and says whether that changed a signal.
    fn update(&mut self, part: &mut impl Clocked) -> bool {
        let high = part.clock_port().next.clk;
        if !mem::replace(&mut self.high, high) && high {
            self.edge(part);
        }
        part.clock_port().next = (high && !self.closed).into();
        if self.pace == Pace::Running {
            part.update_all();
        }
        self.pace == Pace::Running && part.has_changed()
    }

    fn edge(&mut self, part: &mut impl Clocked) {
        part.clock_port().next = false.into();
        if self.pace != Pace::Still {
            let pace = if part.coast() { Pace::Coasting } else { Pace::Running };
            if mem::replace(&mut self.pace, pace) == Pace::Coasting && pace == Pace::Running {
                settle(part);
            }
        }
        self.closed = self.pace != Pace::Running;
        self.clocked = !self.closed;
    }

    /// Once all else has settled, wakes a still part whose inputs have changed, and says so. Of a running one it
    /// compares the signals after two edges in a row, ever more rarely.
    fn at_rest(&mut self, part: &mut impl Clocked) -> bool {
        if self.pace == Pace::Still {
            part.update_all();
            if part.has_changed() {
                self.wake();
                return true;
            }
        } else if !self.high && mem::take(&mut self.clocked) {
            self.edges += 1;
            let first = self.edges & !1;
            if first >= FIRST_LOOK && (first.is_power_of_two() || first.is_multiple_of(LONGEST_GAP)) {
                let mut now = Snapshot::default();
                part.accept("", &mut now);
                if self.edges != first && now == self.before {
                    self.pace = Pace::Still;
                }
                self.before = now;
            }
        }
        false
    }

    fn wake(&mut self) {
        if self.pace == Pace::Still {
            self.pace = Pace::Running;
        }
        self.edges = 0;
    }
}

/// A [`System`] that skips its key core and its sampler while they stand still.
pub struct Scheduled {
    system: System,
    core: Gate,
    sampler: Gate,
    changed: bool,
    /// A signal has changed since the system last came to rest.
    stirred: bool,
}

impl Scheduled {
    /// Clocks every part again, after a change that no signal shows.
    pub fn wake(&mut self) {
        self.core.wake();
        self.sampler.wake();
    }
}

impl From<System> for Scheduled {
    fn from(system: System) -> Self {
        Self { system, core: Gate::default(), sampler: Gate::default(), changed: false, stirred: false }
    }
}

impl Deref for Scheduled {
    type Target = System;

    fn deref(&self) -> &System {
        &self.system
    }
}

impl DerefMut for Scheduled {
    fn deref_mut(&mut self) -> &mut System {
        &mut self.system
    }
}

impl Logic for Scheduled {
    fn update(&mut self) {
        self.system.update();
    }
}

impl Block for Scheduled {
    fn connect_all(&mut self) {
        self.system.connect_all();
    }

    fn update_all(&mut self) {
        self.update();
        let (core, sampler, others) = self.system.parts();
        self.changed = self.core.update(core) | self.sampler.update(sampler);
        for block in others {
            block.update_all();
            self.changed = self.changed || block.has_changed();
        }
        if !self.changed && self.stirred {
            self.changed = self.core.at_rest(core) | self.sampler.at_rest(sampler);
        }
        self.stirred = self.changed;
    }

    fn has_changed(&self) -> bool {
        self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.system.accept(name, probe);
    }
}

impl Clocked for Scheduled {
    fn clock_port(&mut self) -> &mut Signal<In, Clock> {
        &mut self.system.clock
    }

    fn rising_edges_only(&self) -> bool {
        self.system.rising_edges_only()
    }
}
