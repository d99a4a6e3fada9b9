"""Planes, and the wiring between their cells.

A *plane* is a value with one bit for every cell of the built array, in raster order. A bitwise
operation on planes is one gate in each cell, which simulators evaluate a machine word at a time.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Value

from legion_golden.geometry import NEIGHBOURS, TILE

from ...logic import delay, net

#: Clocks from a plane to its `Grid.any`.
TREE_CLOCKS = 2


class Probe(NamedTuple):
    """A number in every cell, for benches to compare with the golden model."""

    bits: Value
    by_plane: bool

    @classmethod
    def planes(cls, planes: Iterable[Value]) -> Probe:
        """From planes, least significant first."""
        return cls(Cat(planes), by_plane=True)

    @classmethod
    def cells(cls, words: Iterable[Value]) -> Probe:
        """From each cell's word, in raster order."""
        return cls(Cat(words), by_plane=False)


def choose(select: Value, one: Value, zero: Value) -> Value:
    """A multiplexer in every cell."""
    return select & one | ~select & zero


@dataclass(frozen=True)
class Grid:
    """The shape of the built array."""

    width: int
    height: int

    @property
    def cells(self) -> int:
        """Bits in a plane."""
        return self.width * self.height

    @property
    def corners(self) -> list[tuple[int, int]]:
        """(y, x) of each tile's first cell, in scan order."""
        return [(y, x) for y in range(0, self.height, TILE) for x in range(0, self.width, TILE)]

    def every(self, bit: Value) -> Value:
        """One wire, broadcast to all cells."""
        return Mux(bit, Const(-1, self.cells), 0)

    def row(self, plane: Value, y: int) -> Value:
        """One row's bits."""
        return plane[y * self.width : (y + 1) * self.width]

    def neighbour(self, plane: Value, link: int) -> Value:
        """At each cell, the bit of its neighbour behind that link; zero past the edge."""
        dy, dx = NEIGHBOURS[link]
        row = sum(1 << x for x in range(self.width) if 0 <= x + dx < self.width)
        inside = sum(row << y * self.width for y in range(self.height))
        moved = Cat(plane.shift_right(dy * self.width + dx), Const(0, self.cells))
        return moved[: self.cells] & inside

    def linked(self, plane: Value, links: Sequence[Value]) -> list[Value]:
        """Eight planes: each neighbour's bit, where the link to it is enabled."""
        return [self.neighbour(plane, k) & links[k] for k in range(len(NEIGHBOURS))]

    def tiles(self, plane: Value) -> list[Value]:
        """Each tile's 16 bits, in scan order; zero past the edge."""

        def line(y: int, x: int) -> Value:
            bits = self.row(plane, y)[x : x + TILE] if y < self.height else Cat()
            return Cat(bits, Const(0, TILE - len(bits)))

        return [Cat(line(top + y, left) for y in range(TILE)) for top, left in self.corners]

    def from_tiles(self, tiles: Sequence[Value]) -> Value:
        """The plane that has these `tiles`."""
        at = dict(zip(self.corners, tiles, strict=True))
        return Cat(
            at[y - y % TILE, x].word_select(y % TILE, TILE)[: self.width - x]
            for y in range(self.height)
            for x in range(0, self.width, TILE)
        )

    def any(self, m: Module, plane: Value, name: str) -> Value:
        """The OR of a plane, TREE_CLOCKS later: one register for each tile, and one at the root."""
        tiles = self.tiles(net(m, plane, f"{name}_leaves"))
        branches = delay(m, Cat(tile.any() for tile in tiles), f"{name}_tiles", reset=True)
        return delay(m, branches.any(), f"{name}_root", reset=True)
