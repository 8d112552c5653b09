//! Enrolment, reproduction and the services through the key core's circuit.

mod driver;

pub use driver::{key_of, reset, run, run_counts, run_with, serve, wait, Driver, Inputs, Run, Served};

use crate::bench::Bench;
use crate::stream::Stalls;
use pufkey_hdl::key_core::{KeyCore, Operation, Options, Service, NOISE_BYTES};
use pufkey_hdl::NoCircuit;
use pufkey_model::health::Cause;
use pufkey_model::key::{self, KeyError};
use pufkey_model::{bits, dither, Construction, Decoder, Extraction, Helper, Key};
use rand::{CryptoRng, RngCore};
use zeroize::Zeroizing;

/// The model's enrolment, reproduction and services, done by the circuit.
///
/// Each returns its result and the cycles from the command to `done`, which are zero if the circuit did not run.
pub struct Engine {
    /// The circuit, for its latencies or a waveform.
    pub bench: Bench<KeyCore>,
}

/// A reading in the form that the core takes: one of the two is empty.
#[derive(Default)]
struct Reading<'a> {
    response: Zeroizing<Vec<u8>>,
    counts: &'a [u16],
}

impl Engine {
    /// A key core that takes a response, fresh from reset.
    pub fn new(code: &Construction, decoder: Decoder) -> Result<Self, NoCircuit> {
        Self::with(code, decoder, Extraction::Sign, false)
    }

    /// A key core for this extraction, with or without `services`, fresh from reset.
    pub fn with(
        code: &Construction,
        decoder: Decoder,
        extraction: Extraction,
        services: bool,
    ) -> Result<Self, NoCircuit> {
        let mut bench =
            Bench::new(KeyCore::with(code, decoder, Options { extraction, services, ..Options::default() })?);
        reset(&mut bench);
        Ok(Self { bench })
    }

    /// Makes a new key from the first n bits of `reading`, with noise from `rng`.
    pub fn enroll(
        &mut self,
        reading: &[u8],
        rng: &mut (impl RngCore + CryptoRng),
    ) -> (Result<(Key, Helper), KeyError>, u64) {
        self.bits(reading).map_or_else(|error| (Err(error), 0), |reading| self.enroll_reading(&reading, rng))
    }

    /// As [`enroll`](Self::enroll), from the first [`rings`](dither::rings) of `counts`, with dither.
    pub fn enroll_counts(
        &mut self,
        counts: &[u16],
        rng: &mut (impl RngCore + CryptoRng),
    ) -> (Result<(Key, Helper), KeyError>, u64) {
        self.counts(counts).map_or_else(|error| (Err(error), 0), |reading| self.enroll_reading(&reading, rng))
    }

    /// The enrolled key, if the first n bits of `reading` are near the enrolled response, and `helper` is intact,
    /// of this engine's construction and extraction, and [fit for the circuit](Helper::check_circuit).
    pub fn reproduce(&mut self, helper: &Helper, reading: &[u8]) -> (Result<Key, KeyError>, u64) {
        self.bits(reading).map_or_else(|error| (Err(error), 0), |reading| self.reproduce_reading(helper, &reading))
    }

    /// As [`reproduce`](Self::reproduce), from the first [`rings`](dither::rings) of `counts`, with dither.
    pub fn reproduce_counts(&mut self, helper: &Helper, counts: &[u16]) -> (Result<Key, KeyError>, u64) {
        self.counts(counts).map_or_else(|error| (Err(error), 0), |reading| self.reproduce_reading(helper, &reading))
    }

    /// Runs a service under the last key, with the concatenation of `arguments`. Panics as [`serve`] does.
    pub fn serve(&mut self, service: Service, arguments: &[&[u8]]) -> Served {
        serve(&mut self.bench, service, &Zeroizing::new(arguments.concat()), Stalls::NONE)
    }

    fn extraction(&self) -> Extraction {
        self.bench.circuit.options().extraction
    }

    fn bits(&self, reading: &[u8]) -> Result<Reading<'static>, KeyError> {
        match self.extraction() {
            Extraction::Sign => {
                Ok(Reading { response: key::response(self.bench.circuit.code(), reading)?, counts: &[] })
            }
            other => Err(KeyError::OtherExtraction(other)),
        }
    }

    fn counts<'a>(&self, counts: &'a [u16]) -> Result<Reading<'a>, KeyError> {
        if self.extraction() == Extraction::Sign {
            return Err(KeyError::OtherExtraction(Extraction::Sign));
        }
        let needed = dither::rings(self.bench.circuit.code().n(), dither::GROUP);
        let counts = counts.get(..needed).ok_or(KeyError::TooFewCounts { found: counts.len(), needed })?;
        Ok(Reading { counts, ..Reading::default() })
    }

    fn run(&mut self, operation: Operation, reading: &Reading, noise: &[u8], data: &[u8]) -> Run {
        let inputs = Inputs { response: &reading.response, noise, data };
        run_counts(&mut self.bench, operation, reading.counts, inputs, Stalls::NONE, |_| ())
    }

    fn enroll_reading(&mut self, reading: &Reading, rng: &mut impl RngCore) -> (Result<(Key, Helper), KeyError>, u64) {
        let mut noise = Zeroizing::new([0; NOISE_BYTES]);
        rng.fill_bytes(&mut *noise);
        let Run { data, key, cycles, .. } = self.run(Operation::Enroll, reading, &*noise, &[]);
        let (code, extraction) = (self.bench.circuit.code(), self.extraction());
        let helper = Helper::from_circuit(code.clone(), extraction, &data).expect("the core sends whole helper data");
        let refusal = || match Cause::from_number(self.bench.circuit.cause.val().to_u8()) {
            Some(Cause::Biased) if extraction == Extraction::Sign => {
                KeyError::Biased { ones: bits::weight(&reading.response), n: code.n() }
            }
            cause => KeyError::Unhealthy(cause.expect("a refusal has a cause").into()),
        };
        (key.map(|key| (key, helper)).ok_or_else(refusal), cycles)
    }

    fn reproduce_reading(&mut self, helper: &Helper, reading: &Reading) -> (Result<Key, KeyError>, u64) {
        let ours = helper.code() == self.bench.circuit.code() && helper.extraction() == self.extraction();
        if !ours || helper.check_circuit().is_err() {
            return (Err(KeyError::NotReproduced), 0);
        }
        let Run { key, cycles, .. } = self.run(Operation::Reproduce, reading, &[], &helper.to_bytes());
        (key.ok_or(KeyError::NotReproduced), cycles)
    }
}
