//! Generalized minimum distance decoding of the Reed-Solomon codes in one pass.

mod basis;

use super::{representative, OuterPort};
use crate::control::{Delay, Sweep};
use crate::field::{inverses, Multiplier};
use crate::prelude::*;
use basis::Basis;
use pufkey_model::outer::ReedSolomon;

/// Welch-Berlekamp decoding by Kötter's interpolation, which takes the rows one at a time, most reliable first.
///
/// It seeks W and N with N(x) = y·W(x) at each row taken, and keeps two independent solutions: A, in which W has the
/// leading term, and B, in which N has. It stores values instead of coefficients: W, R = N − y·W and their derivatives
/// at every row. So the discrepancy at a new row is a stored value, and the codeword is y + R/W, or y + R′/W′ at a root
/// of W, with no syndromes and no root search.
///
/// A run with `first` high starts afresh. Each later run takes one row: the one at which `chosen` was high in the run
/// before. Every run puts the word that [`ReedSolomon::decode`] finds when all rows not yet taken are erased, or fails
/// as that does. It also fails from the run on for which no row was chosen. `erased` is not used.
#[derive(LogicBlock)]
pub struct InterpolationDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The rows and the control.
    pub port: OuterPort,
    /// This run takes no row and starts afresh; steady from `start` to `done`.
    pub first: Signal<In, Bit>,
    /// The next run takes the row that `port.symbol` shows.
    pub chosen: Signal<In, Bit>,
    negated_dimensions: ROM<Bits<8>, 2>,
    opening: Delay<4>,
    sweep: Sweep<8>,
    values: Delay<2>,
    closings: Delay<4>,
    basis: Basis,
    point: DFF<Bits<6>>,
    next_point: DFF<Bits<6>>,
    has_next: DFF<Bit>,
    exhausted: DFF<Bit>,
    pivot_a: DFF<Bit>,
    /// deg N_B − deg W_A − k. A is the smaller solution, and within half the distance, if this is not negative.
    lead: DFF<Bits<8>>,
    degree: DFF<Bits<7>>,
    /// The rows at which both W and R of A are zero: as many as deg W exactly if W divides N.
    roots: DFF<Bits<7>>,
    inverses: ROM<Bits<6>, 6>,
    reciprocal: DFF<Bits<6>>,
    numerator: DFF<Bits<6>>,
    is_root: DFF<Bit>,
    quotient: Multiplier,
    quotients: Delay<2>,
    corrected: DFF<Bits<6>>,
    failed: DFF<Bit>,
    part: Signal<Local, Bits<2>>,
    lead_step: Signal<Local, Bits<8>>,
    last: Constant<Bits<8>>,
    row_mask: Constant<Bits<6>>,
    degree_mask: Constant<Bits<7>>,
}

crate::clocked!(InterpolationDecoder);

impl InterpolationDecoder {
    /// The decoder of each level that has a code here.
    ///
    /// # Panics
    /// If none has, or the codes differ in field or length.
    pub fn new(levels: &[Option<&ReedSolomon>]) -> Self {
        let code = representative(levels);
        let dimension = |level: usize| levels.get(level).copied().flatten().unwrap_or(code).dimension();
        Self {
            clock: Signal::default(),
            port: OuterPort::default(),
            first: Signal::default(),
            chosen: Signal::default(),
            negated_dimensions: (0..4).map(|level| (256 - dimension(level)).to_bits()).into(),
            opening: Delay::default(),
            sweep: Sweep::new(4 * code.length() - 1),
            values: Delay::default(),
            closings: Delay::default(),
            basis: Basis::new(code.field()),
            point: DFF::default(),
            next_point: DFF::default(),
            has_next: DFF::default(),
            exhausted: DFF::default(),
            pivot_a: DFF::default(),
            lead: DFF::default(),
            degree: DFF::default(),
            roots: DFF::default(),
            inverses: inverses(code.field()),
            reciprocal: DFF::default(),
            numerator: DFF::default(),
            is_root: DFF::default(),
            quotient: Multiplier::new(code.field()),
            quotients: Delay::default(),
            corrected: DFF::default(),
            failed: DFF::default(),
            part: Signal::default(),
            lead_step: Signal::default(),
            last: constant(4 * code.length() - 1),
            row_mask: mask(code.length() - 1),
            degree_mask: mask(code.length()),
        }
    }

    /// The cycles from `start` to `done`.
    pub fn cycles(code: &ReedSolomon) -> usize {
        4 * code.length() + 6
    }
}

