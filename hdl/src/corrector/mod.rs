//! The decoder of a whole construction, with its buffers.

mod buffer;
mod cursor;
mod guesses;
mod judge;
mod labels;
mod outer;
mod schedule;

use crate::control::{Delay, Program};
use crate::inner::InnerDecoder;
use crate::prelude::*;
use buffer::Buffer;
use cursor::Cursor;
use guesses::Guesses;
use judge::Judge;
use labels::Labels;
use outer::OuterDecoders;
use pufkey_model::construction::Level;
use pufkey_model::outer::Outer;
use pufkey_model::{Construction, Decoder};
use schedule::{Job, Schedule};

/// A construction that exists only in software.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0} has no circuit, and runs only in the software model; use another construction, such as gc-rs")]
pub struct NoCircuit(pub String);

/// Noisy word in, codeword out: exactly [`Construction::decode`], in a constant number of cycles.
///
/// A schedule in block RAM lists the jobs, each of which visits every row. For each level the inner decoder guesses
/// the labels and an outer decoder corrects them. With GMD that is tried with more and more of the rows, and the inner
/// decoder measures each candidate's distance to the word.
///
/// After each word, after a reset and at power-up it overwrites all its memories and registers, with `word_in.ready`
/// low. Only `failed` outlasts that, unless it is built [`forgetting_failure`](Self::forgetting_failure).
#[derive(LogicBlock)]
pub struct Corrector {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Synchronous: drops the word under way. Not needed at power-up.
    pub reset: Signal<In, Bit>,
    /// High with the bytes of a word to encode instead. Each row's lowest bits are then its labels wherever the outer
    /// codes leave them free, so uniform bytes give a uniform codeword.
    pub encode: Signal<In, Bit>,
    /// The n/8 bytes of a word.
    pub word_in: StreamIn<8>,
    /// The n/8 bytes of a codeword. `data` is zero unless `valid` is high.
    pub word_out: StreamOut<8>,
    /// From the first byte out until the next word is in, or a reset: a level found no codeword, and the bytes are no result.
    pub failed: Signal<Out, Bit>,
    schedule: Program<Job>,
    started: DFF<Bit>,
    finished: DFF<Bit>,
    wiping: DFF<Bit>,
    resetting: DFF<Bit>,
    encoding: DFF<Bit>,
    /// The job has rows left to fetch. An outer decoder fetches its own.
    sweeping: DFF<Bit>,
    sending: DFF<Bit>,
    /// Follows the rows that a job fetches.
    fetches: Delay<3>,
    reader: Cursor,
    fetched: DFF<Bit>,
    fetched_row: DFF<Bits<7>>,
    writer: Cursor,
    buffer: Buffer,
    inner: InnerDecoder,
    guesses: Guesses,
    outer: OuterDecoders,
    labels: Labels,
    judge: Judge,
    job: Signal<Local, Job>,
    fetch: Signal<Local, Bit>,
    swept: Signal<Local, Bit>,
    forgets_failure: Constant<Bit>,
    _wipe_cycles: u64,
    _cycles: u64,
    _latency: u64,
}

crate::clocked!(Corrector);

/// The levels whose labels are Reed-Solomon symbols.
fn symbol_levels(code: &Construction) -> Vec<&Level> {
    code.levels().iter().filter(|level| matches!(level.outer, Outer::ReedSolomon(_))).collect()
}

/// The bits of the inner message that Reed-Muller codes protect.
fn plane_bits(code: &Construction) -> usize {
    let levels = code.levels().iter().filter(|level| matches!(level.outer, Outer::ReedMuller(_)));
    levels.map(|level| ((1 << level.bits) - 1) << level.below).sum()
}

