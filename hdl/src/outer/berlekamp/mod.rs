//! Berlekamp-Massey decoding of the Reed-Solomon codes, with erasures and power decoding.

mod passes;
mod register;
mod stages;
mod syndromes;

use super::{level_label, representative, OuterPort, FETCH_LATENCY};
use crate::control::Sweep;
use crate::field::{inverses, Horner, Multiplier};
use crate::microcode::{Assembler, Microcode, Sequencer};
use crate::prelude::*;
use passes::{longest_locators, Pass, Phase};
use pufkey_model::outer::{Outer, ReedSolomon};
use register::ShiftRegister;
use stages::{Coefficient, Drain, Setup};
use syndromes::Syndromes;

/// Syndromes, multi-sequence shift-register synthesis (Schmidt and Sidorenko, 2006), root search and Forney's formula,
/// with exactly the result of [`ReedSolomon::decode`] for the level's [powers](Outer::powers): one or two.
///
/// A program in block RAM gives the passes, and a pass visits one coefficient a cycle. The locator is evaluated with its
/// highest coefficient first and at its full length, so the point zero needs no special case.
#[circuit]
pub struct BerlekampDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The rows and the control.
    pub port: OuterPort,
    entries: ROM<Bits<11>, 2>,
    passes: Sequencer<Pass, 11>,
    /// The first cycle of a pass.
    fresh: DFF<Bit>,
    setup: Pipeline<Setup>,
    sweep: Sweep<6>,
    coefficient: Pipeline<Coefficient>,
    drain: Pipeline<Drain>,
    read_index: DFF<Bits<6>>,
    shown_index: DFF<Bits<6>>,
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
    advance: Signal<Local, Bit>,
    root_mask: Constant<Bits<7>>,
    _program: Microcode<Pass>,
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
        assert_eq!(Setup::delay(|at| at.row_shown), FETCH_LATENCY);
        let (mut assembler, mut longest, mut entries) = (Assembler::default(), Vec::new(), [0; 4]);
        for (level, code) in levels.iter().enumerate().filter_map(|(level, code)| Some((level, (*code)?))) {
            entries[level] = assembler.here();
            passes::assemble(&mut assembler, &level_label(level), code, powers(code));
            longest.resize(128 * level, Bits::default());
            longest.extend(longest_locators(code, powers(code)).map(ToBits::to_bits));
        }
        longest.resize(128 * levels.len(), Bits::default());
        let program = assembler.finish();
        BerlekampDecoderParts {
            entries: entries.into_iter().map(ToBits::to_bits).into(),
            passes: Sequencer::new(&program),
            sweep: Sweep::new(rows - 1),
            syndromes: Syndromes::new(field),
            register: ShiftRegister::new(field, rows),
            polynomials: (0..3).map(|_| Horner::new(field)).collect(),
            weigh: Multiplier::new(field),
            square: Multiplier::new(field),
            inverses: inverses(field),
            quotient: Multiplier::new(field),
            longest: Table::of(longest),
            root_mask: mask(rows),
            _program: program,
        }
        .wired()
    }

    /// The cycles from `start` to `done`.
    pub fn cycles(code: &ReedSolomon) -> usize {
        let mut assembler = Assembler::default();
        passes::assemble(&mut assembler, "code", code, powers(code));
        let drain = |pass: &Pass| if pass.phase == Phase::Search { Drain::LENGTH } else { Drain::delay(|at| at.shown) };
        assembler.finish().iter().map(|pass| Setup::LENGTH + pass.last.index() + 1 + drain(pass)).sum()
    }

    /// How long to hold `reset` for a wipe, with `symbol` zero at the end.
    pub fn wipe_cycles(code: &ReedSolomon) -> usize {
        Setup::LENGTH + code.length() + Drain::LENGTH
    }

    /// Its program.
    pub fn listing(&self) -> String {
        self._program.listing(Pass::describe)
    }
}

