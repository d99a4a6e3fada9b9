"""The floating-point integrate-and-fire model, by the event algorithm of Campbell 1997, 2.4.

Every event moves every potential x on by equation 2.26, so the cost is cells × events. It shares
the start values and the rules for events, periods, labels and ties with `fixed`, and no arithmetic.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..geometry import NEIGHBOURS
from ..jit import kernel
from ..journal import Journal
from ..params import Params
from ..run import EVENT, Network, Run
from ..scan import scan_order
from ..xorshift import random_words

#: `began` counts the events before this period, `waiting` the leaders yet to fire in it, and
#: `cursor` is the first leader in the last winner's tile.
_CLOCK = np.dtype(
    [("time", "f8")] + [(name, "i8") for name in ("events", "began", "waiting", "cursor")]
)

#: Cell updates between returns to Python, which is where Ctrl-C is noticed.
_WORK = 1 << 27


@kernel()
def _find_winner(x: NDArray, stimulus: NDArray, fired: NDArray, clock: np.void) -> int:
    """The leader that reaches threshold first: the least eᵗ = (I − x)/(I − 1).

    Ties go to a cell that has not fired in this period, then to the first from the cursor on.
    """
    growth = (stimulus - x) / (stimulus - 1)
    # Positive doubles sort as their bits do, and an integer minimum vectorises.
    bits = growth.view(np.int64)
    least = bits[0]
    for cell in range(bits.size):
        least = min(least, bits[cell])
    winner = -1
    for first, last in ((clock["cursor"], bits.size), (0, clock["cursor"])):
        for cell in range(first, last):
            if bits[cell] == least:
                if fired[cell] <= clock["began"]:
                    return cell
                if winner < 0:
                    winner = cell
    return winner


@kernel()
def _avalanche(
    x: NDArray,
    neighbours: NDArray,
    weights: NDArray,
    fired: NDArray,
    queue: NDArray,
    leaders: int,
    clock: np.void,
    winner: int,
) -> int:
    """Fire the winner and every cell that the pulses lift to threshold. Returns how many."""

    def fire(cell: int, size: int) -> int:
        clock["waiting"] -= cell < leaders and fired[cell] <= clock["began"]
        x[cell] -= 1  # equation 2.4
        fired[cell], queue[size] = clock["events"], cell
        return size + 1

    size, done = fire(winner, 0), 0
    while done < size:
        for cell in neighbours[queue[done]]:
            if cell >= 0:
                x[cell] += weights[cell]
                if x[cell] >= 1 and fired[cell] != clock["events"]:
                    size = fire(cell, size)
        done += 1
    return size


@kernel()
def _run_events(
    x: NDArray,
    stimulus: NDArray,
    neighbours: NDArray,
    weights: NDArray,
    fired: NDArray,
    tile_starts: NDArray,
    state: NDArray,
    inhibition: float,
    most: int,
) -> tuple[NDArray, NDArray, NDArray]:
    """Run `most` events, or to the period's end. Returns their winners, sizes and times."""
    clock, leaders = state[0], tile_starts.size
    queue = np.empty(x.size, np.int32)
    winners, sizes, times = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    count = 0
    while count < most and clock["waiting"]:
        winner = _find_winner(x[:leaders], stimulus[:leaders], fired, clock)
        clock["cursor"] = tile_starts[winner]
        growth = max((stimulus[winner] - x[winner]) / (stimulus[winner] - 1), 1.0)
        decay = 1 / growth
        for cell in range(x.size):
            x[cell] = stimulus[cell] + (x[cell] - stimulus[cell]) * decay
        x[winner] = 1
        clock["time"] += math.log(growth)
        clock["events"] += 1

        sizes[count] = _avalanche(x, neighbours, weights, fired, queue, leaders, clock, winner)
        if inhibition:
            for cell in range(x.size):
                x[cell] -= inhibition  # equation 2.27
        winners[count], times[count] = winner, clock["time"]
        count += 1
    return winners[:count], sizes[:count], times[:count]


