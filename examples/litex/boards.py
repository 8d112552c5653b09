"""What differs between the two boards: pins, clock, flash and the way from Verilog to a bitstream."""

# mypy: disable-error-code="import-untyped"

import shlex
from abc import ABC, abstractmethod
from pathlib import Path

from litex.build.generic_platform import GenericPlatform, IOStandard, Misc, Pins, Subsignal
from litex.build.lattice import LatticeECP5Platform, LatticeiCE40Platform
from litex.soc.cores.clock import ECP5PLL, iCE40PLL
from litex.soc.integration.soc_core import SoCCore
from migen import Instance, Module, Record, Signal
from tools import run

CLOCK_HZ = 50_000_000
RECORDS = shlex.split("--write routed.json --report report.json --quiet --log nextpnr.log")


def group(name: str, *settings: object, **pins: str) -> tuple[object, ...]:
    return (name, 0, *(Subsignal(part, Pins(pin)) for part, pin in pins.items()), *settings)


def synthesize(script: str, sources: list[Path], out: Path) -> None:
    script += " -top soc; delete t:$scopeinfo; write_json soc.json"
    run(["yosys", "-q", "-q", "-l", "yosys.log", "-p", script, *sources], out)


class Board(ABC):
    oscillator_hz: int
    # Two sectors of the flash, apart from the bitstream and from the record of pufkey's own board design.
    record: int
    has_room_for_identity: bool
    tools: tuple[str, ...]
    # What to report of nextpnr's kinds of cells.
    cells: tuple[tuple[str, str], ...]

    @property
    def application(self) -> int:
        """The block of 64 KiB before the record's, so that a programmer which erases whole blocks spares the record."""
        return self.record - 0x10000

    @abstractmethod
    def platform(self) -> GenericPlatform: ...

    @abstractmethod
    def pll(self) -> Module: ...

    def flash_clock(self, soc: SoCCore, pads: Record) -> Signal:
        """The signal that clocks the flash."""
        return pads.clock

    @abstractmethod
    def route(self, sources: list[Path], ip: Path, out: Path) -> None:
        """Writes routed.json and report.json, and stops unless the design meets timing."""

    @abstractmethod
    def pack(self, out: Path) -> None:
        """Writes soc.bin."""


class AlchitryCu(Board):
    oscillator_hz = 100_000_000
    record = 0x0F0000
    has_room_for_identity = False
    tools = ("yosys", "nextpnr-ice40", "icepack")
    cells = (("logic cells", "ICESTORM_LC"), ("block RAMs", "ICESTORM_RAM"))

    def platform(self) -> GenericPlatform:
        pins = [
            ("oscillator", 0, Pins("P7")),
            ("button_n", 0, Pins("P8")),
            group("serial", rx="P14", tx="M9"),
            group("flash", select_n="P13", clock="P12", mosi="M11", miso="P11"),
        ]
        return LatticeiCE40Platform("ice40-hx8k-cb132", pins, toolchain="icestorm")

    def pll(self) -> Module:
        return iCE40PLL()

    def route(self, sources: list[Path], ip: Path, out: Path) -> None:
        synthesize("synth_ice40", sources, out)
        options = f"--hx8k --package cb132 --freq {CLOCK_HZ / 1e6} --json soc.json --pcf soc.pcf --asc soc.asc"
        rings = ["--ignore-loops", "--pre-place", ip / "place_counters.py", "--pre-route", ip / "lock_rings.py"]
        run(["nextpnr-ice40", *shlex.split(options), *rings, *RECORDS], out)

    def pack(self, out: Path) -> None:
        run(["icepack", "soc.asc", "soc.bin"], out)


class Ulx3s(Board):
    oscillator_hz = 25_000_000
    record = 0x3F0000
    has_room_for_identity = True
    tools = ("yosys", "nextpnr-ecp5", "ecppack")
    cells = (("LUTs", "TRELLIS_COMB"), ("block RAMs", "DP16KD"), ("multipliers", "MULT18X18D"))

    def platform(self) -> GenericPlatform:
        level = IOStandard("LVCMOS33")
        pins = [
            ("oscillator", 0, Pins("G2"), level),
            ("button_n", 0, Pins("D6"), level, Misc("PULLMODE=UP")),
            group("serial", level, rx="M1", tx="L4"),
            ("esp32_gpio0", 0, Pins("L2 F1"), level),
            group("flash", level, select_n="R2", mosi="W2", miso="V2", protect_n="Y2", hold_n="W1"),
        ]
        return LatticeECP5Platform("LFE5U-25F-6BG381C", pins, toolchain="trellis")

    def pll(self) -> Module:
        return ECP5PLL()

    def flash_clock(self, soc: SoCCore, pads: Record) -> Signal:
        # The clock's pin belongs to the configuration logic, and only this primitive reaches it.
        clock = Signal()
        soc.specials += Instance("USRMCLK", i_USRMCLKI=clock, i_USRMCLKTS=0)
        soc.comb += [pads.protect_n.eq(1), pads.hold_n.eq(1)]
        # While its GPIO0 is low, the ESP32 may load a bitstream of its own. The pin depends on the board's version.
        soc.comb += soc.platform.request("esp32_gpio0").eq(0b11)
        return clock

    def route(self, sources: list[Path], ip: Path, out: Path) -> None:
        synthesize("synth_ecp5 -nowidelut", sources, out)
        options = f"--25k --package CABGA381 --speed 6 --freq {CLOCK_HZ / 1e6} --json soc.json --lpf soc.lpf"
        run(["nextpnr-ecp5", *shlex.split(options), "--textcfg", "soc.config", "--ignore-loops", *RECORDS], out)

    def pack(self, out: Path) -> None:
        run(["ecppack", "--compress", "soc.config", "soc.bin"], out)


# By the device that an export names.
BOARDS = {"hx8k": AlchitryCu(), "lfe5u-25f": Ulx3s()}
