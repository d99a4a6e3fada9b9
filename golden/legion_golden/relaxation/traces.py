"""The slow variable y of a traced relaxation cell, in the singular limit."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..params import Params
from .spec import STAMP_SHIFT


def from_words(
    changes: NDArray, stamps: NDArray, params: Params, arithmetic: Arithmetic
) -> NDArray:
    """One cell's changes, with y in place of each U = s·|y − y_F| / 2γ."""
    scales = changes["moment"] % (1 << STAMP_SHIFT)
    scales[0] = 1 << arithmetic.word_length - 1
    distance = changes["state"] / scales
    share = np.where(changes["fired"], 1 - distance, distance)
    changes["state"] = 2 * params.values["gamma"] * share
    return changes


def drift(
    changes: NDArray, elapsed: NDArray, params: Params, arithmetic: Arithmetic, shape: tuple
) -> tuple[NDArray, NDArray]:
    """y so long after each change, and whether the cell is active."""
    rest = 2 * params.values["gamma"] * changes["fired"]
    return rest + (changes["state"] - rest) * np.exp(-elapsed), changes["fired"]
