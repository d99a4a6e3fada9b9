"""The hardware back ends: a real or virtual board, through one client."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from legion_golden.compare import difference, ending
from legion_golden.errors import InputError, LegionError, RunLimitError, TooManyRegionsError
from legion_golden.params import Params
from legion_golden.parts.tracks import fields_after
from legion_golden.run import Run
from legion_golden.simulate import run_fixed

from ..batch import Failure
from ..images import Frame
from ..result import Result
from ..settings import Job, Settings
from ..table import Table

if TYPE_CHECKING:
    from ..client import HardwareRun

#: Errors that say something about one frame, and nothing about the link.
_FRAME_ERRORS = (InputError, TooManyRegionsError, RunLimitError)
#: After this many other errors in a row the device is taken to be gone.
_PATIENCE = 3
_USE_FOLDED = "an array holds few cells; --engine folded keeps them in RAM, and takes far more"

T = TypeVar("T")
_Feed = Callable[[], Iterator[tuple[NDArray[np.uint8], Params]]]


class Hardware:
    """A `Backend` on a serial port. With `check`, each run is compared with the golden model's."""

    def __init__(
        self,
        port: str | os.PathLike[str],
        baud: int | None = None,
        *,
        name: str = "board",
        options: Mapping[str, float] | None = None,
        check: bool = False,
    ) -> None:
        from ..client import Client

        self.client = Client(os.fspath(port), baud)
        self.info, self.close = self.client.info, self.client.close
        self._name, self._check = name, check
        #: Stands for the video that the device remembers.
        self._video: object = None
        try:
            self._arithmetic = self.info.arithmetic_with(options or {})
        except InputError:
            self.close()
            raise

    def settings(self, keywords: Mapping[str, Any], *, tables: bool = False) -> Settings:
        """What these `Keywords` mean on this device."""
        # A model that the device lacks is the error to report, whatever else is wrong for it.
        self.info.require_model(keywords.get("model", self.info.model))
        settings = Settings.of({**keywords, "model": self.info.model})
        settings = settings.for_tables() if tables else settings
        self.info.require(settings.params)
        settings.require_fixed_point()
        return settings

    def results(
        self, frames: Iterable[Frame | Failure], settings: Settings
    ) -> Iterator[Result | Failure]:
        """A result or a failure for each frame, in order."""

        def result(job: Job, run: HardwareRun, mismatch: str | None) -> Result:
            bits, traced = self.info.word_length, settings.events
            made = Result._from_run(
                job, run, self._name, bits, traced=traced, cycles=int(run.cycles), mismatch=mismatch
            )
            if self.info.engine == "array" and job.pixels.shape != job.frame.pixels.shape:
                return replace(made, notices=(*made.notices, _USE_FOLDED))
            return made

        return self._each(frames, settings, result)

    def tables(
        self, frames: Iterable[Frame | Failure], settings: Settings
    ) -> Iterator[Table | Failure]:
        """A table or a failure for each frame, in order."""
        return self._each(frames, settings, Table._from_run)

    def _each(
        self,
        frames: Iterable[Frame | Failure],
        settings: Settings,
        make: Callable[[Job, HardwareRun, str | None], T],
    ) -> Iterator[T | Failure]:
        unread, largest = iter(frames), (self.info.max_width, self.info.max_height)
        #: Taken from `unread`, and not yet given out.
        waiting: deque[Job | Failure] = deque()
        video, labelled = object() if settings.params.track else None, 0
        #: What the golden model remembers of the frames that it has checked.
        memories: dict[str, Any] = {}
        self._video = video or self._video

        def jobs() -> Iterator[Job]:
            yield from [job for job in waiting if isinstance(job, Job)]
            for frame in unread:
                try:
                    job = frame if isinstance(frame, Failure) else settings.job(frame, largest)
                except Exception as error:
                    job = Failure.of(frame.title, error)
                waiting.append(job)
                if isinstance(job, Job):
                    yield job

        def feed() -> Iterator[tuple[NDArray[np.uint8], Params]]:
            # After a frame has failed, this begins again, and the next frame takes its place.
            for before, job in enumerate(jobs(), labelled):
                params = job.params
                if video:
                    params = params.changed(filled={**params.filled, **fields_after(before)})
                yield job.pixels, params

        for run in self._runs(feed, settings.events):
            if video not in (None, self._video):
                raise InputError("the device has begun another video; track one at a time")
            job = None
            while waiting and isinstance(job := waiting.popleft(), Failure):
                yield job
            if not isinstance(job, Job):
                # With no frame in flight, the error came from the caller's own iterable.
                assert isinstance(run, LegionError)
                raise run
            if isinstance(run, LegionError):
                yield Failure(job.frame.title, run)
            else:
                labelled += 1
                try:
                    mismatch = self._mismatch(job, run, memories) if self._check else None
                    yield make(job, run, mismatch)
                except Exception as error:
                    yield Failure.of(job.frame.title, error)
        yield from (failure for failure in waiting if isinstance(failure, Failure))

    def _mismatch(self, job: Job, run: HardwareRun, memories: dict[str, Any]) -> str | None:
        golden = ending(run_fixed, job.pixels, job.params, self._arithmetic, memories)
        if isinstance(golden, Run):
            memories.update(golden.memories)
        return difference(run, golden)

    def _runs(self, feed: _Feed, trace: bool) -> Iterator[HardwareRun | LegionError]:
        """The client's stream, begun again with what was in flight after each error."""
        strikes = 0
        while True:
            try:
                for run in self.client.stream(feed(), trace=trace):
                    strikes = 0
                    yield run
                return
            except LegionError as error:
                strikes = 0 if isinstance(error, _FRAME_ERRORS) else strikes + 1
                if strikes == _PATIENCE:
                    raise
                yield error
