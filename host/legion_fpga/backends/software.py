"""The golden (bit-exact) and reference (floating-point) back ends."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from legion_golden.config import Arithmetic
from legion_golden.errors import LegionError
from legion_golden.parts.tracks.twin import Video
from legion_golden.simulate import run_fixed, run_reference

from ..batch import Failure
from ..images import Frame
from ..result import Result
from ..settings import Job, Settings


@dataclass(frozen=True)
class Software:
    """A `Backend` that takes frames of any size. It can be sent to another process."""

    name: str
    #: Of this the reference takes only the model's options.
    arithmetic: Arithmetic

    def _run(self, job: Job, video: Video | None) -> Result:
        if self.name == "golden":
            run = run_fixed(job.pixels, job.params, self.arithmetic)
        else:
            run = run_reference(job.pixels, job.params, self.arithmetic.options)
        bits = self.arithmetic.word_length if self.name == "golden" else None
        run = video.after(run, job.pixels) if video else run
        return Result._from_run(job, run, self.name, bits)

    def results(
        self, frames: Iterable[Frame | Failure], settings: Settings
    ) -> Iterator[Result | Failure]:
        video = Video(self.arithmetic) if settings.params.track else None
        for frame in frames:
            try:
                yield frame if isinstance(frame, Failure) else self._run(settings.job(frame), video)
            except LegionError as error:
                yield Failure(frame.title, error)
