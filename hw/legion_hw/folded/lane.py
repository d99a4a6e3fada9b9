"""The arithmetic of one integrate-and-fire cell, a cell a clock."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..integrate_fire.scale import levels_layout
from ..interfaces import LINKS
from ..logic import delay, popcount, tree


def cell_layout(word_length: int) -> data.StructLayout:
    """A cell in RAM. `parity` is that of the last period in which it fired."""
    return data.StructLayout({"y": signed(word_length), "links": LINKS, "leader": 1, "parity": 1})


class Lane(wiring.Component):
    """Brings a cell up to date with the avalanche so far.

    `heard` has a bit for each neighbour that has fired, and `halvings`, a clock later than the
    other inputs, is the number that the cell has missed. The result is the cell with
    Y + n·α·s/Z − s·fired (equations 2.3 and 2.4). While `testing`, Y is instead how far above its
    threshold it would be, counting on at least one pulse.

    It takes 3 `clocks` with adders for the product, or 4 with a multiplier and a register after it.
    A multiplier is smaller, but lies too far from the lane to share a clock with the sum. The iCE40
    needs the register anyway: its timing analysis does not see paths through a multiplier.
    """

    def __init__(self, word_length: int, clocks: int) -> None:
        self._word_length, self._clocks = word_length, clocks
        super().__init__(
            {
                "levels": In(levels_layout(word_length)),
                "testing": In(1),
                "cell": In(cell_layout(word_length)),
                "fired": In(1),
                "heard": In(LINKS),
                "halvings": In(range(word_length)),
                "result": Out(cell_layout(word_length)),
                "result_fired": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        levels, result = self.levels, self.result

        links = delay(m, self.cell.links, "links")
        pulses = delay(m, self.cell.links & self.heard, "pulses")
        stale = delay(m, self.cell.y, "stale")

        # With no link there is no pulse to weigh, so Z = 0 may share the entry of Z = 8.
        weight = Signal.like(levels.scale, reset_less=True)
        with m.Switch(popcount(links)[:3]):
            for z in range(1, 9):
                with m.Case(z % 8):
                    m.d.sync += weight.eq(levels.pulses[z - 1])
        counted = delay(m, popcount(pulses) | (self.testing & (pulses == 0)), "counted")
        y = delay(m, stale >> self.halvings, "y")

        leader, fired = delay(m, self.cell.leader, "leader"), delay(m, self.fired, "fired")
        threshold = Mux(leader, levels.leader_threshold, levels.follower_threshold)
        loss = delay(m, Mux(self.testing, threshold, Mux(fired, levels.scale, 0)), "loss")

        def total(a: Value, b: Value) -> Value:
            return (a + b)[: self._word_length]

        rest = (y.as_unsigned() - loss[: self._word_length])[: self._word_length]
        if self._clocks == 3:
            # Terms of one width and sign become a single adder, with a single carry chain.
            terms = [rest, *(Mux(bit, weight.shift_left(n), 0) for n, bit in enumerate(counted))]
        else:
            terms = [delay(m, rest, "rest"), delay(m, (weight * counted)[: len(weight)], "gain")]
        m.d.comb += [
            result.y.eq(delay(m, tree(total, terms), "sum")),
            result.links.eq(delay(m, links, "late_links", self._clocks - 1)),
            result.parity.eq(delay(m, self.cell.parity, "parity", self._clocks)),
            result.leader.eq(delay(m, leader, "late_leader", self._clocks - 1)),
            self.result_fired.eq(delay(m, fired, "late_fired", self._clocks - 1)),
        ]
        return m
