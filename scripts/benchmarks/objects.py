"""The rate of an `objects` core beside OpenCV's blobs, and whether a live one keeps up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from legion_golden import scenes
from legion_golden.params import Params
from legion_golden.scenes import Image
from legion_golden.simulate import run_fixed
from scripts.benchmarks.peers.compare import call_worker
from scripts.pages import markdown_table

from .exported import ExportedCore, Session, Timing
from .routing import BOARD
from .scenes import photograph

CONFIG = BOARD.core_config(preset="objects")
LIVE = replace(CONFIG, width=160, height=120, lanes=2, live=True)
#: With the table and the tracks at work.
PARAMS = Params.create(preset="objects").changed(min_area=40, track=True)

#: Frames that pass before the tracks have their velocities, and those measured in a moving scene.
_SETTLING, _PANNED = 3, 5
_PAN = 3

#: A pixel a clock with no gap between lines, and then 2 ms of blanking.
CAMERA = Timing(160, 120 + BOARD.clock_hz // 500 // 160, BOARD.clock_hz, BOARD.clock_hz)


def dots(height: int, width: int, pitch: int) -> Image:
    """A grid of light discs, which fill a third of the frame."""
    y, x = np.indices((height, width)) % pitch - (pitch - 1) / 2
    return np.where(np.hypot(y, x) < pitch / 3, 200, 30).astype(np.uint8)


def frames(side: int) -> dict[str, Image]:
    """From no object to very many."""
    return {
        "empty": scenes.flat(side, side),
        "coins": photograph("coins", side)[0],
        "beads": scenes.beads(side, side),
        "dots that fill the tracker": dots(side, side, 20),
        "dots that overflow the table": dots(side, side, 16),
    }


def clocks_per_pixel(core: ExportedCore, image: Image, pan: int = 0) -> float:
    """Sustained, for a scene that moves by `pan` pixels in each frame, and wraps round."""
    video = [np.roll(image, pan * n, axis=1) for n in range(_SETTLING + (_PANNED if pan else 1))]
    return float(np.diff(core.play(video, PARAMS).ended[_SETTLING - 1 :]).mean() / image.size)


def live() -> Session:
    """Frames that are busy, crowded and empty by turns, from a camera that never waits."""
    size = LIVE.height, LIVE.width
    video = [scenes.beads(*size, 0), dots(*size, 16), scenes.flat(*size), scenes.beads(*size, 1)]
    return ExportedCore(LIVE).play(video, PARAMS, CAMERA)


def _clocks() -> str:
    core, images, rows = ExportedCore(CONFIG), frames(CONFIG.width), []
    times = call_worker("blobs", {f"image{n}": image for n, image in enumerate(images.values())})[1]
    for (name, image), seconds in zip(images.items(), times, strict=True):
        clocks, count = clocks_per_pixel(core, image), run_fixed(image, PARAMS).event_count
        paces = (f"{1e9 * pace:.1f}" for pace in (clocks / BOARD.clock_hz, seconds / image.size))
        rows.append(
            [name, count, f"**{clocks:.2f}**", f"{clocks_per_pixel(core, image, _PAN):.2f}", *paces]
        )
    paced = [f"ns a pixel at {BOARD.clock_hz / 1e6:g} MHz", "OpenCV's ns a pixel"]
    return markdown_table(["Scene", "Objects", "Clocks per pixel", "If it moves", *paced], rows)


def _live() -> str:
    session = live()
    latency = (session.ended - session.loaded).max() / CAMERA.clock_hz
    return (
        f"A live {LIVE.width}×{LIVE.height} core with {LIVE.lanes} lanes was fed a pixel a clock "
        f"at {CAMERA.clock_hz / 1e6:g} MHz, with 2 ms between frames. It labelled "
        f"{len(session.kept)} frames and dropped {session.dropped}. The last label left at most "
        f"{latency * 1e3:.2f} ms after the last pixel."
    )


def sections() -> Iterator[tuple[str, str]]:
    """The figures of docs/hardware/objects.md, by name."""
    yield "objects-clocks", _clocks()
    yield "objects-live", _live()
