//! The key services on the wire.

use super::system::{ask, assert_holds, board, recover_in_software, run, send, status, time_to_key};
use super::{only_reply, random_bytes, ring_design};
use pufkey_bsp::protocol::record::{Contents, ADDRESS};
use pufkey_bsp::protocol::{Command, Verdict};
use pufkey_hdl::model::key::Recovery;
use pufkey_hdl::model::services::{self, Use, SECRET_BYTES};
use pufkey_sim::board::{provisioned, quickened, VirtualBoard};

/// The payload and the verdict of the reply, and the bytes on the private key port.
fn serve(board: &mut VirtualBoard, command: Command, arguments: &[&[u8]]) -> (Vec<u8>, Verdict, Vec<u8>) {
    send(board, command, &arguments.concat());
    let mut private = Vec::new();
    run(board, |board| {
        let (octet, valid) = (board.bench.circuit.private_key.val(), board.bench.circuit.private_key_valid.val());
        assert!(valid || !octet.any());
        private.extend(valid.then(|| octet.to_u8()));
        board.is_idle()
    });
    let (payload, verdict) = only_reply(&board.line.received);
    (payload, verdict, private)
}

#[test]
fn the_services_give_the_values_of_the_model_and_no_frame_holds_a_key_for_hardware() {
    use {Command::*, Verdict::*};
    let design = quickened(ring_design(true));
    let (image, _) = provisioned(&design, 1).unwrap();
    let Contents::Record(record) = Contents::parse(&image[ADDRESS..]) else { panic!("the record is unreadable") };
    let Recovery { key, root, .. } = recover_in_software(&design, 1, record.helper());
    let board = &mut board(&design, 1, image);
    time_to_key(board, &key);
    let (context, secret) = (services::context("disk"), random_bytes(1, SECRET_BYTES).try_into().unwrap());
    let (public, private) =
        (|bytes: &[u8]| (bytes.to_vec(), Done, vec![]), |bytes: &[u8]| (vec![], Done, bytes.to_vec()));
    let [soft, hard] = [Use::Software, Use::Hardware].map(|usage| root.wrap(usage, &context, &secret));

    assert_eq!(serve(board, DeriveSoftware, &[&context]), public(&*root.derive(Use::Software, &context)));
    assert_eq!(serve(board, DeriveHardware, &[&context]), private(&*root.derive(Use::Hardware, &context)));
    assert_eq!(serve(board, WrapSoftware, &[&context, &secret]), public(&soft));
    assert_eq!(serve(board, WrapHardware, &[&context, &secret]), public(&hard));
    assert_eq!(serve(board, UnwrapSoftware, &[&context, &soft]), public(&secret));
    assert_eq!(serve(board, UnwrapHardware, &[&context, &hard]), private(&secret));

    let (zeros, mut changed) = ((vec![0; SECRET_BYTES], Refused, vec![]), hard);
    changed[47] ^= 1;
    assert_eq!(serve(board, UnwrapSoftware, &[&context, &hard]), zeros, "another use");
    assert_eq!(serve(board, UnwrapSoftware, &[&services::context("Disk"), &soft]), zeros, "another context");
    assert_eq!(serve(board, UnwrapHardware, &[&context, &changed]), (vec![], Refused, vec![]));
    assert_holds(board, &key);

    assert_eq!(serve(board, Zeroize, &[]), public(&[]));
    assert_eq!(serve(board, DeriveSoftware, &[&context]), zeros, "no key");
    assert_eq!(serve(board, DeriveHardware, &[&context]), (vec![], Refused, vec![]));

    assert_eq!(serve(board, BlockAll, &[]), public(&[]));
    assert_eq!(ask(board, Restart, &[]).1, Locked);
    assert_eq!(serve(board, DeriveSoftware, &[&context]), (vec![], Locked, vec![]));
    let status = status(board);
    assert!(status.blocked && !status.key_valid && !status.self_test_failed);
}
