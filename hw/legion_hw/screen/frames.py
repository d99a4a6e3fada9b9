"""What the screen's parts know of a frame, and what they see of a core."""

from __future__ import annotations

from amaranth import Mux, Value
from amaranth.lib import data

from legion_golden.parts.regions.spec import table_size
from legion_golden.station.spec import PALETTE, Layout

from ..interfaces import RGB
from .deep import BANK_WORDS


class Sizes:
    """The shapes that follow from a layout."""

    def __init__(self, layout: Layout) -> None:
        core, arithmetic = layout.core, layout.core.arithmetic
        self.layout, self.width, self.height = layout, core.width, core.height
        self.cells, self.label_bits = core.width * core.height, arithmetic.label_bits
        self.records = table_size(arithmetic.largest, self.label_bits) or 0
        #: The pictures' ring holds the frame on the screen, the next, and the start of a third,
        #: which comes in while the core finishes the second.
        self.ring = -(-(2 * self.cells + self.cells // 8) // BANK_WORDS) * BANK_WORDS
        self.hue = range(len(PALETTE))
        columns, rows = range(core.width + 1), range(core.height + 1)
        #: `right` and `bottom` are the first cells beyond it.
        self.box = data.StructLayout(
            {"left": columns, "right": columns, "top": rows, "bottom": rows}
        )
        #: Its picture starts at `base` in the ring. Its labels, hues and boxes are in a `bank`.
        self.frame = data.StructLayout(
            {
                "base": range(self.ring),
                "width": columns,
                "height": rows,
                "bank": 1,
                "labelled": 1,
                "boxes": range(self.records + 1),
            }
        )
        #: What passed a core's ports in one clock. `word` is of its table of regions, and `busy`
        #: is that of its stages.
        self.tap = data.StructLayout(
            {
                "pixel": data.StructLayout({"valid": 1, "colour": RGB, "line_end": 1, "last": 1}),
                "result": 1,
                "label": data.StructLayout({"valid": 1, "label": self.label_bits, "last": 1}),
                "word": data.StructLayout({"valid": 1, "data": 32, "last": 1}),
                "busy": 1,
                "abort": 1,
            }
        )

    def after(self, place: Value) -> Value:
        """The next place in the ring."""
        return Mux(place == self.ring - 1, 0, place + 1)[: len(place)]
