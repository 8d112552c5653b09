//! The key core.

mod counts;
mod polar;
mod self_test;
mod services;
mod wiping;

use crate::corrector;
use crate::state::State;
use hmac::{Hmac, Mac};
use pufkey_hdl::key_core::{KeyCore, KeyRelease, Operation, Options, NOISE_BYTES};
use pufkey_model::health::Cause;
use pufkey_model::key::{self, KeyError, KEY_BYTES, TAG_BYTES};
use pufkey_model::mac::challenge_block;
use pufkey_model::{bits, checks, Construction, Decoder, Helper, Key};
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use pufkey_sim::engine::{self, Driver, Engine, Inputs, Run};
use pufkey_sim::stream::Stalls;
use rand::{seq::index::sample, Rng};
use rand_chacha::ChaCha8Rng;
use sha2::{Digest, Sha256};

/// The shortest construction, for tests of what does not depend on the code.
const TINY: &str = "gc-s16-16-13";

/// A key core, and a source of responses for it.
struct Rig {
    code: Construction,
    bench: Bench<KeyCore>,
    stalls: Option<Stalls>,
    rng: ChaCha8Rng,
}

impl Rig {
    fn with(name: &str, decoder: Decoder, release: KeyRelease, bench: fn(KeyCore) -> Bench<KeyCore>) -> Self {
        Self::built(name, decoder, Options { release, ..Options::default() }, bench)
    }

    fn built(name: &str, decoder: Decoder, options: Options, bench: fn(KeyCore) -> Bench<KeyCore>) -> Self {
        let code = name.parse().unwrap();
        let mut bench = bench(KeyCore::with(&code, decoder, options).unwrap());
        engine::reset(&mut bench);
        Self { code, bench, stalls: None, rng: crate::rng(1) }
    }

    fn tiny() -> Self {
        Self::with(TINY, Decoder::Paper, KeyRelease::Never, Bench::new)
    }

    /// A random word with so many ones.
    fn word(&mut self, ones: usize) -> Vec<u8> {
        let mut word = vec![0; self.code.bytes()];
        sample(&mut self.rng, self.code.n(), ones).into_iter().for_each(|index| bits::flip(&mut word, index));
        word
    }

    fn response(&mut self) -> Vec<u8> {
        self.word(self.code.n() / 2)
    }

    /// A response that the model has enrolled.
    fn enrolled(&mut self) -> (Vec<u8>, Key, Helper) {
        let response = self.response();
        let (key, helper) = key::enroll(&self.code, &response, &mut self.rng).unwrap();
        (response, key, helper)
    }

    /// Runs an operation, and holds it to its stated latency whatever its outcome.
    fn run(&mut self, operation: Operation, inputs: Inputs) -> Run {
        self.run_counts(operation, &[], inputs)
    }

    fn fork(&mut self) -> Stalls {
        self.stalls.as_mut().map_or(Stalls::NONE, Stalls::fork)
    }

    fn cause(&self) -> Option<Cause> {
        Cause::from_number(self.bench.circuit.cause.val().to_u8())
    }

    fn run_counts(&mut self, operation: Operation, counts: &[u16], inputs: Inputs) -> Run {
        let steady = self.stalls.is_none();
        let stalls = self.fork();
        let run = engine::run_counts(&mut self.bench, operation, counts, inputs, stalls, |_| ());
        let core = &self.bench.circuit;
        if steady {
            assert_eq!(run.cycles, core.cycles(operation), "{operation:?} with {}", self.code.name());
        }
        if steady && run.key.is_some() && operation != Operation::Authenticate {
            assert_eq!(run.cycles_to_key, core.cycles_to_key(operation));
        }
        assert!(run.key.is_some() || core.key.val().to_u128() | core.key_tail.val().to_u128() == 0);
        run
    }

    fn enroll(&mut self, response: &[u8]) -> Run {
        let noise: [u8; NOISE_BYTES] = self.rng.gen();
        self.run(Operation::Enroll, Inputs { response, noise: &noise, data: &[] })
    }

