//! The ring-oscillator sampler: selection, edge counters, and their counts or signs.
//!
//! ```text
//! selector ─► rings ─► counters ─┬─► readout ─┬─────────────► ring_counts
//!                                │            └─► splitter ─► counts
//!                                ├─► tree ────┬─► packer ───► response
//!                                └─► parity ──┘          └──► noise
//! ```

mod controller;
mod counter;
mod dead_lanes;
pub mod geometry;
mod packer;
mod readout;
mod requests;
mod selector;
mod splitter;
mod timing;
mod tree;
mod window;

pub use counter::{EdgeCounter, COUNT_BITS};
pub use requests::{Feed, RawCounts, Request};
pub use window::{fastest_ring_hz, shortest_window, window, ASSUMED_SPREAD, ROUNDING_DRIFT, WINDOW_NANOSECONDS};

use crate::prelude::*;
use controller::{Controller, Job, Stage};
use dead_lanes::DeadLanes;
use geometry::{COLUMN_BITS, LANES, MAX_COLUMNS};
use packer::Packer;
use readout::Readout;
use selector::Selector;
use splitter::Splitter;
use tree::ComparisonTree;

/// Measures rings eight at a time, and gives their counts or the signs of their differences.
///
/// The response is the first bits of [`comparison_tree`](crate::model::extraction::comparison_tree) over groups of
/// 16 counts, in the order of [`geometry`]. If dead lanes decide over half of the signs, all but the first group's are
/// zero instead, so that no key comes of them.
///
/// A bit of noise is the parity of eight fresh counts. With [`Feed::Signs`] the batches take turns. Otherwise all bits
/// come from the first batch, so that rings without jitter give a constant, which the health tests refuse. By turns
/// they would give a pattern that looks random.
///
/// Each batch starts from rest, runs for the window, and is read only after it has stopped, so no signal crosses
/// between clocks while it changes. A stalled stream delays the next window and never stretches one. The time does
/// not depend on the counts, and an idle sampler holds nothing of them.
#[circuit]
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
    controller: Controller,
    selector: Selector,
    readout: Readout,
    splitter: Splitter,
    /// One, or none for [`Feed::Counts`].
    trees: Vec<ComparisonTree>,
    dead_lanes: Vec<DeadLanes>,
    packer: Packer,
    stage: Signal<Local, Stage>,
    job: Signal<Local, Job>,
    idle: Signal<Local, Bit>,
    /// The packer's bits are signs, and not noise.
    signing: Signal<Local, Bit>,
    count: Signal<Local, Bits<16>>,
    /// The XOR of the lanes' counts. Its lowest bit is their parity.
    all_counts: Signal<Local, Bits<16>>,
    /// One binary digit of each lane's count.
    digits: Signal<Local, Bits<LANES>>,
    shows_counts: Constant<Bit>,
    gives_signs: Constant<Bit>,
    gives_counts: Constant<Bit>,
    _feed: Feed,
    _bits: usize,
    _window: usize,
}

