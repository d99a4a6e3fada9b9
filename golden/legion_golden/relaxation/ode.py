"""The differential equations, by fourth-order Runge–Kutta.

They are equations 1 to 4 of Linsay and Wang 1998, which without the lateral potential and with a
sigmoid for the step are equations 2.1 to 2.4 of Terman and Wang 1995.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..errors import LegionError
from ..jit import kernel
from ..journal import note
from ..params import Params
from ..run import TRACE, Network, Run
from .nullcline import cubic_x
from .oscillators import Oscillators, link_weights, record, start_y

#: A cell counts as active from when x rises above this until it falls below minus this.
_HYSTERESIS = 0.5
#: Slow time with no jump up, after which y has long been at rest and the network counts as still.
_PATIENCE = 25.0
#: The method is stable while the step times the fastest decay rate is below 2.78.
_STABLE = 2.5
#: Slow time between the points of a trace.
_SAMPLING = 0.01


@kernel(inline="always")
def _logistic(u: float) -> float:
    """1 / (1 + e⁻ᵘ), to within 10⁻⁸. Most cells are far enough out to skip the exponential."""
    if abs(u) > 19:
        return 1.0 if u > 0 else 0.0
    return 1 / (1 + math.exp(-u))


@kernel(inline="always")
def _gate(excess: float, kappa: float) -> float:
    """Terman and Wang's S∞, or the Heaviside function."""
    if kappa:
        return _logistic(kappa * excess)
    return 1.0 if excess >= 0 else 0.0


@kernel()
def _slopes(
    v: NDArray, cells: NDArray, neighbours: NDArray, k: np.void, output: NDArray, slope: NDArray
) -> None:
    """The derivative of `v`, which holds x, y and p of each cell in turn, and then z."""
    kappa, epsilon, steepness = k["kappa"], k["epsilon"], 2 / k["beta"]
    highest = -math.inf
    for i in range(cells.size):
        output[i] = _gate(v[3 * i] - k["theta_x"], kappa)
        highest = max(highest, v[3 * i])
    inhibition = k["W_z"] * _gate(v[-1] - k["theta_xz"], kappa)
    slope[-1] = k["phi"] * ((highest >= k["theta_zx"]) - v[-1])

    for i in range(cells.size):
        cell, x, y, p = cells[i], v[3 * i], v[3 * i + 1], v[3 * i + 2]
        near = 0.0
        for side in range(neighbours.shape[1]):
            near += output[neighbours[i, side]]  # a missing link reads the zero at the end
        stimulus = k["I"] * (p >= k["theta"]) if cell["leader"] else k["I_minus"]
        total = stimulus + cell["weight"] * near - inhibition + cell["noise"]
        held = k["T_ik"] * near >= k["theta_p"]
        slope[3 * i] = 3 * x - x * x * x + 2 - y + total
        slope[3 * i + 1] = epsilon * (2 * k["gamma"] * _logistic(steepness * x) - y)
        slope[3 * i + 2] = k["lambda"] * (1 - p) * held - k["mu"] * epsilon * p


@kernel()
def _runge_kutta(
    v: NDArray, cells: NDArray, neighbours: NDArray, k: np.void, work: NDArray
) -> None:
    """One step, with the noise held."""
    trial, slope, total, output = work[0], work[1], work[2], work[3]
    for j in range(v.size):
        trial[j] = total[j] = v[j]
    for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
        _slopes(trial, cells, neighbours, k, output, slope)
        weight, reach = weight * k["dt"], reach * k["dt"]
        for j in range(v.size):
            total[j] += weight * slope[j]
            trial[j] = v[j] + reach * slope[j]
    for j in range(v.size):
        v[j] = total[j]


@kernel()
def _note_jumps(v: NDArray, cells: NDArray, k: np.void, shared: np.void, notes: NDArray) -> bool:
    """Add the cells that have jumped up to the open event, and say whether it is over.

    It is over when no cell is active, or before one of its own cells jumps up again.
    """
    event, anyone = shared["events"] + 1, False
    for i in range(cells.size):
        cell = cells[i]
        cell["leads"] = cell["leader"] and v[3 * i + 2] >= k["theta"]
        if cell["active"]:
            cell["active"] = v[3 * i] > -_HYSTERESIS
        elif v[3 * i] > _HYSTERESIS:
            if cell["fired"] == event:
                return True
            if not shared["open"]:
                shared["open"], shared["size"] = True, 0
                shared["winner"], shared["time"] = i, shared["now"]
            cell["active"], cell["fired"] = True, event
            note(notes, i, True, shared["now"], v[3 * i + 1])
            shared["size"] += 1
            shared["last_jump"] = shared["now"]
        anyone |= cell["active"]
    return shared["open"] and not anyone


