"""The pixel difference test with a comparator for each place of the window: a beat a clock."""

from __future__ import annotations

from operator import add

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data

from ...interfaces import GREY
from ...logic import delay, popcount, tree
from ...video import Hold, Lines, Stage, Sweep
from ...video.window import window_layout
from .classify import REACH, SIDE, VERDICT, SetStage, in_foreground, similar_range, within_radius

#: A column, top first. `usable` marks its pixels in the frame, the foreground and the window, and
#: greys from `low` to `high` are similar to its middle one.
_COLUMN = data.StructLayout(
    {"pixels": data.ArrayLayout(GREY, SIDE), "usable": SIDE, "low": GREY, "high": GREY}
)


def parallel_window(
    settings: data.View, width: int, beat: int, *, registered: bool
) -> dict[str, Stage]:
    """The stages from greys to verdicts, `beat` of them side by side.

    `registered` takes two clocks more, to keep the source and the lines' RAM off the longest paths.
    """
    greys, columns, reach = (
        data.ArrayLayout(GREY, beat),
        data.ArrayLayout(_COLUMN, beat),
        -(-REACH // beat),
    )
    entry: dict[str, Stage] = {"entry": Hold(greys)} if registered else {}
    return entry | {
        "lines": Lines(greys, REACH, width // beat, registered=registered),
        "ranges": _Ranges(settings, window_layout(greys, REACH), columns),
        "sweep": Sweep(columns, reach),
        "compare": _Compare(
            settings, window_layout(columns, reach), data.ArrayLayout(VERDICT, beat)
        ),
    }


class _Ranges(SetStage):
    def work(self, m: Module) -> None:
        settings, lines, columns = self.settings, self.i.payload.data, []
        for place in range(self.gives.length):
            pixels = [line[place] for line in lines.items]
            stimulated = Cat(in_foreground(pixel, settings) for pixel in pixels)
            usable = lines.inside & stimulated & within_radius(settings)
            columns.append(Cat(*pixels, usable, *similar_range(m, pixels[REACH], settings)))
        self.give(m, Cat(columns), 0)


class _Compare(SetStage):
    def work(self, m: Module) -> None:
        window, beat = self.i.payload.data, self.gives.length
        columns = [column for item in window.items for column in item]
        inside = Cat(bit.replicate(beat) for bit in window.inside)
        first = (len(columns) - beat) // 2 - REACH
        verdicts = [
            self._verdict(m, columns[n : n + SIDE], inside[n : n + SIDE])
            for n in range(first, first + beat)
        ]
        self.give(m, Cat(verdicts), 3)

    def _verdict(self, m: Module, columns: list[data.View], inside: Value) -> Value:
        settings, centre = self.settings, columns[REACH]
        present, counted = centre.usable[REACH], inside & within_radius(settings)
        tests = []
        for n, other in enumerate(columns):
            wanted = present & settings.threshold.any() & counted[n]
            passed = Cat((pixel >= centre.low) & (pixel <= centre.high) for pixel in other.pixels)
            tests.append(delay(m, Mux(wanted, passed & other.usable, 0), f"tests{n}"))

        counts = [delay(m, popcount(bits), f"count{n}") for n, bits in enumerate(tests)]
        middle = range(REACH - 1, REACH + 2)
        near = delay(m, Cat(tests[n][row] for row in middle for n in middle), "near", 2)
        count = delay(m, tree(add, counts), "count")[: VERDICT["count"].width]
        return Cat(near, count, delay(m, present, "present", 3))
