"""The shared scale with a multiplier for each product, for builds that have them to spare."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, Value

from legion_golden.integrate_fire.spec import FRACTION, INTEGER_BITS

from ...logic import delay
from .scale import ODD, Scale
from .start import as_word


class FastScale(Scale):
    """`Scale`, with `normalised` one clock after a winner that ties with the last, else three.

    All of `operands` holds two clocks after that. The next `advance` must wait for those too.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, operands, width = self.settings, self.operands, self._word_length
        fraction, top = width - INTEGER_BITS, operands.leader_threshold

        def product(a: Value, b: Value | int, name: str, point: int = 16) -> Value:
            return delay(m, (a * b)[point:], name)

        whole = product(operands.scale, settings.alpha, "pulse1")
        odd = {z: product(whole, 65536 // z, f"pulse{z}") if z > 1 else whole for z in ODD}
        scale = self._outputs(m, odd)
        m.d.sync += operands.follower_threshold.eq(
            top + product(operands.scale, settings.gap, "gap")
        )
        growth = product(operands.scale, settings.growth, "growth", FRACTION["growth"])
        base, first = delay(m, operands.scale + growth, "base"), Signal()
        lag = delay(m, (top - self.winner_y)[: width - 1], "lag")
        wait = product(lag, settings.rate, "wait", FRACTION["rate"])

        with m.FSM():
            with m.State("READY"):
                m.d.comb += self.ready.eq(1)
                with m.If(self.start):
                    m.d.sync += [top.eq(-as_word(settings.drive, width)), first.eq(1)]
                with m.Elif(self.advance):
                    m.d.sync += [top.eq(self.winner_y), self.halvings.eq(0), first.eq(0)]
                    m.d.sync += scale.eq(Mux(first, 1 << fraction, base))
                    with m.If(self.winner_y == top):
                        m.next = "NORMALISE"
                    with m.Else():
                        m.next = "MULTIPLY"
            with m.State("MULTIPLY"):
                m.next = "ADD"
            with m.State("ADD"):
                m.d.sync += scale.eq(scale + wait)
                m.next = "NORMALISE"
            with m.State("NORMALISE"):
                self._normalise(m, scale, then="READY")
        return m
