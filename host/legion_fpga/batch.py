"""Many frames at a time, where a failure is a value so that it does not end the rest."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from PIL import Image

from legion_golden.errors import LegionError

from .images import Frame, Levels, Source, read_frames
from .result import Result
from .table import Table

T = TypeVar("T", Result, Table)

#: Is given the name of a file or frame that failed, and the error.
OnError = Callable[[str, LegionError], object]

_log = logging.getLogger(__package__)


@dataclass(frozen=True)
class Failure:
    """Stands where a file's frames, or a frame's result, would have been."""

    title: str
    error: LegionError


def frames_of(
    images: Source | Iterable[Source], levels: Levels | None, channel: int | None
) -> Iterator[Frame | Failure]:
    """Every frame of one source or of several, in order."""
    one = isinstance(images, str | os.PathLike | np.ndarray | Image.Image)
    for source in [images] if one else images:  # type: ignore[union-attr]
        try:
            yield from read_frames(source, levels, channel)  # type: ignore[arg-type]
        except LegionError as error:
            yield Failure(str(source) if isinstance(source, str | os.PathLike) else "image", error)


def delivered(outcomes: Iterable[T | Failure], on_error: OnError | None) -> Iterator[T]:
    """Results for a Python caller: notices are logged, and failures raised or handed over."""
    for place, outcome in enumerate(outcomes, 1):
        if not isinstance(outcome, Failure):
            for notice in outcome.notices:
                _log.warning("%s: %s", outcome.frame.title, notice)
            yield replace(outcome, _place=place)
        elif on_error is None:
            raise outcome.error
        else:
            on_error(outcome.title, outcome.error)
