"""The bit-exact singular limit method: the definition of what the array computes.

y relaxes at one rate on both branches, so the decay lives in one shared scale s = eᵗ. A cell stores
U = s·|y − y_F| / 2γ, its distance from its branch's resting point y_F, which only a jump changes.
With K for the knee's distance from y_F, on either branch a cell jumps once U < K·s, and then holds
s − U. docs/research/relaxation.md derives each step.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..jit import kernel
from ..journal import note
from ..params import Params
from ..run import Network, Run
from ..scan import scan_order
from ..xorshift import random_words
from .oscillators import Oscillators, record
from .spec import FRACTION, MODEL, STAMP_SHIFT

#: Cells share an entry of `soonest`, the least of their due scales, in blocks of this many, so
#: that an instant costs little more than the cells that it touches.
_BLOCK = 128
_STALE, _NEVER = -1, 1 << 62

#: `near` counts active linked neighbours, out of `degree`. `rank` and `tile` give the scan order.
_CELL = [
    *((name, "i4") for name in ("u", "rank", "tile")),
    *((name, "i1") for name in ("potential", "near", "degree")),
]
#: `on` counts the active cells and `epoch` the halvings. `tile` is the last winner's.
_SHARED = [(name, "i8") for name in ("scale", "on", "epoch", "tile")]


def start_words(params: Params, count: int, word_length: int) -> NDArray[np.int64]:
    """Every cell's U at time zero: y is uniform in [I, 2γ + I)."""
    fraction = word_length - 1
    uniform = random_words(params.random_state, count).astype(np.int64) >> 32 - fraction
    return uniform + (MODEL.encode(params)["drive"] << fraction >> FRACTION)


def degrees(links: NDArray, normalise: int) -> NDArray:
    """Among how many links each cell shares out W_T."""
    return np.where(links * normalise > 0, links, 4)


@kernel()
def _members(cells: NDArray, block: int) -> range:
    return range(block * _BLOCK, min((block + 1) * _BLOCK, cells.size))


@kernel(inline="always")
def knee(k: Any, active: Any, leads: Any, near: Any, degree: Any, inhibited: bool) -> Any:
    """K × 2¹⁶, of one cell or of an array of them. A knee at or below zero is never reached."""
    # Each neighbour on the other branch brings the knee closer by its share of W_T.
    twelfths = 12 * (near + active * (degree - 2 * near)) // degree
    thirds, quarters = (twelfths % 3 > 0) * twelfths // 4, (twelfths % 3 == 0) * twelfths // 3
    left = k["drive"] * leads - k["inhibition"] * inhibited
    right = (1 << FRACTION) - k["knee_gap"] - 4 * k["quarter"] - left
    return left + active * (right - left) + thirds * k["third"] + quarters * k["quarter"]


@kernel(inline="always")
def _due(cell: np.void, k: np.void, inhibited: bool) -> int:
    """The least scale at which a cell is beyond its knee."""
    distance = knee(k, cell["active"], cell["leads"], cell["near"], cell["degree"], inhibited)
    return (cell["u"] << FRACTION) // distance + 1 if distance > 0 else _NEVER


@kernel()
def _advance(cells: NDArray, soonest: NDArray, k: np.void, shared: np.void) -> int:
    """Steps 1 and 2.1: raise the scale until a cell is due. Returns the halvings; -1 for never."""
    one = 1 << k["word_length"] - 1
    for halvings in range(k["word_length"] + 1):
        least = _NEVER
        for block in range(soonest.size):
            if soonest[block] == _STALE:
                soonest[block] = _NEVER
                for index in _members(cells, block):
                    soonest[block] = min(soonest[block], _due(cells[index], k, shared["on"] > 0))
            least = min(least, soonest[block])
        if least < 2 * one:
            shared["scale"] = max(shared["scale"], least)
            return halvings
        shared["scale"], soonest[:] = one, _STALE
        for index in range(cells.size):
            cell = cells[index]
            cell["u"] >>= 1
            cell["potential"] -= cell["potential"] > 0 and cell["near"] < k["quorum"]
    return -1


@kernel()
def _beyond_knee(
    cells: NDArray, soonest: NDArray, k: np.void, shared: np.void, active: bool, queue: NDArray
) -> int:
    """Put one branch's cells that are due in `queue`, and count them."""
    count, scale = 0, shared["scale"]
    for block in range(soonest.size):
        if soonest[block] <= scale:
            for index in _members(cells, block):
                cell = cells[index]
                if cell["active"] == active and _due(cell, k, shared["on"] > 0) <= scale:
                    queue[count] = index
                    count += 1
    return count


@kernel()
def _pick(cells: NDArray, tied: NDArray, began: int, tile: int) -> int:
    """A cell that has not fired in this period, then the first from the last winner's tile on."""
    winner, best = 0, _NEVER
    for index in tied:
        cell = cells[index]
        key = (2 * (cell["fired"] > began) + (cell["tile"] < tile) << 32) + cell["rank"]
        if key < best:
            winner, best = index, key
    return winner


