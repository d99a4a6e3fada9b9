"""The bit-exact astable model: the definition of what the array computes.

An event is one pulse of the inhibitor. Time passes in steps of τ / 2ᵇ, in which all the cells of a
lane move alike. So only each lane's total travel is kept, and a cell is touched only when it or a
neighbour switches. docs/research/astable.md describes the scheme.
"""

from __future__ import annotations

import heapq

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..errors import RunLimitError, TooManyRegionsError
from ..geometry import NEIGHBOURS
from ..jit import kernel
from ..journal import Journal, note
from ..params import Params
from ..run import EVENT, Network, Run
from ..scan import scan_order
from .circuit import grades
from .options import Options
from .spec import MODEL
from .words import LINK_COUNT, RISING, SHARE_INDEX, Words, start_words

_NEVER = 2**62

#: A cell's y is 0 when its lane has travelled `origin`, and its comparator trips at `due`.
#: `excited` counts its active neighbours, and `fired` is the last event, from 1, that it joined.
_CELL = np.dtype(
    [
        *((name, "i8") for name in ("origin", "due")),
        ("fired", "i4"),
        *((name, "i2") for name in ("links", "excited", "grade")),
        *((name, "?") for name in ("leader", "active")),
    ],
    align=True,
)
#: `began` is the number of events before this period, `waiting` counts the leaders that have not
#: fired in it, and `cursor` is the first leader in the last winner's tile.
_SHARED = np.dtype([(name, "i8") for name in ("now", "events", "began", "waiting", "cursor")])


@kernel()
def _step(travel: NDArray, shared: np.void, words: Words, b: int) -> None:
    for lane in range(travel.size):
        travel[lane] += words.moves[b, lane]
    shared["now"] += 1 << len(words.moves) - 1 - b


@kernel()
def _trips(travel: NDArray, due: NDArray, words: Words, b: int) -> bool:
    """Whether a step of τ / 2ᵇ would trip a comparator; or, for b = -1, whether one has tripped."""
    tripped = False
    for lane in range(travel.size):
        tripped |= travel[lane] + (b >= 0) * words.moves[b, lane] >= due[lane]
    return tripped


@kernel()
def _advance(travel: NDArray, shared: np.void, words: Words, due: NDArray) -> None:
    """Move time on by successive approximation until a comparator trips, then by the delay."""
    finest = len(words.moves) - 1
    if not _trips(travel, due, words, -1):
        while not _trips(travel, due, words, 0):
            _step(travel, shared, words, 0)
        for b in range(1, finest):
            if not _trips(travel, due, words, b):
                _step(travel, shared, words, b)
        while not _trips(travel, due, words, -1):
            _step(travel, shared, words, finest)
    for b in words.delay:
        _step(travel, shared, words, b)


@kernel()
def _lowest(
    cells: NDArray, leaders: NDArray, travel: NDArray, shared: np.void, words: Words, due: NDArray
) -> int:
    """The place in `leaders` of the least y. `due` gets each lane's first trip, all being silent.

    Ties go to a cell that has not fired in this period, then to the first from the cursor on. No
    cell is below the floor, so an unfired one on it ends the search.
    """
    due[:] = _NEVER
    best, best_key, place = 0, _NEVER, shared["cursor"]
    for _ in range(leaders.size):
        cell = cells[leaders[place]]
        due[cell["grade"]] = min(due[cell["grade"]], cell["origin"] - words.rest + 1)
        key = 2 * max(cell["origin"] - travel[cell["grade"]], 0) + (cell["fired"] > shared["began"])
        if key < best_key:
            best, best_key = place, key
            if key == 0:
                break
        place = place + 1 if place + 1 < leaders.size else 0
    return best


@kernel()
def _schedule(cells: NDArray, index: int, queues: list, event: int, words: Words) -> None:
    """Queue a cell, in its lane, for when its comparator will trip under inhibition."""
    cell = cells[index]
    share = SHARE_INDEX[cell["excited"], LINK_COUNT[cell["links"]]]
    threshold = words.thresholds[int(cell["active"]), share]
    if cell["active"]:
        lane, due = RISING, cell["origin"] + threshold
    elif threshold > 0 and cell["fired"] != event and (cell["leader"] or share > 0):
        lane, due = cell["grade"], cell["origin"] - threshold + 1
    else:
        lane, due = 0, _NEVER
    if due not in (cell["due"], _NEVER):
        heapq.heappush(queues[lane], (due, index))
    cell["due"] = due


