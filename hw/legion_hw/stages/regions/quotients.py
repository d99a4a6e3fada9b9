"""A few divisions, one after another, at a bit a clock."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out


class Quotients(wiring.Component):
    """After `start`, works through the `jobs`, giving each a turn of `clocks`, until `done`.

    `tick` counts down within a turn. When it is 0, `job`'s operands are taken, and the division
    runs during the next turn. Each of `results` is rounded to the nearest, with halves going up,
    and must be less than 2 ** (clocks - 2) in size. They hold until the next `start`. Nothing is
    divided in the `first` turn, so that has a length of its own, of at least 2.
    """

    def __init__(
        self, jobs: data.StructLayout, denominator_bits: int, clocks: int, first: int
    ) -> None:
        self._names, self._clocks, self._first = list(jobs.members), clocks, first
        super().__init__(
            {
                "start": In(1),
                "done": Out(1, init=1),
                "job": Out(range(len(self._names) + 1)),
                "tick": Out(range(clocks)),
                "numerator": In(signed(denominator_bits + clocks - 1)),
                "denominator": In(denominator_bits),
                "results": Out(jobs),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, turning = Module(), Signal(init=1)
        with m.If(self.start):
            m.d.sync += [self.done.eq(0), self.job.eq(0)]
            m.d.sync += [self.tick.eq(self._first - 1), turning.eq(0)]
        with m.Elif(~turning):
            m.d.sync += [self.tick.eq(self.tick - 1), turning.eq(self.tick == 1)]
        with m.Elif(self.job == len(self._names)):
            m.d.sync += self.done.eq(1)
        with m.Elif(~self.done):
            m.d.sync += [self.job.eq(self.job + 1), self.tick.eq(self._clocks - 1), turning.eq(0)]

        quotient = self._divide(m, turning)
        for turn, name in enumerate(self._names, 1):
            with m.If(turning & ~self.done & (self.job == turn)):
                m.d.sync += self.results[name].eq(quotient)
        return m

    def _divide(self, m: Module, load: Signal) -> Signal:
        """Non-restoring division, which takes a negative numerator as it is, and rounds down."""
        whole = self._clocks - 2
        divisor = Signal.like(self.denominator, reset_less=True)
        rest = Signal(signed(len(divisor) + 1), reset_less=True)
        # The numerator's low bits leave at the top as the quotient's come in, down to its half.
        bits, negative = Signal(whole + 1, reset_less=True), Signal(reset_less=True)
        subtract, after = ~rest[-1], Signal.like(rest)
        operand = Cat(divisor, 0) ^ subtract.replicate(len(rest))
        m.d.comb += after.eq((Cat(1, bits[-1], rest) + Cat(subtract, operand))[1:])
        m.d.sync += [
            rest.eq(Mux(load, self.numerator[whole:], after)),
            bits.eq(Mux(load, Cat(0, self.numerator[:whole]), Cat(~after[-1], bits))),
        ]
        with m.If(load):
            m.d.sync += [divisor.eq(self.denominator), negative.eq(self.numerator[-1])]
        rounded = Signal(signed(whole + 2))
        m.d.comb += rounded.eq(Cat(bits[1:], negative).as_signed() + bits[0])
        return rounded
