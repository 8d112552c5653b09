//! No bus shows a key.

use crate::proof::versions;
use pufkey_hdl::bus::{Bus, BusCore};
use pufkey_hdl::key_core::Options;
use pufkey_hdl::model::{Construction, Decoder, Extraction};
use pufkey_hdl::verilog;
use pufkey_tool::Tool;

/// The peripheral as the module `block`, in which those whose names start with `hollow` are black boxes.
fn peripheral(bus: Bus, hollow: &str) -> String {
    let code: Construction = "ring-128".parse().unwrap();
    let options =
        Options { extraction: Extraction::Dither(code.fixed_step().unwrap()), services: true, ..Options::default() };
    let text = verilog::generate(&mut BusCore::with(bus, &code, Decoder::Gmd, options).unwrap(), "block");
    let keep_ports = |module: &str| match module.trim_start().starts_with(&format!("module {hollow}")) {
        true => format!("(* blackbox *) {});\nendmodule\n", module.trim_start().split_once(");").unwrap().0),
        false => module.to_owned(),
    };
    text.split_inclusive("endmodule\n").map(keep_ports).collect()
}

/// Asserts that `script` passes on `verilog`, and ends with `failure` after each fault: a text and its replacement.
fn holds_but_not_with(verilog: &str, script: &str, failure: &str, faults: &[(&str, &str)]) {
    let attempt = |yosys: Tool, verilog: &str| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("block.v"), verilog).unwrap();
        std::fs::write(folder.path().join("claims.sv"), include_str!("buses.sv")).unwrap();
        yosys.run(folder.path(), ["-q", "-p", &format!("read_verilog block.v; {script}")])
    };
    for &yosys in versions() {
        attempt(yosys, verilog).unwrap_or_else(|error| panic!("{error}"));
        for (sound, broken) in faults {
            assert!(verilog.contains(sound), "the Verilog has no {sound:?}");
            let error = attempt(yosys, &verilog.replace(sound, broken)).expect_err(broken).to_string();
            assert!(error.contains(failure), "{broken}: {error}");
        }
    }
}

/// The core counts as one cell whose every output depends on every input, so a key cannot go back through it either.
#[test]
#[ignore = "needs yosys"]
fn no_path_leads_from_the_key_or_the_private_key_to_any_other_output() {
    // Nothing is optimised, since that could turn the core's output wires into mere aliases.
    let script = "hierarchy -top block; proc -noopt; flatten; \
                  select -set reached w:core_key w:core_private_key_data %u %co* o:* %i; \
                  select -assert-none @reached o:key o:private_key_data %u %d; select -assert-count 2 @reached";
    for bus in Bus::ALL {
        let faults = [
            ("{8'd0, core_data_out_data}", "{8'd0, core_data_out_data | core_private_key_data}"),
            ("value = helper_bytes", "value = core_key[15:0]"),
            ("if (core_granted)", "if (core_private_key_data[0])"),
            ("core_data_in_data = octet", "core_data_in_data = core_private_key_data"),
        ];
        holds_but_not_with(&peripheral(bus, "block_core"), script, "selection is not empty", &faults);
    }
}

#[test]
#[ignore = "needs yosys"]
fn the_data_register_is_shut_while_a_private_key_is_on_offer() {
    for bus in Bus::ALL {
        let script = format!(
            "read_verilog -defer -sv -formal claims.sv; hierarchy -top {}; proc; flatten; cutpoint t:block_*; \
             async2sync; opt_clean; select -assert-min 1 t:$assert; \
             sat -prove-asserts -set-init-zero -tempinduct -maxsteps 4 -verify",
            bus.name()
        );
        let faults = [
            (" & ~private_result", ""),
            ("if (data_out_valid)", "if (sending)"),
            ("(data_out_hit & core_data_out_valid)", "data_out_hit"),
            ("{8'd0, core_data_out_data}", "{8'd0, core_private_key_data}"),
        ];
        holds_but_not_with(&peripheral(bus, "block_core_"), &script, "proof did fail", &faults);
    }
}
