"""Sees when every leader has fired."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...logic import delay, net, popcount


class LeaderCount(wiring.Component):
    """Counts the leaders that are loaded, and then those that fire for the first time in a period.

    Two clocks after an avalanche's last word is committed, `complete` says that it ends the period.
    """

    def __init__(self, config: CoreConfig, view: wiring.Signature) -> None:
        self._area = config.width * config.height
        super().__init__({"view": In(view), "leaderless": Out(1), "complete": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        view, site, word = self.view, self.view.sites.payload, self.view.words.payload
        leaders, heard = Signal(range(self._area + 1)), Signal(range(self._area + 1))
        arriving = Cat(role.leader for role in (site, *site.others))
        loaded = net(m, Mux(view.sites.valid, arriving, 0), "loaded")
        fired = net(m, Mux(view.words.valid & view.writing, word.fired, 0), "fired")
        awaited = Cat(cell.leader & (cell.parity != view.progress.period[0]) for cell in word.cells)

        m.d.comb += self.complete.eq(heard == leaders)
        m.d.sync += [
            leaders.eq(leaders + popcount(loaded)),
            heard.eq(heard + delay(m, popcount(fired & awaited), "first_firings")),
        ]
        with m.If(view.start):
            m.d.sync += [leaders.eq(0), self.leaderless.eq(1)]
        with m.Elif(loaded.any()):
            m.d.sync += self.leaderless.eq(0)
        with m.If(view.start | view.reported & self.complete):
            m.d.sync += heard.eq(0)
        return m
