"""The format and the limits of the table of regions, which hardware and twin share."""

from __future__ import annotations

from math import prod

from ...streams import Column, Stream

VERSION = 1
#: The fractional bits of the centroid, and of the second moments.
CENTROID_BITS, MOMENT_BITS = 4, 8
MIN_AREA_BITS = 24
CHANNELS = ("red", "green", "blue")
#: Each second moment, with the two coordinates that it multiplies.
MOMENTS = {"xx": ("x", "x"), "yy": ("y", "y"), "xy": ("x", "y")}
#: Two frames of this many greys fill one block RAM.
_FINE_SAMPLES = 1024

REGIONS = Stream(
    name="regions",
    doc="A record for each region, in the order of their labels",
    header=(
        Column("version", 8, f"The format of the table, which is {VERSION}"),
        Column("overflow", 8, "1 if some regions had no room in the table"),
        Column("count", 16, "How many records follow"),
        Column("frame", 32, "Counts the frames from 1, those that failed included"),
        Column("dropped", 16, "Frames that a live core has dropped since the last table"),
        Column("faults", 16, "Frames of the wrong size since the last table, this one included"),
    ),
    record=(
        Column("label", 16, "The region's number in the stream of labels"),
        Column("edge", 8, "1 if it touches the edge of the frame"),
        Column("sampled", 8, "1 if its colour is from its own pixels, or 0 if from one nearby"),
        Column("area", 32, "How many pixels it has"),
        Column("left", 16, "The first column of its box, from 0"),
        Column("top", 16, "The first row of its box, from 0"),
        Column("width", 16, "How many columns its box has"),
        Column("height", 16, "How many rows its box has"),
        Column("x", 16, "Its pixels' mean column, in sixteenths"),
        Column("y", 16, "Its pixels' mean row, in sixteenths"),
        *(Column(name, 8, f"Its mean {name}, or its mean grey") for name in CHANNELS),
        Column("xx", 32, "The variance of its pixels' columns, in 256ths"),
        Column("yy", 32, "The variance of their rows, in 256ths"),
        Column("xy", 32, "The covariance of their columns and rows, in 256ths", signed=True),
        Column("track", 16, "Its track's number, or 0 if it is not tracked"),
        Column("age", 16, "Its track's age, or 0 if it is not tracked"),
    ),
)


def usual_label_bits(pixels: int) -> int:
    """The stage counts every label's area, so by default it has one label for each 16 pixels."""
    return max(10, (pixels - 1).bit_length() - 4)


def table_size(largest: tuple[int, int] | None, label_bits: int) -> int | None:
    """The most records in a build's table: about one for each 32 pixels. Software has no limit."""
    if largest is None:
        return None
    pixels = prod(largest)
    bits = 9 if pixels > 2**16 else min(max(4, (pixels - 1).bit_length() - 5), 8)
    return 2 ** min(bits, label_bits) - 1


def colour_step(largest: tuple[int, int] | None) -> int:
    """A build keeps the colours of one row and one column in this many. Software keeps all."""
    for step in (1, 2):
        if prod(-(-side // step) for side in largest or ()) <= _FINE_SAMPLES:
            return step
    return 4
