//! The description of a circuit's ports and timing, in Markdown.

use pufkey_hdl::bus::{BusCore, Flag, Register};
use pufkey_hdl::corrector::Corrector;
use pufkey_hdl::key_core::{KeyCore, KeyRelease, Operation, Service};
use pufkey_hdl::model::health::Cause;
use pufkey_hdl::model::key::{DIGEST_BYTES, TAG_BYTES};
use pufkey_hdl::model::mac::{BLOCK_BYTES, MAX_CHALLENGE_BYTES};
use pufkey_hdl::model::services::{BLOB_BYTES, CONTEXT_BYTES, SECRET_BYTES};
use pufkey_hdl::model::{checks, dither, Construction};
use pufkey_hdl::polar::PolarCorrector;
use pufkey_hdl::verilog::Port;

/// Why a second enrolment does harm.
pub(super) const ENROL_ONCE: &str = "\
Enrol once. A second enrolment gives another key, and its helper data tells more about the same PUF. The key's strength
is stated for one set of helper data, and falls with every further set that an attacker sees.
";

fn meaning(port: &str, is_polar: bool) -> &'static str {
    match port {
        "encode" if is_polar => {
            "Makes a syndrome instead of taking one. Steady from the first byte in to the last byte out."
        }
        "word_in_data" if is_polar => "The syndrome and the soft values. Secret.",
        "word_out_data" if is_polar => "The syndrome and the response. Zero while not valid. Secret.",
        "scored" => "High for a cycle for each value, after the last byte out. The next two are zero otherwise.",
        "deviation" => "The sixteenths of a cell between the value and its enrolled place. Secret.",
        "erroneous" => "The value had the wrong sign, or was zero. Secret.",
        "clock" => "Everything happens at its rising edge.",
        "reset" => "Synchronous, active high. Hold it for a cycle or more after power-up.",
        "encode" => "High with a word's bytes: makes a codeword from the rows' lowest bits instead of correcting.",
        "word_in_data" => "The noisy word.",
        "word_out_data" => "The codeword.",
        "failed" => "While the word goes out: no codeword was found, and the bytes are no result.",
        "command_data" => "The number of an operation.",
        "command_ready" => "The core is idle.",
        "response_data" => "The PUF's reading. Secret.",
        "noise_data" => "Fresh randomness for an enrolment. Secret.",
        "data_in_data" => "Helper data, a challenge block, or the arguments of a service.",
        "data_out_data" => "Helper data, an answer, or the result of a service. Zero while not valid.",
        "done" => "High for one cycle when an operation has ended.",
        "key_valid" => "There is a key.",
        "key" => "The key, first byte in the top bits. Zero unless `key_valid` is high.",
        "key_tail" => "The second half of the key.",
        "counts_data" => "Each ring's count, in order. The top bit is ignored. Secret.",
        "cause" => "Why the last enrolment was refused, or zero. It holds until the next command but Authenticate.",
        "drift" => "The drift since enrolment, in hundredths. Zero unless a reproduction gave the key.",
        "service_data" => "The number of a service.",
        "service_ready" => "The core is idle, and no command is offered.",
        "granted" => "The last request was a service, and was carried out. Final at `done`.",
        "private_key_data" => "A key of hardware use, in 32 bytes. Zero while not valid. Secret.",
        "private_key_ready" => "The receiver takes it. Tie it high if there is none, or the core waits for ever.",
        "enrolment_blocked" => "No enrolment passes until the next reset.",
        "enrolment_lock" => {
            "While it is high, no enrolment starts. Drive it from `clock`'s domain, and never leave it open."
        }
        "blocked" => Flag::BLOCKED.meaning,
        "self_test_failed" => Flag::SELF_TEST_FAILED.meaning,
        "measure" => "High for one cycle after Reproduce or Enroll is written: measure the rings.",
        "enrolling" => "High with `measure` if noise is wanted too.",
        "measuring" => "The rings are being measured. Keep other logic still.",
        "wb_cyc" => {
            "The answer follows this alone. For a classic master, drive it with the AND of `CYC_O` and `STB_O`."
        }
        "wb_stb" | "wb_we" | "wb_dat_w" | "wb_dat_r" => "Wishbone B4, classic or pipelined.",
        "wb_adr" => "The register's byte offset, over four.",
        "wb_sel" => "A write must select the lowest byte. A read ignores this.",
        "wb_ack" => "High two cycles after a request is taken, if it was carried out.",
        "wb_stall" => "No request is taken: in those two cycles, and in a reset. A classic master leaves it open.",
        "psel" | "penable" | "pwrite" | "pwdata" | "prdata" => "APB3.",
        "paddr" => "The register's byte offset.",
        "pready" => "Always high.",
        "pslverr" | "wb_err" => {
            "The core is not ready for this transfer, or there is no such register. Nothing changes."
        }
        "s_axi_awaddr" | "s_axi_araddr" => "Bits 4 to 2 pick the register, and the others are ignored.",
        "s_axi_awprot" | "s_axi_arprot" => "Ignored. Keep untrusted masters away in the interconnect.",
        "s_axi_wstrb" => "A write must select the lowest byte.",
        "s_axi_awready" | "s_axi_wready" => "High only once both the address and the data are on offer.",
        "s_axi_bresp" | "s_axi_rresp" => {
            "SLVERR if the core is not ready for this transfer, or there is no such register. Nothing changes then."
        }
        _ if port.starts_with("s_axi_") => "AXI4-Lite. Drive `reset` with the inverse of `ARESETn`.",
        _ if port.ends_with("_valid") => "The sender offers a word.",
        _ if port.ends_with("_ready") => "The receiver takes it.",
        _ => unreachable!("the port {port} has no description"),
    }
}

