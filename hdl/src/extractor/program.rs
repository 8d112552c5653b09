//! The extractor's passes over the counts, in the order of [`model::health`](crate::model::health) and
//! [`model::dither`](crate::model::dither).

use crate::microcode::{Assembler, Microcode};
use crate::model::dither::spread::CLIPPED_PASSES;
use crate::model::dither::{self, GROUP};
use crate::model::health::{self, pattern, Cause, Limits, LANES};
use crate::model::Extraction;
use crate::prelude::*;

/// What a pass does.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Task {
    /// Overwrites the counts and every register.
    Wipe,
    /// Waits for `start`.
    Wait,
    /// Takes the counts.
    Load,
    /// Compares each even ring with its partner, and sums the distances.
    Pairs,
    /// Compares each ring with its partner, with a tally for each lane.
    Lanes,
    /// Multiplies the threshold by a constant.
    Scale,
    /// Divides each value by the threshold, exchanges its dither, and stores its bit or gives its soft value.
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
    /// For `Pairs`: the difference of the same pair in the next group is subtracted. For `Scale`: the constant is the
    /// one that says which pairs are alike.
    pub across: Bit,
    /// A distance beyond the threshold adds the threshold to the sum.
    pub clip: Bit,
    /// The sum becomes the threshold.
    pub store: Bit,
    /// The spread's limit becomes the threshold again.
    pub restore: Bit,
    /// The tally counts the distances within the threshold, not those beyond. For `Scale`: the constant is the one
    /// that says what is near, not the quantizer's.
    pub near: Bit,
    /// The most that the tally may reach.
    pub limit: Bits<12>,
    /// The same in a reproduction.
    pub loose_limit: Bits<12>,
    /// The [`Cause`] of an alarm in this pass, or zero.
    pub cause: Bits<4>,
    /// The wipe comes next.
    pub closing: Bit,
    /// A reproduction goes on at `target` instead.
    pub detour: Bit,
    pub target: Bits<5>,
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

    fn at_most_far(self, [limit, loose_limit]: [usize; 2], cause: Cause) -> Self {
        Self { limit: limit.to_bits(), loose_limit: loose_limit.to_bits(), ..self.alarm(cause) }
    }

    fn at_most_near(self, limits: [usize; 2], cause: Cause) -> Self {
        Self { near: true, ..self.at_most_far(limits, cause) }
    }

    fn stored(self) -> Self {
        Self { store: true, ..self }
    }
}

/// Sends a reproduction from the last pass so far to `label`.
fn detour(code: &mut Assembler<Pass>, label: &str) {
    code.refer(label, |pass, address| (pass.detour, pass.target) = (true, address.to_bits()));
}

/// An enrolment tests its counts first. A reproduction takes their spread, and leaves the other tests until the
/// corrector works on its response.
pub(super) fn assemble(n: usize, extraction: Extraction, soft: bool) -> Microcode<Pass> {
    let (rings, dithers) = (dither::rings(n, GROUP), extraction != Extraction::Sign);
    let strict = Limits::new(rings, extraction);
    let both = [strict, if dithers { Limits::of_reproduction(rings) } else { strict }];
    let limits = |limit: fn(Limits) -> usize| both.map(limit);
    let lanes = |partner, cause| Pass::compare(Task::Lanes, partner).at_most_near(limits(|l| l.near_batches), cause);
    let (pairs, scale) = (Pass::compare(Task::Pairs, 1), Pass::of(Task::Scale).stored());
    let clipped = Pass { clip: true, ..pairs.stored() };

    let mut code = Assembler::default();
    code.label("wipe").emit_all([Task::Wipe, Task::Wait, Task::Load].map(Pass::of));
    detour(&mut code, if dithers { "spread" } else { "wipe" });
    // The threshold starts at zero, so that near means equal.
    code.emit(lanes(LANES, Cause::StuckLane));
    code.label("spread").emit(pairs.stored()).emit_all([clipped; CLIPPED_PASSES - 1]);
    code.emit(clipped.at_most_far(limits(|l| l.clipped_pairs), Cause::OutlyingCounts));
    if dithers {
        detour(&mut code, "extract");
    }
    code.label("test").emit(Pass::compare(Task::Pairs, 2).at_most_far(limits(|l| l.far_pairs), Cause::LockedRings));
    if let Some(step) = extraction.step() {
        let most = [pattern::most_alike(rings / 2), pattern::most_alike_later(rings / 2, n, step)];
        let alike = pairs.at_most_near(most, Cause::Patterned);
        code.emit(Pass { across: true, ..scale }).emit(Pass { across: true, restore: true, ..alike });
    }
    detour(code.emit(Pass { near: true, ..scale }), "stuck");
    code.emit_all((1..LANES).map(|partner| lanes(partner, Cause::LockedRings)));
    // A pass over the lanes sums nothing, so this makes the threshold zero again.
    code.label("stuck").emit(lanes(LANES, Cause::StuckLane).stored());
    let equal = pairs.at_most_near(limits(|l| l.equal_pairs), Cause::EqualCounts);
    detour(code.emit(Pass { closing: !dithers, restore: dithers, ..equal }), "wipe");

    if dithers {
        let saturated = [0, health::saturation_limit(extraction.distance_limit(n).unwrap_or(0))];
        let quantize = Pass::of(Task::Quantize).at_most_far(saturated, Cause::OutlyingCounts);
        code.label("extract").emit(scale.alarm(Cause::OutlyingCounts));
        code.emit(Pass { closing: soft, restore: true, ..quantize });
        code.emit_all((!soft).then_some(Pass { closing: true, ..Pass::of(Task::Send) }));
        detour(&mut code, "test");
    }
    code.finish()
}
