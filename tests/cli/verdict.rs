//! The verdict of `analyze`, and that `enroll` does with its options what was judged.

use crate::measurements::Desk;
use crate::support::pufkey;
use pufkey_model::bits;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

/// 16,384 bits that are ones with chance `ones`.
fn memory(seed: u64, ones: f64) -> Vec<u8> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    bits::pack((0..16384).map(|_| rng.gen_bool(ones)))
}

/// Folders `c0`, `c1` … of three readings with 2% of their cells flipped, which `spoil` changes by their own seed.
fn chips(count: u64, spoil: impl Fn(&mut [u8], u64)) -> (Desk, String) {
    let desk = Desk::new();
    for (chip, boot) in (0..count).flat_map(|chip| (0..3).map(move |boot| (chip, boot))) {
        let seed = 100 + 3 * chip + boot;
        let mut reading = bits::xor(&memory(chip, 0.5), &memory(seed, 0.02));
        spoil(&mut reading, 1000 + seed);
        desk.write(&format!("c{chip}/{boot}"), hex::encode(reading));
    }
    (desk, (0..count).map(|chip| format!("c{chip} ")).collect())
}

fn verdict(desk: &Desk, arguments: &str) -> Value {
    desk.run(&format!("analyze {arguments}")).exits(0).json()["verdict"].take()
}