    fn reproduce(&mut self, response: &[u8], helper: &Helper) -> Option<Key> {
        let run = self.run(Operation::Reproduce, Inputs { response, noise: &[], data: &helper.to_bytes() });
        assert!(run.data.is_empty());
        run.key
    }

    fn authenticate(&mut self, challenge: &[u8]) -> Vec<u8> {
        let data = &challenge_block(challenge).unwrap();
        self.run(Operation::Authenticate, Inputs { data, ..Inputs::default() }).data.to_vec()
    }

    /// Starts an operation, and resets the core after `cycles`.
    fn interrupt(&mut self, operation: Operation, inputs: Inputs, cycles: u64) {
        let driver = Driver::start(&mut self.bench, operation, inputs, Stalls::NONE);
        self.cut(driver, cycles);
    }

    fn cut(&mut self, mut driver: Driver, cycles: u64) {
        (0..cycles).for_each(|_| driver.tick(&mut self.bench));
        driver.stop(&mut self.bench);
        engine::reset(&mut self.bench);
    }

    /// All that the core holds once it is idle.
    fn rest(&mut self) -> State {
        self.bench.run_until(100_000, |core| {
            assert!(!core.key_valid.val());
            core.command.ready.val()
        });
        (0..8).for_each(|_| self.bench.tick());
        State::of(&*self.bench.circuit)
    }

    /// Every operation, with success and refusal, against the model.
    fn exercise(&mut self, errors: usize) {
        let response = self.response();
        let Run { key, data, .. } = self.enroll(&response);
        let (key, helper) = (key.unwrap(), Helper::from_bytes(self.code.clone(), &data).unwrap());
        let reading = bits::xor(&response, &self.word(errors));
        assert_eq!(key::reproduce(&helper, &reading, Decoder::Gmd).as_ref(), Ok(&key));

        let stranger = self.response();
        assert_eq!(self.reproduce(&stranger, &helper), None);
        assert_eq!(self.reproduce(&reading, &helper).as_ref(), Some(&key));
        assert_eq!(self.authenticate(b"a challenge"), hmac(&key, b"a challenge"));
        assert_eq!(self.run(Operation::Forget, Inputs::default()).key, None);
    }
}

fn hmac(key: &Key, challenge: &[u8]) -> Vec<u8> {
    Hmac::<Sha256>::new_from_slice(key.as_slice()).unwrap().chain_update(challenge).finalize().into_bytes().to_vec()
}

/// Helper data with a valid tag for whatever response a forger names.
fn forge(code: &Construction, offset: Vec<u8>, response: &[u8]) -> (Key, Helper) {
    let (key, tag) = key::derive(code, &offset, response);
    (key, Helper::new(code.clone(), offset, tag).unwrap())
}

#[test]
fn agrees_with_the_model_in_equal_cycles_for_success_and_refusal() {
    Rig::with("gc-rs", Decoder::Paper, KeyRelease::Never, Bench::new).exercise(143);
    // Its word is no whole number of digests.
    Rig::with("gc-r32-18-12-12", Decoder::Gmd, KeyRelease::Never, Bench::new).exercise(30);
}

#[test]
fn enrols_a_word_that_needs_the_largest_store() {
    let mut rig = Rig::with("gc-r32-128-8-29", Decoder::Paper, KeyRelease::Never, Bench::new);
    let response = rig.response();
    let Run { key, data, .. } = rig.enroll(&response);
    let helper = Helper::from_bytes(rig.code.clone(), &data).unwrap();
    assert_eq!(key::reproduce(&helper, &response, Decoder::Paper).unwrap(), key.unwrap());
}

#[test]
fn hashes_a_message_whose_padding_takes_a_further_block() {
    // Label, offset and response leave eight bytes of a block.
    Rig::with("gc-s16-22-13", Decoder::Paper, KeyRelease::Never, Bench::new).exercise(3);
}

