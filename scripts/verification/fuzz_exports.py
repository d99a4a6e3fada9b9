"""Run random videos through the exported cores that no UART can carry: wide, live and binning.

It compares their labels with the golden model's. A live core may drop any frame but the first, and
must count those that it drops and never stall.
"""

from __future__ import annotations

import random
import sys
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from legion_golden.compare import ending
from legion_golden.config import CoreConfig
from legion_golden.errors import LegionError
from legion_golden.frontend import bin_pixels
from legion_golden.params import Params
from legion_golden.run import Run
from legion_golden.scenes import Image
from legion_golden.simulate import run_fixed
from scripts.benchmarks.exported import ExportedCore, Timing
from scripts.verification import fuzz_engines


def _like(name: str, **changes: int) -> CoreConfig:
    return replace(fuzz_engines.BUILDS[name], fast_frontend=True).changed(**changes)


BUILDS = {
    "wide-2": _like("2", pixels_per_beat=2),
    "wide-4-live": _like("4", width=32, pixels_per_beat=4, live=True),
    "binned-8": replace(fuzz_engines.BUILDS["2"], bin=8),
    "photo-live-binned": _like("photo-1", live=True, bin=2),
    "objects-live": _like("objects-1", live=True),
    "scene-live-binned": _like("scene-1", live=True, bin=3),
    "astable-live-binned": _like("astable-1", live=True, bin=3),
    "relaxation-live": _like("relaxation-1", live=True),
    "relaxation-binned": replace(fuzz_engines.BUILDS["relaxation-1"], bin=2),
    "array-binned": replace(fuzz_engines.BUILDS["astable-array"], bin=5),
}


def random_video(seed: int, config: CoreConfig) -> tuple[list[Image], Params]:
    """A random frame and its mirror images, made whole beats wide, and enlarged with some noise."""
    image, params = fuzz_engines.random_frame(seed, config)
    columns = np.arange(image.shape[1] + -image.shape[1] % config.pixels_per_beat)
    image = image.take(columns, 1, mode="clip").repeat(config.bin, 0).repeat(config.bin, 1)
    noise = np.random.default_rng(seed).integers(1 - config.bin, config.bin, image.shape)
    image = (image + noise).clip(0, 255).astype(np.uint8)
    return [image, image[::-1], image[:, ::-1], image[::-1, ::-1]], params


def compare(core: ExportedCore, config: CoreConfig, seed: int) -> int:
    """Play one video, and return how many frames gave labels. Raises LegionError if any is wrong.

    A frame that would end at a limit gives no labels to compare, and is left out.
    """
    rng, (video, params) = random.Random(~seed), random_video(seed, config)
    small = (bin_pixels(image, config.bin) for image in video)
    runs = (ending(run_fixed, image, params, config.arithmetic) for image in small)
    if not (video := [one for one, run in zip(video, runs, strict=True) if isinstance(run, Run)]):
        return 0
    # From no blanking at all to so much that every frame has time to run.
    (height, width), slower = video[0].shape[:2], rng.choice([1, 1, 2, 7])
    line, lines = width + rng.choice([0, 1, 20]), height + rng.choice([0, 1, 30, 1000])
    timing = Timing(line, lines, config.pixels_per_beat, slower)
    try:
        session = core.play(video, params, rng.choice([None, timing, timing]))
    except LegionError as error:
        raise LegionError(f"seed {seed}: {error}; {params}") from None
    if session.kept[:1] != [0] or (session.stall if config.live else session.dropped):
        raise LegionError(f"seed {seed}: it kept {session.kept}, and stalled for {session.stall}")
    return len(session.kept)


def _export(config: CoreConfig) -> nullcontext[ExportedCore]:
    return nullcontext(ExportedCore(config))


def main() -> int:
    return fuzz_engines.fuzz(__doc__, BUILDS, compare, "frames of labels", 200, _export)


if __name__ == "__main__":
    sys.exit(main())
