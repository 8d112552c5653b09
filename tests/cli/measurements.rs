//! `enroll`, `reproduce` and `analyze` on synthetic measurements.

use crate::support::{pufkey, shell, Run};
use pufkey_model::bits;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use std::fs;
use tempfile::{tempdir, TempDir};

/// A scratch folder to run commands in.
pub(crate) struct Desk(pub TempDir);

impl Desk {
    pub(crate) fn new() -> Self {
        Self(tempdir().unwrap())
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.0.path().join(name)).ok()
    }

    /// Runs the words of `line`, asking for JSON.
    pub(crate) fn run(&self, line: &str) -> Run {
        pufkey(self.0.path(), line.split_whitespace().chain(["--json"]))
    }

    /// The key from a command that must succeed.
    #[track_caller]
    pub(crate) fn key(&self, line: &str) -> String {
        self.run(line).exits(0).json()["key"].as_str().unwrap().into()
    }

    /// Asserts that a command refuses, with `key: null`.
    #[track_caller]
    pub(crate) fn refuses(&self, line: &str) -> Run {
        let run = self.run(line).exits(1);
        assert_eq!(run.json().get("key"), Some(&Value::Null));
        run
    }
}

/// 8192 bits that are ones with chance `ones`.
pub(crate) fn memory(seed: u64, ones: f64) -> Vec<u8> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    bits::pack((0..8192).map(|_| rng.gen_bool(ones)))
}

pub(crate) fn noisy(chip: &[u8], seed: u64, p: f64) -> Vec<u8> {
    bits::xor(chip, &memory(1000 + seed, p))
}

/// A desk with two readings of one chip, in different formats, and one of another.
fn two_chips(ones: f64) -> Desk {
    let desk = Desk::new();
    desk.write("first", memory(1, ones));
    desk.write("second", hex::encode(noisy(&memory(1, ones), 0, 0.08)));
    desk.write("other", memory(2, ones));
    desk
}

/// Three samples of 1104 rings, most of whose variation all chips share.
fn ring_table(chip: u64) -> String {
    let (mut shared, mut own) = (ChaCha8Rng::seed_from_u64(0), ChaCha8Rng::seed_from_u64(chip));
    let ring = |_| {
        let count = shared.gen_range(20_000..25_000) + own.gen_range(0..400);
        format!("{},{},{}\n", count + own.gen_range(0..9), count + own.gen_range(0..9), count + own.gen_range(0..9))
    };
    (0..1104).map(ring).collect()
}

#[test]
fn a_key_comes_back_from_its_chip_alone() {
    let desk = two_chips(0.5);
    let key = desk.key("enroll first --helper h");
    let plain = pufkey(desk.0.path(), ["reproduce", "second", "--helper", "h", "--decoder", "paper"]).exits(0);
    assert_eq!((plain.stdout, &*plain.stderr), (key + "\n", ""));
    desk.refuses("reproduce other --helper h").says("window").says("--format").says("analyze --one-device");
}

#[test]
fn the_engines_accept_each_others_helper_files_and_refuse_alike() {
    let desk = two_chips(0.5);
    for (maker, user) in [("rtl", "model"), ("model", "rtl")] {
        let key = desk.key(&format!("enroll first --helper {maker} --engine {maker} --skip 13"));
        assert_eq!(desk.key(&format!("reproduce second --helper {maker} --engine {user}")), key);
    }
    let accepted = desk.run("reproduce second --helper rtl --engine rtl").exits(0).json();
    let refused = desk.refuses("reproduce other --helper rtl --engine rtl").json();
    assert!(accepted["cycles"].as_u64() > Some(1000) && accepted["cycles"] == refused["cycles"]);
    desk.write("stuck", [0; 128]);
    desk.refuses("enroll stuck --helper h --engine rtl").says("40% to 60%");
    desk.run("enroll first --helper h --engine rtl --code bch-rep").exits(2).says("--engine model");
    desk.run("enroll first --helper h --engine rtl --debias").exits(2).says("--engine model");
}

