//! The microcode: start from the flash, then serve requests.
//!
//! A request lies in the buffer from position 0. Starting puts the flash's helper data where the arguments of a
//! `Reproduce` would be, and shares that command's code. A command that a profile lacks is not in its program.

use super::assembler::target::*;
use super::assembler::{Assembler, Condition, Source, LOOP_CYCLES};
use super::buffer::BANK_BYTES;
use crate::board::spi::{SpiMaster, READ, WAKE, WAKE_MICROSECONDS};
use crate::board::Design;
use crate::protocol::frame::CHECKSUM_BYTES;
use crate::protocol::{self, record, state, Command, Profile, Verdict, HEADER_BYTES, VERSION};
use pufkey_hdl::key_core::Operation;
use pufkey_hdl::model::key::KEY_BYTES;
use pufkey_hdl::model::mac::BLOCK_BYTES;
use pufkey_hdl::sampler::Request;
use std::collections::BTreeMap;

/// Positions in the buffer.
const VERSION_AT: usize = 0;
const SEQUENCE_AT: usize = 1;
const COMMAND_AT: usize = 2;
/// Stands in place of the version after a reset, when nobody waits for a reply.
const UNASKED: u8 = 0;
const MAC_BYTES: usize = 32;
/// A byte of a reply.
const SEND: u32 = REPLY | CHECKSUM;

/// The commands of `design`, by the length of their frames.
fn commands(design: &Design) -> BTreeMap<usize, Vec<Command>> {
    let (response, helper) = (design.code.bytes(), record::helper_bytes(&design.code));
    let mut arguments = vec![(Command::Status, 0), (Command::Restart, 0), (Command::Challenge, BLOCK_BYTES)];
    if design.identity().has_response() {
        arguments.extend([(Command::Enroll, 0), (Command::Reproduce, helper)]);
    }
    if design.profile == Profile::Lab {
        arguments.extend([
            (Command::Dump, 0),
            (Command::EnrollWith, response),
            (Command::ReproduceWith, response + helper),
        ]);
    }
    let mut by_length = BTreeMap::<_, Vec<_>>::new();
    for (command, bytes) in arguments {
        by_length.entry(HEADER_BYTES + bytes + CHECKSUM_BYTES).or_default().push(command);
    }
    by_length
}

/// The banks of buffer that hold the longest request of `design`, with a byte to spare.
pub fn banks(design: &Design) -> usize {
    commands(design).into_keys().max().unwrap_or(0) / BANK_BYTES + 1
}

fn waking_passes(design: &Design) -> u64 {
    (design.clock_hz * WAKE_MICROSECONDS).div_ceil(1_000_000 * LOOP_CYCLES)
}

/// At most this many cycles lie between reset and key, besides those of the sampler and the key core.
pub fn boot_cycles(design: &Design) -> u64 {
    // The two instructions, the address, and the record up to its flags.
    let exchanges = 2 + 3 + record::MAGIC.len() + record::description(&design.code).len() + 1;
    let feeding = record::helper_bytes(&design.code) as u64 * (LOOP_CYCLES + 3);
    waking_passes(design) * LOOP_CYCLES + (exchanges as u64 + 2) * (SpiMaster::CYCLES + 5) + feeding
}

/// The program of `design`.
pub fn assemble(design: &Design) -> Vec<u32> {
    let mut code = Assembler::default();
    code.point(VERSION_AT).load(UNASKED).give(BUFFER | BUSY);
    code.boot(design);
    code.listen(design);
    for command in commands(design).into_values().flatten() {
        code.label(&format!("{command:?}")).serve(command, design);
    }
    code.endings(design);
    code.finish()
}

impl Assembler {
    fn put(&mut self, byte: u8, targets: u32) -> &mut Self {
        self.load(byte).give(targets)
    }

    fn fetch(&mut self, position: usize) -> &mut Self {
        self.point(position).take(Source::Buffer)
    }

    /// Gives `bytes` bytes of `source` to `targets`. The buffer is read or written from `start` on.
    fn copy(&mut self, source: Source, start: usize, bytes: usize, targets: u32) -> &mut Self {
        self.repeat(start, bytes, targets, |code| code.take(source))
    }

