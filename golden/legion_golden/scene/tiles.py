"""All that the second layer knows of a picture's colour and texture: a word for each tile."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..geometry import TILE
from ..parts.scene.spec import PLANE_SHIFT, TILE_BITS
from ..photo.edges import opponent_planes
from .scales import grade


def _sums(plane: NDArray) -> NDArray:
    """The last row and column stand in for whatever a tile at the edge lacks."""
    whole = np.pad(plane, [(0, -side % TILE) for side in plane.shape], mode="edge")
    rows = whole.reshape(-1, TILE, whole.shape[1]).sum(axis=1)
    return np.sum([rows[:, n::TILE] for n in range(TILE)], axis=0)


def tile_words(pixels: NDArray[np.uint8]) -> NDArray[np.int64]:
    """For each tile, the numbers of `TILE_BITS` along the last axis."""
    luma, *chromas = opponent_planes(pixels)
    words = {"luma": _sums(luma) >> PLANE_SHIFT}
    for name, plane in zip(("red", "green"), chromas or [0 * luma] * 2, strict=True):
        half = 1 << TILE_BITS[name] - 1
        words[name] = np.clip(_sums(plane) >> PLANE_SHIFT, -half, half - 1) + half
    words["across"] = grade(_sums(np.abs(np.diff(luma, axis=1, prepend=luma[:, :1]))))
    words["down"] = grade(_sums(np.abs(np.diff(luma, axis=0, prepend=luma[:1]))))
    return np.stack([words[name] for name in TILE_BITS], axis=-1, dtype=np.int64)
