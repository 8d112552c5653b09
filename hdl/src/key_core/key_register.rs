//! The key, behind the checks.

use crate::model::key::KEY_BYTES;
use crate::prelude::*;

/// Holds a key of 128 or 256 bits. Whatever the inputs do, it shows none unless `passed` is high.
#[circuit]
pub(super) struct KeyRegister {
    pub clock: Signal<In, Clock>,
    /// The key is wiped while this is low.
    pub passed: Signal<In, Bit>,
    /// Hides the key at the next edge. It must come whenever `passed` may fall at that edge.
    pub withdraw: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    /// Shifts `octet` in.
    pub load: Signal<In, Bit>,
    /// Shows the key from the next edge on.
    pub publish: Signal<In, Bit>,
    pub key_valid: Signal<Out, Bit>,
    /// The first 128 bits, with the first byte most significant.
    pub key: Signal<Out, Bits<128>>,
    /// The rest of a 256-bit key.
    pub key_tail: Signal<Out, Bits<128>>,
    shown: DFF<Bit>,
    head: DFF<Bits<128>>,
    tail: Vec<DFF<Bits<128>>>,
    incoming: Signal<Local, Bits<8>>,
}

impl KeyRegister {
    pub(super) fn new(key_bytes: usize) -> Self {
        KeyRegisterParts { tail: defaults(key_bytes / KEY_BYTES - 1) }.wired()
    }
}

impl Logic for KeyRegister {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, shown, head);
        if self.withdraw.val() {
            self.shown.d.next = false;
        } else if self.publish.val() {
            self.shown.d.next = self.passed.val();
        }
        self.key_valid.next = self.shown.q.val();

        self.incoming.next = self.octet.val();
        self.key_tail.next = 0.into();
        for i in 0..self.tail.len() {
            self.tail[i].clock.next = self.clock.val();
            self.tail[i].d.next = self.tail[i].q.val();
            if !self.passed.val() {
                self.tail[i].d.next = 0.into();
            } else if self.load.val() {
                self.tail[i].d.next = (self.tail[i].q.val() << 8) | bit_cast::<128, 8>(self.octet.val());
                self.incoming.next = self.tail[i].q.val().get_bits::<8>(120);
            }
            if self.shown.q.val() {
                self.key_tail.next = self.tail[i].q.val();
            }
        }
        if !self.passed.val() {
            self.head.d.next = 0.into();
        } else if self.load.val() {
            self.head.d.next = (self.head.q.val() << 8) | bit_cast::<128, 8>(self.incoming.val());
        }
        if self.shown.q.val() {
            self.key.next = self.head.q.val();
        } else {
            self.key.next = 0.into();
        }
    }
}
