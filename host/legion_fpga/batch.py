"""Many frames at a time, where a failure is a value so that it does not end the rest."""

from __future__ import annotations

import logging
import os
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from PIL import Image

from legion_golden.errors import LegionError

from .errors import describe
from .images import Frame, Levels, Source, read_frames
from .result import Result
from .table import Table

T = TypeVar("T", Result, Table)

#: Is given the name of a file or frame that failed, and the error.
OnError = Callable[[str, LegionError], object]

_log = logging.getLogger(__package__)


class _UnforeseenError(LegionError):
    """Stands for an error of another kind, so that a batch can go on."""


@dataclass(frozen=True)
class Failure:
    """Stands where a file's frames, or a frame's result, would have been."""

    title: str
    error: LegionError

    @classmethod
    def of(cls, title: str, error: Exception) -> Failure:
        """From any error. One that nobody foresaw becomes a line that names the frame."""
        if isinstance(error, LegionError):
            return cls(title, error)
        wrapped = _UnforeseenError(f"{title}: {describe(error)}")
        # A note, unlike a cause, comes back from a worker.
        wrapped.add_note("".join(traceback.format_exception(error)))
        wrapped.__cause__ = error
        return cls(title, wrapped)


def frames_of(
    images: Source | Iterable[Source], levels: Levels | None, channel: int | None
) -> Iterator[Frame | Failure]:
    """Every frame of one source or of several, in order."""
    one = isinstance(images, str | os.PathLike | np.ndarray | Image.Image)
    for source in [images] if one else images:  # type: ignore[union-attr]
        try:
            yield from read_frames(source, levels, channel)  # type: ignore[arg-type]
        except Exception as error:
            named = isinstance(source, str | os.PathLike)
            yield Failure.of(str(source) if named else "image", error)


def delivered(outcomes: Iterable[T | Failure], on_error: OnError | None) -> Iterator[T]:
    """Results for a Python caller: notices are logged, and failures raised or handed over."""
    for place, outcome in enumerate(outcomes, 1):
        if not isinstance(outcome, Failure):
            for notice in outcome.notices:
                _log.warning("%s: %s", outcome.frame.title, notice)
            yield replace(outcome, _place=place)
        elif on_error is None:
            unforeseen = isinstance(outcome.error, _UnforeseenError)
            raise (unforeseen and outcome.error.__cause__) or outcome.error
        else:
            on_error(outcome.title, outcome.error)
