#!/usr/bin/env python3
"""A LiteX system with PicoRV32 and pufkey's PUF, for the Alchitry Cu (iCE40 HX8K) or the ULX3S (ECP5 25F).

pufkey export --top puf --example --out ip
python3 ip/soc.py simulate
python3 ip/soc.py build

The board is the one that the block was exported for. `compile` makes only the programs.
"""

# mypy: disable-error-code="import-untyped"

import argparse
import json
import logging
import math
import re
import shlex
import shutil
import struct
import sys
from pathlib import Path

import software
from boards import BOARDS, CLOCK_HZ, AlchitryCu, Board
from litex.gen import LiteXModule
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect.csr import CSRStatus, CSRStorage
from migen import Cat, ClockDomain, If, Signal
from migen.genlib.cdc import MultiReg
from tools import INSTALL, find, run

HERE = Path(__file__).resolve().parent
# bench.v reads the UART at the rate of a simulation.
BAUD, SIMULATED_BAUD = 115_200, 5_000_000
# Block RAM reads as zero for 3 us after configuration, and the firmware lies there.
RESET_CYCLES = 1023


def add_cipher(soc: SoCCore) -> None:
    """A cipher would take the private key's bytes here. This only counts them."""
    soc.cipher = cipher = LiteXModule()
    cipher.key_bytes = CSRStatus(8, name="key_bytes")
    cipher.sync += If(soc.puf.private_key.valid, cipher.key_bytes.status.eq(cipher.key_bytes.status + 1))


def add_clock(soc: SoCCore, board: Board, with_pll: bool) -> None:
    """The system clock, and a reset from power-up, the button or the firmware.

    The processor and the block share it. So software that reopens the block by a reset ends itself too.
    """
    soc.crg = crg = LiteXModule()
    crg.rst, crg.cd_sys, crg.cd_free = Signal(), ClockDomain("sys"), ClockDomain("free", reset_less=True)
    oscillator, may_run, is_running = soc.platform.request("oscillator"), Signal(), Signal()
    if with_pll:
        crg.pll = board.pll()
        crg.pll.register_clkin(oscillator, board.oscillator_hz)
        crg.pll.create_clkout(crg.cd_sys, CLOCK_HZ, margin=0, with_reset=False)
    else:
        crg.comb += crg.cd_sys.clk.eq(oscillator)
    crg.specials += MultiReg(soc.platform.request("button_n") & (crg.pll.locked if with_pll else 1), may_run, "free")
    waited = Signal(max=RESET_CYCLES + 1)
    crg.comb += [crg.cd_free.clk.eq(crg.cd_sys.clk), crg.cd_sys.rst.eq(~is_running)]
    crg.sync.free += [
        is_running.eq(waited == RESET_CYCLES),
        If(crg.rst | ~may_run, waited.eq(0)).Elif(waited != RESET_CYCLES, waited.eq(waited + 1)),
    ]


def add_flash_pins(soc: SoCCore, board: Board) -> None:
    """The configuration flash, whose pins the firmware moves one by one."""
    pads = soc.platform.request("flash")
    soc.flash = flash = LiteXModule()
    flash.pins, flash.miso = CSRStorage(3, reset=0b100, name="pins"), CSRStatus(name="miso")
    flash.comb += Cat(pads.mosi, board.flash_clock(soc, pads), pads.select_n).eq(flash.pins.storage)
    flash.specials += MultiReg(pads.miso, flash.miso.status)


