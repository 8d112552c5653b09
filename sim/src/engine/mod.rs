//! Enrolment, reproduction and the services through the key core's circuit.

mod driver;

pub use driver::{key_of, reset, run, run_counts, run_with, serve, wait, Driver, Inputs, Run, Served};

use crate::bench::Bench;
use crate::stream::Stalls;
use pufkey_hdl::key_core::{KeyCore, Operation, Options, Service};
use pufkey_hdl::NoCircuit;
use pufkey_model::health::Cause;
use pufkey_model::key::{self, KeyError};
use pufkey_model::{bits, dither, Construction, Decoder, Extraction, Helper, Key, Reading};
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
struct Measured<'a> {
    response: Zeroizing<Vec<u8>>,
    counts: &'a [u16],
}

/// The drift that `core` shows, if it does.
pub(crate) fn gauge(core: &KeyCore) -> Option<u8> {
    Some(core.drift.val().to_u8()).filter(|&drift| drift != 0)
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

    /// Makes a new key, with any noise from `rng`. A core takes bits for signs, and counts in groups of 16 for dither.
    pub fn enroll_from(
        &mut self,
        reading: Reading,
        rng: &mut (impl RngCore + CryptoRng),
    ) -> (Result<(Key, Helper), KeyError>, u64) {
        let measured = match self.measured(reading) {
            Ok(measured) => measured,
            Err(error) => return (Err(error), 0),
        };
        let mut noise = Zeroizing::new(vec![0; self.bench.circuit.noise_bytes()]);
        rng.fill_bytes(&mut noise);
        let Run { data, key, cycles, .. } = self.run(Operation::Enroll, &measured, &noise, &[]);
        let (code, extraction) = (self.bench.circuit.code(), self.extraction());
        let helper = Helper::from_circuit(code.clone(), extraction, &data).expect("the core sends whole helper data");
        let refusal = || match Cause::from_number(self.bench.circuit.cause.val().to_u8()) {
            Some(Cause::Biased) if extraction == Extraction::Sign => {
                KeyError::Biased { ones: bits::weight(&measured.response), n: code.n() }
            }
            cause => KeyError::Unhealthy(cause.expect("a refusal has a cause").into()),
        };
        (key.map(|key| (key, helper)).ok_or_else(refusal), cycles)
    }

    /// The enrolled key, if `reading` is near the enrolled one, and `helper` is intact, of this engine's construction
    /// and extraction, and [fit for the circuit](Helper::check_circuit).
    pub fn reproduce_from(&mut self, helper: &Helper, reading: Reading) -> (Result<Key, KeyError>, u64) {
        let ours = helper.code() == self.bench.circuit.code() && helper.extraction() == self.extraction();
        match self.measured(reading) {
            Ok(measured) if ours && helper.check_circuit().is_ok() => {
                let Run { key, cycles, .. } = self.run(Operation::Reproduce, &measured, &[], &helper.to_bytes());
                (key.ok_or(KeyError::NotReproduced), cycles)
            }
            other => (Err(other.err().unwrap_or(KeyError::NotReproduced)), 0),
        }
    }

    /// The drift in hundredths, if a polar reproduction gave the key that the core holds.
    pub fn drift(&self) -> Option<u8> {
        gauge(&self.bench.circuit)
    }

    /// [`enroll_from`](Self::enroll_from) bits.
    pub fn enroll(
        &mut self,
        reading: &[u8],
        rng: &mut (impl RngCore + CryptoRng),
    ) -> (Result<(Key, Helper), KeyError>, u64) {
        self.enroll_from(Reading::Bits(reading), rng)
    }

    /// [`enroll_from`](Self::enroll_from) counts.
    #[doc(hidden)]
    pub fn enroll_counts(
        &mut self,
        counts: &[u16],
        rng: &mut (impl RngCore + CryptoRng),
    ) -> (Result<(Key, Helper), KeyError>, u64) {
        self.enroll_from(Reading::counts(counts), rng)
    }

    /// [`reproduce_from`](Self::reproduce_from) bits.
    pub fn reproduce(&mut self, helper: &Helper, reading: &[u8]) -> (Result<Key, KeyError>, u64) {
        self.reproduce_from(helper, Reading::Bits(reading))
    }

    /// [`reproduce_from`](Self::reproduce_from) counts.
    #[doc(hidden)]
    pub fn reproduce_counts(&mut self, helper: &Helper, counts: &[u16]) -> (Result<Key, KeyError>, u64) {
        self.reproduce_from(helper, Reading::counts(counts))
    }

    /// Runs a service under the last key, with the concatenation of `arguments`. Panics as [`serve`] does.
    pub fn serve(&mut self, service: Service, arguments: &[&[u8]]) -> Served {
        serve(&mut self.bench, service, &Zeroizing::new(arguments.concat()), Stalls::NONE)
    }

    fn extraction(&self) -> Extraction {
        self.bench.circuit.options().extraction
    }

    fn measured<'a>(&self, reading: Reading<'a>) -> Result<Measured<'a>, KeyError> {
        let core = &self.bench.circuit;
        match (reading, self.extraction()) {
            (Reading::Bits(bits), Extraction::Sign) => {
                Ok(Measured { response: key::response(core.code(), bits)?, counts: &[] })
            }
            (Reading::Counts { counts, group: dither::GROUP }, Extraction::Dither(_)) => {
                let needed = core.rings(Operation::Reproduce);
                let counts = counts.get(..needed).ok_or(KeyError::TooFewCounts { found: counts.len(), needed })?;
                Ok(Measured { counts, ..Measured::default() })
            }
            (Reading::Counts { .. }, Extraction::Dither(_)) => {
                Err(KeyError::Mismatch("a circuit takes its rings in groups of 16"))
            }
            (_, extraction) => Err(KeyError::OtherExtraction(extraction)),
        }
    }

    fn run(&mut self, operation: Operation, measured: &Measured, noise: &[u8], data: &[u8]) -> Run {
        let inputs = Inputs { response: &measured.response, noise, data };
        run_counts(&mut self.bench, operation, measured.counts, inputs, Stalls::NONE, |_| ())
    }
}
