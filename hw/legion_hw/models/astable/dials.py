"""The astable rule's dials, and the steps of time that move them."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.astable.options import MISMATCH_BITS, encode_options
from legion_golden.astable.spec import FIELD_BITS
from legion_golden.config import CoreConfig

from ...interfaces import settings_layout
from ...logic import delay, look_up, net, times
from .broadcast import as_word
from .constants import GRADE_OFFSETS, lag_steps
from .lane import traits

#: Clocks to try a step: add, compare, and decide.
_TRY_CLOCKS = 3


class Dials(wiring.Component):
    """`advance` moves time on until a dial reaches its `soonest`, and then by the output delay.

    That takes the array's steps of τ / 2ᵇ, since their rounding shapes the result. With `due`, a
    cell has tripped already, and only the delay is left. `done` pulses at the end. A dial's top bit
    stays set until `zero`, because by then every cell that it moves has reached the floor.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._bits, self._options = config.word_length, encode_options(config.options)
        own = traits(config)
        dials = data.ArrayLayout(own.due_bits, own.dials)
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "restart": In(1),
                "zero": In(1),
                "advance": In(1),
                "soonest": In(dials),
                "due": In(1),
                "done": Out(1),
                "dials": Out(dials),
                "now": Out(32),
            }
        )

    def _slopes(self, m: Module) -> list[Value]:
        """How far each dial moves in τ."""
        falls = [fall := self.settings.fall]
        if mismatch := self._options["mismatch"]:
            half = delay(m, (fall * mismatch)[MISMATCH_BITS:], "half_grade")
            offsets = (delay(m, _multiple(half, offset), "offset") for offset in GRADE_OFFSETS)
            falls = [delay(m, fall + offset, "fall") for offset in offsets]
        return [as_word(slope, self._bits) for slope in (*falls, self.settings.rise)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        finest = min(self._bits - 2, FIELD_BITS)
        take, halve, longest = Signal(), Signal(), Signal()
        b, ticks = Signal(range(finest + 1)), Signal(finest + 1)
        trips = []
        for dial, slope, soonest in zip(self.dials, self._slopes(m), self.soonest, strict=True):
            move = Signal(self._bits, reset_less=True)
            total = net(m, dial[:-1] + (move | 1), "total")
            trial = delay(m, Cat(total[:-1], total[-1] | dial[-1]), "trial")
            trips.append(delay(m, ~soonest[-1] & (trial >= soonest), "trips"))
            with m.If(longest | halve):
                m.d.sync += move.eq(Mux(longest, slope, move[1:]))
            with m.If(self.zero | self.restart):
                m.d.sync += dial.eq(0)
            with m.Elif(take):
                m.d.sync += dial.eq(trial)

        with m.If(longest):
            m.d.sync += [b.eq(0), ticks.eq(1 << finest)]
        with m.Elif(halve):
            m.d.sync += [b.eq(b + 1), ticks.eq(ticks[1:])]
        with m.If(self.restart):
            m.d.sync += self.now.eq(0)
        with m.Elif(take):
            m.d.sync += self.now.eq(self.now + ticks)

        tripping, lags = net(m, Cat(trips).any(), "tripping"), lag_steps(self._options["delay"])
        clock = Signal(_TRY_CLOCKS, init=1)
        m.d.sync += [clock.eq(Mux(longest, 1, clock.rotate_left(1))), self.done.eq(0)]

        def finish() -> None:
            m.d.sync += self.done.eq(1)
            m.next = "IDLE"

        def arrive() -> None:
            if lags:
                m.d.comb += longest.eq(1)
                m.next = "LAG"
            else:
                finish()

        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += longest.eq(1)
                with m.If(self.advance & self.due):
                    arrive()
                with m.Elif(self.advance):
                    m.next = "TRY"
            with m.State("TRY"), m.If(clock[-1]):  # the longest step and the shortest are repeated
                m.d.comb += take.eq(~tripping | ticks[0])
                m.d.comb += halve.eq(~ticks[0] & (tripping | ~ticks[-1]))
                with m.If(tripping & ticks[0]):
                    arrive()
            if lags:
                with m.State("LAG"), m.If(clock[-1]):
                    lagging = look_up(b, [step in lags for step in range(finest + 1)])
                    m.d.comb += [take.eq(lagging), halve.eq(1)]
                    with m.If(b == lags[-1]):
                        finish()
        return m


def _multiple(value: Value, factor: int) -> Value:
    """The product with a small constant of either sign, by shifts."""
    product = times(value, abs(factor))
    return -product if factor < 0 else product
