//! What a line says beside its key: whether the services are off, and that the helper data is that key's.

use super::devices::{StandIn, SMALL};
use super::socket::{Fate, Socket, PORT};
use pufkey_bsp::protocol::record::Contents;
use serde_json::Value;
use std::fs;

const QUICK: &str = "--trials 1 --flash-file flash.bin";

fn provisioned(code: &str, options: &str) -> Socket<StandIn> {
    let mut socket = Socket::new(StandIn::new(code, 1).with_services());
    socket.provision(&format!("{QUICK} {options}")).exits(0);
    socket
}

impl Socket<StandIn> {
    fn erase(&mut self) {
        fs::remove_file(self.path("flash.bin")).unwrap();
    }

    fn restore(&self) -> String {
        format!("{QUICK} --id {}", self.lines()[0]["id"].as_str().unwrap())
    }

    fn has_services(&self) -> bool {
        let Contents::Record(record) = self.contents() else { panic!("the flash has no record") };
        record.services()
    }

    fn edit(&self, change: impl FnOnce(&mut Vec<Value>)) {
        let mut lines = self.lines();
        change(&mut lines);
        fs::write(&self.records, String::from_iter(lines.iter().map(|line| format!("{line}\n")))).unwrap();
    }

    /// Makes the lines those of 0.2.0.
    fn age(&self) {
        let strip = |line: &mut Value| {
            line.as_object_mut().unwrap().retain(|name, _| name != "helper_check" && name != "uart_services");
        };
        self.edit(|lines| lines.iter_mut().for_each(strip));
    }

    fn change_a_digit(&self, field: &str) {
        self.edit(|lines| {
            let digits = lines[0]["helper"][field].as_str().unwrap();
            lines[0]["helper"][field] = format!("{}{}", u8::from(digits.starts_with('0')), &digits[1..]).into();
        });
    }
}

#[test]
fn the_services_go_off_on_a_provisioned_board_and_stay_off() {
    let mut socket = provisioned("polar-128", "");
    let shut = format!("{QUICK} --no-services");
    assert!(socket.has_services() && socket.provision(&shut).exits(0).json()["services"] == false);
    assert!(!socket.has_services() && socket.provision(&shut).exits(0).json()["outcome"] == "unchanged");
    for options in [socket.restore(), QUICK.into()] {
        socket.erase();
        socket.provision(&options).exits(0);
        assert!(!socket.has_services());
    }
    socket.run(socket.pufkey("flash --save-helper helper.json")).exits(0);
    socket.run(socket.pufkey("flash --helper helper.json --lock --force")).exits(0);
    socket.verify().exits(0).says("the key services are on");
    socket.provision(QUICK).exits(0);
    assert_eq!(
        (socket.has_services(), socket.enrolments, socket.lines().len(), socket.notes().len()),
        (false, 1, 2, 0)
    );
}

#[test]
fn a_run_that_is_cut_off_keeps_the_choice_of_no_services() {
    let mut socket = Socket::new(StandIn::new("polar-128", 1).with_services());
    let mut has_enrolled = false;
    let cut = |request: &[u8], _: &[u8]| match std::mem::replace(&mut has_enrolled, request[2] == 0x08) {
        true => Fate::Killed,
        false => Fate::Answered,
    };
    socket.watch(socket.board(&format!("provision {QUICK} --no-services")), cut).exits(-1);
    socket.provision(QUICK).exits(0);
    assert!(!socket.has_services() && socket.enrolments == 1);
}

#[test]
fn a_line_of_the_first_release_learns_the_choice_from_its_board_or_says_that_it_guessed() {
    for has_met_again in [true, false] {
        let mut socket = provisioned("polar-128", "--no-services");
        socket.age();
        if has_met_again {
            assert_eq!(socket.provision("--programmer openFPGALoader").exits(0).json()["outcome"], "unchanged");
        }
        socket.erase();
        let warned = socket.provision(&socket.restore()).exits(0).stderr.contains("--no-services");
        assert_eq!([warned, socket.has_services()], [!has_met_again; 2]);
    }
}

#[test]
fn one_changed_digit_of_helper_data_is_named_and_leads_to_no_second_key() {
    let polar = ["syndrome", "tag", "dither", "fingerprint"].map(|field| ("polar-128", field));
    for (code, field) in polar.into_iter().chain([(SMALL, "offset")]) {
        let mut socket = provisioned(code, "");
        socket.change_a_digit(field);
        socket.verify().exits(2).says("line 1").says("`helper_check`");
        let flash = fs::read(socket.path("flash.bin")).unwrap();
        socket.erase();
        socket.provision(QUICK).exits(2).says("`helper_check`");
        assert_eq!(socket.enrolments, 1);

        // Without a check, only the rings can tell. Another chip is enrolled as ever.
        socket.age();
        socket.provision(QUICK).exits(1).says("enrolled before");
        assert_eq!((socket.contents(), socket.lines().len(), socket.notes().len()), (Contents::Blank, 1, 0), "{field}");
        socket.run(socket.pufkey(&format!("board challenge hello {PORT}"))).exits(1);
        Socket::new(StandIn::new(code, 2)).sharing(&socket).provision(QUICK).exits(0);

        fs::write(socket.path("flash.bin"), flash).unwrap();
        assert_eq!(socket.verify().exits(0).json()["helper_checked"], false);
        socket.provision(&socket.restore()).exits(2).says("line 1: its `helper` is not what the flash holds");
    }
}

#[test]
fn a_sound_line_of_the_first_release_gets_its_check_from_its_board() {
    let mut socket = provisioned("polar-128", "");
    let checked = socket.lines().remove(0);
    socket.age();
    socket.provision(&socket.restore()).exits(0);
    assert!(socket.lines()[1..] == [checked] && socket.verify().exits(0).json()["helper_checked"] == true);
}

#[test]
fn another_boards_helper_data_in_a_line_is_noticed() {
    for (code, is_old, is_swapped, status, words) in [
        ("polar-128", false, false, 2, "`helper`"),
        ("polar-128", false, true, 2, "`helper_check`"),
        ("polar-128", true, false, 2, "line 2: its `helper` is also that of line 1"),
        ("polar-128", true, true, 1, "enrolled before"),
        ("polar-256", true, true, 2, "not the helper data of its `key`"),
    ] {
        let mut first = provisioned(code, "");
        Socket::new(StandIn::new(code, 2)).sharing(&first).provision(QUICK).exits(0);
        if is_old {
            first.age();
        }
        first.edit(|lines| {
            let own = lines[0]["helper"].clone();
            lines[0]["helper"] = lines[1]["helper"].clone();
            lines[1]["helper"] = if is_swapped { own } else { lines[1]["helper"].clone() };
        });
        assert_eq!(first.verify().stderr.contains("`helper`"), status == 2);
        first.erase();
        first.provision(QUICK).exits(status).says(words);
        assert_eq!((first.enrolments, first.contents()), (1, Contents::Blank));
    }
}
