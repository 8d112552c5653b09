//! The commands of `docs/guides/fleet.md`, on a virtual board that runs whichever bitstream its flash holds.

use super::devices::{virtual_board, Device};
use super::socket::{Socket, PORT};
use crate::flash::bitstream_of;
use crate::support::{mode, write, Run};
use pufkey_bsp::board::Design;
use pufkey_bsp::description::Description;
use pufkey_bsp::label::Label;
use pufkey_bsp::protocol::record::{Contents, ADDRESS, ERASED, SPACE};
use pufkey_bsp::protocol::Profile;
use pufkey_model::{Construction, Decoder, Extraction};
use pufkey_sim::board::VirtualBoard;
use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

const GUIDE: &str = include_str!("../../../docs/guides/fleet.md");
const SECRET: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f\n";
const CHIP: u64 = 7;

fn design(board: &str, code: &Construction, set: usize) -> Design {
    let (board, extraction) = (Description::named(board).unwrap(), Extraction::Dither(code.fixed_step().unwrap()));
    let mut design = Design::with_ring_set(&board, code, Decoder::Gmd, Profile::Device, extraction, set).unwrap();
    design.services = true;
    design
}

/// One chip, with the circuit that the bitstream's label names.
#[derive(Default)]
struct Chip(Option<VirtualBoard>);

impl Device for Chip {
    fn start(&mut self, image: Vec<u8>) {
        let Label { board, code, ring_set, .. } = Label::find(&image[..4096]).expect("the flash holds a bitstream");
        self.0.insert(virtual_board(design(&board, &code, ring_set), CHIP)).flash.image = image;
    }

    fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        self.0.as_mut().unwrap().answer(request)
    }
}

/// The blocks of commands under a heading.
fn blocks(heading: &str) -> Vec<Vec<&'static str>> {
    let section = GUIDE.split("\n## ").find(|section| section.starts_with(heading)).expect(heading);
    section.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap().lines().collect()).collect()
}

/// Someone who types the guide's commands.
struct Reader {
    socket: Socket<Chip>,
    old_id: String,
    typed: usize,
}

impl Reader {
    /// One who has provisioned a board, wrapped a key, and given the board its second bitstream.
    fn in_the_field() -> Self {
        let mut reader = Self { socket: Socket::new(Chip::default()), old_id: String::new(), typed: 0 };
        fs::write(reader.socket.path("secret.hex"), SECRET).unwrap();
        symlink(env!("CARGO_BIN_EXE_pufkey"), reader.socket.path("pufkey")).unwrap();
        for heading in ["Before the factory", "In the factory", "In the field", "Ship a new bitstream"] {
            blocks(heading).iter().for_each(|block| reader.follow(block));
        }
        reader.old_id = reader.socket.lines()[0]["id"].as_str().unwrap().into();
        reader
    }

    fn follow(&mut self, lines: &[&str]) {
        for line in lines {
            self.typed += 1;
            match line.strip_prefix("pufkey synth ") {
                Some(options) => self.synthesize(options),
                None => _ = self.shell(line).exits(0),
            }
        }
    }

    /// Writes a file with the label that `synth` would give it.
    fn synthesize(&self, options: &str) {
        let value = |name| options.split(' ').skip_while(|word| *word != name).nth(1);
        let (code, set) = (value("--code").unwrap().parse().unwrap(), value("--ring-set").unwrap_or("0"));
        assert!(options.contains("--services"));
        let folder = self.socket.path(value("--out").unwrap());
        fs::create_dir_all(&folder).unwrap();
        let design = design(value("--board").unwrap(), &code, set.parse().unwrap());
        write(folder, "pufkey_board.bin", bitstream_of(&design));
    }

    fn shell(&mut self, line: &str) -> Run {
        // Each trial takes the virtual board a good part of a second.
        let line = line.replace("--port /dev/ttyUSB1", PORT).replace("--trials 20", "--trials 2");
        let mut shell = Command::new("/bin/sh");
        // The stand-in for iceprog comes first, so `flash` looks no further.
        shell.args(["-c", &format!("PATH=$PATH:/usr/bin:/bin; {line}")]).env("OLD_ID", &self.old_id);
        self.socket.run(shell)
    }

