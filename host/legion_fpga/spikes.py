"""Spikes and traces as a user asks for them and gets them: in the image's own pixels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import InputError, require_int
from legion_golden.params import Params
from legion_golden.parts.spikes import PART, fields_for
from legion_golden.parts.spikes.spec import PROBES
from legion_golden.run import Run

from .images import Frame
from .images.scaling import Size, centres

_SPIKE = np.dtype(
    [("time", "f8"), *((name, "u4") for name in ("x", "y", "event", "period", "region"))]
)


@dataclass(frozen=True)
class Wish:
    """What the stage `spikes` is to record."""

    spikes: bool
    #: The (x, y) of each pixel whose cell is traced.
    probes: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, params: Params, spikes: object, probes: Iterable[Any] | None) -> Wish | None:
        """What the keywords of those names ask for. Naming the stage is asking for spikes."""
        if not isinstance(spikes, bool | np.bool_):
            raise InputError(f"spikes must be True or False, not {spikes!r}; see Result.save")
        try:
            pixels = tuple((x, y) for x, y in (() if probes is None else probes))
        except (TypeError, ValueError):
            raise InputError(f"probes must be a list of (x, y), not {probes!r}") from None
        if len(pixels) > PROBES:
            raise InputError(f"at most {PROBES} cells can be traced in a run, not {len(pixels)}")
        for pixel in pixels:
            for name, place in zip("xy", pixel, strict=True):
                require_int(f"a probe's {name}", place, 0, 2**31 - 1)
        if pixels:
            from legion_golden.recording import require_traceable

            require_traceable(params)
        spikes = bool(spikes) or PART.name in params.stages
        return cls(spikes, pixels) if spikes or pixels else None

    def fields(self, frame: Frame, network: Size) -> dict[str, int]:
        """The stage's fields, for a frame that is scaled to a network of that size."""
        height, width = frame.pixels.shape
        for x, y in self.probes:
            if x >= width or y >= height:
                raise InputError(
                    f"{frame.title}: the probe at x={x}, y={y} is outside the "
                    f"{width}×{height} image"
                )
        xs, ys = np.array(self.probes, np.int64).reshape(-1, 2).T
        columns, rows = centres(xs, width, network[0]), centres(ys, height, network[1])
        cells = zip(columns.tolist(), rows.tolist(), strict=True)
        return fields_for(list(cells), spikes=self.spikes)


def _in_pixels(records: NDArray, run: Run, labels: NDArray) -> NDArray:
    for axis, name in enumerate("yx"):
        records[name] = centres(records[name], run.avalanches.shape[axis], labels.shape[axis])
    return records


def spikes_of(run: Run, labels: NDArray) -> NDArray | None:
    """`Result.spikes`. Events and periods count from 1, as in `Result.events`."""
    if run.spikes is None:
        return None
    spikes, event = np.zeros(run.spikes.size, _SPIKE), run.spikes["event"]
    spikes[["time", "x", "y"]] = run.spikes[["time", "x", "y"]]
    spikes["event"], spikes["period"] = event + 1, run.events["period"][event] + 1
    spikes["region"] = labels[_in_pixels(spikes, run, labels)["y"], spikes["x"]]
    return spikes


def traces_of(run: Run, labels: NDArray) -> NDArray | None:
    """`Result.traces`."""
    return None if run.traces is None else _in_pixels(run.traces.copy(), run, labels)
