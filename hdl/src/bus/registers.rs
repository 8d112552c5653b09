//! The key core behind its registers, on a port that belongs to no bus.

use super::decoder::RegisterDecoder;
use super::map::{Build, Flag, Register};
use super::ports::{plain_circuit, with_core_ports};
use super::refusal::Refusal;
use super::transfer::RegisterPort;
use crate::key_core::{KeyCore, Operation, Options};
use crate::model::health::Cause;
use crate::model::{Construction, Decoder};
use crate::prelude::*;
use crate::verilog::HiddenPorts;
use crate::NoCircuit;

with_core_ports! {
    plain_circuit,
    /// A [`KeyCore`] behind the [`Register`]s, for a bridge to a bus of your own. A [`BusCore`](super::BusCore) is this with
    /// one of ours, and says what holds for both.
    pub struct RegisterCore {
        /// The port's clock.
        pub clock: Signal<In, Clock>,
        /// As [`KeyCore::reset`].
        pub reset: Signal<In, Bit>,
        /// All that software can reach.
        pub port: RegisterPort,
    } {
        hidden: HiddenPorts,
        core: KeyCore,
        refusal: Refusal,
        status: RegisterDecoder,
        command: RegisterDecoder,
        data_in: RegisterDecoder,
        data_out: RegisterDecoder,
        helper_size: RegisterDecoder,
        service: RegisterDecoder,
        cause: RegisterDecoder,
        drift: RegisterDecoder,
        reproduction_begun: DFF<Bit>,
        enrolment_begun: DFF<Bit>,
        octet: Signal<Local, Bits<8>>,
        /// An enrolment would be refused here.
        forbidden: Signal<Local, Bit>,
        refuses: Signal<Local, Bit>,
        idle: Signal<Local, Bit>,
        offering: Signal<Local, Bit>,
        commanded: Signal<Local, Bit>,
        accepted: Signal<Local, Bit>,
        flags: Signal<Local, Bits<8>>,
        value: Signal<Local, Bits<16>>,
        idle_flag: Constant<Bits<8>>,
        key_valid_flag: Constant<Bits<8>>,
        in_ready_flag: Constant<Bits<8>>,
        out_valid_flag: Constant<Bits<8>>,
        granted_flag: Constant<Bits<8>>,
        enrolment_blocked_flag: Constant<Bits<8>>,
        blocked_flag: Constant<Bits<8>>,
        self_test_failed_flag: Constant<Bits<8>>,
        helper_bytes: Constant<Bits<16>>,
        reproduce_command: Constant<Bits<2>>,
        enroll_command: Constant<Bits<2>>,
        authenticate_command: Constant<Bits<2>>,
        blocked_cause: Constant<Bits<4>>,
        self_test_cause: Constant<Bits<4>>,
        has_lock: Constant<Bit>,
        takes_noise: Constant<Bit>,
        _build: Build,
    }
}

clocked!(RegisterCore);

fn unused_ports(core: &KeyCore, has_lock: bool) -> Vec<&'static str> {
    let own = ["response", "noise", "key_tail", "counts", "private_key"];
    let of_core = core.unused_ports().into_iter().filter(|port| own.contains(port));
    let has_counts = core.options().has_counts();
    let optional =
        [("measure", has_counts), ("enrolling", has_counts && core.noise_bytes() > 0), ("enrolment_lock", has_lock)];
    of_core.chain(optional.into_iter().filter(|(_, used)| !used).map(|(name, _)| name)).collect()
}

