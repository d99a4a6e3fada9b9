"""What the benchmark segments, and what CI bounds the clock counts on."""

from __future__ import annotations

from typing import Any

import numpy as np
from PIL import Image as Pillow

from legion_fpga.images import load_image
from legion_fpga.images.frames import only_frame
from legion_golden import scenes
from legion_golden.frontend import settle
from legion_golden.params import Params
from legion_golden.scenes import Image

Scene = tuple[Image, Params]

PHOTOGRAPHS = ("coins", "camera", "astronaut", "cell", "moon", "brick", "grass", "gravel")
#: Those for `photo`, most of them in colour.
IN_COLOUR = (
    "coffee",
    "astronaut",
    "cat",
    "rocket",
    "immunohistochemistry",
    "coins",
    "camera",
    "gravel",
)


def photograph(name: str, side: int, preset: str = "exact") -> Scene:
    """The middle square of a sample, scaled to `side`, with default settings."""
    frame, params = only_frame(f"sample:{name}"), Params.create(preset=preset)
    image, least = (
        frame.richest if params.front_end.colour else frame.pixels,
        min(frame.pixels.shape),
    )
    top, left = ((length - least) // 2 for length in frame.pixels.shape)
    square = Pillow.fromarray(image[top:, left:][:least, :least])
    scaled = np.array(square.resize((side, side), Pillow.Resampling.BILINEAR))
    return scaled, settle(scaled, params)


def mosaic(height: int, width: int) -> Scene:
    """A photograph mirrored to any size, so that detail per pixel stays the same."""
    image = load_image("sample:astronaut")
    padding = [(0, want - have) for want, have in zip((height, width), image.shape, strict=True)]
    large = np.pad(image, padding, mode="symmetric")
    return large, settle(large, Params.create())


def hard(side: int) -> dict[str, Scene]:
    """Scenes built against the folded engine: long thin avalanches, and very many events."""
    y, x = np.indices((side, side))

    def scene(image: Any, **chosen: Any) -> Scene:
        return image.astype(np.uint8), Params.create(threshold=9, **chosen)

    # Paths that change tile at every step, two for each pair of rows.
    zigzags = (y + x) % 2 * 60 + (y + 1) // 2 % 2 * 120
    # The most events that need two visits: each cell on a tile's border is paired across it, and
    # the four inside are alone. A grey for each place in the tile keeps the regions apart.
    row, column = y % 4, x % 4
    dominoes = np.where(row % 3 == 0, column, row * 4 + column % 3) * 16
    return {
        "flat": scene(scenes.flat(side, side)),
        "checkerboard": scene(scenes.checkerboard(side, side)),
        "spiral": scene(scenes.spiral(side, side), window=1),
        "2×2 squares": scene(scenes.squares(side, side)),
        "zigzags": scene(zigzags, window=1),
        "checkerboard, 4-connected": scene(scenes.checkerboard(side, side), connectivity=4),
        "dominoes": scene(dominoes, window=1),
    }


def hard_for_photo(side: int) -> dict[str, Scene]:
    """Scenes with very many avalanches that are too small to be learnt, or very many regions."""
    noise, photo = (
        scenes.noise(side, 3 * side).reshape(side, side, 3),
        Params.create(preset="photo"),
    )
    blocks = noise.repeat(8, axis=0).repeat(8, axis=1)[:side, :side]
    y, x = np.indices((side, side)) // 3
    checks, finest = ((y + x) % 2 * 255).astype(np.uint8), photo.changed(detail=9)
    return {
        "noise": (noise, photo),
        "8×8 blocks, detail 9": (blocks, finest),
        "3×3 checks": (checks, photo),
        "3×3 checks, detail 9": (checks, finest),
    }
