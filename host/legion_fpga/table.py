"""A frame's table of regions with no labels, in the units that people use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from legion_golden.parts.regions.ellipse import angle_and_elongation
from legion_golden.parts.regions.spec import CENTROID_BITS, CHANNELS
from legion_golden.run import Run
from legion_golden.streams import Results

from .images import Frame
from .joins import join_notices
from .settings import Job

#: Of `Table.summary`, and of the CSV that `legion measure` prints.
VERSION = 1

RECORD = np.dtype(
    [
        *((name, "u4") for name in ("label", "track", "age", "area")),
        *((name, "u4") for name in ("left", "top", "width", "height")),
        *((name, "f8") for name in ("x", "y", "angle", "elongation")),
        *((name, "u1") for name in (*CHANNELS, "sampled", "edge")),
    ]
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """What the core measured in one frame. Lengths and areas count the network's pixels."""

    #: From `Device.watch` it has no pixels, and only a `source` and a `time`.
    frame: Frame
    #: (width, height) of the network, which is smaller than the input's if that was scaled.
    network_size: tuple[int, int]
    #: One for each region. The centroid is in pixels, and the angle in degrees.
    records: NDArray
    #: As the core gave it.
    header: dict[str, int]
    #: What changes how the records should be read.
    notices: tuple[str, ...]
    #: How hardware differed from the golden model, if that was checked and it did.
    _mismatch: str | None = None
    #: Its place among all the frames, from 1.
    _place: int = 1

    @classmethod
    def _from_run(cls, job: Job, run: Run, mismatch: str | None = None) -> Self:
        (rows, columns), (height, width) = job.pixels.shape[:2], job.frame.pixels.shape
        notices = job.frame.notices + join_notices(run)
        if (columns, rows) != (width, height):
            notices += (f"scaled from {width}×{height}; the records count {columns}×{rows} pixels",)
        table = run.results["regions"]
        return cls._of(job.frame, (columns, rows), table, notices, _mismatch=mismatch)

    @classmethod
    def _of(
        cls,
        frame: Frame,
        size: tuple[int, int],
        table: Results,
        notices: tuple[str, ...],
        **rest: Any,
    ) -> Self:
        header, given = table
        records = np.zeros(given.size, RECORD)
        for name in set(RECORD.names or ()) & set(given.dtype.names or ()):
            records[name] = given[name] / 2**CENTROID_BITS if name in ("x", "y") else given[name]
        records["angle"], records["elongation"] = angle_and_elongation(given)
        if header["overflow"]:
            notices += ("some regions had no room in the table; --min-area drops the small ones",)
        return cls(
            frame=frame, network_size=size, records=records, header=header, notices=notices, **rest
        )

    def summary(self) -> dict[str, Any]:
        """The table, as `legion measure --json` gives it."""
        names = RECORD.names or ()
        return {
            "version": VERSION,
            "source": self.frame.source,
            "frame": self._place,
            "time": self.frame.time,
            "network_width": self.network_size[0],
            "network_height": self.network_size[1],
            "overflow": bool(self.header["overflow"]),
            "records": [dict(zip(names, row, strict=True)) for row in self.records.tolist()],
            "notices": list(self.notices),
        }
