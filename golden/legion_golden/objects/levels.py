"""The first half of the front end: which pixels are objects, from the frame's own light."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..params import Params
from ..parts.objects import constants
from ..parts.objects.constants import BLOCK, BLOCK_BITS, CORNER, FRACTION

Plane = NDArray[np.int32]


class Light(NamedTuple):
    """What a frame's first pass finds. Greys have `FRACTION` fractional bits, except `noise`."""

    #: Whether the objects are darker than the ground.
    dark: bool
    #: The most that the ground may change from one block to the next.
    shading: int
    noise: int
    contrast: int
    #: The grey that parts objects from ground, at the centre of each block.
    levels: Plane


def blur(plane: NDArray, taps: tuple[int, ...]) -> Plane:
    """Weighted sums down and then across. A place outside the frame stands for the centre."""
    total = plane.astype(np.int32)
    for _ in "yx":
        lines, total = total, total * np.int32(taps[len(taps) // 2])
        for step, tap in enumerate(taps[len(taps) // 2 + 1 :], 1):
            pair = np.concatenate([lines[:step], lines[:-step]])
            pair += np.concatenate([lines[step:], lines[-step:]])
            total += tap * pair
        total = total.T
    return total


def filtered(image: NDArray[np.uint8]) -> tuple[Plane, Plane, Plane]:
    """Each pixel sharpened, to compare with a level; soft, to judge the light; and its roughness.

    Sharpening deepens the shadow between objects that touch. Roughness is in quarters of a grey.
    """
    narrow, wide = 4 * blur(image, constants.NARROW), blur(image, constants.WIDE)
    detail = narrow - wide
    sharp = np.clip(2 * narrow + detail + 64 >> 7, 0, 255)
    return sharp, wide >> 6 - FRACTION, np.abs(detail) >> 4


def _by_block(extreme: np.ufunc, plane: Plane) -> Plane:
    for axis, length in enumerate(plane.shape):
        plane = extreme.reduceat(plane, np.arange(0, length, BLOCK), axis)
    return plane


def _beneath(blocks: Plane, slope: int) -> Plane:
    """The highest surface that is nowhere above `blocks`, and nowhere steeper than `slope`."""
    for _ in range(4):
        ramp = np.arange(blocks.shape[1], dtype=np.int32) * slope
        blocks = np.rot90(np.minimum.accumulate(blocks - ramp, axis=1) + ramp)
    return blocks


def _corners(height: int, width: int) -> NDArray[np.bool_]:
    """The pixels that say nothing of the light."""
    down, across = (np.minimum(np.arange(n), np.arange(n)[::-1]) < CORNER for n in (height, width))
    return np.outer(down, across) & (max(height, width) > BLOCK << constants.SMALL_BITS)


def survey(soft: Plane, rough: Plane, params: Params) -> Light:
    """Fit a floor under the blocks and a ceiling over them. The ground is the nearer of the two."""
    corners, white = _corners(*soft.shape), 2**constants.LEVEL_BITS - 1
    darkest = _by_block(np.minimum, np.where(corners, white, soft))
    lightest = _by_block(np.maximum, np.where(corners, 0, soft))
    rows, columns = darkest.shape
    # The light may go through the frame's whole range of greys in about half of its longer side.
    halvings = max(constants.SMALL_BITS, (max(rows, columns) - 1).bit_length()) - 1
    shading = (params.shading or 0) << FRACTION or int(soft.max() - soft.min()) >> halvings
    floor, ceiling = _beneath(darkest, shading), -_beneath(-lightest, shading)

    areas = _by_block(np.add, np.ones_like(soft)).astype(np.int64)
    dark = bool(2 * soft.sum(dtype=np.int64) > (areas * (floor + ceiling)).sum())
    dark = params.polarity == "dark" if params.polarity else dark

    # Each block's contrast is its own weight, so that a lone object is not averaged away.
    gaps = np.maximum(ceiling - floor, 0).astype(np.int64)
    contrast = int((gaps * (gaps >> FRACTION)).sum() // max((gaps >> FRACTION).sum(), 1))
    roughness = int(rough.sum(dtype=np.int64)) // rough.size
    noise = params.noise or min(constants.LEAST_NOISE + roughness, 255)

    share = constants.LOCAL_SHARE * gaps + constants.FRAME_SHARE * contrast >> constants.SHARE_BITS
    margins = np.maximum(share, max(noise << FRACTION, shading))
    if contrast < 2 * shading:
        # The frame has little but shading, which is unknown beyond the outermost blocks' centres.
        down, across = (np.isin(np.arange(count), (0, count - 1)) * 1 for count in (rows, columns))
        margins += shading * np.add.outer(down, across)
    levels = np.clip(ceiling - margins if dark else floor + margins, 0, white)
    if params.cutoff:
        levels[:] = 2 * params.cutoff - 1 << FRACTION - 1
    return Light(dark, shading, noise, contrast, levels.astype(np.int32))


def _between_centres(levels: Plane, length: int) -> Plane:
    """A line for each pixel, in proportion between the two nearest lines of blocks."""
    after, along = np.divmod(np.arange(length, dtype=np.int32) + BLOCK // 2, BLOCK)
    first, second = levels[np.maximum(after - 1, 0)], levels[np.minimum(after, len(levels) - 1)]
    return first + ((second - first) * along[:, None] >> BLOCK_BITS)


def tones(sharp: Plane, light: Light) -> NDArray[np.uint8]:
    """0 for the ground, and 1 to 3 for how far an object's pixel is past its level."""
    height, width = sharp.shape
    level = _between_centres(_between_centres(light.levels, height).T, width).T
    past = level - (sharp << FRACTION) if light.dark else (sharp << FRACTION) - level
    steps = (0, *(light.contrast >> shift for shift in constants.TONE_SHIFTS))
    return np.sum([past > step for step in steps], axis=0, dtype=np.uint8)
