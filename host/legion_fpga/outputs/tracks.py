"""One CSV of every frame's regions, with their tracks. This is version 1 of its format."""

from __future__ import annotations

import io
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from numpy.typing import NDArray

from ..files import atomic_write
from .formats import write_table

NAME = "tracks.csv"


class TrackFile:
    """It takes its place when `stack` closes. Nothing is written unless there is a frame."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.path, self._stack = path, stack
        self._file: BinaryIO | None = None

    def add(self, rows: NDArray) -> None:
        """Write the next frame's `track_table`."""
        write_table(rows, 3, text := io.BytesIO())
        header, _, body = text.getvalue().partition(b"\n")
        if self._file is None:
            self._file = self._stack.enter_context(atomic_write(self.path))
            self._file.write(header + b"\n")
        self._file.write(body.replace(b",nan,", b",,"))
