//! The microcode: [start](boot) from the flash, then [serve](serve) requests.
//!
//! A request lies in the buffer from position 0. Starting puts the flash's helper data where the arguments of a
//! `Reproduce` would be, and shares that command's code. A command that a build lacks is not in its program.

mod boot;
mod serve;

pub(super) use boot::Timing;

use super::buffer::BANK_BYTES;
use super::instruction::*;
use crate::board::Design;
use pufkey_hdl::key_core::Operation;
use pufkey_hdl::microcode::{Assembler, Microcode};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::Request;

/// Positions in the buffer.
const VERSION_AT: usize = 0;
const SEQUENCE_AT: usize = 1;
const COMMAND_AT: usize = 2;
/// Stands in place of the version after a reset, when nobody waits for a reply.
const UNASKED: u8 = 0;
/// Stands there while the board takes its key back from the flash, before it answers a refused enrolment.
const RESTORING: u8 = 2;
/// The findings are the bits of the state byte that tell of the flash and, this far up, those of the detail byte.
pub(super) const DETAIL_SHIFT: usize = 5;
/// The lowest finding: the status keeps its cause, though the key core has gone on to reproduce.
pub(super) const KEEPS_CAUSE: usize = 1;

/// The program of `design`.
pub(super) fn assemble(design: &Design) -> Microcode<Instruction> {
    let mut program = Program { assembler: Assembler::default(), design };
    program.boot();
    program.serve();
    program.assembler.finish()
}

/// The banks of buffer that hold the longest request of `design`, with a byte to spare.
pub(super) fn banks(design: &Design) -> usize {
    serve::commands(design).into_keys().max().unwrap_or(0) / BANK_BYTES + 1
}

/// The bytes of helper data on the wire and in the flash.
fn helper_bytes(design: &Design) -> usize {
    design.extraction.helper_bytes(&design.code)
}

/// Sets the key core and the sampler to work.
fn start(operation: Operation, request: Request) -> [Instruction; 2] {
    [load(operation as u8).to(Sink::CoreCommand), load(request as u8).to(Sink::Sampler)]
}

/// A program in the making.
struct Program<'a> {
    assembler: Assembler<Instruction>,
    design: &'a Design,
}

impl Program<'_> {
    fn label(&mut self, name: &str) -> &mut Self {
        self.assembler.label(name);
        self
    }

    fn emit(&mut self, instruction: Instruction) -> &mut Self {
        self.assembler.emit(instruction);
        self
    }

    fn emit_all(&mut self, instructions: impl IntoIterator<Item = Instruction>) -> &mut Self {
        self.assembler.emit_all(instructions);
        self
    }

    /// Does `instruction`, and then goes to `label` if `condition` holds.
    fn branch(&mut self, instruction: Instruction, condition: Condition, label: &str) -> &mut Self {
        let patch = |instruction: &mut Instruction, address: usize| instruction.target = address.to_bits();
        self.assembler.emit(Instruction { condition, ..instruction }).refer(label, patch);
        self
    }

    /// Does `instruction`, and then goes to `label`.
    fn leave(&mut self, instruction: Instruction, label: &str) -> &mut Self {
        self.branch(instruction, Condition::Always, label)
    }

    /// Goes to `label` if `condition` holds between the buffer at `position` and `byte`.
    fn look_at(&mut self, position: usize, condition: Condition, byte: u8, label: &str) -> &mut Self {
        self.emit(point(position)).branch(take(Source::Buffer).with(byte), condition, label)
    }

    /// Runs `body` and then `last` for `passes` positions of the pointer from `start` on.
    fn repeat(&mut self, start: usize, passes: usize, body: impl FnOnce(&mut Self), last: Instruction) -> &mut Self {
        let again = self.assembler.fresh_label("repeat");
        body(self.emit(point(start)).label(&again));
        self.branch(last.with(start + passes - 1), Condition::More, &again)
    }

    /// Does `instruction` for `passes` positions of the pointer from `start` on.
    fn each(&mut self, start: usize, passes: usize, instruction: Instruction) -> &mut Self {
        self.repeat(start, passes, |_| {}, instruction)
    }

    /// As [`each`](Self::each) over the whole buffer, but only for as long as the host sends nothing.
    fn linger(&mut self, instruction: Instruction) -> &mut Self {
        let (again, last) = (self.assembler.fresh_label("linger"), banks(self.design) * BANK_BYTES - 1);
        self.emit(point(0)).label(&again).branch(instruction.with(last), Condition::Linger, &again)
    }

    /// Does [`start`], and goes to `label`.
    fn start_and_leave(&mut self, operation: Operation, request: Request, label: &str) -> &mut Self {
        let [core, sampler] = start(operation, request);
        self.emit(core).leave(sampler, label)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::description::Description;
    use crate::protocol::Profile;
    use pufkey_hdl::model::{Construction, Decoder, Extraction};

    #[test]
    fn the_largest_programs_fit_their_memory() {
        for name in ["gc-e32-128-120-120-120", "gc-e32-32-20-20-26"] {
            let mut design = Design::new(&name.parse().unwrap(), Decoder::Gmd, Profile::Lab).unwrap();
            design.services = true;
            assert!(assemble(&design).len() <= 1 << ADDRESS_BITS, "{name}");
        }
    }

    #[test]
    fn a_device_build_takes_three_block_rams() {
        for name in ["gc-rs", "ring-128", "polar-128", "polar-256"] {
            let code: Construction = name.parse().unwrap();
            let extraction = code.fixed_step().map_or(Extraction::Sign, Extraction::Dither);
            let design = Design::with(&Description::default(), &code, Decoder::Gmd, Profile::Device, extraction);
            let design = design.unwrap();
            let program = assemble(&design);
            let words = program.iter().map(|&word| Bits::<{ Instruction::BITS }>::from(word).to_u64());
            let used_bits = words.fold(0, |used, word| used | word).count_ones();
            assert!(program.len() <= 256 && used_bits <= 32, "{name}: {} words of {used_bits} bits", program.len());
            assert_eq!(banks(&design), 1);
        }
    }
}
