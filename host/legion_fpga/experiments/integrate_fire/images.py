"""Grey images with the parameters of figure 16.

The paper's own two images are not to be had. The CT slice here is pydicom's, through a vertebra,
and the aerial view is drawn, so the paper's counts of 25 and 29 regions do not carry over.
"""

from __future__ import annotations

from collections.abc import Iterator
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from legion_golden.frontend import auto_threshold
from legion_golden.params import Params
from legion_golden.run import renumber
from legion_golden.simulate import run_reference

from ...images import load_image
from ..agreement import agreement
from ..lab import Claim, Lab, experiment
from ..rtl import folded, run_on_rtl
from .drawing import aerial_view, show_labels

#: Hounsfield units above which a CT pixel counts as bone, and between which as soft tissue.
_BONE, _SOFT = 300, (-150, 150)


def _segment(
    seed: int, image: NDArray[np.uint8], threshold: int, window: int, preset: str
) -> NDArray:
    params = Params.create(preset=preset, threshold=threshold, window=window, seed=seed)
    return renumber(run_reference(image, params).avalanches)


def _ct_slice() -> tuple[NDArray[np.uint8], NDArray]:
    """As `legion segment` loads it, and in Hounsfield units."""
    from pydicom import dcmread
    from pydicom.pixels import apply_rescale

    path = str(files("pydicom") / "data" / "test_files" / "CT_small.dcm")
    dataset = dcmread(path)
    return load_image(path), apply_rescale(dataset.pixel_array, dataset)


def _mixed(labels: NDArray, bone: NDArray, soft: NDArray) -> float:
    """The share of the bone that is in regions with more soft tissue than bone."""
    in_bone, in_soft = (np.bincount(labels.ravel(), mask.ravel()) for mask in (bone, soft))
    return in_bone[1:][in_soft[1:] > in_bone[1:]].sum() / bone.sum()


def _cases() -> dict[str, tuple[NDArray[np.uint8], int, int]]:
    """Each image, with the paper's threshold and window."""
    return {"drawn aerial view": (aerial_view()[0], 19, 7), "CT slice": (_ct_slice()[0], 15, 9)}


def _claims(found: dict[str, list[NDArray]]) -> Iterator[Claim]:
    """From the labels of some runs on each image."""
    for name, case in _cases().items():
        # With `exact` every linked region that holds a leader fires as one.
        whole = _segment(0, *case, "exact")
        scores = [agreement(labels, whole) for labels in found[name]]
        yield Claim(
            f"{name}: smooth regions are whole by period 6",
            "99% of pixels, in the median",
            f"{np.median(scores):.1%}, at worst {min(scores):.1%}",
            float(np.median(scores)) >= 0.99,
        )

    parcels, hounsfield = aerial_view()[1], _ct_slice()[1]
    fields = parcels > 0
    score = np.median(
        [agreement(run[fields], parcels[fields]) for run in found["drawn aerial view"]]
    )
    yield Claim(
        "drawn aerial view: its fields and river are regions",
        "90% of their pixels, in the median",
        f"{score:.1%}",
        score >= 0.9,
    )
    bone, soft = hounsfield > _BONE, (hounsfield > _SOFT[0]) & (hounsfield < _SOFT[1])
    mixed = np.median([_mixed(labels, bone, soft) for labels in found["CT slice"]])
    yield Claim(
        "CT slice: bone is parted from soft tissue",
        "under 10% of bone in soft regions",
        f"{mixed:.1%}",
        mixed < 0.1,
    )


def _on_rtl(lab: Lab) -> Iterator[Claim]:
    """A CT slice and a drawn aerial view, with the paper's parameters, on the RTL."""
    cases, seeds = _cases(), lab.seeds(lab.pick(quick=1, full=2))
    scenes = [
        (image, Params.create(preset="paper", threshold=threshold, window=window, seed=seed))
        for image, threshold, window in cases.values()
        for seed in seeds
    ]
    runs, equal = run_on_rtl(folded("if"), scenes)
    yield equal
    labels = (renumber(run.avalanches) for run in runs)
    found = {name: [next(labels) for _ in seeds] for name in cases}
    for axes, name in zip(lab.figure(1, 2, name="virtual"), cases, strict=True):
        show_labels(axes, found[name][0], f"{name}, RTL: ")
    yield from _claims(found)


@experiment("if-images", "Campbell 1997, section 2.10", on_rtl=_on_rtl)
def images(lab: Lab) -> Iterator[Claim]:
    """A CT slice and a drawn aerial view, with the paper's parameters."""
    count, found = lab.pick(quick=20, full=200), {}
    for axes, (name, (image, threshold, window)) in zip(
        lab.figure(2, 4, panel=(2.3, 2.5)), _cases().items(), strict=True
    ):
        found[name] = runs = lab.trials(_segment, count, image, threshold, window, "paper")
        axes[0].imshow(image, cmap="gray", vmin=0, vmax=255)
        axes[0].set(title=name, xticks=[], yticks=[])
        show_labels(axes[1], runs[0], f"paper, T = {threshold}: ")
        for each, level in zip(axes[2:], (threshold, auto_threshold(image)), strict=True):
            show_labels(each, _segment(0, image, level, window, "exact"), f"exact, T = {level}: ")
        for each in axes:
            each.title.set_fontsize("medium")
    yield from _claims(found)
