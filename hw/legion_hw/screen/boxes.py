"""Finds where the boxes cross one line of the screen."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..logic import delay
from .frames import Sizes

#: Which of a cell's pixels on the line belong to a box: `all`, its `first` or its `last`.
MARKS = data.StructLayout({"all": 1, "first": 1, "last": 1})
_STAGES = 5


class BoxLine(wiring.Component):
    """From `start` it looks at each of `count` boxes, one in a clock, and is `busy` until done.

    The line is in the cells' `row`, and may be its `top` or its `bottom` line. `marks` are then
    those of the first cell, and each `step` brings the next one's.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._width = sizes.width
        super().__init__(
            {
                "start": In(1),
                "count": In(range(sizes.records + 1)),
                "row": In(range(sizes.height + 1)),
                "top": In(1),
                "bottom": In(1),
                "record": Out(range(sizes.records + 1)),
                "box": In(sizes.box),
                "busy": Out(1),
                "step": In(1),
                "marks": Out(MARKS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, width, asking = Module(), self._width, Signal(_STAGES)
        m.d.sync += asking.eq(Cat(self.record != self.count, asking))
        with m.If(self.start):
            m.d.sync += [self.record.eq(0), asking.eq(0)]
        with m.Elif(self.record != self.count):
            m.d.sync += self.record.eq(self.record + 1)
        m.d.comb += self.busy.eq((self.record != self.count) | asking.any())

        box = delay(m, self.box, "box")
        crossed = asking[1] & (box.top <= self.row) & (self.row < box.bottom)
        along = self.top & (box.top == self.row) | self.bottom & (box.bottom == self.row + 1)
        crossed, along = delay(m, Cat(crossed, along), "kind", reset=True)
        # These have a bit for each cell: from the box's left on, and from beyond its right on.
        every = Const(2**width - 1, width)
        begun, beyond = (delay(m, (every << box[s])[:width], s) for s in ("left", "right"))
        inside = delay(m, Mux(crossed, begun & ~beyond, 0), "inside", reset=True)
        found = {
            "all": Mux(delay(m, along, "along"), inside, 0),
            "first": inside & ~Cat(Const(0, 1), inside[:-1]),
            "last": inside & ~Cat(inside[1:], Const(0, 1)),
        }
        for name, cells in found.items():
            line = Signal(width, name=name)
            m.d.sync += line.eq(Mux(self.start, 0, Mux(self.step, line[1:], line | cells)))
            m.d.comb += self.marks[name].eq(line[0])
        return m
