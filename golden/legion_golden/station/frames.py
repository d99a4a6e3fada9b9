"""The frames that a station's core is given. Pictures are arrays of red, green and blue."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .spec import GREY_SHARES, GROUND, REACH_SHIFT, SHAPES, Layout

RGB565 = (5, 6, 5)


def channels(colours: ArrayLike) -> NDArray[np.uint8]:
    """Red, green and blue, from numbers written as 0xRRGGBB."""
    return (np.asarray(colours)[..., None] >> np.array([16, 8, 0])).astype(np.uint8)


def kept(picture: NDArray[np.uint8], depth: tuple[int, int, int]) -> NDArray[np.uint8]:
    """With only so many high bits of each channel, which are repeated to fill the byte."""
    bits = np.array(depth, np.uint8)
    high = picture >> 8 - bits << 8 - bits
    return high | high >> bits | high >> 2 * bits


def cells(picture: NDArray[np.uint8], layout: Layout) -> NDArray[np.uint8]:
    """What becomes of a picture that the camera sends as RGB565. It may be of the wrong size.

    A short line is padded with its last pixel, and so is a short frame.
    """
    side, width, height = layout.side, layout.core.width, layout.core.height
    given = kept(picture, RGB565)[: height * side, : width * side]
    lines = np.pad(given, [(0, 0), (0, width * side - given.shape[1]), (0, 0)], "edge")
    whole = np.empty((height * side, width * side, 3), int)
    whole[:], whole[: len(lines)] = lines[-1, -1], lines
    sums = whole.reshape(height, side, width, side, 3).sum(axis=(1, 3))
    return ((sums + side**2 // 2) // side**2).astype(np.uint8)


def for_core(picture: NDArray[np.uint8], layout: Layout) -> NDArray[np.uint8]:
    """Those cells as they are, or as greys if the core takes no colour."""
    if layout.core.colour:
        return picture
    return ((picture @ np.array(GREY_SHARES) + 128) // 256).astype(np.uint8)


def moving_scene(number: int, layout: Layout) -> NDArray[np.uint8]:
    """The cells of the test scene's frame with that number, from 0."""
    width, height = layout.core.width, layout.core.height
    reach, (y, x) = height >> REACH_SHIFT, np.indices((height, width))
    colours = np.full((height, width), GROUND)
    for lane, shape in enumerate(SHAPES):
        steps = (width - 2 * reach - 3) // shape.speed
        gone = steps - abs(steps - number % (2 * steps))
        across = abs(x - (reach + 1 + gone * shape.speed))
        down = abs(y - (2 * lane + 1) * height // (2 * len(SHAPES)))
        colours[(across + down if shape.turned else np.maximum(across, down)) <= reach] = (
            shape.colour
        )
    return channels(colours)
