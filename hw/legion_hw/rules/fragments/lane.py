"""A cell of nine bits, and what an avalanche does to it."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from legion_golden.geometry import SIDES
from legion_golden.parts.scene.spec import GRADE_BITS

from ...engines.folded.rule import lane_signature
from ...logic import delay, net

#: Once a cell is no longer `free`, its `code` is its links to the four `SIDES`.
CELL = data.StructLayout({"grade": GRADE_BITS, "free": 1, "code": len(SIDES)})
#: What every lane is told. `binding` says that this avalanche is learnt.
SHARED = data.StructLayout({"level": GRADE_BITS, "highest": GRADE_BITS, "mark": 2, "binding": 1})

_NO_ARROW = 3


class Free:
    """A free cell's `code` holds its *arrow*, which is the side that it hears, and its *mark*.

    A cell that could lead is marked when it fires in vain: with 1 in even periods, and 2 in odd
    ones. That is enough to tell this period from earlier ones, since it then fires in every period.
    With an arrow, the code is the side and then the mark. With none, it is the mark and then 3.
    """

    def __init__(self, code: Value) -> None:
        self._low, self._high = code[:2], code[2:]
        self._lowest = self._high == _NO_ARROW
        self.mark = Mux(self._lowest, self._low, self._high)
        self.arrow = Cat(~self._lowest & (self._low == side) for side in range(len(SIDES)))

    def marked(self, mark: Value) -> Value:
        """The code with another mark."""
        return Mux(self._lowest, Cat(mark, self._high), Cat(self._low, mark))

    @staticmethod
    def unmarked(arrow: Value) -> Value:
        """The code for an arrow, which has a bit for each side and at most one of them set."""
        side = Cat(arrow[1] | arrow[3], arrow[2] | arrow[3])
        return Cat(side, Mux(arrow.any(), 0, _NO_ARROW))


def may_lead(cell: data.View, shared: data.View) -> Value:
    """Whether the cell may start a fragment in this period."""
    return cell.free & (cell.grade <= shared.highest) & (Free(cell.code).mark != shared.mark)


class Lane(wiring.Component):
    """Every cell is ready, since one pulse is enough. It takes one clock."""

    def __init__(self) -> None:
        super().__init__(lane_signature(CELL, SHARED))

    def elaborate(self, platform: object) -> Module:
        m, cell, shared = Module(), self.cell, self.shared
        free, stored = Free(cell.code), Signal(CELL)
        hears_all = net(m, cell.grade <= shared.level, "hears_all")
        links = Mux(cell.free, free.arrow | hears_all.replicate(len(SIDES)), cell.code)
        m.d.comb += stored.eq(cell)
        with m.If(self.fired & shared.binding):
            m.d.comb += [stored.free.eq(0), stored.code.eq(Cat(self.heard[k] for k in SIDES))]
        with m.Elif(self.fired & (cell.grade <= shared.highest)):
            m.d.comb += stored.code.eq(free.marked(shared.mark))
        m.d.comb += [
            self.stored.eq(delay(m, stored, "stored")),
            self.result.eq(self.stored),
            self.ready.eq(1),
            Cat(self.links[side] for side in SIDES).eq(delay(m, links, "links")),
        ]
        return m
