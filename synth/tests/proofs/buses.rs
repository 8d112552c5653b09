//! No bus shows a key, or lets a forbidden enrolment reach the core.

use crate::proof::Proof;
use pufkey_hdl::bus::{Bus, BusCore};
use pufkey_hdl::key_core::Options;
use pufkey_hdl::model::{Construction, Decoder, Extraction};

fn peripheral(bus: Bus) -> BusCore {
    let code: Construction = "ring-128".parse().unwrap();
    let options =
        Options { extraction: Extraction::Dither(code.fixed_step().unwrap()), services: true, ..Options::default() };
    BusCore::with(bus, &code, Decoder::Gmd, options).unwrap().with_enrolment_lock()
}

fn claim(bus: Bus) -> String {
    bus.name().replace('-', "_")
}

/// The core counts as one cell whose every output depends on every input, so a key cannot go back through it either.
#[test]
#[ignore = "needs yosys"]
fn no_path_leads_from_the_key_or_the_private_key_to_any_other_output() {
    // Nothing is optimised, since that could turn the core's output wires into mere aliases.
    let script = "hierarchy -top block; proc -noopt; flatten; \
                  select -set reached w:mapped.core_key w:mapped.core_private_key_data %u %co* o:* %i; \
                  select -assert-none @reached o:key o:private_key_data %u %d; select -assert-count 2 @reached";
    for &bus in Bus::EVERY {
        let faults = [
            ("{8'd0, core_data_out_data}", "{8'd0, core_data_out_data | core_private_key_data}"),
            ("value = helper_bytes", "value = core_key[15:0]"),
            ("if (core_granted", "if (core_private_key_data[0]"),
            ("core_data_in_data = octet", "core_data_in_data = core_private_key_data"),
        ];
        Proof::new(peripheral(bus), script, &["mapped_core"]).has_no_path_but_with(&faults);
    }
}

#[test]
#[ignore = "needs yosys"]
fn the_data_register_is_shut_while_a_private_key_is_on_offer() {
    let parts = ["sequencer", "spans", "mover", "extractor_0", "corrector_0", "hash", "guard", "register", "policy_0"];
    let parts = parts.map(|part| format!("mapped_core_{part}"));
    for &bus in Bus::EVERY {
        Proof::new(peripheral(bus), &claim(bus), &parts.each_ref().map(String::as_str)).holds_but_not_with(&[
            (" & ~private_result", ""),
            ("if (data_out_valid)", "if (sending)"),
            ("(data_out_hit & offering)", "data_out_hit"),
            ("{8'd0, core_data_out_data}", "{8'd0, core_private_key_data}"),
        ]);
    }
}

#[test]
#[ignore = "needs yosys"]
fn a_locked_or_blocked_enrolment_reaches_neither_the_core_nor_the_rings() {
    for &bus in Bus::EVERY {
        Proof::new(peripheral(bus), &format!("{}_lock", claim(bus)), &["mapped_core"]).holds_but_not_with(&[
            ("= enrolment_lock | ", "= "),
            (" | core_enrolment_blocked", ""),
            ("~refusal_sending & ~refuses", "~refusal_sending"),
            ("idle & ~refuses", "idle"),
            ("service_hit & ~refusal_sending", "service_hit"),
            ("core_key_valid & ~refusal_is_latest", "core_key_valid"),
        ]);
    }
}
