"""A connected board, for Python callers."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from . import watching
from .backends import Hardware
from .batch import OnError, delivered, frames_of
from .images import Source
from .images.frames import only_frame
from .result import Result
from .settings import Keywords
from .table import Table


class Device:
    """A connected board, as `connect` gives it. Use it in a `with` block, or `close` it."""

    def __init__(self, port: str | os.PathLike[str], baud: int | None = None) -> None:
        self._hardware = Hardware(port, baud)
        #: What the device says it is: engine, model, largest frame, word length, clock, build.
        self.info = self._hardware.info

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the port."""
        self._hardware.close()

    def segment(self, image: Source, **keywords: Unpack[Keywords]) -> Result:
        """Segment one image with the device's model. The keywords are `legion_fpga.segment`'s."""
        settings = self._hardware.settings(keywords)
        frame = only_frame(image, settings.levels, settings.channel)
        (result,) = delivered(self._hardware.results([frame], settings), None)
        return result

    def stream(
        self,
        images: Source | Iterable[Source],
        *,
        on_error: OnError | None = None,
        **keywords: Unpack[Keywords],
    ) -> Iterator[Result]:
        """Segment every frame in order, sending each while the one before it is read back.

        An error ends the stream, unless `on_error(name, error)` is there to take it.
        """
        settings = self._hardware.settings(keywords)
        frames = frames_of(images, settings.levels, settings.channel)
        return delivered(self._hardware.results(frames, settings), on_error)

    def measure(
        self,
        images: Source | Iterable[Source],
        *,
        on_error: OnError | None = None,
        **keywords: Unpack[Keywords],
    ) -> Iterator[Table]:
        """As `stream`, but the device sends back only each frame's table of regions."""
        settings = self._hardware.settings(keywords, tables=True)
        frames = frames_of(images, settings.levels, settings.channel)
        return delivered(self._hardware.tables(frames, settings), on_error)

    def watch(self) -> Iterator[Table]:
        """For a board with a camera: each frame's table of regions, without end.

        The board never waits for us. If we fall behind, tables are left out, with a notice.
        """
        return watching.tables(self._hardware.client)

    def still(self) -> NDArray[np.uint8]:
        """For a board with a camera: the red, green and blue of the frame on its screen."""
        return watching.still(self._hardware.client)

    def camera(self) -> dict[str, Any]:
        """For a board with a camera: what `legion info --json` gives under "camera"."""
        return watching.camera_status(self._hardware.client)
