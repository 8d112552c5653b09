//! The instruction of the hash's program.

use crate::prelude::*;

/// The bits of an instruction's address.
pub(super) const ADDRESS_BITS: usize = 5;

/// A part of the memory. Each is a ring, in which a step names the word at its `offset` from the loop index.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Region {
    /// The last sixteen words of the message schedule.
    Schedule,
    /// The working variables, from h up to a while the index is zero.
    Working,
    /// The hash so far, in the same order: from its last word to its first.
    Hash,
    /// The initial hash, likewise.
    Initial,
    /// The 64 round constants.
    Constants,
    /// [`Hash`](Self::Hash) from its first word to its last.
    Digest,
}

/// The four functions of FIPS 180-4, section 4.1.2, that rotate a word.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Sigma {
    Off,
    Small0,
    Small1,
    Big0,
    Big1,
}

/// When a step jumps.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Jump {
    Never,
    Always,
    /// Counts the index round eight, and jumps unless it is back at zero.
    MoreWords,
    /// Counts a round, and jumps if the next is among the first sixteen.
    EarlyRound,
    /// Jumps if the step before ended the last round.
    RoundsOver,
    /// Jumps unless the block ended the message.
    MoreBlocks,
}

/// Adds a term of one word to the sum, and may store the sum in that word.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct HashStep {
    pub region: Region,
    pub offset: Bits<4>,
    /// The term is this function of the word.
    pub sigma: Sigma,
    /// The term is the word AND a mask.
    pub masked: Bit,
    /// The mask is the word of the step before, in place of all ones.
    pub by_word: Bit,
    /// The mask of the step before is XORed into the mask.
    pub by_mask: Bit,
    /// Starts a new sum.
    pub first: Bit,
    pub store: Bit,
    /// Lasts for the sixteen words of a block. The term is a message byte, and one byte of the sum is stored.
    pub take: Bit,
    /// Lasts for the eight words of the digest. Sends the word that was read before, and then reads.
    pub send: Bit,
    pub jump: Jump,
    pub target: Bits<ADDRESS_BITS>,
}

/// A word of the memory: its region, and its offset from the loop index.
pub(super) type Place = (Region, usize);

/// What a step makes of the word x that it reads, after steps that read w and, before that, v.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Term {
    /// 0; reads nothing.
    Zero,
    /// x
    Word,
    /// A sigma of x.
    Of(Sigma),
    /// w & x
    And,
    /// !v & x; only after `And`.
    AndNot,
    /// (v ^ w) & x; only after `And`.
    AndXor,
}

/// Adds a term to the sum.
pub(super) fn add(term: Term, (region, offset): Place) -> HashStep {
    HashStep {
        region,
        offset: offset.to_bits(),
        sigma: if let Term::Of(sigma) = term { sigma } else { Sigma::Off },
        masked: !matches!(term, Term::Zero | Term::Of(_)),
        by_word: matches!(term, Term::And | Term::AndXor),
        by_mask: matches!(term, Term::AndNot | Term::AndXor),
        ..HashStep::default()
    }
}

/// Starts a sum with a term.
pub(super) fn load(term: Term, place: Place) -> HashStep {
    HashStep { first: true, ..add(term, place) }
}

/// Stores the sum as it is.
pub(super) fn store(place: Place) -> HashStep {
    add(Term::Zero, place).stored()
}

impl HashStep {
    /// The same step, which also stores the sum.
    pub fn stored(self) -> Self {
        Self { store: true, ..self }
    }
}
