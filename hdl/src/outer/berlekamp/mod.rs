//! Berlekamp-Massey decoding of the Reed-Solomon codes, with erasures and power decoding.

mod passes;
mod register;
mod syndromes;

use super::{representative, OuterPort};
use crate::control::{Delay, Program, Sweep};
use crate::field::{inverses, Horner, Multiplier};
use crate::prelude::*;
use passes::{longest_locators, passes, Pass, Phase};
use pufkey_model::outer::{Outer, ReedSolomon};
use register::ShiftRegister;
use syndromes::Syndromes;

/// Syndromes, multi-sequence shift-register synthesis (Schmidt and Sidorenko, 2006), root search and Forney's formula,
/// with exactly the result of [`ReedSolomon::decode`] for the level's [powers](Outer::powers): one or two.
///
/// A list in block RAM gives the passes, and a pass visits one coefficient a cycle. The locator is evaluated with its
/// highest coefficient first and at its full length, so the point zero needs no special case.
#[derive(LogicBlock)]
pub struct BerlekampDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The rows and the control.
    pub port: OuterPort,
    entries: ROM<Bits<11>, 2>,
    passes: Program<Pass>,
    opening: Delay<5>,
    sweep: Sweep<6>,
    stages: Delay<2>,
    closings: Delay<7>,
    indices: [DFF<Bits<6>>; 2],
    syndromes: Syndromes,
    register: ShiftRegister,
    /// In a search the locator, the evaluator and the locator's derivative. In gathering the first two are the terms.
    polynomials: Vec<Horner>,
    counting: DFF<Bit>,
    weigh: Multiplier,
    weighted: DFF<Bits<6>>,
    square: Multiplier,
    inverses: ROM<Bits<6>, 6>,
    reciprocal: DFF<Bits<6>>,
    quotient: Multiplier,
    corrected: DFF<Bits<6>>,
    roots: DFF<Bits<7>>,
    longest: Table<Bits<7>, 9>,
    failed: DFF<Bit>,
    searching: Signal<Local, Bit>,
    gathering: Signal<Local, Bit>,
    root_mask: Constant<Bits<7>>,
}

crate::clocked!(BerlekampDecoder);

fn powers(code: &ReedSolomon) -> usize {
    Outer::ReedSolomon(code.clone()).powers()
}

impl BerlekampDecoder {
    /// The decoder of each level that has a code here.
    ///
    /// # Panics
    /// If none has, or the codes differ in field or length.
    pub fn new(levels: &[Option<&ReedSolomon>]) -> Self {
        let (field, rows) = (representative(levels).field(), representative(levels).length());
        let (mut program, mut longest, mut entries) = (Vec::new(), Vec::new(), [0; 4]);
        for (level, code) in levels.iter().enumerate().filter_map(|(level, code)| Some((level, (*code)?))) {
            entries[level] = program.len();
            program.extend(passes(code, powers(code)));
            longest.resize(128 * level, Bits::default());
            longest.extend(longest_locators(code, powers(code)).map(ToBits::to_bits));
        }
        longest.resize(128 * levels.len(), Bits::default());
        Self {
            clock: Signal::default(),
            port: OuterPort::default(),
            entries: entries.into_iter().map(ToBits::to_bits).into(),
            passes: Program::new(program),
            opening: Delay::default(),
            sweep: Sweep::new(rows - 1),
            stages: Delay::default(),
            closings: Delay::default(),
            indices: Default::default(),
            syndromes: Syndromes::new(field),
            register: ShiftRegister::new(field, rows),
            polynomials: (0..3).map(|_| Horner::new(field)).collect(),
            counting: DFF::default(),
            weigh: Multiplier::new(field),
            weighted: DFF::default(),
            square: Multiplier::new(field),
            inverses: inverses(field),
            reciprocal: DFF::default(),
            quotient: Multiplier::new(field),
            corrected: DFF::default(),
            roots: DFF::default(),
            longest: Table::of(longest),
            failed: DFF::default(),
            searching: Signal::default(),
            gathering: Signal::default(),
            root_mask: mask(rows),
        }
    }

    /// The cycles from `start` to `done`.
    pub fn cycles(code: &ReedSolomon) -> usize {
        let overhead = |pass: &Pass| if pass.phase == Phase::Search { 13 } else { 8 };
        1 + passes(code, powers(code)).iter().map(|pass| pass.last.index() + overhead(pass)).sum::<usize>()
    }
}