class ReferenceNetwork:
    """A network that can be stepped by event, in which each cell has a stimulus of its own.

    `stimulus` must be above 1 for leaders and below 1 for followers, and `start` at most 1.
    """

    def __init__(
        self,
        network: Network,
        *,
        stimulus: NDArray | float,
        start: NDArray | float,
        alpha: float,
        inhibition: float = 0.0,
    ) -> None:
        self._shape = shape = network.links.shape
        leaders, tiles = scan_order(network.leader)
        followers = np.flatnonzero(network.stimulated & ~network.leader)
        #: The raster index of each cell: leaders in scan order, then followers.
        self._cells: NDArray[np.intp] = np.concatenate([leaders, followers])
        self._tile_starts = np.searchsorted(tiles, tiles)
        self._x = np.broadcast_to(start, shape).ravel()[self._cells].astype(float)
        self._stimulus = np.broadcast_to(stimulus, shape).ravel()[self._cells].astype(float)
        self._fired = np.zeros(self._cells.size, np.int64)
        self._inhibition = float(inhibition)

        number = self._to_image(np.arange(self._cells.size, dtype=np.int32)).ravel()
        self._neighbours = np.full((self._cells.size, len(NEIGHBOURS)), -1, np.int32)
        links = network.links.ravel()[self._cells]
        for bit, (dy, dx) in enumerate(NEIGHBOURS):
            linked = links >> bit & 1 == 1
            self._neighbours[linked, bit] = number[self._cells[linked] + dy * shape[1] + dx]
        self._weights = alpha / np.maximum((self._neighbours >= 0).sum(axis=1), 1)  # equation 2.3

        self._state = np.zeros(1, _CLOCK)
        self._state["waiting"] = leaders.size
        #: How many periods have ended.
        self.periods = 0

    def _to_image(self, values: NDArray) -> NDArray:
        image = np.zeros(self._shape, values.dtype)
        image.ravel()[self._cells] = values
        return image

    @property
    def time(self) -> float:
        """Model time of the latest event."""
        return float(self._state["time"][0])

    @property
    def potentials(self) -> NDArray[np.float64]:
        """Every cell's x just after the latest event, and 0 for silent cells."""
        return self._to_image(self._x)

    @property
    def last_fired(self) -> NDArray[np.int64]:
        """For every cell the last event, from 1, that fired it; else 0."""
        return self._to_image(self._fired)

    @property
    def avalanches(self) -> NDArray[np.int64]:
        """As `last_fired`, but counting only the latest event's period."""
        return np.maximum(self.last_fired - self._state["began"][0], 0)

    def step(self, most: int = 1) -> tuple[NDArray, NDArray[np.float64]]:
        """Run up to `most` events, stopping at a period's end. Returns them and their times."""
        clock = self._state[0]
        if clock["waiting"] == 0:
            clock["began"], clock["waiting"] = clock["events"], self._tile_starts.size
        cells = (self._x, self._stimulus, self._neighbours, self._weights, self._fired)
        winners, sizes, times = _run_events(
            *cells, self._tile_starts, self._state, self._inhibition, most
        )
        events = np.zeros(times.size, EVENT)
        events["y"], events["x"] = np.divmod(self._cells[winners], self._shape[1])
        events["size"], events["period"] = sizes, self.periods
        self.periods += int(clock["waiting"] == 0)
        return events, times

    @classmethod
    def of(cls, network: Network, params: Params) -> ReferenceNetwork:
        """The network that these parameters describe, at its start."""
        values = params.values
        stimulus = np.where(network.leader, values["I_L"], values["I_N"])
        start = np.minimum(stimulus, 1)
        if values["random_start"]:
            start = random_words(params.random_state, start.size).reshape(start.shape) / 2**32
        return cls(
            network,
            stimulus=stimulus,
            start=start,
            alpha=values["alpha"],
            inhibition=values["Gamma"],
        )


def run(network: Network, params: Params) -> Run:
    """Run the network for its periods. With no leader nothing ever fires."""
    journal = Journal(network, params)
    # A silent cell has no links and never fires, so it is only worked out if it is traced.
    stimulated = network.stimulated.copy()
    stimulated.flat[journal.probes] = True
    cells = ReferenceNetwork.of(replace(network, stimulated=stimulated), params)
    journal.start(cells.potentials)
    steps = [(np.empty(0, EVENT), np.empty(0))]
    most = 1 if journal.on else 1 + min(_WORK // network.links.size, 1 << 12)
    while network.leader.any() and cells.periods < params.periods:
        steps.append(cells.step(most))
        if journal.on:
            fired = cells.last_fired.ravel() == len(steps) - 1
            seen = np.union1d(np.flatnonzero(fired), journal.probes)
            journal.add(seen, fired[seen], cells.time, cells.potentials.ravel()[seen])
            journal.end_event()
    events, times = (np.concatenate(parts) for parts in zip(*steps, strict=True))
    result = Run(
        avalanches=cells.avalanches,
        events=events,
        times=times,
        periods=cells.periods,
        firings=int(events["size"].sum()),
    )
    return journal.complete(result, Arithmetic(), fixed=False)
