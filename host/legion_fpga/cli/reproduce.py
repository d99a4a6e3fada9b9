"""`legion reproduce`: run the papers' experiments, and print each claim beside our measurement."""

from __future__ import annotations

import argparse
import io
import json
import shutil
import sys
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from legion_golden.errors import InputError, LegionError, require_int

from .console import notice, progress_bar, report_error
from .options import add_executor

if TYPE_CHECKING:
    from ..experiments.lab import Claim, Experiment, Lab

_DOTS_PER_INCH = 110


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A claim that does not hold is a result, not an error: "
        "the status is 1 only if an experiment could not run."
    )
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="an experiment, or a prefix such as 'if' for all of one paper's (default: all)",
    )
    parser.add_argument("--list", action="store_true", help="list the experiments and run none")
    parser.add_argument("--quick", action="store_true", help="fewer trials, on smaller networks")
    parser.add_argument(
        "--backend",
        choices=("reference", "virtual"),
        default="reference",
        help="virtual runs the experiments on segmentation with the simulated hardware",
    )
    parser.add_argument("--json", action="store_true", help="one JSON object a claim, on stdout")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("legion-figures"),
        metavar="FOLDER",
        help="where the figures go (default: legion-figures)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for all trials")
    add_executor(parser)


def run(args: argparse.Namespace) -> int:
    from ..executor import open_executor
    from ..experiments.catalog import select, select_on_rtl
    from ..experiments.lab import Lab

    require_int("--seed", args.seed, 0, 2**32 - 1)
    chosen = (select_on_rtl if args.backend == "virtual" else select)(args.names)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # The claims use the papers' Greek letters, which not every encoding has.
        sys.stdout.reconfigure(errors="backslashreplace")
    if args.list:
        for each in chosen:
            entry = {"name": each.name, "source": each.source, "summary": each.summary}
            print(json.dumps(entry) if args.json else f"{each.name:<17} {each.summary}")
        return 0

    status, verdicts = 0, []
    with (
        open_executor(args.jobs, args.scheduler, notice) as executor,
        progress_bar("reproduce", len(chosen), "experiment") as bar,
    ):
        _make_folder(args.output)
        for each in chosen:
            bar.set_description(each.name)
            lab = Lab(each.name, executor, quick=args.quick, seed=args.seed)
            claims: list[Claim] = []
            try:
                # One at a time, so that a missing compiler costs only the claims about the RTL.
                for claim in each.procedure(lab):
                    claims.append(claim)
            except LegionError as error:
                if args.debug:
                    raise
                report_error(error, each.name)
                status = 1
            _save_figures(lab, args.output)
            verdicts += [claim.holds for claim in claims]
            with bar.external_write_mode():
                for line in (_json_lines if args.json else _table)(each, claims):
                    print(line, flush=True)
            bar.update()
    notice(f"{sum(verdicts)} of {len(verdicts)} claims hold; figures are in {args.output}")
    return status


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; choose another with -o"
        ) from error


def _save_figures(lab: Lab, folder: Path) -> None:
    from ..files import atomic_write

    for name, figure in lab.figures.items():
        with atomic_write(folder / f"{name}.png") as file:
            figure.savefig(file, format="png", dpi=_DOTS_PER_INCH)


def _json_lines(experiment: Experiment, claims: Sequence[Claim]) -> list[str]:
    return [
        json.dumps(
            {
                "name": experiment.name,
                "claim": claim.name,
                "expected": claim.expected,
                "measured": claim.measured,
                "holds": claim.holds,
            }
        )
        for claim in claims
    ]


def _table(experiment: Experiment, claims: Sequence[Claim]) -> list[str]:
    room = min(max(shutil.get_terminal_size((120, 0)).columns, 60), 160) - 14
    widths = (room * 4 // 10, room * 3 // 10, room * 3 // 10, 5)
    rows = [("claim", "expected", "measured", "holds"), tuple("-" * width for width in widths)]
    rows += [(c.name, c.expected, c.measured, "yes" if c.holds else "NO") for c in claims]
    lines = [f"{experiment.name} ({experiment.source})"]
    for row in rows:
        cells = [
            textwrap.wrap(text, width, subsequent_indent=" ")
            for text, width in zip(row, widths, strict=True)
        ]
        for parts in zip_longest(*cells, fillvalue=""):
            lines.append(("  " + "  ".join(map(str.ljust, parts, widths))).rstrip())
    return [*lines, ""]
