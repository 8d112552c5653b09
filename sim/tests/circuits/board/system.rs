//! The whole system, with simulated silicon and a simulated flash.

use super::{image, only_reply, quick_design, random_bytes, SEQUENCE};
use hmac::{Hmac, Mac};
use pufkey_bsp::board::{led, Design, Profile, System, Top};
use pufkey_bsp::protocol::record::ADDRESS;
use pufkey_bsp::protocol::{request, state, Command, Status, Verdict};
use pufkey_hdl::model::health::Cause;
use pufkey_hdl::model::key::Recovery;
use pufkey_hdl::model::mac::challenge_block;
use pufkey_hdl::model::{self, bits, extraction, Decoder, Helper, Key, Reading};
use pufkey_hdl::sampler::geometry::GROUP;
use pufkey_hdl::verilog;
use pufkey_sim::bench::Bench;
use pufkey_sim::board::{VirtualBoard, QUICK_CLOCK_HZ};
use pufkey_sim::cosim::Simulator;
use pufkey_sim::silicon::{Fault, Silicon};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rust_hdl::fpga::toolchains::icestorm::generate_pcf;

/// A construction that is quick to simulate.
const SMALL: &str = "gc-r32-16-12-11";

pub(super) fn board(design: &Design, chip: u64, image: Vec<u8>) -> VirtualBoard {
    VirtualBoard::new(design, Silicon::for_design(design, chip), image).unwrap()
}

/// Runs until `finished`, and returns the cycles that took.
pub(super) fn run(board: &mut VirtualBoard, mut finished: impl FnMut(&VirtualBoard) -> bool) -> u64 {
    let start = board.bench.cycles();
    while !finished(board) {
        assert!(board.bench.cycles() < start + 1_000_000, "the board hangs");
        board.tick();
    }
    board.bench.cycles() - start
}

/// Waits until the board is idle, forgets what it has sent, and queues a request.
pub(super) fn send(board: &mut VirtualBoard, command: Command, arguments: &[u8]) {
    run(board, VirtualBoard::is_idle);
    board.line.received.clear();
    board.line.send(&request(SEQUENCE, command, arguments));
}

pub(super) fn ask(board: &mut VirtualBoard, command: Command, arguments: &[u8]) -> (Vec<u8>, Verdict) {
    send(board, command, arguments);
    run(board, VirtualBoard::is_idle);
    only_reply(&board.line.received)
}

#[track_caller]
pub(super) fn assert_holds(board: &mut VirtualBoard, key: &Key) {
    let expected = Hmac::<sha2::Sha256>::new_from_slice(key.as_slice()).unwrap().chain_update(b"~}nonce").finalize();
    let reply = ask(board, Command::Challenge, &challenge_block(b"~}nonce").unwrap());
    assert_eq!(reply, (expected.into_bytes().to_vec(), Verdict::Done));
}

/// What the model makes of dithered `helper` data on a chip.
pub(super) fn recover_in_software(design: &Design, chip: u64, helper: &Helper) -> Recovery {
    let mut silicon = Silicon::for_design(design, chip);
    silicon.reseed_noise(!chip);
    let counts = silicon.counts(design.layout.rings(), design.window());
    helper.recover(Reading::counts(&counts), design.decoder).unwrap()
}

/// A small design, and an enrolment of the rings of its chip 1 without noise or rounding.
fn enrolled() -> (Design, Key, Helper) {
    let design = quick_design(SMALL, Profile::Device);
    let silicon = Silicon::new(1, design.clock_hz);
    let frequencies: Vec<f64> = (0..design.layout.rings()).map(|ring| silicon.frequency(ring)).collect();
    let (key, helper) = enroll_in_software(&design, &bits::pack(extraction::comparison_tree(&frequencies, GROUP)));
    (design, key, helper)
}

fn enroll_in_software(design: &Design, reading: &[u8]) -> (Key, Helper) {
    model::enroll(&design.code, reading, &mut ChaCha8Rng::seed_from_u64(1)).unwrap()
}

/// Runs a new board until it has `key`, and returns the stated microseconds. At a real clock it takes at most 1% less.
/// At the quick one the flash is slower than the rings, and more overlaps than is stated.
#[track_caller]
pub(super) fn time_to_key(board: &mut VirtualBoard, key: &Key) -> u64 {
    let cycles = run(board, |board| board.bench.circuit.key_valid.val() || board.is_idle());
    let stated = board.bench.circuit.cycles_to_key();
    println!("reset to key: {cycles} cycles; stated {stated}");
    assert_eq!(board.bench.circuit.key.val().to_u128().to_be_bytes(), key.as_slice());
    let slack = stated / if board.design().clock_hz == QUICK_CLOCK_HZ { 10 } else { 100 };
    assert!((stated - slack..=stated).contains(&cycles), "{cycles} cycles, {stated} stated");
    (stated * 1_000_000).div_ceil(board.design().clock_hz)
}

