"""MP4, QuickTime, Matroska, WebM and AVI, through PyAV, a frame at a time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

from legion_golden.errors import InputError

from .raster import Decoder, Raster, require_size

#: The EXIF code for each anticlockwise turn.
_ORIENTATIONS = {90: 8, 180: 3, 270: 6}


def pyav() -> ModuleType:
    """The library, which is optional."""
    try:
        return import_module("av")
    except ImportError as error:
        raise InputError("video needs PyAV; run: pip install av") from error


@contextmanager
def open_video(path: Path, container: str) -> Iterator[list[Decoder]]:
    """A decoder for each frame. Naming the `container` keeps FFmpeg from following a playlist."""
    av = pyav()
    with open(path, "rb") as file:
        with av.open(file, format=container) as video:
            if not video.streams.video:
                raise InputError("it holds no video; give a file that has pictures")
            stream = video.streams.video[0]
            require_size(stream.width, stream.height)
            # Headers often leave the number of frames out, or count some that are never shown.
            count = sum(
                bool(packet.size) and not packet.is_discard for packet in video.demux(stream)
            )
        if not count:
            raise ValueError("it has no frames")
        file.seek(0)
        with av.open(file, format=container) as video:
            frames, rate = video.decode(video=0), video.streams.video[0].guessed_rate
            start = (video.start_time or 0) / av.time_base

            def decode() -> Raster:
                if (frame := next(frames, None)) is None:
                    raise ValueError("its frames end early")
                require_size(frame.width, frame.height)
                orientation = _ORIENTATIONS.get(frame.rotation % 360, 1)
                return Raster(
                    colour=frame.to_ndarray(format="rgb24"),
                    orientation=orientation,
                    rate=rate,
                    time=None if frame.time is None else frame.time - start,
                )

            yield [decode] * count
