"""Bit-serial relaxation cells.

U sits in a shift register, and a pass takes it through a one-bit adder that works out K·s − U − 1.
The sign says whether the cell is beyond its knee. With K = 1 the sum is its U on the other branch.
"""

from __future__ import annotations

from operator import and_, or_

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.geometry import NEIGHBOURS, SIDES
from legion_golden.relaxation.spec import POTENTIAL_BITS

from ...engines.array.arithmetic import count, full_add, look_up
from ...engines.array.grid import Grid, choose
from ...engines.array.words import Words
from ...logic import delay, net, tree
from .knees import KNEES, TWELFTHS

#: Bits that hold the number of links that share W_T. Four is stored as zero, and so is none.
DEGREE_BITS = 2

#: What the sequencer broadcasts.
CONTROL = data.StructLayout(
    {
        "rest": 1,  # every cell to the left branch
        "ask": 2,  # the branches, left and right, whose cells may answer a pass
        "jump": 1,  # those that answered change branch
        "mirror": 1,  # a pass rewrites U in the cells that have `moved`
        "forget": 1,  # clear `moved`
        "halve": 1,  # halve U, and p with it
        "restore": len(SIDES) + 1,  # the counts of active linked neighbours that make p one
        "settle": 1,  # let p act on the stimulus
    }
)


class Cells(wiring.Component):
    """Every cell. After a pass, `ready` holds those beyond their knee; `winner` jumps up at once.

    A pass may begin in the clock of a `jump`, `halve` or `settle`. `potential` is log₂(p/θ).
    """

    def __init__(self, grid: Grid, word_length: int) -> None:
        self._grid = grid
        self.words = Words(grid, word_length)
        self.potential = [Signal(grid.cells, name=f"potential{n}") for n in range(POTENTIAL_BITS)]
        super().__init__(
            {
                "control": In(CONTROL),
                "knees": In(KNEES),
                "lifetime": In(POTENTIAL_BITS),
                "links": In(data.ArrayLayout(grid.cells, len(NEIGHBOURS))),
                "leader": In(grid.cells),
                "degree": In(data.ArrayLayout(grid.cells, DEGREE_BITS)),
                "winner": In(grid.cells),
                "ready": Out(grid.cells),
                "active": Out(grid.cells),
                "moved": Out(grid.cells),
                "leads": Out(grid.cells),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.words = words = self.words
        grid, control, knees, active = self._grid, self.control, self.knees, self.active

        linked = grid.linked(active, self.links)
        near = count(m, [net(m, linked[side], "source") for side in SIDES], "count")
        near = [delay(m, plane, f"near{n}") for n, plane in enumerate(near)]
        self._keep_potential(m, near)

        def broadcast(bits: Value) -> list[Value]:
            return [grid.every(bit) for bit in bits]

        base = look_up(m, [self.leads, active], broadcast(knees.bases), "base")
        share = look_up(m, self._opposed(m, near), broadcast(knees.shares), "share")
        carries = [Signal(grid.cells, name=f"carry{n}", reset_less=True) for n in range(2)]
        knee, first = full_add(
            m, delay(m, base, "base"), delay(m, share, "share"), carries[0], "knee"
        )
        not_u = net(m, ~(words.bottom & grid.every(knees.word)), "not_u")
        margin, second = full_add(m, knee, not_u, carries[1], "margin")
        for carry, value in zip(carries, (first, second), strict=True):
            m.d.sync += carry.eq(Mux(knees.adding, value, 0))

        with m.If(knees.sign):
            m.d.sync += self.ready.eq(~margin & look_up(m, [active], broadcast(control.ask), "ask"))
        kept = choose(self.moved & grid.every(control.mirror), margin, words.bottom)
        m.d.comb += [
            words.down.eq(knees.word | control.halve),
            words.entering.eq(Mux(knees.word, kept, 0)),
        ]

        jumping = net(m, self.ready & grid.every(control.jump), "jumping")
        m.d.sync += [
            active.eq(Mux(control.rest, 0, active ^ jumping | self.winner)),
            self.moved.eq(Mux(control.forget, 0, self.moved) | jumping | self.winner),
        ]
        return m

    def _opposed(self, m: Module, near: list[Value]) -> list[Value]:
        """The index in TWELFTHS of the part of each cell's links that is on the other branch."""

        def equals(planes: list[Value], value: int, name: str) -> Value:
            bits = (plane if value >> n & 1 else ~plane for n, plane in enumerate(planes))
            return net(m, tree(and_, bits), f"{name}_is{value}")

        has_near = {n: equals(near, n, "near") for n in range(1, 5)}
        terms: list[list[Value]] = [[], [], []]
        for degree in range(1, 5):
            has_degree = equals(list(self.degree), degree, "degree")
            for n in range(1, degree + 1):
                for bit, cases in enumerate(terms):
                    if TWELFTHS.index(12 * n // degree) >> bit & 1:
                        cases.append(has_degree & has_near[n])
        return [delay(m, tree(or_, cases) ^ self.active, "opposed") for cases in terms]

    def _keep_potential(self, m: Module, near: list[Value]) -> None:
        """Equations 8 and 9: p is 1 while enough neighbours are active, and otherwise decays."""
        grid, control = self._grid, self.control
        *few, four = (grid.every(bit) for bit in control.restore)
        held = net(m, choose(near[2], four, look_up(m, near[:2], few, "held")), "held")
        alive = net(m, tree(or_, self.potential), "alive")
        borrow = net(m, alive & grid.every(control.halve), "borrow")
        for full, plane in zip(self.lifetime, self.potential, strict=True):
            m.d.sync += plane.eq(choose(held, grid.every(full), plane ^ borrow))
            borrow = net(m, borrow & ~plane, "borrow")
        with m.If(control.settle):
            m.d.sync += self.leads.eq(self.leader & (held | alive))
