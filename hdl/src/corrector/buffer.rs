//! Bytes in and out: the received word, and the sending of the codeword's rows.

use crate::prelude::*;

/// Stores the received word a row an address, and cuts rows of the codeword into bytes.
#[circuit]
pub(super) struct Buffer {
    pub clock: Signal<In, Clock>,
    /// Writes zeros to `write_row`.
    pub wipe: Signal<In, Bit>,
    pub reset: Signal<In, Bit>,
    pub word_in: StreamIn<8>,
    pub word_out: StreamOut<8>,
    /// Takes bytes from the next cycle on, to the end of the last row.
    pub open: Signal<In, Bit>,
    /// Offers `codeword` from the next cycle on. It must stay until `row_done`.
    pub send: Signal<In, Bit>,
    pub codeword: Signal<In, Bits<32>>,
    /// The last byte of a row moves, in or out.
    pub row_done: Signal<Out, Bit>,
    pub write_row: Signal<In, Bits<7>>,
    pub at_last: Signal<In, Bit>,
    pub read: Signal<In, Bit>,
    pub read_row: Signal<In, Bits<7>>,
    /// Reads zeros instead, from the half of the memory that is never written.
    pub read_zeros: Signal<In, Bit>,
    /// The received row that was read last.
    pub row: Signal<Out, Bits<32>>,
    rows: Ram<32, 8>,
    taking: DFF<Bit>,
    sending: DFF<Bit>,
    /// Counts down: a row's first byte is its highest.
    lane: DFF<Bits<2>>,
    moved: Signal<Local, Bit>,
    lanes: Vec<Constant<Bits<2>>>,
    lane_keeps: Vec<Constant<Bits<32>>>,
    lane_mask: Constant<Bits<2>>,
    spread: Signal<Local, Bits<32>>,
}

impl Buffer {
    pub(super) fn new(columns: usize) -> Self {
        let bytes = columns / 8;
        BufferParts {
            rows: Ram::default().in_bytes(),
            lanes: constants(0..bytes),
            lane_keeps: constants((0..bytes).map(|lane| !(0xff_u32 << (8 * lane)) as usize)),
            lane_mask: mask(bytes - 1),
        }
        .wired()
    }
}

impl Logic for Buffer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taking, sending, lane);
        clock!(self, clock, rows);
        self.word_in.ready.next = self.taking.q.val();
        self.word_out.valid.next = self.sending.q.val();
        self.rows.write.next = self.taking.q.val() && self.word_in.valid.val();
        self.moved.next =
            (self.taking.q.val() && self.word_in.valid.val()) || (self.sending.q.val() && self.word_out.ready.val());
        self.row_done.next = self.moved.val() && !self.lane.q.val().any();
        if self.open.val() {
            self.lane.d.next = self.lane_mask.val();
        } else if self.moved.val() {
            self.lane.d.next = (self.lane.q.val() - 1) & self.lane_mask.val();
        }
        self.taking.d.next = (self.open.val() || (self.taking.q.val() && !(self.row_done.val() && self.at_last.val())))
            && !self.reset.val();
        self.sending.d.next = (self.send.val() || (self.sending.q.val() && !self.row_done.val())) && !self.reset.val();

        self.spread.next = 0.into();
        self.word_out.data.next = 0.into();
        self.rows.write_keep.next = self.lane_keeps[0].val();
        for i in 0..self.lanes.len() {
            self.spread.next = (self.spread.val() << 8.val()) | bit_cast::<32, 8>(self.word_in.data.val());
            if self.lane.q.val() == self.lanes[i].val() {
                self.rows.write_keep.next = self.lane_keeps[i].val();
                if self.sending.q.val() {
                    self.word_out.data.next = self.codeword.get_bits::<8>(8 * i);
                }
            }
        }
        self.rows.write_data.next = self.spread.val();
        self.rows.write_address.next = bit_cast::<8, 7>(self.write_row.val());
        self.rows.read.next = self.read.val();
        self.rows.read_address.next =
            bit_cast::<8, 7>(self.read_row.val()) | (bit_cast::<8, 1>(self.read_zeros.val().into()) << 7.val());
        self.row.next = self.rows.read_data.val();
        if self.wipe.val() {
            self.rows.write.next = true;
            self.rows.write_keep.next = 0.into();
            self.rows.write_data.next = 0.into();
        }
    }
}
