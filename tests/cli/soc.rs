//! The example system, from the files that `export --example` writes outside the checkout.

use crate::export::export;
use crate::firmware::root_of;
use crate::support::{pufkey, read, shell, write, Run};
use pufkey_model::dither;
use pufkey_model::services::{context, Root, Use};
use tempfile::TempDir;

pub(crate) fn soc(folder: &TempDir, arguments: &str) -> Run {
    // Unlike the benches, this simulation runs for longer than it compiles.
    shell(folder, &format!("MAKEFLAGS=OPT_FAST=-O1 python3 soc.py {arguments}"))
}

/// What follows `label` on its line.
pub(crate) fn value<'a>(printed: &'a str, label: &str) -> &'a str {
    let found = printed.lines().find_map(|line| line.strip_prefix(label));
    found.unwrap_or_else(|| panic!("no {label:?} in: {printed}")).trim()
}

/// What the firmware prints at a start with a record, from `derived` on, if the model gives this `root`.
fn keys_of(root: &Root) -> String {
    let [software, hardware] = [Use::Software, Use::Hardware].map(|it| hex::encode(*root.derive(it, &context("disk"))));
    let secret = hex::encode(secret());
    format!("derived {software}\nunwrapped {secret}\nbytes-to-cipher 20\nblocked\nend\n(the cipher got {hardware})\n")
}

/// The key that the firmware wraps.
fn secret() -> [u8; 32] {
    std::array::from_fn(|index| index as u8)
}

#[test]
#[ignore = "needs litex, verilator, a RISC-V gcc and openssl"]
fn the_firmware_prints_the_keys_of_the_model() {
    let folder = export("--top puf --code polar-128 --enrolment-lock --example --clock-mhz 50");
    let printed = soc(&folder, "simulate").exits(0).stdout;

    let (helper, drift) = (value(&printed, "enrolled"), value(&printed, "drift"));
    let root = root_of(&folder, "polar-128", &hex::decode(helper).unwrap());
    let (wrapped, keys) = (hex::encode(root.wrap(Use::Software, &context("update"), &secret())), keys_of(&root));
    let (file, id) = (format!("{{{}", value(&printed, "{")), value(&printed, "id"));
    let enrolment = format!("enrolled {helper}\nwrapped {wrapped}\n{file}\nid {id}\n");
    let expected = format!("{enrolment}restarting\nreproduced\ndrift {drift}\n{keys}");
    assert!(printed.starts_with(&expected) && ("01".."0a").contains(&drift), "{printed}");

    // The command line takes the printed helper file, and its key checks an answer of `pufkey_authenticate`: the id.
    write(&folder, "chip.json", file);
    let reproduce = ["reproduce", "pufkey_puf_chip.csv", "--helper", "chip.json", "--id", id];
    let key = pufkey(folder.path(), reproduce).exits(0).stdout;
    let check = format!("printf 'pufkey id' | openssl mac -digest SHA256 -macopt hexkey:{} HMAC", key.trim());
    assert_eq!(shell(&folder, &check).exits(0).stdout[..32].to_lowercase(), id);

    // The flash keeps the record for the next run, and it is of no use on another chip.
    let again = soc(&folder, "simulate").exits(0).stdout;
    assert!(again.starts_with("reproduced\n") && again.contains(&keys), "{again}");
    let table = read(&folder, "pufkey_puf_chip.csv");
    let mut khz: Vec<&str> = table.trim().split(',').collect();
    khz.rotate_left(dither::GROUP);
    write(&folder, "other.csv", khz.join(","));
    let other = soc(&folder, "simulate --chip other.csv").exits(1).stdout;
    assert!(other.starts_with("error: the helper data gives no key on this chip\nend\n"), "{other}");
    soc(&folder, "simulate --chip missing.csv").exits(2).says("missing.csv is no file");
    soc(&folder, "simulate --ip build").exits(2).says("run: pufkey export --top puf --example");
}

#[test]
#[ignore = "needs litex"]
fn a_build_needs_the_audit_and_a_locked_one_the_lock() {
    let folder = export("--top puf --example --clock-mhz 50");
    let python = "python=$(python3 -c 'import sys; print(sys.executable)')";
    shell(&folder, &format!("{python}; PATH=/nowhere $python soc.py build")).exits(2).says("pufkey is not on the PATH");
    soc(&folder, "build --locked").exits(2).says("--enrolment-lock");
}