#[track_caller]
pub(super) fn status(board: &mut VirtualBoard) -> Status {
    Status::parse(&ask(board, Command::Status, &[]).0).unwrap()
}

/// The reset's timer outlasts the first, and only the engine's look at its own program the second.
#[test]
fn block_ram_that_wakes_late_costs_neither_the_lock_nor_the_key() {
    let (design, key, helper) = enrolled();
    for microseconds in [10, 100] {
        let mut board = board(&design, 1, image(&helper, true));
        board.memory_sleep = design.clock_hz * microseconds / 1_000_000;
        assert_eq!(ask(&mut board, Command::Enroll, &[]), (vec![], Verdict::Locked));
        assert_holds(&mut board, &key);
    }
}

#[test]
fn refusals_look_and_last_alike() {
    let (design, _, helper) = enrolled();
    let wrong_tag = Helper::new(design.code.clone(), helper.offset().to_vec(), [0; 16]).unwrap();
    let observe = |chip, helper: &Helper| {
        let mut board = board(&design, chip, image(helper, false));
        (run(&mut board, VirtualBoard::is_idle), board.line.received.clone(), board.leds())
    };
    assert_eq!(observe(1, &helper).2, led::RUNNING | state::STORED | state::KEY);
    let another_chip = observe(2, &helper);
    assert_eq!(another_chip.2, led::RUNNING | state::STORED);
    assert_eq!(observe(1, &wrong_tag), another_chip);
}

/// Runs until the board is idle, with another chip's rings in the first `spoiled` measurements. Returns how many it took.
fn measurements(board: &mut VirtualBoard, spoiled: usize) -> usize {
    let (design, mut count, mut measuring) = (board.design().clone(), 0, false);
    while !board.is_idle() {
        board.tick();
        if !std::mem::replace(&mut measuring, board.bench.circuit.measuring.val()) && measuring {
            count += 1;
            board.silicon = Silicon::for_design(&design, if count <= spoiled { 2 } else { 1 });
        }
    }
    count
}

#[test]
fn every_start_from_the_flash_tries_three_times() {
    let (design, key, helper) = enrolled();
    let board = &mut board(&design, 1, image(&helper, false));
    assert_eq!(measurements(board, 2), 3, "at power-up");
    assert_holds(board, &key);

    let mut outcome = |command, arguments: &[u8], spoiled| {
        send(board, command, arguments);
        (measurements(board, spoiled), only_reply(&board.line.received).1)
    };
    assert_eq!(outcome(Command::Restart, &[], 3), (3, Verdict::Refused));
    assert_eq!(outcome(Command::Restart, &[], 1), (2, Verdict::Done));
    // The trials of an enrolment count every failure.
    assert_eq!(outcome(Command::Reproduce, &helper.to_bytes(), 1), (1, Verdict::Refused));

    board.flash.image.clear();
    board.power_cycle();
    assert_eq!(measurements(board, 0), 1, "without a record there is nothing to try");
}

#[test]
fn the_button_drops_the_key_and_starts_again_at_any_moment() {
    let (design, key, helper) = enrolled();
    let mut board = board(&design, 1, image(&helper, false));
    let press = |board: &mut VirtualBoard| {
        board.button = true;
        (0..6).for_each(|_| board.tick());
        assert_eq!((board.leds(), board.bench.circuit.key.val().to_u128()), (0, 0));
        board.button = false;
    };
    run(&mut board, |board| board.bench.circuit.flash_sck.val());
    press(&mut board);
    run(&mut board, |board| board.bench.circuit.ring_run.val());
    press(&mut board);
    run(&mut board, |board| board.leds() & state::KEY != 0);
    press(&mut board);
    assert_holds(&mut board, &key);
}

#[test]
fn a_damaged_record_gives_no_key_until_it_is_written_again() {
    let (design, key, helper) = enrolled();
    let mut damaged = image(&helper, false);
    damaged[ADDRESS + 40] ^= 1;
    let mut board = board(&design, 1, damaged);
    run(&mut board, |board| {
        assert_eq!(board.leds() & state::KEY, 0);
        board.is_idle()
    });
    assert_eq!(board.leds(), led::RUNNING | state::DAMAGED | state::LOCKED);
    assert_eq!(ask(&mut board, Command::Reproduce, &helper.to_bytes()), (vec![], Verdict::Locked));
    board.flash.image = image(&helper, false);
    assert_eq!(ask(&mut board, Command::Restart, &[]), (vec![], Verdict::Done));
    assert_holds(&mut board, &key);
}

