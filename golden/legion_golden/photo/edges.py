"""The front end of `photo`: from colour to each cell's edge strength and its first link."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..geometry import NEIGHBOURS, SIDES
from ..jit import kernel
from ..run import Network
from . import rules

Plane = NDArray[np.int32]

_HIGHEST = 2**rules.STRENGTH_BITS - 1


@kernel()
def _window_sums(plane: Plane, taps: NDArray[np.int32], down: int, across: int) -> Plane:
    height, width = plane.shape
    total = np.zeros((height, width), np.int32)
    for y in range(height):
        sums, centre = total[y], plane[y]
        for place, tap in enumerate(taps):
            if tap == 0:
                continue
            dy, dx = (place - taps.size // 2) * down, (place - taps.size // 2) * across
            # From `left` to `right`, this place of the window is inside the frame.
            left = min(max(-dx, 0), width) if 0 <= y + dy < height else width
            right = max(min(width - dx, width), left)
            _add(sums[:left], centre[:left], tap)
            _add(sums[right:], centre[right:], tap)
            if left < right:
                _add(sums[left:right], plane[y + dy, left + dx : right + dx], tap)
    return total


@kernel(inline="always")
def _add(sums: Plane, values: Plane, tap: np.int32) -> None:
    for x in range(sums.size):
        sums[x] += tap * values[x]


def _filter(plane: Plane, taps: tuple[int, ...], axis: int) -> Plane:
    """The weighted sum of each cell's window along an axis."""
    return _window_sums(np.ascontiguousarray(plane), np.array(taps, np.int32), 1 - axis, axis)


def _length(x: Plane, y: Plane) -> Plane:
    """Of a vector, at most 12% too long."""
    x, y = np.abs(x), np.abs(y)
    return np.maximum(x, y) + (np.minimum(x, y) >> 1)


def opponent_planes(image: NDArray[np.uint8]) -> list[Plane]:
    """Luma and, for a colour image, two chromas."""
    toned = np.array(rules.TONE, np.int32)[image]
    if image.ndim == 2:
        return [toned]
    red, green, blue = np.moveaxis(toned, 2, 0)
    return [red + 2 * green + blue >> 2, red - blue >> 1, 2 * green - red - blue >> 2]


def smooth(plane: Plane) -> Plane:
    """Blurred over 5×5."""
    return _filter(_filter(plane, rules.BINOMIAL, 0), rules.BINOMIAL, 1) >> rules.SMOOTH_SHIFT


def edge_strength(image: NDArray[np.uint8]) -> Plane:
    """Chiefly the lesser of two slopes: the fine places an edge, and the coarse ignores texture."""
    fine = coarse = np.zeros(image.shape[:2], np.int32)
    for plane, weight in zip(map(smooth, opponent_planes(image)), rules.WEIGHTS, strict=False):
        down = _filter(_filter(plane, rules.COARSE, 0), rules.BOX, 1) >> rules.COARSE_SHIFT
        across = _filter(_filter(plane, rules.BOX, 0), rules.COARSE, 1) >> rules.COARSE_SHIFT
        coarse = np.maximum(coarse, weight * _length(down, across))
        fine = np.maximum(fine, weight * _length(*(_filter(plane, rules.FINE, n) for n in (0, 1))))
    fine = np.minimum(fine, _HIGHEST)
    return np.minimum(np.minimum(fine, coarse) + (fine >> rules.FINE_SHIFT), _HIGHEST)


def arrows(strength: Plane) -> NDArray[np.uint8]:
    """A link from each cell's lowest side neighbour, if that is lower. The first of equals wins."""
    height, width = strength.shape
    padded = np.pad(strength, 1, constant_values=_HIGHEST)
    least, links = strength, np.zeros(strength.shape, np.uint8)
    for side in SIDES:
        dy, dx = NEIGHBOURS[side]
        other = padded[1 + dy :, 1 + dx :][:height, :width]
        links = np.where(other < least, np.uint8(1 << side), links)
        least = np.minimum(least, other)
    return links


def edge_network(image: NDArray[np.uint8]) -> Network:
    """Every cell follows, until the learning rule makes it a leader."""
    strength = edge_strength(image)
    nobody = np.zeros(strength.shape, bool)
    return Network(arrows(strength), nobody, ~nobody, strength)


def twin(image: NDArray[np.uint8], _: object) -> Network:
    """The front end `edges`, which has no setting."""
    return edge_network(image)
