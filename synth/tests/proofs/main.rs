//! Proofs about the exported Verilog, by induction in yosys. Each must also fail on broken copies of its block.

mod buses;
mod key_block;
mod polar;
mod proof;

use proof::Proof;
use pufkey_hdl::corrector::Corrector;
use pufkey_hdl::field::Multiplier;
use pufkey_hdl::key_core::{KeyCore, KeyRelease, Options};
use pufkey_hdl::model::field::Field;
use pufkey_hdl::model::{Construction, Decoder, Extraction};
use pufkey_hdl::sha256::Sha256;

fn core() -> KeyCore {
    KeyCore::new(&"gc-rs".parse().unwrap(), Decoder::Gmd, KeyRelease::Never).unwrap()
}

/// The self-test has passed, and the core holds a key.
const WITH_A_KEY: &[(&str, usize)] = &[
    ("dut.policy_0.tested_q", 1),
    ("dut.policy_0.healthy_q", 1),
    ("dut.guard.verdict_q", 1),
    ("dut.register.shown_q", 1),
];

/// A claim about a core with dither and services.
fn services(claim: &str) -> Proof {
    let code: Construction = "ring-128".parse().unwrap();
    let extraction = Extraction::Dither(code.fixed_step().unwrap());
    let core = KeyCore::with(&code, Decoder::Gmd, Options { extraction, services: true, ..Options::default() });
    let free = ["corrector_0", "hash", "extractor_0", "mover_store", "guard_balanced", "guard_near", "guard_noise"];
    Proof::new(core.unwrap(), claim, &free)
}

#[test]
#[ignore = "needs yosys"]
fn the_multipliers_multiply_polynomials_modulo_the_polynomial_of_the_field() {
    for field in (3..=6).map(Field::new) {
        let claim = format!("multiplies -chparam BITS {} -chparam POLYNOMIAL {}", field.bits(), field.polynomial());
        Proof::new(Multiplier::new(field), &claim, &[]).holds_but_not_with(&[(" ^ reduction", " | reduction")]);
    }
}

#[test]
#[ignore = "needs yosys"]
fn the_hash_keeps_the_handshake() {
    Proof::new(Sha256::default(), "hash_streams", &["accumulator"])
        .holds_but_not_with(&[("memory_read = word_over & ", "memory_read = "), ("(digest_ready | ", "(1'b1 | ")]);
}

#[test]
#[ignore = "needs yosys"]
fn the_corrector_keeps_the_handshake() {
    let corrector = Corrector::new(&"gc-rs".parse().unwrap(), Decoder::Gmd).unwrap();
    Proof::new(corrector, "corrector_streams", &["schedule", "inner", "decisions", "outer", "labels", "selector"])
        .holds_but_not_with(&[("buffer_word_out_ready = word_out_ready", "buffer_word_out_ready = 1")]);
}

#[test]
#[ignore = "needs yosys"]
fn the_core_keeps_the_handshake() {
    Proof::new(core(), "core_streams", &["corrector_0", "hash", "guard", "mover_store"]).holds_but_not_with(&[
        ("mover_sink_ready = data_out_ready", "mover_sink_ready = 1"),
        ("mover_source_valid = noise_valid", "mover_source_valid = 1"),
        ("if (data_out_valid)", "if (1)"),
    ]);
}

#[test]
#[ignore = "needs yosys"]
fn the_key_is_zero_unless_the_checks_passed() {
    // Every tally stands at the edge of its limits. The free program can leave the enrolment by a command that keeps them.
    let counted = &[
        ("dut.guard.balanced.sum_q", 614),
        ("ones", 614),
        ("dut.guard.near.sum_q", 256),
        ("errors", 256),
        ("dut.enrolling_q", 1),
        ("dut.guard.noise.ones_q", 41),
        ("noise_ones", 41),
        ("dut.guard.noise.run_q", 4),
        ("run", 4),
    ];
    Proof::new(core(), "key_is_earned", &["corrector_0", "hash", "mover", "sequencer"])
        .also_from(counted)
        .holds_but_not_with(&[
            ("(compare & |octet)", "1'b0"),
            (" & near_is_within", ""),
            ("if (number[0] != 1'b0) too_high", "if (0) too_high"),
            (" | ~balanced_is_within", ""),
            (" & balanced_is_within", ""),
            ("if (noise_repeats)", "if (0)"),
            ("if (noise_biased)", "if (0)"),
            ("if (fault | ", "if ("),
            ("if (shown_q)", "if (1)"),
        ]);
}

#[test]
#[ignore = "needs yosys"]
fn the_services_keep_the_handshake() {
    services("service_streams")
        .also_from(WITH_A_KEY)
        .holds_but_not_with(&[("mover_sink_ready = private_key_ready", "mover_sink_ready = 1")]);
}

#[test]
#[ignore = "needs yosys"]
fn a_hardware_key_never_reaches_the_bus() {
    services("hardware_keys_stay_off_the_bus").also_from(WITH_A_KEY).holds_but_not_with(&[
        ("sending & ~private_result", "sending"),
        ("if (data_out_valid)", "if (sending)"),
        ("sending & private_result", "sending"),
    ]);
}

#[test]
#[ignore = "needs yosys"]
fn the_root_reaches_only_the_hash_and_software_cannot_name_a_hardware_key() {
    services("the_root_goes_to_the_hash_alone").also_from(WITH_A_KEY).holds_but_not_with(&[
        ("((op != Op_Hash) | writes)", "writes"),
        ("((op != Op_Hash) | writes)", "(op != Op_Hash)"),
        ("& ~hardware_use", "& 1'b0"),
    ]);
}

#[test]
#[ignore = "needs yosys"]
fn an_unwrapping_releases_nothing_before_its_check() {
    services("unwrapping_waits_for_its_check").also_from(WITH_A_KEY).holds_but_not_with(&[
        ("(matched | ~unwrappers[request_q])", "1'b1"),
        ("private_result & policy_0_released", "private_result"),
        ("mover_passed = policy_0_released", "mover_passed = guard_passed"),
    ]);
}

#[test]
#[ignore = "needs yosys"]
fn nothing_comes_out_after_a_zeroize() {
    services("nothing_after_zeroize")
        .also_from(&[WITH_A_KEY, &[("armed", 1), ("was_armed", 1)]].concat())
        .holds_but_not_with(&[
            ("if (policy_0_zeroize)", "if (0)"),
            ("is_service_q & key_valid", "is_service_q"),
            (" | ~makes_key_q", ""),
        ]);
}

#[test]
#[ignore = "needs yosys"]
fn nothing_comes_out_after_a_block() {
    services("nothing_after_a_block").also_from(WITH_A_KEY).holds_but_not_with(&[
        ("if (nothing_q | ", "if ("),
        (" | (enrolling & no_enrolment_q)", ""),
        ("nothing_d = nothing_q | ", "nothing_d = "),
    ]);
}

#[test]
#[ignore = "needs yosys"]
fn no_key_is_made_unless_the_self_test_passed() {
    services("no_key_without_the_self_test")
        .holds_but_not_with(&[("if (~healthy_q)", "if (0)"), ("healthy_d = matched", "healthy_d = 1'b1")]);
}
