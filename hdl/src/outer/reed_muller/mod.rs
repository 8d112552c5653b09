//! The recursive decoder of the Reed-Muller codes, for errors and erasures.

mod passes;
mod tree;

use super::{OuterPort, FETCH_LATENCY};
use crate::control::{Delay, Program, Sweep};
use crate::prelude::*;
use passes::{passes, Pass, Source};
use pufkey_model::outer::ReedMuller;
use tree::Tree;

/// What the decoder must know of a level.
#[derive(Copy, Clone, Debug, Default, PartialEq, LogicStruct)]
struct Shape {
    entry: Bits<11>,
    shortened: Bits<7>,
    punctured: Bit,
}

/// Algorithm 1 of the paper for any RM(r,m) up to m = 7, with exactly the result of [`ReedMuller::decode`].
///
/// The recursion is unrolled into a list of passes in block RAM, and the datapath handles one position a cycle. A run
/// decodes one bit of the labels: bit 0 of `symbol` and `corrected`. Shortened positions enter as known zeros, and a
/// punctured one as an erasure.
#[derive(LogicBlock)]
pub struct ReedMullerDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The rows and the control.
    pub port: OuterPort,
    shapes: ROM<Shape, 2>,
    passes: Program<Pass>,
    sweep: Sweep<7>,
    tree: Tree,
    /// Follow each position, the last one, and those that are rows.
    positions: Delay<4>,
    closings: Delay<4>,
    rows: Delay<4>,
    putting: DFF<Bit>,
    decoded: DFF<Bit>,
    finished: DFF<Bit>,
    stray: DFF<Bit>,
    loading: Signal<Local, Bit>,
    unloading: Signal<Local, Bit>,
    closing: Signal<Local, Bit>,
}

crate::clocked!(ReedMullerDecoder);

impl ReedMullerDecoder {
    /// The decoder of each level that has a code here.
    ///
    /// # Panics
    /// If none has.
    pub fn new(levels: &[Option<&ReedMuller>]) -> Self {
        let mut program = Vec::new();
        let mut shapes: Vec<Option<Shape>> = Vec::new();
        for code in levels {
            shapes.push(code.map(|code| {
                let entry = program.len().to_bits();
                program.extend(passes(code));
                let punctured = code.shortened() + code.length() < 1 << code.variables();
                Shape { entry, shortened: code.shortened().to_bits(), punctured }
            }));
        }
        // Filling the gaps with a real shape makes the table constant where the levels agree.
        let filler = *shapes.iter().flatten().next().expect("a level has a Reed-Muller code");
        let positions = levels.iter().flatten().fold(0, |most, code| most.max(1 << code.variables()));
        Self {
            clock: Signal::default(),
            port: OuterPort::default(),
            shapes: (0..4).map(|level| shapes.get(level).copied().flatten().unwrap_or(filler)).into(),
            passes: Program::new(program),
            sweep: Sweep::new(positions - 1),
            tree: Tree::new(positions),
            positions: Delay::default(),
            closings: Delay::default(),
            rows: Delay::default(),
            putting: DFF::default(),
            decoded: DFF::default(),
            finished: DFF::default(),
            stray: DFF::default(),
            loading: Signal::default(),
            unloading: Signal::default(),
            closing: Signal::default(),
        }
    }

    /// The cycles from `start` to `done`.
    pub fn cycles(code: &ReedMuller) -> usize {
        2 + FETCH_LATENCY + passes(code).iter().map(|pass| pass.last.index() + 2).sum::<usize>()
    }
}

impl Logic for ReedMullerDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, putting, decoded, finished, stray);
        clock!(self, clock, passes, sweep, tree, positions, closings, rows);
        self.passes.reset.next = self.port.reset.val();
        self.sweep.reset.next = self.port.reset.val();
        self.shapes.address.next = self.port.level.val();
        self.loading.next = self.passes.instruction.val().source == Source::Rows;
        self.unloading.next = self.passes.instruction.val().up && !self.passes.instruction.val().target.any();

        self.sweep.start.next = self.passes.fetching.val();
        self.sweep.last.next = self.passes.instruction.val().last;
        self.positions.pulse.next = self.sweep.active.val();
        self.closings.pulse.next = self.sweep.closing.val();
        self.rows.pulse.next = self.sweep.active.val()
            && (self.sweep.index.val() >= self.shapes.data.val().shortened)
            && !(self.sweep.closing.val() && self.shapes.data.val().punctured);
        self.port.fetch.next = self.loading.val() && self.rows.taps.val().get_bit(0);

        // A position is worked on when its cell has been read, or its row has come.
        self.tree.work.next = self.positions.taps.val().get_bit(0);
        self.closing.next = self.closings.taps.val().get_bit(0);
        if self.loading.val() {
            self.tree.work.next = self.positions.taps.val().get_bit(3);
            self.closing.next = self.closings.taps.val().get_bit(3);
        }
        self.positions.reset.next = self.port.reset.val() || self.closing.val();
        self.closings.reset.next = self.port.reset.val() || self.closing.val();
        self.rows.reset.next = self.port.reset.val() || self.closing.val();
        self.tree.pass.next = self.passes.instruction.val();
        self.tree.fresh.next = self.passes.fresh.val();
        self.tree.read.next = self.sweep.active.val() && !self.loading.val();
        self.tree.index.next = self.sweep.index.val();
        self.tree.closing.next = self.closing.val();
        self.tree.row_value.next = self.rows.taps.val().get_bit(3) && self.port.symbol.val().get_bit(0);
        self.tree.row_known.next = !self.closings.taps.val().get_bit(3);
        if self.rows.taps.val().get_bit(3) {
            self.tree.row_known.next = !self.port.erased.val();
        }

        self.passes.jump.next = self.port.start.val();
        self.passes.entry.next = self.shapes.data.val().entry;
        self.passes.step.next = self.closing.val() && !self.unloading.val();
        self.finished.d.next = self.closing.val() && self.unloading.val() && !self.port.reset.val();
        self.putting.d.next = self.unloading.val() && self.rows.taps.val().get_bit(0) && !self.port.reset.val();
        self.decoded.d.next = self.tree.decoded.val();
        self.tree.wipe.next = self.port.reset.val();
        if self.passes.fresh.val() || self.port.reset.val() {
            self.stray.d.next = false;
        } else if self.positions.taps.val().get_bit(0) && !self.rows.taps.val().get_bit(0) && !self.closing.val() {
            self.stray.d.next =
                self.stray.q.val() || (self.tree.decoded.val() && self.shapes.data.val().shortened.any());
        }
        self.port.put.next = self.putting.q.val();
        self.port.corrected.next = bit_cast::<6, 1>(self.decoded.q.val().into());
        self.port.done.next = self.finished.q.val();
        self.port.failed.next = self.stray.q.val();
    }
}
