"""The coarse logarithms in which `scene` measures."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..parts.scene.spec import FRACTION, GRADE_BITS, GRADE_FLOOR


def logarithm(values: ArrayLike) -> NDArray[np.int64]:
    """In eighths of an octave, on straight lines between the powers of two (Mitchell 1962)."""
    mantissa, exponent = np.frexp(values)
    return (exponent - 2 << FRACTION) + (mantissa * (2 << FRACTION)).astype(np.int64)


_EIGHTHS = logarithm(np.arange(GRADE_FLOOR << 2 ** (GRADE_BITS - 1)) + GRADE_FLOOR)
_GRADES = np.minimum(_EIGHTHS - _EIGHTHS[0] >> FRACTION - 1, 2**GRADE_BITS - 1).astype(np.uint8)


def grade(values: NDArray) -> NDArray[np.uint8]:
    """Half octaves above the floor."""
    return _GRADES.take(values, mode="clip")
