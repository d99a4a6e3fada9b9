"""One video of many frames: each input beside its regions, in colours that stay steady."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from legion_golden.errors import LegionError

from ..files import atomic_write
from ..images.scaling import resample, shrink
from ..images.video import pyav
from ..pictures.boxes import with_boxes
from ..pictures.canvas import View
from ..pictures.colours import SteadyColours, track_colours
from ..segmentation import Segmentation

SUFFIX = ".mp4"
#: Frames a second, for inputs that do not say.
_RATE = 10
#: About how many ticks a second the film's clock has. MPEG-4 allows up to 65,535.
_TICKS = 60_000


class Still(NamedTuple):
    """What a film needs of one result. It is small enough to come back from a worker."""

    view: View
    #: As its frame has them.
    rate: Fraction | None
    number: int
    time: float | None
    duration: float | None
    aspect: float

    @classmethod
    def of(cls, result: Segmentation) -> Still:
        """At the size at which it is drawn."""
        shown = (getattr(result.frame, name) for name in cls._fields[1:])
        return cls(View.of(result, 320, 960), *shown)


class Film:
    """The first still sets the size and the rate. Nothing is written unless there is one.

    Frames of a video keep their times, and one file follows straight on from another.

    With `boxes`, each tracked region's box and number are drawn on the input.
    """

    def __init__(self, path: Path, stack: ExitStack, *, boxes: bool = False) -> None:
        self.path, self._stack, self._av = path, stack, pyav()
        self._colours, self._stream, self._boxes = SteadyColours(), None, boxes
        #: A frame waits for the next, whose time says how long it is shown.
        self._held: tuple[Any, Still] | None = None
        #: In ticks of the stream's clock: the time so far, and each queued frame's length.
        self._clock = 0
        self._lengths: dict[int, int] = {}

    def add(self, still: Still, tracks: NDArray | None = None) -> None:
        """Encode the next frame. Given each label's track, it takes its colours from those."""
        if self._stream is None:
            self._stream = self._stack.enter_context(self._open(still))
        stream: Any = self._stream
        size = stream.width // 2, stream.height
        labels = resample(still.view.labels, size)
        image = np.asarray(Image.fromarray(shrink(still.view.image, size)).convert("RGB"))
        numbers = self._colours.numbers(labels) if tracks is None else track_colours(tracks)
        view = View(image, labels, numbers)
        if self._boxes and tracks is not None:
            image = with_boxes(view, tracks)
        frame = self._av.VideoFrame.from_ndarray(np.hstack([image, view.painted()]), format="rgb24")
        self._release(stream, still)
        self._held = frame, still

    def _release(self, stream: Any, following: Still | None) -> None:
        if self._held is None:
            return
        frame, still = self._held
        tick, usual = stream.codec_context.time_base, 1 / stream.codec_context.framerate
        seconds = still.duration or usual
        if following and following.number > 1 and following.time and still.time is not None:
            seconds = following.time - still.time if following.time > still.time else seconds
        # Matroska rounds its times to milliseconds, which would make a steady rate uneven.
        if abs(seconds - usual) < min(0.0011, usual / 4):
            seconds = usual
        frame.pts, frame.time_base = self._clock, tick
        self._lengths[self._clock] = length = max(round(seconds / tick), 1)
        self._clock += length
        self._write(stream, frame)

    def _write(self, stream: Any, frame: Any) -> None:
        for packet in stream.encode(frame):
            packet.duration = self._lengths.pop(packet.pts)
            stream.container.mux(packet)

    @contextmanager
    def _open(self, first: Still) -> Iterator[Any]:
        height, width = first.view.labels.shape
        # The film's own pixels are square. An absurd aspect is taken for a mistake.
        width = round(width * first.aspect) if 1 / 8 <= first.aspect <= 8 else width
        # Chroma is stored for squares of four pixels, so both sides must be even.
        size = 2 * width, height + height % 2
        with encoding(self.path, Fraction(first.rate or _RATE), size) as stream:
            yield stream
            self._release(stream, None)
            self._write(stream, None)


@contextmanager
def encoding(path: Path, rate: Fraction, size: tuple[int, int], **options: str) -> Iterator[Any]:
    """PyAV's stream for an MP4 file, which is written whole or not at all."""
    av = pyav()
    codec = "libx264" if "libx264" in av.codecs_available else "mpeg4"
    try:
        with atomic_write(path) as file, av.open(file, "w", format="mp4") as video:
            # With B-frames, MP4 would give uneven frames one another's lengths.
            options = {"preset": "veryfast", "bf": "0", **options}
            stream = video.add_stream(codec, rate, options=options)
            ticks = max(_TICKS // rate.numerator, 1) * rate.numerator
            stream.time_base = stream.codec_context.time_base = Fraction(1, ticks)
            stream.width, stream.height, stream.pix_fmt = *size, "yuv420p"
            yield stream
    except av.FFmpegError as error:
        raise LegionError(f"cannot write {path}: {error.strerror}") from error
