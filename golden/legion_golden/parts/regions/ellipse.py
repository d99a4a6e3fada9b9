"""A region's angle and elongation, which follow from the second moments in its record."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .spec import MOMENT_BITS

#: The variance of one square pixel, along any line.
_PIXEL = 1 / 12


def angle_and_elongation(records: NDArray) -> tuple[NDArray, NDArray]:
    """Each region's long axis in degrees clockwise from a row, and its length over its breadth."""
    xx, yy, xy = (records[name] / 2**MOMENT_BITS for name in ("xx", "yy", "xy"))
    mean, spread = (xx + yy) / 2 + _PIXEL, np.hypot((xx - yy) / 2, xy)
    return np.degrees(np.arctan2(2 * xy, xx - yy) / 2), np.sqrt((mean + spread) / (mean - spread))
