"""`legion serve --camera`: a virtual board with a video for its camera, and a file for a screen."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from legion_boards.virtual.station import VirtualStation, hurried
from legion_golden.errors import InputError, LegionError
from legion_hw.station import StationConfig

from ..images import Frame, read_frames
from ..outputs.screen import require_screen_file, screen_file
from .console import ticking_bar
from .inputs import image_files

#: The screen's frames in which the camera sends its last one, and that is run and then shown.
_LAST_SCANS = 5


def _refuse(_: str, error: LegionError) -> None:
    raise error


def as_sent(frame: Frame, size: tuple[int, int]) -> NDArray[np.uint8]:
    """The middle of a frame, scaled to fill the camera's (width, height)."""
    picture = Image.fromarray(frame.richest).convert("RGB")
    return np.asarray(ImageOps.fit(picture, size))


def _pictures(args: argparse.Namespace, size: tuple[int, int]) -> Iterator[NDArray[np.uint8]]:
    """The first is read at once, so that a bad file is refused before anything is compiled."""
    names = list(image_files([args.video], _refuse)) if args.video else []
    if args.screen and args.screen.resolve() in (Path(name).resolve() for name in names):
        raise InputError(f"{args.screen} is an input; give --screen another name")
    pictures = (as_sent(frame, size) for name in names for frame in read_frames(name))
    return chain(list(islice(pictures, 1)), pictures)


def serve(
    config: StationConfig,
    args: argparse.Namespace,
    serving: Callable[[str], AbstractContextManager[None]],
) -> int:
    """Run until the video has been shown, or with none until interrupted."""
    if args.screen:
        require_screen_file(args.screen)
    pictures, mode = _pictures(args, config.sensor.size), config.layout.mode
    with (
        screen_file(args.screen, mode) if args.screen else nullcontext(lambda _: None) as show,
        VirtualStation(hurried(config), pictures) as station,
        serving(station.port),
        ticking_bar("screen", unit="frame") as bar,
    ):
        left = _LAST_SCANS
        for screen in station.screens():
            show(screen)
            bar.update()
            if not (left := left - bool(args.video and station.fed.is_set())):
                break
    return 0
