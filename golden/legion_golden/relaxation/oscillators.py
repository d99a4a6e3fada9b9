"""What the ODE, the singular limit method and the bit-exact model share: events and periods."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..errors import RunLimitError, TooManyRegionsError
from ..geometry import LINK_MASK, NEIGHBOURS
from ..jit import kernel
from ..journal import Journal
from ..params import Params
from ..run import EVENT, Network, Run
from ..xorshift import random_words

#: In every model's cell. `leads`: a leader that has its lateral potential, and so its stimulus.
#: `fired`: the last event, from 1, in which it jumped up.
CELL = [("fired", "i4"), ("active", "?"), ("leader", "?"), ("leads", "?"), ("links", "u1")]

#: In every model's shared state: the number of events, and the last one's first cell, size, stamp
#: and slow time. `still` says that no cell will ever jump again.
SHARED = [
    *((name, "i8") for name in ("events", "winner", "size", "stamp")),
    ("time", "f8"),
    ("still", "?"),
]


def record(values: Mapping[str, float], kind: str) -> NDArray:
    """Named numbers as an array of one record, which compiled code takes at little cost."""
    return np.array([tuple(values.values())], [(name, kind) for name in values])


def neighbour_table(network: Network, connectivity: int) -> NDArray[np.int32]:
    """For each cell, the raster indices of its linked neighbours, with -1 for a missing link."""
    links, width = network.links.ravel(), network.links.shape[1]
    index = np.arange(links.size, dtype=np.int32)
    columns = [
        np.where(links >> bit & 1, index + (dy * width + dx), -1)
        for bit, (dy, dx) in enumerate(NEIGHBOURS)
        if LINK_MASK[connectivity] >> bit & 1
    ]
    return np.stack(columns, axis=1).astype(np.int32)


def link_weights(links: NDArray, values: Mapping[str, float]) -> NDArray[np.float64]:
    """W_ik for cells with that many links: constant, or dynamically normalised in one step."""
    if values["W_ik"]:
        return np.full(links.shape, float(values["W_ik"]))
    return values["W_T"] / np.maximum(links, 1)


def start_y(params: Params, count: int) -> NDArray[np.float64]:
    """Uniform in [I, 2γ + I), from the same random words as the hardware's."""
    uniform = random_words(params.random_state, count) / 2**32
    return params.values["I"] + 2 * params.values["gamma"] * uniform


@kernel()
def _find_waiting(cells: NDArray, began: int, start: int) -> int:
    """The first cell from `start` on, cyclically, that leads but has not fired since `began`."""
    for offset in range(cells.size):
        index = (start + offset) % cells.size
        if cells[index]["leads"] and cells[index]["fired"] <= began:
            return index
    return -1


class Oscillators(ABC):
    """A network that can be stepped by event: one group of cells jumping up together.

    A period ends with the event after which every cell that still leads has jumped in it.
    """

    def __init__(
        self, network: Network, params: Params, limits: Arithmetic, cell: list, shared: list
    ) -> None:
        self._params, self._limits, self._shape = params, limits, network.links.shape
        self._neighbours = neighbour_table(network, params.connectivity)
        self._cells = np.zeros(network.links.size, np.dtype(CELL + cell, align=True))
        self._cells["leader"] = self._cells["leads"] = network.leader.ravel()
        self._cells["links"] = (self._neighbours >= 0).sum(axis=1)
        self._state = np.zeros(1, np.dtype(SHARED + shared, align=True))
        self._shared = self._state[0]
        self._events: list[tuple[int, ...]] = []
        self._times: list[float] = []
        self._period = self._began = self._waiting = 0
        self._journal = Journal(network, params)

    @abstractmethod
    def _next_event(self, until: float) -> bool:
        """Run to the next event and return True, unless slow time `until` or stillness is first."""

    @property
    def active(self) -> NDArray[np.bool_]:
        """The cells on the right branch."""
        return self._cells["active"].reshape(self._shape).copy()

    @property
    def leads(self) -> NDArray[np.bool_]:
        """The leaders that have their lateral potential."""
        return self._cells["leads"].reshape(self._shape).copy()

    @property
    def fired(self) -> NDArray[np.bool_]:
        """The cells of the latest event."""
        return (self._cells["fired"] == max(len(self._events), 1)).reshape(self._shape)

    @property
    def finished(self) -> bool:
        """Whether the last period has ended, or no cell will ever jump again."""
        return self._period == self._params.periods or bool(self._shared["still"])

    def step(self, until: float = math.inf) -> bool:
        """Run to the next event, and say whether one came before slow time `until`."""
        count, limits, shared = len(self._events), self._limits, self._shared
        if count == 2**limits.event_bits - 1:
            raise RunLimitError(count)
        last_period = self._period == self._params.periods - 1
        if last_period and count - self._began == 2**limits.label_bits - 1:
            raise TooManyRegionsError(limits.label_bits)
        if not self._next_event(until):
            return False
        self._journal.end_event()

        y, x = divmod(int(shared["winner"]), self._shape[1])
        self._events.append((x, y, int(shared["size"]), self._period, int(shared["stamp"])))
        self._times.append(float(shared["time"]))
        self._waiting = _find_waiting(self._cells, self._began, max(self._waiting, 0))
        if self._waiting < 0:
            self._period += 1
            if not last_period:
                self._began = count + 1
        return True

    def run_until(self, time: float) -> None:
        """Run up to a slow time, unless the run finishes first."""
        while not self.finished and self.step(time):
            pass

    def result(self) -> Run:
        """Run whatever is left, and read the labels off the last period's events."""
        self.run_until(math.inf)
        events = np.array(self._events, EVENT)
        reached = self._period >= self._params.periods - 1
        avalanches = np.maximum(self._cells["fired"] - self._began, 0) * reached
        return Run(
            avalanches=avalanches.reshape(self._shape),
            events=events,
            times=np.array(self._times),
            periods=self._period,
            firings=int(events["size"].sum()),
        )
