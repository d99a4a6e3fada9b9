"""What every back end offers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Protocol

from ..batch import Failure
from ..images import Frame
from ..result import Result
from ..settings import Settings
from ..table import Table


class Backend(Protocol):
    """Somewhere for a network to run."""

    def results(
        self, frames: Iterable[Frame | Failure], settings: Settings
    ) -> Iterator[Result | Failure]:
        """A result or a failure for each frame, in order. One failure does not end the rest."""

    def tables(
        self, frames: Iterable[Frame | Failure], settings: Settings
    ) -> Iterator[Table | Failure]:
        """The same with only each frame's table, for settings that are `for_tables`."""
