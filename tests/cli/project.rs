//! `new`, `build`, and the defaults from `pufkey.toml`.
#![cfg(unix)]

use crate::support::{edit, number, pufkey, read, run, shell, write};
use std::fs;
use tempfile::{tempdir, TempDir};

fn project(options: &str) -> TempDir {
    let folder = tempdir().unwrap();
    run(&folder, &format!("new . {options}")).exits(0);
    folder
}

/// The commands with which a new project's README simulates it must pass.
pub(crate) fn assert_simulates(folder: &TempDir) {
    let readme = read(folder, "README.md");
    let commands = readme.split("```sh\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(shell(folder, commands).exits(0).stdout.contains("PASS"));
}

#[test]
fn new_takes_the_longest_key_that_fits_and_replaces_nothing() {
    for (board, code, pins) in [
        ("alchitry-cu", "polar-256", "top.pcf"),
        ("icebreaker", "polar-128", "top.pcf"),
        ("ulx3s", "polar-256", "top.lpf"),
        ("tang-nano-9k", "polar-256", "top.cst"),
    ] {
        let folder = project(&format!("--board {board}"));
        assert!(read(&folder, "pufkey.toml").contains(&format!("code = \"{code}\"")), "{board}");
        assert!(read(&folder, pins).contains("flash_miso") && read(&folder, ".gitignore").contains("*.jsonl"));
    }
    let folder = tempdir().unwrap();
    write(&folder, "top.v", "mine");
    run(&folder, "new . --board ulx3s").exits(2).says("top.v exists");
    run(&folder, "new other --board icebreaker --code polar-256").exits(2).says("does not fit");
    assert!(read(&folder, "top.v") == "mine" && folder.path().read_dir().unwrap().count() == 1);

    let description = run(&folder, "boards icebreaker").exits(0).stdout.replace("\"icebreaker\"", "\"mine\"");
    write(&folder, "my board.toml", description);
    pufkey(folder.path(), ["new", "own", "--key", "block", "--board", "my board.toml"]).exits(0);
    fs::remove_file(folder.path().join("my board.toml")).unwrap();
    pufkey(folder.path().join("own"), ["export", "--top", "key", "--out", "ip"]).exits(0);
    assert!(read(&folder, "own/ip/pufkey_key.md").contains("board=mine "));
}

#[test]
fn commands_take_their_defaults_from_the_project_unless_a_flag_says_otherwise() {
    let folder = project("--board tang-nano-9k --code polar-128");
    edit(&folder, "pufkey.toml", "ring_set = 0", "ring_set = 1");
    edit(&folder, "pufkey.toml", "clock_mhz = 54", "clock_mhz = 36");
    edit(&folder, "pufkey.toml", "baud = 115200", "baud = 1000000");
    edit(&folder, "pufkey.toml", "services = false", "services = true");
    let datasheet = |options: &str| {
        let report = run(&folder, &format!("export --out ip --force --json {options}")).exits(0).json();
        read(&folder, &format!("ip/{}.md", report["module"].as_str().unwrap()))
    };
    let own = datasheet("--top key");
    for words in ["board=tang-nano-9k", "code=polar-128 ", "set=1", "must be 36 MHz", "1000000 baud", "`private_key`"] {
        assert!(own.contains(words), "{words}: {own}");
    }
    let other = datasheet("--top key --board ulx3s --code ring-128 --ring-set 2");
    for words in ["board=ulx3s", "code=ring-128 ", "set=2", "must be 62.5 MHz", "3000000 baud"] {
        assert!(other.contains(words), "{words}: {other}");
    }
    assert!(
        datasheet("--top corrector").contains("polar-128") && datasheet("--top core --extract sign").contains("gc-rs")
    );
    assert_eq!(run(&folder, "rates --json").exits(0).json()["code"], "polar-128");
    run(&folder, "flash --flash-file flash.bin").exits(0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_board_command_opens_its_port_at_the_projects_baud_rate() {
    use serialport::{SerialPort, TTYPort};
    let folder = project("--board tang-nano-9k");
    for (flag, baud) in [("", 115_200), ("--baud 230400", 230_400)] {
        let (_board, host) = TTYPort::pair().unwrap();
        run(&folder, &format!("board status --timeout 1 --port {} {flag}", host.name().unwrap())).exits(3);
        assert_eq!(host.baud_rate().unwrap(), baud);
    }
}

#[test]
fn a_wrong_setting_is_named_before_any_tool_runs() {
    run(tempdir().unwrap(), "build").exits(2).says("pufkey new");
    for (old, new, words) in [
        ("top = ", "tpo = ", "`tpo` is no field"),
        ("top = \"top\"", "", "`top` is missing"),
        ("top = \"top\"", "top = \"top; shell touch x\"", "line 7: `top` cannot be"),
        ("\"alchitry-cu\"", "\"gone\"", "no board or file \"gone\""),
        ("\"polar-128\"", "\"polar\"", "pufkey codes"),
        ("\"block\"", "\"magic\"", "\"block\""),
        ("ring_set = 0", "ring_set = 3", "from 0 to 2"),
        ("clock_mhz = 75", "clock_mhz = 61.7", "PLL makes, such as 61."),
        ("clock_mhz = 75", "clock_mhz = 25", "change `baud` or `clock_mhz`"),
        ("[\"top.v\"]", "[]", "a list of files"),
        ("[\"top.v\"]", "\"top.v\"", "a list of files"),
        ("[\"top.v\"]", "[\"top.v\", \"run.ys\"]", "the ending .v or .sv"),
        ("[\"top.v\"]", "[\"*.v\"]", "name each file"),
        ("[\"top.v\"]", "[\"/top.v\"]", "from the project's folder"),
        ("[\"top.v\"]", "[\"gone.v\"]", "gone.v: No such file"),
        ("\"top.pcf\"", "\"build/../build/top.pcf\"", "which each build writes over"),
    ] {
        let folder = project("--board alchitry-cu --code polar-128 --key block");
        shell(&folder, "mkdir build; cp top.pcf build").exits(0);
        edit(&folder, "pufkey.toml", old, new);
        run(&folder, "build").exits(2).says("pufkey.toml").says(words);
        assert_eq!(folder.path().join("build").read_dir().unwrap().count(), 1, "{new}");
    }
    let folder = project("--board alchitry-cu");
    edit(&folder, "pufkey.toml", "code = ", "code ");
    run(&folder, "rates").exits(2).says("pufkey.toml: line 3");
    run(&folder, "rates --help").exits(0);
    run(&folder, "boards").exits(0);
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn build_names_the_users_line_and_refuses_a_design_without_the_block() {
    let folder = project("--board alchitry-cu --code polar-128 --key block");
    let name = "-p it's; $(touch x) `touch x`.sv";
    edit(&folder, "pufkey.toml", "\"top.v\"", &format!("\"{name}\""));
    let design = "module top (input logic a, output logic b);\n    always_comb b = !a;\n    assign c = a;\nendmodule\n";
    fs::write(folder.path().join(name), design.replace("!a;", "!a +;")).unwrap();
    run(&folder, "build").exits(3).says(&format!("{name}:2: ERROR: syntax error"));
    fs::write(folder.path().join(name), design).unwrap();
    run(&folder, "build").exits(2).says(&format!("{name}:3: Warning")).says("`top` has no rings");
    assert!(!folder.path().join("x").exists() && !folder.path().join("build/top.bin").exists());
}

mod thorough {
    use super::*;
    use crate::board::Simulator;

    /// A new project simulates and builds as it is, and the board that it provisions outlasts a change and another seed.
    fn from_new_to_an_update(board: &str) {
        let folder = project(&format!("--board {board} --key block"));
        assert_simulates(&folder);
        let build = |options: &str| {
            let report = run(&folder, &format!("build --json {options}")).exits(0).json();
            println!("{board}: {report}");
            assert!(report["foreign_cells"] == 0 && number(&report["fmax_mhz"]) >= number(&report["clock_mhz"]));
            let bitstream = report["bitstream"].as_str().unwrap();
            run(&folder, &format!("flash {bitstream} --flash-file flash.bin")).exits(0);
            (Simulator::start(folder.path(), &format!("--bitstream {bitstream} --chip 7")), report)
        };
        let (simulator, first) = build("");
        let provisioned = simulator.run("provision --records records.jsonl --flash-file flash.bin").exits(0).json();
        simulator.run("verify --records records.jsonl").exits(0);
        drop(simulator);

        edit(&folder, "top.v", "ticks <= ticks + 1'b1", "ticks <= ticks + (key[255-:16] == ticks[15:0] ? 2 : 1)");
        let (simulator, second) = build(&format!("--seed {}", number(&first["seed"]) + 1.0));
        assert!(second["fingerprint"] == first["fingerprint"] && second["logic_cells"] != first["logic_cells"]);
        assert_eq!(simulator.run("verify --records records.jsonl").exits(0).json()["id"], provisioned["id"]);
    }

    #[test]
    #[ignore = "needs verilator and the iCE40's tools"]
    fn a_project_for_the_cu_outlasts_an_update() {
        from_new_to_an_update("alchitry-cu");
    }

    #[test]
    #[ignore = "needs verilator and the ECP5's tools"]
    fn a_project_for_the_ulx3s_outlasts_an_update() {
        from_new_to_an_update("ulx3s");
    }

    #[test]
    #[ignore = "needs verilator and Gowin's tools"]
    fn a_project_for_the_tang_nano_outlasts_an_update() {
        from_new_to_an_update("tang-nano-9k");
    }

    #[test]
    #[ignore = "needs yosys, nextpnr and icestorm"]
    fn build_refuses_a_block_that_synthesis_has_gutted() {
        let folder = project("--board alchitry-cu --code polar-128 --key block");
        edit(&folder, "top.v", ".clock(clock), .reset(", ".clock(1'b0), .reset(");
        run(&folder, "build").exits(3).says("the ring audit failed").says("a running clock");
        assert!(!folder.path().join("build/top.bin").exists());
    }

    #[test]
    #[ignore = "needs yosys and nextpnr"]
    fn the_key_block_keeps_to_its_size_and_its_time() {
        let report = run(tempdir().unwrap(), "synth --top key --code polar-128 --out . --json").exits(0).json();
        println!("{report}");
        assert!(number(&report["logic_cells"]) <= 3700.0 && number(&report["block_rams"]) <= 12.0, "{report}");
        assert!(number(&report["microseconds"]) <= 850.0 && number(&report["fmax_mhz"]) >= 75.0, "{report}");
        assert_eq!(report["foreign_cells"], 0);
    }
}
