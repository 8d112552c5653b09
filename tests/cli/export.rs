//! `export` and `completions`. Every outside tool runs in a folder outside the checkout.

use crate::support::{hmac, is_thorough, pufkey, read, shell, write, Run};
use pufkey_model::services::{self, Use};
use pufkey_model::{key, Decoder, Helper};
use std::path::Path;
use tempfile::{tempdir, TempDir};

/// The shortest construction, since Icarus runs only a few thousand cycles a second.
const TINY: &str = "--code gc-s16-16-13 --decoder paper";

fn export_into(folder: &Path, options: &str) -> Run {
    pufkey(folder, ["export", "--out", "."].into_iter().chain(options.split_whitespace()))
}

pub(crate) fn export(options: &str) -> TempDir {
    let folder = tempdir().unwrap();
    export_into(folder.path(), options).exits(0);
    folder
}

fn names(folder: &TempDir) -> Vec<String> {
    let name = |entry: std::io::Result<std::fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
    let mut names: Vec<String> = folder.path().read_dir().unwrap().map(name).collect();
    names.sort();
    names
}

/// The command of the export's own description that starts with `start`.
pub(crate) fn documented(folder: &TempDir, module: &str, start: &str) -> String {
    read(folder, &format!("{module}.md")).lines().find(|line| line.starts_with(start)).unwrap().to_owned()
}

/// Asserts that the bench passes with the command `first`, and fails with `again` once a digit of `vector` is changed.
fn assert_checks(folder: &TempDir, module: &str, first: &str, again: &str, vector: &str) {
    assert!(shell(folder, first).exits(0).stdout.contains("PASS"));
    let file = format!("{module}_vectors.hex");
    let mut text = read(folder, &file);
    let at = text.find(&format!("// {vector}\n")).unwrap() + vector.len() + 4;
    text.replace_range(at..=at, if text[at..].starts_with('0') { "1" } else { "0" });
    std::fs::write(folder.path().join(file), text).unwrap();
    let run = shell(folder, again);
    assert!(run.status != 0 && run.stdout.contains("FAIL") && !run.stdout.contains("PASS"), "{}", run.stdout);
}

#[test]
fn the_core_has_its_promised_names_and_no_primitive() {
    let folder = tempdir().unwrap();
    let report = export_into(folder.path(), "--json").exits(0).json();
    assert_eq!(report["module"], "pufkey_core");
    let files = [".core", ".md", ".v", ".vlt", "_tb.v", "_vectors.hex"].map(|suffix| format!("pufkey_core{suffix}"));
    assert_eq!(names(&folder), files);
    assert_eq!(report["files"].as_array().unwrap().len(), files.len());

    let verilog = read(&folder, "pufkey_core.v");
    let ports = "module pufkey_core(clock,reset,command_data,command_valid,command_ready,response_data,response_valid,\
                 response_ready,noise_data,noise_valid,noise_ready,data_in_data,data_in_valid,data_in_ready,\
                 data_out_data,data_out_valid,data_out_ready,done,key_valid,key);";
    assert!(verilog.contains(ports) && !verilog.contains("SB_"));
    assert!(read(&folder, "pufkey_core.md").contains("| 0 | Reproduce | response (128), offset (128), tag (16) |"));
}

#[test]
fn only_a_polar_core_has_a_drift_and_it_takes_no_noise() {
    let ports = |options: &str| {
        let verilog = read(export(options), "pufkey_core.v");
        verilog.lines().find(|line| line.starts_with("module pufkey_core(")).unwrap().to_owned()
    };
    let released = ports("--code ring-128");
    assert!(released.ends_with("key_valid,key,counts_data,counts_valid,counts_ready,cause);"), "{released}");
    let polar = ports("--code polar-128");
    assert!(polar.contains(",drift"), "{polar}");
    assert_eq!(polar.replace(",drift", ""), released.replace("noise_data,noise_valid,noise_ready,", ""));
}