impl Logic for BerlekampDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fresh, read_index, shown_index, counting);
        dff_setup!(self, clock, weighted, reciprocal, corrected, roots, failed);
        clock!(self, clock, passes, setup, sweep, coefficient, drain, syndromes, register, longest);
        self.searching.next = self.passes.instruction.val().phase == Phase::Search;
        self.gathering.next = self.passes.instruction.val().phase == Phase::Gather;

        // A pass waits for its row, sweeps, and drains.
        self.advance.next = self.port.start.val() || self.drain.at.val().shown;
        if self.searching.val() {
            self.advance.next =
                self.port.start.val() || (self.drain.at.val().put && !self.passes.instruction.val().finish);
        }
        self.entries.address.next = self.port.level.val();
        self.passes.reset.next = false;
        self.passes.advance.next = self.advance.val();
        self.passes.jump.next = self.port.start.val();
        self.passes.target.next = self.entries.data.val();
        self.fresh.d.next = self.advance.val() && !self.port.reset.val();
        self.port.fetch.next = self.fresh.q.val() && (self.gathering.val() || self.searching.val());
        self.setup.reset.next = self.port.reset.val();
        self.setup.pulse.next = self.fresh.q.val();
        self.sweep.reset.next = self.port.reset.val();
        self.sweep.start.next = self.setup.at.val().row_weighed;
        self.sweep.last.next = self.passes.instruction.val().last;
        self.coefficient.reset.next = self.port.reset.val();
        self.coefficient.pulse.next = self.sweep.active.val();
        self.drain.reset.next = self.port.reset.val() || self.advance.val();
        self.drain.pulse.next = self.sweep.closing.val();
        self.read_index.d.next = self.sweep.index.val();
        self.shown_index.d.next = self.read_index.q.val();

        self.syndromes.terms.next.plain = self.polynomials[0].value.val();
        self.syndromes.terms.next.squared = self.polynomials[1].value.val();
        self.syndromes.wipe.next = self.port.reset.val();
        self.register.wipe.next = self.port.reset.val();
        self.syndromes.pass.next = self.passes.instruction.val();
        self.syndromes.start.next = self.setup.at.val().seeding;
        self.syndromes.read.next = self.sweep.active.val();
        self.syndromes.was_read.next = self.coefficient.at.val().read;
        self.syndromes.write_index.next = self.read_index.q.val();
        self.syndromes.coefficient.next = self.register.coefficient.val();
        self.register.pass.next = self.passes.instruction.val();
        self.register.setup.next = self.setup.at.val();
        self.register.read.next = self.sweep.active.val();
        self.register.index.next = self.sweep.index.val();
        self.register.at.next = self.coefficient.at.val();
        self.register.write_index.next = self.shown_index.q.val();
        self.register.erased.next = self.port.erased.val();
        self.register.discrepancy.next = self.syndromes.discrepancy.val();
        self.register.scaled.next = self.quotient.product.val();

        // A row adds v·y·xʲ and v·y²·xʲ to the syndromes. A search takes as many coefficients as the register is long.
        if self.fresh.q.val() || self.port.reset.val() {
            self.counting.d.next = true;
        } else if self.coefficient.at.val().shown
            && (bit_cast::<7, 6>(self.shown_index.q.val()) == self.register.length.val())
        {
            self.counting.d.next = false;
        }
        self.square.a.next = self.port.symbol.val();
        self.square.b.next = self.weighted.q.val();
        for i in 0..3 {
            self.polynomials[i].clock.next = self.clock.val();
            self.polynomials[i].clear.next = self.fresh.q.val() || self.port.reset.val();
            self.polynomials[i].point.next = self.passes.instruction.val().point;
            self.polynomials[i].coefficient.next = 0.into();
            self.polynomials[i].step.next = self.setup.at.val().seeding || self.coefficient.at.val().read;
            if self.searching.val() {
                self.polynomials[i].step.next = self.coefficient.at.val().shown && self.counting.q.val();
            }
        }
        if self.searching.val() {
            self.polynomials[0].coefficient.next = self.register.coefficient.val();
            self.polynomials[1].coefficient.next = self.register.auxiliary.val();
        } else if self.setup.at.val().seeding {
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
            if self.drain.at.val().evaluated {
                self.roots.d.next = (self.roots.q.val() + 1) & self.root_mask.val();
            }
        }
        if !self.searching.val() || self.port.reset.val() {
            self.roots.d.next = 0.into();
        }

        // While gathering, the length is the number of erasures.
        self.longest.read.next = (self.gathering.val() && self.coefficient.at.val().read) || self.port.reset.val();
        self.longest.read_address.next =
            (bit_cast::<9, 2>(self.port.level.val()) << 7.val()) | bit_cast::<9, 7>(self.register.length.val());
        self.failed.d.next = (self.roots.q.val() != self.register.length.val())
            || (self.register.length.val() > self.longest.read_data.val());
        self.port.put.next = self.drain.at.val().put;
        self.port.corrected.next = self.corrected.q.val();
        self.port.done.next = self.drain.at.val().put && self.passes.instruction.val().finish;
        self.port.failed.next = self.failed.q.val();
    }
}
