"""Score `photo` and its peers against people's segmentations, for docs/using/photo.md.

    python -m scripts.accuracy.score_photo FOLDER [--split val] [--write]
    python -m scripts.accuracy.score_photo FOLDER --split train --tune     # the peers' parameters

FOLDER is laid out as BSDS500 is: images/SPLIT/NAME.jpg beside groundTruth/SPLIT/NAME.mat. Every
method sees the same scaled pixels, and has its labels enlarged in the same way.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from legion_fpga.cli.console import report_error
from legion_fpga.images.contours import enlarge
from legion_fpga.images.sources import list_folder
from legion_fpga.training.examples import read_bsds
from legion_golden.errors import InputError, LegionError
from scripts.accuracy.arguments import scoring_parser
from scripts.benchmarks.segmenters import PEERS, PHOTO, SEGMENTERS, Segmenter, scaled
from scripts.pages import markdown_table, replace_section

Case = tuple[NDArray[np.uint8], list[NDArray]]

#: Each score's name, and its decimal places.
_SCORES = {"Covering": 3, "Rand index": 3, "Variation of information": 2}
_RESAMPLES, _SEED = 10_000, 0


def scores(labels: NDArray, truth: NDArray) -> tuple[float, float, float]:
    """Covering, the Rand index and the variation of information (Arbeláez et al. 2011)."""
    kinds, total = int(labels.max()) + 1, labels.size
    pairs = truth.astype(np.int64) * kinds + labels
    joint = np.bincount(pairs.ravel(), minlength=(int(truth.max()) + 1) * kinds).reshape(-1, kinds)
    theirs, ours = joint.sum(axis=1), joint.sum(axis=0)
    overlap = joint / np.maximum(theirs[:, None] + ours - joint, 1)

    def together(counts: NDArray) -> float:
        return float((counts * (counts - 1.0)).sum() / max(total * (total - 1), 1))

    def bits(counts: NDArray) -> float:
        shares = counts[counts > 0] / total
        return float(-shares @ np.log2(shares))

    return (
        float(theirs @ overlap.max(axis=1) / total),
        1 + 2 * together(joint) - together(theirs) - together(ours),
        2 * bits(joint) - bits(theirs) - bits(ours),
    )


def cases(folder: Path, split: str) -> Iterator[Case]:
    """Each image at the size at which it is segmented, with its full-size segmentations."""
    images = folder / "images" / split
    if not (paths := list_folder(images)[0] if images.is_dir() else []):
        raise InputError(f"there is no image in {images}; check the folder and --split")
    for path in paths:
        answers = folder / "groundTruth" / split / f"{path.stem}.mat"
        yield scaled(path), read_bsds(str(answers))


def measure(segmenter: Segmenter, data: list[Case]) -> NDArray:
    """The three scores and the number of regions, for each image, as means over people."""
    rows = []
    for (labels, _), (_, truths) in zip(
        segmenter.run([image for image, _ in data]), data, strict=True
    ):
        full = enlarge(labels.astype(np.uint32), truths[0].shape[::-1])
        rows.append([*np.mean([scores(full, t) for t in truths], axis=0), np.unique(labels).size])
    return np.array(rows)


def tune(peer: Segmenter, data: list[Case]) -> tuple[float, tuple[float, ...]]:
    """The best covering found, and its parameters.

    Every other choice of each parameter is tried on a fifth of the images. From the best of those,
    the search climbs on all the images, until no step in any one parameter helps.
    """

    @cache
    def covering(values: tuple[float, ...], stride: int = 1) -> float:
        return float(measure(peer._replace(values=values), data[::stride])[:, 0].mean())

    best = max(product(*(axis[::2] for axis in peer.choices)), key=lambda v: covering(v, 5))
    while True:
        start = best
        for n, axis in enumerate(peer.choices):
            place = axis.index(best[n])
            near = [(*best[:n], v, *best[n + 1 :]) for v in axis[max(place - 1, 0) : place + 2]]
            best = max([best, *near], key=covering)
        if best == start:
            return covering(best), best


def interval(values: NDArray) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the mean."""
    draws = np.random.default_rng(_SEED).choice(values, (_RESAMPLES, len(values)))
    low, high = np.percentile(draws.mean(axis=1), (2.5, 97.5))
    return float(low), float(high)


def score_table(
    measured: Mapping[str, NDArray], segmenters: Sequence[Segmenter] = SEGMENTERS
) -> str:
    """From what `measure` gave for each method, by name: its means and their error bars."""

    def cell(values: NDArray, places: int) -> str:
        low, high = interval(values)
        return f"{values.mean():.{places}f} ± {(high - low) / 2:.{places}f}"

    rows = []
    for segmenter in segmenters:
        *columns, regions = measured[segmenter.name].T
        cells = map(cell, columns, _SCORES.values())
        rows.append([segmenter.title, *cells, f"{regions.mean():.0f}"])
    return markdown_table([f"Mean of {len(regions)} images", *_SCORES, "Regions"], rows)


def lead_table(
    measured: Mapping[str, NDArray], ours: Segmenter = PHOTO, peers: Sequence[Segmenter] = PEERS
) -> str:
    """How far `ours` is ahead of each peer, image by image. Less variation counts as a lead."""

    def cell(leads: NDArray, places: int) -> str:
        low, high = interval(leads)
        verdict = "a lead" if low > 0 else "a loss" if high < 0 else "within noise"
        mean, least, most = (f"{value:+.{places}f}" for value in (leads.mean(), low, high))
        return f"{mean} ({least} to {most}), {verdict}".replace("-", "−")

    rows = []
    for peer in peers:
        leads = (measured[ours.name] - measured[peer.name])[:, :3] * (1, 1, -1)
        rows.append([peer.name, *map(cell, leads.T, _SCORES.values())])
    return markdown_table([f"Lead of {ours.name.strip('*')} over", *_SCORES], rows)


def main() -> int:
    args = scoring_parser(__doc__).parse_args()
    try:
        data = list(cases(args.folder, args.split))
        if args.tune:
            for peer in PEERS:
                covering, values = tune(peer, data)
                print(f"{peer.name}: covering {covering:.3f} with {values}", flush=True)
            return 0
        measured = {segmenter.name: measure(segmenter, data) for segmenter in SEGMENTERS}
    except LegionError as error:
        return report_error(error)
    for name, text in (("scores", score_table(measured)), ("leads", lead_table(measured))):
        print(text, end="\n\n")
        if args.write:
            replace_section("using/photo.md", name, text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
