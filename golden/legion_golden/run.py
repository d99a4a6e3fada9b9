"""What goes into a network and what comes out, whichever model or back end runs it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .streams import Results

#: One avalanche: its winner, how many cells fired, its period (from 0), and a stamp that
#: `Model.times` turns into model time.
EVENT = np.dtype([("x", "u4"), ("y", "u4"), ("size", "u4"), ("period", "u4"), ("stamp", "u4")])
#: A cell fires, or jumps up, as part of an event, which is counted from 0.
SPIKE = np.dtype([("time", "f8"), ("x", "u4"), ("y", "u4"), ("event", "u4")])
#: The slow and the fast variable of the cell at (x, y).
TRACE = np.dtype([("time", "f8"), ("x", "u4"), ("y", "u4"), ("state", "f8"), ("output", "f8")])


@dataclass(frozen=True)
class Network:
    """The front end's output: one entry per pixel."""

    #: Neighbour enable bits, in the order of `geometry.NEIGHBOURS`.
    links: NDArray[np.uint8]
    leader: NDArray[np.bool_]
    #: Leaders and followers. The rest are silent, and have no links.
    stimulated: NDArray[np.bool_]
    #: Edge strength, from the front end `edges` alone. Its links are those that a cell hears.
    strength: NDArray[np.int32] | None = None
    #: The front end's status fields, by name, if it has any.
    status: Mapping[str, int] | None = None


@dataclass(frozen=True, kw_only=True)
class Run:
    """What a network did."""

    #: For each cell the last period's avalanche, from 1, in which it last fired; else 0.
    avalanches: NDArray
    #: Of dtype EVENT. Empty if hardware was not asked to trace.
    events: NDArray
    #: Model time of each event.
    times: NDArray[np.float64]
    periods: int
    firings: int
    #: Avalanches that hardware counted, but was not asked to trace.
    untraced: int = 0
    #: With `photo` in software, the event, from 1, in which each cell joined its region.
    joined: NDArray | None = None
    #: What the parts gave besides labels: each result stream, and each status field, by name.
    results: Mapping[str, Results] = field(default_factory=dict)
    status: Mapping[str, int] = field(default_factory=dict)
    #: In software, what the rule carries beside its labels, and those labels before any stage.
    carried: Mapping[str, NDArray] = field(default_factory=dict)
    unstaged: NDArray | None = None
    #: In software, what the stages remember for a video's next frame.
    memories: Mapping[str, Any] = field(default_factory=dict)
    #: From the stage `spikes`: every SPIKE in order, and each probed cell's TRACE in turn.
    spikes: NDArray | None = None
    traces: NDArray | None = None

    @property
    def event_count(self) -> int:
        """Avalanches, whether or not they were traced."""
        return self.events.size + self.untraced


def renumber(avalanches: NDArray) -> NDArray[np.uint32]:
    """Labels from avalanche numbers: 1, 2, ... in raster order of first pixel, and 0 kept."""
    flat = avalanches.ravel()
    run_starts = np.flatnonzero(np.concatenate(([True], flat[1:] != flat[:-1])))
    first = np.full(int(flat.max()) + 1, flat.size)
    np.minimum.at(first, flat[run_starts], run_starts)
    used = np.flatnonzero(first[1:] < flat.size) + 1
    table = np.zeros(first.size, np.uint32)
    table[used[np.argsort(first[used])]] = np.arange(1, used.size + 1)
    return table[avalanches]
