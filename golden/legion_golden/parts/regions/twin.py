"""What the table of regions does, bit for bit, and at any size of image."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...part import Labelled
from ...streams import Results
from .spec import (
    CENTROID_BITS,
    CHANNELS,
    MOMENT_BITS,
    MOMENTS,
    REGIONS,
    VERSION,
    colour_step,
    table_size,
)


def twin(frame: Labelled, params: Any, arithmetic: Any) -> Labelled:
    """The frame without its small regions, and with its table."""
    step = colour_step(arithmetic.largest or arithmetic.sampled_as)
    limits = table_size(arithmetic.largest, arithmetic.label_bits), step
    labels, table = measure(frame.labels, frame.pixels, params.min_area or 0, *limits)
    return frame.giving(labels, regions=table)


def measure(
    labels: NDArray, pixels: NDArray, min_area: int = 0, size: int | None = None, step: int = 1
) -> tuple[NDArray, Results]:
    """The labels that `min_area` leaves, and their table. Its header lacks a device's counters.

    A table of limited `size` holds the labels up to that number or, if `min_area` is above 1, that
    many of those that are left. Colours are taken from every `step`-th row and column.
    """
    areas = np.bincount(labels.ravel())
    large = areas >= max(min_area, 1)
    large[0] = False
    if min_area > 1:
        labels = np.where(large, np.arange(large.size), 0).astype(labels.dtype)[labels]
    found = np.flatnonzero(large)
    listed = found[:size] if min_area > 1 or size is None else found[found <= size]

    columns = _shapes(labels, listed) | _colours(labels, pixels, listed, step)
    header = {"version": VERSION, "overflow": listed.size < found.size, "count": listed.size}
    return labels, REGIONS.results(header, label=listed, **columns)


def _gather(
    combine: np.ufunc, owners: NDArray, values: NDArray, listed: NDArray, start: int = 0
) -> NDArray:
    """For each listed label, the combination of the values that it owns."""
    totals = np.full(max(owners.max(), listed.max(initial=0)) + 1, start, np.int64)
    combine.at(totals, owners.ravel(), values.astype(np.int64, copy=False).ravel())
    return totals[listed]


def _nearest(numerator: NDArray, denominator: NDArray) -> NDArray:
    """The quotient, with halves rounded up."""
    return ((2 * numerator + denominator) // (2 * denominator)).astype(np.int64)


def _runs(labels: NDArray) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """The label, row, first column and length of each run of one label along a row."""
    begins = np.ones(labels.shape, bool)
    begins[:, 1:] = labels[:, 1:] != labels[:, :-1]
    starts = np.flatnonzero(begins)
    row, column = np.divmod(starts, labels.shape[1])
    return labels[row, column], row, column, np.diff(starts, append=labels.size)


def _shapes(labels: NDArray, listed: NDArray) -> dict[str, NDArray]:
    (height, width), (owners, y, x, n) = labels.shape, _runs(labels)
    left, top = (_gather(np.minimum, owners, low, listed, labels.size) for low in (x, y))
    right, bottom = (_gather(np.maximum, owners, high, listed) for high in (x + n, y + 1))
    across = n * x + n * (n - 1) // 2
    squares = n * x * (x + n - 1) + n * (n - 1) * (2 * n - 1) // 6
    of_runs = {"n": n, "x": across, "y": n * y, "xx": squares, "yy": n * y * y, "xy": across * y}
    # As Python's integers, since their products outgrow 64 bits in a large image.
    sums = {k: _gather(np.add, owners, v, listed).astype(object) for k, v in of_runs.items()}
    area = sums["n"]
    return {
        "area": area,
        "left": left,
        "top": top,
        "width": right - left,
        "height": bottom - top,
        "edge": (left == 0) | (top == 0) | (right == width) | (bottom == height),
        **{axis: _nearest(sums[axis] << CENTROID_BITS, area) for axis in "xy"},
        **{
            name: _nearest(area * sums[name] - sums[a] * sums[b] << MOMENT_BITS, area * area)
            for name, (a, b) in MOMENTS.items()
        },
    }


def _colours(labels: NDArray, pixels: NDArray, listed: NDArray, step: int) -> dict[str, NDArray]:
    """A region with no sample of its own takes the one at the corner of its last pixel's square."""
    owners, samples = labels[::step, ::step], np.atleast_3d(pixels[::step, ::step])
    counts = np.bincount(owners.ravel(), minlength=listed.max(initial=0) + 1)[listed]
    planes = np.moveaxis(samples, 2, 0)
    means = np.array(
        [_nearest(_gather(np.add, owners, plane, listed), counts.clip(1)) for plane in planes]
    )
    if not counts.all():
        last = _gather(np.maximum, labels, np.arange(labels.size), listed[counts == 0])
        row, column = np.divmod(last, labels.shape[1])
        means[:, counts == 0] = planes[:, row // step, column // step]
    channels = np.broadcast_to(means, (len(CHANNELS), listed.size))
    return {"sampled": counts > 0, **dict(zip(CHANNELS, channels, strict=True))}
