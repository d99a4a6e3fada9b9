"""The pixel difference test, and a pixel's class from it (Campbell 1997, section 2.10)."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data

from legion_golden.geometry import LIGHT, LINK_MASK, WINDOWS
from legion_golden.settings import FOREGROUNDS

from ...interfaces import role_layout
from ...logic import delay, net
from ...video import Stage

#: Side and radius of the largest window.
SIDE = max(WINDOWS)
REACH = SIDE // 2

#: What a window held: the 3×3 tests in raster order, and how many passed in all. Both take in the
#: centre, which passes against itself. `present` is low for a pixel outside the foreground.
VERDICT = data.StructLayout({"near": 9, "count": range(SIDE * SIDE + 1), "present": 1})


def in_foreground(pixel: Value, settings: data.View) -> Value:
    """Whether a pixel is stimulated."""
    light = pixel[LIGHT.bit_length() - 1]
    excluded = Mux(light, FOREGROUNDS.index("dark"), FOREGROUNDS.index("light"))
    return settings.foreground != excluded


def similar_range(m: Module, centre: Value, settings: data.View) -> tuple[Value, Value]:
    """The lowest and highest grey that pass against `centre`, if the threshold is not zero."""
    slack = net(m, Mux(settings.threshold[8], 255, (settings.threshold - 1)[:8]), "slack")
    low, high = net(m, centre - slack, "low"), net(m, centre + slack, "high")
    return Mux(low[-1], 0, low[:8]), Mux(high[-1], 255, high[:8])


def within_radius(settings: data.View) -> Value:
    """Which of the SIDE rows, or columns, count. Links need the middle three at any radius."""
    distances = (abs(place - REACH) for place in range(SIDE))
    return Cat(1 if distance <= 1 else settings.radius >= distance for distance in distances)


class SetStage(Stage):
    """A stage that reads the settings."""

    def __init__(self, settings: data.View, takes: ShapeLike, gives: ShapeLike) -> None:
        self.settings = settings
        super().__init__(takes, gives)


class Classify(SetStage):
    """From each window's verdict to its pixel's links and class."""

    def __init__(self, settings: data.View, beat: int) -> None:
        verdicts, roles = (data.ArrayLayout(one, beat) for one in (VERDICT, role_layout()))
        super().__init__(settings, verdicts, roles)

    def work(self, m: Module) -> None:
        # Half of the other pixels, and the centre itself. Every pixel leads a window of one.
        quorum = Signal(VERDICT["count"].shape)
        with m.Switch(self.settings.radius):
            for side in WINDOWS[1:]:
                with m.Case(side // 2):
                    m.d.comb += quorum.eq(side * side // 2 + 1)
        roles, mask = Signal(self.gives), Mux(self.settings.diagonals, LINK_MASK[8], LINK_MASK[4])
        for verdict, role in zip(self.i.payload.data, roles, strict=True):
            leader = net(m, verdict.present & (verdict.count >= quorum), "leader")
            m.d.comb += [
                role.links.eq(Cat(verdict.near[:4], verdict.near[5:]) & mask),
                role.leader.eq(leader),
                role.stimulated.eq(leader | verdict.count[1:].any()),
            ]
        self.give(m, delay(m, roles, "roles"), 1)
