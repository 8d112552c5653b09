"""Drives an exported peripheral from cocotbext-apb, -wishbone or -axi, and checks its keys with hashlib.

Run it in the folder of `pufkey export --bus BUS --code CODE [--services]`, with BUS and CODE as its arguments.
"""

# mypy: disable-error-code="import-untyped"

import hashlib
import hmac
import itertools
import os
import random
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any, Protocol, cast

import cocotb
from cocotb.clock import Clock
from cocotb.handle import HierarchyObject, LogicArrayObject, LogicObject
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.apb import ApbBus, ApbMaster
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp
from cocotbext.wishbone.driver import WBOp, WishboneMaster

CHANCE = random.Random(1)


def bit(dut: HierarchyObject, name: str) -> LogicObject:
    return cast(LogicObject, dut[name])


def word(dut: HierarchyObject, name: str) -> LogicArrayObject:
    return cast(LogicArrayObject, dut[name])


async def feed(dut: HierarchyObject, stream: str, data: bytes) -> None:
    """Plays the PUF on one of the streams that software cannot reach, with stalls."""
    clock, valid, ready = bit(dut, "clock"), bit(dut, f"{stream}_valid"), bit(dut, f"{stream}_ready")
    for byte in data:
        await FallingEdge(clock)
        while CHANCE.random() < 0.3:
            valid.value = 0
            await FallingEdge(clock)
        word(dut, f"{stream}_data").value, valid.value = byte, 1
        while not ready.value:
            await FallingEdge(clock)
        await RisingEdge(clock)
    valid.value = 0


async def take_private_key(dut: HierarchyObject) -> bytes:
    """Plays a slow cipher."""
    clock, valid, ready = bit(dut, "clock"), bit(dut, "private_key_valid"), bit(dut, "private_key_ready")
    key = bytearray()
    await RisingEdge(valid)
    while len(key) < 32:
        await FallingEdge(clock)
        ready.value = is_ready = CHANCE.random() < 0.1
        if is_ready and valid.value:
            key.append(int(word(dut, "private_key_data").value))
    return bytes(key)


class Master(Protocol):
    stride: int

    async def transfer(self, offset: int, value: int | None, refused: bool) -> int:
        """Reads or writes, and checks whether the peripheral answers with an error."""


class Apb:
    stride = 1

    def __init__(self, dut: HierarchyObject) -> None:
        self.bus = ApbMaster(ApbBus.from_entity(dut), bit(dut, "clock"))
        self.bus.return_int = True
        self.bus.log.setLevel("WARNING")

    async def transfer(self, offset: int, value: int | None, refused: bool) -> int:
        if value is None:
            return int(await self.bus.read(offset, error_expected=refused))
        await self.bus.write(offset, value, error_expected=refused)
        return 0


class ClassicMaster(WishboneMaster):  # type: ignore[misc]
    """Has no stall line, and holds its strobe until the answer."""

    _optional_signals = ("sel", "err")


class EagerMaster(WishboneMaster):  # type: ignore[misc]
    """The library's pipelined master waits for each answer, and so never meets a stall. This one goes on at once."""

    async def _wait_ack(self) -> int:
        self.bus.stb.value = 0
        return 0


