//! Chooses among the GMD candidates, and notes a level without a result.

use super::schedule::Job;
use crate::prelude::*;
use pufkey_model::{Construction, Decoder};

/// Keeps the smallest distance of the level's candidates. The earliest of the nearest wins.
#[derive(LogicBlock)]
pub(super) struct Judge {
    pub clock: Signal<In, Clock>,
    /// Clears `failed`.
    pub forget: Signal<In, Bit>,
    pub job: Signal<In, Job>,
    pub fresh: Signal<In, Bit>,
    /// An outer decoder ends its run.
    pub outer_done: Signal<In, Bit>,
    pub outer_failed: Signal<In, Bit>,
    /// `distance` is that of a row.
    pub decided: Signal<In, Bit>,
    pub distance: Signal<In, Bits<6>>,
    /// While keeping: save the candidate. Until one is valid all are saved, so that no earlier word's labels return.
    pub better: Signal<Out, Bit>,
    /// A level has had no result.
    pub failed: Signal<Out, Bit>,
    total: DFF<Bits<13>>,
    record: DFF<Bits<13>>,
    nearer: DFF<Bit>,
    rejected: DFF<Bit>,
    found: DFF<Bit>,
    save: DFF<Bit>,
    lost: DFF<Bit>,
    gmd: Constant<Bit>,
    total_mask: Constant<Bits<13>>,
}

impl Judge {
    pub fn new(code: &Construction, decoder: Decoder) -> Self {
        Self {
            clock: Signal::default(),
            forget: Signal::default(),
            job: Signal::default(),
            fresh: Signal::default(),
            outer_done: Signal::default(),
            outer_failed: Signal::default(),
            decided: Signal::default(),
            distance: Signal::default(),
            better: Signal::default(),
            failed: Signal::default(),
            total: DFF::default(),
            record: DFF::default(),
            nearer: DFF::default(),
            rejected: DFF::default(),
            found: DFF::default(),
            save: DFF::default(),
            lost: DFF::default(),
            gmd: Constant::new(decoder == Decoder::Gmd),
            total_mask: mask(code.n()),
        }
    }
}

impl Logic for Judge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total, record, nearer, rejected, found, save, lost);
        if self.fresh.val() {
            self.total.d.next = 0.into();
        } else if self.decided.val() {
            self.total.d.next = (self.total.q.val() + bit_cast::<13, 6>(self.distance.val())) & self.total_mask.val();
        }
        self.nearer.d.next = self.total.q.val() < self.record.q.val();

        // Every bit of a Reed-Muller label must decode. Of the interpolation only the last run counts.
        if self.outer_done.val() {
            self.rejected.d.next = self.outer_failed.val() || (self.rejected.q.val() && self.job.val().reed_muller);
            self.lost.d.next = self.lost.q.val() || (self.outer_failed.val() && !self.gmd.val());
        }
        if self.fresh.val() {
            if self.job.val().keep {
                self.save.d.next = !self.found.q.val() || (self.nearer.q.val() && !self.rejected.q.val());
                if !self.found.q.val() || (self.nearer.q.val() && !self.rejected.q.val()) {
                    self.record.d.next = self.total.q.val();
                }
                self.found.d.next = self.found.q.val() || !self.rejected.q.val();
                self.rejected.d.next = false;
            } else if self.job.val().restore {
                self.lost.d.next = self.lost.q.val() || !self.found.q.val();
            } else if self.job.val().decide {
                self.found.d.next = false;
                self.rejected.d.next = false;
                self.lost.d.next = self.lost.q.val() && self.job.val().level.any();
            }
        }
        self.better.next = self.save.q.val();
        self.failed.next = self.lost.q.val();
        if self.job.val().wipe {
            self.total.d.next = 0.into();
            self.record.d.next = 0.into();
            self.rejected.d.next = false;
            self.found.d.next = false;
            self.save.d.next = false;
        }
        if self.forget.val() {
            self.lost.d.next = false;
        }
    }
}
