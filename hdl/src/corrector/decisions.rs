//! The inner decoder's decisions: how they are stored and ranked, and how the outer decoders see them.

use super::labels::Entry;
use super::row::{class, tie, Places};
use super::schedule::{Job, Label, Op};
use crate::prelude::*;
use pufkey_model::{Construction, Decoder};

/// Gives each decided row its [`class`], numbers the rows class by class, and shows an entry a cycle after it is read.
///
/// The last rank may be all ones too, but only if no row is tied.
///
/// Encoding is erasure decoding: the labels are then the received row's lowest bits, and all but the information rows
/// count as tied.
#[circuit]
pub(super) struct InnerDecisions {
    pub clock: Signal<In, Clock>,
    pub wipe: Signal<In, Bit>,
    pub job: Signal<In, Job>,
    /// The first cycle of the job.
    pub fresh: Signal<In, Bit>,
    pub label: Signal<In, Label>,
    pub encode: Signal<In, Bit>,
    /// The job writes the entry of `write_row`.
    pub write: Signal<In, Bit>,
    pub write_row: Signal<In, Bits<7>>,
    /// From the inner decoder.
    pub reliability: Signal<In, Bits<3>>,
    /// What to write: the class while deciding, and the next rank while ranking.
    pub rank: Signal<Out, Bits<7>>,
    pub entry: Signal<In, Entry>,
    /// The lowest bits of the received row that was read with `entry`.
    pub received: Signal<In, Bits<11>>,
    /// The label, for a Reed-Solomon decoder.
    pub symbol: Signal<Out, Bits<6>>,
    /// The job's bit of the label, for the Reed-Muller decoder.
    pub plane: Signal<Out, Bit>,
    /// The row is tied, or its rank is not below the job's.
    pub erased: Signal<Out, Bit>,
    /// The row is not tied, and its rank or class is the job's.
    pub chosen: Signal<Out, Bit>,
    information: ROM<Bit, 9>,
    has_tie: DFF<Bit>,
    next_rank: DFF<Bits<7>>,
    shown_symbol: DFF<Bits<6>>,
    shown_plane: DFF<Bit>,
    shown_erased: DFF<Bit>,
    shown_chosen: DFF<Bit>,
    decided_class: Signal<Local, Bits<3>>,
    decided_tie: Signal<Local, Bit>,
    bits: Signal<Local, Bits<11>>,
    aligned: Signal<Local, Bits<11>>,
    row_rank: Signal<Local, Bits<8>>,
    job_rank: Signal<Local, Bits<8>>,
    tied: Signal<Local, Bit>,
    not_below: Signal<Local, Bit>,
    gmd: Constant<Bit>,
    tie: Constant<Bits<7>>,
    information_class: Constant<Bits<3>>,
    plane_mask: Constant<Bits<11>>,
    symbol_mask: Constant<Bits<6>>,
    symbol_places: Vec<Constant<Bits<4>>>,
}

impl InnerDecisions {
    pub(super) fn new(code: &Construction, decoder: Decoder) -> Self {
        let (levels, places) = (code.levels(), Places::of(code));
        // Addresses that never occur repeat others, which keeps the table's logic small.
        let information = |address: usize| {
            let level = &levels[(address / 128).min(levels.len() - 1)];
            level.outer.is_information(address % 128 % code.rows().next_power_of_two())
        };
        InnerDecisionsParts {
            information: (0..512).map(information).into(),
            gmd: Constant::new(decoder == Decoder::Gmd),
            tie: constant(tie(code, decoder)),
            information_class: constant(class(1)),
            plane_mask: constant(places.planes),
            symbol_mask: constant(places.symbol_mask),
            symbol_places: constants(places.symbols),
        }
        .wired()
    }
}

impl Logic for InnerDecisions {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, has_tie, next_rank, shown_symbol, shown_plane, shown_erased, shown_chosen);

        // Writing.
        self.information.address.next =
            (bit_cast::<9, 2>(self.label.val().level) << 7.val()) | bit_cast::<9, 7>(self.write_row.val());
        self.decided_class.next = !self.reliability.val();
        self.decided_tie.next = !self.reliability.val().any();
        if self.encode.val() {
            self.decided_class.next = self.information_class.val();
            self.decided_tie.next = !self.information.data.val();
        }
        self.rank.next = 0.into();
        if self.job.val().op == Op::Decide {
            if self.decided_tie.val() {
                self.rank.next = self.tie.val();
            } else if self.gmd.val() {
                self.rank.next = bit_cast::<7, 3>(self.decided_class.val());
            }
            self.has_tie.d.next =
                (self.has_tie.q.val() && !self.fresh.val()) || (self.write.val() && self.decided_tie.val());
        } else if self.gmd.val() && (self.job.val().op == Op::Rank) {
            self.rank.next = self.next_rank.q.val();
            if self.write.val() {
                self.next_rank.d.next = (self.next_rank.q.val() + 1) & self.tie.val();
            }
        }
        if self.wipe.val() || (self.job.val().op == Op::Decide) {
            self.next_rank.d.next = 0.into();
        }
        if self.wipe.val() {
            self.has_tie.d.next = false;
        }

        // Reading.
        self.bits.next = self.entry.val().message & self.label.val().bits;
        if self.encode.val() {
            self.bits.next = self.received.val() & self.label.val().bits;
        }
        self.aligned.next = 0.into();
        for i in 0..self.symbol_places.len() {
            self.aligned.next = self.aligned.val() | (self.bits.val() >> self.symbol_places[i].val().index().val());
        }
        self.shown_symbol.d.next = self.aligned.get_bits::<6>(0) & self.symbol_mask.val();
        self.shown_plane.d.next = (self.bits.val() & self.plane_mask.val()).any();

        // The highest bit that differs decides. With `>=`, that would take a carry chain and three times the cells.
        self.row_rank.next = bit_cast::<8, 7>(self.entry.val().rank);
        self.job_rank.next = self.job.val().rank;
        self.not_below.next = true;
        for i in 0..8 {
            if self.row_rank.val().get_bit(i) ^ self.job_rank.val().get_bit(i) {
                self.not_below.next = self.row_rank.val().get_bit(i);
            }
        }
        self.tied.next = (self.entry.val().rank == self.tie.val()) && (self.has_tie.q.val() || !self.gmd.val());
        self.shown_erased.d.next = self.tied.val() || (self.gmd.val() && self.not_below.val());
        self.shown_chosen.d.next = self.gmd.val() && !self.tied.val() && (self.row_rank.val() == self.job_rank.val());
        self.symbol.next = self.shown_symbol.q.val();
        self.plane.next = self.shown_plane.q.val();
        self.erased.next = self.shown_erased.q.val();
        self.chosen.next = self.shown_chosen.q.val();
    }
}