clocked!(Sampler);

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
        let mut sampler = SamplerParts {
            counters: Default::default(),
            controller: Controller::new(window, raw_counts, feed),
            selector: Selector::new(geometry::rings(bits) / LANES),
            readout: Readout::default(),
            splitter: Splitter::default(),
            trees: gives_signs.then(ComparisonTree::default).into_iter().collect(),
            dead_lanes: defaults(gives_signs.into()),
            packer: Packer::new(gives_signs.then_some(bits)),
            shows_counts: Constant::new(raw_counts == RawCounts::Shown),
            gives_signs: Constant::new(gives_signs),
            gives_counts: Constant::new(feed != Feed::Signs),
            _feed: feed,
            _bits: bits,
            _window: window,
        }
        .wired();
        if feed == Feed::Signs {
            sampler.ring_counts.ready.connect();
        }
        sampler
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
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, controller, selector, readout, splitter, packer);
        self.stage.next = self.controller.stage.val();
        self.job.next = self.controller.job.val();
        self.idle.next = self.stage.val() == Stage::Idle;
        self.signing.next = self.gives_signs.val() & !self.job.val().noise;

        self.controller.reset.next = self.reset.val();
        StreamIn::<2>::link(&mut self.command, &mut self.controller.command);
        self.controller.progress.next.last_batch = self.selector.last.val();
        self.controller.progress.next.second_half = self.selector.second_half.val();
        self.controller.progress.next.counts_sent = self.readout.done.val();
        self.controller.progress.next.byte_waiting = self.packer.bytes.valid.val();
        self.controller.progress.next.bits_complete = self.packer.complete.val();
        self.measuring.next = !self.idle.val();

        // The rings and their counters.
        self.selector.restart.next = self.idle.val() | (self.gives_counts.val() & self.job.val().noise);
        self.selector.advance.next = self.controller.advance.val();
        self.select.next = self.selector.select.val();
        self.run.next = self.controller.run.val();
        self.all_counts.next = 0.into();
        for i in 0..LANES {
            self.counters[i].ring.next = self.rings.get_bits::<1>(i).any();
            self.counters[i].clear.next = self.readout.clear.get_bits::<1>(i).any();
            self.all_counts.next = self.all_counts.val() ^ self.counters[i].count.val();
        }

        // Counts go to the key core, or in two bytes to the host.
        self.readout.all.next = self.all_counts.get_bits::<13>(0);
        self.readout.arm.next = self.stage.val() == Stage::Select;
        self.readout.wipe.next = self.reset.val() | self.controller.clear.val();
        self.readout.enable.next =
            (self.gives_counts.val() | self.shows_counts.val()) & (self.stage.val() == Stage::Read);
        self.count.next = bit_cast::<16, 13>(self.readout.counts.data.val());
        self.ring_counts.data.next = 0.into();
        self.ring_counts.valid.next = false;
        self.readout.counts.ready.next = false;
        if self.gives_counts.val() {
            self.ring_counts.data.next = self.count.val();
            self.ring_counts.valid.next = self.readout.counts.valid.val() & !self.job.val().dump;
            self.readout.counts.ready.next = self.ring_counts.ready.val();
        }
        self.splitter.restart.next = self.idle.val();
        self.splitter.words.data.next = 0.into();
        self.splitter.words.valid.next = false;
        self.splitter.bytes.ready.next = self.counts.ready.val();
        if self.shows_counts.val() & self.job.val().dump {
            self.splitter.words.data.next = self.count.val();
            self.splitter.words.valid.next = self.readout.counts.valid.val();
            self.readout.counts.ready.next = self.splitter.words.ready.val();
        }
        self.counts.data.next = self.splitter.bytes.data.val();
        self.counts.valid.next = self.splitter.bytes.valid.val();

        // Signs come from the tree, which takes a digit of each count in a cycle.
        self.digits.next = 0.into();
        if (self.stage.val() == Stage::Compare) & (self.controller.elapsed.val() < 16) {
            for i in 0..LANES {
                self.count.next = self.counters[i].count.val();
                self.digits.next = self
                    .digits
                    .val()
                    .replace_bit(i, self.count.get_bits::<1>(self.controller.elapsed.get_bits::<4>(0).index()).any());
            }
        }
        self.packer.digit.next = self.all_counts.get_bits::<1>(0);
        for i in 0..self.trees.len() {
            self.trees[i].clock.next = self.clock.val();
            self.trees[i].clear.next = self.controller.run.val();
            self.trees[i].wipe.next = self.idle.val();
            self.trees[i].enable.next = self.stage.val() == Stage::Compare;
            self.trees[i].digits.next = self.digits.val();
            self.trees[i].position.next = self.controller.elapsed.get_bits::<3>(0);
            self.dead_lanes[i].clock.next = self.clock.val();
            self.dead_lanes[i].restart.next = self.idle.val();
            self.dead_lanes[i].digits.next = self.digits.val();
            self.dead_lanes[i].advance.next = self.controller.advance.val();
            if self.signing.val() {
                self.packer.digit.next = self.trees[i].sign.val();
                if self.dead_lanes[i].too_many.val() {
                    self.packer.digit.next = 0.into();
                }
            }
        }

        // Signs and noise go out in bytes.
        self.packer.reset.next = self.reset.val();
        self.packer.restart.next = self.controller.restart_bits.val();
        self.packer.noisy.next = self.job.val().noise;
        self.packer.push.next = self.controller.push.val();
        self.response.data.next = self.packer.bytes.data.val();
        self.response.valid.next = self.packer.bytes.valid.val() & self.signing.val();
        self.noise.data.next = self.packer.bytes.data.val();
        self.noise.valid.next = self.packer.bytes.valid.val() & !self.signing.val();
        self.packer.bytes.ready.next = self.noise.ready.val();
        if self.signing.val() {
            self.packer.bytes.ready.next = self.response.ready.val();
        }
    }
}