#[test]
fn noise_that_fails_the_models_tests_is_refused_with_its_cause() {
    let mut rig = Rig::tiny();
    let with = |fill: u8, start: usize, bytes: &[u8]| {
        let mut noise = [fill; NOISE_BYTES];
        noise[start..start + bytes.len()].copy_from_slice(bytes);
        noise
    };
    let runs = [with(0x5a, 0, &[0; 4]), with(0x5a, 0, &[0; 5]), with(0x5a, 27, &[0xff; 5]), [0; 32], [0xff; 32]];
    let leaning = [9, 10].map(|bytes| with(0x01, 3, &vec![0x03; bytes]));
    let response = rig.response();
    for noise in runs.into_iter().chain(leaning).chain(leaning.map(|noise| noise.map(|byte| !byte))) {
        let run = rig.run(Operation::Enroll, Inputs { response: &response, noise: &noise, data: &[] });
        let expected = pufkey_model::health::check_noise(&noise).err().map(|alarm| alarm.cause);
        assert_eq!(rig.cause(), expected, "{noise:?}");
        assert_eq!([run.key.is_some(), bits::weight(&run.data) > 0], [expected.is_none(); 2]);
    }
}

#[test]
fn works_under_stalls() {
    Rig { stalls: Some(Stalls::seeded(5)), ..Rig::tiny() }.exercise(3);
}

#[test]
fn the_codeword_comes_from_the_noise_and_the_response() {
    let mut rig = Rig::with("gc-s16-20-13", Decoder::Paper, KeyRelease::Never, Bench::new);
    let (response, noise) = (rig.response(), [9; NOISE_BYTES]);
    let run = rig.run(Operation::Enroll, Inputs { response: &response, noise: &noise, data: &[] });
    let seed = Sha256::new_with_prefix(noise).chain_update(&response).finalize();
    let digests = (0..).flat_map(|index: u8| Sha256::new_with_prefix(seed).chain_update([index]).finalize());
    let word: Vec<u8> = digests.take(response.len()).collect();
    let mut encoder = corrector::Rig::new(rig.code.name(), Decoder::Paper);
    encoder.bench.circuit.encode.next = true;
    let (codeword, ..) = encoder.run(&word, 200_000);
    assert_eq!(bits::xor(&run.data, &response), codeword);
}

#[test]
fn the_key_is_sent_only_at_enrolment_and_only_if_built_so() {
    for (release, key_bytes) in [(KeyRelease::Never, 0), (KeyRelease::AtEnrolment, KEY_BYTES)] {
        let mut rig = Rig::with(TINY, Decoder::Paper, release, Bench::new);
        let response = rig.response();
        let Run { key, data, .. } = rig.enroll(&response);
        let (helper, sent) = data.split_at(rig.code.bytes() + TAG_BYTES);
        assert_eq!(sent, &key.as_ref().unwrap().as_slice()[..key_bytes]);
        assert_eq!(rig.reproduce(&response, &Helper::from_bytes(rig.code.clone(), helper).unwrap()), key);
    }
}

#[test]
fn a_stuck_or_biased_response_is_refused_with_zeros() {
    let mut rig = Rig::with(TINY, Decoder::Paper, KeyRelease::AtEnrolment, Bench::new);
    let (n, limits) = (rig.code.n(), checks::weight_limits(rig.code.n()));
    for ones in [*limits.start(), limits.start() - 1, *limits.end(), limits.end() + 1, 0, n] {
        let response = rig.word(ones);
        let Run { key, data, .. } = rig.enroll(&response);
        assert_eq!(data.len(), n / 8 + TAG_BYTES + KEY_BYTES);
        assert_eq!([key.is_some(), bits::weight(&data) > 0], [limits.contains(&ones); 2], "{ones} ones");
    }
}

#[test]
fn a_forged_helper_with_a_valid_tag_is_refused_beyond_a_quarter_of_the_bits() {
    let mut rig = Rig::with("gc-s32-32-13", Decoder::Paper, KeyRelease::Never, Bench::new);
    let (code, reading) = (rig.code.clone(), rig.response());
    for distance in [code.n() / 4, code.n() / 4 + 1] {
        // Nine wrong rows are within the outer code's radius, so the decoder lands on the forger's response.
        let offset = bits::xor(&reading, &bits::pack((0..code.n()).map(|index| index < distance)));
        let word = bits::xor(&reading, &offset);
        assert_eq!(bits::weight(&code.decode(&word, Decoder::Paper).unwrap()), 0);
        let (key, helper) = forge(&code, offset.clone(), &offset);
        assert_eq!(rig.reproduce(&reading, &helper), (distance <= code.n() / 4).then_some(key));
    }
}

