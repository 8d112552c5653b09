//! Self-checking test benches, with vectors from the software model.

mod chip;
mod key_block;

pub(super) use chip::MEAN_COUNT;

use super::template::{constant_name, Template};
use chip::{noisiest, noisy_word, random, Chip};
use hmac::{Hmac, Mac};
use pufkey_hdl::bus::BusCore;
use pufkey_hdl::key_core::{KeyCore, KeyRelease, Operation, Service, NOISE_BYTES};
use pufkey_hdl::model::mac::{challenge_block, BLOCK_BYTES};
use pufkey_hdl::model::polar::{soft_byte, Polar, MAX_SOFT};
use pufkey_hdl::model::services::{self, Root, Use, BLOB_BYTES, CONTEXT_BYTES, SECRET_BYTES};
use pufkey_hdl::model::{Construction, Decoder};
use pufkey_hdl::polar::PolarCorrector;
use pufkey_hdl::verilog::Port;
use rand_chacha::rand_core::SeedableRng;
use rand_chacha::ChaCha8Rng;
use sha2::Sha256;
use std::fmt::Write;

const CHALLENGE: &[u8] = b"pufkey test bench";

/// What a circuit with this `key` answers to [`CHALLENGE`].
fn answer(key: &[u8]) -> Vec<u8> {
    let mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes any key");
    mac.chain_update(CHALLENGE).finalize().into_bytes().to_vec()
}

/// The Verilog that drives a circuit, and the values that it names.
pub(super) struct Bench {
    body: String,
    parameters: Vec<(String, usize)>,
    vectors: Vec<(String, Vec<u8>)>,
    /// The chip's counts at enrolment and later, if the circuit takes any.
    pub counts: [Vec<u16>; 2],
    /// Seeded, so that the same export gives the same files.
    rng: ChaCha8Rng,
}

impl Bench {
    fn new(code: &Construction, body: &[&str], cycles: u64) -> Self {
        let (vectors, counts, rng) = (Vec::new(), Default::default(), ChaCha8Rng::seed_from_u64(1));
        let mut bench = Self { body: body.concat(), parameters: Vec::new(), vectors, counts, rng };
        bench.parameters([("WORD_BYTES", code.bytes()), ("CYCLE_LIMIT", 4 * cycles as usize)]);
        bench
    }

    fn parameters(&mut self, parameters: impl IntoIterator<Item = (impl ToString, usize)>) {
        self.parameters.extend(parameters.into_iter().map(|(name, value)| (name.to_string(), value)));
    }

    fn vector(&mut self, name: &str, bytes: &[u8]) {
        self.vectors.push((name.to_owned(), bytes.to_vec()));
    }

    pub(super) fn corrector(code: &Construction, decoder: Decoder, cycles: u64) -> Self {
        let mut bench = Self::new(code, &[include_str!("../templates/corrector.v")], cycles);
        let rng = &mut bench.rng;
        let codeword = code.encode(&random(rng, code.bytes()));
        let noisy = noisy_word(rng, &codeword, |word| code.decode(word, decoder).as_ref() == Some(&codeword));
        let random = random(rng, code.bytes());
        let nearest = code.decode(&random, decoder);
        bench.vector("NOISY_WORD", &noisy);
        bench.vector("CODEWORD", &codeword);
        bench.vector("RANDOM_WORD", &random);
        bench.vector("RANDOM_FAILED", &[nearest.is_none().into()]);
        bench.vector("RANDOM_CODEWORD", nearest.as_ref().map_or(&[0], |word| word));
        bench.vector("CYCLES", &cycles.to_be_bytes());
        bench
    }

