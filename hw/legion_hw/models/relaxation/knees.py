"""The knees of every cubic, times the shared scale, a bit at a time."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.relaxation.spec import FRACTION, GUARD_BITS

from ...engines.array.arithmetic import full_add
from ...engines.array.grid import TREE_CLOCKS
from ...interfaces import settings_layout
from ...logic import delay, net

#: The part of a cell's links that is on the other branch, in twelfths, for each of `shares`. The
#: half stands twice so that inverting an index gives the remaining part.
TWELFTHS = (0, 3, 4, 6, 6, 8, 9, 12)

#: A cell's K·s is one of `bases`, indexed by Cat(leads, active), plus one of `shares`.
KNEES = data.StructLayout(
    {
        "bases": 4,
        "shares": len(TWELFTHS),
        # These come a clock later, when the cells have chosen their operands.
        "adding": 1,
        "word": 1,  # the bits that line up with U
        "sign": 1,  # the last bit
    }
)

#: Clocks from `go` to the first bit in the cells' adders.
_LATENCY = 4


class Knees(wiring.Component):
    """`go` starts a *pass*, which puts the exact products on `o`, least significant bit first.

    `done` is high in its last clock, when the OR of the cells' answers has come up the tree. `go`
    is ignored until then. With `mirror`, every K is 1. `scale` is read with `go`, and `inhibited`
    and `mirror` must hold from the next clock on.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._word_length = config.word_length
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "go": In(1),
                "scale": In(config.word_length),
                "inhibited": In(1),
                "mirror": In(1),
                "o": Out(KNEES),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, out = self.settings, self.o
        word_end = _LATENCY + FRACTION + self._word_length
        end = word_end + GUARD_BITS

        step, scale = Signal(range(end + TREE_CLOCKS + 1)), Signal.like(self.scale)
        m.d.sync += [step.eq(step + 1), scale.eq(scale >> 1)]
        with m.If(self.done):
            m.d.sync += step.eq(0)
        with m.Elif(step == 0):
            m.d.sync += [step.eq(self.go), scale.eq(Mux(self.go, self.scale, 0))]
        for flag, first, beyond in (
            (out.adding, _LATENCY, end),
            (out.word, _LATENCY + FRACTION, word_end),
            (out.sign, end - 1, end),
            (self.done, end + TREE_CLOCKS, end + TREE_CLOCKS + 1),
        ):
            m.d.sync += flag.eq((step == first - 1) | flag & (step != beyond - 1))

        def times(name: str, bit: Value) -> Value:
            """A serial multiplier. It has emptied itself by the end of a pass."""
            coefficient = settings[name]
            partial = Signal(len(coefficient) + 1, name=f"{name}_product")
            m.d.sync += partial.eq(partial[1:] + Mux(bit, coefficient, 0))
            return partial[0]

        def plus(a: Value, b: Value, name: str) -> Value:
            carry = Signal(name=f"{name}_held")
            total, next_carry = full_add(m, a, b, carry, name)
            m.d.sync += carry.eq(next_carry & ~self.done)
            return total

        def minus(a: Value, b: Value, name: str) -> Value:
            return ~plus(~a, b, name)

        def double(a: Value, name: str) -> Value:
            return delay(m, a, name, reset=True)

        bit = net(m, scale[0] & ~self.mirror, "bit")
        drive, gap, quarter, third = (
            times(n, bit) for n in ("drive", "knee_gap", "quarter", "third")
        )
        inhibition = times("inhibition", bit & self.inhibited)
        one = delay(m, scale[0], "one", FRACTION + 1, reset=True)
        half = double(quarter, "half")
        whole = double(half, "whole")

        silent = minus(one & self.mirror, inhibition, "silent")
        active = minus(plus(one, inhibition, "top"), plus(gap, whole, "height"), "active")
        bases = (silent, plus(silent, drive, "silent_led"), active, minus(active, drive, "led"))
        shares = {0: Const(0, 1), 3: quarter, 4: third, 6: half, 12: whole}
        shares |= {8: double(third, "two_thirds"), 9: plus(quarter, half, "three_quarters")}
        m.d.sync += [out.bases.eq(Cat(bases)), out.shares.eq(Cat(shares[n] for n in TWELFTHS))]
        return m