    fn start(&mut self, operation: Operation, request: Request) -> &mut Self {
        self.put(operation as u8, CORE_COMMAND).put(request as u8, SAMPLER_COMMAND)
    }

    fn release_flash(&mut self) -> &mut Self {
        self.take(Source::Flash).put(0, SELECT)
    }

    /// Takes the next byte of the record, and starts reading the one after it.
    fn read_flash(&mut self) -> &mut Self {
        self.take(Source::Flash).give(FLASH | CHECKSUM)
    }

    fn expect(&mut self, bytes: &[u8], otherwise: &str) {
        for &byte in bytes {
            self.read_flash().compare(byte).jump_unless(Condition::Equal, otherwise);
        }
    }

    fn open_reply(&mut self) -> &mut Self {
        self.give(FLAG | NEW_CHECKSUM).put(protocol::REPLY | VERSION, SEND).fetch(SEQUENCE_AT).give(SEND)
    }

    /// Opens a reply once the key core has something to say, and passes `bytes` bytes on.
    fn relay_core(&mut self, bytes: usize) -> &mut Self {
        self.wait_until(Condition::CoreOffers).open_reply().copy(Source::Core, 0, bytes, SEND).jump("judge")
    }

    fn close_reply(&mut self, verdict: Verdict) -> &mut Self {
        self.load(verdict as u8).jump("close")
    }

    fn boot(&mut self, design: &Design) {
        let helper = record::helper_bytes(&design.code);
        let measures = design.identity().has_response();
        self.label("boot").put(0, STATE);
        self.put(1, SELECT).put(WAKE, FLASH).release_flash();
        self.repeat(0, waking_passes(design) as usize, 0, |code| code);
        self.put(1, SELECT).put(READ, FLASH);
        for byte in &(record::ADDRESS as u32).to_be_bytes()[1..] {
            self.put(*byte, FLASH);
        }
        self.give(FLASH | NEW_CHECKSUM);
        self.expect(&record::MAGIC, "no record");
        self.expect(&record::description(&design.code), "foreign");
        self.read_flash().point(COMMAND_AT).give(BUFFER);
        self.compare(0).jump_if(Condition::Equal, "ours").compare(record::LOCKED).jump_if(Condition::Equal, "ours");
        self.label("foreign").put(state::FOREIGN, STATE);
        self.label("no record").release_flash().jump("outcome");

        // The rest of the record comes while the rings are measured.
        self.label("ours");
        if measures {
            self.start(Operation::Reproduce, Request::Response);
        }
        self.copy(Source::Flash, HEADER_BYTES, helper + CHECKSUM_BYTES, FLASH | CHECKSUM | BUFFER).release_flash();
        self.jump_unless(Condition::Intact, "damaged");
        self.fetch(COMMAND_AT).compare(record::LOCKED).put(state::STORED, STATE);
        self.jump_unless(Condition::Equal, "feed").put(state::STORED | state::LOCKED, STATE).jump("feed");
        // The key core is waiting for helper data by now. It gets zeros, which it refuses.
        self.label("damaged").put(state::DAMAGED, STATE).load(0).repeat(HEADER_BYTES, helper, BUFFER, |code| code);
        self.label("feed");
        if measures {
            self.copy(Source::Buffer, HEADER_BYTES, helper, CORE_DATA);
        }
        self.label("outcome").wait_while(Condition::CoreWorks);
        self.fetch(VERSION_AT).compare(UNASKED).jump_if(Condition::Equal, "listen").open_reply().jump("judge");
    }

