//! Runs of `provision` that are killed, unplugged or out of room, and the runs that finish them.

use super::devices::{design, virtual_board, Device, StandIn, ENROLMENTS, SMALL};
use super::socket::{socket, Fate, Socket};
use crate::support::{mode, script};
use pufkey_bsp::protocol::record::{Contents, ADDRESS, ERASED, SPACE};
use std::fs;
use std::process::Command;

const QUICK: &str = "provision --trials 2 --flash-file flash.bin";

/// Ends a run at each of its requests in turn, on a new board each time, and finishes it with a second run.
fn cut_at_every_request<D: Device>(mut new: impl FnMut() -> D, cut: Fate, power_cycle: bool) {
    for last in 0.. {
        let (mut socket, mut requests) = (Socket::new(new()), 0);
        let (mut key, mut answer_lost) = (None, false);
        let first = socket.watch(socket.board(QUICK), |request, reply| {
            requests += 1;
            if ENROLMENTS.contains(&request[2]) {
                (key, answer_lost) = (Some(hex::encode(&reply[reply.len() - 17..][..16])), requests > last);
            }
            if requests > last {
                cut.clone()
            } else {
                Fate::Answered
            }
        });
        if requests <= last {
            return assert!(first.status == 0 && last > 10, "{last} requests: {}", first.stderr);
        }
        match cut {
            Fate::Killed => first.exits(-1),
            _ => first.exits(3).says("port: the connection was lost"),
        };
        if power_cycle {
            socket.power_cycle();
        }

        let second = socket.run(socket.board(QUICK)).exits(0);
        socket.assert_provisioned();
        assert_eq!((socket.lines().len(), socket.notes().len()), (1, 0), "request {last}");
        // Only an enrolment whose answer never arrived is repeated, and the user is told.
        assert_eq!(socket.enrolments, 1 + usize::from(answer_lost), "request {last}");
        assert_eq!(second.stderr.contains("enrolled anew"), answer_lost, "request {last}");
        if let Some(key) = key.filter(|_| !answer_lost) {
            assert_eq!([&socket.lines()[0]["key"], &second.json()["outcome"]], [&key, "resumed"], "request {last}");
        }
    }
}

#[test]
fn a_run_that_is_killed_at_any_request_is_finished_by_the_next() {
    cut_at_every_request(|| StandIn::new(SMALL, 1), Fate::Killed, false);
}

#[test]
fn a_board_that_is_unplugged_at_any_request_is_finished_by_the_next_run() {
    cut_at_every_request(|| StandIn::new(SMALL, 1), Fate::Unplugged, true);
}

#[test]
fn a_run_that_is_killed_at_any_use_of_the_programmer_is_finished_by_the_next() {
    for last in 1.. {
        let mut socket = socket(1);
        let (programmer, mock) = (socket.path("iceprog"), socket.path("mock/iceprog"));
        fs::create_dir(socket.path("mock")).unwrap();
        fs::rename(&programmer, &mock).unwrap();
        let count = format!("[ \"$(wc -l <\"$MOCK/calls\")\" != {last} ] || kill -9 $PPID");
        script(socket.path(""), "iceprog", &format!("PATH=/usr/bin:/bin\n\"$MOCK/mock/iceprog\" \"$@\"\n{count}"));
        if socket.provision("").status == 0 {
            return assert!(last > 4, "{last}");
        }
        socket.provision("").exits(0);
        socket.assert_provisioned();
        assert_eq!((socket.enrolments, socket.lines().len(), socket.notes().len()), (1, 1, 0), "use {last}");
    }
}

/// A socket whose run was killed after it had stored the record.
fn stored_and_unfinished() -> Socket<StandIn> {
    let mut socket = socket(1);
    let flash = socket.path("flash.bin");
    socket.watch(socket.board(QUICK), |_, _| if flash.exists() { Fate::Killed } else { Fate::Answered }).exits(-1);
    socket
}

#[test]
fn half_a_record_in_the_flash_is_written_again_and_on_its_own_chip_only() {
    for written in [0, 3, 40, 300, 540] {
        let mut socket = stored_and_unfinished();
        let (whole, mut image) = (fs::read(socket.path("flash.bin")).unwrap(), Vec::new());
        image.clone_from(&whole);
        image[ADDRESS + written..ADDRESS + SPACE].fill(ERASED);
        fs::write(socket.path("flash.bin"), &image).unwrap();
        if written == 40 {
            let mut other = self::socket(2).sharing(&socket);
            fs::write(other.path("flash.bin"), &image).unwrap();
            other.run(other.board(QUICK)).exits(1).says("another chip's");
            assert_eq!(other.enrolments, 0);
        }
        socket.run(socket.board(QUICK)).exits(0);
        assert!(socket.enrolments == 1 && fs::read(socket.path("flash.bin")).unwrap() == whole, "{written} bytes");
    }
}

#[test]
fn half_a_line_in_the_records_is_replaced_by_whichever_station_comes_next() {
    for zeros in [0, 100] {
        let mut first = stored_and_unfinished();
        let whole = fs::read(&first.records).unwrap();
        fs::write(&first.records, [&whole[..90], &vec![0; zeros]].concat()).unwrap();
        fs::remove_file(first.path("flash.bin")).unwrap();
        let mut second = socket(2).sharing(&first);
        for socket in [&mut second, &mut first] {
            socket.run(socket.board(QUICK)).exits(0);
            socket.assert_provisioned();
            assert_eq!(socket.enrolments, 1);
        }
        assert!(first.lines().len() == 2 && fs::read(&first.records).unwrap().ends_with(&whole));
    }
}

#[test]
fn a_full_disk_stops_a_run_before_the_board_depends_on_anything() {
    // A limit on the size of files stands in for the disk. Its unit is 512 bytes.
    let limited = |socket: &mut Socket<StandIn>, blocks: usize| {
        let (pufkey, mut shell) = (socket.board(QUICK), Command::new("/bin/sh"));
        shell.args(["-c", &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""), "sh"]);
        shell.arg(pufkey.get_program()).args(pufkey.get_args());
        socket.run(shell)
    };
    let mut socket = socket(1);
    limited(&mut socket, 1).exits(2).says("records.jsonl.pending").says("free some space");
    assert_eq!((socket.enrolments, socket.notes().len()), (0, 0));

    // There is room for the note, and for a part of the line.
    let before = "\n".repeat(4000);
    fs::write(&socket.records, &before).unwrap();
    limited(&mut socket, 8).exits(2).says("records.jsonl: cannot write it").says("free some space");
    assert!(fs::read_to_string(&socket.records).unwrap() == before && socket.contents() == Contents::Blank);
    let note = socket.notes().remove(0);
    assert_eq!([&*socket.records, &note, note.parent().unwrap()].map(mode), [0o600, 0o600, 0o700]);

    fs::write(&socket.records, "").unwrap();
    limited(&mut socket, 8).exits(2).says("flash.bin");
    socket.power_cycle();
    socket.run(socket.board(QUICK)).exits(0);
    socket.assert_provisioned();
    assert_eq!((socket.enrolments, socket.lines().len()), (1, 1));
}

mod thorough {
    use super::*;

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH"]
    fn a_run_on_the_virtual_board_that_is_killed_at_any_request_is_finished_by_the_next() {
        for power_cycle in [false, true] {
            cut_at_every_request(|| virtual_board(design(SMALL), 1), Fate::Killed, power_cycle);
        }
    }
}