    fn unwrap(&mut self, file: &str) -> Run {
        self.shell(&format!("pufkey board unwrap {PORT} --context disk --wrapped $(cat {file})"))
    }
}

#[test]
fn a_wrapped_key_moves_from_ring_set_0_to_ring_set_1_by_the_guide() {
    let mut reader = Reader::in_the_field();
    let [unwrap, change, wrap, back] = &blocks("Move to new rings")[..] else { panic!("the guide has changed") };
    let derive = format!("pufkey board derive {PORT} --context log");
    let derived = reader.shell(&derive).exits(0).stdout;
    reader.follow(unwrap);
    assert_eq!(mode(reader.socket.path("disk.key")), 0o600);
    reader.follow(change);
    reader.shell("pufkey flash v2/pufkey_board.bin").exits(2).says("in ring set 0").says("in ring set 1");
    reader.follow(wrap);

    assert_eq!(reader.unwrap("disk.wrapped.new").exits(0).stdout, SECRET);
    reader.unwrap("disk.wrapped").exits(1);
    assert!(reader.shell(&derive).exits(0).stdout != derived && !reader.socket.path("disk.key").exists());
    let [old, new] = &reader.socket.lines()[..] else { panic!("the board has two records") };
    assert!(old["ring_set"] == 0 && new["ring_set"] == 1 && old["id"] != new["id"]);
    assert_eq!(reader.shell("pufkey flash --json").exits(0).json()["ring_set"], 1);

    reader.follow(back);
    assert_eq!(reader.unwrap("disk.wrapped").exits(0).stdout, SECRET);
    let retire = &blocks("Retire a key")[0];
    reader.follow(&retire[..1]);
    reader.socket.verify().exits(1).says("unknown");
    reader.follow(&retire[1..]);
    assert_eq!((reader.socket.contents(), reader.socket.enrolments), (Contents::Blank, 2));
    let commands = GUIDE.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap().lines().count());
    assert_eq!(reader.typed, commands.sum::<usize>(), "every command of the guide is run");
}

#[test]
fn a_record_and_a_label_of_ring_set_1_keep_their_meaning_for_ever() {
    let golden = fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/ring-set-1.txt")).unwrap();
    let [line, id, area] = Vec::from_iter(golden.lines().filter(|line| !line.starts_with('#')))[..] else { panic!() };
    let (label, mut area) = (Label::parse(line).unwrap(), hex::decode(area).unwrap());
    let design = design(&label.board, &label.code, 1);
    assert_eq!((Label::of(&design).to_string().as_str(), label.ring_set), (line, 1));
    assert_eq!(
        Label::of(&self::design(&label.board, &label.code, 0)).to_string(),
        "pufkey board=alchitry-cu flash=standard code=polar-128 step=0.93 profile=device rings=7f416030e22051b8"
    );

    area.resize(SPACE, ERASED);
    let Contents::Record(record) = Contents::parse(&area) else { panic!("the record is unreadable") };
    assert!(record.ring_set() == Some(1) && record.to_area() == area);
    let mut image = bitstream_of(&design);
    image.resize(ADDRESS, ERASED);
    let mut socket = Socket::new(Chip::default());
    fs::write(socket.path("flash.bin"), [image, area].concat()).unwrap();
    assert_eq!(socket.run(socket.pufkey(&format!("board status --json {PORT}"))).exits(0).json()["id"], id);
}

mod thorough {
    use super::*;

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH"]
    fn after_any_step_of_the_move_the_guide_leads_back_to_the_old_key() {
        let mut blocks = blocks("Move to new rings");
        let (back, steps) = (blocks.pop().unwrap(), blocks.concat());
        for done in 1..=steps.len() {
            let mut reader = Reader::in_the_field();
            reader.follow(&steps[..done]);
            reader.follow(&back);
            assert_eq!(reader.unwrap("disk.wrapped").exits(0).stdout, SECRET, "after {}", steps[done - 1]);
        }
    }
}
