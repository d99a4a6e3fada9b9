"""Cuts a result stream's header and records into the words that every transport carries."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.streams import WORD_BITS, Route, Stream

from ..interfaces import RESULT_WORD
from ..logic import net
from .stage import items_signature


class WordCutter(wiring.Component):
    """Gives a word a clock, low word first. With a `route` of NOWHERE it drops them.

    `busy` is high from `begin` until the frame's last word has gone.
    """

    def __init__(self, declaration: Stream) -> None:
        super().__init__(
            {
                "route": In(range(len(Route))),
                "begin": In(1),
                "busy": Out(1),
                "i": In(items_signature(declaration)),
                "o": Out(stream.Signature(RESULT_WORD)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        item, word = self.i.payload, self.o.payload
        header, record = item.header.as_value(), item.record.as_value()
        sizes = [len(bits) // WORD_BITS for bits in (header, record)]
        first, index = Signal(init=1), Signal(range(max(sizes)))
        dropping = self.route == Route.NOWHERE
        ends = net(m, dropping | (index == Mux(first, sizes[0] - 1, sizes[1] - 1)), "ends")
        moving = net(m, self.o.ready | ~self.o.valid, "moving")

        m.d.comb += self.i.ready.eq(moving & ends)
        with m.If(moving):
            m.d.sync += [
                self.o.valid.eq(self.i.valid & ~dropping),
                word.data.eq(Mux(first, header, record).word_select(index, WORD_BITS)),
                word.last.eq(item.last & ends),
                word.route.eq(self.route),
            ]
            with m.If(self.i.valid):
                m.d.sync += index.eq(Mux(ends, 0, index + 1))

        owed = Signal()
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [first.eq(item.last), owed.eq(~item.last)]
        with m.Elif(self.begin):
            m.d.sync += owed.eq(1)
        m.d.comb += self.busy.eq(owed | self.o.valid)
        return m
