//! Proofs about the exported Verilog, by induction in yosys. Each must also fail on broken copies of its block.

use pufkey_hdl::corrector::Corrector;
use pufkey_hdl::field::Multiplier;
use pufkey_hdl::key_core::{KeyCore, KeyRelease};
use pufkey_hdl::model::field::Field;
use pufkey_hdl::model::Decoder;
use pufkey_hdl::prelude::Block;
use pufkey_hdl::sha256::Sha256;
use pufkey_hdl::verilog;
use pufkey_tool::YOSYS;

/// A claim about the module `block`.
struct Proof {
    verilog: String,
    /// The module of `claims.sv` that states it, and any options for `hierarchy`.
    claim: String,
    /// The parts whose outputs may be anything at any time.
    free: &'static [&'static str],
}

impl Proof {
    fn new(mut block: impl Block, claim: &str, free: &'static [&'static str]) -> Self {
        Self { verilog: verilog::generate(&mut block, "block"), claim: claim.to_owned(), free }
    }

    /// What yosys says about the claim, if the block is `verilog`. Any read of a memory may give any value.
    fn attempt(&self, verilog: &str) -> String {
        let is_contents = |line: &&str| line.trim_start().starts_with("cells[");
        let verilog: String = verilog.split_inclusive('\n').filter(|line| !is_contents(line)).collect();
        let hollow = |verilog: String, part| {
            verilog.replace(&format!("module block_{part}("), &format!("(* blackbox *) module block_{part}("))
        };
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("block.v"), self.free.iter().fold(verilog, hollow)).unwrap();
        std::fs::write(folder.path().join("claims.sv"), include_str!("claims.sv")).unwrap();
        let script = format!(
            "read_verilog -defer block.v; read_verilog -defer -sv -formal claims.sv; hierarchy -top {}; proc -norom; \
             flatten; cutpoint t:block_* t:$memrd*; opt_clean; \
             sat -prove-asserts -set-assumes -set-init-zero -tempinduct -maxsteps 3",
            self.claim
        );
        YOSYS.run(folder.path(), ["-p", &script]).unwrap_or_else(|error| panic!("{error}"))
    }

    /// Proves the claim, and then fails to with each fault: a text of the Verilog and its replacement.
    fn holds_but_not_with(&self, faults: &[(&str, &str)]) {
        let log = self.attempt(&self.verilog);
        assert!(log.contains("Induction step proven: SUCCESS!"), "{log}");
        for (sound, broken) in faults {
            assert!(self.verilog.contains(sound), "the Verilog has no {sound:?}");
            let log = self.attempt(&self.verilog.replace(sound, broken));
            assert!(log.contains("FAIL!") || log.contains("proof failed"), "the proof holds with {broken:?}");
        }
    }
}

fn core() -> KeyCore {
    KeyCore::new(&"gc-rs".parse().unwrap(), Decoder::Gmd, KeyRelease::Never).unwrap()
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
    Proof::new(corrector, "corrector_streams", &["schedule", "inner", "guesses", "outer", "labels", "judge"])
        .holds_but_not_with(&[("buffer_word_out_ready = word_out_ready", "buffer_word_out_ready = 1")]);
}

#[test]
#[ignore = "needs yosys"]
fn the_core_keeps_the_handshake() {
    Proof::new(core(), "core_streams", &["corrector", "hash", "guard", "mover_store"]).holds_but_not_with(&[
        ("mover_sink_ready = data_out_ready", "mover_sink_ready = 1"),
        ("mover_source_valid = noise_valid", "mover_source_valid = 1"),
        ("if (data_out_valid)", "if (1)"),
    ]);
}

#[test]
#[ignore = "needs yosys"]
fn the_key_is_zero_unless_the_checks_passed() {
    Proof::new(core(), "key_is_earned", &["corrector", "hash", "mover", "sequencer"]).holds_but_not_with(&[
        ("(compare & |octet)", "1'b0"),
        ("(ones_q <= farthest)", "1'b1"),
        ("(ones_q <= farthest)", "(ones_q <= farthest + 1)"),
        ("(ones_q >= lightest)", "1'b1"),
        ("if (fault | ", "if ("),
        ("if (shown_q)", "if (1)"),
    ]);
}
