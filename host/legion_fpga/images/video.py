"""Whatever FFmpeg takes for a video, through PyAV, a frame at a time."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from itertools import islice
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from legion_golden.errors import InputError

from .foreign import head_of
from .raster import Decoder, Raster, from_channels, require_size, unrecognised

#: FFmpeg also reads still pictures, playlists, and text that it draws as a terminal would.
_NOT_VIDEO = re.compile(r".*_pipe|image2.*|gif|apng|ico|tty|x?bin|[ai]df|hls|dash|concat")
#: EXIF codes, by the signs of the display matrix's terms a, b, c and d.
_ORIENTATIONS = {"-00+": 2, "-00-": 3, "+00-": 4, "0++0": 5, "0+-0": 6, "0--0": 7, "0-+0": 8}
#: If each of this many first packets gives a frame, the rest are counted without being decoded.
_TRIED = 32
#: FFmpeg's mark on a stream that is only a cover picture.
_COVER = 0x400


def pyav(need: str = "video needs") -> ModuleType:
    """The library, which is optional. Versions before 17 can decode BT.709 colour wrongly."""
    with suppress(ImportError):
        if int((av := import_module("av")).__version__.partition(".")[0]) >= 17:
            return av
    raise InputError(f"{need} PyAV 17 or later; run: pip install av --upgrade")


@contextmanager
def open_video(path: Path, container: str | None = None) -> Iterator[list[Decoder]]:
    """A decoder for each frame. That a file is cut short is raised after its frames are read."""
    av = pyav("it is not an image that we read, and video needs")
    shown, cut = _survey(av, path, container)

    def frames(packets: int) -> Iterator[tuple[Any, Any]]:
        with _opened(av, path, container) as video:
            yield from _decoded(av, video, packets)

    def count(packets: int) -> int:
        found = 0
        with suppress(av.FFmpegError):  # it comes again, and is reported, in its turn
            for _ in frames(packets):
                found += 1
        return found

    # A clip that starts between key frames has packets that give nothing. So has one of fields.
    plain = count(min(_TRIED, len(shown))) == sum(shown[:_TRIED])
    total = sum(shown) if plain else count(len(shown))
    if not total:
        raise ValueError("it has no frame that can be decoded")
    rasters = _rasters(frames(len(shown)))
    try:
        yield [lambda: next(rasters, None)] * total
        next(rasters, None)
    finally:
        rasters.close()
    if cut:
        raise ValueError(f"it is cut short after frame {total}")


@contextmanager
def _opened(av: Any, path: Path, container: str | None) -> Iterator[Any]:
    """FFmpeg gets no name to guess from, and may open no other file or address."""
    options = {"container_options": {"protocol_whitelist": "none"}, "metadata_errors": "ignore"}
    with open(path, "rb") as file:
        nameless = SimpleNamespace(read=file.read, seek=file.seek, tell=file.tell)
        with av.open(nameless, "r", container, **options) as video:
            yield video


def _stream(video: Any) -> Any:
    return next((s for s in video.streams.video if not s.disposition.value & _COVER), None)


@contextmanager
def _complaints(av: Any) -> Iterator[list[tuple[int, str, str]]]:
    """FFmpeg's log, which is the only place where it tells of some kinds of damage."""
    level, skips = av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.WARNING)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as log:
            yield log
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skips)


