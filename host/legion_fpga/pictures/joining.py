"""The fragments of `scene`, as they join period by period."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from legion_golden.parts.scene.spec import JOINS

from ..images.contours import enlarge
from ..images.scaling import resample
from ..joins import owners
from ..segmentation import Segmentation
from .canvas import View
from .colours import COUNT


def joining(result: Segmentation, view: View) -> Iterator[tuple[View, NDArray[np.bool_]]]:
    """The fragments, and then the regions after each period, with the pixels that were taken in.

    The largest part of each of the result's regions has that region's colour from the start.
    """
    assert result._fragments is not None
    size = view.labels.shape[::-1]
    fragments = (enlarge if size > result.network_size else resample)(result._fragments, size)
    records = result.results[JOINS.name].records
    count, before = records.size + 1, None
    areas = np.bincount(fragments.ravel(), minlength=count)
    shared = np.zeros((count, COUNT), np.int64)
    np.add.at(shared, (fragments, view.numbers[view.labels]), 1)
    steps = list(owners(records, result.params.detail))

    # Going back in time, the larger part of each region keeps its colour and the others get new.
    colours = [shared.argmax(axis=1)]
    for earlier, later in zip(steps[-2::-1], steps[:0:-1], strict=True):
        sizes = np.bincount(earlier, areas, count) * count + np.arange(count)
        largest = np.zeros(count)
        np.maximum.at(largest, later, sizes[earlier])
        kept = sizes[earlier] == largest[later]
        colours.append(np.where(kept, colours[-1], 16 + earlier % (COUNT - 16)))
    for leaders, numbers in zip(steps, reversed(colours), strict=True):
        changed = np.ones(count, bool) if before is None else numbers != before
        yield View(view.image, leaders[fragments], numbers.astype(np.uint8)), changed[fragments]
        before = numbers
