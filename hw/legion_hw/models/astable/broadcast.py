"""The words that all cells share, sent out a bit at a time."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.astable.options import GRADES, MISMATCH_BITS, encode_options
from legion_golden.astable.spec import FIELD_BITS, SHARES
from legion_golden.config import CoreConfig

from ...interfaces import settings_layout
from ...logic import delay, net
from .constants import GRADE_OFFSETS

#: One bit of each operand. A word's thresholds are followed by whether they are above zero.
OPERANDS = data.StructLayout({"low": len(SHARES), "high": len(SHARES), "rise": 1, "fall": GRADES})


def as_word(field: Value, word_length: int) -> Value:
    """A register field, cut or padded at its low end to a cell's word."""
    return field[:FIELD_BITS].shift_left(word_length)[FIELD_BITS:]


class Broadcast(wiring.Component):
    """`o` has, a clock later, bit `bit` of the thresholds and bit `tap` of the slopes.

    So a `tap` that runs b ahead of `bit` gives the moves of a time step τ / 2ᵇ. Their lowest bit
    is forced to 1, which rounds without bias and means that no step stands still. `still` makes
    them zero instead.
    """

    def __init__(self, config: CoreConfig, counter_bits: int) -> None:
        self._word_length = config.word_length
        self._mismatch = encode_options(config.options)["mismatch"]
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "inhibitor": In(1),
                "bit": In(counter_bits),
                "tap": In(counter_bits),
                "still": In(1),
                "o": Out(OPERANDS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, length = self.settings, self._word_length
        first = net(m, self.bit == 0, "first")

        def threshold(word: Value) -> Value:
            return Cat(word, word.any()).bit_select(self.bit, 1)

        def row(name: str) -> list[Value]:
            return [threshold(as_word(settings[f"{name}{i}"], length)) for i in range(len(SHARES))]

        def move(slope: Value) -> Value:
            return ~self.still & (first | as_word(slope, length).bit_select(self.tap, 1))

        # No cell is excited while the inhibitor is off. An odd `rest` is reached at the floor.
        unexcited, *excited = row("low")
        rest = threshold(as_word(settings.rest, length) | 1)
        m.d.sync += [
            self.o.low.eq(Cat(Mux(self.inhibitor, unexcited, rest), excited)),
            self.o.high.eq(Cat(row("high"))),
            self.o.rise.eq(move(settings.rise)),
        ]
        if self._mismatch:
            half = (settings.fall * self._mismatch)[MISMATCH_BITS:]
            half = delay(m, half, "half_grade")
            for grade, offset in enumerate(GRADE_OFFSETS):
                fall = delay(m, settings.fall + half * offset, f"fall{grade}")
                m.d.sync += self.o.fall[grade].eq(move(fall))
        else:
            m.d.comb += self.o.fall.eq(delay(m, move(settings.fall), "fall").replicate(GRADES))
        return m
