"""`photo`, `exact` and three other programs that find regions in photographs, behind one call."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_gradient_magnitude, label
from skimage.color import gray2rgb, rgb2lab
from skimage.segmentation import felzenszwalb, watershed

from legion_boards.catalog import get_board
from legion_fpga import segment
from legion_fpga.defaults import DEFAULT_BOARD
from legion_fpga.images import Source
from legion_fpga.images.frames import only_frame
from legion_fpga.images.scaling import fit, shrink
from scripts.benchmarks.peers.compare import call_worker

Image = NDArray[np.uint8]
#: Labels, and the least wall time in seconds.
Found = tuple[NDArray, float]


def scaled(source: Source) -> Image:
    """An image as the default `photo` build is given it."""
    build, image = get_board(DEFAULT_BOARD).core_config(photo=True), only_frame(source).richest
    return shrink(image, fit(image.shape[1::-1], (build.width, build.height)))


class Segmenter(NamedTuple):
    """A method, with its parameters."""

    name: str
    #: From the images, the parameters and a number of repeats.
    call: Callable[[Sequence[Image], tuple[float, ...], int], list[Found]]
    values: tuple[float, ...] = ()
    #: For each parameter, the values that tuning may choose, in rising order.
    choices: tuple[tuple[float, ...], ...] = ()

    @property
    def title(self) -> str:
        """How tables name it."""
        return f"{self.name} {self.values}" if self.values else self.name

    def run(self, images: Sequence[Image], repeats: int = 1) -> list[Found]:
        """What it finds in each image."""
        return self.call(images, self.values, repeats)


def in_process(
    function: Callable[..., NDArray],
    images: Sequence[Image],
    values: tuple[float, ...],
    repeats: int,
) -> list[Found]:
    """A `Segmenter.call`, once it is given its function."""

    def once(image: Image) -> Found:
        began = time.perf_counter()
        return function(image, *values), time.perf_counter() - began

    return [
        min((once(image) for _ in range(repeats)), key=lambda found: found[1]) for image in images
    ]


def _opencv(images: Sequence[Image], values: tuple[float, ...], repeats: int) -> list[Found]:
    inputs = {f"image{n}": image for n, image in enumerate(images)}
    labels, seconds = call_worker("opencv", {"values": values, "repeats": repeats, **inputs})
    parts = np.split(labels, np.cumsum([image.shape[0] * image.shape[1] for image in images])[:-1])
    return [(p.reshape(i.shape[:2]), s) for p, i, s in zip(parts, images, seconds, strict=True)]


def colour_slopes(image: Image, blur: float, colour: float) -> NDArray:
    """The smoothed CIELAB gradient, in which a* and b* weigh `colour` times as much as L*."""
    planes = np.moveaxis(rgb2lab(image if image.ndim == 3 else gray2rgb(image)), 2, 0)
    slopes = [
        weight * gaussian_gradient_magnitude(plane, blur)
        for weight, plane in zip((1, colour, colour), planes, strict=True)
    ]
    return np.linalg.norm(slopes, axis=0)


def seeded_watershed(image: Image, blur: float, colour: float, level: float, least: int) -> NDArray:
    """Flood the slopes from areas of `least` pixels or more within `level` times their mean."""
    heights = colour_slopes(image, blur, colour)
    seeds = label(heights <= level * heights.mean())[0]
    seeds[np.bincount(seeds.ravel())[seeds] < least] = 0
    return watershed(heights, seeds)


#: Scale, blur and least size.
_GRAPH = ((200, 400, 800), (0.5, 0.8), (200, 400, 800))
#: Blur, weight of colour, level and least seed. More blur or smaller seeds than these score less.
_WATERSHED = (
    (1, 1.5, 2, 2.5, 3),
    (1, 1.5, 2.5, 4, 6),
    (0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2),
    (25, 50, 100, 200, 400),
)

PHOTO = Segmenter(
    "**`photo`**", partial(in_process, lambda image: segment(image, preset="photo").labels)
)
PEERS = (
    Segmenter(
        "scikit-image's `watershed`",
        partial(in_process, seeded_watershed),
        (3, 1.5, 1, 25),
        _WATERSHED,
    ),
    Segmenter(
        "scikit-image's `felzenszwalb`", partial(in_process, felzenszwalb), (400, 0.8, 400), _GRAPH
    ),
    Segmenter("OpenCV's graph segmentation", _opencv, (400, 0.8, 400), _GRAPH),
)
EXACT = Segmenter("`exact`", partial(in_process, lambda image: segment(image).labels))
SEGMENTERS = (PHOTO, *PEERS, EXACT)