#[test]
fn a_prefix_starts_every_module_and_file() {
    for (options, module) in [
        ("--bus apb", "boot_apb"),
        ("--top puf --services --extract sign", "boot_puf"),
        ("--top key --extract sign", "boot_key"),
    ] {
        let folder = export(&format!("{TINY} {options} --prefix boot_"));
        for name in names(&folder).into_iter().filter(|name| !name.ends_with(".py")) {
            // The scripts find the rings by attributes, which keep their names, as the Rust driver does.
            let attributes = ["pufkey_site", "pufkey_counter", "pufkey_layout", "pufkey_driver"];
            let text = attributes.iter().fold(read(&folder, &name), |text, name| text.replace(name, ""));
            assert!(name.starts_with(module) && !text.to_lowercase().contains("pufkey_"), "{name}");
            assert!(text
                .lines()
                .filter_map(|line| line.strip_prefix("module "))
                .all(|rest| { rest.starts_with(module) || name.ends_with("primitives.vh") }));
        }
    }
}

#[test]
fn the_peripheral_has_its_promised_ports_and_registers() {
    let ports = "module pufkey_apb(clock,reset,psel,penable,pwrite,paddr,pwdata,prdata,pready,pslverr,response_data,\
                 response_valid,response_ready,noise_data,noise_valid,noise_ready,done,key_valid,key);";
    assert!(read(export(&format!("{TINY} --bus apb")), "pufkey_apb.v").contains(ports));

    let axi =
        "awaddr awprot awvalid awready wdata wstrb wvalid wready bresp bvalid bready araddr arprot arvalid arready \
               rdata rresp rvalid rready";
    let axi: String = axi.split(' ').map(|name| format!("s_axi_{name},")).collect();
    let verilog = read(export(&format!("{TINY} --bus axi4-lite")), "pufkey_axi4_lite.v");
    assert!(verilog.contains(&format!("module pufkey_axi4_lite(clock,reset,{axi}response_data,")));

    let datasheet = read(export("--code polar-128 --bus wishbone --services"), "pufkey_wishbone.md");
    let registers = "STATUS COMMAND DATA_IN DATA_OUT HELPER_SIZE SERVICE CAUSE DRIFT".split(' ');
    let bits = "IDLE KEY_VALID IN_READY OUT_VALID GRANTED ENROLMENT_BLOCKED BLOCKED SELF_TEST_FAILED".split(' ');
    for (name, value) in registers.zip((0..).step_by(4)).chain(bits.zip((0..8).map(|bit| 1 << bit))) {
        assert!(datasheet.contains(&format!("| `{name}` | {value:#04x} |")), "{name}");
    }
}

#[test]
fn bad_options_are_refused_before_anything_is_written() {
    let folder = tempdir().unwrap();
    for prefix in ["", "1st", "a b", "../up", "a;b", "a$b", "é", "a__b", &"a".repeat(33)] {
        pufkey(folder.path(), ["export", "--out", "ip", "--prefix", prefix]).exits(2).says("starting with a letter");
    }
    for (options, message) in [
        ("--code bch-rep", "has no circuit"),
        ("--code polar-128 --extract sign", "dither"),
        ("--top corrector --bus apb", "--bus does not apply"),
        ("--top corrector --release-key", "--release-key does not apply"),
        ("--top board --prefix mine", "--prefix does not apply"),
        ("--profile lab", "--profile does not apply"),
        ("--top corrector --services", "--services does not apply"),
        ("--top puf --release-key", "--release-key does not apply"),
        ("--top puf --profile lab", "--profile does not apply"),
        ("--top puf --extract sign --code gc-rm", "does not fit"),
        ("--top puf --clock-mhz 0", "from 1 to 150"),
        ("--top puf --clock-mhz nan", "from 1 to 150"),
        ("--top key --clock-mhz 25", "times the UART's 3000000 baud"),
        ("--top key --bus apb", "--bus does not apply"),
        ("--top key --profile lab", "--profile does not apply"),
        ("--clock-mhz 50", "--clock-mhz does not apply"),
        ("--example", "use --top puf"),
        ("--top puf --example --bus apb", "leave out --bus"),
        ("--top puf --example --board icebreaker", "an HX8K system"),
        ("--enrolment-lock", "--enrolment-lock does not apply"),
        ("--top board --enrolment-lock", "use --top puf"),
        ("--step 1.3", "1.2"),
        ("--bus apb --release-key", "cannot be used with"),
    ] {
        export_into(folder.path(), options).exits(2).says(message);
    }
    assert!(names(&folder).is_empty());
}

