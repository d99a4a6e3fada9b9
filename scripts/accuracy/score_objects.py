"""Score `objects` and its peers against labelled nuclei, for docs/using/objects.md.

    python -m scripts.accuracy.score_objects FOLDER [--split val] [--write]
    python -m scripts.accuracy.score_objects FOLDER --split train --tune     # the peers' parameters

FOLDER has images/SPLIT/NAME.png beside labels/SPLIT/NAME.png, in which each object has its own
number and the ground has 0. Every method sees the same greys.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from skimage.feature import peak_local_max
from skimage.filters import threshold_otsu
from skimage.segmentation import watershed

from legion_fpga import segment
from legion_fpga.cli.console import report_error
from legion_golden.errors import InputError, LegionError
from scripts.accuracy.arguments import scoring_parser
from scripts.pages import markdown_table, replace_section

Case = tuple[NDArray[np.uint8], NDArray]

#: A region with fewer pixels is not counted, and nor is one over this share of the frame.
_SMALLEST, _LARGEST = 12, 1 / 8


def accuracy(labels: NDArray, truth: NDArray) -> float:
    """Found ÷ (found + missed + false). A match shares more than half of the union."""
    kinds = int(labels.max()) + 1
    pairs = truth.astype(np.int64) * kinds + labels
    joint = np.bincount(pairs.ravel(), minlength=(int(truth.max()) + 1) * kinds).reshape(-1, kinds)
    theirs, ours = joint.sum(axis=1), joint.sum(axis=0)
    counted = (ours >= _SMALLEST) & (ours < _LARGEST * labels.size)
    counted[0] = False
    found = int((2 * joint > theirs[:, None] + ours - joint)[1:, counted].sum())
    union = np.count_nonzero(theirs[1:]) + int(counted.sum()) - found
    return found / union if union else 1.0


def _otsu_mask(image: NDArray, blur: float, shift: float) -> NDArray[np.bool_]:
    """The rarer side of Otsu's level, which is first moved a share of the way to the ground."""
    smooth = ndimage.gaussian_filter(image.astype(float), blur)
    level = threshold_otsu(smooth)
    if (smooth > level).mean() > 0.5:
        smooth, level = -smooth, -level
    level -= shift * (level - smooth[smooth <= level].mean())
    return ndimage.binary_fill_holes(smooth > level)


def _otsu(image: NDArray, blur: float, shift: float) -> NDArray:
    return ndimage.label(_otsu_mask(image, blur, shift))[0]


def _watershed(image: NDArray, blur: float, shift: float, smoothing: float, apart: int) -> NDArray:
    mask = _otsu_mask(image, blur, shift)
    distance = ndimage.gaussian_filter(ndimage.distance_transform_edt(mask), smoothing)
    peaks = peak_local_max(distance * mask, min_distance=apart, exclude_border=False)
    markers = np.zeros(mask.shape, int)
    markers[tuple(peaks.T)] = 1 + np.arange(len(peaks))
    return watershed(-distance, markers, mask=mask)


class Method(NamedTuple):
    """A way to label objects, its parameters, and the values of each that tuning tries."""

    title: str
    label: Callable[..., NDArray]
    values: tuple[float, ...] = ()
    grid: tuple[tuple[float, ...], ...] = ()

    def scores(self, data: list[Case]) -> NDArray:
        """One for each image."""
        return np.array([accuracy(self.label(image, *self.values), truth) for image, truth in data])

    def tuned(self, data: list[Case]) -> tuple[float, tuple[float, ...]]:
        """Change one parameter at a time, for as long as that helps. Returns the score too."""
        score = cache(lambda values: float(self._replace(values=values).scores(data).mean()))
        best, start = self.values, None
        while best != start:
            start = best
            for n, axis in enumerate(self.grid):
                best = max(((*best[:n], value, *best[n + 1 :]) for value in axis), key=score)
        return score(best), best


_LEVELS = ((0, 0.5, 1, 1.5), (0, 0.15, 0.3, 0.45))
METHODS = (
    Method("**`objects`**", lambda image: segment(image, preset="objects").labels),
    Method(
        "Otsu, then a distance watershed",
        _watershed,
        (0, 0.3, 2, 5),
        (*_LEVELS, (1, 2, 3), (3, 5, 7)),
    ),
    Method("Otsu after a blur, with holes filled", _otsu, (0, 0.15), _LEVELS),
    Method("`mask`, with its work on the host", lambda image: segment(image, preset="mask").labels),
)


def cases(folder: Path, split: str) -> Iterator[Case]:
    """Each image's greys, with its labels."""
    images = folder / "images" / split
    if not (paths := sorted(images.glob("*.png"))):
        raise InputError(f"there is no PNG image in {images}; check the folder and --split")
    for path in paths:
        answers = folder / "labels" / split / path.name
        try:
            image, truth = np.array(Image.open(path).convert("L")), np.array(Image.open(answers))
        except OSError as error:
            raise InputError(f"cannot read {path.name} with its labels: {error}") from error
        if image.shape != truth.shape:
            raise InputError(f"{answers} must be one plane, of the same size as its image")
        yield image, truth


def table(data: list[Case]) -> str:
    """A row for each method. A lead's error is the standard error of the paired differences."""
    scores, rows = [method.scores(data) for method in METHODS], []
    dark = np.array([image[truth > 0].mean() < image.mean() for image, truth in data])
    for method, own in zip(METHODS, scores, strict=True):
        lead = scores[0] - own
        title = f"{method.title} {method.values}" if method.values else method.title
        means = (f"{part.mean():.3f}" if part.size else "" for part in (own, own[~dark], own[dark]))
        bounded = f"{lead.mean():.3f} ± {lead.std() / np.sqrt(max(lead.size - 1, 1)):.3f}"
        rows.append([title, *means, "" if own is scores[0] else bounded])
    parts = [f"All {dark.size}", f"{(~dark).sum()} with light nuclei", f"{dark.sum()} with dark"]
    return markdown_table(["Accuracy", *parts, "Our lead"], rows)


def main() -> int:
    args = scoring_parser(__doc__).parse_args()
    try:
        data = list(cases(args.folder, args.split))
        if args.tune:
            for peer in (method for method in METHODS if method.grid):
                score, values = peer.tuned(data)
                print(f"{peer.title}: {score:.3f} with {values}", flush=True)
            return 0
        print(text := table(data))
    except LegionError as error:
        return report_error(error)
    if args.write:
        replace_section("using/objects.md", "scores", text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