#[test]
#[ignore = "needs litex and verilator"]
fn the_litex_module_of_the_manual_connects_every_port_of_its_build() {
    let guide = include_str!("../../docs/guides/soc.md").replace("\r\n", "\n");
    let snippet = guide.split_once("```python\n").unwrap().1.split_once("```").unwrap().0;
    let folder = export("--top puf --code polar-256 --enrolment-lock");
    let system = format!(
        "from litex.build.generic_platform import Pins
from litex.build.lattice import LatticeiCE40Platform
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCMini
platform = LatticeiCE40Platform('ice40-hx8k-cb132', [('strap', 0, Pins('P8'))], toolchain='icestorm')
soc, strap = SoCMini(platform, 50e6), platform.request('strap')
{snippet}
soc.puf.clock_domains.cd_sys = __import__('migen').ClockDomain()
open('system.v', 'w').write(platform.get_verilog(soc.puf, name='system').main_source)
print(*(source[0] for source in platform.sources))"
    );
    write(&folder, "system.py", &system);
    let lint =
        "verilator --lint-only -Wno-fatal --top-module system system.v $(python3 system.py) pufkey_puf_primitives.vh";
    let warnings = shell(&folder, lint).exits(0).stderr;
    assert!(!warnings.contains("PINMISSING") && read(&folder, "system.v").contains(".key_tail"), "{warnings}");

    write(&folder, "open.py", system.replace(", enrolment_lock=strap", ""));
    shell(&folder, "python3 open.py").exits(1).says("has an enrolment lock; give enrolment_lock");
}

mod thorough {
    use super::*;
    use crate::firmware::GOLDEN_KEY;

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, litex, verilator and a RISC-V gcc"]
    fn a_locked_system_refuses_to_enrol_and_opens_the_golden_record() {
        let folder = export("--top puf --enrolment-lock --example --clock-mhz 50");
        let blank = soc(&folder, "simulate --locked").exits(1).stdout;
        assert!(blank.starts_with("cause 08\nerror: enrolment was refused\n"), "{blank}");
        shell(&folder, "cp \"$SOURCES/../golden/firmware-record.hex\" build/simulate/flash.hex").exits(0);
        assert_eq!(value(&soc(&folder, "simulate --locked").exits(0).stdout, "derived"), GOLDEN_KEY);
    }

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, litex, yosys, nextpnr-ice40 and a RISC-V gcc"]
    fn two_systems_meet_timing_with_one_fingerprint() {
        let folder = export("--top puf --code polar-128 --enrolment-lock --example --clock-mhz 50");
        let [plain, other] = ["--out plain", "--out other --timer --locked"]
            .map(|options| soc(&folder, &format!("build {options}")).exits(0).stdout);
        println!("{plain}{other}");
        assert!(value(&plain, "rings").contains("fingerprint") && value(&plain, "rings") == value(&other, "rings"));
        assert_ne!(value(&plain, "logic cells"), value(&other, "logic cells"));
        assert!(["plain/soc.bin", "other/soc.bin"].iter().all(|name| folder.path().join(name).is_file()));
    }

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, litex, yosys, nextpnr-ecp5, a RISC-V gcc and Monocypher"]
    fn the_boot_rom_builds_for_the_ulx3s_and_passes_the_audit() {
        let folder = export("--top puf --board ulx3s --code polar-256 --enrolment-lock --example --clock-mhz 50");
        let printed = soc(&folder, "build --identity --locked").exits(0).stdout;
        println!("{printed}");
        let fingerprint = value(&read(&folder, "pufkey_puf.h"), "#define PUFKEY_RING_FINGERPRINT")[2..18].to_owned();
        assert!(value(&printed, "rings").contains(&fingerprint), "{printed}");
        assert!(value(&printed, "application").ends_with("0x3e0000"), "{printed}");
        assert!(["soc.bin", "application.bin"].iter().all(|name| folder
            .path()
            .join("build/build")
            .join(name)
            .is_file()));
    }
}