impl RegisterCore {
    /// The registers for any core. If the `options` release the key, software reads it after the helper data.
    pub fn new(code: &Construction, decoder: Decoder, options: Options) -> Result<Self, NoCircuit> {
        let core = KeyCore::with(code, decoder, options)?;
        let build = Build { options, has_lock: false, is_polar: code.polar().is_some() };
        let (register, flag) = (|register| RegisterDecoder::new(register, build), |flag: Flag| constant(flag.mask()));
        let mut peripheral = RegisterCoreParts {
            hidden: HiddenPorts::new(unused_ports(&core, false)),
            refusal: Refusal::new(core.helper_bytes()),
            status: register(Register::STATUS),
            command: register(Register::COMMAND),
            data_in: register(Register::DATA_IN),
            data_out: register(Register::DATA_OUT),
            helper_size: register(Register::HELPER_SIZE),
            service: register(Register::SERVICE),
            cause: register(Register::CAUSE),
            drift: register(Register::DRIFT),
            idle_flag: flag(Flag::IDLE),
            key_valid_flag: flag(Flag::KEY_VALID),
            in_ready_flag: flag(Flag::IN_READY),
            out_valid_flag: flag(Flag::OUT_VALID),
            granted_flag: flag(Flag::GRANTED),
            enrolment_blocked_flag: flag(Flag::ENROLMENT_BLOCKED),
            blocked_flag: flag(Flag::BLOCKED),
            self_test_failed_flag: flag(Flag::SELF_TEST_FAILED),
            helper_bytes: constant(core.helper_bytes()),
            reproduce_command: Constant::new(Operation::Reproduce.into()),
            enroll_command: Constant::new(Operation::Enroll.into()),
            authenticate_command: Constant::new(Operation::Authenticate.into()),
            blocked_cause: constant(Cause::Blocked as usize),
            self_test_cause: constant(Cause::SelfTest as usize),
            has_lock: Constant::new(false),
            takes_noise: Constant::new(core.noise_bytes() > 0),
            _build: build,
            core,
        }
        .wired();
        peripheral.connect_unused_inputs();
        Ok(peripheral)
    }

    /// The same peripheral with the input [`enrolment_lock`](Self::enrolment_lock), which its parent must drive.
    #[must_use]
    pub fn with_enrolment_lock(mut self) -> Self {
        self._build.has_lock = true;
        // A fresh signal counts as undriven, so a parent that forgets it fails rust-hdl's check.
        (self.enrolment_lock, self.has_lock) = (Signal::default(), Constant::new(true));
        self.hidden = HiddenPorts::new(self.unused_ports());
        self
    }

    /// The core, for its latencies.
    pub fn core(&self) -> &KeyCore {
        &self.core
    }

    /// Its registers, in order.
    pub fn registers(&self) -> impl Iterator<Item = Register> + '_ {
        Register::ALL.iter().copied().filter(|register| register.builds.hold(self._build))
    }

    /// Its bits of `STATUS`, in order.
    pub fn flags(&self) -> impl Iterator<Item = Flag> + '_ {
        Flag::ALL.iter().copied().filter(|flag| flag.builds.hold(self._build))
    }

    /// The fields that are no ports of this build. Such inputs are ignored, and such outputs need not be read.
    pub fn unused_ports(&self) -> Vec<&'static str> {
        unused_ports(&self.core, self._build.has_lock)
    }
}

