//! From ring counts to a response: the health tests and dithered extraction.

mod arithmetic;
mod program;
mod quantizer;
mod scan;
mod small;

use crate::microcode::{Microcode, Sequencer};
use crate::model::dither::spread::COUNT_BITS;
use crate::model::dither::{self, DITHER_BITS, GROUP};
use crate::model::health::{pattern, Cause, Limits};
use crate::model::Extraction;
use crate::prelude::*;
use arithmetic::Arithmetic;
use program::{Pass, Task};
use quantizer::{Quantizer, FIRST_DITHER};
use scan::{Beat, Scan};

/// When the bytes of an extraction move, if each count comes at once.
///
/// The extractor stands still from the cycle in which it offers or wants a byte until that byte moves, which is one
/// cycle at least. These are the other cycles.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    /// Before each byte: since the byte before, or since the edge that takes `start`.
    pub gaps: Vec<u64>,
    /// From the last byte until `idle`.
    pub tail: u64,
}

/// Stores one measurement of the rings, tests it, and extracts a response, exactly as
/// [`model::health`](crate::model::health) and [`model::dither`](crate::model::dither) do.
///
/// After `start` it takes [`dither::rings`] counts. An enrolment tests them, and sends the dither and then the response
/// on `bits_out`. A reproduction takes the dither, sends the response, and then tests the counts with looser limits.
/// Built for signs it only tests an enrolment. Built for a polar code it gives soft values in place of the response.
/// It then overwrites all that it knew, as it does after a reset. The time, its [`Schedule`], depends on no count.
///
/// A value takes 16 cycles, in which it is summed from its group while the one before is divided. Its bit waits in the
/// spare top bit of a count.
#[circuit]
pub struct Extractor {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the measurement. Synchronous; needed once after power-up.
    pub reset: Signal<In, Bit>,
    /// Begins, while `idle`.
    pub start: Signal<In, Bit>,
    /// Steady from `start` until `idle`.
    pub enrolling: Signal<In, Bit>,
    /// The counts in the order of the rings. The top bit is ignored. Secret.
    pub counts: StreamIn<16>,
    /// The dither of a reproduction.
    pub dither_in: StreamIn<8>,
    /// The dither of an enrolment, and the response.
    pub bits_out: StreamOut<8>,
    /// The number of a [`Cause`] for a cycle or more when an enrolment fails a test, and otherwise zero. The first is
    /// the one that the model names.
    pub cause: Signal<Out, Bits<4>>,
    /// The low bits of `cause`, which are zero only if that is. [`Cause::Patterned`] shows as locked rings here.
    pub alarm: Signal<Out, Bits<3>>,
    /// High for a cycle or more when a reproduction fails a test.
    pub implausible: Signal<Out, Bit>,
    /// A [`soft_byte`](crate::model::polar::soft_byte), while `has_soft` is high. Secret.
    pub soft_value: Signal<Out, Bits<8>>,
    /// High for a cycle for each value, and at most once in 16 cycles. It waits for no one.
    pub has_soft: Signal<Out, Bit>,
    /// It waits for `start`, and holds nothing.
    pub idle: Signal<Out, Bit>,
    sequencer: Sequencer<Pass, 5>,
    scan: Scan,
    memory: Ram<16, 13>,
    arithmetic: Arithmetic,
    quantizer: Vec<Quantizer>,
    /// The stages after a read: the count is added, the difference compared, and the distance summed.
    adding: DFF<Bit>,
    first: DFF<Bit>,
    negate: DFF<Bit>,
    comparing: DFF<Bit>,
    summing: DFF<Bit>,
    multiplying: DFF<Bit>,
    tally: DFF<Bits<12>>,
    saturating: DFF<Bit>,
    failed: DFF<Bit>,
    pass: Signal<Local, Pass>,
    task_now: Signal<Local, Task>,
    enable: Signal<Local, Bit>,
    wiping: Signal<Local, Bit>,
    compares: Signal<Local, Bit>,
    quantizing: Signal<Local, Bit>,
    /// The places of a group whose counts the current value subtracts have an odd number of these bits.
    walsh: Signal<Local, Bits<4>>,
    hit: Signal<Local, Bit>,
    too_many_small: Signal<Local, Bit>,
    failure: Signal<Local, Bits<4>>,
    limit: Signal<Local, Bits<12>>,
    filling: Signal<Local, Bit>,
    incoming: Signal<Local, Bits<16>>,
    group_address: Signal<Local, Bits<13>>,
    read_place: Signal<Local, Bits<4>>,
    stores_bits: Constant<Bit>,
    tally_mask: Constant<Bits<12>>,
    /// A bit for each digit of a multiplier that is −1, first digit lowest.
    near_digits: Constant<Bits<16>>,
    alike_digits: Constant<Bits<16>>,
    step_digits: Constant<Bits<16>>,
    patterned: Constant<Bits<4>>,
    count_bits: Constant<Bits<16>>,
    _n: usize,
    _program: Microcode<Pass>,
}

