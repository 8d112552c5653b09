//! From a reset to the key.
//!
//! The rings are measured from the first moment, and the flash is woken and read meanwhile. The board starts locked,
//! and only two instructions open it: one for an intact record that is unlocked, and one for a flash that is blank and
//! that answered both before and after it was read. If an intact record gives no key, the rings are measured again.

use super::*;
use crate::board::spi::{SpiMaster, IDENTIFY, READ, WAKE};
use crate::protocol::frame::CHECKSUM_BYTES;
use crate::protocol::record::{self, ERASED};
use crate::protocol::{detail, state, HEADER_BYTES};
use Condition::*;

/// The instructions before the first one that concerns the flash, the last of which starts the sampler.
const OPENING: u64 = 7;
/// The instructions in a pass of the wait for the flash to wake.
const WAKING_PASS: u64 = 2;
/// More than all other instructions that run while no byte moves to or from the flash.
const DECIDING: u64 = 32;

/// What the engine adds to a start, in cycles, if the first copy of the record is intact.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    /// From the end of the reset until the sampler has its command.
    pub starting: u64,
    /// At most, from then until the key core is offered the helper data.
    pub reading: u64,
    /// For the helper data to go to the key core.
    pub feeding: u64,
}

impl Timing {
    pub(crate) fn of(design: &Design) -> Self {
        // Waking, identifying, the instruction to read and its address, and one byte beyond the record.
        let exchanges = 1 + 2 + 4 + record::copy_bytes(&design.code, design.extraction) as u64 + 1;
        // The instruction to read once more, its address, and a byte of the second copy.
        let exchanges = exchanges + if looks_for_a_cut(design) { 4 + 1 } else { 0 };
        let instructions = WAKING_PASS * waking_passes(design) as u64 + DECIDING;
        Self {
            starting: OPENING * INSTRUCTION_CYCLES,
            // The engine takes a byte in one cycle and gives the next in another.
            reading: exchanges * (SpiMaster::CYCLES + 2) + instructions * INSTRUCTION_CYCLES,
            feeding: helper_bytes(design) as u64 * INSTRUCTION_CYCLES,
        }
    }
}

/// A flash that needs longer than the pointer can count does not answer in time, and is asked again.
fn waking_passes(design: &Design) -> usize {
    let microcycles = design.clock_hz * design.board.flash.wake_microseconds;
    (microcycles.div_ceil(1_000_000 * WAKING_PASS * INSTRUCTION_CYCLES) as usize).clamp(1, 1 << OPERAND_BITS)
}

/// Whether a locked copy with nothing behind it counts as cut short, and so has the services off.
fn looks_for_a_cut(design: &Design) -> bool {
    design.services && record::format(&design.code, design.extraction) == record::DITHER_FORMAT
}

/// The bytes of the address of the first copy and of the second. They differ in the middle one alone.
fn addresses(design: &Design) -> [[u8; 3]; 2] {
    [0, record::spare_offset(&design.code, design.extraction)].map(|offset| {
        let [.., high, middle, low] = (record::ADDRESS + offset).to_be_bytes();
        [high, middle, low]
    })
}

/// The findings for these bits of the state byte and of the detail byte.
fn findings(state: u8, detail: u8) -> usize {
    usize::from(state) | usize::from(detail) << DETAIL_SHIFT
}

fn note(state: u8, detail: u8) -> Instruction {
    keep().to(Sink::Note).with(findings(state, detail))
}

fn dismiss(state: u8, detail: u8) -> Instruction {
    keep().to(Sink::Dismiss).with(findings(state, detail))
}

fn to_flash(byte: u8) -> Instruction {
    load(byte).to(Sink::Flash)
}

/// Takes the next byte of the record, and starts reading the one after it.
fn read() -> Instruction {
    take(Source::Flash).to(Sink::Flash).checked()
}

/// Takes the byte that is under way, and lets the flash go.
fn release() -> Instruction {
    take(Source::Flash).to(Sink::Release)
}

