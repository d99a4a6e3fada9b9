"""The arithmetic of one integrate-and-fire cell, a cell a clock."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring

from ...engines.folded.rule import lane_signature
from ...interfaces import LINKS
from ...logic import delay, popcount, tree
from ...models.integrate_fire.scale import operands_layout

#: With these at zero, a cell neither leads nor follows.
BLANKED = ("links", "leader")


def cell_layout(word_length: int) -> data.StructLayout:
    """A cell in RAM. `parity` is that of the last period in which it fired."""
    return data.StructLayout({"y": signed(word_length), "links": LINKS, "leader": 1, "parity": 1})


def conclude(m: Module, lane: wiring.Component, parity: Value, fired: Value) -> None:
    """Drive a lane's other outputs from its `result`. A cell that `fired` takes the `parity`."""
    m.d.comb += [
        lane.ready.eq(~lane.result.y[-1]),
        lane.links.eq(lane.result.links),
        lane.stored.eq(lane.result),
    ]
    with m.If(fired):
        m.d.comb += lane.stored.parity.eq(parity)


def shared_layout(word_length: int) -> data.StructLayout:
    """What every lane is told. `parity` is that of this period.

    `halvings`, a clock later than the lane's other inputs, is the number that the cell has missed.
    """
    return data.StructLayout(
        {"operands": operands_layout(word_length), "halvings": range(word_length), "parity": 1}
    )


class Lane(wiring.Component):
    """Brings a cell up to date with the avalanche so far.

    The result is the cell with Y + n·α·s/Z − s·fired (equations 2.3 and 2.4). While `testing`, Y
    is instead how far above its threshold it would be, counting on at least one pulse.

    It takes 3 `clocks` with adders for the product, or 4 with a multiplier and a register after it.
    A multiplier is smaller, but lies too far from the lane to share a clock with the sum. The iCE40
    needs the register anyway: its timing analysis does not see paths through a multiplier.
    """

    def __init__(self, word_length: int, clocks: int) -> None:
        self._word_length, self._clocks = word_length, clocks
        super().__init__(lane_signature(cell_layout(word_length), shared_layout(word_length)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        operands, result = self.shared.operands, self.result

        links = delay(m, self.cell.links, "links")
        pulses = delay(m, self.cell.links & self.heard, "pulses")
        stale = delay(m, self.cell.y, "stale")

        # With no link there is no pulse to weigh, so Z = 0 may share the entry of Z = 8.
        weight = Signal.like(operands.scale, reset_less=True)
        with m.Switch(popcount(links)[:3]):
            for z in range(1, 9):
                with m.Case(z % 8):
                    m.d.sync += weight.eq(operands.pulses[z - 1])
        counted = delay(m, popcount(pulses) | (self.testing & (pulses == 0)), "counted")
        y = delay(m, stale >> self.shared.halvings, "y")

        leader, fired = delay(m, self.cell.leader, "leader"), delay(m, self.fired, "fired")
        threshold = Mux(leader, operands.leader_threshold, operands.follower_threshold)
        loss = delay(m, Mux(self.testing, threshold, Mux(fired, operands.scale, 0)), "loss")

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
        ]
        conclude(m, self, self.shared.parity, delay(m, fired, "late_fired", self._clocks - 1))
        return m
