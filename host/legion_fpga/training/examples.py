"""Pictures, each with the labels that one or more people gave it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import InputError

from ..images import Source
from ..images.frames import only_frame, only_samples
from ..images.raster import FORMAT_NAMES
from ..images.sources import list_folder

#: A folder, or a source for each picture.
Sources = str | os.PathLike[str] | Iterable[Source]

#: More connected areas than this are the mark of a photograph, or of labels that were smoothed.
MOST_REGIONS = 4000
_BSDS = ".mat"


class Example(NamedTuple):
    """One picture, grey or RGB."""

    pixels: NDArray[np.uint8]
    #: For each person, a region for each pixel.
    truths: list[NDArray]


def pairs(images: Sources, labels: Sources) -> list[tuple[Source, Source]]:
    """Each picture with its labels. Two folders are matched by name, and two lists by order."""
    if isinstance(images, str | os.PathLike) and isinstance(labels, str | os.PathLike):
        return _by_name(Path(images), Path(labels))
    if isinstance(images, str | os.PathLike) or isinstance(labels, str | os.PathLike):
        raise InputError("give the images and their labels as two folders, or as two lists")
    images, labels = list(images), list(labels)
    if len(images) != len(labels):
        raise InputError(f"there are {len(images)} images but {len(labels)} label images")
    return list(zip(images, labels, strict=True))


def _by_name(images: Path, labels: Path) -> list[tuple[Source, Source]]:
    for folder in (images, labels):
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder; give one of images, and one of labels")
    if not (pictures := list_folder(images)[0]):
        raise InputError(f"there is no image directly in {images}; give {FORMAT_NAMES}")
    named: dict[str, list[Path]] = {}
    for path in [*list_folder(labels)[0], *labels.glob(f"*{_BSDS}")]:
        named.setdefault(path.stem, []).append(path)
    found: list[tuple[Source, Source]] = []
    for picture in pictures:
        answers = [path for path in named.get(picture.stem, ()) if not path.samefile(picture)]
        if not answers:
            raise InputError(
                f"{picture} has no labels in {labels}; they need its name, as in {picture.stem}.png"
            )
        if len(answers) > 1:
            raise InputError(f"{answers[0]} and {answers[1]} both label {picture}; remove one")
        found.append((picture, answers[0]))
    return found


def read_example(image: Source, labels: Source, place: int = 1) -> Example:
    """Errors name each source by its path, or else by its `place` in the list."""

    def title(source: Source, kind: str) -> str:
        return os.fsdecode(source) if isinstance(source, str | os.PathLike) else f"{kind} {place}"

    pixels, name = only_frame(image).richest, title(labels, "label image")
    truths = read_bsds(name) if name.endswith(_BSDS) else [_regions(only_samples(labels), name)]
    for truth in truths:
        if truth.shape != pixels.shape[:2]:
            sizes = ["×".join(map(str, shape[1::-1])) for shape in (truth.shape, pixels.shape)]
            raise InputError(
                f"{name} is {sizes[0]}, but {title(image, 'image')} is {sizes[1]}; "
                "labels must have the size of their image"
            )
    return Example(pixels, truths)


def _regions(samples: NDArray, name: str) -> NDArray:
    """Each connected area of one value or colour is a region, whatever that value is."""
    from skimage.measure import label

    keys = np.zeros(samples.shape[:2], np.int64)
    for plane in np.moveaxis(samples, 2, 0):
        values, places = np.unique(plane, return_inverse=True)
        keys = keys * values.size + places.reshape(keys.shape)
    regions = label(keys, background=-1, connectivity=2)
    if regions.max() > min(MOST_REGIONS, keys.size // 8 + 1):
        raise InputError(
            f"{name} has {regions.max():,} separate areas, so it is not a label image; give the "
            "images first, and save labels with no smoothing, as PNG, TIFF or .npy"
        )
    return regions.astype(np.uint16)


def read_bsds(path: str) -> list[NDArray]:
    """Each person's labels, from a .mat file as BSDS500 has them."""
    from scipy.io import loadmat

    try:
        people = loadmat(path)["groundTruth"][0]
        truths = [person["Segmentation"][0, 0].astype(np.uint16) for person in people]
    except Exception:  # SciPy fails on damaged files with exceptions of every type
        truths = []
    if not truths:
        raise InputError(f"{path} is missing or damaged, or has no groundTruth as BSDS500's have")
    return truths
