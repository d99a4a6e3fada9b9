"""The bit-exact integrate-and-fire model: the definition of what both engines compute.

All cells decay at one rate, so the decay lives in one shared scale s = eᵗ. A cell stores
Y = (x − I + B)·s, where B is the decayed sum of past inhibition, and nothing stored changes
between events. docs/research/models.md derives each step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..errors import RunLimitError, TooManyRegionsError
from ..geometry import NEIGHBOURS
from ..jit import kernel
from ..journal import Journal
from ..params import Params
from ..run import EVENT, Network, Run
from ..scan import scan_order
from ..xorshift import random_words
from .spec import FRACTION, INTEGER_BITS, MODEL, STAMP_SHIFT

_RATE, _GROWTH = FRACTION["rate"], FRACTION["growth"]
LINK_COUNT = np.array([links.bit_count() for links in range(256)])

#: `y` is right as of halving number `epoch`; `fired` is the last event, from 1, that fired it.
_CELL = np.dtype(
    [("y", "i4"), ("epoch", "i4"), ("fired", "i4"), ("links", "u1"), ("leader", "?")], align=True
)
#: `top` is the last winner's Y, `base` the scale if the next winner ties with it, `began` the
#: number of events before this period, and `cursor` the first leader in the last winner's tile.
_SHARED = np.dtype(
    [
        (name, "i8")
        for name in ("top", "base", "epoch", "events", "began", "waiting", "period", "cursor")
    ]
)


class Coefficients(NamedTuple):
    """The model's register fields, and the number 1 as a cell's word."""

    one: int
    alpha: int
    gap: int
    drive: int
    rate: int
    growth: int
    random_start: int

    @classmethod
    def of(cls, params: Params, word_length: int) -> Coefficients:
        """The coefficients that hardware gets for these parameters."""
        return cls(one=1 << word_length - INTEGER_BITS, **MODEL.encode(params))


def start_words(network: Network, params: Params, k: Coefficients) -> NDArray[np.int32]:
    """Every cell's Y = x − I at time zero."""
    drive, gap = k.one * k.drive >> 16, k.one * k.gap >> 16
    if not k.random_start:
        return network.leader * np.int32(-drive)
    words = random_words(params.random_state, network.links.size).reshape(network.links.shape)
    x = (words // (2**32 // k.one)).astype(np.int32)
    return x - np.int32(k.one + drive) + ~network.leader * np.int32(gap)


@kernel()
def advance(k: Coefficients, base: int, top: int, winner_y: int) -> tuple[int, int]:
    """Move time on until the winner reaches threshold: the new scale, in [1, 2), and halvings."""
    scale = base + ((top - winner_y) * k.rate >> _RATE)
    halvings = 0
    while scale >= 2 * k.one:
        scale >>= 1
        halvings += 1
    return scale, halvings


@kernel()
def pulse(k: Coefficients, scale: int, links: int) -> int:
    """What one firing neighbour adds to a cell with that many links: α·s/Z (equation 2.3)."""
    odd, halvings = links, 0
    while odd % 2 == 0:
        odd //= 2
        halvings += 1
    return (scale * k.alpha >> 16) * (65536 // odd) >> 16 >> halvings


@kernel()
def inhibit(k: Coefficients, scale: int) -> int:
    """The scale at which a cell that tied with the winner has made up for the inhibitor's Γ."""
    return scale + (scale * k.growth >> _GROWTH)


@kernel(inline="always")
def current_y(cell: np.void, epoch: int) -> int:
    """A cell's Y now. Shifts compose exactly, so a cell can take its halvings late."""
    return cell["y"] >> min(epoch - cell["epoch"], 31)


@kernel()
def _find_winner(cells: NDArray, leaders: NDArray, shared: np.void) -> int:
    """The place in `leaders` of the greatest Y.

    Ties go to a cell that has not fired in this period, then to the first from the cursor on.
    No leader is above the last winner, so an unfired one level with it ends the search.
    """
    best, best_key = 0, -(2**40)
    place = shared["cursor"]
    for _ in range(leaders.size):
        cell = cells[leaders[place]]
        key = 2 * current_y(cell, shared["epoch"]) + (cell["fired"] <= shared["began"])
        if key > best_key:
            best, best_key = place, key
            if key == 2 * shared["top"] + 1:
                break
        place = place + 1 if place + 1 < leaders.size else 0
    return best


@kernel()
def _avalanche(
    cells: NDArray,
    steps: NDArray,
    queue: NDArray,
    shared: np.void,
    k: Coefficients,
    scale: int,
    winner: int,
) -> int:
    """Fire the winner and every cell that the pulses lift to threshold. Returns how many."""
    event, epoch = shared["events"], shared["epoch"]
    pulses = [pulse(k, scale, links) for links in range(1, 9)]
    leader_threshold = shared["top"]
    follower_threshold = leader_threshold + (scale * k.gap >> 16)

    def fire(index: int, size: int) -> int:
        cell = cells[index]
        shared["waiting"] -= cell["leader"] and cell["fired"] <= shared["began"]
        cell["y"] = current_y(cell, epoch) - scale  # equation 2.4
        cell["epoch"], cell["fired"] = epoch, event
        queue[size] = index
        return size + 1

    size, done = fire(winner, 0), 0
    while done < size:
        source = queue[done]
        done += 1
        for bit in range(8):
            if cells[source]["links"] >> bit & 1:
                cell = cells[source + steps[bit]]
                cell["y"] = current_y(cell, epoch) + pulses[LINK_COUNT[cell["links"]] - 1]
                cell["epoch"] = epoch
                threshold = leader_threshold if cell["leader"] else follower_threshold
                if cell["fired"] != event and cell["y"] >= threshold:
                    size = fire(source + steps[bit], size)
    return size


@kernel()
def _run_events(
    cells: NDArray,
    leaders: NDArray,
    tiles: NDArray,
    steps: NDArray,
    queue: NDArray,
    state: NDArray,
    k: Coefficients,
    width: int,
    events: NDArray,
) -> int:
    """Run until `events` is full or the period ends. Returns the number of events."""
    shared = state[0]
    for count in range(events.size):
        place = _find_winner(cells, leaders, shared)
        winner = leaders[place]
        while place and tiles[place - 1] == tiles[place]:
            place -= 1
        shared["cursor"] = place

        winner_y = current_y(cells[winner], shared["epoch"])
        scale, halvings = advance(k, shared["base"], shared["top"], winner_y)
        shared["epoch"] += halvings
        shared["top"] = winner_y >> halvings
        shared["events"] += 1
        event = events[count]
        event["size"] = _avalanche(cells, steps, queue, shared, k, scale, winner)
        shared["base"] = inhibit(k, scale)

        event["y"], event["x"] = divmod(winner, width)
        event["period"] = shared["period"]
        event["stamp"] = halvings << STAMP_SHIFT | scale
        if shared["waiting"] == 0:
            return count + 1
    return events.size


class FixedNetwork:
    """A network that can be stepped by event."""

    def __init__(self, network: Network, params: Params, arithmetic: Arithmetic) -> None:
        self._params, self._arithmetic = params, arithmetic
        self._shape = network.links.shape
        self._k = k = Coefficients.of(params, arithmetic.word_length)
        self._cells = np.zeros(network.links.size, _CELL)
        self._cells["y"] = start_words(network, params, k).ravel()
        self._cells["links"] = network.links.ravel()
        self._cells["leader"] = network.leader.ravel()
        self._leaders, self._tiles = scan_order(network.leader)
        self._steps = np.array([dy * self._shape[1] + dx for dy, dx in NEIGHBOURS])
        self._queue = np.empty(network.links.size, np.int32)
        self._state = np.zeros(1, _SHARED)
        self._shared = self._state[0]
        self._shared["top"], self._shared["base"] = -(k.one * k.drive >> 16), k.one
        self._shared["waiting"] = self._leaders.size
        self._events = [np.empty(0, EVENT)]
        self._journal = Journal(network, params)
        self._journal.start(self._cells["y"])

    @property
    def finished(self) -> bool:
        """Whether the last period has ended. With no leader nothing ever fires."""
        return self._leaders.size == 0 or self._shared["period"] == self._params.periods

    @property
    def words(self) -> NDArray[np.int32]:
        """Every cell's Y."""
        age = np.minimum(self._shared["epoch"] - self._cells["epoch"], 31)
        return (self._cells["y"] >> age).astype(np.int32).reshape(self._shape)

    @property
    def fired(self) -> NDArray[np.bool_]:
        """The cells of the latest avalanche."""
        return (self._cells["fired"] == max(self._shared["events"], 1)).reshape(self._shape)

    def step(self, most: int = 1) -> NDArray:
        """Run up to `most` events, stopping at the end of a period, and return them."""
        shared, limits = self._shared, self._arithmetic
        room = 2**limits.event_bits - 1 - shared["events"]
        if room == 0:
            raise RunLimitError(int(shared["events"]))
        if shared["period"] == self._params.periods - 1:
            room = min(room, 2**limits.label_bits - 1 - (shared["events"] - shared["began"]))
            if room == 0:
                raise TooManyRegionsError(limits.label_bits)

        events = np.empty(1 if self._journal.on else min(most, room), EVENT)
        arrays = (self._cells, self._leaders, self._tiles, self._steps, self._queue, self._state)
        events = events[: _run_events(*arrays, self._k, self._shape[1], events)].copy()
        self._events.append(events)
        if self._journal.on:
            self._write_down(events[0])
        if shared["waiting"] == 0:
            shared["period"] += 1
            if not self.finished:
                shared["began"], shared["waiting"] = shared["events"], self._leaders.size
        return events

    def _write_down(self, event: np.void) -> None:
        """The cells that fired, and the probed ones, which a pulse may have moved."""
        journal, shared = self._journal, self._shared
        quiet = journal.probes[self._cells["fired"][journal.probes] != shared["events"]]
        indices = np.concatenate([self._queue[: event["size"]], quiet])
        cells = self._cells[indices]
        words = cells["y"] >> np.minimum(shared["epoch"] - cells["epoch"], 31)
        journal.add(indices, cells["fired"] == shared["events"], event["stamp"], words)
        journal.end_event()

    def result(self) -> Run:
        """Run whatever is left, and read the labels off the last period's avalanches."""
        while not self.finished:
            self.step(1 << 14)
        events = np.concatenate(self._events)
        avalanches = np.maximum(self._cells["fired"] - int(self._shared["began"]), 0)
        run = Run(
            avalanches=avalanches.reshape(self._shape),
            events=events,
            times=MODEL.times(events["stamp"], self._params, self._arithmetic.word_length),
            periods=int(self._shared["period"]),
            firings=int(events["size"].sum()),
        )
        return self._journal.complete(run, self._arithmetic)


def run(network: Network, params: Params, arithmetic: Arithmetic) -> Run:
    """Run the network for its periods."""
    return FixedNetwork(network, params, arithmetic).result()
