//! `rates` and `design`.

use crate::support::{command, number, read, run, Run};
use serde_json::Value;
use std::fs;
use std::path::Path;
use tempfile::tempdir;

fn run_apart(line: &str) -> Run {
    run(tempdir().unwrap(), line)
}

fn json(line: &str) -> Value {
    run_apart(&format!("{line} --json")).exits(0).json()
}

#[test]
fn rates_alone_compares_with_the_paper() {
    let text = run_apart("rates").exits(0).stdout;
    let has = |row: &str| text.lines().any(|line| line.split_whitespace().eq(row.split(' ')));
    assert!(has("rs-1152 1 half the distance 6.84e-11 1.19e-10"), "{text}");
    assert!(has("RM(1,4) 0.0206213 0.020698 0.1556331 0.155532"), "{text}");
    let fields = json("rates");
    assert_eq!(fields["comparison"]["constructions"].as_array().unwrap().len(), 6);
    assert_eq!((&fields["code"], &fields["decoder"]), (&"gc-rs".into(), &"gmd".into()));
}

#[test]
fn the_896_bit_code_meets_the_papers_target_only_with_gmd() {
    let [paper, gmd] = ["paper", "gmd"].map(|name| json(&format!("rates --code gc-rs-896 --decoder {name} --p 0.14")));
    assert!(number(&gmd["bound"]) <= 1e-9 && number(&paper["bound"]) > 1e-9);
    let levels: f64 = gmd["levels"].as_array().unwrap().iter().map(|level| number(&level["bound"])).sum();
    assert!((levels / number(&gmd["bound"]) - 1.0).abs() < 1e-6);
    assert!(gmd.get("trials").is_none());
}

#[test]
fn trials_depend_on_the_seed_and_not_on_the_cores() {
    let line = "rates --p 0.23 --trials 1001 --json";
    let on = |threads: &str| {
        let mut command = command(Path::new("."));
        Run::of(command.args(line.split(' ')).env("RAYON_NUM_THREADS", threads)).exits(0).json()
    };
    let fields = on("1");
    assert_eq!(fields, on("3"));
    assert_eq!(fields["trials"], 1001);
    assert!(number(&fields["interval"][0]) < number(&fields["rate"]) && number(&fields["failures"]) > 50.0);
    assert_ne!(fields["failures"], json("rates --p 0.23 --trials 1001 --seed 2")["failures"]);
}

#[test]
fn the_ends_of_the_range_of_p_give_numbers() {
    for (p, expected) in [("0", 0.0), ("1e-300", 0.0), ("0.5", 1.0)] {
        let fields = json(&format!("rates --p {p} --trials 10"));
        assert_eq!((number(&fields["bound"]), number(&fields["rate"])), (expected, expected));
    }
}

