"""An astable cell in a lane of the sweeping engine: its y, its threshold, and when it is due."""

from __future__ import annotations

from amaranth import Array, Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.astable.options import GRADES, encode_options
from legion_golden.astable.spec import SHARES
from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS

from ...engines.sweep.rule import Traits
from ...logic import delay, look_up, net
from .constants import nearest_share
from .grades import HASH_CLOCKS


def traits(config: CoreConfig) -> Traits:
    """There is a dial for each grade of q, and a last one for p. Each says how far y has moved.

    A cell stores its `origin`, which is the y that it would have with its dial at zero.
    """
    bits, grades = config.word_length, GRADES if encode_options(config.options)["mismatch"] else 1
    return Traits(
        state=data.StructLayout({"origin": bits + 1, "grade": exact_log2(grades)}),
        links=tuple(range(len(NEIGHBOURS))),
        dials=grades + 1,
        due_bits=bits + 2,
        key_bits=bits,
        first_clocks=HASH_CLOCKS if grades > 1 else 2,
        state_clocks=3,
        verdict_clocks=4,
    )


def shared_layout(config: CoreConfig) -> data.StructLayout:
    """What all lanes work with. `rebase` says that the dials go back to zero after this sweep."""
    own, thresholds = traits(config), data.ArrayLayout(config.word_length, len(SHARES))
    dials = data.ArrayLayout(own.due_bits, own.dials)
    return data.StructLayout({"dials": dials, "rebase": 1, "low": thresholds, "high": thresholds})


class Lane(wiring.Component):
    """A cell's key is its y. Without `rebase`, each dial must be within a word."""

    def __init__(self, config: CoreConfig) -> None:
        own, self._bits = traits(config), config.word_length
        super().__init__(
            {
                "shared": In(shared_layout(config)),
                "cell": In(own.cell),
                "state": Out(own.state),
                "verdict": Out(own.verdict),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, shared, verdict = self._bits, self.shared, self.verdict
        cells = [self.cell]
        for clock in range(3):
            cells.append(delay(m, cells[-1], f"cell{clock}"))

        def dial(cell: data.View, active: Value) -> Value:
            return Mux(active, len(shared.dials) - 1, cell.state.grade)

        def travel(cell: data.View, active: Value) -> Value:
            *falling, rising = shared.dials
            return Mux(active, rising, Array(falling)[cell.state.grade])

        # Equation II.3: the integrator, which stops at zero.
        cell = cells[1]
        moved = delay(m, travel(self.cell, self.cell.was), "moved")
        fallen = net(m, cell.state.origin - moved, "fallen")
        y = Mux(cell.was, cell.state.origin + moved, Mux(fallen[-1], 0, fallen))
        y = delay(m, y[: bits + 1], "y")

        # Equation II.6: the threshold.
        share = delay(m, self._share(m), "share")
        low, high = (Array(row)[share] for row in (shared.low, shared.high))
        threshold = delay(m, Mux(cell.active, high, low), "threshold")
        stirred = delay(m, ~cell.fired & (cell.leader | share.any()), "stirred")
        zero = delay(m, Mux(shared.rebase, 0, travel(cell, cell.active)[:bits]), "zero")

        # The dial can move by `slack` with no trip.
        cell = cells[2]
        above = net(m, y - threshold, "above")
        slack = delay(m, Mux(cell.active, ~above, above), "slack")
        free = delay(m, cell.active | stirred & threshold.any(), "free")
        m.d.sync += [
            self.state.origin.eq(Mux(cell.active, y[:bits] - zero, y[:bits] + zero)),
            self.state.grade.eq(cell.state.grade),
        ]

        cell = cells[3]
        due = Mux(slack[-1], 0, delay(m, zero, "late_zero") + slack[:bits] + 1)
        m.d.sync += [
            verdict.due.eq(Cat(due[: bits + 1], ~free)),
            verdict.dial.eq(dial(cell, cell.active)),
            verdict.key.eq(delay(m, y, "key")),
            verdict.tripped.eq(free & slack[-1]),
            verdict.leads.eq(cell.leader),
        ]
        return m

    def _share(self, m: Module) -> Value:
        """Equation II.2: which of SHARES is the active part of the cell's linked neighbours."""
        near, degree = self.cell.near, self.cell.degree
        table = [nearest_share(n, links) for n in range(8) for links in (8, *range(1, 8))]
        index = net(m, Cat(degree[:3], near[:3]), "index")
        return Mux(near[3], len(SHARES) - 1, look_up(index, table))
