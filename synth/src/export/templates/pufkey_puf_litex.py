"""The exported block as a LiteX module. Leave this file in the export's folder, under its name.

    soc.puf = Puf(soc.platform)
    soc.bus.add_slave("puf", soc.puf.bus, SoCRegion(origin=0x8000_0000, size=Puf.SIZE, cached=False))

The rings are loops, and only the datasheet's commands for nextpnr and `pufkey audit` show that they kept their wires.
"""

# mypy: disable-error-code="import-untyped"

import re
from pathlib import Path

from litex.build.generic_platform import GenericPlatform
from litex.gen import LiteXModule
from litex.soc.interconnect import stream, wishbone
from migen import ClockSignal, Instance, ResetSignal, Signal

HERE = Path(__file__).resolve().parent
MODULE = Path(__file__).stem.removesuffix("_litex")


class Puf(LiteXModule):  # type: ignore[misc]
    """Rings, sampler and key core on the system's bus, clock and reset.

    `done`, `key_valid`, `key` and `measuring` are the block's ports. So are `key_tail` and the stream `private_key` if
    the block has them; that stream's bytes are dropped unless you connect it. A transfer waits while the rings run,
    which keeps the processor and its memories still.

    A block that was exported with --enrolment-lock needs `enrolment_lock`. With `simulated`, the platform gets the
    rings' model in place of the vendor's LUTs.
    """

    SIZE = 0x20

    def __init__(
        self, platform: GenericPlatform, enrolment_lock: Signal | int | None = None, simulated: bool = False
    ) -> None:
        verilog = HERE / f"{MODULE}.v"
        head = re.search(rf"^module {MODULE}\((.*?)\);", verilog.read_text(), re.MULTILINE)
        names = head[1].split(",") if head else []
        if "wb_cyc" not in names:
            raise ValueError(f"{verilog} has no module {MODULE} on Wishbone; run: pufkey export --top puf")
        if enrolment_lock is None and "enrolment_lock" in names:
            raise ValueError(f"{verilog} has an enrolment lock; give enrolment_lock, as a signal, 0 or 1")
        if enrolment_lock is not None and "enrolment_lock" not in names:
            raise ValueError(f"{verilog} has no enrolment lock; export it again with --enrolment-lock")

        self.bus = bus = wishbone.Interface(data_width=32, addressing="word")
        self.done, self.key_valid, self.key, self.measuring = Signal(), Signal(), Signal(128), Signal()
        ack = Signal()
        ports = {
            "i_clock": ClockSignal(),
            "i_reset": ResetSignal(),
            # LiteX's masters are classic ones, whose answer must follow the strobe.
            "i_wb_cyc": bus.cyc & bus.stb,
            "i_wb_stb": bus.stb & ~self.measuring,
            "i_wb_we": bus.we,
            "i_wb_adr": bus.adr[:3],
            "i_wb_sel": bus.sel,
            "i_wb_dat_w": bus.dat_w,
            "o_wb_dat_r": bus.dat_r,
            "o_wb_ack": ack,
            "o_wb_err": bus.err,
            "o_wb_stall": Signal(),
            "o_done": self.done,
            "o_key_valid": self.key_valid,
            "o_key": self.key,
            "o_measuring": self.measuring,
        }
        if enrolment_lock is not None:
            ports["i_enrolment_lock"] = enrolment_lock
        if "key_tail" in names:
            self.key_tail = ports["o_key_tail"] = Signal(128)
        if "private_key_data" in names:
            self.private_key = key = stream.Endpoint([("data", 8)])
            key.ready.reset = 1
            ports |= {"o_private_key_data": key.data, "o_private_key_valid": key.valid}
            ports["i_private_key_ready"] = key.ready
        self.specials += Instance(MODULE, name="puf", **ports)
        # A processor that knows no bus error, such as PicoRV32, would wait for ever.
        self.comb += bus.ack.eq(ack | bus.err)

        platform.add_source(str(verilog))
        platform.add_source(str(HERE / f"{MODULE}_rings{'_model' if simulated else ''}.v"))