/// A host gives up after a silence, and a simulated cycle is slow.
#[test]
fn a_busy_board_is_never_silent_for_long() {
    let design = quick_design(SMALL, Profile::Device);
    let mut board = board(&design, 1, Vec::new());
    let mut longest = 0;
    for (command, arguments) in [(Command::Enroll, &[][..]), (Command::Challenge, &[0; 64])] {
        run(&mut board, VirtualBoard::is_idle);
        board.line.send(&request(SEQUENCE, command, arguments));
        let mut silence = 0;
        while !board.is_idle() {
            board.tick();
            let heard = board.line.received.pop().is_some();
            silence = if heard || board.leds() & led::BUSY == 0 { 0 } else { silence + 1 };
            longest = longest.max(silence);
        }
    }
    assert_eq!(board.leds(), led::RUNNING | state::KEY);
    assert!(longest < 200, "silent for {longest} cycles");
}

#[test]
fn a_dead_lane_gives_neither_key_nor_helper_data() {
    let design = quick_design(SMALL, Profile::Device);
    let mut board = board(&design, 1, Vec::new());
    board.silicon.inject(Fault::DeadLane(3));
    assert_eq!(ask(&mut board, Command::Enroll, &[]), (vec![0; design.code.bytes() + 32], Verdict::Refused));
    assert_eq!(status(&mut board).cause, Some(Cause::StuckLane));
}

#[test]
fn a_refused_or_blocked_enrolment_leaves_the_board_its_stored_key() {
    let (mut design, key, helper) = enrolled();
    design.services = true;
    let board = &mut board(&design, 1, image(&helper, false));
    board.silicon.inject(Fault::NoJitter);
    let refusal = (vec![0; design.code.bytes() + 32], Verdict::Refused);
    assert_eq!(ask(board, Command::Enroll, &[]), refusal);
    assert_holds(board, &key);
    assert_eq!(status(board).cause, Some(Cause::RepeatingNoise));

    assert_eq!(ask(board, Command::Zeroize, &[]).1, Verdict::Done);
    assert_eq!(status(board).cause, None);
    assert_eq!(ask(board, Command::Enroll, &[]), refusal);
    assert!(!status(board).key_valid, "a key that was wiped stays so");

    assert_eq!(ask(board, Command::Restart, &[]).1, Verdict::Done);
    assert_eq!(ask(board, Command::BlockEnrolment, &[]).1, Verdict::Done);
    assert_eq!(ask(board, Command::Enroll, &[]), (vec![], Verdict::Locked));
    assert_holds(board, &key);
}

#[test]
#[ignore = "needs verilator"]
fn the_verilog_matches_though_the_simulation_skips_still_parts() {
    let mut design = quick_design(SMALL, Profile::Lab);
    design.services = true;
    let response = random_bytes(1, design.code.bytes());
    let (key, helper) = enroll_in_software(&design, &response);
    let mut board = board(&design, 1, image(&helper, false));
    // Simulated rings bypass the ports, so a recording would miss them.
    board.silicon.stick(0..design.layout.rings());
    board.bench = Bench::recording(System::new(&design).unwrap().into());
    assert_eq!(ask(&mut board, Command::ReproduceWith, &[response, helper.to_bytes()].concat()).1, Verdict::Done);
    assert_holds(&mut board, &key);
    for (command, bytes) in [(Command::DeriveSoftware, 32), (Command::DeriveHardware, 32), (Command::BlockAll, 0)] {
        assert_eq!(ask(&mut board, command, &vec![1; bytes]).1, Verdict::Done);
    }
    assert_ne!(board.leds() & led::LAB, 0);
    board.bench.trace().assert_matches(Simulator::Verilator);
}

#[test]
fn every_port_of_the_top_level_has_a_pin_of_its_own() {
    let mut top = Top::new(&Design::new(&SMALL.parse().unwrap(), Decoder::Paper, Profile::Device).unwrap()).unwrap();
    assert!(verilog::generate(&mut top, "pufkey_board").contains("SB_PLL40_CORE #("));
    let pcf = generate_pcf(&top);
    let pins: std::collections::BTreeSet<&str> = pcf.lines().filter_map(|line| line.split(' ').nth(2)).collect();
    assert_eq!(pins.len(), verilog::ports(&top).iter().map(|port| port.width).sum::<usize>(), "{pcf}");
}

#[test]
fn a_device_build_without_room_for_its_rings_is_refused() {
    let code = "gc-rm".parse().unwrap();
    assert!(Design::new(&code, Decoder::Paper, Profile::Device).unwrap_err().to_string().contains("2048"));
    assert!(!Design::new(&code, Decoder::Paper, Profile::Lab).unwrap().identity().has_response());
}