clocked!(Extractor);

/// An odd number as 16 digits of ±1.
fn signed_digits(odd: u32) -> Constant<Bits<16>> {
    let positive = u16::try_from((odd + u32::from(u16::MAX)) / 2).expect("a multiplier has 16 bits");
    constant(usize::from(!positive.reverse_bits()))
}

impl Extractor {
    /// The extractor for a response of `n` bits.
    ///
    /// # Panics
    /// Unless `n` is whole bytes, and 256 to 4096.
    pub fn new(n: usize, extraction: Extraction) -> Self {
        Self::with(n, extraction, false)
    }

    /// As [`new`](Self::new). One that gives `soft` values sends no response.
    pub(crate) fn with(n: usize, extraction: Extraction, soft: bool) -> Self {
        assert!(n.is_multiple_of(8) && (256..=4096).contains(&n), "no extractor has {n} bits");
        let rings = dither::rings(n, GROUP);
        let limits = Limits::new(rings, extraction);
        let program = program::assemble(n, extraction, soft);
        let highest_limit = program.iter().map(|pass| pass.loose_limit.index()).max().unwrap_or(0);
        ExtractorParts {
            sequencer: Sequencer::new(&program).in_logic(),
            scan: Scan::new(n),
            memory: Ram::default().with_depth(rings),
            arithmetic: Arithmetic::new(rings / 2),
            quantizer: Vec::from_iter(extraction.step().map(|step| Quantizer::new(n, step))),
            stores_bits: Constant::new(!soft),
            tally_mask: mask(highest_limit),
            near_digits: signed_digits(limits.near_multiplier),
            alike_digits: signed_digits(pattern::alike_multiplier(rings / 2)),
            patterned: constant(Cause::Patterned as usize),
            step_digits: signed_digits(extraction.step().map_or(1, |step| dither::multiplier(step, rings / 2, GROUP))),
            count_bits: constant((1 << COUNT_BITS) - 1),
            _n: n,
            _program: program,
        }
        .wired()
    }

    /// Its program.
    pub fn listing(&self) -> String {
        self._program.to_string()
    }

    /// The cycles from the end of a reset until `idle`.
    pub fn wipe_cycles(&self) -> u64 {
        Scan::cycles(self._program[0], self._n) as u64
    }

    /// When the bytes of an enrolment or a reproduction move.
    pub fn schedule(&self, enrolling: bool) -> Schedule {
        self.timetable(enrolling).0
    }

    /// The schedule, and the edges from its last byte to the last soft value if there is no response.
    pub(crate) fn timetable(&self, enrolling: bool) -> (Schedule, Option<u64>) {
        let following = |&address: &usize| match self._program[address] {
            _ if address == 0 => None,
            pass if pass.detour && !enrolling => Some(pass.target.index()),
            pass => Some(if pass.closing { 0 } else { address + 1 }),
        };
        let last_bits = |bits: usize| (7..bits).step_by(8);
        let dither_bit = |bit: usize| GROUP * Scan::slot_of(bit / DITHER_BITS) + FIRST_DITHER + bit % DITHER_BITS;
        // The cycle that takes `start` is the first of `Wait`.
        let (mut elapsed, mut stops, mut quantized) = (0, vec![1], 0);
        for pass in std::iter::successors(Some(1), following).map(|address| self._program[address]) {
            let dither = last_bits(DITHER_BITS * self._n);
            match pass.task {
                Task::Quantize if enrolling => stops.extend(dither.map(|last| elapsed + dither_bit(last) + 1)),
                Task::Quantize => stops.extend(dither.map(|last| elapsed + dither_bit(last - 7))),
                // A bit is read in one cycle and shifted in the next.
                Task::Send => stops.extend(last_bits(self._n).map(|last| elapsed + Scan::slot_of(last) + 2)),
                _ => {}
            }
            elapsed += Scan::cycles(pass, self._n);
            if pass.task == Task::Quantize {
                quantized = elapsed - Scan::DRAIN;
            }
        }
        let gaps = stops.windows(2).map(|pair| (pair[1] - pair[0]) as u64).collect();
        let last = stops[stops.len() - 1];
        (Schedule { gaps, tail: (elapsed - last) as u64 }, (!self.stores_bits.val()).then(|| (quantized - last) as u64))
    }
}

