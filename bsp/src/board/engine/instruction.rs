//! What the engine's program can say.

use pufkey_hdl::prelude::*;

/// The bits in an address of the program.
pub(super) const ADDRESS_BITS: usize = 9;
/// The bits in an operand, and in the pointer.
pub(super) const OPERAND_BITS: usize = 11;

/// The operand with which [`Source::Detail`] gives the drift. A source of its own would cost a block RAM.
pub(super) const DRIFT: usize = 1 << 8;

/// How often a start from the flash measures the rings before it gives up.
pub(super) const TRIES: usize = 3;

/// Where the byte comes from.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Source {
    /// The instruction's own operand.
    Operand,
    /// The next token from the host.
    Request,
    /// The buffer at the pointer.
    Buffer,
    /// The result of the exchange with the flash, once that is over.
    Flash,
    /// The key core's data stream.
    Core,
    /// The high byte of the checksum.
    Checksum,
    /// The [`state`](crate::protocol::state) byte.
    State,
    /// The [`detail`](crate::protocol::detail) byte, or with the operand [`DRIFT`] the key core's drift.
    Detail,
    /// The sampler's counts. It comes last, so that only a lab build pays for a fourth bit.
    Counts,
}

/// Where the byte goes, or what is done in place of that.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Sink {
    Nowhere,
    /// To the host.
    Reply,
    /// The host gets a flag instead.
    Flag,
    /// Selects the flash, and starts an exchange.
    Flash,
    /// Releases the flash.
    Release,
    /// To the sampler, as its command.
    Sampler,
    /// To the key core, as its command. The host gets flags until the reply starts.
    CoreCommand,
    /// Likewise, as a service.
    CoreService,
    /// To the key core, as data.
    CoreData,
    /// To the key core, as a response.
    CoreResponse,
    /// Waits until the key core has a byte to send or has finished. Nothing in the engine moves meanwhile.
    AwaitCore,
    /// Sets the pointer to the operand.
    Point,
    /// Sets the findings that the operand names.
    Note,
    /// Clears them.
    Dismiss,
    /// Begins a start from the flash, which has [`TRIES`].
    Begin,
}

/// When an instruction jumps.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Condition {
    /// It comes first, so that a word of zeros jumps to the start: a sleeping block RAM cannot skip an instruction.
    Always,
    Never,
    /// The byte is the operand.
    Equal,
    Differs,
    /// The byte has one of the operand's bits.
    AnyBit,
    NoBit,
    /// The pointer is at the operand.
    PointsAt,
    /// The pointer is not yet at the operand. It advances in either case.
    More,
    /// As `More`, unless the host has sent something. The engine counts as listening.
    Linger,
    /// The host has sent something.
    Called,
    /// The token was a flag.
    Flag,
    /// The bytes since the checksum started do not end in their own checksum.
    Corrupt,
    /// The key core has finished.
    CoreRests,
    /// The key core granted its last service.
    Granted,
    /// A start has an intact record, no key and a try left, which it now spends. Otherwise the start is over.
    TryAgain,
}

/// Takes a byte, gives it away, keeps it and jumps, in that order. Each part is optional.
///
/// A bit that a program never sets takes no room. So 256 instructions with operands under 512 fill two block RAMs.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Instruction {
    /// Replaces the byte with one from `source`.
    pub take: Bit,
    pub source: Source,
    pub sink: Sink,
    /// Writes the byte to the buffer at the pointer.
    pub store: Bit,
    /// Adds the byte to the checksum.
    pub check: Bit,
    /// Starts a new checksum.
    pub new_checksum: Bit,
    pub condition: Condition,
    pub operand: Bits<OPERAND_BITS>,
    pub target: Bits<ADDRESS_BITS>,
}

/// An instruction that leaves the byte as it is.
pub(super) fn keep() -> Instruction {
    Instruction { condition: Condition::Never, ..Instruction::default() }
}

pub(super) fn take(source: Source) -> Instruction {
    Instruction { take: true, source, ..keep() }
}

pub(super) fn load(byte: u8) -> Instruction {
    take(Source::Operand).with(byte)
}

pub(super) fn point(position: usize) -> Instruction {
    keep().to(Sink::Point).with(position)
}

impl Instruction {
    pub fn to(self, sink: Sink) -> Self {
        Self { sink, ..self }
    }

    pub fn stored(self) -> Self {
        Self { store: true, ..self }
    }

    pub fn checked(self) -> Self {
        Self { check: true, ..self }
    }

    pub fn with_new_checksum(self) -> Self {
        Self { new_checksum: true, ..self }
    }

    /// # Panics
    /// If the operand is in use, or `operand` does not fit it.
    pub fn with(self, operand: impl Into<usize>) -> Self {
        let operand = operand.into();
        assert!(!self.operand.any() && operand < 1 << OPERAND_BITS, "{self:?} cannot hold {operand}");
        Self { operand: operand.to_bits(), ..self }
    }

    /// The position that it sets the pointer to, or compares it with.
    pub fn position(&self) -> Option<usize> {
        let compares = matches!(self.condition, Condition::PointsAt | Condition::More | Condition::Linger);
        (compares || self.sink == Sink::Point).then(|| self.operand.index())
    }

    /// The instruction as a line of a listing.
    pub fn mnemonic(&self) -> String {
        let words = [
            self.take.then(|| format!("take {:?}", self.source)),
            (self.sink != Sink::Nowhere).then(|| format!("to {:?}", self.sink)),
            self.store.then(|| "store".into()),
            self.check.then(|| "check".into()),
            self.new_checksum.then(|| "new checksum".into()),
            (self.condition != Condition::Never).then(|| format!("if {:?}", self.condition)),
        ];
        format!("{:03x}  {}", self.operand.index(), words.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

/// The steps of every instruction. Each takes a cycle, and the first two may also wait for their stream.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub(super) enum Phase {
    /// The byte comes from the source.
    Take,
    /// It goes to the sink, and is compared.
    Give,
    /// The buffer, the checksum, the pointer and the findings change, and the jump is decided.
    Act,
    /// The next instruction is read, and so is the buffer at the new pointer.
    Fetch,
}

pub(super) const INSTRUCTION_CYCLES: u64 = Phase::Fetch as u64 + 1;
