"""The shared scale s = eᵗ, which spares the cells a multiplier."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.integrate_fire.spec import FRACTION, INTEGER_BITS, STAMP_SHIFT

from ...interfaces import settings_layout
from ...logic import delay
from .start import as_word

#: Clocks from the multiplier's operands being chosen to its product.
_LATENCY = 2

#: The link counts whose pulses need a product. The others are these, shifted.
ODD = (1, 3, 5, 7)


def operands_layout(word_length: int) -> data.StructLayout:
    """What the cells need for one event. `pulses[Z - 1]` is α·s/Z, and `scale` is s."""
    fraction = word_length - INTEGER_BITS
    return data.StructLayout(
        {
            "leader_threshold": signed(word_length),
            "follower_threshold": signed(word_length),
            "scale": fraction + 1,
            "pulses": data.ArrayLayout(fraction + 1, 8),
        }
    )


class Scale(wiring.Component):
    """Moves time on to the next event, with one multiplier.

    `start` begins a frame. `advance` is high for a clock while `ready`, with the winner's Y. When
    `ready` returns, `operands` and `stamp` hold for that event, and every cell must first shift
    right by `halvings`: `halve` was high that many times. No leader is above `leader_threshold`.
    `normalised` marks the earlier clock from which `operands.scale` and `halvings` are final.
    `ready` is low for 11 clocks, and one more for each halving.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._word_length = config.word_length
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "start": In(1),
                "advance": In(1),
                "winner_y": In(signed(config.word_length)),
                "ready": Out(1),
                "normalised": Out(1),
                "halve": Out(1),
                "halvings": Out(4),
                "operands": Out(operands_layout(config.word_length)),
                "stamp": Out(32),
            }
        )

    def _outputs(self, m: Module, odd: Mapping[int, Value]) -> Signal:
        """Drive the pulses from those of odd Z. Returns the scale, with room to be normalised."""
        operands = self.operands
        scale = Signal(len(operands.scale) + 10, name="wide_scale", reset_less=True)
        for z in range(1, 9):
            twos = (z & -z).bit_length() - 1
            m.d.comb += operands.pulses[z - 1].eq(odd[z >> twos] >> twos)
        m.d.comb += [
            operands.scale.eq(scale),
            self.stamp.eq(operands.scale | self.halvings << STAMP_SHIFT),
        ]
        return scale

    def _normalise(self, m: Module, scale: Signal, then: str) -> None:
        """A state that halves until the scale is below 2."""
        top = self.operands.leader_threshold
        m.d.comb += self.halve.eq(scale[len(self.operands.scale) :].any())
        with m.If(self.halve):
            m.d.sync += [scale.eq(scale >> 1), top.eq(top >> 1)]
            m.d.sync += self.halvings.eq(self.halvings + 1)
        with m.Else():
            m.d.comb += self.normalised.eq(1)
            m.next = then

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, operands, width = self.settings, self.operands, self._word_length
        fraction = width - INTEGER_BITS
        top = operands.leader_threshold

        left, right = Signal(width - 1), Signal(16)
        product = delay(m, delay(m, left, "left") * delay(m, right, "right"), "product")

        def multiply(a: Value, b: Value) -> None:
            m.d.comb += [left.eq(a), right.eq(b)]

        # Between events `scale` waits in `base`, already raised by the inhibitor.
        base = Signal(fraction + 6, reset_less=True)
        odd = {z: Signal(fraction + 1, name=f"pulse{z}", reset_less=True) for z in ODD}
        scale = self._outputs(m, odd)

        # Each product, and what it becomes when it arrives.
        high = product[16:]
        grown = operands.scale + product[FRACTION["growth"] :]
        schedule = [
            (operands.scale, settings.alpha, odd[1].eq(high)),
            (operands.scale, settings.gap, operands.follower_threshold.eq(top + high)),
            (operands.scale, settings.growth, base.eq(grown)),
            *((odd[1], Const(65536 // z), odd[z].eq(high)) for z in ODD[1:]),
        ]
        step = Signal(range(len(schedule) + _LATENCY))

        with m.FSM():
            with m.State("READY"):
                m.d.comb += self.ready.eq(1)
                multiply(top - self.winner_y, settings.rate)
                with m.If(self.start):
                    m.d.sync += top.eq(-as_word(settings.drive, width))
                    m.d.sync += base.eq(Cat(Const(0, fraction), 1))
                with m.Elif(self.advance):
                    m.d.sync += [top.eq(self.winner_y), self.halvings.eq(0)]
                    m.next = "MULTIPLY"
            with m.State("MULTIPLY"):
                m.next = "ADD"
            with m.State("ADD"):
                m.d.sync += scale.eq(base + product[FRACTION["rate"] :])
                m.next = "NORMALISE"
            with m.State("NORMALISE"):
                m.d.sync += step.eq(0)
                self._normalise(m, scale, then="OPERANDS")
            with m.State("OPERANDS"):
                m.d.sync += step.eq(step + 1)
                for n, (a, b, arrival) in enumerate(schedule):
                    with m.If(step == n):
                        multiply(a, b)
                    with m.If(step == n + _LATENCY):
                        m.d.sync += arrival
                with m.If(step == len(schedule) + _LATENCY - 1):
                    m.next = "READY"
        return m
