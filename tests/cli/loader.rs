//! The loader and its applications: `export`, `build`, `flash` and `board simulate --from-flash`.
#![cfg(unix)]

use crate::board::Simulator;
use crate::support::{bytes, command, edit, number, read, run, script, shell, write, Run};
use pufkey_bsp::label::Label;
use pufkey_bsp::loader::image::{self, APPLICATION, SEAL_ADDRESS};
use pufkey_bsp::protocol::record::ADDRESS;
use pufkey_sim::bitstream::{Boot, BootedBoard};
use pufkey_sim::board::Served;
use pufkey_sim::silicon::Silicon;
use serde_json::Value;
use std::collections::BTreeMap;
use tempfile::{tempdir, TempDir};

/// A programmer erases blocks of this size.
const BLOCK: usize = 1 << 16;

/// Sends `failed`, the drift and the key once, at 3 Mbaud from 75 MHz. It also reads `RAMS` initialised memories, and sends
/// the sum of a word from each.
const APPLICATION_V: &str = "
module top (input oscillator, uart_rx, flash_miso, button, output uart_tx, flash_ss, flash_sck, flash_mosi, led_key,
    led_failed, led_alive);
    wire clock, key_valid, failed;
    wire [255:0] key;
    wire [7:0] drift;
    pufkey_receiver_pll pll (.clock_in(oscillator), .clock_out(clock));
    pufkey_receiver receiver (.clock(clock), .forget(1'b0), .key(key[255:128]), .key_tail(key[127:0]),
        .key_valid(key_valid), .drift(drift), .failed(failed));
    reg [15:0] ticks = 0;
    reg [4:0] phase = 0;
    reg [3:0] bits = 0;
    reg [5:0] bytes = 0;
    reg [279:0] message;
    reg [9:0] frame = ~0;
    wire [8 * RAMS + 7:0] sums;
    assign sums[7:0] = 0;
    genvar i;
    for (i = 0; i < RAMS; i = i + 1) begin : memory
        reg [15:0] cells [0:255];
        reg [15:0] word;
        reg [7:0] sum;
        integer at;
        initial for (at = 0; at < 256; at = at + 1) cells[at] = (at + 1) * (2 * i + 259);
        always @(posedge clock) begin word <= cells[ticks[15:8]]; sum <= sums[8 * i+:8] + (word[15:8] ^ word[7:0]); end
        assign sums[8 * i + 8+:8] = sum;
    end
    reg ended = 0, sends = 0, next = 0;
    always @(posedge clock) begin
        if (!ended) ticks <= ticks + 1;
        ended <= ended || ticks == 16'h4280;
        phase <= phase == 24 ? 0 : phase + 1;
        next <= ended && phase == 0 && bits == 0;
        if (!ended) message <= {7'b0, failed, drift, key, sums[8 * RAMS+:8]};
        else if (next) message <= message << 8;
        if (ended && phase == 0) begin
            bits <= bits == 9 ? 0 : bits + 1;
            frame <= bits == 0 && bytes != 35 ? {1'b1, message[279:272], 1'b0} : {1'b1, frame[9:1]};
            if (bits == 0 && bytes != 35) bytes <= bytes + 1;
        end
    end
    assign {uart_tx, flash_ss, flash_sck, flash_mosi, led_key, led_failed, led_alive} = {frame[0], 3'b100, key_valid, failed, 1'b0};
endmodule
";

/// Builds that application, and gives the report and the sum that it will send.
fn build(folder: &TempDir, rams: u16) -> (Value, u8) {
    write(folder, "top.v", APPLICATION_V.replace("RAMS", &rams.to_string()));
    let words = (0..rams).map(|ram| (0x43 * (2 * ram + 259)).to_be_bytes());
    let report = run(folder, "build --json").exits(0).json();
    println!("{report}");
    (report, words.fold(0, |sum, [high, low]| sum.wrapping_add(high ^ low)))
}

type Memories = BTreeMap<[usize; 3], Vec<bool>>;

/// What came of a power-up.
struct Start {
    /// What the application sent.
    sent: Vec<u8>,
    /// The loader's memories and the time at its warm boot.
    handover: Option<(Memories, f64)>,
    /// The memories at the end.
    memories: Memories,
}

fn power_up(folder: &TempDir, flash: Vec<u8>, chip: u64) -> Start {
    let design = Label::find(&bytes(folder, "loader.bin")).unwrap().design(None).unwrap();
    let mut silicon = Silicon::for_design(&design, chip);
    silicon.conditions.celsius = 60.0;
    let mut handover = None;
    let mut board = BootedBoard::new(&design, silicon, flash, |boot, before| match boot {
        Boot::Loaded(None) => {}
        Boot::Loaded(_) => {
            handover = Some((before.memories().map(|(at, bits)| (at, bits.into())).collect(), before.seconds()))
        }
        other => panic!("{other:?}"),
    });
    while !board.is_idle() {
        board.tick();
    }
    let memories = board.board.memories().map(|(at, bits)| (at, bits.into())).collect();
    let sent = board.line().received.clone();
    drop(board);
    Start { sent, handover, memories }
}

/// Runs `flash` with a programmer that stops at its `cut`-th write, after erasing all and writing `blocks` and a half.
fn cut_off(folder: &TempDir, words: &str, cut: usize, blocks: usize) -> Run {
    let mock = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/mock-programmer.sh");
    let commands = format!(
        r#"PATH=/usr/bin:/bin
case "$*" in *-R*) exec "$MOCK/real/iceprog" "$@" ;; esac
echo >>"$MOCK/writes"
[ "$(wc -l <"$MOCK/writes")" = {cut} ] || exec "$MOCK/real/iceprog" "$@"
length=$(wc -c <data.bin)
{{ head -c $((length < 9 ? 1 : {kept})) data.bin; tr '\0' '\377' </dev/zero; }} | head -c "$length" >part && mv part data.bin
"$MOCK/real/iceprog" "$@"
exit 2
"#,
        kept = blocks * BLOCK + BLOCK / 32
    );
    script(folder, "iceprog", &commands);
    shell(folder, &format!("rm -f writes; mkdir -p real; ln -sf '{mock}' real/iceprog")).exits(0);
    let mut flash = command(folder.path());
    flash.env("PATH", folder.path()).env("MOCK", folder.path()).env("FAULT", "");
    Run::of(flash.args(["flash", "--programmer", "iceprog"]).args(words.split(' ')))
}

/// The whole life of a board with a loader of `code`.
fn a_key_outlasts_every_update(code: &str) {
    let folder = &tempdir().unwrap();
    let flash = |words: &str| run(folder, &format!("flash --flash-file flash.bin {words}"));
    assert_eq!(
        run(folder, &format!("new . --board alchitry-cu --code {code} --json")).exits(0).json()["key"],
        "loader"
    );
    let (report, _) = build(folder, 0);
    let loader = bytes(folder, report["loader"].as_str().unwrap());
    flash("--app build/top.bin").exits(2).says("has no loader");
    flash("--loader build/top.bin").exits(2).says("is no loader");
    flash("--loader loader.bin --app build/top.bin").exits(0);
    let blank = bytes(folder, "flash.bin");

    // The application is installed, so each of these must call the loader back.
    let board = Simulator::start(folder.path(), "--from-flash --chip 7");
    let id =
        board.run("provision --records records.jsonl --trials 1 --flash-file flash.bin").exits(0).json()["id"].clone();
    drop(board);
    let board = Simulator::start(folder.path(), "--from-flash --chip 7");
    assert_eq!(board.run("verify --records records.jsonl --flash-file flash.bin").exits(0).json()["id"], id);
    assert_eq!(board.run("status --flash-file flash.bin").exits(0).json()["locked"], true);
    drop(board);
    let record: Value = serde_json::from_str(&read(folder, "records.jsonl")).unwrap();
    let mut key = hex::decode(record["key"].as_str().unwrap()).unwrap();
    key.resize(32, 0);

    let first = power_up(folder, bytes(folder, "flash.bin"), 7);
    let (at_boot, seconds) = first.handover.unwrap();
    println!("the warm boot comes after {seconds} s, and the drift is {}", first.sent[1]);
    assert!(first.sent[0] == 0 && (5..20).contains(&first.sent[1]) && first.sent[2..34] == key, "{:?}", first.sent);
    assert!(seconds < 10e-3);
    // Outside the mailbox, the loader leaves the same as on a chip that gets no key, and as with no record.
    let mailbox = [25, 17, 0];
    for (flash, chip) in [(bytes(folder, "flash.bin"), 8), (blank, 7)] {
        let Start { sent, handover, .. } = power_up(folder, flash, chip);
        assert_eq!(sent[..34], [&[1][..], &[0; 33]].concat());
        let (other, _) = handover.unwrap();
        assert!(at_boot.iter().filter(|(place, bits)| other[*place] != **bits).map(|(place, _)| *place).eq([mailbox]));
    }
    assert!(at_boot[&mailbox][..1024].contains(&true) && !first.memories[&mailbox][..1024].contains(&true));
    let alone = power_up(folder, bytes(folder, "build/top.bin"), 7);
    assert!(alone.handover.is_none() && alone.sent[..34] == [&[1][..], &[0; 33]].concat());

    // An update that is cut off at any block leaves a loader that stays, and the next run mends it.
    let (report, sum) = build(folder, 16);
    assert!(number(&report["block_rams"]) == 24.0 && bytes(folder, "loader.bin") == loader);
    let before = bytes(folder, "flash.bin");
    let is_spared =
        |flash: &[u8]| flash[..SEAL_ADDRESS] == before[..SEAL_ADDRESS] && flash[ADDRESS..] == before[ADDRESS..];
    for (cut, blocks) in [(1, 0), (2, 0), (2, 1), (3, 0)] {
        write(folder, "flash.bin", &before);
        assert_ne!(cut_off(folder, "--app build/top.bin", cut, blocks).status, 0);
        let left = bytes(folder, "flash.bin");
        assert!(is_spared(&left) && !left[SEAL_ADDRESS..].starts_with(&image::SEAL), "{cut} {blocks}");
        cut_off(folder, "--app build/top.bin", 0, 0).exits(0);
        let mended = bytes(folder, "flash.bin");
        assert!(is_spared(&mended) && mended[APPLICATION..].starts_with(&bytes(folder, "build/top.bin")));
    }
    let second = power_up(folder, bytes(folder, "flash.bin"), 7);
    assert!(second.sent[2..34] == key && second.sent[34] == sum, "{:?}", second.sent);

    // Nothing takes the loader's place unasked.
    let mut other = loader.clone();
    let name = other.windows(6).position(|word| word == b"flash=").unwrap();
    other.splice(name..name, *b"later=1 ");
    write(folder, "other.bin", other);
    flash("--loader other.bin").exits(2).says("can lose the key");
    let whole = String::from_utf8_lossy(&loader).find(" top=loader").unwrap() - 2;
    write(folder, "board.bin", [&loader[..whole], &loader[whole + 11..]].concat());
    flash("board.bin").exits(2).says("boot header");
    flash("--app board.bin").exits(2).says("board.bin: it would overwrite the mailbox");
    flash("--loader loader.bin").exits(0);
    assert!(is_spared(&bytes(folder, "flash.bin")));

    // A user's own flow packs the bank too, and `flash` leaves it out.
    shell(folder, "icepack build/top.asc own.bin && icepack -n build/top.asc none.bin").exits(0);
    flash("--app none.bin").exits(2).says("without -n");
    flash("--app own.bin").exits(0);
    assert!(bytes(folder, "flash.bin")[APPLICATION..].starts_with(&bytes(folder, "build/top.bin")));
    shell(folder, "icemulti -p0 -A16 -o all.bin loader.bin own.bin").exits(0);
    let (theirs, ours) = (bytes(folder, "all.bin"), image::header());
    // icemulti puts the application straight behind the loader.
    assert!((0..ours.len()).filter(|&at| theirs[at] != ours[at]).eq([2 * 32 + 9]));

    flash("--loader other.bin --force").exits(0);
    edit(folder, "pufkey.toml", "ring_set = 0", "ring_set = 1");
    run(folder, "build").exits(2).says("loader.bin: it is no loader for");
    write(folder, "top.v", "module top (input a, output b); assign b = a; endmodule");
    edit(folder, "pufkey.toml", "ring_set = 1", "ring_set = 0");
    run(folder, "build").exits(2).says("exactly one `pufkey_receiver`");
}

#[test]
#[ignore = "needs yosys, nextpnr, icestorm, iverilog and verilator"]
fn the_receiver_passes_its_bench_and_is_small() {
    let folder = &tempdir().unwrap();
    run(folder, "export --top receiver --board icebreaker --out .").exits(0);
    let manual = read(folder, "pufkey_receiver.md");
    let bench = manual.lines().find(|line| line.starts_with("iverilog ")).unwrap();
    assert!(manual.contains("the 5 block RAMs") && shell(folder, bench).exits(0).stdout.contains("PASS"));
    shell(folder, "verilator --lint-only -Wno-fatal pufkey_receiver.v pufkey_receiver_bank_model.v").exits(0);
    write(folder, "wrong.hex", read(folder, "pufkey_receiver_mailbox.hex").replace("3cc3", "ff00"));
    assert!(shell(folder, "vvp -n bench.vvp +mailbox=wrong.hex").stdout.contains("FAIL"));

    let report = run(folder, "synth --top receiver --board alchitry-cu --out build --json").exits(0).json();
    println!("{report}");
    assert!(number(&report["logic_cells"]) <= 400.0 && number(&report["block_rams"]) == 8.0, "{report}");
    for words in ["export --top loader --board ulx3s --out .", "new other --board ulx3s --key loader"] {
        run(folder, words).exits(2).says("needs an iCE40");
    }
    run(folder, "synth --top loader --services --out .").exits(2).says("--services does not apply");
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn a_short_key_outlasts_every_update() {
    a_key_outlasts_every_update("polar-128");
}

mod thorough {
    use super::*;

    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, yosys, nextpnr and icestorm"]
    fn a_long_key_outlasts_every_update() {
        a_key_outlasts_every_update("polar-256");
    }

    /// Its mailbox lies elsewhere, and its clock is slow.
    #[test]
    #[ignore = "needs PUFKEY_THOROUGH, verilator, yosys, nextpnr and icestorm"]
    fn a_new_project_for_the_icebreaker_simulates_builds_and_gets_its_key() {
        let folder = &tempdir().unwrap();
        run(folder, "new . --board icebreaker").exits(0);
        crate::project::assert_simulates(folder);
        run(folder, "build").exits(0);
        run(folder, "flash --flash-file flash.bin --loader loader.bin").exits(0);
        let board = Simulator::start(folder.path(), "--from-flash --chip 7");
        board.run("provision --records records.jsonl --trials 1 --flash-file flash.bin").exits(0);
        run(folder, "flash --flash-file flash.bin --app build/top.bin").exits(0);

        let design = Label::find(&bytes(folder, "loader.bin")).unwrap().design(None).unwrap();
        let mut board =
            BootedBoard::new(&design, Silicon::for_design(&design, 7), bytes(folder, "flash.bin"), |_, _| ());
        while !board.is_idle() {
            board.tick();
        }
        // The LED is lit by a low level, and the application has no memory but the mailbox's bank.
        assert_eq!(board.board.pin(design.board.leds[0].as_ref().unwrap()), Some(false));
        assert_eq!(board.board.memories().count(), 5);
    }
}
