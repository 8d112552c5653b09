//! A fleet in one file, and the boards that do not belong to it.

use super::devices::{design, virtual_board, Device, StandIn, SMALL};
use super::socket::{socket, Fate, Socket};
use crate::support::{mode, number};
use pufkey_bsp::protocol::Command;
use serde_json::{json, Value};
use std::collections::BTreeSet;
use std::fs;

const PROVISION: &str = "--trials 1 --flash-file flash.bin";

/// Provisions `count` boards at two stations that work at once, verifies each, and tries three impostors.
fn fleet<D: Device + Send>(count: u64, new: impl Fn(u64) -> D) {
    let mut sockets = vec![Socket::new(new(1))];
    for chip in 2..=count {
        sockets.push(Socket::new(new(chip)).sharing(&sockets[0]));
    }
    let provision = |socket: &mut Socket<D>| socket.provision(PROVISION).exits(0).json()["id"].clone();
    let ids: Vec<Value> = std::thread::scope(|scope| {
        let stations = sockets.chunks_mut(count as usize / 2);
        let stations = Vec::from_iter(stations.map(|it| scope.spawn(|| Vec::from_iter(it.iter_mut().map(provision)))));
        stations.into_iter().flat_map(|station| station.join().unwrap()).collect()
    });
    let recorded = BTreeSet::from_iter(sockets[0].lines().iter().map(|line| line["id"].to_string()));
    assert_eq!([recorded.len(), sockets[0].lines().len(), sockets[0].notes().len()], [ids.len(), ids.len(), 0]);
    assert_eq!(mode(&sockets[0].records), 0o600);

    let records = fs::read(&sockets[0].records).unwrap();
    for (socket, id) in sockets.iter_mut().zip(&ids) {
        socket.power_cycle();
        let found = socket.verify().exits(0).json();
        assert!(found["id"] == *id && found["genuine"] == true && found["locked"] == true, "{found}");
        // No programmer is needed for a board that is left alone.
        let again = socket.provision("--programmer openFPGALoader").exits(0).json();
        assert!(again["id"] == *id && again["outcome"] == "unchanged" && socket.enrolments == 1, "{again}");
    }

    let refused = |found: Value, id: &Value| assert_eq!([&found["id"], &found["genuine"]], [id, &json!(false)]);
    let mut clone = Socket::new(new(100)).sharing(&sockets[0]);
    fs::copy(sockets[0].path("flash.bin"), clone.path("flash.bin")).unwrap();
    refused(clone.verify().exits(1).says("copy of another board's").json(), &Value::Null);
    clone.provision(PROVISION).exits(1).says("copy of another board's");
    assert_eq!(clone.enrolments, 0);

    let mut stranger = Socket::new(new(101));
    let id = provision(&mut stranger);
    let own_records = std::mem::replace(&mut stranger.records, sockets[0].records.clone());
    refused(stranger.verify().exits(1).says("unknown").json(), &id);
    stranger.provision(PROVISION).exits(1).says("unknown");
    stranger.records = own_records;
    stranger.assert_provisioned();

    // The clone plays back all that the genuine board said, which includes its id.
    let mut heard = Vec::new();
    let command = sockets[0].board("verify");
    let genuine = sockets[0].watch(command, |request, reply| {
        heard.push((request.to_vec(), reply.to_vec()));
        Fate::Answered
    });
    genuine.exits(0);
    let (mut heard, mut fresh) = (heard.into_iter(), 0);
    let replayed = clone.watch(clone.board("verify"), |request, _| {
        let (old_request, mut reply) = heard.next().unwrap();
        fresh += usize::from(request[2] == Command::Challenge as u8 && request[2..] != old_request[2..]);
        reply[1] = request[1];
        Fate::Forged(reply)
    });
    refused(replayed.exits(1).says("is false").json(), &ids[0]);
    assert!(fresh == 1 && fs::read(&sockets[0].records).unwrap() == records);
}

#[test]
fn twenty_boards_that_answer_as_0_1_0_share_a_file_and_impostors_are_refused() {
    fleet(20, |chip| StandIn::new(SMALL, chip));
}

#[test]
fn the_largest_drift_of_the_trials_is_reported_and_a_thin_margin_is_named() {
    let mut socket = Socket::new(StandIn::new("polar-128", 1));
    let fields = socket.provision(PROVISION).exits(0).json();
    assert!(fields["fingerprint"] == "7f416030e22051b8" && fields["warnings"] == json!([]), "{fields}");
    assert!(number(&socket.verify().exits(0).json()["drift"]) < 0.1);

    socket.device.jitter = 30;
    let mut drifts = Vec::new();
    let found = socket.watch(socket.board("verify --trials 6"), |request, reply| {
        drifts.extend((request[2] == Command::Status as u8).then(|| reply[reply.len() - 2]));
        Fate::Answered
    });
    let largest = f64::from(*drifts.iter().max().unwrap()) / 100.0;
    assert!(drifts.last() < drifts.iter().max(), "the last trial must not be the worst: {drifts:?}");
    assert_eq!(found.exits(0).says("that polar-128 bears").json()["drift"], largest);

    let within =
        |socket: &mut Socket<StandIn>, most: f64| socket.run(socket.board(&format!("verify --max-drift {most}")));
    let last = number(&socket.verify().json()["drift"]);
    within(&mut socket, last).exits(0);
    assert_eq!(within(&mut socket, last - 0.005).exits(1).says("--max-drift").json()["genuine"], true);

    socket.device.jitter = 150;
    socket.verify().exits(0);
    socket.run(socket.board("verify --trials 1")).exits(1).says("drifted too far");
}

#[test]
fn a_blank_board_is_not_genuine_and_an_unplugged_one_is_not_judged() {
    let mut socket = socket(1);
    fs::write(&socket.records, "").unwrap();
    assert_eq!(socket.verify().exits(1).says("no helper data").json()["genuine"], false);
    socket.provision(PROVISION).exits(0);
    socket.run(socket.board("verify --max-drift 0.2")).exits(2).says("no drift gauge");
    let is_fresh = |request: &[u8]| request[3..].starts_with(b"pufkey verify");
    let unplug = |request: &[u8], _: &[u8]| if is_fresh(request) { Fate::Unplugged } else { Fate::Answered };
    assert_eq!(socket.watch(socket.board("verify"), unplug).exits(3).says("connection was lost").stdout, "");
}

mod thorough {
    use super::*;

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH"]
    fn twenty_virtual_boards_share_a_file_and_impostors_are_refused() {
        fleet(20, |chip| virtual_board(design("polar-128"), chip));
    }
}
