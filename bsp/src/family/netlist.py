"""What every family's unpacker shares: the cells that the simulation knows, and the walk that finds them.

An unpacker says which wire feeds which, and what drives a wire that nothing feeds. The walk starts at the output pins,
so only cells that can reach a pin are built. The result is `netlist.json`, which `pufkey_sim::bitstream` reads.
"""

import json
import shutil
import subprocess
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

Wire = Hashable
Place = tuple[int, int, int]

# The first nets. OPEN is whatever the silicon leaves open, ASLEEP is high while block RAM may still sleep, and LOCKED
# rises when the PLLs have started.
LOW, HIGH, OPEN, ASLEEP, LOCKED = FIXED = ("low", "high", "open", "asleep", "locked")
ROWS = range(16)


class Unusable(Exception):
    """The bitstream cannot be run. The text has the cause and the fix."""

    status = 2


class Missing(Unusable):
    """A tool or its data is not installed."""

    status = 3


def unknown(cell: str, x: int, y: int) -> Unusable:
    return Unusable(
        f"it uses {cell} at X{x}/Y{y}, which the simulation does not know; "
        "it knows LUTs, carry chains, flip-flops, block RAM, plain pins and the PLL"
    )


def damaged(cause: str) -> Unusable:
    return Unusable(f"it is damaged ({cause}); build it again")


@dataclass(frozen=True)
class Job:
    """The arguments. The bitstream, and the routed design if there is one, lie in the working folder."""

    bitstream: Path
    device: str
    die: str
    package: str
    # Where the routed design was looked for.
    routed_name: str

    def routed_cells(self, kinds: Iterable[str]) -> dict[str, Any]:
        """The routed design's cells of these kinds, by nextpnr's names for their places."""
        try:
            [module] = json.loads(Path("routed.json").read_bytes())["modules"].values()
            cells = module["cells"].values()
            return {cell["attributes"]["NEXTPNR_BEL"]: cell for cell in cells if cell["type"] in kinds}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise self.unrouted() from None

    def unrouted(self) -> Unusable:
        return Unusable(
            f"the modes of its block RAMs must come from {self.routed_name}, which is missing or of another build; "
            "put the file from nextpnr's --write there"
        )


def find(names: Sequence[str], install: str) -> str:
    """The path of the first of these programs that is installed."""
    for path in filter(None, map(shutil.which, names)):
        return path
    raise Missing(f"it takes {names[0]} to unpack; run: {install}")


def unpacked(program: str, bitstream: Path) -> str:
    """The configuration as text."""
    ended = subprocess.run([program, bitstream, "design.txt"], capture_output=True, text=True, check=False)
    if ended.returncode:
        last = (ended.stdout + ended.stderr).strip().splitlines()[-1:]
        raise damaged(f"{Path(program).name} says: {''.join(last)}")
    return Path("design.txt").read_text(errors="replace")


def table(function: Callable[..., int], inputs: int) -> int:
    return sum((function(*(row >> pin & 1 for pin in range(inputs))) & 1) << row for row in ROWS)


def number(digits: str) -> int:
    """A parameter of a routed cell."""
    return int(digits.strip().removeprefix("0b"), 2)


