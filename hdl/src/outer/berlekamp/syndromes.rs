//! The syndromes of a word and of its square.

use super::passes::{Pass, Phase};
use crate::field::Multiplier;
use crate::prelude::*;
use pufkey_model::field::Field;

/// Sums the syndromes a row a pass, and later convolves them with the locator.
#[derive(LogicBlock)]
pub(super) struct Syndromes {
    pub clock: Signal<In, Clock>,
    pub wipe: Signal<In, Bit>,
    pub pass: Signal<In, Pass>,
    /// The cycle before the sweep.
    pub start: Signal<In, Bit>,
    pub read: Signal<In, Bit>,
    /// `read` of the last cycle.
    pub was_read: Signal<In, Bit>,
    /// The index of the last cycle.
    pub write_index: Signal<In, Bits<6>>,
    /// What the row adds to that syndrome of each power.
    pub terms: [Signal<In, Bits<6>>; 2],
    /// The locator's coefficient at the index of two cycles ago; zero between sweeps.
    pub coefficient: Signal<In, Bits<6>>,
    /// The convolution so far. It stays through an update.
    pub discrepancy: Signal<Out, Bits<6>>,
    sums: Ram<12, 6>,
    address: DFF<Bits<6>>,
    syndrome: DFF<Bits<6>>,
    product: Multiplier,
    convolution: DFF<Bits<6>>,
    gathering: Signal<Local, Bit>,
    direction: Signal<Local, Bits<6>>,
    element: Constant<Bits<6>>,
}

impl Syndromes {
    pub fn new(field: &Field) -> Self {
        Self {
            clock: Signal::default(),
            wipe: Signal::default(),
            pass: Signal::default(),
            start: Signal::default(),
            read: Signal::default(),
            was_read: Signal::default(),
            write_index: Signal::default(),
            terms: Default::default(),
            coefficient: Signal::default(),
            discrepancy: Signal::default(),
            sums: Ram::default(),
            address: DFF::default(),
            syndrome: DFF::default(),
            product: Multiplier::new(field),
            convolution: DFF::default(),
            gathering: Signal::default(),
            direction: Signal::default(),
            element: mask(field.size() - 1),
        }
    }
}

impl Logic for Syndromes {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, address, syndrome, convolution);
        clock!(self, clock, sums);
        self.gathering.next = (self.pass.val().phase == Phase::Gather) || (self.pass.val().phase == Phase::Clear);
        self.direction.next = 63.into();
        if self.gathering.val() {
            self.direction.next = 1.into();
        }
        self.address.d.next = (self.address.q.val() + self.direction.val()) & self.element.val();
        if !self.read.val() {
            self.address.d.next = self.pass.val().point & self.element.val();
            if self.gathering.val() {
                self.address.d.next = 0.into();
            }
        }
        self.sums.read.next = self.read.val();
        self.sums.read_address.next = self.address.q.val();

        self.sums.write.next = self.was_read.val() && self.gathering.val();
        self.sums.write_address.next = self.write_index.val();
        self.sums.write_keep.next = 0.into();
        self.sums.write_data.next = self.sums.read_data.val()
            ^ bit_cast::<12, 6>(self.terms[0].val())
            ^ (bit_cast::<12, 6>(self.terms[1].val()) << 6.val());
        if self.pass.val().phase == Phase::Clear {
            self.sums.write_data.next = 0.into();
        }

        self.syndrome.d.next = self.sums.read_data.get_bits::<6>(0);
        if self.pass.val().second {
            self.syndrome.d.next = self.sums.read_data.get_bits::<6>(6);
        }
        self.product.a.next = self.syndrome.q.val();
        self.product.b.next = self.coefficient.val();
        if self.pass.val().phase != Phase::Update {
            self.convolution.d.next = self.convolution.q.val() ^ self.product.product.val();
            if self.start.val() {
                self.convolution.d.next = 0.into();
            }
        }
        self.discrepancy.next = self.convolution.q.val();

        if self.wipe.val() {
            self.convolution.d.next = 0.into();
            self.sums.read.next = self.address.q.val().get_bit(0) ^ self.write_index.val().get_bit(0);
            self.sums.write.next = true;
            self.sums.write_data.next = 0.into();
        }
    }
}
