"""Turns a Gowin bitstream into cells, with Project Apicula's database."""

# mypy: disable-error-code="import-untyped"

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from netlist import HIGH, LOW, Job, Missing, Netlist, Unusable, Wire, damaged, number, unknown

RAMS = ("SP", "SDP", "DP")
# Cells that have fuses in common with those that are simulated, or that sit behind a pin.
STRANGERS = ("ROM", "DL", "DLE", "DLC", "DLCE", "DLP", "DLPE", "DLN", "DLNE", "DLNC", "DLNCE", "DLNP", "DLNPE")
IDCODE_LINE = 3


class Chip:
    def __init__(self, job: Job) -> None:
        try:
            from apycula import attrids, bslib, chipdb, gowin_unpack
        except ImportError:
            raise Missing("it takes Project Apicula to unpack; run: pip install apycula") from None
        self.ids, self.chipdb, self.decode = attrids, chipdb, gowin_unpack.parse_attrvals
        self.job, self.netlist = job, Netlist()
        self.db = db = chipdb.load_chipdb(Path(chipdb.__file__).with_name(f"{job.die}.msgpack.xz"))
        try:
            self.bitmap, header, *_ = bslib.read_bitstream(job.bitstream)
        except (AssertionError, ValueError, IndexError, UnboundLocalError):
            raise damaged("a frame's checksum or length is wrong") from None
        if header[IDCODE_LINE] != db.cmd_hdr[IDCODE_LINE]:
            raise Unusable(f"it is for another device than the board's {job.die}; give its own --board")
        self.tiles = chipdb.tile_bitmap(db, self.bitmap, empty=True)
        package, device, _ = next(
            facts for part, facts in db.packages.items() if re.search(rf"\d{job.package}C\d", part)
        )
        self.pins = {self.pin_place(name): pin for pin, (name, _) in db.pinout[device][package].items()}
        self.cells = job.routed_cells(RAMS + STRANGERS)
        self.netlist.routing.update({"VCC": HIGH, "VSS": LOW})
        self.roots = self.joined_names()
        self.connect()
        self.connect_long_wires()
        self.outputs = self.hard_outputs()
        self.attributes = cache(self.read_attributes)

    def pin_place(self, name: str) -> tuple[int, int, str]:
        """Reads a name such as `IOB11A`."""
        along, right, bottom = int(name[3:-1]) - 1, self.db.cols - 1, self.db.rows - 1
        x, y = {"T": (along, 0), "B": (along, bottom), "L": (0, along), "R": (right, along)}[name[2]]
        return x, y, name[-1]

    def name(self, x: int, y: int, wire: str) -> str:
        return str(self.chipdb.wire2global(y + 1, x + 1, self.db, wire))

    def joined_names(self) -> dict[str, str]:
        """For each name of a wire that has several, another that is nearer to the one that stands for all."""
        groups = [[self.name(x, y, wire) for y, x, wire in sorted(wires)] for _, wires in self.db.nodes.values()]
        for y, x in self.tiles:
            for track in "12":
                vertical = (x, y, f"SN{track}0"), (x, y - 1, f"N1{track}1"), (x, y + 1, f"S1{track}1")
                horizontal = (x, y, f"EW{track}0"), (x - 1, y, f"W1{track}1"), (x + 1, y, f"E1{track}1")
                groups += [[self.name(*wire) for wire in group] for group in (vertical, horizontal)]
        self.roots = {}
        for group in groups:
            first, *others = dict.fromkeys(map(self.root, group))
            self.roots.update(dict.fromkeys(others, first))
        return self.roots

    def root(self, name: str) -> str:
        while name in self.roots:
            name = self.roots[name]
        return name

    def wire(self, x: int, y: int, name: str) -> str:
        return self.root(self.name(x, y, name))

    def connect(self) -> None:
        """A switch without a fuse gives way to one with. Four spines share a tap's fuse, and only one of them is fed."""
        switches: dict[int, list[tuple[str, set[Any], dict[frozenset[Any], list[str]]]]] = {}
        fused: dict[str, list[str]] = {}
        for (y, x), tile in self.tiles.items():
            facts = self.db[y, x]
            if facts.ttyp not in switches:
                switches[facts.ttyp] = []
                for wire, sources in [*facts.pips.items(), *facts.clock_pips.items()]:
                    choices: dict[frozenset[Any], list[str]] = {}
                    for source, fuses in sources.items():
                        choices.setdefault(frozenset(fuses), []).append(source)
                    switches[facts.ttyp].append((wire, set().union(*choices), choices))
            blown = {(row, column) for row, bits in enumerate(tile) for column, bit in enumerate(bits) if bit}
            for wire, fuses, choices in switches[facts.ttyp]:
                chosen = frozenset(blown & fuses)
                for source in choices.get(chosen, []):
                    to, source = self.wire(x, y, wire), self.wire(x, y, source)
                    if chosen:
                        fused.setdefault(to, []).append(source)
                    elif to != source and to not in ("VCC", "VSS"):
                        self.netlist.routing[to] = source
        for wire, sources in fused.items():
            self.netlist.routing[wire] = max(sources, key=fused.__contains__)

    def connect_long_wires(self) -> None:
        """A segment runs down a column from a gate at either end, and branches into each row."""
        routing = self.netlist.routing
        for (_, x, index), segment in self.db.segments.items():
            for end in ("top", "bottom"):
                y, gates = segment[f"{end}_row"], filter(None, segment[f"{end}_gate_wire"])
                source = routing.get(self.wire(x, y, segment[f"{end}_wire"]))
                if source in [self.wire(x, y, gate) for gate in gates]:
                    for y in range(segment["min_y"], segment["max_y"] + 1):
                        routing[self.wire(x, y, f"LT0{1 + index // 4 * 3}")] = source
                        for column in range(segment["min_x"], segment["max_x"] + 1):
                            routing[self.wire(column, y, f"LB{index}1")] = self.wire(x, y, f"LBO{index // 4}")
                    break

    def hard_outputs(self) -> dict[Wire, Callable[[Wire], None]]:
        """What builds the driver of each wire that comes from a pin, a PLL or a block RAM."""
        outputs: dict[Wire, Callable[[Wire], None]] = {}

        def add(x: int, y: int, bel: str, port: str, build: Callable[[Wire, int, int, str], None], detail: str) -> None:
            outputs[self.port(x, y, bel, port)] = lambda wire: build(wire, x, y, detail)

        for x, y, letter in self.pins:
            add(x, y, f"IOB{letter}", "O", self.input, letter)
        for y, x in self.tiles:
            for port in ("CLKOUT", "LOCK") if "RPLLA" in self.db[y, x].bels else ():
                add(x, y, "RPLLA", port, self.pll, port)
        for bel, cell in self.cells.items():
            x, y = map(int, re.findall(r"\d+", bel)[:2])
            if cell["type"] in STRANGERS:
                raise unknown(f"the cell {cell['type']}", x, y)
            for bit in range(36):
                add(x, y, "BSRAM", f"DO{bit}", self.block_ram, bel)
        return outputs

    def port(self, x: int, y: int, bel: str, name: str) -> str:
        return self.wire(x, y, self.db[y, x].bels[bel].portmap[name])

    def read_attributes(self, x: int, y: int, table: str) -> dict[str, int]:
        """The settings of a slice (`CLS0`), a pin (`IOBA`, `IOLOGICA`) or a PLL."""
        kind = table.rstrip("012AB") if table[:3] != "IOB" else "IOB"
        fuses = (self.db.longval if kind == "IOB" else self.db.shortval)[self.db[y, x].ttyp].get(table, {})
        values = self.db.rev_logicinfo("SLICE" if kind == "CLS" else kind)
        return dict(self.decode(self.tiles[y, x], values, fuses, getattr(self.ids, f"{kind.lower()}_attrids"), kind))

    def has(self, x: int, y: int, z: int, name: str, value: str) -> bool:
        return bool(self.attributes(x, y, f"CLS{z // 2}").get(name) == self.ids.cls_attrvals[value])

    def logic(self, output: Wire, x: int, y: int, z: int, *, carries: bool) -> None:
        if self.has(x, y, 4, "MODE", "SSRAM"):
            raise unknown("distributed RAM", x, y)
        # A blown fuse is a zero in the truth table.
        rows = self.db[y, x].bels[f"LUT{z}"].flags.items()
        tile = self.tiles[y, x]
        truth = sum(1 << row for row, fuses in rows if not all(tile[down][across] for down, across in fuses))
        inputs = [self.wire(x, y, f"{pin}{z}") for pin in "ABCD"]
        if z < 6 and self.has(x, y, z, "MODE", "ALU"):
            self.netlist.same(output, self.netlist.adder(truth, inputs, self.wire(x, y, f"CIN{z}"))[carries])
        elif not carries:
            self.netlist.lut(output, truth, inputs, (x, y, z))

    def flip_flop(self, output: Wire, x: int, y: int, z: int) -> None:
        settings = self.attributes(x, y, f"CLS{z // 2}")
        # Apicula reads the fuse of a falling clock as that of a latch.
        falls = self.has(x, y, z, "REGMODE", "LATCH") or self.has(x, y, z, "CLKMUX_CLK", "INV")
        sets = not self.has(x, y, z, f"REG{z % 2}_REGSET", "RESET")
        self.netlist.flip_flop(
            output,
            self.wire(x, y, f"SEL{z}" if f"REG{z % 2}_SD" in settings else f"F{z}"),
            self.netlist.inverted(self.wire(x, y, f"CLK{z // 2}"), falls),
            self.wire(x, y, f"CE{z // 2}"),
            self.wire(x, y, f"LSR{z // 2}") if "LSRONMUX" in settings else LOW,
            to=sets,
            at_once=self.has(x, y, z, "SRMODE", "ASYNC"),
            starts=sets,
        )

    def multiplexer(self, output: Wire, x: int, y: int, z: int) -> None:
        """Joins two LUTs, or two such multiplexers, into a wider one."""
        step = {1: 1, 5: 1, 3: 2}.get(z)
        names = (f"OF{z + step}", f"OF{z - step}") if step else ("OF3", "OF3") if z == 7 else (f"F{z}", f"F{z + 1}")
        inputs = self.wire(x + (z == 7), y, names[0]), self.wire(x, y, names[1]), self.wire(x, y, f"SEL{z}")
        self.netlist.multiplexer(output, *inputs)

    def content(self, x: int, y: int) -> str | None:
        """The frames behind the logic's have 256 rows for each row of RAMs."""
        top = self.db.height + 256 * sorted(self.db.simplio_rows).index(y)
        if len(self.bitmap) <= top:
            return None
        left, columns = sum(self.db[0, before].width for before in range(x)), self.db.rev_logicinfo("BSRAM_INIT")
        rows = [255 - (0x00, 0x80, 0x40, 0xC0)[word & 3] - (word >> 2 & 63) for word in range(1024)]
        bits = (
            (top + row, left + columns[4 * bit + (word >> 8)][0] - 1)
            for word, row in enumerate(rows)
            for bit in range(18)
        )
        return "".join(str(int(self.bitmap[row][column])) for row, column in bits)

    def block_ram(self, _: Wire, x: int, y: int, bel: str) -> None:
        netlist, kind, parameters = self.netlist, self.cells[bel]["type"], self.cells[bel]["parameters"]
        if (x, y, 0) in (memory["place"] for memory in netlist.cells["memories"]):
            return
        if not any(map(any, self.tiles[y, x])):
            raise self.job.unrouted()
        netlist.assumed.add("the block RAMs' kinds, widths and modes")

        def pin(name: str) -> str:
            return self.port(x, y, "BSRAM", name)

        def port(side: int, inputs: range, outputs: range) -> dict[str, Any]:
            def setting(name: str) -> int:
                keys = (f"{name}_{side}", f"{name}{side}", name)
                return number(next((parameters[key] for key in keys if key in parameters), "0"))

            letter = "AB"[side]
            selects = [pin(f"BLKSEL{'' if kind == 'SP' else letter}{bit}") for bit in range(3)]
            pins: dict[str, Wire] = {f"AD{line}": pin(f"AD{letter}{line}") for line in range(14)}
            pins |= {name: pin(f"{name}{letter}") for name in ("CLK", "RESET")}
            pins["WE"] = pin(f"WRE{letter}") if inputs else LOW
            pins["CE"] = netlist.selected(pin(f"CE{letter}"), selects, setting("BLK_SEL"))
            if kind == "SP" and setting("BIT_WIDTH") > 18:
                # The upper half of a word is the other port's, and so are its byte enables.
                pins |= {"AD2": pin("ADB0"), "AD3": pin("ADB1")}
            resets_at_once = parameters.get("RESET_MODE") == "ASYNC" and netlist.source(pins["RESET"]) != LOW
            if setting("READ_MODE") or resets_at_once:
                raise unknown("a block RAM with an output register or an asynchronous reset", x, y)
            data = ([pin(f"{name}{bit}") for bit in bits] for name, bits in (("DI", inputs), ("DO", outputs)))
            # Real RAMs have changed their output with CE low and OCE high.
            leaks = pin(f"OCE{letter}")
            return netlist.nine_bit_port(setting("BIT_WIDTH"), pins, *data, mode=setting("WRITE_MODE"), leaks=leaks)

        whole, low, high, none = range(36), range(18), range(18, 36), range(0)
        if kind == "SDP":
            ports = [port(0, whole, none), port(1, none, whole if number(parameters["BIT_WIDTH_1"]) > 18 else high)]
        else:
            ports = [port(0, whole, whole)] if kind == "SP" else [port(0, low, low), port(1, high, high)]
        netlist.memory((x, y, 0), 18 * 1024, self.content(x, y), ports)

    def pll(self, output: Wire, x: int, y: int, port: str) -> None:
        if port == "LOCK":
            self.netlist.lock(output, self.netlist.inverted(self.port(x, y, "RPLLA", "RESET")))
            return
        # Its settings lie in the three tiles towards the middle.
        settings: dict[str, int] = {}
        for step in (1, 2, 3):
            settings |= self.attributes(x - step if x else step, y, "PLL")
        pads = {self.port(x, y, f"IOB{letter}", "O"): pin for (x, y, letter), pin in self.pins.items()}
        reference, values = self.netlist.source(self.port(x, y, "RPLLA", "CLKIN")), self.ids.pll_attrvals
        is_plain = settings.get("INSEL") == values["CLKIN1"] and settings.get("FBSEL") == values["CLKFB3"]
        if reference not in pads or not is_plain or any(name in settings for name in ("BYPCK", "IDIVSEL", "FDIVSEL")):
            raise unknown("a PLL that is bypassed, is set by logic or is not fed from a pin through the fabric", x, y)
        self.netlist.clock(output, pads[reference], settings["FDIV"] / settings["IDIV"])

    def driver(self, x: int, y: int, letter: str) -> tuple[Wire, Wire]:
        """The level that a pin is driven to, and when."""
        settings = self.attributes(x, y, f"IOB{letter}")
        if any(name in self.attributes(x, y, f"IOLOGIC{letter}") for name in ("OUTMODE", "INMODE")):
            raise unknown("a pin with a register", x, y)
        level, off = (self.port(x, y, f"IOB{letter}", name) for name in ("I", "OE"))
        if settings.get("PERSISTENT") == self.ids.iob_attrvals["OFF"] or "ODMUX" in settings:
            return level, self.netlist.inverted(off)
        return level, HIGH if "ODMUX_1" in settings else LOW

    def input(self, output: Wire, x: int, y: int, letter: str) -> None:
        self.netlist.same(output, self.netlist.sensed(self.pins[x, y, letter], *self.driver(x, y, letter)))

    def build(self, wire: str) -> None:
        if wire in self.outputs:
            return self.outputs[wire](wire)
        if not (cell := re.fullmatch(r"R(\d+)C(\d+)_(F|Q|OF|CIN)(\d)", wire)):
            return None
        y, x, port, z = int(cell[1]) - 1, int(cell[2]) - 1, cell[3], int(cell[4])
        if port == "CIN":
            x, z = (x, z - 1) if z else (x - 1, 5)
            return self.logic(wire, x, y, z, carries=True) if x >= 0 and "LUT0" in self.db[y, x].bels else None
        if "LUT0" not in self.db[y, x].bels:
            if y in self.db.simplio_rows:
                raise self.job.unrouted()
            raise unknown("a multiplier or another hard block", x, y)
        if port == "F":
            return self.logic(wire, x, y, z, carries=False)
        return self.flip_flop(wire, x, y, z) if port == "Q" else self.multiplexer(wire, x, y, z)


def unpack(job: Job) -> Netlist:
    chip = Chip(job)
    for place, pin in chip.pins.items():
        chip.netlist.output(pin, *chip.driver(*place))
    chip.netlist.assumed.add("that no flip-flop is a latch, and each pin's voltage")
    chip.netlist.trace(chip.build)
    return chip.netlist
