"""The tracker as a label stage. What it remembers from frame to frame is a `Video`."""

from __future__ import annotations

from copy import copy
from typing import Any

from ...part import Labelled
from ...streams import Results
from ..regions.spec import table_size
from .spec import capacity


class Video:
    """Gives one table after another the tracks that a build with this arithmetic would."""

    def __init__(self, arithmetic: Any) -> None:
        from .tracker import Tracks  # only tracking waits for Numba

        records = table_size(arithmetic.largest, arithmetic.label_bits)
        self._tracks = Tracks(capacity=records and capacity(records))

    def follow(self, table: Results, width: int, height: int, params: Any) -> Results:
        """The next frame's table, with its `track` and `age` replaced."""
        drift = int(params.drift_x), int(params.drift_y)
        records, self._tracks = self._tracks.follow(table.records, width, height, drift)
        return table._replace(records=records)


def twin(frame: Labelled, params: Any, arithmetic: Any) -> Labelled:
    """The frame as the next of the video that it remembers, or else as the first of a new one."""
    if not params.track:
        return frame
    height, width = frame.labels.shape
    video = copy(frame.memories.get("tracks")) or Video(arithmetic)
    table = video.follow(frame.results["regions"], width, height, params)
    return frame.giving(regions=table).remembering(tracks=video)
