//! The key core: enrols, reproduces and uses a key.
//!
//! A short program moves bytes between the ports, a two-column store, the extractor, the corrector, the hash and the
//! checks.
//!
//! A new part needs an `Op` or an `Origin` in `instruction`, its wiring in `update` and its latency in `timing`.

mod gauge;
mod guard;
mod instruction;
mod key_register;
mod mover;
mod noise;
mod policy;
mod program;
mod requests;
mod tally;
mod timing;
mod update;

pub use requests::{KeyRelease, Operation, Options, Service};

use crate::corrector::Corrector;
use crate::extractor::{Extractor, Schedule};
use crate::microcode::Sequencer;
use crate::model::key::KEY_BYTES;
use crate::model::{dither, health, polar, Construction, Decoder, Extraction};
use crate::polar::PolarCorrector;
use crate::prelude::*;
use crate::sha256::Sha256;
use crate::verilog::HiddenPorts;
use crate::{AnyCorrector, NoCircuit};
use gauge::Gauge;
use guard::Guard;
use instruction::{Instruction, Op, Span};
use key_register::KeyRegister;
use mover::Mover;
use policy::Policy;
use program::{Program, OPERATIONS, RESET_MOVES, SERVICES};
use timing::{Edges, Parts, Timing};

/// The bytes of fresh noise that an enrolment takes, unless the code is polar.
pub const NOISE_BYTES: usize = health::NOISE_BYTES;

/// Turns a noisy PUF reading and helper data into a key, as [`model::scheme`](crate::model::scheme) does.
///
/// An [`Operation`] or [`Service`] takes the same cycles whatever the data and the outcome, and a refused reproduction
/// does not tell which check failed. Before `done`, every secret but the key and the root is overwritten. Unless the code
/// is polar, an enrolment makes a codeword from the digests SHA-256(seed ‖ 0), SHA-256(seed ‖ 1), … with
/// seed = SHA-256(noise ‖ response).
///
/// Each byte stream moves a byte every second cycle at most. The core waits for ever for a word that does not come.
/// The [`unused_ports`](Self::unused_ports) of a build need no wiring, and are not exported.
#[circuit]
pub struct KeyCore {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Wipes the key, and all else if it cuts an operation short. Synchronous; needed once after power-up.
    pub reset: Signal<In, Bit>,
    /// An [`Operation`]. Ready only while the core is idle.
    pub command: StreamIn<2>,
    /// The PUF's reading, with signs. Secret.
    pub response: StreamIn<8>,
    /// Fresh randomness for an enrolment. Secret.
    pub noise: StreamIn<8>,
    /// Helper data, a challenge, or the arguments of a service.
    pub data_in: StreamIn<8>,
    /// Helper data, the answer to a challenge, or the result of a service. `data` is zero while not valid.
    pub data_out: StreamOut<8>,
    /// High for one cycle when an operation or a service has ended.
    pub done: Signal<Out, Bit>,
    /// There is a key. Falls one cycle after any command but `Authenticate`, and after a service that zeroizes.
    pub key_valid: Signal<Out, Bit>,
    /// The key, with its first byte in the top bits; zero unless `key_valid` is high.
    pub key: Signal<Out, Bits<128>>,
    /// The second half of a 256-bit key.
    pub key_tail: Signal<Out, Bits<128>>,
    /// The counts of the [`rings`](Self::rings) in order, whatever the other streams do. The top bit is ignored. Secret.
    pub counts: StreamIn<16>,
    /// The number of the [`Cause`](health::Cause) for which the last enrolment was refused, or zero. It is final before
    /// the first byte of `data_out`, and holds until the key is next dropped.
    pub cause: Signal<Out, Bits<4>>,
    /// A [`Service`]. Ready only while the core is idle and no `command` is offered.
    pub service: StreamIn<4>,
    /// The last request was a service, and was carried out. Final at `done`.
    pub granted: Signal<Out, Bit>,
    /// A key of hardware use. `data` is zero while not valid. Secret.
    pub private_key: StreamOut<8>,
    /// No enrolment passes until the next reset.
    pub enrolment_blocked: Signal<Out, Bit>,
    /// No key is made until the next reset.
    pub blocked: Signal<Out, Bit>,
    /// The hash or the corrector gave a wrong answer after the last reset, so no key is made.
    pub self_test_failed: Signal<Out, Bit>,
    /// With a polar code, the drift since enrolment in hundredths. Zero unless a reproduction made `key_valid` high.
    pub drift: Signal<Out, Bits<8>>,
    hidden: HiddenPorts,
    sequencer: Sequencer<Instruction, 11>,
    spans: Table<Span, 7>,
    mover: Mover,
    extractor: Vec<Extractor>,
    /// There is one corrector, of either kind. A polar one has a gauge.
    corrector: Vec<Corrector>,
    polar: Vec<PolarCorrector>,
    gauge: Vec<Gauge>,
    /// The op is [`Op::Corrector`]. Decoding that in the cycle in which a polar one takes the byte would limit the clock.
    feeding: Vec<DFF<Bit>>,
    hash: Sha256,
    guard: Guard,
    register: KeyRegister,
    policy: Vec<Policy>,
    /// Secrets may be about. It outlives a reset.
    dirty: DFF<Bit>,
    /// Someone waits for `done`.
    asked: DFF<Bit>,
    enrolling: DFF<Bit>,
    /// The cycle after a request that drops the key, and after one that takes counts.
    dropping: DFF<Bit>,
    measuring: DFF<Bit>,
    finished: DFF<Bit>,
    op: Signal<Local, Op>,
    commanded: Signal<Local, Bit>,
    requested: Signal<Local, Bit>,
    extractor_idle: Signal<Local, Bit>,
    /// The corrector takes a byte. Once it has sent a word, that means that it has wiped itself.
    corrector_ready: Signal<Local, Bit>,
    /// No part has a check left to report.
    checked: Signal<Local, Bit>,
    withdraw: Signal<Local, Bit>,
    publish: Signal<Local, Bit>,
    retire: Signal<Local, Bit>,
    finishing: Signal<Local, Bit>,
    settle: Signal<Local, Bit>,
    private_result: Signal<Local, Bit>,
    taking: Signal<Local, Bit>,
    giving: Signal<Local, Bit>,
    sending: Signal<Local, Bit>,
    idle_address: Constant<Bits<11>>,
    operation_entries: Constant<Bits<11>>,
    service_entries: Constant<Bits<11>>,
    reproduce_command: Constant<Bits<2>>,
    enroll_command: Constant<Bits<2>>,
    authenticate_command: Constant<Bits<2>>,
    dithers: Constant<Bit>,
    /// Low. It stands for the outputs of a part that the build lacks.
    absent: Constant<Bit>,
    _code: Construction,
    _options: Options,
    _program: Program,
}

