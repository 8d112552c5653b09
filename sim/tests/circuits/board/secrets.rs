//! Two chips get the same requests. Whatever then differs between their boards depends on a secret.

use super::system::{ask, board, recover_in_software, run, send};
use super::{only_reply, quick_design, random_bytes, ring_design, SEQUENCE};
use crate::state::State;
use pufkey_bsp::protocol::{request, Command, Profile, Verdict, REPLY, VERSION};
use pufkey_hdl::model::services::Use;
use pufkey_hdl::model::Helper;
use pufkey_sim::board::{quickened, VirtualBoard};

/// The signals and memories that differ once both boards are at rest, and their free-running timers in step.
fn differences(boards: &mut [VirtualBoard; 2]) -> Vec<String> {
    for board in boards.iter_mut() {
        run(board, |board| board.is_idle() && board.bench.circuit.core.command.ready.val());
    }
    // The engine overwrites its buffer in four cycles a byte.
    let end = boards[0].bench.cycles().max(boards[1].bench.cycles()) + 2200;
    let [first, second] = boards.each_mut().map(|board| {
        run(board, |board| board.bench.cycles() == end);
        State::of(&*board.bench.circuit)
    });
    first.differences(&second).into_iter().map(String::from).collect()
}

/// The key core's own tests show that it holds only the key and the root.
#[track_caller]
fn assert_only_the_core_and_the_key_port_differ(boards: &mut [VirtualBoard; 2]) {
    let outside: Vec<String> = differences(boards).into_iter().filter(|path| !path.starts_with("top.core.")).collect();
    assert_eq!(outside, ["top.key"]);
}

#[test]
fn no_memory_or_register_keeps_a_secret_after_success_refusal_or_reset() {
    let (design, context, none) = (quickened(ring_design(true)), [7; 32], [""; 0]);
    let boards = &mut [1, 2].map(|chip| board(&design, chip, Vec::new()));
    assert_eq!(differences(boards), none, "after a refusal");

    let mut recoveries = Vec::new();
    for (chip, board) in (1..).zip(boards.iter_mut()) {
        let (payload, _) = ask(board, Command::EnrollDithered, &[]);
        let (helper, key) = payload.split_at(design.extraction.helper_bytes(&design.code));
        let helper = Helper::from_circuit(design.code.clone(), design.extraction, helper).unwrap();
        let recovery = recover_in_software(&design, chip, &helper);
        assert_eq!(recovery.key.as_slice(), key);
        recoveries.push(recovery);
    }
    assert_only_the_core_and_the_key_port_differ(boards);

    // Each host sends a key of its own, which passes through the UART, the checksum and the buffer.
    let wrap = |seed| [&context[..], &random_bytes(seed, 32)].concat();
    for ((seed, board), recovery) in (1..).zip(boards.iter_mut()).zip(&recoveries) {
        let (blob, verdict) = ask(board, Command::WrapHardware, &wrap(seed));
        assert_eq!(verdict, Verdict::Done);
        assert!(recovery.root.unwrap(Use::Hardware, &context, &blob.try_into().unwrap()).is_some());
    }
    assert_only_the_core_and_the_key_port_differ(boards);

    // The button goes down with the host's key in the buffer, and the reply half sent.
    for (seed, board) in (3..).zip(boards.iter_mut()) {
        board.line.send(&request(SEQUENCE, Command::WrapSoftware, &wrap(seed)));
        run(board, |board| board.bench.circuit.core.data_out.valid.val());
        (0..1000).for_each(|_| board.tick());
        assert!(!board.is_idle());
        board.button = true;
        (0..6).for_each(|_| board.tick());
        board.button = false;
    }
    assert_eq!(differences(boards), none, "after a reset");
}

#[test]
fn a_key_that_came_to_be_wrapped_has_left_the_buffer_when_the_reply_starts() {
    let mut design = quick_design("gc-r16-16-15-11", Profile::Device);
    design.services = true;
    let (board, secret) = (&mut board(&design, 1, Vec::new()), [0xA5; 32]);
    let holds_a_byte = |board: &VirtualBoard| board.bench.circuit.engine.buffer()[35..][..32].contains(&secret[0]);
    for (before, verdict) in [(Command::Enroll, Verdict::Done), (Command::BlockAll, Verdict::Locked)] {
        assert_eq!(ask(board, before, &[]).1, Verdict::Done);
        send(board, Command::WrapSoftware, &[[0; 32], secret].concat());
        run(board, holds_a_byte);
        run(board, |board| board.line.received.contains(&(REPLY | VERSION)));
        assert!(!holds_a_byte(board), "{verdict:?}");
        run(board, VirtualBoard::is_idle);
        assert_eq!(only_reply(&board.line.received).1, verdict);
    }
}
