//! What the inner decoder made of each row, as the outer decoders see it.

use super::schedule::Job;
use crate::prelude::*;
use pufkey_model::outer::Outer;
use pufkey_model::{Construction, Decoder};

/// Stores each row's decision, ranks the rows by a counting sort, and shows a row two cycles after it is read.
///
/// Encoding is erasure decoding: the labels are then the received row's lowest bits, and all but the information rows
/// are erased.
#[derive(LogicBlock)]
pub(super) struct Guesses {
    pub clock: Signal<In, Clock>,
    pub job: Signal<In, Job>,
    pub fresh: Signal<In, Bit>,
    pub encode: Signal<In, Bit>,
    /// Stores `message` and `reliability`.
    pub store: Signal<In, Bit>,
    pub message: Signal<In, Bits<11>>,
    pub reliability: Signal<In, Bits<3>>,
    /// Ranks the row that shows.
    pub place: Signal<In, Bit>,
    pub write_row: Signal<In, Bits<7>>,
    pub read: Signal<In, Bit>,
    pub read_row: Signal<In, Bits<7>>,
    /// The lowest bits of the received row that was read last.
    pub received: Signal<In, Bits<11>>,
    /// The label, for the Reed-Solomon decoder.
    pub symbol: Signal<Out, Bits<6>>,
    /// The job's bit of the label, for the Reed-Muller decoder.
    pub plane: Signal<Out, Bit>,
    /// The row is tied, or not among the job's `count` most reliable.
    pub erased: Signal<Out, Bit>,
    /// The row is not tied, and exactly `count` rows are more reliable.
    pub chosen: Signal<Out, Bit>,
    decisions: Ram<14, 7>,
    ranks: Ram<7, 7>,
    information: ROM<Bit, 9>,
    grade: DFF<Bits<3>>,
    in_class: DFF<Bit>,
    next_rank: DFF<Bits<7>>,
    shown_symbol: DFF<Bits<6>>,
    shown_plane: DFF<Bit>,
    shown_erased: DFF<Bit>,
    shown_chosen: DFF<Bit>,
    stored: Signal<Local, Bits<3>>,
    label: Signal<Local, Bits<11>>,
    aligned: Signal<Local, Bits<11>>,
    tied: Signal<Local, Bit>,
    ranked: Constant<Bit>,
    row_mask: Constant<Bits<7>>,
    message_mask: Constant<Bits<11>>,
    plane_mask: Constant<Bits<11>>,
    symbol_mask: Constant<Bits<6>>,
    symbol_places: Vec<Constant<Bits<4>>>,
    _symbols: usize,
}

impl Guesses {
    pub fn new(code: &Construction, decoder: Decoder) -> Self {
        let levels = code.levels();
        let symbols = super::symbol_levels(code);
        // Addresses that never occur repeat others, which keeps the table's logic small.
        let information = |address: usize| {
            let outer: &Outer = &levels[(address / 128).min(levels.len() - 1)].outer;
            outer.is_information(address % 128 % code.rows().next_power_of_two())
        };
        Self {
            clock: Signal::default(),
            job: Signal::default(),
            fresh: Signal::default(),
            encode: Signal::default(),
            store: Signal::default(),
            message: Signal::default(),
            reliability: Signal::default(),
            place: Signal::default(),
            write_row: Signal::default(),
            read: Signal::default(),
            read_row: Signal::default(),
            received: Signal::default(),
            symbol: Signal::default(),
            plane: Signal::default(),
            erased: Signal::default(),
            chosen: Signal::default(),
            decisions: Ram::default(),
            ranks: Ram::default(),
            information: (0..512).map(information).into(),
            grade: DFF::default(),
            in_class: DFF::default(),
            next_rank: DFF::default(),
            shown_symbol: DFF::default(),
            shown_plane: DFF::default(),
            shown_erased: DFF::default(),
            shown_chosen: DFF::default(),
            stored: Signal::default(),
            label: Signal::default(),
            aligned: Signal::default(),
            tied: Signal::default(),
            ranked: Constant::new(decoder == Decoder::Gmd),
            row_mask: mask(code.rows() - 1),
            message_mask: constant((1 << code.inner().dimension()) - 1),
            plane_mask: constant(super::plane_bits(code)),
            symbol_mask: constant(symbols.first().map_or(0, |level| (1 << level.bits) - 1)),
            symbol_places: constants(symbols.iter().map(|level| level.below)),
            _symbols: symbols.len(),
        }
    }
}

