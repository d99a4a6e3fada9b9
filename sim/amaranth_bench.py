"""Benches in Amaranth's own simulator, which compiles nothing and can write to any register."""

from amaranth import Value
from amaranth.sim import Simulator


def simulate(dut, bench):
    """Clock `dut` until `bench` returns."""
    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


async def write_words(ctx, bus, words):
    """Write whole register words, one a clock."""
    ctx.set(bus.w_strobe, 0b1111)
    for address, word in words.items():
        ctx.set(bus.addr, address)
        ctx.set(bus.w_data, word)
        await ctx.tick()
    ctx.set(bus.w_strobe, 0)


class Ends:
    """Feeds `sources` and drains `sinks`, which are streams by name. Payloads are plain numbers.

    Each end idles with probability `pause` a clock, and an idle source offers litter.
    """

    def __init__(self, ctx, rng, pause, sources, sinks):
        self.ctx, self.each_clock = ctx, lambda: None
        self.queues = {name: [] for name in sources}
        self._rng, self._pause, self._sources, self._sinks = rng, pause, sources, sinks
        self._offering = set()

    async def run(self, **items):
        """Queue these, and return what each sink has taken by the time that nothing moves."""
        ctx, rng, taken = self.ctx, self._rng, {name: [] for name in self._sinks}
        for name, more in items.items():
            self.queues[name] += more
        quiet = 0
        for _ in range(5000):
            for name, port in self._sources.items():
                queue, payload = self.queues[name], Value.cast(port.payload)
                if queue and name not in self._offering:
                    quiet = 0
                    if rng.random() >= self._pause:
                        self._offering.add(name)
                ctx.set(port.valid, offering := name in self._offering)
                ctx.set(payload, queue[0] if offering else rng.getrandbits(len(payload)))
            for port in self._sinks.values():
                ctx.set(port.ready, rng.random() >= self._pause)
            self.each_clock()
            for name in [name for name in self._offering if ctx.get(self._sources[name].ready)]:
                self._offering.remove(name)
                self.queues[name].pop(0)
                quiet = 0
            for name, port in self._sinks.items():
                if ctx.get(port.valid):
                    taken[name] += [ctx.get(Value.cast(port.payload))] * ctx.get(port.ready)
                    quiet = 0
            await ctx.tick()
            if (quiet := quiet + 1) > 8:
                return taken
        raise AssertionError("the streams never come to rest")
