//! The tests that an enrolment's counts and noise must pass, in software and in the circuit.
//!
//! They find broken rings, counters and noise. They cannot show that working rings hold entropy. Reproduction has
//! none of them, so that a ring that dies later does not cost the key.
//!
//! | test, in this order | alarm |
//! |---|---|
//! | a lane's count equals the same lane's in the neighbouring batch, in over 5/8 of the batches | stuck lane |
//! | the [`Spread`] clips over 1/32 of the pairs, or 1/16 for signs | outlying counts |
//! | over half of the pairs lie beyond the spread's limit from the pair beside them | locked rings |
//! | two lanes lie within about 3/16 of the mean distance, in over 5/8 of the batches | locked rings |
//! | a lane lies that near to itself in the neighbouring batch, as often | stuck lane |
//! | over 1/8 of the pairs are equal | equal counts |
//! | with dither: the mean distance is over 512 counts or so, or a value [saturates](crate::dither::Phases::saturates) | outlying counts |
//! | the response has under 40% or over 60% ones | biased |
//! | five bytes of noise in a row are `00` or `FF` | repeating noise |
//! | the 256 bits of noise have under 42 or over 214 ones | biased noise |
//!
//! The last two are the repetition count and adaptive proportion tests of NIST SP 800-90B, section 4.4, for half a bit
//! of min-entropy a bit and α = 2⁻²⁰. The first is taken a byte at a time, and the window of the second is the 256
//! bits that there are.
//!
//! Equal counts become likely below a mean distance of 4. `docs/security.md` gives the rate of false alarms.

use crate::dither::spread::{self, Spread, Threshold};
use crate::{bits, Extraction};
use core::fmt;
use core::ops::RangeInclusive;

/// The counters that work side by side. Ring `r` is in lane `r % LANES` of batch `r / LANES`.
pub const LANES: usize = 8;
/// The bytes of noise in an enrolment.
pub const NOISE_BYTES: usize = 32;
/// The bytes of `00` or `FF` in a row that fail the repetition test.
pub const NOISE_RUN_BYTES: usize = 5;
/// The ones that pass the proportion test.
pub const NOISE_ONES: RangeInclusive<usize> = 42..=214;
/// With dither, the limit of the [`Spread`] must fit this many bits, so that the quantizer's range cannot wrap.
pub const WIDEST_SPREAD_BITS: usize = 14;

/// Why an enrolment was refused. The numbers are those of the core's `cause` port, where 0 is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A counter gives the same count for different rings.
    StuckLane = 1,
    /// Rings run at one another's frequency.
    LockedRings = 2,
    /// Counts lie far from their neighbours'.
    OutlyingCounts = 3,
    /// Many neighbours have the same count.
    EqualCounts = 4,
    /// The response fails the weight check.
    Biased = 5,
    /// The noise fails the repetition test.
    RepeatingNoise = 6,
    /// The noise fails the proportion test.
    BiasedNoise = 7,
    /// Enrolment is blocked until the next reset.
    Blocked = 8,
    /// The hash or the corrector failed its self-test.
    SelfTest = 9,
}

impl Cause {
    /// Every cause, in the order of their numbers.
    pub const ALL: [Self; 9] = [
        Self::StuckLane,
        Self::LockedRings,
        Self::OutlyingCounts,
        Self::EqualCounts,
        Self::Biased,
        Self::RepeatingNoise,
        Self::BiasedNoise,
        Self::Blocked,
        Self::SelfTest,
    ];

    /// The cause with this number.
    pub fn from_number(number: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&cause| cause as u8 == number)
    }

    /// A name for JSON and C.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// What to do about it.
    pub fn advice(self) -> &'static str {
        self.words().2
    }

    fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::StuckLane => (
                "stuck_lane",
                "a lane is dead or stuck: every eighth ring has the same count",
                "check that lane's counter and the selection of its rings",
            ),
            Self::LockedRings => (
                "locked_rings",
                "rings are locked to one another: their counts are far closer than the others'",
                "place rings that run together further apart, and check that every counter has its own ring",
            ),
            Self::OutlyingCounts => (
                "outlying_counts",
                "there are outlying counts, far from their neighbours'",
                "look for dead rings, rings that are laid out differently, and counters that overflow",
            ),
            Self::EqualCounts => (
                "equal_counts",
                "many neighbouring rings have equal counts",
                "count for longer, and check that the rings run and are not locked to one another",
            ),
            Self::Biased => (
                "biased",
                "the response has under 40% or over 60% ones",
                "measure the rings, and see what `pufkey analyze` says of them",
            ),
            Self::RepeatingNoise => (
                "repeating_noise",
                "the enrolment's noise fails the repetition test",
                "check that repeated counts of a ring differ; count for longer if they do not",
            ),
            Self::BiasedNoise => (
                "biased_noise",
                "the enrolment's noise fails the proportion test",
                "check that repeated counts of a ring differ; count for longer if they do not",
            ),
            Self::Blocked => ("blocked", "enrolment is blocked", "reset the device"),
            Self::SelfTest => (
                "self_test",
                "the hash or the corrector failed its self-test",
                "check the clock and the timing report, and load the bitstream again",
            ),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.words().1)
    }
}

/// A failed test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Alarm {
    /// The test.
    pub cause: Cause,
    /// The two lanes that were compared, which are the same for a stuck one. A circuit does not tell them.
    pub lanes: Option<[usize; 2]>,
}

impl From<Cause> for Alarm {
    fn from(cause: Cause) -> Self {
        Self { cause, lanes: None }
    }
}

impl fmt::Display for Alarm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.lanes {
            Some([lane, other]) if lane == other => write!(f, "{} (lane {lane}, counting from 0)", self.cause),
            Some([lane, other]) => write!(f, "{} (lanes {lane} and {other}, counting from 0)", self.cause),
            None => self.cause.fmt(f),
        }
    }
}

impl core::error::Error for Alarm {}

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
}

fn require(holds: bool, cause: Cause) -> Result<(), Alarm> {
    holds.then_some(()).ok_or(cause.into())
}

/// Tests the counts that a response is made from, in groups of `group`. Counts beyond a multiple of 16 are left out,
/// and fewer than 16 fail.
pub fn check_counts(counts: &[u16], group: usize, extraction: Extraction) -> Result<(), Alarm> {
    let counts = &counts[..counts.len() - counts.len() % (2 * LANES)];
    require(!counts.is_empty(), Cause::EqualCounts)?;
    let (limits, spread) = (Limits::new(counts.len(), extraction), Spread::of(counts));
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
    (1..LANES).try_for_each(|partner| lanes(partner, near, Cause::LockedRings))?;
    lanes(LANES, near, Cause::StuckLane)?;
    require(within(0, 2, 1, equal) <= limits.equal_pairs, Cause::EqualCounts)?;
    require(extraction == Extraction::Sign || spread.limit.0 >> WIDEST_SPREAD_BITS == 0, Cause::OutlyingCounts)
}

/// Tests the noise from which a circuit picks an enrolment's codeword.
pub fn check_noise(noise: &[u8; NOISE_BYTES]) -> Result<(), Alarm> {
    let is_run = |bytes: &[u8]| bytes.iter().all(|byte| [0x00, 0xff].contains(byte));
    require(!noise.windows(NOISE_RUN_BYTES).any(is_run), Cause::RepeatingNoise)?;
    require(NOISE_ONES.contains(&bits::weight(noise)), Cause::BiasedNoise)
}
