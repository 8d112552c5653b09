//! The tests that counts and noise must pass, in software and in the circuit.
//!
//! They find broken rings, counters and noise. They cannot show that working rings hold entropy.
//!
//! | test of an enrolment, in this order | alarm |
//! |---|---|
//! | a lane's count equals the same lane's in the neighbouring batch, in over 5/8 of the batches | stuck lane |
//! | the [`Spread`] clips over 1/32 of the pairs, or 1/16 for signs | outlying counts |
//! | over half of the pairs lie beyond the spread's limit from the pair beside them | locked rings |
//! | with dither: over about 5/8 of the pairs are [alike](pattern) | patterned |
//! | two lanes lie within about 3/16 of the mean distance, in over 5/8 of the batches | locked rings |
//! | a lane lies that near to itself in the neighbouring batch, as often | stuck lane |
//! | over 1/8 of the pairs are equal | equal counts |
//! | with dither: the mean distance is over 512 counts or so, or a value [saturates](crate::dither::Phases::saturates) | outlying counts |
//! | with dither: over 3/8 of the values are [small](pattern) | patterned |
//! | the response has under 40% or over 60% ones | biased |
//! | five bytes of noise in a row are `00` or `FF` | repeating noise |
//! | the 256 bits of noise have under 42 or over 214 ones | biased noise |
//!
//! The last two are modelled on the repetition count and adaptive proportion tests of NIST SP 800-90B, section 4.4, for half a bit
//! of min-entropy a bit and α = 2⁻²⁰. The first is taken a byte at a time, and the window of the second is the 256
//! bits that there are.
//!
//! Equal counts become likely below a mean distance of 4. `docs/security.md` gives the rate of false alarms.
//!
//! Broken counters make a response that a forger can predict, so a reproduction is tested too. Its limits are far
//! looser, so that a ring that dies later does not cost the key: see [`Limits::of_reproduction`], [`saturation_limit`],
//! [`pattern`] and [`signs_are_plausible`].

mod alarm;
pub mod pattern;

pub use alarm::{Alarm, Cause};

use crate::dither::spread::{self, Spread, Threshold};
use crate::dither::{Phases, Step};
use crate::extraction::comparison_tree;
use crate::{bits, Extraction};
use core::ops::RangeInclusive;
use zeroize::Zeroizing;

/// The counters that work side by side. Ring `r` is in lane `r % LANES` of batch `r / LANES`.
pub const LANES: usize = 8;
/// The bytes of noise in an enrolment.
pub const NOISE_BYTES: usize = 32;
/// The bytes of `00` or `FF` in a row that fail the repetition test.
pub const NOISE_RUN_BYTES: usize = 5;
/// The ones that pass the proportion test.
pub const NOISE_ONES: RangeInclusive<usize> = 42..=214;
/// With dither, the limit of the [`Spread`] must fit this many bits, so that the quantizer's range cannot wrap. A
/// reproduction may have one more.
pub const WIDEST_SPREAD_BITS: usize = 14;

/// The most that each test of the counts tolerates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Batches in which a lane is near another, or near itself.
    pub near_batches: usize,
    /// Pairs that the spread clips.
    pub clipped_pairs: usize,
    /// Pairs that are far from the pair beside them.
    pub far_pairs: usize,
    /// Pairs of equal counts.
    pub equal_pairs: usize,
    /// The odd number for [`Spread::times`] that says what is near.
    pub near_multiplier: u32,
}

impl Limits {
    /// The limits for so many counts. Signs bear heavy tails better than dither does.
    pub fn new(rings: usize, extraction: Extraction) -> Self {
        let pairs = rings / 2;
        Self {
            near_batches: rings / LANES * 5 / 8,
            clipped_pairs: pairs / if extraction == Extraction::Sign { 16 } else { 32 },
            far_pairs: pairs / 2,
            equal_pairs: pairs / 8,
            near_multiplier: (((3 << (2 * spread::shift(pairs))) / (16 * pairs)) as u32).saturating_sub(1) | 1,
        }
    }

    /// The limits of a reproduction with dither. Rings that passed an enrolment break them only by a change that
    /// would have cost the key anyway. Two lanes are not compared, since locked lanes give a forger little.
    pub fn of_reproduction(rings: usize) -> Self {
        let pairs = rings / 2;
        Self {
            near_batches: rings / LANES * 3 / 4,
            clipped_pairs: pairs / 16,
            far_pairs: pairs * 3 / 4,
            equal_pairs: pairs / 2,
            ..Self::new(rings, Extraction::Sign)
        }
    }
}

fn require(holds: bool, cause: Cause) -> Result<(), Alarm> {
    holds.then_some(()).ok_or(cause.into())
}

/// The most values that may saturate in a reproduction with this distance limit. Half of them are wrong on average, so
/// more would fail the distance check under honest helper data, and pass it under forged.
pub fn saturation_limit(distance_limit: usize) -> usize {
    2 * distance_limit
}