#[test]
fn a_helper_file_is_never_lost() {
    let desk = two_chips(0.5);
    desk.write("stuck", [0xff; 128]);
    let (key, helper) = (desk.key("enroll first --helper h"), desk.read("h"));
    assert_eq!(desk.run("enroll other --helper h").exits(2).says("--force").stdout, "");
    desk.refuses("enroll stuck --helper h --force");
    desk.run("enroll second --helper ./second --force").exits(2).says("input");
    desk.run("enroll first --helper missing/h").exits(2).says("folder");
    desk.run("analyze first --report h").exits(2).says("--force");
    assert_eq!(desk.read("h"), helper);
    assert_ne!(desk.key("enroll second --helper h --force"), key);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_output_is_no_panic_and_costs_no_key() {
    let desk = two_chips(0.44);
    let full = || fs::File::options().write(true).open("/dev/full").unwrap();
    let command = |line: &str| {
        let mut command = crate::support::command(desk.0.path());
        command.args(line.split(' '));
        command
    };
    let key = Run::of(command("enroll first --helper h").stderr(full())).exits(0).stdout;
    assert_eq!(desk.key("reproduce second --helper h"), key.trim());
    Run::of(command("reproduce other --helper h").stderr(full())).exits(1);
    Run::of(command("reproduce second --helper h").stdout(full())).exits(3).says("standard output");
}

/// Runs the words of `line` under a limit of the shell's `ulimit`.
#[cfg(target_os = "linux")]
pub(crate) fn limited(desk: &Desk, limit: &str, line: &str) -> Run {
    shell(&desk.0, &format!("ulimit -c 0; ulimit {limit}; exec pufkey {line}"))
}

#[test]
#[cfg(target_os = "linux")]
fn an_enrolment_that_is_killed_as_it_writes_leaves_nothing_behind() {
    let desk = two_chips(0.5);
    desk.key("enroll first --helper h");
    let (helper, files) = (desk.read("h"), || fs::read_dir(desk.0.path()).unwrap().count());
    let before = files();
    for line in ["enroll first --helper new", "enroll first --helper h --force"] {
        // The first byte that it writes to a file ends it with a signal.
        limited(&desk, "-f 0", line).exits(-1);
        assert_eq!((files(), &desk.read("h")), (before, &helper));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn millions_of_cells_in_a_line_are_read_or_refused_within_a_memory_limit() {
    let desk = Desk::new();
    for (cell, status, words) in [("1,", 1, "1024 ones"), ("2,", 2, "--format decimal")] {
        desk.write("long", cell.repeat(9_000_000));
        limited(&desk, "-v 400000", "enroll long --helper h").exits(status).says(words);
    }
}

#[test]
fn bad_files_are_named() {
    let desk = two_chips(0.5);
    desk.key("enroll first --helper h");
    desk.write("short", "1f".repeat(100));
    desk.write("cut", &desk.read("h").unwrap()[..100]);
    desk.run("enroll short --helper new").exits(2).says("short").says("800 bits");
    desk.run("reproduce short --helper h").exits(2).says("800 bits");
    desk.run("reproduce absent --helper h").exits(2).says("absent");
    desk.run("reproduce first --helper cut").exits(2).says("cut: not a helper file");
    desk.run("reproduce first --helper h --sample 2").exits(2).says("no sample 2");
    desk.run("analyze cut").exits(2).says("cut: it is a JSON object");
    assert_eq!(desk.read("new"), None);
}

#[test]
fn a_biased_source_needs_debiasing() {
    let desk = two_chips(0.2);
    desk.refuses("enroll first --helper h").says("--debias");
    let key = desk.key("enroll first --helper h --debias");
    assert_eq!(desk.key("reproduce second --helper h"), key);
    desk.write("zeros", [0; 1024]);
    desk.refuses("reproduce zeros --helper h");
    desk.refuses("reproduce other --helper h");
    desk.refuses("enroll zeros --helper new --debias").says("pairs");
    desk.run("reproduce second --helper h --engine rtl").exits(2).says("--engine model");
}

#[test]
fn a_fill_pattern_is_refused_and_a_weak_source_is_pointed_out() {
    let desk = two_chips(0.44);
    desk.write("fill", "a5c3e10f".repeat(64));
    desk.refuses("enroll fill --helper h").says("every 32 bits");
    desk.run("enroll first --helper h").exits(0).says("predictable by bias").says("only 0 bits");
}

#[test]
fn a_vote_gives_a_quieter_reference() {
    let (desk, chip) = (two_chips(0.5), memory(1, 0.5));
    (0..8).for_each(|boot| desk.write(&format!("boot{boot}"), noisy(&chip, boot, 0.17)));
    desk.key("enroll boot0 --helper single");
    desk.refuses("reproduce boot7 --helper single");
    let key = desk.key("enroll boot0 boot1 boot2 boot3 boot4 boot5 boot6 --helper voted");
    assert_eq!(desk.key("reproduce boot7 --helper voted"), key);
    desk.refuses("enroll first second other --helper mixed").says("other is");
}

#[test]
fn a_calibration_removes_a_shared_pattern_and_is_bound() {
    let desk = Desk::new();
    (1..=8).for_each(|chip| desk.write(&format!("c{chip}"), ring_table(chip)));
    let raw = desk.run("analyze c1 c2 c3 c4 c5 c6 --group 16 --write-calibration cal").exits(0);
    assert!(raw.says("shared pattern").says("guessed key").json()["inter_mean"].as_f64() < Some(0.1));
    assert!(desk.run("analyze c7 c8 --group 16 --calibration cal").exits(0).json()["inter_mean"].as_f64() > Some(0.4));
    desk.run("analyze c1 c2 c3 --write-calibration cal").exits(2).says("--force");
    desk.run("analyze c1 c2 --write-calibration few").exits(2).says("at least 3");
    desk.run("analyze c1 c2 c3 --write-calibration wrong").exits(0);

    desk.run("enroll c7 --helper h").exits(2).says("--group");
    let key = desk.key("enroll c7 --helper h --group 16 --calibration cal --sample all");
    assert_eq!(desk.key("reproduce c7 --helper h --calibration cal --sample 3"), key);
    desk.refuses("reproduce c8 --helper h --calibration cal");
    desk.run("reproduce c7 --helper h").exits(2).says("--calibration");
    desk.run("reproduce c7 --helper h --calibration wrong").exits(2).says("another calibration");
}

#[test]
fn the_report_is_self_contained_and_names_stay_text() {
    let desk = Desk::new();
    let name = "<img src=x onerror=alert(1)>&";
    for (chip, folder) in [(1, name), (2, "plain")] {
        (0..3).for_each(|boot| desk.write(&format!("{folder}/{boot}{name}"), noisy(&memory(chip, 0.5), boot, 0.03)));
    }
    desk.write("plain/copy", noisy(&memory(2, 0.5), 0, 0.03));
    desk.write("plain/<script>", "<script>");
    // The second run replaces the first one's report.
    let [_, run] = [(); 2].map(|()| pufkey(desk.0.path(), ["analyze", name, "plain", "--report", "r.html"]).exits(0));
    assert!(run
        .says("duplicate")
        .says("corrupt file left out: plain/<script>")
        .stdout
        .contains("pufkey enroll READING"));
    let page = desk.read("r.html").unwrap();
    assert!(page.contains("&lt;img src=x onerror=alert(1)&gt;&amp;") && page.matches("<svg").count() == 11);
    assert!(["<img", "<script", "<link", "href=", "url("].iter().all(|outside| !page.contains(outside)));
}
