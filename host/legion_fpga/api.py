"""The functions that `legion_fpga` exports."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any, Unpack

from .backends import Choice
from .batch import Failure, OnError, delivered, frames_of
from .device import Device
from .images import Frame, Source
from .images.frames import only_frame
from .notices import ignored_options
from .outputs.sequence import save_frames as save_frames
from .result import Result
from .settings import KEYWORDS, Keywords, Settings
from .table import Table


class AllKeywords(Keywords, total=False):
    """`Keywords`, and those that choose the back end."""

    backend: str | None
    port: str | os.PathLike[str] | None
    baud: int | None
    board: str | None
    engine: str | None
    size: tuple[int, int] | None
    word_length: int | None
    options: Mapping[str, float] | None


def segment(image: Source, **keywords: Unpack[AllKeywords]) -> Result:
    """Segment one image: a path, `sample:NAME`, a NumPy array or a Pillow image.

    Keywords, with their defaults:

    - preset="scene": whole things in a photograph. detail=5 goes from 1 for few regions to 9 for
      many, and weights=None may be a file from `train`.
    - preset="objects": things on a plain ground, split where they touch. Each of its settings is
      automatic unless given: polarity, cutoff, shading, noise, holes, neck and speck.
    - preset="photo": regions from colour, in less hardware than `scene`. It has `detail` too.
    - preset="mask": the objects of a mask, scan or two-tone picture, however small.
    - threshold="auto": neighbours are linked if their greys differ by less than this.
    - window=7: a pixel leads if it is similar to half of this square around it.
    - connectivity=None (the model's own), 4 or 8.
    - foreground=None, "dark" or "light": stimulate only these pixels.
    - model="if", preset=None (the model's first), periods=None, seed=0, params={name: value}.
    - stages=None: names of label stages to run. Giving one of a stage's settings runs it too.
    - levels=None: the (low, high) values that become black and white.
    - channel=None: read only this channel, from 0.
    - backend="golden", "reference", "virtual" or "board". A `port` implies "board"; see `baud`.
    - board="ulx3s-85f", engine, size=(width, height): the build that "virtual" runs.
      In software, `scene` and `photo` scale a larger image to that size, unless resize=False.
    - word_length, options={name: value}: the build that "golden" and "virtual" run.
    - resize=True: scale an image that is larger than the device, instead of refusing it.
    - events=False: ask hardware for its events, which `Result.plot` needs.
    - spikes=False: record when each cell fires, as `Result.spikes`.
    - probes=None: up to four (x, y), whose cells are followed over time as `Result.traces`.

    Raises `InputError` for a wrong call or a bad image, and `LegionError` for other failures.
    """
    frame = only_frame(image, keywords.get("levels"), keywords.get("channel"))
    (result,) = delivered(_results([frame], keywords), None)
    return result


def segment_frames(
    images: Source | Iterable[Source],
    *,
    on_error: OnError | None = None,
    **keywords: Unpack[AllKeywords],
) -> Iterator[Result]:
    """Segment every frame of one image or of several, in order, with the keywords of `segment`.

    With track=True the frames are one video, and each result has a `track_table`.
    An error ends the sequence, unless `on_error(name, error)` is there to take it.
    """
    return delivered(
        _results(frames_of(images, keywords.get("levels"), keywords.get("channel")), keywords),
        on_error,
    )


def measure(
    images: Source | Iterable[Source],
    *,
    on_error: OnError | None = None,
    **keywords: Unpack[AllKeywords],
) -> Iterator[Table]:
    """As `segment_frames`, but give only the core's table of regions for each frame.

    A device then sends no labels, which are most of its reply.
    """

    def tables() -> Iterator[Table | Failure]:
        choice, rest = _choose(keywords)
        with choice.open(rest, tables=True) as (backend, settings):
            _mention_unused(choice, settings)
            yield from backend.tables(
                frames_of(images, settings.levels, settings.channel), settings
            )

    return delivered(tables(), on_error)


def connect(port: str | os.PathLike[str] = "auto", baud: int | None = None) -> Device:
    """Open the board on a serial port. "auto" finds a known board by its USB id."""
    return Device(port, baud)


def _results(
    frames: Iterable[Frame | Failure], keywords: AllKeywords
) -> Iterator[Result | Failure]:
    choice, rest = _choose(keywords)
    with choice.open(rest) as (backend, settings):
        _mention_unused(choice, settings)
        yield from backend.results(frames, settings)


def _mention_unused(choice: Choice, settings: Settings) -> None:
    log, params = logging.getLogger("legion_fpga"), settings.params
    if unused := choice.unused(scales=params.recipe.scales, tracks=params.track):
        log.warning("the %s back end does not use %s", choice.name, ", ".join(unused))
    for text in ignored_options(choice.options or {}):
        log.warning(text)


def _choose(keywords: AllKeywords) -> tuple[Choice, dict[str, Any]]:
    """The back end, and the keywords that are left for it."""
    rest: dict[str, Any] = dict(keywords)
    every = KEYWORDS | AllKeywords.__optional_keys__
    if unknown := rest.keys() - every:
        known = ", ".join(sorted(every))
        raise TypeError(f"unexpected keyword {min(unknown)!r}; choose from {known}")
    return Choice(**{f.name: rest.pop(f.name) for f in fields(Choice) if f.name in rest}), rest
