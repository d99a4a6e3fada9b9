"""Label images, whose values name things and do not measure them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PIL import Image


def label_count(values: NDArray) -> int:
    """How many values a mask or label image has. It is 0 for any other picture.

    In a label image most values fill a 2×2 block somewhere. The greys of a soft edge do not.
    """
    same = values[:, 1:] == values[:, :-1]
    if not same.size or same.mean() < 0.5:
        return 0
    distinct = np.unique(np.append(values[:, 0], values[:, 1:][~same])).size
    blocks = same[1:] & same[:-1] & (values[1:, 1:] == values[:-1, 1:])
    blocks[:, 1:] &= ~blocks[:, :-1].copy()  # one of each run is enough
    solid = np.unique(values[1:, 1:][blocks]).size
    return distinct if distinct <= 2 or 2 * solid > distinct else 0


def classes_apart(grey: NDArray[np.uint8], picture: Image.Image) -> NDArray[np.uint8] | None:
    """A grey for each colour of a label image, if two that touch would otherwise share one."""
    if not (colours := picture.getcolors(256)):
        return None
    keys = np.asarray(picture) @ np.array([65536, 256, 1], np.int32)
    edges = [np.diff(keys, axis=axis) != 0 for axis in (0, 1)]
    merged = any((edges[axis] & (np.diff(grey, axis=axis) == 0)).any() for axis in (0, 1))
    if not merged or not label_count(keys) or edges[1].mean() > 0.25:
        return None
    _, first, classes = np.unique(keys, return_index=True, return_inverse=True)
    greys, free = grey.flat[first], set(range(256))
    # Black comes first, so the ground stays 0. Each of the rest takes the nearest free grey.
    for index in range(len(colours)):
        greys[index] = nearest = min(free, key=lambda g: (abs(g - int(greys[index])), -g))  # noqa: B023
        free.remove(nearest)
    return greys[classes].reshape(grey.shape)
