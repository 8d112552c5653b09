//! The edge counter of one lane: the only logic that a ring clocks.

use crate::prelude::*;

/// The width of a count.
pub const COUNT_BITS: usize = 13;

/// Flip-flops that load at a falling edge and clear at once, clock or no clock. rust-hdl has no such primitive.
#[circuit]
#[derive(Default)]
struct ClearableRegister<const N: usize> {
    clock: Signal<In, Bit>,
    clear: Signal<In, Bit>,
    d: Signal<In, Bits<N>>,
    q: Signal<Out, Bits<N>>,
}

impl<const N: usize> Logic for ClearableRegister<N> {
    fn update(&mut self) {
        if self.clear.val() {
            self.q.next = Bits::default();
        } else if self.clock.changed && !self.clock.val() {
            self.q.next = self.d.val();
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(
            "initial q = 0;\nalways @(negedge clock or posedge clear) if (clear) q <= 0; else q <= d;".into(),
        )
    }
}

/// Counts the falling edges of a ring, modulo 2^[`COUNT_BITS`].
///
/// One toggle comes first, so the clipped pulse of a ring that is being stopped costs at most one count. Three
/// four-bit stages follow, each clocked by the top bit of the one before. A bit is one LUT and needs no carry chain.
///
/// There is no synchroniser, and none is needed if `clear` changes and `count` is read only while the ring is at
/// rest.
#[circuit]
#[derive(Default)]
pub struct EdgeCounter {
    /// The ring; low at rest.
    pub ring: Signal<In, Bit>,
    /// Holds the count at zero. It must come straight from a flip-flop.
    pub clear: Signal<In, Bit>,
    /// The edges since `clear`; valid once the last has rippled through. The bits above [`COUNT_BITS`] are zero.
    pub count: Signal<Out, Bits<16>>,
    toggle: ClearableRegister<1>,
    stages: [ClearableRegister<4>; 3],
    flips: Signal<Local, Bits<4>>,
}

/// Gives a signal a value, without an edge.
fn force<D: Direction, T: Synth>(signal: &mut Signal<D, T>, value: T) {
    signal.next = value;
    signal.update_all();
    signal.update_all();
}

impl EdgeCounter {
    /// What the flip-flops hold now, for simulators.
    #[doc(hidden)]
    pub fn held(&self) -> usize {
        self.stages.iter().rfold(0, |upper, stage| upper << 4 | stage.q.val().index()) << 1
            | self.toggle.q.val().index()
    }

    /// Sets the flip-flops, for simulators. `ring` must be low. `count` follows when the block is next evaluated.
    #[doc(hidden)]
    pub fn preset(&mut self, state: usize) {
        self._activity.wake();
        force(&mut self.toggle.q, (state & 1).to_bits());
        for (index, stage) in self.stages.iter_mut().enumerate() {
            force(&mut stage.clock, state >> (4 * index) & 1 == 1);
            force(&mut stage.q, (state >> (4 * index + 1) & 15).to_bits());
        }
    }
}

impl Logic for EdgeCounter {
    #[hdl_gen]
    fn update(&mut self) {
        self.toggle.clock.next = self.ring.val();
        self.toggle.clear.next = self.clear.val();
        self.toggle.d.next = !self.toggle.q.val();
        self.stages[0].clock.next = self.toggle.q.val().any();
        self.stages[1].clock.next = self.stages[0].q.get_bits::<1>(3).any();
        self.stages[2].clock.next = self.stages[1].q.get_bits::<1>(3).any();
        for i in 0..3 {
            self.stages[i].clear.next = self.clear.val();
            // A bit flips when all below it are set.
            self.flips.next = (self.stages[i].q.val() << 1.val()) | 1;
            self.flips.next = self.flips.val() & ((self.flips.val() << 1.val()) | 1);
            self.flips.next = self.flips.val() & ((self.flips.val() << 2.val()) | 3);
            self.stages[i].d.next = self.stages[i].q.val() ^ self.flips.val();
        }
        self.count.next = bit_cast::<16, 1>(self.toggle.q.val())
            | (bit_cast::<16, 4>(self.stages[0].q.val()) << 1.val())
            | (bit_cast::<16, 4>(self.stages[1].q.val()) << 5.val())
            | (bit_cast::<16, 4>(self.stages[2].q.val()) << 9.val());
    }
}
