"""Each pixel's Euclidean distance to the ground, as far as its window reaches."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import data
from amaranth.utils import ceil_log2

from legion_golden.parts.objects.constants import DISTANCES, FARTHEST, TONE_HEIGHT

from ...logic import delay, registered_tree, times
from ...video import Stage
from ...video.window import window_layout
from .holes import first_set
from .survey import TONE

_REACH, _BITS = FARTHEST - 1, DISTANCES[0][-1].bit_length()
_COLUMN = data.StructLayout({"down": range(FARTHEST + 1), "tone": TONE})

#: A distance and what the tone adds to it, as the one plane of a `Filter`.
RAISED = data.ArrayLayout(data.StructLayout({"value": signed(_BITS + 1)}), 1)


def _lesser(a: Value, b: Value) -> Value:
    return Mux(a < b, a, b)


def _look_up(table: tuple[int, ...], index: Value) -> Value:
    """As a truth table for each bit, which a four-bit index makes one LUT."""
    planes = (sum((entry >> bit & 1) << n for n, entry in enumerate(table)) for bit in range(_BITS))
    return Cat(Const(plane, len(table)).bit_select(index, 1) for plane in planes)


class DistanceDown(Stage):
    """Adds to each tone the distance to the ground in its own column."""

    def __init__(self) -> None:
        super().__init__(window_layout(TONE, _REACH), _COLUMN)

    def work(self, m: Module) -> None:
        window = self.i.payload.data
        solid = [
            tone.any() & within for tone, within in zip(window.items, window.inside, strict=True)
        ]
        ground = Cat(~(solid[_REACH - dy] & solid[_REACH + dy]) for dy in range(FARTHEST))
        down = first_set(list(delay(m, ground, "ground")))
        self.give(m, delay(m, Cat(down, delay(m, window.items[_REACH], "tone")), "column"), 2)


class DistanceAcross(Stage):
    """The least distance by way of any column, and some more for a pixel that stands out."""

    def __init__(self) -> None:
        super().__init__(window_layout(_COLUMN, _REACH), RAISED)

    def work(self, m: Module) -> None:
        window, ways = self.i.payload.data, []
        for dx, table in enumerate(DISTANCES):
            left, right = _REACH - dx, _REACH + dx
            down = _lesser(window.items[left].down, window.items[right].down)
            down = delay(m, Mux(window.inside[left] & window.inside[right], down, 0), f"down{dx}")
            ways.append(delay(m, _look_up(table, down), f"way{dx}"))
        rounds = ceil_log2(len(ways))
        nearest = registered_tree(m, _lesser, ways, "nearest", rounds)
        tone = delay(m, window.items[_REACH].tone, "tone", 1 + rounds)
        extra = delay(m, times(Mux(tone.any(), tone - 1, 0)[:TONE], TONE_HEIGHT), "extra")
        self.give(m, delay(m, (nearest + extra)[:_BITS], "raised"), 3 + rounds)
