"""Turns the cells that fired together into an event."""

from __future__ import annotations

from operator import add

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.geometry import TILE

from ...logic import delay, popcount, tree
from .grid import Grid

#: Tiles whose bits are summed in one clock.
_GROUP = 8


class Recorder(wiring.Component):
    """Counts the `fired` cells, and keeps which have been `seen` firing in this period.

    All tiles are counted at once, a cell a clock, so `o` offers the avalanche's size 19 clocks
    after `record` in an array of any size.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        super().__init__(
            {
                "restart": In(1),
                "record": In(1),
                "busy": Out(1),
                "fired": In(grid.cells),
                "due": In(grid.cells),
                "seen": Out(grid.cells),
                "o": Out(stream.Signature(range(grid.cells + 1))),
                "ends_period": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid, size = self._grid, self.o.payload
        taken = self.o.valid & self.o.ready

        mark = delay(m, self.record, "mark", reset=True)
        m.d.comb += self.ends_period.eq(~grid.any(m, self.due & ~self.seen, "awaited"))
        with m.If(delay(m, self.restart | taken & self.ends_period, "new_period", reset=True)):
            m.d.sync += self.seen.eq(0)
        with m.Elif(mark):
            m.d.sync += self.seen.eq(self.seen | self.fired)

        place, counting = Signal(range(TILE * TILE)), Signal()
        with m.If(counting):
            m.d.sync += [place.eq(place + 1), counting.eq(~place.all())]
        bits = delay(m, Cat(tile.bit_select(place, 1) for tile in grid.tiles(self.fired)), "bits")
        groups = [
            delay(m, popcount(bits[n : n + _GROUP]), f"group{n}")
            for n in range(0, len(bits), _GROUP)
        ]
        with m.If(delay(m, counting, "adding", 2, reset=True)):
            m.d.sync += size.eq(size + tree(add, groups))
        with m.If(delay(m, place.all(), "counted", 2, reset=True)):
            m.d.sync += self.o.valid.eq(1)

        with m.If(self.record):
            m.d.sync += [self.busy.eq(1), counting.eq(1), size.eq(0)]
        with m.If(taken):
            m.d.sync += [self.busy.eq(0), self.o.valid.eq(0)]
        return m
