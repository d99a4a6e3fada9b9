"""The front end `edges`: from colour to each cell's edge strength and its first link."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS, SIDES
from legion_golden.parts import FRONT_ENDS
from legion_golden.photo import rules

from ..interfaces import GREY, RGB, role_layout
from ..logic import delay, greater, net, registered_tree, times, tree
from ..video import Filter, Kernel, Lines, Stage, Sweep
from ..video.colour import Opponents
from ..video.window import window_layout
from .path import Path, registers_lines

_STRENGTH = rules.STRENGTH_BITS


def _edges(config: CoreConfig, settings: data.View, pixel: Value) -> Path:
    """From colours to roles, at a pixel a clock, and ten lines later."""
    width, registered = config.width, registers_lines(config)
    stages: dict[str, Stage] = {"opponents": Opponents()}

    def window(name: str, reach: int, down: dict[str, Kernel], across: dict[str, Kernel]) -> None:
        planes = [*stages.values()][-1].gives
        stages[f"{name}_lines"] = Lines(planes, reach, width, registered=registered)
        stages[f"{name}_down"] = columns = Filter(planes, reach, **down)
        stages[f"{name}_sweep"] = Sweep(columns.gives, reach)
        stages[name] = Filter(columns.gives, reach, **across)

    window(
        "smooth",
        len(rules.BINOMIAL) // 2,
        {"value": Kernel("value", rules.BINOMIAL)},
        {"value": Kernel("value", rules.BINOMIAL, rules.SMOOTH_SHIFT)},
    )
    down = {"box": rules.BOX, "coarse": rules.COARSE, "fine": rules.FINE, "value": (1,)}
    window(
        "slopes",
        len(rules.COARSE) // 2,
        {name: Kernel("value", taps) for name, taps in down.items()},
        {
            "coarse_x": Kernel("box", rules.COARSE, rules.COARSE_SHIFT),
            "coarse_y": Kernel("coarse", rules.BOX, rules.COARSE_SHIFT),
            "fine_x": Kernel("value", rules.FINE),
            "fine_y": Kernel("fine", (1,)),
        },
    )
    stages["strength"] = _Strength(stages["slopes"].gives)
    stages["arrow_lines"] = lines = Lines(_STRENGTH, 1, width, registered=registered)
    stages |= {"arrow_sweep": Sweep(lines.gives, 1), "arrow": _Arrow(lines.gives)}
    return Path(Mux(settings.colour, pixel, pixel[:GREY].replicate(RGB.size // GREY)), stages)


HARDWARE = _edges


class _Strength(Stage):
    """The lesser of the two slopes, each from its steepest plane, and some of the fine one."""

    def __init__(self, slopes: data.ArrayLayout) -> None:
        super().__init__(slopes, _STRENGTH)

    def work(self, m: Module) -> None:
        fine, coarse = (self._steepest(m, scale) for scale in ("fine", "coarse"))
        lesser = delay(m, Mux(fine < coarse, fine, coarse), "lesser")
        total = net(m, lesser + delay(m, fine[rules.FINE_SHIFT :], "share"), "total")
        self.give(m, delay(m, _saturated(total), "strength"), 7)

    def _steepest(self, m: Module, scale: str) -> Value:
        lengths = []
        for n, (plane, weight) in enumerate(zip(self.i.payload.data, rules.WEIGHTS, strict=True)):
            name = f"{scale}{n}"
            x, y = (delay(m, abs(plane[f"{scale}_{axis}"]), f"{name}_{axis}") for axis in "xy")
            length = delay(m, Mux(x > y, x + y[1:], y + x[1:]), f"{name}_length")
            weighed = net(m, times(length, weight), f"{name}_weighed")
            lengths.append(delay(m, _saturated(weighed), name))
        luma, *chromas = lengths
        luma = delay(m, luma, f"{scale}_luma")
        chroma = delay(m, tree(greater, chromas), f"{scale}_chroma")
        return delay(m, greater(luma, chroma), scale)


def _saturated(value: Value) -> Value:
    return Mux(value[_STRENGTH:].any(), -1, value)[:_STRENGTH]


def _lower(a: Value, b: Value) -> Value:
    """Of two strengths with a link above each. The first of equals wins."""
    return Mux(b[:_STRENGTH] < a[:_STRENGTH], b, a)


class _Arrow(Stage):
    """A link from the lowest side neighbour, if that is lower. The first of equals wins."""

    def __init__(self, column: data.StructLayout) -> None:
        super().__init__(
            window_layout(column, 1), data.ArrayLayout(role_layout(FRONT_ENDS["edges"]), 1)
        )

    def work(self, m: Module) -> None:
        window, role = self.i.payload.data, Signal(self.gives.elem_shape)
        own = window.items[1].items[1]
        rivals = [own]
        for side in SIDES:
            row, column = (1 + step for step in NEIGHBOURS[side])
            inside = window.inside[column] & window.items[column].inside[row]
            height = Mux(inside, window.items[column].items[row], 2**_STRENGTH - 1)
            rivals.append(net(m, height | 1 << _STRENGTH + side, f"rival{side}"))

        rounds = ceil_log2(len(rivals))
        lowest = registered_tree(m, _lower, rivals, "round", rounds)
        m.d.comb += [
            role.links.eq(lowest[_STRENGTH:]),
            role.stimulated.eq(1),
            role.strength.eq(delay(m, own, "own", rounds)),
        ]
        self.give(m, role, rounds)
