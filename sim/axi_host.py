"""What surrounds an exported core in its benches: cocotbext-axi, and a watch on every port."""

import logging
import random
from collections import Counter

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext import axi

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.simulate import run_fixed
from legion_hw.axi import fields, regmap, to_verilog
from sim.clocks import stop_if_late
from sim.runner import Simulation, arguments, elaborating

CONFIG = CoreConfig(width=12, height=8, lanes=2, label_bits=4, event_bits=8)
FIELDS = {field.name: field for field, _ in regmap.axi_fields(CONFIG)}
PARAMS = Params.create(threshold=12, window=1)
WIDTH, HEIGHT = 6, 5

#: Each channel's prefix, and what must hold still while an offer is refused.
CHANNELS = {
    "pixels": ("s_axis_t", ("data", "user", "last")),
    "labels": ("m_axis_t", ("data", "user", "last")),
    "events": ("m_axis_events_t", ("data", "last")),
    "aw": ("s_axi_aw", ("addr",)),
    "w": ("s_axi_w", ("data",)),
    "b": ("s_axi_b", ("resp",)),
    "ar": ("s_axi_ar", ("addr",)),
    "r": ("s_axi_r", ("data", "resp")),
}


def exported(config):
    """A bench may put its counters near their limits, which would take millions of clocks."""
    with elaborating(0):
        text = to_verilog(config, "top")
    return Simulation(text, writable={"control": [field.name for field in fields.COUNTS]})


def golden(image, params=PARAMS):
    return run_fixed(image, params, CONFIG.arithmetic)


def scene(seed):
    """Every pixel has one of three greys, so a pixel out of place changes the labels."""
    return np.random.default_rng(seed).choice(np.uint8([0, 100, 200]), (HEIGHT, WIDTH))


def _pauses(rng, share, longest):
    """Single clocks at random, and now and then a stall that fills every buffer."""
    while True:
        yield from [True] * rng.randrange(longest) * (rng.random() < 0.02)
        yield rng.random() < share


class Channel:
    """One handshake as the ports show it. `log` has each transfer's clock and payload."""

    def __init__(self, dut, prefix, names):
        self.name, self.log, self.waited, self.offer = prefix, [], 0, None
        self._valid, self._ready, *self._payload = (
            getattr(dut, prefix + name) for name in ("valid", "ready", *names)
        )

    def sample(self, clock):
        offer = tuple(int(signal.value) for signal in self._payload) if self._valid.value else None
        assert not self.waited or offer == self.offer, f"{self.name} changed a refused offer"
        taken = offer is not None and bool(self._ready.value)
        self.offer, self.waited = offer, self.waited + 1 if offer and not taken else 0
        if taken:
            self.log.append((clock, *offer))


