//! The ring-oscillator sampler: selection, edge counters, and their counts or signs.

mod counter;
pub mod geometry;
mod packer;
mod readout;
mod selector;
mod tree;
mod window;

pub use counter::{EdgeCounter, COUNT_BITS};
pub use window::{fastest_ring_hz, shortest_window, window, ASSUMED_SPREAD, ROUNDING_DRIFT, WINDOW_NANOSECONDS};

use crate::prelude::*;
use geometry::{COLUMN_BITS, GROUP, LANES, MAX_COLUMNS};
use packer::{Packer, NOISE_BITS};
use readout::{Readout, COUNT_CYCLES};
use selector::Selector;
use tree::{ComparisonTree, FRAME};

/// The cycles in which the selection settles before a window, and the counters after it.
const PAUSE: usize = 8;

/// What the sampler is asked for, as the value on `command`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// The response, or the counts that stand for it; see [`Feed`].
    Response = 0,
    /// The same, then 32 bytes of noise: what the key core takes to enrol.
    Enrolment = 1,
    /// Every ring's count, on `counts`. A sampler with [`RawCounts::Hidden`] takes the command and does nothing.
    Counts = 2,
    /// The noise alone.
    Noise = 3,
}

/// Whether a sampler is built with a way to read its counts, which give the response away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RawCounts {
    /// `counts` is tied low.
    Hidden,
    /// [`Request::Counts`] works.
    Shown,
}

/// What a sampler gives the key core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feed {
    /// The signs of a comparison tree, on `response`.
    Signs,
    /// The same, and in an enrolment also every count on `ring_counts`, for the health tests.
    TestedSigns,
    /// Every count on `ring_counts`, for dithered extraction. No tree is built.
    Counts,
}

/// The steps of a batch. It skips those that its request does not need.
#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    /// The selection settles. The counters are cleared in the first half.
    Select,
    /// The window.
    Count,
    /// The last edges ripple through the counters.
    Rest,
    /// The tree takes the counts.
    Compare,
    /// The counts are sent.
    Read,
    /// The signs, or a bit of noise, are packed.
    Emit,
    Advance,
}

/// Measures rings eight at a time, and gives their counts or the signs of their differences.
///
/// The response is the first bits of [`comparison_tree`](crate::model::extraction::comparison_tree) over groups of
/// 16 counts, in the order of [`geometry`].
///
/// A bit of noise is the parity of eight fresh counts. With [`Feed::Signs`] the batches take turns. Otherwise all bits
/// come from the first batch, so that rings without jitter give a constant, which the health tests refuse. By turns
/// they would give a pattern that looks random.
///
/// Each batch starts from rest, runs for the window, and is read only after it has stopped, so no signal crosses
/// between clocks while it changes. A stalled stream delays the next window and never stretches one. The time does
/// not depend on the counts, and an idle sampler holds nothing of them.
#[derive(LogicBlock)]
pub struct Sampler {
    /// The system clock.
    pub clock: Signal<In, Clock>,
    /// Abandons the request at the next edge.
    pub reset: Signal<In, Bit>,
    /// A [`Request`]; ready only when idle.
    pub command: StreamIn<2>,
    /// The response, most significant bit first.
    pub response: StreamOut<8>,
    /// Fresh noise.
    pub noise: StreamOut<8>,
    /// For [`Request::Counts`]: two bytes a ring, low byte first.
    pub counts: StreamOut<8>,
    /// To the rings: a [`Batch::select`](geometry::Batch::select). Steady from before `run` rises until after it
    /// falls, unless reset.
    pub select: Signal<Out, Bits<10>>,
    /// To the rings: the selected batch oscillates.
    pub run: Signal<Out, Bit>,
    /// From the rings: a bit a lane, low at rest.
    pub rings: Signal<In, Bits<LANES>>,
    /// For the key core: a word a ring; see [`Feed`]. With [`Feed::Signs`] it is tied low, and may be left open.
    pub ring_counts: StreamOut<16>,
    /// High throughout a request. Logic that switches near the rings meanwhile shifts their frequencies.
    pub measuring: Signal<Out, Bit>,
    /// The counters, public so that simulated silicon can clock them without evaluating all else.
    pub counters: [EdgeCounter; LANES],
    selector: Selector,
    readout: Readout,
    /// One, or none for [`Feed::Counts`].
    trees: Vec<ComparisonTree>,
    packer: Packer,
    state: DFF<State>,
    /// The cycles, or packed bits, since the state began.
    timer: DFF<Bits<12>>,
    running: DFF<Bit>,
    /// The batches are measured for noise.
    noisy: DFF<Bit>,
    /// Noise is to follow the response.
    enrolling: DFF<Bit>,
    /// The request is for raw counts.
    dumping: DFF<Bit>,
    /// The low byte of a raw count has gone.
    high_byte: DFF<Bit>,
    idle: Signal<Local, Bit>,
    /// The batch's counts are to be sent.
    reading: Signal<Local, Bit>,
    /// The state after this one.
    following: Signal<Local, State>,
    /// The state ends at this edge.
    ends: Signal<Local, Bit>,
    /// The last batch of the response, of the counts or of the noise is over.
    finished: Signal<Local, Bit>,
    /// The sign that is being packed is the last of its batch.
    last_sign: Signal<Local, Bit>,
    count: Signal<Local, Bits<16>>,
    all_counts: Signal<Local, Bits<16>>,
    digits: Signal<Local, Bits<LANES>>,
    signs: Signal<Local, Bits<LANES>>,
    window_end: Constant<Bits<12>>,
    pause_end: Constant<Bits<12>>,
    half_pause: Constant<Bits<12>>,
    frame_end: Constant<Bits<12>>,
    timer_mask: Constant<Bits<12>>,
    shows_counts: Constant<Bit>,
    gives_signs: Constant<Bit>,
    gives_counts: Constant<Bit>,
    _trees: usize,
    _feed: Feed,
    _bits: usize,
    _window: usize,
}

