"""The widths of the tracker's numbers."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth import Shape, signed
from amaranth.lib import data

from legion_golden.parts.regions.spec import CHANNELS
from legion_golden.parts.tracks import spec

#: The bits of a bid, which has a pair's class above its cost.
BID = spec.BID_BITS + 2


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """What a tracker is built for."""

    #: The largest frame.
    width: int
    height: int
    #: The most tracks, of which there must be no more than there are numbers.
    capacity: int
    colour: bool
    #: Of a track's number, and of its age.
    bits: int = 16

    def __post_init__(self) -> None:
        if not 0 < self.capacity < 1 << self.bits:
            raise ValueError(f"{self.bits} bits cannot number {self.capacity} tracks")

    @property
    def words(self) -> int:
        """The depth of the store. Its banks are interleaved, so that they share its blocks."""
        return spec.BANKS * self.capacity

    @property
    def place(self) -> Shape:
        """An address in the store, or the one after the last of a bank."""
        return Shape.cast(range(self.words + spec.BANKS))

    @property
    def channels(self) -> tuple[str, ...]:
        """In a build for grey, one stands for all three."""
        return CHANNELS if self.colour else CHANNELS[:1]

    @property
    def frame(self) -> data.StructLayout:
        """The size of a frame or of a box."""
        return data.StructLayout({"width": range(self.width + 1), "height": range(self.height + 1)})

    @property
    def drift(self) -> data.StructLayout:
        """How far everything is carried in a frame, in whole pixels."""
        return data.StructLayout(dict.fromkeys("xy", signed(spec.DRIFT_BITS)))

    @property
    def sighting(self) -> data.StructLayout:
        """What the tracker uses of a record."""
        octaves = (self.width * self.height).bit_length()
        return data.StructLayout(
            {
                "x": range(self.width << spec.POSITION_BITS),
                "y": range(self.height << spec.POSITION_BITS),
                **self.frame.members,
                "log_area": range(octaves << spec.AREA_BITS),
                **dict.fromkeys(self.channels, spec.COLOUR_BITS),
                "sampled": 1,
                "cut_x": range(spec.BOTH + 1),
                "cut_y": range(spec.BOTH + 1),
            }
        )

    @property
    def steps(self) -> data.StructLayout:
        """How far something moved or drifts. A box's side can move further than its centroid."""
        least = spec.DRIFT_BITS + spec.POSITION_BITS
        bits = {axis: max(self.sighting[axis].width + 2, least) for axis in "xy"}
        return data.StructLayout({axis: signed(width) for axis, width in bits.items()})

    @property
    def track(self) -> data.StructLayout:
        """A word of the store. `since` counts the frames since it was seen."""
        return data.StructLayout(
            {
                "seen": self.sighting,
                **{f"v{axis}": shape for axis, shape in self.steps.members.items()},
                "since": range(spec.MOST_HIDDEN + 2),
                "number": self.bits,
                "age": self.bits,
                "bid": BID,
            }
        )

    @property
    def bank(self) -> data.StructLayout:
        """Where a bank's tracks end, the newest number, and whether the numbers have wrapped."""
        return data.StructLayout({"end": self.place, "newest": self.bits, "wrapped": 1})