impl Logic for InterpolationDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, point, next_point, has_next, exhausted, pivot_a, lead, degree, roots);
        dff_setup!(self, clock, reciprocal, numerator, is_root, corrected, failed);
        clock!(self, clock, opening, sweep, values, closings, basis, quotients);
        self.opening.reset.next = self.port.reset.val();
        self.sweep.reset.next = self.port.reset.val();
        self.values.reset.next = self.port.reset.val();
        self.closings.reset.next = self.port.reset.val();
        self.quotients.reset.next = self.port.reset.val();
        self.opening.pulse.next = self.port.start.val();
        self.sweep.start.next = self.opening.taps.val().get_bit(1);
        self.sweep.last.next = self.last.val();
        self.values.pulse.next = self.sweep.active.val();
        self.closings.pulse.next = self.sweep.closing.val();
        self.port.fetch.next = self.sweep.active.val() && (self.sweep.index.get_bits::<2>(0) == 0);

        // Before the sweep: read the discrepancies at the new point, and pick the smaller solution that does not fit.
        self.basis.read.next = self.sweep.active.val() || self.opening.taps.val().get_bit(0);
        self.basis.read_address.next = self.sweep.index.val();
        if self.opening.taps.val().get_bit(0) {
            self.basis.read_address.next = (bit_cast::<8, 6>(self.next_point.q.val()) << 2.val()) | 2;
            self.point.d.next = self.next_point.q.val();
            self.next_point.d.next = 0.into();
            self.exhausted.d.next = !self.first.val() && (self.exhausted.q.val() || !self.has_next.q.val());
            self.has_next.d.next = false;
            self.roots.d.next = 0.into();
        }
        self.basis.take_discrepancies.next = self.opening.taps.val().get_bit(1);
        if self.opening.taps.val().get_bit(2) {
            self.pivot_a.d.next = !self.basis.fits[0].val();
            if self.lead.q.val().get_bit(7) {
                self.pivot_a.d.next = self.basis.fits[1].val();
            }
        }
        self.negated_dimensions.address.next = self.port.level.val();
        self.lead_step.next = 1.into();
        if self.pivot_a.q.val() {
            self.lead_step.next = 255.into();
        }
        if self.opening.taps.val().get_bit(3) {
            if self.first.val() {
                self.lead.d.next = self.negated_dimensions.data.val();
                self.degree.d.next = 0.into();
            } else {
                self.lead.d.next = self.lead.q.val() + self.lead_step.val();
                self.degree.d.next = (self.degree.q.val() + self.pivot_a.q.val()) & self.degree_mask.val();
            }
        }
        self.basis.point.next = self.point.q.val();
        self.basis.pivot_a.next = self.pivot_a.q.val();
        self.basis.first.next = self.first.val();
        self.basis.symbol.next = self.port.symbol.val();
        self.basis.write.next = self.values.taps.val().get_bit(1);

        // The new W, W′, R and R′ of A pass by, and give the row's correction.
        self.part.next = self.basis.address.get_bits::<2>(0);
        self.inverses.address.next = self.basis.value.val();
        self.quotients.pulse.next = false;
        if self.values.taps.val().get_bit(1) {
            if self.part.val() == 0 {
                self.reciprocal.d.next = self.inverses.data.val();
                self.is_root.d.next = !self.basis.value.val().any();
            } else if self.part.val() == 1 {
                if self.is_root.q.val() {
                    self.reciprocal.d.next = self.inverses.data.val();
                }
            } else if self.part.val() == 2 {
                self.numerator.d.next = self.basis.value.val();
            } else {
                self.quotients.pulse.next = true;
                if self.is_root.q.val() {
                    self.numerator.d.next = self.basis.value.val();
                    if !self.numerator.q.val().any() {
                        self.roots.d.next = (self.roots.q.val() + 1) & self.degree_mask.val();
                    }
                }
                if self.chosen.val() {
                    self.next_point.d.next = self.basis.address.get_bits::<6>(2) & self.row_mask.val();
                    self.has_next.d.next = true;
                }
            }
        }
        self.quotient.a.next = self.reciprocal.q.val();
        self.quotient.b.next = self.numerator.q.val();
        self.corrected.d.next = self.port.symbol.val() ^ self.quotient.product.val();
        self.failed.d.next =
            self.exhausted.q.val() || self.lead.q.val().get_bit(7) || (self.roots.q.val() != self.degree.q.val());
        self.port.put.next = self.quotients.taps.val().get_bit(1);
        self.port.corrected.next = self.corrected.q.val();
        self.port.done.next = self.closings.taps.val().get_bit(3);
        self.port.failed.next = self.failed.q.val();

        self.basis.wipe.next = self.port.reset.val();
        if self.port.reset.val() {
            self.point.d.next = 0.into();
            self.next_point.d.next = 0.into();
            self.lead.d.next = 0.into();
            self.degree.d.next = 0.into();
            self.roots.d.next = 0.into();
            self.reciprocal.d.next = 0.into();
            self.numerator.d.next = 0.into();
            self.has_next.d.next = false;
            self.exhausted.d.next = false;
            self.pivot_a.d.next = false;
            self.is_root.d.next = false;
        }
    }
}
