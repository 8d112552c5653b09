//! Takes the key over from the loader.

use super::mailbox::{self, Mailbox, NoWarmBoot, CAME, FORMAT, WORDS};
use crate::device::Device;
use pufkey_hdl::model::Key;
use pufkey_hdl::prelude::*;

/// The cycles before the mailbox is read. At any clock that is over 50 µs, in which block RAM wakes and a PLL locks.
const WAITING: u64 = 1 << 14;

/// Reads the [mailbox](crate::loader) twice: once to check it, and once to take the key and overwrite it with zeros.
///
/// It keeps the mailbox's whole bank of block RAM from the rest of the design, and suits a loader of any construction.
#[circuit]
pub struct Receiver {
    /// Any clock. The receiver starts at configuration, and has no reset.
    pub clock: Signal<In, Clock>,
    /// Drops the key within two cycles, until the next power-up.
    pub forget: Signal<In, Bit>,
    /// The key, with its first byte in the top bits. It stays zero unless the mailbox has passed its check, and is shifted
    /// in during the 33 cycles before `key_valid` rises.
    pub key: Signal<Out, Bits<128>>,
    /// Likewise the second half of a 256-bit key, and otherwise zero once there is a key.
    pub key_tail: Signal<Out, Bits<128>>,
    /// There is a key, and the mailbox no longer holds it.
    pub key_valid: Signal<Out, Bit>,
    /// With a polar code, the drift that the loader measured, in hundredths. It comes just before the key.
    pub drift: Signal<Out, Bits<8>>,
    /// No key will come: the loader had none, there was no loader, or the key was forgotten.
    pub failed: Signal<Out, Bit>,
    /// The RAM, public for simulators.
    #[doc(hidden)]
    pub bank: Mailbox,
    /// After the wait, bits 0 to 5 are the address, bit 6 is the pass, and bit 7 ends it all.
    timer: DFF<Bits<15>>,
    /// The address of the word that the RAM shows, and whether that is of either pass, and of the second.
    shown: DFF<Bits<6>>,
    checks: DFF<Bit>,
    takes: DFF<Bit>,
    shifts: DFF<Bit>,
    given_up: DFF<Bit>,
    valid: DFF<Bit>,
    head: DFF<Bits<128>>,
    tail: DFF<Bits<128>>,
    gauge: DFF<Bits<8>>,
    octet: Signal<Local, Bits<8>>,
    inverse: Signal<Local, Bits<8>>,
    over: Signal<Local, Bit>,
    format: Constant<Bits<8>>,
    came: Constant<Bits<8>>,
}

clocked!(Receiver);

impl Receiver {
    /// The edges from configuration until `key_valid` is high.
    pub const CYCLES: u64 = WAITING + 2 * WORDS as u64 + 2;

    /// The receiver for `device`. In a simulation its mailbox is empty.
    pub fn new(device: Device) -> Result<Self, NoWarmBoot> {
        Ok(Self::with(Mailbox::placed(&mailbox::bank(device)?)))
    }

    /// A receiver for simulation alone, for which a loader has left `key` and `drift`.
    pub fn given(key: &Key, drift: u8) -> Self {
        Self::with(Mailbox::holding(&mailbox::words(Some((key, drift)))))
    }

    #[doc(hidden)]
    pub fn with(mailbox: Mailbox) -> Self {
        ReceiverParts { bank: mailbox, format: constant(FORMAT.into()), came: constant(CAME.into()) }.wired()
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, timer, shown, checks, takes, shifts, given_up, valid, head, tail, gauge);
        self.bank.clock.next = self.clock.val();
        self.over.next = self.timer.q.val().get_bit(14) & self.timer.q.val().get_bit(7);
        if !self.over.val() {
            self.timer.d.next = self.timer.q.val() + 1;
        }
        self.bank.read_address.next = self.timer.q.get_bits::<6>(0);
        self.shown.d.next = self.timer.q.get_bits::<6>(0);
        self.checks.d.next = self.timer.q.val().get_bit(14) & !self.timer.q.val().get_bit(7);
        self.takes.d.next = self.timer.q.val().get_bit(14) & self.timer.q.val().get_bit(6);
        self.shifts.d.next = self.timer.q.val().get_bit(14) & self.timer.q.get_bits::<2>(5).all();
        self.bank.write.next = self.takes.q.val();
        self.bank.write_address.next = self.shown.q.val();
        self.bank.write_data.next = 0.into();

        self.octet.next = self.bank.read_data.get_bits::<8>(0);
        self.inverse.next = !self.bank.read_data.get_bits::<8>(8);
        if self.forget.val()
            | (self.checks.q.val()
                & ((self.octet.val() != self.inverse.val())
                    | ((self.shown.q.val() == 0) & (self.octet.val() != self.format.val()))
                    | ((self.shown.q.val() == 1) & (self.octet.val() != self.came.val()))))
        {
            self.given_up.d.next = true;
        }
        if self.given_up.q.val() {
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.gauge.d.next = 0.into();
        } else if self.shifts.q.val() {
            self.head.d.next = (self.head.q.val() << 8) | bit_cast::<128, 8>(self.tail.q.val().get_bits::<8>(120));
            self.tail.d.next = (self.tail.q.val() << 8) | bit_cast::<128, 8>(self.octet.val());
        } else if self.takes.q.val() & self.shown.q.val().get_bit(4) {
            self.gauge.d.next = self.octet.val();
        }
        self.valid.d.next = self.over.val() & !self.takes.q.val() & !self.given_up.q.val();

        self.key.next = self.head.q.val();
        self.key_tail.next = self.tail.q.val();
        self.drift.next = self.gauge.q.val();
        self.key_valid.next = self.valid.q.val();
        self.failed.next = self.given_up.q.val() & !self.valid.q.val();
    }
}
