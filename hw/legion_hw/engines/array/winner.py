"""Finds the next cell to fire, with OR trees and no comparator."""

from __future__ import annotations

from operator import or_
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.geometry import TILE

from ...logic import delay, net, tree
from .grid import Grid

_PLACES = TILE * TILE


def _lowest(bits: Value) -> Value:
    """Only the lowest bit that is set."""
    return (bits & -bits)[: len(bits)]


def _select(one_hot: Value, values: list[Any]) -> Value:
    return tree(or_, (Mux(bit, value, 0) for bit, value in zip(one_hot, values, strict=True)))


class WinnerSearch(wiring.Component):
    """A search for the greatest key at one bit a clock, and a fair choice among its holders.

    Keys arrive most significant bit first. A candidate with a 0 drops out if another in its tile
    has a 1, so each tile's OR spells out its greatest key. The tiles compete in the same way a
    clock later. `search` keeps `busy` high for `key_bits` + 3 clocks.

    `pick` takes six. It prefers cells not yet `seen`, then the first in scan order from the last
    winner's tile on, or from the first tile after `restart`.
    """

    def __init__(self, grid: Grid, key_bits: int) -> None:
        self._grid = grid
        #: The cells still in the running within their own tile.
        self.candidates = Signal(grid.cells, reset_less=True)
        #: The tiles before the last winner's.
        self.passed = Signal(len(grid.corners))
        super().__init__(
            {
                "restart": In(1),
                "search": In(1),
                "pick": In(1),
                "busy": Out(1),
                "eligible": In(grid.cells),
                "step": Out(1),
                "index": Out(range(key_bits)),
                "key": In(grid.cells),
                "found": Out(1),
                "best": Out(key_bits),
                "seen": In(grid.cells),
                "winner": Out(grid.cells),
                "x": Out(range(grid.width)),
                "y": Out(range(grid.height)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid, candidates = self._grid, self.candidates
        # Bit n is high n + 1 clocks after the command.
        opening, picking = Signal(3), Signal(6)
        m.d.sync += [opening.eq(Cat(self.search, opening)), picking.eq(Cat(self.pick, picking))]

        with m.If(opening[1]):
            m.d.sync += [self.step.eq(1), self.index.eq(len(self.best) - 1)]
        with m.Elif(self.index == 0):
            m.d.sync += self.step.eq(0)
        with m.Else():
            m.d.sync += self.index.eq(self.index - 1)
        stepped = delay(m, self.step, "stepped", reset=True)
        with m.If(self.search | self.pick):
            m.d.sync += self.busy.eq(1)
        with m.Elif(stepped & ~self.step | picking[-1]):
            m.d.sync += self.busy.eq(0)

        # With no question put, every candidate votes and none drops out.
        answers = Mux(self.step, self.key, ~(self.seen & grid.every(picking[0])))
        votes = net(m, candidates & answers, "votes")
        tile_votes = net(m, Cat(tile.any() for tile in grid.tiles(votes)), "tile_votes")
        opposed = grid.from_tiles([vote.replicate(_PLACES) for vote in tile_votes])
        m.d.sync += candidates.eq(Mux(opening[0], self.eligible, votes | candidates & ~opposed))

        tiles = Signal(len(tile_votes))
        reported = delay(m, tile_votes, "reported")
        backed = net(m, tiles & reported, "backed")
        with m.If(opening[2]):
            m.d.sync += [tiles.eq(reported), self.found.eq(reported.any())]
        with m.Elif(backed.any()):
            m.d.sync += tiles.eq(backed)
        with m.If(stepped):
            m.d.sync += self.best.eq(Cat(backed.any(), self.best))

        self._break_tie(m, tiles, picking)
        return m

    def _break_tie(self, m: Module, tiles: Signal, picking: Signal) -> None:
        grid = self._grid
        tile, passed = Signal(len(tiles)), self.passed
        ahead = net(m, tiles & ~passed, "ahead")
        with m.If(picking[2]):
            m.d.sync += tile.eq(Mux(ahead.any(), _lowest(ahead), _lowest(tiles)))
        with m.If(self.restart):
            m.d.sync += passed.eq(0)
        with m.Elif(picking[3] & self.found):
            m.d.sync += passed.eq(tile - 1)

        members = delay(m, _select(tile, grid.tiles(self.candidates)), "members")
        place = delay(m, Mux(picking[4], _lowest(members), 0), "place", reset=True)
        m.d.comb += self.winner.eq(grid.from_tiles([Mux(chosen, place, 0) for chosen in tile]))

        top, left = zip(*grid.corners, strict=True)
        down, across = zip(*(divmod(n, TILE) for n in range(_PLACES)), strict=True)
        with m.If(picking[5]):
            m.d.sync += self.y.eq(_select(tile, list(top)) | _select(place, list(down)))
            m.d.sync += self.x.eq(_select(tile, list(left)) | _select(place, list(across)))
