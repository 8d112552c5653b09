//! From a request to its reply.

use super::*;
use crate::protocol::frame::CHECKSUM_BYTES;
use crate::protocol::{detail, state, Command, Profile, Verdict, HEADER_BYTES, REPLY, VERSION};
use pufkey_hdl::model::mac::BLOCK_BYTES;
use pufkey_hdl::model::services::{BLOB_BYTES, CONTEXT_BYTES, SECRET_BYTES};
use pufkey_hdl::model::Extraction;
use std::collections::BTreeMap;
use Condition::*;

const MAC_BYTES: usize = 32;
/// The bits of the state byte under which the key core makes no key.
const HALTED: u8 = state::BLOCKED | state::SELF_TEST_FAILED;

/// The services, by the bytes of their arguments. The low four bits of each command are its number in the key core.
const SERVICES: [(usize, &[Command]); 4] = [
    (0, &[Command::Zeroize, Command::BlockEnrolment, Command::BlockAll]),
    (CONTEXT_BYTES, &[Command::DeriveSoftware, Command::DeriveHardware]),
    (CONTEXT_BYTES + SECRET_BYTES, &[Command::WrapSoftware, Command::WrapHardware]),
    (CONTEXT_BYTES + BLOB_BYTES, &[Command::UnwrapSoftware, Command::UnwrapHardware]),
];

/// The commands of `design` but for the services, with the bytes of their arguments.
fn key_commands(design: &Design) -> Vec<(Command, usize)> {
    let (response, helper, signs) = (design.code.bytes(), helper_bytes(design), design.extraction == Extraction::Sign);
    let (measures, lab) = (design.identity().has_response(), design.profile == Profile::Lab);
    let [enroll, reproduce] = Command::for_rings(&design.code, design.extraction);
    let all = [
        (Command::Status, 0, true),
        (Command::Restart, 0, true),
        (Command::Challenge, BLOCK_BYTES, true),
        (enroll, 0, measures),
        (reproduce, helper, measures),
        (Command::Dump, 0, lab),
        (Command::EnrollWith, response, lab && signs),
        (Command::ReproduceWith, response + helper, lab && signs),
    ];
    all.into_iter().filter_map(|(command, bytes, built)| built.then_some((command, bytes))).collect()
}

fn service_label(bytes: usize) -> String {
    format!("service with {bytes} bytes")
}

/// Every command of `design` and the label of its code, by the length of its frame.
pub(super) fn commands(design: &Design) -> BTreeMap<usize, Vec<(Command, String)>> {
    let mut by_length = BTreeMap::<_, Vec<_>>::new();
    let mut add = |command, bytes: usize, label| {
        by_length.entry(HEADER_BYTES + bytes + CHECKSUM_BYTES).or_default().push((command, label));
    };
    key_commands(design).into_iter().for_each(|(command, bytes)| add(command, bytes, format!("{command:?}")));
    for (bytes, commands) in SERVICES.into_iter().filter(|_| design.services) {
        commands.iter().for_each(|&command| add(command, bytes, service_label(bytes)));
    }
    by_length
}

/// Makes the byte of `instruction` a byte of the reply.
fn send(instruction: Instruction) -> Instruction {
    instruction.to(Sink::Reply).checked()
}

fn await_core() -> Instruction {
    keep().to(Sink::AwaitCore)
}

/// Lets the status follow the key core's cause again.
fn drop_cause() -> Instruction {
    keep().to(Sink::Dismiss).with(KEEPS_CAUSE)
}

/// The bytes in the payload of an enrolment.
fn enrolment_bytes(design: &Design) -> usize {
    helper_bytes(design) + design.code.key_bytes()
}

