//! The example system, from the files that `export --example` writes outside the checkout.

use crate::export::{export, read, shell};
use crate::support::{is_thorough, Run};
use pufkey_model::services::{context, Use};
use pufkey_model::{dither, Construction, Decoder, Extraction, Helper};
use std::path::Path;
use tempfile::TempDir;

fn soc(folder: &TempDir, arguments: &str) -> Run {
    let binaries = Path::new(env!("CARGO_BIN_EXE_pufkey")).parent().unwrap().display();
    // Unlike the benches, this simulation runs for longer than it compiles.
    shell(folder, &format!("PATH=\"{binaries}:$PATH\" MAKEFLAGS=OPT_FAST=-O1 python3 soc.py {arguments}"))
}

/// What follows `label` on its line.
fn value<'a>(printed: &'a str, label: &str) -> &'a str {
    let found = printed.lines().find_map(|line| line.strip_prefix(label));
    found.unwrap_or_else(|| panic!("no {label:?} in: {printed}")).trim()
}

#[test]
#[ignore = "needs litex, verilator and a RISC-V gcc"]
fn the_firmware_prints_the_keys_of_the_model() {
    let folder = export("--top puf --example --clock-mhz 50");
    let printed = soc(&folder, "simulate").exits(0).stdout;

    let (code, table) = ("ring-128".parse::<Construction>().unwrap(), read(&folder, "pufkey_puf_chip.csv"));
    let mut khz: Vec<&str> = table.trim().split(',').collect();
    let counts = dither::scale(&khz.iter().map(|ring| ring.parse().unwrap()).collect::<Vec<f64>>());
    let (extraction, bytes) = (Extraction::Dither(code.fixed_step().unwrap()), value(&printed, "enrolled"));
    let helper = Helper::from_circuit(code, extraction, &hex::decode(bytes).unwrap()).unwrap();
    let root = dither::recover(&helper, dither::GROUP, &counts, Decoder::Gmd).unwrap().root;
    let secret = std::array::from_fn(|index| index as u8);
    let wrapped = hex::encode(root.wrap(Use::Software, &context("update"), &secret));
    let [software, hardware] = [Use::Software, Use::Hardware].map(|it| hex::encode(*root.derive(it, &context("disk"))));
    let later = format!(
        "reproduced\nderived {software}\nunwrapped {}\nbytes-to-cipher 20\nblocked\nend\n(the cipher got {hardware})\n",
        hex::encode(secret)
    );
    assert!(printed.starts_with(&format!("enrolled {bytes}\nwrapped {wrapped}\nrestarting\n{later}")), "{printed}");

    // The flash keeps the record for the next run, and it is of no use on another chip.
    assert!(soc(&folder, "simulate").exits(0).stdout.starts_with(&later));
    khz.rotate_left(dither::GROUP);
    std::fs::write(folder.path().join("other.csv"), khz.join(",")).unwrap();
    let other = soc(&folder, "simulate --chip other.csv").exits(1).stdout;
    assert!(other.starts_with("error: the helper data gives no key on this chip\nend\n"), "{other}");
    soc(&folder, "simulate --chip missing.csv").exits(2).says("missing.csv is no file");
    soc(&folder, "simulate --ip build").exits(2).says("run: pufkey export --top puf --example");
}

#[test]
#[ignore = "needs litex, yosys, nextpnr-ice40 and a RISC-V gcc"]
fn a_build_needs_the_audit_and_if_thorough_two_systems_meet_timing_with_one_fingerprint() {
    let folder = export("--top puf --example --clock-mhz 50");
    let python = "python=$(python3 -c 'import sys; print(sys.executable)')";
    shell(&folder, &format!("{python}; PATH=/nowhere $python soc.py build")).exits(2).says("pufkey is not on the PATH");
    if !is_thorough() {
        return;
    }
    let [plain, with_timer] =
        ["--out plain", "--out timer --timer"].map(|options| soc(&folder, &format!("build {options}")).exits(0).stdout);
    println!("{plain}{with_timer}");
    assert!(value(&plain, "rings").contains("fingerprint") && value(&plain, "rings") == value(&with_timer, "rings"));
    assert_ne!(value(&plain, "logic cells"), value(&with_timer, "logic cells"));
    assert!(["plain/soc.bin", "timer/soc.bin"].iter().all(|name| folder.path().join(name).is_file()));
}
