"""The rule `fragments`: the learning rule of `photo`, without the potentials that decide nothing.

A cell is *free* until it fires in an avalanche that is learnt. A free cell hears its lowest
neighbour, or all four if its grade is within the period's level. A cell of a fragment hears the
rest of that fragment. Any pulse that a cell hears fires it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..errors import RunLimitError
from ..geometry import NEIGHBOURS, SIDES
from ..integrate_fire.spec import INTEGER_BITS
from ..jit import kernel
from ..journal import Journal
from ..params import Params
from ..parts.scene.spec import GRADE_BITS, STEPS, usual_label_bits
from ..run import EVENT, Network, Run
from ..scan import scan_order
from .scales import grade

#: `fired` is the last event, from 1, that fired it. A border of cells that hear nothing surrounds
#: the frame.
_CELL = np.dtype([("fragment", "i4"), ("fired", "i4"), ("grade", "u1"), ("arrow", "u1")], True)


def most_fragments(arithmetic: Arithmetic, pixels: int) -> int:
    """As many as a build's label can count. Software has as many as a build of that size."""
    return 2 ** (arithmetic.label_bits if arithmetic.largest else usual_label_bits(pixels)) - 1


@kernel()
def _avalanche(
    cells: NDArray, steps: NDArray, queue: NDArray, winner: int, event: int, level: int
) -> int:
    """Leaves the cells that fire in `queue`, and returns how many they are."""
    own, queue[0], size, done = cells[winner]["fragment"], winner, 1, 0
    cells[winner]["fired"] = event
    while done < size:
        for side in SIDES:
            target = queue[done] - steps[side]
            cell = cells[target]
            if cell["fired"] == event:
                continue
            if cell["fragment"]:
                hears = cell["fragment"] == own
            else:
                hears = cell["grade"] <= level or cell["arrow"] >> side & 1 == 1
            if hears:
                cell["fired"], queue[size] = event, target
                size += 1
        done += 1
    return size


@kernel()
def _periods(
    cells: NDArray, steps: NDArray, order: NDArray, rules: NDArray, most: int, spikes: bool
) -> tuple[list[tuple[int, int, int]], list[int]]:
    """Each event's winner, size and period; and with `spikes`, all their cells in turn.

    The fragments fire by age, and then free cells try.
    """
    queue, leaders, count = np.empty(cells.size, np.int32), np.empty(most, np.int32), 0
    events, fired = [(0, 0, 0)][:0], [0][:0]
    for period in range(len(rules)):
        level, highest, quorum = rules[period]
        began, old = len(events), count
        for turn in range(old + order.size):
            if turn >= old and count == most:
                break
            winner = leaders[turn] if turn < old else order[turn - old]
            cell = cells[winner]
            if turn >= old and (cell["fragment"] or cell["grade"] > highest):
                continue
            if cell["fired"] > began:
                continue
            size = _avalanche(cells, steps, queue, winner, len(events) + 1, level)
            events.append((int(winner), size, period))
            for index in queue[: size * spikes]:
                fired.append(index)
            fragment = cell["fragment"]
            if not fragment and size >= quorum:
                leaders[count] = winner
                count = fragment = count + 1
            for index in queue[: size if fragment else 0]:
                cells[index]["fragment"] = fragment
    return events, fired


def twin(network: Network, params: Params, arithmetic: Arithmetic) -> Run:
    """Fragments, numbered in the order of their birth, which leave no cell out."""
    assert network.strength is not None
    height, width = network.links.shape
    grid, grades = np.zeros((height + 2, width + 2), _CELL), grade(network.strength)
    grid["grade"] = 2**GRADE_BITS
    cells = grid[1:-1, 1:-1]
    cells["grade"], cells["arrow"] = grades, network.links
    order = scan_order(network.stimulated)[0]
    order += 2 * (order // width) + width + 3
    steps = np.array([dy * (width + 2) + dx for dy, dx in NEIGHBOURS])
    most = most_fragments(arithmetic, height * width)
    journal = Journal(network, params)
    rows, fired = _periods(grid.ravel(), steps, order, np.array(STEPS), most, journal.on)
    winners, sizes, periods = np.array(rows).T
    if winners.size >= 2**arithmetic.event_bits:
        raise RunLimitError(2**arithmetic.event_bits - 1)

    events = np.zeros(winners.size, EVENT)
    events["y"], events["x"] = np.divmod(winners - (width + 3), width + 2)
    events["size"], events["period"] = sizes, periods
    # Nothing moves time on, so every event has the stamp of time zero: a scale of one.
    events["stamp"] = 1 << arithmetic.word_length - INTEGER_BITS
    y, x = np.divmod(np.array(fired, np.int64) - (width + 3), width + 2)
    journal.add_events(y * width + x, events)
    run = Run(
        avalanches=cells["fragment"].copy(),
        events=events,
        times=np.zeros(winners.size),
        periods=len(STEPS),
        firings=int(sizes.sum()),
        carried={"grade": grades},
    )
    return journal.complete(run, arithmetic)
