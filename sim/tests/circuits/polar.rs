//! The polar corrector.

use crate::state::State;
use pufkey_hdl::polar::PolarCorrector;
use pufkey_model::polar::{soft_byte, Polar};
use pufkey_model::{bits, Construction};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use pufkey_sim::stream::{Sink, Stalls, StreamSource};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// Codes with nearly half padding, a syndrome that is no whole number of bytes, and hardly any syndrome or message.
const ODD: [&str; 4] = ["polar-264-131", "polar-256-255", "polar-256-64", "polar-392-389"];

struct Rig {
    polar: Polar,
    bench: Bench<PolarCorrector>,
    rng: ChaCha8Rng,
    stalls: Option<Stalls>,
}

impl Rig {
    fn new(name: &str, bench: fn(PolarCorrector) -> Bench<PolarCorrector>) -> Self {
        let code: Construction = name.parse().unwrap();
        let bench = bench(PolarCorrector::new(&code).unwrap());
        let mut rig = Self { polar: code.polar().unwrap().clone(), bench, rng: crate::rng(1), stalls: None };
        rig.wiped();
        rig
    }

    /// Soft values with magnitudes from `least` on, and the syndrome of a response that is a share `p` away.
    fn word(&mut self, least: i8, p: f64) -> (Vec<i8>, Vec<u8>) {
        let (n, rng) = (self.polar.n(), &mut self.rng);
        let soft: Vec<i8> = (0..n).map(|_| rng.gen_range(least..=15) * [1, -1][rng.gen_range(0..2)]).collect();
        let response = bits::xor(&self.polar.response(&soft), &bits::pack((0..n).map(|_| rng.gen_bool(p))));
        (soft, self.polar.syndrome(&response))
    }

    /// Sends a word, which without a syndrome is encoded. Returns the bytes of at most `limit` cycles, and the cycles.
    fn run(&mut self, soft: &[i8], syndrome: &[u8], limit: u64) -> (Vec<u8>, u64) {
        let word: Vec<u8> = syndrome.iter().copied().chain(soft.iter().copied().map(soft_byte)).collect();
        let mut fork = || self.stalls.as_mut().map_or(Stalls::NONE, Stalls::fork);
        let (mut source, mut sink) = (StreamSource::new(&word, fork()), Sink::new(fork()));
        let length = self.polar.n() / 8 + self.polar.syndrome_bytes() - syndrome.len();
        self.bench.circuit.encode.next = syndrome.is_empty();
        let start = self.bench.cycles();
        while sink.bytes.len() < length && self.bench.cycles() - start < limit {
            source.drive(&mut self.bench.circuit.word_in);
            sink.drive(&mut self.bench.circuit.word_out);
            self.bench.tick_with(|circuit| {
                source.observe(&circuit.word_in);
                sink.observe(&circuit.word_out);
                assert!(circuit.word_out.valid.val() || !circuit.word_out.data.val().any());
            });
        }
        StreamSource::new(&[], Stalls::NONE).drive(&mut self.bench.circuit.word_in);
        (sink.bytes.to_vec(), self.bench.cycles() - start)
    }

    /// Holds a word to the model and to the stated cycles, and its scores as well.
    fn check(&mut self, soft: &[i8], syndrome: &[u8]) {
        let (bytes, cycles) = self.run(soft, syndrome, 1_000_000);
        let (polar, circuit) = (&self.polar, &self.bench.circuit);
        let (response, made, stated) = match syndrome.is_empty() {
            true => (polar.response(soft), polar.syndrome(&polar.response(soft)), circuit.encode_cycles()),
            false => (polar.decode(soft, syndrome), Vec::new(), circuit.cycles()),
        };
        assert_eq!(bytes, [made, response.to_vec()].concat());
        assert!(self.stalls.is_some() || cycles == stated, "{cycles} cycles, not {stated}");

        let mut expected: Vec<_> = polar.places().zip(polar.score(soft, &response)).collect();
        expected.sort_unstable();
        let mut scores = Vec::new();
        let waited = self.bench.run_until(10_000, |circuit| {
            let score = (circuit.deviation.val().to_u8(), circuit.erroneous.val());
            assert!(circuit.scored.val() || score == (0, false));
            scores.extend(circuit.scored.val().then_some(score));
            circuit.word_in.ready.val()
        });
        assert!(scores.into_iter().eq(expected.into_iter().map(|(_, score)| score)));
        assert_eq!(waited, self.bench.circuit.closing_cycles());
    }

    /// Words that it mends, words that it cannot, with ties and with saturation, and one to encode.
    fn exercise(&mut self, words: usize) {
        for (least, p) in [(0, 0.5), (9, 0.02), (0, 0.01), (15, 0.1)].into_iter().cycle().take(words) {
            let (soft, syndrome) = self.word(least, p);
            self.check(&soft, &syndrome);
        }
        let soft = self.word(0, 0.0).0;
        self.check(&soft, &[]);
    }

    fn reset(&mut self) {
        self.bench.circuit.reset.next = true;
        self.bench.tick();
        self.bench.circuit.reset.next = false;
        self.wiped();
    }

    fn wiped(&mut self) {
        assert_eq!(
            self.bench.run_until(10_000, |circuit| circuit.word_in.ready.val()),
            self.bench.circuit.wipe_cycles()
        );
    }
}

#[test]
fn decodes_encodes_and_scores_as_the_model_in_its_stated_cycles() {
    let rounds = if crate::is_thorough() { 12 } else { 1 };
    Rig::new("polar-128", Bench::new).exercise(4 * rounds);
    for name in ODD.into_iter().chain(["polar-128-hardy", "polar-256"]) {
        Rig::new(name, Bench::new).exercise(rounds);
    }
    if crate::is_thorough() {
        ["polar-4096-2001", "polar-2056-700"].into_iter().for_each(|name| Rig::new(name, Bench::new).exercise(2));
    }
}

#[test]
fn a_code_that_is_not_polar_or_not_whole_bytes_has_no_such_circuit() {
    for name in ["ring-128", "polar-300-100"] {
        assert!(PolarCorrector::new(&name.parse().unwrap()).is_err(), "{name}");
    }
}

#[test]
fn holds_nothing_after_a_word_or_a_reset_and_works_again() {
    for (encode, limit) in [(false, None), (true, None), (false, Some(9)), (false, Some(777)), (true, Some(1502))] {
        let [first, second] = [1, 2].map(|seed| {
            let mut rig = Rig::new("polar-256-99", Bench::new);
            rig.rng = crate::rng(seed);
            let (soft, syndrome) = rig.word(0, 0.1);
            let syndrome = if encode { &[] } else { syndrome.as_slice() };
            if let Some(limit) = limit {
                rig.run(&soft, syndrome, limit);
                rig.reset();
            } else {
                rig.check(&soft, syndrome);
            }
            let state = State::of(&*rig.bench.circuit);
            rig.check(&soft, syndrome);
            state
        });
        assert_eq!(first.differences(&second), [""; 0], "after {limit:?} cycles");
    }
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog_under_stalls() {
    let mut rig = Rig::new(ODD[0], Bench::recording);
    rig.stalls = Some(Stalls::seeded(1));
    let (soft, syndrome) = rig.word(0, 0.1);
    rig.run(&soft, &syndrome, 1500);
    rig.reset();
    rig.exercise(2);
    rig.bench.trace().assert_matches(Simulator::Icarus);
}