impl Program<'_> {
    /// Ends in "feed" with the helper data in the buffer, or zeros in its place. The key core refuses those.
    pub(super) fn boot(&mut self) {
        let details = detail::FLASH_SILENT | detail::SPARE_COPY | detail::OTHER_RINGS | detail::SERVICES_OFF;
        self.label("reset").emit_all([point(VERSION_AT), load(UNASKED).stored()]);
        self.label("boot").emit_all([keep().to(Sink::Begin), note(state::LOCKED, 0)]);
        self.emit(dismiss(state::STORED | state::DAMAGED | state::FOREIGN, details));
        if self.design.identity().has_response() {
            self.emit_all(start(Operation::Reproduce, Request::Response));
            assert_eq!(self.assembler.here() as u64, OPENING);
        }
        self.emit_all([to_flash(WAKE), release()]);
        self.repeat(0, waking_passes(self.design), |program| _ = program.emit(keep()), keep());
        self.expect_flash("silent");
        self.read_record();
        self.read_annex();
        self.unusable_copy();
        self.no_record();
    }

    /// Asks a silent flash again and again, and listens in between. A programmer may hold the bus for a quarter of a
    /// second after it has reset the FPGA.
    pub(super) fn retry(&mut self) {
        self.label("retry").emit_all([to_flash(WAKE), release()]).linger(keep());
        self.branch(keep(), Called, "receive").expect_flash("retry").leave(keep(), "reset");
    }

    /// Goes to `silent` unless a flash gives its maker's number. A flash that is absent or asleep, or on a bus that
    /// someone else holds, reads as all ones or all zeros, which is no maker's.
    fn expect_flash(&mut self, silent: &str) -> &mut Self {
        self.emit_all([to_flash(IDENTIFY), to_flash(0)]);
        self.branch(release().with(u8::MAX), Equal, silent).branch(keep().with(0u8), Equal, silent)
    }

    /// Reads a copy up to its checksum: the flags go in place of the command, and the helper data behind them.
    fn read_record(&mut self) {
        let Design { code, extraction, .. } = self.design;
        let [[high, middle, low], [_, spare_middle, _]] = addresses(self.design);
        self.label("read").emit_all([to_flash(READ), to_flash(high)]);
        self.branch(take(Source::Detail).with(detail::SPARE_COPY), AnyBit, "spare");
        self.leave(to_flash(middle), "addressed").label("spare").emit(to_flash(spare_middle));
        self.label("addressed").emit_all([to_flash(low), to_flash(0).with_new_checksum()]);

        self.branch(read().with(ERASED), Equal, "erased").branch(keep().with(record::MAGIC[0]), Differs, "damaged");
        for &byte in &record::MAGIC[1..] {
            self.branch(read().with(byte), Differs, "damaged");
        }
        for byte in record::description_with(code, *extraction) {
            self.branch(read().with(byte), Differs, "foreign");
        }
        let unknown_flags = !(record::LOCKED | record::SERVICES_OFF);
        self.emit(point(COMMAND_AT)).branch(read().stored().with(unknown_flags), AnyBit, "foreign");
        self.each(HEADER_BYTES, helper_bytes(self.design) + CHECKSUM_BYTES, read().stored());
        self.branch(keep(), Corrupt, "damaged");
        self.emit_all([dismiss(state::DAMAGED | state::FOREIGN, 0), note(state::STORED, 0)]);
    }

    /// Acts on the flags and the annex of an intact copy. Other rings are reported, and the key is tried all the same.
    fn read_annex(&mut self) {
        self.look_at(COMMAND_AT, Differs, 0, "locked record");
        self.emit(dismiss(state::LOCKED, 0));
        let services_byte = read().with_new_checksum();
        if self.design.services {
            self.leave(services_byte, "rings").label("locked record");
            self.branch(keep().with(record::LOCKED), Equal, "services byte").emit(note(0, detail::SERVICES_OFF));
            self.label("services byte");
            self.branch(services_byte.with(ERASED), Equal, "rings").emit(note(0, detail::SERVICES_OFF));
        } else {
            self.label("locked record").emit(services_byte);
        }

        let fingerprint = self.design.fingerprint().to_be_bytes();
        let differs_at = |index| format!("ring byte {index} differs");
        self.label("rings");
        for (index, byte) in fingerprint.into_iter().enumerate() {
            self.branch(read().with(byte), Differs, &differs_at(index));
        }
        self.label("record read").leave(release(), "feed");
        // A record without a fingerprint is erased here, and so fails the checksum.
        for index in 0..fingerprint.len() {
            self.label(&differs_at(index)).emit(read());
        }
        let no_fingerprint = if looks_for_a_cut(self.design) { "no fingerprint" } else { "record read" };
        self.emit(read()).branch(keep(), Corrupt, no_fingerprint).leave(note(0, detail::OTHER_RINGS), "record read");
        if looks_for_a_cut(self.design) {
            self.label(no_fingerprint).look_for_a_cut();
        }
    }

    /// Switches the services of a locked first copy off, if its last byte and the first of the second are erased.
    fn look_for_a_cut(&mut self) {
        self.branch(keep().with(ERASED), Differs, "record read");
        self.branch(take(Source::State).with(state::LOCKED), NoBit, "record read");
        self.branch(take(Source::Detail).with(detail::SPARE_COPY), AnyBit, "record read");
        let [_, [high, middle, low]] = addresses(self.design);
        self.emit(release()).emit_all([READ, high, middle, low, 0].map(to_flash));
        self.branch(release().with(ERASED), Differs, "feed").leave(note(0, detail::SERVICES_OFF), "feed");
    }

    /// Notes what is wrong with a copy, unless it is erased, and goes on with the second after the first.
    fn unusable_copy(&mut self) {
        let bytes = record::copy_bytes(&self.design.code, self.design.extraction);
        let expect_erased = |program: &mut Self| _ = program.branch(read().with(ERASED), Differs, "damaged");
        self.label("erased").repeat(1, bytes - 1, expect_erased, keep()).leave(keep(), "next copy");
        self.label("foreign").leave(note(state::FOREIGN, 0), "next copy");
        self.label("damaged").emit(note(state::DAMAGED, 0));
        self.label("next copy").emit(release());
        self.branch(take(Source::Detail).with(detail::SPARE_COPY), AnyBit, "no record");
        self.leave(note(0, detail::SPARE_COPY), "read");
    }

    fn no_record(&mut self) {
        self.label("no record").emit(dismiss(0, detail::SPARE_COPY)).expect_flash("silent");
        self.branch(take(Source::State).with(state::DAMAGED | state::FOREIGN), AnyBit, "no helper data");
        self.leave(dismiss(state::LOCKED, 0), "no helper data");
        self.label("silent").emit(note(state::DAMAGED, detail::FLASH_SILENT));
        self.label("no helper data").emit(load(0));
        self.each(HEADER_BYTES, helper_bytes(self.design), keep().stored());
    }
}
