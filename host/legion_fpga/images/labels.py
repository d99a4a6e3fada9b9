"""Label images, whose values name things and do not measure them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PIL import Image


def border(values: NDArray) -> NDArray:
    """The pixels along a picture's four edges."""
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])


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
    if not picture.getcolors(256):
        return None
    rgb = np.asarray(picture)
    keys = rgb @ np.array([65536, 256, 1], np.int32)
    edges = [np.diff(keys, axis=axis) != 0 for axis in (0, 1)]
    if not any((edges[axis] & (np.diff(grey, axis=axis) == 0)).any() for axis in (0, 1)):
        return None
    # A picture that was shaded or compressed has many small steps of colour. Labels have few.
    steps = np.abs(rgb[:, 1:][edges[1]].astype(int) - rgb[:, :-1][edges[1]]).max(axis=1)
    if (steps < 16).sum() > steps.size / 20 or not label_count(keys):
        return None
    _, first, classes = np.unique(keys, return_index=True, return_inverse=True)
    greys = grey.flat[first]
    # The first colour of each grey keeps it, so a black ground stays 0.
    keepers = np.unique(greys, return_index=True)[1]
    for index in np.setdiff1d(np.arange(greys.size), keepers):
        free = np.setdiff1d(np.arange(256), greys)
        greys[index] = free[np.abs(free - greys[index]).argmin()]
    return greys[classes].reshape(grey.shape)
