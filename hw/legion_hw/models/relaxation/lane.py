"""A relaxation cell in a lane of the sweeping engine: its jump, its knee, and when it is due."""

from __future__ import annotations

from amaranth import Array, Cat, Const, Module, Mux, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.geometry import SIDES
from legion_golden.relaxation.spec import FRACTION, POTENTIAL_BITS

from ...engines.sweep.rule import Traits
from ...logic import delay, look_up, net
from .knees import TWELFTHS

#: Bits of the quotient that are found in one clock.
_BITS_A_CLOCK = 2
_COEFFICIENT = signed(FRACTION + 2)


def traits(config: CoreConfig) -> Traits:
    """A cell stores U, log₂(p/θ), and whether p lets it have its stimulus."""
    bits = config.word_length
    return Traits(
        state=data.StructLayout({"u": bits, "potential": POTENTIAL_BITS, "leads": 1}),
        links=SIDES,
        dials=1,
        due_bits=bits + 1,
        key_bits=0,
        first_clocks=1,
        state_clocks=1,
        verdict_clocks=4 + -(-bits // _BITS_A_CLOCK),
    )


def shared_layout(config: CoreConfig) -> data.StructLayout:
    """What the lanes share. K is one of `bases`, by Cat(leads, active), plus one of `shares`."""
    return data.StructLayout(
        {
            "scale": config.word_length,
            "bases": data.ArrayLayout(_COEFFICIENT, 4),
            "shares": data.ArrayLayout(FRACTION, len(TWELFTHS)),
            "lifetime": POTENTIAL_BITS,
            "quorum": 3,
            "normalise": 1,
            "halve": 1,  # halve U, and p with it
            "settle": 1,  # let p act on the stimulus
        }
    )


class Lane(wiring.Component):
    """A cell is due at the least scale s for which U < K·s, which is ⌊U / K⌋ + 1.

    It is `unsettled` while its potential and its stimulus disagree.
    """

    def __init__(self, config: CoreConfig) -> None:
        own = traits(config)
        super().__init__(
            {
                "shared": In(shared_layout(config)),
                "cell": In(own.cell),
                "state": Out(own.state),
                "verdict": Out(own.verdict),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cell, shared, state = self.cell, self.shared, self.state
        old = cell.state
        with m.If(cell.was != cell.active):
            m.d.sync += state.u.eq(shared.scale + ~old.u)
        with m.Else():
            m.d.sync += state.u.eq(Mux(shared.halve, old.u[1:], old.u))

        # Equations 8 and 9: p is 1 while enough neighbours are active, and otherwise decays.
        held = net(m, cell.near >= shared.quorum, "held")
        faded = old.potential - (shared.halve & old.potential.any())
        alive = held | old.potential[1:].any() | old.potential[0] & ~shared.halve
        entitled = delay(m, cell.leader & alive, "entitled")
        m.d.sync += [
            state.potential.eq(Mux(held, shared.lifetime, faded)),
            state.leads.eq(Mux(shared.settle, cell.leader & alive, old.leads)),
        ]

        base = Array(shared.bases)[Cat(state.leads, delay(m, cell.active, "active"))]
        share = Array(shared.shares)[delay(m, self._opposed(m), "opposed")]
        knee = delay(m, Value.cast(base), "base") + delay(m, Value.cast(share), "share")
        quotient, never, clocks = _divide(m, delay(m, state.u, "u", 2), delay(m, knee, "knee"))

        flags = delay(m, Cat(state.leads, state.leads != entitled), "flags", clocks + 2)
        m.d.sync += [
            self.verdict.due.eq(quotient + 1 | never << len(quotient)),
            self.verdict.tripped.eq(~never & (quotient < shared.scale)),
            Cat(self.verdict.leads, self.verdict.unsettled).eq(flags),
        ]
        return m

    def _opposed(self, m: Module) -> Value:
        """The index in TWELFTHS of the part of the cell's links that is on the other branch."""
        cell = self.cell
        # Four is written as zero, and with no link or no normalising a cell divides by four too.
        degree = Mux(self.shared.normalise, cell.degree[:2], 0)
        table = [
            TWELFTHS.index(12 * min(near, links) // links)
            for near in range(len(SIDES) + 1)
            for links in (4, 1, 2, 3)
        ]
        index = look_up(net(m, Cat(degree, cell.near), "index"), table)
        return index ^ cell.active.replicate(len(index))


def _divide(m: Module, u: Value, knee: Value) -> tuple[Value, Value, int]:
    """⌊u / knee⌋ by long division, whether there is no such word, and the clocks that they take."""
    bits, dividend, divisor = len(u), Cat(Const(0, FRACTION), u), knee[:FRACTION]
    left, rest, quotient = dividend[bits:], dividend[:bits], Cat()
    never, clocks = knee[-1] | (left >= divisor), 0
    while len(rest):
        for _ in range(min(_BITS_A_CLOCK, len(rest))):
            trial = Cat(rest[-1], left)
            less = net(m, trial - divisor, "less")
            left = net(m, Mux(less[-1], trial, less)[:FRACTION], "left")
            rest, quotient = rest[:-1], Cat(~less[-1], quotient)
        left, rest, quotient, divisor, never = (
            delay(m, value, f"divided{clocks}") for value in (left, rest, quotient, divisor, never)
        )
        clocks += 1
    return quotient, never, clocks