class Wishbone:
    """Makes each transfer with one of three masters."""

    stride = 4

    def __init__(self, dut: HierarchyObject) -> None:
        signals = {name: name for name in ("cyc", "stb", "we", "adr", "ack")} | {"datwr": "dat_w", "datrd": "dat_r"}
        kinds = (ClassicMaster, WishboneMaster, EagerMaster)
        self.masters: list[Any] = [kind(dut, "wb", bit(dut, "clock"), 20, signals_dict=signals) for kind in kinds]
        self.stalls = 0

    async def transfer(self, offset: int, value: int | None, refused: bool) -> int:
        # Reads of STATUS come before and after it in the same cycle, with or without a pause.
        requests = [(0, None), (offset // 4, value), (0, None)]
        operations = [WBOp(address, data, idle=CHANCE.choice([0, 0, 1, 3])) for address, data in requests]
        answers = await CHANCE.choice(self.masters).send_cycle(operations)
        assert [answer.ack for answer in answers] == [1, 2 if refused else 1, 1]
        self.stalls += sum(answer.waitStall for answer in answers)
        return int(answers[1].datrd)


class Axi:
    """Pauses each of the five channels at random, and selects only some bytes of most writes."""

    stride = 4

    def __init__(self, dut: HierarchyObject) -> None:
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), bit(dut, "clock"), bit(dut, "reset"))
        writes, reads = self.bus.write_if, self.bus.read_if
        for channel in (writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel):
            channel.set_pause_generator(CHANCE.random() < 0.5 for _ in itertools.count())
        for side in (writes, reads):
            side.log.setLevel("WARNING")
        self.seen: Counter[str] = Counter()
        cocotb.start_soon(self.watch(dut))

    async def watch(self, dut: HierarchyObject) -> None:
        """Counts the cycles that show what the master was meant to do."""
        names = ("awvalid", "wvalid", "arvalid", "bvalid", "bready", "rvalid", "rready")
        signals = [bit(dut, f"s_axi_{name}") for name in names]
        while len(self.seen) < 6 or min(self.seen.values()) < 20:
            await RisingEdge(bit(dut, "clock"))
            address, data, read, bvalid, bready, rvalid, rready = (signal.value == 1 for signal in signals)
            cases = {
                "address first": address and not data,
                "data first": data and not address,
                "both kinds": address and data and read,
                "some bytes": data and word(dut, "s_axi_wstrb").value != 15,
                "write response waits": bvalid and not bready,
                "read response waits": rvalid and not rready,
            }
            self.seen.update(case for case, holds in cases.items() if holds)

    async def transfer(self, offset: int, value: int | None, refused: bool) -> int:
        address, expected = CHANCE.getrandbits(27) << 5 | offset, AxiResp.SLVERR if refused else AxiResp.OKAY
        if value is None:
            answer = await self.bus.read(address, 4)
            assert answer.resp == expected
            return int.from_bytes(answer.data, "little")
        # A read of STATUS competes with each write, and a write without its lowest byte must do nothing.
        rival = cocotb.start_soon(self.bus.read(0, 4))
        if CHANCE.random() < 0.2:
            assert (await self.bus.write(address + CHANCE.randint(1, 3), b"\0")).resp == AxiResp.SLVERR
        assert (await self.bus.write(address, value.to_bytes(CHANCE.randint(1, 4), "little"))).resp == expected
        assert (await rival).resp == AxiResp.OKAY
        return 0


class Software:
    """What a processor can do, knowing only the C header."""

    def __init__(self, master: Master, header: str) -> None:
        self.names = {name: int(value, 0) for name, value in re.findall(r"#define PUFKEY_(\w+) +(\w+)u\b", header)}
        self.master = master

    async def access(self, register: str, value: int | None = None, refused: bool = False) -> int:
        return await self.master.transfer(self.names[f"REG_{register}"], value, refused)

    async def status(self) -> set[str]:
        bits = await self.access("STATUS")
        return {name[7:] for name, mask in self.names.items() if name.startswith("STATUS_") and bits & mask}

    async def serve(self, data: bytes = b"") -> bytes:
        unsent, received = list(data), bytearray()
        while "IDLE" not in (status := await self.status()):
            if "IN_READY" in status:
                await self.access("DATA_IN", unsent.pop(0))
            elif "OUT_VALID" in status:
                received.append(await self.access("DATA_OUT"))
            else:
                await Timer(2, "us")
        assert not unsent
        return bytes(received)

    async def run(self, register: str, request: str, data: bytes = b"") -> bytes:
        await self.access(register, self.names[f"{register}_{request}"])
        if data:
            await self.access("COMMAND", self.names["COMMAND_FORGET"], refused=True)
        return await self.serve(data)

    async def assert_shows_only(self, values: dict[str, int]) -> None:
        readable = {self.names[f"REG_{register}"]: value for register, value in values.items()}
        for offset in range(0, 32, self.master.stride):
            assert await self.master.transfer(offset, None, offset not in readable) == readable.get(offset, 0)
            await self.master.transfer(offset, 16, True)