impl Corrector {
    /// The circuit of `decoder` for `code`.
    pub fn new(code: &Construction, decoder: Decoder) -> Result<Self, NoCircuit> {
        if code.levels().iter().any(|level| matches!(level.outer, Outer::Bch(_))) {
            return Err(NoCircuit(code.name().to_owned()));
        }
        let schedule = Schedule::new(code, decoder);
        Ok(Self {
            clock: Signal::default(),
            reset: Signal::default(),
            encode: Signal::default(),
            word_in: StreamIn::default(),
            word_out: StreamOut::default(),
            failed: Signal::default(),
            schedule: Program::new(schedule.jobs),
            started: DFF::default(),
            finished: DFF::default(),
            wiping: DFF::default(),
            resetting: DFF::default(),
            encoding: DFF::default(),
            sweeping: DFF::default(),
            sending: DFF::default(),
            fetches: Delay::default(),
            reader: Cursor::new(code.rows()),
            fetched: DFF::default(),
            fetched_row: DFF::default(),
            writer: Cursor::new(code.rows()),
            buffer: Buffer::new(code.inner().length()),
            inner: InnerDecoder::new(code.inner()),
            guesses: Guesses::new(code, decoder),
            outer: OuterDecoders::new(code, decoder),
            labels: Labels::new(code),
            judge: Judge::new(code, decoder),
            job: Signal::default(),
            fetch: Signal::default(),
            swept: Signal::default(),
            forgets_failure: Constant::new(false),
            _wipe_cycles: schedule.wipe_cycles as u64,
            _cycles: schedule.cycles as u64,
            _latency: (schedule.cycles - 2 * code.bytes() - 3 * (code.rows() - 1)) as u64,
        })
    }

    /// The same corrector, whose wipe clears `failed` too. It is then valid only with the bytes of the codeword.
    pub fn forgetting_failure(self) -> Self {
        Self { forgets_failure: Constant::new(true), ..self }
    }

    /// The cycles from the first byte in to the last byte out, both included, if neither stream stalls.
    pub fn cycles(&self) -> u64 {
        self._cycles
    }

    /// The cycles between a word's last byte in and its first byte out, neither included.
    pub fn latency(&self) -> u64 {
        self._latency
    }

    /// The cycles between a row's last byte out and the next row's first, neither included.
    pub fn row_pause(&self) -> u64 {
        3
    }

    /// The cycles with `word_in.ready` low after a word's last byte out, or after the last cycle of a reset.
    pub fn wipe_cycles(&self) -> u64 {
        self._wipe_cycles
    }
}

