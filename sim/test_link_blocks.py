"""The link's blocks, each alone: UART, framing and run-length coder."""

import random
from itertools import cycle

import cocotb
import pytest
from amaranth import Module
from amaranth.lib import wiring
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, ReadOnly, RisingEdge, Timer
from cocotb.utils import get_sim_time
from cocotbext.uart import UartSink, UartSource

from legion_boards.catalog import BOARD_NAMES, get_board
from legion_golden import wire
from legion_golden.config import CoreConfig
from legion_golden.wire_bodies import read_labels
from legion_hw.link.framing import Deframer, Framer
from legion_hw.link.runlength import RunLengthCoder
from legion_hw.link.uart import Receiver, Transmitter, clocks_per_bit
from sim.coverage import Coverage
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, receive, reset, settle

DIVISORS = sorted({clocks_per_bit(b.clock_hz, b.baud) for b in map(get_board, BOARD_NAMES)})
#: Long enough that cocotbext-uart, which counts whole nanoseconds, can be 2% off exactly.
CLOCK_NS = 100
END, INTACT = 1 << 8, 1 << 9
LAST = 1 << 17


class Blocks(wiring.Component):
    """Side by side, to share one build."""

    def __init__(self):
        self.blocks = {"deframer": Deframer(), "framer": Framer()}
        self.blocks["coder"] = RunLengthCoder(CoreConfig())
        for divisor in DIVISORS:
            self.blocks |= {f"rx{divisor}": Receiver(divisor), f"tx{divisor}": Transmitter(divisor)}
        super().__init__({name: wiring.Out(block.signature) for name, block in self.blocks.items()})

    def elaborate(self, platform):
        m = Module()
        for name, block in self.blocks.items():
            m.submodules[name] = block
            wiring.connect(m, wiring.flipped(getattr(self, name)), block)
        return m


async def start_receiver(dut):
    """Returns the line, its bit time, and a growing list of bytes, with None for each error."""
    divisor, got = arguments()["divisor"], []
    line, valid, payload, error = (
        getattr(dut, f"rx{divisor}__{name}") for name in ("rx", "o__valid", "o__payload", "error")
    )
    await reset(dut, **{f"rx{divisor}__rx": 1})
    Clock(dut.clk, CLOCK_NS, "ns").start()

    async def collect(strobe, value):
        while True:
            await RisingEdge(strobe)
            await ReadOnly()
            got.append(value())

    cocotb.start_soon(collect(valid, lambda: int(payload.value)))
    cocotb.start_soon(collect(error, lambda: None))
    await Timer(333, "ns")
    return line, divisor * CLOCK_NS, got


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def receives(dut):
    line, bit, got = await start_receiver(dut)
    sent = bytes([0x00, 0x00, 0xFF, 0xFF, 0x55, 0x80, 0x7F]) + random.Random(0).randbytes(57)
    source = UartSource(line, baud=1e9 / bit * arguments()["rate"])
    await source.write(sent)
    await source.wait()
    await Timer(bit, "ns")
    assert got == list(sent)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def survives_noise(dut):
    line, bit, got = await start_receiver(dut)
    source = UartSource(line, baud=1e9 / bit)
    for point, low_bits, errors in (
        ("glitch", 0.25, []),
        ("missing stop bit", 10, [None]),
        ("break", 45, [None]),
    ):
        got.clear()
        line.value = 0
        await Timer(round(low_bits * bit), "ns")
        line.value = 1
        await Timer(bit, "ns")
        await source.write(b"\xa6")
        await source.wait()
        assert got == [*errors, 0xA6], point


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def transmits(dut):
    divisor = arguments()["divisor"]
    source = Source(dut, f"tx{divisor}__i", random.Random(0))
    source.queue.extend(sent := bytes([0x00, 0xFF, 0x01, 0x80, 0x55, 0xC3]))
    await reset(dut)
    Clock(dut.clk, CLOCK_NS, "ns").start()
    sink = UartSink(getattr(dut, f"tx{divisor}__tx"), baud=1e9 / (divisor * CLOCK_NS))
    starts = []
    while sink.count() < len(sent):
        await FallingEdge(dut.clk)
        source.drive()
        await settle()
        if source.sample():
            starts.append(get_sim_time("ns"))
    assert bytes(sink.read_nowait()) == sent
    assert round(starts[-1] - starts[0]) == (len(sent) - 1) * 10 * divisor * CLOCK_NS


async def pump(dut, block, items, done):
    """Pass `items` through a block, and return what came out by the time that `done` says so."""
    rng = random.Random(str(arguments()))
    source = Source(dut, f"{block}__i", rng, arguments()["idle"])
    sink = Sink(dut, f"{block}__o", rng, arguments()["stall"])
    source.queue.extend(items)
    await reset(dut, framer__keep_alive=0)
    out = []
    while True:
        out.append(await receive(dut, source, sink))
        if not source.queue and done(out):
            assert sink.refusals or not sink.pause
            return out