impl Program<'_> {
    /// Starts with "feed", into which [`boot`](Self::boot) runs.
    pub(super) fn serve(&mut self) {
        self.label("feed");
        let measures = self.design.identity().has_response();
        if measures {
            self.arguments(0, helper_bytes(self.design), Sink::CoreData);
        }
        self.label("outcome").branch(await_core(), TryAgain, if measures { "measure" } else { "outcome" });
        self.look_at(VERSION_AT, Equal, UNASKED, "listen").open_reply();
        self.look_at(VERSION_AT, Differs, RESTORING, "by the key");
        self.emit(load(0));
        self.each(0, enrolment_bytes(self.design), send(keep()));
        self.close_reply();
        self.listen();
        self.dispatch();
        for (command, _) in key_commands(self.design) {
            self.label(&format!("{command:?}")).command(command);
        }
        if self.design.services {
            self.services();
        }
        self.enrolled();
        self.label("forbidden").wipe_secret().open_reply().verdict(Verdict::Locked);
        self.retry();
    }

    /// The key core drops its key when an enrolment starts. If it had one and refuses, the board starts again from the
    /// flash before it answers. The state byte from before the enrolment lies in place of the command.
    fn enrolled(&mut self) {
        let bytes = enrolment_bytes(self.design);
        self.label("enrolled").emit(await_core()).branch(take(Source::State).with(state::KEY), AnyBit, "enrolment");
        self.look_at(COMMAND_AT, NoBit, state::KEY, "enrolment").each(0, bytes, take(Source::Core));
        self.emit_all([keep().to(Sink::Note).with(KEEPS_CAUSE), point(VERSION_AT), load(RESTORING).stored()]);
        self.leave(await_core(), "boot").label("enrolment").relay(bytes);
    }

    /// Overwrites a key that came to be wrapped, and its checksum. A host that keeps talking would put off the wipe of
    /// the whole buffer for ever.
    fn wipe_secret(&mut self) -> &mut Self {
        if self.design.services {
            self.emit(load(0)).each(HEADER_BYTES + CONTEXT_BYTES, SECRET_BYTES + CHECKSUM_BYTES, keep().stored());
        }
        self
    }

    /// Gives `bytes` bytes of the arguments, from the `first` on, to `sink`.
    fn arguments(&mut self, first: usize, bytes: usize, sink: Sink) -> &mut Self {
        self.each(HEADER_BYTES + first, bytes, take(Source::Buffer).to(sink))
    }

    fn open_reply(&mut self) -> &mut Self {
        self.emit_all([keep().to(Sink::Flag).with_new_checksum(), send(load(REPLY | VERSION))]);
        self.emit_all([point(SEQUENCE_AT), send(take(Source::Buffer))])
    }

    /// Opens a reply, and passes on `bytes` bytes of which the key core has the first ready. No flag can be sent inside
    /// a reply, so the verdict does not wait for the key core's wipe.
    fn relay(&mut self, bytes: usize) -> &mut Self {
        self.open_reply().each(0, bytes, send(take(Source::Core))).leave(keep(), "by the key")
    }

    fn verdict(&mut self, verdict: Verdict) -> &mut Self {
        self.leave(send(load(verdict as u8)), "seal")
    }

    /// The end of every reply. What comes before it is refused.
    fn close_reply(&mut self) {
        self.label("refused").verdict(Verdict::Refused);
        self.label("by the key").branch(take(Source::State).with(state::KEY), NoBit, "refused");
        self.label("done").emit(send(load(Verdict::Done as u8)));
        self.label("seal").emit_all([send(take(Source::Checksum)); CHECKSUM_BYTES]).emit(keep().to(Sink::Flag));
    }

    /// Collects an intact frame. A request may hold a key or a response, whether or not it was served, so the buffer is
    /// overwritten whenever the host pauses.
    fn listen(&mut self) {
        self.label("listen").emit(load(0).with_new_checksum()).linger(keep().stored());
        self.branch(keep(), Called, "receive");
        self.branch(take(Source::Detail).with(detail::FLASH_SILENT), AnyBit, "retry");

        let collect = |program: &mut Self| _ = program.branch(take(Source::Request), Flag, "collected");
        self.label("receive");
        self.repeat(0, banks(self.design) * BANK_BYTES, collect, keep().stored().checked());
        self.label("too long").branch(take(Source::Request), Flag, "listen").leave(keep(), "too long");
        self.label("collected").branch(keep(), Corrupt, "listen");
        for too_short in CHECKSUM_BYTES..HEADER_BYTES + CHECKSUM_BYTES {
            self.branch(keep().with(too_short), PointsAt, "listen");
        }
    }

    /// Jumps to the command of the frame. Reading the buffer moves the pointer, so the length is looked at first.
    fn dispatch(&mut self) {
        let (by_length, frame_of) = (commands(self.design), |length| format!("frame of {length} bytes"));
        for &length in by_length.keys() {
            self.branch(keep().with(length), PointsAt, &frame_of(length));
        }
        // A line that echoes would otherwise keep the board answering itself.
        self.label("unsupported").look_at(VERSION_AT, Equal, REPLY | VERSION, "listen");
        self.open_reply().verdict(Verdict::Unsupported);
        for (length, commands) in by_length {
            self.label(&frame_of(length)).look_at(VERSION_AT, Differs, VERSION, "unsupported").emit(point(COMMAND_AT));
            for (command, label) in commands {
                self.branch(take(Source::Buffer).with(command as u8), Equal, &label);
            }
            self.leave(keep(), "unsupported");
        }
    }

    fn forbid_if(&mut self, source: Source, bits: u8) -> &mut Self {
        self.branch(take(source).with(bits), AnyBit, "forbidden")
    }

    /// Goes on with a command that drops the key, unless the state has one of `bits`. It stores the state at the pointer.
    fn unless_forbidden(&mut self, bits: u8) -> &mut Self {
        self.branch(take(Source::State).stored().with(bits), AnyBit, "forbidden").emit(drop_cause())
    }

    fn command(&mut self, command: Command) {
        let design = self.design;
        let (response, helper) = (design.code.bytes(), helper_bytes(design));
        let (no_other_key, no_enrolment) = (state::LOCKED | HALTED, state::LOCKED | HALTED | state::ENROLMENT_BLOCKED);
        match command {
            Command::Status => {
                let constants = [design.identity().to_bytes(), design.build().to_bytes()].concat();
                self.open_reply().emit(send(take(Source::State))).emit_all(constants.into_iter().map(load).map(send));
                let mut last = send(take(Source::Detail));
                if design.code.polar().is_some() {
                    self.emit(last);
                    last = last.with(DRIFT);
                }
                self.leave(last, "done")
            }
            Command::Enroll | Command::EnrollDithered | Command::EnrollPolar => {
                let request = if design.takes_noise() { Request::Enrolment } else { Request::Response };
                self.unless_forbidden(no_enrolment).start_and_leave(Operation::Enroll, request, "enrolled")
            }
            Command::Reproduce | Command::ReproduceDithered | Command::ReproducePolar => {
                self.unless_forbidden(no_other_key).label("measure");
                self.start_and_leave(Operation::Reproduce, Request::Response, "feed")
            }
            Command::Challenge => {
                self.branch(take(Source::State).with(state::KEY), NoBit, "outcome");
                self.emit(load(Operation::Authenticate as u8).to(Sink::CoreCommand));
                self.arguments(0, BLOCK_BYTES, Sink::CoreData).emit(await_core()).relay(MAC_BYTES)
            }
            Command::Restart => {
                self.unless_forbidden(HALTED).emit(load(Operation::Forget as u8).to(Sink::CoreCommand));
                self.leave(await_core(), "boot")
            }
            Command::Dump => {
                self.emit(load(Request::Counts as u8).to(Sink::Sampler)).open_reply();
                let octet = send(take(Source::Counts));
                self.repeat(0, design.layout.rings(), |program| _ = program.emit(octet), octet).leave(keep(), "done")
            }
            Command::EnrollWith => {
                self.unless_forbidden(no_enrolment).emit_all(start(Operation::Enroll, Request::Noise));
                self.arguments(0, response, Sink::CoreResponse).leave(keep(), "enrolled")
            }
            Command::ReproduceWith => {
                self.unless_forbidden(no_other_key);
                self.emit(load(Operation::Reproduce as u8).to(Sink::CoreCommand));
                self.arguments(0, response, Sink::CoreResponse).arguments(response, helper, Sink::CoreData);
                self.leave(keep(), "outcome")
            }
            service => unreachable!("{service:?} is a service"),
        };
    }

    /// The reply holds whatever the key core sends on `data_out`, where it never puts a key for hardware.
    fn services(&mut self) {
        for (bytes, _) in SERVICES {
            self.label(&service_label(bytes)).forbid_if(Source::Detail, detail::SERVICES_OFF);
            self.forbid_if(Source::State, HALTED).emit(take(Source::Buffer).to(Sink::CoreService));
            if bytes > 0 {
                self.arguments(0, bytes, Sink::CoreData).leave(keep(), "service reply");
            } else {
                let blocks_enrolment = keep().with(Command::BlockEnrolment as u8);
                self.branch(blocks_enrolment, Equal, "service reply").leave(drop_cause(), "service reply");
            }
        }
        self.label("service reply").wipe_secret().emit(await_core()).open_reply();
        self.label("service byte").branch(await_core(), CoreRests, "served");
        self.leave(send(take(Source::Core)), "service byte");
        self.label("served").branch(keep(), Granted, "done").leave(keep(), "refused");
    }
}
