"""The widths of the table's numbers, each just enough for a region that fills the frame."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth.lib import data

from ...interfaces import GREY, RGB
from ..grid import squares


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """What a table is built for."""

    #: The largest frame.
    width: int
    height: int
    label_bits: int
    #: The most records, which is one less than a power of two, and no more than there are labels.
    capacity: int
    #: Colours are kept for one row and one column in this many, which is a power of two.
    step: int
    colour: bool

    @property
    def slot_bits(self) -> int:
        """A *slot* is a region's place in the table. They count from 1."""
        return self.capacity.bit_length()

    @property
    def samples(self) -> int:
        """How many pixels of a frame have their colour kept."""
        return squares(self.width, self.height, self.step)

    @property
    def sample(self) -> data.StructLayout:
        """One of those."""
        return RGB if self.colour else data.StructLayout({"grey": GREY})

    @property
    def labels(self) -> data.StructLayout:
        """A label on its way in or out."""
        return data.StructLayout({"label": self.label_bits, "line_end": 1, "last": 1})

    @property
    def sums(self) -> data.StructLayout:
        """What is gathered of one region. The rest means nothing unless it is `seen`."""
        xs, ys = range(self.width), range(self.height)
        most = {
            "seen": 1,
            "area": self.width * self.height,
            "left": xs[-1],
            "right": xs[-1],
            "top": ys[-1],
            "bottom": ys[-1],
            "x": self.height * sum(xs),
            "y": self.width * sum(ys),
            "xx": self.height * sum(x * x for x in xs),
            "yy": self.width * sum(y * y for y in ys),
            "xy": sum(xs) * sum(ys),
            "sampled": 1,
            "samples": self.samples,
            **dict.fromkeys(self.sample.members, self.samples * (2**GREY - 1)),
        }
        return data.StructLayout({name: max(n, 1).bit_length() for name, n in most.items()})
