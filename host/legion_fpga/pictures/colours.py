"""The colour of each region."""

from __future__ import annotations

from colorsys import hsv_to_rgb

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor

INK = (34, 38, 46)
FAINT_INK = (104, 110, 122)
#: The background's ground and hatching. No region is as dark.
BACKGROUND = ((26, 28, 34), (72, 76, 88))

#: For the largest regions, in order. The first is calm, since it is often a backdrop.
_CHOSEN = (
    "#7fa6cf #f58a2b #3fb457 #e5484d #a46ee0 #f7d038 #25c4c9 #f27fc0 #a5d63f #3566e3 "
    "#b9753f #17977f #ffb592 #c93aa8 #b9b0ff #9a9a22"
)
#: Few enough that a GIF holds each twice, bright and dim, beside its greys.
COUNT = 96
_GOLDEN_TURN = 0.381966


def _palette() -> NDArray[np.uint8]:
    colours = [ImageColor.getrgb(text) for text in _CHOSEN.split()]
    for n in range(COUNT - len(colours)):
        saturation, value = ((0.55, 0.97), (0.8, 0.8), (0.35, 0.88))[n % 3]
        red, green, blue = hsv_to_rgb(n * _GOLDEN_TURN % 1, saturation, value)
        colours.append((round(255 * red), round(255 * green), round(255 * blue)))
    return np.array(colours, np.uint8)


PALETTE = _palette()


def by_area(areas: NDArray[np.int64]) -> NDArray[np.int64]:
    """The regions' labels, largest first."""
    return np.argsort(-areas[1:], kind="stable") + 1


def colour_numbers(areas: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Each label's place in PALETTE. Only the largest region has the first colour."""
    numbers = np.zeros(len(areas), np.uint8)
    rest = by_area(areas)[1:]
    numbers[rest] = 1 + np.arange(len(rest)) % (COUNT - 1)
    return numbers


def track_colours(tracks: NDArray) -> NDArray[np.uint8]:
    """Each track's place in PALETTE. Only what is not tracked has the first colour."""
    return np.where(tracks, 1 + (tracks - 1) % (COUNT - 1), 0).astype(np.uint8)


class SteadyColours:
    """`colour_numbers` for one frame after another. A region keeps the colour that it had."""

    def __init__(self) -> None:
        #: Each pixel's place in PALETTE in the frame before, or COUNT for the background.
        self._before: NDArray | None = None
        self._next = 0

    def numbers(self, labels: NDArray[np.uint32]) -> NDArray[np.uint8]:
        """Each label's place in PALETTE. Frames must be of one size."""
        areas = np.bincount(labels.ravel())
        numbers, taken = np.full(len(areas), COUNT), {COUNT}
        if self._before is not None:
            pairs, overlaps = np.unique(
                labels.astype(np.int64) * (COUNT + 1) + self._before, return_counts=True
            )
            label, colour = np.divmod(pairs, COUNT + 1)
            likeness = overlaps / (
                areas[label] + np.bincount(self._before.ravel())[colour] - overlaps
            )
            for n in np.argsort(-likeness, kind="stable"):
                if label[n] and numbers[label[n]] == COUNT and colour[n] not in taken:
                    numbers[label[n]] = colour[n]
                    taken.add(colour[n])
        for new in by_area(areas)[numbers[by_area(areas)] == COUNT]:
            while self._next in taken and len(taken) <= COUNT:
                self._next = (self._next + 1) % COUNT
            numbers[new] = self._next
            taken.add(self._next)
            self._next = (self._next + 1) % COUNT
        self._before = numbers[labels]
        return (numbers % COUNT).astype(np.uint8)