def make_soc(options: argparse.Namespace, board: Board, ip: Path, lock: int | None, helper_bytes: int) -> SoCCore:
    # The export's folder has the block as a module.
    sys.path.insert(0, str(ip))
    from pufkey_puf_litex import Puf

    is_simulated = options.action == "simulate"
    # bench.v has the Cu's pins, which need no vendor's primitive.
    wiring = AlchitryCu() if is_simulated else board
    soc = SoCCore(
        wiring.platform(),
        CLOCK_HZ,
        cpu_type="picorv32",
        cpu_variant="minimal",
        # The ROM is cut to the firmware's size, and software cannot write it.
        integrated_rom_size=0x8000 if options.identity else 0x2000,
        # The firmware's stack holds the helper data, and under 600 bytes more.
        integrated_sram_size=0x2000 if options.identity else 0x400 * math.ceil((helper_bytes + 600) / 0x400),
        integrated_main_ram_size=0x4000 if options.identity else 0,
        uart_baudrate=SIMULATED_BAUD if is_simulated else BAUD,
        uart_fifo_depth=2,
        with_timer=options.timer,
        bus_timeout=None,
    )
    soc.cpu.cpu_params.update(p_ENABLE_IRQ=0)
    if options.identity:
        # Ed25519 multiplies and shifts. Each takes the same time for any operands.
        soc.cpu.cpu_params.update(p_ENABLE_FAST_MUL=1, p_BARREL_SHIFTER=1, p_ENABLE_COUNTERS=1)
    soc.add_constant("RECORD_ADDRESS", board.record)
    soc.add_constant("APPLICATION_ADDRESS", board.application)
    add_clock(soc, wiring, with_pll=not is_simulated)
    add_flash_pins(soc, wiring)
    soc.puf = Puf(soc.platform, enrolment_lock=lock, simulated=is_simulated)
    soc.bus.add_slave("puf", soc.puf.bus, SoCRegion(origin=0x8000_0000, size=Puf.SIZE, cached=False))
    add_cipher(soc)
    soc.finalize()
    return soc


def add_software(soc: SoCCore, application: Path | None, ip: Path, out: Path) -> None:
    """Fills the ROM with firmware.c, or with rom.c if there is an application."""
    software.write_headers(soc, out)
    if application:
        rom, image = software.rom_and_application(application, ip, out)
        (out / "application.hex").write_text(image.hex("\n") + "\n")
    else:
        rom = software.firmware(ip, out)
    soc.init_rom("rom", [word for (word,) in struct.iter_unpack("<I", rom + bytes(-len(rom) % 4))])


def write_sources(soc: SoCCore, out: Path) -> list[Path]:
    """Writes soc.v and the pins' constraints, and returns all the Verilog."""
    soc.build(build_dir=str(out), build_name="soc", run=False)
    return [Path(source[0]) for source in soc.platform.sources]


def simulate(sources: list[Path], board: Board, out: Path, chip: Path, with_identity: bool) -> None:
    """Runs the system in Verilator. flash.hex keeps the helper data from one run to the next."""
    flags = shlex.split("--binary --top-module bench --timescale 1ns/1ps -Wno-fatal -Wno-lint -Wno-style")
    flags += [f"-Wno-{warning}" for warning in ("COMBDLY", "INITIALDLY", "UNOPTFLAT")]
    flags += [f"-GSECTORS={board.record}", f"-GAPPLICATION={board.application}"]
    flags += [f"-GMILLISECONDS={2500 if with_identity else 500}"]
    files = [HERE / "bench.v", *sources]
    write_if_changed(out / "all.v", "\n".join(path.read_text() for path in files))
    run(["verilator", *flags, "all.v"], out, quiet=True)
    run(["obj_dir/Vbench", f"+chip={chip}", *(["+application"] if with_identity else [])], out)


def write_if_changed(path: Path, verilog: str) -> None:
    """Spares Verilator a second compilation. LiteX puts the date in comments."""
    text = re.sub(r"(?m)^//.*(Date  |Auto-Generated by LiteX).*$", "", verilog)
    if not path.is_file() or path.read_text() != text:
        path.write_text(text)


