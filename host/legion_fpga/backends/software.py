"""The golden (bit-exact) and reference (floating-point) back ends."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from legion_golden.config import Arithmetic
from legion_golden.run import Run
from legion_golden.simulate import run_fixed, run_reference

from ..batch import Failure
from ..images import Frame
from ..result import Result
from ..settings import Job, Settings
from ..table import Table

T = TypeVar("T")


@dataclass(frozen=True)
class Software:
    """A `Backend` that takes frames of any size. It can be sent to another process."""

    name: str
    #: Of this the reference takes only the model's options.
    arithmetic: Arithmetic

    def results(
        self, frames: Iterable[Frame | Failure], settings: Settings
    ) -> Iterator[Result | Failure]:
        bits = self.arithmetic.word_length if self.name == "golden" else None
        return self._each(
            frames, settings, lambda job, run: Result._from_run(job, run, self.name, bits)
        )

    def tables(
        self, frames: Iterable[Frame | Failure], settings: Settings
    ) -> Iterator[Table | Failure]:
        return self._each(frames, settings, Table._from_run)

    def _run(self, job: Job, memories: Mapping[str, Any]) -> Run:
        if self.name == "golden":
            return run_fixed(job.pixels, job.params, self.arithmetic, memories)
        return run_reference(job.pixels, job.params, self.arithmetic.options, memories)

    def _each(
        self, frames: Iterable[Frame | Failure], settings: Settings, make: Callable[[Job, Run], T]
    ) -> Iterator[T | Failure]:
        memories: Mapping[str, Any] = {}
        for frame in frames:
            if isinstance(frame, Failure):
                yield frame
                continue
            try:
                run = self._run(job := settings.job(frame), memories)
                memories = run.memories
                yield make(job, run)
            except Exception as error:
                yield Failure.of(frame.title, error)
