"""Clocking and stream ends for benches that do their own work on every clock.

Each clock goes: `drive` every end, `await settle()`, look at the design and `sample` every end,
`await edge(dut)`.
"""

from collections import deque
from functools import cache

from cocotb.triggers import Timer

from sim.clocks import stop_if_late


@cache
def settle():
    """Await this to let what was just driven reach the outputs. It serves one task at a time."""
    return Timer(5, "ns")


async def edge(dut):
    """One rising edge of the clock."""
    dut.clk.value = 1
    await settle()
    dut.clk.value = 0


async def tick(dut, clocks=1):
    """Whole clocks, with the inputs as they are."""
    for _ in range(clocks):
        await settle()
        await edge(dut)


async def reset(dut, **inputs):
    """Give `inputs` their values, and reset for two clocks."""
    stop_if_late()
    for name, value in {"clk": 0, "rst": 1, **inputs}.items():
        getattr(dut, name).value = value
    await tick(dut, 2)
    dut.rst.value = 0


def stamped(items, bits):
    """A frame of `bits`-wide items, as the payloads of a stream that carries its framing."""
    payloads = items.astype(object)
    payloads[:, -1] += 1 << bits
    payloads[-1, -1] += 2 << bits
    return payloads.ravel()


class _End:
    def __init__(self, dut, name, rng, pause):
        self.name, self.rng, self.pause = name, rng, pause
        self.valid, self.ready = getattr(dut, f"{name}__valid"), getattr(dut, f"{name}__ready")
        self.payload = getattr(dut, f"{name}__payload", None)


class Source(_End):
    """Offers `queue`, idling before an item with probability `pause` a clock."""

    def __init__(self, dut, name, rng, pause=0.0):
        super().__init__(dut, name, rng, pause)
        self.queue, self.offering = deque(), False
        self.valid.value = self.payload.value = 0

    def drive(self):
        if not self.offering:
            self.offering = bool(self.queue) and self.rng.random() >= self.pause
            self.valid.value = self.offering
            junk = self.rng.getrandbits(len(self.payload))
            self.payload.value = int(self.queue[0]) if self.offering else junk

    def sample(self):
        """Whether the coming edge takes an item."""
        taken = self.offering and bool(self.ready.value)
        if taken:
            self.queue.popleft()
            self.offering = False
        return taken


class Sink(_End):
    """Takes items, refusing with probability `pause` a clock, and checks that offers hold."""

    def __init__(self, dut, name, rng, pause=0.0):
        super().__init__(dut, name, rng, pause)
        self.taking, self.refused, self.refusals = False, None, 0
        self.ready.value = 0

    def drive(self):
        taking = self.rng.random() >= self.pause
        if taking != self.taking:
            self.ready.value = self.taking = taking

    def sample(self):
        """The payload that the coming edge takes, or None."""
        offer = None
        if self.valid.value:
            offer = 0 if self.payload is None else int(self.payload.value)
        assert self.refused in (None, offer), f"{self.name} changed {self.refused} to {offer}"
        self.refused = None if self.taking else offer
        self.refusals += self.refused is not None
        return offer if self.taking else None


async def receive(dut, source, sink, watch=lambda: None):
    """Run whole clocks, with `source` feeding the design, until `sink` takes a payload.

    `watch` is called on each, once the design has settled.
    """
    payload = None
    while payload is None:
        source.drive()
        sink.drive()
        await settle()
        watch()
        source.sample()
        payload = sink.sample()
        await edge(dut)
    return payload