class Netlist:
    def __init__(self) -> None:
        # The wire that feeds each wire. The unpacker fills this before it builds any cell.
        self.routing: dict[Wire, Wire] = {}
        self.assumed: set[str] = set()
        self.numbers: dict[Wire, int] = {wire: number for number, wire in enumerate(FIXED)}
        self.driven: set[Wire] = set(FIXED)
        self.waiting: list[Wire] = []
        self.inner = count()
        self.shared: dict[tuple[int, tuple[Wire, ...]], Wire] = {}
        kinds = ("gates", "flip_flops", "memories", "clocks", "inputs", "outputs", "reboots")
        self.cells: dict[str, list[dict[str, Any]]] = {kind: [] for kind in kinds}

    def source(self, wire: Wire) -> Wire:
        """The wire at the start of this one's net."""
        for _ in range(1000):
            if wire not in self.routing:
                return wire
            wire = self.routing[wire]
        raise damaged("a wire feeds itself")

    def read(self, wire: Wire) -> int:
        wire = self.source(wire)
        self.waiting.append(wire)
        return self.numbers.setdefault(wire, len(self.numbers))

    def drive(self, wire: Wire) -> int:
        self.driven.add(wire)
        return self.numbers.setdefault(wire, len(self.numbers))

    def fresh(self) -> Wire:
        return ("inner", next(self.inner))

    def reduced(self, truth: int, inputs: Sequence[Wire]) -> tuple[int, tuple[Wire, ...]]:
        """The same function, with LOW in place of each input that is constant or does not matter."""
        wires = [*map(self.source, inputs), LOW, LOW, LOW, LOW][:4]
        high = sum(1 << pin for pin, wire in enumerate(wires) if wire == HIGH)
        free = sum(1 << pin for pin, wire in enumerate(wires) if wire not in (LOW, HIGH))
        truth = sum((truth >> (row & free | high) & 1) << row for row in ROWS)
        matters = [any((truth >> row ^ truth >> (row ^ 1 << pin)) & 1 for row in ROWS) for pin in range(4)]
        return truth, tuple(wire if matter else LOW for wire, matter in zip(wires, matters, strict=False))

    def lut(self, output: Wire, truth: int, inputs: Sequence[Wire], place: Place | None = None) -> None:
        truth, inputs = self.reduced(truth, inputs)
        gate = {"output": self.drive(output), "inputs": [*map(self.read, inputs)], "table": truth, "place": place}
        self.cells["gates"].append(gate)

    def looked_up(self, truth: int, inputs: Sequence[Wire]) -> Wire:
        """A wire that has this function of up to four others."""
        truth, inputs = key = self.reduced(truth, inputs)
        plain = {0: LOW, 0xFFFF: HIGH, **dict(zip((0xAAAA, 0xCCCC, 0xF0F0, 0xFF00), inputs, strict=False))}
        if truth not in plain and key not in self.shared:
            self.shared[key] = self.fresh()
            self.lut(self.shared[key], truth, inputs)
        return plain[truth] if truth in plain else self.shared[key]

    def logic(self, function: Callable[..., int], *inputs: Wire) -> Wire:
        return self.looked_up(table(function, len(inputs)), inputs)

    def inverted(self, wire: Wire, invert: bool = True) -> Wire:
        return self.looked_up(0x5555, [wire]) if invert else wire

    def both(self, first: Wire, second: Wire) -> Wire:
        return self.looked_up(0x8888, [first, second])

    def same(self, output: Wire, source: Wire) -> None:
        self.lut(output, 0xAAAA, [source])

    def multiplexer(self, output: Wire, *inputs: Wire) -> None:
        self.same(output, self.logic(lambda low, high, select: high if select else low, *inputs))

    def adder(self, truth: int, inputs: Sequence[Wire], carry: Wire, *, passes: bool = True) -> tuple[Wire, Wire]:
        """The sum and the carry of a LUT as the ECP5 and Gowin use it: its first four rows also generate a carry."""
        propagate = self.looked_up(truth, inputs)
        generate = self.looked_up((truth & 15) * 0x1111, inputs[:2]) if passes else LOW
        total = self.logic(lambda p, c: p ^ c, propagate, carry if passes else LOW)
        return total, self.logic(lambda p, c, g: c if p else g, propagate, carry, generate)

    def flip_flop(
        self, output: Wire, data: Wire, clock: Wire, enable: Wire, reset: Wire, *, to: bool, at_once: bool, starts: bool
    ) -> None:
        """It loads at a rising edge. `reset` takes it `to` a level whatever `enable` is, `at_once` or at an edge."""
        following = self.logic(lambda d, e, r, q: to if r else d if e else q, data, enable, reset, output)
        nets = {"data": self.read(following), "clock": self.read(clock), "force": self.read(reset if at_once else LOW)}
        self.cells["flip_flops"].append({"output": self.drive(output), "forced": to, "initial": starts, **nets})

    def port(
        self,
        clock: Wire,
        address: Iterable[tuple[Wire, int]],
        *,
        read: Wire = LOW,
        outputs: Iterable[tuple[int, Wire]] = (),
        clear: Wire = LOW,
        write: Wire = LOW,
        inputs: Iterable[tuple[int, Wire, Wire]] = (),
        through: bool = False,
    ) -> dict[str, Any]:
        """A port of a memory, which reads before it writes, unless it writes `through` to its outputs.

        Each address line adds its step. An output is an offset from there and a wire, and an input also has an enable.
        """
        return {
            "clock": self.read(clock),
            "address": [(self.read(wire), step) for wire, step in address],
            "read": self.read(read),
            "outputs": [(offset, self.drive(wire)) for offset, wire in outputs],
            "clear": self.read(clear),
            "write": self.read(write),
            "through": through,
            "inputs": [(offset, self.read(wire), self.read(enable)) for offset, wire, enable in inputs],
        }

    def nine_bit_port(
        self,
        width: int,
        pins: dict[str, Wire],
        inputs: Sequence[Wire],
        outputs: Sequence[Wire],
        *,
        mode: int,
        leaks: Wire = LOW,
    ) -> dict[str, Any]:
        """A port of the 18-kilobit RAM of the ECP5 and of Gowin, whose bytes have a ninth bit that narrow ports skip.

        `pins` has CLK, CE, WE, RESET and AD0 to AD13. In a wide port the first address lines enable the bytes. While it
        writes, its output holds (`mode` 0), or shows the new word (1) or the old (2). While it `leaks` it may read.
        """
        lines = range(width.bit_length() - 1, 14)
        address = [(pins[f"AD{line}"], 1 << line if line < 3 else 9 << line - 3) for line in lines]
        # Widths of 16 and 32 lack the ninth bits.
        byte = 8 if width in (16, 32) else 9
        offsets = [bit // byte * 9 + bit % byte for bit in range(width)]
        enables = [pins[f"AD{offset // 9}"] if width > 9 else HIGH for offset in offsets]
        enable, write = pins["CE"], pins["WE"]
        reads = self.logic(lambda e, w, leak, way: (mode > 0 or not w) if e else leak & way, enable, write, leaks, OPEN)
        return self.port(
            pins["CLK"],
            address,
            read=reads,
            outputs=zip(offsets, outputs, strict=False),
            clear=pins["RESET"],
            write=self.both(enable, write),
            inputs=zip(offsets, inputs, enables, strict=False),
            through=mode == 1,
        )

    def selected(self, enable: Wire, selects: Sequence[Wire], wanted: int) -> Wire:
        """A RAM's enable, which counts only while its three `selects` show the number that it answers to."""
        return self.looked_up(1 << 8 + wanted, [*selects, enable])

    def memory(self, place: Place, bits: int, content: str | None, ports: Sequence[dict[str, Any]]) -> None:
        """`content` has a digit for each bit, unless the bitstream leaves the memory as it is."""
        self.cells["memories"].append({"place": place, "bits": bits, "content": content, "ports": ports})

    def pad(self, pin: str) -> Wire:
        """What the board puts on a pin."""
        wire = ("pad", pin)
        if wire not in self.driven:
            self.cells["inputs"].append({"pin": pin, "net": self.drive(wire)})
        return wire

    def output(self, pin: str, level: Wire, enable: Wire) -> None:
        """A pin that is not driven is taken as pulled up."""
        if self.source(enable) != LOW:
            net = self.read(self.logic(lambda d, e: d if e else 1, level, enable))
            self.cells["outputs"].append({"pin": pin, "net": net})

    def sensed(self, pin: str, level: Wire, enable: Wire) -> Wire:
        return self.logic(lambda d, e, outside: d if e else outside, level, enable, self.pad(pin))

    def clock(self, output: Wire, pin: str, ratio: float) -> None:
        """A PLL's output, at `ratio` times the frequency on `pin`."""
        self.cells["clocks"].append({"net": self.drive(output), "pin": pin, "ratio": ratio})

    def lock(self, output: Wire, runs: Wire) -> None:
        """The lock signal of a PLL, which `runs` while it is not reset."""
        self.same(output, self.both(LOCKED, runs))

    def reboot(self, boot: Wire, image: Sequence[Wire]) -> None:
        """When `boot` is high, the chip loads the `image` of that number."""
        self.cells["reboots"].append({"boot": self.read(boot), "image": [*map(self.read, image)]})

    def trace(self, build: Callable[[Any], None]) -> None:
        """Has `build` add the cell that drives each wire which is read."""
        while self.waiting:
            wire = self.waiting.pop()
            if wire not in self.driven:
                build(wire)
                if wire not in self.driven:
                    self.same(wire, OPEN)


def main(unpack: Callable[[Job], Netlist]) -> None:
    """Runs an unpacker's `unpack` on the program's arguments."""
    try:
        netlist = unpack(Job(Path(sys.argv[1]), *sys.argv[2:]))
    except Unusable as error:
        Path("problem.txt").write_text(str(error), encoding="utf-8")
        sys.exit(error.status)
    whole = {"nets": len(netlist.numbers), "assumed": sorted(netlist.assumed), **netlist.cells}
    Path("netlist.json").write_text(json.dumps(whole))
