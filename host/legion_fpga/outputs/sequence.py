"""The files that take every frame: a video, and the CSV of tracks."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import ExitStack

from legion_golden.errors import InputError

from ..segmentation import Segmentation
from .film import SUFFIX, Film, Still
from .places import Places
from .tracks import NAME, TrackFile

_Path = str | os.PathLike[str] | None


def save_frames(
    results: Iterable[Segmentation],
    video: _Path = None,
    *,
    tracks: _Path = None,
    boxes: bool = False,
) -> None:
    """Write the results of `segment_frames`, or of a device's `stream`, one at a time.

    `video` is a .mp4 of each input beside its regions, and `tracks` is a .csv of every frame's
    `track_table`. With `boxes`, the video shows each track's box and number. Both `tracks` and
    `boxes` need results that were made with track=True.
    """
    if boxes and video is None:
        raise InputError("boxes are drawn on a video; give a path that ends in .mp4")
    with ExitStack() as stack:
        movie = table = None
        for result in results:
            tracked = result._require_tracks() if boxes or tracks else result._tracked
            # Each result may come from a further file, which must not be written over.
            places = Places({}, filter(None, [result.frame.path]), batch=True)
            if video is not None:
                path = places.reserve("video", video, f"video{SUFFIX}")
                movie = movie or Film(path, stack, boxes=boxes)
                movie.add(Still.of(result), tracked.column("track") if tracked else None)
            if tracks is not None:
                path = places.reserve("tracks", tracks, NAME)
                table = table or TrackFile(path, stack)
                table.add(result.track_table())
