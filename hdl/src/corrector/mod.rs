//! The decoder of a whole construction, with its buffers.
//!
//! | file | block |
//! |---|---|
//! | `schedule` | the program: multistage decoding as a list of jobs |
//! | `update` | runs a job: fetches each row, and writes its result |
//! | `buffer` | the received word, and the streams |
//! | `labels` | each row's labels and rank |
//! | `decisions` | classes, ranks and erasures |
//! | `outer` | the outer decoders that the construction needs |
//! | `selector` | the choice among GMD's candidates |
//!
//! ```text
//! word in ─► buffer ─► inner decoder ─► Decisions ─► outer decoder ─► Trial ─► inner decoder ─► selector
//!                            ▲                                          ▲         (score)          │
//!                            └──── labels of earlier levels ──── Best ◄─┴─────── swap if nearer ───┘
//! word out ◄─ inner decoder (as encoder) ◄────────────────────────┘
//! ```
//!
//! There is one inner decoder. `Decisions`, `Trial` and `Best` are banks of one memory, and `paper` needs only `Best`. A
//! better candidate is not copied: its bank and the best one swap their names.
//!
//! Encoding is erasure decoding: the information rows get their labels from the input, and all others are erased. That
//! costs a few multiplexers, and takes as long as decoding.
//!
//! Every block has one width, and masks it with constants that synthesis then removes. That is how one source serves
//! every construction. An outer decoder needs an `OuterPort`, an `Op` and its jobs in `schedule`, and a place in `outer`.

mod buffer;
mod decisions;
mod labels;
mod outer;
mod row;
mod row_counter;
mod schedule;
mod selector;
mod update;

use crate::inner::{Method, RowDecoder};
use crate::microcode::Sequencer;
use crate::prelude::*;
use buffer::Buffer;
use decisions::InnerDecisions;
use labels::Labels;
use outer::OuterDecoders;
use pufkey_model::outer::Outer;
use pufkey_model::{Construction, Decoder};
use row::RowStage;
use row_counter::RowCounter;
use schedule::{Job, Label, Schedule, ROW_PAUSE};
use selector::CandidateSelector;

/// The inputs that select a subcode of the inner decoder.
#[derive(Copy, Clone, Debug, Default, PartialEq, LogicStruct)]
struct InnerSetting {
    method: Method,
    last_step: Bits<8>,
}

/// A construction that exists only in software.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0} has no circuit, and runs only in the software model; use another construction, such as gc-rs")]
pub struct NoCircuit(pub String);

/// The cycles for which a corrector of either kind keeps its streams waiting.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pace {
    /// Before each byte in, since the byte before.
    pub taking: Vec<u64>,
    /// Before each byte out, since the byte before, in or out.
    pub giving: Vec<u64>,
    /// From the last byte out until it takes the next word.
    pub closing: u64,
    /// The same, from the end of a reset.
    pub wipe: u64,
}

impl Pace {
    /// From the first byte in to the last byte out, both included.
    pub(crate) fn cycles(&self) -> u64 {
        self.taking.iter().chain(&self.giving).map(|gap| gap + 1).sum()
    }
}

/// Noisy word in, codeword out: exactly [`Construction::decode`], in a constant number of cycles.
///
/// A schedule in block RAM lists the jobs, each of which visits every row. For each level the inner decoder decides
/// the labels and an outer decoder corrects them. With GMD that is tried with more and more of the rows, and the inner
/// decoder measures each candidate's distance to the word.
///
/// After each word, after a reset and at power-up it overwrites all its memories and registers, with `word_in.ready`
/// low. Only `failed` outlasts that, unless it is built [`forgetting_failure`](Self::forgetting_failure).
#[circuit]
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
    /// A level found no codeword, and the bytes are no result. It holds from the first byte out until the next word is
    /// in, or a reset.
    pub failed: Signal<Out, Bit>,
    schedule: Sequencer<Job, 11>,
    /// Low for a cycle after a word, a reset or power-up, which starts the schedule.
    running: DFF<Bit>,
    /// The first cycle of a job, and its last.
    fresh: DFF<Bit>,
    finished: DFF<Bit>,
    wiping: DFF<Bit>,
    encoding: DFF<Bit>,
    failure: DFF<Bit>,
    /// What follows from the job, from its second cycle on.
    label_table: ROM<Label, 4>,
    label: DFF<Label>,
    /// For each label: to decide it, and to score it.
    setting_table: ROM<InnerSetting, 5>,
    setting: DFF<InnerSetting>,
    scoring: DFF<Bit>,
    /// The job has rows left to fetch. An outer decoder fetches its own.
    sweeping: DFF<Bit>,
    sending: DFF<Bit>,
    outer_fetch: DFF<Bit>,
    row: Pipeline<RowStage>,
    reader: RowCounter,
    writer: RowCounter,
    buffer: Buffer,
    labels: Labels,
    inner: RowDecoder,
    decisions: InnerDecisions,
    outer: OuterDecoders,
    selector: CandidateSelector,
    job: Signal<Local, Job>,
    is_outer: Signal<Local, Bit>,
    is_copy: Signal<Local, Bit>,
    is_rank: Signal<Local, Bit>,
    fetch: Signal<Local, Bit>,
    swept: Signal<Local, Bit>,
    put: Signal<Local, Bit>,
    write: Signal<Local, Bit>,
    blank: Constant<labels::Entry>,
    gmd: Constant<Bit>,
    forgets_failure: Constant<Bit>,
    _schedule: Schedule,
    _bytes: usize,
    _rows: usize,
}

