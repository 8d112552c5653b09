//! The key core's logic: the flow of its program, and the wiring of its parts to the mover.

use super::instruction::{Op, Origin};
use super::KeyCore;
use crate::prelude::*;

impl Logic for KeyCore {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, dirty, asked, enrolling, dropping, measuring, finished);
        clock!(self, clock, sequencer, spans, mover, hash, guard, register);
        self.sequencer.reset.next = self.reset.val();
        self.mover.reset.next = self.reset.val();
        self.hash.reset.next = self.reset.val();
        self.op.next = self.sequencer.instruction.val().op;
        self.spans.read.next = true;
        self.spans.read_address.next = self.sequencer.instruction.val().span;
        self.mover.instruction.next = self.sequencer.instruction.val();
        self.mover.span.next = self.spans.read_data.val();

        // Requests.
        self.command.ready.next = self.mover.decoded.val() & (self.op.val() == Op::Dispatch);
        self.commanded.next = self.command.ready.val() & self.command.valid.val();
        self.service.ready.next = self.absent.val();
        self.private_result.next = false;
        for i in 0..self.policy.len() {
            self.service.ready.next = self.command.ready.val() & !self.command.valid.val();
            self.private_result.next = self.policy[i].is_private.val();
        }
        self.requested.next = self.service.ready.val() & self.service.valid.val();
        self.extractor_idle.next = true;
        for i in 0..self.extractor.len() {
            self.extractor_idle.next = self.extractor[i].idle.val();
        }
        self.corrector_ready.next = false;
        self.checked.next = self.extractor_idle.val();
        for i in 0..self.corrector.len() {
            self.corrector_ready.next = self.corrector[i].word_in.ready.val();
        }
        for i in 0..self.polar.len() {
            self.corrector_ready.next = self.polar[i].word_in.ready.val();
            self.checked.next = self.extractor_idle.val() & self.corrector_ready.val();
        }

        // The flow of the program.
        self.mover.moves.next = false;
        self.retire.next = true;
        self.finishing.next = false;
        self.sequencer.jump.next = false;
        self.sequencer.target.next = self.spans.read_data.val().first;
        match self.op.val() {
            Op::Dispatch => {
                self.retire.next = self.commanded.val() | self.requested.val();
                self.sequencer.jump.next = true;
                self.sequencer.target.next = self.operation_entries.val() | bit_cast::<11, 2>(self.command.data.val());
                if self.service.ready.val() {
                    self.sequencer.target.next =
                        self.service_entries.val() | bit_cast::<11, 4>(self.service.data.val());
                }
            }
            Op::Jump => self.sequencer.jump.next = true,
            Op::Verify => self.retire.next = self.checked.val(),
            Op::Finish => self.finishing.next = true,
            Op::FinishIfClean => self.finishing.next = !self.dirty.q.val(),
            _ => {
                self.mover.moves.next = true;
                self.retire.next = false;
            }
        }
        if self.finishing.val() {
            self.retire.next = self.extractor_idle.val() & self.corrector_ready.val() & self.hash.message.ready.val();
            self.sequencer.jump.next = true;
            self.sequencer.target.next = self.idle_address.val();
        }
        self.retire.next = self.retire.val() & self.mover.decoded.val();
        self.mover.retire.next = self.retire.val();
        self.sequencer.advance.next = self.retire.val() | self.mover.finished.val();

        self.dropping.d.next = self.commanded.val() & (self.command.data.val() != self.authenticate_command.val());
        self.measuring.d.next = self.commanded.val()
            & ((self.command.data.val() == self.enroll_command.val())
                | (self.dithers.val() & (self.command.data.val() == self.reproduce_command.val())));
        self.finished.d.next = false;
        if self.reset.val() {
            self.asked.d.next = false;
            self.enrolling.d.next = false;
            self.measuring.d.next = false;
        } else if self.commanded.val() | self.requested.val() {
            self.dirty.d.next = true;
            self.asked.d.next = true;
            self.enrolling.d.next = self.commanded.val() & (self.command.data.val() == self.enroll_command.val());
        } else if self.finishing.val() & self.retire.val() {
            self.dirty.d.next = false;
            self.finished.d.next = self.asked.q.val();
        }
        self.done.next = self.finished.q.val();

        // The origin of a move.
        self.taking.next = self.mover.source.ready.val();
        self.response.ready.next =
            self.taking.val() & (self.sequencer.instruction.val().origin == Origin::Response) & !self.dithers.val();
        self.noise.ready.next = self.taking.val() & (self.sequencer.instruction.val().origin == Origin::Noise);
        self.data_in.ready.next = self.taking.val() & (self.sequencer.instruction.val().origin == Origin::DataIn);
        self.hash.digest.ready.next = self.taking.val() & (self.sequencer.instruction.val().origin == Origin::Digest);
        self.mover.source.valid.next = true;
        match self.sequencer.instruction.val().origin {
            Origin::Zero => self.mover.source.data.next = 0.into(),
            Origin::Response => {
                self.mover.source.data.next = self.response.data.val();
                self.mover.source.valid.next = self.response.valid.val();
                for i in 0..self.extractor.len() {
                    if self.dithers.val() {
                        self.mover.source.data.next = self.extractor[i].bits_out.data.val();
                        self.mover.source.valid.next = self.extractor[i].bits_out.valid.val();
                    }
                }
            }
            Origin::Noise => {
                self.mover.source.data.next = self.noise.data.val();
                self.mover.source.valid.next = self.noise.valid.val();
                for _i in 0..self.polar.len() {
                    self.mover.source.data.next = 0.into();
                    self.mover.source.valid.next = true;
                }
            }
            Origin::DataIn => {
                self.mover.source.data.next = self.data_in.data.val();
                self.mover.source.valid.next = self.data_in.valid.val();
            }
            Origin::Corrector => {
                self.mover.source.data.next = 0.into();
                for i in 0..self.corrector.len() {
                    self.mover.source.data.next = self.corrector[i].word_out.data.val();
                    self.mover.source.valid.next = self.corrector[i].word_out.valid.val();
                }
                for i in 0..self.polar.len() {
                    self.mover.source.data.next = self.polar[i].word_out.data.val();
                    self.mover.source.valid.next = self.polar[i].word_out.valid.val();
                }
            }
            Origin::Digest => {
                self.mover.source.data.next = self.hash.digest.data.val();
                self.mover.source.valid.next = self.hash.digest.valid.val();
            }
            Origin::InnerPad => self.mover.source.data.next = 0x36.into(),
            Origin::OuterPad => self.mover.source.data.next = 0x5c.into(),
        }

        // Where its bytes go.
        self.giving.next = self.mover.sink.valid.val();
        self.mover.sink.ready.next = true;
        self.hash.message.data.next = self.mover.sink.data.val();
        self.hash.message.valid.next = false;
        self.hash.last.next = self.op.val() == Op::HashEnd;
        if (self.op.val() == Op::Hash) | (self.op.val() == Op::HashUse) | (self.op.val() == Op::HashEnd) {
            self.hash.message.valid.next = self.giving.val();
            self.mover.sink.ready.next = self.hash.message.ready.val();
        }
        if self.op.val() == Op::Corrector {
            self.mover.sink.ready.next = self.corrector_ready.val();
        }
        self.sending.next = self.giving.val() & (self.op.val() == Op::DataOut);
        self.data_out.valid.next = self.sending.val() & !self.private_result.val();
        self.data_out.data.next = 0.into();
        if self.data_out.valid.val() {
            self.data_out.data.next = self.mover.sink.data.val();
            self.mover.sink.ready.next = self.data_out.ready.val();
        }

        // The checks and the key.
        self.settle.next = self.retire.val() & (self.op.val() == Op::Verify);
        self.guard.clear.next = self.reset.val() | self.dropping.q.val();
        self.guard.settle.next = self.settle.val();
        self.guard.verify.next = self.settle.val();
        self.guard.enrolling.next = self.enrolling.q.val();
        self.guard.octet.next = self.mover.checked.val();
        self.guard.response.next = self.mover.sink.data.val();
        self.guard.count.next = self.giving.val() & (self.op.val() == Op::Count);
        self.guard.compare.next = self.giving.val() & (self.op.val() == Op::Compare);
        self.guard.sample.next = self.hash.message.valid.val()
            & self.hash.message.ready.val()
            & (self.sequencer.instruction.val().origin == Origin::Noise);
        self.guard.fault.next = false;
        self.guard.erroneous.next = false;
        self.guard.alarm.next = 0.into();
        self.guard.veto.next = 0.into();
        self.cause.next = self.guard.cause.val();
        self.mover.passed.next = self.guard.passed.val();
        self.mover.hardware_use.next = false;
        self.register.passed.next = self.guard.passed.val();
        self.withdraw.next = self.reset.val() | self.dropping.q.val() | self.settle.val();
        self.register.octet.next = self.mover.sink.data.val();
        self.register.load.next = self.giving.val() & (self.op.val() == Op::Key);
        self.publish.next = self.mover.finished.val() & (self.op.val() == Op::Key);
        self.register.publish.next = self.publish.val();
        self.key_valid.next = self.register.key_valid.val();
        self.key.next = self.register.key.val();
        self.key_tail.next = self.register.key_tail.val();

        self.counts.ready.next = self.absent.val();
        for i in 0..self.extractor.len() {
            self.extractor[i].clock.next = self.clock.val();
            self.extractor[i].reset.next = self.reset.val();
            self.extractor[i].start.next = self.measuring.q.val();
            self.extractor[i].enrolling.next = self.enrolling.q.val();
            self.extractor[i].counts.data.next = self.counts.data.val();
            self.extractor[i].counts.valid.next = self.counts.valid.val();
            self.counts.ready.next = self.extractor[i].counts.ready.val();
            self.extractor[i].bits_out.ready.next =
                self.taking.val() & (self.sequencer.instruction.val().origin == Origin::Response);
            self.extractor[i].dither_in.data.next = self.mover.sink.data.val();
            self.extractor[i].dither_in.valid.next = self.giving.val() & (self.op.val() == Op::Extractor);
            if self.op.val() == Op::Extractor {
                self.mover.sink.ready.next = self.extractor[i].dither_in.ready.val();
            }
            self.guard.alarm.next = self.extractor[i].cause.val();
            self.guard.fault.next = self.extractor[i].implausible.val();
        }

        self.private_key.valid.next = self.absent.val();
        self.private_key.data.next = 0.into();
        self.granted.next = self.absent.val();
        self.enrolment_blocked.next = self.absent.val();
        self.blocked.next = self.absent.val();
        self.self_test_failed.next = self.absent.val();
        for i in 0..self.policy.len() {
            self.policy[i].clock.next = self.clock.val();
            self.policy[i].reset.next = self.reset.val();
            self.policy[i].commanded.next = self.commanded.val();
            self.policy[i].operation.next = self.command.data.val();
            self.policy[i].requested.next = self.requested.val();
            self.policy[i].service.next = self.service.data.val();
            self.policy[i].enrolling.next = self.enrolling.q.val();
            self.policy[i].settle.next = self.settle.val();
            self.policy[i].matched.next = self.guard.matched.val();
            self.policy[i].key_valid.next = self.register.key_valid.val();
            if self.policy[i].zeroize.val() {
                self.dropping.d.next = true;
            }
            self.guard.veto.next = self.policy[i].veto.val();
            self.mover.hardware_use.next = self.policy[i].hardware_use.val();
            if self.policy[i].serving.val() {
                self.guard.verify.next = false;
                self.withdraw.next = self.reset.val() | self.dropping.q.val();
                self.mover.passed.next = self.policy[i].released.val();
            }
            self.private_key.valid.next =
                self.sending.val() & self.private_result.val() & self.policy[i].released.val();
            if self.private_key.valid.val() {
                self.private_key.data.next = self.mover.sink.data.val();
                self.mover.sink.ready.next = self.private_key.ready.val();
            }
            self.granted.next = self.policy[i].granted.val();
            self.enrolment_blocked.next = self.policy[i].enrolment_blocked.val();
            self.blocked.next = self.policy[i].blocked.val();
            self.self_test_failed.next = self.policy[i].self_test_failed.val();
        }
        self.register.withdraw.next = self.withdraw.val();

        for i in 0..self.corrector.len() {
            self.corrector[i].clock.next = self.clock.val();
            self.corrector[i].reset.next = self.reset.val();
            self.corrector[i].encode.next = self.enrolling.q.val();
            self.corrector[i].word_in.data.next = self.mover.sink.data.val();
            self.corrector[i].word_in.valid.next = self.giving.val() & (self.op.val() == Op::Corrector);
            self.corrector[i].word_out.ready.next =
                self.taking.val() & (self.sequencer.instruction.val().origin == Origin::Corrector);
            if self.corrector[i].word_out.valid.val() & self.corrector[i].failed.val() {
                self.guard.fault.next = true;
            }
        }

        self.drift.next = bit_cast::<8, 1>(self.absent.val().into());
        for i in 0..self.polar.len() {
            self.polar[i].clock.next = self.clock.val();
            self.polar[i].reset.next = self.reset.val();
            self.polar[i].encode.next = self.enrolling.q.val();
            self.polar[i].word_in.data.next = self.mover.sink.data.val();
            self.feeding[i].clock.next = self.clock.val();
            self.feeding[i].d.next = self.op.val() == Op::Corrector;
            self.polar[i].word_in.valid.next = self.giving.val() & self.feeding[i].q.val();
            // Between two values the interleaver skips fewer states than the extractor takes cycles.
            if self.extractor[i].has_soft.val() {
                self.polar[i].word_in.data.next =
                    (self.mover.sink.data.val() & 0xe0) | self.extractor[i].soft_value.val();
                self.polar[i].word_in.valid.next = true;
            }
            self.polar[i].word_out.ready.next =
                self.taking.val() & (self.sequencer.instruction.val().origin == Origin::Corrector);
            self.guard.erroneous.next = self.polar[i].erroneous.val();
            self.gauge[i].clock.next = self.clock.val();
            self.gauge[i].deviation.next = self.polar[i].deviation.val();
            self.gauge[i].clear.next = self.finishing.val();
            self.gauge[i].publish.next = self.publish.val() & self.guard.passed.val() & !self.enrolling.q.val();
            self.gauge[i].withdraw.next = self.withdraw.val();
            self.drift.next = self.gauge[i].drift.val();
        }
    }
}
