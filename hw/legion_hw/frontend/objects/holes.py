"""Fills the ground where it is narrow both down and across."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data

from legion_golden.parts.objects.constants import WIDEST_HOLE

from ...logic import delay
from ...video import Stage
from ...video.window import window_layout
from .survey import TONE

_COLUMN = data.StructLayout({"tone": TONE, "narrow": 1})


def first_set(bits: Sequence[Value]) -> Value:
    """The place of the first bit that is set, or their count if none is."""
    place: Value = Const(len(bits))
    for n in reversed(range(len(bits))):
        place = Mux(bits[n], n, place)
    return place


def _narrow(m: Module, tones: list[Value], inside: Value, holes: Value) -> Value:
    """Whether objects close in on the window's centre from both sides, two clocks later."""
    solid = [tone.any() & within for tone, within in zip(tones, inside, strict=True)]
    before = delay(m, first_set(solid[WIDEST_HOLE - 1 :: -1]), "before")
    after = delay(m, first_set(solid[WIDEST_HOLE + 1 :]), "after")
    # Neither count has the centre in it, and the hole must be narrower than the setting.
    limit = delay(m, Mux(holes.any(), holes - 1, WIDEST_HOLE)[: WIDEST_HOLE.bit_length()], "limit")
    return delay(m, before + after < limit, "narrow")


class HoleDown(Stage):
    """Adds to each tone whether the ground there would be narrow from top to bottom."""

    def __init__(self, settings: data.View) -> None:
        self._holes = settings.holes
        super().__init__(window_layout(TONE, WIDEST_HOLE), _COLUMN)

    def work(self, m: Module) -> None:
        window = self.i.payload.data
        narrow = _narrow(m, list(window.items), window.inside, self._holes)
        self.give(m, Cat(delay(m, window.items[WIDEST_HOLE], "tone", 2), narrow), 2)


class HoleAcross(Stage):
    """Gives each tone, or the least tone of an object in a hole."""

    def __init__(self, settings: data.View) -> None:
        self._holes = settings.holes
        super().__init__(window_layout(_COLUMN, WIDEST_HOLE), TONE)

    def work(self, m: Module) -> None:
        window = self.i.payload.data
        narrow = _narrow(m, [item.tone for item in window.items], window.inside, self._holes)
        own = delay(m, window.items[WIDEST_HOLE], "own", 2)
        self.give(m, delay(m, Mux(own.tone.any(), own.tone, own.narrow & narrow), "filled"), 3)
