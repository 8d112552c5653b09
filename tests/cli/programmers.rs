//! `flash` with the real iceprog and openFPGALoader, against the boards that `tests/ftdi` stands in for.
#![cfg(target_os = "linux")]

use crate::flash::{bitstream, helper, labelled};
use crate::support::{command, Run};
use pufkey_bsp::protocol::record::{Record, ADDRESS};
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};
use tempfile::{tempdir, TempDir};

const ICEPROG: &str = "iceprog";
pub(crate) const OPEN_LOADER: &str = "openFPGALoader";
pub(crate) const BOTH: [&str; 2] = [ICEPROG, OPEN_LOADER];
pub(crate) const WINBOND: &str = "W25Q32";
const SST26: &str = "SST26VF032B";

/// A folder with two bitstreams, two helper files, and the boards `FT1`, `FT2` and so on.
pub(crate) struct Desk(TempDir);

impl Desk {
    pub(crate) fn new(programmers: &[&str], flashes: &[&str]) -> Self {
        let desk = Self(tempdir().unwrap());
        let mut compiler = Command::new("cc");
        compiler.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ftdi"));
        compiler
            .args(["-shared", "-fPIC", "-Wall", "ftdi.c", "chip.c", "fpga.c", "-ldl", "-o"])
            .arg(desk.path("ftdi.so"));
        Run::of(&mut compiler).exits(0);
        for name in programmers {
            let path = env::var_os("PATH").unwrap();
            let program = env::split_paths(&path).map(|folder| folder.join(name)).find(|file| file.exists()).unwrap();
            let links_libftdi = fs::read(&program).unwrap().windows(7).any(|word| word == b"libftdi");
            assert!(links_libftdi, "{} might pass the stand-in by, and reach a real board", program.display());
            std::os::unix::fs::symlink(program, desk.path(name)).unwrap();
        }
        for (number, part) in (1..).zip(flashes) {
            fs::create_dir_all(desk.file(number, "")).unwrap();
            // Above 9, so that a loader that reads them as hex finds no board.
            let (address, serial) = ((5 + 6 * number).to_string(), format!("FT{number}"));
            let own = [("part", *part), ("devnum", &address), ("serial", &serial)];
            let chip = [("idVendor", "0403"), ("idProduct", "6010"), ("bcdDevice", "0700"), ("version", "2.00")];
            let rest = [("busnum", "1"), ("bDeviceClass", "00"), ("bDeviceSubClass", "00"), ("bDeviceProtocol", "00")];
            for (name, value) in own.into_iter().chain(chip).chain(rest) {
                fs::write(desk.file(number, name), format!("{value}\n")).unwrap();
            }
        }
        for number in [1, 2] {
            fs::write(desk.path(&format!("{number}.bin")), bitstream(number)).unwrap();
            fs::write(desk.path(&format!("{number}.json")), helper(number).to_json()).unwrap();
        }
        // No programmer is run before the stand-in is known to load.
        desk.flash("--dry-run --serial nobody").exits(2).says("\"FT1\"");
        desk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn file(&self, board: usize, name: &str) -> PathBuf {
        self.path(&format!("boards/1-{board}/{name}"))
    }

    pub(crate) fn run(&self, mut command: Command, words: &str) -> Run {
        command.current_dir(self.0.path()).envs(["PATH", "TMPDIR"].map(|name| (name, self.0.path())));
        Run::of(
            command.env("BOARDS", self.path("boards")).env("LD_PRELOAD", self.path("ftdi.so")).args(words.split(' ')),
        )
    }

    pub(crate) fn flash(&self, words: &str) -> Run {
        self.run(command(self.0.path()), format!("flash {words}").trim())
    }

    pub(crate) fn opened(&self) -> Vec<usize> {
        (1..=2).filter(|&board| self.file(board, "opened").exists()).collect()
    }

    /// Whether the flash of `board` has that bitstream and that helper data, and is otherwise erased.
    pub(crate) fn holds(&self, board: usize, bitstream: &[u8], helper_number: Option<u8>) -> bool {
        let mut expected = bitstream.to_vec();
        expected.resize(ADDRESS, 0xFF);
        expected.extend(helper_number.iter().flat_map(|&it| Record::new(&helper(it), false).unwrap().to_area()));
        expected.resize(4 << 20, 0xFF);
        fs::read(self.file(board, "flash")).unwrap().starts_with(&expected)
    }
}

#[test]
#[ignore = "needs iceprog, openFPGALoader and a C compiler"]
fn either_flash_is_written_rewritten_and_erased() {
    for (programmers, part) in
        [(&[ICEPROG][..], WINBOND), (&[OPEN_LOADER], WINBOND), (&[OPEN_LOADER], SST26), (&BOTH, SST26)]
    {
        let desk = Desk::new(programmers, &[part]);
        desk.flash("1.bin --helper 1.json").exits(0);
        assert!(desk.holds(1, &bitstream(1), Some(1)), "{programmers:?} {part}");
        desk.flash("2.bin --serial FT1").exits(0);
        assert!(desk.holds(1, &bitstream(2), Some(1)), "{programmers:?} {part}");
        desk.flash("--helper 2.json --force").exits(0);
        assert!(desk.holds(1, &bitstream(2), Some(2)), "{programmers:?} {part}");
        desk.flash("--erase-helper --force").exits(0);
        assert!(desk.holds(1, &bitstream(2), None), "{programmers:?} {part}");
    }
}

#[test]
#[ignore = "needs iceprog, openFPGALoader and a C compiler"]
fn iceprog_reads_an_sst26_and_is_never_let_write_one() {
    let alone = Desk::new(&[ICEPROG], &[SST26]);
    alone.flash("1.bin").exits(2).says("SST26").says("apt-get install openfpgaloader");
    assert!(alone.holds(1, &[], None));

    let desk = Desk::new(&BOTH, &[SST26]);
    desk.run(Command::new(ICEPROG), "1.bin").exits(3);
    assert!(desk.holds(1, &[], None), "the flash starts locked");
    desk.flash("1.bin --helper 1.json").exits(0);
    desk.flash("2.bin --programmer iceprog --force").exits(2).says("--programmer openFPGALoader");
    assert_eq!(desk.flash("--programmer iceprog --json").exits(0).json()["stored"], "valid");
    assert!(desk.holds(1, &bitstream(1), Some(1)));
    // What the refusal prevents, now that the flash is unlocked.
    desk.run(Command::new(ICEPROG), "2.bin").exits(3);
    assert!(![1, 2].into_iter().any(|number| desk.holds(1, &bitstream(number), Some(1))));
}

#[test]
#[ignore = "needs iceprog, openFPGALoader and a C compiler"]
fn of_two_boards_the_other_is_never_opened() {
    for part in [WINBOND, SST26] {
        let desk = Desk::new(&BOTH, &[WINBOND, part]);
        for programmer in BOTH {
            let erase = format!("--erase-helper --force --programmer {programmer}");
            desk.flash(&erase).exits(2).says("2 are plugged in");
            desk.flash(&format!("{erase} --serial FT3")).exits(2).says("no board has the serial number \"FT3\"");
        }
        assert_eq!(desk.opened(), [0; 0]);

        desk.flash("1.bin --helper 1.json --serial FT2").exits(0);
        desk.flash("2.bin --programmer openFPGALoader --serial FT2").exits(0);
        assert!(desk.holds(2, &bitstream(2), Some(1)));
        assert_eq!(desk.opened(), [2]);
        // Why it is not given the serial number. If this fails, openFPGALoader has learnt to heed one.
        desk.run(Command::new(OPEN_LOADER), "-b ice40_generic --ftdi-serial=FT2 -f 2.bin").exits(0);
        assert!(desk.holds(1, &bitstream(2), None));
    }
}

#[test]
#[ignore = "needs iceprog, openFPGALoader and a C compiler"]
fn a_missing_small_or_unexpected_flash_is_named() {
    for programmer in BOTH {
        Desk::new(&[programmer], &["none"]).flash("").exits(3).says("no flash answers");
        Desk::new(&[programmer], &["W25Q80"]).flash("1.bin --helper 1.json --force").exits(2).says("1024 KiB");
        for (part, board) in [(SST26, "alchitry-cu"), (WINBOND, "alchitry-cu-v2")] {
            let desk = Desk::new(&[programmer], &[part]);
            fs::write(desk.path("other.bin"), labelled(board, "gc-rs", "device")).unwrap();
            desk.flash("other.bin").exits(2).says(&format!("the bitstream is for {board},")).says("look at the board");
            assert!(desk.holds(1, &[], None));
        }
    }
}
