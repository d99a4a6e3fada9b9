"""From pixels to a network: links, leaders and followers (Campbell 1997, section 2.10)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .geometry import LIGHT, LINK_MASK, NEIGHBOURS
from .params import Params
from .run import Network
from .settings import AUTO

#: Rows worked on at once. A strip's temporaries stay in cache, so time is linear in pixels.
_STRIP = 32
#: Stands for a pixel that is similar to none: outside the frame, or not in the foreground.
_ABSENT = 1024


def bin_pixels(image: NDArray[np.uint8], side: int) -> NDArray[np.uint8]:
    """The mean of each whole square, with halves rounded up: what a core's `bin` does."""
    height, width = image.shape[0] // side, image.shape[1] // side
    squares = image[: height * side, : width * side].reshape(
        height, side, width, side, *image.shape[2:]
    )
    return np.floor(squares.mean(axis=(1, 3)) + 0.5).astype(np.uint8)


def auto_threshold(image: NDArray[np.uint8]) -> int:
    """One more than the 60th percentile of the differences between 4-neighbours, rounded down."""
    counts = np.zeros(256, np.int64)
    for top in range(0, image.shape[0], _STRIP):
        strip = image[top : top + _STRIP + 1].astype(np.int16)
        for steps in (np.diff(strip[:_STRIP], axis=1), np.diff(strip, axis=0)):
            counts += np.bincount(np.abs(steps).ravel(), minlength=256)
    total = int(counts.sum())
    if total == 0:
        return 1
    rank, fifths = divmod(3 * (total - 1), 5)
    below, above = np.searchsorted(counts.cumsum(), [rank, min(rank + 1, total - 1)], side="right")
    return 1 + int(below + (above - below) * fifths // 5)


def settle(image: NDArray[np.uint8], params: Params) -> Params:
    """The parameters, with a number for whatever was left to the image."""
    return params.changed(threshold=auto_threshold(image)) if params.threshold == AUTO else params


def build_network(image: NDArray[np.uint8], params: Params) -> Network:
    """What the preset's front end makes of an image."""
    return params.front_end.run_twin(image, params)


def similarity_network(image: NDArray[np.uint8], params: Params) -> Network:
    """Apply the pixel difference test to every pixel's neighbours and window."""
    params = settle(image, params)
    height, width = image.shape
    radius = int(params.window) // 2
    reach = max(radius, 1)
    padded = np.pad(image.astype(np.int16), reach, constant_values=_ABSENT)
    if params.foreground is not None:
        padded[(padded >= LIGHT) != (params.foreground == "light")] = _ABSENT

    links = np.zeros(image.shape, np.uint8)
    similar = np.zeros(image.shape, np.uint8)
    for top in range(0, height, _STRIP):
        bottom = min(top + _STRIP, height)
        centre = padded[reach + top : reach + bottom, reach : reach + width]
        for row, column in np.ndindex(2 * reach + 1, 2 * reach + 1):
            offset = (row - reach, column - reach)
            if offset == (0, 0):
                continue
            other = padded[top + row : bottom + row, column : column + width]
            passes = (np.abs(other - centre) < params.threshold).view(np.uint8)
            if radius:
                similar[top:bottom] += passes
            if offset in NEIGHBOURS:
                links[top:bottom] |= passes << NEIGHBOURS.index(offset)

    present = padded[reach:-reach, reach:-reach] != _ABSENT
    links &= present * np.uint8(LINK_MASK[params.connectivity])
    leader = present & (similar >= (params.window**2 - 1) // 2)
    return Network(links, leader, leader | present & (similar > 0))
