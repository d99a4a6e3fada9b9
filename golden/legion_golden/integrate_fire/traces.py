"""The potential x of a traced integrate-and-fire cell."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..params import Params
from .spec import INTEGER_BITS, MODEL, STAMP_SHIFT


def _stimulus(leader: NDArray, params: Params) -> NDArray[np.float64]:
    return np.where(leader, params.values["I_L"], params.values["I_N"])


def from_words(
    changes: NDArray, stamps: NDArray, params: Params, arithmetic: Arithmetic
) -> NDArray:
    """One cell's x = I + Y/s − B at the start, and after every event, since each inhibits it."""
    events = np.arange(-1, stamps.size)
    course = changes[np.searchsorted(changes["event"], events, "right") - 1]
    halvings, scales = np.divmod(stamps.astype(np.int64), 1 << STAMP_SHIFT)
    epochs = np.append(0, halvings.cumsum())
    words = course["state"].astype(np.int64) >> np.minimum(epochs - epochs[course["event"] + 1], 31)

    times = MODEL.times(stamps, params, arithmetic.word_length)
    inhibition = params.values["Gamma"] * np.exp(np.logaddexp.accumulate(times) - times)
    scales = np.append(1 << arithmetic.word_length - INTEGER_BITS, scales)
    stimulus = _stimulus(changes["leader"][0], params)
    course["state"] = stimulus + words / scales - np.append(0, inhibition)
    course["fired"] &= course["event"] == events
    course["event"], course["moment"] = events, np.append(0, stamps)
    return course


def drift(
    changes: NDArray, elapsed: NDArray, params: Params, arithmetic: Arithmetic, shape: tuple
) -> tuple[NDArray, NDArray]:
    """x so long after each change, and an output that is 1 just as the cell has fired."""
    stimulus = _stimulus(changes["leader"], params)
    x = stimulus + (changes["state"] - stimulus) * np.exp(-elapsed)
    return x, changes["fired"] & (elapsed == 0)
