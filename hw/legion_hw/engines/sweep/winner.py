"""Picks the winner among the cells that a sweep marks."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.config import CoreConfig
from legion_golden.geometry import TILE

from ...logic import delay, registered_tree
from .cells import visited_signature
from .ledger import lesser
from .rows import Rows
from .rule import Traits

_TILE_BITS = exact_log2(TILE)


class Winner(wiring.Component):
    """The least key wins. Ties go to a cell that has not fired in this period, and then to the
    first in scan order from the last winner's tile on.

    `go` begins a search, and `choose` ends it. It may come `lane_bits` + 3 clocks after the last
    word. `cell` then changes if any was marked.
    """

    def __init__(self, config: CoreConfig, traits: Traits) -> None:
        self._rows = Rows(config)
        super().__init__(
            {
                "restart": In(1),
                "go": In(1),
                "i": In(visited_signature(config, traits)),
                "choose": In(1),
                "cell": Out(self._rows.cell),
            }
        )

    def _tile(self, cell: data.View) -> Value:
        return Cat(place[_TILE_BITS:] for place in self._rows.position(cell))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rows, word, bits = self._rows, self.i.payload, self._rows.lane_bits

        # Within a word, scan order is the order of the lanes.
        ranks = []
        for lane, verdict in enumerate(word.verdicts):
            cell = rows.cell(Cat(Const(lane, bits), word.address))
            behind = self._tile(cell) < self._tile(self.cell)
            out = ~(self.i.valid & word.marked[lane])
            rank = Cat(cell.lane, behind, word.seen[lane], verdict.key, out)
            ranks.append(delay(m, rank, f"rank{lane}"))
        least = registered_tree(m, lesser, ranks, "least", bits)
        cell = rows.cell(Cat(least[:bits], delay(m, word.address, "address", bits + 1)))

        within = Cat(place[:_TILE_BITS] for place in rows.position(cell))
        rank = Cat(within, self._tile(cell), least[bits:])
        best, holder = Signal(len(rank), reset_less=True), Signal(rows.cell, reset_less=True)
        # For the first clocks after a reset, the pipeline holds what was there before it.
        valid = delay(m, self.i.valid, "valid", bits + 1, reset=True)
        with m.If(self.go):
            m.d.sync += best.eq(-1)
        with m.Elif(valid & (rank < best)):
            m.d.sync += [best.eq(rank), holder.eq(cell)]

        with m.If(self.restart):
            m.d.sync += self.cell.eq(0)
        with m.Elif(self.choose & ~best[-1]):
            m.d.sync += self.cell.eq(holder)
        return m