    /// Collects a frame, and jumps to its command.
    fn listen(&mut self, design: &Design) {
        self.label("listen").point(0).give(NEW_CHECKSUM);
        self.label("collect").take(Source::Request).jump_if(Condition::Flag, "collected");
        self.give(BUFFER | CHECKSUM | ADVANCE);
        self.compare_pointer(banks(design) * BANK_BYTES).jump_unless(Condition::Equal, "collect");
        self.label("too long").take(Source::Request).jump_unless(Condition::Flag, "too long").jump("listen");

        self.label("collected").jump_unless(Condition::Intact, "listen");
        for too_short in CHECKSUM_BYTES..HEADER_BYTES + CHECKSUM_BYTES {
            self.compare_pointer(too_short).jump_if(Condition::Equal, "listen");
        }
        // Reading the buffer moves the pointer, so the length is looked at first.
        for (length, commands) in commands(design) {
            let other = format!("not {length} bytes");
            self.compare_pointer(length).jump_unless(Condition::Equal, &other);
            self.fetch(VERSION_AT).compare(VERSION).jump_unless(Condition::Equal, "unsupported").fetch(COMMAND_AT);
            for command in commands {
                self.compare(command as u8).jump_if(Condition::Equal, &format!("{command:?}"));
            }
            self.jump("unsupported").label(&other);
        }
        // A line that echoes would otherwise keep the board answering itself.
        self.label("unsupported").fetch(VERSION_AT).compare(protocol::REPLY | VERSION);
        self.jump_if(Condition::Equal, "listen").open_reply().close_reply(Verdict::Unsupported);
    }

    fn serve(&mut self, command: Command, design: &Design) {
        let (response, helper) = (design.code.bytes(), record::helper_bytes(&design.code));
        if matches!(command, Command::Enroll | Command::EnrollWith | Command::Reproduce | Command::ReproduceWith) {
            self.jump_if(Condition::Locked, "locked").give(BUSY);
        }
        match command {
            Command::Status => {
                self.open_reply().take(Source::State).give(SEND);
                for byte in design.identity().to_bytes() {
                    self.put(byte, SEND);
                }
                self.close_reply(Verdict::Done)
            }
            Command::Enroll => self.start(Operation::Enroll, Request::Enrolment).jump("enrolled"),
            Command::Reproduce => self.start(Operation::Reproduce, Request::Response).jump("feed"),
            Command::Challenge => {
                self.give(BUSY).jump_unless(Condition::Key, "outcome").put(Operation::Authenticate as u8, CORE_COMMAND);
                self.copy(Source::Buffer, HEADER_BYTES, BLOCK_BYTES, CORE_DATA).relay_core(MAC_BYTES)
            }
            Command::Restart => {
                self.put(Operation::Forget as u8, CORE_COMMAND | BUSY).wait_while(Condition::CoreWorks).jump("boot")
            }
            Command::Dump => {
                self.put(Request::Counts as u8, SAMPLER_COMMAND).open_reply();
                self.repeat(0, design.layout.rings(), SEND, |code| {
                    code.take(Source::Counts).give(SEND).take(Source::Counts)
                });
                self.close_reply(Verdict::Done)
            }
            Command::EnrollWith => {
                self.start(Operation::Enroll, Request::Noise);
                self.copy(Source::Buffer, HEADER_BYTES, response, CORE_RESPONSE).jump("enrolled")
            }
            Command::ReproduceWith => {
                self.put(Operation::Reproduce as u8, CORE_COMMAND);
                self.copy(Source::Buffer, HEADER_BYTES, response, CORE_RESPONSE);
                self.copy(Source::Buffer, HEADER_BYTES + response, helper, CORE_DATA).jump("outcome")
            }
            other => unreachable!("no build has {other:?}"),
        };
    }

    /// The ends that several commands share.
    fn endings(&mut self, design: &Design) {
        self.label("enrolled").relay_core(record::helper_bytes(&design.code) + KEY_BYTES);
        self.label("locked").open_reply().close_reply(Verdict::Locked);
        // No flag can be sent inside a reply, so the verdict does not wait for the key core's wipe.
        self.label("judge").load(Verdict::Done as u8).jump_if(Condition::Key, "close").load(Verdict::Refused as u8);
        self.label("close").give(SEND).copy(Source::Checksum, 0, CHECKSUM_BYTES, SEND).give(FLAG).jump("listen");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pufkey_hdl::model::Decoder;

    #[test]
    fn the_largest_programs_fit_their_memory() {
        for name in ["gc-e32-128-120-120-120", "gc-e32-32-20-20-26"] {
            let design = Design::new(&name.parse().unwrap(), Decoder::Gmd, Profile::Lab).unwrap();
            assert!(assemble(&design).len() <= 512, "{name}");
        }
    }
}