#[test]
fn no_file_is_replaced_unasked_and_none_is_deleted() {
    let options = format!("{TINY} --top corrector");
    let folder = export(&options);
    let path = |name: &str| folder.path().join(name);
    export_into(folder.path(), &options).exits(0);

    std::fs::write(path("notes.txt"), "mine").unwrap();
    std::fs::write(path("pufkey_corrector_tb.v"), "edited").unwrap();
    std::fs::remove_file(path("pufkey_corrector.v")).unwrap();
    export_into(folder.path(), &options).exits(2).says("pufkey_corrector_tb.v").says("--force");
    assert!(read(&folder, "pufkey_corrector_tb.v") == "edited" && !path("pufkey_corrector.v").exists());
    export_into(folder.path(), &format!("{options} --force")).exits(0);
    assert!(read(&folder, "pufkey_corrector_tb.v").contains("module pufkey_corrector_tb"));

    #[cfg(unix)]
    {
        std::fs::remove_file(path("pufkey_corrector.md")).unwrap();
        std::os::unix::fs::symlink("notes.txt", path("pufkey_corrector.md")).unwrap();
        export_into(folder.path(), &format!("{options} --force")).exits(2).says("is not a file");
    }
    pufkey(folder.path(), ["export", "--top", "corrector", "--out", "notes.txt"])
        .exits(2)
        .says("cannot write notes.txt");
    assert_eq!(read(&folder, "notes.txt"), "mine");
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_the_earlier_export_whole() {
    let folder = export(&format!("{TINY} --top corrector"));
    let contents = || names(&folder).into_iter().map(|name| (read(&folder, &name), name)).collect::<Vec<_>>();
    let before = contents();
    // A limit of 8 KiB on a file's size stands in for a full disk.
    let line = "trap '' XFSZ; ulimit -f 8; pufkey export --out . --top corrector --force";
    shell(&folder, line).exits(2).says("pufkey_corrector.v").says("room");
    assert!(contents() == before);
}

#[test]
fn the_lock_is_a_port_only_on_request_and_every_block_says_to_enrol_once() {
    let released = "module pufkey_puf(clock,reset,wb_cyc,wb_stb,wb_we,wb_adr,wb_sel,wb_dat_w,wb_dat_r,wb_ack,wb_err,\
                    wb_stall,done,key_valid,key,measuring";
    for (option, end, remedy) in
        [("", ");", "`--enrolment-lock`"), ("--enrolment-lock", ",enrolment_lock);", "hold `enrolment_lock` high")]
    {
        let folder = export(&format!("--top puf {option}"));
        assert!(read(&folder, "pufkey_puf.v").contains(&format!("{released}{end}")));
        for name in ["pufkey_puf.v", "pufkey_puf.h", "pufkey_puf.md"] {
            let head = read(&folder, name).lines().take(8).collect::<String>();
            assert!(head.contains("Enrol once.") && head.contains(remedy), "{name}: {head}");
        }
        assert!(documented(&folder, "pufkey_puf", "{ printf")
            .contains("'pufkey board=alchitry-cu flash=standard code=ring-128"));
        let header = read(&folder, "pufkey_puf.h");
        assert!(header.contains("STATUS_ENROLMENT_BLOCKED") != option.is_empty() && !header.contains("DRIFT"));
        assert!(documented(&folder, "pufkey_puf", "yosys").contains("delete t:$scopeinfo; write_json"));
    }
}

#[test]
fn the_board_comes_with_its_pins_and_scripts() {
    let folder = export("--top board");
    assert!(read(&folder, "pufkey_board.v").contains("SB_LUT4") && read(&folder, "pufkey_board.pcf").contains("P7"));
    let manual = read(&folder, "pufkey_board.md");
    assert!(names(&folder).iter().all(|name| name.ends_with(".md") || manual.contains(name)));
    assert!(manual.contains("--ignore-loops") && manual.contains("delete t:$scopeinfo; write_json"));
}

#[test]
#[ignore = "needs iverilog"]
fn the_benches_pass_in_icarus_until_a_vector_is_changed() {
    for (code, options, module, vector) in [
        (TINY, "--top corrector", "two_corrector", "CODEWORD"),
        (TINY, "--release-key", "two_core", "KEY"),
        (TINY, "--bus axi4-lite", "two_axi4_lite", "KEY"),
        ("--code polar-128", "--top corrector", "two_corrector", "RESPONSE"),
    ] {
        let folder = export(&format!("{code} --prefix two {options}"));
        assert_checks(&folder, module, &documented(&folder, module, "iverilog"), "vvp -n bench.vvp", vector);
    }
}

#[test]
#[ignore = "needs verilator"]
fn the_default_core_passes_lint_and_its_bench_in_verilator_until_a_vector_is_changed() {
    let folder = export("");
    shell(&folder, &documented(&folder, "pufkey_core", "verilator --lint-only")).exits(0);
    let command = documented(&folder, "pufkey_core", "verilator --binary");
    assert_checks(&folder, "pufkey_core", &command, "obj_dir/bench", "ANSWER");
}

#[test]
#[ignore = "needs verilator"]
fn the_benches_of_dither_and_the_services_pass_until_a_vector_is_changed() {
    let mut builds = vec![("--code polar-128 --services --bus apb --enrolment-lock", "pufkey_apb", "GAUGE")];
    if is_thorough() {
        builds.extend([
            ("--extract dither --services --release-key", "pufkey_core", "BLOB"),
            ("--code polar-256 --services --release-key", "pufkey_core", "GAUGE"),
            ("--top corrector --code polar-128-hardy", "pufkey_corrector", "SCORES"),
            ("--top puf --code polar-128 --enrolment-lock", "pufkey_puf", "KEY"),
            ("--code ring-256 --services --release-key", "pufkey_core", "KEY"),
            ("--top key --code polar-128", "pufkey_key", "KEY"),
            ("--top key --board tang-nano-9k --services", "pufkey_key", "REPLY"),
            ("--top key --extract sign --board icebreaker --code gc-s32-16-11", "pufkey_key", "RECORD"),
            ("--step 0.6", "pufkey_core", "ANSWER"),
            ("--code ring-256 --bus apb", "pufkey_apb", "KEY"),
            ("--extract dither --services --bus wishbone", "pufkey_wishbone", "DERIVED"),
            ("--top puf --services", "pufkey_puf", "SECRET"),
            ("--top puf --code polar-128 --services --bus axi4-lite", "pufkey_puf", "DERIVED"),
            ("--top puf --extract sign --bus apb --board icebreaker --code gc-s32-16-11", "pufkey_puf", "KEY"),
        ]);
    }
    for (options, module, vector) in builds {
        let folder = export(options);
        assert_checks(&folder, module, &documented(&folder, module, "verilator --binary"), "obj_dir/bench", vector);
    }
}

#[test]
#[ignore = "needs verilator"]
fn every_export_passes_lint_with_all_warnings() {
    let mut builds: Vec<String> = [
        "--top corrector",
        "--top corrector --code polar-128",
        "--code polar-256 --services",
        "--bus wishbone --decoder paper",
        "--top puf --bus apb --services --enrolment-lock",
        "--top puf --bus axi4-lite --code polar-128",
        "--top key --board ulx3s --code polar-128 --services",
        "--board icebreaker --services",
        "--board ulx3s --code polar-128",
        "--board tang-nano-9k --code polar-128",
    ]
    .map(String::from)
    .into();
    if is_thorough() {
        for top in ["core", "core --bus apb", "core --bus wishbone", "puf --bus apb", "puf --bus wishbone", "board"] {
            for scheme in ["--extract sign", "--extract dither", "--code polar-128"] {
                builds.extend(["", "--services"].map(|more| format!("--top {top} {scheme} {more}")));
            }
        }
        for top in ["corrector", "core --release-key", "board --profile lab"] {
            for code in ["gc-rs", "gc-rm", "ring-128", "gc-s16-16-13"] {
                builds.extend(["paper", "gmd"].map(|decoder| format!("--top {top} --code {code} --decoder {decoder}")));
            }
        }
    }
    for options in builds {
        let folder = tempdir().unwrap();
        let report = export_into(folder.path(), &format!("{options} --json")).exits(0).json();
        let module = report["module"].as_str().unwrap();
        let run = shell(&folder, &documented(&folder, module, "verilator --lint-only -Wall"));
        assert!(run.status == 0 && run.stderr.is_empty(), "{options}: {}", run.stderr);
        assert!(
            read(&folder, &format!("{module}.vlt")).matches("lint_off").count()
                <= 4 + usize::from(options.contains("axi"))
        );
    }
}

#[test]
#[ignore = "needs cmsis-svd and a C compiler"]
fn the_svd_file_is_valid_and_agrees_with_the_header_which_is_c99() {
    for (options, module) in
        [(&*format!("{TINY} --bus apb"), "pufkey_apb"), ("--top puf --code polar-128 --services", "pufkey_puf")]
    {
        let folder = export(options);
        shell(&folder, &format!("python3 \"$SOURCES/check_svd.py\" {module}")).exits(0);
        let compile = "cc -std=c99 -Wall -Wextra -Wconversion -pedantic -Werror -fsyntax-only -xc -";
        shell(&folder, &format!("echo '#include \"{module}.h\"' | {compile}")).exits(0);
    }
}

#[test]
#[ignore = "needs fusesoc, iverilog and verilator"]
fn fusesoc_runs_the_bench_and_the_lint_without_a_warning() {
    let builds = [
        (format!("{TINY} --bus wishbone"), "pufkey_wishbone"),
        ("--top puf".into(), "pufkey_puf"),
        ("--top key --code polar-128".into(), "pufkey_key"),
    ];
    for (options, module) in builds.into_iter().take(if is_thorough() { 3 } else { 1 }) {
        let folder = export(&options);
        // FuseSoC keeps a cache under the home folder.
        let command = format!("export XDG_CACHE_HOME=$PWD/cache; {} 2>&1", documented(&folder, module, "fusesoc"));
        let [sim, lint] = ["sim", "lint"].map(|target| {
            shell(&folder, &command.replace("--target sim", &format!("--target {target}"))).exits(0).stdout
        });
        assert!(sim.contains("PASS") && !format!("{sim}{lint}").contains("WARNING"), "{sim}{lint}");
    }
}

#[test]
#[ignore = "needs yosys"]
fn the_core_synthesizes_for_ecp5_and_xilinx() {
    let folder = export(TINY);
    for (family, memory) in [("ecp5", "DP16KD"), ("xilinx -flatten", "RAMB18E1")] {
        let script = format!("synth_{family} -top pufkey_core; check -assert; select -assert-min 1 t:*{memory}");
        shell(&folder, &format!("yosys -q -p '{script}' pufkey_core.v")).exits(0);
    }
}

#[test]
#[ignore = "needs cocotb and iverilog"]
fn an_outside_bus_master_enrols_and_reproduces_but_cannot_read_the_key() {
    let folder = export(&format!("{TINY} --bus apb"));
    shell(&folder, "python3 \"$SOURCES/outside_master.py\" apb gc-s16-16-13").exits(0);
}

#[test]
#[ignore = "needs cocotb and iverilog"]
fn outside_wishbone_masters_get_the_software_keys_through_stalls() {
    let folder = export(&format!("{TINY} --bus wishbone --services"));
    shell(&folder, "python3 \"$SOURCES/outside_master.py\" wishbone gc-s16-16-13").exits(0);
}

#[test]
#[ignore = "needs cocotb and iverilog"]
fn an_outside_axi_master_gets_the_software_keys_through_stalls_and_partial_strobes() {
    let folder = export(&format!("{TINY} --bus axi4-lite --services"));
    shell(&folder, "python3 \"$SOURCES/outside_master.py\" axi4-lite gc-s16-16-13").exits(0);
}

#[test]
#[ignore = "needs verilator"]
fn the_c_header_and_the_c_of_the_manual_drive_the_peripheral() {
    let code = "gc-s32-16-11";
    let folder = export(&format!("--code {code} --decoder paper --bus apb --services"));
    let guide = include_str!("../../docs/guides/soc.md").replace("\r\n", "\n");
    let snippets: String = guide.split("```c\n").skip(1).map(|rest| rest.split_once("```").unwrap().0).collect();
    write(&folder, "manual.inc", snippets);
    shell(&folder, "cc -std=c99 -Wall -Wextra -pedantic -Werror -I. -c \"$SOURCES/manual.c\"").exits(0);
    let build = "verilator --cc --exe --build pufkey_apb.{vlt,v} firmware.cpp \"$PWD/manual.o\"";
    shell(&folder, &format!("cp \"$SOURCES/firmware.cpp\" .; {build}")).exits(0);

    // Helper data that gives no key is not stored. The next is, and gives the key of `--context disk` at each start.
    let starts = shell(&folder, "obj_dir/Vpufkey_apb manual").exits(0).stdout;
    let stored = starts.trim_end().rsplit(' ').next().unwrap();
    let helper = Helper::from_bytes(code.parse().unwrap(), &hex::decode(stored).unwrap()).unwrap();
    let root = key::recover(&helper, &[0x56; 64], Decoder::Paper).unwrap().root;
    let start = format!("{} {stored}\n", hex::encode(*root.derive(Use::Software, &services::context("disk"))));
    assert_eq!(starts, format!(" {}\n{start}{start}", "ff".repeat(80)));

    let printed = shell(&folder, "obj_dir/Vpufkey_apb").exits(0).stdout;

    let helper = hex::decode(printed.lines().nth(2).unwrap().rsplit(' ').next().unwrap()).unwrap();
    let helper = Helper::from_bytes(code.parse().unwrap(), &helper).unwrap();
    let key::Recovery { key, root, .. } = key::recover(&helper, &[0x56; 64], Decoder::Paper).unwrap();
    let answer = hmac(key.as_slice(), "hi");
    let [context, secret] = [1, 2].map(|first| std::array::from_fn(|index| if index == 0 { first } else { 0 }));
    let expected: [(&str, u8, &[u8]); 20] = [
        ("stuck", 0, &[]),
        ("biased", 1, &[]),
        ("enroll", 1, &helper.to_bytes()),
        ("reproduce", 1, &[]),
        ("answer", 1, &answer),
        ("too-long", 0, &[]),
        ("derive", 1, &*root.derive(Use::Software, &context)),
        ("wrap", 1, &root.wrap(Use::Hardware, &context, &secret)),
        ("other-use", 0, &[0; 32]),
        ("unwrap", 1, &[]),
        ("private", 1, &secret),
        ("again", 0, &helper.to_bytes()),
        ("restored", 1, &answer),
        ("zeroized", 0, &[]),
        ("still", 1, &[]),
        ("refused", 0, &[0; 80]),
        ("kept", 1, &answer),
        ("forgotten", 0, &[]),
        ("no-enrolment", 0, &[]),
        ("blocked", 0, &[]),
    ];
    assert_eq!(
        printed,
        expected.map(|(what, result, bytes)| format!("{what} {result} {}\n", hex::encode(bytes))).concat()
    );
}

#[test]
#[ignore = "needs bash"]
fn bash_completes_commands_and_flags() {
    let folder = tempdir().unwrap();
    write(&folder, "script", pufkey(folder.path(), ["completions", "bash"]).exits(0).stdout);
    let line =
        "source ./script; COMP_WORDS=(pufkey export --pre); COMP_CWORD=2; _pufkey pufkey --pre export; echo $COMPREPLY";
    assert_eq!(shell(&folder, line).exits(0).stdout, "--prefix\n");
}

mod thorough {
    use super::*;

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, yosys and nextpnr-ice40"]
    fn axi_costs_at_most_100_logic_cells_more_than_apb() {
        let folder = tempdir().unwrap();
        let [apb, axi] = ["apb", "axi4-lite"].map(|bus| {
            let arguments = ["synth", "--code", "polar-128", "--services", "--bus", bus, "--json", "--out", bus];
            pufkey(folder.path(), arguments).exits(0).json()["logic_cells"].as_u64().unwrap()
        });
        assert!(axi <= apb + 100, "{axi} against {apb}");
    }
}