    pub(super) fn polar_corrector(code: &Construction, polar: &Polar, corrector: &PolarCorrector) -> Self {
        let [cycles, encode_cycles] = [corrector.cycles(), corrector.encode_cycles()];
        let longest = cycles.max(encode_cycles) + corrector.closing_cycles();
        let mut bench = Self::new(code, &[include_str!("../templates/polar_corrector.v")], longest);
        let sure = |byte: u8| if byte.is_multiple_of(2) { MAX_SOFT } else { -MAX_SOFT };
        let enrolled: Vec<i8> = random(&mut bench.rng, code.n()).into_iter().map(sure).collect();
        let response = polar.response(&enrolled);
        let syndrome = polar.syndrome(&response);

        // Each value that moves loses up to 18 of its 15, so that some turn round and some are erased.
        let losses = random(&mut bench.rng, code.n());
        let moved = |count: usize| {
            let mut values = enrolled.clone();
            for (value, loss) in values.iter_mut().zip(&losses[..count]) {
                *value -= value.signum() * (loss % 19) as i8;
            }
            values
        };
        let noisy = noisiest(code.n(), moved, |values| polar.decode(values, &syndrome) == response);
        let scores =
            polar.score(&noisy, &response).fold([0_u32; 3], |[count, deviations, errors], (deviation, is_error)| {
                [count + 1, deviations + u32::from(deviation), errors + u32::from(is_error)]
            });

        bench.parameters([
            ("VALUES", code.n()),
            ("SYNDROME_BYTES", syndrome.len()),
            ("CYCLES", cycles as usize),
            ("ENCODE_CYCLES", encode_cycles as usize),
        ]);
        let bytes = |values: &[i8]| values.iter().map(|&value| soft_byte(value)).collect::<Vec<_>>();
        bench.vector("ENROLLED_VALUES", &bytes(&enrolled));
        bench.vector("NOISY_WORD", &[syndrome.clone(), bytes(&noisy)].concat());
        bench.vector("SYNDROME", &syndrome);
        bench.vector("RESPONSE", &response);
        bench.vector("SCORES", scores.map(u32::to_be_bytes).as_flattened());
        bench
    }

    /// For the core's own ports.
    pub(super) fn streams(core: &KeyCore, decoder: Decoder) -> Self {
        let driver = include_str!("../templates/streams.v");
        let mut bench = Self::requests(core, decoder, driver, core.cycles(Operation::Enroll));
        let operations = Operation::ALL.map(|operation| (constant_name(operation), core.cycles(operation)));
        let services = Service::ALL.map(|service| Some((constant_name(service), core.service_cycles(service)?)));
        for (name, cycles) in operations.into_iter().chain(services.into_iter().flatten()) {
            bench.vector(&format!("{name}_CYCLES"), &cycles.to_be_bytes());
        }
        bench
    }

    /// For a core behind its registers, whose enrolment takes about so many `cycles`.
    pub(super) fn registers(block: &BusCore, decoder: Decoder, cycles: u64) -> Self {
        let mut bench = Self::requests(block.core(), decoder, include_str!("../templates/registers.v"), cycles);
        bench.parameters(block.registers().map(|register| (register.name, register.offset)));
        bench.parameters(block.flags().map(|flag| (flag.name, flag.mask())));
        bench
    }

    /// Every operation and the services, through a `driver` that defines the task `run`.
    fn requests(core: &KeyCore, decoder: Decoder, driver: &str, cycles: u64) -> Self {
        let (code, options) = (core.code(), core.options());
        let body = [include_str!("../templates/surroundings.v"), driver, include_str!("../templates/operations.v")];
        let longest =
            Service::ALL.into_iter().filter_map(|service| core.service_cycles(service)).fold(cycles, u64::max);
        let mut bench = Self::new(code, &body, longest);
        let [chip, other] = [(); 2].map(|()| Chip::new(code, decoder, options, &mut bench.rng));
        let key = chip.recovery.key.as_slice();
        bench.parameters([
            ("RINGS", chip.first.counts.len()),
            ("HELPER_BYTES", core.helper_bytes()),
            ("NOISE_BYTES", NOISE_BYTES),
            ("BLOCK_BYTES", BLOCK_BYTES),
            ("KEY_BYTES", key.len()),
            ("RELEASED_BYTES", if options.release == KeyRelease::Never { 0 } else { key.len() }),
        ]);
        bench.parameters(Operation::ALL.map(|operation| (constant_name(operation), operation as usize)));
        let noise = random(&mut bench.rng, NOISE_BYTES);
        bench.vector("RESPONSE", &chip.first.response);
        bench.vector("READING", &chip.later.response);
        bench.vector("NOISE", &noise);
        bench.vector("HELPER", &chip.helper.to_bytes());
        bench.vector("OTHER_HELPER", &other.helper.to_bytes());
        bench.vector("KEY", key);
        bench.vector("CHALLENGE_BLOCK", &challenge_block(CHALLENGE).expect("the challenge is short"));
        bench.vector("ANSWER", &answer(key));
        if let Some(drift) = chip.recovery.drift {
            bench.vector("GAUGE", &[drift]);
        }
        if options.services {
            bench.services(&chip.recovery.root);
        }
        bench.counts = [chip.first.counts, chip.later.counts];
        bench
    }