impl Logic for Extractor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, adding, first, negate, comparing, summing, multiplying, tally, saturating, failed);
        clock!(self, clock, sequencer, scan, memory, arithmetic);
        self.pass.next = self.sequencer.instruction.val();
        self.task_now.next = self.pass.val().task;
        self.wiping.next = self.task_now.val() == Task::Wipe;
        self.compares.next = (self.task_now.val() == Task::Pairs) | (self.task_now.val() == Task::Lanes);
        self.quantizing.next = false;
        self.enable.next = true;
        for i in 0..self.quantizer.len() {
            self.quantizing.next = self.task_now.val() == Task::Quantize;
            self.enable.next = !self.quantizer[i].waiting.val();
        }

        // The flow of the program.
        self.idle.next = (self.task_now.val() == Task::Wait) & self.scan.running.val();
        self.counts.ready.next = (self.task_now.val() == Task::Load) & self.scan.running.val();
        self.scan.reset.next = self.reset.val();
        self.scan.task_now.next = self.task_now.val();
        self.scan.across.next = self.pass.val().across;
        self.scan.enable.next = self.enable.val();
        self.scan.starved.next =
            (self.idle.val() & !self.start.val()) | (self.counts.ready.val() & !self.counts.valid.val());
        self.sequencer.reset.next = self.reset.val();
        self.sequencer.advance.next = self.scan.advance.val();
        self.sequencer.jump.next = self.pass.val().closing;
        self.sequencer.target.next = 0.into();
        if self.pass.val().detour & !self.enrolling.val() {
            self.sequencer.jump.next = true;
            self.sequencer.target.next = self.pass.val().target;
        }

        // The memory.
        self.group_address.next = bit_cast::<13, 9>(self.scan.group.val()) << 4.val();
        self.read_place.next = self.scan.place.val();
        if self.scan.beat.val() == Beat::Partner {
            self.read_place.next = self.scan.place.val() ^ self.pass.val().partner;
        }
        self.filling.next = self.counts.ready.val() | (self.wiping.val() & self.scan.running.val());
        self.memory.read.next = self.enable.val() & !self.filling.val();
        self.memory.read_address.next = self.group_address.val() | bit_cast::<13, 4>(self.read_place.val());
        self.memory.write.next = self.filling.val();
        self.memory.write_address.next = self.group_address.val() | bit_cast::<13, 4>(self.scan.place.val());
        self.memory.write_keep.next = 0.into();
        self.incoming.next = self.counts.data.val() & self.count_bits.val();
        if self.wiping.val() {
            self.incoming.next = 0.into();
        }
        self.memory.write_data.next = self.incoming.val();

        // The stages after a read. Slot s sums Walsh row 15 − s, which slot s + 1 divides.
        self.walsh.next = self.scan.place.val() & !self.scan.slot.val();
        if self.enable.val() {
            self.adding.d.next = self.scan.running.val()
                & (self.quantizing.val() | (self.compares.val() & (self.scan.beat.val() != Beat::Rest)));
            self.comparing.d.next = self.scan.beat.val() == Beat::Rest;
            self.summing.d.next = self.comparing.q.val();
            self.multiplying.d.next = self.scan.running.val() & (self.task_now.val() == Task::Scale);
            if self.quantizing.val() {
                self.first.d.next = self.scan.place.val() == 0;
                self.negate.d.next = self.walsh.val().xor();
            } else if self.compares.val() {
                self.first.d.next = (self.scan.beat.val() == Beat::Ring) & !self.scan.ahead.val();
                self.negate.d.next = (self.scan.beat.val() == Beat::Partner) ^ self.scan.ahead.val();
            } else if self.pass.val().across {
                self.negate.d.next = self.alike_digits.val().get_bit(self.scan.place.val().index());
            } else if self.pass.val().near {
                self.negate.d.next = self.near_digits.val().get_bit(self.scan.place.val().index());
            } else {
                self.negate.d.next = self.step_digits.val().get_bit(self.scan.place.val().index());
            }
            if self.wiping.val() {
                self.first.d.next = false;
            }
        }
        self.arithmetic.enable.next = self.enable.val();
        self.arithmetic.wipe.next = self.wiping.val();
        self.arithmetic.count.next = self.memory.read_data.get_bits::<COUNT_BITS>(0);
        self.arithmetic.adding.next = self.adding.q.val();
        self.arithmetic.first.next = self.first.q.val();
        self.arithmetic.negate.next = self.negate.q.val();
        self.arithmetic.clip.next = self.pass.val().clip;
        self.arithmetic.store.next = self.pass.val().store & self.scan.advance.val();
        self.arithmetic.keep.next = self.pass.val().clip;
        self.arithmetic.restore.next = self.pass.val().restore & self.scan.advance.val();
        self.arithmetic.multiply.next = self.multiplying.q.val();
        self.arithmetic.divide.next = self.quantizing.val() & !self.first.q.val();
        self.arithmetic.load.next = self.quantizing.val();
        self.arithmetic.accumulate.next = self.summing.q.val() & (self.task_now.val() == Task::Pairs);
        self.arithmetic.clear.next = self.scan.finishing.val() | (self.quantizing.val() & (self.scan.place.val() == 0));

        // The tests. The first tally that has all the ones of a limit is the limit.
        self.hit.next =
            (self.summing.q.val() & (self.arithmetic.beyond.val() ^ self.pass.val().near)) | self.saturating.q.val();
        if self.scan.finishing.val() {
            self.tally.d.next = 0.into();
        } else if self.hit.val() {
            self.tally.d.next = (self.tally.q.val() + 1) & self.tally_mask.val();
        }
        self.limit.next = self.pass.val().loose_limit;
        self.failed.d.next = self.multiplying.q.val() & self.arithmetic.far_too_wide.val();
        if self.enrolling.val() {
            self.limit.next = self.pass.val().limit;
            self.failed.d.next = self.multiplying.q.val() & self.arithmetic.too_wide.val();
        }
        if self.hit.val() & ((self.tally.q.val() & self.limit.val()) == self.limit.val()) {
            self.failed.d.next = true;
        }
        if self.pass.val().across & self.arithmetic.vanished.val() {
            self.failed.d.next = false;
        }
        // Small values are reported once all are divided, so that one that saturates comes first.
        self.too_many_small.next = false;
        for i in 0..self.quantizer.len() {
            self.too_many_small.next = self.quantizer[i].too_many_small.val() & self.scan.finishing.val();
        }
        self.failure.next = 0.into();
        if self.failed.q.val() {
            self.failure.next = self.pass.val().cause;
        } else if self.too_many_small.val() {
            self.failure.next = self.patterned.val();
        }
        self.cause.next = 0.into();
        if self.enrolling.val() {
            self.cause.next = self.failure.val();
        }
        self.alarm.next = self.cause.get_bits::<3>(0);
        self.implausible.next = !self.enrolling.val() & (self.failure.val() != 0);

        self.saturating.d.next = false;
        self.soft_value.next = bit_cast::<8, 1>(self.quantizing.val().into());
        self.has_soft.next = self.quantizing.val();
        self.dither_in.ready.next = self.quantizing.val();
        self.bits_out.valid.next = self.quantizing.val();
        self.bits_out.data.next = 0.into();
        for i in 0..self.quantizer.len() {
            self.quantizer[i].clock.next = self.clock.val();
            self.quantizer[i].wipe.next = self.reset.val() | self.wiping.val();
            self.quantizer[i].enrolling.next = self.enrolling.val();
            self.quantizer[i].place.next = self.scan.place.val();
            self.quantizer[i].dividing.next = self.scan.slot.val() != 0;
            self.quantizer[i].digit.next = self.arithmetic.digit.val();
            self.quantizer[i].taking.next = self.quantizing.val() & !self.enrolling.val();
            self.quantizer[i].sending.next = self.task_now.val() == Task::Send;
            self.quantizer[i].fetching.next = (self.task_now.val() == Task::Send) & (self.scan.place.val() != 0);
            self.quantizer[i].stored.next = self.memory.read_data.val().get_bit(15);
            self.quantizer[i].dither_in.data.next = self.dither_in.data.val();
            self.quantizer[i].dither_in.valid.next = self.dither_in.valid.val();
            self.dither_in.ready.next = self.quantizer[i].dither_in.ready.val();
            self.bits_out.data.next = self.quantizer[i].bits_out.data.val();
            self.bits_out.valid.next = self.quantizer[i].bits_out.valid.val();
            self.quantizer[i].bits_out.ready.next = self.bits_out.ready.val();
            self.saturating.d.next = self.quantizer[i].saturated.val();
            self.soft_value.next = self.quantizer[i].soft_value.val();
            self.has_soft.next = self.quantizer[i].has_soft.val();
            // A bit goes to the count at its slot's place, at the one of the last two places that reads another.
            if self.quantizing.val() & self.stores_bits.val() {
                self.memory.write.next = self.scan.place.get_bits::<3>(1).all()
                    & (self.scan.place.val().get_bit(0) ^ self.scan.slot.val().get_bit(0));
                self.memory.write_address.next = self.group_address.val() | bit_cast::<13, 4>(self.scan.slot.val());
                self.memory.write_keep.next = self.count_bits.val();
                if self.quantizer[i].result.val() {
                    self.memory.write_data.next = self.incoming.val() | !self.count_bits.val();
                }
            }
        }
    }
}
