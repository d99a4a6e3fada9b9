"""From a border and the descriptions of its two sides to the inputs of the network."""

from __future__ import annotations

from operator import add

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene import spec

from ...logic import delay, times, tree
from ...scales import logarithm, quotient
from .network import VECTOR
from .sizes import Sizes, pushed

#: Counted from the clock in which a border is first held: when the two sides are put in order of
#: size, and when every feature is ready. Nothing that they are made from changes in five clocks, so
#: their paths need not be of one length.
_SORT, _READY = 4, 9


def sides_layout(sizes: Sizes) -> data.StructLayout:
    """A border's ends. `loyalty` is 1 if they were one region, -1 if two, and 0 if not known."""
    return data.StructLayout({"older": sizes.bits, "younger": sizes.bits, "loyalty": signed(2)})


class Features(wiring.Component):
    """Takes a border at most once in `weighing_clocks`, and gives its `sides` and its features.

    `description` must be that of the `region` of a clock ago.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "i": In(stream.Signature(sizes.border)),
                "region": Out(sizes.bits),
                "description": In(sizes.description),
                "sides": Out(pushed(sides_layout(sizes))),
                "o": Out(pushed(VECTOR)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes = Module(), self._sizes
        border, taken = Signal(sizes.border, reset_less=True), self.i.valid & self.i.ready
        since = Signal(max(_READY + 1, sizes.weighing_clocks))
        older, younger, small, large = (
            Signal(sizes.description, name=name, reset_less=True)
            for name in ("older", "younger", "small", "large")
        )
        m.d.sync += since.eq(Cat(taken, since))
        for when, held, value in (
            (taken, border, self.i.payload),
            (since[1], older, self.description),
            (since[2], younger, self.description),
        ):
            with m.If(when):
                m.d.sync += held.eq(value)
        swap, length = delay(m, older.area < younger.area, "swap"), Signal(8, reset_less=True)
        with m.If(since[_SORT]):
            m.d.sync += [small.eq(Mux(swap, older, younger)), large.eq(Mux(swap, younger, older))]
            m.d.sync += length.eq(logarithm(border.length, spec.FRACTION))

        ridge, bits = border.ridge.shift_left(spec.FRACTION), spec.GRADE_BITS + spec.FRACTION
        named = self._of_sides(m, small, large) | {
            "length": length,
            "ridge": quotient(m, ridge, border.length, bits, "ridge"),
        }
        known, sides = older.old.any() & younger.old.any(), self.sides.payload
        m.d.comb += [
            self.i.ready.eq(~since[: sizes.weighing_clocks - 1].any()),
            self.idle.eq(~since.any()),
            self.region.eq(Mux(since[0], border.older, border.younger)),
            self.sides.valid.eq(since[_SORT]),
            sides.older.eq(border.older),
            sides.younger.eq(border.younger),
            sides.loyalty.eq(Mux(known, Mux(older.old == younger.old, 1, -1), 0)),
            self.o.valid.eq(since[_READY]),
            *(self.o.payload[n].eq(named[name]) for n, name in enumerate(spec.FEATURES)),
        ]
        return m

    def _of_sides(self, m: Module, small: data.View, large: data.View) -> dict[str, Value]:
        """The features that the two descriptions give, within four clocks."""
        own = {name: (small[name], large[name]) for name in ("area", *spec.MEAN_BITS)}
        for name, combine in (("texture", lambda a, b: (a + b)[1:]), ("grain", lambda a, b: a - b)):
            own[name] = tuple(delay(m, combine(s.across, s.down), name) for s in (small, large))
        steps = {
            name: delay(m, abs(delay(m, own[name][0] - own[name][1], name)), f"{name}_step")
            for name in (*spec.COLOUR_SHARES, "grade", "texture", "grain")
        }
        shares = (times(steps[name], share) for name, share in spec.COLOUR_SHARES.items())
        steps["colour"] = tree(add, shares)
        for name, floor in spec.STEP_FLOORS.items():
            raised = delay(m, steps[name] + floor, f"{name}_raised")
            steps[name] = delay(m, logarithm(raised, spec.FRACTION), f"{name}_octaves")

        named = {f"{name}_step": step for name, step in steps.items()}
        for name in ("red", "green"):
            named[f"{name}ness"] = delay(m, add(*own[name])[spec.FRACTION :], f"{name}ness")
        own["luma"] = tuple(value[spec.FRACTION + 1 :] for value in own["luma"])
        for name, values in own.items():
            named |= dict(zip((f"small_{name}", f"large_{name}"), values, strict=True))
        return named
