"""A shift register in every cell."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic import net
from .grid import Grid, Probe


class Words(wiring.Component):
    """The words of bit-serial cells, at one LUT a bit.

    `down` shifts the plane `entering` in at the top, as addition needs. `rotate` brings the next
    lower bit to the `top`, as a search needs. Give one at a time, and neither while rows load.
    """

    def __init__(self, grid: Grid, bits: int) -> None:
        self._grid, self._bits = grid, bits
        # A row shares a clock enable, so it is one signal: bit 0 of each cell, then bit 1, ...
        self._rows = [
            Signal(bits * grid.width, name=f"row{y}", reset_less=True) for y in range(grid.height)
        ]
        super().__init__(
            {
                "load_rows": In(grid.height),
                "load_bits": In(grid.width),
                "down": In(1),
                "entering": In(grid.cells),
                "rotate": In(1),
                "top": Out(grid.cells),
                "bottom": Out(grid.cells),
            }
        )

    def plane(self, bit: int) -> Value:
        """One bit of every word."""
        return Cat(row.word_select(bit, self._grid.width) for row in self._rows)

    def probe(self) -> Probe:
        """Every word."""
        return Probe.planes(map(self.plane, range(self._bits)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid = self._grid
        m.d.comb += [self.bottom.eq(self.plane(0)), self.top.eq(self.plane(self._bits - 1))]
        loading = self.load_bits.replicate(grid.height)
        entering = net(m, Mux(self.down, self.entering, loading), "new_top")
        moving = net(m, self.down | self.rotate, "moving")
        for y, row in enumerate(self._rows):
            lowered = Cat(row[grid.width :], grid.row(entering, y))
            with m.If(moving | self.load_rows[y]):
                m.d.sync += row.eq(Mux(self.rotate, row.rotate_left(grid.width), lowered))
        return m
