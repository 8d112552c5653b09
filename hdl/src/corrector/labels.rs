//! The corrected labels of each row.

use super::schedule::Job;
use crate::prelude::*;
use pufkey_model::Construction;

/// Each row's inner message as far as it is decided, with zeros below, and a copy for the best GMD candidate.
#[derive(LogicBlock)]
pub(super) struct Labels {
    pub clock: Signal<In, Clock>,
    pub job: Signal<In, Job>,
    pub read: Signal<In, Bit>,
    pub read_row: Signal<In, Bits<7>>,
    /// The message that was read last.
    pub prefix: Signal<Out, Bits<11>>,
    /// The job is done with `write_row`.
    pub put: Signal<In, Bit>,
    pub write_row: Signal<In, Bits<7>>,
    /// From the Reed-Solomon decoder.
    pub symbol: Signal<In, Bits<6>>,
    /// From the Reed-Muller decoder.
    pub plane: Signal<In, Bit>,
    /// The candidate is the best so far.
    pub better: Signal<In, Bit>,
    current: Ram<11, 7>,
    best: Ram<11, 7>,
    message: Signal<Local, Bits<11>>,
    message_mask: Constant<Bits<11>>,
    plane_mask: Constant<Bits<11>>,
    symbol_mask: Constant<Bits<6>>,
    symbol_places: Vec<Constant<Bits<4>>>,
    _symbols: usize,
}

impl Labels {
    pub fn new(code: &Construction) -> Self {
        let symbols = super::symbol_levels(code);
        Self {
            clock: Signal::default(),
            job: Signal::default(),
            read: Signal::default(),
            read_row: Signal::default(),
            prefix: Signal::default(),
            put: Signal::default(),
            write_row: Signal::default(),
            symbol: Signal::default(),
            plane: Signal::default(),
            better: Signal::default(),
            current: Ram::default(),
            best: Ram::default(),
            message: Signal::default(),
            message_mask: constant((1 << code.inner().dimension()) - 1),
            plane_mask: constant(super::plane_bits(code)),
            symbol_mask: constant(symbols.first().map_or(0, |level| (1 << level.bits) - 1)),
            symbol_places: constants(symbols.iter().map(|level| level.below)),
            _symbols: symbols.len(),
        }
    }
}

impl Logic for Labels {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, current, best);
        self.current.read.next = self.read.val() && !self.job.val().restore;
        self.best.read.next = self.read.val() && (self.job.val().restore || self.job.val().wipe);
        self.current.read_address.next = self.read_row.val();
        self.best.read_address.next = self.read_row.val();
        self.prefix.next = self.current.read_data.val() & self.message_mask.val();

        // A result goes to the place of every level of its kind, and the job's mask picks one.
        self.message.next = 0.into();
        if self.plane.val() {
            self.message.next = self.plane_mask.val();
        }
        for i in 0..self._symbols {
            self.message.next = self.message.val()
                | (bit_cast::<11, 6>(self.symbol.val() & self.symbol_mask.val())
                    << self.symbol_places[i].val().index().val());
        }
        if self.job.val().wipe {
            self.message.next = 0.into();
        } else if self.job.val().restore {
            self.message.next = self.best.read_data.val();
        }
        self.current.write.next = self.put.val()
            && (self.job.val().wipe
                || self.job.val().restore
                || self.job.val().reed_solomon
                || self.job.val().reed_muller);
        self.current.write_address.next = self.write_row.val();
        self.current.write_data.next = self.message.val();
        self.current.write_keep.next = self.job.val().others;

        self.best.write.next = self.put.val() && (self.job.val().wipe || (self.job.val().keep && self.better.val()));
        self.best.write_address.next = self.write_row.val();
        self.best.write_data.next = self.prefix.val();
        if self.job.val().wipe {
            self.best.write_data.next = 0.into();
        }
        self.best.write_keep.next = 0.into();
    }
}