/// Tests the counts that a response is made from, in groups of `group`. Counts beyond a multiple of 16 are left out,
/// and fewer than 16 fail.
pub fn check_counts(counts: &[u16], group: usize, extraction: Extraction) -> Result<(), Alarm> {
    let most_alike = extraction.step().map(|_| pattern::most_alike);
    check(counts, group, |rings| Limits::new(rings, extraction), true, most_alike)
}

/// Tests the phases of an enrolment with dither, after its [counts](check_counts).
pub fn check_phases(phases: &Phases, step: Step) -> Result<(), Alarm> {
    require(!phases.saturates(), Cause::OutlyingCounts)?;
    require(phases.within(pattern::small_phase(step)) <= pattern::most_small(phases.len()).enrolling, Cause::Patterned)
}

/// Whether the phases of a reproduction with this distance limit keep to the looser limits.
pub(crate) fn phases_are_plausible(phases: &Phases, step: Step, distance_limit: usize) -> bool {
    (phases.saturated() <= saturation_limit(distance_limit))
        & (phases.within(pattern::small_phase(step)) <= pattern::most_small(phases.len()).reproducing)
}

/// Whether the counts of a reproduction of `n` dithered values keep to the looser limits.
pub(crate) fn counts_are_plausible(counts: &[u16], group: usize, n: usize, step: Step) -> bool {
    check(counts, group, Limits::of_reproduction, false, Some(|pairs| pattern::most_alike_later(pairs, n, step)))
        .is_ok()
}

/// `most_alike` is the limit for so many pairs, and is given only with dither.
fn check(
    counts: &[u16],
    group: usize,
    limits: impl Fn(usize) -> Limits,
    enrolling: bool,
    most_alike: Option<impl Fn(usize) -> usize>,
) -> Result<(), Alarm> {
    let counts = &counts[..counts.len() - counts.len() % (2 * LANES)];
    require(!counts.is_empty(), Cause::EqualCounts)?;
    let (limits, spread) = (limits(counts.len()), Spread::of(counts));
    // How many of every `stride`-th ring from `first` on are within `near` of ring number XOR `partner`.
    let within = |first: usize, stride: usize, partner: usize, near: Threshold| {
        let distances = (first..counts.len()).step_by(stride).map(|r| spread::distance(counts[r], counts[r ^ partner]));
        distances.filter(|&distance| !near.is_exceeded_by(distance)).count()
    };
    let lanes = |partner: usize, near: Threshold, cause: Cause| {
        let lane = (0..LANES).find(|&lane| within(lane, LANES, partner, near) > limits.near_batches);
        lane.map_or(Ok(()), |lane| Err(Alarm { cause, lanes: Some([lane, (lane ^ partner) % LANES]) }))
    };
    let (equal, near) = (Threshold::default(), spread.times(limits.near_multiplier));

    lanes(LANES, equal, Cause::StuckLane)?;
    require(spread.clipped <= limits.clipped_pairs, Cause::OutlyingCounts)?;
    // Where only the rings of a pair are compared, the pairs need not be alike.
    require(group == 2 || counts.len() / 2 - within(0, 2, 2, spread.limit) <= limits.far_pairs, Cause::LockedRings)?;
    // This comes first, since a pattern widens what is near until sound lanes seem locked.
    let most_alike = most_alike.map(|most| most(counts.len() / 2));
    require(most_alike.is_none_or(|most| pattern::alike(counts, spread) <= most), Cause::Patterned)?;
    (1..LANES).filter(|_| enrolling).try_for_each(|partner| lanes(partner, near, Cause::LockedRings))?;
    lanes(LANES, near, Cause::StuckLane)?;
    require(within(0, 2, 1, equal) <= limits.equal_pairs, Cause::EqualCounts)?;
    let widest_bits = WIDEST_SPREAD_BITS + usize::from(!enrolling);
    require(most_alike.is_none() || spread.limit.0 >> widest_bits == 0, Cause::OutlyingCounts)
}

/// Whether the signs of these counts, in groups of `group`, may reproduce a key.
///
/// They may not if a lane always has the same count, and half of the comparisons or more always have the same result.
/// A forger who guesses the other half is then within the distance limit as often as not. An honest key can outlast
/// anything less, such as one dead lane, so that must pass.
///
/// # Panics
/// As [`comparison_tree`].
pub fn signs_are_plausible(counts: &[f64], group: usize) -> bool {
    fn constant<T: PartialEq>(items: &[T], period: usize) -> usize {
        let repeats = |first: &usize| items.iter().skip(*first).step_by(period).all(|item| *item == items[*first]);
        (0..period).filter(repeats).count()
    }
    let places = group.max(LANES) / group * (group - 1);
    constant(counts, LANES) == 0 || 2 * constant(&Zeroizing::new(comparison_tree(counts, group)), places) < places
}

/// Tests the noise from which a circuit picks an enrolment's codeword.
pub fn check_noise(noise: &[u8; NOISE_BYTES]) -> Result<(), Alarm> {
    let is_run = |bytes: &[u8]| bytes.iter().all(|byte| [0x00, 0xff].contains(byte));
    require(!noise.windows(NOISE_RUN_BYTES).any(is_run), Cause::RepeatingNoise)?;
    require(NOISE_ONES.contains(&bits::weight(noise)), Cause::BiasedNoise)
}
