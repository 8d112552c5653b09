//! A station's socket: a pseudo-terminal and a programmer, between a command and a device. A test sees each request.

use super::devices::{Device, StandIn, ENROLMENTS, SMALL};
use crate::support::{command, Run};
use pufkey_bsp::host::programmer::read_image;
use pufkey_bsp::protocol::frame::Deframer;
use pufkey_bsp::protocol::record::{Contents, ADDRESS, SPACE};
use serde_json::Value;
use serialport::{SerialPort, TTYPort};
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use tempfile::{tempdir, TempDir};

/// The options of every command. The device is silent while it works.
pub(super) const PORT: &str = "--port port --timeout 240";

/// What becomes of a request that the device has served.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fate {
    Answered,
    /// The command gets this body in a frame instead.
    Forged(Vec<u8>),
    Killed,
    Unplugged,
}

/// A folder with the link `port`, the programmer `iceprog`, and its flash `flash.bin`.
pub(super) struct Socket<D> {
    pub device: D,
    /// How often the device was asked to enrol.
    pub enrolments: usize,
    /// The records file.
    pub records: PathBuf,
    folder: TempDir,
    /// What the device last started from: its record's place, and the programmer's calls until then.
    started: Option<(Vec<u8>, usize)>,
}

/// A socket with a stand-in for that chip.
pub(super) fn socket(chip: u64) -> Socket<StandIn> {
    Socket::new(StandIn::new(SMALL, chip))
}

/// The two ends of a pseudo-terminal. They are copies, which the command does not inherit, so that it sees them close.
fn terminal() -> (TTYPort, TTYPort) {
    let (board_end, host_end) = TTYPort::pair().unwrap();
    (board_end.try_clone_native().unwrap(), host_end.try_clone_native().unwrap())
}

impl<D: Device> Socket<D> {
    pub(super) fn new(device: D) -> Self {
        let folder = tempdir().unwrap();
        let mock = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/mock-programmer.sh");
        symlink(mock, folder.path().join("iceprog")).unwrap();
        Self { device, enrolments: 0, records: folder.path().join("records.jsonl"), folder, started: None }
    }

    pub(super) fn sharing<T>(self, other: &Socket<T>) -> Self {
        Self { records: other.records.clone(), ..self }
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(super) fn power_cycle(&mut self) {
        self.started = None;
    }

    pub(super) fn contents(&self) -> Contents {
        Contents::parse(&read_image(&self.path("flash.bin")).unwrap()[ADDRESS..][..SPACE])
    }

    pub(super) fn lines(&self) -> Vec<Value> {
        fs::read_to_string(&self.records).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub(super) fn notes(&self) -> Vec<PathBuf> {
        let names = fs::read_dir(self.records.with_added_extension("pending")).into_iter().flatten();
        names.map(|name| name.unwrap().path()).collect()
    }

    pub(super) fn pufkey(&self, words: &str) -> Command {
        let mut pufkey = command(self.folder.path());
        pufkey.args(words.split_whitespace());
        pufkey
    }

    /// `board` with `words`, the port and the records.
    pub(super) fn board(&self, words: &str) -> Command {
        let mut board = self.pufkey(&format!("board {words} {PORT} --json --records"));
        board.arg(&self.records);
        board
    }

    pub(super) fn provision(&mut self, options: &str) -> Run {
        self.run(self.board(&format!("provision {options}")))
    }

    pub(super) fn verify(&mut self) -> Run {
        self.run(self.board("verify"))
    }

    pub(super) fn run(&mut self, command: Command) -> Run {
        self.watch(command, |_, _| Fate::Answered)
    }

    /// Runs `command`, and asks `fate` about the body of each request and of its reply.
    pub(super) fn watch(&mut self, mut command: Command, mut fate: impl FnMut(&[u8], &[u8]) -> Fate) -> Run {
        let (mut board_end, host_end) = terminal();
        board_end.set_timeout(Duration::from_millis(5)).unwrap();
        let _ = fs::remove_file(self.path("port"));
        symlink(host_end.name().unwrap(), self.path("port")).unwrap();
        // Nothing else is on the `PATH`, so no test can reach a real board.
        command.envs(["PATH", "MOCK", "TMPDIR"].map(|name| (name, self.folder.path()))).env("FAULT", "");
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| File::create(self.path(name)).unwrap());
        let mut child = command.current_dir(self.folder.path()).stdout(stdout).stderr(stderr).spawn().unwrap();

        let (mut deframer, mut bytes) = (Deframer::default(), [0; 4096]);
        'plugged: while child.try_wait().unwrap().is_none() {
            let count = board_end.read(&mut bytes).unwrap_or(0);
            for request in bytes[..count].iter().filter_map(|&byte| deframer.push(byte)) {
                let reply = self.serve(&request);
                let mut listener = Deframer::default();
                let body = reply.iter().find_map(|&byte| listener.push(byte)).expect("the device replies");
                match fate(&request, &body) {
                    Fate::Answered => board_end.write_all(&reply).unwrap(),
                    Fate::Forged(body) => board_end.write_all(&pufkey_bsp::protocol::frame::encode(&body)).unwrap(),
                    Fate::Killed => child.kill().unwrap(),
                    Fate::Unplugged => break 'plugged,
                }
            }
        }
        drop((board_end, host_end));
        let status = child.wait().unwrap().code().unwrap_or(-1);
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| fs::read_to_string(self.path(name)).unwrap());
        Run { status, stdout, stderr }
    }

    /// The device restarts after each use of the programmer, as a real one does.
    fn serve(&mut self, request: &[u8]) -> Vec<u8> {
        let image = read_image(&self.path("flash.bin")).unwrap();
        let now = (image[ADDRESS..][..SPACE].to_vec(), fs::read(self.path("calls")).map_or(0, |calls| calls.len()));
        if self.started.replace(now.clone()) != Some(now) {
            self.device.start(image);
        }
        self.enrolments += usize::from(ENROLMENTS.contains(&request[2]));
        self.device.answer(request)
    }

    /// Asserts that the board is locked to the helper data of one record, and has that key at power-up.
    #[track_caller]
    pub(super) fn assert_provisioned(&mut self) {
        self.power_cycle();
        let found = self.verify().exits(0).json();
        let lines: Vec<Value> = self.lines().into_iter().filter(|line| line["id"] == found["id"]).collect();
        let (Contents::Record(record), [line]) = (self.contents(), &lines[..]) else { panic!("{lines:?}") };
        assert_eq!(line["helper"], serde_json::from_str::<Value>(&record.helper().to_json()).unwrap());
        assert!(record.locked() && found["genuine"] == true, "{found}");
    }
}
