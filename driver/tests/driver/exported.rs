//! The driver beside what an export writes: the C driver, and the description that the manual's example includes.

use crate::flash::{Flash, SECTOR};
use crate::store::{after_cuts, load, new, save, starts, BYTES};
use pufkey_driver::{Block, Error};
use pufkey_hdl::bus::Bus;
use pufkey_hdl::key_core::Options;
use pufkey_model::{Decoder, Extraction, Helper};
use pufkey_synth::export::{self, Export, Prefix};
use std::fs;
use std::path::Path;
use std::process::Command;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

fn golden(name: &str) -> Helper {
    Helper::from_json(&fs::read_to_string(format!("{ROOT}/tests/golden/{name}.json")).unwrap()).unwrap()
}

/// The peripheral that takes `helper`.
fn export(helper: &Helper, services: bool) -> Export {
    let extraction = helper.dither().map_or(Extraction::Sign, |dither| Extraction::Dither(dither.step));
    let options = Options { extraction, services, ..Options::default() };
    Export::peripheral(Bus::Axi4Lite, helper.code(), Decoder::Gmd, options, &Prefix::default()).unwrap()
}

fn description(export: &Export) -> &str {
    &export.files.iter().find(|file| file.name.ends_with(".rs")).unwrap().text
}

fn shell(folder: &Path, line: &str) {
    let output = Command::new("bash").args(["-ec", line]).env("ROOT", ROOT).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
}

fn assert_describes<const N: usize>(name: &str, services: bool, registers: &str) {
    let helper = golden(name);
    let text = description(&export(&helper, services)).to_owned();
    let lines: Vec<&str> = text.lines().skip_while(|line| !line.ends_with("Block::new(")).map(str::trim).collect();
    assert!(text.contains(&format!("HELPER_BYTES: usize = {N};")) && lines[3..].concat() == format!("){registers};"));
    let form = lines[1].trim_matches(['"', ',']).replace('\\', "").leak();
    let block = Block::<N>::new(form, lines[2].trim_end_matches(',').parse().unwrap());
    let file = block.helper_file(&helper.to_bytes().try_into().unwrap()).to_string();
    assert_eq!(Helper::from_json(&file).unwrap(), helper.with_source(Default::default()));
}

#[test]
fn an_export_describes_its_registers_and_its_helper_file() {
    assert_describes::<144>("gc-rs", false, "");
    assert_describes::<256>("ring-128", false, ".with_cause()");
    assert_describes::<230>("polar-128", true, ".with_services().with_cause().with_drift()");
}

/// A static library links only if nothing in it needs `std` or an allocator.
#[test]
fn the_example_of_the_manual_builds_without_std_or_an_allocator() {
    let guide = include_str!("../../../docs/guides/soc.md").replace("\r\n", "\n");
    let example = guide.split_once("```rust\n").unwrap().1.split_once("```").unwrap().0;
    let source = format!("#![no_std]\n#![deny(warnings)]\n{example}#[panic_handler]\nfn stop(_: &core::panic::PanicInfo) -> ! {{ loop {{}} }}");
    let manifest = format!(
        "package = {{ name = 'firmware', edition = '2021' }}\nworkspace = {{}}\nlib.crate-type = ['staticlib']\n\
         profile.dev = {{ panic = 'abort', debug = false }}\ndependencies.pufkey-driver.path = '{}'",
        env!("CARGO_MANIFEST_DIR")
    );
    let folder = tempfile::tempdir().unwrap();
    let export = export(&golden("polar-128"), true);
    for (name, text) in
        [("Cargo.toml", &*manifest), ("src/lib.rs", &source), ("ip/pufkey_puf.rs", description(&export))]
    {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    fs::copy(format!("{ROOT}/Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--offline", "--target-dir", concat!(env!("CARGO_TARGET_TMPDIR"), "/firmware")]);
    let output = cargo.current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Both drivers get the flash after every cut that this one can suffer. Each loads it, and saves the new record.
#[test]
#[ignore = "needs a C compiler"]
fn each_driver_reads_what_the_other_wrote_and_both_write_the_same_bytes() {
    let folder = tempfile::tempdir().unwrap();
    export::write(folder.path(), &export(&golden("ring-128"), false).files, false).unwrap();
    let mut flashes: Vec<Flash> = starts().iter().flat_map(after_cuts).chain(starts()).collect();
    flashes.extend([Flash::holding(&[0x33; 100]), Flash::holding(&[0; 2 * SECTOR])]);
    let input: Vec<u8> = new().iter().chain(flashes.iter().flat_map(|flash| &flash.cells)).copied().collect();
    fs::write(folder.path().join("before"), input).unwrap();
    shell(
        folder.path(),
        "cc -std=c11 -O1 -Wall -Wextra -Werror -I. \"$ROOT/tests/bus/records.c\"; ./a.out < before > after",
    );
    let after = fs::read(folder.path().join("after")).unwrap();
    assert_eq!(after.len(), flashes.len() * (1 + BYTES + 2 * SECTOR));

    for (mut flash, answer) in flashes.into_iter().zip(after.chunks(1 + BYTES + 2 * SECTOR)) {
        let (record, cells) = answer[1..].split_first_chunk().unwrap();
        let found = match answer[0] {
            b's' => Ok(Some(*record)),
            b'n' => Ok(None),
            b'd' => Err(Error::FlashDamaged),
            _ => Err(Error::FlashSilent),
        };
        assert_eq!(load(&mut flash), found);
        assert_eq!(save(&mut flash, &new()), found.map(drop));
        assert!(flash.cells == cells && load(&mut Flash::<1>::holding(cells)) == found.map(|_| Some(new())));
    }
}
