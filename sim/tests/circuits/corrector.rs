//! The whole corrector. Many more words go through its Verilog in `verilated`.

use crate::state::State;
use pufkey_hdl::corrector::Corrector;
use pufkey_model::{bits, Construction, Decoder};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use pufkey_sim::stream::{Sink, Stalls, StreamSource};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// Small codes of the chains, fields and outer codes that the named ones leave out.
const SMALL: [&str; 4] = ["gc-e16-16-2-9-15", "gc-r32-12-11-11", "gc-s16-20-14", "gc-r16-20-14-19"];

pub(crate) struct Rig {
    code: Construction,
    decoder: Decoder,
    pub bench: Bench<Corrector>,
    rng: ChaCha8Rng,
    stalls: Stalls,
}

impl Rig {
    pub(crate) fn new(name: &str, decoder: Decoder) -> Self {
        Self::on(name, decoder, Bench::new)
    }

    fn on(name: &str, decoder: Decoder, bench: fn(Corrector) -> Bench<Corrector>) -> Self {
        let code: Construction = name.parse().unwrap();
        let bench = bench(Corrector::new(&code, decoder).unwrap());
        Self { code, decoder, bench, rng: crate::rng(4), stalls: Stalls::NONE }
    }

    fn noisy(&mut self, p: f64) -> Vec<u8> {
        let message: Vec<u8> = (0..self.code.bytes()).map(|_| self.rng.gen()).collect();
        bits::xor(&self.code.encode(&message), &bits::pack((0..self.code.n()).map(|_| self.rng.gen_bool(p))))
    }

    /// Runs for at most `limit` cycles. Returns the bytes, whether it failed, and the cycles from first to last byte.
    pub(crate) fn run(&mut self, word: &[u8], limit: u64) -> (Vec<u8>, bool, u64) {
        let (mut source, mut sink) = (StreamSource::new(word, self.stalls.fork()), Sink::new(self.stalls.fork()));
        let (mut cycles, mut failed) = (0, false);
        while sink.bytes.len() < word.len() && cycles < limit {
            source.drive(&mut self.bench.circuit.word_in);
            sink.drive(&mut self.bench.circuit.word_out);
            self.bench.tick_with(|circuit| {
                source.observe(&circuit.word_in);
                sink.observe(&circuit.word_out);
                assert!(circuit.word_out.valid.val() || !circuit.word_out.data.val().any());
                failed |= circuit.word_out.valid.val() && circuit.failed.val();
            });
            cycles += u64::from(source.remaining() < word.len());
        }
        (sink.bytes.to_vec(), failed, cycles)
    }

    /// Corrects a noisy word as the model does. Returns whether there was a result, and the cycles.
    fn check(&mut self, p: f64) -> (bool, u64) {
        let word = self.noisy(p);
        let (bytes, failed, cycles) = self.run(&word, 200_000);
        let expected = self.code.decode(&word, self.decoder).map(|codeword| codeword.to_vec());
        assert_eq!((!failed).then_some(bytes), expected, "{} with {} at p = {p}", self.code.name(), self.decoder);
        (!failed, cycles)
    }

    fn check_in_constant_time(&mut self, noise: &[f64]) {
        for &p in noise {
            assert_eq!(self.check(p).1, self.bench.circuit.cycles(), "{} with {}", self.code.name(), self.decoder);
        }
    }

    fn reset(&mut self) {
        self.bench.circuit.reset.next = true;
        self.bench.tick();
        self.bench.circuit.reset.next = false;
    }

    /// Waits for the wipe, which must take its stated cycles, and returns what is left.
    fn wiped(&mut self) -> State {
        (self.bench.circuit.word_in.valid.next, self.bench.circuit.word_in.data.next) = (false, 0.into());
        let cycles = self.bench.run_until(300, |circuit| circuit.word_in.ready.val());
        assert_eq!(cycles, self.bench.circuit.wipe_cycles());
        State::of(&*self.bench.circuit)
    }
}

#[test]
fn gc_rs_corrects_as_the_model_in_its_stated_cycles() {
    for decoder in Decoder::ALL {
        Rig::new("gc-rs", decoder).check_in_constant_time(&[0.14, 0.22, 0.4]);
    }
}

#[test]
fn the_other_named_codes_correct_as_the_model_in_their_stated_cycles() {
    for name in ["gc-rs-896", "gc-rm", "rs-2048", "rs-1152"] {
        for decoder in Decoder::ALL {
            Rig::new(name, decoder).check_in_constant_time(&[0.17]);
        }
    }
}

