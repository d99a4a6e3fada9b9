"""Which values of deep data become black and white, when the user has not said."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

#: The values that become black and white.
Levels = tuple[float, float]
#: Gives a picture's values afresh, in strips of height × width × channels, with NaN for none.
Strips = Callable[[], Iterable[NDArray[np.float64]]]

#: Values are left out of the range if they would stretch it this many times, but no more than
#: this share of them.
_GROSS, _FEW = 8, 0.02
#: Values that files use for "no data" without saying so are this low, or this far from zero.
_LOW_FILL, _HUGE_FILL = -999, 1e30


def _extent(
    strips: Iterable[NDArray[np.float64]], low: float = -math.inf, high: float = math.inf
) -> Levels:
    """The least and greatest value strictly between two others; reversed if there is none."""
    least, most = math.inf, -math.inf
    for values in strips:
        kept = values[(values > low) & (values < high)]
        least, most = kept.min(initial=least), kept.max(initial=most)
    return float(least), float(most)


def _solid_extent(strips: Strips) -> Levels:
    """How low and how high a whole 2×2 block goes. A hot pixel or a dead line has no say."""
    lows, highs = [], []
    for values in strips():
        corners = [values[1:, 1:], values[1:, :-1], values[:-1, 1:], values[:-1, :-1]]
        lows.append(_extent([np.maximum.reduce(corners)])[0])
        highs.append(_extent([np.minimum.reduce(corners)])[1])
    return min(lows), max(highs)


def _span(levels: Levels) -> float:
    return levels[1] / 2 - levels[0] / 2  # in halves, since the whole can overflow


def fill_value(strips: Strips) -> float | None:
    """A value such as -9999, far from all others, that stands for no data."""
    whole = low, high = _extent(strips())
    for value, rest in ((low, (low, math.inf)), (high, (-math.inf, high))):
        likely = abs(value) >= _HUGE_FILL or value == low <= _LOW_FILL
        if likely and 0 < _span(_extent(strips(), *rest)) < _span(whole) / _GROSS:
            return value
    return None


def own_range(strips: Strips, *, clip: bool = True) -> tuple[Levels, int]:
    """The picture's least and greatest value, less a few gross outliers; and how many those are."""
    whole, solid = _extent(strips()), _solid_extent(strips)
    if whole[0] > whole[1]:
        return (0, 1), 0
    if clip and 0 < _span(solid) < _span(whole) / _GROSS:
        kept = low, high = _extent(
            strips(), solid[0] - 2 * _span(solid), solid[1] + 2 * _span(solid)
        )
        counts = [(((v < low) | (v > high)).any(axis=2).sum(), v[..., 0].size) for v in strips()]
        outliers, pixels = np.sum(counts, axis=0)
        if outliers <= max(_FEW * pixels, 1):
            return kept, int(outliers)
    return whole, 0
