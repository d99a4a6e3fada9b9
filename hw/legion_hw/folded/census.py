"""Sizes each avalanche, and sees when every leader has fired."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ..interfaces import event_layout
from ..logic import delay, net, popcount
from .cells import word_signature


class Census(wiring.Component):
    """Counts the `leaders` loaded after `start`, then the fired cells of each word committed.

    Two clocks after an avalanche's last word, `size` is its size, and `complete` says that it
    ends the period. `reported` moves on to the next.
    """

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(
            {
                "start": In(1),
                "leaders": In(config.pixels_per_beat),
                "parity": In(1),
                "i": In(word_signature(config)),
                "reported": In(1),
                "leaderless": Out(1),
                "size": Out(event_layout(config)["size"].shape),
                "complete": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = self.i.payload
        leaders, heard = Signal.like(self.size), Signal.like(self.size)
        fired = net(m, Mux(self.i.valid, word.fired, 0), "fired")
        awaited = Cat(cell.leader & (cell.parity != self.parity) for cell in word.cells)

        m.d.comb += self.complete.eq(heard == leaders)
        m.d.sync += [
            leaders.eq(leaders + popcount(self.leaders)),
            self.size.eq(self.size + delay(m, popcount(fired), "firings")),
            heard.eq(heard + delay(m, popcount(fired & awaited), "first_firings")),
        ]
        with m.If(self.start):
            m.d.sync += [leaders.eq(0), self.leaderless.eq(1)]
        with m.Elif(self.leaders.any()):
            m.d.sync += self.leaderless.eq(0)
        with m.If(self.start | self.reported):
            m.d.sync += self.size.eq(0)
        with m.If(self.start | self.reported & self.complete):
            m.d.sync += heard.eq(0)
        return m
