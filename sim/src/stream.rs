//! Drives the ends of byte streams, with or without stalls.
//!
//! In each cycle call `drive` before [`Bench::tick_with`](crate::bench::Bench::tick_with) and `observe` inside it.

#[doc(hidden)]
#[allow(deprecated)]
pub use crate::compat::Source;
use pufkey_hdl::prelude::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use zeroize::Zeroizing;

/// When the far end of a stream hesitates.
#[derive(Clone, Default)]
pub struct Stalls(Option<ChaCha8Rng>);

impl Stalls {
    /// Never.
    pub const NONE: Self = Self(None);

    /// In half of all cycles, at random.
    pub fn seeded(seed: u64) -> Self {
        Self(Some(ChaCha8Rng::seed_from_u64(seed)))
    }

    /// An independent pattern of the same kind.
    pub fn fork(&mut self) -> Self {
        self.0.as_mut().map_or(Self::NONE, |rng| Self::seeded(rng.gen()))
    }

    fn now(&mut self) -> bool {
        self.0.as_mut().is_some_and(|rng| rng.gen())
    }
}

/// Offers words to a circuit: bytes, unless `N` says otherwise.
pub struct StreamSource<const N: usize = 8> {
    words: Zeroizing<Vec<u16>>,
    sent: usize,
    offering: bool,
    stalls: Stalls,
}

impl StreamSource {
    /// A source of `bytes`.
    pub fn new(bytes: &[u8], stalls: Stalls) -> Self {
        Self::of(bytes.iter().map(|&byte| byte.into()).collect(), stalls)
    }
}

impl StreamSource<16> {
    /// A source of ring `counts`.
    pub fn of_counts(counts: &[u16], stalls: Stalls) -> Self {
        Self::of(counts.to_vec(), stalls)
    }
}

impl<const N: usize> StreamSource<N> {
    fn of(words: Vec<u16>, stalls: Stalls) -> Self {
        Self { words: words.into(), sent: 0, offering: false, stalls }
    }

    /// The words that the circuit has yet to take.
    pub fn remaining(&self) -> usize {
        self.words.len() - self.sent
    }

    /// Sets `valid` and `data` for this cycle.
    pub fn drive(&mut self, port: &mut StreamIn<N>) {
        self.offering |= self.remaining() > 0 && !self.stalls.now();
        port.valid.next = self.offering;
        port.data.next = u64::from(if self.offering { self.words[self.sent] } else { 0 }).into();
    }

    /// Notes whether the word moves at this edge.
    pub fn observe(&mut self, port: &StreamIn<N>) {
        if self.offering && port.ready.val() {
            self.sent += 1;
            self.offering = false;
        }
    }
}

/// Takes words from a circuit, and panics if it withdraws or changes a word on offer.
pub(crate) struct Taker {
    waiting: Option<u16>,
    stalls: Stalls,
}

impl Taker {
    pub(crate) fn new(stalls: Stalls) -> Self {
        Self { waiting: None, stalls }
    }

    pub(crate) fn drive<const N: usize>(&mut self, port: &mut StreamOut<N>) {
        port.ready.next = !self.stalls.now();
    }

    /// The word that moves at this edge, if any.
    pub(crate) fn observe<const N: usize>(&mut self, port: &StreamOut<N>) -> Option<u16> {
        let offered = port.valid.val().then(|| port.data.val().to_u16());
        assert!(self.waiting.is_none() || self.waiting == offered, "the source did not hold its word");
        self.waiting = offered;
        self.waiting.take_if(|_| port.ready.val())
    }
}

/// Takes bytes from a circuit, and panics if it withdraws or changes a byte on offer.
pub struct Sink {
    /// The bytes so far.
    pub bytes: Zeroizing<Vec<u8>>,
    taker: Taker,
}

impl Sink {
    /// An empty sink.
    pub fn new(stalls: Stalls) -> Self {
        Self { bytes: Zeroizing::default(), taker: Taker::new(stalls) }
    }

    /// Sets `ready` for this cycle.
    pub fn drive(&mut self, port: &mut StreamOut<8>) {
        self.taker.drive(port);
    }

    /// Takes the byte if it moves at this edge.
    pub fn observe(&mut self, port: &StreamOut<8>) {
        self.bytes.extend(self.taker.observe(port).map(|word| word as u8));
    }
}
