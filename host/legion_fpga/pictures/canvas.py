"""What the pictures share: a result at viewing size, its regions painted, and lettering."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import ImageFont

from ..images.scaling import fit, resample, shrink
from ..segmentation import Segmentation
from .colours import BACKGROUND, PALETTE, colour_numbers

#: A single row or column is drawn at least this thick.
_THINNEST = 16


@dataclass(frozen=True)
class View:
    """A result's input and labels at the size at which they are drawn."""

    #: What the network was given: greys, or for `photo` colours.
    image: NDArray[np.uint8]
    labels: NDArray[np.uint32]
    #: Each label's place in the palette.
    numbers: NDArray[np.uint8]

    @classmethod
    def of(cls, result: Segmentation, least: int, most: int) -> View:
        """Enlarged by a whole factor until the longer side is `least`, or reduced to `most`."""
        height, width = result.labels.shape
        factor = -(-least // max(width, height))
        size = fit((width * factor, height * factor), (most, most))
        size = (max(size[0], _THINNEST), max(size[1], _THINNEST))
        image = result.frame.richest if result.params.front_end.colour else result.image
        image = (shrink if max(width, height) > most else resample)(image, size)
        return cls(image, resample(result.labels, size), colour_numbers(result.areas))

    def boundaries(self) -> NDArray[np.bool_]:
        """The pixels whose label differs from the one to the right or below."""
        edges = np.zeros(self.labels.shape, bool)
        edges[:, :-1] = self.labels[:, :-1] != self.labels[:, 1:]
        edges[:-1] |= self.labels[:-1] != self.labels[1:]
        return edges

    def painted(self) -> NDArray[np.uint8]:
        """RGB: regions in colour with dark boundaries, and the background hatched."""
        colours = PALETTE[self.numbers]
        rgb = colours[self.labels]
        edges = self.boundaries()
        rgb[edges] = (colours * 0.45).astype(np.uint8)[self.labels[edges]]
        background = self.labels == 0
        rgb[background] = hatching(*self.labels.shape)[background]
        return rgb


def hatching(height: int, width: int) -> NDArray[np.uint8]:
    """The background's pattern, in RGB."""
    y, x = np.indices((height, width), np.int32, sparse=True)
    return np.array(BACKGROUND, np.uint8)[((x + y) % 7 == 0).view(np.uint8)]


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Matplotlib's typeface, which has the accents that Pillow's lacks, without importing it."""
    package = find_spec("matplotlib")
    file = (
        Path(package.origin or "" if package else "").parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    )
    return ImageFont.truetype(file, size) if file.exists() else ImageFont.load_default(size)


def short_title(result: Segmentation) -> str:
    """The frame's name without its folder, and with nothing that cannot be drawn."""
    frame = result.frame
    name = "input" if frame.source is None else Path(frame.source).name
    name = "".join(c if c.isprintable() else "?" for c in name)
    name = name if len(name) <= 40 else f"{name[:24]}…{name[-15:]}"
    return name if frame.count == 1 else f"{name}, frame {frame.number}"


def counted(number: int, noun: str) -> str:
    """As in '1 region' and '1,024 regions'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
