"""The widths of the layer's numbers, each just enough for the worst frame."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth import signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream

from legion_golden.geometry import TILE
from legion_golden.parts.scene import spec

from ..grid import squares

TILE_WORD = data.StructLayout(spec.TILE_BITS)
PERIOD_BITS = len(spec.INHIBITION).bit_length()
#: A border's weight less the inhibition, with or without loyalty.
PULSE = signed(9)


def pushed(shape: ShapeLike) -> stream.Signature:
    """A stream whose items cannot be refused."""
    return stream.Signature(shape, always_ready=True)


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """What a layer is built for."""

    #: The largest frame.
    width: int
    height: int
    #: Of a fragment's number, which counts from 1. A region has that of its oldest fragment.
    bits: int
    #: The products that each unit of the network makes in a clock: 1, 2 or 4.
    products: int

    @property
    def tiles(self) -> int:
        """How many cover the frame."""
        return squares(self.width, self.height, TILE)

    @property
    def borders(self) -> int:
        """Regions are connected, so by Euler's formula they have fewer than three borders each."""
        return 3 << self.bits

    @property
    def slot_bits(self) -> int:
        """Of a place in the table that gathers the borders, which is never three quarters full."""
        return self.bits + 2

    @property
    def weighing_clocks(self) -> int:
        """From one border's entering the network to the next one's."""
        return spec.UNITS // self.products

    @property
    def labels(self) -> data.StructLayout:
        """A label on its way out."""
        return data.StructLayout({"label": self.bits, "line_end": 1, "last": 1})

    @property
    def fragments(self) -> data.StructLayout:
        """One on its way in."""
        return data.StructLayout({**self.labels.members, "grade": spec.GRADE_BITS})

    @property
    def border(self) -> data.StructLayout:
        """Two connected regions touch in fewer places than the frame has cells."""
        length = max(self.width * self.height - 1, 2).bit_length()
        ends = {"older": self.bits, "younger": self.bits}
        return data.StructLayout({**ends, "length": length, "ridge": length + spec.GRADE_BITS})

    @property
    def link(self) -> data.StructLayout:
        """A border that has been weighed."""
        return data.StructLayout({"older": self.bits, "younger": self.bits, "pulse": PULSE})

    @property
    def join(self) -> data.StructLayout:
        """The `member` becomes part of the `leader`."""
        return data.StructLayout({"member": self.bits, "leader": self.bits})

    @property
    def cell(self) -> data.StructLayout:
        """What one cell adds to its fragment. It votes for its `old` label, unless that is 0."""
        return data.StructLayout(
            {"region": self.bits, **spec.MEAN_BITS, "old": spec.OLD_LABEL_BITS}
        )

    @property
    def sums(self) -> data.StructLayout:
        """What is gathered of one region."""
        area = self.width * self.height
        totals = {name: range(area * (2**bits - 1) + 1) for name, bits in spec.MEAN_BITS.items()}
        past = {"old": spec.OLD_LABEL_BITS, "votes": range(self.tiles + 1)}
        return data.StructLayout({"area": range(area + 1), **totals, **past})

    @property
    def description(self) -> data.StructLayout:
        """The logarithm of a region's area, its means, and its old label or 0."""
        means = {name: bits + spec.FRACTION for name, bits in spec.MEAN_BITS.items()}
        return data.StructLayout({"area": 8, **means, "old": spec.OLD_LABEL_BITS})

    @property
    def oscillator(self) -> data.StructLayout:
        """The `potential` is that of the avalanche with this `leader` and `period`.

        Once a region has `joined` that leader, in that `wave`, its word never changes again.
        """
        return data.StructLayout(
            {
                "potential": signed(self.bits + PULSE.width),
                "leader": self.bits,
                "period": PERIOD_BITS,
                "queued": 1,
                "joined": 1,
                "wave": self.bits,
            }
        )
