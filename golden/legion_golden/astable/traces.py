"""The integrator y of a traced astable cell."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..params import Params
from .circuit import falls
from .options import Options
from .spec import full_scale


def from_words(
    changes: NDArray, stamps: NDArray, params: Params, arithmetic: Arithmetic
) -> NDArray:
    """One cell's changes, with y in place of each word."""
    changes["state"] *= full_scale(params.values) / 2**arithmetic.word_length
    return changes


def drift(
    changes: NDArray, elapsed: NDArray, params: Params, arithmetic: Arithmetic, shape: tuple
) -> tuple[NDArray, NDArray]:
    """y so long after each change, and whether the cell is active."""
    q = falls(params.values, Options.of(arithmetic.options), shape).ravel()[changes["cell"]]
    slopes = np.where(changes["fired"], params.values["p"], -q)
    return np.maximum(changes["state"] + slopes * elapsed, 0), changes["fired"]