async def check_services(dut: HierarchyObject, software: Software, root: bytes) -> None:
    context = CHANCE.randbytes(32)

    def derived(use: bytes) -> bytes:
        return hmac.digest(root, b"\0\0\0\1" + use + b"\0" + context + b"\0\0\1\0", "sha256")

    assert await software.run("SERVICE", "DERIVE_SOFTWARE", context) == derived(b"software")
    cipher = cocotb.start_soon(take_private_key(dut))
    assert await software.run("SERVICE", "DERIVE_HARDWARE", context) == b""
    assert await cipher == derived(b"hardware")
    assert await software.status() == {"IDLE", "KEY_VALID", "GRANTED"}


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def enrols_and_reproduces(dut: HierarchyObject) -> None:
    bus, code = os.environ["PUFKEY_BUS"], os.environ["PUFKEY_CODE"]
    clock, reset, key = bit(dut, "clock"), bit(dut, "reset"), word(dut, "key")
    bit(dut, "response_valid").value, bit(dut, "noise_valid").value, reset.value = 0, 0, 1
    await Timer(1, "ns")
    master = Apb(dut) if bus == "apb" else Wishbone(dut) if bus == "wishbone" else Axi(dut)
    software = Software(master, Path(f"pufkey_{bus}.h").read_text())
    has_services = "REG_SERVICE" in software.names
    if has_services:
        bit(dut, "private_key_ready").value = 0
    Clock(clock, 10, "ns").start(start_high=False)
    await ClockCycles(clock, 2)
    reset.value = 0
    await software.serve()

    size = await software.access("HELPER_SIZE")
    assert size == software.names["HELPER_BYTES"]
    response = CHANCE.randbytes(size - 16)
    cocotb.start_soon(feed(dut, "response", response))
    cocotb.start_soon(feed(dut, "noise", CHANCE.randbytes(32)))
    helper = await software.run("COMMAND", "ENROLL")
    digest, root = (
        hashlib.sha256(f"pufkey/{kind}/{code}".encode().ljust(32, b"\0") + helper[:-16] + response).digest()
        for kind in "1r"
    )
    assert len(helper) == size and helper[-16:] == digest[16:]
    assert key.value == int.from_bytes(digest[:16], "big")

    await software.run("COMMAND", "FORGET")
    assert await software.status() == {"IDLE"} and key.value == 0

    cocotb.start_soon(feed(dut, "response", bytes(byte ^ (at % 4 == 0) for at, byte in enumerate(response))))
    assert await software.run("COMMAND", "REPRODUCE", helper) == b""
    assert key.value == int.from_bytes(digest[:16], "big")

    # With a key in the core, no address gives more than the status, the size and the cause.
    status = software.names["STATUS_IDLE"] | software.names["STATUS_KEY_VALID"]
    await software.assert_shows_only({"STATUS": status, "HELPER_SIZE": size} | ({"CAUSE": 0} if has_services else {}))
    assert await software.status() == {"IDLE", "KEY_VALID"}
    if has_services:
        await check_services(dut, software, root)
    assert not isinstance(master, Wishbone) or master.stalls > 100
    assert not isinstance(master, Axi) or (len(master.seen) == 6 and min(master.seen.values()) >= 20), master.seen


if __name__ == "__main__":
    name = sys.argv[1].replace("-", "_")
    module, settings = f"pufkey_{name}", {"PUFKEY_BUS": name, "PUFKEY_CODE": sys.argv[2]}
    runner = get_runner("icarus")
    runner.build(sources=[f"{module}.v"], hdl_toplevel=module, timescale=("1ns", "1ns"))
    sys.exit(get_results(runner.test(Path(__file__).stem, module, test_dir=".", extra_env=settings)) != (1, 0))
