//! The key block, at its own ports.

use crate::proof::Proof;
use pufkey_bsp::board::{Design, KeyBlock, Profile};
use pufkey_bsp::description::Description;
use pufkey_hdl::model::{Construction, Decoder, Extraction};

/// The engine, the guard and all that computes are free, so the claim holds whatever the flash and the host send.
#[test]
#[ignore = "needs yosys"]
fn the_key_block_shows_no_key_without_key_valid() {
    let code: Construction = "polar-256".parse().unwrap();
    let extraction = Extraction::Dither(code.fixed_step().unwrap());
    let design = Design::with(&Description::default(), &code, Decoder::Gmd, Profile::Device, extraction).unwrap();
    let core = ["polar_0", "extractor_0", "hash", "mover", "sequencer", "guard"].map(|part| format!("core_{part}"));
    let free = core.iter().map(String::as_str).chain(["engine", "sampler", "timer", "array_0"]);
    let free = Vec::from_iter(free.map(|part| if part == "array_0" { part.into() } else { format!("system_{part}") }));
    let block = KeyBlock::new(&design).unwrap();
    Proof::new(block, "key_block", &Vec::from_iter(free.iter().map(String::as_str))).holds_but_not_with(&[
        ("if (shown_q)", "if (1)"),
        ("key_valid = system_key_valid", "key_valid = system_key_valid & ~reset"),
        ("given_up_q & ~core_key_valid", "given_up_q"),
    ]);
}
