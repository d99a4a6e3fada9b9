"""The work of `legion segment`: from arguments to files, lines and an exit status."""

from __future__ import annotations

import argparse
import json
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import Any

from legion_golden.errors import InputError, LegionError

from ..batch import Failure, frames_of
from ..executor import open_executor
from ..images import Frame
from ..images.frames import require_reading
from ..images.sources import locate
from ..outputs import KINDS, Places
from ..outputs.film import Film
from ..outputs.places import TRACKS, write
from ..outputs.tracks import NAME, TrackFile
from ..segmentation import chief_setting
from .console import notice, output, printable, report_error, ticking_bar
from .inputs import SCALING, chosen_backend, chosen_keywords, image_files, mention_unused
from .products import Product, from_device, from_software


def segment_all(args: argparse.Namespace) -> int:
    """Run the command. Whatever can be refused is refused before any work is done."""
    paths = {kind: path for kind in KINDS if (path := getattr(args, kind)) is not None}
    choice, keywords = chosen_backend(args), chosen_keywords(args)
    keywords["events"] = any(KINDS[kind].needs_events for kind in paths)
    if args.tracks is not None or args.boxes:
        keywords["track"] = True
    reading = keywords.get("levels"), keywords.get("channel")
    require_reading(*reading)
    choice.check(keywords)
    mention_unused(choice, args, tracks="track" in keywords)

    with ExitStack() as stack:
        report = _Report(args, stack.enter_context(ticking_bar("segmenting", unit="frame")))
        sources = list(image_files(args.images, report.fail))
        report.bar.total = len(sources)
        frames = report.counting(frames_of(sources, *reading))
        # No back end is started, which may mean compiling one, until an image has been read.
        while isinstance(first := next(frames, None), Failure):
            report.show(first)
        if first is None:
            return report.status
        batch = len(args.images) > 1 or os.path.isdir(args.images[0]) or first.count > 1
        places = Places(paths, _files(sources), batch=batch, film=True)
        if args.boxes and not places.film:
            raise InputError("--boxes draws on a video; add -o NAME.mp4")
        report.film = Film(places.film, stack, boxes=args.boxes) if places.film else None
        if args.tracks is not None:
            report.tracks = TrackFile(places.reserve(TRACKS, args.tracks, NAME), stack)
        frames = chain([first], frames)

        backend, settings = stack.enter_context(choice.open(keywords, check=args.check))
        began = time.perf_counter()
        if choice.is_hardware:
            products = from_device(backend, frames, settings, places, args.check)
        else:
            alone = len(sources) == first.count == 1 and args.scheduler is None
            jobs = 1 if alone else args.jobs
            executor = stack.enter_context(open_executor(jobs, args.scheduler, notice))
            products = from_software(backend, frames, settings, places, executor)
        for product in products:
            report.show(product)
        seconds = time.perf_counter() - began

    if report.done > 1:
        notice(f"{report.done} frames in {seconds:.1f} s: {report.done / seconds:.3g} frames/s")
    return report.status


def _files(sources: Iterable[str]) -> Iterator[Path]:
    for source in sources:
        with suppress(InputError):
            yield locate(source)


class _Report:
    """Writes each frame's files, says what happened, and keeps the exit status."""

    def __init__(self, args: argparse.Namespace, bar: Any) -> None:
        self._json, self._debug, self.bar = args.json, args.debug, bar
        self.status = self.done = self._place = 0
        self.film: Film | None = None
        self.tracks: TrackFile | None = None

    def counting(self, frames: Iterable[Frame | Failure]) -> Iterator[Frame | Failure]:
        """The frames. The bar's total grows as files turn out to have several."""
        for frame in frames:
            if isinstance(frame, Frame) and frame.number == 1:
                self.bar.total += frame.count - 1
            yield frame

    def fail(self, title: str, error: LegionError) -> None:
        """Report an error. A failure of ours outranks bad input."""
        if self._debug:
            raise error
        status = report_error(error, title)
        self.status = min(status, self.status or status)

    def show(self, product: Product | Failure) -> None:
        """Deal with one frame."""
        self.bar.update()
        self._place += 1
        if isinstance(product, Failure):
            self.fail(product.title, product.error)
            return
        self.done += 1
        summary, written = product.summary, []
        for target, contents in product.files:
            try:
                write(target, contents)
                written.append(str(target.path))
            except LegionError as error:
                product.errors.append(error)

        tracked = product.tracked
        if self.film and product.still:
            self.film.add(product.still, tracked.column("track") if tracked else None)
            written.append(str(self.film.path))
        if self.tracks and tracked and product.regions is not None:
            self.tracks.add(tracked.rows(self._place, product.regions))
            written.append(str(self.tracks.path))

        for text in summary["notices"]:
            notice(f"{product.title}: {text}")
        if self._json:
            output(json.dumps({**summary, "files": written}))
        else:
            output(printable(f"{product.title}: {_figures(summary, written)}"))
        if summary.get("equals_golden"):
            line = printable(f"{product.title}: the hardware's labels equal the golden model's")
            (notice if self._json else output)(line)
        if summary["hint"]:
            notice(f"hint: {product.title}: {summary['hint']}")
        for problem in product.errors:
            self.fail(product.title, problem)


def _figures(summary: dict[str, Any], written: list[str]) -> str:
    regions = summary["regions"]
    size, seen = (
        "{width}×{height}".format(**summary),
        "{network_width}×{network_height}".format(**summary),
    )
    text = (
        size
        + f" at {seen}" * (summary["preset"] in SCALING and seen != size)
        + f", {chief_setting(summary)}, "
    )
    text += f"{regions:,} region{'' if regions == 1 else 's'}"
    if "cycles" in summary:
        pixels = summary["network_width"] * summary["network_height"]
        text += f", {summary['cycles']:,} clocks ({summary['cycles'] / pixels:.1f} a pixel)"
    return f"{text} -> {', '.join(written)}" if written else text
