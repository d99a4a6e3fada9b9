"""The singular limit method in floating point (Linsay and Wang 1998, section 3).

The paper's step 3 leaves the order of jumps open, and neighbours that all move at once can swap
branches for ever. Here every jump down comes before any jump up. Each half then only spreads, so it
ends, and its result does not depend on the order of its jumps.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..jit import kernel
from ..journal import note
from ..params import Params
from ..run import Network, Run
from .nullcline import cubic_x, linear_x
from .oscillators import Oscillators, link_weights, record, start_y
from .theory import HEIGHT

#: The error window of step 3.2, as a ratio.
_WINDOW = 1 + 1e-9


@kernel(inline="always")
def _ratio(cell: np.void, k: np.void, inhibited: bool) -> float:
    """v = exp(time to the knee): at most 1 at or beyond it, infinite if it is never reached."""
    total = k["I"] * cell["leads"] + cell["weight"] * cell["near"] - k["W_z"] * inhibited
    gap, knee = cell["y"], total
    if cell["active"]:
        gap, knee = 2 * k["gamma"] - gap, 2 * k["gamma"] - total - HEIGHT
    return gap / knee if knee > 0 else math.inf


@kernel(inline="always")
def _held(cell: np.void, k: np.void) -> bool:
    """The outer Heaviside function of equation 2."""
    return k["T_ik"] * cell["near"] >= k["theta_p"]


@kernel()
def _at_knee(cells: NDArray, k: np.void, active: bool, inhibited: bool, queue: NDArray) -> int:
    """Put one branch's cells that are at or beyond their knee in `queue`, and count them."""
    count = 0
    for index in range(cells.size):
        if cells[index]["active"] == active and _ratio(cells[index], k, inhibited) <= _WINDOW:
            queue[count] = index
            count += 1
    return count


@kernel()
def _spread(
    cells: NDArray, neighbours: NDArray, k: np.void, up: bool, queue: NDArray, count: int
) -> int:
    """Jump the first `count` cells of `queue`, and append all that follow them. Returns the sum."""
    for place in range(count):
        cells[queue[place]]["active"] = up
    done = 0
    while done < count:
        for index in neighbours[queue[done]]:
            if index >= 0:
                cell = cells[index]
                cell["near"] += 1 if up else -1
                if cell["active"] != up and _ratio(cell, k, True) <= _WINDOW:
                    cell["active"] = up
                    queue[count] = index
                    count += 1
        done += 1
    return count


@kernel()
def _next_event(
    cells: NDArray,
    neighbours: NDArray,
    queue: NDArray,
    state: NDArray,
    constants: NDArray,
    until: float,
    notes: NDArray,
) -> bool:
    """Repeat steps 1 to 4 until cells jump up."""
    shared, k = state[0], constants[0]
    while True:
        least, first = math.inf, 0
        for index in range(cells.size):
            v = _ratio(cells[index], k, shared["on"] > 0)
            if v < least:
                least, first = v, index
        shared["still"] = least == math.inf
        least = max(least, 1.0)
        if shared["still"] or shared["time"] + math.log(least) > until:
            return False

        shared["time"] += math.log(least)
        shrink, fade = 1 / least, least ** -k["mu"]
        for index in range(cells.size):
            cell = cells[index]
            target = 2 * k["gamma"] * cell["active"]
            cell["y"] = target + (cell["y"] - target) * shrink
            cell["p"] *= 1.0 if _held(cell, k) else fade

        if shared["on"]:
            count = _at_knee(cells, k, True, True, queue)
            count = _spread(cells, neighbours, k, False, queue, count)
            shared["on"] -= count
            for index in queue[:count]:
                note(notes, index, False, shared["time"], cells[index]["y"])
            count = _at_knee(cells, k, False, shared["on"] > 0, queue)
        else:
            # Step 2.2: one cell wakes the inhibitor, which stops any that tied with it.
            queue[0], count = first, 1
        size = _spread(cells, neighbours, k, True, queue, count)
        shared["on"] += size

        for index in range(cells.size):
            cell = cells[index]
            if _held(cell, k):
                cell["p"] = 1.0
            cell["leads"] = cell["leader"] and cell["p"] >= k["theta"]
        if size:
            shared["events"] += 1
            shared["winner"], shared["size"] = queue[0], size
            for index in queue[:size]:
                cells[index]["fired"] = shared["events"]
                note(notes, index, True, shared["time"], cells[index]["y"])
            return True


class SingularNetwork(Oscillators):
    """The network at ε = 0. Each instant costs a pass over every cell, as in the paper."""

    def __init__(self, network: Network, params: Params) -> None:
        # `near` counts a cell's active linked neighbours, and `on` all active cells.
        cell = [("y", "f8"), ("p", "f8"), ("weight", "f8"), ("near", "i1")]
        super().__init__(network, params, Arithmetic(), cell, [("on", "i8")])
        cells = self._cells
        cells["y"], cells["p"] = start_y(params, cells.size), 1
        cells["weight"] = link_weights(cells["links"], params.values)
        self._constants = record(params.values, "f8")
        self._queue = np.empty(cells.size, np.int32)
        self._journal.start(cells["y"])

    def _next_event(self, until: float) -> bool:
        arrays = (self._cells, self._neighbours, self._queue, self._state, self._constants)
        return _next_event(*arrays, until, self._journal.notes)

    def result(self) -> Run:
        """The run, with any spikes and traces."""
        return self._journal.complete(super().result(), self._limits, fixed=False)

    def sample(self, time: float, *, linear: bool = False) -> tuple[NDArray[np.float64], float]:
        """Run on to a slow time, and give every cell's x and the inhibitor's z."""
        self.run_until(time)
        cells, k, inhibited = self._cells, self._params.values, bool(self._shared["on"])
        target = 2 * k["gamma"] * cells["active"]
        y = target + (cells["y"] - target) * math.exp(self._shared["time"] - time)
        total = k["I"] * cells["leads"] + cells["weight"] * cells["near"] - k["W_z"] * inhibited
        x = (linear_x if linear else cubic_x)(y - total, cells["active"])
        return x.reshape(self._shape), float(inhibited)
