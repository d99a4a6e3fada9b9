"""From the core's table, which is in firing order, to the tracks of a result's regions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legion_golden.streams import Results

_COLUMNS = [("frame", "u4"), ("time", "f8"), ("track", "u4"), ("age", "u4")]


class Tracked(NamedTuple):
    """All that tracking needs of one frame. It is small enough to come back from a worker."""

    table: Results
    #: The network's (width, height).
    size: tuple[int, int]
    #: For each of the result's labels, from 0, the core's.
    core_labels: NDArray
    #: Seconds from the start of its video, if it is from one.
    time: float | None

    def column(self, name: str) -> NDArray[np.int64]:
        """That of the table, for each of the result's labels from 0. With no record it is 0."""
        records = self.table.records
        values = np.zeros(max(self.core_labels.max(), records["label"].max(initial=0)) + 1, int)
        values[records["label"]] = records[name]
        return values[self.core_labels]

    def rows(self, frame: int, regions: NDArray) -> NDArray:
        """A `region_table`, after the columns that say which frame and which track."""
        rows = np.zeros(len(regions), _COLUMNS + regions.dtype.descr)
        rows["frame"], rows["time"] = frame, np.nan if self.time is None else self.time
        rows["track"], rows["age"] = self.column("track")[1:], self.column("age")[1:]
        for name in regions.dtype.names or ():
            rows[name] = regions[name]
        return rows

    @property
    def notices(self) -> tuple[str, ...]:
        """One, if some regions have no track."""
        if not (missing := np.count_nonzero(self.column("track")[1:] == 0)):
            return ()
        return (
            f"there was no room to track {missing:,} of the regions, so their track is 0; "
            "--min-area leaves out the small ones",
        )
