"""Draw the pictures of results in docs/img."""

from __future__ import annotations

import io
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from legion_fpga import Result, segment
from legion_fpga.images.frames import only_frame
from legion_fpga.outputs import render
from legion_fpga.pictures.canvas import View
from legion_golden.scenes import beads
from scripts.pages import DOCS

FOLDER = DOCS / "img"
_GOOD, _POOR = ("coffee", "astronaut", "coins"), ("camera", "retina", "clock")
_SCENES = {
    "scene.png": ("coffee", "astronaut", "rocket"),
    "scene-limits.png": ("cat", "camera", "retina"),
}


def shapes() -> NDArray[np.uint8]:
    """Five noisy objects on a dark ground."""
    image = Image.new("L", (120, 90), 40)
    draw = ImageDraw.Draw(image)
    draw.ellipse((8, 8, 44, 44), 220)
    draw.ellipse((19, 19, 33, 33), 40)
    draw.polygon([(52, 40), (70, 8), (88, 40)], 170)
    draw.rectangle((96, 10, 111, 80), 245)
    draw.polygon([(8, 80), (24, 54), (36, 70), (46, 58), (58, 80)], 190)
    draw.ellipse((64, 54, 88, 78), 155)
    noise = np.random.default_rng(0).integers(-8, 9, (90, 120))
    return (np.asarray(image) + noise).astype(np.uint8)


def save_small(image: Image.Image, name: str) -> None:
    """Save with a palette, which takes a fraction of the space."""
    palette = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    palette.save(FOLDER / name, optimize=True)


def gallery(results: Sequence[Result], height: int = 220) -> Image.Image:
    """Pictures side by side, each above its regions."""
    columns = []
    for result in results:
        side = round(height * max(result.labels.shape) / len(result.labels))
        view = View.of(result, side, side)
        image = np.asarray(Image.fromarray(view.image).convert("RGB"))
        for panel in (image, view.painted()):
            columns.append(np.pad(panel[:height], ((3, 3), (3, 3), (0, 0)), constant_values=255))
    return Image.fromarray(
        np.hstack([np.vstack(pair) for pair in zip(columns[::2], columns[1::2], strict=True)])
    )


def draw_scene() -> None:
    """Those of the `scene` preset."""
    for file, names in _SCENES.items():
        save_small(gallery([segment(f"sample:{name}", preset="scene") for name in names]), file)
    half = Image.fromarray(only_frame("sample:astronaut").richest).resize((360, 360))
    segment(half, preset="scene").save(animation=FOLDER / "joining.gif")


def main() -> None:
    """Draw them all."""
    FOLDER.mkdir(exist_ok=True)
    good = [segment(f"sample:{name}", preset="photo") for name in _GOOD]
    save_small(gallery(good), "photo.png")
    poor = [segment(f"sample:{name}", preset="photo") for name in _POOR]
    save_small(gallery(poor), "photo-limits.png")
    half = Image.fromarray(only_frame("sample:coffee").richest).resize((360, 240))
    segment(half, preset="photo").save(animation=FOLDER / "coffee.gif")

    draw_scene()

    things = ("sample:coins", beads(150, 190, 3), "sample:page")
    save_small(gallery([segment(image, preset="objects") for image in things], 180), "objects.png")

    objects = segment(shapes(), threshold=19, foreground="light", preset="paper", periods=8)
    save_small(Image.open(io.BytesIO(render(objects, "plot", ".png"))), "activity.png")


if __name__ == "__main__":
    main()
