"""What `legion segment` makes of each frame, in this process or in a worker."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from legion_golden.config import Arithmetic
from legion_golden.errors import LegionError
from legion_golden.parts.tracks.twin import Video

from ..backends import Backend
from ..batch import Failure
from ..images import Frame
from ..outputs import Places, film, render
from ..outputs.film import Still
from ..outputs.places import TRACKS, Target
from ..result import Result, listed
from ..settings import Settings
from ..tracking import Tracked

#: Frames are read ahead of the workers until there are this many, or they hold this many pixels.
_MOST_FRAMES, _MOST_PIXELS = 64, 1 << 28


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


def _product(result: Result, targets: Mapping[str, Target]) -> Product:
    product = Product(result.frame.title, result.summary(), tracked=result._tracked)
    for kind, target in targets.items():
        if kind == TRACKS:
            product.regions = result.region_table()
            continue
        if target.suffix == film.SUFFIX:
            product.still = Still.of(result)
            continue
        try:
            product.files.append((target, render(result, kind, target.suffix)))
        except LegionError as error:
            product.errors.append(error)
    return product


def _compute(
    software: Backend, frame: Frame, settings: Settings, targets: Mapping[str, Target]
) -> Product | Failure:
    """A worker's task. It touches no file, so a cluster needs no shared disk."""
    (outcome,) = software.results([frame], settings)
    return outcome if isinstance(outcome, Failure) else _product(outcome, targets)


def from_software(
    software: Backend,
    frames: Iterable[Frame | Failure],
    settings: Settings,
    places: Places,
    executor: Executor,
) -> Iterator[Product | Failure]:
    """Each frame's product, in order."""
    waiting: deque[tuple[Future[Product | Failure], int]] = deque()
    for frame in frames:
        if isinstance(frame, Failure):
            waiting.append((Future(), 0))
            waiting[-1][0].set_result(frame)
        else:
            task = executor.submit(_compute, software, frame, settings, places.assign(frame))
            waiting.append((task, frame.richest.size))
        while waiting and (
            waiting[0][0].done()
            or len(waiting) >= _MOST_FRAMES
            or sum(pixels for _, pixels in waiting) >= _MOST_PIXELS
        ):
            yield waiting.popleft()[0].result()
    while waiting:
        yield waiting.popleft()[0].result()


def followed(products: Iterable[Product | Failure]) -> Iterator[Product | Failure]:
    """The products as one video. Their workers took each frame for the first of its own."""
    video = Video(Arithmetic())
    for product in products:
        if isinstance(product, Product) and (alone := product.tracked):
            product.tracked = alone._replace(table=video.follow(alone.table, *alone.size))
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
        if check:
            product.summary["equals_golden"] = outcome._mismatch is None
        if outcome._mismatch:
            product.errors.append(LegionError(f"{outcome._mismatch}; run 'legion selftest'"))
        yield product
