//! The key block against its Verilog. `tests/cli/fleet/own_design.rs` has it inside a design.

use super::{image_of, only_reply, SEQUENCE};
use pufkey_bsp::board::{Design, KeyBlock, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::protocol::record::Record;
use pufkey_bsp::protocol::{request, Command, Verdict};
use pufkey_hdl::model::{dither, Decoder, Extraction};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::geometry::{Batch, GROUP, LANES};
use pufkey_sim::bench::Bench;
use pufkey_sim::board::{quickened, FlashChip, SerialLine};
use pufkey_sim::cosim::Simulator;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

struct Rig {
    bench: Bench<KeyBlock>,
    flash: FlashChip,
    line: SerialLine,
    counts: Vec<u16>,
    /// The cycles since the rings started, and since the flash was last free.
    running: u16,
    busy: u64,
}

impl Rig {
    /// Each ring toggles once a cycle until it has made its count.
    fn run(&mut self, finished: impl Fn(&Self) -> bool) {
        while !finished(self) {
            assert!(self.bench.cycles() < 200_000, "the block hangs");
            let block = &mut *self.bench.circuit;
            self.running = if block.ring_run.val() { self.running + 1 } else { 0 };
            let first = Batch::selected(block.ring_select.val().index()).0 * LANES;
            let is_high = |lane: &usize| self.running % 2 == 1 && self.running < 2 * self.counts[first + lane];
            block.ring_lanes.next = (0..LANES).filter(is_high).map(|lane| 1 << lane).sum::<usize>().to_bits();
            block.uart_rx.next = self.line.step(block.uart_tx.val());
            block.flash_miso.next =
                self.flash.step(block.flash_ss.val(), block.flash_sck.val(), block.flash_mosi.val());
            assert!(block.flash_ss.val() || self.busy >= 16, "selected {} cycles after flash_busy", self.busy);
            self.busy = if block.flash_busy.val() { self.busy + 1 } else { 0 };
            self.bench.tick();
        }
    }
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog_through_a_start_a_reset_and_a_restart() {
    let (code, step) = ("gc-s16-16-13".parse().unwrap(), "0.50".parse().unwrap());
    let design =
        Design::with(&Description::default(), &code, Decoder::Paper, Profile::Device, Extraction::Dither(step));
    let (design, mut rng) = (quickened(design.unwrap()), ChaCha8Rng::seed_from_u64(1));
    let counts: Vec<u16> = (0..design.layout.rings()).map(|_| (0..2).map(|_| rng.gen_range(0..17)).sum()).collect();
    let (key, helper) = dither::enroll(&code, step, GROUP, &counts, &mut rng).unwrap();
    let mut rig = Rig {
        bench: Bench::recording(KeyBlock::without_rings(&design).unwrap()),
        flash: FlashChip::new(image_of(&Record::new(&helper, true).unwrap()), design.clock_hz),
        line: SerialLine::new(design.clock_hz),
        counts,
        running: 0,
        busy: 0,
    };
    let shown = |rig: &Rig| rig.bench.circuit.key.val().to_u128().to_be_bytes();

    rig.run(|rig| rig.bench.circuit.key_valid.val() || rig.bench.circuit.failed.val());
    assert_eq!(shown(&rig), key.as_slice());
    assert!(rig.bench.cycles() <= rig.bench.circuit.cycles_to_key());
    rig.run(|rig| !rig.bench.circuit.flash_busy.val() && rig.line.is_quiet());
    assert!(rig.line.received.is_empty(), "nobody has asked");

    rig.flash.image.clear();
    rig.line.send(&request(SEQUENCE, Command::Restart, &[]));
    rig.run(|rig| rig.bench.circuit.failed.val() && rig.line.is_quiet());
    assert_eq!((only_reply(&rig.line.received).1, shown(&rig)), (Verdict::Refused, [0; 16]));

    rig.bench.circuit.reset.next = true;
    let end = rig.bench.cycles() + 4;
    rig.run(|rig| rig.bench.cycles() == end);
    assert!(rig.bench.circuit.flash_busy.val() && !rig.bench.circuit.failed.val());
    rig.bench.trace().assert_matches(Simulator::Icarus);
}
