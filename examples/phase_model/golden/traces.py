"""The phase of a traced cell, from the changes that `fixed` wrote in its journal."""

from __future__ import annotations

from numpy.typing import NDArray

from legion_golden.config import Arithmetic
from legion_golden.params import Params


def from_words(
    changes: NDArray, stamps: NDArray, params: Params, arithmetic: Arithmetic
) -> NDArray:
    """One cell's changes, with a phase in place of each word."""
    changes["state"] /= 2**arithmetic.word_length
    return changes


def drift(
    changes: NDArray, elapsed: NDArray, params: Params, arithmetic: Arithmetic, shape: tuple
) -> tuple[NDArray, NDArray]:
    """The phase so long after each change, and an output that is 1 just as the cell has fired."""
    return (changes["state"] + elapsed) % 1, changes["fired"] & (elapsed == 0)