@kernel()
def _switch(cells: NDArray, index: int, steps: NDArray, travel: NDArray, shared: np.void) -> None:
    """Change a cell's output, and with it its lane."""
    cell = cells[index]
    if cell["active"]:
        cell["origin"] = travel[cell["grade"]] + (travel[RISING] - cell["origin"])
    else:
        cell["origin"] = travel[RISING] - max(cell["origin"] - travel[cell["grade"]], 0)
        shared["waiting"] -= cell["leader"] and cell["fired"] <= shared["began"]
        cell["fired"] = shared["events"]
    cell["active"] = not cell["active"]
    for bit in range(8):
        if cell["links"] >> bit & 1:
            cells[index + steps[bit]]["excited"] += 1 if cell["active"] else -1


@kernel()
def _pulse(
    cells: NDArray,
    leaders: NDArray,
    steps: NDArray,
    travel: NDArray,
    state: NDArray,
    words: Words,
    winner: int,
    notes: NDArray,
) -> int:
    """Run from the winner's jump until every cell is silent. Returns how many jumped."""
    shared, due = state[0], np.empty_like(travel)
    queues = [[(_NEVER, np.int64(winner))] for _ in travel]
    if words.thresholds[0, 0] > 0:
        for leader in leaders:
            cells[leader]["due"] = _NEVER
            if leader != winner:
                _schedule(cells, np.int64(leader), queues, shared["events"], words)

    ring, size, active = [np.int64(winner)], 0, 0
    while True:
        for index in ring:
            _switch(cells, index, steps, travel, shared)
            cell = cells[index]
            y = abs(cell["origin"] - travel[RISING if cell["active"] else cell["grade"]])
            note(notes, index, cell["active"], shared["now"] % 2**32, y)
            size += cells[index]["active"]
            active += 1 if cells[index]["active"] else -1
        for index in ring:
            _schedule(cells, index, queues, shared["events"], words)
            for bit in range(8):
                if cells[index]["links"] >> bit & 1:
                    _schedule(cells, index + steps[bit], queues, shared["events"], words)
        if active == 0:
            return size

        for lane, queue in enumerate(queues):
            while queue[0][0] not in (_NEVER, cells[queue[0][1]]["due"]):
                heapq.heappop(queue)
            due[lane] = queue[0][0]
        _advance(travel, shared, words, due)
        ring.clear()
        for lane, queue in enumerate(queues):
            while queue[0][0] <= travel[lane]:
                when, index = heapq.heappop(queue)
                if cells[index]["due"] == when:
                    cells[index]["due"] = _NEVER
                    ring.append(index)


@kernel()
def _release(
    cells: NDArray, leaders: NDArray, travel: NDArray, state: NDArray, words: Words
) -> int:
    """Wait with the inhibitor off until a leader trips. Returns the place of the one to jump."""
    due = np.empty_like(travel)
    _lowest(cells, leaders, travel, state[0], words, due)
    _advance(travel, state[0], words, due)
    return _lowest(cells, leaders, travel, state[0], words, due)


def run(network: Network, params: Params, arithmetic: Arithmetic) -> Run:
    """Run the network for its periods."""
    shape, words = network.links.shape, Words.of(params, arithmetic)
    cells = np.zeros(network.links.size, _CELL)
    cells["origin"] = start_words(params, arithmetic.word_length, shape).ravel()
    cells["grade"] = grades(Options.of(arithmetic.options), shape).ravel()
    cells["links"], cells["leader"] = network.links.ravel(), network.leader.ravel()
    cells["due"] = _NEVER
    leaders, tiles = scan_order(network.leader)
    steps = np.array([dy * shape[1] + dx for dy, dx in NEIGHBOURS])
    travel, state = np.zeros(RISING + 1, np.int64), np.zeros(1, _SHARED)

    journal = Journal(network, params)
    journal.start(cells["origin"])

    shared = state[0]
    rows: list[tuple[int, ...]] = []
    periods = params.periods if leaders.size else 0
    for period in range(periods):
        shared["began"], shared["waiting"] = len(rows), leaders.size
        while shared["waiting"]:
            if len(rows) == 2**arithmetic.event_bits - 1:
                raise RunLimitError(len(rows))
            if (
                period == periods - 1
                and len(rows) - shared["began"] == 2**arithmetic.label_bits - 1
            ):
                raise TooManyRegionsError(arithmetic.label_bits)
            place = _release(cells, leaders, travel, state, words)
            shared["cursor"] = np.searchsorted(tiles, tiles[place])
            shared["events"] += 1
            winner, stamp = int(leaders[place]), shared["now"] % 2**32
            size = _pulse(cells, leaders, steps, travel, state, words, winner, journal.notes)
            journal.end_event()
            rows.append((winner % shape[1], winner // shape[1], size, period, stamp))

    events = np.array(rows, EVENT)
    result = Run(
        avalanches=np.maximum(cells["fired"] - int(shared["began"]), 0).reshape(shape),
        events=events,
        times=MODEL.times(events["stamp"], params, arithmetic.word_length),
        periods=periods,
        firings=int(events["size"].sum()),
    )
    return journal.complete(result, arithmetic)
