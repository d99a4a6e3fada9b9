"""What the tracker does, bit for bit, and at any size of image."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..regions.spec import CENTROID_BITS, CHANNELS
from . import spec
from .choice import choose

_SEEN = ("x", "y", "width", "height", "log_area", *CHANNELS, "sampled", "cut_x", "cut_y")
#: A region as it was last seen, and then its velocity. `since` counts the frames since then. While
#: a track is out of sight, `x` and `y` coast.
_TRACK = np.dtype([(name, "i8") for name in (*_SEEN, "vx", "vy", "since", "track", "age", "bid")])


@dataclass(frozen=True, kw_only=True, eq=False)
class Tracks:
    """What is known of a video after some of its frames. It starts empty, and never changes."""

    #: The most tracks at a time, or None for as many as there are numbers.
    capacity: int | None = None
    #: Of a track's number, and of its age.
    bits: int = 16
    #: In the order in which they are searched, which settles ties.
    held: NDArray = field(default_factory=lambda: np.zeros(0, _TRACK))
    #: The number of the last track to begin.
    newest: int = 0

    def follow(
        self, records: NDArray, width: int, height: int, drift: tuple[int, int] = (0, 0)
    ) -> tuple[NDArray, Tracks]:
        """The next frame's `records` with their `track` and `age`, and the tracks after it."""
        most = (1 << self.bits) - 1
        bounds = width << spec.POSITION_BITS, height << spec.POSITION_BITS
        old, seen = _aged(self.held, *bounds, most), _sightings(records, width, height)
        seen["vx"], seen["vy"] = (pixels << spec.POSITION_BITS for pixels in drift)
        choose(seen, old, *bounds)

        kept = seen["track"] > 0
        old[: kept.sum()] = seen[kept]
        born = np.flatnonzero(~kept)[: min(self.capacity or most, most) - len(old)]
        numbers = np.setdiff1d(np.arange(len(old) + len(born)) + self.newest, _ahead(old, self))
        seen["track"][born] = numbers[: len(born)] % most + 1
        seen["age"][born] = 1

        tracked = records.copy()
        tracked["track"], tracked["age"] = seen["track"], seen["age"]
        return tracked, Tracks(
            capacity=self.capacity,
            bits=self.bits,
            held=np.concatenate([old, seen[born]]),
            newest=int(seen["track"][born[-1]]) if born.size else self.newest,
        )


def _ahead(old: NDArray, before: Tracks) -> NDArray:
    """Where the numbers in use come in the count that goes on from the newest, and never wraps."""
    return (old["track"] - 1 - before.newest) % ((1 << before.bits) - 1) + before.newest


def _sightings(records: NDArray, width: int, height: int) -> NDArray:
    seen = np.zeros(len(records), _TRACK)
    for name in ("width", "height", "sampled"):
        seen[name] = records[name]
    large = np.maximum(seen["width"], seen["height"]) > width + height >> spec.LARGE_SHIFT
    for axis, start, side, end in (("x", "left", "width", width), ("y", "top", "height", height)):
        seen[axis] = records[axis] >> CENTROID_BITS - spec.POSITION_BITS
        cut = spec.LOW * (records[start] == 0) + spec.HIGH * (records[start] + seen[side] == end)
        seen[f"cut_{axis}"] = np.where(large, spec.BOTH, cut) * records["edge"]
    for name in CHANNELS:
        seen[name] = records[name] >> 8 - spec.COLOUR_BITS
    # The logarithm is taken to be straight between one power of two and the next.
    fraction, exponent = np.frexp(records["area"])
    seen["log_area"] = (exponent + 2 * fraction - 2) * 2**spec.AREA_BITS
    return seen


def _aged(held: NDArray, right: int, bottom: int, oldest: int) -> NDArray:
    """The tracks that may go on in the next frame."""
    old, hidden = held.copy(), held["since"] > 0
    x, y = held["x"] + held["vx"], held["y"] + held["vy"]
    inside = (x >= 0) & (x < right) & (y >= 0) & (y < bottom)
    old["x"][hidden], old["y"][hidden] = x[hidden], y[hidden]
    old["since"] += 1
    old["age"] = np.minimum(old["age"] + 1, oldest)
    return old[~hidden | inside & (held["since"] <= spec.MOST_HIDDEN)]
