"""The papers' view: each region's activity over time, above the global inhibitor's."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from legion_golden.parts.scene.spec import JOINS

from ..segmentation import Segmentation
from .canvas import View, counted, short_title
from .colours import FAINT_INK, INK, PALETTE, by_area

#: The largest regions get a trace each, and the rest share one.
_TRACES = 12
#: Pulses closer than this part of the run cannot be told apart, and are drawn as one.
_RESOLUTION = 1 / 2000
_PULSE_HEIGHT = 0.78
_INK, _FAINT = (tuple(np.divide(colour, 255)) for colour in (INK, FAINT_INK))


def draw_activity(result: Segmentation, events: NDArray) -> Figure:
    """A map of the regions, and a pulse for each avalanche as tall as its share of its region."""
    view = View.of(result, 480, 800)
    shown = by_area(result.areas)[:_TRACES]
    first = np.full(result.regions + 1, np.inf)
    last_period = events[events["period"] == events["period"].max(initial=0)]
    np.minimum.at(first, last_period["region"], last_period["time"])
    shown = shown[np.argsort(first[shown], kind="stable")]

    height, width = view.labels.shape
    inches = max(3.2, 1.5 + 0.3 * (len(shown) + 2))
    map_inches = float(np.clip((inches - 1) * width / height, 1.5, 4.2))
    figure = Figure(
        figsize=(map_inches + 7.5, inches),
        dpi=110,
        layout=ConstrainedLayoutEngine(h_pad=0.12, w_pad=0.12),
    )
    left, right = figure.subplots(1, 2, width_ratios=(map_inches, 6.5))
    _draw_map(left, view, shown)
    _draw_traces(right, result, events, view, shown)
    left.set_title(
        short_title(result) if result.frame.source else "regions",
        loc="left",
        color=_INK,
        fontsize=11,
        parse_math=False,
    )
    periods = max(result.periods, int(events["period"].max(initial=0)))
    right.set_title(
        f"{counted(result.regions, 'region')}, {counted(len(events), 'avalanche')}, "
        f"{counted(periods, 'period')} (model {result.params.model}, "
        f"preset {result.params.preset}, {result.backend} back end)",
        loc="left",
        color=_INK,
        fontsize=10,
    )
    return figure


def _draw_map(axes: Axes, view: View, shown: NDArray) -> None:
    rgb = view.painted()
    others = ~np.isin(view.labels, shown) & (view.labels > 0)
    rgb[others] = np.where(view.boundaries()[others], 120, 190)[:, None]
    axes.imshow(rgb)
    axes.set_axis_off()
    for label in shown:
        # The number goes where the region is thickest, since its centroid may lie outside it.
        depth = distance_transform_edt(np.pad(view.labels[::2, ::2] == label, 1))
        if depth.any():
            y, x = 2 * (np.array(np.unravel_index(depth.argmax(), depth.shape)) - 1)
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8}
            axes.text(x, y, str(label), ha="center", va="center", size=7.5, color=_INK, bbox=box)


def _draw_traces(
    axes: Axes, result: Segmentation, events: NDArray, view: View, shown: NDArray
) -> None:
    times, regions = events["time"], events["region"]
    end = float(times.max(initial=0)) or 1.0
    cells = result.areas * (np.prod(result.network_size) / result.labels.size)
    shares = np.clip(events["size"] / np.maximum(cells[regions], 1), 0.12, 1)

    traces = [
        (f"region {label}", regions == label, shares, tuple(PALETTE[view.numbers[label]] / 255))
        for label in shown
    ]
    if (rest := ~np.isin(regions, shown)).any():
        more = result.regions - len(shown)
        traces.append((f"{more:,} smaller" if more else "background", rest, shares, _FAINT))
    traces.append(("inhibitor", np.ones(len(events), bool), np.ones(len(events)), _INK))

    for row, (_, chosen, heights, colour) in enumerate(reversed(traces)):
        when, tall = _thinned(times[chosen], heights[chosen], end)
        axes.axhline(row, color=colour, linewidth=1)
        thickness = float(np.clip(150 / max(len(when), 1), 0.5, 2.4))
        axes.vlines(when, row, row + _PULSE_HEIGHT * tall, color=colour, linewidth=thickness)
    changes = np.flatnonzero(np.diff(events["period"]))
    for time in (times[changes] + times[changes + 1]) / 2:
        axes.axvline(time, color=_FAINT, linewidth=0.6, linestyle=(0, (2, 4)), zorder=0)

    axes.set_yticks(np.arange(len(traces)) + 0.3, [name for name, *_ in reversed(traces)])
    axes.set(xlim=(-0.015 * end, 1.015 * end), ylim=(-0.25, len(traces)))
    note = "; dotted lines part the periods" if len(changes) else ""
    clock = "model time"
    if JOINS.name in result.results:
        axes.axvspan(0, result.periods, color=_FAINT, alpha=0.12, linewidth=0, zorder=0)
        clock, note = "periods", "; the first layer's are shaded"
    axes.set_xlabel(f"{clock} (a full pulse is the whole region firing{note})", size=9, color=_INK)
    axes.tick_params(labelsize=9, colors=_INK)
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "right", "top"]].set_visible(False)


def _thinned(times: NDArray, heights: NDArray, end: float) -> tuple[NDArray, NDArray]:
    _, first, column = np.unique(
        times // (end * _RESOLUTION), return_index=True, return_inverse=True
    )
    tallest = np.zeros(len(first))
    np.maximum.at(tallest, column, heights)
    return times[first], tallest