def _survey(av: Any, path: Path, container: str | None) -> tuple[bytearray, bool]:
    """Whether each whole packet of the video is to be shown, and whether the file is cut short."""
    with _complaints(av) as log, ExitStack() as stack:
        try:
            video = stack.enter_context(_opened(av, path, container))
        except (av.FFmpegError, OSError) as error:
            # Only a reader that knew the file for its own has anything to say of it.
            said = [text for _, name, text in log if name and not _NOT_VIDEO.fullmatch(name)]
            known = said and not re.search("low score|whitelist", "".join(said))
            raise (ValueError(said[-1]) if known else unrecognised()) from error
        if _NOT_VIDEO.fullmatch(video.format.name):
            raise unrecognised()
        if (stream := _stream(video)) is None or stream.codec_context is None:
            if log or stream is not None or not video.streams.audio:
                raise ValueError("no video that can be decoded is left in it")
            raise InputError("it holds no video; give a file that has pictures")
        require_size(stream.width or 1, stream.height or 1)
        size, shown, last = path.stat().st_size, bytearray(), None
        cut = any(entry.pos + entry.size > size for entry in stream.index_entries)
        for last in filter(lambda packet: packet.size, video.demux()):
            shown += bytes([not last.is_discard]) * (last.stream is stream)
        if last is not None and last.is_corrupt:
            shown, cut = shown[: len(shown) - (last.stream is stream)], True
        # An AVI states its length, unless it was written to a pipe.
        stated = int.from_bytes(head_of(path)[4:8], "little")
        cut |= video.format.name == "avi" and size < stated < 2**32 - 1
    return shown, cut or any("ended prematurely" in text for *_, text in log)


def _decoded(av: Any, video: Any, packets: int) -> Iterator[tuple[Any, Any]]:
    """The frames of that many packets, each with its stream."""
    stream, begun = _stream(video), False
    codec = stream.codec_context
    if {"alpha_mode", "ALPHA_MODE"} & stream.metadata.keys():
        # Of the decoders for WebM, only libvpx's know of its alpha.
        name = {"vp8": "libvpx", "vp9": "libvpx-vp9"}.get(codec.name)
        codec = av.CodecContext.create(name, "r") if name in av.codecs_available else codec
    for packet in islice(filter(lambda packet: packet.size, video.demux(stream)), packets):
        try:
            for frame in codec.decode(packet):
                begun = True
                yield stream, frame
        except av.InvalidDataError:
            if begun:
                raise
    yield from ((stream, frame) for frame in codec.decode(None))


def _rasters(frames: Iterator[tuple[Any, Any]]) -> Generator[Raster, None, None]:
    time, orientation = 0.0, 0
    for number, (stream, frame) in enumerate(frames):
        require_size(frame.width, frame.height)
        if not number and (matrix := frame.side_data.get("DISPLAYMATRIX")):
            terms = np.frombuffer(bytes(matrix), np.int32)[[0, 1, 3, 4]]
            signs = np.rint(terms / max(np.abs(terms).max(), 1)).astype(int)
            orientation = _ORIENTATIONS.get("".join("0+-"[sign] for sign in signs), 1)
        if frame.pts is not None:
            time = float(frame.pts * stream.time_base) - (stream.container.start_time or 0) / 1e6
        rate = stream.guessed_rate or None
        duration = float(frame.duration * stream.time_base or 1 / (rate or 25))
        aspect = float(stream.sample_aspect_ratio or 1) ** (-1 if orientation > 4 else 1)
        yield replace(
            _samples(frame, first=not number),
            orientation=orientation or 1,
            rate=rate,
            time=round(time, 6) or 0.0,
            duration=duration,
            aspect=aspect,
        )
        time += duration


def _samples(frame: Any, *, first: bool) -> Raster:
    """Deep grey and RGB keep their own units. A camera's 10 or 12 bits are read as shown."""
    kind = frame.format
    bits = max(part.bits for part in kind.components)
    alpha = kind.has_palette or any(part.is_alpha for part in kind.components)
    grey = len(kind.components) - alpha == 1 and not kind.is_rgb
    if bits <= (8 if grey or kind.is_rgb else 12):
        samples = frame.to_ndarray(format="rgba" if alpha else "rgb24")
    elif kind.name.startswith("grayf32"):
        samples = frame.to_ndarray()
    else:
        wide = "rgba64le" if alpha else "gray16le" if grey else "rgb48le"
        samples = np.atleast_3d(frame.to_ndarray(format=wide)).copy()
        samples[..., :3] >>= max(16 - bits, 0)
    # Capture programs leave a fourth byte at zero, and mean nothing by it.
    raster = from_channels(samples[..., :3] if alpha and not samples[..., 3].any() else samples)
    if first and bits > 8 and samples.dtype == np.uint8:
        raster = raster.noting(f"its {bits}-bit colour is read as 8-bit")
    return raster.noting("it was decoded with errors") if frame.is_corrupt else raster
