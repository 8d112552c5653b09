//! The order in which each pass visits the rings.

use super::program::{Pass, Task};
use crate::model::dither::{self, GROUP};
use crate::model::health::LANES;
use crate::prelude::*;

/// Where a pass is. After its last read, the last comparison drains through three more stages.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    Run,
    Compare,
    Sum,
    Finish,
}

/// The cycles of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub(super) enum Beat {
    /// Reads the ring. Tasks that compare nothing stay here.
    Ring,
    /// Reads its partner.
    Partner,
    /// Lets the difference stand.
    Rest,
}

/// Counts through the rings, as a group and a place in it.
#[circuit]
pub(super) struct Scan {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub task_now: Signal<In, Task>,
    /// Each pair is followed by the same pair of the next group.
    pub across: Signal<In, Bit>,
    /// Nothing changes while this is low.
    pub enable: Signal<In, Bit>,
    /// A running pass lacks its input.
    pub starved: Signal<In, Bit>,
    pub running: Signal<Out, Bit>,
    pub beat: Signal<Out, Beat>,
    pub group: Signal<Out, Bits<9>>,
    /// The pair is that of the next group, which `group` shows.
    pub ahead: Signal<Out, Bit>,
    pub place: Signal<Out, Bits<4>>,
    /// While quantizing, each group is read once for each slot.
    pub slot: Signal<Out, Bits<4>>,
    /// The sum and the tally of the pass, or of its lane, are complete.
    pub finishing: Signal<Out, Bit>,
    /// The next pass starts after this cycle.
    pub advance: Signal<Out, Bit>,
    stage: DFF<Stage>,
    beats: DFF<Beat>,
    second_pair: DFF<Bit>,
    groups: DFF<Bits<9>>,
    places: DFF<Bits<4>>,
    slots: DFF<Bits<4>>,
    in_last_group: DFF<Bit>,
    moving: Signal<Local, Bit>,
    from_place: Signal<Local, Bits<4>>,
    next_group: Signal<Local, Bits<9>>,
    group_ends: Signal<Local, Bit>,
    pass_ends: Signal<Local, Bit>,
    last_group: Constant<Bits<9>>,
    last_slot: Constant<Bits<4>>,
    group_mask: Constant<Bits<9>>,
}

impl Scan {
    /// The cycles after a pass has run.
    pub(super) const DRAIN: usize = Stage::Finish as usize;
    const BEATS: usize = Beat::Rest as usize + 1;

    /// The scan for a response of `n` bits.
    pub(super) fn new(n: usize) -> Self {
        let last = Self::slot_of(n - 1);
        ScanParts {
            last_group: constant(last / GROUP),
            last_slot: constant(last % GROUP),
            group_mask: mask(last / GROUP),
        }
        .wired()
    }

    /// The slot in which value number `index` is divided, counted over all groups. A group's slot 0 has no value.
    pub(super) const fn slot_of(index: usize) -> usize {
        index + index / (GROUP - 1) + 1
    }

    /// The enabled cycles of a pass that is never starved.
    pub(super) fn cycles(pass: Pass, n: usize) -> usize {
        let (rings, slots) = (dither::rings(n, GROUP), Self::slot_of(n - 1) + 1);
        Self::DRAIN
            + match pass.task {
                Task::Wait => 1,
                Task::Wipe | Task::Load => rings,
                Task::Pairs if pass.across => (2 * Self::BEATS - 1) * rings / 2,
                Task::Pairs => Self::BEATS * rings / 2,
                Task::Lanes => Self::BEATS * rings + (LANES - 1) * Self::DRAIN,
                Task::Scale => GROUP,
                Task::Quantize => GROUP * slots,
                Task::Send => slots,
            }
    }
}

