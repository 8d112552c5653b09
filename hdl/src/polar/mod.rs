//! The corrector of a [polar code](crate::model::polar): successive cancellation, a message a cycle.
//!
//! | file | block |
//! |---|---|
//! | `walk` | steps through the recursion, a pass at a time |
//! | `messages` | the two banks of messages, with the one comparator and the one adder |
//! | `words` | the decided bits and the syndrome, and the bytes that leave |
//! | `plan` | which nodes need no recursion, and how long a word takes |
//!
//! It needs no program: the next pass follows from the last position that was decided, and from a table of the frozen
//! positions. A child of up to eight positions that are all frozen, or all free, is decided in the pass that computes its
//! messages. An enrolment takes the same walk on values without errors, but visits each frozen position, and reads the
//! syndrome off the signs that it finds there.

mod messages;
mod plan;
mod walk;
mod words;

use crate::corrector::Pace;
use crate::model::polar::Polar;
use crate::model::Construction;
use crate::prelude::*;
use crate::NoCircuit;
use messages::Messages;
use walk::Walk;
use words::Words;

/// Soft values and a syndrome in, the response out: exactly [`Polar::decode`], in a constant number of cycles.
///
/// | `encode` | `word_in` | `word_out` |
/// |---|---|---|
/// | low | the syndrome, then n [soft values](crate::model::polar::soft_byte) | the corrected response |
/// | high | n soft values | the syndrome of their signs, then those signs as a response |
///
/// After the last byte it shows how far each value lay from its bit, as [`Polar::score`] does but in the order of the
/// positions. Then, as after a reset and at power-up, it overwrites all its memories and registers, with
/// `word_in.ready` low.
#[circuit]
pub struct PolarCorrector {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Synchronous: drops the word under way. Not needed at power-up.
    pub reset: Signal<In, Bit>,
    /// Makes a syndrome instead of taking one. Steady from a word's first byte in to its last byte out.
    pub encode: Signal<In, Bit>,
    /// The syndrome and the soft values. Secret.
    pub word_in: StreamIn<8>,
    /// The syndrome and the response. `data` is zero unless `valid` is high. Secret.
    pub word_out: StreamOut<8>,
    /// High for a cycle for each of the n values. The next two outputs are zero otherwise.
    pub scored: Signal<Out, Bit>,
    /// The value's [`deviation`](crate::model::polar::deviation). Secret.
    pub deviation: Signal<Out, Bits<4>>,
    /// The value had the wrong sign, or was erased. Secret.
    pub erroneous: Signal<Out, Bit>,
    walk: Walk,
    messages: Messages,
    words: Words,
    _polar: Polar,
}

clocked!(PolarCorrector);

impl PolarCorrector {
    /// The circuit for `code`, which must be polar, and whole bytes long.
    pub fn new(code: &Construction) -> Result<Self, NoCircuit> {
        let polar = code.polar().ok_or_else(|| NoCircuit(format!("{}, as a polar code,", code.name())))?;
        if !polar.n().is_multiple_of(8) {
            return Err(NoCircuit(format!("{}, whose n is no multiple of 8,", code.name())));
        }
        Ok(PolarCorrectorParts {
            walk: Walk::new(polar),
            messages: Messages::new(polar.size()),
            words: Words::new(polar),
            _polar: polar.clone(),
        }
        .wired())
    }

    pub(crate) fn pace(&self, encode: bool) -> Pace {
        plan::pace(&self._polar, encode)
    }

    /// The cycles from the first byte in to the last byte out, both included, if neither stream stalls.
    pub fn cycles(&self) -> u64 {
        self.pace(false).cycles()
    }

    /// As [`cycles`](Self::cycles), with `encode` high.
    pub fn encode_cycles(&self) -> u64 {
        self.pace(true).cycles()
    }

    /// The cycles with `word_in.ready` low after a word's last byte out, in which it scores and wipes.
    pub fn closing_cycles(&self) -> u64 {
        self.pace(false).closing
    }

    /// The cycles with `word_in.ready` low after the last cycle of a reset.
    pub fn wipe_cycles(&self) -> u64 {
        self.pace(false).wipe
    }
}

impl Logic for PolarCorrector {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, walk, messages, words);
        self.walk.reset.next = self.reset.val();
        self.walk.encode.next = self.encode.val();
        self.walk.fed.next = self.word_in.valid.val() & !self.words.wants_syndrome.val();
        self.walk.offering.next = self.words.word_out.valid.val();
        self.walk.shape.next = self.words.shape.val();
        self.word_in.ready.next = self.walk.ready.val();

        self.messages.pass.next = self.walk.pass.val();
        self.messages.soft_value.next = self.word_in.data.get_bits::<5>(0);
        self.messages.decided.next = self.words.decided.val();
        self.scored.next = self.messages.scored.val();
        self.deviation.next = self.messages.deviation.val();
        self.erroneous.next = self.messages.erroneous.val();

        self.words.reset.next = self.reset.val();
        self.words.encode.next = self.encode.val();
        self.words.pass.next = self.walk.pass.val();
        self.words.sign.next = self.messages.sign.val();
        self.words.incoming.next = self.word_in.data.val();
        self.words.arrives.next = self.word_in.valid.val() & self.walk.ready.val();
        StreamOut::<8>::link(&mut self.word_out, &mut self.words.word_out);
    }
}