clocked!(KeyCore);

/// The ports that a build lacks. A core that takes no counts and has no services tells no cause.
fn unused_ports(code: &Construction, options: Options) -> Vec<&'static str> {
    let services = ["service", "granted", "private_key", "enrolment_blocked", "blocked", "self_test_failed"];
    let ports = [
        ("response", options.extraction == Extraction::Sign),
        ("noise", code.polar().is_none()),
        ("drift", code.polar().is_some()),
        ("key_tail", code.key_bytes() > KEY_BYTES),
        ("counts", options.has_counts()),
        ("cause", options.has_counts() || options.services),
    ];
    let ports = ports.into_iter().chain(services.map(|name| (name, options.services)));
    ports.filter(|(_, used)| !used).map(|(name, _)| name).collect()
}

impl KeyCore {
    /// The [`reset_cycles`](Self::reset_cycles) of a core that takes no counts and has no services.
    pub const RESET_CYCLES: u64 = 3 * Mover::SETUP_CYCLES + 2 * (RESET_MOVES[0] + RESET_MOVES[1]) as u64 + 1;

    /// The core for `code` that takes a response, and has no services.
    pub fn new(code: &Construction, decoder: Decoder, release: KeyRelease) -> Result<Self, NoCircuit> {
        Self::with(code, decoder, Options { release, ..Options::default() })
    }

    /// The core for `code` with these options.
    pub fn with(code: &Construction, decoder: Decoder, options: Options) -> Result<Self, NoCircuit> {
        let (mut corrector, mut polar, mut gauge) = (Vec::new(), Vec::new(), Vec::new());
        if code.polar().is_some() {
            let step = options.extraction.step().ok_or_else(|| NoCircuit(format!("{} with signs", code.name())))?;
            gauge.push(Gauge::new(polar::Gauge::new(code.n(), step)));
        }
        match AnyCorrector::new(code, decoder)? {
            AnyCorrector::Concatenated(circuit) => corrector.push(circuit.forgetting_failure()),
            AnyCorrector::Polar(circuit) => polar.push(circuit),
        }
        let limit = options.extraction.distance_limit(code.n());
        let limit = limit.ok_or_else(|| NoCircuit(format!("{} at so wide a step", code.name())))?;
        let program = Program::new(code, decoder, options);
        let extractor = || Extractor::with(code.n(), options.extraction, !polar.is_empty());
        let mut core = KeyCoreParts {
            hidden: HiddenPorts::new(unused_ports(code, options)),
            sequencer: Sequencer::new(&program.instructions),
            spans: Table::of(program.spans.clone()).in_logic(),
            mover: Mover::new(&program.store, options.services),
            extractor: Vec::from_iter(options.has_counts().then(extractor)),
            corrector,
            feeding: defaults(polar.len()),
            polar,
            gauge,
            hash: Sha256::default(),
            guard: Guard::new(code, limit),
            register: KeyRegister::new(code.key_bytes()),
            policy: Vec::from_iter(options.services.then(Policy::default)),
            idle_address: constant(program.lines.address("idle")),
            operation_entries: constant(OPERATIONS),
            service_entries: constant(SERVICES),
            reproduce_command: Constant::new(Operation::Reproduce.into()),
            enroll_command: Constant::new(Operation::Enroll.into()),
            authenticate_command: Constant::new(Operation::Authenticate.into()),
            dithers: Constant::new(options.extraction != Extraction::Sign),
            absent: Constant::new(false),
            _code: code.clone(),
            _options: options,
            _program: program,
        }
        .wired();
        core.connect_unused_inputs();
        Ok(core)
    }