fn port_table(ports: &[Port], meaning: impl Fn(&str) -> &'static str) -> String {
    let row = |Port { name, width, is_input }: &Port| {
        format!("| `{name}` | {} | {width} | {} |\n", if *is_input { "in" } else { "out" }, meaning(name))
    };
    let rows: String = ports.iter().map(row).collect();
    format!("\n## Ports\n\n| port | direction | bits | meaning |\n|---|---|---|---|\n{rows}")
}

pub(super) fn key_block_ports(ports: &[Port]) -> String {
    port_table(ports, |port| match port {
        "reset" => {
            "Drops the key within four cycles, and starts again. It may change at any time. Power-up needs none."
        }
        "key_tail" => "The second half of a 256-bit key, and otherwise zero.",
        "drift" => {
            "With a polar code, the drift since enrolment in hundredths. Zero unless a reproduction gave the key."
        }
        "failed" => "No key will come unless a host asks for one: there is no record, or three tries have failed.",
        "flash_ss" => "The flash's chip select, active low.",
        "flash_sck" => "The flash's clock, in SPI mode 0, at a quarter of `clock`.",
        "flash_mosi" => "To the flash.",
        "flash_miso" => "From the flash.",
        "flash_busy" => "While it is low, your logic may have the flash.",
        "uart_rx" => "From the host. It may change at any time.",
        "uart_tx" => "To the host. It idles high.",
        "private_key" => "A key of hardware use that the host asks for, in 32 bytes. Zero while not valid. Secret.",
        "private_key_valid" => "High for one cycle with each of those bytes.",
        _ => meaning(port, true),
    })
}

pub(super) fn ports(ports: &[Port], is_polar: bool) -> String {
    format!(
        "{}
A word of a stream moves at each rising edge at which `valid` and `ready` are both high. A sender holds `valid` and
`data` until then. Either side may stall for any time. Bytes hold their first bit in the most significant place.
",
        port_table(ports, |port| meaning(port, is_polar))
    )
}

pub(super) fn corrector(code: &Construction, corrector: &Corrector) -> String {
    format!(
        "
## Timing

It takes {} bytes and sends as many. Without stalls that is {} cycles from the first byte in to the last byte
out, whatever the word. After each word and after a reset it wipes itself for {} cycles, with `word_in_ready` low.
",
        code.bytes(),
        corrector.cycles(),
        corrector.wipe_cycles(),
    )
}

pub(super) fn polar_corrector(code: &Construction, corrector: &PolarCorrector) -> String {
    let (n, syndrome, response) = (code.n(), code.sketch_bytes(), code.bytes());
    format!(
        "
## Words and timing

A *soft value* is a byte that says what a reading holds for one bit. Bit 4 is set for a one, and bits 3 to 0 say how sure
that is, from 0 for not at all. An interleaver gives each value its place in the response.

| `encode` | takes, in order (bytes) | sends (bytes) | cycles |
|---|---|---|---|
| high | soft values ({n}) | syndrome ({syndrome}), response ({response}) | {} |
| low | syndrome ({syndrome}), soft values ({n}) | corrected response ({response}) | {} |

Cycles count from the first byte in to the last byte out, without stalls, whatever the word. It then scores the values and
wipes itself for {} cycles, with `word_in_ready` low. After a reset it wipes itself for {}.

It always finds a response, and that may be the wrong one. Check it against a tag and count `erroneous`, as the key core does.
",
        corrector.encode_cycles(),
        corrector.cycles(),
        corrector.closing_cycles(),
        corrector.wipe_cycles(),
    )
}