#[test]
fn designed_codes_correct_as_the_model_in_their_stated_cycles() {
    for name in SMALL {
        for decoder in Decoder::ALL {
            Rig::new(name, decoder).check_in_constant_time(&[0.02, 0.08, 0.14, 0.2, 0.5]);
        }
    }
}

#[test]
fn the_bytes_leave_after_the_stated_latency_and_pauses() {
    let mut rig = Rig::new(SMALL[2], Decoder::Gmd);
    let (mut source, mut moves) = (StreamSource::new(&rig.noisy(0.1), Stalls::NONE), Vec::new());
    rig.bench.circuit.word_out.ready.next = true;
    for cycle in 0..rig.bench.circuit.wipe_cycles() + rig.bench.circuit.cycles() {
        source.drive(&mut rig.bench.circuit.word_in);
        rig.bench.tick_with(|circuit| {
            source.observe(&circuit.word_in);
            let moved = (circuit.word_in.valid.val() && circuit.word_in.ready.val()) || circuit.word_out.valid.val();
            moves.extend(moved.then_some(cycle));
        });
    }
    let gaps: Vec<u64> = moves.windows(2).map(|pair| pair[1] - pair[0] - 1).filter(|&gap| gap > 0).collect();
    let pauses = vec![rig.bench.circuit.row_pause(); rig.code.rows() - 1];
    assert_eq!(gaps, [vec![rig.bench.circuit.latency()], pauses].concat());
}

#[test]
fn the_baseline_has_no_circuit() {
    let error = Corrector::new(&"bch-rep".parse().unwrap(), Decoder::Paper).err().unwrap();
    assert!(error.to_string().starts_with("bch-rep has no circuit"));
}

#[test]
fn encodes_the_low_bits_of_each_row() {
    for (name, decoder) in SMALL.into_iter().chain(["gc-rs-896"]).flat_map(|name| Decoder::ALL.map(|d| (name, d))) {
        let mut rig = Rig::new(name, decoder);
        let word = rig.noisy(0.5);
        let rows = rig.code.split_rows(&word);
        let mut message = Vec::new();
        for level in rig.code.levels() {
            for (_, row) in rows.iter().enumerate().filter(|(index, _)| level.outer.is_information(*index)) {
                message.extend((level.below..level.free()).rev().map(|bit| row >> bit & 1 == 1));
            }
        }
        rig.bench.circuit.encode.next = true;
        let expected = (rig.code.encode(&bits::pack(message)).to_vec(), false, rig.bench.circuit.cycles());
        assert_eq!(rig.run(&word, 200_000), expected, "{name} with {decoder}");
    }
}

#[test]
fn stalls_change_only_the_time() {
    let mut rig = Rig::new(SMALL[1], Decoder::Gmd);
    rig.stalls = Stalls::seeded(5);
    for p in [0.05, 0.3, 0.05] {
        assert!(rig.check(p).1 > rig.bench.circuit.cycles());
    }
}

#[test]
fn a_reset_at_any_stage_leaves_the_next_word_unharmed() {
    for decoder in Decoder::ALL {
        let mut rig = Rig::new(SMALL[1], decoder);
        let cycles = rig.bench.circuit.cycles();
        for limit in (1..cycles).step_by(cycles as usize / 23).chain([cycles - 1]) {
            let word = rig.noisy(0.3);
            rig.run(&word, limit);
            rig.bench.circuit.word_in.valid.next = false;
            rig.reset();
            assert_eq!(rig.check(0.03), (true, cycles), "after a reset in cycle {limit}");
        }
    }
}

/// Runs a word of zeros and a noisy word side by side, to their ends and to resets at `stops` places.
fn check_wipe(name: &str, decoder: Decoder, noise: &[f64], stops: u64) -> Vec<bool> {
    let [mut blank, mut used] = [(); 2].map(|()| Rig::on(name, decoder, |c| Bench::new(c.forgetting_failure())));
    let cycles = used.bench.circuit.cycles();
    let ends = noise.iter().map(|&p| (p, cycles));
    let resets = (0..stops).map(|stop| (0.2, 9 + stop * (cycles - 10) / (stops - 1)));
    let mut failures = Vec::new();
    for (p, limit) in ends.chain(resets) {
        let word = used.noisy(p);
        blank.run(&vec![0; word.len()], limit);
        let (_, failed, _) = used.run(&word, limit);
        if limit < cycles {
            blank.reset();
            used.reset();
        } else {
            failures.push(failed);
        }
        let (left, nothing) = (used.wiped(), blank.wiped());
        assert_eq!(left.differences(&nothing), [""; 0], "{name} with {decoder} after {limit} cycles at p = {p}");
    }
    failures
}

