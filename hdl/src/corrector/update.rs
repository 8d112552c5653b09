//! Runs the schedule: each job fetches every row, and writes what its decoder makes of it.

use super::labels::Bank;
use super::schedule::Op;
use super::Corrector;
use crate::prelude::*;

impl Logic for Corrector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, encoding, failure, sweeping);
        clock!(self, clock, running, fresh, finished, wiping, label, setting, scoring, sending, outer_fetch);
        clock!(self, clock, schedule, row, reader, writer, buffer, labels, inner, decisions, outer, selector);

        // The job.
        self.job.next = self.schedule.instruction.val();
        self.is_copy.next = self.gmd.val() && (self.job.val().op == Op::Copy);
        self.is_rank.next = self.gmd.val() && (self.job.val().op == Op::Rank);
        self.is_outer.next = (self.job.val().op == Op::ReedMuller)
            || (self.job.val().op == Op::Berlekamp)
            || (self.job.val().op == Op::Restart)
            || (self.job.val().op == Op::Interpolate);
        self.scoring.d.next = self.gmd.val() && (self.job.val().reads == Bank::Trial);
        self.label_table.address.next = self.job.val().label;
        self.label.d.next = self.label_table.data.val();
        self.setting_table.address.next = bit_cast::<5, 4>(self.job.val().label) << 1.val();
        if self.gmd.val() && (self.job.val().reads == Bank::Trial) {
            self.setting_table.address.next = (bit_cast::<5, 4>(self.job.val().label) << 1.val()) | 1;
        }
        self.setting.d.next = self.setting_table.data.val();
        self.wiping.d.next = self.reset.val() || !self.running.q.val() || (self.job.val().op == Op::Wipe);

        // Fetching rows.
        self.fetch.next =
            (self.sweeping.q.val() && self.inner.ready.val() && !self.sending.q.val()) || self.outer_fetch.q.val();
        if self.fresh.q.val() {
            self.sweeping.d.next = !(self.is_outer.val() || (self.job.val().op == Op::Load));
        } else if !self.running.q.val() || (self.fetch.val() && self.reader.at_last.val()) {
            self.sweeping.d.next = false;
        }
        self.sending.d.next = self.running.q.val()
            && ((self.fetch.val() && (self.job.val().op == Op::Emit))
                || (self.sending.q.val() && !self.buffer.row_done.val()));
        self.outer_fetch.d.next = self.running.q.val() && self.outer.fetch.val();
        self.row.reset.next = !self.running.q.val();
        self.row.pulse.next = self.fetch.val();
        self.reader.reset.next = !self.running.q.val();
        self.reader.advance.next = self.fetch.val();

        // Finishing rows: whichever part the job uses says when one is done.
        self.swept.next = self.buffer.row_done.val()
            || self.inner.decided.val()
            || ((self.is_copy.val() || (self.job.val().op == Op::Wipe)) && self.row.at.val().read)
            || (self.is_rank.val() && self.row.at.val().compared);
        self.put.next = self.outer.put.val() && !self.scoring.q.val();
        self.writer.reset.next = !self.running.q.val();
        self.writer.advance.next = self.swept.val() || self.put.val();

        // Finishing jobs.
        self.finished.d.next = self.running.q.val()
            && ((self.swept.val() && self.writer.at_last.val()) || (self.outer.done.val() && !self.scoring.q.val()));
        self.running.d.next =
            !(self.reset.val() || (self.sending.q.val() && self.buffer.row_done.val() && self.writer.at_last.val()));
        self.fresh.d.next = (self.finished.q.val() || !self.running.q.val()) && !self.reset.val();
        self.schedule.reset.next = !self.running.q.val();
        self.schedule.advance.next = self.finished.q.val();
        self.schedule.jump.next = false;
        self.schedule.target.next = 0.into();

        // The streams. A row of the codeword is the inner decoder's difference from a row of zeros.
        self.buffer.reset.next = self.reset.val();
        self.buffer.wipe.next = self.wiping.q.val() && self.row.at.val().read;
        StreamIn::<8>::link(&mut self.word_in, &mut self.buffer.word_in);
        StreamOut::<8>::link(&mut self.word_out, &mut self.buffer.word_out);
        if self.buffer.word_in.ready.val() {
            self.encoding.d.next = self.encode.val();
        }
        self.buffer.open.next = self.fresh.q.val() && (self.job.val().op == Op::Load);
        self.buffer.send.next = self.running.q.val() && self.sending.q.val() && self.row.at.val().read;
        self.buffer.codeword.next = self.inner.difference.val();
        self.buffer.write_row.next = self.writer.row.val();
        self.buffer.at_last.next = self.writer.at_last.val();
        self.buffer.read.next = self.fetch.val();
        self.buffer.read_row.next = self.reader.row.val();
        self.buffer.read_zeros.next = self.job.val().op == Op::Emit;

        self.inner.reset.next = self.wiping.q.val();
        self.inner.method.next = self.setting.q.val().method;
        self.inner.last_step.next = self.setting.q.val().last_step;
        self.inner.start.next = self.fetch.val() && ((self.job.val().op == Op::Decide) || self.scoring.q.val());
        self.inner.row.next = self.buffer.row.val();
        self.inner.prefix.next = self.labels.entry.val().message;

        self.outer.reset.next = self.wiping.q.val();
        self.outer.job.next = self.job.val();
        self.outer.fresh.next = self.fresh.q.val();
        self.outer.label.next = self.label.q.val();
        self.outer.symbol.next = self.decisions.symbol.val();
        self.outer.plane.next = self.decisions.plane.val();
        self.outer.erased.next = self.decisions.erased.val();
        self.outer.chosen.next = self.decisions.chosen.val();

        // Writing rows. A decoder replaces only the job's label, and ranking only the rank.
        self.write.next = self.put.val()
            || (self.inner.decided.val() && !self.scoring.q.val())
            || ((self.is_copy.val() || (self.job.val().op == Op::Wipe)) && self.row.at.val().read)
            || (self.is_rank.val() && self.row.at.val().compared && self.decisions.chosen.val());
        self.labels.write_data.next = self.blank.val();
        self.labels.write_data.next.rank = self.decisions.rank.val();
        self.labels.write_keep.next = self.blank.val();
        if self.is_copy.val() {
            self.labels.write_data.next = self.labels.entry.val();
        } else if self.is_rank.val() {
            self.labels.write_keep.next.message = !self.blank.val().message;
        } else if self.job.val().op == Op::Decide {
            self.labels.write_data.next.message = self.inner.decision.val().message;
            self.labels.write_keep.next.message = !self.label.q.val().bits;
        } else if self.is_outer.val() {
            self.labels.write_data.next.message = self.outer.corrected.val();
            self.labels.write_keep.next.message = !self.label.q.val().bits;
            self.labels.write_keep.next.rank = !self.blank.val().rank;
        }
        self.labels.wipe.next = self.wiping.q.val();
        self.labels.swap.next = self.selector.better.val();
        self.labels.read.next = self.fetch.val();
        self.labels.read_bank.next = self.job.val().reads;
        self.labels.read_row.next = self.reader.row.val();
        self.labels.write.next = self.write.val();
        self.labels.write_bank.next = self.job.val().writes;
        self.labels.write_row.next = self.writer.row.val();

        self.decisions.wipe.next = self.wiping.q.val();
        self.decisions.job.next = self.job.val();
        self.decisions.fresh.next = self.fresh.q.val();
        self.decisions.label.next = self.label.q.val();
        self.decisions.encode.next = self.encoding.q.val();
        self.decisions.write.next = self.write.val();
        self.decisions.write_row.next = self.writer.row.val();
        self.decisions.reliability.next = self.inner.decision.val().reliability;
        self.decisions.entry.next = self.labels.entry.val();
        self.decisions.received.next = self.buffer.row.get_bits::<11>(0);

        self.selector.wipe.next = self.wiping.q.val();
        self.selector.job.next = self.job.val();
        self.selector.scoring.next = self.scoring.q.val();
        self.selector.fresh.next = self.fresh.q.val();
        self.selector.finished.next = self.finished.q.val();
        self.selector.outer_done.next = self.outer.done.val() && !self.scoring.q.val();
        self.selector.outer_failed.next = self.outer.failed.val();
        self.selector.decided.next = self.inner.decided.val();
        self.selector.half_distance.next = self.inner.decision.val().half_distance;

        // The verdict outlasts the wipe and the next word's bytes.
        if self.reset.val() || (self.wiping.q.val() && self.forgets_failure.val()) {
            self.failure.d.next = false;
        } else if !self.wiping.q.val() && (self.job.val().op != Op::Load) {
            self.failure.d.next = (self.job.val().op == Op::Emit) && self.selector.failed.val();
        }
        self.failed.next = self.failure.q.val();
    }
}
