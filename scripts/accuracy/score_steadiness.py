"""How steady `scene` is in video, and how it takes a cut, for docs/using/scene.md.

    python -m scripts.accuracy.score_steadiness CLIPS PICTURES [--write]

CLIPS has images/NAME/ and masks/NAME/, with a file for each frame. PICTURES is a folder of
unrelated photographs.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable, Sequence
from itertools import pairwise, permutations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import ttest_rel

from legion_fpga import segment_frames
from legion_fpga.cli.console import report_error
from legion_fpga.images import load_image
from legion_fpga.images.sources import list_folder
from legion_golden.errors import InputError, LegionError
from legion_golden.scene.memory import Memory
from legion_golden.scene.tiles import tile_words
from scripts.accuracy.score_photo import scores
from scripts.accuracy.score_tracks import TUNING
from scripts.benchmarks.segmenters import Image, scaled
from scripts.pages import markdown_table, replace_section

METHODS: dict[str, dict[str, Any]] = {
    "`photo`": {"preset": "photo"},
    "`scene`": {"preset": "scene"},
    "**`scene --track`**": {"preset": "scene", "track": True},
}
#: A still video is so many frames of one picture, with noise of this deviation.
_STILL_FRAMES, _NOISE = 6, 2
#: One picture in this many becomes a still video.
_STRIDE = 2
_AFTER_CUT = 3


def labelled(frames: Iterable[Image], **keywords: Any) -> list[NDArray]:
    """Each frame's labels."""
    return [result.labels for result in segment_frames(frames, **keywords)]


def steadiness(video: Sequence[NDArray]) -> float:
    """The mean covering of one frame's regions by those of the next."""
    return float(np.mean([scores(new, old)[0] for old, new in pairwise(video)]))


def overlap(labels: NDArray, mask: NDArray[np.bool_]) -> float:
    """The best intersection over union of any one region with the mask."""
    areas = np.bincount(labels.ravel())
    shared = np.bincount(labels[mask], minlength=areas.size)
    return float(np.max(shared / np.maximum(areas + mask.sum() - shared, 1)))


def still(picture: Image, seed: int) -> Iterable[Image]:
    """What a camera on a tripod might give."""
    noise = np.random.default_rng(seed).normal(0, _NOISE, (_STILL_FRAMES, *picture.shape))
    return list((picture + noise).round().clip(0, 255).astype(np.uint8))


def gain(tracked: Sequence[float], alone: Sequence[float]) -> str:
    """The mean of paired differences, with its 95% interval by Student's t."""
    mean = np.mean(tracked) - np.mean(alone)
    low, high = ttest_rel(tracked, alone).confidence_interval()
    return f"{mean:+.3f} ({low:+.3f} to {high:+.3f})".replace("-", "−")


def steadiness_table(folder: Path, pictures: Sequence[Image]) -> str:
    """A column for each method, and one for what the memory does to the overlap."""
    names = sorted(path.name for path in folder.glob("images/*/"))
    if not set(TUNING) < set(names):
        raise InputError(f"{folder}/images must hold {', '.join(TUNING)} and at least one other")
    stills, columns, overlaps = pictures[::_STRIDE], [], []
    groups = {"other": sorted(set(names) - set(TUNING)), "tuning": TUNING, "of both": names}
    for keywords in METHODS.values():
        steady: dict[str, float] = {}
        found: dict[str, float] = {}
        for name in names:
            frames, masks = (list_folder(folder / part / name)[0] for part in ("images", "masks"))
            video = labelled(map(scaled, frames), **keywords)
            pairs = zip(video, masks, strict=True)
            steady[name] = steadiness(video)
            found[name] = float(np.mean([overlap(one, load_image(m) > 0) for one, m in pairs]))
        quiet = [steadiness(labelled(still(p, n), **keywords)) for n, p in enumerate(stills)]
        means: Iterable[list[float]] = (
            [by[name] for name in group] for by in (steady, found) for group in groups.values()
        )
        columns.append([f"{np.mean(values):.3f}" for values in [quiet, *means]])
        overlaps.append([[found[name] for name in group] for group in groups.values()])
    columns.append([""] * (1 + len(groups)) + list(map(gain, overlaps[-1], overlaps[-2])))
    clips = [f"{len(group)} {name} clips" for name, group in groups.items()][:2]
    clips.append(f"all {len(names)} clips")
    titles = [f"Steadiness, {len(stills)} still pictures with noise"]
    titles += [f"{what}, {which}" for what in ("Steadiness", "Overlap") for which in clips]
    return markdown_table(["", *METHODS, "Gain from `--track`"], zip(titles, *columns, strict=True))


def cuts(pictures: Sequence[Image]) -> tuple[int, list[float]]:
    """How many cuts there are between pictures of one size, and what each unnoticed one leaves.

    That is the covering, in the third frame after it, of the regions of a video that began there.
    """
    tiles = [tile_words(picture) for picture in pictures]
    blanks = [np.ones(picture.shape[:2], np.int32) for picture in pictures]
    memories = list(map(Memory.of, blanks, tiles))
    every = [
        (a, b) for a, b in permutations(range(len(tiles)), 2) if blanks[a].shape == blanks[b].shape
    ]
    left = []
    for old, new in every:
        if memories[old].pasts(blanks[new], tiles[new]) is not None:
            after = [pictures[new]] * _AFTER_CUT
            videos = [pictures[old], *after], after
            found, due = (labelled(video, preset="scene", track=True)[-1] for video in videos)
            left.append(scores(found, due)[0])
    return len(every), left


def cuts_table(pictures: Sequence[Image]) -> str:
    """One row."""
    count, left = cuts(pictures)
    figures = [f"{np.mean(left):.2f}", f"{min(left):.2f}"] if left else ["none"] * 2
    header = ["Cuts", "Unnoticed", "Their mean agreement in the third frame", "Their least"]
    return markdown_table(
        header, [[f"{count:,}", f"{len(left)} ({len(left) / count:.2%})", *figures]]
    )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("clips", type=Path)
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--write", action="store_true", help="put the tables in the docs too")
    args = parser.parse_args()
    try:
        pictures = list(map(scaled, list_folder(args.pictures)[0]))
        if len({picture.shape[:2] for picture in pictures}) == len(pictures):
            raise InputError(f"{args.pictures} must hold two or more pictures of one size")
        tables = {
            "steadiness": steadiness_table(args.clips, pictures),
            "cuts": cuts_table(pictures),
        }
    except (LegionError, OSError) as error:
        return report_error(error)
    for name, text in tables.items():
        print(text, end="\n\n")
        if args.write:
            replace_section("using/scene.md", name, text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
