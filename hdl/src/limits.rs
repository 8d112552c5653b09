//! A comparison with constants.

use crate::prelude::*;
use std::ops::RangeInclusive;

/// Tells whether a number lies within fixed limits.
///
/// It compares a bit at a time from the lowest, which synthesis folds into a look-up table for every three bits. For
/// `<` it would spend a cell a bit on a carry chain.
#[circuit]
pub(crate) struct Within<const N: usize> {
    pub number: Signal<In, Bits<N>>,
    pub is_within: Signal<Out, Bit>,
    too_low: Signal<Local, Bit>,
    too_high: Signal<Local, Bit>,
    least: Constant<Bits<N>>,
    most: Constant<Bits<N>>,
}

impl<const N: usize> Within<N> {
    pub(crate) fn new(limits: RangeInclusive<usize>) -> Self {
        WithinParts { least: constant(*limits.start()), most: constant(*limits.end()) }.wired()
    }
}

impl<const N: usize> Logic for Within<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.too_low.next = false;
        self.too_high.next = false;
        for i in 0..N {
            if self.number.val().get_bit(i) != self.least.val().get_bit(i) {
                self.too_low.next = self.least.val().get_bit(i);
            }
            if self.number.val().get_bit(i) != self.most.val().get_bit(i) {
                self.too_high.next = self.number.val().get_bit(i);
            }
        }
        self.is_within.next = !self.too_low.val() & !self.too_high.val();
    }
}
