"""Walks the screen's pixels, and finds where the store has each."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..logic import lasting, net
from ..raster import Raster
from .boxes import BoxLine
from .dvi import HEADROOM
from .frames import Sizes


def spot_layout(sizes: Sizes) -> data.StructLayout:
    """A pixel of the screen. It may be `inside` the frame that is shown, and on a `box`."""
    across, down, _ = sizes.layout.mode
    place = {"x": range(across.active), "y": range(down.active)}
    return data.StructLayout({"valid": 1, **place, "inside": 1, "box": 1})


class Scanner(wiring.Component):
    """Gives a `spot` in each clock with `room`, but stops before each line to look at the boxes.

    The other ports are those of `reader_signature`, and `place` and `cell` go with the spot.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "room": In(1),
                "spot": Out(spot_layout(sizes)),
                "turn": Out(1),
                "shown": In(sizes.frame),
                "needed": Out(range(sizes.ring)),
                "place": Out(range(sizes.ring)),
                "cell": Out(range(sizes.cells + 1)),
                "record": Out(range(sizes.records + 1)),
                "box": In(sizes.box),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, shown = Module(), self._sizes, self.shown
        (across, down, _), zoom = sizes.layout.mode, sizes.layout.zoom
        m.submodules.raster = raster = Raster(across.active, down.active)
        m.submodules.boxes = boxes = BoxLine(sizes)
        # Each counts cells up to the frame's side, and the pixels within one.
        column, row = Signal.like(shown.width), Signal.like(shown.height)
        dx, dy, row_cell = Signal(range(zoom)), Signal(range(zoom)), Signal.like(self.cell)
        right, bottom = net(m, dx == zoom - 1, "right"), net(m, dy == zoom - 1, "bottom")
        inside = net(m, (column != shown.width) & (row != shown.height), "inside")
        # The last spots of a scan still need its frame, until they have left the overlay.
        draining = lasting(m, raster.step, HEADROOM)

        with m.FSM():
            with m.State("TURN"):
                m.d.comb += self.turn.eq(1)
                m.next = "FRAME"
            with m.State("FRAME"):
                m.d.sync += [self.needed.eq(shown.base), row_cell.eq(0), row.eq(0), dy.eq(0)]
                m.next = "LINE"
            with m.State("LINE"):
                m.d.sync += [self.place.eq(self.needed), self.cell.eq(row_cell)]
                m.d.sync += [column.eq(0), dx.eq(0)]
                m.d.comb += boxes.start.eq(1)
                m.next = "BOXES"
            with m.State("BOXES"), m.If(~boxes.busy):
                m.next = "PIXELS"
            with m.State("PIXELS"), m.If(self.room):
                m.d.comb += [raster.step.eq(1), boxes.step.eq(right)]
                m.d.sync += dx.eq(Mux(right, 0, dx + 1))
                with m.If(right & inside):
                    m.d.sync += [
                        self.place.eq(sizes.after(self.place)),
                        self.cell.eq(self.cell + 1),
                    ]
                    m.d.sync += column.eq(column + 1)
                with m.If(raster.line_end):
                    m.next = "NEXT"
            with m.State("NEXT"):
                m.d.sync += dy.eq(Mux(bottom, 0, dy + 1))
                with m.If(bottom & (row != shown.height)):
                    m.d.sync += [
                        self.needed.eq(self.place),
                        row_cell.eq(self.cell),
                        row.eq(row + 1),
                    ]
                m.next = "LINE"
                with m.If(raster.y == 0):
                    m.next = "DRAIN"
            with m.State("DRAIN"), m.If(~draining):
                m.next = "TURN"

        marks = boxes.marks
        on_box = marks.all | marks.first & (dx == 0) | marks.last & right
        m.d.comb += [
            raster.width.eq(across.active),
            raster.height.eq(down.active),
            boxes.count.eq(shown.boxes),
            boxes.row.eq(row),
            boxes.top.eq(dy == 0),
            boxes.bottom.eq(bottom),
            boxes.box.eq(self.box),
            self.record.eq(boxes.record),
            self.spot.eq(Cat(raster.step, raster.x, raster.y, inside, on_box)),
        ]
        return m
