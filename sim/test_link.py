"""The whole top level through its UART pins, against the protocol and the golden model."""

import logging

import cocotb
import numpy as np
import pytest
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotbext.uart import UartSink, UartSource

from legion_golden import registers, scenes, wire, wire_bodies
from legion_golden.compare import difference
from legion_golden.config import CoreConfig
from legion_golden.packing import pack_pixels
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_golden.run import EVENT, Run
from legion_golden.simulate import run_fixed
from legion_golden.wire import Packet, Reply, Request
from legion_hw.link import LegionTop
from sim.runner import Simulation
from sim.streams import reset

CONFIG = CoreConfig(width=12, height=10, lanes=1, fast_frontend=False, label_bits=6, event_bits=7)
CLOCK_HZ, BAUD, BIT_NS = 100_000_000, 50_000_000, 20
BUFFER = 512
PHOTO = CoreConfig(width=16, height=8, lanes=1, photo=True, word_length=10)
PHOTO_BAUD = 33_333_333

BLOBS = scenes.blobs(10, 12), Params.create(threshold=12, window=3)
RANDOM_START = (
    scenes.blobs(7, 9, 1),
    Params.create(threshold=12, preset="paper", window=3, periods=2),
)
EACH_ALONE = Params.create(threshold=0, window=1)
NO_ERRORS = {"checksum_errors": 0, "overflows": 0, "framing_errors": 0, "refusals": 0}


def frame(tag, image, params, *, trace=False, **changes):
    settings = registers.settings(params, *image.shape[1::-1], trace=trace, colour=image.ndim == 3)
    settings |= changes
    words = registers.pack(registers.setting_fields("if"), settings)
    return Packet(tag, Request.FRAME, wire_bodies.frame_body(image, words))


