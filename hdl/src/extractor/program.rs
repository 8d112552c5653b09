//! The extractor's passes over the counts, in the order of [`model::health`](crate::model::health) and
//! [`model::dither`](crate::model::dither).

use crate::microcode::{Assembler, Microcode};
use crate::model::dither::spread::CLIPPED_PASSES;
use crate::model::health::{Cause, Limits, LANES};
use crate::model::Extraction;
use crate::prelude::*;

/// What a pass does.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Task {
    /// Overwrites the counts and every register.
    Wipe,
    /// Waits for `start`.
    Wait,
    /// Takes the counts. Unless enrolling, goes on at the label `extract`.
    Load,
    /// Compares each even ring with its partner, and sums the distances.
    Pairs,
    /// Compares each ring with its partner, with a tally for each lane.
    Lanes,
    /// Multiplies the threshold by a constant.
    Scale,
    /// Divides each value by the threshold, exchanges its dither, and stores its bit.
    Quantize,
    /// Sends the stored bits.
    Send,
}

/// An instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Pass {
    pub task: Task,
    /// A ring's number XOR its partner's.
    pub partner: Bits<4>,
    /// A distance beyond the threshold adds the threshold to the sum.
    pub clip: Bit,
    /// The sum becomes the threshold.
    pub store: Bit,
    /// The tally counts the distances within the threshold, not those beyond. For `Scale`: the constant is the one
    /// that says what is near, not the quantizer's.
    pub near: Bit,
    /// The most that the tally may reach.
    pub limit: Bits<11>,
    /// The [`Cause`] of an alarm in this pass, or zero.
    pub cause: Bits<3>,
    /// The wipe comes next.
    pub closing: Bit,
}

impl Pass {
    fn of(task: Task) -> Self {
        Self { task, ..Self::default() }
    }

    fn compare(task: Task, partner: usize) -> Self {
        Self { partner: partner.to_bits(), ..Self::of(task) }
    }

    fn alarm(self, cause: Cause) -> Self {
        Self { cause: (cause as u8).to_bits(), ..self }
    }

    fn at_most_far(self, limit: usize, cause: Cause) -> Self {
        Self { limit: limit.to_bits(), ..self.alarm(cause) }
    }

    fn at_most_near(self, limit: usize, cause: Cause) -> Self {
        Self { near: true, ..self.at_most_far(limit, cause) }
    }

    fn stored(self) -> Self {
        Self { store: true, ..self }
    }
}

/// The passes that leave the spread's limit in the threshold.
fn spread() -> [Pass; CLIPPED_PASSES + 1] {
    std::array::from_fn(|index| Pass { clip: index > 0, ..Pass::compare(Task::Pairs, 1).stored() })
}

pub fn assemble(limits: Limits, extraction: Extraction) -> Microcode<Pass> {
    let lanes = |partner, cause| Pass::compare(Task::Lanes, partner).at_most_near(limits.near_batches, cause);
    let mut tested_spread = spread();
    tested_spread[CLIPPED_PASSES] = spread()[CLIPPED_PASSES].at_most_far(limits.clipped_pairs, Cause::OutlyingCounts);

    let mut code = Assembler::default();
    code.label("wipe").emit_all([Task::Wipe, Task::Wait, Task::Load].map(Pass::of));
    // The threshold starts at zero, so that near means equal.
    code.label("test").emit(lanes(LANES, Cause::StuckLane)).emit_all(tested_spread);
    code.emit(Pass::compare(Task::Pairs, 2).at_most_far(limits.far_pairs, Cause::LockedRings));
    code.emit(Pass { near: true, ..Pass::of(Task::Scale).stored() });
    code.emit_all((1..LANES).map(|partner| lanes(partner, Cause::LockedRings)));
    // A pass over the lanes sums nothing, so this makes the threshold zero again.
    code.emit(lanes(LANES, Cause::StuckLane).stored());
    let equal = Pass::compare(Task::Pairs, 1).at_most_near(limits.equal_pairs, Cause::EqualCounts);
    code.emit(Pass { closing: extraction == Extraction::Sign, ..equal });

    if extraction != Extraction::Sign {
        code.label("extract").emit_all(spread());
        code.emit(Pass::of(Task::Scale).stored().alarm(Cause::OutlyingCounts));
        code.emit(Pass::of(Task::Quantize).alarm(Cause::OutlyingCounts));
        code.emit(Pass { closing: true, ..Pass::of(Task::Send) });
    }
    code.finish()
}
