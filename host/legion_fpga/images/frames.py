"""Any source as a sequence of frames, with every way of failing made one line."""

from __future__ import annotations

import os
import warnings
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from legion_golden.errors import InputError, require_int

from .arrays import array_decoders
from .common import from_pillow
from .ranges import Levels
from .raster import Band, Decoder, Raster, require_channel, too_large
from .scale import Scale
from .sources import choose_reader, locate
from .tones import require_levels, to_tones, upright

#: A path, `sample:NAME`, an array, or a Pillow image (its current frame).
Source = str | os.PathLike[str] | NDArray | Image.Image


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame:
    """One upright 8-bit picture, and where it came from."""

    #: Its greys, and its RGB unless it has only grey.
    pixels: NDArray[np.uint8]
    colour: NDArray[np.uint8] | None = None
    #: `Tones.labelled`, and a video's frames a second.
    labelled: NDArray[np.bool_] | None = None
    rate: Fraction | None = None
    #: Seconds from the start of its video or animation, and for how many it is shown.
    time: float | None = None
    duration: float | None = None
    #: A pixel's width over its height, as a video is shown.
    aspect: float = 1
    #: The size and place of its pixels in the world, if its file gives them.
    scale: Scale | None = None
    #: The path or sample name as given, and the file behind it. None for an image in memory.
    source: str | None = None
    path: Path | None = None
    #: Its place among its source's frames, from 1.
    number: int = 1
    count: int = 1
    notices: tuple[str, ...] = ()

    @property
    def richest(self) -> NDArray[np.uint8]:
        """Its colours if it has any, or else its greys."""
        return self.pixels if self.colour is None else self.colour

    @property
    def title(self) -> str:
        """How messages name it."""
        return _title(self.source, self.number, self.count)


def _title(source: str | None, number: int = 1, count: int = 1) -> str:
    name = "image" if source is None else source
    return name if count == 1 else f"{name}, frame {number} of {count}"


def read_frames(
    source: Source, levels: Levels | None = None, channel: int | None = None
) -> Generator[Frame, None, None]:
    """Each frame of a source, decoded when it is asked for. Raises InputError for a bad one."""
    require_reading(levels, channel)
    levels = None if levels is None else (levels[0], levels[1])
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else None
    path = None
    with ExitStack() as stack:
        with _explained(_title(name)):
            if name is None:
                decoders = _in_memory(source)
            else:
                path = (locate(name) if isinstance(source, str) else Path(name)).absolute()
                decoders = stack.enter_context(choose_reader(path)(path))
            if channel is not None:
                decoders = _of_channel(decoders, channel)
        for number, decode in enumerate(decoders, 1):
            with _explained(_title(name, number, len(decoders))):
                if (raster := decode()) is None:
                    break
                pixels, colour, labelled, notices = to_tones(raster, levels)
            yield Frame(
                pixels=pixels,
                colour=colour,
                labelled=labelled,
                rate=raster.rate,
                time=raster.time,
                duration=raster.duration,
                aspect=raster.aspect,
                scale=raster.scale and raster.scale.upright(raster.orientation),
                source=name,
                path=path,
                number=number,
                count=len(decoders),
                notices=notices,
            )
        with _explained(_title(name)):
            stack.close()  # a reader may have damage to report after its good frames


def only_frame(source: Source, levels: Levels | None = None, channel: int | None = None) -> Frame:
    """The frame of a source that has just one."""
    with closing(read_frames(source, levels, channel)) as frames:
        frame = next(frames)
        if frame.count == 1:
            next(frames, None)
    if frame.count > 1:
        raise InputError(
            f"{_title(frame.source)} has {frame.count} frames; "
            "use segment_frames(), or a device's stream(), to go through them"
        )
    return frame


def only_samples(source: Source) -> NDArray:
    """The values of a source that has one frame, as they are stored: height × width × channels."""
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else None
    with _explained(_title(name)), ExitStack() as stack:
        if name is None:
            decoders = _in_memory(source)
        else:
            decoders = stack.enter_context(choose_reader(path := locate(name))(path))
        if len(decoders) != 1 or (raster := decoders[0]()) is None:
            raise InputError(f"it has {len(decoders)} frames; give one in each file")
        samples = raster.colour if raster.stored is None else raster.stored
        return np.array(upright(samples, raster.orientation))


def load_image(
    source: Source, levels: Levels | None = None, channel: int | None = None
) -> NDArray[np.uint8]:
    """The grey pixels of a source that has one frame."""
    return only_frame(source, levels, channel).pixels


def require_reading(levels: Levels | None, channel: int | None) -> None:
    """Refuse what no image could be read with."""
    require_levels(levels)
    if channel is not None:
        require_int("channel", channel, 0, 65535)


def _of_channel(decoders: list[Decoder], channel: int) -> list[Decoder]:
    """The frames that are that channel, or else that channel of every frame."""
    if all(isinstance(decoder, Band) for decoder in decoders):
        require_channel(channel, 1 + max(getattr(band, "channel", 0) for band in decoders))

    def chosen(decode: Decoder) -> Raster | None:
        raster = decode()
        return raster and raster.channel(0 if isinstance(decode, Band) else channel)

    return [partial(chosen, d) for d in decoders if getattr(d, "channel", channel) == channel]


def _in_memory(source: object) -> list[Decoder]:
    if isinstance(source, Image.Image):
        if getattr(source, "n_frames", 1) > 1:
            raise InputError("it has several frames; give its path, or a copy() of one frame")
        return [partial(from_pillow, source)]
    try:
        array = np.asanyarray(source)
    except ValueError:
        raise InputError("its rows differ in length; give a path or an array") from None
    return array_decoders(array)


@contextmanager
def _explained(title: str) -> Iterator[None]:
    """Decoders fail on damaged files with exceptions of every type, and warn about odd ones."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"{title}: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, Image.DecompressionBombError):
        return str(too_large("the image"))
    if isinstance(error, FileNotFoundError):
        return "no such file; check the path"
    if isinstance(error, OSError) and error.filename:
        return f"{error.strerror}; check the path and its permissions"
    detail = " ".join(str(error).split()).rstrip(".")[:120] or type(error).__name__
    return f"the file is truncated or damaged ({detail}); copy or export it again"
