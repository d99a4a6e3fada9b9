"""Which tiles are due for a visit, stored so that any 3×3 of them can change in one clock."""

from __future__ import annotations

from itertools import product

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.geometry import NEIGHBOURS

from ...logic import above, delay, net
from ...ram import Ram
from .tiles import Tiling

#: The step to the tile of each bit of a visit's `wake`.
AROUND = (*NEIGHBOURS, (0, 0))

#: Tiles whose rows and columns are equal modulo 4 share a *slot*: a bank, and a bit of its words.
_SLOTS = list(product(range(4), range(4)))

Grid = dict[tuple[int, int], Value]


def _turn(m: Module, grid: Grid, by: tuple[Value, Value], sign: int, name: str) -> Grid:
    """Move the bits of a 4×4 grid down and right, or back, and round at its edges."""
    for axis, amount in enumerate(by):
        dy, dx = sign * (axis == 0), sign * (axis == 1)
        choices = (
            Array(grid.get(((y - n * dy) % 4, (x - n * dx) % 4), Const(0)) for n in range(4))
            for y, x in _SLOTS
        )
        turned = net(m, Cat(choice[amount] for choice in choices), f"{name}{axis}")
        grid = dict(zip(_SLOTS, turned, strict=True))
    return grid


class PendingTiles(wiring.Component):
    """Makes the neighbours in `wake` pending while `valid`. `won` are those that were not yet.

    The tile's own bit becomes `keep`. `clear` instead frees the tile, and some near it. The `tile`
    is given LEAD clocks ahead of the other ports.

    A word holds 2×2 tiles, and the four banks lie in a chequered pattern. So any 3×3 tiles are in
    one word of each bank.
    """

    LEAD = 3

    def __init__(self, tiling: Tiling) -> None:
        self._tiling = tiling
        super().__init__(
            {
                "tile": In(tiling.tile),
                "valid": In(1),
                "wake": In(len(NEIGHBOURS)),
                "keep": In(1),
                "clear": In(1),
                "won": Out(len(NEIGHBOURS)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slot = tuple(
            delay(m, Cat(self.tile[axis], Const(0, 2))[:2], f"slot_{axis}", self.LEAD)
            for axis in "yx"
        )
        steps = [(dy % 4, dx % 4) for dy, dx in NEIGHBOURS]
        woken = _turn(m, dict(zip(steps, self.wake, strict=True)), slot, 1, "woken")
        old: Grid = {}
        for bank in product(range(2), range(2)):
            places = [(y, x) for y, x in _SLOTS if (y // 2, x // 2) == bank]
            new = Signal(len(places), name="new{}{}".format(*bank))
            old |= zip(places, self._bank(m, bank, new), strict=True)
            for (y, x), bit in zip(places, new, strict=True):
                own = (slot[0] == y) & (slot[1] == x)
                m.d.comb += bit.eq(~self.clear & Mux(own, self.keep, old[y, x] | woken[y, x]))
        pending = _turn(m, old, slot, -1, "pending")
        m.d.comb += self.won.eq(self.wake & ~Cat(pending[step] for step in steps))
        return m

    def _bank(self, m: Module, bank: tuple[int, int], new: Value) -> Value:
        """The bank's word that lies round the tile, up to date. It is replaced with `new`."""
        name, last_row = "bank{}{}".format(*bank), (self._tiling.rows - 1) // 4
        row, column = (
            (place + (-1 if odd else 1))[2 : len(place)] if len(place) > 2 else Const(0, 0)
            for place, odd in zip((self.tile.y, self.tile.x), bank, strict=True)
        )
        depth = last_row + 1 << len(column)
        m.submodules[name] = ram = Ram(len(new), depth, transparent=True)
        following = delay(m, ram.r_addr, f"{name}_following")
        # Past the first or last row there is no word, and no tile to wake.
        exists = delay(m, ~above(row, last_row), f"{name}_exists", self.LEAD)
        m.d.comb += [
            ram.r_addr.eq(delay(m, Cat(column, row), f"{name}_read")),
            ram.w_addr.eq(delay(m, following, f"{name}_write")),
            ram.w_data.eq(new),
            ram.w_en.eq((self.valid | self.clear) & exists),
        ]
        overtaken = net(m, ram.w_en & (ram.w_addr == following), f"{name}_overtaken")
        return delay(m, Mux(overtaken, new, ram.r_data), f"{name}_word")