    fn services(&mut self, root: &Root) {
        // They follow the operations, as their cycles do.
        let first = Operation::ALL.len();
        self.parameters(Service::ALL.map(|service| (constant_name(service), first + service as usize)));
        self.parameters([
            ("FIRST_SERVICE", first),
            ("CONTEXT_BYTES", CONTEXT_BYTES),
            ("SECRET_BYTES", SECRET_BYTES),
            ("BLOB_BYTES", BLOB_BYTES),
        ]);
        let (context, secret) = (services::context("pufkey test bench"), std::array::from_fn(|index| index as u8));
        self.vector("CONTEXT", &context);
        self.vector("DERIVED", &*root.derive(Use::Software, &context));
        self.vector("SECRET", &secret);
        self.vector("BLOB", &root.wrap(Use::Hardware, &context, &secret));
    }

    /// The file of vectors that the bench reads with `$readmemh`.
    pub(super) fn vectors(&self) -> String {
        self.vectors.iter().map(|(name, bytes)| format!("// {name}\n{}\n", hex::encode(bytes))).collect()
    }

    /// The same for the counts, a group a line.
    pub(super) fn counts(&self) -> String {
        let line = |group: &[u16]| group.iter().map(|count| format!("{count:04x}")).collect::<Vec<_>>().join(" ");
        let reading = |counts: &Vec<u16>| counts.chunks(16).map(line).collect::<Vec<_>>().join("\n");
        format!("// At enrolment\n{}\n// Later\n{}\n", reading(&self.counts[0]), reading(&self.counts[1]))
    }

    /// The bench for a module with these ports.
    pub(super) fn verilog(&self, template: &Template, ports: &[Port]) -> String {
        // The helper data may be followed by a key, and a context by a blob.
        let longest = self.vectors.iter().map(|(_, bytes)| bytes.len()).max().unwrap_or_default();
        let mut text = format!("    localparam WIDTH = {};\n", 8 * (longest + CONTEXT_BYTES));
        for (name, value) in &self.parameters {
            let _ = writeln!(text, "    localparam {name} = {value};");
        }
        let _ = writeln!(text, "\n    reg [WIDTH-1:0] vectors [0:{}];", self.vectors.len() - 1);
        for (index, (name, _)) in self.vectors.iter().enumerate() {
            let _ = writeln!(text, "    localparam {name} = {index};");
        }
        text.push('\n');
        for Port { name, width, is_input } in ports {
            let (kind, initial) = if *is_input { ("reg", " = 0") } else { ("wire", "") };
            let range = if *width > 1 { format!(" [{}:0]", width - 1) } else { String::new() };
            let _ = writeln!(text, "    {kind}{range} {name}{initial};");
        }
        let connections: Vec<String> = ports.iter().map(|port| format!("        .{0}({0})", port.name)).collect();
        let mut template = template.clone();
        template.value("DECLARATIONS", text).value("CONNECTIONS", connections.join(",\n"));
        let body = template.fill(&self.body);
        template.value("BODY", body).fill(include_str!("../templates/bench.v"))
    }
}
