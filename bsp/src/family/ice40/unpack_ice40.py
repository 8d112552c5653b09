"""Turns an iCE40's bitstream into cells, with iceunpack and icestorm's chip database. Nothing is assumed."""

import binascii
import re
from collections.abc import Iterator
from pathlib import Path

from netlist import ASLEEP, HIGH, LOW, OPEN, Job, Missing, Netlist, Unusable, Wire, damaged, find, unknown, unpacked

PREAMBLE = bytes.fromhex("7eaa997e")
WRITE_LOGIC, WRITE_RAM, RESET_CRC, WAKE = (bytes([1, action]) for action in (1, 3, 5, 6))
BANK, CHECK_CRC, WIDTH, HEIGHT = 1, 2, 6, 7
# Where a logic cell's twenty bits have each row of its truth table.
TABLE_BITS = (4, 14, 15, 5, 6, 16, 17, 7, 3, 13, 12, 2, 1, 11, 10, 0)
CARRY, FLIP_FLOP, SETS, ASYNCHRONOUS = 8, 9, 18, 19
# In each mode of a block RAM, the first of the data pins in use.
FIRST_PIN = (0, 0, 1, 3)
# The kinds of PLL that take their own pad, and those with a second output.
ON_PAD, TWO_OUTPUTS = (2, 4, 6), (4, 6, 7)


def with_every_bank(bitstream: bytes) -> tuple[bytes, set[int]]:
    """The bitstream as iceunpack takes it, with a filler for each missing bank of RAM, and the banks that it had."""
    at = checked_from = bitstream.find(PREAMBLE) + len(PREAMBLE)
    settings = {BANK: 0, WIDTH: 0, HEIGHT: 0}
    commands: list[tuple[int | None, bytes]] = []
    while not commands or commands[-1][1] != WAKE:
        if at >= len(bitstream):
            raise damaged("it ends early")
        kind, end = bitstream[at] >> 4, at + 1 + (bitstream[at] & 15)
        command = bitstream[at:end]
        settings[kind] = int.from_bytes(command[1:], "big")
        if command in (WRITE_LOGIC, WRITE_RAM):
            end += (settings[WIDTH] + 1) * settings[HEIGHT] // 8 + 2
        if command == RESET_CRC:
            checked_from = end
        if kind != CHECK_CRC:
            commands.append((settings[BANK] if command == WRITE_RAM else None, bitstream[at:end]))
        elif binascii.crc_hqx(bitstream[checked_from:end], 0xFFFF):
            raise damaged("its checksum is wrong")
        at = end
    banks = {bank for bank, _ in commands if bank is not None}
    whole = PREAMBLE
    for bank, command in commands:
        whole += command
        # The bank beside it has the same shape.
        if bank is not None and bank ^ 2 not in banks:
            whole += bytes([0x11, bank ^ 2]) + command + bytes([0x11, bank])
    return whole + b"\0", banks


def database(iceunpack: str, die: str) -> str:
    prefixes = (Path(iceunpack).resolve().parents[1], Path("/usr"), Path("/usr/local"))
    for folder in (prefix / "share" / name for prefix in prefixes for name in ("icebox", "fpga-icestorm/chipdb")):
        if (path := folder / f"chipdb-{die}.txt").exists():
            return path.read_text()
    raise Missing("it takes icestorm's chip database to unpack; run: sudo apt-get install fpga-icestorm-chipdb")