fn options(choice: &Value) -> String {
    let words = choice["options"].as_array().unwrap_or_else(|| panic!("{choice} has no options"));
    words.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says(verdict: &Value, status: &str, words: &str) {
    assert!(verdict["status"] == status && verdict["text"].as_str().unwrap().contains(words), "{}", verdict["text"]);
    assert_eq!(verdict["choice"].is_null(), status != "fit");
}

#[test]
fn used_memory_is_skipped_and_the_options_carry_the_reading_flags() {
    let (desk, all) = chips(4, |reading, _| reading[..256].copy_from_slice(&memory(99, 0.3)[..256]));
    assert_says(&verdict(&desk, &all), "fit", "--skip 2048 passes over memory that a program has used");
    let options = options(&verdict(&desk, &format!("{all} --skip 1024 --format hex"))["choice"]);
    assert!(options.ends_with("--skip 2048 --format hex"), "{options}");
    let key = desk.key(&format!("enroll c0/0 --helper h {options}"));
    assert_eq!(desk.key("reproduce c0/2 --helper h"), key);
    desk.refuses("reproduce c1/0 --helper h");
}

#[test]
fn bytes_that_change_at_every_boot_are_named_and_kept_out_of_the_key() {
    let (desk, all) = chips(4, |reading, seed| reading[32..48].copy_from_slice(&memory(seed, 0.5)[..16]));
    desk.run("analyze c0").exits(0).says("clustered errors").says("bits 256 to 383");
    let found = verdict(&desk, &all);
    assert_says(&found, "fit", "errors that cluster");
    assert!(found["choice"]["skip"].as_u64() >= Some(384) && found["choice"]["trial"]["reproduced"] == 8);
}

#[test]
fn readings_half_apart_are_not_of_one_puf() {
    let (desk, _) = chips(2, |_, _| ());
    assert_says(&verdict(&desk, "c0/0 c1/0 --one-device"), "unfit", "not readings of one PUF");
}

#[test]
fn the_margin_has_a_flag_and_dither_needs_counts() {
    let (desk, all) = chips(4, |_, _| ());
    let designed = |margin: &str| verdict(&desk, &format!("{all} --margin {margin}"))["choice"]["design_p"].as_f64();
    assert!(designed("0") < Some(0.05) && designed("0.12") > Some(0.12));
    assert_says(&verdict(&desk, &format!("{all} --margin 0.3")), "unfit", "no construction corrects that much");
    assert_says(&verdict(&desk, &format!("{all} --extract dither")), "unfit", "ring counts");
    desk.run("analyze c0 --margin 10").exits(2).says("such as 0.14");
}

#[test]
fn the_report_opens_with_the_verdict_and_says_each_advice_once() {
    let (desk, all) = chips(19, |_, _| ());
    (0..19).for_each(|chip| desk.write(&format!("c{chip}/copy"), desk.read(&format!("c{chip}/0")).unwrap()));
    let run = pufkey(desk.0.path(), format!("analyze {all} --report r.html").split_whitespace()).exits(0);
    let page = desk.read("r.html").unwrap();
    let places = ["<b>Yes:", "<b>Command:</b> <code>pufkey enroll", "<b>Margin:", "<h2>"].map(|words| page.find(words));
    assert!(places[0].is_some() && places.is_sorted(), "{places:?}");
    assert!([&page, &run.stderr].iter().all(|text| text.matches("power was off long enough").count() == 1));
    assert!(page.contains("19 cases") && page.contains("Bias by position") && run.stderr.contains("and 16 more"));
}

#[test]
fn the_hardier_construction_for_a_drift_of_0_22_works_in_both_engines() {
    let desk = Desk::new();
    let best = desk.run("design --extract dither --drift 0.22").exits(0).json()[0].take();
    assert!(best["n"].as_u64() <= Some(1024) && best["bound"].as_f64() <= Some(1e-9), "{best}");
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut normal = || (0..12).map(|_| rng.gen::<f64>()).sum::<f64>() - 6.0;
    let first: Vec<f64> = (0..best["rings"].as_u64().unwrap()).map(|_| 9000.0 + 60.0 * normal()).collect();
    desk.write("first", first.iter().map(|count| format!("{count:.0}\n")).collect::<String>());
    desk.write(
        "later",
        first.iter().map(|count| format!("{:.0}\n", count + 0.22 * 60.0 * normal())).collect::<String>(),
    );
    let key = desk.key(&format!("enroll first --helper h {}", options(&best)));
    for engine in ["model", "rtl"] {
        assert_eq!(desk.key(&format!("reproduce later --helper h --engine {engine}")), key);
    }
}

mod real_data {
    use super::*;
    use crate::real_data::desk;

    #[test]
    #[ignore = "needs PUFKEY_DATA"]
    fn ten_spartan_chips_name_a_construction_with_which_an_eleventh_enrols() {
        let desk = desk("vt-ro-spartan3e");
        let chip = |number: usize| format!("data/chip_formatted_{number}.csv");
        let found = desk.run(&format!("analyze {}", (1..=10).map(chip).collect::<Vec<_>>().join(" "))).exits(0).json();
        let (choice, number) = (&found["verdict"]["choice"], |field: &str| found[field].as_f64().unwrap());
        assert!(choice["key_strength"] == 128 && choice["trial"]["reproduced"] == 990, "{choice}");
        assert!((0.85..0.99).contains(&number("own_share")) && (0.03..0.05).contains(&number("drift")));
        let key = desk.key(&format!("enroll {} --helper h {}", chip(11), options(choice)));
        assert_eq!(desk.key(&format!("reproduce {} --helper h --sample 100", chip(11))), key);
        desk.refuses(&format!("reproduce {} --helper h", chip(12)));
        assert_says(&verdict(&desk, &format!("{} {}", chip(1), chip(2))), "fit", "polar-128");
        assert_says(&verdict(&desk, &format!("{} {} --code ring-128", chip(1), chip(2))), "fit", "ring-128");
    }

    #[test]
    #[ignore = "needs PUFKEY_DATA"]
    fn the_choice_for_the_tiva_boards_gives_their_keys() {
        let desk = desk("tiva-sram");
        let choice = verdict(&desk, "data --by-name")["choice"].take();
        assert!(choice["trial"]["reproduced"] == 7 && choice["key_strength"] == 128, "{choice}");
        let key = desk.key(&format!("enroll data/stellaris1_26183504.txt --helper h {}", options(&choice)));
        assert_eq!(desk.key("reproduce data/stellaris1_26184022.txt --helper h"), key);
    }

    #[test]
    #[ignore = "needs PUFKEY_DATA"]
    fn the_other_memories_are_told_what_is_missing() {
        assert_says(&verdict(&desk("ice40-bram"), "data"), "undetermined", "one device cannot show");
        let arduinos = verdict(&desk("arduino-uno-sram"), "data/card1 data/card2");
        assert_says(&arduinos, "undetermined", "devices in all would settle it");
        assert!(options(&arduinos["provisional"]).contains("--debias"));
        let chips = "data/A data/B data/C data/D data/E";
        assert_says(&verdict(&desk("tudelft-sram-cy62256"), chips), "unfit", "lower the noise");
    }
}