impl Logic for Guesses {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, grade, in_class, next_rank, shown_symbol, shown_plane, shown_erased, shown_chosen);
        clock!(self, clock, decisions, ranks);
        self.information.address.next =
            (bit_cast::<9, 2>(self.job.val().level) << 7.val()) | bit_cast::<9, 7>(self.write_row.val());
        self.stored.next = self.reliability.val();
        if self.encode.val() {
            self.stored.next = bit_cast::<3, 1>(self.information.data.val().into());
        }
        self.decisions.write.next = self.store.val();
        self.decisions.write_address.next = self.write_row.val();
        self.decisions.write_keep.next = 0.into();
        self.decisions.write_data.next = bit_cast::<14, 11>(self.message.val() & self.message_mask.val())
            | (bit_cast::<14, 3>(self.stored.val()) << 11.val());
        if self.job.val().wipe {
            self.decisions.write.next = self.place.val();
            self.decisions.write_data.next = 0.into();
        }
        self.decisions.read.next = self.read.val() && !self.job.val().decide;
        self.decisions.read_address.next = self.read_row.val();

        // Each ranking job numbers the rows of one class, from reliability 7 down to 1.
        self.in_class.d.next = self.decisions.read_data.get_bits::<3>(11) == self.grade.q.val();
        self.ranks.write.next = self.place.val() && (self.in_class.q.val() || self.job.val().wipe);
        if self.job.val().decide || self.job.val().wipe {
            self.grade.d.next = 0.into();
            self.next_rank.d.next = 0.into();
        } else {
            if self.fresh.val() {
                self.grade.d.next = self.grade.q.val() - 1;
            }
            if self.place.val() && self.in_class.q.val() {
                self.next_rank.d.next = (self.next_rank.q.val() + 1) & self.row_mask.val();
            }
        }
        self.ranks.write_address.next = self.write_row.val();
        self.ranks.write_keep.next = 0.into();
        self.ranks.write_data.next = self.next_rank.q.val();
        self.ranks.read.next = self.read.val();
        self.ranks.read_address.next = self.read_row.val();

        self.label.next = self.decisions.read_data.get_bits::<11>(0);
        if self.encode.val() {
            self.label.next = self.received.val();
        }
        self.label.next = self.label.val() & !self.job.val().others;
        self.aligned.next = 0.into();
        for i in 0..self._symbols {
            self.aligned.next = self.aligned.val() | (self.label.val() >> self.symbol_places[i].val().index().val());
        }
        self.shown_symbol.d.next = self.aligned.get_bits::<6>(0) & self.symbol_mask.val();
        self.shown_plane.d.next = (self.label.val() & self.plane_mask.val()).any();
        self.tied.next = !self.decisions.read_data.get_bits::<3>(11).any();
        self.shown_erased.d.next = self.tied.val()
            || (self.ranked.val() && (bit_cast::<8, 7>(self.ranks.read_data.val()) >= self.job.val().count));
        self.shown_chosen.d.next =
            !self.tied.val() && (bit_cast::<8, 7>(self.ranks.read_data.val()) == self.job.val().count);
        self.symbol.next = self.shown_symbol.q.val();
        self.plane.next = self.shown_plane.q.val();
        self.erased.next = self.shown_erased.q.val();
        self.chosen.next = self.shown_chosen.q.val();
    }
}
