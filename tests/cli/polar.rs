//! Polar codes on files: the drift, the id, and the note on weaker defaults.

use crate::dither::{column, rings, two_chips};
use crate::support::{hmac, is_thorough, number, pufkey};
use serde_json::Value;

#[test]
fn a_polar_name_implies_dither_and_a_reproduction_tells_the_drift() {
    let desk = two_chips();
    for (code, digits) in [("polar-128", 32), ("polar-128-hardy", 32), ("polar-256", 64), ("polar-600-260", 32)] {
        let made = desk.run(&format!("enroll first --helper h --force --code {code}")).exits(0).json();
        assert_eq!((&made["extract"], made["key"].as_str().unwrap().len()), (&"dither".into(), digits));
        let helper: Value = serde_json::from_str(&desk.read("h").unwrap()).unwrap();
        assert!(helper["format"] == 3 && helper["syndrome"].is_string() && helper.get("offset").is_none());
        let found = desk.run("reproduce second --helper h").exits(0).json();
        assert_eq!((&found["key"], &found["id"]), (&made["key"], &made["id"]));
        assert!((0.08..=0.12).contains(&number(&found["drift"])), "{found}");
        assert_eq!(found["warnings"], serde_json::json!([]));
        assert_eq!(desk.refuses("reproduce other --helper h").json().get("drift"), None);
    }
    let key = desk.key("enroll first --helper h --force --code polar-128");
    desk.write("aged", column(&rings(1, 2, 0.19)));
    let plain = pufkey(desk.0.path(), "reproduce aged --helper h".split(' ')).exits(0);
    assert_eq!(plain.says("drift 0.").says("warning: the rings have drifted").stdout, key + "\n");
}

#[test]
fn the_engines_accept_each_others_polar_files_and_tell_the_same_drift() {
    let desk = two_chips();
    for code in ["polar-128", "polar-128-hardy", "polar-256"].into_iter().take(if is_thorough() { 3 } else { 1 }) {
        let found = [("rtl", "model"), ("model", "rtl")].map(|(maker, user)| {
            let key = desk.key(&format!("enroll first --code {code} --helper {maker} --force --engine {maker}"));
            let found = desk.run(&format!("reproduce second --helper {maker} --engine {user}")).exits(0).json();
            assert_eq!(found["key"], key);
            found
        });
        // A polar enrolment draws nothing at random.
        assert_eq!(desk.read("rtl"), desk.read("model"));
        assert_eq!(number(&found[0]["drift"]), number(&found[1]["drift"]));
    }
}

#[test]
fn an_id_refuses_every_other_key_as_any_refusal_does() {
    let desk = two_chips();
    desk.write("key", "5a".repeat(32));
    let made = desk.run("enroll first --helper h --code polar-128").exits(0).json();
    let key = hex::decode(made["key"].as_str().unwrap()).unwrap();
    let id = hex::encode(&hmac(&key, "pufkey id")[..16]);
    assert_eq!(made["id"], id);
    let wrapped = desk.run("wrap second --helper h --context c --key-file key").exits(0);
    assert!(!wrapped.stdout.contains(made["key"].as_str().unwrap()));

    desk.key("enroll first --helper substitute --code polar-480-208 --step 0.9");
    desk.key("enroll other --helper stranger --code polar-480-208 --step 0.9");
    let unwrap = format!("unwrap --context c --wrapped {}", wrapped.json()["wrapped"].as_str().unwrap());
    for command in ["reproduce", "derive --context c", "wrap --context c --key-file key", &unwrap] {
        let line = |helper: &str| format!("{command} second --helper {helper} --id {id}");
        assert_eq!(desk.run(&line("h")).exits(0).json()["id"], id);
        let [substitute, stranger] = ["substitute", "stranger"].map(|helper| desk.refuses(&line(helper)));
        assert_eq!((substitute.stdout, substitute.stderr), (stranger.stdout, stranger.stderr));
    }
    desk.key("derive second --helper substitute --context c");
    desk.refuses(&format!("derive second --helper substitute --context c --id {id} --engine rtl"));
}

#[test]
fn a_command_says_once_that_it_takes_a_weaker_default() {
    let desk = two_chips();
    desk.write("memory", crate::measurements::memory(1, 0.5));
    for (line, notes) in [
        ("enroll first --helper h --force --extract dither", 1),
        ("enroll first --helper h --force --group 16", 1),
        ("enroll first --helper h --force --code ring-128", 0),
        ("enroll memory --helper h --force", 0),
        ("rates --extract dither", 1),
        ("export --top corrector --out folder", 1),
    ] {
        assert_eq!(desk.run(line).exits(0).stderr.matches("--code polar-128").count(), notes, "{line}");
    }
}
