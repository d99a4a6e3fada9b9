"""The core's events, or a stage's results, as AXI4-Stream packets, one for each frame."""

from __future__ import annotations

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out


class Packetiser(wiring.Component):
    """Marks with `o_last` the last item that came before each `close`. Nothing else is added.

    A run can end without warning, so each item is held back until the next one or `close` comes.
    `close` must be low while `i` is valid. There is room for two items, and every output comes
    from a register.
    """

    def __init__(self, layout: data.Layout) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(layout)),
                "close": In(1),
                "o": Out(stream.Signature(layout)),
                "o_last": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        item, held, closed = Signal.like(self.i.payload), Signal(), Signal()
        m.d.comb += self.i.ready.eq(~(held & self.o.valid))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(held & ~self.o.valid & (closed | self.i.valid)):
            m.d.sync += [self.o.payload.eq(item), self.o_last.eq(closed)]
            m.d.sync += [self.o.valid.eq(1), held.eq(0)]
        with m.If(self.close):
            m.d.sync += closed.eq(1)
        with m.Elif(self.i.valid & self.i.ready):
            m.d.sync += [item.eq(self.i.payload), held.eq(1), closed.eq(0)]
        return m
