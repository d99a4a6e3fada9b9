"""Other ways in which a camera might have seen an example. They stand in for more examples."""

from __future__ import annotations

import numpy as np
from PIL import Image

from ..images.scaling import Size, fit, resample, shrink
from .examples import Example

#: The least share of each side that a crop keeps, and the least share of the frame's side it fills.
_CROP, _SCALE = 0.6, 0.6
#: The greatest change of exposure and of contrast, in octaves, and the greatest deviation of noise.
_EXPOSURE, _CONTRAST, _NOISE = 0.4, 0.3, 3
#: The shares of the views that are smaller than the frame, that have noise, and that are grey.
_SMALL, _NOISY, _GREY = 0.25, 0.3, 0.12


def fitted(example: Example, largest: Size) -> Example:
    """As a build with that largest frame is given it."""
    size = fit(example.pixels.shape[1::-1], largest)
    return Example(shrink(example.pixels, size), [resample(t, size) for t in example.truths])


def varied(example: Example, largest: Size, random: np.random.Generator) -> Example:
    """Cropped, perhaps mirrored, fitted, and then exposed differently."""
    sides = np.array(example.pixels.shape[:2])
    height, width = kept = np.ceil(sides * random.uniform(_CROP, 1.2, 2).clip(max=1)).astype(int)
    top, left = random.integers(sides - kept + 1)
    step = random.choice((1, -1))
    pixels, *truths = (
        plane[top : top + height, left : left + width][:, ::step]
        for plane in (example.pixels, *example.truths)
    )
    scale = random.uniform(_SCALE, 1) if random.random() < _SMALL else 1
    size = max(round(largest[0] * scale), 1), max(round(largest[1] * scale), 1)
    pixels, truths = fitted(Example(pixels, truths), size)

    if random.random() < _GREY:
        pixels = np.asarray(Image.fromarray(pixels).convert("L"))
    gain, power = 2 ** random.uniform((-_EXPOSURE, -_CONTRAST), (_EXPOSURE / 2, _CONTRAST))
    values = (255 * gain * np.linspace(0, 1, 256) ** power)[pixels]
    if random.random() < _NOISY:
        values += random.normal(0, random.uniform(0, _NOISE), values.shape)
    return Example(values.round().clip(0, 255).astype(np.uint8), truths)
