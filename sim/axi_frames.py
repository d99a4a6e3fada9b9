"""Whole frames through an exported core's ports, in Amaranth's own simulator."""

import random
from collections import defaultdict

import numpy as np
from amaranth.sim import Simulator

from legion_golden import registers
from legion_golden.parts.spikes.spec import SPIKES
from legion_golden.run import EVENT, Run
from legion_golden.spike_stream import read_spikes
from legion_golden.wire_bodies import reported
from legion_hw.axi import LegionAxi, fields
from legion_hw.axi.wrapper import EVENT as EVENT_DATA


class Core:
    """Writes and reads registers, sends pixels, and keeps the packets that each port gives."""

    def __init__(self, config):
        self.config, self.dut, self.packets = config, LegionAxi(config), defaultdict(list)
        #: The share of the clocks in which each port is ready, if not all.
        self.readiness = {}

    async def _offer(self, ctx, valid, ready):
        ctx.set(valid, 1)
        await ctx.tick().until(ready)
        ctx.set(valid, 0)

    async def write(self, ctx, word, value):
        bus = self.dut.s_axi
        for port, given in ((bus.awaddr, 4 * word), (bus.wdata, value), (bus.wstrb, 15)):
            ctx.set(port, given)
        ctx.set(bus.wvalid, 1)
        await self._offer(ctx, bus.awvalid, bus.awready)
        ctx.set(bus.wvalid, 0)
        await self._offer(ctx, bus.bready, bus.bvalid)

    async def read(self, ctx, word):
        bus = self.dut.s_axi
        ctx.set(bus.araddr, 4 * word)
        await self._offer(ctx, bus.arvalid, bus.arready)
        ctx.set(bus.rready, 1)
        (value,) = await ctx.tick().sample(bus.rdata).until(bus.rvalid)
        ctx.set(bus.rready, 0)
        return value

    async def send(self, ctx, image, params):
        """Configure the core, and give it the frame."""
        self.packets.clear()
        values, port = registers.settings(params, *image.shape[::-1], trace=True), self.dut.s_axis
        for word, value in registers.pack(registers.writable_fields(self.config), values).items():
            await self.write(ctx, word, value)
        await self.write(ctx, fields.CONTROL_WORD, 1)
        for (y, x), grey in np.ndenumerate(image):
            ctx.set(port.tdata, int(grey))
            ctx.set(port.tuser, x == y == 0)
            ctx.set(port.tlast, x == image.shape[1] - 1)
            await self._offer(ctx, port.tvalid, port.tready)

    async def receive(self, ctx, image, params):
        """Wait for the labels of the frame that was sent, and give it as a `Run`."""
        while len(self.packets["m_axis"]) < len(image):
            await ctx.tick()
        words = {word: await self.read(ctx, word) for word in registers.STATUS_WORDS}
        status = registers.unpack(registers.STATUS, words)
        records = (EVENT_DATA.from_bits(w) for one in self.packets["m_axis_events"] for w in one)
        events = np.array(
            [tuple(record[name] for name in EVENT.names) for record in records], EVENT
        )
        labels, recorded = np.array(self.packets["m_axis"]), {}
        if "spikes" in params.stages:
            while not self.packets["m_axis_spikes"]:
                await ctx.tick()
            (packet,) = self.packets["m_axis_spikes"]
            stream = SPIKES.decode(np.array(packet, "<u4").tobytes())
            recorded = read_spikes(stream, params, self.config.arithmetic, image.shape)
        found = reported(status, events, labels, params, self.config.word_length)
        return Run(**found, **recorded, status=status)

    def simulate(self, bench, most_clocks):
        """Clock the core until `bench(ctx)` returns, which must be within so many clocks."""

        def sink(name):
            async def take(ctx):
                port, rng, packet = getattr(self.dut, name), random.Random(0), []
                while True:
                    ctx.set(port.tready, ready := rng.random() < self.readiness.get(name, 1))
                    *_, valid, word, last = await ctx.tick().sample(
                        port.tvalid, port.tdata, port.tlast
                    )
                    packet += [word] * (valid and ready)
                    if valid and ready and last:
                        self.packets[name].append(packet)
                        packet = []

            return take

        async def watchdog(ctx):
            for _ in range(most_clocks):
                await ctx.tick()
            raise AssertionError(f"the bench had not ended after {most_clocks} clocks")

        simulator = Simulator(self.dut)
        simulator.add_clock(1e-6)
        for name in self.dut.signature.members:
            if name.startswith("m_axis"):
                simulator.add_testbench(sink(name), background=True)
        simulator.add_testbench(watchdog, background=True)
        simulator.add_testbench(bench)
        simulator.run()