#[test]
fn nothing_of_the_word_is_left_after_success_failure_or_reset() {
    for decoder in Decoder::ALL {
        assert_eq!(check_wipe("gc-r32-12-11-11", decoder, &[0.05], 8), [false]);
        assert!(!check_wipe("gc-e16-17-12-15-12", decoder, &[0.01, 0.5], 0)[0]);
        check_wipe("gc-r16-65-64-64", decoder, &[0.3], 0);
    }
    assert_eq!(check_wipe("gc-s16-20-14", Decoder::Paper, &[0.5], 0), [true]);
    // With two transforms.
    assert_eq!(check_wipe("gc-e32-9-7-7-8", Decoder::Gmd, &[0.05, 0.5], 3), [false, true]);
}

#[test]
fn nothing_is_left_in_the_named_codes_either() {
    let all = ["ring-128", "ring-256", "gc-rs", "gc-rs-896", "gc-rm", "rs-2048", "rs-1152"];
    if !crate::is_thorough() {
        return assert_eq!(check_wipe(all[0], Decoder::Gmd, &[0.3], 0), [true]);
    }
    for (name, decoder) in all.into_iter().flat_map(|name| Decoder::ALL.map(|decoder| (name, decoder))) {
        check_wipe(name, decoder, &[0.4], 3);
    }
}

#[test]
fn failure_shows_until_the_next_word_is_in_or_a_reset() {
    let mut rig = Rig::new("gc-s16-20-14", Decoder::Paper);
    assert!(!rig.check(0.5).0);
    rig.wiped();
    assert!(rig.bench.circuit.failed.val());
    rig.reset();
    assert!(!rig.bench.circuit.failed.val());
}

#[test]
fn the_stated_cycles_keep_to_their_budgets() {
    let budgets = [
        ("gc-rs", [17_289, 16_500]),
        ("gc-rs-896", [13_935, 20_094]),
        ("gc-rm", [15_186, 60_352]),
        ("rs-2048", [11_680, 22_174]),
        ("rs-1152", [3_126, 7_390]),
        ("ring-128", [13_000, 13_000]),
    ];
    for (name, budgets) in budgets {
        for (decoder, budget) in Decoder::ALL.into_iter().zip(budgets) {
            let cycles = Corrector::new(&name.parse().unwrap(), decoder).unwrap().cycles();
            assert!(cycles <= budget, "{name} with {decoder} takes {cycles} cycles");
        }
    }
}

#[test]
fn the_listing_has_every_program_and_adds_up_to_the_cycles() {
    let corrector = Corrector::new(&"gc-rs".parse().unwrap(), Decoder::Gmd).unwrap();
    let listing = corrector.listing();
    for line in ["wipe:", "level1.trial16:", "level2.rank:", "# Reed-Muller decoder", "level3.b.a1:"] {
        assert!(listing.lines().any(|found| found == line), "no {line} in\n{listing}");
    }
    let cycles = |line: &str| line.split_once(" cycles")?.0.split_whitespace().last()?.parse::<u64>().ok();
    assert_eq!(listing.lines().filter_map(cycles).sum::<u64>(), corrector.cycles() + corrector.wipe_cycles());
    assert!(Corrector::new(&"gc-rs".parse().unwrap(), Decoder::Paper).unwrap().listing().contains("level2.locator:"));
}

#[test]
fn every_wipe_is_under_300_cycles() {
    for rows in (16..=128).filter(|rows| rows % 16 < 2 || rows % 16 == 15) {
        let dimension = pufkey_model::outer::ReedMuller::family(rows)
            .iter()
            .map(|code| code.dimension())
            .rfind(|&k| k < rows)
            .unwrap();
        let code = format!("gc-s32-{rows}-{dimension}").parse().unwrap();
        assert!(Corrector::new(&code, Decoder::Gmd).unwrap().wipe_cycles() < 300, "{rows} rows");
    }
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog_with_stalls_encoding_and_reset() {
    for (name, decoder) in [(SMALL[1], Decoder::Paper), (SMALL[1], Decoder::Gmd), (SMALL[3], Decoder::Gmd)] {
        let mut rig = Rig::on(name, decoder, Bench::recording);
        rig.stalls = Stalls::seeded(6);
        let word = rig.noisy(0.5);
        rig.run(&word, 400);
        rig.reset();
        rig.check(0.1);
        rig.bench.circuit.encode.next = true;
        rig.run(&word, 200_000);
        rig.bench.trace().assert_matches(Simulator::Icarus);
    }
}

#[test]
#[ignore = "needs verilator"]
fn gc_rs_matches_its_verilog() {
    let mut rig = Rig::on("gc-rs", Decoder::Gmd, Bench::recording);
    rig.check(0.2);
    rig.bench.trace().assert_matches(Simulator::Verilator);
}
