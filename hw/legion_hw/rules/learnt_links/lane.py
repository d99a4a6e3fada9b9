"""The learning rule, around the arithmetic of a cell."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from legion_golden.geometry import LINK_MASK, SIDES
from legion_golden.photo.rules import STRENGTH_BITS

from ...engines.folded.rule import lane_signature
from ...interfaces import LINKS
from ...logic import delay, net
from ..fixed_links.lane import Lane, cell_layout, conclude, shared_layout
from .limits import LIMITS

_BOUND, *_MARK = (bit for bit in range(LINKS) if bit not in SIDES)


def learning_layout(word_length: int) -> data.StructLayout:
    """What every lane is told. `on` says that the frame learns, and `binding` this avalanche."""
    return data.StructLayout(
        {"fixed": shared_layout(word_length), "on": 1, "limits": LIMITS, "binding": 1}
    )


class Stored:
    """How a cell's bits are used under the rule, so that it needs no more RAM.

    A free cell rests at Y = 0, so its word holds its edge strength. The diagonal links say whether
    it is bound, and in which period it last fired in vain. `leader` is set throughout the frame.
    """

    def __init__(self, cell: data.View) -> None:
        self.strength = cell.y[:STRENGTH_BITS]
        self.bound = cell.links[_BOUND]
        self.mark = Cat(cell.links[bit] for bit in _MARK)
        self.free = cell.leader & ~self.bound

    def may_lead(self, limits: data.View) -> Value:
        """Whether the cell may start a region in this period."""
        return self.free & (self.strength <= limits.highest) & (self.mark != limits.mark)


class LearningLane(wiring.Component):
    """The `Lane` of fixed links, with the learning around it, and no further delay.

    While `testing`, its result has the links that the cell hears. Otherwise it is as stored.
    """

    def __init__(self, word_length: int, clocks: int) -> None:
        self._lane, self._clocks = Lane(word_length, clocks), clocks
        super().__init__(lane_signature(cell_layout(word_length), learning_layout(word_length)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.lane = lane = self._lane
        on, limits, binding = self.shared.on, self.shared.limits, self.shared.binding
        m.d.comb += [
            lane.shared.eq(self.shared.fixed),
            lane.testing.eq(self.testing),
            lane.cell.eq(self.cell),
            lane.fired.eq(self.fired),
            lane.heard.eq(self.heard),
        ]

        cell = Stored(self.cell)
        with m.If(on):
            hears_all = net(m, cell.free & (cell.strength <= limits.level), "hears_all")
            m.d.comb += [
                lane.cell.y.eq(Mux(cell.bound, self.cell.y, 0)),
                lane.cell.links.eq(Mux(hears_all, -1, self.cell.links) & LINK_MASK[4]),
                # A region's one leader fires as the winner, so only followers need a threshold.
                lane.cell.leader.eq(0),
            ]

        # Worked out a clock ahead, to leave only a multiplexer after the lane's last register.
        early = self._clocks - 1
        was, fired = delay(m, self.cell, "was", early), delay(m, self.fired, "fired", early)
        heard, stored = delay(m, self.heard, "heard", early), Signal.like(self.cell)
        m.d.comb += stored.eq(was)
        with m.If(fired & binding):
            m.d.comb += stored.links.eq(heard & LINK_MASK[4] | 1 << _BOUND)
        with m.Elif(fired):
            m.d.comb += Stored(stored).mark.eq(limits.mark)
        with m.If(self.testing | ~on):
            m.d.comb += stored.links.eq(delay(m, lane.cell.links, "lane_links", early))
        resting = delay(m, on & ~self.testing & ~Stored(stored).bound, "resting")
        m.d.comb += self.result.eq(delay(m, stored, "stored"))
        with m.If(~resting):
            m.d.comb += self.result.y.eq(lane.result.y)
        conclude(m, self, self.shared.fixed.parity, delay(m, fired, "late_fired"))
        return m
