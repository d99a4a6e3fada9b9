"""How often drawn objects change or share a track, for docs/using/tracks.md.

    python -m scripts.accuracy.score_traffic [--videos 200] [--first 10000] [--write]

The rule was tuned on the seeds below 500.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from legion_golden.parts.tracks import spec
from legion_golden.parts.tracks.tracker import Tracks
from scripts.accuracy.traffic import CARRIED, FASTEST, HEIGHT, KINDS, WIDTH, Frame, video
from scripts.pages import markdown_table, replace_section

#: Pixels by which rounding alone can make one distance seem shorter than another.
_ROUNDING = 2
#: Each as a share of the true velocity.
_DRIFTS = {"No drift": 0, "The right drift": 1, "20% too little": 0.8, "20% too much": 1.2}


def has_rival(frames: Sequence[Frame]) -> bool:
    """Whether an object's first step is as long as one that would mix it up with another."""
    known: set[int] = set()
    for before, after in pairwise(frames):
        apart = np.linalg.norm(before.centres[:, None] - after.centres, axis=2)
        for old, new in np.argwhere(before.objects[:, None] == after.objects):
            close = apart <= apart[old, new] + _ROUNDING
            if before.objects[old] not in known and close[old].sum() + close[:, new].sum() > 2:
                return True
        known.update(before.objects)
    return False


def has_stand_in(frames: Sequence[Frame]) -> bool:
    """Whether an object comes into sight where one that has just left it could have jumped to."""
    last: dict[int, tuple[int, NDArray]] = {}
    for now, frame in enumerate(frames):
        shown = dict(zip(frame.objects, frame.centres, strict=True))
        reach = FASTEST * (frame.side + spec.SLACK)
        for come in shown.keys() - last.keys():
            for gone in last.keys() - shown.keys():
                then, centre = last[gone]
                if now - then <= spec.MOST_HIDDEN + 1 and abs(shown[come] - centre).max() < reach:
                    return True
        last |= {name: (now, centre) for name, centre in shown.items()}
    return False


def mistakes(frames: Sequence[Frame], share: float = 0) -> tuple[bool, bool]:
    """Whether an object has two tracks, and whether a track has two objects.

    The tracker is given that `share` of the objects' velocity as its drift.
    """
    tracks, pairs = Tracks(), set[tuple[int, int]]()
    for frame in frames:
        x, y = (round(share * pixels) for pixels in frame.velocity)
        records, tracks = tracks.follow(frame.records, WIDTH, HEIGHT, (x, y))
        pairs.update(zip(frame.objects, records["track"], strict=True))
    objects, numbers = ({pair[n] for pair in pairs} for n in range(2))
    return len(pairs) > len(objects), len(pairs) > len(numbers)


def table(seeds: range) -> str:
    """For each kind of video, how many go wrong among the clear ones and the two other sorts."""
    rows = []
    for kind in KINDS:
        sorts: list[list[bool]] = [[], [], []]
        for seed in seeds:
            frames = list(video(kind, seed))
            sort = 1 if has_rival(frames) else 2 if has_stand_in(frames) else 0
            sorts[sort].append(any(mistakes(frames)))
            if sort == 0 and sorts[0][-1]:
                print(f"{kind}: seed {seed} is clear, and goes wrong", file=sys.stderr)
        rows.append(
            [kind, *(f"{sum(wrong)} of {len(wrong):,}" if wrong else "" for wrong in sorts)]
        )
    return markdown_table(["Objects", "Clear", "With a rival", "With a stand-in"], rows)


def drift_table(seeds: range) -> str:
    """For the kinds whose objects move together, how many go wrong with each of `_DRIFTS`."""
    rows = []
    for kind in CARRIED:
        videos = [list(video(kind, seed)) for seed in seeds]
        wrong = (sum(any(mistakes(one, share)) for one in videos) for share in _DRIFTS.values())
        rows.append([kind, *(f"{count} of {len(videos):,}" for count in wrong)])
    return markdown_table(["Objects", *_DRIFTS], rows)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--videos", type=int, default=200, help="of each kind (default: 200)")
    parser.add_argument("--first", type=int, default=10_000, help="seed (default: 10000)")
    parser.add_argument("--write", action="store_true", help="put the tables in the docs too")
    args = parser.parse_args()
    if args.videos < 1 or args.first < 0:
        parser.error("--videos must be at least 1, and --first at least 0")
    for name, make in (("tracks-drawn", table), ("tracks-drift", drift_table)):
        print(text := make(range(args.first, args.first + args.videos)), end="\n\n")
        if args.write:
            replace_section("using/tracks.md", name, text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
