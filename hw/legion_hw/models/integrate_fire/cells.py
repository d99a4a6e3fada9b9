"""Bit-serial integrate-and-fire cells.

An avalanche leaves a cell with Y + n·w − s·fired, where n counts its linked neighbours that fired
and w = α·s/Z. Y sits in a shift register, and passes through a one-bit adder that works this out.
"""

from __future__ import annotations

from operator import or_

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...engines.array.arithmetic import add, count, full_add, look_up
from ...engines.array.grid import Grid, choose
from ...engines.array.words import Words
from ...logic import delay, net, tree

#: Bits that hold Z. Eight links are stored as zero; a cell with none never gets a pulse.
DEGREE_BITS = 3

#: What the sequencer broadcasts. A *pass* shifts Y once round, least significant bit first.
CONTROL = data.StructLayout(
    {
        "rest": 1,  # forget the last avalanche
        "halve": 1,
        "arm": 1,  # the clock before a test
        "suppose": 1,  # count at least one fired neighbour; a clock ahead of `test`
        "test": 1,  # a pass that finds the cells whose pulses would lift them to threshold
        "spread": 1,  # those cells fire as soon as a linked neighbour has
        "commit": 1,  # a pass that writes the avalanche's result
        "sign": 1,  # a pass's last bit
        "pulses": 2**DEGREE_BITS,  # a bit of w for each Z, a clock ahead of the other operands
        "leader_threshold": 1,
        "follower_threshold": 1,
        "scale": 1,
    }
)


class Cells(wiring.Component):
    """Every cell. `rotate` brings the next lower bit of Y to `top`, for the winner search.

    `firing` cells join `fired` on the next clock. `contested` ones have not fired though two or
    more of their linked neighbours had a clock earlier.
    """

    def __init__(self, grid: Grid, word_length: int) -> None:
        self._grid = grid
        self.y = Words(grid, word_length)
        self.ready = Signal(grid.cells, reset_less=True)
        super().__init__(
            {
                "control": In(CONTROL),
                "load_rows": In(grid.height),
                "load_bits": In(grid.width),
                "links": In(data.ArrayLayout(grid.cells, 8)),
                "leader": In(grid.cells),
                "degree": In(data.ArrayLayout(grid.cells, DEGREE_BITS)),
                "rotate": In(1),
                "top": Out(grid.cells),
                "winner": In(grid.cells),
                "firing": Out(grid.cells),
                "fired": Out(grid.cells),
                "contested": Out(grid.cells),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid, control, fired, ready = self._grid, self.control, self.fired, self.ready
        m.submodules.y = y = self.y

        # Equation 2.3: the pulses.
        sources = [net(m, plane, "source") for plane in grid.linked(fired, self.links)]
        touched = net(m, tree(or_, sources), "touched")
        ones, *higher = count(m, sources, "count")
        ones |= grid.every(control.suppose) & ~touched
        n = [delay(m, plane, f"n{bit}") for bit, plane in enumerate([ones, *higher])]
        carry, borrow = (Signal(grid.cells, name=name, reset_less=True) for name in "cb")
        raised, next_carry = full_add(m, y.bottom, self._times_pulse(m, n), carry, "raised")

        # Equation 2.4: the reset of a cell that fired.
        loss = net(m, fired & grid.every(control.scale), "loss")
        inverse, next_borrow = full_add(m, ~raised, loss, borrow, "lowered")
        passing = net(m, control.test | control.commit, "passing")
        m.d.sync += [carry.eq(Mux(passing, next_carry, 0)), borrow.eq(Mux(passing, next_borrow, 0))]

        # Of two words, the greater has a 1 in the highest bit that differs, or a 0 in the sign.
        operands = map(grid.every, (control.leader_threshold, control.follower_threshold))
        differs = net(m, raised ^ choose(self.leader, *operands), "differs")
        with m.If(control.arm):
            m.d.sync += ready.eq(-1)
        with m.Elif(control.test):
            m.d.sync += ready.eq(choose(differs, raised ^ grid.every(control.sign), ready))

        m.d.comb += [
            self.firing.eq(self.winner | grid.every(control.spread) & ready & touched & ~fired),
            self.contested.eq(tree(or_, n[1:]) & ~fired),
        ]
        m.d.sync += fired.eq(Mux(control.rest, 0, fired | self.firing))

        m.d.comb += [
            y.load_rows.eq(self.load_rows),
            y.load_bits.eq(self.load_bits),
            y.rotate.eq(self.rotate),
            y.down.eq(passing | control.halve),
            y.entering.eq(Mux(control.commit, ~inverse, Mux(control.halve, y.top, y.bottom))),
            self.top.eq(y.top),
        ]
        return m

    def _times_pulse(self, m: Module, n: list[Value]) -> Value:
        """The bits of n·w, as those of w go by. The carries empty before a pass ends."""
        table = [self._grid.every(bit) for bit in self.control.pulses]
        pulse = delay(m, look_up(m, list(self.degree), table, "by_degree"), "pulse")
        *low, eight = (net(m, plane & pulse, "term") for plane in n)
        carries = [Signal(self._grid.cells, name="product_carry", reset_less=True) for _ in low]
        product, *higher = add(m, low, carries, "product")
        higher[-1] |= eight  # n is at most eight, so no carry comes with this bit
        m.d.sync += [held.eq(plane) for held, plane in zip(carries, higher, strict=True)]
        return product
