//! The two solutions that the interpolation keeps, as values at every row.

use crate::field::Multiplier;
use crate::prelude::*;
use pufkey_model::field::Field;

/// Holds W, W′, R and R′ of the solutions A and B at each row, at the address 4·row + 0, 1, 2 and 3.
///
/// A new point x, at which the solutions have the discrepancies R_A(x) and R_B(x), replaces the *pivot* by (X − x) times
/// itself, and the other solution by R_B(x)·A + R_A(x)·B. Each value is read in one cycle, and written two later.
#[derive(LogicBlock)]
pub(super) struct Basis {
    pub clock: Signal<In, Clock>,
    pub wipe: Signal<In, Bit>,
    pub read: Signal<In, Bit>,
    pub read_address: Signal<In, Bits<8>>,
    /// The values read in the last cycle are the discrepancies.
    pub take_discrepancies: Signal<In, Bit>,
    /// Whether the discrepancy of A is zero, and that of B.
    pub fits: [Signal<Out, Bit>; 2],
    /// The new point.
    pub point: Signal<In, Bits<6>>,
    /// The pivot is A.
    pub pivot_a: Signal<In, Bit>,
    /// Writes the start instead: W = 1 and R = `symbol` for A, W = 0 and R = 1 for B.
    pub first: Signal<In, Bit>,
    pub symbol: Signal<In, Bits<6>>,
    /// Writes the values of the address read two cycles ago.
    pub write: Signal<In, Bit>,
    /// That address.
    pub address: Signal<Out, Bits<8>>,
    /// The new value of A there.
    pub value: Signal<Out, Bits<6>>,
    values: Ram<12, 8>,
    addresses: [DFF<Bits<8>>; 2],
    discrepancies: [DFF<Bits<6>>; 2],
    weighted: Vec<Multiplier>,
    shift: Multiplier,
    offset: DFF<Bits<6>>,
    combined: DFF<Bits<6>>,
    shifted: DFF<Bits<6>>,
    /// The product rule: the derivative of (X − x)·f gains f, which was read a cycle before f′.
    carry: DFF<Bits<6>>,
    was_read: DFF<Bit>,
    pivot: Signal<Local, Bits<6>>,
    other: Signal<Local, Bits<6>>,
    element: Constant<Bits<6>>,
}

impl Basis {
    pub fn new(field: &Field) -> Self {
        Self {
            clock: Signal::default(),
            wipe: Signal::default(),
            read: Signal::default(),
            read_address: Signal::default(),
            take_discrepancies: Signal::default(),
            fits: Default::default(),
            point: Signal::default(),
            pivot_a: Signal::default(),
            first: Signal::default(),
            symbol: Signal::default(),
            write: Signal::default(),
            address: Signal::default(),
            value: Signal::default(),
            values: Ram::default(),
            addresses: Default::default(),
            discrepancies: Default::default(),
            weighted: vec![Multiplier::new(field), Multiplier::new(field)],
            shift: Multiplier::new(field),
            offset: DFF::default(),
            combined: DFF::default(),
            shifted: DFF::default(),
            carry: DFF::default(),
            was_read: DFF::default(),
            pivot: Signal::default(),
            other: Signal::default(),
            element: mask(field.size() - 1),
        }
    }
}

impl Logic for Basis {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, offset, combined, shifted, carry, was_read);
        clock!(self, clock, values);
        self.values.read.next = self.read.val();
        self.values.read_address.next = self.read_address.val();
        self.was_read.d.next = self.read.val();
        self.offset.d.next = (self.read_address.get_bits::<6>(2) ^ self.point.val()) & self.element.val();
        for i in 0..2 {
            self.addresses[i].clock.next = self.clock.val();
            self.discrepancies[i].clock.next = self.clock.val();
            self.discrepancies[i].d.next = self.discrepancies[i].q.val();
            if self.take_discrepancies.val() {
                self.discrepancies[i].d.next = self.values.read_data.get_bits::<6>(6 * i) & self.element.val();
            }
            self.fits[i].next = !self.discrepancies[i].q.val().any();
            self.weighted[i].a.next = self.discrepancies[1 - i].q.val();
            self.weighted[i].b.next = self.values.read_data.get_bits::<6>(6 * i);
        }
        self.addresses[0].d.next = self.read_address.val();
        self.addresses[1].d.next = self.addresses[0].q.val();

        self.pivot.next = self.values.read_data.get_bits::<6>(6);
        if self.pivot_a.val() {
            self.pivot.next = self.values.read_data.get_bits::<6>(0);
        }
        self.shift.a.next = self.offset.q.val();
        self.shift.b.next = self.pivot.val();
        self.combined.d.next = self.weighted[0].product.val() ^ self.weighted[1].product.val();
        self.shifted.d.next = self.shift.product.val() ^ self.carry.q.val();
        self.carry.d.next = self.pivot.val() & self.element.val();
        if self.addresses[0].q.val().get_bit(0) || !self.was_read.q.val() {
            self.carry.d.next = 0.into();
        }

        self.value.next = self.combined.q.val();
        self.other.next = self.shifted.q.val();
        if self.pivot_a.val() {
            self.value.next = self.shifted.q.val();
            self.other.next = self.combined.q.val();
        }
        if self.first.val() {
            self.value.next = 0.into();
            self.other.next = 0.into();
            if self.addresses[1].q.get_bits::<2>(0) == 0 {
                self.value.next = 1.into();
            } else if self.addresses[1].q.get_bits::<2>(0) == 2 {
                self.value.next = self.symbol.val() & self.element.val();
                self.other.next = 1.into();
            }
        }
        self.address.next = self.addresses[1].q.val();
        self.values.write.next = self.write.val();
        self.values.write_address.next = self.addresses[1].q.val();
        self.values.write_keep.next = 0.into();
        self.values.write_data.next =
            bit_cast::<12, 6>(self.value.val()) | (bit_cast::<12, 6>(self.other.val()) << 6.val());
        if self.wipe.val() {
            self.discrepancies[0].d.next = 0.into();
            self.discrepancies[1].d.next = 0.into();
            self.shifted.d.next = 0.into();
            self.values.read.next = self.read_address.val().get_bit(1) ^ self.addresses[1].q.val().get_bit(1);
            self.values.write.next = true;
        }
    }
}