    /// Spares a parent the wiring of inputs that this build ignores.
    fn connect_unused_inputs(&mut self) {
        for port in self.unused_ports() {
            match port {
                "response" => self.response.link_connect_dest(),
                "noise" => self.noise.link_connect_dest(),
                "counts" => self.counts.link_connect_dest(),
                "service" => self.service.link_connect_dest(),
                "private_key" => self.private_key.link_connect_dest(),
                _ => {}
            }
        }
    }

    /// The construction.
    pub fn code(&self) -> &Construction {
        &self._code
    }

    /// What it was built with.
    pub fn options(&self) -> Options {
        self._options
    }

    /// The fields that are no ports of this build. Such inputs are ignored, and such outputs need not be read.
    pub fn unused_ports(&self) -> Vec<&'static str> {
        unused_ports(&self._code, self._options)
    }

    /// The bytes of helper data: the offset or syndrome, the tag and any dither.
    pub fn helper_bytes(&self) -> usize {
        self._options.extraction.helper_bytes(&self._code)
    }

    /// The words that `operation` takes on `counts`.
    pub fn rings(&self, operation: Operation) -> usize {
        let takes = match operation {
            Operation::Enroll => self._options.has_counts(),
            Operation::Reproduce => self._options.extraction != Extraction::Sign,
            Operation::Authenticate | Operation::Forget => false,
        };
        usize::from(takes) * dither::rings(self._code.n(), dither::GROUP)
    }

    /// The bytes that an enrolment takes on `noise`: none with a polar code, which draws no codeword.
    pub fn noise_bytes(&self) -> usize {
        self._code.polar().map_or(NOISE_BYTES, |_| 0)
    }

    /// Its program.
    pub fn listing(&self) -> String {
        self._program.listing()
    }

    /// How long the parts take for `operation`, or for any other request.
    fn parts(&self, operation: Option<Operation>) -> Parts {
        let enrolling = operation == Some(Operation::Enroll);
        let extractor = self.extractor.first().filter(|_| operation.is_some_and(|operation| self.rings(operation) > 0));
        let (extraction, last_value) = extractor.map(|extractor| extractor.timetable(enrolling)).unwrap_or_default();
        let corrector = self.polar.first().map_or_else(|| self.corrector[0].pace(), |polar| polar.pace(enrolling));
        Parts { corrector, extraction, last_value, scores: !self.polar.is_empty() }
    }

    fn timing(&self, operation: Operation) -> Timing {
        Edges::request(self.parts(Some(operation))).follow(&self._program, OPERATIONS + operation as usize)
    }

    /// The cycles from the edge that takes the command to the edge that raises `done`, if no stream stalls.
    pub fn cycles(&self, operation: Operation) -> u64 {
        self.timing(operation).done
    }

    /// As [`cycles`](Self::cycles), to the edge that gives `key_valid` its final value. The wipe comes after that.
    pub fn cycles_to_key(&self, operation: Operation) -> u64 {
        match operation {
            Operation::Authenticate => 0,
            _ => self.timing(operation).key,
        }
    }

    /// As [`cycles`](Self::cycles), for a service. A core without services has none.
    pub fn service_cycles(&self, service: Service) -> Option<u64> {
        let edges = Edges::request(self.parts(None));
        self._options.services.then(|| edges.follow(&self._program, SERVICES + service as usize).done)
    }

    /// The cycles from the end of a reset until `command` is ready, with any self-test. A core without services takes
    /// longer if the reset cut an operation short.
    pub fn reset_cycles(&self) -> u64 {
        let extraction = Schedule { gaps: Vec::new(), tail: self.extractor.first().map_or(0, Extractor::wipe_cycles) };
        Edges::reset(Parts { extraction, ..self.parts(None) }).follow(&self._program, 0).done + 1
    }
}
