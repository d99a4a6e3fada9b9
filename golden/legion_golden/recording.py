"""From the changes that a model or a device recorded to spikes and traces in the model's units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .config import Arithmetic
from .errors import InputError
from .models import get_model
from .params import Params
from .parts.spikes import PART, probes_in
from .parts.spikes.spec import NO_SPIKES
from .run import SPIKE, TRACE
from .simulate import model_module

#: A cell takes a new `state`, after so many events. `Journal` says what the columns hold.
CHANGE = np.dtype(
    [
        *((name, "i8") for name in ("cell", "event")),
        *((name, "f8") for name in ("moment", "state")),
        *((name, "?") for name in ("fired", "leader")),
    ]
)
#: The `event` of a cell's first state. Only that change says whether the cell is a `leader`.
START = -1
#: A trace has this many evenly spaced points, besides one on each side of every jump.
POINTS = 1000


class Wanted(NamedTuple):
    """What a run is to record."""

    anything: bool
    spikes: bool
    #: The raster index of each cell to trace.
    probes: NDArray[np.int64]


def wanted(params: Params, shape: tuple[int, ...]) -> Wanted:
    """What those parameters ask of a frame of that shape. A probe outside it sees nothing."""
    on, (height, width) = PART.name in params.stages, shape
    probes = [y * width + x for x, y in probes_in(params.filled) if on and x < width and y < height]
    if probes:
        require_traceable(params)
    return Wanted(on, on and not params.filled.get(NO_SPIKES.name), np.array(probes, np.int64))


def require_traceable(params: Params) -> None:
    """Refuse to trace cells that do not follow their oscillator model."""
    if params.recipe.needs_build:
        raise InputError(
            f"the cells of preset {params.preset} have no potential to trace; "
            "ask for spikes alone, or use --preset exact or paper"
        )


@dataclass(frozen=True, kw_only=True)
class Recording:
    """A run's changes, of dtype CHANGE. Each cell's are in the order in which they happened."""

    firings: NDArray
    #: Those of the probed cells.
    samples: NDArray
    #: Each event's time and, from fixed point, its stamp.
    times: NDArray[np.float64]
    stamps: NDArray | None

    def read(self, params: Params, arithmetic: Arithmetic, shape: tuple[int, ...]) -> dict:
        """The `spikes` and `traces` of a `Run`."""
        _, spikes, probes = wanted(params, shape)
        traced = self.samples.size > 0
        return {
            "spikes": self._spikes(params, arithmetic, shape[1]) if spikes else None,
            "traces": self._traces(probes, params, arithmetic, shape) if traced else None,
        }

    def _when(self, changes: NDArray, params: Params, word_length: int) -> NDArray[np.float64]:
        """A stamp says only how far time has moved since the event before."""
        if self.stamps is None:
            return changes["moment"]
        times_of, event = get_model(params.model).times, np.maximum(changes["event"], 0)
        stamps = changes["moment"].astype(np.uint32)
        times = np.append(self.times, 0.0)[event]
        apart = (np.append(self.stamps, -1)[event] != stamps) & (changes["event"] != START)
        first, later = apart & (event == 0), apart & (event > 0)
        times[first] = times_of(stamps[first, None], params, word_length)[:, 0]
        before = event[later] - 1
        pairs = times_of(np.stack([self.stamps[before], stamps[later]], 1), params, word_length)
        times[later] = self.times[before] + (pairs[:, 1] - pairs[:, 0])
        return np.where(changes["event"] == START, 0.0, times)

    def _spikes(self, params: Params, arithmetic: Arithmetic, width: int) -> NDArray:
        spikes = np.zeros(self.firings.size, SPIKE)
        spikes["time"] = self._when(self.firings, params, arithmetic.word_length)
        spikes["y"], spikes["x"] = np.divmod(self.firings["cell"], width)
        spikes["event"] = self.firings["event"]
        return spikes[np.lexsort((self.firings["cell"], spikes["time"], spikes["event"]))]

    def _traces(
        self, probes: NDArray, params: Params, arithmetic: Arithmetic, shape: tuple[int, ...]
    ) -> NDArray:
        model = model_module(params.model, "traces")
        courses = [self.samples[self.samples["cell"] == cell] for cell in probes]
        for n, course in enumerate(courses):
            if self.stamps is not None:
                course = courses[n] = model.from_words(course, self.stamps, params, arithmetic)
            # Rounding must not put a cell's changes out of order.
            when = self._when(course, params, arithmetic.word_length)
            course["moment"] = np.maximum.accumulate(when)

        jumps = np.unique(np.concatenate([course["moment"][1:] for course in courses]))
        end = max(jumps.max(initial=0), self.times.max(initial=0))
        after = np.union1d(np.linspace(0, end, POINTS), jumps)
        times = np.concatenate([jumps, after])
        order = np.argsort(times, kind="stable")
        traces = np.zeros((len(courses), times.size), TRACE)
        for trace, course in zip(traces, courses, strict=True):
            sides = [np.searchsorted(course["moment"][1:], jumps, "left")]
            sides += [np.searchsorted(course["moment"][1:], after, "right")]
            latest = course[np.concatenate(sides)[order]]
            latest["leader"] = course["leader"][0]
            trace["time"], (trace["y"], trace["x"]) = (
                times[order],
                divmod(course["cell"][0], shape[1]),
            )
            elapsed = trace["time"] - latest["moment"]
            trace["state"], trace["output"] = model.drift(
                latest, elapsed, params, arithmetic, shape
            )
        return traces.ravel()
