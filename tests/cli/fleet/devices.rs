//! What a test plugs into a socket: the virtual board, or a quick stand-in that speaks its protocol.

use crate::support::hmac;
use pufkey_bsp::board::Design;
use pufkey_bsp::description::Description;
use pufkey_bsp::protocol::record::{Contents, ADDRESS, SPACE};
use pufkey_bsp::protocol::{detail, frame, state, Command, Profile, Verdict, REPLY, VERSION};
use pufkey_model::{Construction, Decoder, Extraction, Helper, Key, Reading, Scheme};
use pufkey_sim::board::{quickened, VirtualBoard};
use pufkey_sim::silicon::Silicon;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A construction for signs that is quick to simulate.
pub(super) const SMALL: &str = "gc-r32-16-12-11";
pub(super) const ENROLMENTS: [u8; 3] =
    [Command::Enroll as u8, Command::EnrollDithered as u8, Command::EnrollPolar as u8];

pub(super) trait Device {
    /// Switches it on, with this in its flash.
    fn start(&mut self, image: Vec<u8>);
    /// What it sends for the request with this body.
    fn answer(&mut self, request: &[u8]) -> Vec<u8>;
}

pub(super) fn design(code: &str) -> Design {
    let code: Construction = code.parse().unwrap();
    let extraction = code.fixed_step().map_or(Extraction::Sign, Extraction::Dither);
    Design::with(&Description::default(), &code, Decoder::Gmd, Profile::Device, extraction).unwrap()
}

pub(super) fn virtual_board(design: Design, chip: u64) -> VirtualBoard {
    let design = quickened(design);
    VirtualBoard::new(&design, Silicon::for_design(&design, chip), Vec::new()).unwrap()
}

impl Device for VirtualBoard {
    fn start(&mut self, image: Vec<u8>) {
        self.flash.image = image;
        self.power_cycle();
    }

    fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        for bytes in [Vec::new(), frame::encode(request)] {
            self.line.received.clear();
            self.line.send(&bytes);
            while !self.is_idle() {
                self.tick();
            }
        }
        std::mem::take(&mut self.line.received)
    }
}

/// The software model behind the wire protocol. With signs its status is that of a bitstream of 0.1.0.
pub(super) struct StandIn {
    design: Design,
    counts: Vec<u16>,
    noise: ChaCha8Rng,
    /// The state byte, but for the key's bit.
    findings: u8,
    details: u8,
    stored: Option<Helper>,
    key: Option<Key>,
    drift: u8,
    /// The most by which a count is off, beside a spread of about 100.
    pub jitter: u16,
}

impl StandIn {
    pub(super) fn new(code: &str, chip: u64) -> Self {
        let (design, mut noise) = (design(code), ChaCha8Rng::seed_from_u64(chip));
        let count = |_| 3000 + (0..12).map(|_| noise.gen_range(0..100)).sum::<u16>();
        let counts = (0..design.layout.rings()).map(count).collect();
        Self { design, counts, noise, findings: 0, details: 0, stored: None, key: None, drift: 0, jitter: 3 }
    }

    pub(super) fn with_services(mut self) -> Self {
        self.design.services = true;
        self
    }

    fn measure<T>(&mut self, with: impl FnOnce(Reading, &mut ChaCha8Rng) -> T) -> T {
        let jitter = self.jitter;
        let counts: Vec<u16> =
            self.counts.iter().map(|it| it + self.noise.gen_range(0..=2 * jitter) - jitter).collect();
        with(Reading::counts(&counts), &mut self.noise)
    }

    fn reproduce(&mut self, helper: Option<Helper>) -> Option<Vec<u8>> {
        let found = helper.and_then(|helper| self.measure(|reading, _| helper.recover(reading, Decoder::Gmd).ok()));
        self.drift = found.as_ref().and_then(|found| found.drift).unwrap_or(0);
        self.key = found.map(|found| found.key);
        self.key.as_ref().map(|_| Vec::new())
    }

    fn serve(&mut self, command: u8, arguments: &[u8]) -> Option<Vec<u8>> {
        let (code, extraction) = (self.design.code.clone(), self.design.extraction);
        if command == Command::Status as u8 {
            let state = self.findings | u8::from(self.key.is_some());
            let later =
                extraction.step().map(|_| [self.design.build().to_bytes(), vec![self.details, self.drift]].concat());
            Some([vec![state], self.design.identity().to_bytes(), later.unwrap_or_default()].concat())
        } else if command == Command::Challenge as u8 {
            let bytes = usize::from(u16::from_be_bytes([arguments[62], arguments[63]])) / 8 - 64;
            Some(hmac(self.key.as_ref()?.as_slice(), &arguments[..bytes]))
        } else if command == Command::Restart as u8 {
            self.reproduce(self.stored.clone())
        } else if ENROLMENTS.contains(&command) {
            let scheme = Scheme::new(code, extraction).unwrap();
            let (key, helper) = self.measure(|reading, noise| scheme.enroll(reading, noise)).unwrap();
            Some([&helper.to_bytes(), self.key.insert(key).as_slice()].concat())
        } else {
            self.reproduce(Some(Helper::from_circuit(code, extraction, arguments).unwrap()))
        }
    }
}

impl Device for StandIn {
    fn start(&mut self, image: Vec<u8>) {
        let contents = Contents::parse(&image[ADDRESS..][..SPACE]);
        let is_off = self.design.services && matches!(&contents, Contents::Record(record) if !record.services());
        self.details = if is_off { detail::SERVICES_OFF } else { 0 };
        (self.findings, self.stored) = match contents {
            Contents::Blank => (0, None),
            Contents::Unreadable => (state::DAMAGED | state::LOCKED, None),
            Contents::Record(record) => {
                (state::STORED | if record.locked() { state::LOCKED } else { 0 }, Some(record.helper().clone()))
            }
        };
        self.reproduce(self.stored.clone());
    }

    fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        let &[_, sequence, command, ref arguments @ ..] = request else { panic!("a request has a header") };
        let always = [Command::Status, Command::Challenge, Command::Restart].map(|it| it as u8).contains(&command);
        let (payload, verdict) = match always || self.findings & state::LOCKED == 0 {
            true => self.serve(command, arguments).map_or((Vec::new(), Verdict::Refused), |it| (it, Verdict::Done)),
            false => (Vec::new(), Verdict::Locked),
        };
        frame::encode(&[&[REPLY | VERSION, sequence], &payload[..], &[verdict as u8]].concat())
    }
}
