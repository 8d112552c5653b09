//! Each circuit against the software model, its exported Verilog and its stated latency.

mod bench;
mod board;
mod bus;
mod corrector;
mod demo;
mod extractor;
mod feeds;
mod field;
mod forgery;
mod inner;
mod key_core;
mod outer;
mod polar;
mod sampler;
mod sha256;
mod silicon;
mod state;
mod survival;
mod verilated;
mod verilog;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// Whether the exhaustive runs are asked for.
fn is_thorough() -> bool {
    std::env::var_os("PUFKEY_THOROUGH").is_some()
}