#[test]
fn plots_have_a_line_for_each_decoder_and_a_point_for_each_simulation() {
    let folder = tempdir().unwrap();
    let line = "rates --code rs-1152 --sweep --trials 500 --plot rates.svg --plot-radius radius.svg --json";
    let sweep = run(folder.path(), line).exits(0).json()["sweep"].as_array().unwrap().clone();
    assert_eq!(sweep.len(), 8);
    assert!(sweep.iter().all(|report| number(&report["failures"]) > 0.0));
    let [rates, radius] = ["rates.svg", "radius.svg"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
    assert!(rates.contains("rs-1152, paper") && rates.contains("rs-1152, gmd") && !rates.contains("gc-rs"));
    assert_eq!(rates.matches("<circle").count(), 2 * sweep.len());
    assert!(radius.contains("half the distance") && radius.trim_end().ends_with("</svg>"));

    let [rates, radius] = ["rates.csv", "radius.csv"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
    assert!(
        rates.starts_with("curve,kind,p,failure,low,high\n") && radius.contains("half the distance,line,0.5,0.25,,")
    );
    for report in &sweep {
        let (decoder, interval) = (report["decoder"].as_str().unwrap(), &report["interval"]);
        let row = format!("\"rs-1152, {decoder}\",point,{},{},", report["p"], report["rate"]);
        let ends = rates.lines().find_map(|line| line.strip_prefix(&row)).unwrap_or_else(|| panic!("no {row}"));
        let high: f64 = ends.split(',').nth(1).unwrap().parse().unwrap();
        assert!((high - number(&interval[1])).abs() < 1e-12);
    }
}

#[test]
fn a_plots_numbers_replace_their_like_and_never_a_measurement() {
    let folder = tempdir().unwrap();
    let (line, table) = ("rates --p 0.1 --plot-radius chip.svg", folder.path().join("chip.csv"));
    for _ in 0..2 {
        run(folder.path(), line).exits(0).says("wrote chip.svg and chip.csv");
    }
    fs::write(&table, "3012,2987\n").unwrap();
    run(folder.path(), line).exits(0).says("give the plot another name");
    assert_eq!(fs::read_to_string(table).unwrap(), "3012,2987\n");
}

#[test]
#[ignore = "needs verilator"]
fn the_circuit_of_the_896_bit_code_fails_on_as_many_words_as_the_model() {
    let line = "rates --code gc-rs-896 --p 0.21 --trials 200";
    let (model, circuit) = (json(line), json(&format!("{line} --engine verilator")));
    assert!(number(&model["failures"]) > 0.0 && model.get("cycles").is_none());
    assert_eq!(circuit["failures"], model["failures"]);
    assert!(number(&circuit["cycles"]) > 1000.0);
}

#[test]
#[ignore = "needs verilator"]
fn the_circuit_of_a_polar_code_fails_on_as_many_chips_as_the_model() {
    let line = "rates --code polar-128 --drift 0.29 --trials 300";
    let (model, circuit) = (json(line), json(&format!("{line} --engine verilator")));
    assert!(number(&model["failures"]) > 0.0 && number(&circuit["cycles"]) > 1000.0);
    assert_eq!(circuit["failures"], model["failures"]);
}

#[test]
fn without_verilator_the_engine_says_how_to_install_it() {
    let folder = tempdir().unwrap();
    let mut command = command(folder.path());
    command.args(["rates", "--trials", "1", "--engine", "verilator"]).env("PATH", folder.path());
    Run::of(&mut command).exits(3).says("apt-get install verilator");
}

#[test]
fn bad_arguments_get_their_fix() {
    for (line, fix) in [
        ("rates --p 14", "such as 0.14"),
        ("rates --p -0.1", "from 0 to 0.5"),
        ("rates --p nan", "from 0 to 0.5"),
        ("rates --trials 0", "--trials"),
        ("rates --engine verilator", "--trials"),
        ("rates --sweep --trials 1 --p 0.2", "cannot be used with"),
        ("rates --code bch-rep --trials 1 --engine verilator", "has no circuit"),
        ("rates --code gc", "pufkey design"),
        ("rates --plot helper.json", "ends in .svg"),
        ("rates --plot missing/plot.svg", "there is no folder missing"),
        ("rates --extract dither --p 0.1", "--drift"),
        ("rates --extract sign --drift 0.1", "--p"),
        ("rates --step 1.21", "to 1.20"),
        ("rates --own-share 60", "such as 0.6"),
        ("design --extract dither --p 0.1", "give one kind"),
        ("design", "--p"),
        ("design --p 0.1 --failure 0", "such as 1e-9"),
        ("design --p 0.1 --entropy 95", "such as 0.95"),
        ("design --p 0.1 --key-bits 0", "--key-bits"),
    ] {
        assert_eq!(run_apart(line).exits(2).says(fix).stdout, "");
    }
}

#[test]
fn design_finds_896_bits_for_the_papers_task() {
    let designs = json("design --p 0.14");
    assert!(number(&designs[0]["n"]) <= 896.0 && number(&designs[0]["k"]) >= 128.0);
    assert!(number(&designs[0]["bound"]) <= 1e-9);
}

#[test]
fn a_designed_name_has_the_same_bound_in_rates() {
    let best = &json("design --p 0.05 --decoder paper")[0];
    let fields = json(&format!("rates --p 0.05 --decoder paper --code {}", best["name"].as_str().unwrap()));
    assert_eq!((&fields["n"], &fields["bound"]), (&best["n"], &best["bound"]));
}

#[test]
fn design_warns_of_a_weak_distance_check_and_explains_the_impossible() {
    run_apart("design --p 0.02 --entropy 0.9").exits(0).says("forged helper data");
    let refusal = run_apart("design --p 0.3 --json").exits(2).says("lower the noise");
    assert_eq!(refusal.json(), Value::Array(vec![]));
}

#[test]
fn rates_gives_dithers_figures_and_plots_them_against_the_drift() {
    let folder = tempdir().unwrap();
    let corner = run(folder.path(), "rates --code ring-128 --drift 0.19 --plot drift.svg --json").exits(0).json();
    let usual = json("rates --extract dither");
    assert!(number(&usual["bound"]) <= 1e-9 && number(&corner["bound"]) > 1e-9);
    assert!(number(&usual["strength"]) >= 128.0 && number(&usual["forgery_bits"]) >= 128.0 && usual["n"] == 480);
    let plot = read(&folder, "drift.svg");
    assert!(plot.contains(&format!("ring-128, step {}", usual["step"])) && plot.contains("drift"));
}

#[test]
fn rates_bounds_simulates_and_plots_a_polar_code() {
    let folder = tempdir().unwrap();
    let line = "rates --code polar-128 --drift 0.29 --trials 1000 --plot drift.svg --json";
    let fields = run(folder.path(), line).exits(0).json();
    assert!(number(&fields["tolerated_drift"]) >= 0.19 && fields["rings"] == 512, "{fields}");
    assert!(number(&fields["failures"]) > 0.0 && number(&fields["rate"]) < number(&fields["bound"]), "{fields}");
    let plot = read(&folder, "drift.svg");
    assert!(plot.contains(&format!("polar-128, step {}", fields["step"])) && plot.contains("<circle"));
    assert_eq!(json("rates --code polar-480-208 --drift 0.29")["bound"], fields["bound"]);
    run_apart("rates --code polar-480-208 --p 0.1").exits(2).says("--drift");
}