class Host:
    """The far end of the UART."""

    def __init__(self, dut, config, baud):
        self.config = config
        self.source, self.sink = UartSource(dut.rx, baud=baud), UartSink(dut.tx, baud=baud)
        self.source.log.setLevel(logging.WARNING)
        self.sink.log.setLevel(logging.WARNING)
        self.decoder, self.packets = wire.Decoder(), []

    @classmethod
    async def connect(cls, dut, config=CONFIG, baud=BAUD):
        await reset(dut, rx=1)
        Clock(dut.clk, 10, "ns").start()
        await Timer(3, "ns")
        return cls(dut, config, baud)

    def send(self, request):
        self.source.write_nowait(request.encode() if isinstance(request, Packet) else request)

    async def receive(self):
        while not self.packets:
            self.packets += self.decoder.feed(bytes(await self.sink.read()))
        return self.packets.pop(0)

    async def expect(self, tag, *kinds):
        packet = await self.receive()
        assert packet is not None, "a reply failed its CRC"
        assert (packet.version, packet.tag) == (wire.VERSION, tag) and packet.kind in kinds, packet
        return packet

    async def registers(self, tag=0xC3):
        self.send(Packet(tag, Request.INFO))
        body = (await self.expect(tag, Reply.REGISTERS)).body
        fields = registers.IDENTITY + registers.LINK + registers.SETTINGS + registers.STATUS
        return registers.unpack(fields, wire_bodies.read_words(body, range(registers.WORDS)))

    async def errors(self):
        return {
            name: count for name, count in (await self.registers()).items() if name in NO_ERRORS
        }

    async def summary(self, tag):
        events = [np.zeros(0, EVENT)]
        while (packet := await self.expect(tag, Reply.EVENTS, Reply.SUMMARY)).kind == Reply.EVENTS:
            events.append(wire_bodies.read_events(packet.body))
        return wire_bodies.read_summary(packet.body), np.concatenate(events)

    async def check(self, tag, image, params, *, trace=False, after_summary=b""):
        """Take a frame's replies, and compare them with the golden model. Returns `cycles`."""
        status, events = await self.summary(tag)
        self.send(after_summary)
        assert status["outcome"] == Outcome.OK
        assert events.size == status["events"] * trace
        body = (await self.expect(tag, Reply.LABELS)).body
        labels, cycles = wire_bodies.read_labels(body, image.shape[0] * image.shape[1])
        labels, bits = labels.reshape(image.shape[:2]), self.config.word_length
        run = Run(**wire_bodies.reported(status, events, labels, params, bits))
        assert difference(run, run_fixed(image, params, self.config.arithmetic)) is None
        return cycles

    async def works(self):
        self.send(frame(0x11, scenes.spiral(3, 4), EACH_ALONE))
        await self.check(0x11, scenes.spiral(3, 4), EACH_ALONE)

    async def reset(self):
        """Reset the device, and forget what it had sent. Returns whether that cut a reply short."""
        self.send(wire.RESET)
        await self.source.wait()
        await Timer(30 * BIT_NS, "ns")
        sent = bytes(self.sink.read_nowait())
        self.decoder, self.packets = wire.Decoder(), []
        return sent[-1:] not in (b"", bytes([wire.FLAG]))


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def identifies_itself(dut):
    host = await Host.connect(dut)
    expected = {"magic": registers.MAGIC, "max_width": 12, "max_height": 10, "label_bits": 6}
    expected |= {"clock_hz": CLOCK_HZ, "baud": BAUD, "buffer": BUFFER, **NO_ERRORS}
    assert expected.items() <= (await host.registers(wire.FLAG)).items()

    host.send(frame(1, *BLOBS, seed=0x89ABCDEF))
    cycles = await host.check(1, *BLOBS)
    expected = {"width": 12, "height": 10, "threshold": 12, "seed": 0x89ABCDEF, "cycles": cycles}
    assert expected.items() <= (await host.registers()).items()
    assert cycles > BLOBS[0].size


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def colour(dut):
    """Plain and packed, on a build whose sizes are powers of two."""
    host = await Host.connect(dut, PHOTO, PHOTO_BAUD)
    expected = {"photo": 1, "packing": 2, "buffer": BUFFER, "baud": PHOTO_BAUD}
    assert expected.items() <= (await host.registers()).items()
    params = Params.create(preset="photo", detail=9)
    for tag, image in enumerate([scenes.patches(8, 16), scenes.patches(3, 5)[..., 0]] * 2):
        request = frame(tag, image, params, trace=True)
        if tag < 2:
            body = request.body[: -image.size] + pack_pixels(image, expected["packing"])
            request = Packet(tag, Request.PACKED, body)
        host.send(request)
        await host.check(tag, image, params, trace=True)
    assert await host.errors() == NO_ERRORS


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def overlaps(dut):
    host = await Host.connect(dut)
    jobs = {
        "reserved bytes": (np.uint8([[0x7D, 0x7E, 0x5D], [0x7D, 0x7D, 0x7E]]), BLOBS[1], True),
        "traced": (*RANDOM_START, True),
        "labels longer than a request": (scenes.noise(6, 10), EACH_ALONE, False),
        "one pixel": (scenes.flat(1, 1), EACH_ALONE, True),
        "no events": (scenes.noise(5, 5), Params.create(threshold=1), True),
        "full size": (*BLOBS, False),
    }
    requests = [frame(n, i, p, trace=t).encode() for n, (i, p, t) in enumerate(jobs.values())]
    host.send(requests[0])
    for tag, (image, params, trace) in enumerate(jobs.values()):
        following = b"".join(requests[tag + 1 : tag + 2])
        early = 20 * tag  # so that settings are written during each part of a reply
        host.send(following[:early])
        await host.check(tag, image, params, trace=trace, after_summary=following[early:])
    assert await host.errors() == NO_ERRORS