class Host:
    """A processor and a video pipeline, which pause at random if the test says so.

    `seen` counts situations on the ports, and values that were read from the registers.
    """

    def __init__(self, dut):
        logging.getLogger("cocotb.top").setLevel(logging.ERROR)
        self.dut, clocking = dut, (dut.aclk, dut.aresetn, False)
        self.beat, self.clock, self.seen = len(dut.m_axis_tdata) // 16, 0, Counter()
        self.ports = {name: Channel(dut, *channel) for name, channel in CHANNELS.items()}
        #: `irq` on each clock.
        self.irq = []
        self.bus = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s_axi"), *clocking)
        self.pixels = axi.AxiStreamSource(
            axi.AxiStreamBus.from_prefix(dut, "s_axis"), *clocking, byte_lanes=1
        )
        self.labels, self.events = (
            axi.AxiStreamSink(axi.AxiStreamBus.from_prefix(dut, name), *clocking, byte_lanes=1)
            for name in ("m_axis", "m_axis_events")
        )
        writes, reads = self.bus.write_if, self.bus.read_if
        ends = {self.pixels: 20, self.labels: 100, self.events: 600}
        ends |= dict.fromkeys([writes.aw_channel, writes.w_channel, writes.b_channel], 20)
        ends |= dict.fromkeys([reads.ar_channel, reads.r_channel], 20)
        if pause := arguments().get("pause", 0):
            for seed, (end, longest) in enumerate(ends.items()):
                end.set_pause_generator(_pauses(random.Random(seed), pause, longest))

    @classmethod
    async def start(cls, dut):
        stop_if_late()
        dut.aresetn.value = 0
        Clock(dut.aclk, 10, "ns").start(start_high=False)
        await ClockCycles(dut.aclk, 2)
        host = cls(dut)
        await ClockCycles(dut.aclk, 2)
        dut.aresetn.value = 1
        await ClockCycles(dut.aclk, 2)
        cocotb.start_soon(host._watch())
        return host

    async def _watch(self):
        aw, w, b, ar, r = (self.ports[name] for name in ("aw", "w", "b", "ar", "r"))
        while True:
            await RisingEdge(self.dut.aclk)
            for name, port in self.ports.items():
                port.sample(self.clock)
                if port.waited in (1, 200):
                    self.seen[f"{name} refused" + " for long" * (port.waited > 1)] += 1
            situations = {
                "an address before its data": aw.offer and not w.offer,
                "data before its address": w.offer and not aw.offer,
                "a read beside a write": ar.offer and aw.offer and w.offer,
                "a write behind a refused response": aw.offer and w.offer and b.waited,
                "a read behind refused data": ar.offer and r.waited,
            }
            self.seen.update(name for name, holds in situations.items() if holds)
            self.irq.append(int(self.dut.irq.value))
            self.clock += 1

    def report(self, cover):
        """Count the points of `cover` that the hardware has shown."""
        for point in cover.counts:
            cover.counts[point] += self.seen[point]

    async def wait(self, clocks):
        await ClockCycles(self.dut.aclk, clocks)

    async def write(self, word, value):
        return (await self.bus.write(4 * word, value.to_bytes(4, "little"))).resp

    async def word(self, word):
        response = await self.bus.read(4 * word, 4)
        assert response.resp == axi.AxiResp.OKAY
        return int.from_bytes(response.data, "little")

    async def words(self):
        return [await self.word(word) for word in range(64)]

    async def read(self, name):
        field = FIELDS[name]
        value = registers.unpack([field], {field.word: await self.word(field.word)})[name]
        self.seen[f"{name} reads {value}"] += 1
        return value

    async def flags(self):
        word = await self.word(fields.FLAG_WORD)
        names = [field.name for field in fields.FLAGS if word >> field.offset & 1]
        self.seen[f"flags read {' '.join(names)}"] += 1
        return set(names)

    async def take_flags(self):
        names = await self.flags()
        await self.write(fields.FLAG_WORD, sum(1 << FIELDS[name].offset for name in names))
        return names

    async def configure(self, params=PARAMS, size=(WIDTH, HEIGHT), **flags):
        await self.write(fields.CONTROL_WORD, 0)
        while not await self.read("idle"):
            pass
        values = registers.settings(params, *size, **flags)
        for word, value in registers.pack(registers.setting_fields("if"), values).items():
            assert await self.write(word, value) == axi.AxiResp.OKAY
        await self.write(fields.CONTROL_WORD, 1)

    def send(self, lines, start=True):
        for y, line in enumerate(lines):
            beats = (np.reshape(line, (-1, self.beat)) @ 256 ** np.arange(self.beat)).tolist()
            user = [int(start and y == 0)] + [0] * (len(beats) - 1)
            self.pixels.send_nowait(axi.AxiStreamFrame(beats, tuser=user))

    async def expect(self, image, params=PARAMS):
        lines = [await self.labels.recv(compact=False) for _ in image]
        beats = golden(image, params).avalanches.reshape(len(image), -1, self.beat)
        assert [line.tdata for line in lines] == (beats @ 65536 ** np.arange(self.beat)).tolist()
        assert [u for line in lines for u in line.tuser] == [1] + [0] * (beats[..., 0].size - 1)