impl Logic for BerlekampDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, counting, weighted, reciprocal, corrected, roots, failed);
        clock!(self, clock, passes, opening, sweep, stages, closings, syndromes, register, longest);
        self.searching.next = self.passes.instruction.val().phase == Phase::Search;
        self.gathering.next = self.passes.instruction.val().phase == Phase::Gather;

        // A pass waits five cycles for its row, sweeps, and drains: two cycles, or seven to put a row.
        self.passes.reset.next = self.port.reset.val();
        self.opening.reset.next = self.port.reset.val();
        self.sweep.reset.next = self.port.reset.val();
        self.stages.reset.next = self.port.reset.val();
        self.closings.reset.next = self.port.reset.val() || self.passes.fetching.val();
        self.entries.address.next = self.port.level.val();
        self.passes.jump.next = self.port.start.val();
        self.passes.entry.next = self.entries.data.val();
        self.opening.pulse.next = self.passes.fresh.val();
        self.port.fetch.next = self.passes.fresh.val() && (self.gathering.val() || self.searching.val());
        self.sweep.start.next = self.opening.taps.val().get_bit(3);
        self.sweep.last.next = self.passes.instruction.val().last;
        self.stages.pulse.next = self.sweep.active.val();
        self.closings.pulse.next = self.sweep.closing.val();
        self.passes.step.next = self.closings.taps.val().get_bit(1);
        if self.searching.val() {
            self.passes.step.next = self.closings.taps.val().get_bit(6) && !self.passes.instruction.val().finish;
        }
        for i in 0..2 {
            self.indices[i].clock.next = self.clock.val();
            self.syndromes.terms[i].next = self.polynomials[i].value.val();
        }
        self.indices[0].d.next = self.sweep.index.val();
        self.indices[1].d.next = self.indices[0].q.val();

        self.syndromes.wipe.next = self.port.reset.val();
        self.register.wipe.next = self.port.reset.val();
        self.syndromes.pass.next = self.passes.instruction.val();
        self.syndromes.start.next = self.opening.taps.val().get_bit(4);
        self.syndromes.read.next = self.sweep.active.val();
        self.syndromes.was_read.next = self.stages.taps.val().get_bit(0);
        self.syndromes.write_index.next = self.indices[0].q.val();
        self.syndromes.coefficient.next = self.register.coefficient.val();
        self.register.pass.next = self.passes.instruction.val();
        self.register.opening.next = self.opening.taps.val();
        self.register.read.next = self.sweep.active.val();
        self.register.index.next = self.sweep.index.val();
        self.register.stages.next = self.stages.taps.val();
        self.register.write_index.next = self.indices[1].q.val();
        self.register.erased.next = self.port.erased.val();
        self.register.discrepancy.next = self.syndromes.discrepancy.val();
        self.register.scaled.next = self.quotient.product.val();

        // A row adds v·y·xʲ and v·y²·xʲ to the syndromes. A search takes as many coefficients as the register is long.
        if self.passes.fresh.val() || self.port.reset.val() {
            self.counting.d.next = true;
        } else if self.stages.taps.val().get_bit(1)
            && (bit_cast::<7, 6>(self.indices[1].q.val()) == self.register.length.val())
        {
            self.counting.d.next = false;
        }
        self.square.a.next = self.port.symbol.val();
        self.square.b.next = self.weighted.q.val();
        for i in 0..3 {
            self.polynomials[i].clock.next = self.clock.val();
            self.polynomials[i].clear.next = self.passes.fresh.val() || self.port.reset.val();
            self.polynomials[i].point.next = self.passes.instruction.val().point;
            self.polynomials[i].coefficient.next = 0.into();
            self.polynomials[i].step.next = self.opening.taps.val().get_bit(4) || self.stages.taps.val().get_bit(0);
            if self.searching.val() {
                self.polynomials[i].step.next = self.stages.taps.val().get_bit(1) && self.counting.q.val();
            }
        }
        if self.searching.val() {
            self.polynomials[0].coefficient.next = self.register.coefficient.val();
            self.polynomials[1].coefficient.next = self.register.auxiliary.val();
        } else if self.opening.taps.val().get_bit(4) {
            self.polynomials[0].coefficient.next = self.weighted.q.val();
            self.polynomials[1].coefficient.next = self.square.product.val();
        }
        self.polynomials[2].coefficient.next = self.polynomials[0].value.val();

        // One divider serves Forney's formula, and scales the locator that an update saves.
        self.weigh.a.next = self.passes.instruction.val().multiplier;
        self.weigh.b.next = self.port.symbol.val();
        self.inverses.address.next = self.syndromes.discrepancy.val();
        self.quotient.a.next = self.reciprocal.q.val();
        self.quotient.b.next = self.register.coefficient.val();
        if self.searching.val() {
            self.weigh.b.next = self.polynomials[2].value.val();
            self.inverses.address.next = self.weighted.q.val();
            self.quotient.b.next = self.polynomials[1].value.val();
        }
        self.weighted.d.next = self.weigh.product.val();
        self.reciprocal.d.next = self.inverses.data.val();
        self.corrected.d.next = self.port.symbol.val();
        if !self.polynomials[0].value.val().any() {
            self.corrected.d.next = self.port.symbol.val() ^ self.quotient.product.val();
            if self.closings.taps.val().get_bit(2) {
                self.roots.d.next = (self.roots.q.val() + 1) & self.root_mask.val();
            }
        }
        if !self.searching.val() || self.port.reset.val() {
            self.roots.d.next = 0.into();
        }

        // While gathering, the length is the number of erasures.
        self.longest.read.next = (self.gathering.val() && self.stages.taps.val().get_bit(0)) || self.port.reset.val();
        self.longest.read_address.next =
            (bit_cast::<9, 2>(self.port.level.val()) << 7.val()) | bit_cast::<9, 7>(self.register.length.val());
        self.failed.d.next = (self.roots.q.val() != self.register.length.val())
            || (self.register.length.val() > self.longest.read_data.val());
        self.port.put.next = self.closings.taps.val().get_bit(6);
        self.port.corrected.next = self.corrected.q.val();
        self.port.done.next = self.closings.taps.val().get_bit(6) && self.passes.instruction.val().finish;
        self.port.failed.next = self.failed.q.val();
    }
}
