"""What the two floating-point oscillators take and give."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..geometry import NEIGHBOURS
from ..params import Params
from ..run import Network
from ..xorshift import random_words
from .options import GRADES, Options
from .spec import START_BITS
from .theory import Values, level, width

#: One change of a cell's output. `cell` is a raster index, and `y` is the cell's y then.
SWITCH = np.dtype([("time", "f8"), ("cell", "i8"), ("up", "?"), ("y", "f8")], align=True)


def start_fractions(params: Params, shape: tuple[int, ...]) -> NDArray[np.int64]:
    """Each cell's place in the range of starts, out of 2^START_BITS."""
    words = random_words(params.random_state, shape[0] * shape[1]).reshape(shape)
    return (words >> 32 - START_BITS).astype(np.int64)


def grades(options: Options, shape: tuple[int, ...]) -> NDArray[np.int64]:
    """Which q each cell has. That depends on its position, and not on the array's size."""
    y, x = np.indices(shape, np.uint64)
    state = np.full(shape, options.mismatch_seed, np.uint64)
    for coordinate in (x, y, 0):
        state = (state + coordinate + 0x9E3779B9) % 2**32
        state = (state ^ state >> 16) * 0x85EBCA6B % 2**32
    return (state * GRADES >> 32).astype(np.int64)


def half_grades(grade: NDArray) -> NDArray:
    """How far each grade's q is from the nominal one, in halves of the step between grades."""
    return 2 * grade - (GRADES - 1)


def falls(values: Values, options: Options, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Each cell's own q."""
    error = options.mismatch * half_grades(grades(options, shape)) / (2 * GRADES - 2)
    return values["q"] * (1 + error)


@dataclass(frozen=True)
class Circuit:
    """A network of silent oscillators at time zero. Arrays are flat, in raster order."""

    network: Network
    values: Values
    y: NDArray[np.float64]
    #: Each cell's own q.
    q: NDArray[np.float64]

    @classmethod
    def of(cls, network: Network, params: Params, options: Options) -> Circuit:
        """With the starts and the mismatch that the hardware has for the same seeds."""
        values, shape = params.values, network.links.shape
        place = start_fractions(params, shape) / 2**START_BITS
        y = level(values, values["gamma"]) + values["spread"] * width(values) * place
        return cls(network, values, y.ravel(), falls(values, options, shape).ravel())

    @property
    def steps(self) -> NDArray[np.int64]:
        """From a cell's raster index to that of the neighbour behind each link bit."""
        return np.array([dy * self.network.links.shape[1] + dx for dy, dx in NEIGHBOURS])
