//! Each row's labels and rank, in one block RAM.

use crate::prelude::*;
use pufkey_model::{Construction, Decoder};

/// Up to this many rows, three banks fit the 256 words of one memory, and can be wiped one after another.
const ROWS_OF_ONE_MEMORY: usize = 64;

record! {
    /// What a bank holds of a row.
    pub(super) struct Entry {
        /// The row's inner message as far as it is decided, with zeros below.
        message: Bits<11>,
        /// The row's class or rank: see [`InnerDecisions`](super::decisions::InnerDecisions).
        rank: Bits<7>,
    }
}

/// The banks differ in the current level's label. Without GMD there is only the first.
#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
pub(super) enum Bank {
    /// The best candidate so far, and so in the end the result.
    Best,
    /// The candidate that is being scored. If it is better, the two banks swap their names.
    Trial,
    /// The inner decoder's label.
    Decisions,
}

/// A wipe writes to both memories at once, where there are two.
pub(super) fn banks_to_wipe(code: &Construction, decoder: Decoder) -> &'static [Bank] {
    match decoder {
        Decoder::Paper => &[Bank::Best],
        Decoder::Gmd if code.rows() > ROWS_OF_ONE_MEMORY => &[Bank::Best, Bank::Trial],
        Decoder::Gmd => &[Bank::Best, Bank::Trial, Bank::Decisions],
    }
}

/// Reads an entry of one bank, and writes fields of an entry of another, or of another row.
#[circuit]
pub(super) struct Labels {
    pub clock: Signal<In, Clock>,
    pub wipe: Signal<In, Bit>,
    /// Swaps the names of the best bank and the trial bank.
    pub swap: Signal<In, Bit>,
    pub read: Signal<In, Bit>,
    pub read_bank: Signal<In, Bank>,
    pub read_row: Signal<In, Bits<7>>,
    /// The entry that was read last.
    pub entry: Signal<Out, Entry>,
    pub write: Signal<In, Bit>,
    pub write_bank: Signal<In, Bank>,
    pub write_row: Signal<In, Bits<7>>,
    pub write_data: Signal<In, Entry>,
    pub write_keep: Signal<In, Entry>,
    entries: Memory<Entry, 8>,
    /// The bank of the decisions, if it does not fit beside the others.
    overflow: Vec<Memory<Entry, 8>>,
    swapped: DFF<Bit>,
    read_address: Signal<Local, Bits<8>>,
    write_address: Signal<Local, Bits<8>>,
    stored: Signal<Local, Entry>,
    /// Where banks start. The first starts at zero, and is the best one until a swap.
    second_bank: Constant<Bits<8>>,
    decisions_bank: Constant<Bits<8>>,
    used: Constant<Entry>,
}

impl Labels {
    pub(super) fn new(code: &Construction, decoder: Decoder) -> Self {
        let gmd = decoder == Decoder::Gmd;
        let overflows = gmd && code.rows() > ROWS_OF_ONE_MEMORY;
        let message = ((1_usize << code.inner().dimension()) - 1).to_bits();
        LabelsParts {
            entries: Memory::default(),
            overflow: defaults(overflows.into()),
            second_bank: constant(if gmd { 2 * ROWS_OF_ONE_MEMORY } else { 0 }),
            decisions_bank: constant(if gmd && !overflows { ROWS_OF_ONE_MEMORY } else { 0 }),
            used: Constant::new(Entry { message, rank: super::row::tie(code, decoder).to_bits() }),
        }
        .wired()
    }
}

impl Logic for Labels {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entries, swapped);
        self.swapped.d.next = (self.swapped.q.val() ^ self.swap.val()) && !self.wipe.val();
        self.read_address.next = bit_cast::<8, 7>(self.read_row.val());
        if self.read_bank.val() == Bank::Decisions {
            self.read_address.next = self.read_address.val() | self.decisions_bank.val();
        } else if (self.read_bank.val() == Bank::Trial) ^ self.swapped.q.val() {
            self.read_address.next = self.read_address.val() | self.second_bank.val();
        }
        self.write_address.next = bit_cast::<8, 7>(self.write_row.val());
        if self.write_bank.val() == Bank::Decisions {
            self.write_address.next = self.write_address.val() | self.decisions_bank.val();
        } else if (self.write_bank.val() == Bank::Trial) ^ self.swapped.q.val() {
            self.write_address.next = self.write_address.val() | self.second_bank.val();
        }

        // Bits that are always written as zero take no room.
        self.stored.next = self.write_data.val();
        self.stored.next.message = self.write_data.val().message & self.used.val().message;
        self.stored.next.rank = self.write_data.val().rank & self.used.val().rank;
        self.entries.read.next = self.read.val();
        self.entries.read_address.next = self.read_address.val();
        self.entries.write.next = self.write.val();
        self.entries.write_address.next = self.write_address.val();
        self.entries.write_data.next = self.stored.val();
        self.entries.write_keep.next = self.write_keep.val();
        self.entry.next = self.entries.read_data.val();
        for i in 0..self.overflow.len() {
            self.entries.write.next = self.write.val() && (self.write_bank.val() != Bank::Decisions);
            self.overflow[i].clock.next = self.clock.val();
            self.overflow[i].read.next = self.read.val();
            self.overflow[i].read_address.next = self.read_address.val();
            self.overflow[i].write.next =
                self.write.val() && ((self.write_bank.val() == Bank::Decisions) || self.wipe.val());
            self.overflow[i].write_address.next = self.write_address.val();
            self.overflow[i].write_data.next = self.stored.val();
            self.overflow[i].write_keep.next = self.write_keep.val();
            if self.read_bank.val() == Bank::Decisions {
                self.entry.next = self.overflow[i].read_data.val();
            }
        }
        self.entry.next.message = self.entry.val().message & self.used.val().message;
        self.entry.next.rank = self.entry.val().rank & self.used.val().rank;
    }
}
