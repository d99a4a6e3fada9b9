"""How often `photo`'s regions keep their tracks, for docs/using/tracks.md.

    python -m scripts.accuracy.score_tracks FOLDER [--write]

FOLDER holds a folder of frames for each clip, as the images of DAVIS 2016 are laid out.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from legion_fpga import segment_frames
from legion_fpga.cli.console import report_error
from legion_fpga.images.sources import list_folder
from legion_golden.errors import InputError, LegionError
from scripts.pages import markdown_table, replace_section

#: The rule's constants were chosen on these.
TUNING = ("blackswan", "bmx-trees", "car-shadow")
DETAILS = (5, 7, 9)
#: The peer's choices for the greatest cost of a pair.
_GATES = (1, 1.5, 2, 3, 4)


class Step(NamedTuple):
    """Two frames' track tables, and each pair of regions' intersection over their union."""

    before: NDArray
    after: NDArray
    overlap: NDArray


def steps(frames: Iterable[Path] | Iterable[NDArray], detail: int) -> list[Step]:
    """One for each frame of a clip but the first."""
    found = []
    for old, new in pairwise(segment_frames(frames, preset="photo", detail=detail, track=True)):
        both = np.zeros((old.regions + 1, new.regions + 1))
        np.add.at(both, (old.labels, new.labels), 1)
        overlap = both[1:, 1:] / (old.areas[1:, None] + new.areas[1:] - both[1:, 1:])
        found.append(Step(old.track_table(), new.track_table(), overlap))
    return found


def same(step: Step, column: str) -> NDArray[np.bool_]:
    """The pairs of regions that agree in a column."""
    return np.equal.outer(step.before[column], step.after[column])


def assigned(step: Step, gate: float) -> NDArray[np.bool_]:
    """The peer's pairs: SciPy's assignment of least cost, which sees both whole tables at once."""

    def apart(name: str) -> NDArray:
        return np.abs(np.subtract.outer(step.before[name], step.after[name]))

    areas = [table["area"].astype(float) for table in (step.before, step.after)]
    cost = np.hypot(apart("centroid_x"), apart("centroid_y")) / np.sqrt(np.maximum.outer(*areas))
    cost += np.abs(np.log2(np.divide.outer(*areas)))
    cost += sum(apart(f"mean_{name}") for name in ("red", "green", "blue")) / 48
    pairs = np.zeros(cost.shape, bool)
    pairs[linear_sum_assignment(cost.clip(max=gate))] = True
    return pairs & (cost < gate)


def kept(every: list[Step], pairs: Iterable[NDArray[np.bool_]]) -> float:
    """The share of the regions that overlap by over half their union which are paired."""
    chosen = [found[step.overlap > 0.5] for step, found in zip(every, pairs, strict=True)]
    return float(np.concatenate(chosen).mean())


def row(every: list[Step], gate: float) -> list[str]:
    """The table's figures for some clips."""
    ours = [same(step, "track") for step in every]
    ways = ours, [assigned(step, gate) for step in every], [same(s, "region") for s in every]
    linked = np.concatenate([step.overlap[pairs] for step, pairs in zip(every, ours, strict=True)])
    return [
        f"{np.mean([len(step.after) for step in every]):.0f}",
        f"{sum(np.sum(step.overlap > 0.5) for step in every):,}",
        *(f"{kept(every, pairs):.1%}" for pairs in ways),
        f"{np.mean(linked == 0):.1%}",
    ]


def score_table(folder: Path) -> str:
    """For each detail, a row for the clips that were used in tuning, and one for the others."""
    clips = {path.name: list_folder(path)[0] for path in sorted(folder.glob("*/"))}
    if not set(TUNING) < clips.keys():
        raise InputError(f"{folder} must hold the clips {', '.join(TUNING)} and at least one other")
    rows = []
    for detail in DETAILS:
        groups: dict[str, list[Step]] = {"Others": [], "Tuning": []}
        for name, frames in clips.items():
            groups["Tuning" if name in TUNING else "Others"] += steps(frames, detail)
        tuning = groups["Tuning"]
        _, gate = max((kept(tuning, [assigned(s, g) for s in tuning]), g) for g in _GATES)
        rows += [[detail, name, *row(every, gate)] for name, every in groups.items()]
    header = ["Detail", "Clips", "Regions", "Pairs", "Same track", "Peer", "Same label", "Leaps"]
    return markdown_table(header, rows)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true", help="put the table in the docs too")
    args = parser.parse_args()
    try:
        print(text := score_table(args.folder))
    except LegionError as error:
        return report_error(error)
    if args.write:
        replace_section("using/tracks.md", "tracks-kept", text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