@kernel()
def _next_event(
    v: NDArray,
    cells: NDArray,
    neighbours: NDArray,
    work: NDArray,
    state: NDArray,
    constants: NDArray,
    rng: np.random.Generator,
    until: float,
    notes: NDArray,
) -> bool:
    """Integrate to the end of an event."""
    shared, k = state[0], constants[0]
    while shared["now"] < until:
        for i in range(cells.size):
            cells[i]["noise"] = k["rho"] * (rng.standard_normal() + k["rho_mean"])
        _runge_kutta(v, cells, neighbours, k, work)
        shared["now"] += k["epsilon"] * k["dt"]
        shared["still"] = shared["now"] > shared["last_jump"] + _PATIENCE
        if _note_jumps(v, cells, k, shared, notes) or (shared["still"] and shared["open"]):
            shared["open"] = False
            shared["events"] += 1
            return True
        if shared["still"]:
            break
    return False


def _stable_step(params: Params) -> float:
    """`dt`, or less where the far ends of the cubic or a fast rate need it."""
    k = params.values
    highest = 2 * k["gamma"] + k["I"] + k["W_z"] - min(k["I_minus"], 0)
    lowest = -max(k["I"], k["I_minus"]) - (k["W_ik"] * params.connectivity or k["W_T"])
    x = np.abs(cubic_x(np.array([highest, lowest]), np.array([False, True]))).max()
    fastest = max(3 * x * x - 3, k["phi"], k["lambda"] + k["mu"] * k["epsilon"])
    return min(k["dt"], _STABLE / fastest)


class OdeNetwork(Oscillators):
    """The network at ε > 0. An event is a spell in which some cell is active."""

    def __init__(self, network: Network, params: Params) -> None:
        cell = [("weight", "f8"), ("noise", "f8")]
        shared = [("now", "f8"), ("last_jump", "f8"), ("open", "?")]
        super().__init__(network, params, Arithmetic(), cell, shared)
        cells, k = self._cells, params.values
        cells["weight"] = link_weights(cells["links"], k)
        y = start_y(params, cells.size)
        x = cubic_x(y - np.where(cells["leader"], k["I"], k["I_minus"]), cells["active"])
        self._v = np.append(np.stack([x, y, np.ones_like(y)], axis=1), 0.0)
        self._work = np.zeros((4, self._v.size))
        self._constants = record({**k, "dt": _stable_step(params)}, "f8")
        self._rng = np.random.default_rng(params.random_state)
        # No closed form joins one jump to the next, so the probed cells are sampled instead.
        self._probes, self._journal.probes = self._journal.probes, self._journal.probes[:0]
        self._journal.start(y)

    def _next_event(self, until: float) -> bool:
        arrays = (self._v, self._cells, self._neighbours, self._work, self._state, self._constants)
        found = _next_event(*arrays, self._rng, until, self._journal.notes)
        if not np.isfinite(self._v).all():
            raise LegionError("the Runge–Kutta integration diverged; lower dt or rho")
        return found

    def result(self) -> Run:
        """The run, with any spikes and traces. A trace's output is the cell's x."""
        points, probes = [], self._probes
        while probes.size and not self.finished:
            points.append(np.zeros(probes.size, TRACE))
            point, now = points[-1], float(self._shared["now"])
            point["time"], (point["y"], point["x"]) = now, np.divmod(probes, self._shape[1])
            point["output"], point["state"] = self._v[3 * probes], self._v[3 * probes + 1]
            self.run_until(now + _SAMPLING)
        run = self._journal.complete(super().result(), self._limits, fixed=False)
        return replace(run, traces=np.stack(points, axis=1).ravel() if points else None)

    def sample(self, time: float) -> tuple[NDArray[np.float64], float]:
        """Run on to a slow time, and give every cell's x and the inhibitor's z."""
        self.run_until(time)
        return self._v[:-1:3].reshape(self._shape).copy(), float(self._v[-1])