crate::clocked!(Corrector);

impl Corrector {
    /// The circuit of `decoder` for `code`. A polar code has the [`PolarCorrector`](crate::polar::PolarCorrector).
    pub fn new(code: &Construction, decoder: Decoder) -> Result<Self, NoCircuit> {
        if code.polar().is_some() {
            return Err(NoCircuit(format!("{}, with hard decisions,", code.name())));
        }
        if code.levels().iter().any(|level| matches!(level.outer, Outer::Bch(_))) {
            return Err(NoCircuit(code.name().to_owned()));
        }
        let inner = RowDecoder::new(code, decoder);
        let schedule = Schedule::new(code, decoder, &inner);
        let jobs: Vec<Job> = schedule.lines.iter().map(|line| line.job).collect();
        // Addresses that never occur repeat others, which keeps the tables' logic small.
        let labels = &schedule.labels;
        let label = |index: usize| labels[(index % labels.len().next_power_of_two()).min(labels.len() - 1)];
        let setting = |address: usize| {
            let level = &code.levels()[label(address / 2).level.index()];
            let subcode = inner.subcode([level.free(), level.below][address % 2]);
            InnerSetting { method: subcode.method, last_step: subcode.last_step }
        };
        Ok(CorrectorParts {
            schedule: Sequencer::new(&jobs),
            label_table: (0..16).map(label).into(),
            setting_table: (0..32).map(setting).into(),
            reader: RowCounter::new(code.rows()),
            writer: RowCounter::new(code.rows()),
            buffer: Buffer::new(code.inner().length()),
            labels: Labels::new(code, decoder),
            inner,
            decisions: InnerDecisions::new(code, decoder),
            outer: OuterDecoders::new(code, decoder),
            selector: CandidateSelector::new(code, decoder),
            blank: Constant::new(labels::Entry::default()),
            gmd: Constant::new(decoder == Decoder::Gmd),
            forgets_failure: Constant::new(false),
            _schedule: schedule,
            _bytes: code.bytes(),
            _rows: code.rows(),
        }
        .wired())
    }

    /// The same corrector, whose wipe clears `failed` too. It is then valid only with the bytes of the codeword.
    pub fn forgetting_failure(self) -> Self {
        Self { forgets_failure: Constant::new(true), ..self }
    }

    pub(crate) fn pace(&self) -> Pace {
        let gap = |byte: usize| match byte {
            0 => self.latency(),
            _ => u64::from(byte.is_multiple_of(self._bytes / self._rows)) * self.row_pause(),
        };
        let (giving, wipe) = ((0..self._bytes).map(gap).collect(), self.wipe_cycles());
        Pace { taking: vec![0; self._bytes], giving, closing: wipe, wipe }
    }

    /// The cycles from the first byte in to the last byte out, both included, if neither stream stalls.
    pub fn cycles(&self) -> u64 {
        self.pace().cycles()
    }

    /// The cycles between a word's last byte in and its first byte out, neither included.
    pub fn latency(&self) -> u64 {
        self._schedule.latency() as u64
    }

    /// The cycles between a row's last byte out and the next row's first, neither included.
    pub fn row_pause(&self) -> u64 {
        ROW_PAUSE as u64
    }

    /// The cycles with `word_in.ready` low after a word's last byte out, or after the last cycle of a reset.
    pub fn wipe_cycles(&self) -> u64 {
        self._schedule.wipe_cycles() as u64
    }

    /// Its schedule, with the cycles of each job, and the programs of its outer decoders.
    pub fn listing(&self) -> String {
        let programs = [("Schedule", self._schedule.listing())].into_iter().chain(self.outer.listings());
        programs.map(|(title, listing)| format!("# {title}\n{listing}")).collect::<Vec<_>>().join("\n")
    }
}
