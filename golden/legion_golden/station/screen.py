"""What a station's screen shows, as an array of red, green and blue."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..run import Run
from .banner import twin as banner
from .frames import channels, kept
from .spec import BARS, BOX_COLOUR, PALETTE, TEXT_COLOUR, Layout, View


def bars(layout: Layout) -> NDArray[np.uint8]:
    """The colour bars with which it starts."""
    across, down, _ = layout.mode
    line = channels(BARS).repeat(across.active // len(BARS), axis=0)
    return np.tile(line, (down.active, 1, 1))


def overlay(
    picture: NDArray[np.uint8], run: Run | None, layout: Layout, view: View = View.ALL
) -> NDArray[np.uint8]:
    """A frame's cells, in colour or grey, under what its run found. With no run, it failed."""
    across, down, _ = layout.mode
    colour = np.dstack([picture] * 3) if picture.ndim == 2 else picture
    shown = _zoomed(kept(colour, layout.depth), layout)
    if run is not None and run.avalanches.size:
        _draw_regions(shown, run, layout, view)
    if run is not None and "regions" in run.results and view == View.ALL:
        _draw_boxes(shown, run.results["regions"].records, layout.zoom)
    screen = np.zeros((down.active, across.active, 3), np.uint8)
    screen[: shown.shape[0], : shown.shape[1]] = shown
    return screen


def with_banner(screen: NDArray[np.uint8], status: Mapping[str, int]) -> NDArray[np.uint8]:
    """With the status written across its foot, where the rest is dimmed to a quarter."""
    lit, screen = banner.dots(status, screen.shape[1]), screen.copy()
    screen[-len(lit) :] = np.where(lit[..., None], channels(TEXT_COLOUR), screen[-len(lit) :] // 4)
    return screen


def _zoomed(cells: NDArray, layout: Layout) -> NDArray:
    return cells.repeat(layout.zoom, axis=0).repeat(layout.zoom, axis=1)


def _draw_regions(shown: NDArray[np.uint8], run: Run, layout: Layout, view: View) -> None:
    labels = _zoomed(run.avalanches.astype(int), layout)
    numbers = np.arange(labels.max() + 1)
    if "regions" in run.results:
        records = run.results["regions"].records
        tracked = records[records["track"] > 0]
        numbers[tracked["label"]] = tracked["track"]
    own = channels(np.array(PALETTE)[numbers % len(PALETTE)])

    # An outline is the first pixel after a change of label, and has the higher label's colour.
    left = np.pad(labels, [(0, 0), (1, 0)], "edge")[:, :-1]
    above = np.pad(labels, [(1, 0), (0, 0)], "edge")[:-1]
    outline = (left != labels) | (above != labels)
    highest = np.maximum(labels, np.maximum(left, above))
    if view == View.ALL:
        tinted = (3 * shown.astype(int) + own[labels]) // 4
        shown[labels > 0] = tinted[labels > 0]
    if view in (View.ALL, View.OUTLINES):
        shown[outline] = own[highest[outline]]
    if view == View.REGIONS:
        shown[:] = own[labels] * (labels > 0)[..., None]


def _draw_boxes(shown: NDArray[np.uint8], records: NDArray, zoom: int) -> None:
    for left, top, width, height in records[["left", "top", "width", "height"]].tolist():
        box = shown[top * zoom : (top + height) * zoom, left * zoom : (left + width) * zoom]
        box[[0, -1]] = box[:, [0, -1]] = channels(BOX_COLOUR)
