"""Bit-serial astable cells.

A cell's y sits in a shift register. A *pass* takes it through a one-bit adder, which moves it by a
time step, and a one-bit comparator, which holds the sum against the cell's threshold.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from operator import or_

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.astable.options import GRADES

from ...engines.array.arithmetic import count, full_add, look_up
from ...engines.array.grid import Grid, choose
from ...engines.array.words import Words
from ...logic import delay, net, tree
from .broadcast import OPERANDS
from .constants import grade_at, nearest_share

#: Bits that hold Z. Eight links are stored as zero; a cell with none is never excited.
DEGREE_BITS = 3
SHARE_BITS = 3

#: What the sequencer broadcasts, a clock behind the operands that go with it.
CONTROL = data.StructLayout(
    {
        "idle": 1,  # between runs
        "rest": 1,  # forget the last pulse
        "shift": 1,  # a bit of a pass
        "verdict": 1,  # the clock after a pass's last bit
        "write": 1,  # this pass keeps its sum
        "lag": 1,  # this pass is part of the output delay, so a tripped cell stays so
        "switch": 1,  # tripped cells change their output
    }
)


class Cells(wiring.Component):
    """Every cell. It is `tripped` when its comparator, after a pass, disagrees with its output.

    A cell whose y went below zero is `floored`, and reads as zero until a pass has rewritten it.
    One that has `fired` in this pulse of the inhibitor does not jump up again. A pass may begin
    two clocks after `active` last changed.
    """

    def __init__(self, grid: Grid, word_length: int, options: Mapping[str, int]) -> None:
        self._grid, self._options = grid, options
        self.y = Words(grid, word_length)
        self.floored = Signal(grid.cells)
        super().__init__(
            {
                "control": In(CONTROL),
                "operands": In(OPERANDS),
                "links": In(data.ArrayLayout(grid.cells, 8)),
                "leader": In(grid.cells),
                "degree": In(data.ArrayLayout(grid.cells, DEGREE_BITS)),
                "winner": In(grid.cells),
                "key": Out(grid.cells),
                "tripped": Out(grid.cells),
                "active": Out(grid.cells),
                "fired": Out(grid.cells),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid, control, active = self._grid, self.control, self.active
        m.submodules.y = y = self.y

        # Equation II.6: the threshold.
        share = self._share(m)
        rows = [
            look_up(m, share, [*map(grid.every, row), grid.every(row[-1])], name)
            for name, row in (("low", self.operands.low), ("high", self.operands.high))
        ]
        threshold = delay(m, choose(active, rows[1], rows[0]), "threshold")

        # Equation II.3: the integrator. A silent cell subtracts, by adding the complement and 1.
        move = delay(m, choose(active, grid.every(self.operands.rise), ~self._fall()), "move")
        carry, less = (Signal(grid.cells, name=n, reset_less=True) for n in ("carry", "less"))
        bottom = net(m, y.bottom & ~self.floored, "bottom")
        moved, next_carry = full_add(m, bottom, move, carry, "moved")
        m.d.sync += [
            carry.eq(Mux(control.shift, next_carry, ~active)),
            less.eq(Mux(control.shift, choose(moved ^ threshold, threshold, less), 0)),
        ]
        m.d.comb += [
            y.down.eq(control.shift),
            y.entering.eq(Mux(control.write, moved, bottom)),
            self.key.eq(~y.top | self.floored),
        ]

        # A sum that is below zero counts as zero, which is below every threshold but zero.
        free = ~self.fired & (self.leader | tree(or_, share))
        trips = choose(active, carry | ~less, free & choose(carry, less, threshold))
        with m.If(control.verdict):
            m.d.sync += self.tripped.eq(trips | self.tripped & grid.every(control.lag))
        with m.If(control.idle):
            m.d.sync += self.floored.eq(0)
        with m.Elif(control.verdict):
            m.d.sync += self.floored.eq(grid.every(control.write) & ~active & ~carry)

        flips = net(m, self.winner | self.tripped & grid.every(control.switch), "flips")
        m.d.sync += [
            active.eq(active ^ flips),
            self.fired.eq(Mux(control.rest, 0, self.fired | flips)),
        ]
        return m

    def _fall(self) -> Value:
        """Each cell is wired to the slope of its grade, so mismatch costs a cell nothing."""
        grid, wired = self._grid, [0] * GRADES
        seed, mismatch = self._options["mismatch_seed"], self._options["mismatch"]
        for cell in range(grid.cells):
            y, x = divmod(cell, grid.width)
            wired[grade_at(seed, x, y) if mismatch else 0] |= 1 << cell
        falls = zip(self.operands.fall, wired, strict=True)
        return tree(or_, (Mux(bit, Const(cells, grid.cells), 0) for bit, cells in falls if cells))

    def _share(self, m: Module) -> list[Value]:
        """Equation II.2: which of SHARES is the active part of a cell's linked neighbours."""
        sources = [net(m, plane, "source") for plane in self._grid.linked(self.active, self.links)]
        n = [delay(m, plane, "n") for plane in count(m, sources, "count")]
        degrees = (8, *range(1, 8))
        table = [nearest_share(k, z) for k in range(2 ** len(n)) for z in degrees]
        return [delay(m, plane, "share") for plane in _read(m, [*self.degree, *n], table)]


def _read(m: Module, index: Sequence[Value], table: Sequence[int]) -> list[Value]:
    """Each cell's entry in a constant table, as a decision diagram that shares its branches."""

    @cache
    def plane(bits: tuple[int, ...]) -> Value:
        if len(bits) == 1:
            return Const(-bits[0], len(index[0]))
        half = len(bits) // 2
        if bits[:half] == bits[half:]:
            return plane(bits[:half])
        select = index[half.bit_length() - 1]
        return net(m, choose(select, plane(bits[half:]), plane(bits[:half])), "entry")

    return [plane(tuple(entry >> bit & 1 for entry in table)) for bit in range(SHARE_BITS)]
