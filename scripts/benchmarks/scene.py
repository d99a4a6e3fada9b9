"""The rate of a `scene` core, where its clocks go, its worst case, and the programs beside it."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter

from legion_golden import scenes
from legion_golden.params import Params
from legion_golden.parts.scene.spec import BIAS_BITS, PERIODS, UNITS
from legion_golden.parts.scene.weights import Weights
from legion_golden.run import Run
from legion_golden.scenes import Image
from legion_golden.simulate import run_fixed
from scripts.pages import markdown_table

from .exported import ExportedCore
from .routing import BOARD
from .scenes import IN_COLOUR, photograph
from .segmenters import PEERS

CONFIG = BOARD.core_config(preset="scene")
#: With the table at work.
PARAMS = Params.create(preset="scene", stages=["regions"])
#: Under these no region joins another, so every period has all the borders.
_APART = Weights(((0,) * UNITS + (-(2 ** (BIAS_BITS - 1)),),) * (UNITS + 1))
_SEARCHED, _SIMULATED = 200, 2
_PHASES = ["Survey and periods", "Labels", "Waiting for the first layer"]


def phases(core: ExportedCore, image: Image, params: Params = PARAMS) -> list[float]:
    """The clocks a pixel of each of `_PHASES`, for a frame that is sent again and again.

    A frame is admitted as the second layer begins the frame before.
    """
    session = core.play([image] * 3, params)
    starts = session.admitted - image.shape[1]
    times = starts[1], session.opened[0], session.ended[0], starts[2]
    return list(np.diff(times) / (image.shape[0] * image.shape[1]))


def texture(seed: int, side: int) -> Image:
    """A pattern of any kind, grain, blur and contrast."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((side, side)) // rng.integers(1, 10, (2, 1, 1))
    patterns = (
        scenes.noise(side, side, seed),
        scenes.checkerboard(side, side),
        scenes.spiral(y.max() + 1, x.max() + 1),
        scenes.squares(side, side, int(rng.integers(2, 9))),
    )
    pattern = gaussian_filter(patterns[seed % len(patterns)][y, x] / 255, rng.uniform(0, 1.2))
    return (pattern * 2 ** rng.uniform(3, 7.9)).astype(np.uint8)


def _strains(run: Run) -> tuple[int, int, int]:
    """What makes a frame slow: its events, its regions in all periods, and its borders' length."""
    periods, labels = run.results["joins"].records["period"], run.unstaged
    assert labels is not None
    lives = np.where(periods > 0, periods, PERIODS[PARAMS.detail]).sum()
    across, down = (np.count_nonzero(np.diff(labels, axis=axis)) for axis in (0, 1))
    return run.events.size, lives, int(across + down)


def worst(core: ExportedCore) -> Iterator[tuple[str, list[float]]]:
    """The slowest of the textures that strain the golden model most, in each way."""
    images = [texture(seed, CONFIG.width) for seed in range(_SEARCHED)]
    strains = np.array([_strains(run_fixed(image, PARAMS, CONFIG.arithmetic)) for image in images])
    chosen = [images[n] for n in np.unique(np.argsort(-strains, axis=0)[:_SIMULATED])]
    apart = PARAMS.changed(detail=min(PERIODS), uploads={"weights": _APART.words})
    for name, params in (("", PARAMS), (", at detail 1 with weights that join nothing", apart)):
        found = max((phases(core, image, params) for image in chosen), key=sum)
        yield f"The slowest of {_SEARCHED} textures{name}", found


def _least_seconds(image: Image) -> float:
    def once() -> float:
        began = time.perf_counter()
        run_fixed(image, Params.create(preset="scene"))
        return time.perf_counter() - began

    return min(once() for _ in range(9))


def clocks(core: ExportedCore, images: dict[str, Image]) -> tuple[str, float]:
    """The table of clock counts, and the photographs' mean."""
    found = {name: phases(core, image) for name, image in images.items()}
    found["**Mean**"] = list(mean := np.mean([*found.values()], axis=0))
    found["`coffee` with `--min-area 40`"] = phases(
        core, images["coffee"], PARAMS.changed(min_area=40)
    )
    rows = [
        [name, *(f"{part:.2f}" for part in parts), f"**{sum(parts):.2f}**"]
        for name, parts in (found | dict(worst(core))).items()
    ]
    return markdown_table(["Scene", *_PHASES, "Clocks per pixel"], rows), mean.sum()


def sections() -> Iterator[tuple[str, str]]:
    """The figures of docs/hardware/scene.md, by name."""
    images = {name: photograph(name, CONFIG.width, "scene")[0] for name in IN_COLOUR}
    table, rate = clocks(ExportedCore(CONFIG), images)
    yield "scene-clocks", table

    pixels = CONFIG.width * CONFIG.height
    (peer,) = (one for one in PEERS if "felzenszwalb" in one.name)
    theirs = np.mean([seconds for _, seconds in peer.run([*images.values()], 9)]) / pixels
    paces = {
        peer.name: theirs,
        "The golden model": np.mean([*map(_least_seconds, images.values())]) / pixels,
        f"The core at {BOARD.clock_hz / 1e6:g} MHz": rate / BOARD.clock_hz,
    }
    rows = [[name, f"{pace * 1e9:.0f}", f"{pace / theirs:.3f}"] for name, pace in paces.items()]
    yield "scene-peers", markdown_table(["Program", "ns a pixel", "Share of felzenszwalb's"], rows)
