//! The example's firmware and the driver's record, on the host, with the stand-ins of `tests/bus/flash.c`.

use crate::export::export;
use crate::support::{read, shell, write};
use pufkey_model::services::{context, Use};
use pufkey_model::{dither, Construction, Decoder, Extraction, Helper, Reading};
use tempfile::TempDir;

fn compiled(options: &str) -> TempDir {
    let folder = export(&format!("--top puf --example {options}"));
    // LiteX would write those two headers.
    let compile = "cc -std=c11 -O2 -Wall -Wextra -Werror -I. \"$SOURCES/flash.c\" -o flash";
    shell(&folder, &format!("touch mem.h soc.h; {compile}")).exits(0);
    folder
}

/// The root that the model gets from `helper` on the export's made-up chip.
pub(crate) fn root_of(folder: &TempDir, code: &str, helper: &[u8]) -> pufkey_model::services::Root {
    let code: Construction = code.parse().unwrap();
    let khz: Vec<f64> = read(folder, "pufkey_puf_chip.csv").trim().split(',').map(|it| it.parse().unwrap()).collect();
    let extraction = Extraction::Dither(code.fixed_step().unwrap());
    let helper = Helper::from_circuit(code, extraction, helper).unwrap();
    helper.recover(Reading::counts(&dither::scale(&khz)), Decoder::Gmd).unwrap().root
}

/// What the firmware derived and printed when it wrote `tests/golden/firmware-record.hex`.
pub(crate) const GOLDEN_KEY: &str = "f98c43422777170f16284440b951df49a1e90e459d5d4ac7bfa18c8bbc14653b";

#[test]
#[ignore = "needs a C compiler"]
fn the_firmware_keeps_its_record_and_key_through_silence_power_cuts_and_damage() {
    let folder = compiled("--code polar-128");
    for case in ["silence", "power-cuts", "updates", "damage", "sdk"] {
        shell(&folder, &format!("timeout 600 ./flash {case}")).exits(0);
    }
}

#[test]
#[ignore = "needs a C compiler"]
fn the_firmware_takes_the_enrolment_of_the_rom_and_shuts_the_block_after_any_error() {
    let folder = compiled("--code polar-128");
    for case in ["from-the-rom", "bad-core"] {
        shell(&folder, &format!("timeout 600 ./flash {case}")).exits(0);
    }
}

#[test]
#[ignore = "needs a C compiler"]
fn a_text_names_the_context_that_it_does_on_the_command_line() {
    let folder = compiled("--code polar-128");
    let letters = || "disk \u{e9}ncryption ".chars().cycle();
    let texts: Vec<String> = (0..140).map(|length| letters().take(length).collect()).collect();
    let texts = [texts, (50..70).map(|length| "x".repeat(length)).collect()].concat();
    write(&folder, "texts", texts.join("\n") + "\n");
    let expected: String = texts.iter().map(|text| hex::encode(context(text)) + "\n").collect();
    assert_eq!(shell(&folder, "./flash contexts < texts").exits(0).stdout, expected);
}

#[test]
#[ignore = "needs a C compiler"]
fn the_golden_records_give_their_key_and_a_second_copy() {
    let folder = compiled("");
    for golden in ["firmware-record.hex", "firmware-record-checked.hex"] {
        let printed = shell(&folder, &format!("./flash golden < \"$SOURCES/../golden/{golden}\"")).exits(0).stdout;
        let (record, second_copy) = printed.split_once('\n').unwrap();
        assert_eq!(second_copy, include_str!("../golden/firmware-record-checked.hex"));
        let root = root_of(&folder, "ring-128", &hex::decode(record).unwrap()[..256]);
        assert_eq!(hex::encode(*root.derive(Use::Software, &context("disk"))), GOLDEN_KEY);
    }
}

#[test]
#[ignore = "needs a C compiler"]
fn the_driver_prints_the_helper_file_of_any_construction() {
    let program = r#"#include <stdio.h>
        #include "pufkey_wishbone.h"
        static void put(char letter) { putchar(letter); }
        int main(void) {
            uint8_t helper[PUFKEY_HELPER_BYTES];
            return fread(helper, sizeof helper, 1, stdin) ? pufkey_print_helper(helper, put), 0 : 1;
        }"#;
    for code in ["gc-rs", "ring-128", "polar-720-301"] {
        let golden = format!("{}/tests/golden/{code}.json", env!("CARGO_MANIFEST_DIR"));
        let golden = Helper::from_json(&std::fs::read_to_string(golden).unwrap()).unwrap();
        let step = golden.dither().map_or(String::new(), |dither| format!("--extract dither --step {}", dither.step));
        let folder = export(&format!("--bus wishbone --code {code} {step}"));
        write(&folder, "print.c", program);
        write(&folder, "helper.bin", golden.to_bytes());
        let printed =
            shell(&folder, "cc -std=c11 -Wall -Werror print.c -o print; ./print < helper.bin").exits(0).stdout;
        assert_eq!(Helper::from_json(&printed).unwrap(), golden.with_source(Default::default()));
    }
}
