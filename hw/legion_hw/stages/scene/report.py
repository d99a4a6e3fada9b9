"""Reads out how each fragment joined another."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene.spec import JOINS, VERSION

from ..stage import items_signature
from .sizes import Sizes


class Report(wiring.Component):
    """Gives the stream `joins` on `start`. `state` is that of the `region` of two clocks ago."""

    def __init__(self, sizes: Sizes) -> None:
        super().__init__(
            {
                "count": In(sizes.bits),
                "remembered": In(1),
                "start": In(1),
                "region": Out(sizes.bits),
                "state": In(sizes.oscillator),
                "o": Out(items_signature(JOINS)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, item, last = Module(), self.o.payload, Signal()
        m.d.sync += last.eq(self.region == self.count)
        m.d.comb += [
            item.header.version.eq(VERSION),
            item.header.full.eq(self.count.all()),
            item.header.remembered.eq(self.remembered),
            item.header.count.eq(self.count),
            item.last.eq(last),
        ]
        for name, *_ in JOINS.record:
            m.d.comb += item.record[name].eq(Mux(self.state.joined, self.state[name], 0))

        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += self.idle.eq(1)
                m.d.sync += self.region.eq(0)
                with m.If(self.start):
                    m.next = "ASK"
            with m.State("ASK"):
                m.next = "WAIT"
            with m.State("WAIT"):
                m.next = "GIVE"
            with m.State("GIVE"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += self.region.eq(self.region + 1)
                    m.next = "ASK"
                    with m.If(last):
                        m.next = "IDLE"
        return m
