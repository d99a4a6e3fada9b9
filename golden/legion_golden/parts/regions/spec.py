"""The format of the table of regions, which hardware and twin share."""

from __future__ import annotations

from ...streams import Column, Stream

VERSION = 1
#: The fractional bits of the centroid, and of the second moments.
CENTROID_BITS, MOMENT_BITS = 4, 8
MIN_AREA_BITS = 24
CHANNELS = ("red", "green", "blue")
#: Each second moment, with the two coordinates that it multiplies.
MOMENTS = {"xx": ("x", "x"), "yy": ("y", "y"), "xy": ("x", "y")}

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