/// What `operation` takes and sends. A block that `has_rings` takes no reading from outside.
fn traffic(core: &KeyCore, operation: Operation, has_rings: bool) -> [String; 2] {
    let (code, options) = (core.code(), core.options());
    let dithers = options.extraction.step().is_some();
    let part = |is_there: bool, name: &str, length: usize| is_there.then(|| format!("{name} ({length})"));
    let rings = core.rings(operation);
    let reading =
        vec![part(rings > 0 && !has_rings, "counts", rings), part(!dithers && !has_rings, "response", code.bytes())];
    let helper = vec![
        part(true, if code.polar().is_some() { "syndrome" } else { "offset" }, code.sketch_bytes()),
        part(true, "tag", TAG_BYTES),
        part(dithers, "dither", dither::dither_bytes(code.n())),
    ];
    let key = part(options.release == KeyRelease::AtEnrolment, "key", code.key_bytes());
    let lists = match operation {
        Operation::Reproduce => [[reading, helper].concat(), Vec::new()],
        Operation::Enroll => [
            [reading, vec![part(!has_rings && core.noise_bytes() > 0, "noise", core.noise_bytes())]].concat(),
            [helper, vec![key]].concat(),
        ],
        Operation::Authenticate => {
            [vec![part(true, "challenge block", BLOCK_BYTES)], vec![part(true, "answer", DIGEST_BYTES)]]
        }
        Operation::Forget => Default::default(),
    };
    lists.map(|parts| parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

pub(super) fn core(core: &KeyCore, has_rings: bool) -> String {
    let (code, options) = (core.code(), core.options());
    let n = code.n();
    let row = |operation: Operation| {
        let [takes, sends] = traffic(core, operation, has_rings);
        let (to_key, to_done) = (core.cycles_to_key(operation), core.cycles(operation));
        let to_key = if operation == Operation::Authenticate { "unchanged".into() } else { to_key.to_string() };
        format!("| {} | {operation:?} | {takes} | {sends} | {to_key} | {to_done} |\n", operation as u8)
    };
    let (lightest, heaviest) = checks::weight_limits(n).into_inner();
    let strength = match options.extraction.step() {
        None => format!("The key's strength is at most min-entropy(response) − {} bits.", n - code.k()),
        Some(step) => format!(
            "Each {} counts in a row are a group of neighbouring rings, and ring r is counted by lane r mod 8. For the key's
strength and failure rate, and what they assume of the rings, run `pufkey rates --code {} --step {step}`.",
            dither::GROUP,
            code.name()
        ),
    };
    format!(
        "
## Operations and timing

| number | operation | takes, in order (words) | sends (bytes) | cycles to `key_valid` | cycles to `done` |
|---|---|---|---|---|---|
{rows}
Cycles count from the edge that takes the command, without stalls{measuring}. They depend on neither the data nor the
outcome. Between `key_valid` and `done` the core wipes its other secrets. After a reset it has no key, and is idle in
{reset} cycles{after_reset}.

- Enroll refuses a response with under {lightest} or over {heaviest} ones in its {n} bits, and {tested} that
  fail their health tests. It then sends zeros.
- Reproduce gives a key only if the tag matches, the corrected response is within {distance} bits of the reading, and
  both could have come from an enrolment.
- Authenticate sends HMAC-SHA-256(key, challenge), or zeros without a key. The block is the challenge (up to
  {MAX_CHALLENGE_BYTES} bytes), the byte 0x80, zeros, and 8 × ({BLOCK_BYTES} + its length) as a 64-bit big-endian number.

{strength}
{gauge}{causes}{services}",
        rows = Operation::ALL.map(row).concat(),
        measuring = if has_rings { " and without the measurement" } else { "" },
        reset = core.reset_cycles(),
        after_reset =
            if options.services { ", after a self-test" } else { ", or after a wipe if the reset cut an operation short" },
        tested = match (options.has_counts(), core.noise_bytes() > 0) {
            (true, true) => "counts or noise",
            (true, false) => "counts",
            (false, _) => "noise bytes",
        },
        gauge = if code.polar().is_some() { GAUGE } else { "" },
        distance = options.extraction.distance_limit(n).expect("a core has a distance limit"),
        causes = if Register::CAUSE.builds.include(options) { causes() } else { String::new() },
        services = if options.services { services(core) } else { String::new() },
    )
}

const GAUGE: &str = "
The *drift* is how far the rings have moved since enrolment, as a share of their spread. A reproduction that gives the key
also estimates it, in hundredths, even when no bit was wrong. That command says what drift the code bears. Watch for four
fifths of it: the key then still comes back, so there is time to save what it protects.
";

fn causes() -> String {
    let row = |cause: Cause| format!("| {} | {cause} | {} |\n", cause as u8, cause.advice());
    format!(
        "\n| cause | an enrolment was refused because | what to do |\n|---|---|---|\n{}",
        Cause::EVERY.iter().copied().map(row).collect::<String>()
    )
}

fn services(core: &KeyCore) -> String {
    let row = |service: Service| {
        let takes = match service.input_bytes().checked_sub(CONTEXT_BYTES) {
            None => String::new(),
            Some(0) => format!("context ({CONTEXT_BYTES})"),
            Some(BLOB_BYTES) => format!("context ({CONTEXT_BYTES}), blob ({BLOB_BYTES})"),
            Some(bytes) => format!("context ({CONTEXT_BYTES}), key ({bytes})"),
        };
        let sends = match service.output_bytes() {
            0 if service.is_private() => format!("key ({SECRET_BYTES}), on `private_key`"),
            0 => String::new(),
            BLOB_BYTES => format!("blob ({BLOB_BYTES})"),
            bytes => format!("key ({bytes})"),
        };
        let cycles = core.service_cycles(service).expect("the core has services");
        format!("| {} | {service:?} | {takes} | {sends} | {cycles} |\n", service as u8)
    };
    format!(
        "
## Services

| number | service | takes, in order (bytes) | sends (bytes) | cycles to `done` |
|---|---|---|---|---|
{}
Without a key, or if a blob fails its check, a service is not granted: it sends as many zeros, and nothing on
`private_key`. Zeroize wipes the key and the root. A block holds until the next reset, and BlockAll zeroizes too.
",
        Service::ALL.map(row).concat()
    )
}

const FORBIDDEN_ENROLMENT: &str = "
While `ENROLMENT_BLOCKED` is set, the registers refuse an enrolment by themselves. They send zeros for the helper data and
raise `done`. Nothing is measured, and the core keeps its key, though `KEY_VALID` reads low until the next request.
";

/// The warning that heads a peripheral's Verilog, description and C header.
pub(super) fn enrol_once(block: &BusCore) -> String {
    let remedy = if block.unused_ports().contains(&"enrolment_lock") {
        "This build lets any software that reaches it after a reset enrol. Export it with `--enrolment-lock` for an input\n\
         that forbids enrolment from the first cycle."
    } else {
        "Once the helper data is stored, hold `enrolment_lock` high from power-up, by something that software cannot undo."
    };
    format!("{ENROL_ONCE}{remedy}\n")
}

pub(super) fn registers(block: &BusCore) -> String {
    let row = |name: &str, value: usize, meaning: &str| format!("| `{name}` | 0x{value:02x} | {meaning} |\n");
    format!(
        "
## Registers

| register | offset | meaning |
|---|---|---|
{}
| bit of `STATUS` | mask | meaning |
|---|---|---|
{}
The reading, the noise and the key have no register. Read `STATUS` before each byte, as the C header's functions do.
The `.rs` file beside it describes this build to the crate `pufkey-driver`.
{}",
        block.registers().map(|it| row(it.name, it.offset, it.meaning)).collect::<String>(),
        block.flags().map(|it| row(it.name, it.mask(), it.meaning)).collect::<String>(),
        if block.flags().any(|flag| flag == Flag::ENROLMENT_BLOCKED) { FORBIDDEN_ENROLMENT } else { "" },
    )
}

/// The table of the receiver's ports.
pub(super) fn receiver_ports(ports: &[Port]) -> String {
    port_table(ports, |port| {
        match port {
        "clock" => "Any clock. The receiver starts at configuration, and has no reset.",
        "forget" => "Drops the key within two cycles, until the next power-up.",
        "key" => "The key, first byte in the top bits. Zero unless the mailbox has passed its check. It is shifted in during the 33 cycles before `key_valid` rises.",
        "key_tail" => "Likewise the second half of a 256-bit key, and otherwise zero once there is a key.",
        "key_valid" => "There is a key, and the mailbox no longer holds it.",
        "drift" => "With a polar code, the drift that the loader measured, in hundredths.",
        "failed" => "No key will come: the loader had none, there was no loader, or the key was forgotten.",
        _ => meaning(port, true),
    }
    })
}
