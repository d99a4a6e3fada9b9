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


class Still(NamedTuple):
    """What a film needs of one result. It is small enough to come back from a worker."""

    view: View
    rate: Fraction | None

    @classmethod
    def of(cls, result: Segmentation) -> Still:
        """At the size at which it is drawn."""
        return cls(View.of(result, 320, 960), result.frame.rate)


class Film:
    """The first still sets the size and the rate. Nothing is written unless there is one.

    With `boxes`, each tracked region's box and number are drawn on the input.
    """

    def __init__(self, path: Path, stack: ExitStack, *, boxes: bool = False) -> None:
        self.path, self._stack, self._av = path, stack, pyav()
        self._colours, self._stream, self._boxes = SteadyColours(), None, boxes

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
        stream.container.mux(stream.encode(frame))

    @contextmanager
    def _open(self, first: Still) -> Iterator[Any]:
        av = self._av
        codec = "libx264" if "libx264" in av.codecs_available else "mpeg4"
        try:
            with atomic_write(self.path) as file, av.open(file, "w", format="mp4") as video:
                stream = video.add_stream(
                    codec, first.rate or _RATE, options={"preset": "veryfast"}
                )
                height, width = first.view.labels.shape
                # Chroma is stored for squares of four pixels, so both sides must be even.
                stream.width, stream.height, stream.pix_fmt = (
                    2 * width,
                    height + height % 2,
                    "yuv420p",
                )
                yield stream
                video.mux(stream.encode())
        except av.FFmpegError as error:
            raise LegionError(f"cannot write {self.path}: {error.strerror}") from error
