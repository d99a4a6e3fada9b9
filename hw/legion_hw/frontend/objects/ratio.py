"""The ratio of two sums."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic import net


class Ratio(wiring.Component):
    """From `clear`, sums `top` and `bottom` on each `add`. `divide` then takes a clock a bit.

    The bottoms may add up to `most`, and the quotient must fit in `bits`. Zero over zero is 0.
    """

    def __init__(self, top_bits: int, bottom_bits: int, most: int, bits: int) -> None:
        self._most = most
        super().__init__(
            {
                "clear": In(1),
                "add": In(1),
                "top": In(top_bits),
                "bottom": In(bottom_bits),
                "divide": In(1),
                "busy": Out(1),
                "quotient": Out(bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, divisor = len(self.quotient), Signal(range(self._most + 1), reset_less=True)
        # The sum. Dividing shifts its low bits up into the remainder, and the quotient in behind.
        total, steps = Signal(bits + len(divisor), reset_less=True), Signal(range(bits + 1))
        rest = net(m, total[bits - 1 :] - divisor, "rest")
        fits = ~rest[-1] & divisor.any()
        m.d.comb += [self.busy.eq(steps.any()), self.quotient.eq(total[:bits])]
        with m.If(self.clear):
            m.d.sync += [total.eq(0), divisor.eq(0)]
        with m.Elif(self.busy):
            m.d.sync += total.eq(
                Cat(fits, total[: bits - 1], Mux(rest[-1], total[bits - 1 :], rest))
            )
        with m.Elif(self.add):
            m.d.sync += [total.eq(total + self.top), divisor.eq(divisor + self.bottom)]
        m.d.sync += steps.eq(Mux(self.divide, bits, steps - self.busy))
        return m