impl Logic for Scan {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, beats, second_pair, groups, places, slots, in_last_group);
        self.running.next = self.stage.q.val() == Stage::Run;
        self.beat.next = self.beats.q.val();
        self.next_group.next = (self.groups.q.val() + 1) & self.group_mask.val();
        self.ahead.next = self.second_pair.q.val();
        self.group.next = self.groups.q.val();
        if self.second_pair.q.val() {
            self.group.next = self.next_group.val();
            if self.in_last_group.q.val() {
                self.group.next = 0.into();
            }
        }
        self.place.next = self.places.q.val();
        self.slot.next = self.slots.q.val();
        self.finishing.next = self.stage.q.val() == Stage::Finish;
        self.advance.next =
            self.finishing.val() & ((self.task_now.val() != Task::Lanes) | self.places.q.get_bits::<3>(0).all());
        self.in_last_group.d.next = (self.groups.q.val() & self.last_group.val()) == self.last_group.val();

        self.moving.next = true;
        self.from_place.next = self.places.q.val();
        if self.task_now.val() == Task::Pairs {
            self.from_place.next = self.places.q.val() | 1;
        }
        self.group_ends.next = self.from_place.val().all();
        self.pass_ends.next = self.group_ends.val() & self.in_last_group.q.val();
        match self.task_now.val() {
            Task::Wait => self.pass_ends.next = true,
            Task::Pairs => self.moving.next = self.beats.q.val() == Beat::Rest,
            Task::Lanes => {
                self.moving.next = self.beats.q.val() == Beat::Rest;
                self.group_ends.next = self.places.q.val().get_bit(3);
                self.pass_ends.next = self.group_ends.val() & self.in_last_group.q.val();
            }
            Task::Scale => self.pass_ends.next = self.group_ends.val(),
            Task::Quantize => {
                self.pass_ends.next = self.pass_ends.val() & (self.slots.q.val() == self.last_slot.val());
                self.group_ends.next = self.group_ends.val() & self.slots.q.val().all();
            }
            Task::Send => {
                self.pass_ends.next = self.in_last_group.q.val() & (self.places.q.val() == self.last_slot.val());
            }
            _ => {}
        }

        if self.enable.val() {
            match self.stage.q.val() {
                Stage::Run => {
                    if !self.moving.val() {
                        self.beats.d.next = Beat::Rest;
                        if self.beats.q.val() == Beat::Ring {
                            self.beats.d.next = Beat::Partner;
                        } else {
                            self.second_pair.d.next = self.across.val() & !self.second_pair.q.val();
                            if self.across.val() & !self.second_pair.q.val() {
                                self.beats.d.next = Beat::Ring;
                            }
                        }
                    } else if !self.starved.val() {
                        self.beats.d.next = Beat::Ring;
                        self.places.d.next = self.from_place.val() + 1;
                        if (self.task_now.val() == Task::Quantize) & self.places.q.val().all() {
                            self.slots.d.next = self.slots.q.val() + 1;
                        }
                        if self.group_ends.val() {
                            self.groups.d.next = self.next_group.val();
                        }
                        if self.pass_ends.val() {
                            self.stage.d.next = Stage::Compare;
                            self.places.d.next = 0.into();
                            self.slots.d.next = 0.into();
                            self.groups.d.next = 0.into();
                        }
                        // A lane has a ring in each half of a group.
                        if self.task_now.val() == Task::Lanes {
                            self.places.d.next = self.places.q.val() ^ 8;
                        }
                    }
                }
                Stage::Compare => self.stage.d.next = Stage::Sum,
                Stage::Sum => self.stage.d.next = Stage::Finish,
                Stage::Finish => {
                    self.stage.d.next = Stage::Run;
                    if self.task_now.val() == Task::Lanes {
                        self.places.d.next = (self.from_place.val() + 1) & 7;
                    }
                }
            }
        }
        if self.reset.val() {
            self.stage.d.next = Stage::Run;
            self.beats.d.next = Beat::Ring;
            self.second_pair.d.next = false;
            self.places.d.next = 0.into();
            self.slots.d.next = 0.into();
            self.groups.d.next = 0.into();
        }
    }
}
