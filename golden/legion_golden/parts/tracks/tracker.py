"""What the tracker does, bit for bit, and at any size of image."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...jit import kernel
from ..regions.spec import CENTROID_BITS, CHANNELS
from . import spec

_SEEN = ("x", "y", "width", "height", "log_area", *CHANNELS, "sampled", "edge")
#: A region as it was last seen, and then its velocity. `since` counts the frames since then, and
#: a *young* track has been seen only once. While a track is out of sight, `x` and `y` coast.
_TRACK = np.dtype([(name, "i8") for name in (*_SEEN, "vx", "vy", "since", "young", "track", "age")])
_NEVER = 1 << 62


@dataclass(frozen=True, kw_only=True, eq=False)
class Tracks:
    """What is known of a video after some of its frames. It starts empty, and never changes."""

    #: The most tracks at a time, or None for as many as there are numbers.
    capacity: int | None = None
    #: Of a track's number, and of its age.
    bits: int = 16
    held: NDArray = field(default_factory=lambda: np.zeros(0, _TRACK))
    #: The number of the last track to begin.
    newest: int = 0

    def follow(self, records: NDArray, width: int, height: int) -> tuple[NDArray, Tracks]:
        """The next frame's `records` with their `track` and `age`, and the tracks after it."""
        most = (1 << self.bits) - 1
        bounds = width << spec.POSITION_BITS, height << spec.POSITION_BITS
        (old, expected), seen = _aged(self.held, *bounds, most), _sightings(records)
        chosen = _choose(seen, old, *bounds, len(seen) > expected)

        kept = chosen >= 0
        seen[kept] = _continued(seen[kept], old[chosen[kept]])
        born = np.flatnonzero(~kept)[: min(self.capacity or most, most) - len(old)]
        numbers = np.setdiff1d(np.arange(len(old) + len(born)) + self.newest, _ahead(old, self))
        seen["track"][born] = numbers[: len(born)] % most + 1
        seen["age"][born] = seen["young"][born] = 1

        tracked = records.copy()
        tracked["track"], tracked["age"] = seen["track"], seen["age"]
        return tracked, Tracks(
            capacity=self.capacity,
            bits=self.bits,
            held=np.concatenate([np.delete(old, chosen[kept]), seen[seen["track"] > 0]]),
            newest=int(seen["track"][born[-1]]) if born.size else self.newest,
        )


def _ahead(old: NDArray, before: Tracks) -> NDArray:
    """Where the numbers in use come in the count that goes on from the newest, and never wraps."""
    return (old["track"] - 1 - before.newest) % ((1 << before.bits) - 1) + before.newest


def _sightings(records: NDArray) -> NDArray:
    seen = np.zeros(len(records), _TRACK)
    for name in ("width", "height", "sampled", "edge"):
        seen[name] = records[name]
    for axis in "xy":
        seen[axis] = records[axis] >> CENTROID_BITS - spec.POSITION_BITS
    for name in CHANNELS:
        seen[name] = records[name] >> 8 - spec.COLOUR_BITS
    # The logarithm is taken to be straight between one power of two and the next.
    fraction, exponent = np.frexp(records["area"])
    seen["log_area"] = (exponent + 2 * fraction - 2) * 2**spec.AREA_BITS
    return seen


def _aged(held: NDArray, right: int, bottom: int, oldest: int) -> tuple[NDArray, int]:
    """The tracks that may go on in the next frame, and how many of them it should show."""
    old, hidden = held.copy(), held["since"] > 0
    x, y = held["x"] + held["vx"], held["y"] + held["vy"]
    inside = (x >= 0) & (x < right) & (y >= 0) & (y < bottom)
    old["x"][hidden], old["y"][hidden] = x[hidden], y[hidden]
    old["since"] += 1
    old["age"] = np.minimum(old["age"] + 1, oldest)
    lasting = ~hidden | inside & (held["since"] <= spec.MOST_HIDDEN)
    return old[lasting], int(np.sum(inside & ~hidden))


def _continued(seen: NDArray, old: NDArray) -> NDArray:
    """A track's first step is its velocity. Each later one is averaged with the velocity."""
    first = (old["young"] == 1) & (old["since"] == 1)
    for axis in "xy":
        step = seen[axis] - old[axis]
        seen[f"v{axis}"] = np.where(first, step, old[f"v{axis}"] + step >> 1)
    seen["track"], seen["age"] = old["track"], old["age"]
    return seen


@kernel()
def _choose(seen: NDArray, old: NDArray, right: int, bottom: int, arrivals: bool) -> NDArray:
    """Each region in turn takes the best track that is left, or gets -1."""
    chosen, taken = np.full(len(seen), -1), np.zeros(len(old), np.bool_)
    for n in range(len(seen)):
        best = _NEVER, 0
        for place in range(len(old)):
            if not taken[place]:
                offer = _rank(seen[n], old[place], right, bottom, arrivals), old[place].track
                if offer < best:
                    best, chosen[n] = offer, place
        if chosen[n] >= 0:
            taken[chosen[n]] = True
    return chosen


@kernel(inline="always")
def _rank(region: Any, track: Any, right: int, bottom: int, arrivals: bool) -> int:
    """How well a region would continue a track. The least is the best."""
    size = max(region.width, region.height, track.width, track.height) + spec.SLACK
    dx, dy = region.x - track.x, region.y - track.y
    step, miss = abs(dx) + abs(dy), abs(dx - track.vx) + abs(dy - track.vy)
    # A region that was outside a frame ago, if it moves as the track does, may be another object.
    newcomer = not (0 <= region.x - track.vx < right and 0 <= region.y - track.vy < bottom)
    soon_x, soon_y = track.x + spec.AHEAD * track.vx, track.y + spec.AHEAD * track.vy
    outbound = not (0 <= soon_x < right and 0 <= soon_y < bottom)

    sliver = track.edge and min(track.width, track.height) < spec.SLIVER
    growth = region.log_area - track.log_area
    entering = (sliver or (track.edge and track.age <= spec.ENTRY_AGE)) and growth >= 0
    leaving = region.edge and (sliver or track.young or outbound) and growth <= 0
    cut = entering or leaving
    if abs(growth) > spec.MOST_AREA and not cut:
        return _NEVER

    colour = 0
    if region.sampled and track.sampled:
        colour = abs(region.red - track.red) + abs(region.green - track.green)
        colour += abs(region.blue - track.blue)
    looks = spec.BASE + spec.AREA_WEIGHT * (spec.CUT_AREA if cut else abs(growth)) + colour
    cost = spec.UNIT * (miss if newcomer else min(miss, step)) + size * looks

    box = abs(region.width - track.width) + abs(region.height - track.height)
    rigid = box <= spec.JUMP_BOX + (size >> spec.JUMP_BOX_SHIFT)
    # If there are more regions than tracks expected, one at the edge is likely to be a new object.
    wary = arrivals and region.edge and not outbound
    reach = spec.JUMP_REACH * size >> wary
    if cost <= spec.UNIT * size:
        kind = 0
    elif (
        -reach <= min(dx, dy) <= max(dx, dy) < reach
        and (rigid or cut)
        and colour <= spec.JUMP_COLOUR
        and not newcomer
        and (track.young or outbound or not region.edge)
    ):
        kind = 1 if track.young else 2
    else:
        return _NEVER
    return (2 * kind + (track.since > 1) << 48) + cost