@cocotb.test(timeout_time=3, timeout_unit="ms")
async def refuses(dut):
    host = await Host.connect(dut)
    tiny = scenes.flat(2, 3), EACH_ALONE
    body, damaged = frame(7, *tiny).body, bytearray(frame(7, *tiny).encode())
    damaged[-8] ^= 1
    cases = {
        "damaged pixel": (damaged, Reply.BAD_CHECKSUM),
        "cut off in the pixels": (damaged[:-8] + bytes([wire.FLAG]), Reply.BAD_CHECKSUM),
        "other version": (Packet(7, Request.INFO, version=0x81), Reply.BAD_VERSION),
        "unknown kind": (Packet(7, 0x42), Reply.BAD_REQUEST),
        "INFO with a body": (Packet(7, Request.INFO, bytes(8)), Reply.BAD_REQUEST),
        "short settings": (Packet(7, Request.FRAME, body[:9]), Reply.BAD_REQUEST),
        "one pixel short": (Packet(7, Request.FRAME, body[:-1]), Reply.BAD_REQUEST),
        "five pixels short": (Packet(7, Request.FRAME, body[:-5]), Reply.BAD_REQUEST),
        "one pixel over": (Packet(7, Request.FRAME, body + b"\0"), Reply.BAD_REQUEST),
        "too wide": (frame(7, *tiny, width=13), Reply.BAD_SETTINGS),
    }
    for name, (request, reply) in cases.items():
        host.send(request)
        assert (await host.expect(7, reply)).body == b"", name
        assert dut.error.value
        await host.works()
        assert not dut.error.value

    host.send(frame(1, scenes.noise(6, 10), EACH_ALONE).encode() + damaged)
    await host.check(1, scenes.noise(6, 10), EACH_ALONE)
    await host.expect(7, Reply.BAD_CHECKSUM)
    assert await host.errors() == NO_ERRORS | {"checksum_errors": 3, "refusals": 8}


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def reports_limits(dut):
    host = await Host.connect(dut)
    for periods, outcome in ((1, Outcome.TOO_MANY_REGIONS), (3, Outcome.RUN_LIMIT)):
        host.send(frame(periods, scenes.flat(8, 8), EACH_ALONE, periods=periods))
        assert (await host.summary(periods))[0]["outcome"] == outcome
        await host.works()


@cocotb.test(timeout_time=3, timeout_unit="ms")
async def resets(dut):
    host = await Host.connect(dut)
    request = frame(9, scenes.noise(6, 10), EACH_ALONE, trace=True).encode()
    for length in (20, 100, None):  # in the settings, the pixels and the events
        host.send(request[:length] + bytes(0 if length else 30))
        assert await host.reset() == (length is None)
        await host.works()

    host.send(frame(9, scenes.noise(6, 10), EACH_ALONE))
    await host.summary(9)
    assert await host.reset()
    await host.works()
    assert await host.errors() == NO_ERRORS

    # The events take longer to send than these bytes do, which the FIFO must meanwhile hold.
    host.send(request + bytes(BUFFER + 10))
    await host.reset()
    await host.works()
    # The FIFO's output register and the deframer hold a byte each.
    assert (await host.errors())["overflows"] == 10 + len(wire.RESET) - 2

    host.send(frame(9, scenes.noise(6, 10), EACH_ALONE, trace=True, periods=2))
    host.send(bytes(BUFFER + 260))
    await host.reset()
    assert (await host.errors())["overflows"] == 255


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def keeps_alive(dut):
    host = await Host.connect(dut)
    period = wire.KEEP_ALIVE_BITS * BIT_NS

    async def heard():
        await Timer(period + 20 * BIT_NS, "ns")
        return bytes(host.sink.read_nowait())

    assert await heard() == b"" and not dut.busy.value and not dut.activity.value

    dut.rx.value = 0
    await Timer(15 * BIT_NS, "ns")
    dut.rx.value = 1
    assert await heard() == bytes([wire.FLAG])
    assert await heard() == b""
    assert await host.errors() == NO_ERRORS | {"framing_errors": 1}

    host.send(frame(1, scenes.flat(10, 12), BLOBS[1], periods=120))
    await host.source.wait()
    for _ in range(2):
        assert set(await heard()) == {wire.FLAG} and dut.busy.value


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def stays_busy(dut):
    """The LED does not go dark between two replies while more requests wait."""
    host = await Host.connect(dut)
    for tag in range(4):
        host.send(Packet(tag, Request.INFO))
    await host.source.wait()
    assert dut.busy.value

    async def goes_dark():
        await dut.busy.falling_edge

    dark = cocotb.start_soon(goes_dark())
    for tag in range(4):
        await host.expect(tag, Reply.REGISTERS)
        assert tag > 0 or not dark.done()
    assert dark.done()


@pytest.fixture(scope="module")
def top():
    return Simulation(LegionTop(CONFIG, clock_hz=CLOCK_HZ, baud=BAUD))


@pytest.mark.parametrize(
    "bench",
    [identifies_itself, overlaps, refuses, reports_limits, resets, keeps_alive, stays_busy],
    ids=lambda bench: bench.name,
)
def test_link(top, bench):
    top.run(bench)


def test_colour():
    Simulation(LegionTop(PHOTO, clock_hz=CLOCK_HZ, baud=PHOTO_BAUD)).run(colour)