@kernel()
def _spread(
    cells: NDArray,
    neighbours: NDArray,
    soonest: NDArray,
    k: np.void,
    shared: np.void,
    up: bool,
    queue: NDArray,
    count: int,
) -> int:
    """Step 3, one way: jump `count` cells of `queue`, append all that follow, return the sum."""
    for index in queue[:count]:
        cells[index]["active"] = up
    done, was_on = 0, shared["on"] > 0
    while done < count:
        source = queue[done]
        done += 1
        cells[source]["u"] = shared["scale"] - 1 - cells[source]["u"]
        soonest[source // _BLOCK] = _STALE
        for index in neighbours[source]:
            if index >= 0:
                cell = cells[index]
                cell["near"] += 1 if up else -1
                soonest[index // _BLOCK] = _STALE
                if cell["active"] != up and _due(cell, k, True) <= shared["scale"]:
                    cell["active"], queue[count] = up, index
                    count += 1
    shared["on"] += count if up else -count
    if was_on != (shared["on"] > 0):
        soonest[:] = _STALE
    return count


@kernel()
def _next_event(
    cells: NDArray,
    neighbours: NDArray,
    soonest: NDArray,
    queue: NDArray,
    state: NDArray,
    constants: NDArray,
    began: int,
    notes: NDArray,
) -> bool:
    """Run instants until cells jump up."""
    shared, k = state[0], constants[0]
    size, since = 0, shared["epoch"]
    while size == 0:
        halvings = _advance(cells, soonest, k, shared)
        if halvings < 0:
            shared["still"] = True
            return False
        shared["epoch"] += halvings

        inhibited = shared["on"] > 0
        count = _beyond_knee(cells, soonest, k, shared, np.bool_(True), queue)
        count = _spread(cells, neighbours, soonest, k, shared, np.bool_(False), queue, count)
        shared["stamp"] = shared["epoch"] - since << STAMP_SHIFT | shared["scale"]
        for index in queue[:count]:
            note(notes, index, False, shared["stamp"], cells[index]["u"])
        count = _beyond_knee(cells, soonest, k, shared, np.bool_(False), queue)
        if count:
            winner = _pick(cells, queue[:count], began, shared["tile"])
            shared["winner"], shared["tile"] = winner, cells[winner]["tile"]
            if not inhibited:  # step 2.2; otherwise the cells rebound together
                tied, count = queue[:count], 0
                for index in tied:  # an inhibitor weaker than I may not hold a cell back
                    if index == winner or _due(cells[index], k, True) <= shared["scale"]:
                        queue[count] = index
                        count += 1
            size = _spread(cells, neighbours, soonest, k, shared, np.bool_(True), queue, count)

        for block in range(soonest.size):  # step 4
            if halvings or soonest[block] == _STALE:
                soonest[block] = _STALE
                for index in _members(cells, block):
                    cell = cells[index]
                    if cell["near"] >= k["quorum"]:
                        cell["potential"] = k["lifetime"]
                    cell["leads"] = cell["leader"] and cell["potential"] > 0

    shared["events"] += 1
    for index in queue[:size]:
        cells[index]["fired"] = shared["events"]
        note(notes, index, True, shared["stamp"], cells[index]["u"])
    shared["size"] = size
    shared["time"] = math.log(shared["scale"] * 2.0 ** (1 - k["word_length"]))
    shared["time"] += shared["epoch"] * math.log(2)
    return True


class FixedNetwork(Oscillators):
    """The network in fixed point. It moves by whole events, so `until` may be overshot."""

    def __init__(self, network: Network, params: Params, arithmetic: Arithmetic) -> None:
        k = {**MODEL.encode(params), "word_length": arithmetic.word_length}
        super().__init__(network, params, arithmetic, _CELL, _SHARED)
        cells = self._cells
        cells["u"] = start_words(params, cells.size, arithmetic.word_length)
        cells["potential"] = k["lifetime"]
        cells["degree"] = degrees(cells["links"], k["normalise"])
        order, tiles = scan_order(np.ones(self._shape, bool))
        cells["rank"][order], cells["tile"][order] = np.arange(cells.size), tiles
        self._shared["scale"] = 1 << arithmetic.word_length - 1
        self._constants = record(k, "i8")
        self._soonest = np.full(-(-cells.size // _BLOCK), _STALE, np.int64)
        self._queue = np.empty(cells.size, np.int32)
        self._journal.start(cells["u"])

    def _next_event(self, until: float) -> bool:
        arrays = (self._cells, self._neighbours, self._soonest, self._queue, self._state)
        rest = (self._constants, self._began, self._journal.notes)
        return self._shared["time"] < until and _next_event(*arrays, *rest)

    def result(self) -> Run:
        """The run, with times as a host works them out from the stamps."""
        run = super().result()
        times = MODEL.times(run.events["stamp"], self._params, self._limits.word_length)
        return self._journal.complete(replace(run, times=times), self._limits)


def run(network: Network, params: Params, arithmetic: Arithmetic) -> Run:
    """Run the network for its periods."""
    return FixedNetwork(network, params, arithmetic).result()
