//! The engine alone. A script plays the key core and the sampler, and notes all that they are given.

use super::{image, only_reply, quick_design, random_bytes, replies, SEQUENCE};
use pufkey_bsp::board::{Design, Engine, Profile};
use pufkey_bsp::protocol::frame::{self, ESCAPE, FLAG};
use pufkey_bsp::protocol::record::{self, ADDRESS};
use pufkey_bsp::protocol::{request, Command, Status, Stored, Verdict, REPLY, VERSION};
use pufkey_hdl::key_core::Operation;
use pufkey_hdl::model::Helper;
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::Request;
use pufkey_sim::bench::Bench;
use pufkey_sim::board::{FlashChip, SerialLine};
use pufkey_sim::cosim::Simulator;
use pufkey_sim::stream::{Sink, Source, Stalls};

const SMALL: &str = "gc-r16-16-15-11";
/// How long the script works on a command once it has all its bytes.
const WORK_CYCLES: u64 = 300;

/// What the key core and the sampler were given.
#[derive(Clone, Debug, Default, PartialEq)]
struct Given {
    operations: Vec<Operation>,
    requests: Vec<u8>,
    supplied: Vec<u8>,
    data: Vec<u8>,
}

impl Given {
    fn of(operation: Operation, request: Option<Request>, supplied: &[u8], data: &[u8]) -> Self {
        let requests = request.map(|request| request as u8).into_iter().collect();
        Self { operations: vec![operation], requests, supplied: supplied.into(), data: data.into() }
    }
}

struct Rig {
    design: Design,
    bench: Bench<Engine>,
    flash: FlashChip,
    line: SerialLine,
    given: Given,
    supplied: Sink,
    data: Sink,
    output: Source,
    counts: Source,
    /// The command in hand, and the cycles worked on it.
    working: Option<(Operation, u64)>,
}

/// The only helper data that the script accepts.
fn helper(design: &Design) -> Helper {
    Helper::from_bytes(design.code.clone(), &random_bytes(1, record::helper_bytes(&design.code))).unwrap()
}

fn enrolment(design: &Design) -> Vec<u8> {
    [helper(design).to_bytes(), vec![FLAG; 8], vec![ESCAPE; 8]].concat()
}

fn counts(design: &Design) -> Vec<u8> {
    random_bytes(2, 2 * design.layout.rings())
}

fn answer() -> Vec<u8> {
    random_bytes(3, 32)
}

impl Rig {
    fn new(design: &Design, image: Vec<u8>, bench: fn(Engine) -> Bench<Engine>) -> Self {
        Self {
            design: design.clone(),
            bench: bench(Engine::new(design)),
            flash: FlashChip::new(image, design.clock_hz),
            line: SerialLine::new(design.clock_hz),
            given: Given::default(),
            supplied: Sink::new(Stalls::seeded(1)),
            data: Sink::new(Stalls::seeded(2)),
            output: Source::new(&[], Stalls::NONE),
            counts: Source::new(&[], Stalls::NONE),
            working: None,
        }
    }

    /// An engine that has started from `image`, and what it gave meanwhile.
    fn started(design: &Design, image: Vec<u8>) -> (Self, Given) {
        let mut rig = Self::new(design, image, Bench::new);
        let (wire, given) = rig.send(&[]);
        assert!(wire.iter().all(|&byte| byte == FLAG), "nobody has asked");
        (rig, given)
    }

    fn tick(&mut self) {
        let engine = &mut *self.bench.circuit;
        engine.uart_rx.next = self.line.step(engine.uart_tx.val());
        engine.flash_miso.next =
            self.flash.step(engine.flash_ss.val(), engine.flash_sck.val(), engine.flash_mosi.val());
        engine.core_command.ready.next = self.working.is_none();
        engine.sampler_command.ready.next = true;
        self.supplied.drive(&mut engine.supplied);
        self.data.drive(&mut engine.to_core);
        self.output.drive(&mut engine.from_core);
        self.counts.drive(&mut engine.counts);
        let (operation, request) = self.bench.tick_with(|engine| {
            self.supplied.observe(&engine.supplied);
            self.data.observe(&engine.to_core);
            self.output.observe(&engine.from_core);
            self.counts.observe(&engine.counts);
            let taken = |port: &StreamOut<2>| (port.valid.val() && port.ready.val()).then(|| port.data.val().to_u8());
            (taken(&engine.core_command), taken(&engine.sampler_command))
        });
        self.given.requests.extend(request);
        if request == Some(Request::Counts as u8) {
            self.counts = Source::new(&counts(&self.design), Stalls::seeded(3));
        }
        self.play_core(operation.map(|number| Operation::ALL[usize::from(number)]));
    }