impl Clocked for Sampler {
    fn clock_port(&mut self) -> &mut Signal<In, Clock> {
        &mut self.clock
    }

    fn rising_edges_only(&self) -> bool {
        true
    }

    /// Once a window has begun, only the timer moves.
    fn coast(&mut self) -> bool {
        let disturbed = self.reset.next || self.rings.next != self.rings.val();
        if self.state.q.val() != State::Count || self.timer.q.val().index() < PAUSE || self.ends.val() || disturbed {
            return false;
        }
        self.timer.q.next = self.timer.d.next;
        self.update();
        true
    }
}

impl Sampler {
    /// A sampler of `bits` response bits that counts each ring for `window` cycles; see [`window()`].
    ///
    /// # Panics
    /// Unless `bits` is whole bytes that [`MAX_COLUMNS`] can give, and `window` is 1 to 4096.
    pub fn new(bits: usize, window: usize, raw_counts: RawCounts) -> Self {
        Self::with(bits, window, raw_counts, Feed::Signs)
    }

    /// As [`new`](Self::new), with any feed. For [`Feed::Counts`] take the [`shortest_window`] or a longer one.
    pub fn with(bits: usize, window: usize, raw_counts: RawCounts, feed: Feed) -> Self {
        assert!(
            bits.is_multiple_of(8) && (8..=MAX_COLUMNS * COLUMN_BITS).contains(&bits),
            "no sampler has {bits} bits"
        );
        assert!((1..=4096).contains(&window), "a window of {window} cycles does not fit the timer");
        let gives_signs = feed != Feed::Counts;
        let mut ring_counts = StreamOut::default();
        if feed == Feed::Signs {
            ring_counts.ready.connect();
        }
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            command: StreamIn::default(),
            response: StreamOut::default(),
            noise: StreamOut::default(),
            counts: StreamOut::default(),
            select: Signal::default(),
            run: Signal::default(),
            rings: Signal::default(),
            ring_counts,
            measuring: Signal::default(),
            counters: Default::default(),
            selector: Selector::new(geometry::rings(bits) / LANES),
            readout: Readout::default(),
            trees: gives_signs.then(ComparisonTree::default).into_iter().collect(),
            packer: Packer::new(gives_signs.then_some(bits)),
            state: DFF::default(),
            timer: DFF::default(),
            running: DFF::default(),
            noisy: DFF::default(),
            enrolling: DFF::default(),
            dumping: DFF::default(),
            high_byte: DFF::default(),
            idle: Signal::default(),
            reading: Signal::default(),
            following: Signal::default(),
            ends: Signal::default(),
            finished: Signal::default(),
            last_sign: Signal::default(),
            count: Signal::default(),
            all_counts: Signal::default(),
            digits: Signal::default(),
            signs: Signal::default(),
            window_end: constant(window - 1),
            pause_end: constant(PAUSE - 1),
            half_pause: constant(PAUSE / 2),
            frame_end: constant(FRAME - 1),
            timer_mask: mask(window.max(FRAME) - 1),
            shows_counts: Constant::new(raw_counts == RawCounts::Shown),
            gives_signs: Constant::new(gives_signs),
            gives_counts: Constant::new(feed != Feed::Signs),
            _trees: gives_signs.into(),
            _feed: feed,
            _bits: bits,
            _window: window,
        }
    }

    /// The bits in a response.
    pub fn bits(&self) -> usize {
        self._bits
    }

    /// The rings that it measures.
    pub fn ring_count(&self) -> usize {
        geometry::rings(self._bits)
    }

    /// What it gives the key core.
    pub fn feed(&self) -> Feed {
        self._feed
    }

    /// The cycles for which each ring is counted.
    pub fn window_cycles(&self) -> usize {
        self._window
    }

    /// The edges from the one that takes `request` through the one that gives its last word, with no stalls.
    pub fn cycles(&self, request: Request) -> u64 {
        // The Advance, or the command, before a batch, then Select, Count, Rest and Compare.
        let measure = 1 + PAUSE + self._window + PAUSE + self._trees * FRAME;
        let read = |words_a_count: usize| 1 + LANES * (COUNT_CYCLES + words_a_count - 1);
        // Emit takes a cycle for each bit, and waits one for each byte to go.
        let emit = |bits: usize| bits + bits / 8;
        let batches = self.ring_count() / LANES;
        let batches_with_signs = 2 * (self._bits / (GROUP - 1)) + (self._bits % (GROUP - 1)).div_ceil(LANES - 1);
        let counts = batches * (measure + read(1));
        let noise = NOISE_BITS * measure + emit(NOISE_BITS);
        let signs = batches_with_signs * measure + emit(self._bits);
        (match (request, self._feed) {
            (Request::Response, Feed::Counts) => counts,
            (Request::Response, _) => signs,
            (Request::Enrolment, Feed::Counts) => counts + noise,
            (Request::Enrolment, Feed::Signs) => signs + noise,
            // A batch without signs spends one cycle in Emit.
            (Request::Enrolment, Feed::TestedSigns) => counts + emit(self._bits) + batches - batches_with_signs + noise,
            (Request::Counts, _) => batches * (measure + read(2)),
            (Request::Noise, _) => noise,
        }) as u64
    }
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, timer, running, noisy, enrolling, dumping, high_byte);
        clock!(self, clock, selector, readout, packer);
        self.idle.next = self.state.q.val() == State::Idle;
        self.reading.next = self.dumping.q.val()
            | (self.gives_counts.val() & !self.noisy.q.val() & (self.enrolling.q.val() | !self.gives_signs.val()));
        self.finished.next = self.packer.complete.val();
        if self.reading.val() {
            self.finished.next = self.selector.last.val();
        }
        self.command.ready.next = self.idle.val();
        self.measuring.next = !self.idle.val();

        // The rings and their counters.
        self.select.next = self.selector.select.val();
        self.run.next = self.running.q.val();
        self.running.d.next = self.state.q.val() == State::Count;
        self.all_counts.next = 0.into();
        for i in 0..8 {
            self.counters[i].ring.next = self.rings.get_bits::<1>(i).any();
            self.counters[i].clear.next = self.readout.clear.get_bits::<1>(i).any();
            self.all_counts.next = self.all_counts.val() ^ self.counters[i].count.val();
        }

        // Counts go to the key core, or in two bytes to the host.
        self.readout.all.next = self.all_counts.get_bits::<13>(0);
        self.readout.arm.next = self.state.q.val() == State::Select;
        self.readout.wipe.next = self.reset.val()
            | self.idle.val()
            | ((self.state.q.val() == State::Select) & !(self.timer.q.val() & self.half_pause.val()).any());
        self.readout.enable.next =
            (self.gives_counts.val() | self.shows_counts.val()) & (self.state.q.val() == State::Read);
        self.count.next = bit_cast::<16, 13>(self.readout.counts.data.val());
        self.ring_counts.data.next = 0.into();
        self.ring_counts.valid.next = false;
        self.readout.counts.ready.next = false;
        if self.gives_counts.val() {
            self.ring_counts.data.next = self.count.val();
            self.ring_counts.valid.next = self.readout.counts.valid.val() & !self.dumping.q.val();
            self.readout.counts.ready.next = self.ring_counts.ready.val();
        }
        self.counts.data.next = 0.into();
        self.counts.valid.next = false;
        if self.shows_counts.val() & self.dumping.q.val() {
            self.counts.data.next = self.count.get_bits::<8>(0);
            if self.high_byte.q.val() {
                self.counts.data.next = self.count.get_bits::<8>(8);
            }
            self.counts.valid.next = self.readout.counts.valid.val();
            self.readout.counts.ready.next = self.counts.ready.val() & self.high_byte.q.val();
            self.high_byte.d.next =
                self.high_byte.q.val() ^ (self.readout.counts.valid.val() & self.counts.ready.val());
        }

        // Signs come from the tree, which takes a digit of each count in a cycle.
        self.packer.digit.next = self.all_counts.get_bits::<1>(0);
        self.digits.next = 0.into();
        if (self.state.q.val() == State::Compare) & (self.timer.q.get_bits::<5>(0) < 16) {
            for i in 0..8 {
                self.count.next = self.counters[i].count.val();
                self.digits.next = self
                    .digits
                    .val()
                    .replace_bit(i, self.count.get_bits::<1>(self.timer.q.get_bits::<4>(0).index()).any());
            }
        }
        self.signs.next = 0.into();
        for i in 0..self._trees {
            self.trees[i].clock.next = self.clock.val();
            self.trees[i].clear.next = self.running.q.val();
            self.trees[i].wipe.next = self.idle.val();
            self.trees[i].enable.next = self.state.q.val() == State::Compare;
            self.trees[i].digits.next = self.digits.val();
            self.signs.next = self.trees[i].decisions.val();
        }
        if self.gives_signs.val() & !self.noisy.q.val() {
            self.packer.digit.next = self.signs.get_bits::<1>(self.timer.q.get_bits::<3>(0).index());
        }
        // The first batch of a group has seven signs, and the second has eight.
        self.last_sign.next = self.timer.q.get_bits::<3>(0) == 6;
        if self.selector.second_half.val() {
            self.last_sign.next = self.timer.q.get_bits::<3>(0) == 7;
        }

        // Signs and noise go out in bytes.
        self.packer.reset.next = self.reset.val();
        self.packer.noisy.next = self.noisy.q.val();
        self.packer.push.next = self.state.q.val() == State::Emit;
        if self.gives_signs.val() & (self.packer.bytes.valid.val() | self.packer.complete.val()) {
            self.packer.push.next = false;
        }
        self.response.data.next = self.packer.bytes.data.val();
        self.response.valid.next = self.gives_signs.val() & !self.noisy.q.val() & self.packer.bytes.valid.val();
        self.noise.data.next = self.packer.bytes.data.val();
        self.noise.valid.next = self.packer.bytes.valid.val();
        self.packer.bytes.ready.next = self.noise.ready.val();
        if self.gives_signs.val() & !self.noisy.q.val() {
            self.noise.valid.next = false;
            self.packer.bytes.ready.next = self.response.ready.val();
        }

        self.packer.restart.next = self.idle.val();
        self.selector.restart.next = self.idle.val() | (self.gives_counts.val() & self.noisy.q.val());
        self.selector.advance.next = false;
        self.timer.d.next = (self.timer.q.val() + 1) & self.timer_mask.val();
        self.following.next = State::Idle;
        self.ends.next = true;
        // The first value of the timer that has all the ones of a limit is the limit.
        match self.state.q.val() {
            State::Idle => {
                self.enrolling.d.next = self.command.data.val() == 1;
                self.dumping.d.next = self.shows_counts.val() & (self.command.data.val() == 2);
                self.noisy.d.next = self.command.data.val() == 3;
                self.high_byte.d.next = false;
                if self.command.valid.val() & (self.shows_counts.val() | (self.command.data.val() != 2)) {
                    self.following.next = State::Select;
                }
            }
            State::Select => {
                self.ends.next = (self.timer.q.val() & self.pause_end.val()) == self.pause_end.val();
                self.following.next = State::Count;
            }
            State::Count => {
                self.ends.next = (self.timer.q.val() & self.window_end.val()) == self.window_end.val();
                self.following.next = State::Rest;
            }
            State::Rest => {
                self.ends.next = (self.timer.q.val() & self.pause_end.val()) == self.pause_end.val();
                if self.gives_signs.val() {
                    self.following.next = State::Compare;
                } else if self.noisy.q.val() {
                    self.following.next = State::Emit;
                } else {
                    self.following.next = State::Read;
                }
            }
            State::Compare => {
                self.ends.next =
                    !self.gives_signs.val() | ((self.timer.q.val() & self.frame_end.val()) == self.frame_end.val());
                self.following.next = State::Emit;
                if self.reading.val() {
                    self.following.next = State::Read;
                }
            }
            State::Read => {
                self.ends.next = self.readout.done.val();
                self.following.next = State::Advance;
                if self.gives_signs.val() & !self.dumping.q.val() {
                    self.following.next = State::Emit;
                }
            }
            State::Emit => {
                self.following.next = State::Advance;
                if self.gives_signs.val() & !self.noisy.q.val() {
                    self.ends.next = self.packer.complete.val() | (self.packer.push.val() & self.last_sign.val());
                    if !self.packer.push.val() {
                        self.timer.d.next = self.timer.q.val();
                    }
                }
            }
            State::Advance => {
                self.ends.next = !self.packer.bytes.valid.val();
                self.selector.advance.next = self.ends.val();
                self.following.next = State::Select;
                if self.finished.val() & (self.noisy.q.val() | !self.enrolling.q.val()) {
                    self.following.next = State::Idle;
                }
                if self.finished.val() & self.ends.val() {
                    self.noisy.d.next = true;
                    self.packer.restart.next = self.gives_signs.val();
                }
            }
            _ => {}
        }
        if self.ends.val() {
            self.state.d.next = self.following.val();
            self.timer.d.next = 0.into();
        }
        if self.reset.val() {
            self.state.d.next = State::Idle;
        }
    }
}