def build(sources: list[Path], board: Board, ip: Path, out: Path, fingerprint: str) -> None:
    """Makes soc.bin, if the design meets timing and its rings pass the audit."""
    (out / "soc.bin").unlink(missing_ok=True)
    board.route(sources, ip, out)
    run(["pufkey", "audit", "routed.json", "--expect", fingerprint], out)
    board.pack(out)

    report = json.loads((out / "report.json").read_text())
    for label, kind in board.cells:
        print(f"{label:<15}{report['utilization'][kind]['used']} of {report['utilization'][kind]['available']}")
    mhz = min(clock["achieved"] for clock in report["fmax"].values())
    print(f"{'clock':<15}up to {mhz:.1f} MHz, run at {CLOCK_HZ / 1e6:.0f}\n{'bitstream':<15}{out / 'soc.bin'}")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=["simulate", "build", "compile"])
    parser.add_argument("--ip", type=Path, default=HERE, help="the export's folder (default: that of this script)")
    parser.add_argument("--out", type=Path, help="where to work (default: build/ACTION)")
    parser.add_argument("--timer", action="store_true", help="add LiteX's timer: other logic beside the same rings")
    parser.add_argument("--locked", action="store_true", help="tie enrolment_lock high: the system for the field")
    parser.add_argument("--chip", type=Path, help="the simulated rings' frequencies (default: the export's)")
    parser.add_argument("--identity", action="store_true", help="boot from rom.c, which certifies an application")
    parser.add_argument("--application", type=Path, help="with --identity: its C file (default: application.c)")
    return parser


def main() -> None:
    parser = make_parser()
    options = parser.parse_args()

    ip, out = options.ip.resolve(), (options.out or Path("build", options.action)).resolve()
    header = (ip / "pufkey_puf.h").read_text() if (ip / "pufkey_puf.h").is_file() else ""
    fingerprint = re.search(r"PUFKEY_RING_FINGERPRINT +0x(\w{16})", header)
    if not fingerprint or not all(word in header for word in ("pufkey_derive", "pufkey_obtain_key", "Wishbone")):
        parser.error(f"{ip} lacks the block with services on Wishbone; run: pufkey export --top puf --example --out ip")
    device = re.search(r'PUFKEY_DEVICE +"(.*)"', header)
    board = BOARDS.get(device[1]) if device else None
    if not board:
        parser.error(f"the block in {ip} is for another device; export it again with --board ulx3s, or with no --board")
    has_lock = "PUFKEY_HAS_ENROLMENT_LOCK" in header
    if options.locked and not has_lock:
        parser.error(f"the block in {ip} has no enrolment lock; export it again with --enrolment-lock")
    if options.identity and options.action == "build" and not board.has_room_for_identity:
        parser.error("the HX8K has too little memory for the boot ROM; export the block again with --board ulx3s")
    if options.application and not options.identity:
        parser.error("only the boot ROM starts an application; add --identity")
    application = (options.application or HERE / "application.c").resolve() if options.identity else None
    if application and not (application.is_file() and application.suffix == ".c"):
        parser.error(f"{application} is no C file; give one like the export's application.c")
    chip = (options.chip or ip / "pufkey_puf_chip.csv").resolve()
    if options.action == "simulate" and not chip.is_file():
        parser.error(f"{chip} is no file; give a table like the export's pufkey_puf_chip.csv")
    if options.action == "simulate" and re.search(r"\s", str(out)):
        parser.error(f"Verilator cannot build in {out}, whose path has a space; choose another folder with --out")
    if options.action == "build" and not shutil.which("pufkey"):
        parser.error("pufkey is not on the PATH, and the build needs it to audit the rings")
    for tool in (software.COMPILER, *{"simulate": ("verilator",), "build": board.tools}.get(options.action, ())):
        if not find(tool):
            parser.error(f"{tool} is not installed; on Debian or Ubuntu run: {INSTALL[tool]}")

    logging.disable(logging.WARNING)
    out.mkdir(parents=True, exist_ok=True)
    helper_bytes = int(re.findall(r"PUFKEY_HELPER_BYTES +(\d+)", header)[0])
    soc = make_soc(options, board, ip, int(options.locked) if has_lock else None, helper_bytes)
    add_software(soc, application, ip, out)
    if options.action == "simulate":
        simulate(write_sources(soc, out), board, out, chip, options.identity)
        return
    if options.action == "build":
        build(write_sources(soc, out), board, ip, out, fingerprint[1])
    print(f"{'ROM':<15}{(out / ('rom.bin' if application else 'firmware.bin')).stat().st_size} bytes")
    if application:
        print(f"{'application':<15}{out / 'application.bin'}, for the flash at {board.application:#08x}")


if __name__ == "__main__":
    main()
