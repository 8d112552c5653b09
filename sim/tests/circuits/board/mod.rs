//! The board: its wires, its engine beside a scripted key core, and the whole system.

mod engine;
mod forgery;
mod golden;
mod key_block;
mod loader;
mod lock;
mod rig;
mod secrets;
mod services;
mod system;
mod wires;

use pufkey_bsp::board::{Design, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::protocol::frame::Deframer;
use pufkey_bsp::protocol::record::{Record, ADDRESS, ERASED};
use pufkey_bsp::protocol::{Verdict, REPLY, VERSION};
use pufkey_hdl::model::{Construction, Decoder, Extraction, Helper};
use pufkey_sim::board::quickened;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The sequence number of every request. It needs an escape.
const SEQUENCE: u8 = 0x7E;

fn random_bytes(seed: u64, count: usize) -> Vec<u8> {
    ChaCha8Rng::seed_from_u64(seed).sample_iter(rand::distributions::Standard).take(count).collect()
}

fn quick_design(code: &str, profile: Profile) -> Design {
    quickened(Design::new(&code.parse().unwrap(), Decoder::Paper, profile).unwrap())
}

/// What `--board alchitry-cu` builds.
fn ring_design(services: bool) -> Design {
    named_design("ring-128", services)
}

/// The same with `--code`.
fn named_design(code: &str, services: bool) -> Design {
    let code: Construction = code.parse().unwrap();
    let dither = Extraction::Dither(code.fixed_step().unwrap());
    let mut design = Design::with(&Description::default(), &code, Decoder::Gmd, Profile::Device, dither).unwrap();
    design.services = services;
    design
}

/// A flash that holds one copy of `helper`.
fn image(helper: &Helper, locked: bool) -> Vec<u8> {
    [vec![ERASED; ADDRESS], Record::new(helper, locked).unwrap().to_bytes()].concat()
}

/// A flash that holds both copies of `record`.
fn image_of(record: &Record) -> Vec<u8> {
    [vec![ERASED; ADDRESS], record.to_area()].concat()
}

/// The payload and the verdict of each reply in `wire`.
fn replies(wire: &[u8]) -> Vec<(Vec<u8>, Verdict)> {
    let mut deframer = Deframer::default();
    let parse = |body: &[u8]| {
        let [version, SEQUENCE, payload @ .., verdict] = body else { panic!("{body:02x?} answers no request") };
        assert_eq!(*version, REPLY | VERSION);
        (payload.to_vec(), Verdict::from_byte(*verdict).unwrap())
    };
    wire.iter().filter_map(|&byte| deframer.push(byte)).map(|body| parse(&body)).collect()
}

#[track_caller]
fn only_reply(wire: &[u8]) -> (Vec<u8>, Verdict) {
    let [reply] = replies(wire).try_into().expect("exactly one reply");
    reply
}
