"""Regions and their borders. They hold only sums, so that joining two is adding their rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..geometry import TILE
from ..jit import kernel


@kernel()
def add_rows(places: NDArray, rows: NDArray, count: int) -> NDArray[np.int64]:
    """`count` rows, each the sum of those that have its place."""
    sums = np.zeros((count, rows.shape[1]), np.int64)
    for row in range(places.size):
        for column in range(rows.shape[1]):
            sums[places[row], column] += rows[row, column]
    return sums


@kernel()
def _survey(labels: NDArray, grades: NDArray, tiles: NDArray) -> tuple[NDArray, NDArray]:
    """Each fragment's sums, and the two labels and the higher grade of each pair of cells apart."""
    sums = np.zeros((labels.max() + 1, tiles.shape[2] + 2), np.int64)
    sides, count = np.empty((2 * labels.size, 3), np.int32), 0
    for y, x in np.ndindex(*labels.shape):
        own = labels[y, x]
        sums[own, 0] += 1
        for column in range(tiles.shape[2]):
            sums[own, column + 1] += tiles[y // TILE, x // TILE, column]
        sums[own, -1] += grades[y, x]
        for row, column in ((y, max(x - 1, 0)), (max(y - 1, 0), x)):
            if labels[row, column] != own:
                sides[count, 0], sides[count, 1] = own, labels[row, column]
                sides[count, 2] = max(grades[y, x], grades[row, column])
                count += 1
    return sums, sides[:count]


@dataclass(frozen=True)
class Graph:
    """A region has the number of its oldest fragment, from 1. The other rows are empty."""

    #: For each fragment, its region.
    owners: NDArray[np.int64]
    #: For each region, its area, and its sum of each of `MEAN_BITS`.
    sums: NDArray[np.int64]
    #: For each border, the regions on its two sides, the older first.
    ends: NDArray[np.int64]
    #: For each border, its length and its sum of grades, which is its *ridge*.
    borders: NDArray[np.int64]

    @classmethod
    def of(cls, labels: NDArray, grades: NDArray, tiles: NDArray) -> Graph:
        """A region for each fragment."""
        sums, sides = _survey(labels, grades, tiles)
        borders = np.stack([np.ones(len(sides), np.int64), sides[:, 2]], axis=1)
        each = np.arange(len(sums))
        return cls(each, sums, sides[:, :2], borders).joined(each)

    def joined(self, leaders: NDArray[np.int64]) -> Graph:
        """The graph after each region has become part of its leader."""
        count, (first, second) = len(self.sums), leaders[self.ends].T
        apart = first != second
        keys = (np.minimum(first, second) * count + np.maximum(first, second))[apart]
        keys, places = np.unique(keys, return_inverse=True)
        return Graph(
            leaders[self.owners],
            add_rows(leaders, self.sums, count),
            np.stack(np.divmod(keys, count), axis=1),
            add_rows(places, self.borders[apart], keys.size),
        )
