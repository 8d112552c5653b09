//! The names of the tests, and what to do when one fails.

use core::fmt;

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
    /// The spread is large while the values hold little that is the chip's own.
    Patterned = 10,
}

impl Cause {
    /// Every cause, in the order of their numbers.
    pub const EVERY: &'static [Self] = &[
        Self::StuckLane,
        Self::LockedRings,
        Self::OutlyingCounts,
        Self::EqualCounts,
        Self::Biased,
        Self::RepeatingNoise,
        Self::BiasedNoise,
        Self::Blocked,
        Self::SelfTest,
        Self::Patterned,
    ];

    /// The cause with this number.
    pub fn from_number(number: u8) -> Option<Self> {
        Self::EVERY.iter().copied().find(|&cause| cause as u8 == number)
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
            Self::Patterned => (
                "patterned",
                "the counts follow a pattern, and hold too little that is the chip's own",
                "look for lanes or rows that differ in speed and for rings that are listed twice, and lay all rings out \
                 alike",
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