class Chip:
    def __init__(self, job: Job) -> None:
        iceunpack = find(["iceunpack", "yowasp-iceunpack"], "sudo apt-get install fpga-icestorm fpga-icestorm-chipdb")
        whole, self.banks = with_every_bank(job.bitstream.read_bytes())
        job.bitstream.write_bytes(whole)
        self.die, self.netlist = job.die, Netlist()
        self.tiles: dict[tuple[int, int], tuple[str, list[str]]] = {}
        self.contents: dict[tuple[int, int], str] = {}
        self.extra_bits: list[list[str]] = []
        self.read_configuration(unpacked(iceunpack, job.bitstream))
        # The database's tables by their headings, and each net by its names and the other way round.
        self.tables: dict[str, list[list[str]]] = {}
        self.nets: dict[tuple[int, int, str], int] = {}
        self.names: dict[Wire, list[tuple[int, int, str]]] = {}
        switches = list(self.read_database(database(iceunpack, job.die)))
        self.pins = {(int(x), int(y), int(z)): pin for pin, x, y, z in self.tables[f".pins {job.package}"]}
        self.settings: dict[str, dict[str, list[str]]] = {}
        for heading, table in self.tables.items():
            if "tile_bits" in heading:
                self.settings[heading[1 : heading.index("_bits")]] = {name: bits for name, *bits in table}
        self.connect(switches)
        self.plls: dict[Wire, tuple[dict[str, list[str]], str]] = {}
        self.connect_clocks()

    def read_configuration(self, text: str) -> None:
        for part in f"\n{text}".split("\n."):
            match part.split():
                case ["device", die] if die != self.die:
                    raise Unusable(f"it is for the {die} die, and the board has the {self.die}; give its own --board")
                case [kind, x, y, *rows] if kind.endswith("_tile"):
                    self.tiles[int(x), int(y)] = kind, rows
                case ["ram_data", x, y, *rows]:
                    self.contents[int(x), int(y)] = "".join(f"{int(row, 16):0256b}"[::-1] for row in rows)
                case ["extra_bit", *where]:
                    self.extra_bits.append(where)

    def read_database(self, text: str) -> Iterator[tuple[int, int, int, int]]:
        """Gives each switch that is on: its tile, the net that it drives, and the net that feeds it."""
        for section in text[text.index("\n.device") :].split("\n\n"):
            heading, _, body = section.strip().partition("\n")
            if heading.startswith((".buffer", ".routing")):
                _, column, row, net, *bits = heading.split()
                if "1" in (pattern := self.levels(int(column), int(row), bits)):
                    sources = dict(line.split() for line in body.split("\n"))
                    if pattern in sources:
                        yield int(column), int(row), int(net), int(sources[pattern])
            elif heading.startswith(".net"):
                names = [(int(x), int(y), name) for x, y, name in re.findall(r"(\d+) (\d+) (?!sp|local)(\S+)", body)]
                self.names[int(heading[5:])] = names
                self.nets.update(dict.fromkeys(names, int(heading[5:])))
            else:
                self.tables[heading] = [line.split() for line in body.split("\n")]

    def levels(self, x: int, y: int, bits: list[str]) -> str:
        """The digits at bits that are named as `B1[50]`."""
        rows = self.tiles[x, y][1]
        return "".join(rows[int(row)][int(column)] for row, column in (bit[1:-1].split("[") for bit in bits))

    def setting(self, x: int, y: int, name: str) -> str:
        return self.levels(x, y, self.settings[self.tiles[x, y][0]].get(name, []))

    def truth(self, x: int, y: int, z: int) -> int:
        bits = self.setting(x, y, f"LC_{z}")
        return sum(int(bits[bit]) << row for row, bit in enumerate(TABLE_BITS))

    def is_set(self, x: int, y: int, name: str) -> bool:
        return "1" in self.setting(x, y, name)

    def pin(self, x: int, y: int, name: str, unconnected: Wire = LOW) -> Wire:
        net = self.nets.get((x, y, name))
        return net if net in self.netlist.routing else unconnected

    def connect(self, switches: list[tuple[int, int, int, int]]) -> None:
        """A global net reaches a tile only if its column's buffer is on."""
        globals_ = {self.nets[1, 1, f"glb_netwk_{number}"]: number for number in range(8)}
        buffers = {(int(x), int(y)): (int(at_x), int(at_y)) for at_x, at_y, x, y in self.tables[".colbuf"]}
        for x, y, net, source in switches:
            is_cut = source in globals_ and not self.is_set(*buffers[x, y], f"ColBufCtrl.glb_netwk_{globals_[source]}")
            self.netlist.routing[net] = OPEN if is_cut else source
        # nextpnr makes a constant of a LUT with nothing on its pins.
        for (x, y), (kind, _) in self.tiles.items():
            for z in range(8 if kind == "logic_tile" else 0):
                is_fed = any(self.nets[x, y, f"lutff_{z}/in_{pin}"] in self.netlist.routing for pin in range(4))
                if not is_fed and self.setting(x, y, f"LC_{z}")[FLIP_FLOP] == "0":
                    self.netlist.routing[self.nets[x, y, f"lutff_{z}/out"]] = HIGH if self.truth(x, y, z) & 1 else LOW

    def extra_cells(self, kind: str) -> Iterator[dict[str, list[str]]]:
        for heading, table in self.tables.items():
            if heading.startswith(".extra_cell") and heading.endswith(f" {kind}"):
                yield {key: value for key, *value in table}

    def number(self, cell: dict[str, list[str]], name: str) -> int:
        """A setting of a PLL."""
        bits = (cell[key] for key in cell if re.fullmatch(rf"{name}_\d", key))
        return sum(self.is_set(int(x), int(y), f"PLL.{bit}") << index for index, (x, y, bit) in enumerate(bits))

    def port(self, cell: dict[str, list[str]], name: str) -> Wire:
        x, y, wire = cell[name]
        return self.pin(int(x), int(y), wire)

    def origin(self, wire: Wire) -> Wire:
        """The start of a wire's net, beyond any LUTs that the router uses as wires."""
        wire = self.netlist.source(wire)
        for _ in range(100):
            found = [(x, y, re.fullmatch(r"lutff_(\d)/out", name)) for x, y, name in self.names.get(wire, [])]
            x, y, z = next(((x, y, int(cell[1])) for x, y, cell in found if cell), (0, 0, -1))
            if z < 0 or self.setting(x, y, f"LC_{z}")[FLIP_FLOP] == "1":
                break
            inputs = [self.pin(x, y, f"lutff_{z}/in_{pin}") for pin in range(4)]
            wire = self.netlist.looked_up(self.truth(x, y, z), inputs)
        return wire

    def connect_clocks(self) -> None:
        for x, y, number in self.tables[".gbufin"]:
            self.netlist.routing[self.nets[1, 1, f"glb_netwk_{number}"]] = self.pin(int(x), int(y), "fabout", OPEN)
        on_pads = {name for name, *where in self.tables[".extra_bits"] if where in self.extra_bits}
        for x, y, z, number in self.tables[".gbufpin"]:
            if f"padin_glb_netwk.{number}" in on_pads:
                pad = self.nets[int(x), int(y), f"io_{z}/D_IN_0"]
                self.netlist.routing[self.nets[1, 1, f"glb_netwk_{number}"]] = pad
        # A PLL's outputs take the place of two pins' inputs.
        for pll in self.extra_cells("PLL"):
            if kind := self.number(pll, "PLLTYPE"):
                for side in "AB" if kind in TWO_OUTPUTS else "A":
                    x, y, z = pll[f"PLLOUT_{side}"]
                    self.plls[self.nets[int(x), int(y), f"io_{z}/D_IN_0"]] = pll, side
                x, y, name = pll["LOCK"]
                self.plls[self.nets[int(x), int(y), name]] = pll, "LOCK"

    def pll(self, output: Wire, pll: dict[str, list[str]], side: str) -> None:
        (x, y, z), kind = map(int, pll["PLLOUT_A"]), self.number(pll, "PLLTYPE")
        if side == "LOCK":
            self.netlist.lock(output, self.port(pll, "RESETB"))
            return
        reference = self.origin(self.port(pll, "REFERENCECLK"))
        pads = [(x, y, int(name[3])) for x, y, name in self.names.get(reference, []) if name.endswith("/D_IN_0")]
        pad = (x, y, z) if kind in ON_PAD else next(iter(pads), None)
        halves = self.number(pll, f"PLLOUT_SELECT_{side}")
        is_simple = self.number(pll, "FEEDBACK_PATH") == 1 and self.origin(self.port(pll, "BYPASS")) == LOW
        if pad not in self.pins or not is_simple or halves > 1:
            raise unknown("a PLL that is bypassed, shifts its phase or is fed by no pin", x, y)
        divisor = self.number(pll, "DIVR") + 1 << self.number(pll, "DIVQ") + halves
        passes_input = kind == 4 and side == "A"
        self.netlist.clock(output, self.pins[pad], 1 if passes_input else (self.number(pll, "DIVF") + 1) / divisor)

    def driver(self, x: int, y: int, z: int) -> tuple[Wire, Wire]:
        """The level that a pin is driven to, and when."""
        kind = "".join(self.setting(x, y, f"IOB_{z}.PINTYPE_{bit}") for bit in (5, 4, 3, 2))
        if kind[:2] == "00":
            return LOW, LOW
        if kind not in ("0110", "1010"):
            raise unknown("a pin with an output register", x, y)
        return self.pin(x, y, f"io_{z}/D_OUT_0"), HIGH if kind == "0110" else self.pin(x, y, f"io_{z}/OUT_ENB", HIGH)

    def input(self, output: Wire, x: int, y: int, z: int) -> None:
        if self.setting(x, y, f"IOB_{z}.PINTYPE_1") + self.setting(x, y, f"IOB_{z}.PINTYPE_0") != "01":
            raise unknown("a pin with an input register", x, y)
        enables = [map(int, row[3:]) for row in self.tables[".ieren"] if row[:3] == [str(x), str(y), str(z)]]
        if (x, y, z) in self.pins and any(self.is_set(x, y, f"IoCtrl.IE_{z}") for x, y, z in enables):
            self.netlist.same(output, self.netlist.sensed(self.pins[x, y, z], *self.driver(x, y, z)))

    def logic_cell(self, output: Wire, x: int, y: int, z: int, port: str) -> None:
        netlist, bits = self.netlist, [bit == "1" for bit in self.setting(x, y, f"LC_{z}")]
        inputs = [self.pin(x, y, f"lutff_{z}/in_{pin}") for pin in range(4)]
        truth = self.truth(x, y, z)
        if port == "cout":
            carry = self.nets[x, y, f"lutff_{z - 1}/cout" if z else "carry_in_mux"]
            if bits[CARRY]:
                netlist.same(output, netlist.logic(lambda a, b, c: a + b + c > 1, inputs[1], inputs[2], carry))
        elif port == "out" and bits[FLIP_FLOP]:
            clock = netlist.inverted(self.pin(x, y, "lutff_global/clk"), self.is_set(x, y, "NegClk"))
            enable, reset = self.pin(x, y, "lutff_global/cen", HIGH), self.pin(x, y, "lutff_global/s_r")
            # A synchronous reset waits for the enable.
            reset = reset if bits[ASYNCHRONOUS] else netlist.both(reset, enable)
            data = netlist.looked_up(truth, inputs)
            netlist.flip_flop(
                output, data, clock, enable, reset, to=bits[SETS], at_once=bits[ASYNCHRONOUS], starts=False
            )
        else:
            netlist.lut(output, truth, inputs, (x, y, z))

    def block_ram(self, x: int, y: int) -> None:
        """The RAM in this tile and the one above, as yosys's model of `SB_RAM40_4K` has it."""
        netlist = self.netlist

        def tile(name: str) -> int:
            return y if (x, y, f"ram/{name}") in self.nets else y + 1

        def pin(name: str, unconnected: Wire = LOW) -> Wire:
            return self.pin(x, tile(name), f"ram/{name}", unconnected)

        def side(letter: str, low_bit: int) -> tuple[Wire, list[tuple[Wire, int]], Wire, dict[int, int]]:
            """Its clock, its address, its enable, and the pin for each offset."""
            mode = sum(self.is_set(x, y + 1, f"RamConfig.CBIT_{low_bit + bit}") << bit for bit in range(2))
            clock = netlist.inverted(pin(f"{letter}CLK"), self.is_set(x, tile(f"{letter}CLK"), "NegClk"))
            address = [
                (pin(f"{letter}ADDR_{line}"), 16 << line if line < 8 else 1 << line - 8) for line in range(8 + mode)
            ]
            enable = netlist.logic(
                lambda a, b, asleep: a & b & ~asleep, pin(f"{letter}E"), pin(f"{letter}CLKE", HIGH), ASLEEP
            )
            return clock, address, enable, {offset: offset + FIRST_PIN[mode] for offset in range(0, 16, 1 << mode)}

        clock, address, enable, pins = side("R", 2)
        outputs = [(offset, self.nets[x, tile(f"RDATA_{at}"), f"ram/RDATA_{at}"]) for offset, at in pins.items()]
        if not self.is_set(x, y, "RamConfig.PowerUp") or any(wire in netlist.driven for _, wire in outputs):
            return
        reading = netlist.port(clock, address, read=enable, outputs=outputs, clear=ASLEEP)
        clock, address, enable, pins = side("W", 0)
        masks = {at: netlist.inverted(pin(f"MASK_{at}")) if len(pins) == 16 else HIGH for at in pins.values()}
        inputs = [(offset, pin(f"WDATA_{at}"), masks[at]) for offset, at in pins.items()]
        writing = netlist.port(clock, address, write=enable, inputs=inputs)
        middle_x, middle_y = (12, 20) if self.die == "5k" else (16, 16)
        is_written = 2 * (x > middle_x) + (y > middle_y) in self.banks
        netlist.memory((x, y, 0), 4096, self.contents[x, y] if is_written else None, [reading, writing])

    def build(self, wire: Wire) -> None:
        if wire in self.plls:
            return self.pll(wire, *self.plls[wire])
        for x, y, name in self.names[wire]:
            if cell := re.fullmatch(r"lutff_(\d)/(out|lout|cout)", name):
                return self.logic_cell(wire, x, y, int(cell[1]), cell[2])
            if name == "carry_in_mux":
                return self.netlist.same(wire, HIGH if self.is_set(x, y, "CarryInSet") else LOW)
            if name.startswith("ram/RDATA"):
                return self.block_ram(x, y - (self.tiles[x, y][0] == "ramt_tile"))
            if cell := re.fullmatch(r"io_(\d)/D_IN_0", name):
                return self.input(wire, x, y, int(cell[1]))
            if name.startswith(("mult/", "slf_op")) or name.endswith("D_IN_1"):
                raise unknown("a multiplier, a large RAM, a hard block or a pin with two data rates", x, y)
        return None


def unpack(job: Job) -> Netlist:
    chip = Chip(job)
    for place, pin in chip.pins.items():
        chip.netlist.output(pin, *chip.driver(*place))
    for cell in chip.extra_cells("WARMBOOT"):
        if (boot := chip.port(cell, "BOOT")) != LOW:
            chip.netlist.reboot(boot, [chip.port(cell, "S0"), chip.port(cell, "S1")])
    # A RAM that is only written may hold something for the next bitstream.
    for (x, y), (kind, _) in chip.tiles.items():
        if kind == "ramb_tile":
            chip.block_ram(x, y)
    chip.netlist.trace(chip.build)
    return chip.netlist
