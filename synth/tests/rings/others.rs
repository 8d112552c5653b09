//! The rings of the ECP5 and of Gowin.

use crate::every_family::{check_a_build, check_the_lock};
use crate::meter::{self, Build, BITS};
use pufkey_bsp::description::Description;
use pufkey_bsp::rings::Layout;

fn check(board: &str, set: usize, detours: [(&str, &str); 2]) {
    let layout = Layout::in_set(Description::named(board).unwrap().device, BITS, set).unwrap();
    let build = Build::new(meter::design(board, layout), 1);
    check_a_build(&build, &format!("{:016x}", layout.fingerprint()), detours);
    check_the_lock(&build);
    let (bitstream, kind) =
        (std::fs::read(build.report.bitstream.unwrap()).unwrap(), layout.device().family().bitstream);
    assert!(bitstream.windows(kind.preamble.len()).take(1024).any(|bytes| bytes == kind.preamble));
}

#[test]
#[ignore = "needs yosys and nextpnr-ecp5"]
fn an_ecp5s_rings_are_locked_and_audited() {
    check("ulx3s", 3, [("0_0_A0->", "0_0_B0->"), ("H00L0000", "H00R0000")]);
}

mod thorough {
    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, a current yosys, nextpnr-himbaechel and apycula"]
    fn a_gowins_rings_are_locked_and_audited() {
        super::check("tang-nano-9k", 1, [("A4/F5", "A4/F7"), ("X03", "X01")]);
    }
}
