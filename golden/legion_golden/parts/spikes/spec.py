"""The format of the stream of spikes, and the fields that choose what is in it."""

from __future__ import annotations

from enum import IntEnum

from ...fields import Field
from ...streams import Column, Stream

VERSION = 1

#: How many cells can be traced in one run.
PROBES = 4
#: A record of spikes has a bit for each cell of a *block*: a 4×4 tile, or as many cells of a row.
BLOCK = 16
PLACE_BITS = 11


class Kind(IntEnum):
    """What a record says."""

    #: `value` is the first word of the probed cell at (x, y), and `flag` says that it is a leader.
    START = 0
    #: `value` is the stamp of the SPIKES and WORDs that follow.
    INSTANT = 1
    #: `value` has a bit for each cell that fired, of the block that begins at (x, y).
    SPIKES = 2
    #: `value` is the new word of the probed cell at (x, y), and `flag` says that it fired.
    WORD = 3
    #: The records since the last of this kind led up to an event, whose stamp is `value`.
    EVENT = 4
    #: The run is over. `value` counts the records before this one.
    END = 5


SPIKES = Stream(
    name="spikes",
    doc="Each cell's firings and the probed cells' words, sent while the network runs",
    header=(
        Column("version", 8, f"Of this format: {VERSION}"),
        Column("columns", 8, f"A block is this many cells wide, and has {BLOCK} in raster order"),
    ),
    record=(
        Column("x", PLACE_BITS, "The column of a cell, or of a block's first"),
        Column("y", PLACE_BITS, "Its row"),
        Column("kind", 3, ", ".join(f"{kind.value} `{kind.name}`" for kind in Kind)),
        Column("flag", 1, "In `START`, the cell is a leader. In `WORD`, it fired"),
        Column("value", 32, "A word, a stamp, a bit for each cell of a block, or a count"),
    ),
    live=True,
)

NO_SPIKES = Field("no_spikes", PROBES, 0, 1, "1 to leave the spikes out, and send only the words")

#: For each probe: its column, its row, and whether it is in use.
PROBE_FIELDS = tuple(
    (
        Field(f"probe{n}_x", n, 0, PLACE_BITS, "The column of a cell to trace"),
        Field(f"probe{n}_y", n, 16, PLACE_BITS, "Its row"),
        Field(f"probe{n}_on", n, 31, 1, "1 to send that cell's word whenever it is written"),
    )
    for n in range(PROBES)
)