#[test]
fn a_forged_helper_is_refused_if_the_corrector_failed() {
    let mut rig = Rig::tiny();
    let mut corrector = corrector::Rig::new(TINY, Decoder::Paper);
    let (word, output) = (0..200)
        .find_map(|_| {
            // Four ties, each half-way to another row, are one more erasure than the outer code corrects.
            let mut word = vec![0; rig.code.bytes()];
            sample(&mut rig.rng, rig.code.rows(), 4).into_iter().for_each(|row| word[2 * row] = 0x0f);
            let (output, failed, _) = corrector.run(&word, 200_000);
            (failed && bits::distance(&word, &output) <= checks::distance_limit(rig.code.n())).then_some((word, output))
        })
        .expect("a failure whose output is near its word");
    let reading = rig.response();
    let offset = bits::xor(&reading, &word);
    let (_, helper) = forge(&rig.code, offset.clone(), &bits::xor(&output, &offset));
    assert_eq!(rig.reproduce(&reading, &helper), None);
}

#[test]
fn a_changed_tag_or_offset_is_refused() {
    let mut rig = Rig::tiny();
    let (response, key, helper) = rig.enrolled();
    assert_eq!(rig.reproduce(&response, &helper), Some(key));
    for place in [0, rig.code.n(), rig.code.n() + 8 * TAG_BYTES - 1] {
        let mut bytes = helper.to_bytes();
        bits::flip(&mut bytes, place);
        assert_eq!(rig.reproduce(&response, &Helper::from_bytes(rig.code.clone(), &bytes).unwrap()), None);
    }
    assert_eq!(rig.authenticate(b"after a refusal"), [0; 32]);
}

#[test]
fn answers_challenges_only_while_it_has_a_key() {
    let mut rig = Rig::tiny();
    assert_eq!(rig.authenticate(b"too early"), [0; 32]);
    let (response, key, helper) = rig.enrolled();
    rig.reproduce(&response, &helper);
    for challenge in [&[][..], &[0xc3; 55]] {
        assert_eq!(rig.authenticate(challenge), hmac(&key, challenge));
    }
    assert_eq!(engine::key_of(&rig.bench.circuit), Some(key));
    engine::reset(&mut rig.bench);
    assert_eq!(rig.authenticate(b"too late"), [0; 32]);
}

#[test]
fn the_engine_reports_what_the_model_reports() {
    let Rig { code, mut rng, .. } = Rig::tiny();
    let mut engine = Engine::new(&code, Decoder::Paper).unwrap();
    assert_eq!(engine.enroll(&[0x55; 3], &mut rng).0, Err(KeyError::TooShort { found: 24, needed: 256 }));
    assert_eq!(engine.enroll(&[0x01; 32], &mut rng).0, Err(KeyError::Biased { ones: 32, n: 256 }));
    let (key, helper) = engine.enroll(&[0x56; 40], &mut rng).0.unwrap();
    let cycles = engine.bench.circuit.cycles(Operation::Reproduce);
    assert_eq!(engine.reproduce(&helper, &[0x56; 32]), (Ok(key), cycles));
    assert_eq!(engine.reproduce(&helper, &[0x17; 32]), (Err(KeyError::NotReproduced), cycles));
    let (_, foreign) = key::enroll(&"gc-rs".parse().unwrap(), &[0x56; 128], &mut rng).unwrap();
    assert_eq!(engine.reproduce(&foreign, &[0x56; 128]), (Err(KeyError::NotReproduced), 0));
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn matches_its_verilog() {
    let mut rig = Rig::with(TINY, Decoder::Paper, KeyRelease::Never, Bench::recording);
    rig.stalls = Some(Stalls::seeded(2));
    rig.interrupt(Operation::Enroll, Inputs { response: &[0x3c; 32], noise: &[1; 32], data: &[] }, 300);
    rig.exercise(3);
    rig.bench.trace().assert_matches(Simulator::Icarus);
    rig.bench.trace().assert_matches(Simulator::Verilator);
}
