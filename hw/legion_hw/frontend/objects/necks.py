"""From heights to links, which join each object's body and share out the necks between bodies."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from legion_golden.geometry import NEIGHBOURS, SIDES
from legion_golden.parts.objects import constants

from ...interfaces import role_layout
from ...logic import delay, net, registered_tree
from ...video import Stage
from ...video.window import window_layout

HEIGHT = 8
NECK_REACH = max(abs(along) for step in constants.NECK_STEPS for along in step)

#: A pixel in a `neck` has the place in SIDES of its highest neighbour as its `kind`. Any other has
#: one of the three kinds below.
CLASS = data.StructLayout({"kind": 2, "neck": 1})
_GROUND, _BODY, _LEADER = range(3)


def _square(shape: data.Layout | int, reach: int) -> data.StructLayout:
    return window_layout(window_layout(shape, reach), reach)


def _at(window: data.View, dy: int, dx: int) -> tuple[Value, Value]:
    """The item at a step from a square window's centre, and whether that is in the frame."""
    reach = len(window.inside) // 2
    column = window.items[reach + dx]
    return column.items[reach + dy], window.inside[reach + dx] & column.inside[reach + dy]


class Heights(Stage):
    """Zero on the ground, and otherwise one more than the top bits of the box's `total`."""

    def __init__(self, boxes: data.ArrayLayout) -> None:
        super().__init__(boxes, HEIGHT)

    def work(self, m: Module) -> None:
        box = self.i.payload.data[0]
        height = Mux(box.own.any(), box.total[constants.HEIGHT_SHIFT :] + 1, 0)
        self.give(m, delay(m, height[:HEIGHT], "height"), 1)


class Necks(Stage):
    """Gives each pixel's class. A leader is a summit of a body, and is high enough."""

    def __init__(self, settings: data.View) -> None:
        self._settings = settings
        super().__init__(_square(HEIGHT, NECK_REACH), CLASS)

    def work(self, m: Module) -> None:
        window, settings = self.i.payload.data, self._settings
        depth = delay(m, Mux(settings.neck.any(), settings.neck, constants.NECK), "depth")
        least = delay(m, Mux(settings.speck.any(), settings.speck, constants.SPECK), "least")
        own = _at(window, 0, 0)[0]
        rim = net(m, own + depth, "rim")

        def higher(dy: int, dx: int) -> Value:
            height, inside = _at(window, dy, dx)
            return inside & (height > rim)

        dips = Cat(higher(dy, dx) & higher(-dy, -dx) for dy, dx in constants.NECK_STEPS)
        neck = delay(m, delay(m, dips, "dips").any(), "neck")

        rivals = []
        for place, side in enumerate(SIDES):
            height, inside = _at(window, *NEIGHBOURS[side])
            rivals.append(net(m, Mux(inside, height, 0) | place << HEIGHT, f"rival{place}"))
        winner = registered_tree(
            m, lambda a, b: Mux(b[:HEIGHT] > a[:HEIGHT], b, a), rivals, "round", 2
        )
        highest, own = winner[:HEIGHT], delay(m, own, "own", 2)

        result = Signal(CLASS)
        with m.If(own.any() & ~neck):
            m.d.comb += result.kind.eq(Mux((own >= highest) & (own >= least), _LEADER, _BODY))
        with m.Elif(own.any() & highest.any()):
            m.d.comb += [result.kind.eq(winner[HEIGHT:]), result.neck.eq(1)]
        self.give(m, delay(m, result, "class"), 3)


class Links(Stage):
    """Links two pixels of a body, and a pixel of a neck with its highest neighbour, both ways."""

    def __init__(self) -> None:
        super().__init__(_square(CLASS, 1), data.ArrayLayout(role_layout(), 1))

    def work(self, m: Module) -> None:
        def body(pixel: data.View) -> Value:
            return ~pixel.neck & (pixel.kind != _GROUND)

        def climbs(pixel: data.View, side: int) -> Value:
            return pixel.neck & (pixel.kind == SIDES.index(side))

        window, role = self.i.payload.data, Signal(role_layout())
        own = _at(window, 0, 0)[0]
        for side in SIDES:
            other, inside = _at(window, *NEIGHBOURS[side])
            joined = body(own) & body(other) | climbs(own, side) | climbs(other, 7 - side)
            m.d.comb += role.links[side].eq(inside & joined)
        m.d.comb += [
            role.leader.eq(~own.neck & (own.kind == _LEADER)),
            role.stimulated.eq(own.neck | body(own)),
        ]
        self.give(m, delay(m, role, "role"), 1)
