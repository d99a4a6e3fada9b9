"""Takes a frame's sites into the cells."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS

from ...interfaces import site_layout
from ...logic import delay, net
from .grid import Grid

#: Links are symmetric, so a cell stores those to earlier cells and sees the rest at their far end.
_STORED_LINKS = len(NEIGHBOURS) // 2


class Loader(wiring.Component):
    """Holds the cells' enable bits, classes and constants, and sends them their start words.

    `clear` unlinks and silences every cell. A line's words gather in a register for each column,
    and then shift into their row together, which keeps `i` waiting for `word_bits` + 1 clocks.
    `loaded` is high in the frame's last clock of shifting.
    """

    def __init__(self, config: CoreConfig, word_bits: int, constant_bits: int) -> None:
        self._grid = grid = Grid(config.width, config.height)
        super().__init__(
            {
                "clear": In(1),
                "i": In(stream.Signature(site_layout(config))),
                "start_word": In(word_bits),
                "start_constants": In(constant_bits),
                "load_rows": Out(grid.height),
                "load_bits": Out(grid.width),
                "links": Out(data.ArrayLayout(grid.cells, len(NEIGHBOURS))),
                "leader": Out(grid.cells),
                "stimulated": Out(grid.cells),
                "constants": Out(data.ArrayLayout(grid.cells, constant_bits)),
                "loaded": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid, site = self._grid, self.i.payload
        take = net(m, self.i.valid & self.i.ready, "take")
        column = Cat(take & (site.x == x) for x in range(grid.width))
        column = delay(m, column, "column", reset=True)
        row = delay(m, Cat(site.y == y for y in range(grid.height)), "row")
        self._hold_sites(m, row, column)

        word = delay(m, self.start_word, "word")
        for x in range(grid.width):
            waiting = Signal(len(word), name=f"column{x}")
            m.d.comb += self.load_bits[x].eq(waiting[0])
            with m.If(column[x]):
                m.d.sync += waiting.eq(word)
            with m.Elif(self.load_rows.any()):
                m.d.sync += waiting.eq(waiting >> 1)

        last, shifts = Signal(), Signal(range(len(word)))
        with m.FSM():
            with m.State("GATHER"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += last.eq(site.last)
                with m.If(self.i.valid & site.line_end):
                    m.next = "SETTLE"
            with m.State("SETTLE"):
                m.d.sync += [self.load_rows.eq(row), shifts.eq(len(word) - 1)]
                m.next = "SHIFT"
            with m.State("SHIFT"):
                m.d.sync += shifts.eq(shifts - 1)
                with m.If(shifts == 0):
                    m.d.comb += self.loaded.eq(last)
                    m.d.sync += self.load_rows.eq(0)
                    m.next = "GATHER"
        return m

    def _hold_sites(self, m: Module, row: Signal, column: Signal) -> None:
        grid, site = self._grid, self.i.payload
        fixed = Cat(site.links[:_STORED_LINKS], site.leader, site.stimulated, self.start_constants)
        # `clear` writes zero to every cell, so the cells' registers need no reset of their own.
        fixed = delay(m, Mux(self.i.valid & ~self.clear, fixed, 0), "fixed")
        clear = delay(m, self.clear, "clear", reset=True)
        held = []
        for y in range(grid.height):
            for x in range(grid.width):
                held.append(Signal(len(fixed), name=f"site_{y}_{x}", reset_less=True))
                with m.If(clear | row[y] & column[x]):
                    m.d.sync += held[-1].eq(fixed)

        planes = [net(m, Cat(h[bit] for h in held), f"plane{bit}") for bit in range(len(fixed))]
        for link, plane in enumerate(planes[:_STORED_LINKS]):
            opposite = len(NEIGHBOURS) - 1 - link
            m.d.comb += self.links[link].eq(plane)
            m.d.comb += self.links[opposite].eq(grid.neighbour(plane, opposite))
        rest = Cat(self.leader, self.stimulated, self.constants)
        m.d.comb += rest.eq(Cat(planes[_STORED_LINKS:]))