impl Logic for RegisterCore {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reproduction_begun, enrolment_begun);
        clock!(self, clock, core, refusal);

        // What never meets the registers.
        self.core.reset.next = self.reset.val();
        StreamIn::<8>::link(&mut self.response, &mut self.core.response);
        StreamIn::<16>::link(&mut self.counts, &mut self.core.counts);
        StreamIn::<8>::link(&mut self.noise, &mut self.core.noise);
        StreamOut::<8>::link(&mut self.private_key, &mut self.core.private_key);
        self.done.next = self.core.done.val() | self.refusal.done.val();
        self.key_valid.next = self.core.key_valid.val();
        self.key.next = self.core.key.val();
        self.key_tail.next = self.core.key_tail.val();

        self.status.transfer.next = self.port.transfer.val();
        self.command.transfer.next = self.port.transfer.val();
        self.data_in.transfer.next = self.port.transfer.val();
        self.data_out.transfer.next = self.port.transfer.val();
        self.helper_size.transfer.next = self.port.transfer.val();
        self.service.transfer.next = self.port.transfer.val();
        self.cause.transfer.next = self.port.transfer.val();
        self.drift.transfer.next = self.port.transfer.val();

        // An offer lasts one cycle. The core looks at `valid` only while it is ready, so it may be withdrawn.
        self.octet.next = self.port.transfer.val().octet;
        self.core.data_in.data.next = self.octet.val();
        self.core.command.data.next = self.octet.get_bits::<2>(0);
        self.core.service.data.next = self.octet.get_bits::<4>(0);
        self.forbidden.next = (self.has_lock.val() & self.enrolment_lock.val()) | self.core.enrolment_blocked.val();
        self.refuses.next = self.forbidden.val() & (self.octet.get_bits::<2>(0) == self.enroll_command.val());
        self.core.command.valid.next = self.command.hit.val() & !self.refusal.sending.val() & !self.refuses.val();
        self.core.service.valid.next = self.service.hit.val() & !self.refusal.sending.val();
        self.core.data_in.valid.next = self.data_in.hit.val();
        self.core.data_out.ready.next = self.data_out.hit.val();
        self.idle.next = self.core.command.ready.val() & !self.refusal.sending.val();
        self.offering.next =
            self.core.data_out.valid.val() | (self.core.command.ready.val() & self.refusal.sending.val());
        self.accepted.next = ((self.command.hit.val() | self.service.hit.val()) & self.idle.val())
            | (self.data_in.hit.val() & self.core.data_in.ready.val())
            | (self.data_out.hit.val() & self.offering.val())
            | self.status.hit.val()
            | self.helper_size.hit.val()
            | self.cause.hit.val()
            | self.drift.hit.val();

        self.commanded.next = self.command.hit.val() & self.idle.val() & !self.refuses.val() & !self.reset.val();
        self.reproduction_begun.d.next =
            self.commanded.val() & (self.octet.get_bits::<2>(0) == self.reproduce_command.val());
        self.enrolment_begun.d.next = self.commanded.val() & (self.octet.get_bits::<2>(0) == self.enroll_command.val());
        self.measure.next = self.reproduction_begun.q.val() | self.enrolment_begun.q.val();
        self.enrolling.next = self.enrolment_begun.q.val() & self.takes_noise.val();

        self.refusal.reset.next = self.reset.val();
        self.refusal.start.next = self.command.hit.val() & self.idle.val() & self.refuses.val();
        self.refusal.taken.next = self.data_out.hit.val();
        self.refusal.core_busy.next = !self.core.command.ready.val();
        self.refusal.clear_cause.next =
            self.commanded.val() & (self.octet.get_bits::<2>(0) != self.authenticate_command.val());

        self.flags.next = 0.into();
        if self.idle.val() {
            self.flags.next = self.idle_flag.val();
        }
        // Drivers take this bit for an enrolment's result, and would store the zeros in place of their helper data.
        if self.core.key_valid.val() & !self.refusal.is_latest.val() {
            self.flags.next = self.flags.val() | self.key_valid_flag.val();
        }
        if self.core.data_in.ready.val() {
            self.flags.next = self.flags.val() | self.in_ready_flag.val();
        }
        if self.offering.val() {
            self.flags.next = self.flags.val() | self.out_valid_flag.val();
        }
        if self.core.granted.val() & !self.refusal.is_latest.val() {
            self.flags.next = self.flags.val() | self.granted_flag.val();
        }
        if self.forbidden.val() {
            self.flags.next = self.flags.val() | self.enrolment_blocked_flag.val();
        }
        if self.core.blocked.val() {
            self.flags.next = self.flags.val() | self.blocked_flag.val();
        }
        if self.core.self_test_failed.val() {
            self.flags.next = self.flags.val() | self.self_test_failed_flag.val();
        }

        self.value.next = 0.into();
        if self.status.addressed.val() {
            self.value.next = bit_cast::<16, 8>(self.flags.val());
        } else if self.data_out.addressed.val() {
            self.value.next = bit_cast::<16, 8>(self.core.data_out.data.val());
        } else if self.helper_size.addressed.val() {
            self.value.next = self.helper_bytes.val();
        } else if self.drift.addressed.val() {
            self.value.next = bit_cast::<16, 8>(self.core.drift.val());
        } else if self.cause.addressed.val() {
            self.value.next = bit_cast::<16, 4>(self.core.cause.val());
            if self.refusal.is_cause.val() {
                self.value.next = bit_cast::<16, 4>(self.blocked_cause.val());
                if self.core.self_test_failed.val() {
                    self.value.next = bit_cast::<16, 4>(self.self_test_cause.val());
                }
            }
        }

        self.port.value.next = self.value.val();
        self.port.accepted.next = self.accepted.val();
    }
}