    fn play_core(&mut self, command: Option<Operation>) {
        let engine = &mut *self.bench.circuit;
        engine.core_done.next = false;
        if let Some(operation) = command {
            self.given.operations.push(operation);
            self.working = Some((operation, 0));
            engine.key_valid.next &= operation == Operation::Authenticate;
        }
        let Some((operation, worked)) = &mut self.working else { return };
        let needed = [record::helper_bytes(&self.design.code), 0, 64, 0][*operation as usize];
        *worked += u64::from(self.data.bytes.len() == needed && self.output.remaining() == 0);
        if *worked == WORK_CYCLES {
            *worked += 1;
            match operation {
                Operation::Reproduce => engine.key_valid.next = *self.data.bytes == helper(&self.design).to_bytes(),
                Operation::Enroll => {
                    engine.key_valid.next = true;
                    self.output = Source::new(&enrolment(&self.design), Stalls::seeded(4));
                }
                Operation::Authenticate => self.output = Source::new(&answer(), Stalls::seeded(5)),
                Operation::Forget => {}
            }
        } else if *worked > 2 * WORK_CYCLES {
            (engine.core_done.next, self.working) = (true, None);
            self.given.data.append(&mut self.data.bytes);
            self.given.supplied.append(&mut self.supplied.bytes);
        }
    }

    /// Sends `wire`, and runs until the engine is idle. Returns the bytes that came and what was given.
    fn send(&mut self, wire: &[u8]) -> (Vec<u8>, Given) {
        self.line.send(wire);
        let limit = self.bench.cycles() + 1_000_000;
        while !(self.line.is_quiet() && self.bench.circuit.listening.val() && self.working.is_none()) {
            assert!(self.bench.cycles() < limit, "the engine hangs");
            self.tick();
        }
        (std::mem::take(&mut self.line.received), std::mem::take(&mut self.given))
    }

    #[track_caller]
    fn expect(&mut self, command: Command, arguments: &[u8], payload: &[u8], verdict: Verdict, given: Given) {
        let (wire, seen) = self.send(&request(SEQUENCE, command, arguments));
        assert_eq!((only_reply(&wire), seen), ((payload.to_vec(), verdict), given), "{command:?}");
    }

    #[track_caller]
    fn status(&mut self) -> (Stored, bool, bool) {
        let (wire, _) = self.send(&request(SEQUENCE, Command::Status, &[]));
        let status = Status::parse(&only_reply(&wire).0).unwrap();
        assert_eq!(status.identity, self.design.identity());
        (status.stored, status.key_valid, status.locked)
    }
}

fn every_command(bench: fn(Engine) -> Bench<Engine>) -> Rig {
    use {Operation::*, Verdict::*};
    let design = quick_design(SMALL, Profile::Lab);
    let (right, block) = (helper(&design).to_bytes(), random_bytes(4, 64));
    let (wrong, response) = (random_bytes(5, right.len()), random_bytes(6, design.code.bytes()));
    let reproducing = |helper| Given::of(Reproduce, Some(Request::Response), &[], helper);
    let mut rig = Rig::new(&design, image(&helper(&design), false), bench);
    assert_eq!(rig.send(&[]).1, reproducing(&right));
    assert_eq!(rig.status(), (Stored::Valid, true, false));

    rig.expect(Command::Challenge, &block, &answer(), Done, Given::of(Authenticate, None, &[], &block));
    rig.expect(Command::Reproduce, &wrong, &[], Refused, reproducing(&wrong));
    rig.expect(Command::Challenge, &block, &[], Refused, Given::default());
    rig.expect(Command::Restart, &[], &[], Done, Given { operations: vec![Forget, Reproduce], ..reproducing(&right) });
    rig.expect(Command::Enroll, &[], &enrolment(&design), Done, Given::of(Enroll, Some(Request::Enrolment), &[], &[]));
    let given = Given::of(Enroll, Some(Request::Noise), &response, &[]);
    rig.expect(Command::EnrollWith, &response, &enrolment(&design), Done, given);
    let given = Given::of(Reproduce, None, &response, &right);
    rig.expect(Command::ReproduceWith, &[&response[..], &right].concat(), &[], Done, given);
    let given = Given { requests: vec![Request::Counts as u8], ..Given::default() };
    rig.expect(Command::Dump, &[], &counts(&design), Done, given);
    rig
}

#[test]
fn every_command_moves_the_right_bytes() {
    every_command(Bench::new);
}

#[test]
#[ignore = "needs iverilog"]
fn the_verilog_matches() {
    every_command(Bench::recording).bench.trace().assert_matches(Simulator::Icarus);
}

#[test]
fn starting_takes_no_longer_than_stated() {
    let design = quick_design("gc-rs", Profile::Device);
    let mut rig = Rig::new(&design, image(&helper(&design), false), Bench::new);
    rig.data = Sink::new(Stalls::NONE);
    let mut cycles = 0;
    while rig.data.bytes.len() < record::helper_bytes(&design.code) {
        rig.tick();
        // What happens between the sampler's command and the first byte of helper data hides behind the rings.
        cycles += u64::from(rig.given.requests.is_empty() || !rig.data.bytes.is_empty());
    }
    let stated = rig.bench.circuit.boot_cycles();
    assert!((stated - 100..=stated).contains(&cycles), "{cycles} cycles, {stated} stated");
}

