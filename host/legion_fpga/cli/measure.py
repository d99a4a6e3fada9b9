"""`legion measure`: the core's table of regions, with no labels and no pictures."""

from __future__ import annotations

import argparse

from legion_golden.errors import LegionError

from . import segment
from .console import notice, report_error


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    parser.epilog = "It prints CSV, with a row for each region. A device sends only the table."
    segment.add_images(parser)
    parser.add_argument("--json", action="store_true", help="one JSON object for each frame")
    segment.add_run(parser)


def run(args: argparse.Namespace) -> int:
    """Measure every frame of every image. One that fails does not stop the rest."""
    from dataclasses import replace

    from ..batch import Failure, frames_of
    from . import tables
    from .inputs import chosen_backend, chosen_keywords, image_files, mention_unused

    statuses: list[int] = []

    def fail(title: str, error: LegionError) -> None:
        if args.debug:
            raise error
        statuses.append(report_error(error, title))

    choice, keywords = chosen_backend(args), chosen_keywords(args)
    mention_unused(choice, args, tracks="track" in keywords)
    sources = list(image_files(args.images, fail))
    with choice.open(keywords, check=args.check, tables=True) as (backend, settings):
        if not args.json:
            tables.show_heading()
        frames = frames_of(sources, settings.levels, settings.channel)
        for place, table in enumerate(backend.tables(frames, settings), 1):
            if isinstance(table, Failure):
                fail(table.title, table.error)
                continue
            checked = {"equals_golden": table._mismatch is None} if args.check else {}
            tables.show(replace(table, _place=place), args.json, **checked)
            if table._mismatch:
                fail(table.frame.title, LegionError(f"{table._mismatch}; run 'legion selftest'"))
            elif args.check and not args.json:
                notice(f"{table.frame.title}: the hardware's table equals the golden model's")
    # A failure of ours outranks bad input.
    return min(statuses, default=0)