impl Logic for Corrector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            started,
            finished,
            wiping,
            resetting,
            encoding,
            sweeping,
            sending,
            fetched,
            fetched_row
        );
        clock!(self, clock, schedule, fetches, reader, writer, buffer, inner, guesses, outer, labels, judge);
        self.schedule.reset.next = self.reset.val() || self.resetting.q.val();
        self.fetches.reset.next = self.reset.val() || self.finished.q.val();
        self.reader.reset.next = self.reset.val();
        self.writer.reset.next = self.reset.val();
        self.buffer.reset.next = self.reset.val();
        self.inner.reset.next = self.reset.val() || self.wiping.q.val();
        self.outer.reset.next = self.reset.val() || self.wiping.q.val();

        // The schedule.
        self.job.next = self.schedule.instruction.val();
        self.started.d.next =
            !(self.reset.val() || self.resetting.q.val() || (self.finished.q.val() && self.job.val().emit));
        self.wiping.d.next = self.job.val().wipe;
        // A reset takes as long to start the wipe as the last byte out does.
        self.resetting.d.next = self.reset.val();
        self.schedule.entry.next = 0.into();
        self.schedule.jump.next = !self.started.q.val();
        self.schedule.step.next = self.finished.q.val() && !self.job.val().emit;

        // Reading: the labels show one cycle after a fetch, the received row two, and the guess three.
        self.fetch.next = self.sweeping.q.val() && self.inner.ready.val() && !self.sending.q.val();
        if self.schedule.fresh.val() {
            self.sweeping.d.next = !(self.job.val().load || self.job.val().reed_solomon || self.job.val().reed_muller);
        } else if self.fetch.val() && self.reader.at_last.val() {
            self.sweeping.d.next = false;
        }
        self.sending.d.next =
            (self.fetch.val() && self.job.val().emit) || (self.sending.q.val() && !self.buffer.row_done.val());
        if self.reset.val() {
            self.sweeping.d.next = false;
            self.sending.d.next = false;
        }
        self.fetches.pulse.next = self.fetch.val();
        self.reader.advance.next = self.fetch.val() || self.outer.fetch.val();
        self.fetched.d.next = (self.fetch.val() || self.outer.fetch.val()) && !self.reset.val();
        self.fetched_row.d.next = self.reader.row.val();

        // Writing: whichever part the job uses says when a row is done.
        self.swept.next = self.buffer.row_done.val()
            || self.inner.decided.val()
            || ((self.job.val().rank || self.job.val().wipe) && self.fetches.taps.val().get_bit(2))
            || ((self.job.val().keep || self.job.val().restore) && self.fetches.taps.val().get_bit(0));
        self.writer.advance.next = self.swept.val() || self.outer.put.val();
        self.finished.d.next =
            ((self.swept.val() && self.writer.at_last.val()) || self.outer.done.val()) && !self.reset.val();

        self.buffer.word_in.data.next = self.word_in.data.val();
        self.buffer.word_in.valid.next = self.word_in.valid.val();
        self.word_in.ready.next = self.buffer.word_in.ready.val();
        self.word_out.data.next = self.buffer.word_out.data.val();
        self.word_out.valid.next = self.buffer.word_out.valid.val();
        self.buffer.word_out.ready.next = self.word_out.ready.val();
        if self.buffer.word_in.ready.val() {
            self.encoding.d.next = self.encode.val();
        }
        self.buffer.wipe.next = self.job.val().wipe && self.fetches.taps.val().get_bit(2);
        self.buffer.open.next = self.schedule.fresh.val() && self.job.val().load;
        self.buffer.send.next = self.job.val().emit && self.fetches.taps.val().get_bit(1);
        self.buffer.codeword.next = self.inner.difference.val();
        self.buffer.write_row.next = self.writer.row.val();
        self.buffer.at_last.next = self.writer.at_last.val();
        self.buffer.read.next = self.fetched.q.val();
        self.buffer.read_row.next = self.fetched_row.q.val();

        self.inner.last_step.next = self.job.val().count;
        self.inner.fixed.next = self.job.val().bare;
        self.inner.encode.next = self.job.val().emit;
        self.inner.start.next = self.fetch.val() && (self.job.val().decide || self.job.val().score);
        self.inner.prefix.next = self.labels.prefix.val();
        self.inner.row.next = self.buffer.row.val();

        self.guesses.job.next = self.job.val();
        self.guesses.fresh.next = self.schedule.fresh.val();
        self.guesses.encode.next = self.encoding.q.val();
        self.guesses.store.next = self.inner.decided.val() && self.job.val().decide;
        self.guesses.message.next = self.inner.message.val();
        self.guesses.reliability.next = self.inner.reliability.val();
        self.guesses.place.next = (self.job.val().rank || self.job.val().wipe) && self.fetches.taps.val().get_bit(2);
        self.guesses.write_row.next = self.writer.row.val();
        self.guesses.read.next = self.fetched.q.val();
        self.guesses.read_row.next = self.fetched_row.q.val();
        self.guesses.received.next = self.buffer.row.get_bits::<11>(0);

        self.outer.job.next = self.job.val();
        self.outer.fresh.next = self.schedule.fresh.val();
        self.outer.symbol.next = self.guesses.symbol.val();
        self.outer.plane.next = self.guesses.plane.val();
        self.outer.erased.next = self.guesses.erased.val();
        self.outer.chosen.next = self.guesses.chosen.val();

        self.labels.job.next = self.job.val();
        self.labels.read.next = self.fetch.val();
        self.labels.read_row.next = self.reader.row.val();
        self.labels.put.next = self.swept.val() || self.outer.put.val();
        self.labels.write_row.next = self.writer.row.val();
        self.labels.symbol.next = self.outer.corrected_symbol.val();
        self.labels.plane.next = self.outer.corrected_plane.val();
        self.labels.better.next = self.judge.better.val();

        self.judge.forget.next = self.reset.val() || (self.forgets_failure.val() && self.job.val().wipe);
        self.judge.job.next = self.job.val();
        self.judge.fresh.next = self.schedule.fresh.val();
        self.judge.outer_done.next = self.outer.done.val();
        self.judge.outer_failed.next = self.outer.failed.val();
        self.judge.decided.next = self.inner.decided.val();
        self.judge.distance.next = self.inner.distance.val();
        self.failed.next = self.judge.failed.val();
    }
}