#[test]
fn a_build_with_too_few_rings_takes_the_longest_request() {
    let design = quick_design("gc-r32-128-8-99", Profile::Lab);
    let (right, response) = (helper(&design).to_bytes(), random_bytes(6, design.code.bytes()));
    let (mut rig, given) = Rig::started(&design, image(&helper(&design), false));
    assert_eq!((given, rig.status()), (Given::default(), (Stored::Valid, false, false)));
    rig.expect(Command::Enroll, &[], &[], Verdict::Unsupported, Given::default());
    let given = Given::of(Operation::Reproduce, None, &response, &right);
    rig.expect(Command::ReproduceWith, &[&response[..], &right].concat(), &[], Verdict::Done, given);
}

#[test]
fn a_device_build_has_no_other_command() {
    let design = quick_design(SMALL, Profile::Device);
    let (response, helper) = (design.code.bytes(), record::helper_bytes(&design.code));
    let (mut rig, _) = Rig::started(&design, Vec::new());
    let known = [(0x01, 0), (0x02, 0), (0x03, helper), (0x04, 64), (0x05, 0)];
    let any_command = (0..=255).map(|command| (command, 0));
    let lengths = [1, response, helper - 1, helper, helper + 1, 64, response + helper];
    let any_length = [1, 2, 3, 4, 5, 0x10, 0x11, 0x12].into_iter().flat_map(|command| lengths.map(|n| (command, n)));
    for (command, length) in any_command.chain(any_length).filter(|pair| !known.contains(pair)) {
        let (wire, given) = rig.send(&frame::encode(&[vec![VERSION, SEQUENCE, command], vec![0; length]].concat()));
        assert_eq!(
            (only_reply(&wire), given),
            ((vec![], Verdict::Unsupported), Given::default()),
            "{command} {length}"
        );
    }
    let (wire, _) = rig.send(&frame::encode(&[VERSION + 1, SEQUENCE, Command::Enroll as u8]));
    assert_eq!(only_reply(&wire).1, Verdict::Unsupported);
}

#[test]
fn a_locked_record_forbids_any_other_key() {
    let design = quick_design(SMALL, Profile::Lab);
    let (response, bytes) = (design.code.bytes(), record::helper_bytes(&design.code));
    let (mut rig, _) = Rig::started(&design, image(&helper(&design), true));
    for (command, length) in [
        (Command::Enroll, 0),
        (Command::Reproduce, bytes),
        (Command::EnrollWith, response),
        (Command::ReproduceWith, response + bytes),
    ] {
        rig.expect(command, &vec![0; length], &[], Verdict::Locked, Given::default());
    }
    rig.send(&request(SEQUENCE, Command::Restart, &[]));
    assert_eq!(rig.status(), (Stored::Valid, true, true));
}

#[test]
fn a_wrong_bit_anywhere_in_the_record_gives_no_key() {
    let design = quick_design(SMALL, Profile::Device);
    let intact = image(&helper(&design), false);
    let flags_at = record::MAGIC.len() + record::description(&design.code).len();
    let (mut rig, _) = Rig::started(&design, intact.clone());
    for index in 0..intact.len() - ADDRESS {
        rig.flash.image.clone_from(&intact);
        rig.flash.image[ADDRESS + index] ^= 2 << (index % 7);
        let (wire, given) = rig.send(&request(SEQUENCE, Command::Restart, &[]));
        assert_eq!(only_reply(&wire).1, Verdict::Refused);
        assert!(given.data.iter().all(|&byte| byte == 0), "damaged helper data reached the key core");
        let stored = match index {
            0..4 => Stored::Damaged,
            _ if index <= flags_at => Stored::Foreign,
            _ => Stored::Damaged,
        };
        assert_eq!(rig.status(), (stored, false, true), "byte {index}");
    }
}

#[test]
fn the_request_right_behind_any_garbage_is_answered() {
    let design = quick_design(SMALL, Profile::Device);
    let (mut rig, _) = Rig::started(&design, Vec::new());
    let enroll = request(SEQUENCE, Command::Enroll, &[]);
    let mut garbage = vec![random_bytes(7, 1500), vec![0; 511], vec![0; 512], vec![1; 2100], vec![ESCAPE; 3]];
    garbage.extend((1..enroll.len() - 1).map(|cut| enroll[..cut].to_vec()));
    garbage.extend((8..8 * enroll.len() - 8).map(|bit| {
        let mut damaged = enroll.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        damaged
    }));
    let intact: [&[u8]; 4] = [&[], &[VERSION], &[VERSION, SEQUENCE], &[REPLY | VERSION, SEQUENCE, 2]];
    garbage.extend(intact.map(frame::encode));
    for bytes in garbage {
        let (wire, given) = rig.send(&[&bytes[..], &request(SEQUENCE, Command::Status, &[])].concat());
        let verdicts: Vec<Verdict> = replies(&wire).into_iter().map(|(_, verdict)| verdict).collect();
        assert_eq!((verdicts, given), (vec![Verdict::Done], Given::default()), "after {bytes:02x?}");
    }
    // Noise at the level of bits, as from another baud rate.
    rig.line.send_levels(random_bytes(8, 3000).into_iter().map(|byte| byte & 1 == 1));
    rig.send(&[]);
    assert_eq!(rig.status(), (Stored::Blank, false, false));
}
