"""The second half of the front end: from objects' pixels to links, which part those that touch."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..geometry import NEIGHBOURS, SIDES
from ..params import Params
from ..parts.objects import constants
from ..parts.objects.constants import FARTHEST, FRACTION, WIDEST_HOLE
from ..run import Network
from .levels import blur, filtered, survey, tones

Bytes = NDArray[np.uint8]


def _beside(plane: NDArray, dy: int, dx: int) -> NDArray:
    """Each pixel's neighbour at that step, or zero outside the frame."""
    height, width = plane.shape
    padded = np.zeros((height + abs(dy), width + abs(dx)), plane.dtype)
    padded[max(-dy, 0) :, max(-dx, 0) :][:height, :width] = plane
    return padded[max(dy, 0) :, max(dx, 0) :][:height, :width]


def _run(mask: NDArray[np.bool_], dy: int, dx: int, most: int, *, outside: bool) -> Bytes:
    """How many pixels in a row are set, from each pixel on in one direction, up to `most`."""
    length, unbroken = np.zeros(mask.shape, np.uint8), np.ones(mask.shape, bool)
    for step in range(most):
        unbroken &= _beside(mask ^ outside, step * dy, step * dx) ^ outside
        length += unbroken
    return length


def filled(tone: Bytes, holes: int | None) -> Bytes:
    """Ground becomes object where it is narrower than `holes`, both down and across."""
    ground, holes = tone == 0, holes or WIDEST_HOLE + 1
    hole = ground.copy()
    for dy, dx in ((1, 0), (0, 1)):
        ways = (_run(ground, s * dy, s * dx, WIDEST_HOLE + 1, outside=True) for s in (1, -1))
        hole &= sum(ways) <= holes  # both count the pixel itself
    return tone | hole


def distances(mask: NDArray[np.bool_]) -> Bytes:
    """To the nearest ground, which is also all round the frame, in quarters of a pixel."""
    down = np.minimum(*(_run(mask, dy, 0, FARTHEST, outside=False) for dy in (1, -1)))
    table = np.array(constants.DISTANCES, np.uint8)
    nearest = table[0][down]
    for dx in range(1, FARTHEST):
        lesser = np.minimum(_beside(down, 0, dx), _beside(down, 0, -dx))
        nearest = np.minimum(nearest, table[dx][lesser])
    return nearest


def heights(tone: Bytes) -> Bytes:
    """Zero on the ground. Objects are hills, the higher for being wide and for standing out."""
    raised = distances(tone > 0) + constants.TONE_HEIGHT * (np.maximum(tone, 1) - 1)
    smooth = blur(raised, constants.HEIGHT_BOX) >> constants.HEIGHT_SHIFT
    return np.where(tone > 0, smooth + 1, 0).astype(np.uint8)


def linked(height: Bytes, params: Params) -> tuple[Bytes, NDArray[np.bool_], NDArray[np.bool_]]:
    """Each pixel's links, whether it leads, and whether it takes part at all.

    The pixels of an object's *body* are linked to each other. One in a neck is linked only to its
    highest neighbour, so that the neck is shared out between the bodies and does not join them.
    """
    rim = height.astype(np.int16) + (params.neck or constants.NECK)
    neck = np.zeros(height.shape, bool)
    for dy, dx in constants.NECK_STEPS:
        neck |= np.minimum(_beside(height, dy, dx), _beside(height, -dy, -dx)) > rim
    neck &= height > 0
    body = (height > 0) & ~neck

    highest, arrow = np.zeros_like(height), np.zeros_like(height)
    for side in SIDES:
        other = _beside(height, *NEIGHBOURS[side])
        arrow[neck & (other > highest)] = side
        highest = np.maximum(highest, other)

    links = np.zeros_like(height)
    for side in SIDES:
        step = NEIGHBOURS[side]
        joined = body & _beside(body, *step) | (arrow == side) | (_beside(arrow, *step) == 7 - side)
        links |= joined.view(np.uint8) << side
    leader = body & (height >= np.maximum(highest, params.speck or constants.SPECK))
    return links, leader, body | (arrow > 0)


def twin(image: Bytes, params: Params) -> Network:
    """The whole front end."""
    sharp, soft, rough = filtered(image)
    light = survey(soft, rough, params)
    height = heights(filled(tones(sharp, light), params.holes))
    status = {
        "found_dark": int(light.dark),
        "found_shading": light.shading >> FRACTION,
        "found_noise": light.noise,
    }
    return Network(*linked(height, params), status=status)