def contents():
    rng = random.Random(1)
    alphabet = [wire.FLAG, wire.ESCAPE, wire.FLAG ^ wire.FLIP, wire.ESCAPE ^ wire.FLIP, 0, 0xA5]
    return [bytes(rng.choices(alphabet, k=rng.randint(1, 9))) for _ in range(80)]


def split(tokens):
    """Each packet's bytes, and its closing token."""
    packets, content = [], bytearray()
    for token in tokens:
        if token & END:
            packets.append((bytes(content), token))
            content.clear()
        else:
            content.append(token & 0xFF)
    return packets


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def frames(dut):
    expected = b"".join(map(wire.enclose, contents()))
    flags = expected.count(wire.FLAG)
    tokens = [token for content in contents() for token in (*content, END)]
    line = bytes(await pump(dut, "framer", tokens, lambda out: out.count(wire.FLAG) >= flags))
    assert line == expected
    with Coverage("an escaped flag", "an escaped escape", "in a CRC") as cover:
        for packet in line.split(bytes([wire.FLAG])):
            cover("an escaped flag", bytes([wire.ESCAPE, wire.FLAG ^ wire.FLIP]) in packet)
            cover("an escaped escape", bytes([wire.ESCAPE, wire.ESCAPE ^ wire.FLIP]) in packet)
            cover("in a CRC", wire.ESCAPE in packet[-wire.CRC_BYTES - 1 :])


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def deframes(dut):
    rng, line, expected = random.Random(2), bytearray(), []
    for content, fate in zip(contents(), cycle(("sound", "flipped bit", "cut short", "escape"))):
        packet = bytearray(wire.enclose(content))
        if fate == "sound":
            expected.append(content)
        elif fate == "flipped bit":
            packet[rng.randrange(1, len(packet) - 1)] ^= 1 << rng.randrange(8)
        elif fate == "cut short":
            del packet[rng.randrange(2, len(packet) - 1) :]
        else:
            packet.insert(-1, wire.ESCAPE)
        line += packet
    line += bytes([wire.FLAG])
    flags = line.count(wire.FLAG)
    tokens = await pump(dut, "deframer", line, lambda out: len(split(out)) == flags)
    assert [content[:-4] for content, end in split(tokens) if end & INTACT] == expected


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def codes(dut):
    rng, most = random.Random(3), wire.MAX_REPEAT
    cases = {
        "one pixel": [5],
        "same as the frame before": [5, 5],
        "leading background": [0, 0, 0, 7],
        "longest repeat": [9] * (1 + most) + [1],
        "one over the longest repeat": [9] * (2 + most),
        "several repeats": [0] * (3 * most),
        "each bit alone": [label for bit in range(16) for label in (0, 1 << bit)],
        "top bit": [0x8000, 0xFFFF, 0xFFFF, 0x7FFF, 0x8000],
        "no runs": list(range(1, 40)),
        "short runs": [v for _ in range(40) for v in [rng.getrandbits(15)] * rng.randint(1, 4)],
    }
    items = [v | LAST * (n == len(c) - 1) for c in cases.values() for n, v in enumerate(c)]
    tokens = await pump(dut, "coder", items, lambda out: len(split(out)) == len(cases))
    coded = dict(zip(cases, (code for code, _ in split(tokens)), strict=True))
    for name, labels in cases.items():
        assert read_labels(coded[name] + bytes(4), len(labels))[0].tolist() == labels, name
        assert len(coded[name]) <= sum(2 + (label >> 15) for label in labels), name
    assert coded["longest repeat"] == bytes([0, 9, 0xFF, 0, 1])
    assert coded["several repeats"] == bytes([0xFF] * 3)


@pytest.fixture(scope="module")
def blocks():
    return Simulation(Blocks())


@pytest.mark.parametrize("rate", [0.98, 1.02])
@pytest.mark.parametrize("divisor", DIVISORS)
def test_uart_receives_back_to_back(blocks, divisor, rate):
    blocks.run(receives, divisor=divisor, rate=rate)


def test_uart_survives_noise(blocks):
    blocks.run(survives_noise, divisor=DIVISORS[0])


def test_uart_transmits_without_gaps(blocks):
    blocks.run(transmits, divisor=DIVISORS[0])


@pytest.mark.parametrize(("idle", "stall"), [(0, 0), (0.5, 0.5)])
@pytest.mark.parametrize("bench", [frames, deframes, codes], ids=lambda bench: bench.name)
def test_stream_block(blocks, bench, idle, stall):
    blocks.run(bench, idle=idle, stall=stall)
