"""Writes what a simulated screen shows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from legion_golden.errors import InputError
from legion_golden.station.spec import Mode

from ..files import atomic_write
from ..images.video import pyav
from . import film

Show = Callable[[NDArray[np.uint8]], None]


def require_screen_file(path: Path) -> None:
    """Refuse a file that `screen_file` cannot write."""
    if path.suffix.lower() not in (".png", film.SUFFIX):
        raise InputError(f"the screen is written as .png or {film.SUFFIX}, not as {path.name}")
    if path.suffix.lower() == film.SUFFIX:
        pyav()


@contextmanager
def screen_file(path: Path, mode: Mode) -> Iterator[Show]:
    """Takes each of the screen's frames. A PNG holds the latest, and a film gets them all."""

    def save(picture: NDArray[np.uint8]) -> None:
        with atomic_write(path) as file:
            Image.fromarray(picture).save(file, "PNG")

    if path.suffix.lower() != film.SUFFIX:
        yield save
        return
    rate = Fraction(mode.pixel_hz, sum(mode.across) * sum(mode.down))
    with film.encoding(path, rate, (mode.across.active, mode.down.active), crf="15") as stream:
        count = 0

        def add(picture: NDArray[np.uint8]) -> None:
            nonlocal count
            frame = pyav().VideoFrame.from_ndarray(np.ascontiguousarray(picture), format="rgb24")
            frame.pts, frame.time_base, count = count, 1 / rate, count + 1
            stream.container.mux(stream.encode(frame))

        yield add
        stream.container.mux(stream.encode(None))
