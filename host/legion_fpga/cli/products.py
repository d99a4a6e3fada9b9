"""What `legion segment` makes of each frame, in this process or in a worker."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray

from legion_golden.config import Arithmetic
from legion_golden.errors import LegionError
from legion_golden.params import Params
from legion_golden.parts.tracks.twin import Video

from ..backends import Backend
from ..batch import Failure
from ..executor import WORKER_DIED
from ..images import Frame
from ..outputs import Places, film, render
from ..outputs.film import Still
from ..outputs.places import TRACKS, Target
from ..result import Result, listed
from ..settings import Settings
from ..tracking import Tracked

#: Frames are read ahead of the workers until there are this many, or they hold this many pixels.
_MOST_FRAMES, _MOST_PIXELS = 64, 1 << 28

#: What a worker is handed: a frame to segment and draw, or a result only to draw.
_Work = Frame | Result | Failure


@dataclass
class Product:
    """One frame's figures and files, ready to be printed and written."""

    title: str
    summary: dict[str, Any]
    files: list[tuple[Target, bytes]] = field(default_factory=list)
    still: Still | None = None
    #: With --track; and the `region_table`, if the tracks are to be written.
    tracked: Tracked | None = None
    regions: NDArray | None = None
    #: What went wrong without spoiling the rest.
    errors: list[LegionError] = field(default_factory=list)


def _product(result: Result, targets: Mapping[str, Target]) -> Product | Failure:
    title = result.frame.title
    try:
        product = Product(title, result.summary(), tracked=result._tracked)
    except Exception as error:
        return Failure.of(title, error)
    for kind, target in targets.items():
        try:
            if kind == TRACKS:
                product.regions = result._pixel_table()
            elif target.suffix == film.SUFFIX:
                product.still = Still.of(result)
            else:
                product.files.append((target, render(result, kind, target.suffix)))
        except Exception as error:
            product.errors.append(Failure.of(title, error).error)
    return product


def _compute(
    software: Backend, work: Frame | Result, settings: Settings, targets: Mapping[str, Target]
) -> Product | Failure:
    """A worker's task. It touches no file, so a cluster needs no shared disk."""
    (outcome,) = [work] if isinstance(work, Result) else software.results([work], settings)
    return outcome if isinstance(outcome, Failure) else _product(outcome, targets)


class _Task(NamedTuple):
    future: Future[Product | Failure]
    work: _Work
    title: str
    targets: Mapping[str, Target]
    pixels: int

    def outcome(self) -> Product | Failure:
        try:
            return self.future.result()
        except BrokenExecutor:
            return Failure(self.title, LegionError(WORKER_DIED))
        except Exception as error:
            return Failure.of(self.title, error)


def from_software(
    software: Backend,
    frames: Iterable[Frame | Failure],
    settings: Settings,
    places: Places,
    executor: Executor,
) -> Iterator[Product | Failure]:
    """Each frame's product, in order. Frames that depend on earlier ones are segmented here."""
    if settings.in_order:
        return _shared_out(software, software.results(frames, settings), settings, places, executor)
    products = _shared_out(software, frames, settings, places, executor)
    return _followed(products, settings.params) if settings.params.track else products


def _shared_out(
    software: Backend,
    works: Iterable[_Work],
    settings: Settings,
    places: Places,
    executor: Executor,
) -> Iterator[Product | Failure]:
    waiting: deque[_Task] = deque()

    def start(work: _Work, targets: Mapping[str, Target] | None = None) -> _Task:
        if isinstance(work, Failure):
            failed: Future[Product | Failure] = Future()
            failed.set_result(work)
            return _Task(failed, work, work.title, {}, 0)
        frame = work.frame if isinstance(work, Result) else work
        targets = places.assign(frame) if targets is None else targets
        future = executor.submit(_compute, software, work, settings, targets)
        return _Task(future, work, frame.title, targets, frame.richest.size)

    def finished() -> Iterator[Product | Failure]:
        """The oldest task's product; or, if a worker has died, those of all that were waiting."""
        if not isinstance(waiting[0].future.exception(), BrokenExecutor):
            yield waiting.popleft().outcome()
            return
        # One death fails every task. Run alone, only the frame that caused it fails again.
        wait([task.future for task in waiting if not task.future.done()])
        while waiting:
            task = waiting.popleft()
            yield (start(task.work, task.targets) if task.future.exception() else task).outcome()

    for work in works:
        waiting.append(start(work))
        while waiting and (
            waiting[0].future.done()
            or len(waiting) >= _MOST_FRAMES
            or sum(task.pixels for task in waiting) >= _MOST_PIXELS
        ):
            yield from finished()
    while waiting:
        yield from finished()


def _followed(products: Iterable[Product | Failure], params: Params) -> Iterator[Product | Failure]:
    """The products as one video. Their workers took each frame for the first of its own."""
    video = Video(Arithmetic())
    for product in products:
        if isinstance(product, Product) and (alone := product.tracked):
            product.tracked = alone._replace(table=video.follow(alone.table, *alone.size, params))
            product.summary["results"] |= listed({"regions": product.tracked.table})
        yield product


def from_device(
    device: Backend,
    frames: Iterable[Frame | Failure],
    settings: Settings,
    places: Places,
    check: bool,
) -> Iterator[Product | Failure]:
    """Each frame's product, in order, with the verdict of a device that does a `check`."""
    for outcome in device.results(frames, settings):
        if isinstance(outcome, Failure):
            yield outcome
            continue
        product = _product(outcome, places.assign(outcome.frame))
        if isinstance(product, Failure):
            yield product
            continue
        if check:
            product.summary["equals_golden"] = outcome._mismatch is None
        if outcome._mismatch:
            product.errors.append(LegionError(f"{outcome._mismatch}; run 'legion selftest'"))
        yield product
